//! `poll`, `select` and `futex`. Only standard input can become ready while a process waits.

use alloc::rc::Rc;
use alloc::vec::Vec;

use syscalls::Errno;
use xukut_guest::GuestAddr;
use xukut_guest::ir::Type;

use super::Call;
use super::clocks::{MILLISECOND, MONOTONIC, REALTIME, nanoseconds};
use super::writing::{PIPE_ATOM, PIPE_SIZE};
use crate::failure::{Answer, endless, require};
use crate::files::descriptors::{DESCRIPTOR_LIMIT, Object};
use crate::files::devices::Device;

/// Each has `POLLRDNORM` or `POLLWRNORM` too.
const POLLIN: u64 = 0x41;
const POLLOUT: u64 = 0x104;
const POLLPRI: u64 = 2;
const POLLERR: u64 = 8;
const POLLHUP: u64 = 0x10;
const POLLNVAL: u64 = 0x20;

const FUTEX_WAIT: u64 = 0;
const FUTEX_WAKE: u64 = 1;
const FUTEX_WAIT_BITSET: u64 = 9;
const FUTEX_WAKE_BITSET: u64 = 10;
const FUTEX_CLOCK_REALTIME: u64 = 0x100;

/// How often a waiting process looks for input.
pub const INPUT_INTERVAL: u64 = 5 * MILLISECOND;

/// What a look at some descriptors has found.
#[derive(Default)]
struct Survey {
    ready: u64,
    awaits_input: bool,
}

impl Call<'_> {
    /// Those of the `wanted` events that a descriptor has, and its errors.
    fn events(&mut self, number: u64, wanted: u64, survey: &mut Survey) -> u64 {
        let Ok(open) = self.process.descriptors.get(number) else {
            return POLLNVAL;
        };
        let when = |condition: bool, events: u64| u64::from(condition) * events;
        let events = match &open.object {
            Object::Device(Device::Input | Device::Terminal) => {
                survey.awaits_input |= wanted & POLLIN != 0;
                when(wanted & POLLIN != 0 && self.count_input() > 0, POLLIN)
                    | when(open.may_write(), POLLOUT)
            }
            Object::Device(Device::Output(_)) => POLLOUT,
            Object::Pipe(pipe) => {
                let (length, is_alone) = (pipe.borrow().len(), Rc::strong_count(pipe) == 1);
                match open.may_read() {
                    true => when(length > 0, POLLIN) | when(is_alone, POLLHUP),
                    false => {
                        when(length + PIPE_ATOM <= PIPE_SIZE, POLLOUT) | when(is_alone, POLLERR)
                    }
                }
            }
            _ => POLLIN | POLLOUT,
        };
        events & (wanted | POLLERR | POLLHUP)
    }

    /// Succeeds if the call has something to report, or its time is up.
    fn settle(&mut self, survey: &Survey, delay: Option<u64>) -> Answer<()> {
        match (survey.ready, survey.awaits_input, delay) {
            (1.., ..) => Ok(()),
            (_, true, _) => self.wait(delay.unwrap_or(u64::MAX), INPUT_INTERVAL),
            (_, false, Some(delay)) => self.wait(delay, u64::MAX),
            (_, false, None) => Err(endless("on descriptors that cannot become ready")),
        }
    }

    fn delay_at(&mut self, time: u64, unit: u64) -> Answer<Option<u64>> {
        match time {
            0 => Ok(None),
            _ => nanoseconds(self.read_words(time)?, unit).map(Some),
        }
    }

    pub(super) fn poll_for_milliseconds(&mut self, list: u64, count: u64, time: u64) -> Answer {
        let delay = u64::try_from(time as i32).ok();
        self.poll_within(list, count, delay.map(|it| it * MILLISECOND))
    }

    pub(super) fn poll(&mut self, list: u64, count: u64, time: u64) -> Answer {
        let delay = self.delay_at(time, 1)?;
        self.poll_within(list, count, delay)
    }

    fn poll_within(&mut self, list: u64, count: u64, delay: Option<u64>) -> Answer {
        require(u64::from(count as u32) <= DESCRIPTOR_LIMIT, Errno::EINVAL)?;
        let mut survey = Survey::default();
        for entry in (0..u64::from(count as u32)).map(|index| GuestAddr(list) + 8 * index) {
            let word = self.machine.load(entry, Type::I64)?;
            let events = match word as i32 {
                ..0 => 0,
                _ => self.events(word, word >> 32 & 0xFFFF, &mut survey),
            };
            self.machine.store(entry + 6, Type::I16, events)?;
            survey.ready += u64::from(events != 0);
        }
        self.settle(&survey, delay).and(Ok(survey.ready))
    }

    /// The three sets are for reading, writing and exceptions.
    pub(super) fn select(&mut self, count: u64, sets: [u64; 3], time: u64, unit: u64) -> Answer {
        let count = u64::try_from(count as i32).or(Err(Errno::EINVAL))?;
        let (count, delay) = (count.min(DESCRIPTOR_LIMIT), self.delay_at(time, unit)?);
        let kinds = [POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR, POLLPRI];
        let (mut survey, mut results) = (Survey::default(), Vec::new());
        for (set, wanted) in sets.into_iter().zip(kinds).filter(|&(set, _)| set != 0) {
            for first in (0..count).step_by(64) {
                let address = set.wrapping_add(first / 8);
                let ([asked], mut found) = (self.read_words(address)?, 0);
                for bit in (0..64.min(count - first)).filter(|bit| asked >> bit & 1 != 0) {
                    let events = self.events(first + bit, wanted, &mut survey);
                    require(events != POLLNVAL, Errno::EBADF)?;
                    found |= u64::from(events & wanted != 0) << bit;
                }
                survey.ready += u64::from(found.count_ones());
                results.push((address, found));
            }
        }
        self.settle(&survey, delay)?;
        for (address, found) in results {
            self.write_words(address, &[found])?;
        }
        let (deadline, now) = (self.process.clocks.deadline, self.host.nanoseconds());
        if let Some(left) = deadline.map(|it| it.saturating_sub(now)) {
            self.give_if_wanted(time, &super::clocks::split(left, unit))?;
        }
        Ok(survey.ready)
    }

    /// With one thread there is nobody to wake, and nobody to be woken by.
    pub(super) fn futex(&mut self, word: u64, operation: u64, value: u64, time: u64) -> Answer {
        require(word.is_multiple_of(4), Errno::EINVAL)?;
        let is_absolute = match operation & 0x7F {
            FUTEX_WAKE | FUTEX_WAKE_BITSET => return Ok(0),
            FUTEX_WAIT => false,
            FUTEX_WAIT_BITSET => true,
            _ => return self.unknown(syscalls::x86_64::Sysno::futex as u64, "this kind of futex"),
        };
        let current = self.machine.load(GuestAddr(word), Type::I32)?;
        require(current == u64::from(value as u32), Errno::EAGAIN)?;
        let mut delay = self
            .delay_at(time, 1)?
            .ok_or_else(|| endless("for another thread"))?;
        if is_absolute {
            let is_calendar = operation & FUTEX_CLOCK_REALTIME != 0;
            delay = self.time_until(if is_calendar { REALTIME } else { MONOTONIC }, delay)?;
        }
        self.wait(delay, u64::MAX)?;
        Err(Errno::ETIMEDOUT.into())
    }
}
