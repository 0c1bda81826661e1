//! Chooses a trace's instructions. It goes through the steps in order, and makes each value that
//! one needs. An operand that has not been made yet may be folded into its user instead.
//!
//! The bits of a register above its value's type may hold anything, unless its `width` says not.

mod constant;
mod float;
mod integer;
mod memory;
mod registers;
mod test;

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::a64::{self, Class, Holds, Host};
use super::draft::{Access, BODY, Draft, Instruction, Kind, Lifetime, Time, Virtual};
use super::exits::Destination;
use super::homes::Homes;
use super::trace::graph::Graph;
use super::trace::{Step, Trace};
use super::{Helpers, tables};
use crate::GuestAddr;
use crate::ir::{Conversion, Op, Transfer, Type, Value};

/// A loop keeps this many spare registers of each class for its own work.
const WORKING_REGISTERS: u32 = 4;

/// Room that is kept from one trace to the next.
#[derive(Default)]
pub struct Selection {
    /// For each value, where it has been made in each class of register.
    made: Vec<[Virtual; 2]>,
    /// What has been added to `made` in the conditional parts that are open.
    recent: Vec<(Value, Class)>,
    /// For each value, whether it is the same in every round of the loop.
    invariant: Vec<bool>,
    constants: Vec<(u64, Virtual)>,
    hoisted_constants: Vec<(u64, Virtual)>,
}

/// The comparison whose outcome is in the processor's flags.
type Compared = Option<(u32, [Virtual; 2])>;

/// What to go back to at the end of a conditional part.
struct Open {
    recent: usize,
    constants: usize,
    compared: Compared,
    leaves: bool,
    instruction: GuestAddr,
}

struct Selector<'a> {
    trace: &'a Trace,
    graph: &'a Graph,
    homes: &'a Homes,
    helpers: &'a mut Helpers,
    draft: &'a mut Draft,
    room: &'a mut Selection,
    open: SmallVec<[Open; 4]>,
    /// The index of the present step, and of a later store that has been made with an earlier one.
    step: usize,
    merged_store: usize,
    access: Access,
    /// Whether the present guest instruction has changed anything yet.
    has_begun: bool,
    compared: Compared,
    /// No value that was made before these times may be made in a pinned register: any, or each.
    barrier: Time,
    touched: [Time; Host::COUNT],
    /// How many steps are in the loop whose invariants are hoisted.
    loop_length: usize,
    is_hoisting: bool,
    /// How many more values of each class may be.
    hoistable: [u32; 2],
    /// The value that each pinned register was last known to have.
    contents: [Option<Value>; Host::COUNT],
    /// The latest values whose `Set` was dropped.
    postponed: [Option<Value>; 4],
    /// The entry that the last `Probe` loaded.
    probed: [Virtual; 2],
}

impl Selection {
    pub fn select(
        &mut self,
        trace: &Trace,
        hoists: bool,
        homes: &Homes,
        helpers: &mut Helpers,
        draft: &mut Draft,
    ) {
        let loop_length = if hoists { trace.loop_length } else { 0 };
        draft.clear();
        self.made.clear();
        self.made
            .resize(trace.graph.nodes.len(), [Virtual::NONE; _]);
        self.recent.clear();
        self.constants.clear();
        self.hoisted_constants.clear();
        if loop_length > 0 {
            self.find_invariants(trace);
        }
        let hoistable = |class| homes.spare(class).count_ones() - WORKING_REGISTERS;
        let mut selector = Selector {
            trace,
            graph: &trace.graph,
            homes,
            helpers,
            draft,
            room: self,
            open: SmallVec::new(),
            step: 0,
            merged_store: usize::MAX,
            access: Access::default(),
            has_begun: false,
            compared: None,
            barrier: BODY,
            touched: [0; _],
            loop_length,
            is_hoisting: false,
            hoistable: [Class::General, Class::Vector].map(hoistable),
            contents: [None; _],
            postponed: [None; _],
            probed: [Virtual::NONE; _],
        };
        for (index, &step) in trace.steps.iter().enumerate() {
            selector.step = index;
            selector.take(step);
        }
    }

    fn find_invariants(&mut self, trace: &Trace) {
        self.invariant.clear();
        for node in &trace.graph.nodes {
            self.invariant.push(match node.op {
                Op::Get(_, register) => !trace.written.contains(register),
                // A branch makes its own comparison in one instruction, and the preamble would take two.
                Op::Compare(..) => false,
                op => op.is_pure() && op.operands().all(|value| self.invariant[value.index()]),
            });
        }
    }
}

impl Selector<'_> {
    #[inline]
    fn take(&mut self, step: Step) {
        match step {
            Step::Dropped(value) => self.postpone(value),
            Step::Instruction(address) => {
                (self.access.instruction, self.has_begun) = (address, false)
            }
            Step::Read(value) => self.read(value),
            Step::Set(register, value) => self.set(register, value),
            Step::StackLag(step) => {
                (self.access.stack_lag, self.has_begun) = (self.access.stack_lag + step, true)
            }
            Step::Store(address, value) => self.store(address, value),
            Step::When {
                condition,
                wanted,
                leaves,
            } => {
                let test = self.test(condition).negated_if(!wanted);
                self.begin(test, leaves);
            }
            Step::End => self.end(),
            Step::Flags => self.push(Instruction::new(Kind::Flags, 0)),
            Step::Exit(index) => {
                let exit = self.add_exit(self.trace.destinations[usize::from(index)].clone());
                self.push(Instruction::new(Kind::Exit(exit), 0));
            }
            Step::Probe(target) => self.probe(target),
            Step::Miss(target, transfer) => self.miss(target, transfer),
            Step::Repeat => self.repeat(),
        }
    }

    #[inline]
    fn now(&self) -> Time {
        match self.is_hoisting {
            true => 1 + self.draft.preamble.len() as Time,
            false => BODY + self.draft.body.len() as Time,
        }
    }

    #[inline]
    fn lifetime(&mut self, register: Virtual) -> &mut Lifetime {
        &mut self.draft.virtuals[register.index()]
    }

    #[inline]
    fn width(&self, register: Virtual) -> u32 {
        self.draft.virtuals[register.index()].width.into()
    }

    /// Notes that a register has zeros above so many bits.
    #[inline]
    fn narrow(&mut self, register: Virtual, bits: u32) -> Virtual {
        self.lifetime(register).width = self.width(register).min(bits) as u8;
        register
    }

    /// A register for the result of the next instruction.
    #[inline]
    fn fresh(&mut self, class: Class) -> Virtual {
        let lifetime = Lifetime {
            class,
            width: 64,
            hint: None,
            start: self.now(),
            end: 0,
        };
        self.draft.virtuals.push(lifetime);
        Virtual((self.draft.virtuals.len() - 1) as u16)
    }

    #[inline]
    fn push(&mut self, instruction: Instruction) {
        let now = self.now();
        for source in instruction
            .sources
            .into_iter()
            .filter(|&source| source != Virtual::NONE)
        {
            let end = &mut self.lifetime(source).end;
            *end = now.max(*end);
        }
        match self.is_hoisting {
            true => self.draft.preamble.push(instruction),
            false => self.draft.body.push(instruction),
        }
    }

    /// An instruction with no result. The sources are in the order of [`Instruction::sources`].
    #[inline]
    fn perform<const N: usize>(&mut self, kind: Kind, word: u32, sources: [Virtual; N]) {
        let mut instruction = Instruction::new(kind, word);
        instruction.sources[..N].copy_from_slice(&sources);
        self.push(instruction);
    }

    #[inline]
    fn produce<const N: usize>(
        &mut self,
        class: Class,
        kind: Kind,
        word: u32,
        sources: [Virtual; N],
    ) -> Virtual {
        let mut instruction = Instruction::new(kind, word);
        instruction.results[0] = self.fresh(class);
        instruction.sources[..N].copy_from_slice(&sources);
        self.push(instruction);
        instruction.results[0]
    }

    /// An integer instruction, whose top bit says whether it works on 64 bits.
    #[inline]
    fn compute<const N: usize>(&mut self, word: u32, sources: [Virtual; N]) -> Virtual {
        let result = self.produce(Class::General, Kind::Plain, word, sources);
        self.narrow(result, if word & a64::WIDE == 0 { 32 } else { 64 })
    }

    #[inline]
    fn compute_vector<const N: usize>(&mut self, word: u32, sources: [Virtual; N]) -> Virtual {
        self.produce(Class::Vector, Kind::Plain, word, sources)
    }

    #[inline]
    fn is_made(&self, value: Value) -> bool {
        self.room.made[value.index()] != [Virtual::NONE; _]
    }

    /// A value's operation, if it has yet to be made and so can be folded.
    #[inline]
    fn pending(&self, value: Value) -> Option<Op> {
        let stays = || self.is_hoisting || !self.is_invariant(value) || !self.may_hoist();
        (!self.is_made(value) && stays()).then(|| self.graph.op(value))
    }

    #[inline]
    fn remember(&mut self, value: Value, class: Class, register: Virtual) {
        self.room.made[value.index()][class as usize] = register;
        if !self.open.is_empty() {
            self.room.recent.push((value, class));
        }
    }

    #[inline]
    fn general(&mut self, value: Value) -> Virtual {
        self.value(value, Class::General)
    }

    #[inline]
    fn vector(&mut self, value: Value) -> Virtual {
        self.value(value, Class::Vector)
    }

    /// A register of this class with the value's bits.
    #[inline]
    fn value(&mut self, value: Value, class: Class) -> Virtual {
        match self.room.made[value.index()][class as usize] {
            Virtual::NONE => self.make_and_remember(value, class),
            made => made,
        }
    }

    fn make_and_remember(&mut self, value: Value, class: Class) -> Virtual {
        let register = match self.graph.known(value) {
            Some(bits) => self.constant(class, bits),
            None if self.is_invariant(value) && self.may_hoist() => {
                self.hoist(class, |this| this.make(value, class))
            }
            None => self.make(value, class),
        };
        if self.width(register) <= value.ty().bits() {
            self.narrow(register, 64 - self.graph.ones(value).leading_zeros());
        }
        self.remember(value, class, register);
        register
    }

    #[inline]
    fn is_invariant(&self, value: Value) -> bool {
        self.step < self.loop_length && self.room.invariant[value.index()]
    }

    #[inline]
    fn may_hoist(&self) -> bool {
        let has_room = self.hoistable.iter().all(|&count| count > 0);
        self.step < self.loop_length && !self.is_hoisting && self.open.is_empty() && has_room
    }

    /// Makes something in the preamble.
    fn hoist(&mut self, class: Class, make: impl FnOnce(&mut Self) -> Virtual) -> Virtual {
        let (compared, length) = (self.compared.take(), self.draft.preamble.len());
        self.is_hoisting = true;
        let register = make(self);
        (self.is_hoisting, self.compared) = (false, compared);
        self.hoistable[class as usize] -= u32::from(self.draft.preamble.len() > length);
        register
    }

    fn make(&mut self, value: Value, class: Class) -> Virtual {
        let (op, ty) = (self.graph.op(value), value.ty());
        let natural = match op {
            Op::Packed(..) => Class::Vector,
            _ => Class::of(ty),
        };
        let other = match class {
            Class::General => Class::Vector,
            Class::Vector => Class::General,
        };
        match op {
            _ if self.room.made[value.index()][other as usize] != Virtual::NONE => {
                self.cross(value, other)
            }
            Op::Convert(Conversion::Bits, _, original) => self.value(original, class),
            _ if natural == class => self.operation(op, ty, class),
            _ if class == Class::Vector
                && let Some(made) = self.integer_in_vector(op) =>
            {
                made
            }
            _ => self.cross(value, other),
        }
    }

    fn operation(&mut self, op: Op, ty: Type, class: Class) -> Virtual {
        match (op, class) {
            (Op::Unary(operator, value), Class::General) => self.unary(operator, value),
            (Op::Unary(operator, value), Class::Vector) => self.float_unary(operator, value),
            (Op::Binary(operator, left, right), Class::General) => {
                self.binary(operator, left, right)
            }
            (Op::Binary(operator, left, right), Class::Vector) => {
                self.float_binary(operator, left, right)
            }
            (Op::Compare(condition, left, right), _) => {
                let test = self.comparison(condition, left, right);
                self.truth(test)
            }
            (Op::Convert(conversion, _, value), _) => self.convert(conversion, ty, value),
            (Op::Select(condition, chosen, otherwise), _) => {
                self.select(condition, chosen, otherwise)
            }
            (Op::Packed(operator, lane, left, right), _) => {
                self.packed(operator, lane, left, right)
            }
            (Op::Helper(helper, arguments), _) => self.call_helper(helper, arguments),
            _ => unreachable!("a trace reads each register and load before it uses it"),
        }
    }

    fn read(&mut self, value: Value) {
        match self.graph.op(value) {
            _ if self.is_made(value) => {}
            Op::Get(ty, register) => self.get(value, ty, register),
            Op::Load(_, address) => self.load(value, address),
            _ => {}
        }
    }

    fn begin(&mut self, test: test::Test, leaves: bool) {
        let (word, source) = test.branch();
        self.perform(
            if leaves { Kind::Aside } else { Kind::Optional },
            word,
            [Virtual::NONE, Virtual::NONE, Virtual::NONE, source],
        );
        (self.barrier, self.has_begun) = (self.now(), true);
        self.open.push(Open {
            recent: self.room.recent.len(),
            constants: self.room.constants.len(),
            compared: self.compared,
            leaves,
            instruction: self.access.instruction,
        });
        self.postponed = [None; _];
    }

    fn end(&mut self) {
        let open = self.open.pop().expect("each end has a beginning");
        for (value, class) in self.room.recent.drain(open.recent..) {
            self.room.made[value.index()][class as usize] = Virtual::NONE;
        }
        self.room.constants.truncate(open.constants);
        self.push(Instruction::new(Kind::End, 0));
        (self.access.instruction, self.postponed, self.has_begun) =
            (open.instruction, [None; _], true);
        self.compared = open
            .compared
            .filter(|_| open.leaves || open.compared == self.compared);
        (self.barrier, self.access.stack_lag) = (self.now(), 0);
    }

    fn add_exit(&mut self, destination: Destination) -> u16 {
        self.draft
            .exits
            .push((self.access.instruction, destination));
        (self.draft.exits.len() - 1) as u16
    }

    fn probe(&mut self, target: Value) {
        let target = self.general(target);
        self.perform(Kind::Plain, tables::point_at_entry(), [target]);
        let mut load = Instruction::new(
            Kind::Plain,
            tables::load_entry() | Host::TABLE.field() << a64::RN,
        );
        load.results = [(); 2].map(|()| self.fresh(Class::General));
        self.push(load);
        self.probed = load.results;
        self.set_flags(
            a64::WIDE | a64::ADD | a64::SUBTRACT | a64::COMPARING,
            [load.results[0], target],
        );
        self.begin(test::Test::Flags(Holds::NOT_EQUAL), true);
    }

    /// The flags have been saved by now, so an entry with an inverted key will do.
    fn miss(&mut self, target: Value, transfer: Transfer) {
        let (target, exit) = (self.general(target), self.add_exit(Destination::Computed));
        let [key, code] = self.probed;
        let register = self.compute(a64::WIDE | a64::EOR | a64::INVERT, [key, target]);
        self.begin(
            test::Test::Register {
                register,
                wide: a64::WIDE,
                is_set: true,
            },
            true,
        );
        self.perform(Kind::Miss(exit, transfer), 0, [target]);
        let word = match transfer {
            Transfer::Jump => a64::BR,
            Transfer::Call(_) => a64::BLR,
            Transfer::Return => a64::RET,
        };
        for _ in 0..2 {
            self.end();
            self.perform(Kind::Plain, word, [code]);
        }
    }

    /// What the loop has used of the preamble's work must last until here.
    fn repeat(&mut self) {
        let now = self.now();
        for instruction in &self.draft.preamble {
            let end = &mut self.draft.virtuals[instruction.results[0].index()].end;
            if *end >= BODY {
                *end = now;
            }
        }
        self.push(Instruction::new(Kind::Repeat, 0));
    }
}
