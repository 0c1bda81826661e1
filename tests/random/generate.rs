//! Random expressions, weighted to many live variables and to calls of up to twenty values.

use fastrand::Rng;

use super::{Carrier, Expression, Variable};

const OPERATORS: [&str; 5] = ["+", "-", "*", "quotient", "modulo"];
const CARRIERS: [Carrier; 7] = [
    Carrier::KnownCall,
    Carrier::UnknownCall,
    Carrier::Apply,
    Carrier::RestList,
    Carrier::Values,
    Carrier::Continuation,
    Carrier::Vector,
];

pub struct Generator {
    random: Rng,
    names: Variable,
    variables: Vec<Variable>,
    catches: Vec<Variable>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Rng::with_seed(seed),
            names: 0,
            variables: Vec::new(),
            catches: Vec::new(),
        }
    }

    fn name(&mut self) -> Variable {
        self.names += 1;
        self.names
    }

    fn leaf(&mut self) -> Expression {
        if let Some(&name) = self
            .random
            .choice(&self.variables)
            .filter(|_| self.random.u8(..4) > 0)
        {
            return Expression::Get(name);
        }
        // These are round the limits of immediates and of fixnums.
        let centre = [0, 0, 256, -256, 1 << 30, 1 << 59, -1 << 59][self.random.usize(..7)];
        Expression::Integer(centre + self.random.i128(-3..=3))
    }

    fn several<const N: usize>(&mut self, depth: u32) -> Box<[Expression; N]> {
        Box::new([(); N].map(|()| self.expression(depth)))
    }

    fn within(
        &mut self,
        names: &[Variable],
        make: impl FnOnce(&mut Self) -> Expression,
    ) -> Expression {
        self.variables.extend(names);
        let body = make(self);
        self.variables.truncate(self.variables.len() - names.len());
        body
    }

    /// The body ends up depending on every variable, each with a weight of its own.
    fn bind(&mut self, depth: u32) -> Expression {
        let names: Vec<_> = (0..self.random.usize(0..=20))
            .map(|_| self.name())
            .collect();
        let bindings = names.iter().map(|&name| {
            let depth = if self.random.u8(..8) == 0 { depth } else { 0 };
            (name, self.expression(depth))
        });
        let bindings = bindings.collect();
        let mut body = self.within(&names, |this| this.expression(depth));
        for &name in names.iter().filter(|_| self.random.u8(..4) > 0) {
            let scaled = Expression::Arithmetic("*", Box::new([body, Expression::Integer(3)]));
            body = Expression::Arithmetic("-", Box::new([scaled, Expression::Get(name)]));
        }
        Expression::Bind(
            CARRIERS[self.random.usize(..CARRIERS.len())],
            bindings,
            body.into(),
        )
    }

    pub fn expression(&mut self, depth: u32) -> Expression {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf();
        };
        let variable = self.random.choice(&self.variables).copied();
        let catch = self.random.choice(&self.catches).copied();
        match (self.random.u8(..12), variable, catch) {
            (0..3, ..) => self.bind(depth),
            (3, ..) => Expression::IfLess(self.several(depth.saturating_sub(1))),
            (4, ..) => {
                let (name, first) = (self.name(), self.leaf());
                let next = self.within(&[name], |this| this.expression(depth));
                Expression::Loop(name, self.random.u8(..4), Box::new([first, next]))
            }
            (5, ..) => {
                let name = self.name();
                self.catches.push(name);
                let body = self.expression(depth);
                self.catches.pop();
                Expression::Catch(name, body.into())
            }
            (6 | 7, Some(name), _) => Expression::Exchange(name, self.expression(depth).into()),
            (8, _, Some(name)) => Expression::Escape(name, self.expression(depth).into()),
            _ => Expression::Arithmetic(
                OPERATORS[self.random.usize(..OPERATORS.len())],
                self.several(depth.saturating_sub(1)),
            ),
        }
    }
}
