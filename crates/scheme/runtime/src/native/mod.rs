//! Machine code that the compiler did not make, and a look at what it did.

mod inspect;
mod link;
mod testing;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use dashu_int::IBig;
use xukut_abi::VirtAddr;
use xukut_abi::gate::Raw;
use xukut_codegen::Module;
use xukut_compiler::Description;
use xukut_heap::{Heap, Object};
use xukut_native::Function;

use crate::Runtime;
use crate::call::{Escape, Outcome, Primitive};
use crate::condition::Origin;
use crate::evaluator::Linker;
use crate::number::{Real, load_integer, store_integer};

pub const TABLE: &[Primitive] = &[
    ("%load-native", 2..=2, link::load),
    ("%disassemble", 1..=1, inspect::disassemble),
    ("%machine-code->procedure", 1..=1, testing::machine_code),
    ("%panic-while-logging", 1..=1, testing::panic_while_logging),
    ("%rust-relay", 1..=1, testing::make_relay),
    (testing::RELAY, 1..=usize::MAX, testing::relay),
    (testing::RESULTS, 0..=usize::MAX, testing::results),
];

/// A function of an object that has been loaded.
struct Loaded {
    path: String,
    function: Function,
    /// The entry of its procedure.
    entry: VirtAddr,
}

#[derive(Default)]
pub struct Natives {
    functions: Vec<Loaded>,
    relay_entry: Option<VirtAddr>,
}

/// The number that the bits of a number register stand for.
pub fn box_raw(heap: &Heap, raw: Raw, bits: u64) -> Outcome<'_> {
    match raw {
        Raw::Integer => store_integer(&IBig::from(bits.cast_signed()), heap.movable()),
        Raw::Float => Ok(heap.movable().flonum(f64::from_bits(bits))?),
    }
}

/// The bits for a number register that stand for `object`.
pub fn unbox_raw(raw: Raw, object: Object<'_>) -> Outcome<'_, u64> {
    let word = |integer: IBig| {
        u64::try_from(&integer)
            .ok()
            .or(i64::try_from(&integer).ok().map(i64::cast_unsigned))
    };
    let (bits, expected) = match raw {
        Raw::Integer => (load_integer(object).and_then(word), "an integer of 64 bits"),
        Raw::Float => (
            Real::load(object).map(|real| real.to_float().to_bits()),
            "a real number",
        ),
    };
    bits.ok_or_else(|| Escape::expected(expected, object))
}

impl Runtime {
    /// The error for a fault at `pc`, if that is in an object that has been loaded.
    pub fn explain_native<'h>(&self, pc: VirtAddr, cause: &dyn fmt::Display) -> Option<Escape<'h>> {
        let Loaded { path, function, .. } = self
            .natives
            .functions
            .iter()
            .find(|it| it.function.extent.contains(&pc))?;
        let message = format!(
            "{path}: {}+{:#x}: {cause}",
            function.symbol,
            pc - function.extent.start
        );
        Some(Escape::of_kind("error", Origin::Stated, message, &[]))
    }

    fn publish<'h>(
        &mut self,
        heap: &'h Heap,
        module: Module,
        procedures: Vec<(VirtAddr, Description)>,
    ) -> Outcome<'h, ()> {
        let mut linker = Linker {
            heap,
            host: &mut *self.host,
            symbols: &mut self.symbols,
            primitives: &self.primitives,
        };
        let code = module.finish().map_err(|error| Escape::error(error, &[]))?;
        let published = self
            .evaluator
            .compiler
            .publish(code, procedures, Vec::new(), &mut linker);
        published.map_err(|error| Escape::error(error, &[]))
    }
}
