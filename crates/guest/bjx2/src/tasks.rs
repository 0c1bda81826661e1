//! Processes, which each have a copy of every image's variables (PBO), and their threads.
//!
//! GBR points to an image's data region, whose first word points to itself. Below each region is
//! the process's table of them all, by which code finds its own when another image has called it.
//! TBR points to a thread's block, which has TestKern's fields and then the thread-local variables.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_guest::c_library::allocate;
use xukut_guest::{Cause, GuestAddr, Machine, PAGE_SIZE, Protection, Sharing, Task};

use crate::registers::{GBR, TBR, VBR};

/// TestKern's fields: the function that makes system calls, an array that its C library keeps its
/// own thread-local variables in, and the command line.
const SYSTEM_CALL_FIELD: u64 = 0x10;
const LIBRARY_SLOTS_FIELD: u64 = 0x50;
const COMMAND_LINE_FIELD: u64 = 0x90;
const LIBRARY_SLOTS: u64 = 0x400;
/// Where the thread-local variables start in a thread's block.
pub const THREAD_VARIABLES: u64 = 2 * PAGE_SIZE;

/// `MOV 0, R0`, `SYSCALL` and `RTS`.
const SYSTEM_CALL: [u16; 3] = [0xD000, 0x3022, 0x3010];

/// What an image has for each process, or for each thread.
#[derive(Default)]
pub struct Template {
    /// Where it is in the image.
    pub range: Range<GuestAddr>,
    /// Its first contents. The rest is zeros.
    pub bytes: Vec<u8>,
    /// The offsets of the pointers in it.
    pub pointers: Vec<usize>,
}

impl Template {
    pub fn size(&self) -> u64 {
        self.range.end.0 - self.range.start.0
    }

    /// Where a copy at `start` has what the image has at `address`.
    fn moved(&self, address: GuestAddr, start: GuestAddr) -> Option<GuestAddr> {
        self.range
            .contains(&address)
            .then(|| start + (address.0 - self.range.start.0))
    }
}

pub struct Module {
    pub globals: Template,
    pub locals: Template,
    /// Where its thread-local variables are in a thread's block.
    pub locals_offset: u64,
}

#[derive(Clone)]
struct Context {
    /// One for each module.
    regions: Vec<GuestAddr>,
    block: GuestAddr,
}

pub struct Tasks {
    /// The executable is the first.
    modules: Vec<Module>,
    pointer_size: usize,
    system_call: GuestAddr,
    contexts: Vec<Context>,
}

/// The offset from GBR of a module's place in the table. One that is alone needs no table, since
/// the first word of its region will do.
pub fn table_offset(index: usize, count: usize, pointer_size: usize) -> i64 {
    if count == 1 {
        0
    } else {
        -(((index + 1) * pointer_size) as i64)
    }
}

fn zeros(machine: &mut Machine, size: u64) -> Result<GuestAddr, Cause> {
    machine
        .allocate(size, Protection::ReadWrite)
        .map_err(|_| Cause::OutOfMemory)
}

impl Tasks {
    /// Makes the first task.
    pub fn new(
        machine: &mut Machine,
        modules: Vec<Module>,
        pointer_size: usize,
    ) -> Result<Self, Cause> {
        let system_call = machine
            .allocate(PAGE_SIZE, Protection::ReadExecute)
            .map_err(|_| Cause::OutOfMemory)?;
        machine.initialise(
            system_call,
            SYSTEM_CALL.map(u16::to_le_bytes).as_flattened(),
        )?;
        // A program that finds no vectors takes itself for the kernel.
        machine.set(VBR, system_call.0);
        let mut tasks = Self {
            modules,
            pointer_size,
            system_call,
            contexts: Vec::new(),
        };
        let regions = match &tasks.modules[..] {
            // BGBCC's start-up code reaches some variables from PC, so these must be in the image.
            [only] => Vec::from([only.globals.range.start]),
            _ => tasks.new_regions(machine)?,
        };
        tasks.fill(machine, &regions)?;
        tasks.add_thread(machine, regions)?;
        Ok(tasks)
    }

    fn set_pointer(
        &self,
        machine: &mut Machine,
        place: GuestAddr,
        target: GuestAddr,
    ) -> Result<(), Cause> {
        machine.initialise(place, &target.0.to_le_bytes()[..self.pointer_size])
    }

    fn new_regions(&self, machine: &mut Machine) -> Result<Vec<GuestAddr>, Cause> {
        let table = ((self.modules.len() * self.pointer_size) as u64).next_multiple_of(PAGE_SIZE);
        let region =
            |module: &Module| Ok(zeros(machine, table + module.globals.size() + 8)? + table);
        self.modules.iter().map(region).collect()
    }

    /// Makes a copy at `start`, whose pointers lead to the process's own variables.
    fn copy(
        &self,
        machine: &mut Machine,
        template: &Template,
        start: GuestAddr,
        regions: &[GuestAddr],
    ) -> Result<(), Cause> {
        machine.initialise(start, &template.bytes)?;
        for &offset in &template.pointers {
            let bytes = template.bytes.iter().skip(offset).take(self.pointer_size);
            let target = GuestAddr(bytes.rfold(0, |bits, &byte| bits << 8 | u64::from(byte)));
            self.set_pointer(
                machine,
                start + offset as u64,
                self.in_regions(target, regions),
            )?;
        }
        Ok(())
    }

    fn fill(&self, machine: &mut Machine, regions: &[GuestAddr]) -> Result<(), Cause> {
        for (module, &region) in self.modules.iter().zip(regions) {
            if regions.len() == 1 && module.globals.range.is_empty() {
                continue;
            }
            self.copy(machine, &module.globals, region, regions)?;
            self.set_pointer(machine, region, region)?;
            for (index, &other) in regions.iter().enumerate() {
                let offset = table_offset(index, regions.len(), self.pointer_size);
                self.set_pointer(machine, region + offset.cast_unsigned(), other)?;
            }
        }
        Ok(())
    }

    fn add_thread(
        &mut self,
        machine: &mut Machine,
        regions: Vec<GuestAddr>,
    ) -> Result<Task, Cause> {
        let ends = self
            .modules
            .iter()
            .map(|module| module.locals_offset + module.locals.size());
        let block = zeros(machine, ends.fold(THREAD_VARIABLES, u64::max))?;
        self.set_pointer(machine, block + SYSTEM_CALL_FIELD, self.system_call)?;
        self.set_pointer(machine, block + LIBRARY_SLOTS_FIELD, block + LIBRARY_SLOTS)?;
        for module in &self.modules {
            self.copy(
                machine,
                &module.locals,
                block + module.locals_offset,
                &regions,
            )?;
        }
        self.contexts.push(Context { regions, block });
        Ok(Task(self.contexts.len() - 1))
    }

    pub fn add(
        &mut self,
        machine: &mut Machine,
        Task(parent): Task,
        sharing: Sharing,
    ) -> Result<Task, Cause> {
        let regions = match sharing {
            Sharing::Globals => self.contexts[parent].regions.clone(),
            Sharing::Code if self.modules[0].globals.range.is_empty() => {
                return Err(Cause::Platform(
                    "the image does not use PBO, so it can be only one process".into(),
                ));
            }
            Sharing::Code => {
                let regions = self.new_regions(machine)?;
                self.fill(machine, &regions).and(Ok(regions))?
            }
        };
        self.add_thread(machine, regions)
    }

    pub fn enter(&self, machine: &mut Machine, Task(task): Task) {
        machine.set(GBR, self.contexts[task].regions[0].0);
        machine.set(TBR, self.contexts[task].block.0);
    }

    fn in_regions(&self, address: GuestAddr, regions: &[GuestAddr]) -> GuestAddr {
        let mut copies = self.modules.iter().zip(regions);
        copies
            .find_map(|(module, &region)| module.globals.moved(address, region))
            .unwrap_or(address)
    }

    pub fn locate(&self, Task(task): Task, address: GuestAddr) -> GuestAddr {
        let Context { regions, block } = &self.contexts[task];
        let local = self
            .modules
            .iter()
            .find_map(|module| module.locals.moved(address, *block + module.locals_offset));
        local.unwrap_or_else(|| self.in_regions(address, regions))
    }

    pub fn set_command_line(&self, machine: &mut Machine, arguments: &[&str]) -> Result<(), Cause> {
        let text = arguments.join(" ") + "\0";
        let copy = allocate(machine, text.len() as u64)?.ok_or(Cause::OutOfMemory)?;
        machine.write(copy, text.as_bytes())?;
        self.set_pointer(machine, self.contexts[0].block + COMMAND_LINE_FIELD, copy)
    }
}
