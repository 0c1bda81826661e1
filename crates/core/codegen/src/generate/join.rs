//! Jumps, and the choice of state for a block that several jumps go to.

use alloc::vec;

use super::Generator;
use super::state::{Place, Register, State};
use crate::ir::{Block, BlockId, Source, Variable, VariableSet};

/// What a loop does, on its likeliest paths.
struct Summary {
    /// Whether every round makes a call.
    always_calls: bool,
    /// Those of the variables that are live at its start which it reads.
    used: VariableSet,
    /// About the most objects that it needs registers for at once.
    pressure: usize,
}

impl Generator<'_> {
    pub(super) fn jump(&mut self, target: BlockId, arguments: &[Source]) {
        let parameters = &self.plan.function[target].parameters;
        let source = |variable: Variable| match parameters.iter().position(|&it| it == variable) {
            Some(index) => arguments[index],
            None => variable.into(),
        };
        let wanted = self.entries[target.index()].take();
        let wanted = wanted.unwrap_or_else(|| self.choose_state(target, arguments));
        self.conform(&wanted, source);
        self.entries[target.index()] = Some(wanted);
        self.assembler.end_block(self.labels[target.index()]);
    }

    /// The state that is cheapest to reach from here, unless a loop is better off with another.
    fn choose_state(&self, target: BlockId, arguments: &[Source]) -> State {
        let (parameters, live) = (
            &self.plan.function[target].parameters,
            &self.plan.live[target],
        );
        let mut state = self.state.clone();
        state.keep(|variable| live.contains(variable) && !parameters.contains(&variable));
        let is_header = self.plan.loops.is_header(target);
        let mut homeless = VariableSet::default();
        for (&parameter, argument) in parameters
            .iter()
            .zip(arguments)
            .filter(|(it, _)| live.contains(**it))
        {
            let place = argument.variable().map(|it| self.state.place(it));
            match place.filter(|&place| state.at(place).is_none()) {
                Some(Place::Register(register)) => state.registers[register.0] = Some(parameter),
                Some(Place::Slot(slot)) if !is_header => {
                    state.slots_mut(slot.is_float)[slot.index] = Some(parameter);
                }
                _ => homeless.insert(parameter),
            }
        }
        let summary =
            (is_header && self.plan.doubt(target) != Block::COLD).then(|| self.summarise(target));
        if let Some(summary) = &summary {
            make_room(&mut state, summary, parameters);
        }
        for &parameter in homeless.as_slice() {
            let wish = self
                .wish(parameter)
                .filter(|it| state.registers[it.0].is_none());
            match wish.or_else(|| state.free_register(parameter.is_float(), 0)) {
                Some(register) => state.registers[register.0] = Some(parameter),
                None => state.give_slot(parameter),
            }
        }
        if let Some(summary) = summary.filter(|it| !it.always_calls) {
            load_invariants(&mut state, &summary.used);
        }
        if is_header {
            state.trim();
        }
        if self.is_on_heap() && !state.objects.is_empty() {
            state.hold_link();
        }
        state
    }

    fn summarise(&self, header: BlockId) -> Summary {
        let (plan, body) = (self.plan, self.plan.loops.body(header));
        let first = plan.loops.position(header);
        let mut summary = Summary {
            always_calls: true,
            used: VariableSet::default(),
            pressure: 0,
        };
        let mut has_called = vec![true; body.len()];
        has_called[0] = false;
        for (index, &id) in body
            .iter()
            .enumerate()
            .filter(|(_, id)| plan.doubt(**id) <= plan.doubt(header))
        {
            let block = &plan.function[id];
            let operands = block
                .instructions
                .iter()
                .flat_map(|it| &it.operands)
                .chain(&block.operands);
            for variable in operands.filter_map(|it| it.variable()) {
                if plan.live[header].contains(variable) {
                    summary.used.insert(variable);
                }
            }
            let objects = plan.live[id].as_slice().iter().filter(|it| !it.is_float());
            summary.pressure = summary.pressure.max(1 + objects.count());
            if has_called[index] || block.instructions.iter().any(|it| it.action.calls()) {
                continue;
            }
            for &target in block.exit.targets() {
                summary.always_calls &= target != header;
                let later = plan.loops.position(target).checked_sub(first);
                if let Some(has_called) = later.and_then(|later| has_called.get_mut(later)) {
                    *has_called = false;
                }
            }
        }
        summary
    }
}

/// Saves before a loop what it would otherwise save in every round.
fn make_room(state: &mut State, summary: &Summary, parameters: &[Variable]) {
    let mut excess = summary.pressure.saturating_sub(Register::ARGUMENTS.len());
    if summary.always_calls {
        state.hold_link();
    }
    for register in Register::OBJECTS.chain(Register::FLOATS).map(Register) {
        let Some(variable) = state.registers[register.0].filter(|it| !parameters.contains(it))
        else {
            continue;
        };
        let is_in_the_way = excess > 0 && !variable.is_float() && !summary.used.contains(variable);
        let leaves = match summary.always_calls {
            true => !register.is_preserved(),
            false => is_in_the_way,
        };
        if leaves {
            excess = excess.saturating_sub(1);
            state.give_slot(variable);
            state.registers[register.0] = None;
        }
    }
}

/// Gives registers to what a loop reads, and leaves one for its temporaries.
fn load_invariants(state: &mut State, used: &VariableSet) {
    for &variable in used.as_slice() {
        let free = |busy| state.free_register(variable.is_float(), busy);
        let register = free(0).filter(|first| free(1 << first.0).is_some());
        if let (None, Some(register)) = (state.register(variable), register) {
            state.registers[register.0] = Some(variable);
        }
    }
}
