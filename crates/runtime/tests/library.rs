//! The whole built-in library expands and compiles, with every primitive that it names.

use std::cell::Cell;
use std::rc::Rc;

use xukut_abi::VirtAddr;
use xukut_abi::gate::PrimitiveId;
use xukut_guest::Machine;
use xukut_heap::Heap;
use xukut_link::Launch;
use xukut_runtime::{Escape, FileError, FileId, Host, OpenMode, Runtime, SOURCES, Sink, Source};
use xukut_syntax::{Kind, Reader};

/// Has one file, and counts the instructions that are published.
struct OneFile(Vec<u8>, Rc<Cell<usize>>);

impl Host for OneFile {
    fn read(&mut self, _: Source, buffer: &mut [u8]) -> Result<usize, FileError> {
        let count = buffer.len().min(self.0.len());
        buffer[..count].copy_from_slice(self.0.drain(..count).as_slice());
        Ok(count)
    }

    fn input_ready(&mut self) -> bool {
        true
    }

    fn write(&mut self, _: Sink, _: &[u8]) -> Result<(), FileError> {
        Err(FileError::Denied)
    }

    fn flush(&mut self) {}

    fn open(&mut self, _: &str, _: OpenMode) -> Result<FileId, FileError> {
        Ok(FileId(0))
    }

    fn close(&mut self, _: FileId) -> Result<(), FileError> {
        Ok(())
    }

    fn exists(&mut self, _: &str) -> Result<bool, FileError> {
        Ok(false)
    }

    fn delete(&mut self, _: &str) -> Result<(), FileError> {
        Err(FileError::Denied)
    }

    fn uptime(&mut self) -> u64 {
        0
    }

    fn time(&mut self) -> u64 {
        0
    }

    fn publish(&mut self, _: VirtAddr, words: &[u32]) -> Option<()> {
        self.1.update(|count| count + words.len());
        Some(())
    }

    fn new_machine(&mut self) -> Option<Machine> {
        None
    }
}

/// Compiles a program, and gives how many instructions that made.
fn compile(text: &str) -> Result<usize, String> {
    let (heap, count) = (Heap::hosted(16).unwrap(), Rc::default());
    let near = heap.permanent().flonum(0.0).unwrap().value().address();
    let launch = Launch {
        file: Some("test.scm".into()),
        ..Launch::default()
    };
    let mut runtime = Runtime::new(
        &heap,
        Box::new(OneFile(text.into(), Rc::clone(&count))),
        near,
        &[],
        launch,
    )?;
    runtime.entry(&heap)?;
    let program: PrimitiveId = runtime.primitive("%program").unwrap();
    runtime
        .call(&heap, program, &[])
        .map_err(|escape: Escape| escape.to_string())?;
    Ok(count.get())
}

#[test]
fn every_export_is_syntax_or_compiles() {
    let (_, exports) = SOURCES
        .iter()
        .find(|(name, _)| *name == "exports.scm")
        .unwrap();
    let libraries = Reader::new(exports).read_all().unwrap();
    let part = |library: &xukut_syntax::Datum, index: usize| {
        library.kind.items().unwrap()[index].kind.clone()
    };
    let imports: Vec<_> = libraries
        .iter()
        .map(|library| part(library, 1).excerpt())
        .collect();
    let exported = libraries
        .iter()
        .flat_map(|library| part(library, 2).items().unwrap()[1..].to_vec());
    let mut names: Vec<_> = exported.map(|name| Kind::excerpt(&name.kind)).collect();

    // A keyword is refused by name, and is then left out.
    let instructions = loop {
        match compile(&format!(
            "(import {}) (list {})",
            imports.join(" "),
            names.join(" ")
        )) {
            Ok(instructions) => break instructions,
            Err(error) => {
                assert!(
                    error.ends_with("is syntax, and cannot be used here"),
                    "{error}"
                );
                names.retain(|name| Some(name.as_str()) != error.split('`').nth(1));
            }
        }
    };
    assert!(names.len() > 300 && instructions > 10_000);
}

#[test]
fn malformed_programs_are_refused_with_their_places() {
    for (text, expected) in [
        (
            "(if)",
            "2:1: expected (if test consequent [alternative]), found (if)",
        ),
        ("(lambda (x x) x)", "2:12: `x` is bound twice"),
        (
            "(lambda () (define x 1))",
            "2:1: expected a body that ends with an expression, found (lambda () (define x 1))",
        ),
        (
            "(+ 1 (define x 2))",
            "2:6: expected an expression, not a definition, found (define x 2)",
        ),
        (
            "(set! car 1)",
            "2:7: `car` is imported, and cannot be assigned",
        ),
        (
            "(when)",
            "2:1: this use of `when` matches none of its forms: (when)",
        ),
        (
            "(list . 1)",
            "2:1: expected an expression, found (list . 1)",
        ),
        (
            "(import (only (scheme base) absent))",
            "2:29: `absent` is not in (scheme base)",
        ),
        (
            "(define-syntax m (syntax-rules () ((_ x ...) x))) (m 1)",
            "2:46: the pattern variable `x` needs more ellipses here",
        ),
        ("(syntax-error \"no:\" (1 2))", "2:1: no: (1 2)"),
        ("#\\bogus", "2:1: expected"),
    ] {
        let error = compile(&format!("(import (scheme base))\n{text}")).unwrap_err();
        assert!(
            error.starts_with(&format!("test.scm:{expected}")),
            "{error}"
        );
    }
}
