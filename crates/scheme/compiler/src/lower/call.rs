//! Calls. One whose callee is known goes straight to the function of the right clause.

use alloc::vec::Vec;

use xukut_abi::Value;
use xukut_codegen::Label;
use xukut_codegen::ir::{
    Action, Callee, Exit, OPERAND_LIMIT, Operands, Requirement, Results, Source, Type, Variables,
};
use xukut_codegen::operation::Operator;
use xukut_primitives::Lowering as How;
use xukut_syntax::Kind;
use xukut_syntax::tree::{Expression, Site};

use super::flow::Destination;
use super::{Location, Lowered, Lowering};
use crate::unit::Procedure;
use crate::{Linkage, lowering_of};

const NIL: Source = Source::Constant(Value::NIL);

/// Whether an expression adds a constant to a variable that never changes, or subtracts one.
fn is_step(expression: &Expression) -> bool {
    let Expression::Primitive(name, operands, _) = expression else {
        return false;
    };
    matches!(&operands[..], [Expression::Local(local), Expression::Constant(Kind::Fixnum(_))] if !local.is_assigned())
        && matches!(
            lowering_of(name),
            Some(How::Arithmetic(Operator::Add | Operator::Subtract, _))
        )
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn call(
        &mut self,
        operator: &'a Expression,
        operands: &'a [Expression],
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let location = match operator {
            Expression::Local(local) => self.locals.get(local).copied(),
            _ => None,
        };
        let is_jump = matches!(
            (location, destination),
            (Some(Location::Label(_)), _) | (_, Destination::Return)
        );
        let mut arguments = self.arguments(operands, is_jump)?;
        match location {
            Some(Location::Label(target)) => {
                self.jump(target, &arguments);
                return Ok(());
            }
            Some(Location::Escape(index)) => {
                let (destination, site) = self.escapes[index];
                return self.give_from(&arguments, Some(site), destination);
            }
            _ => {}
        }
        let clause = self
            .known(operator)?
            .and_then(|procedure| procedure.clause_for(arguments.len()));
        let Some(clause) = clause.filter(|_| arguments.len() < OPERAND_LIMIT) else {
            let procedure = self.value(operator)?;
            return self.call_unknown(procedure, arguments, site, destination);
        };
        if let Some(first) = clause.entry.gathered_from {
            let rest = self.list(&arguments.split_off(first), NIL);
            arguments.push(rest);
        }
        if let (Destination::Return, Some((own, start))) = (destination, self.restart)
            && own == clause.function
        {
            self.jump(start, &arguments);
            return Ok(());
        }
        if clause.entry.takes_procedure {
            arguments.push(self.value(operator)?);
        }
        self.call_function(
            clause.function,
            &arguments,
            clause.one_value,
            site,
            destination,
        )
    }

    /// A jump steps its counters last, so that the old and the new value of one are not both live.
    fn arguments(&mut self, operands: &'a [Expression], is_jump: bool) -> Lowered<Vec<Source>> {
        let mut arguments = alloc::vec![NIL; operands.len()];
        for are_steps in [false, true] {
            for (argument, operand) in arguments.iter_mut().zip(operands) {
                if (is_jump && is_step(operand)) == are_steps {
                    *argument = self.value(operand)?;
                }
            }
        }
        Ok(arguments)
    }

    /// `call/cc` of a lambda. If its continuation is only ever called from its own body, there is
    /// no need to capture it.
    pub(super) fn escape(
        &mut self,
        operands: &'a [Expression],
        site: &'a Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        if let Expression::Lambda(lambda) = &operands[0]
            && let Some(continuation) = self.unit.analysis.escape_of(lambda)
        {
            self.locals
                .insert(continuation.clone(), Location::Escape(self.escapes.len()));
            self.escapes.push((destination, site));
            return self.deliver(&lambda.clauses[0].body, destination);
        }
        self.call(&operands[1], &operands[..1], site, destination)
    }

    fn known(&mut self, operator: &Expression) -> Lowered<Option<Procedure<Label>>> {
        Ok(match operator {
            Expression::Local(local) => self.unit.local_procedures.get(local).cloned(),
            Expression::Global(global, _) => match self.unit.linkage(*global)? {
                Linkage::Procedure(procedure) => Some(procedure),
                Linkage::Cell(_) => None,
            },
            _ => None,
        })
    }

    fn call_unknown(
        &mut self,
        procedure: Source,
        mut arguments: Vec<Source>,
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        self.require(Requirement::Is(Type::PROCEDURE), &[procedure], site);
        if arguments.len() >= OPERAND_LIMIT {
            return self.apply(procedure, &arguments, NIL, site, destination);
        }
        arguments.push(procedure);
        self.finish_call(Callee::LastArgument, &arguments, false, site, destination)
    }

    /// Calls `procedure`, which has been checked, with `leading` and then the elements of `rest`.
    pub(super) fn apply(
        &mut self,
        procedure: Source,
        leading: &[Source],
        rest: Source,
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let list = self.list(leading, rest);
        let routine = self.unit.module.routines().apply;
        self.call_function(routine, &[list, procedure], false, site, destination)
    }

    pub(super) fn call_function(
        &mut self,
        function: Label,
        arguments: &[Source],
        one_value: bool,
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        self.finish_call(
            Callee::Function(function),
            arguments,
            one_value,
            site,
            destination,
        )
    }

    fn finish_call(
        &mut self,
        callee: Callee,
        arguments: &[Source],
        one_value: bool,
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let (expected, count) = match destination {
            Destination::Return => {
                self.end(Exit::TailCall(callee), arguments);
                return Ok(());
            }
            _ if one_value => (Results::Single, 1),
            Destination::Effect(_) => (Results::Ignored, 0),
            Destination::List(_) => (Results::List, 1),
            Destination::Test(_) => (Results::Exactly, 1),
            Destination::Values(join, _) => (Results::Exactly, self.arity(join)),
        };
        let results: Variables = (0..count).map(|_| self.function.variable()).collect();
        let action = Action::Call(callee, expected, Some(self.site(site)));
        self.function
            .push(self.current, action, arguments, &results);
        let values: Operands = results.into_iter().map(Source::Variable).collect();
        match destination {
            Destination::List(join) if expected == Results::List => self.jump(join, &values),
            _ => self.give_from(&values, Some(site), destination)?,
        }
        Ok(())
    }
}
