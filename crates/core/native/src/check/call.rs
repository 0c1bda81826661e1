//! Calls, gates and returns. A callee is taken to keep to its convention, and is checked apart.

use xukut_abi::frame::{FIRST_VALUE, PREVIOUS};
use xukut_abi::gate::Gate;
use xukut_abi::register::{ENV, LR, NAR, OAR, OSP, SYS0, TMP0, stacked};
use xukut_abi::{Convention, Reg, Storage, VirtAddr, WORD};

use super::Rule;
use super::bits::Bits;
use super::state::{Flags, SP};
use super::step::{Step, Stepped, Stop};
use super::value::{Area, Kind, Value};

impl Step<'_, '_> {
    /// A jump to another function is a tail call. Any other is followed.
    pub fn jump(&mut self, to: VirtAddr) -> Stepped<VirtAddr> {
        let callee = self.walk.program.conventions.get(&to);
        match callee.filter(|_| !self.walk.function.extent.contains(&to)) {
            Some(convention) => self.call(convention, false),
            None if self.walk.program.word(to).is_some() => Ok(to),
            None => Err(Rule::Control("the target is outside the code").into()),
        }
    }

    /// A call of a plain label is followed, as part of this function.
    pub fn call_address(&mut self, to: VirtAddr) -> Stepped<VirtAddr> {
        if let Some(convention) = self.walk.program.conventions.get(&to) {
            return self.call(convention, true);
        }
        let link = self
            .walk
            .value(Kind::Address, Bits::exactly((self.pc + 4).0));
        self.state.put(
            LR,
            Value {
                is_pivot: true,
                ..link
            },
        );
        self.jump(to)
    }

    pub fn call_procedure(&mut self, links: bool) -> Stepped<VirtAddr> {
        self.call(&Convention::SwailOarcc, links)
    }

    fn call(&mut self, convention: &Convention, links: bool) -> Stepped<VirtAddr> {
        if self.walk.program.storage_of(convention) != self.walk.storage {
            let advice =
                "the callee has other stacks or frames; import it with this function's suffix";
            return Err(Rule::WrongStorage(advice).into());
        }
        let link = self.state.get(LR);
        self.apply(convention)?;
        if links && self.walk.program.single_results.contains(&(self.pc + 4)) {
            let one = self.number(1);
            self.state.put(NAR, one);
        }
        match link.constant() {
            _ if links => Ok(self.pc + 4),
            Some(to) => self.jump(VirtAddr(to)),
            None if link.origin == Some(LR) => self.leave(),
            None => Err(Rule::Clobbered(LR).into()),
        }
    }

    /// Does to the state what a call by `convention` may do.
    fn apply(&mut self, convention: &Convention) -> Stepped {
        if convention.counts_values() {
            self.pop_values()?;
        }
        for register in Reg::all().filter(|&register| convention.changes(register)) {
            self.state.put(register, self.walk.anything_in(register));
        }
        if let Some(top) = self
            .state
            .get(OSP)
            .pointer()
            .filter(|_| convention.counts_values())
        {
            self.state.put(NAR, self.walk.unknown(Kind::Results(top)));
        }
        // Only an import can lead out of ASMCC_k, to code that collects.
        if self.walk.program.has_imports {
            let slots = self
                .state
                .slots
                .range_mut((Area::NumberStack, i64::MIN)..=(Area::NumberStack, 0));
            slots.for_each(|(_, value)| *value = value.as_number());
        }
        if self.walk.storage == Storage::Frames {
            self.state.forget_dead_frames();
        }
        self.state.flags = Flags::Unknown;
        Ok(())
    }

    fn objects_name(&self) -> &'static str {
        if self.walk.storage == Storage::Frames {
            "ofp"
        } else {
            "osp"
        }
    }

    /// Pops the values that `nar` counts. If it is not known, they are taken to be in registers.
    fn pop_values(&mut self) -> Stepped {
        let top = self.state.get(OSP).pointer();
        if top.map(Kind::Results) == Some(self.state.get(NAR).kind) {
            return Ok(());
        }
        let count = self.register(NAR.index() as u16)?.bits & Bits::exactly(u32::MAX.into());
        let size = (WORD * stacked(count.constant().unwrap_or(0) as usize)) as i64;
        let slot = |location| self.state.slots.get(&location).copied();
        let below = match top {
            _ if size == 0 => return Ok(()),
            Some((Area::ObjectStack, offset)) => {
                Some(self.walk.pointer((Area::ObjectStack, offset + size)))
            }
            Some((frame, _)) => {
                let last = slot((frame, (WORD * (FIRST_VALUE - 1)) as i64 + size));
                last.and(slot((frame, (WORD * PREVIOUS) as i64)))
            }
            None => None,
        };
        self.set(
            OSP.index() as u16,
            below.ok_or(Rule::Unbalanced(self.objects_name()))?,
        )
    }

    /// Returns to the function's caller.
    pub fn leave(&mut self) -> Stepped<VirtAddr> {
        let convention = &self.walk.function.convention;
        if convention.counts_values() {
            self.pop_values()?;
        }
        let (objects, numbers) = self.walk.bases();
        let on_frames = self.walk.storage == Storage::Frames;
        if self.walk.storage != Storage::KernelStack
            && self.state.get(OSP).pointer() != Some(objects)
        {
            return Err(Rule::Unbalanced(self.objects_name()).into());
        } else if self.state.registers[SP].pointer() != Some(numbers) {
            return Err(Rule::Unbalanced(if on_frames { "nfp" } else { "nsp" }).into());
        } else if self
            .state
            .get(SYS0)
            .pointer()
            .is_some_and(|(_, size)| size > 0)
        {
            return Err(Rule::Allocation("the function ends in the middle of the sequence").into());
        }
        // `env` and `sys0` are watched where they are written.
        let watched = [OSP, ENV.reg()];
        let mut preserved =
            Reg::all().filter(|it| !convention.changes(*it) && !watched.contains(it));
        if let Some(register) = preserved.find(|&it| self.state.get(it).origin != Some(it)) {
            return Err(Rule::Clobbered(register).into());
        }
        self.walk.outcome.returned = true;
        Err(Stop::Ended)
    }

    pub fn gate(&mut self, number: u16) -> Stepped<VirtAddr> {
        let storage = self.walk.storage;
        match Gate::from_number(number).filter(|_| storage != Storage::KernelStack) {
            Some(Gate::Collect) => {}
            Some(gate @ (Gate::NewObjectFrame | Gate::NewNumberFrame))
                if storage == Storage::Frames =>
            {
                self.new_frame(self.state.get(TMP0), gate == Gate::NewObjectFrame)?;
            }
            _ if !self.is_compiled() => return Err(Rule::Gate.into()),
            Some(Gate::Primitive(_)) => {
                for register in OAR {
                    self.state.put(register, self.walk.unknown(Kind::Object));
                }
            }
            Some(Gate::GatherArguments | Gate::GatherResults) => {
                let link = self.state.get(LR);
                self.apply(&Convention::Oarcc)?;
                self.state.put(LR, link);
            }
            _ => return Err(Rule::Gate.into()),
        }
        Ok(self.pc + 4)
    }
}
