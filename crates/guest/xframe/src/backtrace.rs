//! The XFrame calls in progress, with the variables that their metadata names.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_formats::metadata::Variable;
use xukut_formats::signature::{Signature, Type};
use xukut_guest::{Datum, GuestAddr, Machine};

use crate::convention::Places;
use crate::frames::call_frame::{CONTEXT, ENV, LAST_FRAME};
use crate::frames::{env_frame, exec_frame, thunk};
use crate::program::Program;

/// The most calls that are shown, and the most variables of each kind in one.
const LIMIT: usize = 8;

impl Program {
    pub fn calls_in_progress(&self, machine: &mut Machine) -> Vec<String> {
        let (mut lines, platform) = (Vec::new(), self.platform);
        let mut frame = platform.load(machine, self.arena.current(), 0).ok();
        while let Some(line) = frame.and_then(|frame| self.describe(machine, frame)) {
            if lines.len() == LIMIT {
                lines.push("further calls".into());
                break;
            }
            lines.push(line);
            frame = frame.and_then(|frame| platform.load(machine, frame, LAST_FRAME).ok());
        }
        lines
    }

    fn describe(&self, machine: &mut Machine, frame: GuestAddr) -> Option<String> {
        let platform = self.platform;
        self.arena.in_use(machine, frame)?;
        let mut load = |base, slot| platform.load(machine, base, slot).ok();
        let (context, environment) = (load(frame, CONTEXT)?, load(frame, ENV)?);
        let thunk = load(context, exec_frame::FUNCTION)?;
        let has_locals = environment != load(thunk, platform.thunk_slot(thunk::ENV))?;
        let function = self.functions.of_thunk(machine, platform, thunk)?;

        let arguments = self.variables(
            machine,
            &function.arguments,
            platform.arguments_of(frame),
            true,
        );
        let line = format!("{}({arguments})", function.name);
        let locals = environment + platform.slot() * env_frame::DATA;
        Some(
            match self.variables(machine, &function.locals, locals, false) {
                locals if has_locals && !locals.is_empty() => format!("{line} with {locals}"),
                _ => line,
            },
        )
    }

    /// Arguments take whole slots. Locals are laid out as in a structure.
    fn variables(
        &self,
        machine: &mut Machine,
        variables: &[Variable],
        start: GuestAddr,
        in_slots: bool,
    ) -> String {
        let mut address = start;
        let describe = |variable: &Variable| {
            let ty = format!("(){}", variable.signature)
                .parse::<Signature>()
                .ok()?
                .result;
            let shape = self.platform.model().shape(&ty);
            let size = u64::from(shape.size().filter(|&size| size > 0)?);
            let place = if in_slots {
                address
            } else {
                GuestAddr(address.0.checked_next_multiple_of(size)?)
            };
            let mut places = Places::frame(self.platform, place);
            let value = match places.next(shape).ok()?.read(machine).ok()? {
                Datum::Integer(address) if matches!(ty, Type::Pointer(_)) => {
                    format!("{address:#x}")
                }
                Datum::Integer(integer) => integer.to_string(),
                Datum::Float(float) => format!("{float:?}"),
                _ => return None,
            };
            address = if in_slots { places.end() } else { place + size };
            Some(format!("{} = {value}", variable.name))
        };
        variables
            .iter()
            .take(LIMIT)
            .map_while(describe)
            .collect::<Vec<_>>()
            .join(", ")
    }
}
