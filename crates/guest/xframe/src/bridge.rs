//! Calls of XFrame functions from outside: from the host, and from C through a thunk's `jump`.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::signature::{Signature, Type};
use xukut_guest::ir::Register;
use xukut_guest::{Access, Cause, Datum, GuestAddr, Machine, Shape};

use crate::convention::{self, Places};
use crate::frames::{Class, state, thunk};
use crate::functions::THUNKS;
use crate::program::Program;
use crate::stubs::Stubs;
use xukut_x86::registers::{RBP, RDI, RSI, RSP};

/// What some C convention preserves, and XFrame does not.
const SAVED: [Register; 3] = [RBP, RSI, RDI];
/// With those, the running frame and the thunk, this many more words leave the stack aligned.
const PADDING: usize = 2;

impl Program {
    /// Readies the registers for [`Stubs::CALL`]. The frame is of the least class that will do.
    pub fn prepare_call(
        &mut self,
        machine: &mut Machine,
        thunk: GuestAddr,
        arguments: &[(Shape, Datum)],
        result: Shape,
    ) -> Result<GuestAddr, Cause> {
        let platform = self.platform;
        let mut measure = Places::frame(platform, platform.arguments_of(GuestAddr(0)));
        arguments
            .iter()
            .try_for_each(|(shape, _)| measure.next(*shape).map(drop))?;
        let room = GuestAddr(result.size().unwrap_or(0).into());
        let size = measure.end().max(platform.arguments_of(room)).0;
        let class = Class::holding(size.div_ceil(platform.slot())).ok_or(Cause::OutOfMemory)?;
        machine.set(RDI, thunk.0);
        let frame = self.arena.allocate(machine, class)?;
        machine.set(RSI, frame.0);
        machine.set(RBP, self.arena.root().0);
        let mut places = Places::frame(platform, platform.arguments_of(frame));
        arguments
            .iter()
            .try_for_each(|(shape, argument)| places.next(*shape)?.write(machine, argument))?;
        Ok(Stubs::CALL)
    }

    pub fn may_be_thunk(&self, address: GuestAddr) -> bool {
        let is_placeholder = self.placeholders.iter().any(|all| all.contains(&address));
        THUNKS.contains(&address) || self.arena.contains(address) || is_placeholder
    }

    /// The type of a thunk. A continuation takes the result of the function that captured it.
    pub fn thunk_signature(
        &self,
        machine: &mut Machine,
        thunk: GuestAddr,
    ) -> Result<Signature, Cause> {
        let is_made = self
            .arena
            .in_use(machine, thunk)
            .is_some_and(|(_, state)| state & state::THUNK != 0);
        let function = self.functions.of_thunk(machine, self.platform, thunk);
        let function = function.filter(|function| is_made || function.thunk == thunk);
        let function = function.ok_or(Cause::Wild(Access::Execute, thunk))?;
        let mut signature = function.signature.clone().ok_or_else(|| {
            Cause::Platform(format!(
                "{} has no signature, so C cannot call it",
                function.name
            ))
        })?;
        let entry = self
            .platform
            .load(machine, thunk, self.platform.thunk_slot(thunk::ENTRY))?;
        if entry == Stubs::RESUME {
            let result = Some(signature.result.clone());
            signature.parameters = result.into_iter().filter(|ty| *ty != Type::Void).collect();
        }
        Ok(signature)
    }

    /// The shapes of a thunk's parameters and of its result.
    fn shapes_of(
        &self,
        machine: &mut Machine,
        thunk: GuestAddr,
    ) -> Result<(Vec<Shape>, Shape), Cause> {
        let signature = self.thunk_signature(machine, thunk)?;
        Ok((
            self.shapes(&signature).collect(),
            self.result_shape(&signature),
        ))
    }

    /// Goes on from C's call of `thunk`.
    pub fn enter_from_c(
        &mut self,
        machine: &mut Machine,
        thunk: GuestAddr,
    ) -> Result<GuestAddr, Cause> {
        let platform = self.platform;
        let (parameters, result) = self.shapes_of(machine, thunk)?;
        let mut places = Places::c(platform, GuestAddr(machine.get(RSP)) + platform.slot());
        let read = |shape| Ok((shape, places.next(shape)?.read(machine)?));
        let arguments = parameters
            .into_iter()
            .map(read)
            .collect::<Result<Vec<_>, Cause>>()?;

        let current = platform.load(machine, self.arena.current(), 0)?;
        let saved = SAVED.map(|register| machine.get(register));
        let words = saved
            .into_iter()
            .chain([current.0, thunk.0])
            .chain([0; PADDING])
            .chain([Stubs::BACK_TO_C.0]);
        words
            .into_iter()
            .try_for_each(|word| platform.push(machine, word))?;
        self.prepare_call(machine, thunk, &arguments, result)
    }

    /// Undoes that, with the result where C expects it.
    pub fn return_to_c(&mut self, machine: &mut Machine) -> Result<GuestAddr, Cause> {
        let platform = self.platform;
        (0..PADDING).try_for_each(|_| platform.pop(machine).map(drop))?;
        let (thunk, current) = (platform.pop(machine)?, platform.pop(machine)?);
        platform.store(machine, self.arena.current(), 0, current)?;
        for register in SAVED.into_iter().rev() {
            let word = platform.pop(machine)?;
            machine.set(register, word.0);
        }
        let (_, shape) = self.shapes_of(machine, thunk)?;
        let result = convention::frame_result(shape)?.read(machine)?;
        convention::give_result(platform, machine, shape, &result)?;
        platform.pop(machine)
    }
}
