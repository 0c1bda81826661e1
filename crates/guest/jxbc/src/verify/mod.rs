//! Proves that a function's code is well typed on every path, and finds the stack at each instruction.

mod operands;
mod stacks;

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

pub use self::operands::Call;
use self::operands::suffix_of;
use self::stacks::{Stack, Stacks};
use crate::function::{Mismatch, Within};
use crate::{Function, Instruction, Kind, Operand, Operation, Problem, Suffix};

/// The most slots of a frame, with `this` and the arguments.
const SLOT_LIMIT: usize = 1024;
const DEPTH_LIMIT: u16 = 256;

/// A function that has passed. Its indices are in range, its jumps land on instructions, it never
/// runs off its end, and each instruction has one stack, which holds what it takes.
#[derive(Debug)]
pub struct Verified {
    /// The function.
    pub function: Function,
    /// The types of its own arguments and result.
    pub own: Call,
    /// The type of each slot of its frame.
    pub slots: Vec<Suffix>,
    /// For each literal that a call names, the types of that call.
    calls: Vec<Option<Call>>,
    stacks: Stacks,
    /// `None` for an instruction that cannot be reached.
    before: Vec<Option<Stack>>,
}

/// Verifies a function.
pub fn verify(function: Function) -> Result<Verified, Problem> {
    let (own, slots) = frame(&function).map_err(|error| error.at(&function.name, Within::Types))?;
    let (calls, before) = (
        vec![None; function.literals.len()],
        vec![None; function.code.len()],
    );
    let mut verified = Verified {
        function,
        own,
        slots,
        calls,
        stacks: Stacks::default(),
        before,
    };
    for index in 0..verified.function.code.len() {
        verified
            .check_operand(index)
            .map_err(|error| verified.blame(error, index))?;
    }
    verified.follow_paths()?;
    Ok(verified)
}

fn frame(function: &Function) -> Result<(Call, Vec<Suffix>), Mismatch> {
    let own = Call::new(&function.signature)?;
    let given = [Suffix::P]
        .into_iter()
        .chain(own.parameters.iter().copied());
    let slots: Vec<_> = given
        .map(Ok)
        .chain(function.locals.iter().map(suffix_of))
        .collect::<Result<_, _>>()?;
    match slots.len() {
        ..=SLOT_LIMIT => Ok((own, slots)),
        count => Err(Mismatch::new(format!("at most {SLOT_LIMIT} slots"), count)),
    }
}

/// The type that a letter of a row stands for, unless it stands for any.
fn kind_of(letter: u8, instruction: &Instruction) -> Option<Kind> {
    match letter {
        b't' => Some(instruction.suffixes[0].kind()),
        b'u' => Some(instruction.suffixes[1].kind()),
        b'i' => Some(Kind::Int),
        b'p' => Some(Kind::Pointer),
        _ => None,
    }
}

impl Verified {
    /// The types on the stack before an instruction, from the deepest, if it can be reached.
    pub fn stack_before(&self, index: usize) -> Option<Vec<Kind>> {
        Some(self.stacks.kinds((*self.before.get(index)?)?))
    }

    /// The same from the top, each with the number of values below it.
    pub fn stack_from_top(&self, index: usize) -> impl Iterator<Item = (usize, Kind)> {
        self.stacks
            .downwards(self.before[index].unwrap_or_default())
    }

    /// The types of the call that has this literal.
    pub fn callee(&self, literal: usize) -> &Call {
        self.calls[literal]
            .as_ref()
            .expect("each call's literal has been checked")
    }

    fn blame(&self, error: Mismatch, index: usize) -> Problem {
        error.at(
            &self.function.name,
            Within::Code(self.function.offsets[index]),
        )
    }

    fn follow_paths(&mut self) -> Result<(), Problem> {
        let mut waiting = Vec::from([(0, Stack::default())]);
        while let Some((index, stack)) = waiting.pop() {
            match self.before.get(index) {
                None => {
                    return Err(self.blame(
                        Mismatch::new("a return or a jump", "the end of the code"),
                        index,
                    ));
                }
                Some(&Some(known)) if known == stack => continue,
                Some(&Some(known)) => {
                    return Err(self.blame(self.disagreement(known, stack), index));
                }
                Some(None) => self.before[index] = Some(stack),
            }
            let after = self
                .step(index, stack)
                .map_err(|error| self.blame(error, index))?;
            waiting.extend(self.function.successors(index).map(|next| (next, after)));
        }
        Ok(())
    }

    fn disagreement(&self, known: Stack, other: Stack) -> Mismatch {
        let describe = |stack| match self
            .stacks
            .kinds(stack)
            .into_iter()
            .map(Kind::noun)
            .collect::<Vec<_>>()
        {
            nouns if nouns.is_empty() => String::from("an empty stack"),
            nouns => format!("a stack of {} ({})", nouns.len(), nouns.join(", ")),
        };
        Mismatch::new(
            format!("{}, as on another path", describe(known)),
            describe(other),
        )
    }

    /// What an instruction pops and pushes because of a signature.
    fn signature_effect(&self, instruction: &Instruction) -> (Vec<Kind>, Option<Kind>) {
        let (operation, mut taken) = (instruction.row.operation, Vec::new());
        match instruction.operand {
            Operand::Literal(number) if operation != Operation::Constant => {
                let Call { parameters, result } = self.callee(number);
                taken.extend((operation == Operation::CallMethod).then_some(Kind::Pointer));
                taken.extend(parameters.iter().map(|suffix| suffix.kind()));
                taken.extend((operation == Operation::CallIndirect).then_some(Kind::Pointer));
                return (taken, result.map(Suffix::kind));
            }
            _ if operation == Operation::Return => taken.extend(self.own.result.map(Suffix::kind)),
            _ => {}
        }
        (taken, None)
    }

    fn step(&mut self, index: usize, mut stack: Stack) -> Result<Stack, Mismatch> {
        let instruction = &self.function.code[index];
        let (arguments, result) = self.signature_effect(instruction);
        let takes = instruction
            .row
            .takes
            .bytes()
            .map(|letter| kind_of(letter, instruction));
        let mut popped = Vec::new();
        for wanted in takes.chain(arguments.into_iter().map(Some)).rev() {
            let expected = || {
                format!(
                    "{} for `{instruction}`",
                    wanted.map_or("a value", Kind::noun)
                )
            };
            let (below, found) = self
                .stacks
                .pop(stack)
                .ok_or_else(|| Mismatch::new(expected(), "an empty stack"))?;
            if wanted.is_some_and(|wanted| wanted != found) {
                return Err(Mismatch::new(expected(), found.noun()));
            }
            stack = below;
            popped.push(found);
        }
        popped.reverse();
        let give = |letter| {
            kind_of(letter, instruction).unwrap_or_else(|| popped[usize::from(letter - b'a')])
        };
        for kind in instruction.row.gives.bytes().map(give).chain(result) {
            stack = self.stacks.push(stack, kind);
        }
        match stack.depth {
            ..=DEPTH_LIMIT => Ok(stack),
            depth => Err(Mismatch::new(
                format!("at most {DEPTH_LIMIT} values on the stack"),
                depth,
            )),
        }
    }
}
