//! The low-level primitives, on boxed operands.

use alloc::vec::Vec;

use xukut_abi::register::{NAR, O6, TMP0, TMP1};
use xukut_abi::{FloatReg, Kind, Value};

use super::arithmetic::call_routine;
use super::operand::Operand;
use super::{Emitter, compute};
use crate::encode::{self, Access, Condition, When, ZERO};
use crate::ir::Object;
use crate::note::{Event, SiteId};
use crate::operation::{Operation, Order, Predicate};
use crate::{Pure, sized};

const FLOATS: [FloatReg; 2] = [FloatReg::new(0).unwrap(), FloatReg::new(1).unwrap()];

impl Emitter<'_> {
    fn operands(&mut self, objects: &[Object], unboxed: bool) -> Vec<Operand> {
        let objects = objects.iter().map(|&it| Operand::Object(self.object(it)));
        let mut operands: Vec<_> = objects.collect();
        for (operand, float) in operands.iter_mut().zip(FLOATS).filter(|_| unboxed) {
            compute::float(self.assembler, Operation::Unbox, float, &[*operand]);
            *operand = Operand::Float(float);
        }
        operands
    }

    fn box_result(&mut self, to: Object) {
        let to = self.object(to);
        compute::object(
            self.assembler,
            Operation::Box,
            to,
            &[Operand::Float(FLOATS[0])],
        );
    }

    pub(super) fn compute(&mut self, to: Object, operation: Operation, operands: &[Object]) {
        let operands = self.operands(operands, operation.takes_floats());
        let register = self.object(to);
        self.assembler.load_immediate(NAR, 1);
        if operation.writes() {
            compute::perform(self.assembler, operation, &operands);
            self.assembler.load_value(register, Value::UNSPECIFIED);
        } else if operation.gives_float() {
            compute::float(self.assembler, operation, FLOATS[0], &operands);
            self.box_result(to);
        } else {
            compute::object(self.assembler, operation, register, &operands);
        }
    }

    pub(super) fn pure(&mut self, to: Object, function: Pure, operands: &[Object], site: SiteId) {
        self.operands(operands, true);
        let (routine, storage) = (self.routines.pure[function as usize], self.routines.storage);
        call_routine(
            self.assembler,
            (routine, site),
            [ZERO; 2],
            storage,
            encode::NOP,
        );
        self.box_result(to);
    }

    pub(super) fn sized(&mut self, to: Object, kind: Kind, operands: &[Object], site: SiteId) {
        let operands = self.operands(operands, false);
        self.assembler.load_integer(TMP0, operands[0]);
        let fill = operands.get(1).unwrap_or(&Operand::Constant(Value::NIL));
        let fill = self.assembler.storable(*fill);
        self.assembler.emit(encode::mov(O6, fill));
        self.assembler.words.extend(sized::sequence(kind));
        self.assembler.note(Some(site), Event::Return);
        self.assembler.emit(encode::mov(self.object(to), O6));
    }

    pub(super) fn holds(&mut self, predicate: Predicate, operands: &[Object; 4]) -> When {
        let is_float = matches!(predicate, Predicate::Floats(_));
        let operands = self.operands(operands, is_float);
        if is_float {
            self.assembler.emit(encode::fcmp(FLOATS[0], FLOATS[1]));
        } else if predicate == Predicate::SameWord {
            for (word, place) in [TMP0, TMP1].into_iter().zip(operands.chunks(2)) {
                self.assembler.load_integer(TMP1, place[1]);
                let load = encode::element(Access::Load, 3, word, place[0].object(), TMP1, false);
                self.assembler.emit(load);
            }
            self.assembler.emit(encode::cmp(TMP0, TMP1));
        } else {
            let compare = encode::cmp(operands[0].object(), operands[1].object());
            self.assembler.emit(compare);
        }
        When::Flags(match predicate {
            Predicate::Below => Condition::LO,
            Predicate::Floats(Order::Less) => Condition::MI,
            Predicate::Floats(Order::LessOrEqual) => Condition::LS,
            Predicate::Fixnums(Order::Less) => Condition::LT,
            Predicate::Fixnums(Order::LessOrEqual) => Condition::LE,
            Predicate::Fixnums(Order::Greater) | Predicate::Floats(Order::Greater) => Condition::GT,
            Predicate::Fixnums(Order::GreaterOrEqual)
            | Predicate::Floats(Order::GreaterOrEqual) => Condition::GE,
            _ => Condition::EQ,
        })
    }
}
