//! Integer expressions with C's operators and precedence, over numbers and symbols.
//!
//! They are kept in postfix order, so that evaluating one needs no recursion.

use alloc::{format, vec::Vec};

use super::{Cursor, Place, Problem, TokenKind};

/// Binary operators, from the loosest to the tightest.
const LEVELS: [&[&str]; 6] = [
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// Bounds the parser's recursion, which may run on a kernel stack.
const DEEPEST_NESTING: usize = 16;

/// Something that the loader places, such as a section. Each assembler numbers its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Base(pub u32);

/// The value of an expression: a plain number, or an address that moves with its base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    /// The number or address.
    pub value: i128,
    /// What an address moves with.
    pub base: Option<Base>,
}

impl Term {
    /// A plain number.
    pub fn number(value: i128) -> Self {
        Self { value, base: None }
    }
}

/// An expression whose symbols need not be defined yet.
#[derive(Clone, Debug)]
pub struct Expression<'text> {
    /// Where it starts.
    pub place: Place,
    steps: Vec<(Place, Step<'text>)>,
}

#[derive(Clone, Copy, Debug)]
enum Step<'text> {
    Number(i128),
    Symbol(&'text str),
    Operator(&'static str),
}

impl<'text> Expression<'text> {
    /// Reads the longest expression that comes next.
    pub fn parse(cursor: &mut Cursor<'_, 'text>) -> Result<Self, Problem> {
        Self::parse_from(cursor, 0)
    }

    /// Reads one that has no binary operator, except in brackets.
    pub fn parse_operand(cursor: &mut Cursor<'_, 'text>) -> Result<Self, Problem> {
        Self::parse_from(cursor, LEVELS.len())
    }

    fn parse_from(cursor: &mut Cursor<'_, 'text>, loosest: usize) -> Result<Self, Problem> {
        let mut expression = Self {
            place: cursor.place(),
            steps: Vec::new(),
        };
        expression.operators(cursor, loosest, 0)?;
        Ok(expression)
    }

    /// Evaluates it. An address allows only a number added or taken away, or an address of the
    /// same base taken away.
    pub fn evaluate(&self, symbol: impl Fn(&str) -> Option<Term>) -> Result<Term, Problem> {
        let mut stack = Vec::new();
        for &(place, step) in &self.steps {
            let result = match step {
                Step::Number(value) => Term::number(value),
                Step::Symbol(name) => {
                    symbol(name).ok_or_else(|| place.problem(format!("`{name}` is not defined")))?
                }
                Step::Operator(operator) => {
                    let operands = stack.pop().zip(stack.pop());
                    let (right, left) = operands.expect("the parser puts operands first");
                    apply(operator, left, right).map_err(|message| place.problem(message))?
                }
            };
            stack.push(result);
        }
        Ok(stack[0])
    }

    fn operators(
        &mut self,
        cursor: &mut Cursor<'_, 'text>,
        loosest: usize,
        depth: usize,
    ) -> Result<(), Problem> {
        self.operand(cursor, depth)?;
        while let Some(&TokenKind::Mark(operator)) = cursor.peek()
            && let Some(level) = LEVELS.iter().position(|level| level.contains(&operator))
            && level >= loosest
        {
            let place = cursor.place();
            cursor.advance();
            self.operators(cursor, level + 1, depth)?;
            self.steps.push((place, Step::Operator(operator)));
        }
        Ok(())
    }

    fn operand(&mut self, cursor: &mut Cursor<'_, 'text>, depth: usize) -> Result<(), Problem> {
        let place = cursor.place();
        if depth > DEEPEST_NESTING {
            return Err(place.problem("this expression is nested too deeply"));
        }
        if cursor.accept("(") {
            self.operators(cursor, 0, depth + 1)?;
            return cursor.expect(")");
        }
        // Each unary operator is a binary one with a constant on its left.
        for (mark, left, operator) in [("+", 0, "+"), ("-", 0, "-"), ("~", -1, "^")] {
            if cursor.accept(mark) {
                self.steps.push((place, Step::Number(left)));
                self.operand(cursor, depth + 1)?;
                self.steps.push((place, Step::Operator(operator)));
                return Ok(());
            }
        }
        let step = match cursor.peek() {
            Some(&TokenKind::Integer(value)) => Step::Number(value as i128),
            Some(&TokenKind::Name(name)) => Step::Symbol(name),
            _ => return Err(cursor.expected("an integer or a name")),
        };
        cursor.advance();
        self.steps.push((place, step));
        Ok(())
    }
}

fn apply(operator: &str, left: Term, right: Term) -> Result<Term, &'static str> {
    let base = match (operator, left.base, right.base) {
        (_, None, None) => None,
        ("+" | "-", base, None) | ("+", None, base) => base,
        ("-", one, other) if one == other => None,
        _ => return Err("the result would depend on where the program is loaded"),
    };
    let (left, right) = (left.value, right.value);
    let count = u32::try_from(right).ok();
    let value = match operator {
        "/" | "%" if right == 0 => return Err("division by zero"),
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        "<<" => count
            .and_then(|count| left.checked_shl(count))
            .filter(|shifted| shifted >> right == left),
        ">>" => count.and_then(|count| left.checked_shr(count)),
        "&" => Some(left & right),
        "^" => Some(left ^ right),
        _ => Some(left | right),
    };
    let value = value.ok_or("the result does not fit in 128 bits")?;
    Ok(Term { value, base })
}
