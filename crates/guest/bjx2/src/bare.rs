//! A machine with nothing in it but a ROM.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::assembly::decode_text;
use xukut_formats::pe;
use xukut_formats::signature::Signature;
use xukut_guest::ir::Builder;
use xukut_guest::{
    Action, Architecture, Call, Cause, DataModel, Datum, Entry, FrontEnd, GuestAddr, Host, Image,
    LoadError, Machine, Protection, Symbols,
};

use crate::devices::Devices;
use crate::lift::{self, Mode, Service};
use crate::load::assembled;
use crate::registers::STATUS;

const ROM_SIZE: u64 = 0xC000;
/// The start and size of the boot SRAM and of the DRAM.
const RAM: [(u64, u64); 2] = [(ROM_SIZE, 0x4000), (0x0100_0000, 256 << 20)];
/// In the supervisor's mode, with interrupts blocked.
const STATUS_AT_RESET: u64 = 1 << 30 | 1 << 28;
const LINE_DIGITS: usize = 32;

#[derive(Default)]
pub struct BareMachine {
    symbols: Symbols,
    devices: Devices,
}

pub fn load(image: &Image, machine: &mut Machine) -> Result<BareMachine, LoadError> {
    let file = assembled(image.path, image.bytes)?;
    let contents = from_text(&file).transpose()?;
    let contents = contents.as_deref().unwrap_or(&file);
    if pe::Image::is_image(contents) {
        return Err(LoadError::Malformed(
            "expected a ROM, found an executable; a ROM's source starts with `.rom`".into(),
        ));
    } else if !(1..=ROM_SIZE).contains(&(contents.len() as u64)) {
        return Err(LoadError::Malformed(format!(
            "expected a ROM of 1 to {ROM_SIZE} bytes, found {}",
            contents.len()
        )));
    }
    machine.map(GuestAddr(0), ROM_SIZE, Protection::ReadExecute)?;
    machine.initialise(GuestAddr(0), contents)?;
    for (start, size) in RAM {
        machine.map(GuestAddr(start), size, Protection::ReadWriteExecute)?;
    }
    Ok(BareMachine::default())
}

/// Reads the form that Verilog loads, if the first line has it: a 128-bit number on each line.
fn from_text(file: &[u8]) -> Option<Result<Vec<u8>, LoadError>> {
    let text = decode_text(file);
    let number = |line: &str| {
        u128::from_str_radix(line, 16)
            .ok()
            .filter(|_| line.len() == LINE_DIGITS)
    };
    let mut lines = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty())
        .peekable();
    number(lines.peek()?.0)?;
    let numbers = lines.map(|(line, place)| {
        let problem = || {
            LoadError::Malformed(format!(
                "line {place}: expected {LINE_DIGITS} hexadecimal digits"
            ))
        };
        number(line).map(u128::to_le_bytes).ok_or_else(problem)
    });
    Some(
        numbers
            .collect::<Result<Vec<_>, _>>()
            .map(Vec::into_flattened),
    )
}

impl FrontEnd for BareMachine {
    fn architecture(&self) -> Architecture {
        crate::architecture(DataModel::LP64)
    }

    fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    fn entry(&self) -> Option<Entry> {
        Some(Entry {
            address: GuestAddr(0),
        })
    }

    fn lift(&mut self, address: GuestAddr, machine: &mut Machine, block: &Builder) {
        lift::lift(address, machine, block, Mode::Supervisor);
    }

    fn begin_call(&mut self, machine: &mut Machine, call: &Call<'_>) -> Result<GuestAddr, Cause> {
        machine.set(STATUS, STATUS_AT_RESET);
        Ok(call.function)
    }

    fn end_call(&mut self, _: &mut Machine, _: GuestAddr, _: &Signature) -> Result<Datum, Cause> {
        Err(Cause::Platform(
            "the ROM jumped to where there is no memory".into(),
        ))
    }

    fn serve(
        &mut self,
        number: u32,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Result<Action, Cause> {
        Ok(self
            .devices
            .serve(Service::numbered(number), next, machine, host))
    }

    fn end_import(
        &mut self,
        _: &mut Machine,
        _: &Signature,
        _: &Datum,
    ) -> Result<GuestAddr, Cause> {
        Err(Cause::Platform("a ROM has no imports".into()))
    }
}
