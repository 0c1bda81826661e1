//! The core language, which the expander makes, the optimiser improves and the compiler consumes.
//!
//! Each [`Local`] is bound in exactly one place, and used only within that binding's scope.
//! Operands are evaluated from left to right, but a loop steps its counters last.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::{Cell, OnceCell};
use core::hash::{Hash, Hasher};

use crate::{Kind, Name, Place};

/// What is compiled and run in one go.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// To be run in order. The last one's values are the unit's.
    pub forms: Vec<Form>,
}

impl Unit {
    /// Drops its values. Its last form then makes no tail call, and so stays on the stack to be
    /// named as the place of an error.
    pub fn for_effect(mut self) -> Self {
        let nothing = Expression::Constant(Kind::Boolean(false));
        self.forms.push(Form::Expression(nothing));
        self
    }
}

/// A top-level form.
#[derive(Clone, Debug)]
pub enum Form {
    /// Gives a global its value.
    Define(GlobalId, Expression),
    /// Evaluates an expression, which may have any number of values.
    Expression(Expression),
}

impl Form {
    /// What the form evaluates.
    pub fn expression(&self) -> &Expression {
        let (Self::Define(_, expression) | Self::Expression(expression)) = self;
        expression
    }
}

/// A global variable. The numbers are dense, and last as long as the session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

impl GlobalId {
    /// The number, as an index.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the compiler may know of a global variable.
#[derive(Clone, Debug)]
pub struct Global {
    /// Its name in the source. Different globals may share one.
    pub name: Name,
    /// Whether it can change.
    pub mutability: Mutability,
}

/// Whether a global variable can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutability {
    /// It has one definition, in the first unit that mentions it, and no assignment. A program
    /// may still try to read it before that definition has run.
    Fixed,
    /// It may be defined and assigned any number of times, or never.
    Assignable,
}

/// A local variable. Clones are the same variable, and no others are equal to it.
#[derive(Clone, Debug)]
pub struct Local(Rc<Variable>);

#[derive(Debug)]
struct Variable {
    name: Name,
    assigned: Cell<bool>,
    references: Cell<u32>,
    early: OnceCell<Site>,
}

impl Local {
    /// A new variable.
    pub fn new(name: Name) -> Self {
        Self(Rc::new(Variable {
            name,
            assigned: Cell::new(false),
            references: Cell::new(0),
            early: OnceCell::new(),
        }))
    }

    /// Its name in the source.
    pub fn name(&self) -> &Name {
        &self.0.name
    }

    /// Whether any [`Expression::SetLocal`] may name it.
    pub fn is_assigned(&self) -> bool {
        self.0.assigned.get()
    }

    /// Whether it is never assigned, and at most `count` expressions read it.
    pub fn is_used_only(&self, count: u32) -> bool {
        self.0.references.get() <= count && !self.is_assigned()
    }

    /// Whether any expression may name it.
    pub fn is_used(&self) -> bool {
        !self.is_used_only(0)
    }

    /// An expression that reads it, which is counted.
    pub fn reference(&self) -> Expression {
        self.0.references.update(|count| count + 1);
        Expression::Local(self.clone())
    }

    /// Takes one such expression off the count.
    pub fn drop_reference(&self) {
        self.0.references.update(|count| count.saturating_sub(1));
    }

    /// Notes that it may be assigned.
    pub fn mark_assigned(&self) {
        self.0.assigned.set(true);
    }

    /// Its definition, if it could be read before that has run.
    pub fn early(&self) -> &OnceCell<Site> {
        &self.0.early
    }
}

impl PartialEq for Local {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Local {}

impl Hash for Local {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).hash(state);
    }
}

/// What to tell the user when an operation fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    /// Where the operation was written.
    pub place: Place,
    /// Its name as the user knows it, such as `cadr`. It is empty in a private definition of the
    /// built-in library, whose caller's name will mean more.
    pub operation: Name,
    /// Whether the place is in the built-in library, which users do not read.
    pub built_in: bool,
}

/// An expression.
#[derive(Clone, Debug)]
pub enum Expression {
    /// A literal. One that has an identity, such as a list or a string, is never duplicated.
    Constant(Kind),
    /// The value of a local variable.
    Local(Local),
    /// The value of a global variable; an error if it has none.
    Global(GlobalId, Site),
    /// Assigns a local variable. The value is unspecified.
    SetLocal(Local, Box<Expression>),
    /// Assigns a global variable; an error if it was never defined. The value is unspecified.
    SetGlobal(GlobalId, Box<Expression>, Site),
    /// A test, a consequent and an alternative.
    If(Box<Expression>, Box<Expression>, Box<Expression>),
    /// Two or more expressions. All but the last may have any number of values.
    Sequence(Vec<Expression>),
    /// Binds each variable in turn, as `let*` does, so that a long body does not nest deeply.
    Let(Vec<(Local, Expression)>, Box<Expression>),
    /// Binds procedures that may refer to each other. The variables are never assigned.
    Fix(Vec<(Local, Lambda)>, Box<Expression>),
    /// Makes a procedure.
    Lambda(Lambda),
    /// Calls a procedure with arguments.
    Call(Box<Expression>, Vec<Expression>, Site),
    /// Applies the primitive with this name, which starts with `%`.
    Primitive(Name, Vec<Expression>, Site),
    /// Binds the values of a producer.
    Receive(Box<Receive>),
}

impl Expression {
    /// The result of an expression that has no useful one.
    pub const UNSPECIFIED: Self = Self::Constant(Kind::Unspecified);

    /// Calls `visit` with each expression directly inside this one.
    pub fn for_each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        match self {
            Self::Constant(_) | Self::Local(_) | Self::Global(..) => {}
            Self::SetLocal(_, value) | Self::SetGlobal(_, value, _) => visit(value),
            Self::If(test, then, otherwise) => {
                [test, then, otherwise]
                    .into_iter()
                    .for_each(|part| visit(part));
            }
            Self::Sequence(parts) | Self::Primitive(_, parts, _) => parts.iter().for_each(visit),
            Self::Let(bindings, body) => {
                bindings.iter().for_each(|(_, value)| visit(value));
                visit(body);
            }
            Self::Fix(bindings, body) => {
                let clauses = bindings.iter().flat_map(|(_, lambda)| &lambda.clauses);
                clauses.for_each(|clause| visit(&clause.body));
                visit(body);
            }
            Self::Lambda(lambda) => lambda.clauses.iter().for_each(|clause| visit(&clause.body)),
            Self::Call(operator, operands, _) => {
                visit(operator);
                operands.iter().for_each(visit);
            }
            Self::Receive(receive) => {
                visit(&receive.producer);
                visit(&receive.body);
            }
        }
    }

    /// An `if`.
    pub fn conditional(test: Self, then: Self, otherwise: Self) -> Self {
        Self::If(test.into(), then.into(), otherwise.into())
    }

    /// Any number of expressions, one after another.
    pub fn sequence(mut parts: Vec<Self>) -> Self {
        match parts.len() {
            0 | 1 => parts.pop().unwrap_or(Self::UNSPECIFIED),
            _ => Self::Sequence(parts),
        }
    }

    /// `body`, in the scope of any number of bindings.
    pub fn binding(bindings: Vec<(Local, Self)>, body: Self) -> Self {
        if bindings.is_empty() {
            body
        } else {
            Self::Let(bindings, body.into())
        }
    }
}

/// A procedure's code. A call runs the first clause that accepts its arguments.
#[derive(Clone, Debug)]
pub struct Lambda {
    /// The variable that it was first bound to, if any.
    pub name: Option<Name>,
    /// Where it was written.
    pub place: Place,
    /// The ways to call it.
    pub clauses: Vec<Clause>,
}

impl Lambda {
    /// The index of the clause that takes `count` arguments.
    pub fn clause_for(&self, count: usize) -> Option<usize> {
        let accepts = |clause: &Clause| clause.formals.accepts(count);
        self.clauses.iter().position(accepts)
    }
}

/// One way to call a procedure.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The parameters.
    pub formals: Formals,
    /// What it computes.
    pub body: Expression,
}

/// The variables that take a call's arguments or a producer's values.
#[derive(Clone, Debug, Default)]
pub struct Formals {
    /// One variable for each of the first values.
    pub required: Vec<Local>,
    /// Takes a new list of the others. Without it there must be no others.
    pub rest: Option<Local>,
}

impl Formals {
    /// Whether `count` values fit.
    pub fn accepts(&self, count: usize) -> bool {
        count == self.required.len() || (count > self.required.len() && self.rest.is_some())
    }

    /// Their names, each after a space, with a dot before the rest.
    pub fn spelled(&self) -> String {
        let mut text = String::new();
        for (index, local) in self.locals().enumerate() {
            text += if index < self.required.len() {
                " "
            } else {
                " . "
            };
            text += local.name();
        }
        text
    }

    /// All the variables, in order.
    pub fn locals(&self) -> impl Iterator<Item = &Local> {
        self.required.iter().chain(&self.rest)
    }
}

/// Evaluates `producer`, binds its values to `formals`, and goes on with `body`.
#[derive(Clone, Debug)]
pub struct Receive {
    /// The variables.
    pub formals: Formals,
    /// An expression with any number of values.
    pub producer: Expression,
    /// The scope of the variables, in tail position.
    pub body: Expression,
    /// Blamed if the number of values is wrong.
    pub site: Site,
}
