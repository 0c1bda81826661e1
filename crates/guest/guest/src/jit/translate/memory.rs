//! Loads and stores, spelled so that they fit aarch64's addressing modes.

use core::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};

use super::Translator;
use crate::backend::State;
use crate::ir::{Binary, Block, Conversion, Op, Type, Value};
use crate::jit::operators::{self, clif_type};
use crate::jit::{CODE_STORE, Meaning, hints};

/// How far ahead of a load to look for its use as a float.
const LOOKAHEAD: usize = 40;

impl Translator<'_, '_> {
    /// A base and an offset. Left to itself, Cranelift would spend an instruction on a negative one.
    fn address(&mut self, address: Value, block: &Block) -> (clif::Value, i32) {
        let (base, offset) = block.split_address(address);
        let Ok(short) = i16::try_from(offset.cast_signed()) else {
            return (self.values[address.index()], 0);
        };
        // No mode has both an index and an offset, but the offset can be added outside a loop.
        if let Op::Binary(Binary::Add, table, index) = block.ops[base.index()]
            && let Op::Get(_, register) = block.ops[table.index()]
            && !self.written.contains(register)
            && offset != 0
        {
            let offset = hints::hidden(&mut self.builder, Type::I64, offset, self.hidden_zero);
            let table = self.builder.ins().iadd(self.values[table.index()], offset);
            return (
                self.builder.ins().iadd(table, self.values[index.index()]),
                0,
            );
        }
        (self.values[base.index()], short.into())
    }

    /// Makes what is most likely wanted of the value, such as its extension, in the load itself.
    pub(super) fn load(&mut self, ty: Type, address: Value, block: &Block) -> clif::Value {
        let ((base, offset), index) = (self.address(address, block), self.values.len());
        let plain = |this: &mut Self, ty| {
            this.trapping(Meaning::Direct, |builder| {
                builder.ins().load(ty, MemFlagsData::new(), base, offset)
            })
        };
        let converts = |op: &Op, wanted| matches!(*op, Op::Convert(conversion, _, value) if conversion == wanted && value.index() == index);
        let later = &block.ops[index + 1..];
        if ty == Type::I64
            && later
                .iter()
                .take(LOOKAHEAD)
                .any(|op| converts(op, Conversion::Bits))
        {
            let float = plain(self, F64);
            self.converted.insert((index, Conversion::Bits), float);
            return operators::widened(&mut self.builder, Type::F64, float);
        } else if ty.is_float() || ty == Type::I64 {
            return plain(self, clif_type(ty));
        }
        let is_signed = converts(&later[0], Conversion::Signed);
        let extended = self.trapping(Meaning::Direct, |builder| {
            hints::extending_load(builder, ty, is_signed, base, offset)
        });
        let conversion = if is_signed {
            Conversion::Signed
        } else {
            Conversion::Unsigned
        };
        self.converted.insert((index, conversion), extended);
        hints::reduced(&mut self.builder, ty, extended)
    }

    pub(super) fn store(&mut self, address: Value, value: Value, block: &Block) {
        let ((base, offset), stored) = (self.address(address, block), self.values[value.index()]);
        self.trapping(Meaning::Direct, |builder| {
            builder
                .ins()
                .store(MemFlagsData::new(), stored, base, offset)
        });
        if self.setting.watches_stores {
            self.watch(self.values[address.index()], value.ty());
        }
    }

    /// Tells the kernel of a store that may have changed code.
    fn watch(&mut self, address: clif::Value, ty: Type) {
        let [start, length] = [
            offset_of!(State, watch_start),
            offset_of!(State, watch_length),
        ]
        .map(|offset| self.load_state(I64, offset as i32));
        let offset = self.builder.ins().isub(address, start);
        let near_code = self
            .builder
            .ins()
            .icmp(IntCC::UnsignedLessThan, offset, length);
        let after = self.when(near_code);
        let size = self.constant(ty.bytes());
        self.call_kernel(CODE_STORE, [address, size, size, size]);
        self.builder.def_var(self.code_changed, near_code);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }
}
