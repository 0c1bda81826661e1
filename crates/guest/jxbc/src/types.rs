//! The base types that slots hold, and the suffixes that name them and their subtypes.

use alloc::boxed::Box;

use xukut_formats::signature::{Signature, Type};
use xukut_guest::{DataModel, Shape};

/// A base type. A value of any of them takes one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    /// 32 bits, or a subtype that has been extended to them.
    Int,
    /// 64 bits.
    Long,
    /// A raw pointer, a dynamically typed reference, or the address of a blob.
    Pointer,
    /// Binary32.
    Float,
    /// Binary64.
    Double,
    /// Any 128 bits.
    Wide,
}

impl Kind {
    /// What a message calls it.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Int => "an int",
            Self::Long => "a long",
            Self::Pointer => "a pointer",
            Self::Float => "a float",
            Self::Double => "a double",
            Self::Wide => "a wide value",
        }
    }
}

macro_rules! suffixes {
    ($($variant:ident $name:literal $kind:ident $meaning:literal,)*) => {
        /// The type that an operation works at. An extension encodes it by its place here.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Suffix {
            $(#[doc = $meaning] $variant,)*
        }

        impl Suffix {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant,)*];

            /// How it is spelled.
            pub fn name(self) -> &'static str {
                [$($name,)*][self as usize]
            }

            /// The base type of its values.
            pub fn kind(self) -> Kind {
                [$(Kind::$kind,)*][self as usize]
            }
        }
    };
}

suffixes! {
    I "i" Int "A signed 32-bit integer.",
    L "l" Long "A signed 64-bit integer.",
    R "r" Pointer "A dynamically typed reference, which has 64 bits on any platform.",
    F "f" Float "Binary32.",
    D "d" Double "Binary64.",
    Wi "wi" Wide "A signed 128-bit integer.",
    Wf "wf" Wide "Binary128.",
    P "p" Pointer "A raw pointer.",
    W "w" Wide "Any 128 bits.",
    B "b" Int "A signed byte.",
    Ub "ub" Int "An unsigned byte.",
    S "s" Int "A signed 16-bit integer.",
    Us "us" Int "An unsigned 16-bit integer.",
    Ui "ui" Int "An unsigned 32-bit integer.",
    Ul "ul" Long "An unsigned 64-bit integer.",
    Pi "pi" Int "An int that is added to a pointer.",
    Pl "pl" Long "A long that is added to a pointer.",
    Ik "ik" Int "An int that is in the instruction.",
}

impl Suffix {
    /// That of a type in a signature, if JXBC has one for it.
    pub fn of(ty: &Type) -> Option<Self> {
        let integer = |signed, suffixes: [Self; 2]| suffixes[usize::from(signed)];
        Some(match (portable_type(ty), DataModel::LP64.shape(ty)) {
            (Type::Variant | Type::Class(_) | Type::DynamicArray(_), _) => Self::R,
            (
                Type::Pointer(_)
                | Type::Reference(_)
                | Type::SizedArray(..)
                | Type::Function(_)
                | Type::IntPtr,
                _,
            ) => Self::P,
            (Type::Float128, _) => Self::Wf,
            (_, Shape::Integer { bytes: 1, signed }) => integer(signed, [Self::Ub, Self::B]),
            (_, Shape::Integer { bytes: 2, signed }) => integer(signed, [Self::Us, Self::S]),
            (_, Shape::Integer { bytes: 4, signed }) => integer(signed, [Self::Ui, Self::I]),
            (_, Shape::Integer { bytes: 8, signed }) => integer(signed, [Self::Ul, Self::L]),
            (_, Shape::Integer { .. }) => Self::Wi,
            (_, Shape::Float(4)) => Self::F,
            (_, Shape::Float(8)) => Self::D,
            (_, Shape::Aggregate(Some(16))) => Self::W,
            _ => return None,
        })
    }
}

fn portable_type(ty: &Type) -> Type {
    match ty {
        Type::Long => Type::LongLong,
        Type::UnsignedLong => Type::UnsignedLongLong,
        Type::LongDouble => Type::Double,
        Type::Array(..) | Type::Struct(_) | Type::Named(_) => Type::Pointer(Box::new(ty.clone())),
        Type::Flagged(_, flagged) => portable_type(flagged),
        _ => ty.clone(),
    }
}

/// What a signature means to JXBC, in types that mean the same to every platform: a `long` has 64
/// bits, and an array or a structure goes by reference.
pub fn portable(signature: &Signature) -> Signature {
    Signature {
        parameters: signature.parameters.iter().map(portable_type).collect(),
        result: portable_type(&signature.result),
    }
}
