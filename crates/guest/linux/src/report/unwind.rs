//! Finds a function's caller, by the call frame information in `.eh_frame`.

use gimli::{
    BaseAddresses, CfaRule, EhFrame, LittleEndian, RegisterRule, UnwindContext, UnwindSection,
};
use xukut_guest::ir::Type;
use xukut_guest::{GuestAddr, Machine};

use super::library::Library;

/// DWARF's numbers.
const STACK_POINTER: usize = 7;
const RETURN_ADDRESS: gimli::Register = gimli::Register(16);

/// A call in progress.
#[derive(Clone, Copy)]
pub struct Frame {
    pub pc: GuestAddr,
    /// By DWARF's numbers.
    registers: [u64; 16],
    is_innermost: bool,
}

impl Frame {
    pub fn innermost(pc: GuestAddr, registers: [u64; 16]) -> Self {
        let is_innermost = true;
        Self {
            pc,
            registers,
            is_innermost,
        }
    }

    /// An address in its current instruction. A call may be the last one of its function, so the
    /// address that it returns to will not do.
    pub fn instruction(&self) -> GuestAddr {
        GuestAddr(self.pc.0.wrapping_sub((!self.is_innermost).into()))
    }

    pub fn caller(&self, library: &Library, machine: &mut Machine) -> Option<Self> {
        let (bytes, address) = library.section(".eh_frame")?;
        let mut section = EhFrame::new(bytes, LittleEndian);
        section.set_address_size(8);
        let (bases, mut context) = (
            BaseAddresses::default().set_eh_frame(address),
            UnwindContext::new(),
        );
        let linked = self.instruction().0.wrapping_sub(library.bias);
        let row =
            section.unwind_info_for_address(&bases, &mut context, linked, EhFrame::cie_from_offset);
        let row = row.ok()?;
        let &CfaRule::RegisterAndOffset { register, offset } = row.cfa() else {
            return None;
        };
        let base = self
            .registers
            .get(usize::from(register.0))?
            .wrapping_add_signed(offset);
        let mut saved = |register| match row.register(register)? {
            RegisterRule::Offset(offset) => machine
                .load(GuestAddr(base.wrapping_add_signed(offset)), Type::I64)
                .ok(),
            _ => None,
        };
        let mut registers = self.registers;
        for (number, value) in (0..).zip(&mut registers) {
            *value = saved(gimli::Register(number)).unwrap_or(*value);
        }
        registers[STACK_POINTER] = base;
        Some(Self {
            pc: GuestAddr(saved(RETURN_ADDRESS).filter(|&it| it != 0)?),
            registers,
            is_innermost: false,
        })
    }
}
