//! Generic arithmetic becomes tests of its operands, the instructions for the types that were
//! guessed, and a call of the general procedure for all others.

use alloc::vec::Vec;

use smallvec::SmallVec;
use xukut_abi::Value;
use xukut_codegen::ir::{
    Action, Arithmetic, BlockId, Callee, Exit, Results, Source, Type, Variable,
};
use xukut_codegen::operation::{FpuUnary, Integer, Operation, Operator, Order, Predicate};

use super::analysis::Flonums;
use super::fact::{Bounds, Fact, Form, Types};
use super::{COLD, Path, Specialiser};

/// A path with this much doubt makes only its first guess.
const DOUBT_LIMIT: u8 = 2;

const FIXNUM: Type = Type::FIXNUM;
const FLONUM: Type = Type::FLONUM;

/// One operation that is being replaced.
struct Expansion<'a> {
    operator: Operator,
    operands: &'a [Source],
    /// Where the result goes, unless it is a comparison.
    result: Option<Variable>,
    /// The paths that have an answer: for a comparison, true ones and then false ones.
    answered: [SmallVec<[Path; 2]>; 2],
    /// The ends of the paths that need the general procedure.
    failed: Vec<BlockId>,
}

fn fixnum(integer: i64) -> Source {
    Source::Constant(Value::fixnum(integer).expect("the constant is small"))
}

impl Specialiser<'_> {
    pub(super) fn arithmetic(&mut self, mut path: Path, from: BlockId) {
        let block = &self.source.function[from];
        let (Exit::Calculate(arithmetic, _) | Exit::Compare(arithmetic, _)) = block.exit else {
            unreachable!("the block ends in arithmetic");
        };
        let targets = block.exit.targets();
        let mut expansion = Expansion {
            operator: arithmetic.operator,
            operands: &block.operands,
            result: self.source.function[targets[0]].parameters.first().copied(),
            answered: Default::default(),
            failed: Vec::new(),
        };
        let (before, doubt) = (path.context.clone(), path.doubt);
        for left in self.classify(path, 0, &mut expansion) {
            match block.operands.len() {
                1 => self.unary(left, &mut expansion),
                _ => {
                    for both in self.classify(left, 1, &mut expansion) {
                        self.binary(both, &mut expansion);
                    }
                }
            }
        }
        if !expansion.failed.is_empty() {
            let is_expected = expansion.answered.iter().all(SmallVec::is_empty);
            path = self.path(&[], before, if is_expected { doubt } else { COLD });
            self.general(path, arithmetic, &mut expansion);
        }
        for (paths, &target) in expansion.answered.into_iter().zip(targets).rev() {
            let is_alone = paths.len() == 1;
            for path in paths {
                match is_alone {
                    true => self.go_on(path, from, target),
                    false => self.arrive(path, from, target, &[]),
                }
            }
        }
    }

    /// The types to test operand `index` for, most likely first.
    fn guesses(&self, path: &Path, index: usize, expansion: &Expansion) -> &'static [Type] {
        let Expansion {
            operator, operands, ..
        } = *expansion;
        let (own, other) = (
            operands[index],
            path.context.fact(operands[operands.len() - 1 - index]),
        );
        let has_flonums = path.context.flonums().next().is_some();
        let flonums = if has_flonums {
            Flonums::Here
        } else {
            self.source.flonums
        };
        let is_unary = operands.len() == 1;
        if operator == Operator::Exact {
            &[]
        } else if operator.is_for_integers() || path.context.fact(own).is_fixnum() {
            &[FIXNUM]
        } else if path.context.fact(own).is_flonum() || is_unary {
            &[FLONUM]
        } else if other.is_flonum() {
            if self.source.is_integer(own) {
                &[FIXNUM]
            } else {
                &[FLONUM, FIXNUM]
            }
        } else if operator == Operator::Divide {
            if flonums > Flonums::Unlikely && path.doubt != COLD {
                &[FLONUM]
            } else {
                &[]
            }
        } else if operands.iter().any(|&it| self.source.is_integer(it)) {
            &[FIXNUM]
        } else {
            match (other.is_fixnum(), flonums) {
                (false, _) if has_flonums => &[FLONUM, FIXNUM],
                (false, Flonums::Nearby) | (_, Flonums::Here) => &[FIXNUM, FLONUM],
                _ => &[FIXNUM],
            }
        }
    }

    /// Gives the paths on which operand `index` is known to be a fixnum or a flonum.
    fn classify(
        &mut self,
        path: Path,
        index: usize,
        expansion: &mut Expansion,
    ) -> SmallVec<[Path; 2]> {
        let (operand, mut classified) = (expansion.operands[index], SmallVec::new());
        let may_retry = path.doubt < DOUBT_LIMIT && self.can_afford_doubt();
        let is_possible =
            |&&guess: &&Type| path.context.fact(operand).types.meets(Types::of(guess).0);
        let guesses = self
            .guesses(&path, index, expansion)
            .iter()
            .filter(is_possible);
        let guesses: SmallVec<[Type; 2]> =
            guesses.take(1 + usize::from(may_retry)).copied().collect();
        let mut rest = Some(path);
        for (attempt, guess) in guesses.into_iter().enumerate() {
            let Some(mut path) = rest else { break };
            if attempt > 0 {
                path.doubt += 1;
                self.out[path.block].doubt = path.doubt;
            }
            let [yes, no] = self.fork(path, Predicate::Is(guess), &[operand]);
            classified.extend(yes);
            rest = no;
        }
        expansion.failed.extend(rest.map(|path| path.block));
        classified
    }

    /// Goes on only where a predicate is as `expected`.
    fn require(
        &mut self,
        path: Path,
        test: (Predicate, [Source; 2]),
        expected: bool,
        expansion: &mut Expansion,
    ) -> Option<Path> {
        let [yes, no] = self.fork(path, test.0, &test.1);
        let (passed, failed) = if expected { (yes, no) } else { (no, yes) };
        expansion.failed.extend(failed.map(|path| path.block));
        passed
    }

    fn general(&mut self, mut path: Path, arithmetic: Arithmetic, expansion: &mut Expansion) {
        for &block in &expansion.failed {
            self.out.end(block, Exit::Jump(path.block), &[]);
            if self.out[block].instructions.is_empty() {
                self.out[block].doubt = path.doubt;
            }
        }
        let operands = self.all_boxed(&mut path, expansion.operands);
        let call = Action::Call(
            Callee::Function(arithmetic.general),
            Results::Single,
            Some(arithmetic.site),
        );
        let result = expansion.result.unwrap_or_else(|| self.out.variable());
        self.out.push(path.block, call, &operands, &[result]);
        if expansion.result.is_some() {
            return expansion.answered[0].push(path);
        }
        let [no, yes] = self.fork(path, Predicate::Same, &[result.into(), Value::FALSE.into()]);
        expansion.answered[0].extend(yes);
        expansion.answered[1].extend(no);
    }

    fn answer(
        &mut self,
        mut path: Path,
        operation: Operation,
        operands: &[Source],
        fact: Fact,
        expansion: &mut Expansion,
    ) {
        let result = expansion.result.expect("it is no comparison");
        self.compute(
            &path,
            operation,
            operands,
            if fact.is_flonum() {
                result.float()
            } else {
                result
            },
        );
        path.context.set(result, fact);
        expansion.answered[0].push(path);
    }

    fn compare(
        &mut self,
        path: Path,
        predicate: Predicate,
        operands: &[Source],
        expansion: &mut Expansion,
    ) {
        for (answered, path) in expansion
            .answered
            .iter_mut()
            .zip(self.fork(path, predicate, operands))
        {
            answered.extend(path);
        }
    }

    fn unary(&mut self, mut path: Path, expansion: &mut Expansion) {
        let (operand, fact) = (
            expansion.operands[0],
            path.context.fact(expansion.operands[0]),
        );
        let Some(operation) = expansion
            .operator
            .on_one_float()
            .filter(|_| fact.is_flonum())
        else {
            return expansion.failed.push(path.block);
        };
        if operation == FpuUnary::Fsqrt {
            // The root of a negative number is complex.
            let zero = self.out.variable();
            self.compute(&path, Operation::FloatConstant(0), &[], zero.float());
            path.context.set(zero, Fact::flonum(Form::Unboxed));
            let test = (
                Predicate::Floats(Order::GreaterOrEqual),
                [operand, zero.into()],
            );
            let Some(passed) = self.require(path, test, true, expansion) else {
                return;
            };
            path = passed;
        }
        let float = self.unboxed(&mut path, operand);
        self.answer(
            path,
            Operation::FloatUnary(operation),
            &[float],
            Fact::flonum(Form::Unboxed),
            expansion,
        );
    }

    fn binary(&mut self, path: Path, expansion: &mut Expansion) {
        let operands = [expansion.operands[0], expansion.operands[1]];
        if operands.iter().any(|&it| path.context.fact(it).is_flonum()) {
            self.on_flonums(path, operands, expansion);
        } else if let Some(order) = expansion.operator.order() {
            self.compare(path, Predicate::Fixnums(order), &operands, expansion);
        } else if let Some(operation) = expansion.operator.on_fixnums() {
            self.on_fixnums(path, operation, operands, expansion);
        } else {
            expansion.failed.push(path.block);
        }
    }

    /// One of the operands may be a fixnum.
    fn on_flonums(&mut self, mut path: Path, mut operands: [Source; 2], expansion: &mut Expansion) {
        let (operator, exact) = (expansion.operator, Bounds::EXACT_AS_FLOAT);
        if let Some(index) = operands
            .iter()
            .position(|&it| path.context.fact(it).is_fixnum())
        {
            let integer = operands[index];
            let tests = match operator {
                // To divide by an exact zero is an error, and a comparison must not round.
                Operator::Divide if index == 1 => &[(Order::Equal, 0)][..],
                _ if operator.order().is_some() => {
                    &[(Order::Less, exact.low), (Order::Greater, exact.high)]
                }
                _ => &[],
            };
            for &(order, limit) in tests {
                let test = (Predicate::Fixnums(order), [integer, fixnum(limit)]);
                let Some(passed) = self.require(path, test, false, expansion) else {
                    return;
                };
                path = passed;
            }
            operands[index] = self.convert(&mut path, integer);
        }
        if let Some(order) = operator.order() {
            return self.compare(path, Predicate::Floats(order), &operands, expansion);
        }
        let operation = operator
            .on_floats()
            .expect("only such operators are given flonums");
        let floats = self.all_unboxed(&mut path, &operands);
        self.answer(
            path,
            Operation::Float(operation),
            &floats,
            Fact::flonum(Form::Unboxed),
            expansion,
        );
    }

    /// A new flonum variable for a fixnum.
    fn convert(&mut self, path: &mut Path, integer: Source) -> Source {
        let (flonum, bounds) = (self.out.variable(), path.context.fact(integer).bounds);
        match bounds.low == bounds.high {
            true => self.compute(
                path,
                Operation::FloatConstant((bounds.low as f64).to_bits()),
                &[],
                flonum.float(),
            ),
            false => self.compute(path, Operation::ToFloat, &[integer], flonum.float()),
        }
        path.context.set(flonum, Fact::flonum(Form::Unboxed));
        flonum.into()
    }

    fn on_fixnums(
        &mut self,
        mut path: Path,
        operation: Integer,
        mut operands: [Source; 2],
        expansion: &mut Expansion,
    ) {
        let divides = matches!(
            operation,
            Integer::Quotient | Integer::Remainder | Integer::Modulo
        );
        if divides {
            // A positive divisor rules out overflow too.
            let test = (Predicate::Fixnums(Order::Greater), [operands[1], fixnum(0)]);
            let Some(passed) = self.require(path, test, true, expansion) else {
                return;
            };
            path = passed;
        } else if operation != Integer::Subtract && operands[0].variable().is_none() {
            operands.reverse();
        }
        let [left, right] = operands.map(|it| path.context.fact(it).bounds);
        let bounds = left.after(operation, right);
        if bounds.is_within(Bounds::FIXNUM) {
            let (operation, right) =
                by_bits(operation, left, right).unwrap_or((operation, operands[1]));
            let operands = [operands[0], right];
            return self.answer(
                path,
                Operation::Integer(operation),
                &operands,
                Fact::fixnum(bounds),
                expansion,
            );
        }
        let result = expansion.result.expect("it is no comparison");
        let mut fits = self.path(&[result], path.context, path.doubt);
        let overflows = self.out.block(&[]);
        self.out.end(
            path.block,
            Exit::Checked(operation, [fits.block, overflows]),
            &operands,
        );
        fits.context
            .set(result, Fact::fixnum(bounds.meet(Bounds::FIXNUM)));
        expansion.answered[0].push(fits);
        expansion.failed.push(overflows);
    }
}

/// A shift or a mask, and its operand, that does what an operation with a power of two does.
fn by_bits(operation: Integer, left: Bounds, right: Bounds) -> Option<(Integer, Source)> {
    let power = right.low;
    let exponent = power
        .checked_ilog2()
        .filter(|&it| power == 1 << it && right.high == power)?;
    match operation {
        Integer::Multiply => Some((Integer::ShiftLeft, fixnum(exponent.into()))),
        Integer::Quotient if left.low >= 0 => Some((Integer::ShiftRight, fixnum(exponent.into()))),
        Integer::Remainder if left.low >= 0 => Some((Integer::And, fixnum(power - 1))),
        Integer::Modulo => Some((Integer::And, fixnum(power - 1))),
        _ => None,
    }
}
