//! Gates: the ways from compiled code into the kernel.
//!
//! A gate is an `svc` whose immediate names it. The trap parks every register where the collector
//! sees it, and a gate changes only those that its description names.

/// The index of a primitive that is written in Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PrimitiveId(pub u16);

/// What the bits of a number register stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Raw {
    /// An integer. It is read as signed, but may be given as unsigned.
    Integer,
    /// A binary64 number.
    Float,
}

/// A request to the kernel. Those that take or give values follow OARCC, on stacks or on frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// Collects, and opens a new allocation buffer in `sys0` and `sys1`.
    Collect,
    /// Pushes an object frame of `tmp0` slots after its two links, all nil.
    NewObjectFrame,
    /// Points `nfp` at a new number frame of `tmp0` words.
    NewNumberFrame,
    /// Leaves in `o6` a new block of `tmp0` elements, whose kind is `tmp1`. A vector is filled with `o6`.
    NewBlock,
    /// Goes from stacks to frames or back, taking the values along, and sets `lr` to a routine that
    /// will undo that. If `lr` is that routine already, it undoes the last crossing instead, so a
    /// tail call takes no room.
    Cross,
    /// The procedure that the kernel started has returned.
    Finished,
    /// A procedure that a [`Gate::Function`] called has returned.
    Returned,
    /// Sets `o6` to a procedure that returns its arguments to `lr`, with the stacks as they are.
    Capture,
    /// The same, for one that has a copy of all frames, and makes another each time it is called.
    CaptureCopy,
    /// Forgets the frames that the program is on, and puts it on its stacks.
    LeaveFrames,
    /// Is that procedure: it takes its arguments by Swail-OARCC.
    Resume,
    /// Makes arguments of the first seven in registers, the list in `o6`, and then `oar7`, which
    /// it also leaves in `o6`.
    SpreadArguments,
    /// Makes results of the first seven in registers and the list in `o6`.
    SpreadResults,
    /// Pops a procedure's arguments. Those from index `tmp0` on are left as a list in `o6`, and the
    /// procedure in `oar7`.
    GatherArguments,
    /// Pops a call's results, and leaves them as a list in `oar0`.
    GatherResults,
    /// A procedure that the kernel called in the middle of a program has returned. If a gate had
    /// failed, that now gives the object in `val`.
    Answered,
    /// Makes the bits in `tmp0` a number in `o6`.
    Box(Raw),
    /// Does the reverse, or raises an error.
    Unbox(Raw),
    /// Takes `nar` arguments in registers, and leaves the result in `oar0`. It may change `o6` and the
    /// other argument registers.
    Primitive(PrimitiveId),
    /// Is a procedure in Rust: it takes and gives any number of values by Swail-OARCC, on stacks.
    Function(PrimitiveId),
}

impl Gate {
    /// Users' objects hold the numbers of the first four, which must stay as they are.
    const PLAIN: [Self; 20] = [
        Self::Collect,
        Self::NewObjectFrame,
        Self::NewNumberFrame,
        Self::NewBlock,
        Self::Cross,
        Self::Finished,
        Self::Returned,
        Self::Capture,
        Self::Resume,
        Self::SpreadArguments,
        Self::SpreadResults,
        Self::GatherArguments,
        Self::GatherResults,
        Self::Box(Raw::Integer),
        Self::Box(Raw::Float),
        Self::Unbox(Raw::Integer),
        Self::Unbox(Raw::Float),
        Self::Answered,
        Self::CaptureCopy,
        Self::LeaveFrames,
    ];
    /// No gate is `svc #0`, so a system call that was meant for another kernel is refused.
    const FIRST_PLAIN: u16 = 0x10;
    const FIRST_PRIMITIVE: u16 = 0x100;
    const FIRST_FUNCTION: u16 = 0x8000;

    /// The immediate of its `svc`.
    pub fn number(self) -> u16 {
        match self {
            Self::Primitive(PrimitiveId(index)) => Self::FIRST_PRIMITIVE + index,
            Self::Function(PrimitiveId(index)) => Self::FIRST_FUNCTION + index,
            plain => {
                let before = Self::PLAIN.iter().take_while(|&&gate| gate != plain);
                Self::FIRST_PLAIN + before.count() as u16
            }
        }
    }

    /// The gate with this immediate.
    #[inline]
    pub fn from_number(number: u16) -> Option<Self> {
        Some(match number {
            Self::FIRST_FUNCTION.. => Self::Function(PrimitiveId(number - Self::FIRST_FUNCTION)),
            Self::FIRST_PRIMITIVE.. => Self::Primitive(PrimitiveId(number - Self::FIRST_PRIMITIVE)),
            _ => *Self::PLAIN.get(usize::from(number.checked_sub(Self::FIRST_PLAIN)?))?,
        })
    }
}
