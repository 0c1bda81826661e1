//! The code that all of a guest's units share.

use super::a64::{self, Holds, Host, RA, RM, RN, WIDE};
use super::assembly::{Assembly, Label, Referent};
use super::homes::{Homes, offset_of_register};
use super::tables;
use crate::Architecture;
use crate::backend::{CodeAddr, TABLE_SIZE};
use crate::ir::{Register, Type};

/// The number of the kernel call that ends [`Routines::leave`]. Any other names a helper.
pub const LEFT: u16 = u16::MAX;

#[derive(Clone, Copy)]
pub struct Routines {
    /// Loads the pinned registers, and goes to the code in [`Host::TARGET`].
    pub enter: CodeAddr,
    /// Stores them, and calls the kernel.
    pub leave: CodeAddr,
    /// These go to the code for the guest address in [`Host::TARGET`], or else leave.
    pub search_and_jump: CodeAddr,
    pub search_and_return: CodeAddr,
}

impl Routines {
    /// Gives them with their code, which is for `start`.
    pub fn assemble<'a>(
        architecture: &Architecture,
        homes: &Homes,
        code: &'a mut Assembly,
        start: CodeAddr,
    ) -> Option<(Self, &'a [u32])> {
        code.clear();
        let enter = code.here();
        transfer_registers(architecture, homes, a64::LOAD, code);
        code.push(a64::BR | Host::TARGET.field() << RN);
        let leave = code.here();
        transfer_registers(architecture, homes, 0, code);
        code.push(a64::call_kernel(LEFT));
        let (jump, back) = (
            search(a64::BR, leave, code)?,
            search(a64::RET, leave, code)?,
        );
        let (layout, words) = code.finish(start)?;
        let routines = Self {
            enter: layout.address(enter),
            leave: layout.address(leave),
            search_and_jump: layout.address(jump),
            search_and_return: layout.address(back),
        };
        Some((routines, words))
    }
}

/// Moves the pinned registers from or to the state, two at a time where it can. A narrow register
/// is loaded by its own size, since compiled code counts on zeros above it.
fn transfer_registers(
    architecture: &Architecture,
    homes: &Homes,
    direction: u32,
    code: &mut Assembly,
) {
    let types = (0..).map(Register).zip(architecture.registers);
    let mut pinned = types
        .filter_map(|(register, &ty)| Some((offset_of_register(register), ty, homes.of(register)?)))
        .peekable();
    while let Some((offset, ty, host)) = pinned.next() {
        let size = if direction == a64::LOAD || ty.is_float() {
            ty
        } else {
            Type::I64
        };
        let access = a64::access(host.class(), size) | direction;
        let pair = a64::pair_at_offset(access, offset as i64).filter(|_| ty.bits() == 64);
        let second = pinned.next_if(|next| pair.is_some() && (next.0, next.1) == (offset + 8, ty));
        code.push(match pair.zip(second) {
            Some((pair, (.., second))) => pair | a64::RN_31 | second.field() << RA | host.field(),
            None => a64::in_state(access, offset) | host.field(),
        });
    }
}

/// Probes the second table, as [`tables`] fills it.
fn search(branch: u32, leave: Label, code: &mut Assembly) -> Option<Label> {
    let (target, table) = (Host::TARGET.field(), Host::TABLE.field());
    let (hash, key, found) = (1, 2, 3);
    let shifted_right = 1 << 22 | tables::INDEX_BITS << 10;
    let start = code.here();
    code.push(WIDE | a64::EOR | shifted_right | target << RM | target << RN | hash);
    let probe = code.here();
    code.push(tables::point_at_entry() | hash << RN);
    code.push(WIDE | a64::add_immediate(TABLE_SIZE as i64)? | table << RN | key);
    code.push(tables::load_entry() | found << RA | key << RN | key);
    code.push(WIDE | a64::ADD | a64::SUBTRACT | a64::COMPARING | target << RM | key << RN);
    code.push(a64::aimed(a64::B_COND | Holds::NOT_EQUAL.0, 8)?);
    code.push(branch | found << RN);
    code.push(WIDE | a64::add_immediate(1)? | hash << RN | hash);
    code.push_referring(WIDE | a64::CBNZ | found, Referent::Label(probe));
    code.push_referring(a64::B, Referent::Label(leave));
    Some(start)
}
