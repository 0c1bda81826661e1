//! The nine kinds of literal.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use rustc_apfloat::Float;
use rustc_apfloat::ieee::Quad;

use super::Tag;
use crate::Kind;

/// A literal. A float is kept as its bits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    /// `F4`
    Float(u32),
    /// `F8`
    Double(u64),
    /// `FW`
    Quad(u128),
    /// `I4`
    Int(i32),
    /// `I8`
    Long(i64),
    /// `IW`
    Wide(i128),
    /// `SG`, a type.
    Signature(String),
    /// `SN`, a qualified name and perhaps its type.
    Name(String),
    /// `ST`
    Text(String),
}

/// The UTF-8 before the first NUL, if there is a NUL.
pub(super) fn text(bytes: &[u8]) -> Option<String> {
    Some(
        core::ffi::CStr::from_bytes_until_nul(bytes)
            .ok()?
            .to_str()
            .ok()?
            .into(),
    )
}

impl Literal {
    /// The type of the value that `ldc` makes of it.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Float(_) => Kind::Float,
            Self::Double(_) => Kind::Double,
            Self::Int(_) => Kind::Int,
            Self::Long(_) => Kind::Long,
            Self::Quad(_) | Self::Wide(_) => Kind::Wide,
            Self::Signature(_) | Self::Name(_) | Self::Text(_) => Kind::Pointer,
        }
    }

    pub(crate) fn tag(&self) -> &'static str {
        match self {
            Self::Float(_) => "F4",
            Self::Double(_) => "F8",
            Self::Quad(_) => "FW",
            Self::Int(_) => "I4",
            Self::Long(_) => "I8",
            Self::Wide(_) => "IW",
            Self::Signature(_) => "SG",
            Self::Name(_) => "SN",
            Self::Text(_) => "ST",
        }
    }

    /// The bytes after its tag.
    pub(super) fn payload(&self) -> Vec<u8> {
        match self {
            Self::Float(bits) => bits.to_le_bytes().into(),
            Self::Double(bits) => bits.to_le_bytes().into(),
            Self::Quad(bits) => bits.to_le_bytes().into(),
            Self::Int(value) => value.to_le_bytes().into(),
            Self::Long(value) => value.to_le_bytes().into(),
            Self::Wide(value) => value.to_le_bytes().into(),
            Self::Signature(text) | Self::Name(text) | Self::Text(text) => {
                text.bytes().chain([0]).collect()
            }
        }
    }

    /// `None` if the tag is unknown, or `bytes` do not start with what it needs.
    pub(super) fn read(tag: Tag, bytes: &[u8]) -> Option<Self> {
        Some(match &tag {
            b"F4" => Self::Float(u32::from_le_bytes(*bytes.first_chunk()?)),
            b"F8" => Self::Double(u64::from_le_bytes(*bytes.first_chunk()?)),
            b"FW" => Self::Quad(u128::from_le_bytes(*bytes.first_chunk()?)),
            b"I4" => Self::Int(i32::from_le_bytes(*bytes.first_chunk()?)),
            b"I8" => Self::Long(i64::from_le_bytes(*bytes.first_chunk()?)),
            b"IW" => Self::Wide(i128::from_le_bytes(*bytes.first_chunk()?)),
            b"SG" => Self::Signature(text(bytes)?),
            b"SN" => Self::Name(text(bytes)?),
            b"ST" => Self::Text(text(bytes)?),
            _ => return None,
        })
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} ", self.tag())?;
        match self {
            Self::Float(bits) => write!(out, "{:?}", f32::from_bits(*bits)),
            Self::Double(bits) => write!(out, "{:?}", f64::from_bits(*bits)),
            Self::Quad(bits) => write!(out, "{}", Quad::from_bits(*bits)),
            Self::Int(value) => write!(out, "{value}"),
            Self::Long(value) => write!(out, "{value}"),
            Self::Wide(value) => write!(out, "{value}"),
            Self::Signature(text) | Self::Name(text) | Self::Text(text) => write!(out, "{text:?}"),
        }
    }
}
