//! Known calls. One whose arguments have known types may go to a variant of its callee, which
//! assumes them, and takes and gives flonums as bare floats.

use smallvec::SmallVec;
use xukut_abi::register::OAR;
use xukut_codegen::Label;
use xukut_codegen::ir::{
    Action, BlockId, Callee, Exit, Instruction, Operands, Results, Source, Variable,
};

use super::fact::{Bounds, Fact, Form};
use super::{Analysis, COLD, Path, Specialiser};

/// The largest functions that are copied for the sake of fixnums, and of flonums.
const SIZE_LIMITS: (usize, usize) = (60, 400);

/// What a variant assumes of one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Nothing.
    Any,
    /// It is a fixnum.
    Fixnum,
    /// It is a flonum, and comes as a bare float.
    Flonum,
}

/// The classes of all the parameters.
pub type Classes = SmallVec<[Class; 8]>;

impl Class {
    pub(super) fn fact(self) -> Fact {
        match self {
            Self::Any => Fact::ANY,
            Self::Fixnum => Fact::fixnum(Bounds::FIXNUM),
            Self::Flonum => Fact::flonum(Form::Unboxed),
        }
    }
}

/// A copy of a function, for some classes of arguments.
#[derive(Clone, Debug)]
pub struct Variant {
    /// Where it is.
    pub label: Label,
    /// What it assumes.
    pub classes: Classes,
    /// Whether it returns a bare float.
    pub gives_float: bool,
}

/// The functions that are called.
pub trait Callees {
    /// A variant of `callee` that takes arguments of these classes, if one is worth having.
    fn variant(&mut self, callee: Label, classes: &[Class]) -> Option<Variant>;
}

impl Analysis {
    /// Whether a variant could ever be worth making.
    pub fn may_have_variants(&self) -> bool {
        let is_tested = |&parameter: &Variable| self.tested[BlockId::ENTRY].contains(parameter);
        self.size <= SIZE_LIMITS.1
            && self.function.stacked_parameters == 0
            && self.function[BlockId::ENTRY]
                .parameters
                .iter()
                .any(is_tested)
    }

    /// As much of `classes` as is worth a variant, if any is.
    pub fn worth_assuming(&self, classes: &[Class]) -> Option<Classes> {
        let parameters = self.function[BlockId::ENTRY].parameters.iter();
        let useful = |(&parameter, &class)| match self.tested[BlockId::ENTRY].contains(parameter) {
            true => class,
            false => Class::Any,
        };
        let classes: Classes = parameters.zip(classes).map(useful).collect();
        let repays_fixnums = self.is_recursive && self.size <= SIZE_LIMITS.0;
        let repays =
            |&class: &Class| class == Class::Flonum || class == Class::Fixnum && repays_fixnums;
        classes.iter().any(repays).then_some(classes)
    }
}

impl Specialiser<'_> {
    /// The callee and the arguments to use, and whether the result is a bare float.
    fn choose(
        &mut self,
        path: &mut Path,
        callee: Callee,
        arguments: &[Source],
    ) -> (Callee, Operands, bool) {
        let class = |&argument: &Source| match path.context.fact(argument) {
            fact if fact.is_flonum() => Class::Flonum,
            fact if fact.is_fixnum() => Class::Fixnum,
            _ => Class::Any,
        };
        let variant = match callee {
            Callee::Function(label) if path.doubt != COLD && arguments.len() <= OAR.len() => self
                .callees
                .variant(label, &arguments.iter().map(class).collect::<Classes>()),
            _ => None,
        };
        let Some(Variant {
            label,
            classes,
            gives_float,
        }) = variant
        else {
            return (callee, self.all_boxed(path, arguments), false);
        };
        let pass = |(&argument, class)| match class {
            Class::Flonum => self.unboxed(path, argument),
            _ => self.boxed(path, argument),
        };
        (
            Callee::Function(label),
            arguments.iter().zip(classes).map(pass).collect(),
            gives_float,
        )
    }

    pub(super) fn call(&mut self, path: &mut Path, instruction: &Instruction) {
        let Action::Call(callee, expected, site) = instruction.action else {
            unreachable!("the instruction is a call");
        };
        let (callee, arguments, gives_float) = self.choose(path, callee, &instruction.operands);
        let mut results = instruction.results.clone();
        if gives_float {
            debug_assert_eq!(expected, Results::Single);
            path.context.set(results[0], Fact::flonum(Form::Unboxed));
            results[0] = results[0].float();
        }
        self.out.push(
            path.block,
            Action::Call(callee, expected, site),
            &arguments,
            &results,
        );
        // It is cheaper to unbox again than to save both. A block may define a variable only once.
        if path.context.drop_copies() {
            self.break_block(path);
        }
    }

    /// A function that gives a bare float makes tail calls only to others that do. So the frame
    /// that is kept to box such a result can never pile up.
    pub(super) fn tail_call(&mut self, mut path: Path, callee: Callee, arguments: &[Source]) {
        let (callee, arguments, gives_float) = self.choose(&mut path, callee, arguments);
        if gives_float && self.gives_float.is_none() {
            let result = self.out.variable();
            self.out.push(
                path.block,
                Action::Call(callee, Results::Single, None),
                &arguments,
                &[result.float()],
            );
            path.context.set(result, Fact::flonum(Form::Unboxed));
            return self.give(path, &[result.into()]);
        }
        self.gives_float = self.gives_float.map(|so_far| so_far && gives_float);
        self.out.end(path.block, Exit::TailCall(callee), &arguments);
    }

    pub(super) fn give(&mut self, mut path: Path, values: &[Source]) {
        let values = match (self.gives_float, values) {
            (None, _) => self.all_boxed(&mut path, values),
            (_, &[value]) if path.context.fact(value).is_flonum() => {
                self.all_unboxed(&mut path, values)
            }
            _ => return self.gives_float = Some(false),
        };
        self.out.end(path.block, Exit::Return, &values);
    }
}
