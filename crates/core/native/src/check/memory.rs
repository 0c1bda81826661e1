//! Loads and stores: what each kind of memory may take, and what it gives back.

use xukut_abi::layout::word_offset;
use xukut_abi::register::{OSP, SYS0, TMP0};
use xukut_abi::{Reg, Role, Storage, Tag, VirtAddr, WORD, core_block};
use xukut_codegen::encode;
use xukut_codegen::restart::wide_access_start;
use yaxpeax_arm::armv8::a64::{Instruction, Opcode, Operand, SIMDSizeCode, ShiftStyle, SizeCode};

use super::Rule;
use super::bits::Bits;
use super::state::SP;
use super::step::{Step, Stepped};
use super::value::{Area, Displacement, FrameId, Kind, Location, SlotName, Value};
use crate::disassemble::target;

const STEP: i64 = WORD as i64;

/// An instruction's memory operand.
struct Address {
    base: Value,
    /// What is added to the base, if that is known.
    offset: Option<i64>,
    slot: Option<SlotName>,
    /// The base register, and what it becomes.
    update: Option<(u16, Value)>,
}

/// Whether an instruction loads, and the size of each part if the opcode fixes it.
fn direction(opcode: Opcode) -> Option<(bool, Option<i64>)> {
    use Opcode::*;
    Some(match opcode {
        LDRB | LDRSB | LDURB | LDURSB | LDTRB | LDTRSB | LDARB | LDAXRB | LDXRB => (true, Some(1)),
        LDRH | LDRSH | LDURH | LDURSH | LDTRH | LDTRSH | LDARH | LDAXRH | LDXRH => (true, Some(2)),
        LDRSW | LDURSW | LDTRSW | LDPSW => (true, Some(4)),
        LDR | LDUR | LDTR | LDAR | LDAXR | LDXR | LDP | LDNP | LDXP | LDAXP => (true, None),
        LD1 | LD2 | LD3 | LD4 | LD1R | LD2R | LD3R | LD4R => (true, None),
        STRB | STURB | STTRB | STLRB | STLXRB | STXRB => (false, Some(1)),
        STRH | STURH | STTRH | STLRH | STLXRH | STXRH => (false, Some(2)),
        STR | STUR | STTR | STLR | STLXR | STXR | STP | STNP | STXP | STLXP => (false, None),
        ST1 | ST2 | ST3 | ST4 => (false, None),
        _ => return None,
    })
}

fn bytes_in(operand: Operand) -> i64 {
    let width = |size| match size {
        SIMDSizeCode::B => 1,
        SIMDSizeCode::H => 2,
        SIMDSizeCode::S => 4,
        SIMDSizeCode::D => 8,
        SIMDSizeCode::Q => 16,
    };
    match operand {
        Operand::Register(SizeCode::W, _) => 4,
        Operand::SIMDRegister(size, _) => width(size),
        Operand::SIMDRegisterGroup(size, _, _, count)
        | Operand::SIMDRegisterGroupLane(_, size, count, _) => width(size) * i64::from(count),
        _ => STEP,
    }
}

/// The role of the register that an operand is the whole of. `xzr` is nil, and any number.
fn role_of(operand: Operand) -> Option<Role> {
    match operand {
        Operand::Register(_, 31) => None,
        Operand::Register(_, number) => Reg::new(number.into()).map(Reg::role),
        _ => Some(Role::Number),
    }
}

impl Step<'_, '_> {
    /// Does a load or a store, and tells whether the instruction is one.
    pub fn access(&mut self, instruction: &Instruction, word: u32) -> Stepped<bool> {
        use Opcode::*;
        let Some((loads, fixed_size)) = direction(instruction.opcode) else {
            let is_memory = word >> 25 & 0b0101 == 0b0100;
            let is_hint = matches!(instruction.opcode, PRFM | PRFUM);
            return if is_memory && !is_hint {
                Err(Rule::Undefined.into())
            } else {
                Ok(is_hint)
            };
        };
        let fetch = |address| self.walk.program.word(address);
        if self.is_compiled() && wide_access_start(self.pc, fetch).is_some() {
            return Ok(true);
        }
        let count = instruction
            .operands
            .iter()
            .take_while(|&&it| it != Operand::Nothing)
            .count();
        let (&memory, registers) = instruction.operands[..count]
            .split_last()
            .ok_or(Rule::Undefined)?;
        let has_status = matches!(
            instruction.opcode,
            STXR | STXRB | STXRH | STXP | STLXR | STLXRB | STLXRH | STLXP
        );
        let (status, registers) = registers.split_at(usize::from(has_status).min(registers.len()));
        let address = self.address(instruction, memory)?;

        let mut loaded = [None; 3];
        for (index, &register) in registers.iter().enumerate() {
            let size = fixed_size.unwrap_or_else(|| bytes_in(register));
            let offset = address.offset.map(|offset| offset + size * index as i64);
            if loads {
                loaded[index] =
                    Some(self.load(instruction.opcode, &address, offset, size, register)?);
            } else if address.base.kind != Kind::Core {
                self.store(&address, offset, size, register)?;
            }
        }
        match address.update {
            Some((base, value)) if usize::from(base) == SYS0.index() && !loads => {
                self.grow_block(value)?
            }
            Some((base, value)) => self.set(base, value)?,
            None => {}
        }
        for (&register, value) in registers.iter().zip(loaded) {
            value.map_or(Ok(()), |value| self.write(register, value))?;
        }
        for &register in status {
            let outcome = self.walk.unknown(Kind::Number);
            self.write(register, outcome)?;
        }
        self.forget_scratch();
        Ok(true)
    }

    /// The collector does not keep up what lies below `osp`, and a trap may not keep either stack's.
    fn forget_scratch(&mut self) {
        for index in [OSP.index(), SP] {
            if let Some((area @ (Area::ObjectStack | Area::NumberStack), top)) =
                self.state.registers[index].pointer()
            {
                self.state.forget(area, i64::MIN, top);
            }
        }
    }

    fn address(&mut self, instruction: &Instruction, operand: Operand) -> Stepped<Address> {
        let (number, displacement, before, writes) = match operand {
            Operand::RegPreIndex(base, offset, writes) => {
                (base, self.number(offset as u64), true, writes)
            }
            Operand::RegPostIndex(base, offset) => (base, self.number(offset as u64), false, true),
            Operand::RegPostIndexReg(base, index) => (
                base,
                self.read(Operand::Register(SizeCode::X, index))?,
                false,
                true,
            ),
            Operand::RegRegOffset(base, index, size, style, shift) => (
                base,
                self.read(Operand::RegShift(style, shift, size, index))?,
                true,
                false,
            ),
            _ => {
                let literal = target(instruction, self.pc).ok_or(Rule::Undefined)?;
                let base = self.walk.value(Kind::Address, Bits::exactly(literal.0));
                return Ok(Address {
                    base,
                    offset: Some(0),
                    slot: None,
                    update: None,
                });
            }
        };
        if usize::from(number) == OSP.index() && self.walk.storage == Storage::KernelStack {
            return Err(Rule::WrongStorage("__asmcc_k code has no object stack").into());
        }
        let base = self.register(number)?;
        let is_unchecked = usize::from(number) == SYS0.index() && !self.is_allocating();
        if is_unchecked {
            return Err(
                Rule::Allocation("sys0 is used before it has been found below sys1").into(),
            );
        }
        let offset = if before {
            displacement.constant().map(|it| it as i64)
        } else {
            Some(0)
        };
        let offset = offset.filter(|offset| offset.unsigned_abs() < 1 << 32);
        let named = match operand {
            Operand::RegRegOffset(_, index, SizeCode::X, ShiftStyle::LSL, shift) => {
                Some(Displacement::Index(index, shift))
            }
            _ => offset.map(Displacement::Bytes),
        };
        let update = writes.then(|| (number, self.add(base, displacement, false)));
        Ok(Address {
            base,
            offset,
            slot: named.map(|named| (number, named)),
            update,
        })
    }

    /// What an instruction loads from memory that is not tracked.
    fn raw(&mut self, opcode: Opcode, size: i64) -> Value {
        use Opcode::*;
        let extends_sign = matches!(
            opcode,
            LDRSB | LDURSB | LDTRSB | LDRSH | LDURSH | LDTRSH | LDRSW | LDURSW | LDTRSW | LDPSW
        );
        let zeros = if extends_sign {
            0
        } else {
            u64::MAX.checked_shl(8 * size as u32).unwrap_or(0)
        };
        self.walk
            .value(Kind::Number, Bits::UNKNOWN.assuming(zeros, 0))
    }

    fn load(
        &mut self,
        opcode: Opcode,
        address: &Address,
        offset: Option<i64>,
        size: i64,
        to: Operand,
    ) -> Stepped<Value> {
        let wants_object = size == STEP && role_of(to) == Some(Role::Object);
        let kind = match (address.base.kind, offset) {
            (Kind::Stale(_), _) => return Err(Rule::StaleReference.into()),
            (Kind::Core, Some(core_block::PROCESS)) => Kind::Object,
            (Kind::Pointer((area, start)), Some(offset)) => {
                match self.load_slot((area, start + offset))? {
                    Some(value) if size == STEP => return Ok(value),
                    _ => Kind::Number,
                }
            }
            (Kind::Pointer((Area::ObjectStack | Area::ObjectFrame(_), _)), None) => {
                self.walk.outcome.read_argument = true;
                Kind::Object
            }
            (Kind::Object, _) if wants_object => Kind::Object,
            (Kind::Object, Some(offset)) if offset == word_offset(Tag::Procedure, 1) => Kind::Entry,
            (Kind::Address, _) if wants_object && self.is_compiled() => Kind::Object,
            (_, Some(offset))
                if size == STEP
                    && let Some(word) = self.literal(address.base, offset) =>
            {
                return Ok(self.number(word));
            }
            _ => Kind::Number,
        };
        Ok(if size == STEP {
            self.walk.unknown(kind)
        } else {
            self.raw(opcode, size)
        })
    }

    /// A word of the code or its constants, which cannot change.
    fn literal(&self, base: Value, offset: i64) -> Option<u64> {
        let half = |extra: i64| {
            self.walk.program.word(VirtAddr(
                base.constant()?.wrapping_add_signed(offset + extra),
            ))
        };
        Some(u64::from(half(0)?) | u64::from(half(4)?) << 32)
    }

    fn load_slot(&mut self, location @ (area, offset): Location) -> Stepped<Option<Value>> {
        let value = self.state.slots.get(&location).copied();
        let arguments = -STEP * xukut_abi::register::stacked(self.walk.count) as i64..0;
        self.walk.outcome.read_argument |= area == Area::ObjectFrame(FrameId::Arguments)
            && offset > 0
            || area == Area::ObjectStack && arguments.contains(&offset);
        match area {
            Area::ObjectStack | Area::ObjectFrame(_) if value.is_none() => {
                // An ASMCC function may be given operands in memory, which stay its caller's.
                let is_callers = offset >= 0 && offset % STEP == 0 && area == self.walk.bases().0.0;
                match is_callers && !self.walk.function.convention.counts_values() {
                    true => Ok(Some(self.walk.unknown(Kind::Object))),
                    false => Err(Rule::OutsideStack.into()),
                }
            }
            Area::New => Err(Rule::Allocation("the block is read before it exists").into()),
            _ => Ok(value),
        }
    }

    fn store(
        &mut self,
        address: &Address,
        offset: Option<i64>,
        size: i64,
        from: Operand,
    ) -> Stepped {
        let (value, role) = (self.read(from)?, role_of(from));
        let Some((area, start)) = address.base.pointer() else {
            return match address.base.kind {
                Kind::Stale(_) => Err(Rule::StaleReference.into()),
                Kind::Object if value.is_object() => self.check_barrier(address, value),
                _ if size == STEP && value.may_move() => Err(Rule::StaleReference.into()),
                _ => Ok(()),
            };
        };
        let offset = offset.map(|offset| start + offset);
        let is_word = size == STEP && offset.is_none_or(|offset| offset % STEP == 0);
        let value = match area {
            Area::New => value,
            Area::ObjectStack | Area::ObjectFrame(_) => {
                let object = self
                    .as_object(value)
                    .filter(|_| is_word && matches!(role, None | Some(Role::Object)));
                object.ok_or(Rule::NumberAmongObjects)?
            }
            // The kernel has only this stack. `call.rs` forgets its objects where they could move.
            Area::NumberStack if self.walk.storage == Storage::KernelStack => value,
            _ if role == Some(Role::Object) => return Err(Rule::ObjectAmongNumbers.into()),
            _ => value,
        };
        if let Area::ObjectFrame(_) = area {
            self.check_barrier(address, value)?;
        }
        offset.map_or(Ok(()), |offset| {
            self.store_slot((area, offset), size, is_word.then_some(value))
        })
    }

    fn store_slot(&mut self, (area, offset): Location, size: i64, word: Option<Value>) -> Stepped {
        let words = (offset & !7..offset + size).step_by(WORD);
        let is_own = match area {
            Area::ObjectStack | Area::NumberStack => offset + size <= 0,
            Area::New => true,
            _ => words
                .clone()
                .all(|offset| self.state.slots.contains_key(&(area, offset))),
        };
        if !is_own {
            return Err(Rule::OutsideStack.into());
        }
        for offset in words {
            let value = word.unwrap_or_else(|| self.walk.unknown(Kind::Number));
            self.state.slots.insert((area, offset), value);
        }
        Ok(())
    }

    /// The card of this very slot must have been marked just before, by the restartable sequence.
    fn check_barrier(&mut self, address: &Address, value: Value) -> Stepped {
        if !value.may_move() {
            return Ok(());
        }
        let covers = |(base, marked): SlotName| match address.slot {
            // A reference points into its block's first granule, which is under one card.
            Some((own, Displacement::Bytes(-8..=6))) if marked == Displacement::Bytes(0) => {
                own == base
            }
            slot => slot == Some((base, marked)),
        };
        let word = |back: usize| self.walk.program.word(self.pc - 4 * back);
        let is_marked = word(1) == Some(encode::strb(encode::ZERO, TMP0))
            && matches!(self.state.get(TMP0).kind, Kind::Card(slot) if covers(slot));
        let is_single = word(0).is_some_and(|word| word >> 27 & 0b111 == 0b111);
        let restarts = self
            .restart()
            .is_some_and(|restart| self.starts_barrier(restart.pc));
        if is_marked && is_single && restarts {
            Ok(())
        } else {
            Err(Rule::Barrier.into())
        }
    }

    /// Whether the instruction at `pc` makes `tmp0` from an object register or `ofp`.
    fn starts_barrier(&self, pc: VirtAddr) -> bool {
        let field = |shift: u32| Reg::new((self.walk.program.word(pc)? >> shift & 31) as usize);
        field(0) == Some(TMP0.reg()) && field(5).is_some_and(|base| base.role() != Role::Number)
    }
}
