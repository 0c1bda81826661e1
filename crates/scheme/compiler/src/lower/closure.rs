//! Variables and closures.
//!
//! A closure holds copies of its free variables. A variable that is assigned lives in a box, so
//! that closures and continuations, which copy the stack, all see the one location.

use alloc::vec::Vec;

use xukut_abi::layout::word_offset;
use xukut_abi::{Kind, Tag};
use xukut_codegen::Label;
use xukut_codegen::ir::{ALLOCATION_WORDS, Action, Shape, Source, Variable};
use xukut_syntax::tree::{Lambda, Local};

use super::{Location, Lowered, Lowering, UNSPECIFIED};
use crate::Constant;
use crate::unit::{Pending, Procedure};

/// A closure with more captures than this keeps them in a block of their own.
const DIRECT_CAPTURES: usize = ALLOCATION_WORDS - 2;

/// A slot of the block that holds a closure's captures.
#[derive(Clone, Copy)]
pub struct Capture {
    block: Source,
    offset: i64,
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn bind(&mut self, local: &Local, value: Source) {
        let held = if local.is_assigned() {
            self.block(Kind::Cell, &[value])
        } else {
            value
        };
        self.locals.insert(local.clone(), Location::Here(held));
    }

    fn closed_procedure(&self, local: &Local) -> Option<Constant> {
        self.unit.local_procedures.get(local)?.object
    }

    /// The variable's value, or its box.
    fn held(&mut self, local: &Local) -> Source {
        match self.locals.get(local) {
            Some(&Location::Here(source)) => source,
            Some(&Location::Captured(Capture { block, offset })) => self.load(block, offset),
            // The closure is not made yet, and will be stored when it is.
            _ => self
                .closed_procedure(local)
                .map_or(UNSPECIFIED, |object| self.constant(object)),
        }
    }

    pub(super) fn read(&mut self, local: &Local) -> Source {
        let held = self.held(local);
        if local.is_assigned() {
            self.load(held, 0)
        } else {
            held
        }
    }

    pub(super) fn assign(&mut self, local: &Local, value: Source) {
        let held = self.held(local);
        self.store(held, 0, value);
    }

    fn capture(&mut self, closure: Source, count: usize) -> impl Fn(usize) -> Capture + use<> {
        let (block, first) = match count {
            ..=DIRECT_CAPTURES => (closure, word_offset(Tag::Procedure, 2)),
            _ => (
                self.load(closure, word_offset(Tag::Procedure, 2)),
                word_offset(Tag::Block, 1),
            ),
        };
        move |index| Capture {
            block,
            offset: first + (index * xukut_abi::WORD) as i64,
        }
    }

    /// Makes the free variables of the function's own closure visible.
    pub(super) fn open_closure(&mut self, closure: Variable, pending: &Pending) {
        let closure = Source::Variable(closure);
        let capture = self.capture(closure, pending.captures.len());
        for (index, local) in pending.captures.iter().enumerate() {
            self.locals
                .insert(local.clone(), Location::Captured(capture(index)));
        }
        self.locals.extend(
            pending
                .itself
                .clone()
                .map(|local| (local, Location::Here(closure))),
        );
    }

    fn captures(&self, lambda: &Lambda, itself: Option<&Local>) -> Vec<Local> {
        let free = self.unit.analysis.free_variables(lambda).iter();
        let captured =
            free.filter(|&local| Some(local) != itself && self.closed_procedure(local).is_none());
        captured.cloned().collect()
    }

    pub(super) fn lambda(&mut self, lambda: &'a Lambda) -> Lowered<Source> {
        let captures = self.captures(lambda, None);
        let procedure = self.unit.declare(lambda, captures.is_empty())?;
        Ok(self.make(Pending {
            lambda,
            procedure,
            itself: None,
            moment: self.moment,
            captures,
        }))
    }

    fn make(&mut self, pending: Pending<'a>) -> Source {
        let closure = match pending.procedure.object {
            Some(object) => self.constant(object),
            None => self.allocate_closure(&pending.procedure, &pending.captures),
        };
        self.unit.pending.push_back(pending);
        closure
    }

    fn allocate_closure(&mut self, procedure: &Procedure<Label>, captures: &[Local]) -> Source {
        let mut values: Vec<_> = captures.iter().map(|local| self.held(local)).collect();
        if values.len() > DIRECT_CAPTURES {
            values = Vec::from([self.block(Kind::Cell, &values)]);
        }
        self.define(Action::Allocate(Shape::Closure(procedure.entry)), &values)
    }

    /// Binds procedures that may refer to each other. They are permanent if that is all they need.
    pub(super) fn closures(&mut self, group: &[(&'a Local, &'a Lambda)]) -> Lowered<()> {
        let position = |local: &Local| group.iter().position(|(member, _)| *member == local);
        let needs_only_members = |(_, lambda): &(_, &Lambda)| {
            self.captures(lambda, None)
                .iter()
                .all(|local| position(local).is_some())
        };
        let closed = group.iter().all(needs_only_members);
        let mut procedures = Vec::new();
        for &(local, lambda) in group {
            let procedure = self.unit.declare(lambda, closed)?;
            self.unit
                .local_procedures
                .insert(local.clone(), procedure.clone());
            procedures.push(procedure);
        }
        let mut made = Vec::new();
        for (&(local, lambda), procedure) in group.iter().zip(procedures) {
            let captures = self.captures(lambda, Some(local));
            let pending = Pending {
                lambda,
                procedure,
                itself: Some(local.clone()),
                moment: self.moment,
                captures: captures.clone(),
            };
            let closure = self.make(pending);
            self.locals.insert(local.clone(), Location::Here(closure));
            made.push((closure, captures));
        }
        for (order, (closure, captures)) in made.iter().enumerate() {
            let capture = self.capture(*closure, captures.len());
            for (index, local) in captures.iter().enumerate() {
                if let Some(later) = position(local).filter(|&other| other > order) {
                    let Capture { block, offset } = capture(index);
                    self.store(block, offset, made[later].0);
                }
            }
        }
        Ok(())
    }
}
