//! The primitives beneath `(xukut guest)`. Scheme knows guests and their functions by number.

mod marshal;

use alloc::format;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_formats::signature::Signature;
use xukut_guest::{Event, Guest, GuestAddr, Image, Import, JitMode, Loader};
use xukut_heap::Object;

use crate::Runtime;
use crate::call::{Call, Escape, Outcome, bytevector, elements};
use crate::condition::Origin;
use crate::host::Outside;
use crate::number::load_integer;
use crate::primitives::Primitive;
use crate::symbols::{spelling, text};

pub const TABLE: &[Primitive] = &[
    ("%load-guest", 2..=2, load_guest),
    ("%guest-function", 3..=3, function),
    ("%guest-call", 2..=2, call_function),
    ("%guest-resume", 3..=3, resume),
    ("%guest-abandon", 2..=2, abandon),
    ("%guest-read", 3..=3, read),
    ("%guest-write!", 3..=3, write),
];

/// How much guest memory is copied at a time.
const BATCH: usize = 4096;

struct Loaded {
    path: String,
    guest: Guest,
}

#[derive(Clone)]
struct Function {
    guest: usize,
    name: Rc<str>,
    address: GuestAddr,
    signature: Rc<Signature>,
}

pub struct Guests {
    loaders: &'static [Loader],
    loaded: Vec<Loaded>,
    functions: Vec<Function>,
}

impl Guests {
    pub fn new(loaders: &'static [Loader]) -> Self {
        Self {
            loaders,
            loaded: Vec::new(),
            functions: Vec::new(),
        }
    }

    pub fn recognises(&self, path: &str, bytes: &[u8]) -> bool {
        self.loaders
            .iter()
            .any(|loader| (loader.recognises)(path, bytes))
    }
}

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
        let guest = Guest::load(
            self.guests.loaders,
            image,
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
        let guest = guest.map_err(|error| named(error.to_string()))?;
        self.guests.loaded.push(Loaded {
            path: image.path.into(),
            guest,
        });
        Ok(self.guests.loaded.len() - 1)
    }

    fn guest(&mut self, number: usize) -> (&mut Guest, Outside<'_>) {
        (
            &mut self.guests.loaded[number].guest,
            Outside(&mut *self.host),
        )
    }
}

/// Runs a guest as the whole program, and so never gives a value.
pub fn run_main<'h>(call: &mut Call<'h, '_>, path: &str, bytes: &[u8]) -> Outcome<'h> {
    let refused = |message| Escape::of_kind("error", Origin::Placed, message, &[]);
    let number = call
        .runtime
        .load(&Image {
            path,
            bytes,
            imports: &[],
        })
        .map_err(refused)?;
    let arguments = call.runtime.launch.arguments.clone();
    let arguments: Vec<_> = [path]
        .into_iter()
        .chain(arguments.iter().map(String::as_str))
        .collect();
    let (guest, mut host) = call.runtime.guest(number);
    match guest.run_main(&arguments, &mut host) {
        Some(Event::Exited(status)) => Err(Escape::Exit(status as u8)),
        Some(Event::Returned(xukut_guest::Datum::Integer(status))) => {
            Err(Escape::Exit(status as u8))
        }
        Some(event) => deliver(call, number, event),
        None => Err(refused(format!("{path}: there is no `main` to run"))),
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
    let path = call.text(0)?;
    let bytes = call
        .runtime
        .host
        .read_file(&path)
        .map_err(|reason| Escape::file(&path, reason))?;
    let number = call.runtime.load(&Image {
        path: &path,
        bytes: &bytes,
        imports: &imports,
    });
    number
        .map(Object::count)
        .map_err(|message| Escape::error(message, &[]))
}

fn function<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, name) = (call.count(0)?, name(call.argument(1))?);
    let Loaded { path, guest } = &call.runtime.guests.loaded[number];
    let symbol = guest.symbols().named(&name);
    let symbol = symbol
        .ok_or_else(|| Escape::error(format!("{path} has no symbol"), &[call.argument(1)]))?;
    let signature = match call.argument(2) {
        Object::FALSE => symbol.signature.clone().ok_or_else(|| {
            Escape::error(
                format!("{path} records no signature, so give one for"),
                &[call.argument(1)],
            )
        }),
        given => signature(given),
    };
    let function = Function {
        guest: number,
        name: name.into(),
        address: symbol.address,
        signature: signature?.into(),
    };
    let functions = &mut call.runtime.guests.functions;
    let same = |known: &Function| {
        (known.guest, &known.name, &known.signature)
            == (number, &function.name, &function.signature)
    };
    Ok(Object::count(
        functions.iter().position(same).unwrap_or_else(|| {
            functions.push(function.clone());
            functions.len() - 1
        }),
    ))
}

fn call_function<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let function = call.runtime.guests.functions[call.count(0)?].clone();
    let objects = elements(call.argument(1))?;
    let (guest, mut host) = call.runtime.guest(function.guest);
    let arguments =
        marshal::arguments(&function.name, guest.model(), &function.signature, &objects)?;
    let event = guest.call(function.address, &function.signature, &arguments, &mut host);
    deliver(call, function.guest, event)
}

fn resume<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, depth, result) = (call.count(0)?, call.count(1)?, call.argument(2));
    let (guest, mut host) = call.runtime.guest(number);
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
    let event = guest.resume(&result, &mut host);
    deliver(call, number, event)
}

fn abandon<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, depth) = (call.count(0)?, call.count(1)?);
    call.runtime
        .guest(number)
        .0
        .abandon(depth.saturating_sub(1));
    Ok(Object::UNSPECIFIED)
}

/// The guest has run, so a full heap must not make the kernel run the primitive again.
fn deliver<'h>(call: &mut Call<'h, '_>, number: usize, event: Event) -> Outcome<'h> {
    let Loaded { path, guest } = &call.runtime.guests.loaded[number];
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
        Escape::HeapFull => Escape::error(escape, &[]),
        other => other,
    })
}

fn address<'h>(call: &Call<'h, '_>) -> Outcome<'h, GuestAddr> {
    let address = load_integer(call.argument(1)).and_then(|integer| u64::try_from(integer).ok());
    address
        .map(GuestAddr)
        .ok_or_else(|| Escape::expected("an address", call.argument(1)))
}

fn read<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, start) = (call.count(0)?, address(call)?);
    let result = call.allocator().block(Kind::Bytevector, call.count(2)?)?;
    let machine = call.runtime.guest(number).0.machine();
    for (index, cells) in bytevector(result)?.chunks(BATCH).enumerate() {
        let bytes = &mut [0; BATCH][..cells.len()];
        machine
            .read(start + (index * BATCH) as u64, bytes)
            .map_err(|cause| Escape::error(cause, &[]))?;
        cells
            .iter()
            .zip(bytes)
            .for_each(|(cell, byte)| cell.set(*byte));
    }
    Ok(result)
}

fn write<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, start, cells) = (
        call.count(0)?,
        address(call)?,
        bytevector(call.argument(2))?,
    );
    let machine = call.runtime.guest(number).0.machine();
    for (index, cells) in cells.chunks(BATCH).enumerate() {
        let bytes: Vec<_> = cells.iter().map(Cell::get).collect();
        machine
            .write(start + (index * BATCH) as u64, &bytes)
            .map_err(|cause| Escape::error(cause, &[]))?;
    }
    Ok(Object::UNSPECIFIED)
}
