//! Runs one block. It serves cold code, and is the oracle for compiled code.

use crate::ir::{Block, Exit, Op, Value, evaluate};
use crate::{Cause, GuestAddr, Machine};
use alloc::vec::Vec;

/// How a block was left.
pub(crate) enum Outcome {
    Jump(GuestAddr),
    /// Compiled code found that the block at this address has been overwritten.
    Stale(GuestAddr),
    Service(u32, GuestAddr),
    Fault(Cause),
}

/// Room for a block's values, kept from one block to the next.
#[derive(Default)]
pub(crate) struct Interpreter {
    values: Vec<u64>,
}

impl Interpreter {
    /// Gives the outcome, and the index of the operation that brought it about.
    pub(crate) fn run(&mut self, block: &Block, machine: &mut Machine) -> (Outcome, usize) {
        if self.values.len() < block.ops.len() {
            self.values.resize(block.ops.len(), 0);
        }
        let mut index = 0;
        let outcome = run_from(&mut index, block, &mut self.values, machine);
        (outcome.unwrap_or_else(Outcome::Fault), index)
    }
}

#[inline(always)]
fn run_from(
    index: &mut usize,
    block: &Block,
    values: &mut [u64],
    machine: &mut Machine,
) -> Result<Outcome, Cause> {
    loop {
        let of = |value: Value| values[value.index()];
        values[*index] = match block.ops[*index] {
            Op::Instruction(_) | Op::Forget(_) => 0,
            Op::Constant(_, bits) => bits,
            Op::Get(ty, register) => machine.get(register) & ty.mask(),
            Op::Set(register, value) => {
                machine.set(register, of(value));
                0
            }
            Op::Unary(operator, value) => evaluate::unary(operator, value.ty(), of(value)),
            Op::Binary(operator, left, right) => {
                match evaluate::binary(operator, left.ty(), of(left), of(right)) {
                    Some(bits) => bits,
                    None => return Err(Cause::Divide),
                }
            }
            Op::Compare(condition, left, right) => {
                evaluate::compare(condition, left.ty(), of(left), of(right)).into()
            }
            Op::Convert(conversion, to, value) => {
                evaluate::convert(conversion, value.ty(), to, of(value))
            }
            Op::Select(condition, chosen, otherwise) => match of(condition) {
                0 => of(otherwise),
                _ => of(chosen),
            },
            Op::Packed(operator, lane, left, right) => {
                evaluate::packed(operator, lane, of(left), of(right))
            }
            Op::Helper(helper, arguments) => {
                let [first, second, third, fourth] = arguments.map(of);
                block.helpers[usize::from(helper)](first, second, third, fourth)
            }
            Op::Load(ty, address) => machine.load(GuestAddr(of(address)), ty)?,
            Op::Store(address, value) => {
                machine.store(GuestAddr(of(address)), value.ty(), of(value))?;
                0
            }
            Op::When(condition, end) if of(condition) == 0 => {
                *index = end.into();
                continue;
            }
            Op::When(..) => 0,
            Op::Exit(Exit::Direct(target, _)) => return Ok(Outcome::Jump(target)),
            Op::Exit(Exit::Indirect(target, _)) => {
                return Ok(Outcome::Jump(GuestAddr(of(target))));
            }
            Op::Exit(Exit::Service(number, next)) => return Ok(Outcome::Service(number, next)),
            Op::Exit(Exit::Fault(cause)) => return Err(block.causes[usize::from(cause)].clone()),
        };
        *index += 1;
    }
}
