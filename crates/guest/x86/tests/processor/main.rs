//! Runs every form of instruction on this machine's processor and as a guest, from the same random
//! states, and compares all that comes of it. `XUKUT_PROCESSOR_ROUNDS` asks for more states.

#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod forms;
mod guest;
mod native;
mod state;
mod tolerance;
mod values;

use std::collections::BTreeMap;

use fastrand::Rng;
use iced_x86::{CpuidFeature, Formatter, IntelFormatter, Mnemonic};
use xukut_guest::{Cause, X87Mode};
use xukut_x86::Options;

use self::forms::Form;
use self::guest::Lifted;
use self::native::Native;
use self::state::State;

const EXACT: Options = Options::executable(X87Mode::Exact);

/// `stmxcsr [rsp - 8]` and `ldmxcsr [rsp - 8]`, from which on denormal operands are always noted.
const WATCH_MXCSR: &[u8] = &[0x0F, 0xAE, 0x5C, 0x24, 0xF8, 0x0F, 0xAE, 0x54, 0x24, 0xF8];

fn rounds(usual: usize) -> usize {
    let factor = std::env::var("XUKUT_PROCESSOR_ROUNDS");
    usual * factor.map_or(1, |text| text.parse().expect("a number"))
}

struct Comparer {
    random: Rng,
    native: Native,
    lifted: Lifted,
    has_mxcsr: bool,
    /// The first difference for each mnemonic.
    differences: BTreeMap<Mnemonic, String>,
}

impl Comparer {
    fn new(options: Options<'static>) -> Self {
        Self {
            random: Rng::with_seed(1),
            native: Native::new(),
            lifted: Lifted::new(options),
            has_mxcsr: options.has_mxcsr,
            differences: BTreeMap::new(),
        }
    }

    fn compare(&mut self, sequence: &[&Form], states: usize) {
        let start = if self.has_mxcsr { WATCH_MXCSR } else { &[] };
        let body = sequence.iter().flat_map(|it| &it.bytes);
        let body: Vec<u8> = start.iter().chain(body).copied().collect();
        let (code, last) = (state::routine(&body), sequence[sequence.len() - 1]);
        self.native.load(&code);
        self.lifted.load(&code);
        for _ in 0..states {
            let before = State::random(&mut self.random, self.has_mxcsr);
            let mut expected = self.native.run(&before);
            let difference = match self.lifted.run(&before) {
                Ok(found) => {
                    tolerance::excuse(&last.instruction, &mut expected, &found, self.has_mxcsr);
                    (expected != found).then(|| before.contrast(&expected, &found))
                }
                Err(cause) => Some(cause.to_string()),
            };
            if let Some(difference) = difference {
                let report = format!("{}\n{difference}", text(sequence));
                self.differences
                    .entry(last.instruction.mnemonic())
                    .or_insert(report);
            }
        }
    }

    /// Each kind of instruction is run with several choices of operands.
    fn compare_each(mut self, choices: usize, states: usize, is_wanted: impl Fn(&Form) -> bool) {
        let kinds: Vec<_> = forms::comparable()
            .iter()
            .filter(|it| is_wanted(&it[0]))
            .collect();
        assert!(kinds.len() > 50, "only {} kinds", kinds.len());
        for kind in kinds {
            for _ in 0..rounds(choices) {
                let form = &kind[self.random.usize(..kind.len())];
                self.compare(&[form], states);
            }
        }
        self.finish();
    }

    fn finish(self) {
        let reports: Vec<_> = self.differences.into_values().collect();
        assert!(reports.is_empty(), "\n{}", reports.join("\n"));
    }
}

fn text(sequence: &[&Form]) -> String {
    let mut text = String::new();
    for form in sequence {
        IntelFormatter::new().format(&form.instruction, &mut text);
        text += "; ";
    }
    text
}

fn is_x87(form: &Form) -> bool {
    use CpuidFeature::{FPU, FPU287, FPU387};
    matches!(
        form.instruction.cpuid_features(),
        [FPU | FPU287 | FPU387, ..]
    )
}

fn is_sse_arithmetic(form: &Form) -> bool {
    let name = format!("{:?}", form.instruction.mnemonic());
    let is_float = ["ss", "sd", "ps", "pd"]
        .iter()
        .any(|end| name.ends_with(end));
    let moves = ["P", "Mov", "Unpck", "Shuf", "Blend", "And", "Or", "Xor"];
    name.starts_with("Cvt") || is_float && !moves.iter().any(|start| name.starts_with(start))
}

#[test]
fn integer_and_vector_instructions_match_the_processor() {
    Comparer::new(EXACT).compare_each(2, 2, |it| !is_x87(it) && !is_sse_arithmetic(it));
}

#[test]
fn string_comparisons_match_the_processor_for_every_immediate() {
    use Mnemonic::{Pcmpestri, Pcmpistrm};
    let mut comparer = Comparer::new(EXACT);
    let is_wanted =
        |kind: &&Vec<Form>| matches!(kind[0].instruction.mnemonic(), Pcmpestri | Pcmpistrm);
    for kind in forms::comparable().iter().filter(is_wanted) {
        for immediate in 0..128 {
            let mut form = kind[comparer.random.usize(..kind.len())].clone();
            *form.bytes.last_mut().unwrap() = immediate;
            form.instruction.set_immediate8(immediate);
            comparer.compare(&[&form], rounds(2));
        }
    }
    comparer.finish();
}

#[test]
fn sse_arithmetic_matches_the_processor_in_every_mode() {
    Comparer::new(EXACT).compare_each(3, 16, is_sse_arithmetic);
}

#[test]
fn sse_arithmetic_matches_the_processor_when_mxcsr_is_out_of_reach() {
    let options = Options {
        has_mxcsr: false,
        ..EXACT
    };
    Comparer::new(options).compare_each(2, 8, is_sse_arithmetic);
}

#[test]
fn the_x87_matches_the_processor() {
    Comparer::new(EXACT).compare_each(2, 16, is_x87);
}

#[test]
fn mmx_and_the_x87_share_their_registers_as_on_the_processor() {
    let mut comparer = Comparer::new(EXACT);
    let wanted = [
        Mnemonic::Paddb,
        Mnemonic::Movq,
        Mnemonic::Emms,
        Mnemonic::Fld1,
        Mnemonic::Fincstp,
        Mnemonic::Fninit,
    ];
    let kinds = forms::comparable().iter();
    let kinds: Vec<_> = kinds
        .filter(|it| wanted.contains(&it[0].instruction.mnemonic()))
        .collect();
    for _ in 0..rounds(100) {
        let sequence = [(); 4].map(|()| {
            let kind = kinds[comparer.random.usize(..kinds.len())];
            &kind[comparer.random.usize(..kind.len())]
        });
        comparer.compare(&sequence, 1);
    }
    comparer.finish();
}

#[test]
fn an_unmasked_exception_is_a_fault() {
    let unmask_sse: &[u8] = &[0xC7, 0x45, 0, 0x80, 0x1D, 0, 0, 0x0F, 0xAE, 0x55, 0];
    let unmask_x87: &[u8] = &[0x66, 0xC7, 0x45, 0, 0x7B, 0x03, 0xD9, 0x6D, 0];
    // Each divides one by zero.
    let sse: &[u8] = &[
        0xB8, 1, 0, 0, 0, 0xF2, 0x0F, 0x2A, 0xC0, 0x0F, 0x57, 0xC9, 0xF2, 0x0F, 0x5E, 0xC1,
    ];
    let x87: &[u8] = &[0xD9, 0xE8, 0xD9, 0xEE, 0xDE, 0xF9];
    let initialise: &[u8] = &[0xDB, 0xE3];
    for (unmask, divide) in [(unmask_sse, sse), (unmask_x87, x87)] {
        for (unmask, expected) in [(unmask, Some(Cause::FloatingPoint)), (&[], None)] {
            let mut lifted = Lifted::new(EXACT);
            lifted.load(&state::routine(&[initialise, unmask, divide].concat()));
            let state = State::random(&mut Rng::with_seed(1), false);
            assert_eq!(lifted.run(&state).err(), expected);
        }
    }
}

/// So what `cpuid` reports is all there, but for what only an operating system has a use for.
#[test]
fn only_instructions_for_systems_are_refused() {
    let state = State::random(&mut Rng::with_seed(1), false);
    let refused = forms::incomparable().iter().filter(|form| {
        let mut lifted = Lifted::new(EXACT);
        lifted.load(&state::routine(&form.bytes));
        matches!(lifted.run(&state), Err(Cause::IllegalInstruction(_)))
    });
    let unexpected = refused.filter(|form| !forms::is_for_systems(&form.instruction));
    let unexpected: Vec<_> = unexpected.map(|it| it.instruction.code()).collect();
    assert_eq!(unexpected, []);
}
