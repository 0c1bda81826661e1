//! Runs a guest's compiled regions at EL0.
//!
//! A dispatcher there goes from region to region through a table that only the kernel can write,
//! and traps when the next is not in it.

use alloc::boxed::Box;
use alloc::rc::Rc;
use core::ops::Range;
use core::slice;

use xukut_abi::VirtAddr;
use xukut_board::PhysAddr;
use xukut_guest::backend::{CodeAddr, Processor, SITE_NEEDS_ENGINE, Stop, Supervisor};
use xukut_guest::{Access, GuestAddr};
use xukut_heap::PAGE_SIZE;

use super::{AddressSpace, STATE};
use crate::arch::context::{Context, Level, Trap};
use crate::devices::timer;
use crate::memory::code;
use crate::memory::layout::direct;
use crate::memory::paging::Rights;

const TABLE: VirtAddr = VirtAddr(STATE.0 + (1 << 20));
const TABLE_PAGES: usize = 4;
const ENTRIES_PER_PAGE: usize = PAGE_SIZE / size_of::<Entry>();
const ENTRIES: usize = TABLE_PAGES * ENTRIES_PER_PAGE;
/// Regions do not nest, so this need only hold the spills of one.
const STACK: Range<VirtAddr> =
    VirtAddr(STATE.0 + (2 << 20))..VirtAddr(STATE.0 + (2 << 20) + (64 << 10));
/// The dispatcher, and then the regions.
const CODE: Range<VirtAddr> = VirtAddr(STATE.0 + (4 << 20))..VirtAddr(STATE.0 + (68 << 20));

const LEFT: u16 = 0;
const UPCALL: u16 = 1;

/// A guest address, and the region that starts there. An empty entry has no code.
#[repr(C)]
struct Entry(GuestAddr, CodeAddr);

// It starts with a region in x2, the state in x19 and the table in x20.
core::arch::global_asm!(
    ".section .rodata.dispatcher, \"a\"",
    ".balign 4",
    ".global xukut_dispatcher",
    "xukut_dispatcher:",
    "    svc #{UPCALL}",
    "    ret",
    "0:  mov x0, x19",
    "    blr x2",
    "    tbnz x1, #{NEEDS_ENGINE}, 1f",
    "    eor x2, x0, x0, lsr #{INDEX_BITS}",
    "    ubfx x2, x2, #0, #{INDEX_BITS}",
    "    add x2, x20, x2, lsl #4",
    "    ldp x3, x2, [x2]",
    "    cmp x3, x0",
    "    ccmp x2, #0, #0b0100, eq",
    "    b.ne 0b",
    "1:  svc #{LEFT}",
    "    .org xukut_dispatcher + {SIZE}",
    UPCALL = const UPCALL,
    LEFT = const LEFT,
    NEEDS_ENGINE = const SITE_NEEDS_ENGINE.ilog2(),
    INDEX_BITS = const ENTRIES.ilog2(),
    SIZE = const DISPATCHER_SIZE,
);

const DISPATCHER_SIZE: usize = 64;
/// Where the dispatcher proper starts, after the upcall's two instructions.
const DISPATCH: VirtAddr = VirtAddr(CODE.start.0 + 8);

unsafe extern "C" {
    safe static xukut_dispatcher: [u8; DISPATCHER_SIZE];
}

pub struct Unprivileged {
    space: Rc<AddressSpace>,
    table: [PhysAddr; TABLE_PAGES],
    next_code: VirtAddr,
    context: Box<Context>,
}

impl Unprivileged {
    pub(super) fn new(space: Rc<AddressSpace>) -> Option<Self> {
        let mut table = [PhysAddr(0); TABLE_PAGES];
        for (index, frame) in table.iter_mut().enumerate() {
            *frame = space.add_page(TABLE + index * PAGE_SIZE, Rights::GuestConstants)?;
        }
        VirtAddr::lines(STACK, PAGE_SIZE)
            .try_for_each(|page| space.add_page(page, Rights::GuestData).map(drop))?;
        let context = Box::new(Context::new(Level::Guest));
        let mut processor = Self {
            space,
            table,
            next_code: CODE.start,
            context,
        };
        processor.install(&xukut_dispatcher)?;
        Some(processor)
    }

    fn entries(&mut self, page: usize) -> &mut [Entry] {
        // SAFETY: the page lasts as long as the space does, and the guest can only read it.
        unsafe { slice::from_raw_parts_mut(direct(self.table[page]).pointer(), ENTRIES_PER_PAGE) }
    }
}

impl Processor for Unprivileged {
    fn upcall(&self) -> CodeAddr {
        CodeAddr(CODE.start.0)
    }

    fn state(&self) -> GuestAddr {
        GuestAddr(STATE.0)
    }

    fn install(&mut self, code: &[u8]) -> Option<CodeAddr> {
        let start = Some(self.next_code).filter(|&start| code.len() <= CODE.end - start)?;
        self.space
            .with(|space| code::publish(space, start, code, Rights::GuestCode))?;
        self.next_code = (start + code.len()).align_up(DISPATCHER_SIZE);
        Some(CodeAddr(start.0))
    }

    fn discard(&mut self) {
        self.next_code = CODE.start + DISPATCHER_SIZE;
        for page in 0..TABLE_PAGES {
            self.entries(page)
                .fill_with(|| Entry(GuestAddr(0), CodeAddr(0)));
        }
    }

    fn run(&mut self, entry: GuestAddr, code: CodeAddr, supervisor: &mut dyn Supervisor) -> Stop {
        let index = (entry.0 ^ entry.0 >> ENTRIES.ilog2()) as usize % ENTRIES;
        self.entries(index / ENTRIES_PER_PAGE)[index % ENTRIES_PER_PAGE] = Entry(entry, code);
        let context = &mut *self.context;
        (context.pc, context.sp) = (DISPATCH, STACK.end);
        (context.general[2], context.general[19], context.general[20]) = (code.0, STATE.0, TABLE.0);
        let _ticks = supervisor.keeps_time().then(timer::Ticks::start);
        loop {
            // The supervisor may have let other guests run, or have moved to another core.
            self.space.enter();
            // SAFETY: it runs at EL0.
            let trap = unsafe { context.resume() };
            let [first, second, third, fourth, fifth, ..] = context.general;
            match trap {
                Trap::Call(LEFT) => {
                    return Stop::Left {
                        next: GuestAddr(first),
                        site: second,
                    };
                }
                Trap::Call(UPCALL) => {
                    context.general[0] = supervisor.upcall([first, second, third, fourth, fifth])
                }
                Trap::Access { address, write }
                    if supervisor.page_fault(
                        GuestAddr(address.0),
                        if write { Access::Store } else { Access::Load },
                    ) => {}
                Trap::Interrupt if supervisor.may_go_on(CodeAddr(context.pc.0)) => {}
                _ => return Stop::Trapped(CodeAddr(context.pc.0)),
            }
        }
    }
}
