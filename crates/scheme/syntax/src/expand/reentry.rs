//! Whether a continuation could run a definition a second time.
//!
//! Such a definition must assign to the location that it made the first time, and that costs a box.
//! So the expander asks only in a session whose sources mention `call/cc`.

use super::Expander;
use super::form::{Shape, Syntax};
use crate::tree::Expression;

/// The built-in procedures that may call their caller's code have one of these in their names.
const CALLERS: [&str; 24] = [
    "call",
    "apply",
    "map",
    "for-each",
    "with-",
    "wind",
    "force",
    "raise",
    "eval",
    "load",
    "sort",
    "hash-table-",
    "assoc",
    "member",
    "fold",
    "filter",
    "reduce",
    "any",
    "every",
    "find",
    "index",
    "count",
    "remove",
    "tabulate",
];

fn mentions_capture(form: &Syntax) -> bool {
    match &form.shape {
        Shape::Identifier(identifier) => {
            let name = identifier.name();
            name.ends_with("call/cc") || name.ends_with("call-with-current-continuation")
        }
        Shape::List(items) | Shape::Dotted(items) => items.iter().any(mentions_capture),
        Shape::Literal(_) | Shape::Vector(_) => false,
    }
}

impl Expander<'_> {
    /// Looks through source forms before they are expanded.
    pub(super) fn note_captures(&mut self, forms: &[Syntax]) {
        if !self.session.may_capture && self.built_in.is_none() {
            self.session.may_capture = forms.iter().any(mentions_capture);
        }
    }

    pub(super) fn heeds_reentry(&self) -> bool {
        self.session.may_capture && self.built_in.is_none()
    }

    /// Whether evaluating `expression` might capture its continuation.
    pub(super) fn may_capture(&self, expression: &Expression) -> bool {
        let mut captures = match expression {
            Expression::Lambda(_) => return false,
            Expression::Call(operator, ..) => !self.is_plain_built_in(operator),
            _ => false,
        };
        expression.for_each_child(&mut |child| captures = captures || self.may_capture(child));
        captures
    }

    fn is_plain_built_in(&self, operator: &Expression) -> bool {
        let Expression::Global(global, _) = *operator else {
            return false;
        };
        let name = &self.session.global(global).name;
        self.session.is_built_in(global) && !CALLERS.iter().any(|part| name.contains(part))
    }
}
