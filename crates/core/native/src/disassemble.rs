//! Instructions as text, with registers by their nicknames. `yaxpeax-arm` decodes them.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use core::fmt::Write;

use xukut_abi::gate::Gate;
use xukut_abi::register::OSP;
use xukut_abi::{Reg, Storage, VirtAddr};
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Instruction, Opcode, Operand};

use crate::{ElfError, NativeObject};

pub fn decode(word: u32) -> Option<Instruction> {
    let bytes = word.to_le_bytes();
    let mut instruction = InstDecoder::default()
        .decode(&mut U8Reader::new(&bytes))
        .ok()?;
    // The decoder drops the top bit of this register's number.
    if let (Opcode::MSR, Operand::Register(_, number)) =
        (instruction.opcode, &mut instruction.operands[1])
    {
        *number = word as u16 & 31;
    }
    Some(instruction).filter(|instruction| instruction.opcode != Opcode::Invalid)
}

/// Where a branch, or an instruction that refers to memory near itself, leads from `pc`.
pub fn target(instruction: &Instruction, pc: VirtAddr) -> Option<VirtAddr> {
    let from = if instruction.opcode == Opcode::ADRP {
        pc.align_down(4096)
    } else {
        pc
    };
    instruction
        .operands
        .iter()
        .find_map(|operand| match *operand {
            Operand::PCOffset(offset) => Some(VirtAddr(from.0.wrapping_add_signed(offset))),
            _ => None,
        })
}

fn nickname(name: &str, storage: Storage) -> Option<String> {
    let register = |prefix| Reg::new(name.strip_prefix(prefix)?.parse().ok()?);
    Some(match (name, register('x'), storage) {
        ("sp", _, Storage::Stacks) => "nsp".into(),
        ("sp", _, Storage::Frames) => "nfp".into(),
        (_, Some(OSP), Storage::Frames) => "ofp".into(),
        (_, Some(register), _) => register.nickname().into(),
        _ => format!("{}_32", register('w')?),
    })
}

/// One instruction of a function that has `storage`.
pub fn disassemble(word: u32, storage: Storage) -> String {
    let Some(instruction) = decode(word) else {
        return format!(".inst {word:#010x}");
    };
    let is_separator = |character: char| !character.is_ascii_alphanumeric();
    let text = instruction.to_string();
    let pieces = text.split_inclusive(is_separator).map(|piece| {
        let name = piece.trim_end_matches(is_separator);
        nickname(name, storage).unwrap_or_else(|| name.into()) + &piece[name.len()..]
    });
    pieces.collect()
}

/// A line for each of `words`, which start at `start`. `name_of` may name a place outside them.
pub fn listing(
    start: VirtAddr,
    words: &[u32],
    storage: Storage,
    name_of: &dyn Fn(VirtAddr) -> Option<String>,
) -> String {
    let mut text = String::new();
    for (index, &word) in words.iter().enumerate() {
        let note = decode(word).and_then(|instruction| {
            if let (Opcode::SVC, Operand::Imm16(number)) =
                (instruction.opcode, instruction.operands[0])
            {
                return Some(format!("{:?}", Gate::from_number(number)?));
            }
            let to = target(&instruction, start + 4 * index)?;
            match to
                .0
                .checked_sub(start.0)
                .filter(|&offset| offset < 4 * words.len() as u64)
            {
                _ if instruction.opcode == Opcode::ADRP => None,
                Some(offset) => Some(format!("{offset:x}")),
                None => name_of(to),
            }
        });
        let line = format!(
            "{:5x}  {word:08x}  {}",
            4 * index,
            disassemble(word, storage)
        );
        // Writing to a string cannot fail.
        let _ = match note {
            Some(note) => writeln!(text, "{line:56}// {note}"),
            None => writeln!(text, "{line}"),
        };
    }
    text
}

/// The imports of an aarch64 ELF file, and the code of its functions.
pub fn dump(bytes: &[u8]) -> Result<String, ElfError> {
    let object = NativeObject::parse(bytes)?;
    let (program, imports) = (object.link_anywhere()?.program, object.imports_anywhere());
    let imported = imports
        .iter()
        .zip(&object.imports)
        .map(|(address, import)| (*address, &import.symbol));
    let defined = program
        .functions()
        .iter()
        .map(|it| (it.extent.start, &it.symbol));
    let names: BTreeMap<_, _> = imported.chain(defined).collect();
    let name_of = |address| names.get(&address).map(ToString::to_string);

    let imports = object
        .imports
        .iter()
        .map(|import| format!("import {}\n", import.symbol));
    let functions = program
        .functions()
        .iter()
        .map(|it| format!("\n{}:\n{}", it.symbol, program.listing(it, &name_of)));
    Ok(["aarch64 ELF\n".into()]
        .into_iter()
        .chain(imports)
        .chain(functions)
        .collect())
}
