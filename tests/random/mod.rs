//! Seeded random programs, with what they must print according to an evaluator of their own.

mod evaluate;
mod generate;
mod mixed;

use std::fmt;

/// How many programs the tests use.
pub const SEEDS: u64 = 8;
/// How many of those have only integers. The others mix types.
const INTEGER_SEEDS: u64 = 6;
/// How many expressions each program prints.
const EXPRESSIONS: usize = 25;

type Variable = usize;

/// An expression whose value is an integer. Operands are evaluated from left to right, by `let*`.
#[derive(Debug)]
enum Expression {
    Integer(i128),
    Get(Variable),
    /// Assigns, and gives the old value.
    Exchange(Variable, Box<Self>),
    Arithmetic(&'static str, Box<[Self; 2]>),
    IfLess(Box<[Self; 4]>),
    /// Binds the variables to the values, by way of `Carrier`, around the last expression.
    Bind(Carrier, Vec<(Variable, Self)>, Box<Self>),
    /// Runs the body so many times, each time with the variable holding its last value.
    Loop(Variable, u8, Box<[Self; 2]>),
    /// Gives the expression's value, unless an `Escape` inside it gives another.
    Catch(Variable, Box<Self>),
    Escape(Variable, Box<Self>),
}

/// The ways in which values can get from one place to another.
#[derive(Clone, Copy, Debug)]
enum Carrier {
    KnownCall,
    UnknownCall,
    Apply,
    RestList,
    Values,
    Continuation,
    Vector,
}

/// A program, and its output.
pub fn program(seed: u64) -> (String, String) {
    if seed >= INTEGER_SEEDS {
        return mixed::program(seed);
    }
    let mut generator = generate::Generator::new(seed);
    let (mut text, mut output) = (
        "(import (scheme base) (scheme write) (check))\n".to_owned(),
        String::new(),
    );
    for _ in 0..EXPRESSIONS {
        let expression = generator.expression(5);
        text += &format!("((hide (lambda () (write {expression}) (newline))))\n");
        output += &format!("{}\n", evaluate::value_of(&expression));
    }
    (text, output)
}

fn spaced(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(" ")
}

impl Carrier {
    /// `values` are variables, and `names` are bound to them in `body`.
    fn text(self, values: &str, names: &[Variable], body: &Expression) -> String {
        let formals = spaced(names.iter().map(|name| format!("v{name}")));
        let lambda = format!("(lambda ({formals}) {body})");
        let elements =
            |accessor| spaced((0..names.len()).map(|index| format!("({accessor} all {index})")));
        match self {
            Self::KnownCall => format!("(letrec ((known {lambda})) (hide known) (known {values}))"),
            Self::UnknownCall => format!("((hide {lambda}) {values})"),
            Self::Apply => format!("(apply (hide {lambda}) (hide (list {values})))"),
            Self::RestList => format!(
                "((hide (lambda all ({lambda} {}))) {values})",
                elements("list-ref")
            ),
            Self::Values => format!(
                "(let-values ((({formals}) ((hide (lambda () (values {values})))))) {body})"
            ),
            Self::Continuation => format!(
                "(call-with-values (lambda () (call/cc (lambda (k) (k {values})))) (hide {lambda}))"
            ),
            Self::Vector => format!(
                "(let ((all (hide (vector {values})))) ({lambda} {}))",
                elements("vector-ref")
            ),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Get(name) => write!(f, "v{name}"),
            Self::Exchange(name, new) => write!(
                f,
                "(let* ((new {new}) (old v{name})) (set! v{name} new) old)"
            ),
            Self::Arithmetic(operator, operands) => {
                let ([left, right], bound) = (&**operands, evaluate::BOUND);
                let right = if evaluate::divides(operator) {
                    format!("(+ 1 (abs {right}))")
                } else {
                    right.to_string()
                };
                write!(
                    f,
                    "(let* ((a {left}) (b {right})) (remainder ({operator} a b) {bound}))"
                )
            }
            Self::IfLess(parts) => {
                let [left, right, then, otherwise] = &**parts;
                write!(
                    f,
                    "(if (let* ((a {left}) (b {right})) (< a b)) {then} {otherwise})"
                )
            }
            Self::Bind(carrier, bindings, body) => {
                let names: Vec<_> = bindings.iter().map(|(name, _)| *name).collect();
                let first = spaced(
                    bindings
                        .iter()
                        .map(|(name, value)| format!("(t{name} {value})")),
                );
                let values = spaced(names.iter().map(|name| format!("t{name}")));
                write!(
                    f,
                    "(let* ({first}) {})",
                    carrier.text(&values, &names, body)
                )
            }
            Self::Loop(name, count, parts) => {
                let [first, next] = &**parts;
                write!(
                    f,
                    "(let again ((v{name} {first}) (left {count})) (if (= left 0) v{name} (again {next} (- left 1))))"
                )
            }
            Self::Catch(name, body) => write!(f, "(call/cc (lambda (k{name}) {body}))"),
            Self::Escape(name, value) => write!(f, "(k{name} {value})"),
        }
    }
}
