//! Calls. One whose callee is known goes straight to the function of the right clause.

use alloc::vec::Vec;

use xukut_abi::{Tag, Value};
use xukut_codegen::Label;
use xukut_codegen::ir::{Callee, Instruction, OPERAND_LIMIT, Results, Source, Type};
use xukut_syntax::tree::{Expression, Site};

use super::flow::Destination;
use super::{Location, Lowered, Lowering};
use crate::Linkage;
use crate::unit::Procedure;

const NIL: Source = Source::Constant(Value::NIL);

/// A call whose arguments have been evaluated.
struct Call {
    callee: Callee,
    arguments: Vec<Source>,
    one_value: bool,
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn call(
        &mut self,
        operator: &'a Expression,
        operands: &'a [Expression],
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let mut arguments = self.values(operands)?;
        if let Expression::Local(local) = operator
            && let Some(&Location::Label(target)) = self.locals.get(local)
        {
            self.jump(target, &arguments);
            return Ok(());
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
        let call = Call {
            callee: Callee::Function(clause.function),
            arguments,
            one_value: clause.one_value,
        };
        self.finish_call(call, site, destination)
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
        if arguments.len() >= OPERAND_LIMIT {
            return self.apply(procedure, &arguments, NIL, site, destination);
        }
        arguments.push(self.checked(procedure, Type::Tagged(Tag::Procedure), site));
        self.finish_call(
            Call {
                callee: Callee::LastArgument,
                arguments,
                one_value: false,
            },
            site,
            destination,
        )
    }

    /// Calls `procedure` with `leading` and then the elements of `rest`.
    pub(super) fn apply(
        &mut self,
        procedure: Source,
        leading: &[Source],
        rest: Source,
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let procedure = self.checked(procedure, Type::Tagged(Tag::Procedure), site);
        let list = self.list(leading, rest);
        let routine = self.unit.module.routines().apply;
        self.call_routine(routine, &[list, procedure], site, destination)
    }

    pub(super) fn call_routine(
        &mut self,
        routine: Label,
        arguments: &[Source],
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let call = Call {
            callee: Callee::Function(routine),
            arguments: arguments.to_vec(),
            one_value: false,
        };
        self.finish_call(call, site, destination)
    }

    /// The same, for a routine that always gives one value.
    pub(super) fn call_for_one(
        &mut self,
        routine: Label,
        arguments: &[Source],
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let (callee, arguments) = (Callee::Function(routine), arguments.to_vec());
        self.finish_call(
            Call {
                callee,
                arguments,
                one_value: true,
            },
            site,
            destination,
        )
    }

    pub(super) fn tail_call_routine(&mut self, routine: Label, arguments: &[Source]) {
        let arguments = arguments
            .iter()
            .map(|&argument| self.variable(argument))
            .collect();
        self.function
            .push(Instruction::TailCall(Callee::Function(routine), arguments));
    }

    fn finish_call(
        &mut self,
        call: Call,
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let Call {
            callee,
            arguments,
            one_value,
        } = call;
        let arguments = arguments
            .into_iter()
            .map(|argument| self.variable(argument))
            .collect();
        let results = match destination {
            Destination::Return => {
                self.function.push(Instruction::TailCall(callee, arguments));
                return Ok(());
            }
            _ if one_value => Results::Single(self.function.object()),
            Destination::Effect(_) => Results::Ignored,
            Destination::List(_) => Results::List(self.function.object()),
            Destination::Test(_) => Results::Exactly(Vec::from([self.function.object()])),
            Destination::Values(join, _) => Results::Exactly(
                (0..self.arity(join))
                    .map(|_| self.function.object())
                    .collect(),
            ),
        };
        let values: Vec<_> = results
            .variables()
            .iter()
            .copied()
            .map(Source::Variable)
            .collect();
        let gathered = matches!(results, Results::List(_));
        let instruction = Instruction::Call {
            callee,
            arguments,
            results,
            site: self.site(site),
        };
        self.function.push(instruction);
        match destination {
            Destination::List(join) if gathered => self.jump(join, &values),
            _ => self.give_from(&values, Some(site), destination)?,
        }
        Ok(())
    }
}
