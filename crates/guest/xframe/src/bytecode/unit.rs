//! A function of bytecode, with what is worked out about it when it is loaded.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::mangling::Name;
use xukut_formats::signature::{Signature, Type};
use xukut_guest::{DataModel, GuestAddr, LoadError, Shape};
use xukut_jxbc::{Literal, Operand, Operation, Suffix, Verified};

use super::Stage;
use super::cells::Cells;
use super::liveness::Liveness;
use super::passing::shape;
use crate::frames::{Class, env_frame};
use crate::load::malformed;
use crate::platform::Platform;

const BLOB_ALIGNMENT: u64 = 16;

pub struct Unit {
    pub verified: Verified,
    /// The address of its code.
    pub entry: GuestAddr,
    /// That of the first stage of its first instruction.
    pub(super) stages: GuestAddr,
    /// What `ldc.p` gives for each literal: the address of its text, or of what it names.
    pub(super) pointers: Vec<GuestAddr>,
    pub(super) cells: Cells,
    pub(super) liveness: Liveness,
    /// The offset in an EnvFrame of each local that is an array, by its slot.
    pub(super) blobs: BTreeMap<usize, u64>,
    /// That frame's, if there are any.
    pub(super) blob_class: Option<Class>,
}

impl Unit {
    pub fn new(
        verified: Verified,
        section: GuestAddr,
        platform: Platform,
    ) -> Result<Self, LoadError> {
        let function = &verified.function;
        let (mut blobs, mut end) = (BTreeMap::new(), env_frame::DATA * platform.slot());
        for (slot, ty) in (1 + verified.own.parameters.len()..)
            .zip(&function.locals)
            .filter(|(_, ty)| matches!(ty, Type::Array(..)))
        {
            let unknown = || {
                malformed(format!(
                    "in `{}`: the size of the local `{ty}` is unknown, or too large",
                    function.name
                ))
            };
            let start = end.next_multiple_of(BLOB_ALIGNMENT);
            end = start + u64::from(DataModel::LP64.shape(ty).size().ok_or_else(unknown)?);
            blobs.insert(slot, start);
        }
        let too_large = || {
            malformed(format!(
                "in `{}`: the arrays need {end} bytes, which no frame holds",
                function.name
            ))
        };
        let class = Class::holding(end.div_ceil(platform.slot())).ok_or_else(too_large)?;
        Ok(Self {
            entry: section + function.start as u64,
            stages: GuestAddr::default(),
            pointers: function
                .literals
                .iter()
                .map(|&(_, offset)| section + offset as u64)
                .collect(),
            cells: Cells::new(&verified),
            liveness: Liveness::new(function),
            blob_class: (!blobs.is_empty()).then_some(class),
            blobs,
            verified,
        })
    }

    pub fn resolve(
        &mut self,
        address_of: &mut dyn FnMut(&String) -> Result<GuestAddr, LoadError>,
    ) -> Result<(), LoadError> {
        let function = &self.verified.function;
        for ((literal, _), pointer) in function.literals.iter().zip(&mut self.pointers) {
            if let Literal::Name(text) = literal {
                let name: Name = text
                    .parse()
                    .map_err(|error| malformed(format!("in `{}`: {error}", function.name)))?;
                *pointer = address_of(&name.path)?;
            }
        }
        Ok(())
    }

    pub(super) fn stage_count(&self) -> u64 {
        Stage::COUNT * self.verified.function.code.len() as u64
    }

    /// Refuses a call whose frame would not be what its callee expects. `signatures` is by thunk.
    pub(super) fn check_calls(
        &self,
        signatures: &BTreeMap<GuestAddr, &Signature>,
        platform: Platform,
    ) -> Result<(), LoadError> {
        let layout = |shape: Shape| (matches!(shape, Shape::Float(_)), shape.size());
        let own = |suffix: Option<Suffix>| {
            layout(suffix.map_or(Shape::Void, |suffix| shape(suffix, platform)))
        };
        let other = |ty: &Type| layout(platform.model().shape(ty));
        let function = &self.verified.function;
        for (instruction, offset) in function.code.iter().zip(&function.offsets) {
            if let (
                Operation::Call | Operation::CallMethod | Operation::TailCall,
                &Operand::Literal(number),
            ) = (instruction.row.operation, &instruction.operand)
                && let Some(expected) = signatures.get(&self.pointers[number])
            {
                let call = self.verified.callee(number);
                let given = call
                    .parameters
                    .iter()
                    .copied()
                    .map(Some)
                    .chain([call.result])
                    .map(own);
                if !given.eq(expected
                    .parameters
                    .iter()
                    .chain([&expected.result])
                    .map(other))
                {
                    let (name, (found, _)) = (&function.name, &function.literals[number]);
                    return Err(malformed(format!(
                        "in `{name}`, at offset {offset:#x}: expected the callee's signature, {expected}, found {found}"
                    )));
                }
            }
        }
        Ok(())
    }
}
