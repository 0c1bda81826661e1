//! Where each live variable is: in a register, in a slot of the frame, or in both.

use core::ops::Range;

use smallvec::SmallVec;
use xukut_abi::FloatReg;
use xukut_abi::register::{OAR, PRESERVED_OBJECTS};

use crate::emit::operand::Operand;
use crate::ir::Variable;

/// A register that variables are put in: the argument registers, the preserved ones, then floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub usize);

impl Register {
    pub const ARGUMENTS: Range<usize> = 0..OAR.len();
    pub const PRESERVED: Range<usize> = OAR.len()..OAR.len() + PRESERVED_OBJECTS.len();
    pub const OBJECTS: Range<usize> = 0..Self::PRESERVED.end;
    pub const FLOATS: Range<usize> = Self::OBJECTS.end..Self::OBJECTS.end + 20;

    /// Those that can hold a float, or else an object.
    pub const fn class(is_float: bool) -> Range<usize> {
        if is_float {
            Self::FLOATS
        } else {
            Self::OBJECTS
        }
    }

    pub const fn is_preserved(self) -> bool {
        Self::PRESERVED.start <= self.0 && self.0 < Self::PRESERVED.end
    }

    /// A variable for what this preserved register held on entry. It is live until the function
    /// leaves, and is saved and restored as any other is.
    pub const fn callers_value(self) -> Variable {
        Variable::at(2 * (1 + self.0 - Self::PRESERVED.start))
    }

    pub fn operand(self) -> Operand {
        match self
            .0
            .checked_sub(Self::FLOATS.start)
            .and_then(FloatReg::new)
        {
            Some(float) => Operand::Float(float),
            None if self.is_preserved() => Operand::Object(PRESERVED_OBJECTS[self.0 - OAR.len()]),
            None => Operand::Object(OAR[self.0]),
        }
    }

    /// The register of each value of a call, or `None` for one that goes on the stack.
    pub fn of_arguments(
        are_floats: impl Iterator<Item = bool>,
    ) -> impl Iterator<Item = Option<Self>> {
        let mut classes = [Self::ARGUMENTS, Self::FLOATS];
        are_floats.map(move |is_float| classes[usize::from(is_float)].next().map(Self))
    }
}

impl Variable {
    pub(super) const fn is_callers(self) -> bool {
        self.index() < Self::FIRST
    }
}

/// A word of the frame, counted from the first that was pushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub is_float: bool,
    pub index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Register(Register),
    Slot(Slot),
}

pub type Slots = SmallVec<[Option<Variable>; 8]>;

/// Stands in the first number slot, for the return address.
pub const LINK: Variable = Variable::at(1);

pub struct State {
    pub registers: [Option<Variable>; Register::FLOATS.end],
    /// What the function has pushed on the object stack. A slot with no variable still holds an object.
    pub objects: Slots,
    /// What it has pushed on the number stack: nothing, or [`LINK`] and an odd number of floats.
    pub numbers: Slots,
}

impl Clone for State {
    fn clone(&self) -> Self {
        Self {
            registers: self.registers,
            objects: Slots::from_slice(&self.objects),
            numbers: Slots::from_slice(&self.numbers),
        }
    }
}

impl State {
    pub fn on_entry(parameters: &[Variable]) -> Self {
        let mut state = Self {
            registers: [None; Register::FLOATS.end],
            objects: Slots::new(),
            numbers: Slots::new(),
        };
        for index in Register::PRESERVED {
            state.registers[index] = Some(Register(index).callers_value());
        }
        state.receive(parameters);
        state
    }

    /// Notes that `values` have come in the registers of a call.
    pub fn receive(&mut self, values: &[Variable]) {
        let registers = Register::of_arguments(values.iter().map(|value| value.is_float()));
        for (register, &value) in registers.flatten().zip(values) {
            self.registers[register.0] = Some(value);
        }
    }

    pub fn slots(&self, is_float: bool) -> &Slots {
        if is_float {
            &self.numbers
        } else {
            &self.objects
        }
    }

    pub fn slots_mut(&mut self, is_float: bool) -> &mut Slots {
        if is_float {
            &mut self.numbers
        } else {
            &mut self.objects
        }
    }

    pub fn register(&self, variable: Variable) -> Option<Register> {
        let class = Register::class(variable.is_float());
        let found = self.registers[class.clone()]
            .iter()
            .position(|&held| held == Some(variable));
        found.map(|index| Register(class.start + index))
    }

    pub fn slot(&self, variable: Variable) -> Option<Slot> {
        let is_float = variable.is_float();
        let index = self
            .slots(is_float)
            .iter()
            .position(|&held| held == Some(variable))?;
        Some(Slot { is_float, index })
    }

    /// The better of a live variable's places.
    pub fn place(&self, variable: Variable) -> Place {
        let register = self.register(variable).map(Place::Register);
        let place = register.or_else(|| self.slot(variable).map(Place::Slot));
        place.expect("a variable is defined before it is used")
    }

    pub fn at(&self, place: Place) -> Option<Variable> {
        match place {
            Place::Register(register) => self.registers[register.0],
            Place::Slot(slot) => self.slots(slot.is_float).get(slot.index).copied().flatten(),
        }
    }

    /// Each variable, once for each place that it is in.
    pub fn places(&self) -> impl Iterator<Item = (Place, Variable)> {
        let registers = self.registers.iter().enumerate();
        let registers =
            registers.filter_map(|(index, &held)| Some((Place::Register(Register(index)), held?)));
        let slots = [false, true].into_iter().flat_map(move |is_float| {
            let slots = self.slots(is_float).iter().enumerate();
            slots.filter_map(move |(index, &held)| {
                Some((
                    Place::Slot(Slot { is_float, index }),
                    held.filter(|&it| it != LINK)?,
                ))
            })
        });
        registers.chain(slots)
    }

    pub fn vacate_register(&mut self, variable: Variable) {
        if let Some(register) = self.register(variable) {
            self.registers[register.0] = None;
        }
    }

    pub fn vacate_slot(&mut self, variable: Variable) {
        if let Some(Slot { is_float, index }) = self.slot(variable) {
            self.slots_mut(is_float)[index] = None;
        }
    }

    /// Forgets the variables that are not wanted, but never what belongs to the caller.
    pub fn keep(&mut self, is_wanted: impl Fn(Variable) -> bool) {
        for places in [
            &mut self.registers[..],
            &mut self.objects,
            &mut self.numbers,
        ] {
            for held in places {
                held.take_if(|variable| !variable.is_callers() && !is_wanted(*variable));
            }
        }
    }

    /// Makes room for the return address.
    pub fn hold_link(&mut self) {
        if self.numbers.is_empty() {
            self.numbers.extend([Some(LINK), None]);
        }
    }

    /// Gives `variable` a slot, unless it has one. The frame grows only if no slot is free.
    pub fn give_slot(&mut self, variable: Variable) {
        let is_float = variable.is_float();
        if self.slot(variable).is_some() {
            return;
        } else if is_float {
            self.hold_link();
        }
        let slots = self.slots_mut(is_float);
        match slots.iter().position(Option::is_none) {
            Some(free) => slots[free] = Some(variable),
            None if is_float => slots.extend([Some(variable), None]),
            None => slots.push(Some(variable)),
        }
    }

    /// Drops the empty slots on top of the object stack.
    pub fn trim(&mut self) {
        while self.objects.last() == Some(&None) {
            self.objects.pop();
        }
    }

    /// A register that holds nothing and is not among `busy`. The last argument registers are
    /// taken first, since the first ones are soon wanted for a call.
    pub fn free_register(&self, is_float: bool, busy: u64) -> Option<Register> {
        let is_free = |&index: &usize| self.registers[index].is_none() && busy & 1 << index == 0;
        let found = match is_float {
            true => Register::FLOATS.rev().find(is_free),
            false => Register::ARGUMENTS
                .rev()
                .chain(Register::PRESERVED)
                .find(is_free),
        };
        found.map(Register)
    }
}
