//! The six calling conventions, and the suffixes by which symbols name them.
//!
//! The adapters and the role checker both work from these. `docs/conventions.md` is the manual.

use alloc::string::String;
use alloc::vec::Vec;

use crate::register::{ARGS, ENV, LR, NAR, O6, OAR, SYS0, SYS1, TMP0, TMP1, VAL};
use crate::{FloatReg, NumberReg, ObjectReg, Reg};

/// Where a function keeps what does not fit in registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// On `osp` and `nsp`.
    Stacks,
    /// In heap blocks, chained from `ofp` and `nfp`.
    Frames,
    /// On SP_EL1 alone.
    KernelStack,
}

/// A register that an argument or a result of an ASMCC function is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Any object.
    Object(ObjectReg),
    /// An integer of 64 bits.
    Number(NumberReg),
    /// A binary64 number.
    Float(FloatReg),
}

/// The registers that an ASMCC function names. It may change all of them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    /// After `in`: its arguments.
    pub inputs: Vec<Place>,
    /// After `out`: its results.
    pub outputs: Vec<Place>,
    /// After `uses`: its scratch registers.
    pub scratch: Vec<Place>,
}

/// How a function is called.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Convention {
    /// Values are in registers of the function's choice, and all others are preserved.
    Asmcc(Signature),
    /// The same, on the kernel's stack.
    AsmccK(Signature),
    /// `nar` counts objects in `oar0` to `oar7` and then on the object stack.
    Oarcc,
    /// The same, with frames for stacks.
    OarccFrames,
    /// `val` is applied to the list in `args`, and gets the result.
    SwailAsm,
    /// OARCC, with the object that is applied as a last argument.
    SwailOarcc,
}

/// What is wrong with a symbol's suffix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages describe the variants")]
pub enum SuffixError {
    #[error(
        "the name has no convention; end it with __asmcc, __asmcc_k, __oarcc, __oarcc_f, \
         __swail_asm or __swail_oarcc"
    )]
    Missing,
    #[error("expected `in`, `out`, `uses` or a register after one of those, found `{0}`")]
    Unexpected(String),
    #[error("`{0}` has a job of its own, and cannot be named")]
    Reserved(String),
    #[error("`{0}` is named twice")]
    Repeated(String),
}

impl Place {
    /// The general-purpose register, if it is one.
    pub const fn reg(self) -> Option<Reg> {
        match self {
            Self::Object(register) => Some(register.reg()),
            Self::Number(register) => Some(register.reg()),
            Self::Float(_) => None,
        }
    }

    fn named(name: &str) -> Result<Self, SuffixError> {
        let float = || FloatReg::new(name.strip_prefix('d')?.parse().ok()?);
        let Some(register) = Reg::named(name) else {
            let unexpected = || SuffixError::Unexpected(name.into());
            return float().map(Self::Float).ok_or_else(unexpected);
        };
        let object = ObjectReg::new(register).filter(|&it| it != ENV);
        let number = NumberReg::new(register).filter(|it| ![SYS0, SYS1, TMP0, TMP1].contains(it));
        (object.map(Self::Object).or(number.map(Self::Number)))
            .ok_or_else(|| SuffixError::Reserved(name.into()))
    }
}

impl Signature {
    /// Swail-ASM, seen as an ASMCC function. The list comes first, as it does for `apply`.
    pub fn swail_asm() -> Self {
        Self {
            inputs: Vec::from([ARGS, VAL].map(Place::Object)),
            outputs: Vec::from([Place::Object(VAL)]),
            scratch: Vec::new(),
        }
    }

    /// Whether any of the three lists has `register`.
    pub fn names(&self, register: Reg) -> bool {
        let mut places = self.inputs.iter().chain(&self.outputs).chain(&self.scratch);
        places.any(|place| place.reg() == Some(register))
    }

    fn parse<'a>(words: impl Iterator<Item = &'a str>) -> Result<Self, SuffixError> {
        let mut lists = [Vec::new(), Vec::new(), Vec::new()];
        let mut current = None;
        for word in words {
            if let Some(index) = ["in", "out", "uses"].iter().position(|&it| it == word) {
                current = Some(index);
                continue;
            }
            let list = &mut lists[current.ok_or_else(|| SuffixError::Unexpected(word.into()))?];
            let place = Place::named(word)?;
            if list.contains(&place) {
                return Err(SuffixError::Repeated(word.into()));
            }
            list.push(place);
        }
        let [inputs, outputs, scratch] = lists;
        Ok(Self {
            inputs,
            outputs,
            scratch,
        })
    }
}

impl Convention {
    /// Parts a symbol into a function's name and its convention.
    pub fn of_symbol(symbol: &str) -> Result<(&str, Self), SuffixError> {
        let (name, suffix) = symbol.rsplit_once("__").ok_or(SuffixError::Missing)?;
        let words: Vec<_> = suffix.split('_').collect();
        let convention = match words[..] {
            ["oarcc"] => Self::Oarcc,
            ["oarcc", "f"] => Self::OarccFrames,
            ["swail", "asm"] => Self::SwailAsm,
            ["swail", "oarcc"] => Self::SwailOarcc,
            ["asmcc", "k", ref rest @ ..] => Self::AsmccK(Signature::parse(rest.iter().copied())?),
            ["asmcc", ref rest @ ..] => Self::Asmcc(Signature::parse(rest.iter().copied())?),
            _ => return Err(SuffixError::Missing),
        };
        Ok((name, convention))
    }

    /// Where its functions keep what does not fit in registers.
    pub const fn storage(&self) -> Storage {
        match self {
            Self::AsmccK(_) => Storage::KernelStack,
            Self::OarccFrames => Storage::Frames,
            _ => Storage::Stacks,
        }
    }

    /// Whether `nar` counts its arguments and results.
    pub const fn counts_values(&self) -> bool {
        matches!(self, Self::Oarcc | Self::OarccFrames | Self::SwailOarcc)
    }

    /// Whether a call may leave `register` changed. `osp` follows rules of its own.
    pub fn changes(&self, register: Reg) -> bool {
        [O6.reg(), TMP0.reg(), TMP1.reg(), LR].contains(&register)
            || match self {
                Self::Asmcc(signature) | Self::AsmccK(signature) => signature.names(register),
                Self::SwailAsm => register == VAL.reg(),
                _ => register == NAR.reg() || OAR.iter().any(|it| it.reg() == register),
            }
    }
}
