//! Where arguments and results are: by each C convention, and in a CallFrame.

use xukut_guest::convention::{Passed, Word};
use xukut_guest::ir::Register;
use xukut_guest::{Cause, Datum, GuestAddr, Machine, Shape};

use crate::platform::{Abi, Platform};
use xukut_x86::registers::{R8, R9, RAX, RCX, RDI, RDX, RSI, xmm};
use xukut_x86::{pop_float_result, push_float_result};

const SYSTEM_V_INTEGERS: [Register; 6] = [RDI, RSI, RDX, RCX, R8, R9];
const SYSTEM_V_FLOATS: usize = 8;
const WINDOWS_INTEGERS: [Register; 4] = [RCX, RDX, R8, R9];
const DOUBLE: Shape = Shape::Float(8);
const LONG_DOUBLE: Shape = Shape::Float(10);
/// A vector or a binary128. Only a frame can pass one.
pub const VECTOR: Shape = Shape::Aggregate(Some(16));

/// The registers of a C function's first three integers, if it has them in registers.
pub fn first_arguments(platform: Platform) -> Option<[Register; 3]> {
    let registers: &[Register] = match platform.abi {
        Abi::SystemV => &SYSTEM_V_INTEGERS,
        Abi::Windows => &WINDOWS_INTEGERS,
        Abi::Aleph => &[],
    };
    registers
        .first_chunk()
        .copied()
        .filter(|_| platform.is_wide())
}

/// Hands out the places of a call's arguments, from left to right.
pub struct Places {
    platform: Platform,
    is_frame: bool,
    /// Only the C conventions of x86-64 do. The others take whole slots, with no padding.
    uses_registers: bool,
    integers: usize,
    floats: usize,
    memory: GuestAddr,
}

impl Places {
    /// `stack` is just above the return address.
    pub fn c(platform: Platform, stack: GuestAddr) -> Self {
        let has_home_area = platform.is_wide() && platform.abi == Abi::Windows;
        let home_area = if has_home_area {
            platform.slot() * WINDOWS_INTEGERS.len() as u64
        } else {
            0
        };
        Self {
            is_frame: false,
            uses_registers: platform.is_wide() && platform.abi != Abi::Aleph,
            ..Self::frame(platform, stack + home_area)
        }
    }

    pub fn frame(platform: Platform, memory: GuestAddr) -> Self {
        Self {
            platform,
            is_frame: true,
            uses_registers: false,
            integers: 0,
            floats: 0,
            memory,
        }
    }

    /// Where the next argument in memory would go.
    pub fn end(&self) -> GuestAddr {
        self.memory
    }

    fn registers(&mut self, shape: Shape, count: usize) -> Option<Passed> {
        let (is_windows, is_float) = (
            self.platform.abi == Abi::Windows,
            matches!(shape, Shape::Float(_)),
        );
        let registers: &[Register] = match (is_windows, is_float) {
            (false, true) => &(self.floats < SYSTEM_V_FLOATS).then(|| xmm(self.floats))?,
            (false, false) => SYSTEM_V_INTEGERS.get(self.integers..self.integers + count)?,
            // Windows gives each of the first four arguments one register of each kind.
            (true, true) => {
                &(self.integers < WINDOWS_INTEGERS.len()).then(|| xmm(self.integers))?
            }
            (true, false) => WINDOWS_INTEGERS.get(self.integers..self.integers + count)?,
        };
        match (is_windows, is_float) {
            (false, true) => self.floats += 1,
            _ => self.integers += count,
        }
        Some(Passed::new(shape, count, |number| {
            Word::Register(registers[number])
        }))
    }

    #[inline]
    pub fn next(&mut self, shape: Shape) -> Result<Passed, Cause> {
        let count = if self.is_frame && shape == VECTOR {
            2
        } else {
            Passed::word_count(shape)?
        };
        if count > 1 && self.uses_registers && self.platform.abi == Abi::Windows {
            return Err(Cause::Platform(
                "the Windows convention cannot pass a 128-bit integer".into(),
            ));
        }
        let fits = self.uses_registers && count > 0 && shape != LONG_DOUBLE;
        if let Some(passed) = fits.then(|| self.registers(shape, count)).flatten() {
            return Ok(passed);
        }
        let slot = self.platform.slot();
        let size = u64::from(shape.size().unwrap_or(0)).next_multiple_of(slot);
        let alignment = if self.uses_registers {
            size.max(slot)
        } else {
            1
        };
        let start = GuestAddr(self.memory.0.wrapping_add(alignment - 1) & !(alignment - 1));
        self.memory = start + size;
        let word = if self.platform.is_wide() {
            Word::Memory
        } else {
            Word::NarrowMemory
        };
        Ok(Passed::new(shape, (size / slot) as usize, |number| {
            word(start + slot * number as u64)
        }))
    }
}

#[inline]
fn in_registers(shape: Shape, registers: [Register; 2]) -> Result<Passed, Cause> {
    Ok(Passed::new(shape, Passed::word_count(shape)?, |number| {
        Word::Register(registers[number])
    }))
}

/// Reads an argument. A `long double` is given as its bits, since a double cannot hold it.
#[inline]
pub fn read_in_full(mut place: Passed, machine: &mut Machine) -> Result<Datum, Cause> {
    if place.shape == LONG_DOUBLE {
        place.shape = Shape::Integer {
            bytes: 10,
            signed: false,
        };
    }
    place.read(machine)
}

/// Whether a C function leaves its result on the x87's stack.
#[inline]
pub fn is_on_x87(platform: Platform, shape: Shape) -> bool {
    matches!(shape, Shape::Float(_)) && (shape == LONG_DOUBLE || !platform.has_wide_registers())
}

/// Returns from a C function with this.
#[inline]
pub fn give_result(
    platform: Platform,
    machine: &mut Machine,
    shape: Shape,
    datum: &Datum,
) -> Result<(), Cause> {
    if !is_on_x87(platform, shape) {
        return result(platform, shape)?.write(machine, datum);
    }
    let double = f64::from_bits(DOUBLE.to_bits(datum) as u64);
    push_float_result(machine, platform.x87, double);
    Ok(())
}

/// What a C function has returned.
#[inline]
pub fn take_result(
    platform: Platform,
    machine: &mut Machine,
    shape: Shape,
) -> Result<Datum, Cause> {
    if !is_on_x87(platform, shape) {
        return result(platform, shape)?.read(machine);
    }
    let double = pop_float_result(machine, platform.x87);
    Ok(DOUBLE.with_bits(double.to_bits().into()))
}

/// Where a C function leaves a result that is not on the x87's stack.
#[inline]
pub fn result(platform: Platform, shape: Shape) -> Result<Passed, Cause> {
    match shape {
        Shape::Float(_) => in_registers(shape, xmm(0)),
        _ if platform.has_wide_registers() => in_registers(shape, [RAX, RDX]),
        _ => {
            let count = (2 * Passed::word_count(shape)?).min(2);
            Ok(Passed::new(shape, count, |number| {
                Word::NarrowRegister([RAX, RDX][number])
            }))
        }
    }
}

/// Where `xframe_Call` leaves all 16 bytes of it.
pub fn frame_result(shape: Shape) -> Result<Passed, Cause> {
    match shape {
        VECTOR => Ok(Passed::new(shape, 2, |number| {
            Word::Register(xmm(0)[number])
        })),
        _ => in_registers(shape, xmm(0)),
    }
}
