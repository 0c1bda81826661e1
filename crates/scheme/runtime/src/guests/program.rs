//! Guests that run as whole programs: FILE itself, and those of `run-guest`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_guest::{Event, Image, Invocation, Relay, Wish};
use xukut_heap::Object;
use xukut_link::files::{Links, Path, Root, Timestamp};

use super::job::{self, Work};
use super::table::{Loaded, number_of};
use super::{deliver, load_file};
use crate::Runtime;
use crate::call::{Call, Escape, Outcome, Request, bytevector, elements, string};
use crate::condition::Origin;
use crate::symbols::text;

impl Runtime {
    /// `on_console` says which of the three streams are the kernel's own.
    fn invocation(&mut self, arguments: Vec<String>, on_console: [bool; 3]) -> Invocation {
        let launch = &self.launch;
        let mut terminals = [
            launch.input_is_terminal,
            launch.output_is_terminal,
            launch.error_is_terminal,
        ];
        for (is_terminal, is_console) in terminals.iter_mut().zip(on_console) {
            *is_terminal &= is_console;
        }
        // The clock gives each program of a run a seed of its own.
        let mut seed = launch.seed;
        for (byte, time) in seed.iter_mut().zip(self.host.uptime().to_le_bytes()) {
            *byte ^= time;
        }
        Invocation {
            arguments,
            environment: launch.environment.clone(),
            directory: launch.directory.clone(),
            terminals,
            seed,
            time: Timestamp(self.host.time()),
        }
    }

    fn require_entry<'h>(&self, number: usize, origin: Origin) -> Outcome<'h, ()> {
        let Loaded { path, guest, .. } = &self.guests[number];
        let refusal = || {
            Escape::of_kind(
                "error",
                origin,
                format!("{path}: there is no `main` to run"),
                &[],
            )
        };
        guest.has_entry().then_some(()).ok_or_else(refusal)
    }
}

/// Runs a guest as the whole program, and so never gives a value.
pub fn run_main<'h>(call: &mut Call<'h, '_>, image: &Image) -> Outcome<'h> {
    let refused = |message| Escape::of_kind("error", Origin::Placed, message, &[]);
    let number = call.runtime.load(image).map_err(refused)?;
    call.runtime.require_entry(number, Origin::Placed)?;
    let arguments = [&[image.path.into()], &call.runtime.launch.arguments[..]].concat();
    let invocation = call.runtime.invocation(arguments, [true; 3]);
    let (guest, mut host) = call.runtime.guest(number);
    match guest.run_main(&invocation, &mut host) {
        Event::Exited(status) => Err(Request::Exit(status as u8).into()),
        event => deliver(call, number, event),
    }
}

/// Gives a token. An absolute path that is not the run's own is sought in the sysroot.
pub fn load<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let text = call.path(0)?;
    let is_in_system = call.runtime.launch.has_sysroot
        && text.starts_with('/')
        && call
            .runtime
            .host
            .files()
            .info(Path::run(&text), Links::Follow)
            .is_err();
    let root = if is_in_system {
        Root::System
    } else {
        Root::Run
    };
    let (number, token) = load_file(call, Path { root, text: &text }, &[])?;
    call.runtime.require_entry(number, Origin::Stated)?;
    Ok(token)
}

/// Takes the token, the command line, and for each stream whether its port is the console's.
pub fn start<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let word = |object| match text(string(object)?) {
        word if word.contains('\0') => {
            Err(Escape::expected("an argument with no NUL in it", object))
        }
        word => Ok(word),
    };
    let arguments = elements(call.argument(1))?
        .into_iter()
        .map(word)
        .collect::<Outcome<_>>()?;
    let number = job::claim(call)?;
    let on_console = [2, 3, 4].map(|index| call.argument(index) != Object::FALSE);
    let invocation = call.runtime.invocation(arguments, on_console);
    call.runtime.guests[number].relay = Some(Relay {
        terminals: invocation.terminals,
        ..Relay::default()
    });
    job::start(call, number, Work::Start(invocation.into()))
}

/// Takes the token, and the bytes that the program has asked for or else `#f`.
pub fn proceed<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let input = match call.argument(1) {
        Object::FALSE => None,
        bytes => Some(bytevector(bytes)?.iter().map(Cell::get).collect()),
    };
    let number = job::claim(call)?;
    if let Some(relay) = &mut call.runtime.guests[number].relay {
        (relay.wish, relay.input) = (None, input.or(relay.input.take()));
    }
    job::start(call, number, Work::Proceed)
}

/// Gives what the program has written to a stream since this was last asked.
pub fn take_output<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, stream) = (number_of(call)?, call.count(1)?);
    let relay = call.runtime.guests[number].relay.as_ref();
    let bytes = call.allocator().bytes(
        Kind::Bytevector,
        relay.map_or(&[], |relay| &relay.written[stream]),
    )?;
    if let Some(relay) = &mut call.runtime.guests[number].relay {
        relay.written[stream].clear();
    }
    Ok(bytes)
}

/// Gives the program's status, or `(input-limit nanoseconds)` if it is suspended. Either may be `#f`.
pub fn state<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, now) = (number_of(call)?, call.runtime.host.uptime());
    let Loaded {
        path, guest, relay, ..
    } = &call.runtime.guests[number];
    if relay.as_ref().is_some_and(|relay| relay.has_lost_output) {
        let message = format!("{path} has written more at once than memory can hold");
        return Err(Escape::of_kind("error", Origin::Stated, message, &[]));
    }
    let wishes = match (guest.ending(), relay.as_ref().and_then(|relay| relay.wish)) {
        (Some(&Event::Exited(status)), _) => return Ok(Object::count((status as u8).into())),
        (Some(fault), _) => return deliver(call, number, fault.clone()),
        (None, Some(Wish::Input(limit))) => [Object::count(limit), Object::FALSE],
        (None, Some(Wish::Time(time))) => [
            Object::FALSE,
            Object::count(time.saturating_sub(now) as usize),
        ],
        (None, None) => [Object::FALSE; 2],
    };
    call.new_list(&wishes)
}

/// Ends the program if it has not ended, and frees its memory.
pub fn end<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = number_of(call)?;
    let (guest, mut host) = call.runtime.guest(number);
    guest.stop(&mut host);
    Ok(Object::UNSPECIFIED)
}
