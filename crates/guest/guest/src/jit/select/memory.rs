//! Loads and stores. An address is folded into its access, and two neighbours become one access.

use super::Selector;
use crate::ir::{Binary, Conversion, Op, Type, Value};
use crate::jit::a64::{self, Class};
use crate::jit::draft::{Access, Instruction, Kind, Virtual};
use crate::jit::trace::Step;

/// How many steps ahead an access's neighbour may be.
const LOOKAHEAD: usize = 10;

/// A constant address is reached from the start of its page, which others may share.
const PAGE_MASK: u64 = 0xFFF;

/// The next access, which is at the next address up or down.
struct Neighbour {
    step: usize,
    /// What it loads or stores.
    value: Value,
    is_below: bool,
    /// Whether it belongs to a later guest instruction.
    is_later: bool,
}

impl Selector<'_> {
    pub(super) fn load(&mut self, value: Value, address: Value) {
        let (ty, class) = (value.ty(), Class::of(value.ty()));
        let access = a64::access(class, ty);
        if let Some(wide) = self.signed_use(value) {
            let direction = if wide.ty() == Type::I64 {
                a64::LOAD_SIGNED_64
            } else {
                a64::LOAD_SIGNED_32
            };
            let instruction = self.address(access | direction, address);
            let [register] =
                self.finish_load(instruction, [value], wide.ty().bits().max(32), false);
            return self.remember(wide, class, register);
        }
        let neighbour = self
            .neighbour(ty, address, true)
            .filter(|it| self.signed_use(it.value).is_none());
        match neighbour {
            Some(other) => {
                let instruction = self.pair_address(access | a64::LOAD, address, other.is_below);
                let values = if other.is_below {
                    [other.value, value]
                } else {
                    [value, other.value]
                };
                self.finish_load(instruction, values, ty.bits(), other.is_later);
            }
            None => {
                let instruction = self.address(access | a64::LOAD, address);
                self.finish_load(instruction, [value], ty.bits(), false);
            }
        }
    }

    /// The extension of a loaded value's sign, if that is the next value.
    fn signed_use(&self, value: Value) -> Option<Value> {
        match self.graph.nodes.get(value.index() + 1)?.op {
            Op::Convert(Conversion::Signed, to, narrow) if narrow == value => {
                Some(Value::new(value.index() + 1, to))
            }
            _ => None,
        }
    }

    fn finish_load<const N: usize>(
        &mut self,
        mut instruction: Instruction,
        values: [Value; N],
        width: u32,
        is_shared: bool,
    ) -> [Virtual; N] {
        let registers = values.map(|value| {
            let class = Class::of(value.ty());
            let register = self.fresh(class);
            self.remember(value, class, register);
            self.narrow(register, width)
        });
        instruction.results[..N].copy_from_slice(&registers);
        self.push_access(instruction, is_shared);
        registers
    }

    /// No pinned register may change sooner than this for the sake of a later `Set`, or else a fault
    /// would report it changed.
    fn push_access(&mut self, mut instruction: Instruction, is_shared: bool) {
        instruction.kind = Kind::Access(self.draft.accesses.len() as u16);
        self.draft.accesses.push(Access {
            is_shared,
            ..self.access
        });
        self.barrier = self.now();
        self.push(instruction);
    }

    fn class_to_store(&self, value: Value) -> Class {
        if self.is_in_vector(value) {
            Class::Vector
        } else {
            Class::General
        }
    }

    fn stored(&mut self, value: Value, class: Class) -> Virtual {
        match class {
            Class::General => self.general_or_zero(value),
            Class::Vector => self.vector(value),
        }
    }

    pub(super) fn store(&mut self, address: Value, value: Value) {
        if self.step != self.merged_store {
            let class = self.class_to_store(value);
            let access = a64::access(class, value.ty());
            let neighbour = self.neighbour(value.ty(), address, false);
            match neighbour.filter(|other| self.class_to_store(other.value) == class) {
                Some(other) => self.store_pair(access, class, address, value, &other),
                None => {
                    let source = self.stored(value, class);
                    let mut instruction = self.address(access, address);
                    instruction.sources[3] = source;
                    self.push_access(instruction, false);
                }
            }
        }
        self.has_begun = true;
    }

    fn store_pair(
        &mut self,
        access: u32,
        class: Class,
        address: Value,
        value: Value,
        other: &Neighbour,
    ) {
        for &step in &self.trace.steps[self.step..other.step] {
            if let Step::Read(value) = step {
                self.read(value);
            }
        }
        let values = if other.is_below {
            [other.value, value]
        } else {
            [value, other.value]
        };
        let [low, high] = values.map(|value| self.stored(value, class));
        let mut instruction = self.pair_address(access, address, other.is_below);
        (instruction.sources[3], instruction.sources[2]) = (low, high);
        self.push_access(instruction, other.is_later);
        self.merged_store = other.step;
    }

    /// After a fault in a pair, the interpreter finds the culprit by starting again at the first's
    /// instruction. So two instructions share a pair only if the first has done nothing yet.
    fn neighbour(&self, ty: Type, address: Value, is_load: bool) -> Option<Neighbour> {
        (ty.bits() >= 32).then_some(())?;
        let mut is_later = false;
        for (step, &next) in self
            .trace
            .steps
            .iter()
            .enumerate()
            .skip(self.step + 1)
            .take(LOOKAHEAD)
        {
            let (other_address, value) = match next {
                Step::Instruction(_) if self.has_begun => return None,
                Step::Instruction(_) => {
                    is_later = true;
                    continue;
                }
                Step::Read(value) if let Op::Load(_, address) = self.graph.op(value) => {
                    is_load.then_some((address, value))?
                }
                Step::Store(address, value) if !is_load => (address, value),
                Step::Dropped(_) | Step::StackLag(_) | Step::Read(_) => continue,
                Step::Set(..) if is_load => continue,
                _ => return None,
            };
            let ((base, offset), (other_base, other_offset)) =
                (self.graph.split(address), self.graph.split(other_address));
            let distance = other_offset.wrapping_sub(offset).cast_signed();
            let is_beside =
                value.ty() == ty && base == other_base && distance.unsigned_abs() == ty.bytes();
            return is_beside.then_some(Neighbour {
                step,
                value,
                is_below: distance < 0,
                is_later,
            });
        }
        None
    }

    fn pair_address(&mut self, access: u32, address: Value, is_below: bool) -> Instruction {
        let below = if is_below { 1 << (access >> 30) } else { 0 };
        let (base, offset) = self.peel(address);
        let (word, base) =
            match a64::pair_at_offset(access, offset.cast_signed().wrapping_sub(below)) {
                Some(word) => (word, base),
                None => (
                    a64::pair_at_offset(access, -below).expect("one step is within reach"),
                    address,
                ),
            };
        let mut instruction = Instruction::new(Kind::Plain, word);
        instruction.sources[0] = self.general(base);
        instruction
    }

    /// A single access, but for its own register.
    fn address(&mut self, access: u32, address: Value) -> Instruction {
        let (base, offset) = self.peel(address);
        let (word, sources) = match (
            self.graph.known(base),
            a64::at_offset(access, offset.cast_signed()),
        ) {
            (Some(bits), _) => self.absolute(access, bits.wrapping_add(offset)),
            _ if offset == 0
                && let Some(Op::Binary(Binary::Add, left, right)) = self.pending(base) =>
            {
                let is_scaled = |value| {
                    self.pending_with_constant(Binary::ShiftLeft, value)
                        .is_some()
                };
                let (table, index) = if is_scaled(left) {
                    (right, left)
                } else {
                    (left, right)
                };
                match self.pending_with_constant(Binary::ShiftLeft, index) {
                    Some((_, shift)) if shift != (access >> 30).into() => self.at(access, base),
                    _ => {
                        let table = self.general(table);
                        self.indexed(access, table, index)
                    }
                }
            }
            (_, Some(word)) => (word, [self.general(base), Virtual::NONE]),
            (_, None) => {
                let table = self.constant(Class::General, offset);
                self.indexed(access, table, base)
            }
        };
        let mut instruction = Instruction::new(Kind::Plain, word);
        instruction.sources[..2].copy_from_slice(&sources);
        instruction
    }

    fn at(&mut self, access: u32, address: Value) -> (u32, [Virtual; 2]) {
        let word = a64::at_offset(access, 0).expect("no distance is within reach");
        (word, [self.general(address), Virtual::NONE])
    }

    fn indexed(&mut self, access: u32, table: Virtual, index: Value) -> (u32, [Virtual; 2]) {
        let scaled = self
            .pending_with_constant(Binary::ShiftLeft, index)
            .filter(|it| it.1 == (access >> 30).into());
        let (index, scaling) = scaled.map_or((index, 0), |(index, _)| (index, 1 << 12));
        let (index, extension) = self.extension(index).unwrap_or((index, a64::UXTX));
        (
            a64::INDEXED | access | extension | scaling,
            [table, self.general(index)],
        )
    }

    fn absolute(&mut self, access: u32, address: u64) -> (u32, [Virtual; 2]) {
        let from = |base: u64| a64::at_offset(access, address.wrapping_sub(base).cast_signed());
        let (base, word) = self.find_constant(Class::General, from).unwrap_or_else(|| {
            let bases = [
                address & !u64::from(u16::MAX),
                address & !PAGE_MASK,
                address,
            ];
            let (base, word) = bases
                .into_iter()
                .find_map(|base| Some((base, from(base)?)))
                .expect("an address is within its own reach");
            (self.constant(Class::General, base), word)
        });
        (word, [base, Virtual::NONE])
    }
}
