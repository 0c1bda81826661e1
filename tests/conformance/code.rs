//! Writes the callers and the callees.

use std::fmt::Write;

use super::Convention::*;
use super::{Case, NUMBERS, RECORD, free_registers, is_object, names};

/// Assembly that is being written. `x6` holds the record, a vector of 128 objects.
#[derive(Default)]
pub struct Code {
    pub text: String,
    /// Whether the record is in `x15` for now.
    is_borrowed: bool,
}

/// The slots of the record. Canaries and what becomes of them are by register number.
const CANARIES: usize = 0;
const AFTERWARDS: usize = 32;
const ARGUMENTS: usize = 64;
const RESULTS: usize = 96;

impl Code {
    fn line(&mut self, text: impl AsRef<str>) {
        writeln!(self.text, "    {}", text.as_ref()).unwrap();
    }

    fn record(&self) -> usize {
        if self.is_borrowed { 15 } else { RECORD }
    }

    fn function(&mut self, symbol: &str) {
        writeln!(self.text, ".global {symbol}\n{symbol}:").unwrap();
    }

    /// A number register gets the integer, which is a fixnum. It overwrites `x28`.
    fn fetch(&mut self, register: usize, slot: usize) {
        let record = self.record();
        self.line(format!("ldr x{register}, [x{record}, #{}]", 8 * slot));
        if !is_object(register) {
            self.line(format!("asr x{register}, x{register}, #4"));
        }
    }

    /// A number register goes by way of `x7`, and loses its top four bits.
    fn keep(&mut self, mut register: usize, slot: usize) {
        let record = self.record();
        if register == record {
            return;
        } else if !is_object(register) {
            self.line(format!("to_fixnum x7, x{register}"));
            register = 7;
        }
        self.line(format!("ostore x{register}, x{record}, {}", 8 * slot));
    }

    /// Keeps several, of which `x7` must go first.
    fn keep_all(&mut self, registers: impl Iterator<Item = (usize, usize)>) {
        let mut registers: Vec<_> = registers.collect();
        registers.sort_by_key(|&(register, _)| register != 7);
        registers
            .into_iter()
            .for_each(|(register, slot)| self.keep(register, slot));
    }

    /// Places `count` values by OARCC. `source` loads value `index` into a register.
    fn place(&mut self, frames: bool, count: usize, source: impl Fn(&mut Self, usize, usize)) {
        if frames && count > 8 {
            self.line(format!("push_object_frame {}", count - 8));
        }
        for index in (8..count).rev() {
            source(self, 7, index);
            self.line(if frames {
                format!("ostore x7, x1, {}", 8 * (index - 6))
            } else {
                "str x7, [x1, #-8]!".into()
            });
        }
        (0..count.min(8)).for_each(|index| source(self, 8 + index, index));
        self.line(format!("mov x27, #{count}"));
    }

    /// Takes `count` values by OARCC, at the places and with the pop that its formulas give.
    fn take(&mut self, frames: bool, count: usize, slots: usize) {
        self.line(format!("cmp w27, #{count}; b.eq 1f; brk #1; 1:"));
        (0..count.min(8)).for_each(|index| self.keep(8 + index, slots + index));
        for index in 8..count {
            self.line(format!(
                "ldr x7, [x1, #{}]",
                8 * (index - if frames { 6 } else { 8 })
            ));
            self.keep(7, slots + index);
        }
        match count.saturating_sub(8) {
            0 => {}
            _ if frames => self.line("ldr x1, [x1]"),
            stacked => self.line(format!("add x1, x1, #{}", 8 * stacked)),
        }
    }

    /// Keeps `env`, `x1` and `sp` in three slots. With frames, those are objects.
    fn keep_pointers(&mut self, frames: bool, slots: usize) {
        self.keep(2, slots + 2);
        self.line(if frames {
            "mov x7, x1"
        } else {
            "to_fixnum x7, x1"
        });
        self.keep(7, slots + 1);
        self.line(if frames {
            "sub x7, sp, #8"
        } else {
            "mov x29, sp; to_fixnum x7, x29"
        });
        self.keep(7, slots + 31);
    }

    /// A function that takes a record, calls `callee` as `case` says, and fills in the record.
    pub fn probe(&mut self, case: Case) {
        let frames = case.convention == Frames;
        let saved: Vec<_> = [0, 3, 4, 5, 6]
            .into_iter()
            .zip((16..).step_by(8))
            .chain((16..=24).zip((8..).step_by(8)))
            .collect();
        if frames {
            self.function(&(case.name("probe") + "__oarcc_f"));
            self.line("push_frames 5, 9");
            for &(register, offset) in &saved {
                self.line(if is_object(register) {
                    format!("ostore x{register}, x1, {offset}")
                } else {
                    format!("str x{register}, [sp, #{offset}]")
                });
            }
            self.line("mov x6, x8");
        } else {
            let level = if case.convention == AsmccK { "_k" } else { "" };
            self.function(&format!(
                "{}__asmcc{level}_in_o5{}",
                case.name("probe"),
                names("uses", free_registers())
            ));
            self.line("str x30, [sp, #-16]!");
        }
        self.keep_pointers(frames, CANARIES);
        case.preserved()
            .into_iter()
            .for_each(|register| self.fetch(register, CANARIES + register));
        match case.convention {
            Asmcc | AsmccK => case
                .inputs()
                .zip(ARGUMENTS..)
                .for_each(|(register, slot)| self.fetch(register, slot)),
            SwailAsm => self.fetch(3, CANARIES + 3),
            _ => self.place(frames, case.passed(), |code, register, index| {
                code.fetch(register, ARGUMENTS + index)
            }),
        }
        self.line(format!(
            "bl callee{}to{}{}",
            case.arguments,
            case.results,
            case.suffix()
        ));
        match case.convention {
            Asmcc | AsmccK => self.keep_all(case.outputs().zip(RESULTS..)),
            SwailAsm => self.keep_all([(0, RESULTS), (3, AFTERWARDS + 3)].into_iter()),
            _ => self.take(frames, case.results, RESULTS),
        }
        self.keep_all(
            case.preserved()
                .into_iter()
                .map(|register| (register, AFTERWARDS + register)),
        );
        self.keep_pointers(frames, AFTERWARDS);
        if frames {
            for (register, offset) in saved {
                self.line(format!(
                    "ldr x{register}, [{}, #{offset}]",
                    if is_object(register) { "x1" } else { "sp" }
                ));
            }
            self.line("pop_frames; mov x27, #0; ret");
        } else {
            self.line("ldr x30, [sp], #16; ret");
        }
    }

    /// A function whose results are its arguments, and then the integers that count on from there.
    /// Under Swail-ASM its one result is their list. It spoils whatever its convention lets it.
    pub fn callee(&mut self, case: Case) {
        self.function(&(case.name("callee") + &case.suffix()));
        match case.convention {
            SwailAsm => self.line("mov x0, x3"),
            Asmcc | AsmccK => self.move_named(case),
            _ => self.move_counted(case),
        }
        if case.counts() || !case.outputs().any(|register| register == 7) {
            self.line("mov x7, #0x771");
        }
        self.line("mov x28, #-1; mov x29, #-1; ret");
    }

    fn constant(&mut self, register: usize, integer: usize) {
        let bits = if is_object(register) {
            integer << 4 | 1
        } else {
            integer
        };
        self.line(format!("mov x{register}, #{bits}"));
    }

    /// Each result is in the register of the next argument of its role, and the last number in
    /// that of the first.
    fn move_named(&mut self, case: Case) {
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            (case.inputs().collect(), case.outputs().collect());
        self.line(format!("mov x28, x{}", NUMBERS[0]));
        for (index, &to) in outputs.iter().enumerate().rev() {
            match inputs.get(index) {
                Some(_) if index == 1 => self.line(format!("mov x{to}, x28")),
                Some(from) => self.line(format!("mov x{to}, x{from}")),
                None => self.constant(to, index),
            }
        }
    }

    /// The arguments go by way of a vector in `x15`, which is the first to be kept and the last to be set.
    fn move_counted(&mut self, case: Case) {
        let frames = case.convention == Frames;
        self.line("alloc_imm 21; ostore x15, x7, 7 * 8; mov x15, x7");
        self.is_borrowed = true;
        self.take(frames, case.passed(), 0);
        (8..15).for_each(|register| self.constant(register, 0x77));
        self.place(frames, case.results, |code, register, index| {
            match index < case.arguments {
                true => code.fetch(register, index),
                false => code.constant(register, index),
            }
        });
        self.is_borrowed = false;
    }
}
