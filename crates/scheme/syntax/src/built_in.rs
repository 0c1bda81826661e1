//! The built-in definitions. Each is read and expanded only when a program first needs it.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::error::Result;
use crate::expand::Expander;
use crate::expand::body::{Value, parse_definition};
use crate::expand::form::{Identifier, Syntax};
use crate::expand::library::Library;
use crate::expand::scope::{Binding, Scope};
use crate::expand::special::Special;
use crate::tree::{Expression, GlobalId, Mutability};
use crate::{Name, Position, Reader, Session, SyntaxError};

/// How far a built-in definition has come.
pub enum BuiltIn {
    Unread(Excerpt),
    Read(Box<Definition>),
    Expanded,
}

/// One top-level form of a built-in source, with any comments after it.
pub struct Excerpt {
    file: Name,
    line: u32,
    text: &'static str,
}

pub struct Definition {
    pub name: Syntax,
    pub value: Value,
    pub scope: Scope,
}

impl Excerpt {
    /// Splits a source before each line that starts with a bracket.
    fn all(file: &str, text: &'static str) -> Vec<Self> {
        let file = Name::new(file);
        let (mut starts, mut offset) = (Vec::new(), 0);
        for (line, content) in (1..).zip(text.split_inclusive('\n')) {
            if content.starts_with('(') {
                starts.push((line, offset));
            }
            offset += content.len();
        }
        let ends = starts.iter().skip(1).map(|&(_, offset)| offset);
        let excerpt = |(&(line, start), end): (&(u32, usize), usize)| Self {
            file: file.clone(),
            line,
            text: &text[start..end],
        };
        let spans = starts.iter().zip(ends.chain([text.len()]));
        spans.map(excerpt).collect()
    }

    /// The variable that it defines, if it is a `define`.
    fn variable(&self) -> Option<&str> {
        let head = self.text.strip_prefix("(define ")?.trim_start_matches('(');
        head.split([' ', ')', '\n']).next()
    }

    fn read(&self) -> Result<Vec<Syntax>> {
        let (line, column) = (self.line, 1);
        let data = Reader::starting_at(self.text, Position { line, column }).read_all();
        let data = data.map_err(|error| SyntaxError::reading(&self.file, error))?;
        Syntax::from_data(&data, &self.file)
    }
}

impl Session {
    /// Binds the definitions of the built-in library, and defines its libraries.
    pub(crate) fn index_built_ins(&mut self, sources: &[(&str, &'static str)]) -> Result<()> {
        let scope = self.built_in_scope.clone();
        for &special in Special::ALL {
            scope.import(special.name().into(), Binding::Special(special));
        }
        let mut others = Vec::new();
        let excerpts = sources.iter().map(|(file, text)| Excerpt::all(file, text));
        for excerpt in excerpts.flatten() {
            match excerpt.variable().map(Name::new) {
                Some(name) => {
                    let global = self.new_global(&name, Mutability::Fixed);
                    self.make_built_in(global, BuiltIn::Unread(excerpt));
                    scope.bind(&Identifier::Symbol(name), Binding::Global(global));
                }
                None => others.extend(excerpt.read()?),
            }
        }
        Expander::new(self, &mut ()).built_in_declarations(&others, &scope)
    }

    pub(crate) fn make_built_in(&mut self, global: GlobalId, definition: BuiltIn) {
        if self.built_ins.len() <= global.index() {
            self.built_ins.resize_with(global.index() + 1, || None);
        }
        self.built_ins[global.index()] = Some(definition);
    }

    /// The value of `global`, if it is a built-in definition that has not been asked for before.
    pub fn expand_built_in(&mut self, global: GlobalId) -> Result<Option<Expression>> {
        let Some(Some(built_in)) = self.built_ins.get_mut(global.index()) else {
            return Ok(None);
        };
        let definition = match core::mem::replace(built_in, BuiltIn::Expanded) {
            BuiltIn::Expanded => return Ok(None),
            BuiltIn::Read(definition) => *definition,
            BuiltIn::Unread(excerpt) => {
                let forms = excerpt.read()?;
                let (name, value) = parse_definition(&forms[0])?;
                let (name, scope) = (name.clone(), self.built_in_scope.clone());
                Definition { name, value, scope }
            }
        };
        let value = Expander::new(self, &mut ()).built_in_value(global, &definition)?;
        self.warnings.note_definition(global, &value);
        Ok(Some(value))
    }

    /// The built-in global `name`, exported or not.
    pub fn built_in_global(&self, name: &str) -> Option<GlobalId> {
        let identifier = Identifier::Symbol(name.into());
        match self.built_in_scope.resolve(&identifier) {
            Ok(Binding::Global(global)) => Some(global),
            _ => None,
        }
    }

    /// Whether the built-in library defines `name`, or a bundled library exports it.
    pub fn has_built_in(&self, name: &Name) -> bool {
        let identifier = Identifier::Symbol(name.clone());
        self.built_in_scope.resolve(&identifier).is_ok() || self.bundle.library_of(name).is_some()
    }

    /// Whether any code so far has referred to the built-in `name`.
    pub fn has_used(&self, name: &str) -> bool {
        let global = self.built_in_global(name);
        let state = global.and_then(|global| self.built_ins[global.index()].as_ref());
        matches!(state, Some(BuiltIn::Expanded))
    }

    /// Whether the built-in library or a bundled one defines a global.
    pub fn is_built_in(&self, global: GlobalId) -> bool {
        matches!(self.built_ins.get(global.index()), Some(Some(_)))
    }

    pub(crate) fn is_exported(&self, global: GlobalId) -> bool {
        let own = self.libraries.values().filter_map(Library::exports);
        let mut exports = own.chain(self.bundle.loaded.values()).flatten();
        exports.any(|(_, binding)| *binding == Binding::Global(global))
    }
}
