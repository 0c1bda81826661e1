//! Reading code back: to show it, and to check what the compiler has made.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_abi::convention::Signature;
use xukut_abi::{Convention, VirtAddr};
use xukut_compiler::Description;
use xukut_native::{Author, Function, Program, Violation, listing};

use crate::Runtime;
use crate::call::{Call, Escape, Outcome};

/// Every count up to this is tried on each procedure, and so is that of each of its clauses.
const COUNTS_TRIED: usize = 11;

fn title(description: &Description) -> String {
    let name = description
        .name
        .as_ref()
        .map_or("lambda", |name| name.as_str());
    format!("{name} at {}", description.place)
}

impl Runtime {
    fn words(&mut self, extent: Range<VirtAddr>) -> Vec<u32> {
        VirtAddr::lines(extent, 4)
            .map_while(|address| self.host.instruction(address))
            .collect()
    }

    fn extent(&self, entry: VirtAddr) -> Range<VirtAddr> {
        entry
            ..self
                .evaluator
                .compiler
                .map()
                .end_of_procedure(entry)
                .unwrap_or(entry)
    }

    fn name_of(&self, address: VirtAddr) -> Option<String> {
        let native = self
            .natives
            .functions
            .iter()
            .find(|it| it.function.extent.start == address);
        let map = self.evaluator.compiler.map();
        let compiled = || {
            map.functions()
                .any(|function| function == address)
                .then(|| map.procedure(address).map(title))?
        };
        native
            .map(|it| it.function.symbol.clone())
            .or_else(compiled)
    }

    /// Names the procedure or the function that `pc` is in.
    pub fn describe_code(&self, pc: VirtAddr) -> String {
        let mut natives = self.natives.functions.iter().map(|it| &it.function);
        let native = natives
            .find(|it| it.extent.contains(&pc))
            .map(|it| it.symbol.clone());
        let compiled = || self.evaluator.compiler.map().procedure(pc).map(title);
        native
            .or_else(compiled)
            .unwrap_or_else(|| "shared routines".into())
    }

    /// Runs the role checker on all that has been compiled, and gives how many functions that was.
    pub fn check_compiled_code(&mut self) -> Result<usize, Vec<Violation>> {
        let routines = self.routines().clone();
        let words = self.words(routines.finished..self.evaluator.compiler.next_code());
        let mut program =
            Program::new(routines.finished, words, Author::Compiler(routines.storage));
        let map = self.evaluator.compiler.map();
        let counted = [
            routines.apply,
            routines.return_list,
            routines.switching.capture,
            routines.switching.capture_once,
            routines.switching.afresh,
            routines.gather_arguments,
            routines.gather_results,
        ];
        for address in counted.into_iter().chain(map.functions()) {
            program.declare(address, Convention::Oarcc);
        }

        map.notes().for_each(|note| program.trust(note));
        for &address in &routines.pure {
            program.declare(address, Convention::Asmcc(Signature::default()));
        }

        let function = |symbol, extent, convention| Function {
            symbol,
            extent,
            convention,
            is_exported: false,
        };
        let mut violations = Vec::new();
        for (entry, description) in map.procedures() {
            if description.is_variant {
                let variant = function(title(description), self.extent(*entry), Convention::Oarcc);
                violations.extend(program.check_with_count(&variant, 1));
                continue;
            }
            let procedure = function(
                title(description),
                self.extent(*entry),
                Convention::SwailOarcc,
            );
            let larger = description
                .arity
                .required()
                .filter(|&count| count > COUNTS_TRIED);
            for count in (0..=COUNTS_TRIED).chain(larger) {
                violations.extend(program.check_with_count(&procedure, count + 1));
            }
        }
        if violations.is_empty() {
            Ok(map.functions().count())
        } else {
            Err(violations)
        }
    }
}

pub fn disassemble<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (procedure, runtime) = (call.argument(0), &mut *call.runtime);
    let entry = procedure
        .entry()
        .ok_or_else(|| Escape::expected("a procedure", procedure))?;
    let native = runtime
        .natives
        .functions
        .iter()
        .find(|it| it.entry == entry);
    let compiled = runtime
        .evaluator
        .compiler
        .map()
        .procedures()
        .find(|it| it.0 == entry);
    let (heading, extent, storage) = match (native, compiled) {
        (Some(native), _) => {
            let function = &native.function;
            (
                format!("{} in {}", function.symbol, native.path),
                function.extent.clone(),
                function.convention.storage(),
            )
        }
        (_, Some((_, description))) => (
            title(description),
            runtime.extent(entry),
            runtime.routines().storage,
        ),
        _ => {
            return Err(Escape::expected(
                "a procedure that was compiled or loaded",
                procedure,
            ));
        }
    };
    let words = runtime.words(extent.clone());
    let code = listing(extent.start, &words, storage, &|address| {
        runtime.name_of(address)
    });
    call.new_string(&format!("{heading}\n{code}"))
}
