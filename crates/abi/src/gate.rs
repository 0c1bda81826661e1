//! Gates: the ways from compiled code into the kernel.
//!
//! A gate is an `svc` whose immediate names it. The trap parks every register where the collector
//! sees it, and a gate changes only those that its description names.

/// An operation on two numbers of any type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "`primitive` gives each one's meaning")]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Remainder,
    Modulo,
    And,
    Or,
    Xor,
    Equal,
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
}

impl Operator {
    /// Every operator, in the order of their discriminants, with the primitive that it is.
    pub const ALL: [(Self, &'static str); 15] = [
        (Self::Add, "%+"),
        (Self::Subtract, "%-"),
        (Self::Multiply, "%*"),
        (Self::Divide, "%/"),
        (Self::Quotient, "%quotient"),
        (Self::Remainder, "%remainder"),
        (Self::Modulo, "%modulo"),
        (Self::And, "%bitwise-and"),
        (Self::Or, "%bitwise-ior"),
        (Self::Xor, "%bitwise-xor"),
        (Self::Equal, "%="),
        (Self::Less, "%<"),
        (Self::Greater, "%>"),
        (Self::LessOrEqual, "%<="),
        (Self::GreaterOrEqual, "%>="),
    ];

    /// The operator that is the primitive `name`.
    pub fn named(name: &str) -> Option<Self> {
        let entry = Self::ALL.iter().find(|(_, primitive)| *primitive == name);
        entry.map(|(operator, _)| *operator)
    }

    /// The name of the primitive that it is.
    pub const fn primitive(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Whether its result is a boolean.
    pub const fn is_comparison(self) -> bool {
        self as u8 >= Self::Equal as u8
    }
}

/// The index of a primitive that is written in Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrimitiveId(pub u16);

/// A request to the kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// Collects, and opens a new window in `sys0` and `sys1`.
    Collect,
    /// The procedure that the kernel called has returned.
    Finished,
    /// Sets `oar0` to a procedure that returns its arguments to `lr`, with the stacks as they are.
    Capture,
    /// Is that procedure: it takes its arguments by Swail-OARCC.
    Resume,
    /// Makes arguments of the first seven in registers, the list in `o6`, and then `oar7`, which
    /// it also leaves in `o6`.
    SpreadArguments,
    /// Makes results of the first seven in registers and the list in `o6`.
    SpreadResults,
    /// Pops two operands off the object stack, and leaves the result in `o6`.
    Arithmetic(Operator),
    /// Takes `nar` arguments in registers, and leaves the result in `oar0`.
    Primitive(PrimitiveId),
}

impl Gate {
    const PLAIN: [Self; 6] = [
        Self::Collect,
        Self::Finished,
        Self::Capture,
        Self::Resume,
        Self::SpreadArguments,
        Self::SpreadResults,
    ];
    const FIRST_OPERATOR: u16 = 0x80;
    const FIRST_PRIMITIVE: u16 = 0x100;

    /// The immediate of its `svc`.
    pub fn number(self) -> u16 {
        match self {
            Self::Arithmetic(operator) => Self::FIRST_OPERATOR + operator as u16,
            Self::Primitive(PrimitiveId(index)) => Self::FIRST_PRIMITIVE + index,
            plain => Self::PLAIN
                .iter()
                .take_while(|&&gate| gate != plain)
                .count() as u16,
        }
    }

    /// The gate with this immediate.
    #[inline]
    pub fn from_number(number: u16) -> Option<Self> {
        if let Some(index) = number.checked_sub(Self::FIRST_PRIMITIVE) {
            Some(Self::Primitive(PrimitiveId(index)))
        } else if let Some(index) = number.checked_sub(Self::FIRST_OPERATOR) {
            Some(Self::Arithmetic(Operator::ALL.get(usize::from(index))?.0))
        } else {
            Self::PLAIN.get(usize::from(number)).copied()
        }
    }
}
