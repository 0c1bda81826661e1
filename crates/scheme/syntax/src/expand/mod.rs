//! The expander: from source forms to the core language.

mod binding;
pub mod body;
mod conditional;
pub mod form;
pub mod library;
pub mod loading;
mod quasiquote;
mod record;
mod reentry;
pub mod rules;
pub mod scope;
pub mod showing;
mod source;
pub mod special;
mod template;
mod top_level;

use alloc::string::ToString;
use alloc::vec::Vec;

use self::form::{Identifier, Shape, Syntax};
use self::loading::Location;
use self::scope::{Binding, Scope, Unbound};
pub use self::source::FEATURES;
use self::special::Special;
use crate::built_in::Definition;
use crate::error::Result;
use crate::tree::{Expression, GlobalId, Mutability, Site};
use crate::{Files, Kind, Name, Problem, Session};

/// The deepest nesting of a program. Every later pass recurses, so this bounds their stack too.
pub const NESTING_LIMIT: usize = 2000;

/// How many forms one top-level form may match and make, which ends any endless macro.
const FUEL: u32 = 4_000_000;
/// The bytes that each of those may take. With less memory there is less fuel.
const FUEL_COST: usize = 192;
/// An expression takes this much fuel, for the sake of the passes that follow.
const EXPRESSION_FUEL: u32 = 16;

pub struct Expander<'a> {
    pub session: &'a mut Session,
    files: &'a mut dyn Files,
    /// The built-in definition that is being expanded, which its errors are blamed on.
    pub built_in: Option<Name>,
    depth: usize,
    fuel: u32,
    /// The memory that there was to begin with.
    room: usize,
    /// The file of the library that is being expanded.
    location: Option<Location>,
    /// The libraries that it has imported so far.
    imported: Vec<Name>,
}

fn fuel_for(room: usize) -> u32 {
    (room / FUEL_COST).min(FUEL as usize) as u32
}

impl<'a> Expander<'a> {
    pub fn new(session: &'a mut Session, files: &'a mut dyn Files) -> Self {
        let room = files.room();
        Self {
            session,
            files,
            room,
            built_in: None,
            depth: 0,
            location: None,
            imported: Vec::new(),
            fuel: fuel_for(room),
        }
    }

    /// Runs `expand` for what will be `levels` deeper in the tree.
    fn nested<T>(
        &mut self,
        form: &Syntax,
        levels: usize,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth + levels > NESTING_LIMIT {
            return Err(Problem::TooDeep(NESTING_LIMIT).at(&form.place));
        }
        self.spend(form, EXPRESSION_FUEL)?;
        self.depth += levels;
        let result = expand(self);
        self.depth -= levels;
        result
    }

    fn spend(&mut self, form: &Syntax, amount: u32) -> Result<()> {
        let left = self.fuel.checked_sub(amount);
        self.fuel = left.ok_or_else(|| Problem::Endless.at(&form.place))?;
        Ok(())
    }

    fn site(&self, form: &Syntax, operation: &Name) -> Site {
        Site {
            place: form.place.clone(),
            operation: self.built_in.as_ref().unwrap_or(operation).clone(),
            built_in: self.built_in.is_some(),
        }
    }

    /// Rewrites `form` until it is no macro's use, and gives the keyword that it then starts with.
    fn head_expand(&mut self, form: &Syntax, scope: &Scope) -> Result<(Syntax, Option<Special>)> {
        let mut form = form.clone();
        loop {
            let head = form.split_tail().0.first().and_then(Syntax::as_identifier);
            match head.and_then(|head| self.keyword_binding(head, &form, scope)) {
                Some(Binding::Macro(rules)) => form = rules.apply(&form, scope, &mut self.fuel)?,
                Some(Binding::Special(special)) if form.as_list().is_none() => {
                    return Err(form.expected(special.usage()));
                }
                Some(Binding::Special(special)) => return Ok((form, Some(special))),
                _ => return Ok((form, None)),
            }
        }
    }

    /// What the head of a form is bound to, for the purpose of telling whether it is syntax.
    fn keyword_binding(
        &mut self,
        head: &Identifier,
        form: &Syntax,
        scope: &Scope,
    ) -> Option<Binding> {
        match scope.resolve(head) {
            Ok(binding) => Some(binding),
            Err(Unbound(name, top)) if self.session.offers_syntax(&name, &top) => {
                self.offer(&name, &top, form)
            }
            Err(_) => None,
        }
    }

    fn expression(&mut self, form: &Syntax, scope: &Scope) -> Result<Expression> {
        self.nested(form, 1, |this| match this.head_expand(form, scope)? {
            (form, Some(special)) => this.special(special, &form, scope),
            (form, None) => match &form.shape {
                Shape::Identifier(identifier) => this.variable(identifier, &form, scope),
                // A label in code does not make a literal of it.
                Shape::Literal(Kind::Labelled(_, inner)) if is_code(&inner[0].kind) => {
                    this.expression(&Syntax::from_datum(&inner[0], &form.place.file)?, scope)
                }
                Shape::Literal(_) | Shape::Vector(_) => this.quoted(&form),
                _ => this.call(&form, scope),
            },
        })
    }

    fn expressions(&mut self, forms: &[Syntax], scope: &Scope) -> Result<Vec<Expression>> {
        let expand = |form| self.expression(form, scope);
        forms.iter().map(expand).collect()
    }

    fn sequence(&mut self, forms: &[Syntax], scope: &Scope) -> Result<Expression> {
        Ok(Expression::sequence(self.expressions(forms, scope)?))
    }

    fn quoted(&mut self, form: &Syntax) -> Result<Expression> {
        self.spend(form, form.size)?;
        Ok(Expression::Constant(form.strip(&mut { u32::MAX })))
    }

    /// An unbound name becomes a global with no value, which a later form may define.
    fn resolve(&mut self, identifier: &Identifier, form: &Syntax, scope: &Scope) -> Binding {
        let Unbound(name, top) = match scope.resolve(identifier) {
            Ok(binding) => return binding,
            Err(unbound) => unbound,
        };
        self.offer(&name, &top, form).unwrap_or_else(|| {
            let global = self.session.new_global(&name, Mutability::Assignable);
            top.bind(&Identifier::Symbol(name.clone()), Binding::Global(global));
            self.session.undeclared.insert(global);
            self.session.note_unbound(&name, scope, top);
            Binding::Global(global)
        })
    }

    fn variable(
        &mut self,
        identifier: &Identifier,
        form: &Syntax,
        scope: &Scope,
    ) -> Result<Expression> {
        let name = identifier.name();
        match self.resolve(identifier, form, scope) {
            Binding::Local(local) => Ok(local.reference()),
            Binding::Global(global) => Ok(Expression::Global(global, self.site(form, name))),
            _ => Err(Problem::Misplaced(name.clone()).at(&form.place)),
        }
    }

    fn call(&mut self, form: &Syntax, scope: &Scope) -> Result<Expression> {
        let Some([operator, operands @ ..]) = form.as_list() else {
            return Err(form.expected("an expression"));
        };
        let named = operator.as_identifier();
        let site = match named {
            Some(identifier) => self.site(form, identifier.name()),
            None => self.site(form, &Name::new("call")),
        };
        if let Some(Ok(Binding::Primitive(name))) = named.map(|name| scope.resolve(name)) {
            return Ok(Expression::Primitive(
                name,
                self.expressions(operands, scope)?,
                site,
            ));
        }
        let operator = self.expression(operator, scope)?.into();
        Ok(Expression::Call(
            operator,
            self.expressions(operands, scope)?,
            site,
        ))
    }

    fn assignment(
        &mut self,
        target: &Syntax,
        value: Expression,
        scope: &Scope,
    ) -> Result<Expression> {
        let identifier = target.identifier()?;
        let name = identifier.name();
        let value = value.into();
        match self.resolve(identifier, target, scope) {
            Binding::Local(local) => {
                local.mark_assigned();
                Ok(Expression::SetLocal(local, value))
            }
            Binding::Global(global) if self.session.make_assignable(global) => Ok(
                Expression::SetGlobal(global, value, self.site(target, name)),
            ),
            Binding::Global(_) => Err(Problem::Immutable(name.clone()).at(&target.place)),
            _ => Err(Problem::Misplaced(name.clone()).at(&target.place)),
        }
    }

    fn special(&mut self, special: Special, form: &Syntax, scope: &Scope) -> Result<Expression> {
        use Special::*;
        match (special, form.operands()) {
            (Quote, [datum]) => self.quoted(datum),
            (Quasiquote, [template]) => self.quasiquote(template, 1, scope),
            (Set, [target, value]) => {
                let value = self.expression(value, scope)?;
                self.assignment(target, value, scope)
            }
            (Begin, forms) => self.sequence(forms, scope),
            (If, [test, then, otherwise @ ..]) if otherwise.len() < 2 => {
                Ok(Expression::conditional(
                    self.expression(test, scope)?,
                    self.expression(then, scope)?,
                    self.sequence(otherwise, scope)?,
                ))
            }
            (And, tests) => self.and(form, tests, scope),
            (Or, tests) => self.or(form, tests, scope),
            (Cond, clauses) => self.cond(clauses, scope),
            (Lambda, [formals, body @ ..]) => self.lambda(form, [(formals, body)], scope),
            (CaseLambda, clauses) => self.case_lambda(form, clauses, scope),
            (Let, [name, bindings, body @ ..]) if name.as_identifier().is_some() => {
                self.named_let(form, name, bindings, body, scope)
            }
            (Let | LetStar, [bindings, body @ ..]) => {
                self.plain_let(form, bindings, body, scope, special == LetStar)
            }
            (LetValues | LetStarValues, [bindings, body @ ..]) => {
                self.let_values(form, bindings, body, scope, special == LetStarValues)
            }
            (Letrec | LetrecStar, [bindings, body @ ..]) => {
                self.letrec(form, bindings, body, scope, special == LetrecStar)
            }
            (LetSyntax | LetrecSyntax, [bindings, body @ ..]) => {
                self.let_syntax(form, bindings, body, scope, special == LetrecSyntax)
            }
            (CondExpand | Include | IncludeFolded, _) => {
                let forms = self.spliced(special, form, scope)?;
                self.sequence(&forms, scope)
            }
            (SyntaxError, [message, forms @ ..]) => Err(custom_error(message, forms, form)),
            (Define | DefineRecordType | DefineSyntax | DefineValues, _) => {
                Err(form.expected("an expression, not a definition"))
            }
            (Arrow | Ellipsis | Else | SyntaxRules | Underscore | Unquote | UnquoteSplicing, _) => {
                Err(Problem::Misplaced(special.name().into()).at(&form.place))
            }
            _ => Err(form.expected(special.usage())),
        }
    }

    /// A reference to a definition of the built-in library.
    fn built_in_variable(&mut self, name: &str, form: &Syntax) -> Result<Expression> {
        let scope = self.session.built_in_scope.clone();
        self.variable(&Identifier::Symbol(name.into()), form, &scope)
    }

    /// The value of a built-in definition.
    pub fn built_in_value(
        &mut self,
        global: GlobalId,
        definition: &Definition,
    ) -> Result<Expression> {
        let public = self
            .session
            .is_exported(global)
            .then(|| self.session.global(global).name.clone());
        self.built_in = Some(public.unwrap_or_else(|| "".into()));
        let Definition { name, value, scope } = definition;
        self.value(name.identifier()?, value, scope)
    }
}

fn is_code(datum: &Kind) -> bool {
    matches!(datum, Kind::Symbol(_) | Kind::List(_) | Kind::Dotted(_))
}

fn is_keyword(form: &Syntax, special: Special, scope: &Scope) -> bool {
    let binding = form
        .as_identifier()
        .and_then(|name| scope.resolve(name).ok());
    binding == Some(Binding::Special(special))
}

fn custom_error(message: &Syntax, forms: &[Syntax], whole: &Syntax) -> crate::SyntaxError {
    let Shape::Literal(Kind::String(text)) = &message.shape else {
        return message.expected("a message string");
    };
    let append = |text, form: &Syntax| text + " " + form.excerpt().as_str();
    Problem::Custom(forms.iter().fold(text.to_string(), append)).at(&whole.place)
}
