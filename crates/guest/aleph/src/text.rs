//! Instructions as the assembler reads them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::names::CONDITIONS;
use crate::{
    Address, Displacement, Instruction, Mnemonic, Operand, Pattern, Register, Scale, Size,
};

fn register(Register(number): Register, size: Size) -> String {
    format!(
        "{}{number}{}",
        if size.is_float() { 'f' } else { 'r' },
        size.letter()
    )
}

fn address(address: Address, name: &dyn Fn(i32) -> String) -> String {
    let (base, index, scale, displacement) = match address {
        Address::Relative(distance) => return name(distance),
        Address::Static(distance) => return format!("meta {}", name(distance)),
        Address::Based {
            base,
            index,
            scale,
            displacement,
        } => (base, index, scale, displacement),
    };
    let mut parts = Vec::from([register(base, Size::Native)]);
    parts.extend(
        index.map(|index| match (register(index, Size::Native), scale) {
            (index, Scale::Power(0)) => index,
            (index, Scale::Power(power)) => format!("{index}*{}", 1 << power),
            (index, Scale::Native | Scale::Slots) => format!("{index}*N"),
        }),
    );
    let unit = if scale == Scale::Slots { "slots " } else { "" };
    match displacement {
        Displacement::Plain(0) if unit.is_empty() => {}
        Displacement::Plain(value) => parts.push(format!("{unit}{value}")),
        Displacement::Meta(distance) => parts.push(format!("{unit}meta {}", name(distance))),
    }
    parts.join(" + ").replace("+ -", "- ")
}

fn immediate(bits: i64, size: Size) -> String {
    match size {
        Size::Single => format!("{:?}", f32::from_bits(bits as u32)),
        Size::Double => format!("{:?}", f64::from_bits(bits as u64)),
        _ if bits.unsigned_abs() < 0x1000 => format!("{bits}"),
        _ => format!(
            "{}{:#x}",
            if bits < 0 { "-" } else { "" },
            bits.unsigned_abs()
        ),
    }
}

impl Instruction {
    /// Its text. `name` names what is at a distance from the next instruction.
    pub fn text(&self, name: &dyn Fn(i32) -> String) -> String {
        let mnemonic = self.row.mnemonic;
        let operand = |(&pattern, &operand)| match (pattern, operand) {
            (_, Operand::Register(number, size)) => register(number, size),
            (Pattern::Mem, Operand::Memory(place, _)) => format!("[{}]", address(place, name)),
            (_, Operand::Memory(place, size)) => {
                format!("{} [{}]", size.keyword(), address(place, name))
            }
            (_, Operand::Immediate(bits))
                if (mnemonic, self.size) == (Mnemonic::Push, Size::Word) =>
            {
                format!("word {bits}")
            }
            (_, Operand::Immediate(bits)) => immediate(bits, self.size),
            (Pattern::Rel32, Operand::Distance(distance)) if mnemonic != Mnemonic::Call => {
                format!("near {}", name(distance))
            }
            (_, Operand::Distance(distance)) => name(distance),
        };
        let operands: Vec<_> = self
            .row
            .patterns
            .iter()
            .zip(&self.operands)
            .map(operand)
            .collect();
        let condition = if mnemonic.is_conditional() {
            CONDITIONS[usize::from(self.condition)][0]
        } else {
            ""
        };
        format!("{}{condition} {}", mnemonic.name(), operands.join(", "))
            .trim_end()
            .into()
    }
}
