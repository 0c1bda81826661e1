//! `(xukut testing)`: what tests of the collector and of the conventions need from Rust.

use alloc::vec::Vec;
use core::fmt;

use xukut_abi::Kind;
use xukut_abi::gate::PrimitiveId;
use xukut_abi::layout::GRANULE;
use xukut_heap::Object;

use crate::call::{Call, Escape, Outcome, Request, elements};

pub const RELAY: &str = "%relay";
pub const RESULTS: &str = "%relay-results";

fn require_stress<'h>(call: &Call<'h, '_>, what: &str) -> Outcome<'h, ()> {
    let refusal = || Escape::error(format_args!("{what} only under --gc-stress"), &[]);
    call.runtime.launch.gc_stress.map(drop).ok_or_else(refusal)
}

/// Panics when it is formatted. If it is nested, so does the panic's own message.
struct Unprintable {
    is_nested: bool,
}

impl fmt::Display for Unprintable {
    fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
        assert!(!self.is_nested, "{}", Self { is_nested: false });
        panic!("this cannot be formatted")
    }
}

pub fn panic_while_logging<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    require_stress(call, "the kernel panics on request")?;
    let is_nested = call.argument(0) == Object::TRUE;
    call.runtime
        .host
        .while_logging(format_args!("{}", Unprintable { is_nested }));
    Ok(Object::UNSPECIFIED)
}

/// Nothing checks such code before it runs, so it is allowed only where the collector checks it.
pub fn machine_code<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    require_stress(call, "unchecked machine code runs")?;
    let word = |object: Object<'h>| {
        let word = object.as_fixnum().and_then(|word| u32::try_from(word).ok());
        word.ok_or_else(|| Escape::expected("a 32-bit instruction", object))
    };
    let words = elements(call.argument(0))?.into_iter().map(word);
    let mut module = call.runtime.evaluator.compiler.module();
    let address = module.align(GRANULE);
    module.embed(words.collect::<Outcome<Vec<_>>>()?);
    let entry = module.unchecked_entry(address);
    call.runtime.publish(call.heap, module, Vec::new())?;
    Ok(call.heap.permanent().closure(entry, 0)?)
}

fn function<'h>(call: &Call<'h, '_>, name: &str) -> Outcome<'h, PrimitiveId> {
    let found = call.runtime.primitives.find(name, 1);
    found.ok_or_else(|| Escape::error(format_args!("there is no primitive {name}"), &[]))
}

/// Gives a procedure that is written in Rust, and that only calls another.
pub fn make_relay<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let entry = match call.runtime.natives.relay_entry {
        Some(entry) => entry,
        None => {
            let mut module = call.runtime.evaluator.compiler.module();
            let entry = module.rust_entry(function(call, RELAY)?);
            call.runtime.publish(call.heap, module, Vec::new())?;
            *call.runtime.natives.relay_entry.insert(entry)
        }
    };
    let closure = call.allocator().closure(entry, 1)?;
    if let Some([_, callee]) = closure.slots(Kind::Closure) {
        call.heap.set(callee, call.argument(0));
    }
    Ok(closure)
}

pub fn relay<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let mut values = call.arguments.to_vec();
    if let Some(last) = values.last_mut()
        && let Some([_, callee]) = last.slots(Kind::Closure)
    {
        *last = callee.get();
    }
    Err(Request::Call(values, function(call, RESULTS)?).into())
}

pub fn results<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    Err(Request::Values(call.arguments.to_vec()).into())
}
