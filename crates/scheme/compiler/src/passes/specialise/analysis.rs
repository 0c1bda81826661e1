//! What specialising needs to know of a function in advance.

use alloc::vec;
use alloc::vec::Vec;
use core::num::NonZeroU64;

use xukut_codegen::Label;
use xukut_codegen::ir::{Action, Callee, Exit, Function, Liveness, Loops, Requirement, Source};
use xukut_codegen::operation::{Operation, Predicate};

/// What suggests that arithmetic on values of unknown type may be given flonums.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flonums {
    /// Nothing does.
    Unlikely,
    /// Other functions of the program have them.
    Nearby,
    /// This function has them.
    Here,
}

/// What is known of a variable wherever it is.
#[derive(Clone, Copy, Default)]
struct Traits {
    /// It is used as only an exact integer can be.
    is_integer: bool,
    /// The slot that it was read from, if that never changes.
    origin: Option<NonZeroU64>,
}

/// A function, ready to be specialised any number of times.
pub struct Analysis {
    pub(super) function: Function,
    pub(super) loops: Loops,
    pub(super) live: Liveness,
    /// The variables whose types matter to what follows the start of each block.
    pub(super) tested: Liveness,
    pub(super) flonums: Flonums,
    pub(super) is_recursive: bool,
    pub(super) size: usize,
    traits: Vec<Traits>,
}

impl Analysis {
    /// Analyses the function that has `label`.
    pub fn new(function: Function, label: Label, program_has_flonums: bool) -> Self {
        let actions = || {
            function
                .blocks
                .iter()
                .flat_map(|block| &block.instructions)
                .map(|it| it.action)
        };
        let is_own = |callee| callee == Callee::Function(label);
        let is_recursive =
            actions().any(|action| matches!(action, Action::Call(callee, ..) if is_own(callee)));
        let flonums = match actions()
            .any(|it| matches!(it, Action::Compute(operation, _) if operation.gives_float()))
        {
            true => Flonums::Here,
            false if program_has_flonums => Flonums::Nearby,
            false => Flonums::Unlikely,
        };
        let may_unbox = flonums > Flonums::Unlikely;
        let by_action = |action, _| match action {
            Action::Check(..) | Action::Pure(_) => true,
            Action::Compute(operation, _) => operation.takes_floats(),
            Action::Call(callee @ Callee::Function(_), ..) => may_unbox || is_own(callee),
            _ => false,
        };
        let by_exit = |exit: &Exit| match exit {
            Exit::Branch(predicate, _) => matches!(
                predicate,
                Predicate::Is(_) | Predicate::RecordOf | Predicate::Floats(_)
            ),
            Exit::Calculate(..) | Exit::Compare(..) => true,
            Exit::TailCall(Callee::Function(_)) => may_unbox,
            _ => false,
        };
        let loops = Loops::new(&function);
        Self {
            live: Liveness::new(&function, &loops),
            tested: Liveness::of_reads(&function, &loops, &by_action, &by_exit),
            traits: traits(&function, &loops, may_unbox),
            size: function.size(),
            function,
            loops,
            flonums,
            is_recursive,
        }
    }

    /// Whether an operand is so unlikely to be a flonum that no code should test for one.
    pub(super) fn is_integer(&self, source: Source) -> bool {
        source
            .variable()
            .is_some_and(|it| self.traits[it.index()].is_integer)
    }

    /// A key for a record type, which is the same wherever that type is named in the same way.
    pub(super) fn record_type(&self, source: Source) -> Option<NonZeroU64> {
        match source {
            Source::Variable(variable) => self.traits[variable.index()].origin,
            // The address of a slot is a multiple of eight, so this can never equal one.
            Source::Constant(value) => NonZeroU64::new(value.bits() ^ 3),
        }
    }
}

fn traits(function: &Function, loops: &Loops, finds_integers: bool) -> Vec<Traits> {
    let mut traits = vec![Traits::default(); function.variable_limit];
    let mark = |traits: &mut [Traits], sources: &[Source]| {
        for variable in sources.iter().filter_map(|it| it.variable()) {
            traits[variable.index()].is_integer = true;
        }
    };
    // The second round carries what the first has found round the loops.
    let rounds = 1 + usize::from(finds_integers);
    for block in (0..rounds)
        .flat_map(|_| loops.order().iter().rev())
        .map(|&id| &function[id])
    {
        for &target in block.exit.targets() {
            for (position, parameter) in function[target].parameters.iter().enumerate() {
                match block.exit {
                    _ if !traits[parameter.index()].is_integer => {}
                    Exit::Jump(_) => mark(&mut traits, &block.operands[position..=position]),
                    Exit::Calculate(..) if block.operands.len() == 2 => {
                        mark(&mut traits, &block.operands)
                    }
                    _ => {}
                }
            }
        }
        if matches!(block.exit, Exit::Calculate(arithmetic, _) if arithmetic.operator.is_for_integers())
        {
            mark(&mut traits, &block.operands);
        }
        for instruction in &block.instructions {
            match instruction.action {
                Action::Check(Requirement::Index { .. }, _) => {
                    mark(&mut traits, &instruction.operands[1..])
                }
                Action::Compute(Operation::Integer(_), _) => {
                    mark(&mut traits, &instruction.operands)
                }
                Action::LoadPermanent {
                    slot,
                    is_fixed: true,
                } => {
                    traits[instruction.results[0].index()].origin = NonZeroU64::new(slot.0);
                }
                _ => {}
            }
        }
    }
    traits
}
