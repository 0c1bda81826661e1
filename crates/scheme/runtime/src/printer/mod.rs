//! The kernel's printer, for error reports and for what `scheme/printer.scm` leaves to it.
//!
//! It keeps its own stack, so data of any depth are safe.

mod atom;
mod sharing;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Write};

use hashbrown::HashMap;
use xukut_abi::{Kind, Value};
use xukut_compiler::CodeMap;
use xukut_heap::{Object, Slot};

use crate::symbols::{fields, spelling, text};

/// The most characters of one object in an error report.
const EXCERPT_LENGTH: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// For people, with labels for circles.
    Display,
    /// For the reader, with labels for circles.
    Write,
    /// For the reader, with labels for all that is shared.
    Shared,
}

enum Task<'h> {
    Object(Object<'h>),
    /// The rest of a list, after an element.
    Tail(Object<'h>),
    /// More elements, each after a space, and then a closing bracket.
    Elements(&'h [Slot], char),
}

struct Printer<'h, 'p> {
    style: Style,
    map: &'p CodeMap,
    out: &'p mut dyn Write,
    /// The blocks that need labels, and the labels that they have been given.
    labels: HashMap<Value, Option<usize>>,
    next_label: usize,
    tasks: Vec<Task<'h>>,
}

/// Fails if `out` does, or if there is no memory for the printer's own tables.
pub fn print(object: Object, style: Style, map: &CodeMap, out: &mut dyn Write) -> fmt::Result {
    let labels = sharing::labelled(object, style).or(Err(fmt::Error))?;
    let mut printer = Printer {
        style,
        map,
        out,
        labels,
        next_label: 0,
        tasks: Vec::new(),
    };
    printer.object(object)?;
    while let Some(task) = printer.tasks.pop() {
        printer.tasks.try_reserve(3).or(Err(fmt::Error))?;
        printer.perform(task)?;
    }
    Ok(())
}

/// The start of an object's printed form.
pub fn excerpt(object: Object, style: Style, map: &CodeMap) -> String {
    struct Excerpt(String);
    impl Write for Excerpt {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0
                .push_str(&text[..text.floor_char_boundary(EXCERPT_LENGTH)]);
            (self.0.len() < EXCERPT_LENGTH)
                .then_some(())
                .ok_or(fmt::Error)
        }
    }
    let mut excerpt = Excerpt(String::new());
    match print(object, style, map, &mut excerpt) {
        Ok(()) => excerpt.0,
        Err(_) => excerpt.0 + "...",
    }
}

/// The name of a record type, without the angle brackets that it is often written in.
pub fn type_name(record_type: Object) -> String {
    let name = fields(record_type, "record-type")
        .or(fields(record_type, "description"))
        .and_then(<[_]>::first)
        .map_or(record_type, Slot::get);
    let name = spelling(name).map(text).unwrap_or_default();
    name.trim_start_matches('<').trim_end_matches('>').into()
}

/// The name of a record's type, or of a block's description.
pub fn record_name(record: Object) -> String {
    let description = fields(record, "block").and_then(|fields| fields.get(2));
    let named = description.or(record.slots(Kind::Record).and_then(<[_]>::first));
    named.map(|it| type_name(it.get())).unwrap_or_default()
}

/// The slots of a vector, or the fields of a record that are shown.
pub fn shown_slots(object: Object<'_>) -> &[Slot] {
    match object.slots(Kind::Record) {
        Some([record_type, fields @ ..]) if record_type.get().kind() == Some(Kind::Record) => {
            fields
        }
        Some([_, name, ..]) if fields(object, "description").is_some() => {
            core::slice::from_ref(name)
        }
        Some(_) => fields(object, "error-object")
            .or(fields(object, "block"))
            .and_then(|fields| fields.get(..2))
            .unwrap_or_default(),
        None => object.slots(Kind::Vector).unwrap_or_default(),
    }
}

impl<'h> Printer<'h, '_> {
    fn perform(&mut self, task: Task<'h>) -> fmt::Result {
        match task {
            Task::Object(object) => self.object(object),
            Task::Elements([], close) => self.out.write_char(close),
            Task::Elements([first, rest @ ..], close) => {
                self.tasks
                    .extend([Task::Elements(rest, close), Task::Object(first.get())]);
                self.out.write_char(' ')
            }
            Task::Tail(Object::NIL) => self.out.write_char(')'),
            Task::Tail(rest) => match rest
                .pair()
                .filter(|_| !self.labels.contains_key(&rest.value()))
            {
                Some(pair) => {
                    self.tasks
                        .extend([Task::Tail(pair.cdr.get()), Task::Object(pair.car.get())]);
                    self.out.write_char(' ')
                }
                None => {
                    self.tasks
                        .extend([Task::Tail(Object::NIL), Task::Object(rest)]);
                    self.out.write_str(" . ")
                }
            },
        }
    }

    fn object(&mut self, object: Object<'h>) -> fmt::Result {
        match self.labels.get_mut(&object.value()) {
            Some(Some(label)) => return write!(self.out, "#{label}#"),
            Some(label) => {
                write!(self.out, "#{}=", label.insert(self.next_label))?;
                self.next_label += 1;
            }
            None => {}
        }
        if let Some(pair) = object.pair() {
            self.tasks
                .extend([Task::Tail(pair.cdr.get()), Task::Object(pair.car.get())]);
            self.out.write_char('(')
        } else if let Some([first, rest @ ..]) = object.slots(Kind::Vector) {
            self.tasks
                .extend([Task::Elements(rest, ')'), Task::Object(first.get())]);
            self.out.write_str("#(")
        } else if object.kind() == Some(Kind::Record) {
            self.tasks.push(Task::Elements(shown_slots(object), '>'));
            write!(self.out, "#<{}", record_name(object))
        } else {
            atom::print(object, self.style != Style::Display, self.map, self.out)
        }
    }
}
