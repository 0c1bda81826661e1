//! Stand-ins for the kernel, so that guests run in tests on the development machine.

use crate::backend::{Backend, Processor, State};
use crate::ir::Type;
use crate::{Access, GuestAddr, Host, Machine, PAGE_SIZE, Protection, Stream};
use alloc::collections::{BTreeMap, VecDeque};
use alloc::{boxed::Box, format, string::String, vec::Vec};
use core::ops::Range;
use hashbrown::HashMap;

/// As many pages as make 256 MiB.
const PAGE_LIMIT: usize = 1 << 16;

/// An empty machine whose pages are on the heap.
pub fn machine() -> Machine {
    Machine::new(Box::<Pages>::default())
}

struct Page {
    bytes: Box<[u8; PAGE_SIZE as usize]>,
    protection: Protection,
}

#[derive(Default)]
struct Pages {
    state: State,
    /// By page number.
    present: HashMap<u64, Page>,
}

impl Pages {
    /// The part of `length` bytes at `address` that lies in the first page, if that allows it.
    fn part(&mut self, address: GuestAddr, length: usize, access: Access) -> Option<&mut [u8]> {
        let page = self.present.get_mut(&(address.0 / PAGE_SIZE))?;
        let rest = &mut page.bytes[(address.0 % PAGE_SIZE) as usize..];
        let length = length.min(rest.len());
        page.protection
            .allows(access)
            .then_some(&mut rest[..length])
    }
}

impl Backend for Pages {
    fn state(&mut self) -> &mut State {
        &mut self.state
    }

    fn load(&mut self, address: GuestAddr, ty: Type) -> Option<u64> {
        let (mut bytes, mut done) = ([0; 8], 0);
        while done < ty.bytes() as usize {
            let part = self.part(
                address + done as u64,
                ty.bytes() as usize - done,
                Access::Load,
            )?;
            bytes[done..][..part.len()].copy_from_slice(part);
            done += part.len();
        }
        Some(u64::from_le_bytes(bytes))
    }

    fn store(&mut self, address: GuestAddr, ty: Type, bits: u64) -> Option<()> {
        let mut done = 0;
        while done < ty.bytes() as usize {
            let part = self.part(
                address + done as u64,
                ty.bytes() as usize - done,
                Access::Store,
            )?;
            part.copy_from_slice(&bits.to_le_bytes()[done..][..part.len()]);
            done += part.len();
        }
        Some(())
    }

    fn commit(&mut self, page: GuestAddr, protection: Protection) -> Option<()> {
        let number = page.0 / PAGE_SIZE;
        if self.present.len() >= PAGE_LIMIT && !self.present.contains_key(&number) {
            return None;
        }
        let fresh = || Page {
            bytes: Box::new([0; PAGE_SIZE as usize]),
            protection,
        };
        self.present.entry(number).or_insert_with(fresh).protection = protection;
        Some(())
    }

    fn page(&mut self, page: GuestAddr) -> Option<&mut [u8; PAGE_SIZE as usize]> {
        Some(&mut self.present.get_mut(&(page.0 / PAGE_SIZE))?.bytes)
    }

    fn present_pages(&self, pages: Range<GuestAddr>) -> Vec<GuestAddr> {
        let all = self
            .present
            .keys()
            .map(|number| GuestAddr(number * PAGE_SIZE));
        let mut present: Vec<_> = all.filter(|page| pages.contains(page)).collect();
        present.sort_unstable();
        present
    }

    fn page_count(&self) -> u64 {
        self.present.len() as u64
    }

    fn release(&mut self, pages: Range<GuestAddr>) {
        let kept = |number: u64| !pages.contains(&GuestAddr(number * PAGE_SIZE));
        self.present.retain(|number, _| kept(*number));
    }

    fn processor(&mut self) -> Option<Box<dyn Processor>> {
        None
    }
}

/// A world that a test sets up and then looks at.
#[derive(Clone, Debug, Default)]
pub struct TestHost {
    /// What has been written to standard output.
    pub output: Vec<u8>,
    /// What has been written to standard error.
    pub errors: Vec<u8>,
    /// What is left of standard input.
    pub input: VecDeque<u8>,
    /// The files, by path.
    pub files: BTreeMap<String, Vec<u8>>,
    /// The time, which advances by a microsecond whenever it is read.
    pub nanoseconds: u64,
}

impl Host for TestHost {
    fn write(&mut self, stream: Stream, bytes: &[u8]) {
        match stream {
            Stream::Output => self.output.extend_from_slice(bytes),
            Stream::Error => self.errors.extend_from_slice(bytes),
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> usize {
        let count = buffer.len().min(self.input.len());
        for (place, byte) in buffer.iter_mut().zip(self.input.drain(..count)) {
            *place = byte;
        }
        count
    }

    fn sleep_until(&mut self, deadline: u64) {
        self.nanoseconds = self.nanoseconds.max(deadline);
    }

    fn log(&mut self, _: &str) {}

    fn input_ready(&mut self) -> bool {
        true
    }

    fn nanoseconds(&mut self) -> u64 {
        self.nanoseconds += 1000;
        self.nanoseconds
    }

    fn exists(&mut self, path: &str) -> bool {
        self.files.contains_key(path)
    }

    fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String> {
        let found = self.files.get(path).cloned();
        found.ok_or_else(|| format!("{path}: no such file"))
    }

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> Result<(), String> {
        self.files.insert(path.into(), bytes.into());
        Ok(())
    }
}
