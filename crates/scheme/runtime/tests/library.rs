//! The whole built-in library and every test program compile, to code that passes the role checker.

use std::fs;
use std::path::Path;

use xukut_abi::VirtAddr;
use xukut_heap::Heap;
use xukut_link::{Convention, Launch};
use xukut_runtime::host::{self, Clock, CodeMemory, Files, Streams};
use xukut_runtime::{FileError, Runtime, SOURCES};
use xukut_syntax::{Kind, Reader};

#[path = "../../../../tests/random/mod.rs"]
mod random;
mod texts;

const CHECK_LIBRARY: &str = include_str!("../../../../tests/programs/check.sld");
const CONVENTIONS: [Convention; 2] = [Convention::Stacks, Convention::Frames];

/// Has a program and the library `(check)`, and keeps the code that is published.
struct OneProgram {
    texts: texts::Texts,
    cores: usize,
    base: VirtAddr,
    code: Vec<u32>,
}

impl Files for OneProgram {
    fn files(&mut self) -> &mut dyn xukut_link::files::FileSystem {
        &mut self.texts
    }
}

impl Streams for OneProgram {
    fn read_input(&mut self, _: &mut [u8]) -> Result<usize, FileError> {
        Ok(0)
    }

    fn input_ready(&mut self) -> bool {
        true
    }

    fn write_output(&mut self, _: &[u8]) -> Result<(), FileError> {
        Err(FileError::Denied)
    }

    fn write_error(&mut self, _: &[u8]) -> Result<(), FileError> {
        Err(FileError::Denied)
    }
}

impl host::Cores for OneProgram {
    fn cores(&mut self) -> usize {
        self.cores
    }
}

impl Clock for OneProgram {
    fn uptime(&mut self) -> u64 {
        0
    }

    fn time(&mut self) -> u64 {
        0
    }
}

impl CodeMemory for OneProgram {
    fn publish(&mut self, _: VirtAddr, words: &[u32]) -> Option<()> {
        self.code.extend(words);
        Some(())
    }

    fn instruction(&mut self, address: VirtAddr) -> Option<u32> {
        self.code.get((address - self.base) / 4).copied()
    }
}

impl host::Board for OneProgram {}
impl host::Interrupts for OneProgram {}
impl host::Memory for OneProgram {}
impl host::Profiler for OneProgram {}
impl host::Terminal for OneProgram {}
impl host::Host for OneProgram {}

/// Compiles a program, checks the roles in all of its code, and gives the number of functions.
fn compile(text: &str, convention: Convention) -> Result<usize, String> {
    compile_for(1, text, convention)
}

/// The same for a number of cores. With several, the code has fences and takes a real lock.
fn compile_for(cores: usize, text: &str, convention: Convention) -> Result<usize, String> {
    let heap = Heap::hosted(16).unwrap();
    let base = heap.permanent().flonum(0.0).unwrap().value().address();
    let launch = Launch {
        file: Some("test.scm".into()),
        convention,
        ..Launch::default()
    };
    let host = OneProgram {
        texts: texts::Texts(vec![
            ("test.scm", text.into()),
            ("check.sld", CHECK_LIBRARY.into()),
        ]),
        cores,
        base,
        code: Vec::new(),
    };
    let mut runtime = Runtime::new(&heap, Box::new(host), base..base + (128 << 20), &[], launch)?;
    runtime.entry(&heap)?;
    let program = runtime.primitive("%program").unwrap();
    runtime
        .call(&heap, program, &[])
        .map_err(|escape| escape.to_string())?;
    Ok(runtime.check_compiled_code().unwrap_or_else(|violations| {
        let lines: Vec<_> = violations
            .iter()
            .take(10)
            .map(ToString::to_string)
            .collect();
        panic!("with {convention:?}:\n{}", lines.join("\n"))
    }))
}

fn programs_in(directory: &Path) -> Vec<String> {
    let paths = directory
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let programs = paths.flat_map(|path| match path.extension() {
        None => programs_in(&path),
        Some(extension) if extension == "scm" => vec![fs::read_to_string(path).unwrap()],
        Some(_) => Vec::new(),
    });
    programs.collect()
}

fn check_programs(convention: Convention) {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..");
    let harness = fs::read_to_string(checkout.join("bench/scheme/harness.scm")).unwrap();
    let benchmarks = programs_in(&checkout.join("bench/scheme"))
        .into_iter()
        .filter(|text| *text != harness);
    let mut programs = programs_in(&checkout.join("tests/programs"));
    programs.retain(|text| {
        text.contains("(import")
            && ![";; status: 70", ";; input: prompt"]
                .iter()
                .any(|it| text.contains(it))
    });
    programs.extend(benchmarks.map(|text| harness.clone() + &text));
    programs.extend((0..random::SEEDS).map(|seed| random::program(seed).0));
    let compiled = programs
        .iter()
        .map(|text| compile(text, convention).unwrap());
    assert!(compiled.sum::<usize>() > 2000);
}

#[test]
fn the_code_of_every_test_keeps_to_the_roles_on_stacks() {
    check_programs(Convention::Stacks);
}

#[test]
fn the_code_of_every_test_keeps_to_the_roles_on_frames() {
    check_programs(Convention::Frames);
}

#[test]
fn every_export_is_syntax_or_compiles_and_keeps_to_the_roles() {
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
    let program =
        |names: &[String]| format!("(import {}) (list {})", imports.join(" "), names.join(" "));
    while let Err(error) = compile(&program(&names), Convention::Stacks) {
        assert!(
            error.ends_with("is syntax, and cannot be used here"),
            "{error}"
        );
        names.retain(|name| Some(name.as_str()) != error.split('`').nth(1));
    }
    for (cores, convention) in [1, 4]
        .into_iter()
        .flat_map(|cores| CONVENTIONS.map(|it| (cores, it)))
    {
        assert!(
            names.len() > 300 && compile_for(cores, &program(&names), convention).unwrap() > 300
        );
    }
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
        let error = compile(
            &format!("(import (scheme base))\n{text}"),
            Convention::Stacks,
        )
        .unwrap_err();
        assert!(
            error.starts_with(&format!("test.scm:{expected}")),
            "{error}"
        );
    }
}

#[test]
fn no_built_in_name_is_defined_twice() {
    let lines = SOURCES.iter().flat_map(|(_, text)| text.lines());
    let heads = lines.filter_map(|line| {
        line.strip_prefix("(define ")
            .or(line.strip_prefix("(define-syntax "))
    });
    let mut names: Vec<_> = heads
        .filter_map(|head| head.trim_start_matches('(').split([' ', ')']).next())
        .collect();
    names.sort_unstable();
    assert!(names.len() > 300);
    assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
}
