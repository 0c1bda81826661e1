//! The names of things, and instructions as text.

use core::fmt;

use super::table::MNEMONICS;
use super::{Base, Gpr, Instruction, Mnemonic, Offset, Operand};

pub const CONTROL_REGISTERS: [&str; 14] = [
    "PC", "LR", "SR", "VBR", "SPC", "SSP", "GBR", "TBR", "TTB", "TEA", "MMCR", "EXSR", "STTB",
    "KRR",
];

/// Other spellings that the documents and BGBCC use.
const ALIASES: &[(&str, &str)] = &[
    ("LDI", "MOV"),
    ("LDIZ", "MOV"),
    ("LDIN", "MOV"),
    ("MULS.L", "MULS"),
    ("MULU.L", "MULU"),
    ("DMULS", "DMULS.L"),
    ("DMULU", "DMULU.L"),
    ("SHAD.L", "SHAD"),
    ("SHLD.L", "SHLD"),
    ("SHADQ", "SHAD.Q"),
    ("SHLDQ", "SHLD.Q"),
    ("SHARQ", "SHAR.Q"),
    ("SHLRQ", "SHLR.Q"),
    ("ROTLQ", "ROTL.Q"),
    ("ROTRQ", "ROTR.Q"),
];

pub fn mnemonic_named(name: &str) -> Option<&'static Mnemonic> {
    let alias = ALIASES
        .iter()
        .find(|(alias, _)| alias.eq_ignore_ascii_case(name));
    let name = alias.map_or(name, |(_, name)| name);
    MNEMONICS
        .iter()
        .find(|mnemonic| mnemonic.name.eq_ignore_ascii_case(name))
}

impl fmt::Display for Gpr {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::SP => formatter.write_str("SP"),
            Self(number) => write!(formatter, "R{number}"),
        }
    }
}

impl Instruction {
    fn write_address(
        &self,
        base: Base,
        offset: Offset,
        formatter: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        match base {
            Base::Register(register) => write!(formatter, "({register}, "),
            Base::Pc => formatter.write_str("(PC, "),
            Base::Gbr => formatter.write_str("(GBR, "),
            Base::Tbr => formatter.write_str("(TBR, "),
            Base::Absolute => formatter.write_str("("),
        }?;
        match (base, offset) {
            (_, Offset::Bytes(bytes)) => write!(formatter, "{bytes})"),
            // The index R1 is how R0 is asked for with no scale.
            (Base::Register(_), Offset::Index(_, scale))
                if scale != self.mnemonic.meaning.scale() =>
            {
                formatter.write_str("R1)")
            }
            (_, Offset::Index(index, _)) => write!(formatter, "{index})"),
        }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let predicate = self
            .predicate
            .map_or("", |wanted| if wanted { "?T" } else { "?F" });
        write!(formatter, "{}{predicate}", self.mnemonic.name)?;
        for (index, operand) in self.operands.iter().enumerate() {
            formatter.write_str(if index == 0 { " " } else { ", " })?;
            match *operand {
                Operand::Register(register) => register.fmt(formatter),
                Operand::Control(number) => match CONTROL_REGISTERS.get(usize::from(number)) {
                    Some(name) => formatter.write_str(name),
                    None => write!(formatter, "C{number}"),
                },
                Operand::Immediate(value @ -4096..=4096) => write!(formatter, "{value}"),
                Operand::Immediate(value) => write!(
                    formatter,
                    "{}{:#x}",
                    if value < 0 { "-" } else { "" },
                    value.unsigned_abs()
                ),
                Operand::Address(base, offset) => self.write_address(base, offset, formatter),
            }?;
        }
        Ok(())
    }
}
