//! Getting operands into registers, and choosing registers for results.

use smallvec::SmallVec;

use super::Generator;
use super::frame::Words;
use super::lookahead::NextUse;
use super::state::{Register, Slot};
use crate::emit::operand::Operand;
use crate::encode::ZERO;
use crate::ir::{Source, Variable};

pub type Loaded = SmallVec<[Operand; 4]>;

impl Generator<'_> {
    /// Makes sure that each of `variables`, which are in registers, is in a slot too.
    pub(super) fn save(&mut self, variables: &[Variable]) {
        let mut wanted = self.state.clone();
        variables.iter().for_each(|&it| wanted.give_slot(it));
        let register = |variable| self.state.register(variable).map(Register::operand);
        let old = self.state.objects.len();
        let new = wanted.objects[old..].iter().map(|&held| register(held?));
        let new: Words = new
            .map(|it| it.map_or(ZERO, |it| it.object().into()))
            .collect();
        let mut stores = SmallVec::<[_; 8]>::new();
        for &variable in variables
            .iter()
            .filter(|&&it| self.state.slot(it).is_none())
        {
            let slot = wanted
                .slot(variable)
                .filter(|slot| slot.is_float || slot.index < old);
            stores.extend(register(variable).zip(slot));
        }
        self.grow_objects(&new);
        self.grow_numbers(wanted.numbers.len());
        for (register, slot) in stores {
            self.store_slot(register, slot);
        }
        if self.has_heap_frame() {
            wanted.hold_link();
        }
        self.state = wanted;
    }

    /// Empties a register. Whatever else is waiting for a call is saved with it, to share the push.
    fn evict(&mut self, register: Register) {
        let Some(variable) = self.state.registers[register.0] else {
            return;
        };
        if self.state.slot(variable).is_none() {
            let others = self.state.registers[Register::ARGUMENTS].iter().flatten();
            let waiting = others.filter(|&&it| {
                it != variable && self.is_live(it) && self.next_use(it) == NextUse::AfterCall
            });
            let variables: SmallVec<[_; 8]> = waiting.copied().chain([variable]).collect();
            self.save(&variables);
        }
        self.state.registers[register.0] = None;
    }

    /// An empty register that is not among `busy`: `wish`, if that can be had for nothing.
    pub(super) fn take_register(
        &mut self,
        is_float: bool,
        wish: Option<Register>,
        busy: u64,
    ) -> Register {
        let is_cheap = |register: &Register| match self.state.registers[register.0] {
            _ if busy & 1 << register.0 != 0 => false,
            None => true,
            // A heap frame is cheaper to make once all that goes in it is known.
            Some(held) if self.is_on_heap() && self.state.slot(held).is_none() => false,
            Some(held) => self.next_use(held) == NextUse::AfterCall && !register.is_preserved(),
        };
        let wish = wish.filter(is_cheap);
        let register = wish.or_else(|| self.state.free_register(is_float, busy));
        let register = register.unwrap_or_else(|| {
            let candidates = Register::class(is_float).filter(|index| busy & 1 << index == 0);
            let urgency = |&index: &usize| {
                let held = self.state.registers[index];
                held.map(|held| (self.next_use(held), self.state.slot(held).is_some()))
            };
            Register(
                candidates
                    .max_by_key(urgency)
                    .expect("an instruction has few operands"),
            )
        });
        self.evict(register);
        register
    }

    /// Loads a variable from its slot. A neighbour that is wanted soon comes in the same instruction.
    fn reload(&mut self, variable: Variable, busy: u64) -> Register {
        let register = self.take_register(variable.is_float(), self.wish(variable), busy);
        let slot = self
            .state
            .slot(variable)
            .expect("a variable is defined before it is used");
        self.load_slot(register.operand(), slot);
        self.state.registers[register.0] = Some(variable);
        if slot.is_float {
            return register;
        }
        let mut neighbours = [slot.index + 1, slot.index.wrapping_sub(1)].into_iter();
        let partner = neighbours.find(|&index| self.reload_neighbour(Slot { index, ..slot }, busy));
        let top = slot.index.max(partner.unwrap_or(0));
        if top + 1 == self.state.objects.len() && !self.is_on_heap() {
            self.pop_loaded(1 + usize::from(partner.is_some()));
        }
        register
    }

    fn reload_neighbour(&mut self, slot: Slot, busy: u64) -> bool {
        let held = self.state.objects.get(slot.index).copied().flatten();
        let Some(variable) = held.filter(|&it| self.state.register(it).is_none()) else {
            return false;
        };
        let is_wanted =
            !self.is_live(variable) || matches!(self.next_use(variable), NextUse::Soon(_));
        let is_free = |it: &Register| self.state.registers[it.0].is_none() && busy & 1 << it.0 == 0;
        let wish = is_wanted.then(|| self.wish(variable).filter(is_free));
        let Some(register) = wish.and_then(|wish| wish.or(self.state.free_register(false, busy)))
        else {
            return false;
        };
        self.load_slot(register.operand(), slot);
        self.state.registers[register.0] = Some(variable);
        true
    }

    /// Pops the `count` slots that have just been loaded, if no call will want them again. The
    /// load itself then does that.
    fn pop_loaded(&mut self, count: usize) {
        let first = self.state.objects.len() - count;
        let mut loaded = self.state.objects[first..].iter().flatten();
        if loaded.all(|&it| !self.is_live(it)) || self.leaves_soon() {
            let kept = self.state.objects[..first]
                .iter()
                .rposition(Option::is_some);
            self.shrink_objects(kept.map_or(0, |last| last + 1));
        }
    }

    /// Puts operands in registers, but for the constants that `takes_constant` allows by their index.
    pub(super) fn load(
        &mut self,
        operands: &[Source],
        takes_constant: impl Fn(usize) -> bool,
    ) -> Loaded {
        let variables = operands.iter().filter_map(|it| it.variable());
        let registers = variables.filter_map(|it| self.state.register(it));
        let mut busy = registers.fold(0, |busy, register| busy | 1 << register.0);
        let mut loaded = Loaded::new();
        for (index, &operand) in operands.iter().enumerate() {
            let register = match operand {
                Source::Constant(value) if takes_constant(index) => {
                    loaded.push(Operand::Constant(value));
                    continue;
                }
                Source::Constant(value) => {
                    let register = self.take_register(false, None, busy);
                    self.assembler
                        .load_value(register.operand().object(), value);
                    register
                }
                Source::Variable(variable) => match self.state.register(variable) {
                    Some(register) => register,
                    None => self.reload(variable, busy),
                },
            };
            busy |= 1 << register.0;
            loaded.push(register.operand());
        }
        loaded
    }

    /// Forgets the operands that nothing later needs.
    pub(super) fn release(&mut self, operands: &[Source]) {
        for variable in operands.iter().filter_map(|it| it.variable()) {
            if !self.is_live(variable) {
                self.state.vacate_register(variable);
                self.state.vacate_slot(variable);
            }
        }
    }

    /// Chooses the register of a result. It may be that of an operand, which is read first.
    pub(super) fn define(&mut self, result: Variable, operands: &[Source]) -> Operand {
        for variable in operands.iter().filter_map(|it| it.variable()) {
            if !self.is_live(variable) {
                self.state.vacate_register(variable);
            }
        }
        let register = self.take_register(result.is_float(), self.wish(result), 0);
        self.state.registers[register.0] = self.is_live(result).then_some(result);
        register.operand()
    }
}
