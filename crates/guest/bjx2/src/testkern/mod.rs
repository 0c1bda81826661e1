//! The system calls of TestKern, the system that BGBCC's programs expect.
//!
//! A call is `int call(void *object, int message, void *result, u64 *arguments)`.

mod files;

use alloc::collections::BTreeMap;
use alloc::string::String;

use xukut_guest::ir::Type::{self, I32, I64};
use xukut_guest::{Cause, GuestAddr, Host, Machine, Protection};

use self::files::Files;
use crate::devices::Devices;
use crate::isa::Gpr;
use crate::registers::{ADDRESS_MASK, general};

const STATUS: Gpr = Gpr(2);
const MESSAGE: Gpr = Gpr(5);
const RESULT: Gpr = Gpr(6);
const ARGUMENTS: Gpr = Gpr(7);

const GET_CHARACTER: u16 = 0x1009;
const DONE: i64 = 1;
const FAILED: i64 = -1;
const UNKNOWN_MESSAGE: i64 = 0xFFF0;

/// Its `malloc` checks that it is given whole pages of this size.
const PAGE: u64 = 16 << 10;
const LONGEST_PATH: usize = 4096;
/// Of the protection that `mmap` is asked for.
const EXECUTABLE: i64 = 4;

pub struct TestKern {
    pointer: Type,
    files: Files,
    /// The pages that the guest may give back, with the mapping that each run of them is in.
    pages: BTreeMap<GuestAddr, GuestAddr>,
}

struct Request<'a>(&'a mut Machine);

impl Request<'_> {
    fn address(&mut self, register: Gpr) -> GuestAddr {
        GuestAddr(self.0.get(general(register)) & ADDRESS_MASK)
    }

    fn argument(&mut self, index: u64, ty: Type) -> Result<u64, Cause> {
        let arguments = self.address(ARGUMENTS);
        self.0.load(arguments + 8 * index, ty)
    }

    fn int(&mut self, index: u64) -> Result<i64, Cause> {
        Ok((self.argument(index, I32)? as i32).into())
    }

    fn pointer(&mut self, index: u64, ty: Type) -> Result<GuestAddr, Cause> {
        Ok(GuestAddr(self.argument(index, ty)? & ADDRESS_MASK))
    }

    fn text(&mut self, index: u64, pointer: Type) -> Result<String, Cause> {
        let address = self.pointer(index, pointer)?;
        Ok(String::from_utf8_lossy(&self.0.read_string(address, LONGEST_PATH)?).into())
    }

    fn give(&mut self, ty: Type, value: i64) -> Result<i64, Cause> {
        let result = self.address(RESULT);
        self.0
            .store(result, ty, value.cast_unsigned())
            .and(Ok(DONE))
    }
}

impl TestKern {
    pub fn new(pointer: Type) -> Self {
        Self {
            pointer,
            files: Files::default(),
            pages: BTreeMap::new(),
        }
    }

    /// Whether the call in the registers is the one that waits for a key.
    pub fn reads_input(machine: &mut Machine) -> bool {
        machine.get(general(MESSAGE)) as u16 == GET_CHARACTER
    }

    /// Gives the program's status, if the call ends it.
    pub fn serve(
        &mut self,
        machine: &mut Machine,
        host: &mut dyn Host,
        devices: &mut Devices,
    ) -> Result<Option<i32>, Cause> {
        let message = machine.get(general(MESSAGE)) as u16;
        let request = &mut Request(machine);
        let status = match message {
            // There is no text display to give the context of, or to reset.
            0x1001 => request.give(self.pointer, 0)?,
            0x1002 => DONE,
            0x100B => request.give(I32, 0)?,
            0x100C => self.variable(request)?,
            0x1003 => return Ok(Some(request.int(0)? as i32)),
            0x1008 => request
                .int(0)
                .map(|byte| devices.put(byte as u8, host))
                .and(Ok(DONE))?,
            GET_CHARACTER => request.give(I32, devices.get(host).map_or(FAILED, i64::from))?,
            0x100A => request.give(I32, devices.has_input(host).into())?,
            // No other thread is waiting for a turn.
            0x1018 => DONE,
            0x1004 | 0x1005 | 0x1010 | 0x1011 => self.serve_memory(message, request)?,
            0x1020..=0x102F => self.serve_file(message, request, host)?,
            _ => UNKNOWN_MESSAGE,
        };
        machine.set(general(STATUS), status.cast_unsigned());
        Ok(None)
    }

    /// The environment has only the current directory, which is the root of all that a guest sees.
    fn variable(&self, request: &mut Request) -> Result<i64, Cause> {
        let is_known = request.text(0, self.pointer)? == "PWD";
        let (value, buffer): (&[u8], _) = (
            if is_known { b"/\0" } else { b"\0" },
            request.pointer(1, self.pointer)?,
        );
        if request.int(2)? >= value.len() as i64 {
            request.0.write(buffer, value)?;
        }
        request.give(I32, is_known.into())
    }

    fn serve_memory(&mut self, message: u16, request: &mut Request) -> Result<i64, Cause> {
        let (size, is_executable) = match message {
            0x1004 => (request.int(0)?.cast_unsigned(), false),
            0x1010 if request.int(4)? > 0 => return request.give(self.pointer, 0),
            0x1010 => (request.argument(1, I64)?, request.int(2)? & EXECUTABLE != 0),
            _ => {
                let start = request.pointer(0, self.pointer)?;
                let was_given = self
                    .pages
                    .remove(&start)
                    .is_some_and(|mapping| request.0.unmap(mapping));
                let status = if was_given { 0 } else { FAILED };
                return if message == 0x1011 {
                    request.give(I32, status)
                } else {
                    Ok(status)
                };
            }
        };
        let protection = if is_executable {
            Protection::ReadWriteExecute
        } else {
            Protection::ReadWrite
        };
        let mapping = request
            .0
            .allocate(size.saturating_add(2 * PAGE), protection)
            .ok();
        let start = mapping.map(|mapping| GuestAddr(mapping.0.next_multiple_of(PAGE)));
        self.pages.extend(start.zip(mapping));
        request.give(self.pointer, start.unwrap_or_default().0.cast_signed())
    }

    fn serve_file(
        &mut self,
        message: u16,
        request: &mut Request,
        host: &mut dyn Host,
    ) -> Result<i64, Cause> {
        let outcome = match message {
            0x1020 => self.files.open(
                request
                    .text(0, self.pointer)?
                    .trim_start_matches('/')
                    .into(),
                &request.text(1, self.pointer)?,
                host,
            ),
            0x1028 | 0x1029 => {
                let (handle, buffer, count) = (
                    request.int(0)?,
                    request.pointer(1, self.pointer)?,
                    request.int(2)?,
                );
                let transfer = if message == 0x1028 {
                    files::File::read
                } else {
                    files::File::write
                };
                let wanted = self.files.get(handle).zip(usize::try_from(count).ok());
                wanted
                    .map(|(file, count)| transfer(file, request.0, buffer, count))
                    .transpose()?
                    .flatten()
            }
            0x102A => {
                let (offset, origin) = (request.argument(1, I64)?.cast_signed(), request.int(2)?);
                let position = self
                    .files
                    .get(request.int(0)?)
                    .and_then(|file| file.seek(offset, origin));
                return request.give(I64, position.map_or(FAILED, |position| position as i64));
            }
            0x102B => self.files.close(request.int(0)?, host),
            _ => None,
        };
        Ok(outcome.map_or(FAILED, |number| number as i64))
    }

    pub fn flush(&mut self, host: &mut dyn Host) -> Result<(), Cause> {
        self.files.flush(host).map_err(Cause::Platform)
    }
}
