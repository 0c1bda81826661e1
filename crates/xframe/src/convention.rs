//! Where arguments and results are: by the System V and Windows C conventions, and in a CallFrame.

use alloc::vec::Vec;

use xukut_formats::relocatable::Container;
use xukut_guest::convention::{Passed, Word};
use xukut_guest::ir::Register;
use xukut_guest::{Cause, DataModel, GuestAddr, Shape};

use crate::frames::SLOT;
use crate::x86::registers::{R8, R9, RAX, RCX, RDI, RDX, RSI, xmm};

const SYSTEM_V_INTEGERS: [Register; 6] = [RDI, RSI, RDX, RCX, R8, R9];
const SYSTEM_V_FLOATS: usize = 8;
const WINDOWS_INTEGERS: [Register; 4] = [RCX, RDX, R8, R9];

pub fn model(container: Container) -> DataModel {
    match container {
        Container::Elf => DataModel::LP64,
        Container::Coff => DataModel {
            pointer: 8,
            long: 4,
        },
    }
}

/// Hands out the places of a call's arguments, from left to right.
pub struct Places {
    /// `None` for a CallFrame, which takes them all.
    container: Option<Container>,
    integers: usize,
    floats: usize,
    memory: GuestAddr,
}

impl Places {
    /// `stack` is just above the return address.
    pub fn c(container: Container, stack: GuestAddr) -> Self {
        let home_area = if container == Container::Coff {
            SLOT * WINDOWS_INTEGERS.len() as u64
        } else {
            0
        };
        Self {
            container: Some(container),
            integers: 0,
            floats: 0,
            memory: stack + home_area,
        }
    }

    pub fn frame(arguments: GuestAddr) -> Self {
        Self {
            container: None,
            integers: 0,
            floats: 0,
            memory: arguments,
        }
    }

    /// Where the next argument in memory would go.
    pub fn end(&self) -> GuestAddr {
        self.memory
    }

    fn registers(
        &mut self,
        container: Container,
        shape: Shape,
        count: usize,
    ) -> Option<Vec<Register>> {
        let is_float = matches!(shape, Shape::Float(_));
        let registers = match container {
            Container::Elf if is_float => {
                (self.floats < SYSTEM_V_FLOATS).then(|| [xmm(self.floats)[0]].into())?
            }
            Container::Elf => SYSTEM_V_INTEGERS
                .get(self.integers..self.integers + count)?
                .to_vec(),
            // Windows gives each of the first four arguments one register of each kind.
            Container::Coff if is_float => WINDOWS_INTEGERS
                .get(self.integers)
                .map(|_| [xmm(self.integers)[0]].into())?,
            Container::Coff => [*WINDOWS_INTEGERS.get(self.integers)?].into(),
        };
        match (container, is_float) {
            (Container::Elf, true) => self.floats += 1,
            _ => self.integers += count,
        }
        Some(registers)
    }

    pub fn next(&mut self, shape: Shape) -> Result<Passed, Cause> {
        let count = Passed::word_count(shape)?;
        if count > 1 && self.container == Some(Container::Coff) {
            return Err(Cause::Platform(
                "the Windows convention cannot pass a 128-bit integer".into(),
            ));
        }
        let registers = self
            .container
            .filter(|_| count > 0)
            .and_then(|container| self.registers(container, shape, count));
        let words = registers
            .map(|registers| registers.into_iter().map(Word::Register).collect())
            .unwrap_or_else(|| {
                let alignment = if self.container.is_some() {
                    SLOT * count.max(1) as u64
                } else {
                    SLOT
                };
                let start = GuestAddr(self.memory.0.wrapping_add(alignment - 1) & !(alignment - 1));
                self.memory = start + SLOT * count as u64;
                (0..count as u64)
                    .map(|index| Word::Memory(start + SLOT * index))
                    .collect()
            });
        Ok(Passed { shape, words })
    }
}

/// Where a C function leaves its result.
pub fn result(shape: Shape) -> Result<Passed, Cause> {
    let registers = if matches!(shape, Shape::Float(_)) {
        xmm(0)
    } else {
        [RAX, RDX]
    };
    Ok(Passed {
        shape,
        words: registers
            .into_iter()
            .take(Passed::word_count(shape)?)
            .map(Word::Register)
            .collect(),
    })
}

/// Where `xframe_Call` leaves it.
pub fn frame_result(shape: Shape) -> Result<Passed, Cause> {
    Ok(Passed {
        shape,
        words: xmm(0)
            .into_iter()
            .take(Passed::word_count(shape)?)
            .map(Word::Register)
            .collect(),
    })
}
