//! Runs a guest's compiled code at EL0.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;

use xukut_abi::VirtAddr;
use xukut_board::PhysAddr;
use xukut_guest::backend::{self, CODE, CodeAddr, Processor, TABLE_SIZE, TABLES};
use xukut_guest::{Access, GuestAddr};
use xukut_heap::PAGE_SIZE;

use super::{AddressSpace, STATE};
use crate::arch::context::{Context, Level, Trap};
use crate::devices::timer;
use crate::memory::code;
use crate::memory::layout::direct;
use crate::memory::paging::Rights;
use crate::memory::physical::Purpose;

pub struct Unprivileged {
    space: Rc<AddressSpace>,
    /// The memory behind each page of code so far.
    code: Vec<PhysAddr>,
    context: Box<Context>,
}

impl Unprivileged {
    pub(super) fn new(space: Rc<AddressSpace>) -> Option<Self> {
        let tables = VirtAddr(TABLES.0)..VirtAddr(TABLES.0 + 2 * TABLE_SIZE);
        space.with(|space| {
            space.populate(tables.clone(), Rights::GuestData, Purpose::Program)?;
            space.for_each_page(&tables, |_, memory| {
                // SAFETY: the page is new, and the guest is not running.
                unsafe { direct(memory).pointer::<u8>().write_bytes(0, PAGE_SIZE) };
            });
            Some(())
        })?;
        let context = Box::new(Context::new(Level::Guest));
        Some(Self {
            space,
            code: Vec::new(),
            context,
        })
    }

    /// The index of the page that has `address`, and the offset there.
    fn locate(address: CodeAddr) -> (usize, usize) {
        let offset = (address - CODE.start) as usize;
        (offset / PAGE_SIZE, offset % PAGE_SIZE)
    }
}

impl Processor for Unprivileged {
    fn write(&mut self, mut address: CodeAddr, mut words: &[u32]) -> Option<()> {
        while !words.is_empty() {
            let (page, offset) = Self::locate(address);
            if page == self.code.len() && address < CODE.end {
                let memory = self
                    .space
                    .add_page(VirtAddr(address.0), Rights::GuestCode)?;
                self.code.push(memory);
            }
            let (part, rest) = words.split_at(words.len().min((PAGE_SIZE - offset) / 4));
            // SAFETY: the part fits in the page, which holds only this guest's code.
            unsafe { code::write_through(direct(*self.code.get(page)?) + offset, part) };
            (address, words) = (address.after(part.len() as u32), rest);
        }
        Some(())
    }

    fn read(&self, address: CodeAddr) -> u32 {
        let (page, offset) = Self::locate(address);
        // SAFETY: the page lasts as long as the space does, and the word is within it.
        unsafe {
            (direct(self.code[page]) + (offset & !3))
                .pointer::<u32>()
                .read()
        }
    }

    fn registers(&mut self) -> &mut [u64; 31] {
        &mut self.context.general
    }

    fn run(&mut self, from: CodeAddr, keeps_time: bool) -> (backend::Trap, CodeAddr) {
        let _ticks = keeps_time.then(timer::Ticks::start);
        (self.context.pc, self.context.sp) = (VirtAddr(from.0), STATE);
        // Other guests may have run since the last time, or this may be another core.
        self.space.enter();
        // SAFETY: it runs at EL0.
        let trap = match unsafe { self.context.resume() } {
            Trap::Call(number) => backend::Trap::Call(number),
            Trap::Access { address, write } => {
                let access = if write { Access::Store } else { Access::Load };
                backend::Trap::Access(GuestAddr(address.0), access)
            }
            Trap::Interrupt => backend::Trap::Interrupt,
            _ => backend::Trap::Other,
        };
        (trap, CodeAddr(self.context.pc.0))
    }
}
