//! What the prompt shows of macros: their expansions and their forms.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Expander;
use super::form::{Identifier, Shape, Syntax};
use super::scope::{Binding, Scope};
use super::special::Special;
use crate::error::Result;
use crate::{Datum, Kind, Name, Session};

/// How much of a form is expanded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expansion {
    /// One use of a macro, at its head.
    Once,
    /// Every use of a macro, until only the expander's own keywords are left.
    Whole,
}

impl Session {
    /// A form with its macros expanded as at the prompt. Names that hygiene keeps apart look alike.
    pub fn expansion(&mut self, form: &Datum, extent: Expansion) -> Result<Kind> {
        let (form, mut files) = (Syntax::from_datum(form, &"expand".into())?, ());
        let scope = self.interaction_environment().0;
        let mut expander = Expander::new(self, &mut files);
        let expanded = match extent {
            Expansion::Once => expander.expand_once(&form, &scope)?,
            Expansion::Whole => expander.expand_all(&form, &scope)?,
        };
        expander.spend(&expanded, expanded.size)?;
        Ok(expanded.strip(&mut { u32::MAX }))
    }

    /// The forms that a keyword of the prompt takes. There are none if `name` is not syntax.
    pub fn syntax_forms(&mut self, name: &Name) -> Vec<String> {
        let scope = self.interaction_environment().0;
        match scope.resolve(&Identifier::Symbol(name.clone())) {
            Ok(Binding::Special(special)) => Vec::from([special.usage().into()]),
            Ok(Binding::Macro(rules)) => {
                let spell = |operands: &Syntax| match operands.excerpt().strip_prefix('(') {
                    Some(")") => format!("({name})"),
                    Some(rest) => format!("({name} {rest}"),
                    None => format!("({name} . {})", operands.excerpt()),
                };
                rules.patterns().map(spell).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Expander<'_> {
    fn expand_once(&mut self, form: &Syntax, scope: &Scope) -> Result<Syntax> {
        let head = form.split_tail().0.first().and_then(Syntax::as_identifier);
        match head.and_then(|head| self.keyword_binding(head, form, scope)) {
            Some(Binding::Macro(rules)) => rules.apply(form, scope, &mut self.fuel),
            _ => Ok(form.clone()),
        }
    }

    fn expand_all(&mut self, form: &Syntax, outer: &Scope) -> Result<Syntax> {
        use Special::*;
        let (form, special) = self.head_expand(form, outer)?;
        let Some(items) = form.as_list() else {
            return Ok(form);
        };
        // How many items at the start are not expressions. The last of those may bind names.
        let fixed = match special {
            Some(Lambda | Define | DefineValues) => 2,
            Some(Let) if items.get(1).is_some_and(|it| it.as_identifier().is_some()) => 3,
            Some(Let | LetStar | Letrec | LetrecStar | LetValues | LetStarValues) => 2,
            Some(And | Begin | Cond | If | Or | Set) | None => 0,
            Some(_) => return Ok(form),
        };
        let (head, body) = items.split_at(fixed.min(items.len()));
        let (scope, mut parts) = (outer.inner(), head.to_vec());
        self.nested(&form, 1, |this| {
            match (parts.last_mut(), special) {
                (Some(formals), Some(Lambda | Define | DefineValues)) => hide(formals, &scope),
                (Some(bindings), _) => *bindings = this.expand_bindings(bindings, &scope)?,
                (None, _) => {}
            }
            for item in body {
                parts.push(this.expand_all(item, &scope)?);
            }
            Syntax::list(parts, &form.place)
        })
    }

    fn expand_bindings(&mut self, bindings: &Syntax, scope: &Scope) -> Result<Syntax> {
        let mut expanded = Vec::new();
        for binding in bindings.items("a list of bindings")? {
            let Some([names, value]) = binding.as_list() else {
                return Err(binding.expected("(name value)"));
            };
            let pair = Vec::from([names.clone(), self.expand_all(value, scope)?]);
            expanded.push(Syntax::list(pair, &binding.place)?);
            hide(names, scope);
        }
        Syntax::list(expanded, &bindings.place)
    }
}

/// Makes variables of the names in a list of parameters, so that they hide any macros.
fn hide(formals: &Syntax, scope: &Scope) {
    match &formals.shape {
        Shape::List(names) | Shape::Dotted(names) => names.iter().for_each(|it| hide(it, scope)),
        // Whatever is wrong with a parameter is reported when the form is compiled.
        _ => drop(super::binding::declare(formals, scope)),
    }
}
