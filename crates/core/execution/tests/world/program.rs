//! Does by hand what compiled code does: uses registers and stacks, and traps.

use xukut_abi::gate::{Gate, PrimitiveId};
use xukut_abi::register::{NAR, OAR, OSP};
use xukut_abi::{Value, VirtAddr, WORD};
use xukut_execution::{Errand, Settings, Trap, World};
use xukut_heap::{Heap, Object};

use crate::simulator::{Context, Simulator, allows};
use crate::toy::{Toy, UNWRAP, WRAP};

pub fn fixnum(integer: u64) -> u64 {
    Object::count(integer as usize).value().bits()
}

pub fn integer(word: u64) -> u64 {
    Value::from_bits(word).as_fixnum().expect("a fixnum") as u64
}

pub struct Program(pub World<Simulator>);

impl Program {
    pub fn new() -> Self {
        let settings = Settings {
            cores: 1,
            stress: None,
        };
        let heap = Heap::hosted(32).unwrap();
        // SAFETY: each test runs on a thread of its own, which has its own simulator.
        let mut world = unsafe { World::new(heap, Toy::new(), settings) }.unwrap();
        world.start(|_, _| Ok::<_, ()>(Object::NIL)).unwrap();
        Self(world)
    }

    pub fn context(&mut self) -> &mut Context {
        // SAFETY: the context lasts as long as the world, and the tests keep to the roles.
        unsafe { &mut *self.0.context() }
    }

    pub fn library(&mut self) -> &mut Toy {
        self.0.library()
    }

    pub fn trap(&mut self, trap: Trap) -> Option<Errand<Simulator>> {
        let pc = self.context().pc;
        self.0.answer(trap, pc)
    }

    pub fn gate(&mut self, gate: Gate) -> Option<Errand<Simulator>> {
        self.context().pc += 4;
        self.trap(Trap::Call(gate.number()))
    }

    pub fn set_values(&mut self, values: &[u64]) {
        self.context()[NAR] = values.len() as u64;
        for (register, &value) in OAR.into_iter().zip(values) {
            self.context()[register] = value;
        }
    }

    pub fn call(&mut self, primitive: PrimitiveId, argument: u64) -> u64 {
        self.set_values(&[argument]);
        assert!(self.gate(Gate::Primitive(primitive)).is_none());
        self.context()[OAR[0]]
    }

    /// The word at the address that `place` gives, once any fault there has been answered. `None`
    /// if the answer was an error.
    fn word(&mut self, place: impl Fn(&Context) -> VirtAddr, write: bool) -> Option<&mut u64> {
        let (address, errors) = (place(self.context()), self.library().raised.len());
        if !allows(address, write) {
            self.trap(Trap::Access { address, write });
        }
        if self.library().raised.len() > errors {
            return None;
        }
        let address = place(self.context());
        assert!(allows(address, write), "the fault would come again");
        // SAFETY: the simulator has mapped the page.
        Some(unsafe { &mut *address.pointer() })
    }

    pub fn push_object(&mut self, object: u64) -> Option<()> {
        *self.word(|context| VirtAddr(context[OSP]) - WORD, true)? = object;
        self.context()[OSP] -= WORD as u64;
        Some(())
    }

    pub fn pop_object(&mut self) -> u64 {
        let object = *self.word(|context| VirtAddr(context[OSP]), false).unwrap();
        self.context()[OSP] += WORD as u64;
        object
    }

    /// Pushes a new pair that holds `number` on the object stack, and `number` on the number stack.
    pub fn push(&mut self, number: u64) {
        let pair = self.call(WRAP, fixnum(number));
        self.push_object(pair).unwrap();
        *self.word(|context| context.sp - 2 * WORD, true).unwrap() = number;
        self.context().sp = self.context().sp - 2 * WORD;
    }

    /// Undoes [`Self::push`], and checks that the two stacks agree.
    pub fn pop(&mut self) -> u64 {
        let number = *self.word(|context| context.sp, false).unwrap();
        self.context().sp += 2 * WORD;
        let pair = self.pop_object();
        assert_eq!(self.call(UNWRAP, pair), fixnum(number));
        number
    }
}
