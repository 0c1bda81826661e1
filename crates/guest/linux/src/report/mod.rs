//! Says where a program went wrong: its registers, and its calls with their names.
//!
//! Only the places of a program's files are kept while it runs. They are read again for a report.

mod library;
mod unwind;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_guest::ir::Register;
use xukut_guest::{Fault, GuestAddr, Host, Machine, Symbol, Symbols};
use xukut_x86::registers::*;

use self::library::Library;
use self::unwind::Frame;
use crate::files::names::Located;

/// The most calls that are looked at, and the most lines that they are shown in.
const FRAME_LIMIT: usize = 256;
const LINE_LIMIT: usize = 24;

/// In the order of their numbers in DWARF.
const REGISTERS: [(&str, Register); 16] = [
    ("rax", RAX),
    ("rdx", RDX),
    ("rcx", RCX),
    ("rbx", RBX),
    ("rsi", RSI),
    ("rdi", RDI),
    ("rbp", RBP),
    ("rsp", RSP),
    ("r8", R8),
    ("r9", R9),
    ("r10", R10),
    ("r11", R11),
    ("r12", R12),
    ("r13", R13),
    ("r14", R14),
    ("r15", R15),
];

/// Code that is mapped from a file.
struct Module {
    code: Range<GuestAddr>,
    offset: u64,
    file: Located,
}

#[derive(Default)]
pub struct Modules {
    all: Vec<Module>,
    /// The names of all functions, but only while a profile is being taken.
    pub symbols: Symbols,
}

impl Modules {
    /// Notes that `code` is what `file` has at `offset`.
    pub fn add(
        &mut self,
        code: Range<GuestAddr>,
        offset: u64,
        file: &Located,
        host: &mut dyn Host,
    ) {
        let file = file.clone();
        let module = Module { code, offset, file };
        if host.is_profiled() {
            for (address, name) in Library::read(&module, host).functions() {
                let signature = None;
                self.symbols.add(Symbol {
                    name,
                    address,
                    signature,
                });
            }
        }
        self.all.push(module);
    }

    pub fn remove(&mut self, pages: &Range<GuestAddr>) {
        self.all
            .retain(|module| !pages.contains(&module.code.start));
    }

    pub fn describe(&self, fault: &mut Fault, machine: &mut Machine, host: &mut dyn Host) {
        let values = REGISTERS.map(|(_, register)| machine.get(register));
        fault.registers = REGISTERS.iter().map(|it| it.0).zip(values).collect();

        let mut libraries: Vec<_> = self.all.iter().map(|_| None).collect();
        let (mut next, mut calls) = (Some(Frame::innermost(fault.pc, values)), Vec::new());
        while let Some(frame) = next.filter(|_| calls.len() < FRAME_LIMIT) {
            let address = frame.instruction();
            let Some(index) = self.all.iter().position(|it| it.code.contains(&address)) else {
                calls.push(format!("{}", frame.pc));
                break;
            };
            let library =
                libraries[index].get_or_insert_with(|| Library::read(&self.all[index], host));
            let function = library.function_at(address);
            let function = function.map(|(start, name)| (name, frame.pc.0 - start.0));
            calls.push(library.describe(frame.pc, function.as_ref()));
            if calls.len() == 1 {
                fault.symbol = function;
            }
            next = frame.caller(library, machine);
        }
        fault.backtrace.extend(condense(&calls));
    }
}

/// Gives one line to a run of equal calls.
fn condense(calls: &[String]) -> Vec<String> {
    let line = |run: &[String]| match run.len() {
        1 => run[0].clone(),
        count => format!("{}, {count} times", run[0]),
    };
    let mut lines: Vec<_> = calls.chunk_by(|one, next| one == next).map(line).collect();
    if lines.len() > LINE_LIMIT || calls.len() == FRAME_LIMIT {
        lines.truncate(LINE_LIMIT);
        lines.push("further calls".into());
    }
    lines
}
