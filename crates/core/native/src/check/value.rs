//! What is known of one register or slot, on every path that has been followed to an instruction.

use xukut_abi::frame::{HEAP_BIT, NFP_OFFSET};
use xukut_abi::{Reg, VirtAddr};

use super::bits::Bits;

/// Tells apart the frames that a function can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FrameId {
    /// What `ofp` and `nfp` must be at on return.
    Caller,
    Arguments,
    /// Made by the instruction or the call at this address.
    Made(VirtAddr),
}

/// Memory whose words are tracked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Area {
    /// Offset 0 is `osp` once the arguments have been popped.
    ObjectStack,
    /// Offset 0 is `sp` on entry.
    NumberStack,
    /// Offset 0 is `ofp`.
    ObjectFrame(FrameId),
    /// Offset 0 is `nfp`.
    NumberFrame(FrameId),
    /// The block that is being allocated. Offset 0 is its start.
    New,
}

pub type Location = (Area, i64);

/// What is added to a base register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Displacement {
    Bytes(i64),
    /// A register, shifted left.
    Index(u16, u8),
}

/// A slot of a block, as an instruction names it.
pub type SlotName = (u16, Displacement);

/// Values of one class are the same word, so a test of one tells of all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Class(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    /// An object that has only ever been where the collector sees it.
    Object,
    /// A number that was made from what may be a reference, and perhaps is the address of a slot.
    Stale(Option<SlotName>),
    /// The address of that slot's card.
    Card(SlotName),
    Pointer(Location),
    /// A constant that was made from the program counter.
    Address,
    /// The entry of a procedure.
    Entry,
    /// The address of the core's block, whose objects are roots and so need no barrier.
    Core,
    /// The bits of a class under a mask.
    Field(Class, u64),
    /// The count of a call's results, which lie at this place. Nothing has looked at it yet.
    Results(Location),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    pub kind: Kind,
    pub bits: Bits,
    /// The register that held it on entry, if one did.
    pub origin: Option<Reg>,
    pub class: Class,
    /// A constant that comes from a count or is a return address. Paths on which such a value
    /// differs are kept apart, since the depth of the stack may depend on it.
    pub is_pivot: bool,
}

impl Value {
    pub fn constant(self) -> Option<u64> {
        self.bits.constant()
    }

    pub fn pointer(self) -> Option<Location> {
        match self.kind {
            Kind::Pointer(location) => Some(location),
            _ => None,
        }
    }

    /// Whether a collection could make it wrong, were it not in a root.
    pub fn may_move(self) -> bool {
        match self.kind {
            Kind::Object | Kind::Stale(_) => {
                self.bits.may_be_reference() && self.constant().is_none()
                    || self.kind != Kind::Object
            }
            Kind::Pointer((area, _)) => matches!(area, Area::ObjectFrame(_) | Area::NumberFrame(_)),
            _ => false,
        }
    }

    /// Whether it is known to be an object, as it is.
    pub fn is_object(self) -> bool {
        match self.kind {
            Kind::Object | Kind::Pointer((Area::ObjectFrame(_), 0)) => true,
            Kind::Pointer((Area::NumberFrame(_), offset)) => offset == -(NFP_OFFSET as i64),
            _ => false,
        }
    }

    /// What it becomes where the collector does not look.
    pub fn as_number(self) -> Self {
        match self.kind {
            Kind::Stale(_) => self,
            _ if self.may_move() => Self {
                kind: Kind::Stale(None),
                origin: None,
                ..self
            },
            Kind::Object => Self {
                kind: Kind::Number,
                ..self
            },
            _ => self,
        }
    }

    /// What is true of both, but for the class.
    pub fn join(self, other: Self) -> Self {
        let kind = match (self.kind, other.kind) {
            (Kind::Field(..), Kind::Field(..)) => Kind::Number,
            (Kind::Address, Kind::Address) if self.bits != other.bits => Kind::Number,
            (left, right) if left == right => left,
            _ if self.is_object() && other.is_object() => Kind::Object,
            _ if self.may_move() || other.may_move() => Kind::Stale(None),
            _ => Kind::Number,
        };
        Self {
            kind,
            bits: self.bits.join(other.bits),
            origin: self.origin.filter(|_| self.origin == other.origin),
            class: self.class,
            is_pivot: self.is_pivot && other.is_pivot && self.bits == other.bits,
        }
    }

    /// Whether the two must not be joined.
    pub fn diverges_from(self, other: Self) -> bool {
        let pending = [self, other]
            .iter()
            .any(|it| matches!(it.kind, Kind::Results(_)));
        (self.is_pivot || other.is_pivot) && self.bits != other.bits
            || pending && self.kind != other.kind
    }
}

/// The bits that any pointer into `area` has.
pub fn pointer_bits(area: Area) -> Bits {
    let in_heap = !matches!(area, Area::ObjectStack | Area::NumberStack);
    Bits::UNKNOWN.assuming(1 << HEAP_BIT, u64::from(in_heap) << HEAP_BIT)
}
