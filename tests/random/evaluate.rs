//! What a random expression means. It shares nothing with the compiler.

use std::collections::HashMap;

use super::{Expression, Variable};

/// Every result is reduced below this. It is past the fixnums, and its square fits in 128 bits.
pub const BOUND: i128 = (1 << 62) + 135;

/// A value on its way to a `Catch`.
struct Escaping(Variable, i128);

pub fn divides(operator: &str) -> bool {
    matches!(operator, "quotient" | "modulo")
}

pub fn value_of(expression: &Expression) -> i128 {
    let value = evaluate(expression, &mut HashMap::new());
    value.ok().expect("every escape is inside its catch")
}

/// No variable is bound twice at once, since names are unique and nothing recurses.
fn evaluate(
    expression: &Expression,
    variables: &mut HashMap<Variable, i128>,
) -> Result<i128, Escaping> {
    Ok(match expression {
        Expression::Integer(integer) => *integer,
        Expression::Get(name) => variables[name],
        Expression::Exchange(name, new) => {
            let new = evaluate(new, variables)?;
            variables.insert(*name, new).expect("it is bound")
        }
        Expression::Arithmetic(operator, operands) => {
            let (left, right) = (
                evaluate(&operands[0], variables)?,
                evaluate(&operands[1], variables)?,
            );
            let right = if divides(operator) {
                1 + right.abs()
            } else {
                right
            };
            let result = match *operator {
                "+" => left + right,
                "-" => left - right,
                "*" => left * right,
                "quotient" => left / right,
                _ => left.rem_euclid(right),
            };
            result % BOUND
        }
        Expression::IfLess(parts) => {
            let less = evaluate(&parts[0], variables)? < evaluate(&parts[1], variables)?;
            evaluate(&parts[if less { 2 } else { 3 }], variables)?
        }
        Expression::Bind(_, bindings, body) => {
            for (name, value) in bindings {
                let value = evaluate(value, variables)?;
                variables.insert(*name, value);
            }
            evaluate(body, variables)?
        }
        Expression::Loop(name, count, parts) => {
            let mut value = evaluate(&parts[0], variables)?;
            for _ in 0..*count {
                variables.insert(*name, value);
                value = evaluate(&parts[1], variables)?;
            }
            value
        }
        Expression::Catch(name, body) => match evaluate(body, variables) {
            Err(Escaping(target, value)) if target == *name => value,
            other => other?,
        },
        Expression::Escape(name, value) => {
            return Err(Escaping(*name, evaluate(value, variables)?));
        }
    })
}
