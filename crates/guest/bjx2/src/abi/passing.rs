//! Moves a call's values into and out of a machine, under SoftFP.

use alloc::vec::Vec;
use alloc::{format, vec};

use xukut_formats::signature::{Signature, Type};
use xukut_guest::{Call, Cause, DataModel, Datum, GuestAddr, Machine, Shape};

use super::placement::{ARGUMENTS, FloatAbi, Place, Placement, Placer, SLOT};
use crate::isa::Gpr;
use crate::registers::{ADDRESS_MASK, SP, general};

/// The largest structure that is passed by value.
const LARGEST: u32 = 1 << 20;
const STACK_ALIGNMENT: u64 = 16;
/// Below a caller's stack pointer, [`Frame::rest`] may have put this many bytes.
const RED_ZONE: u64 = SLOT as u64 * ARGUMENTS.len() as u64;

/// The values of one call, as either side sees them at its start.
pub struct Frame {
    placer: Placer,
    stack: GuestAddr,
}

/// How a value of this shape lies in a register: an integer extended, and any float as a double.
fn promoted(shape: Shape) -> Shape {
    match shape {
        Shape::Float(_) | Shape::BFloat16 => Shape::Float(8),
        Shape::Integer { bytes, signed } => Shape::Integer {
            bytes: bytes.max(8),
            signed,
        },
        other => other,
    }
}

/// A structure's own bytes tell the size that its type may not.
fn sized(shape: Shape, datum: &Datum) -> Shape {
    match (shape, datum) {
        (Shape::Aggregate(None), Datum::Bytes(bytes)) => {
            Shape::Aggregate(bytes.len().try_into().ok())
        }
        _ => shape,
    }
}

fn checked(placement: Placement) -> Result<Placement, Cause> {
    match placement.size {
        ..=LARGEST => Ok(placement),
        size => Err(Cause::Platform(format!(
            "a structure of {size} bytes is over the limit of {LARGEST}"
        ))),
    }
}

impl Frame {
    /// `signature` is needed only if it may be a method's.
    pub fn new(machine: &mut Machine, signature: Option<&Signature>) -> Self {
        let placer = signature.map_or(Placer::new(FloatAbi::Soft), |signature| {
            Placer::of(FloatAbi::Soft, signature)
        });
        Self {
            placer,
            stack: GuestAddr(machine.get(SP) & ADDRESS_MASK),
        }
    }

    fn word(&self, machine: &mut Machine, place: Place, index: u32) -> Result<u64, Cause> {
        match place {
            Place::Register(Gpr(first)) => Ok(machine.get(general(Gpr(first + index as u8)))),
            Place::Stack(offset) => machine.load(
                self.stack + u64::from(offset + SLOT * index),
                xukut_guest::ir::Type::I64,
            ),
            Place::Nowhere | Place::FloatRegister(_) => Ok(0),
        }
    }

    fn set_words(&self, machine: &mut Machine, place: Place, bytes: &[u8]) -> Result<(), Cause> {
        for (index, part) in bytes.chunks(SLOT as usize).enumerate() {
            let mut word = [0; SLOT as usize];
            word[..part.len()].copy_from_slice(part);
            match place {
                Place::Register(Gpr(first)) => {
                    machine.set(general(Gpr(first + index as u8)), u64::from_le_bytes(word))
                }
                Place::Stack(offset) => {
                    machine.write(self.stack + u64::from(offset + SLOT * index as u32), &word)?
                }
                Place::Nowhere | Place::FloatRegister(_) => {}
            }
        }
        Ok(())
    }

    fn target(&self, machine: &mut Machine, placement: Placement) -> Result<GuestAddr, Cause> {
        Ok(GuestAddr(
            self.word(machine, placement.place, 0)? & ADDRESS_MASK,
        ))
    }

    fn read(
        &self,
        machine: &mut Machine,
        shape: Shape,
        placement: Placement,
    ) -> Result<Datum, Cause> {
        let mut bytes = Vec::new();
        if checked(placement)?.is_indirect {
            bytes = vec![0; placement.size as usize];
            let target = self.target(machine, placement)?;
            machine.read(target, &mut bytes)?;
        } else {
            for index in 0..placement.words() {
                bytes.extend(self.word(machine, placement.place, index)?.to_le_bytes());
            }
            bytes.truncate(placement.size as usize);
        }
        Ok(shape.narrow(promoted(shape).with_bytes(bytes)))
    }

    /// The place of an indirect value must already hold its address.
    fn write(
        &self,
        machine: &mut Machine,
        shape: Shape,
        placement: Placement,
        datum: &Datum,
    ) -> Result<(), Cause> {
        // A number takes the precision of its own type before it is promoted.
        let bytes = match datum {
            Datum::Bytes(_) => shape.to_bytes(datum),
            _ => promoted(shape).to_bytes(&shape.with_bits(shape.to_bits(datum))),
        };
        if checked(placement)?.is_indirect {
            let target = self.target(machine, placement)?;
            return machine.write(target, &bytes);
        }
        self.set_words(machine, placement.place, &bytes)
    }

    /// Reads the next argument.
    pub fn argument(&mut self, machine: &mut Machine, shape: Shape) -> Result<Datum, Cause> {
        let placement = self.placer.place(shape)?;
        self.read(machine, shape, placement)
    }

    /// The address of an array of the slots that are left, made by putting the registers below the rest.
    fn rest(&self, machine: &mut Machine) -> Result<GuestAddr, Cause> {
        let mut start = self.stack + self.placer.stack_size().into();
        for register in self.placer.free_registers().rev() {
            start = start + u64::from(SLOT).wrapping_neg();
            let bits = machine.get(general(register));
            machine.write(start, &bits.to_le_bytes())?;
        }
        Ok(start)
    }

    /// Reads all the arguments. For C's `...` it gives the address of their slots.
    pub fn arguments(
        mut self,
        machine: &mut Machine,
        model: DataModel,
        signature: &Signature,
    ) -> Result<Vec<Datum>, Cause> {
        let argument = |ty: &Type| match ty {
            Type::Variadic => Ok(Datum::Integer(self.rest(machine)?.0.into())),
            _ => self.argument(machine, model.shape(ty)),
        };
        signature.parameters.iter().map(argument).collect()
    }

    /// Gives the caller its result.
    pub fn give(&self, machine: &mut Machine, shape: Shape, result: &Datum) -> Result<(), Cause> {
        let shape = sized(shape, result);
        self.write(machine, shape, Placement::of_result(shape)?, result)
    }
}

/// How far above the stack pointer a large result is put. Newer compilers let a function spill its
/// register arguments there, so this leaves room for those as well as for any on the stack.
fn result_offset(signature: &Signature) -> u64 {
    2 * u64::from(SLOT) * (signature.parameters.len() + ARGUMENTS.len()) as u64
}

/// Makes a frame below `top`, or below a waiting caller's, and places the arguments.
pub fn begin_call(
    machine: &mut Machine,
    model: DataModel,
    call: &Call<'_>,
    top: GuestAddr,
) -> Result<(), Cause> {
    let mut placer = Placer::of(FloatAbi::Soft, call.signature);
    let shape = model.shape(&call.signature.result);
    let mut values = vec![(shape, Placement::of_result(shape)?, None)];
    for (ty, datum) in call.signature.parameters.iter().zip(call.arguments) {
        let shape = sized(model.shape(ty), datum);
        values.push((shape, placer.place(shape)?, Some(datum)));
    }
    let room = |placement: Placement| {
        u64::from(placement.is_indirect)
            * u64::from(placement.size).next_multiple_of(STACK_ALIGNMENT)
    };
    let size =
        result_offset(call.signature) + values.iter().map(|value| room(value.1)).sum::<u64>();
    let top = if call.nested {
        machine.get(SP).wrapping_sub(RED_ZONE)
    } else {
        top.0
    };
    machine.set(SP, top.wrapping_sub(size) & !(STACK_ALIGNMENT - 1));

    let frame = Frame::new(machine, None);
    let mut copy = frame.stack + result_offset(call.signature);
    for (shape, placement, datum) in values {
        if checked(placement)?.is_indirect {
            frame.set_words(machine, placement.place, &copy.0.to_le_bytes())?;
            copy = copy + room(placement);
        }
        datum.map_or(Ok(()), |datum| {
            frame.write(machine, shape, placement, datum)
        })?;
    }
    Ok(())
}

/// Reads the result of a call that [`begin_call`] made.
pub fn end_call(
    machine: &mut Machine,
    model: DataModel,
    signature: &Signature,
) -> Result<Datum, Cause> {
    let (frame, shape) = (Frame::new(machine, None), model.shape(&signature.result));
    let placement = Placement::of_result(shape)?;
    if placement.is_indirect {
        // The function need not have kept the address.
        frame.set_words(
            machine,
            placement.place,
            &(frame.stack + result_offset(signature)).0.to_le_bytes(),
        )?;
    }
    frame.read(machine, shape, placement)
}
