//! Values on their way into or out of a guest, and how a signature's types are represented.

use alloc::vec::Vec;
use half::{bf16, f16};
use xukut_formats::signature::Type;

use crate::extended;

/// An argument or a result.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// No value.
    Void,
    /// An integer or a pointer. Going in, it is extended as its type says. Coming out of a front
    /// end, bits beyond its type's width may hold anything. An unsigned 128-bit value wraps.
    Integer(i128),
    /// An unsigned 128-bit value on its way to the host, which knows nothing of its type.
    Unsigned(u128),
    /// A floating-point number of any width.
    Float(f64),
    /// A structure or vector, passed by value.
    Bytes(Vec<u8>),
}

/// The sizes that differ between platforms, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataModel {
    /// The size of a pointer.
    pub pointer: u8,
    /// The size of a `long`.
    pub long: u8,
    /// The size of a `long double` without its padding: 8, or 10 for that of the x87.
    pub long_double: u8,
}

/// What a calling convention needs to know of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// [`Datum::Void`].
    Void,
    /// [`Datum::Integer`].
    Integer {
        /// Its size.
        bytes: u8,
        /// Whether it is extended by its sign.
        signed: bool,
    },
    /// [`Datum::Float`], of this size in memory.
    Float(u8),
    /// [`Datum::Float`], as the top half of a binary32.
    BFloat16,
    /// [`Datum::Bytes`], with the size if the type tells it.
    Aggregate(Option<u32>),
}

impl DataModel {
    /// 64-bit pointers and longs.
    pub const LP64: Self = Self {
        pointer: 8,
        long: 8,
        long_double: 8,
    };
    /// 32-bit pointers and longs.
    pub const ILP32: Self = Self {
        pointer: 4,
        long: 4,
        long_double: 8,
    };

    /// How values of a type are represented.
    pub fn shape(self, ty: &Type) -> Shape {
        let integer = |bytes, signed| Shape::Integer { bytes, signed };
        match ty {
            Type::Void | Type::Variadic => Shape::Void,
            Type::SignedChar | Type::Char => integer(1, true),
            Type::UnsignedChar | Type::Bool => integer(1, false),
            Type::Short => integer(2, true),
            Type::UnsignedShort | Type::WideChar => integer(2, false),
            Type::Int => integer(4, true),
            Type::UnsignedInt => integer(4, false),
            Type::Long => integer(self.long, true),
            Type::UnsignedLong => integer(self.long, false),
            Type::LongLong => integer(8, true),
            Type::UnsignedLongLong => integer(8, false),
            Type::Variant | Type::Class(_) | Type::DynamicArray(_) => integer(8, false),
            Type::Int128 => integer(16, true),
            Type::UnsignedInt128 => integer(16, false),
            Type::IntPtr => integer(self.pointer, true),
            Type::Pointer(_) | Type::Reference(_) | Type::SizedArray(..) | Type::Function(_) => {
                integer(self.pointer, false)
            }
            Type::Float16 => Shape::Float(2),
            Type::Float => Shape::Float(4),
            Type::Double => Shape::Float(8),
            Type::LongDouble => Shape::Float(self.long_double),
            Type::Float128 | Type::VirtualPointer(_) | Type::WidePointer(_) => {
                Shape::Aggregate(Some(16))
            }
            Type::Extended('C', member) => match member {
                'k' => Shape::Aggregate(Some(4)),
                'a' | 'f' => Shape::Aggregate(Some(8)),
                'b' | 'c' | 'd' | 'e' | 'h' | 'q' | 'r' => Shape::Aggregate(Some(16)),
                'n' | 'o' | 'p' | 's' | 't' | 'y' | 'z' => integer(8, false),
                _ => Shape::Aggregate(None),
            },
            Type::Extended('D', 'b' | 'c') => Shape::Aggregate(Some(32)),
            Type::Named(name) if name == "__bfloat16" => Shape::BFloat16,
            Type::Struct(_) | Type::Named(_) | Type::Extended(..) => Shape::Aggregate(None),
            Type::Array(dimensions, element) => {
                let element = self.shape(element).size();
                let times = |size: Option<u32>, count: &u32| size?.checked_mul(*count);
                Shape::Aggregate(dimensions.iter().fold(element, times))
            }
            Type::Flagged(_, flagged) => self.shape(flagged),
        }
    }
}

fn little_endian(bytes: &[u8]) -> u128 {
    bytes
        .iter()
        .rfold(0, |bits, &byte| bits << 8 | u128::from(byte))
}

impl Shape {
    /// The size in memory, if it is known.
    #[inline]
    pub fn size(self) -> Option<u32> {
        match self {
            Self::Void => Some(0),
            Self::Integer { bytes, .. } | Self::Float(bytes) => Some(bytes.into()),
            Self::BFloat16 => Some(2),
            Self::Aggregate(size) => size,
        }
    }

    /// The bits that a number of this shape has in memory.
    #[inline]
    pub fn to_bits(self, datum: &Datum) -> u128 {
        match (datum, self) {
            (Datum::Integer(integer), _) => integer.cast_unsigned(),
            (Datum::Unsigned(integer), _) => *integer,
            (Datum::Float(float), Self::BFloat16) => ((*float as f32).to_bits() >> 16).into(),
            (Datum::Float(float), Self::Float(2)) => f16::from_f64(*float).to_bits().into(),
            (Datum::Float(float), Self::Float(4)) => (*float as f32).to_bits().into(),
            (Datum::Float(float), Self::Float(10)) => extended::from_double(*float),
            (Datum::Float(float), _) => float.to_bits().into(),
            (Datum::Bytes(bytes), _) => little_endian(bytes),
            (Datum::Void, _) => 0,
        }
    }

    /// The number of this shape that has these bits in memory.
    #[inline]
    pub fn with_bits(self, bits: u128) -> Datum {
        match self {
            Self::Integer { .. } => self.narrow(Datum::Integer(bits.cast_signed())),
            Self::BFloat16 => Datum::Float(bf16::from_bits(bits as u16).to_f64()),
            Self::Float(2) => Datum::Float(f16::from_bits(bits as u16).to_f64()),
            Self::Float(4) => Datum::Float(f32::from_bits(bits as u32).into()),
            Self::Float(10) => Datum::Float(extended::to_double(bits)),
            Self::Float(_) => Datum::Float(f64::from_bits(bits as u64)),
            Self::Aggregate(Some(16)) => Datum::Bytes(bits.to_le_bytes().into()),
            Self::Void | Self::Aggregate(_) => Datum::Void,
        }
    }

    /// The bytes that a value of this shape has in memory.
    pub fn to_bytes(self, datum: &Datum) -> Vec<u8> {
        match datum {
            Datum::Bytes(bytes) => bytes.clone(),
            _ => self
                .to_bits(datum)
                .to_le_bytes()
                .into_iter()
                .take(self.size().unwrap_or(0) as usize)
                .collect(),
        }
    }

    /// The value of this shape that has these bytes in memory.
    pub fn with_bytes(self, bytes: Vec<u8>) -> Datum {
        match self {
            Self::Aggregate(_) => Datum::Bytes(bytes),
            _ => self.with_bits(little_endian(&bytes)),
        }
    }

    /// What the host is to see of a value of this shape.
    #[inline]
    pub fn for_host(self, datum: Datum) -> Datum {
        match (self, self.narrow(datum)) {
            (Self::Integer { signed: false, .. }, Datum::Integer(value @ ..0)) => {
                Datum::Unsigned(value.cast_unsigned())
            }
            (_, datum) => datum,
        }
    }

    /// Drops an integer's bits beyond this shape's width, and extends the rest.
    #[inline]
    pub fn narrow(self, datum: Datum) -> Datum {
        let (Self::Integer { bytes, signed }, Datum::Integer(value)) = (self, &datum) else {
            return datum;
        };
        let spare = 128 - 8 * u32::from(bytes);
        Datum::Integer(if signed {
            (value << spare) >> spare
        } else {
            ((value << spare).cast_unsigned() >> spare).cast_signed()
        })
    }
}
