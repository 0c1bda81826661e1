//! Random programs over fixnums, flonums, characters and strings, whose variables change type from
//! one round of a loop or one call to the next. A wrong inference gives a wrong result.

use std::fmt;

use fastrand::Rng;

/// Integers are reduced below this, which is past the fixnums.
const BOUND: i128 = (1 << 61) + 15;
const VARIABLES: usize = 3;

/// What the programs share. `number` takes anything, and `show` writes a flonum as its exact ratio.
const PRELUDE: &str = "(import (scheme base) (scheme write) (check))
(define-syntax number
  (syntax-rules ()
    ((_ e) (let ((x e)) (cond ((string? x) (string-length x)) ((char? x) (char->integer x)) (else x))))))
(define-syntax tame
  (syntax-rules ()
    ((_ e) (let ((x e)) (cond ((exact? x) (remainder x 2305843009213693967)) ((< -1e9 x 1e9) x) (else 0.25))))))
(define (show x)
  (write (if (and (number? x) (inexact? x)) (list (exact (floor (* x 1048576.)))) x))
  (newline))
";

#[derive(Clone, Copy, Debug)]
enum Value {
    Integer(i128),
    Flonum(f64),
    Character(char),
    Text(&'static str),
}

/// All the variables are bound anew by a loop or a call, and are named by their indices.
enum Expression {
    Constant(Value),
    /// The same, out of the compiler's sight.
    Hidden(Value),
    Get(usize),
    Arithmetic(char, Box<[Self; 2]>),
    IfLess(Box<[Self; 4]>),
    IfText(usize, Box<[Self; 2]>),
    /// Goes round so many times, from the first values by the steps, and gives the first variable.
    Repeat(Repetition, u8, Box<[[Self; VARIABLES]; 2]>),
}

#[derive(Clone, Copy)]
enum Repetition {
    Loop,
    /// A recursion that adds the last variable of each call to its result.
    Recursion,
}

impl Value {
    fn number(self) -> Self {
        match self {
            Self::Character(character) => Self::Integer(u32::from(character).into()),
            Self::Text(text) => Self::Integer(text.len() as i128),
            number => number,
        }
    }

    fn float(self) -> f64 {
        match self.number() {
            Self::Flonum(float) => float,
            Self::Integer(integer) => integer as f64,
            _ => unreachable!(),
        }
    }

    fn combine(self, operator: char, other: Self) -> Self {
        if let (Self::Integer(left), Self::Integer(right)) = (self.number(), other.number()) {
            let exact = match operator {
                '+' => left + right,
                '-' => left - right,
                _ => left * right,
            };
            return Self::Integer(exact % BOUND);
        }
        let float = match operator {
            '+' => self.float() + other.float(),
            '-' => self.float() - other.float(),
            _ => self.float() * other.float(),
        };
        Self::Flonum(if float.abs() < 1e9 { float } else { 0.25 })
    }

    /// The flonums are small, so to round a large integer cannot change the answer.
    fn is_less(self, other: Self) -> bool {
        match (self.number(), other.number()) {
            (Self::Integer(left), Self::Integer(right)) => left < right,
            _ => self.float() < other.float(),
        }
    }

    fn shown(self) -> String {
        match self {
            Self::Flonum(float) => format!("({})", (float * 1048576.0).floor() as i64),
            _ => self.to_string(),
        }
    }
}

impl Expression {
    fn value(&self, variables: &[Value; VARIABLES]) -> Value {
        match self {
            Self::Constant(value) | Self::Hidden(value) => *value,
            Self::Get(index) => variables[*index],
            Self::Arithmetic(operator, operands) => operands[0]
                .value(variables)
                .combine(*operator, operands[1].value(variables)),
            Self::IfLess(parts) => {
                let is_less = parts[0].value(variables).is_less(parts[1].value(variables));
                parts[if is_less { 2 } else { 3 }].value(variables)
            }
            Self::IfText(index, arms) => {
                arms[usize::from(!matches!(variables[*index], Value::Text(_)))].value(variables)
            }
            Self::Repeat(repetition, count, parts) => {
                let mut rounds = vec![parts[0].each_ref().map(|first| first.value(variables))];
                for round in 0..usize::from(*count) {
                    rounds.push(parts[1].each_ref().map(|step| step.value(&rounds[round])));
                }
                let result = rounds.pop().unwrap()[0];
                match repetition {
                    Repetition::Loop => result,
                    Repetition::Recursion => rounds
                        .iter()
                        .rfold(result, |sum, round| sum.combine('+', round[2])),
                }
            }
        }
    }
}

fn constant(random: &mut Rng) -> Value {
    match random.u8(..10) {
        0..4 => Value::Flonum(f64::from(random.i8(..)) / 8.0),
        4..7 => Value::Integer(random.i128(-4..=4)),
        7 => Value::Integer([1 << 59, -1 << 59, 1 << 30][random.usize(..3)] + random.i128(-2..=2)),
        8 => Value::Character(random.lowercase()),
        _ => Value::Text(["", "four"][random.usize(..2)]),
    }
}

fn several<const N: usize>(random: &mut Rng, depth: u32) -> [Expression; N] {
    [(); N].map(|()| expression(random, depth))
}

fn repeat(random: &mut Rng, depth: u32) -> Expression {
    let repetition = [Repetition::Loop, Repetition::Recursion][random.usize(..2)];
    Expression::Repeat(
        repetition,
        random.u8(..5),
        Box::new([several(random, 0), several(random, depth)]),
    )
}

fn expression(random: &mut Rng, depth: u32) -> Expression {
    match (random.u8(..10), depth.checked_sub(1)) {
        (0, _) | (1, None) => Expression::Constant(constant(random)),
        (2, None) => Expression::Hidden(constant(random)),
        (_, None) | (1, _) => Expression::Get(random.usize(..VARIABLES)),
        (2, Some(depth)) => Expression::IfLess(several(random, depth).into()),
        (3, Some(depth)) => {
            Expression::IfText(random.usize(..VARIABLES), several(random, depth).into())
        }
        (4, Some(depth)) => repeat(random, depth),
        (_, Some(depth)) => Expression::Arithmetic(
            ['+', '-', '*'][random.usize(..3)],
            several(random, depth).into(),
        ),
    }
}

/// A program, and its output. Each of its procedures is called with arguments of several types.
pub fn program(seed: u64) -> (String, String) {
    let random = &mut Rng::with_seed(seed);
    let (mut text, mut output) = (PRELUDE.to_owned(), String::new());
    for index in 0..8 {
        let body = repeat(random, 2);
        text += &format!("(define (f{index} v0 v1 v2) {body})\n");
        for callee in ["f", "(hide f)"].repeat(3) {
            let arguments @ [a, b, c] = [(); VARIABLES].map(|()| constant(random));
            text += &format!(
                "(show ({} {a} {b} {c}))\n",
                callee.replace('f', &format!("f{index}"))
            );
            output += &format!("{}\n", body.value(&arguments).shown());
        }
    }
    (text, output)
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Flonum(float) => write!(f, "{float:?}"),
            Self::Character(character) => write!(f, "#\\{character}"),
            Self::Text(text) => write!(f, "{text:?}"),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Hidden(value) => write!(f, "(hide {value})"),
            Self::Get(index) => write!(f, "v{index}"),
            Self::Arithmetic(operator, operands) => {
                write!(
                    f,
                    "(tame ({operator} (number {}) (number {})))",
                    operands[0], operands[1]
                )
            }
            Self::IfLess(parts) => {
                let [left, right, then, otherwise] = &**parts;
                write!(
                    f,
                    "(if (< (number {left}) (number {right})) {then} {otherwise})"
                )
            }
            Self::IfText(index, arms) => {
                write!(f, "(if (string? v{index}) {} {})", arms[0], arms[1])
            }
            Self::Repeat(repetition, count, parts) => {
                let [[a, b, c], [next_a, next_b, next_c]] = &**parts;
                let call = format!("(again {next_a} {next_b} {next_c} (- left 1))");
                let step = match repetition {
                    Repetition::Loop => call,
                    Repetition::Recursion => format!("(tame (+ (number {call}) (number v2)))"),
                };
                write!(
                    f,
                    "(let again ((v0 {a}) (v1 {b}) (v2 {c}) (left {count})) (if (= left 0) v0 {step}))"
                )
            }
        }
    }
}
