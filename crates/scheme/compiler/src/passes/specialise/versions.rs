//! Where paths meet: which of them share a version of the block, and what that may assume.
//!
//! Paths that have different flonums are kept apart, so that none has to box. A cold path is kept
//! apart from the others where it would cost them a fact inside a loop, and then assumes nothing.
//! So a block has at most one cold version.

use alloc::vec::Vec;
use core::cmp::Reverse;

use xukut_codegen::ir::{BlockId, Exit, Operands, Source, Variable, Variables};
use xukut_codegen::operation::Operation;

use super::context::Context;
use super::fact::{Fact, Form, Types};
use super::{COLD, Path, Specialiser};

/// The most versions of a block that assume anything: of those with no doubt, and of the others.
const VERSION_LIMIT: usize = 4;
/// The most sets of flonums that are kept apart in one meeting, besides one for the rest.
const GROUP_LIMIT: usize = 3;
/// The most blocks in a loop that is copied once more for what its first round has learnt.
const PEEL_LIMIT: usize = 40;

/// A copy of a block.
#[derive(Clone)]
pub struct Version {
    block: BlockId,
    assumed: Context,
    doubt: u8,
}

/// A path at the start of a block. Its context is of that block's variables.
pub struct Arrival {
    path: Path,
    arguments: Operands,
}

/// Arrivals that are to share a version.
struct Group {
    context: Context,
    doubt: u8,
    arrivals: Vec<Arrival>,
}

impl Group {
    fn new(arrival: Arrival) -> Self {
        let Path { context, doubt, .. } = &arrival.path;
        Self {
            context: context.clone(),
            doubt: *doubt,
            arrivals: Vec::from([arrival]),
        }
    }

    fn add(&mut self, arrival: Arrival) {
        self.context.join(&arrival.path.context);
        self.arrivals.push(arrival);
    }
}

impl Specialiser<'_> {
    /// Leaves a path to wait at `target`. One that goes back waits until the whole loop has been done.
    pub(super) fn arrive(
        &mut self,
        mut path: Path,
        from: BlockId,
        target: BlockId,
        arguments: &[Source],
    ) {
        let (loops, parameters) = (&self.source.loops, &self.source.function[target].parameters);
        let facts: Vec<_> = arguments.iter().map(|&it| path.context.fact(it)).collect();
        for (&parameter, fact) in parameters.iter().zip(facts) {
            path.context.set(parameter, fact);
        }
        path.context.keep(&self.source.live[target]);
        if path.doubt > 0 && !self.can_afford_doubt() {
            path.doubt = COLD;
        }
        let position = loops.position(target);
        let turn = match position > loops.position(from) {
            true => 2 * position,
            false => 2 * (position + loops.body(target).len()) - 1,
        };
        let arrival = Arrival {
            path,
            arguments: Operands::from_slice(arguments),
        };
        self.waiting
            .entry((turn, Reverse(position)))
            .or_default()
            .push(arrival);
    }

    pub(super) fn meet(&mut self, block: BlockId, mut arrivals: Vec<Arrival>) {
        arrivals.sort_by_key(|arrival| arrival.path.doubt);
        let (mut groups, mut cold) = (Vec::<Group>::new(), Vec::new());
        for arrival in arrivals {
            match self.group_for(block, &arrival.path, &groups) {
                Some(index) => groups[index].add(arrival),
                None if arrival.path.doubt == COLD => cold.push(arrival),
                None => groups.push(Group::new(arrival)),
            }
        }
        for Group {
            context,
            doubt,
            arrivals,
        } in groups
        {
            let version = self.version_for(block, context, doubt);
            arrivals
                .into_iter()
                .for_each(|arrival| self.connect(arrival, block, version));
        }
        for arrival in cold {
            let version = self.most_exact_version(block, &arrival.path.context, COLD);
            let version =
                version.unwrap_or_else(|| self.new_version(block, Context::default(), COLD));
            self.connect(arrival, block, version);
        }
    }

    /// The group that a path is to join, unless it is better off apart.
    fn group_for(&self, block: BlockId, path: &Path, groups: &[Group]) -> Option<usize> {
        let (tested, last) = (&self.source.tested[block], groups.len().checked_sub(1)?);
        if !self.has_budget() {
            return Some(last);
        }
        if self.is_short_return(block) && last < GROUP_LIMIT {
            return None;
        }
        if path.doubt == COLD {
            let repeats = self.source.loops.depth(block) > 0 || self.source.is_recursive;
            let matters = |gain: Fact| repeats || gain.is_flonum();
            return groups
                .iter()
                .position(|group| !group.context.gains_over(&path.context, tested).any(matters));
        }
        let is_tested = |&variable: &Variable| tested.contains(variable);
        let is_alike = |group: &Group| {
            group
                .context
                .flonums()
                .filter(is_tested)
                .eq(path.context.flonums().filter(is_tested))
        };
        groups
            .iter()
            .position(is_alike)
            .or((last >= GROUP_LIMIT).then_some(last))
    }

    /// Of the versions that a path with `context` may go to, the one that loses least of it.
    fn most_exact_version(&self, block: BlockId, context: &Context, doubt: u8) -> Option<usize> {
        let versions = self.versions[block.index()].iter().enumerate();
        let versions = versions.filter(|(_, version)| version.doubt <= doubt);
        let allowed = versions.filter(|(_, version)| context.implies(&version.assumed));
        let losses = |version: &Version| {
            context
                .gains_over(&version.assumed, &self.source.tested[block])
                .count()
        };
        allowed
            .min_by_key(|(_, version)| losses(version))
            .map(|(index, _)| index)
    }

    fn version_for(&mut self, block: BlockId, mut context: Context, doubt: u8) -> usize {
        let is_header = self.source.loops.is_header(block);
        if is_header {
            self.widen(block, &mut context);
        }
        let versions = &self.versions[block.index()];
        let is_rival =
            |version: &&Version| version.doubt != COLD && (version.doubt == 0) == (doubt == 0);
        let rivals = versions.iter().filter(is_rival).count();
        let has_room = rivals == 0 || rivals < VERSION_LIMIT && self.has_budget();
        let is_worth_more = |version: &Version| {
            let mut gains = context.gains_over(&version.assumed, &self.source.tested[block]);
            self.is_short_return(block)
                || gains.any(|gain| gain.is_flonum() || !is_header || self.may_peel(block))
        };
        match self.most_exact_version(block, &context, doubt) {
            Some(index) if !has_room || !is_worth_more(&versions[index]) => index,
            _ if has_room => self.new_version(block, context, doubt),
            _ => self.new_version(block, Context::default(), doubt),
        }
    }

    /// Such a block is shorter than the jump to it and the moves that a shared copy would need.
    fn is_short_return(&self, block: BlockId) -> bool {
        let block = &self.source.function[block];
        block.exit == Exit::Return && block.instructions.len() <= 1
    }

    fn may_peel(&self, header: BlockId) -> bool {
        let loops = &self.source.loops;
        let body = loops.body(header);
        body.len() <= PEEL_LIMIT && !body[1..].iter().any(|&block| loops.is_header(block))
    }

    /// Keeps only what is likely to be true of a loop's parameters in every round.
    fn widen(&self, header: BlockId, context: &mut Context) {
        let tested = &self.source.tested[header];
        for &parameter in &self.source.function[header].parameters {
            let fact = context.fact(parameter);
            let widened = match fact.types {
                _ if !self.has_budget() => Fact::ANY,
                Types::FLONUM if fact.form == Form::Unboxed || tested.contains(parameter) => {
                    Fact::flonum(Form::Unboxed)
                }
                Types::FIXNUM | Types::CHARACTER if tested.contains(parameter) => {
                    Fact::among(fact.types)
                }
                _ => Fact::ANY,
            };
            context.set(parameter, widened);
        }
        let invariants: Vec<_> = context
            .flonums()
            .filter(|&it| tested.contains(it))
            .collect();
        for variable in invariants {
            // It costs one load to unbox before the loop, and nothing if that is never used.
            context.update(variable.into(), |fact| {
                if fact.form == Form::Boxed {
                    fact.form = Form::Both;
                }
            });
        }
    }

    /// The source's parameters of `block`, unless what goes there defines them by itself.
    fn passed_parameters(&self, block: BlockId) -> &[Variable] {
        let (function, from) = (
            &self.source.function,
            self.source.loops.predecessors(block)[0],
        );
        match function[from].exit {
            Exit::Jump(_) => &function[block].parameters,
            _ => &[],
        }
    }

    fn new_version(&mut self, block: BlockId, assumed: Context, doubt: u8) -> usize {
        let live = self
            .passed_parameters(block)
            .iter()
            .filter(|&&it| self.source.live[block].contains(it));
        let parameters: Variables = live
            .flat_map(|&it| holders(it, assumed.fact(it).form))
            .collect();
        let path = self.path(&parameters, assumed.clone(), doubt);
        let versions = &mut self.versions[block.index()];
        versions.push(Version {
            block: path.block,
            assumed,
            doubt,
        });
        self.ready.push((path, block));
        versions.len() - 1
    }

    /// Ends a path with a jump to a version, and with whatever boxing and unboxing that needs.
    fn connect(&mut self, Arrival { path, arguments }: Arrival, block: BlockId, version: usize) {
        let passed = Variables::from_slice(self.passed_parameters(block));
        let form = |this: &Self, variable: Variable| {
            this.versions[block.index()][version]
                .assumed
                .fact(variable)
                .form
        };
        let mut operands = Operands::new();
        for (&parameter, &argument) in passed.iter().zip(&arguments) {
            if !self.source.live[block].contains(parameter) {
                continue;
            }
            for holder in holders(parameter, form(self, parameter)) {
                let had = path.context.fact(parameter).form;
                operands.push(match argument.variable() {
                    Some(variable) => self
                        .in_form(&path, (variable, had), holder.is_float(), true)
                        .into(),
                    None => argument,
                });
            }
        }
        for &(variable, fact) in path
            .context
            .facts()
            .iter()
            .filter(|(it, fact)| fact.is_flonum() && !passed.contains(it))
        {
            for holder in holders(variable, form(self, variable)) {
                self.in_form(&path, (variable, fact.form), holder.is_float(), false);
            }
        }
        let target = self.versions[block.index()][version].block;
        self.out.end(path.block, Exit::Jump(target), &operands);
    }

    /// A variable that holds the float or the object of `variable`: a new one if `is_copy`.
    fn in_form(
        &mut self,
        path: &Path,
        (variable, had): (Variable, Form),
        is_float: bool,
        is_copy: bool,
    ) -> Variable {
        let of = |pair: Variable| if is_float { pair.float() } else { pair };
        let (operation, from) = match (had, is_float) {
            (Form::Boxed, true) => (Operation::Unbox, variable),
            (Form::Unboxed, false) => (Operation::Box, variable.float()),
            _ => return of(variable),
        };
        let to = of(if is_copy {
            self.out.variable()
        } else {
            variable
        });
        self.compute(path, operation, &[from.into()], to);
        to
    }
}

/// The variables that hold a value in a form.
fn holders(variable: Variable, form: Form) -> impl Iterator<Item = Variable> {
    let object = (form != Form::Unboxed).then_some(variable);
    object
        .into_iter()
        .chain((form != Form::Boxed).then_some(variable.float()))
}
