//! Random instructions: random bytes, kept if iced-x86's tables say that their effect is defined.

use std::collections::HashMap;

use fastrand::Rng;
use iced_x86::{
    CpuidFeature, Decoder, DecoderOptions, FlowControl, Formatter, Instruction,
    InstructionInfoFactory, IntelFormatter, Mnemonic, OpAccess, OpKind, Register, RflagsBits,
};

const CASES: usize = 160;
const LENGTH: usize = 8;

const FLAGS: [(u32, u32); 6] = [
    (RflagsBits::CF, 0x1),
    (RflagsBits::PF, 0x4),
    (RflagsBits::AF, 0x10),
    (RflagsBits::ZF, 0x40),
    (RflagsBits::SF, 0x80),
    (RflagsBits::OF, 0x800),
];

struct Generator {
    random: Rng,
    bits: u32,
    /// Every form that has been found, by mnemonic, so that rare ones come up as often as `mov`.
    pool: Vec<Vec<(Vec<u8>, Instruction)>>,
}

fn is_version_two(feature: &CpuidFeature) -> bool {
    use CpuidFeature::*;
    matches!(
        feature,
        INTEL8086 | INTEL186 | INTEL386 | INTEL486 | X64 | CMOV | CX8 | SSE | SSE2
    ) || matches!(
        feature,
        SSE3 | SSSE3 | SSE4_1 | SSE4_2 | POPCNT | CMPXCHG16B
    )
}

/// These can fault, are approximate, leave part of a result undefined, or are never compiled.
fn is_excluded(instruction: &Instruction) -> bool {
    use Mnemonic::*;
    let is_narrow = instruction.memory_size().size() == 2 || instruction.op0_register().is_gpr16();
    match instruction.mnemonic() {
        Div | Idiv | Rcpps | Rcpss | Rsqrtps | Rsqrtss | Ldmxcsr | Maskmovdqu | Std | Wait => true,
        Aaa | Aad | Aam | Aas | Daa | Das | Salc | Bound | Cli | Sti => true,
        // Processors differ on which NaN each lane gets.
        Dpps | Dppd => true,
        Lsl | Lar | Sgdt | Sidt | Sldt | Str | Smsw | Verr | Verw | Arpl => true,
        Bswap | Shld | Shrd => is_narrow,
        Bsf | Bsr => instruction.op0_register().is_gpr32(),
        Bt | Bts | Btr | Btc => {
            instruction.op0_kind() == OpKind::Memory && instruction.op1_kind() == OpKind::Register
        }
        _ => false,
    }
}

/// rBP points to the memory that is compared, and nothing may change it or see it.
fn is_contained(instruction: &Instruction) -> bool {
    let mut factory = InstructionInfoFactory::new();
    let info = factory.info(instruction);
    let is_free = |register: Register| {
        register.is_xmm()
            || register.is_gpr()
                && ![Register::RSP, Register::RBP].contains(&register.full_register())
    };
    let is_in_place = |memory: &iced_x86::UsedMemory| {
        memory.base().full_register() == Register::RBP
            && memory.index() == Register::None
            && matches!(memory.displacement(), 0 | 16 | 32 | 48)
    };
    let operands =
        (0..instruction.op_count()).filter(|&index| instruction.op_kind(index) == OpKind::Register);
    let is_address = |register: Register| {
        register.full_register() == Register::RBP || register.is_segment_register()
    };
    let is_local = instruction.mnemonic() != Mnemonic::Lea
        || [instruction.memory_base(), instruction.memory_index()]
            .into_iter()
            .all(|it| it == Register::None || is_free(it));
    operands
        .into_iter()
        .all(|index| is_free(instruction.op_register(index)))
        && info.used_memory().iter().all(is_in_place)
        && info.used_registers().iter().all(|used| {
            is_free(used.register())
                || used.access() == OpAccess::Read && is_address(used.register())
        })
        && is_local
}

impl Generator {
    fn candidate(&mut self) -> Option<(Vec<u8>, Instruction)> {
        let random = &mut self.random;
        let mut bytes: Vec<u8> = random
            .choice([
                None,
                None,
                None,
                Some(0x66),
                Some(0x66),
                Some(0xF2),
                Some(0xF3),
            ])?
            .into_iter()
            .collect();
        bytes.extend((self.bits == 64 && random.bool()).then(|| random.u8(0x40..0x50)));
        let maps: [&[u8]; 6] = [&[], &[0x0F], &[0x0F], &[0x0F], &[0x0F, 0x38], &[0x0F, 0x3A]];
        bytes.extend(random.choice(maps)?);
        bytes.push(random.u8(..));
        match random.u8(..8) {
            0..2 => bytes.extend([0x45 | random.u8(..8) << 3, 16 * random.u8(..4)]),
            2 => {}
            _ => bytes.push(random.u8(0xC0..)),
        }
        bytes.extend((0..12).map(|_| {
            if random.bool() {
                random.u8(..)
            } else {
                [0, 1, 8, 16, 32, 0xFF][random.usize(..6)]
            }
        }));

        let instruction = Decoder::new(self.bits, &bytes, DecoderOptions::NONE).decode();
        let prefixes = [
            instruction.has_rep_prefix(),
            instruction.has_repne_prefix(),
            instruction.has_segment_prefix(),
        ];
        let is_odd = instruction.is_invalid()
            || instruction.is_privileged()
            || prefixes.contains(&true)
            || bytes[..instruction.len()].contains(&0x67);
        let is_plain = !is_odd
            && instruction.flow_control() == FlowControl::Next
            && instruction.cpuid_features().iter().all(is_version_two);
        bytes.truncate(instruction.len());
        (is_plain && !is_excluded(&instruction) && is_contained(&instruction))
            .then_some((bytes, instruction))
    }

    fn new(bits: u32, seed: u64) -> Self {
        let mut generator = Self {
            random: Rng::with_seed(seed),
            bits,
            pool: Vec::new(),
        };
        let mut places = HashMap::new();
        for _ in 0..150_000 {
            if let Some(found) = generator.candidate() {
                let place = *places
                    .entry(found.1.mnemonic())
                    .or_insert(generator.pool.len());
                generator
                    .pool
                    .resize(generator.pool.len().max(place + 1), Vec::new());
                generator.pool[place].push(found);
            }
        }
        assert!(
            generator.pool.len() > 290,
            "only {} mnemonics",
            generator.pool.len()
        );
        generator
    }

    /// The assembly, the text, and the flags that are defined at the end.
    fn sequence(&mut self) -> (String, String, u32) {
        let (mut assembly, mut text, mut undefined, mut count) =
            (String::new(), String::new(), 0, 0);
        while count < LENGTH {
            let forms = &self.pool[self.random.usize(..self.pool.len())];
            let (bytes, instruction) = &forms[self.random.usize(..forms.len())];
            if instruction.rflags_read() & undefined != 0 {
                continue;
            }
            undefined = undefined_after(instruction, undefined);
            assembly.extend(bytes.iter().map(|byte| format!(".byte {byte};")));
            IntelFormatter::new().format(instruction, &mut text);
            text += "; ";
            count += 1;
        }
        let defined = FLAGS
            .into_iter()
            .filter(|(flag, _)| undefined & flag == 0)
            .map(|(_, bit)| bit);
        (assembly, text, defined.sum())
    }
}

/// A shift by a count of zero leaves the flags alone, and one by too much leaves the carry undefined.
fn undefined_after(instruction: &Instruction, before: u32) -> u32 {
    use Mnemonic::*;
    let is_narrow = instruction
        .op0_register()
        .size()
        .max(instruction.memory_size().size())
        < 4
        || instruction.op0_register().size() & 3 != 0;
    match instruction.mnemonic() {
        Shl | Sal | Shr | Sar if is_narrow => {
            before | instruction.rflags_undefined() | RflagsBits::CF
        }
        Shl | Sal | Shr | Sar | Rol | Ror | Rcl | Rcr | Shld | Shrd => {
            before | instruction.rflags_undefined()
        }
        _ => before & !instruction.rflags_modified() | instruction.rflags_undefined(),
    }
}

/// A C program that runs each sequence on several states, and prints a digest of what comes of them.
pub fn program(bits: u32, seed: u64) -> String {
    let mut generator = Generator::new(bits, seed);
    let case = |index| {
        let (assembly, text, defined) = generator.sequence();
        (
            format!("SEQUENCE(case{index}, \"{assembly}\")\n"),
            format!("{{case{index}, {defined}, \"{text}\"}},\n"),
        )
    };
    let (code, table): (String, String) = (0..CASES).map(case).unzip();
    include_str!("sequences.c")
        .replace("/* CODE */", &code)
        .replace("/* TABLE */", &table)
}
