//! The primitives beneath `(xukut guest)`.
//!
//! Scheme knows a guest by a token, which is a cell with its number, and its functions by number.
//! When a collection finds the token dead, the guest is dropped.

mod host;
mod job;
mod marshal;
pub mod memory;
pub mod notation;
mod program;
mod table;

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_abi::Kind;
use xukut_formats::kind;
use xukut_formats::signature::Signature;
use xukut_guest::{
    Event, Guest, GuestAddr, Image, Import, JitMode, LoadError, Sharing, Symbol, Task,
};
use xukut_heap::Object;
use xukut_link::files::Path;

use crate::Runtime;
use crate::call::{Call, Escape, Outcome, Primitive, Request, elements};
use crate::condition::Origin;
use crate::host::Outside;
use crate::number::Real;
use crate::symbols::{spelling, text};

use self::job::Work;
pub use self::job::{Finished, Job};
pub use self::program::run_main;
pub use self::table::Guests;
use self::table::{Function, Loaded, number_of};

pub const TABLE: &[Primitive] = &[
    ("%load-guest", 2..=2, load_guest),
    ("%guest-initialiser", 1..=1, initialiser),
    ("%guest-function", 3..=3, function),
    ("%guest-call", 4..=4, call_function),
    ("%guest-resume", 3..=3, resume),
    ("%guest-continue", 1..=1, job::outcome),
    ("%release-guests", 1..=1, job::release),
    ("%guest-abandon", 2..=2, abandon),
    ("%guest-memory-size", 1..=1, memory_size),
    ("%set-guest-limits!", 3..=3, set_limits),
    ("%guest-task", 3..=3, new_task),
    ("%guest-address", 3..=3, address_of),
    ("%load-program", 1..=1, program::load),
    ("%program-start", 5..=5, program::start),
    ("%program-proceed", 2..=2, program::proceed),
    ("%program-output", 2..=2, program::take_output),
    ("%program-state", 1..=1, program::state),
    ("%program-end", 1..=1, program::end),
];

impl Runtime {
    fn load(&mut self, image: &Image) -> Result<usize, String> {
        let machine = self
            .host
            .new_machine()
            .ok_or("there is no memory for another guest")?;
        let mode = match self.launch.jit {
            xukut_link::JitMode::Off => JitMode::Off,
            xukut_link::JitMode::Hot => JitMode::Hot,
            xukut_link::JitMode::Always => JitMode::Always,
        };
        let x87 = match self.launch.x87 {
            xukut_link::X87Mode::Exact => xukut_guest::X87Mode::Exact,
            xukut_link::X87Mode::Fast => xukut_guest::X87Mode::Fast,
        };
        let guest = Guest::load(
            self.guests.loaders,
            &Image { x87, ..*image },
            machine,
            mode,
            &mut Outside(&mut *self.host),
        );
        let named = |message: String| {
            if message.starts_with(image.path) {
                message
            } else {
                format!("{}: {message}", image.path)
            }
        };
        let foreign = |error: &LoadError| {
            (*error == LoadError::UnknownFormat).then(|| kind::foreign(image.path, image.bytes))?
        };
        let guest =
            guest.map_err(|error| named(foreign(&error).unwrap_or_else(|| error.to_string())))?;
        Ok(self.guests.add(image.path, guest))
    }

    fn guest(&mut self, number: usize) -> (&mut Guest, Outside<'_>) {
        (&mut self.guests[number].guest, Outside(&mut *self.host))
    }
}

fn name(object: Object<'_>) -> Outcome<'_, String> {
    let name = object.characters().or(spelling(object)).map(text);
    name.ok_or_else(|| Escape::expected("a name as a string or a symbol", object))
}

fn signature(object: Object<'_>) -> Outcome<'_, Signature> {
    let parsed = text(crate::call::string(object)?).parse::<Signature>();
    parsed.map_err(|error| Escape::error(format!("{error}, in the signature"), &[object]))
}

fn load_guest<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let import = |import| match elements(import)?[..] {
        [first, second, _] => Ok(Import {
            name: name(first)?,
            signature: signature(second)?,
        }),
        _ => Err(Escape::expected("(name signature procedure)", import)),
    };
    let imports = elements(call.argument(1))?
        .into_iter()
        .map(import)
        .collect::<Outcome<Vec<_>>>()?;
    let path = call.path(0)?;
    load_file(call, Path::run(&path), &imports).map(|(_, token)| token)
}

/// Gives the new guest's number and its token.
fn load_file<'h>(
    call: &mut Call<'h, '_>,
    path: Path,
    imports: &[Import],
) -> Outcome<'h, (usize, Object<'h>)> {
    if call.runtime.guests.wants_collection() {
        return Err(Request::CollectAndRepeat.into());
    }
    let token = call.allocator().block(Kind::Cell, 1)?;
    let bytes = call
        .runtime
        .host
        .read_file_at(path)
        .map_err(|reason| Escape::file(path.text, reason))?;
    let number = call.runtime.load(&Image {
        path: path.text,
        bytes: &bytes,
        imports,
        is_rom: false,
        x87: Default::default(),
    });
    let number = number.map_err(|message| Escape::error(message, &[]))?;
    call.runtime.guests.give_token(call.heap, number, token)?;
    Ok((number, token))
}

/// The name, address and recorded signature of the function that `object` names or is the address of.
fn find<'h>(Loaded { path, guest, .. }: &Loaded, object: Object<'h>) -> Outcome<'h, Symbol> {
    if let Some(address) = object.as_fixnum().map(|address| GuestAddr(address as u64)) {
        return Ok(Symbol {
            name: address.to_string(),
            address,
            signature: None,
        });
    }
    let symbol = guest.symbols().named(&name(object)?).cloned();
    symbol.ok_or_else(|| Escape::error(format!("{path} has no symbol"), &[object]))
}

fn function<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, wanted, given) = (number_of(call)?, call.argument(1), call.argument(2));
    let loaded = &mut call.runtime.guests[number];
    let symbol = find(loaded, wanted)?;
    let recorded = symbol
        .signature
        .or_else(|| loaded.guest.signature_at(symbol.address));
    let missing = || {
        Escape::error(
            format!("{} records no signature, so give one for", loaded.path),
            &[wanted],
        )
    };
    let signature = match given {
        Object::FALSE => recorded.ok_or_else(missing)?,
        given => signature(given)?,
    };
    let function = Function {
        name: symbol.name.into(),
        address: symbol.address,
        signature: signature.into(),
    };
    Ok(Object::count(loaded.number_function(function)))
}

fn initialiser<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = number_of(call)?;
    let address = call.runtime.guests[number].guest.initialiser();
    Ok(address.map_or(Object::FALSE, |it| Object::count(it.0 as usize)))
}

fn new_task<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, parent) = (number_of(call)?, Task(call.count(1)?));
    let sharing = if call.argument(2) == Object::FALSE {
        Sharing::Code
    } else {
        Sharing::Globals
    };
    let Loaded { path, guest, .. } = &mut call.runtime.guests[number];
    let task = guest.new_task(parent, sharing);
    task.map(|Task(task)| Object::count(task))
        .map_err(|cause| Escape::error(format!("{path}: {cause}"), &[]))
}

fn address_of<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = number_of(call)?;
    let (loaded, task) = (&call.runtime.guests[number], Task(call.count(1)?));
    let address = loaded
        .guest
        .locate(task, find(loaded, call.argument(2))?.address);
    Ok(Object::count(address.0 as usize))
}

fn memory_size<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = number_of(call)?;
    Ok(Object::count(
        call.runtime.guests[number].guest.machine().memory_size() as usize,
    ))
}

fn set_limits<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let limit = |index, scale: f64| match call.argument(index) {
        Object::FALSE => Ok(None),
        given => {
            let limit = Real::load(given)
                .map(|real| real.to_float())
                .filter(|&limit| limit >= 0.0);
            limit
                .map(|limit| Some((limit * scale) as u64))
                .ok_or_else(|| Escape::expected("#f or a number that is not negative", given))
        }
    };
    let (memory, time) = (limit(1, 1.0)?, limit(2, 1e9)?);
    let number = number_of(call)?;
    call.runtime.guests[number].guest.set_limits(memory, time);
    Ok(Object::UNSPECIFIED)
}

fn call_function<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = job::claim(call)?;
    let function = call.runtime.guests[number].functions[call.count(1)?].clone();
    let (objects, task) = (elements(call.argument(2))?, Task(call.count(3)?));
    let guest = &mut call.runtime.guests[number].guest;
    let signature = marshal::spelled_out(&function.signature, guest.model(), &objects);
    let arguments = marshal::arguments(&function.name, guest.model(), &signature, &objects)?;
    guest.task = task;
    job::start(
        call,
        number,
        Work::Call(function.address, signature, arguments),
    )
}

fn resume<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, depth, result) = (job::claim(call)?, call.count(1)?, call.argument(2));
    let guest = &mut call.runtime.guests[number].guest;
    guest.abandon(depth);
    let result = match guest.awaited() {
        Some(import) => marshal::to_guest(
            &import.name,
            guest.model(),
            &import.signature.result,
            result,
        ),
        None => Ok(xukut_guest::Datum::Void),
    };
    let result = result.inspect_err(|_| guest.abandon(depth.saturating_sub(1)))?;
    job::start(call, number, Work::Resume(result))
}

fn abandon<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, depth) = (job::claim(call)?, call.count(1)?);
    call.runtime.host.announce();
    call.runtime
        .guest(number)
        .0
        .abandon(depth.saturating_sub(1));
    Ok(Object::UNSPECIFIED)
}

/// The guest has run, so a full heap must not make the kernel run the primitive again.
fn deliver<'h>(call: &mut Call<'h, '_>, number: usize, event: Event) -> Outcome<'h> {
    let Loaded { path, guest, .. } = &call.runtime.guests[number];
    let outcome = match event {
        Event::Returned(result) => marshal::from_guest(call, &result),
        Event::Import(index, arguments) => {
            let start = [guest.depth(), index].map(|count| Ok(Object::count(count)));
            let items = start.into_iter().chain(
                arguments
                    .iter()
                    .map(|datum| marshal::from_guest(call, datum)),
            );
            items
                .collect::<Outcome<Vec<_>>>()
                .and_then(|items| call.new_list(&items))
        }
        Event::Suspended => Ok(Object::UNSPECIFIED),
        Event::Exited(status) => Err(Escape::of_kind(
            "error",
            Origin::Stated,
            format!("{path} has exited with status {status}"),
            &[],
        )),
        Event::Faulted(fault) => Err(Escape::of_kind(
            "guest-fault",
            Origin::Stated,
            format!("{path}: {fault}"),
            &[],
        )),
    };
    outcome.map_err(|escape| match escape {
        Escape::Shortage(_) => Escape::error(escape, &[]),
        other => other,
    })
}
