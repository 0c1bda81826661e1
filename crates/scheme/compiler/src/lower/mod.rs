//! From one clause's expressions to one function of the IR.
//!
//! An expression is either asked for its one value, or told where to deliver its values. The
//! second ends the current block, which is how tail calls, loops and tests all become jumps.

mod call;
mod closure;
mod flow;
mod primitive;
mod resumable;
mod storage;

use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_abi::Value;
use xukut_codegen::ir::{Action, BlockId, Exit, Function, Requirement, Source};
use xukut_codegen::operation::Predicate;
use xukut_codegen::{Label, SiteId};
use xukut_primitives::Lowering as How;
use xukut_syntax::tree::{
    Clause, Expression, Form, Formals, GlobalId, Lambda, Local, Mutability, Receive, Site,
};

use self::flow::{Destination, Target, TargetId};
pub use self::primitive::may_give_several_values;
use self::resumable::Refusal;
use crate::definitions::Moment;
use crate::unit::{Builder, Pending, Signature};
use crate::{CompileError, Linkage, lowering_of};

const UNSPECIFIED: Source = Source::Constant(Value::UNSPECIFIED);

/// Why the lowering of an expression has no outcome.
enum Stop {
    /// Control never gets past it. The current block has been ended.
    Unreachable,
    Error(CompileError),
}

impl From<CompileError> for Stop {
    fn from(error: CompileError) -> Self {
        Self::Error(error)
    }
}

type Lowered<T> = Result<T, Stop>;

/// It makes no difference whether a path that has ended would have gone on.
fn ended(outcome: Lowered<()>) -> Result<(), CompileError> {
    match outcome {
        Err(Stop::Error(error)) => Err(error),
        _ => Ok(()),
    }
}

/// Where a variable is. One that is assigned is a box there.
#[derive(Clone, Copy)]
enum Location {
    Here(Source),
    Captured(closure::Capture),
    Label(TargetId),
    /// A continuation that is only jumped to, by its index among the escapes.
    Escape(usize),
}

/// A local procedure that is a label, and whose body is still to be lowered.
struct Waiting<'a> {
    target: TargetId,
    clause: &'a Clause,
}

pub struct Lowering<'b, 'a> {
    unit: &'b mut Builder<'a>,
    function: Function,
    locals: HashMap<Local, Location>,
    /// The block that instructions go in.
    current: BlockId,
    /// The first form of the unit during which this code may run.
    moment: Moment,
    targets: Vec<Target>,
    /// Where the values of each escape go, and its `call/cc`.
    escapes: Vec<(Destination<'a>, &'a Site)>,
    /// This function's label, and where a tail call of it jumps to.
    restart: Option<(Label, TargetId)>,
    /// The paths of the present operation's resumable checks, which are still to be lowered.
    refusals: Vec<(TargetId, Refusal)>,
}

impl<'b, 'a> Lowering<'b, 'a> {
    fn new(unit: &'b mut Builder<'a>, function: Function) -> Self {
        Self {
            unit,
            function,
            locals: HashMap::new(),
            current: BlockId::ENTRY,
            moment: 0,
            targets: Vec::new(),
            escapes: Vec::new(),
            restart: None,
            refusals: Vec::new(),
        }
    }

    pub fn forms(unit: &'b mut Builder<'a>, forms: &'a [Form]) -> Result<Function, CompileError> {
        let mut lowering = Self::new(unit, Function::new(0).0);
        ended(lowering.top_level(forms))?;
        Ok(lowering.function)
    }

    pub fn clause(
        unit: &'b mut Builder<'a>,
        pending: &Pending,
        clause: &'a Clause,
        signature: Signature<Label>,
    ) -> Result<Function, CompileError> {
        let entry = signature.entry;
        let direct = entry
            .gathered_from
            .map_or(entry.required, |first| first + 1);
        let (function, mut parameters) = Function::new(direct + usize::from(entry.takes_procedure));
        let mut lowering = Self::new(unit, function);
        lowering.moment = pending.moment;
        if let Some(&closure) = parameters.get(direct) {
            lowering.open_closure(closure, pending);
        }
        parameters.truncate(direct);
        let start = lowering.target(direct);
        lowering.restart = Some((signature.function, start));
        lowering.jump(
            start,
            &parameters
                .into_iter()
                .map(Source::Variable)
                .collect::<Vec<_>>(),
        );
        ended(lowering.start(start).and_then(|parameters| {
            match (entry.gathered_from, &parameters[..]) {
                (Some(0), &[list]) => lowering.bind_list(&clause.formals, list, None)?,
                _ => lowering.bind_all(&clause.formals, &parameters),
            }
            lowering.deliver(&clause.body, Destination::Return)
        }))?;
        Ok(lowering.function)
    }

    fn top_level(&mut self, forms: &'a [Form]) -> Lowered<()> {
        for (index, form) in forms.iter().enumerate() {
            self.moment = index;
            match form {
                Form::Expression(last) if index + 1 == forms.len() => {
                    return self.deliver(last, Destination::Return);
                }
                Form::Expression(effect) => self.effect(effect)?,
                Form::Define(global, value) => self.set_global(*global, value, None)?,
            }
        }
        self.give(&[UNSPECIFIED], Destination::Return)
    }

    fn site(&mut self, site: &Site) -> SiteId {
        self.unit.compiler.map.add_site(site.clone())
    }

    /// Adds an instruction, and gives its result.
    fn define(&mut self, action: Action, operands: &[Source]) -> Source {
        let result = self.function.variable();
        self.function
            .push(self.current, action, operands, &[result]);
        result.into()
    }

    /// Adds an instruction that has no result.
    fn perform(&mut self, action: Action, operands: &[Source]) -> Source {
        self.function.push(self.current, action, operands, &[]);
        UNSPECIFIED
    }

    fn end(&mut self, exit: Exit, operands: &[Source]) {
        self.function.end(self.current, exit, operands);
    }

    fn values(&mut self, expressions: &'a [Expression]) -> Lowered<Vec<Source>> {
        expressions
            .iter()
            .map(|expression| self.value(expression))
            .collect()
    }

    /// The one value of `expression`.
    fn value(&mut self, expression: &'a Expression) -> Lowered<Source> {
        match expression {
            Expression::Constant(datum) => self.literal(datum),
            Expression::Local(local) => Ok(self.read(local)),
            Expression::Global(global, site) => self.global(*global, site),
            Expression::SetLocal(local, value) => {
                let value = self.value(value)?;
                self.assign(local, value);
                Ok(UNSPECIFIED)
            }
            Expression::SetGlobal(global, value, site) => self
                .set_global(*global, value, Some(site))
                .map(|()| UNSPECIFIED),
            Expression::Lambda(lambda) => self.lambda(lambda),
            Expression::Primitive(name, operands, site) if primitive::is_plain(name) => {
                let operands = self.values(operands)?;
                let value = self.primitive(name, &operands, site)?;
                self.or_answer(value, site)
            }
            _ => {
                let join = self.target(1);
                ended(self.deliver(expression, Destination::Values(join, None)))?;
                Ok(self.start(join)?[0])
            }
        }
    }

    fn effect(&mut self, expression: &'a Expression) -> Lowered<()> {
        match expression {
            Expression::SetLocal(..) | Expression::SetGlobal(..) => {
                self.value(expression).map(drop)
            }
            Expression::Primitive(name, ..) if primitive::is_plain(name) => {
                self.value(expression).map(drop)
            }
            _ => {
                let next = self.target(0);
                ended(self.deliver(expression, Destination::Effect(next)))?;
                self.start(next).map(drop)
            }
        }
    }

    /// Sends the values of `expression` to `destination`.
    fn deliver(&mut self, expression: &'a Expression, destination: Destination<'a>) -> Lowered<()> {
        match expression {
            Expression::If(test, then, otherwise) => {
                self.conditional(test, [then, otherwise], destination)
            }
            Expression::Sequence(parts) => {
                let (effects, last) = parts.split_at(parts.len() - 1);
                effects.iter().try_for_each(|effect| self.effect(effect))?;
                self.deliver(&last[0], destination)
            }
            Expression::Let(bindings, body) => self.bindings(bindings, body, destination),
            Expression::Fix(procedures, body) => {
                let group: Vec<_> = procedures
                    .iter()
                    .map(|(local, lambda)| (local, lambda))
                    .collect();
                let waiting = self.procedures(&group)?;
                ended(self.deliver(body, destination))?;
                self.labels(waiting, destination)
            }
            Expression::Call(operator, operands, site) => {
                self.call(operator, operands, site, destination)?;
                self.refuse(site, destination)
            }
            Expression::Primitive(name, operands, site)
                if lowering_of(name) == Some(How::Escape) =>
            {
                self.escape(operands, site, destination)
            }
            Expression::Primitive(name, operands, site) if !primitive::is_plain(name) => {
                let operands = self.values(operands)?;
                self.control_primitive(name, &operands, site, destination)?;
                self.refuse(site, destination)
            }
            Expression::Receive(receive) => self.receive(receive, destination),
            _ => {
                let value = self.value(expression)?;
                self.give(&[value], destination)
            }
        }
    }

    fn conditional(
        &mut self,
        test: &'a Expression,
        arms: [&'a Expression; 2],
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let targets = [self.target(0), self.target(0)];
        ended(self.deliver(test, Destination::Test(targets)))?;
        for (target, arm) in targets.into_iter().zip(arms) {
            ended(
                self.start(target)
                    .and_then(|_| self.deliver(arm, destination)),
            )?;
        }
        Ok(())
    }

    fn bindings(
        &mut self,
        bindings: &'a [(Local, Expression)],
        body: &'a Expression,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        if let (
            [(local, test)],
            Expression::If(tested, then, otherwise),
            Destination::Test([yes, _]),
        ) = (bindings, body, destination)
            && [tested, then]
                .iter()
                .all(|it| matches!(&***it, Expression::Local(other) if other == local))
            && local.is_used_only(2)
        {
            // This is `or`, of which only the truth is wanted.
            let next = self.target(0);
            ended(self.deliver(test, Destination::Test([yes, next])))?;
            self.start(next)?;
            return self.deliver(otherwise, destination);
        }
        let mut waiting = Vec::new();
        for (local, value) in bindings {
            match value {
                Expression::Lambda(lambda) if !local.is_assigned() => {
                    waiting.extend(self.procedures(&[(local, lambda)])?)
                }
                _ => {
                    let value = self.value(value)?;
                    self.bind(local, value);
                }
            }
        }
        ended(self.deliver(body, destination))?;
        self.labels(waiting, destination)
    }

    /// Binds procedures that may refer to each other, and gives those that are labels.
    fn procedures(&mut self, group: &[(&'a Local, &'a Lambda)]) -> Lowered<Vec<Waiting<'a>>> {
        if !group
            .iter()
            .all(|(local, _)| self.unit.analysis.is_label(local))
        {
            return self.closures(group).map(|()| Vec::new());
        }
        let wait = |&(local, lambda): &(&Local, &'a Lambda)| {
            let clause = &lambda.clauses[0];
            let target = self.target(clause.formals.required.len());
            self.locals.insert(local.clone(), Location::Label(target));
            Waiting { target, clause }
        };
        Ok(group.iter().map(wait).collect())
    }

    /// Lowers each label that something jumps to.
    fn labels(
        &mut self,
        mut waiting: Vec<Waiting<'a>>,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        while let Some(index) = waiting
            .iter()
            .rposition(|label| self.is_reached(label.target))
        {
            let Waiting { target, clause } = waiting.remove(index);
            let parameters = self.start(target)?;
            self.bind_all(&clause.formals, &parameters);
            ended(self.deliver(&clause.body, destination))?;
        }
        Ok(())
    }

    fn receive(&mut self, receive: &'a Receive, destination: Destination<'a>) -> Lowered<()> {
        let Receive {
            formals,
            producer,
            body,
            site,
        } = receive;
        let in_registers =
            formals.rest.is_none() && xukut_abi::register::stacked(formals.required.len()) == 0;
        let join = self.target(if in_registers {
            formals.required.len()
        } else {
            1
        });
        let wanted = if in_registers {
            Destination::Values(join, Some(site))
        } else {
            Destination::List(join)
        };
        ended(self.deliver(producer, wanted))?;
        let values = self.start(join)?;
        match in_registers {
            true => self.bind_all(formals, &values),
            false => self.bind_list(formals, values[0], Some(site))?,
        }
        self.deliver(body, destination)
    }

    fn bind_all(&mut self, formals: &Formals, values: &[Source]) {
        for (local, &value) in formals.locals().zip(values) {
            self.bind(local, value);
        }
    }

    fn global(&mut self, global: GlobalId, site: &Site) -> Lowered<Source> {
        match self.unit.linkage(global)? {
            Linkage::Procedure(procedure) => Ok(procedure
                .object
                .map_or(UNSPECIFIED, |object| self.constant(object))),
            Linkage::Cell(cell) => {
                let is_fixed = self.unit.session.global(global).mutability == Mutability::Fixed;
                let value = self.contents(cell, is_fixed);
                if !self.unit.definitions.is_defined(global, self.moment)
                    && !self.unit.world.is_defined(cell)
                {
                    self.require(Requirement::Defined, &[value], site);
                }
                self.or_answer(value, site)
            }
        }
    }

    /// An assignment has a site, to blame if there has been no definition.
    fn set_global(
        &mut self,
        global: GlobalId,
        value: &'a Expression,
        site: Option<&Site>,
    ) -> Lowered<()> {
        if let Linkage::Cell(cell) = self.unit.linkage(global)? {
            let value = self.value(value)?;
            site.map(|site| self.global(global, site)).transpose()?;
            self.store(Source::Constant(cell), 0, value);
        }
        Ok(())
    }

    /// Branches on whether `value` is true.
    fn test_value(&mut self, value: Source, [yes, no]: [TargetId; 2]) {
        match value {
            Source::Constant(Value::FALSE) => self.jump(no, &[]),
            Source::Constant(_) => self.jump(yes, &[]),
            Source::Variable(_) => {
                let exit = |edges| Exit::Branch(Predicate::Same, edges);
                self.branch(exit, &[value, Value::FALSE.into()], [no, yes]);
            }
        }
    }
}
