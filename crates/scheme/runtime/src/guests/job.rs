//! Calls of guests that run in turns with other processes.
//!
//! The whole guest moves into the job, so that it shares nothing while it runs, on any core.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::mem;

use xukut_execution::Turn;
use xukut_formats::signature::Signature;
use xukut_guest::{Datum, Event, Guest, GuestAddr, Invocation};
use xukut_heap::Object;

use super::deliver;
use super::table::{Loaded, Place, any_number_of, number_of};
use crate::call::{Call, Escape, Outcome, Request};
use crate::host::Outside;
use crate::{ProcessId, Runtime};

pub enum Work {
    Call(GuestAddr, Rc<Signature>, Vec<Datum>),
    Resume(Datum),
    /// Runs it as a whole program, until it ends or is suspended.
    Start(Box<Invocation>),
    Proceed,
}

/// A guest, and what it is to do.
pub struct Job(Box<Loaded>, Work);

/// A guest that has done that.
pub struct Finished(Box<Loaded>, Event);

impl Work {
    /// `%program-state` tells how a whole program has ended, once its last output has been taken.
    fn run(&self, loaded: &mut Loaded, host: &mut dyn xukut_guest::Host) -> Event {
        let Some(relay) = &mut loaded.relay else {
            return self.perform(&mut loaded.guest, host);
        };
        self.perform(&mut loaded.guest, &mut relay.over(host));
        Event::Suspended
    }

    fn perform(&self, guest: &mut Guest, host: &mut dyn xukut_guest::Host) -> Event {
        match self {
            Self::Call(function, signature, arguments) => {
                guest.call(*function, signature, arguments, host)
            }
            Self::Resume(result) => guest.resume(result, host),
            Self::Start(invocation) => guest.run_main(invocation, host),
            Self::Proceed => guest.go_on(host),
        }
    }
}

impl Job {
    /// Runs it to its end. It is for `host` to let others run meanwhile.
    pub fn run(mut self, host: &mut dyn xukut_guest::Host) -> Finished {
        let event = self.1.run(&mut self.0, host);
        Finished(self.0, event)
    }
}

impl Runtime {
    /// The job of a guest that has yet to have its first turn.
    pub fn take_job(&mut self, guest: usize) -> Option<Job> {
        match &mut self.guests.entry(guest).place {
            Place::Away(job) => job.take(),
            Place::Here(..) => None,
        }
    }

    /// Takes the guest back.
    pub fn end_job(&mut self, guest: usize, Finished(loaded, event): Finished) {
        self.guests.entry(guest).place = Place::Here(loaded, Some(event));
    }

    /// The streams and files, as a guest sees them.
    pub fn guest_host(&mut self) -> impl xukut_guest::Host {
        Outside(&mut *self.host)
    }

    /// Whether a guest had better wait before it reads.
    pub fn guest_input_is_late(&mut self) -> bool {
        self.host.input_would_hold_up()
    }
}

/// The number of the guest, once no other process is in the middle of a call of it.
pub fn claim<'h>(call: &mut Call<'h, '_>) -> Outcome<'h, usize> {
    let number = number_of(call)?;
    if call.runtime.has_scheduler() {
        let (process, entry) = (
            call.runtime.host.process(),
            call.runtime.guests.entry(number),
        );
        if let Place::Here(loaded, event) = &entry.place
            && entry.caller != process
            && (loaded.guest.depth() > 0 || event.is_some())
        {
            return Err(Request::Later.into());
        }
        entry.caller = process;
    }
    Ok(number)
}

/// With no other process to run, the work is done at once. Otherwise this gives the token.
#[inline]
pub fn start<'h>(call: &mut Call<'h, '_>, number: usize, work: Work) -> Outcome<'h> {
    if !call.runtime.has_scheduler() {
        let Runtime { guests, host, .. } = call.runtime;
        let event = work.run(&mut guests[number], &mut Outside(&mut **host));
        return deliver(call, number, event);
    }
    let place = &mut call.runtime.guests.entry(number).place;
    if let Place::Here(loaded, _) = mem::replace(place, Place::Away(None)) {
        *place = Place::Away(Some(Job(loaded, work)));
    }
    Ok(call.argument(0))
}

/// Gives what the job came to.
pub fn outcome<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let guest = any_number_of(call)?;
    let Place::Here(_, event) = &mut call.runtime.guests.entry(guest).place else {
        return Err(Request::Turn(Turn {
            job: guest,
            is_last: false,
        })
        .into());
    };
    let event = event
        .take()
        .ok_or_else(|| Escape::error("the call has been given up", &[]))?;
    call.runtime.host.announce();
    deliver(call, guest, event)
}

/// Gives up the guests' calls and the computation of the process with this number.
pub fn release<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let process = ProcessId(call.count(0)? as u64);
    call.runtime.computations.release(call.heap, process)?;
    for (guest, entry) in call.runtime.guests.entries.iter_mut().enumerate() {
        match entry
            .as_mut()
            .filter(|entry| entry.caller == process)
            .map(|entry| &mut entry.place)
        {
            Some(Place::Away(_)) => {
                return Err(Request::Turn(Turn {
                    job: guest,
                    is_last: true,
                })
                .into());
            }
            Some(Place::Here(loaded, event)) => {
                if loaded.relay.is_some() {
                    loaded.guest.stop(&mut Outside(&mut *call.runtime.host));
                }
                loaded.guest.abandon(0);
                *event = None;
                call.runtime.host.announce();
            }
            None => {}
        }
    }
    call.runtime.end_initialising(process);
    Ok(Object::UNSPECIFIED)
}
