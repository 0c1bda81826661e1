//! Clocks, and sleeping.

use syscalls::Errno;
use xukut_guest::{Cause, Host};
use xukut_link::files::Timestamp;

use super::Call;
use crate::failure::{Answer, Failure, require};
use crate::load::stack::TICKS_PER_SECOND;

/// In nanoseconds.
pub const MICROSECOND: u64 = 1000;
pub const MILLISECOND: u64 = 1000 * MICROSECOND;
pub const SECOND: u64 = 1000 * MILLISECOND;

pub const REALTIME: u64 = 0;
pub const MONOTONIC: u64 = 1;
const TIMER_ABSTIME: u64 = 1;
const RUSAGE_CHILDREN: i32 = -1;

/// A process's clocks all follow the host's uptime.
pub struct Clocks {
    /// The calendar's time at an uptime of zero.
    epoch: u64,
    /// The uptime at which the process began, plus all that it has slept.
    idle: u64,
    /// When the wait of a call that is being made again will end.
    pub deadline: Option<u64>,
}

impl Clocks {
    pub fn new(time: Timestamp, uptime: u64) -> Self {
        Self {
            epoch: time.0.saturating_sub(uptime),
            idle: uptime,
            deadline: None,
        }
    }

    pub fn calendar(&self, host: &mut dyn Host) -> Timestamp {
        Timestamp(self.epoch + host.nanoseconds())
    }

    /// The time that the process has run for.
    fn processor(&self, host: &mut dyn Host) -> u64 {
        host.nanoseconds().saturating_sub(self.idle)
    }
}

/// A `timespec` or a `timeval` of so many nanoseconds. `unit` is that of its second field.
pub fn split(nanoseconds: u64, unit: u64) -> [u64; 2] {
    [nanoseconds / SECOND, nanoseconds % SECOND / unit]
}

/// The reverse of [`split`].
pub fn nanoseconds([seconds, fraction]: [u64; 2], unit: u64) -> Answer {
    require(
        seconds.cast_signed() >= 0 && fraction < SECOND / unit,
        Errno::EINVAL,
    )?;
    Ok(seconds
        .saturating_mul(SECOND)
        .saturating_add(fraction * unit))
}

impl Call<'_> {
    fn now(&mut self, clock: u64) -> Answer {
        let clocks = &self.process.clocks;
        // Each has coarse, raw or other variants, which we need not tell apart.
        match clock as i32 {
            0 | 5 | 8 | 11 => Ok(clocks.calendar(self.host).0),
            1 | 4 | 6 | 7 | 9 => Ok(self.host.nanoseconds()),
            // A negative number names a process's or a thread's, and there is one of those.
            2 | 3 | ..0 => Ok(clocks.processor(self.host)),
            _ => Err(Errno::EINVAL.into()),
        }
    }

    pub(super) fn read_clock(&mut self, clock: u64, buffer: u64) -> Answer {
        let now = self.now(clock)?;
        self.give(buffer, &split(now, 1))
    }

    pub(super) fn clock_resolution(&mut self, clock: u64, buffer: u64) -> Answer {
        self.now(clock)?;
        self.give_if_wanted(buffer, &[0, 1])
    }

    pub(super) fn time_of_day(&mut self, time: u64, zone: u64) -> Answer {
        let now = self.now(REALTIME)?;
        self.give_if_wanted(time, &split(now, MICROSECOND))?;
        self.give_if_wanted(zone, &[0])
    }

    pub(super) fn seconds(&mut self, buffer: u64) -> Answer {
        let seconds = self.now(REALTIME)? / SECOND;
        self.give_if_wanted(buffer, &[seconds]).and(Ok(seconds))
    }

    pub(super) fn process_times(&mut self, buffer: u64) -> Answer {
        let tick = SECOND / TICKS_PER_SECOND;
        let used = self.process.clocks.processor(self.host) / tick;
        self.give_if_wanted(buffer, &[used, 0, 0, 0])?;
        Ok(self.host.nanoseconds() / tick)
    }

    pub(super) fn usage(&mut self, who: u64, buffer: u64) -> Answer {
        require((RUSAGE_CHILDREN..=1).contains(&(who as i32)), Errno::EINVAL)?;
        let mut usage = [0; 18];
        if who as i32 != RUSAGE_CHILDREN {
            let used = self.process.clocks.processor(self.host);
            usage[..2].copy_from_slice(&split(used, MICROSECOND));
            usage[4] = self.machine.memory_size() >> 10;
        }
        self.give(buffer, &usage)
    }

    pub(super) fn sleep(&mut self, clock: u64, flags: u64, time: u64) -> Answer {
        let (now, time) = (self.now(clock)?, nanoseconds(self.read_words(time)?, 1)?);
        let delay = match flags & TIMER_ABSTIME {
            0 => time,
            _ => time.saturating_sub(now),
        };
        self.wait(delay, u64::MAX).and(Ok(0))
    }

    /// The time from now until `time` on a clock.
    pub(super) fn time_until(&mut self, clock: u64, time: u64) -> Answer {
        Ok(time.saturating_sub(self.now(clock)?))
    }

    /// Succeeds once `delay` has passed since the call was first made. Until then it sleeps, for at
    /// most `interval`, and has the call made again.
    pub(super) fn wait(&mut self, delay: u64, interval: u64) -> Answer<()> {
        let (now, clocks) = (self.host.nanoseconds(), &mut self.process.clocks);
        let deadline = *clocks.deadline.get_or_insert(now.saturating_add(delay));
        if now >= deadline {
            return Ok(());
        }
        if self.host.is_interrupted() {
            return Err(Failure::Fault(Cause::Interrupted));
        }
        // Ctrl-C is seen between the steps.
        let step = (deadline - now).min(interval).min(SECOND / 10);
        clocks.idle += step;
        self.host.sleep_until(now + step);
        Err(Failure::NotYet)
    }
}
