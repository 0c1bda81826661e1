//! `load-native`. One run of code holds a stub for each import, the object, and then an entry for
//! each function. None of it is published unless the object passes the role checker.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_abi::{Convention, Kind, VirtAddr, WORD};
use xukut_codegen::{Module, Native, SiteId, Target};
use xukut_compiler::{Arity, Description};
use xukut_heap::Object;
use xukut_native::{Function, Import, Layout, Linked, NativeObject, Verdict, Violation};
use xukut_syntax::tree::Site;
use xukut_syntax::{Place, Position};

use super::Loaded;
use crate::call::{Call, Escape, Outcome, elements};
use crate::symbols::{spelling, text};

/// The import that applies the procedure that it is given.
const APPLY: &str = "xukut_apply";
/// The most violations that one error lists.
const VIOLATION_LIMIT: usize = 10;

type Binding<'h> = (String, Object<'h>);

struct Loading<'l, 'h, 'c> {
    call: &'l mut Call<'h, 'c>,
    path: String,
    module: Module,
}

fn name_of(function: &Function) -> &str {
    Convention::of_symbol(&function.symbol).map_or(&function.symbol, |(name, _)| name)
}

fn bindings(list: Object<'_>) -> Outcome<'_, Vec<Binding<'_>>> {
    let binding = |entry| {
        let pair = Object::pair(entry).filter(|pair| pair.cdr.get().entry().is_some());
        let binding = pair.and_then(|pair| Some((text(spelling(pair.car.get())?), pair.cdr.get())));
        binding.ok_or_else(|| Escape::expected("an import to be (symbol . procedure)", entry))
    };
    elements(list)?.into_iter().map(binding).collect()
}

pub fn load<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (path, given) = (call.path(0)?, bindings(call.argument(1))?);
    let bytes = call
        .runtime
        .host
        .read_file(&path)
        .map_err(|reason| Escape::file(&path, reason))?;
    let module = call.runtime.evaluator.compiler.module();
    Loading { call, path, module }.link(&bytes, &given)
}

impl<'h> Loading<'_, 'h, '_> {
    fn refusal(&self, reason: impl core::fmt::Display) -> Escape<'h> {
        Escape::error(format!("{}: {reason}", self.path), &[])
    }

    fn place(&self) -> Place {
        Place {
            file: self.path.as_str().into(),
            position: Position::START,
        }
    }

    fn site(&mut self, name: &str) -> SiteId {
        let site = Site {
            place: self.place(),
            operation: name.into(),
            built_in: true,
        };
        self.call.runtime.evaluator.compiler.add_site(site)
    }

    fn link(mut self, bytes: &[u8], given: &[Binding<'h>]) -> Outcome<'h> {
        let object = NativeObject::parse(bytes).map_err(|error| self.refusal(error))?;
        if !object.is_relocatable() {
            return Err(self.refusal("it is already linked; expected an object, as `as` makes"));
        }
        let heap = self.call.heap;
        let cell = heap.permanent().block(Kind::Cell, object.imports.len())?;
        let stubs: Vec<_> = (object.imports.iter().enumerate())
            .map(|(index, import)| self.stub(import, cell.value().address() + WORD * (1 + index)))
            .collect();
        let linked = self.place_object(&object, &stubs)?;
        let verdicts = linked
            .check()
            .map_err(|violations| self.violated(&violations))?;
        self.module.embed(linked.program.words().iter().copied());

        let functions = linked.program.functions();
        let entries: Vec<_> = functions
            .iter()
            .zip(verdicts)
            .map(|(function, verdict)| self.entry(function, verdict))
            .collect();
        let procedures = entries
            .iter()
            .map(|(entry, _)| heap.permanent().closure(*entry, 0));
        let procedures = procedures.collect::<Result<Vec<_>, _>>()?;
        let own = functions
            .iter()
            .map(name_of)
            .zip(procedures.iter().copied());
        let known: Vec<_> = own
            .chain(given.iter().map(|(name, it)| (name.as_str(), *it)))
            .collect();
        for (import, slot) in object
            .imports
            .iter()
            .zip(cell.slots(Kind::Cell).unwrap_or_default())
        {
            heap.set(slot, self.resolve(import, &known)?);
        }
        let exports = self.exports(functions, &procedures)?;

        let loaded = functions
            .iter()
            .zip(&entries)
            .map(|(function, (entry, _))| Loaded {
                path: self.path.clone(),
                function: function.clone(),
                entry: *entry,
            });
        let loaded: Vec<_> = loaded.collect();
        self.call.runtime.publish(heap, self.module, entries)?;
        self.call.runtime.natives.functions.extend(loaded);
        Ok(exports)
    }

    fn stub(&mut self, import: &Import, slot: VirtAddr) -> VirtAddr {
        let target = if import.name == APPLY {
            Target::Operand
        } else {
            Target::Slot(slot)
        };
        let site = self.site(&import.name);
        self.module.stub(&import.convention, target, site)
    }

    /// Its variables are a permanent bytevector, which is within the reach of an `adrp`.
    fn place_object(&mut self, object: &NativeObject, stubs: &[VirtAddr]) -> Outcome<'h, Linked> {
        let Layout { size, alignment } = object.data;
        let block = self
            .call
            .heap
            .permanent()
            .block(Kind::Bytevector, size + alignment)?;
        let first = block.value().address() + WORD;
        let (code, data) = (
            self.module.align(object.code.alignment),
            first.align_up(alignment),
        );
        let linked = object
            .link(code, data, stubs)
            .map_err(|error| self.refusal(error))?;
        let cells = &block.bytes(Kind::Bytevector).unwrap_or_default()[data - first..];
        cells
            .iter()
            .zip(&linked.data)
            .for_each(|(cell, &byte)| cell.set(byte));
        Ok(linked)
    }

    fn violated(&self, violations: &[Violation]) -> Escape<'h> {
        let mut lines: Vec<_> = violations
            .iter()
            .take(VIOLATION_LIMIT)
            .map(ToString::to_string)
            .collect();
        if violations.len() > VIOLATION_LIMIT {
            lines.push(format!("and {} more", violations.len() - VIOLATION_LIMIT));
        }
        self.refusal(lines.join("\n  "))
    }

    fn entry(
        &mut self,
        function: &Function,
        Verdict { counts, .. }: Verdict,
    ) -> (VirtAddr, Description) {
        let description = Description {
            is_variant: false,
            parameters: Vec::new(),
            name: Some(name_of(function).into()),
            place: self.place(),
            arity: Arity::of_ranges(&counts),
        };
        let native = Native {
            address: function.extent.start,
            convention: function.convention.clone(),
            counts,
        };
        let site = self.site(name_of(function));
        (self.module.entry(&native, site), description)
    }

    fn resolve(&self, import: &Import, known: &[(&str, Object<'h>)]) -> Outcome<'h> {
        match known.iter().find(|(name, _)| *name == import.name) {
            _ if import.name == APPLY => Ok(Object::NIL),
            Some((_, procedure)) => Ok(*procedure),
            None => Err(self.refusal(format!(
                "{} is undefined: neither the object nor its imports have `{}`",
                import.symbol, import.name
            ))),
        }
    }

    fn exports(&mut self, functions: &[Function], procedures: &[Object<'h>]) -> Outcome<'h> {
        let mut entries = Vec::new();
        for (function, &procedure) in functions
            .iter()
            .zip(procedures)
            .filter(|(it, _)| it.is_exported)
        {
            let name = self.call.symbol(name_of(function))?;
            entries.push(self.call.allocator().pair(name, procedure)?);
        }
        self.call.new_list(&entries)
    }
}
