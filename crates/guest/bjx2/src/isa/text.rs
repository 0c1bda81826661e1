//! The names of things, and instructions as text.

use core::fmt;

use super::table::GROUPS;
use super::{Address, Base, Control, Flag, Gpr, Instruction, Mnemonic, Operand};

/// Other spellings that the documents and BGBCC use.
const ALIASES: &[(&str, &[&str])] = &[
    ("MOV", &["LDI", "LDIZ", "LDIN", "JLDI"]),
    ("EXTU.L", &["MOVD"]),
    ("MULS", &["MULS.L"]),
    ("MULU", &["MULU.L"]),
    ("DMULS.L", &["DMULS"]),
    ("DMULU.L", &["DMULU"]),
    ("SHAD", &["SHAD.L"]),
    ("SHLD", &["SHLD.L"]),
    ("SHAD.Q", &["SHADQ"]),
    ("SHLD.Q", &["SHLDQ"]),
    ("SHAR.Q", &["SHARQ"]),
    ("SHLR.Q", &["SHLRQ"]),
    ("ROTL.Q", &["ROTLQ"]),
    ("ROTR.Q", &["ROTRQ"]),
    ("ROTCL.L", &["ROTCL"]),
    ("ROTCR.L", &["ROTCR"]),
    ("ROTCL.Q", &["ROTCLQ"]),
    ("ROTCR.Q", &["ROTCRQ"]),
    ("LDIHI32", &["LDIHI.L"]),
    ("LDIHIQ32", &["LDIHI.Q"]),
    ("JCMPEQ", &["BREQ.L"]),
    ("JCMPNE", &["BRNE.L"]),
    ("JCMPGT", &["BRGT.L"]),
    ("JCMPLE", &["BRLE.L"]),
    ("JCMPQEQ", &["BREQ.Q"]),
    ("JCMPQNE", &["BRNE.Q"]),
    ("JCMPQGT", &["BRGT.Q"]),
    ("JCMPQLE", &["BRLE.Q"]),
];

fn mnemonics() -> impl Iterator<Item = &'static Mnemonic> {
    GROUPS.iter().copied().flatten()
}

/// The name of each instruction that runs.
pub fn names() -> impl Iterator<Item = &'static str> {
    mnemonics()
        .filter(|mnemonic| mnemonic.meaning.omission().is_none())
        .map(|mnemonic| mnemonic.name)
}

/// One name may have several meanings, which their operands tell apart.
pub fn mnemonics_named(name: &str) -> impl Iterator<Item = &'static Mnemonic> {
    let is_it = |spelling: &&str| spelling.eq_ignore_ascii_case(name);
    let usual = ALIASES
        .iter()
        .find(|(_, others)| others.iter().any(is_it))
        .map(|row| row.0);
    mnemonics().filter(move |mnemonic| is_it(&mnemonic.name) || Some(mnemonic.name) == usual)
}

impl fmt::Display for Gpr {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::SP => formatter.write_str("SP"),
            Self(number) => write!(formatter, "R{number}"),
        }
    }
}

impl fmt::Display for Control {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMES.get(usize::from(self.0)) {
            Some(name) => formatter.write_str(name),
            None => write!(formatter, "C{}", self.0),
        }
    }
}

impl Instruction {
    fn write_address(&self, address: Address, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Address {
            base,
            index,
            displacement,
        } = address;
        match base {
            Base::Register(register) => write!(formatter, "({register}, "),
            Base::Pc => formatter.write_str("(PC, "),
            Base::Gbr => formatter.write_str("(GBR, "),
            Base::Tbr => formatter.write_str("(TBR, "),
            Base::Absolute => formatter.write_str("("),
        }?;
        let Some((index, scale)) = index else {
            return write!(formatter, "{displacement})");
        };
        write!(formatter, "{index}")?;
        if scale != self.mnemonic.meaning.scale_from(base) {
            write!(formatter, "*{scale}")?;
        }
        match displacement {
            0 => formatter.write_str(")"),
            _ => write!(formatter, ", {displacement})"),
        }
    }

    fn write_operand(&self, operand: Operand, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match operand {
            Operand::Register(register) | Operand::Pair(register) => {
                write!(formatter, "{register}")
            }
            Operand::Control(register) => write!(formatter, "{register}"),
            Operand::Immediate(value @ -4096..=4096) => write!(formatter, "{value}"),
            Operand::Immediate(value @ ..0) => write!(formatter, "-{:#x}", value.unsigned_abs()),
            Operand::Immediate(value) => write!(formatter, "{value:#x}"),
            Operand::Float(bits) => write!(formatter, "{:?}", f64::from_bits(bits)),
            Operand::Address(address) => self.write_address(address, formatter),
        }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.mnemonic.name)?;
        if let Some((flag, wanted)) = self.predicate {
            let flag = if flag == Flag::S { "S" } else { "" };
            write!(formatter, "?{flag}{}", if wanted { 'T' } else { 'F' })?;
        }
        for (index, &operand) in self.operands.iter().enumerate() {
            formatter.write_str(if index == 0 { " " } else { ", " })?;
            self.write_operand(operand, formatter)?;
        }
        formatter.write_str(if self.is_bundled { " |" } else { "" })
    }
}
