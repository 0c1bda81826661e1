//! Branches: those that the facts decide, and what each side of the others learns.

use xukut_codegen::ir::{Exit, Operands, Source};
use xukut_codegen::operation::{Order, Predicate};

use super::context::Context;
use super::fact::{Bounds, Fact, Types};
use super::{Path, Specialiser};

impl Specialiser<'_> {
    /// Gives the path on which a predicate holds, and the one on which it does not, if there are such.
    pub(super) fn fork(
        &mut self,
        mut path: Path,
        predicate: Predicate,
        operands: &[Source],
    ) -> [Option<Path>; 2] {
        let (predicate, operands) = constant_last(predicate, operands);
        match self.decide(&path.context, predicate, &operands) {
            Some(true) => return [Some(path), None],
            Some(false) => return [None, Some(path)],
            None => {}
        }
        let given = match predicate {
            Predicate::Floats(_) => self.all_unboxed(&mut path, &operands),
            _ => self.all_boxed(&mut path, &operands),
        };
        let mut yes = self.path(&[], path.context.clone(), path.doubt);
        let mut no = self.path(&[], path.context, path.doubt);
        self.out.end(
            path.block,
            Exit::Branch(predicate, [yes.block, no.block]),
            &given,
        );
        self.learn(predicate, &operands, &mut yes, &mut no);
        [Some(yes), Some(no)]
    }

    fn decide(&self, context: &Context, predicate: Predicate, operands: &[Source]) -> Option<bool> {
        let left = context.fact(operands[0]);
        let right = operands
            .get(1)
            .map_or(Fact::ANY, |&right| context.fact(right));
        match predicate {
            Predicate::Is(wanted) => left.has_type(wanted),
            Predicate::RecordOf => self.is_record_of(left, operands[1]).then_some(true),
            Predicate::Same => match *operands {
                [Source::Constant(left), Source::Constant(right)] => Some(left == right),
                _ if !left.types.meets(right.types) => Some(false),
                _ => (left.types == right.types && is_one_object(left.types)).then_some(true),
            },
            Predicate::Fixnums(order) if left.is_fixnum() && right.is_fixnum() => {
                let [left, right] = [left.bounds, right.bounds];
                match order {
                    Order::Equal => {
                        (left.high < right.low || right.high < left.low).then_some(false)
                    }
                    Order::Less => is_less(left, right),
                    Order::Greater => is_less(right, left),
                    Order::LessOrEqual => is_less(right, left).map(|less| !less),
                    Order::GreaterOrEqual => is_less(left, right).map(|less| !less),
                }
            }
            _ => None,
        }
    }

    fn learn(&self, predicate: Predicate, operands: &[Source], yes: &mut Path, no: &mut Path) {
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        match predicate {
            Predicate::Is(wanted) => {
                Self::learn_type(yes, left, wanted);
                if let (types, true) = Types::of(wanted) {
                    no.context.narrow(left, !types);
                }
            }
            Predicate::RecordOf => self.learn_record(yes, operands),
            Predicate::Same if is_one_object(yes.context.fact(right).types) => {
                let types = yes.context.fact(right).types;
                yes.context.narrow(left, types);
                no.context.narrow(left, !types);
            }
            Predicate::Same | Predicate::Fixnums(Order::Equal) => {
                learn_unequal(&mut no.context, left, right)
            }
            Predicate::Fixnums(Order::Less) => learn_less([yes, no], left, right),
            Predicate::Fixnums(Order::Greater) => learn_less([yes, no], right, left),
            Predicate::Fixnums(Order::LessOrEqual) => learn_less([no, yes], right, left),
            Predicate::Fixnums(Order::GreaterOrEqual) => learn_less([no, yes], left, right),
            Predicate::Below => {
                let limit = yes.context.fact(right);
                if limit.is_fixnum() && limit.bounds.low >= 0 {
                    yes.context
                        .bound(left, Bounds::new(0, limit.bounds.high - 1));
                }
            }
            Predicate::Floats(_) | Predicate::SameWord => {}
        }
    }
}

/// Only the second operand of a comparison can be part of the instruction.
fn constant_last(predicate: Predicate, operands: &[Source]) -> (Predicate, Operands) {
    match (predicate, operands) {
        (Predicate::Same, &[left @ Source::Constant(_), right]) => {
            (predicate, Operands::from([right, left]))
        }
        (Predicate::Fixnums(order), &[left @ Source::Constant(_), right]) => (
            Predicate::Fixnums(order.reversed()),
            Operands::from([right, left]),
        ),
        _ => (predicate, Operands::from_slice(operands)),
    }
}

fn is_one_object(types: Types) -> bool {
    types == Types::NIL || types == Types::FALSE
}

fn is_less(left: Bounds, right: Bounds) -> Option<bool> {
    match (left.high < right.low, left.low >= right.high) {
        (false, false) => None,
        (less, _) => Some(less),
    }
}

/// On the first path `left` is less than `right`, and on the second it is not.
fn learn_less([less, not_less]: [&mut Path; 2], left: Source, right: Source) {
    let [lefts, rights] = [left, right].map(|it| less.context.fact(it).bounds);
    less.context
        .bound(left, Bounds::new(i64::MIN, rights.high - 1));
    less.context
        .bound(right, Bounds::new(lefts.low + 1, i64::MAX));
    not_less
        .context
        .bound(left, Bounds::new(rights.low, i64::MAX));
    not_less
        .context
        .bound(right, Bounds::new(i64::MIN, lefts.high));
}

/// A counter that was at least `right`, and is not that, is more.
fn learn_unequal(context: &mut Context, left: Source, right: Source) {
    let (bounds, other) = (context.fact(left).bounds, context.fact(right));
    if other.is_fixnum() && other.bounds == Bounds::new(bounds.low, bounds.low) {
        context.bound(left, Bounds::new(bounds.low + 1, i64::MAX));
    }
}
