//! Moving many values at once, where one's destination may be another's source.

use smallvec::SmallVec;
use xukut_abi::register::O6;
use xukut_abi::{FloatReg, Value};

use super::Generator;
use super::frame::Words;
use super::state::{Place, Slot, State};
use crate::emit::operand::Operand;
use crate::encode::{self, FpuUnary, ZERO};
use crate::heap_frames;
use crate::ir::{Source, Variable};

/// Carries a float from one slot to another.
const FLOAT_CARRIER: FloatReg = FloatReg::new(30).unwrap();
/// Holds one float of a cycle.
const FLOAT_SPARE: FloatReg = FloatReg::new(31).unwrap();

/// Where a moved value comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Place(Place),
    /// A constant, or a scratch register.
    Operand(Operand),
}

pub type Moves = SmallVec<[(Place, Origin); 8]>;

fn is_float(place: Place) -> bool {
    match place {
        Place::Register(register) => matches!(register.operand(), Operand::Float(_)),
        Place::Slot(slot) => slot.is_float,
    }
}

impl Generator<'_> {
    /// Adds the move that gets `source` to `place`, unless it is there.
    pub(super) fn plan_move(&self, moves: &mut Moves, place: Place, source: Source) {
        match source {
            Source::Constant(value) => {
                moves.push((place, Origin::Operand(Operand::Constant(value))))
            }
            Source::Variable(variable) if self.state.at(place) == Some(variable) => {}
            Source::Variable(variable) => {
                moves.push((place, Origin::Place(self.state.place(variable))))
            }
        }
    }

    /// Changes the state to `wanted`, each of whose variables takes the value that `source` names.
    pub(super) fn conform(&mut self, wanted: &State, source: impl Fn(Variable) -> Source) {
        let mut moves = Moves::new();
        for (place, variable) in wanted.places() {
            self.plan_move(&mut moves, place, source(variable));
        }
        let new_slots = self.state.objects.len()..wanted.objects.len();
        let mut pushed = Words::new();
        for index in new_slots {
            let place = Place::Slot(Slot {
                is_float: false,
                index,
            });
            let mut value = ZERO;
            moves.retain(|&mut (to, from)| match from {
                Origin::Place(Place::Register(register)) if to == place => {
                    value = register.operand().object().into();
                    false
                }
                _ => {
                    to != place
                        || from != Origin::Operand(Operand::Constant(Value::NIL))
                        || self.is_on_heap()
                }
            });
            pushed.push(value);
        }
        self.grow_objects(&pushed);
        self.grow_numbers(wanted.numbers.len());
        self.shuffle(moves);
        self.shrink_objects(wanted.objects.len());
        let leaves_frame = self.has_heap_frame() && wanted.numbers.is_empty();
        self.shrink_numbers(wanted.numbers.len());
        heap_frames::pop_objects(self.assembler, leaves_frame.into());
    }

    /// Does the moves as if all at once. The state is not told of them.
    pub(super) fn shuffle(&mut self, mut moves: Moves) {
        // Loads go last and in the order of their slots, so that they pair up and can pop the stack.
        moves.sort_unstable_by_key(|&(_, from)| match from {
            Origin::Place(Place::Slot(slot)) => 1 + slot.index,
            _ => 0,
        });
        while !moves.is_empty() {
            let is_read = |place| moves.iter().any(|&(_, from)| from == Origin::Place(place));
            match moves.iter().position(|&(to, _)| !is_read(to)) {
                Some(ready) => {
                    let (to, from) = moves.remove(ready);
                    self.transfer(to, from);
                }
                None => self.break_cycle(&mut moves),
            }
        }
    }

    /// Only cycles are left, so this sets the value of one destination aside.
    fn break_cycle(&mut self, moves: &mut Moves) {
        let (blocked, _) = moves[0];
        let spare = if is_float(blocked) {
            Origin::Operand(self.fetch(blocked, Operand::Float(FLOAT_SPARE), true))
        } else if moves.iter().all(|(to, _)| matches!(to, Place::Register(_))) {
            Origin::Operand(self.fetch(blocked, Operand::Object(O6), true))
        } else {
            // `o6` may be needed to carry values between slots.
            let index = self.state.objects.len();
            let slot = Place::Slot(Slot {
                is_float: false,
                index,
            });
            self.grow_objects(&[ZERO]);
            self.transfer(slot, Origin::Place(blocked));
            Origin::Place(slot)
        };
        for (_, from) in moves
            .iter_mut()
            .filter(|(_, from)| *from == Origin::Place(blocked))
        {
            *from = spare;
        }
    }

    /// The register with the value at `place`, which is `scratch` for a slot or if `copies`.
    pub(super) fn fetch(&mut self, place: Place, scratch: Operand, copies: bool) -> Operand {
        match place {
            Place::Register(register) if !copies => return register.operand(),
            Place::Register(register) => self.copy(scratch, register.operand()),
            Place::Slot(slot) => self.load_slot(scratch, slot),
        }
        scratch
    }

    fn transfer(&mut self, to: Place, from: Origin) {
        match (to, from) {
            (Place::Register(to), Origin::Operand(from)) => self.copy(to.operand(), from),
            (Place::Register(to), Origin::Place(from)) => {
                self.fetch(from, to.operand(), true);
            }
            (Place::Slot(to), Origin::Operand(from)) => self.store_slot(from, to),
            (Place::Slot(to), Origin::Place(from)) => {
                let carrier = match to.is_float {
                    true => Operand::Float(FLOAT_CARRIER),
                    false => Operand::Object(O6),
                };
                let from = self.fetch(from, carrier, false);
                self.store_slot(from, to);
            }
        }
    }

    pub(super) fn copy(&mut self, to: Operand, from: Operand) {
        match from {
            _ if to == from => {}
            Operand::Object(from) => self.assembler.emit(encode::mov(to.object(), from)),
            Operand::Float(from) => {
                self.assembler
                    .emit(encode::fpu_unary(FpuUnary::Fmov, to.float(), from))
            }
            Operand::Constant(value) => self.assembler.load_value(to.object(), value),
        }
    }
}
