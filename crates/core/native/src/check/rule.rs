//! The rules that code can break.

use alloc::string::String;
use core::fmt;

use xukut_abi::Reg;
use xukut_abi::convention::SuffixError;

/// A rule, as it was broken. Each message starts with the rule's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages describe the variants")]
pub enum Rule {
    #[error("number-in-object: {0} gets a number that is not known to be an object")]
    NumberInObject(Reg),
    #[error("interior-pointer: {0} may get a pointer into the middle of a block")]
    InteriorPointer(Reg),
    #[error("stale-reference: a reference is used from where the collector cannot update it")]
    StaleReference,
    #[error(
        "wrong-stack: only object registers may be stored on the object stack or in its frames"
    )]
    NumberAmongObjects,
    #[error("wrong-stack: an object register is stored on the number stack or in its frame")]
    ObjectAmongNumbers,
    #[error("wrong-stack: {0}")]
    WrongStorage(&'static str),
    #[error(
        "unwritten-slot: the object stack grows by a slot that this instruction does not write"
    )]
    UnwrittenSlot,
    #[error("outside-stack: this is not the function's part of the stack or frame")]
    OutsideStack,
    #[error("unbalanced: {0} is not where the convention leaves it")]
    Unbalanced(&'static str),
    #[error("unbalanced: {0} gets a value that is not known to be a place in its stack or chain")]
    LostStack(&'static str),
    #[error("misaligned: {0} must be a multiple of {1}")]
    Misaligned(&'static str, u8),
    #[error("preserved: {0} is not what it was on entry")]
    Clobbered(Reg),
    #[error("reserved: {0} must not be changed")]
    Reserved(Reg),
    #[error("system: only __asmcc_k code may have this instruction")]
    System,
    #[error("system: this is no gate that the function may use")]
    Gate,
    #[error("allocation: {0}")]
    Allocation(&'static str),
    #[error("barrier: an object is stored in a block without the write barrier")]
    Barrier,
    #[error("control: {0}")]
    Control(&'static str),
    #[error("instruction: it is undefined, or the Cortex-A72 lacks it")]
    Undefined,
    #[error("limit: the function has too many paths to follow")]
    TooComplex,
    #[error("name: {0}")]
    Name(SuffixError),
}

impl Rule {
    /// Whether code might break it only because it was given a count that it does not expect.
    pub(super) fn depends_on_count(&self) -> bool {
        matches!(
            self,
            Self::OutsideStack | Self::Unbalanced(_) | Self::LostStack(_)
        )
    }
}

/// One place where a rule is broken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// The function.
    pub symbol: String,
    /// How many bytes after the function's start.
    pub offset: i64,
    /// The instruction there.
    pub instruction: Option<String>,
    /// What is wrong.
    pub rule: Rule,
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.offset < 0 { '-' } else { '+' };
        let (symbol, offset) = (&self.symbol, self.offset.unsigned_abs());
        write!(formatter, "{symbol}{sign}{offset:#x}: {}", self.rule)?;
        self.instruction
            .iter()
            .try_for_each(|text| write!(formatter, " (`{text}`)"))
    }
}
