//! Works out where arguments and results go. It touches no machine.

use core::fmt;

use xukut_formats::signature::{Signature, Type};
use xukut_guest::{Cause, Shape};

use crate::isa::Gpr;

pub const ARGUMENTS: [u8; 8] = [4, 5, 6, 7, 20, 21, 22, 23];
const FLOAT_ARGUMENTS: [u8; 4] = [4, 5, 6, 7];
/// It holds the result, or on entry the address for one that is too large.
const RESULT: Gpr = Gpr(2);
const THIS: Gpr = Gpr(3);
pub const SLOT: u32 = 8;

/// Where floats are passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatAbi {
    /// With the integers.
    Soft,
    /// In registers of their own, which XG1 does not have.
    Hard,
}

/// Where a value, or its address, is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// It takes no room.
    Nowhere,
    /// In a register, and in the next if it is over eight bytes.
    Register(Gpr),
    /// In one of HardFP's registers.
    FloatRegister(u8),
    /// So many bytes above the stack pointer.
    Stack(u32),
}

/// How one value is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    /// Where.
    pub place: Place,
    /// The bytes of the value, once it is promoted.
    pub size: u32,
    /// Whether the place holds only its address.
    pub is_indirect: bool,
}

/// A type that cannot be placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the signature does not tell a structure's size; write one of 24 bytes as `A24;h`")]
pub struct UnknownSize;

impl From<UnknownSize> for Cause {
    fn from(error: UnknownSize) -> Self {
        Self::Platform(alloc::format!("{error}"))
    }
}

/// Hands out the places of a call's arguments, from the first.
#[derive(Clone, Debug)]
pub struct Placer {
    abi: FloatAbi,
    this: Option<Gpr>,
    registers: &'static [u8],
    float_registers: &'static [u8],
    stack: u32,
}

fn is_float(shape: Shape) -> bool {
    matches!(shape, Shape::Float(_) | Shape::BFloat16)
}

impl Placement {
    fn unplaced(shape: Shape) -> Result<Self, UnknownSize> {
        let size = match shape {
            Shape::Integer { bytes, .. } => SLOT.max(bytes.into()),
            _ if is_float(shape) => SLOT,
            _ => shape.size().ok_or(UnknownSize)?,
        };
        Ok(Self {
            place: Place::Nowhere,
            size,
            is_indirect: size > 2 * SLOT,
        })
    }

    /// That of a result.
    pub fn of_result(shape: Shape) -> Result<Self, UnknownSize> {
        Ok(Self {
            place: Place::Register(RESULT),
            ..Self::unplaced(shape)?
        })
    }

    /// How many registers or slots it takes.
    pub fn words(self) -> u32 {
        if self.is_indirect {
            1
        } else {
            self.size.div_ceil(SLOT)
        }
    }
}

impl Placer {
    /// For a plain function.
    pub fn new(abi: FloatAbi) -> Self {
        Self {
            abi,
            this: None,
            registers: &ARGUMENTS,
            float_registers: &FLOAT_ARGUMENTS,
            stack: 0,
        }
    }

    /// With the flag `t` on its result, a function is a method and its first parameter is `this`.
    pub fn of(abi: FloatAbi, signature: &Signature) -> Self {
        Self {
            this: matches!(signature.result, Type::Flagged('t', _)).then_some(THIS),
            ..Self::new(abi)
        }
    }

    /// The argument registers that are still free.
    pub fn free_registers(&self) -> impl DoubleEndedIterator<Item = Gpr> + use<> {
        self.registers.iter().copied().map(Gpr)
    }

    /// How many bytes of the stack are taken.
    pub fn stack_size(&self) -> u32 {
        self.stack
    }

    /// Places the next argument. Once one does not fit the registers of its class, no later one does.
    pub fn place(&mut self, shape: Shape) -> Result<Placement, UnknownSize> {
        let placement = Placement::unplaced(shape)?;
        let register = match placement.words() {
            0 => return Ok(placement),
            1 if self.this.is_some() => self.this.take().map(Place::Register),
            _ if self.abi == FloatAbi::Hard && is_float(shape) => self
                .float_registers
                .split_off_first()
                .copied()
                .map(Place::FloatRegister),
            count => self.take_registers(count as usize),
        };
        let place = register.unwrap_or(Place::Stack(self.stack));
        if register.is_none() {
            self.stack = self.stack.saturating_add(SLOT * placement.words());
        }
        Ok(Placement { place, ..placement })
    }

    /// A pair starts at an even register.
    fn take_registers(&mut self, count: usize) -> Option<Place> {
        let start = self.registers.len() % count;
        let first = self
            .registers
            .get(start..start + count)
            .map(|taken| Place::Register(Gpr(taken[0])));
        self.registers = self.registers.get(start + count..).unwrap_or_default();
        first
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.is_indirect { "*" } else { "" })?;
        match self.place {
            _ if self.size == 0 => out.write_str("-"),
            Place::Register(Gpr(low)) if self.words() == 2 => write!(out, "R{}:R{low}", low + 1),
            Place::Register(register) => write!(out, "{register}"),
            Place::FloatRegister(number) => write!(out, "FR{number}"),
            Place::Stack(offset) => write!(out, "(SP, {offset})"),
            Place::Nowhere => Ok(()),
        }
    }
}
