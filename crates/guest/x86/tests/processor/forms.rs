//! Finds the instructions of x86-64-v2, by trying every opcode with iced-x86's decoder.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fastrand::Rng;
use iced_x86::{
    Code, CpuidFeature, Decoder, DecoderOptions, FlowControl, Instruction, InstructionInfoFactory,
    MemorySize, Mnemonic, OpKind, Register,
};

const PREFIXES: [&[u8]; 4] = [&[], &[0x66], &[0xF2], &[0xF3]];
const MAPS: [&[u8]; 4] = [&[], &[0x0F], &[0x0F, 0x38], &[0x0F, 0x3A]];

#[derive(Clone)]
pub struct Form {
    pub bytes: Vec<u8>,
    pub instruction: Instruction,
}

/// The forms of each kind that can be run from any state, and one form of each other kind.
static FORMS: LazyLock<(Vec<Vec<Form>>, Vec<Form>)> = LazyLock::new(|| {
    let mut factory = InstructionInfoFactory::new();
    let (mut comparable, mut others) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
    for form in candidates().into_iter().filter_map(decode) {
        let kind = (form.instruction.code(), has_memory(&form.instruction));
        if is_defined(&form.instruction) && is_contained(&form.instruction, &mut factory) {
            comparable.entry(kind).or_default().push(form);
        } else {
            others.insert(kind, form);
        }
    }
    others.retain(|kind, _| !comparable.contains_key(kind));
    (
        comparable.into_values().collect(),
        others.into_values().collect(),
    )
});

pub fn comparable() -> &'static [Vec<Form>] {
    &FORMS.0
}

pub fn incomparable() -> &'static [Form] {
    &FORMS.1
}

fn candidates() -> Vec<Vec<u8>> {
    let mut random = Rng::with_seed(1);
    let mut candidates = Vec::new();
    for (prefix, map) in PREFIXES
        .into_iter()
        .flat_map(|it| MAPS.map(|map| (it, map)))
    {
        for (opcode, middle) in (0..=0xFF).flat_map(|it| (0..8).map(move |middle| (it, middle))) {
            for rex in [
                None,
                Some(random.u8(0x48..0x50)),
                Some(random.u8(0x40..0x48)),
            ] {
                let between_registers = [0xC0 | middle << 3 | random.u8(..8)];
                let with_memory = [0x45 | middle << 3, 16 * random.u8(..4)];
                for operands in [&between_registers[..], &with_memory] {
                    let immediate = random.u64(..) >> random.choice([0, 0, 58, 61]).unwrap();
                    let parts = [
                        prefix,
                        rex.as_slice(),
                        map,
                        &[opcode],
                        operands,
                        &immediate.to_le_bytes(),
                    ];
                    candidates.push(parts.concat());
                }
            }
        }
    }
    // The x87 has a different instruction for nearly every value of the second byte.
    candidates.extend((0xD8..=0xDF).flat_map(|first| (0xC0..=0xFF).map(move |it| vec![first, it])));
    candidates
}

fn is_reported(feature: &CpuidFeature) -> bool {
    use CpuidFeature::*;
    let is_basic = matches!(
        feature,
        INTEL8086 | INTEL186 | INTEL386 | INTEL486 | X64 | CMOV | CX8
    );
    let is_float = matches!(feature, FPU | FPU287 | FPU387 | MMX | FXSR | SSE | SSE2);
    let is_later = matches!(
        feature,
        SSE3 | SSSE3 | SSE4_1 | SSE4_2 | POPCNT | CMPXCHG16B | LZCNT
    );
    is_basic || is_float || is_later || matches!(feature, CLFSH | PREFETCHW | MULTIBYTENOP | PAUSE)
}

fn decode(mut bytes: Vec<u8>) -> Option<Form> {
    let instruction = Decoder::new(64, &bytes, DecoderOptions::NONE).decode();
    bytes.truncate(instruction.len());
    let is_odd = instruction.is_invalid()
        || instruction.has_rep_prefix()
        || instruction.has_repne_prefix()
        || instruction.has_lock_prefix()
        || instruction.has_segment_prefix();
    let is_wanted = !is_odd && instruction.cpuid_features().iter().all(is_reported);
    is_wanted.then_some(Form { bytes, instruction })
}

fn has_memory(instruction: &Instruction) -> bool {
    instruction.op_kinds().any(|kind| kind == OpKind::Memory)
}

/// Segments, ports, interrupts, privileges, what is left over from 16-bit code, and an undocumented `fstp`.
pub fn is_for_systems(instruction: &Instruction) -> bool {
    use Mnemonic::*;
    let is_special = |index| {
        let register = instruction.op_register(index);
        register.is_segment_register() || register.is_cr() || register.is_dr()
    };
    let is_far = instruction.is_call_far_indirect() || instruction.is_jmp_far_indirect();
    let traps = matches!(
        instruction.flow_control(),
        FlowControl::Interrupt | FlowControl::Exception
    );
    let is_for_16_bits = matches!(
        instruction.memory_size(),
        MemorySize::FpuEnv14 | MemorySize::FpuState94
    ) || matches!(
        instruction.code(),
        Code::Pushfw | Code::Popfw | Code::Leavew | Code::Enterw_imm16_imm8
    );
    let has_segments = matches!(
        instruction.mnemonic(),
        Lfs | Lgs | Lss | Retf | Iret | Iretd | Iretq
    );
    let has_tables = matches!(
        instruction.mnemonic(),
        Lar | Lsl | Sgdt | Sidt | Sldt | Smsw | Str | Verr | Verw
    );
    instruction.is_privileged()
        || (0..instruction.op_count()).any(is_special)
        || is_far
        || traps
        || is_for_16_bits
        || has_segments
        || has_tables
        || instruction.mnemonic() == Fstpnce
}

/// Whether it goes on to the next instruction, with results that the manuals define.
fn is_defined(instruction: &Instruction) -> bool {
    use Mnemonic::*;
    let is_narrow = instruction.memory_size().size() == 2 || instruction.op0_register().is_gpr16();
    let is_excluded = match instruction.mnemonic() {
        // These would fault, or unmask exceptions, with a random operand.
        Div | Idiv | Ldmxcsr | Fxrstor | Fxrstor64 => true,
        // Some processors have other uses for these, or refuse them.
        Reservednop => true,
        Pause => instruction.len() > 2,
        Bswap | Shld | Shrd => is_narrow,
        Bsf | Bsr => instruction.op0_register().is_gpr32(),
        Bt | Bts | Btr | Btc => {
            has_memory(instruction) && instruction.op1_kind() == OpKind::Register
        }
        _ => false,
    };
    instruction.flow_control() == FlowControl::Next && !is_for_systems(instruction) && !is_excluded
}

/// rBP points to the memory that is compared, and nothing may change it or see it.
fn is_contained(instruction: &Instruction, factory: &mut InstructionInfoFactory) -> bool {
    let info = factory.info(instruction);
    let is_free =
        |register: Register| ![Register::RSP, Register::RBP].contains(&register.full_register());
    let is_in_place = |memory: &iced_x86::UsedMemory| {
        (memory.base(), memory.index()) == (Register::RBP, Register::None)
            && matches!(memory.displacement(), 0 | 16 | 32 | 48)
    };
    (0..instruction.op_count()).all(|index| is_free(instruction.op_register(index)))
        && instruction.mnemonic() != Mnemonic::Leave
        && info.used_memory().iter().all(is_in_place)
        && (instruction.mnemonic() != Mnemonic::Lea
            || is_free(instruction.memory_base()) && !instruction.is_ip_rel_memory_operand())
}
