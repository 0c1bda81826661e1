//! Code, memory, the cores, the board and the profiler, as services to the library.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_guest::Machine;
use xukut_profile::Activity;
use xukut_runtime::host::{Board, CodeMemory, Cores, Memory, Profiler};
use xukut_runtime::{Fact, Hardware, Peripherals, ProcessId};

use super::Host;
use crate::devices::drivers::DRIVERS;
use crate::devices::timer;
use crate::memory::layout::CODE;
use crate::memory::paging::Rights;
use crate::memory::physical;
use crate::memory::{code, with_kernel_space};
use crate::{cores, guest, pi, profile};

impl CodeMemory for Host {
    fn publish(&mut self, address: VirtAddr, words: &[u32]) -> Option<()> {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        (address + bytes.len() <= CODE.end).then_some(())?;
        with_kernel_space(|space| code::publish(space, address, &bytes, Rights::Code))?;
        // A core may have fetched ahead from these addresses, until it takes an exception.
        if cores::start::started() > 1 {
            drop(cores::stop_others());
        }
        Some(())
    }

    fn discard(&mut self, code: Range<VirtAddr>, gap: Range<VirtAddr>) {
        // SAFETY: the collector has found nothing that points into the gap.
        unsafe { code::discard(code, gap) };
    }

    fn instruction(&mut self, address: VirtAddr) -> Option<u32> {
        code::instruction(address)
    }
}

impl Memory for Host {
    fn room(&self) -> usize {
        crate::memory::allocator::room()
    }

    fn new_machine(&mut self) -> Option<Machine> {
        Some(Machine::new(Box::new(guest::Pages::new()?)))
    }
}

impl Cores for Host {
    fn cores(&mut self) -> usize {
        self.cores
    }

    fn scheduled_process(&mut self) -> Option<ProcessId> {
        // SAFETY: this is the core's own block, and a collection needs the lock that guards the host.
        unsafe { cores::current().block.process_number() }.map(ProcessId)
    }

    fn announce(&mut self) {
        cores::add_news();
        cores::EVENT.notify();
    }
}

impl Board for Host {
    fn hardware(&mut self) -> Option<&'static dyn Hardware> {
        Some(DRIVERS.get()?)
    }

    fn facts(&mut self) -> Vec<(&'static str, Fact)> {
        let model = DRIVERS.get().map_or("", |drivers| drivers.0.model);
        let mut facts = alloc::vec![
            ("model", Fact::Text(model)),
            ("cores", Fact::Number(self.cores)),
            ("memory", Fact::Number(physical::total())),
            ("timer-hertz", Fact::Number(timer::hertz() as usize)),
        ];
        facts.extend(pi::get().into_iter().flat_map(pi::Pi::facts));
        facts
    }

    fn peripherals(&mut self) -> Option<&'static dyn Peripherals> {
        Some(pi::get()?)
    }
}

impl Profiler for Host {
    fn is_profiled(&mut self) -> bool {
        profile::is_on()
    }

    fn charge(&mut self, activity: Activity) {
        profile::charge(activity);
    }
}
