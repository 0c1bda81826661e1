//! Random instructions: random bytes, kept if they decode to something that cannot fault or leave.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use xukut_bjx2::isa::{Address, Base, Gpr, Instruction, Operand, decode};

use crate::run::Outcome;

const CASES: usize = 120;
const LENGTH: usize = 10;
/// It points to the memory that is compared, and nothing may change it.
const MEMORY: Gpr = Gpr(8);
const MEMORY_WORDS: usize = 6;
const AWKWARD: [u64; 8] = [0, 1, 31, 0x80, 0x7FFF_FFFF, 0x8000_0000, 1 << 63, u64::MAX];

/// The starts of the names of what may fault, leave, or read the clock.
const EXCLUDED: [&str; 16] = [
    "BR", "BSR", "BT.", "BF", "J", "RT", "SYSCALL", "TRAP", "CPUID", "DIV", "MOD", "REM", "BNDCHK",
    "SRTTWID", "MOV.C", "SETTRAP",
];

fn is_contained(instruction: &Instruction) -> bool {
    let name = instruction.name();
    let is_wanted = name != "BT" && !EXCLUDED.iter().any(|start| name.starts_with(start));
    let is_free = |operand: &Operand| match *operand {
        Operand::Register(register) => ![MEMORY, Gpr::SP].contains(&register),
        Operand::Pair(Gpr(low)) => ![MEMORY.0, Gpr::SP.0 - 1].contains(&low),
        Operand::Address(Address { base, .. }) if name.starts_with("LEA") => {
            matches!(base, Base::Register(base) if base != Gpr::SP)
        }
        Operand::Address(Address {
            base,
            index,
            displacement,
        }) => base == Base::Register(MEMORY) && index.is_none() && (0..=32).contains(&displacement),
        Operand::Control(_) => false,
        Operand::Immediate(_) | Operand::Float(_) => true,
    };
    instruction.omission().is_none() && is_wanted && instruction.operands.iter().all(is_free)
}

fn random_code(random: &mut Rng) -> Vec<u16> {
    let block = random
        .choice([
            0xF0, 0xF0, 0xF0, 0xF0, 0xF1, 0xF2, 0xF8, 0xE0, 0xE6, 0xF4, 0x75, 0x7A, 0x94, 0x95,
        ])
        .unwrap_or_default();
    let (jumbo, op64) = (
        [0xFE00 | random.u16(..256), random.u16(..)],
        [
            0xFF00 | random.u16(..16) << 4,
            random.u16(..0x1000) & random.u16(..),
        ],
    );
    let form = [block << 8 | random.u16(..256), random.u16(..)];
    match random.u8(..10) {
        0 => vec![random.u16(..)],
        1 => [jumbo, form].concat(),
        2 => [jumbo, jumbo, form].concat(),
        3 | 4 => [op64, form].concat(),
        _ => form.into(),
    }
}

/// Encodings by mnemonic, so that rare ones come up as often as `MOV`.
fn pool(random: &mut Rng) -> Vec<Vec<(Vec<u16>, Instruction)>> {
    let mut pool: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for _ in 0..150_000 {
        let words = random_code(random);
        let bytes: Vec<_> = words.iter().copied().flat_map(u16::to_le_bytes).collect();
        if let Some((Some(instruction), size)) = decode(&bytes)
            && size == bytes.len()
            && is_contained(&instruction)
        {
            pool.entry(instruction.name())
                .or_default()
                .push((words, instruction));
        }
    }
    pool.into_values().collect()
}

fn registers() -> impl Iterator<Item = Gpr> {
    (0..Gpr::COUNT)
        .map(Gpr)
        .filter(|register| ![MEMORY, Gpr::SP].contains(register))
}

/// `load` fills the registers from the words at R8, and `digest` folds all the state into R2.
/// They are called through pointers, so that the JIT does not compile them again for each case.
fn routines() -> Outcome<String> {
    let mut text = String::from("BRA start\nload:\n");
    registers().try_for_each(|register| {
        writeln!(
            text,
            "MOV.Q (R8, {}), {register}",
            8 * usize::from(register.0)
        )
    })?;
    text += "RTS\ndigest:\nMOV SR, R8\nADD R8, R2\nMOV 0x9E3779B97F4A7C15, R8\n";
    for register in registers().filter(|&register| register != Gpr(2)) {
        writeln!(
            text,
            "MULU.Q R2, R8, R2\nBSWAP.Q R2, R2\nADD {register}, R2"
        )?;
    }
    Ok(text + "RTS\n.data\nroutines: .quad load, digest\n.text\nstart:\n")
}

pub fn check(seed: u64) -> Outcome {
    let mut random = Rng::with_seed(seed);
    let (pool, mut body, mut listings) = (pool(&mut random), routines()?, Vec::new());
    assert!(pool.len() > 250, "only {} mnemonics came up", pool.len());
    for case in 0..CASES {
        let mut word = || {
            if random.u8(..4) == 0 {
                AWKWARD[random.usize(..AWKWARD.len())]
            } else {
                random.u64(..)
            }
            .to_string()
        };
        let state: Vec<_> = (0..Gpr::COUNT).map(|_| word()).collect();
        writeln!(
            body,
            ".data\nstate{case}: .quad {}\n.text\nMOV state{case}, R8\nMOV.Q routines, R2\nJSR R2",
            state.join(", ")
        )?;
        let mut listing = String::new();
        for _ in 0..LENGTH {
            let forms = &pool[random.usize(..pool.len())];
            let (words, instruction) = &forms[random.usize(..forms.len())];
            words
                .iter()
                .try_for_each(|word| writeln!(body, ".word {word}"))?;
            writeln!(listing, "{instruction}")?;
        }
        body += "MOV.Q routines + 8, R8\nJSR R8\n";
        (0..MEMORY_WORDS).try_for_each(|index| {
            writeln!(body, "MOV.Q state{case} + {}, R3\nADD R3, R2", 8 * index)
        })?;
        writeln!(body, "MOV.Q R2, results + {}", 8 * case)?;
        listings.push(listing);
    }
    // Going round again and again makes each case hot, so that it changes tier.
    body += "MOV.Q rounds, R2\nADD -1, R2\nMOV.Q R2, rounds\nBREQ.L R2, finished\nBRA start\n";
    body += ".data\nrounds: .quad 16\n.text\nfinished:\n";
    let program = super::program(&body, CASES);
    let interpreted = super::lines_of(&program, "off")?;
    for tier in ["hot", "always"] {
        let compiled = super::lines_of(&program, tier)?;
        assert_eq!((interpreted.len(), compiled.len()), (CASES, CASES));
        if let Some(case) = (0..CASES).find(|&case| interpreted[case] != compiled[case]) {
            return Err(format!("--jit {tier} differs in case {case}:\n{}", listings[case]).into());
        }
    }
    Ok(())
}
