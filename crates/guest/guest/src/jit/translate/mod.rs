//! From a region's blocks to one Cranelift function.

mod exits;
mod memory;

use alloc::vec::Vec;
use core::mem::offset_of;

use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, Function, InstBuilder, MemFlagsData, Signature, SourceLoc, UserFuncName,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use hashbrown::HashMap;

use super::hints;
use super::operators::{self, clif_type};
use super::region::Region;
use super::trace::Trace;
use super::{Meaning, Site, Tables};
use crate::backend::{CodeAddr, State};
use crate::engine::Origin;
use crate::ir::{Block, Conversion, Exit, Op, Register, RegisterSet, Type, Value};
use crate::{Cause, GuestAddr};

pub struct Setting<'a> {
    pub registers: &'static [Type],
    pub upcall: CodeAddr,
    pub state: GuestAddr,
    pub watches_stores: bool,
    /// The registers that nothing reads after an exit.
    pub dead_at: &'a mut dyn FnMut(Exit) -> RegisterSet,
}

struct Translator<'a, 'f> {
    builder: FunctionBuilder<'f>,
    setting: Setting<'a>,
    tables: &'a mut Tables,
    /// See [`hints::hidden`].
    hidden_zero: clif::Value,
    upcall: clif::SigRef,
    variables: Vec<Variable>,
    /// A second variable for each integer register that is read as a float. Only the one that a loop
    /// needs is carried round it, so a sum stays in a floating-point register.
    float_views: HashMap<Register, Variable>,
    written: RegisterSet,
    /// Whether a store of this block may have changed code.
    code_changed: Variable,
    members: HashMap<GuestAddr, clif::Block>,
    /// The ways out, each for one set of registers to write back. They take an address and a site.
    epilogues: Vec<(RegisterSet, clif::Block)>,
    /// The current block's values.
    values: Vec<clif::Value>,
    /// Conversions of them that have been made already, by their indices.
    converted: HashMap<(usize, Conversion), clif::Value>,
    origin: Origin,
    /// What to blame if the current block is interrupted.
    block_site: SourceLoc,
}

fn signature(isa: &dyn TargetIsa, parameters: usize, results: usize) -> Signature {
    let mut signature = Signature::new(isa.default_call_conv());
    signature.params.resize(parameters, AbiParam::new(I64));
    signature.returns.resize(results, AbiParam::new(I64));
    signature
}

fn register_offset(register: Register) -> i32 {
    (offset_of!(State, registers) + size_of::<u64>() * register.index()) as i32
}

pub fn translate<'a>(
    region: &Region,
    setting: Setting<'a>,
    tables: &'a mut Tables,
    isa: &dyn TargetIsa,
) -> Function {
    let mut function = Function::with_name_signature(UserFuncName::default(), signature(isa, 1, 2));
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let state = builder.block_params(entry)[0];
    let top_bit = operators::constant(&mut builder, Type::I64, 63);
    let mut translator = Translator {
        hidden_zero: builder.ins().ushr(state, top_bit),
        converted: HashMap::new(),
        float_views: HashMap::new(),
        upcall: builder.import_signature(signature(isa, 5, 1)),
        variables: setting
            .registers
            .iter()
            .map(|&ty| builder.declare_var(clif_type(ty)))
            .collect(),
        written: RegisterSet::EMPTY,
        code_changed: builder.declare_var(I8),
        members: region
            .addresses()
            .map(|address| (address, builder.create_block()))
            .collect(),
        epilogues: Vec::new(),
        values: Vec::new(),
        origin: Origin::default(),
        block_site: SourceLoc::default(),
        builder,
        setting,
        tables,
    };
    translator.prologue(region);
    region.0.iter().for_each(|member| translator.member(member));
    translator.epilogues();
    translator.builder.seal_all_blocks();
    translator.builder.finalize(isa.frontend_config());
    function
}

impl Translator<'_, '_> {
    fn constant(&mut self, bits: u64) -> clif::Value {
        operators::constant(&mut self.builder, Type::I64, bits)
    }

    fn load_state(&mut self, ty: clif::Type, offset: i32) -> clif::Value {
        let state = self.constant(self.setting.state.0);
        self.builder
            .ins()
            .load(ty, MemFlagsData::trusted(), state, offset)
    }

    fn prologue(&mut self, region: &Region) {
        let mut used = RegisterSet::EMPTY;
        for Trace { block, .. } in &region.0 {
            for op in &block.ops {
                match *op {
                    Op::Get(_, register) => used.insert(register),
                    Op::Set(register, _) => self.written.insert(register),
                    Op::Convert(Conversion::Bits, Type::F64, value)
                        if let Op::Get(_, register) = block.ops[value.index()] =>
                    {
                        self.float_views
                            .entry(register)
                            .or_insert_with(|| self.builder.declare_var(F64));
                    }
                    _ => {}
                }
            }
        }
        for register in (used | self.written).iter() {
            let value = self.load_state(
                clif_type(self.setting.registers[register.index()]),
                register_offset(register),
            );
            self.set(register, value, None);
        }
        self.builder
            .ins()
            .jump(self.members[&region.0[0].address], &[]);
    }

    /// `float` is the same bits as an `F64`, if they are at hand.
    fn set(&mut self, register: Register, value: clif::Value, float: Option<clif::Value>) {
        self.builder
            .def_var(self.variables[register.index()], value);
        if let Some(&view) = self.float_views.get(&register) {
            let float = float.unwrap_or_else(|| {
                operators::convert(
                    &mut self.builder,
                    Conversion::Bits,
                    Type::I64,
                    Type::F64,
                    value,
                )
            });
            self.builder.def_var(view, float);
        }
    }

    fn get(&mut self, register: Register) -> clif::Value {
        if let Some(&view) = self.float_views.get(&register) {
            let float = self.builder.use_var(view);
            self.converted
                .insert((self.values.len(), Conversion::Bits), float);
        }
        self.builder.use_var(self.variables[register.index()])
    }

    fn member(&mut self, member: &Trace) {
        self.builder.switch_to_block(self.members[&member.address]);
        let unchanged = operators::constant(&mut self.builder, Type::I8, 0);
        self.builder.def_var(self.code_changed, unchanged);
        self.values.clear();
        self.converted.clear();
        self.origin = Origin {
            block: member.address,
            index: 0,
        };
        self.mark_block();
        // The conditions that are open: where each ends, and the block that goes on from there.
        let mut conditions = Vec::new();
        let mut reachable = true;
        for (index, &op) in member.block.ops.iter().enumerate() {
            while let Some((_, after)) = conditions.pop_if(|(end, _)| *end == index) {
                if core::mem::replace(&mut reachable, true) {
                    self.builder.ins().jump(after, &[]);
                }
                self.builder.switch_to_block(after);
            }
            if core::mem::replace(&mut self.origin, member.origins[index]).block
                != self.origin.block
            {
                self.mark_block();
            }
            let mut value = unchanged;
            match op {
                _ if !reachable => {}
                Op::When(condition, end)
                    if let Some(target) =
                        self.only_jump(&member.block.ops[index + 1..end.into()]) =>
                {
                    let after = self.builder.create_block();
                    self.builder.ins().brif(
                        self.values[condition.index()],
                        target,
                        &[],
                        after,
                        &[],
                    );
                    conditions.push((usize::from(end), after));
                    reachable = false;
                }
                Op::When(condition, end) => {
                    conditions.push((usize::from(end), self.when(self.values[condition.index()])))
                }
                Op::Exit(exit) => {
                    self.exit(exit, member);
                    reachable = false;
                }
                _ => value = self.operation(op, &member.block).unwrap_or(unchanged),
            }
            self.values.push(value);
        }
    }

    fn mark_block(&mut self) {
        self.block_site = SourceLoc::new(self.site(Meaning::Direct) as u32);
        self.builder.set_srcloc(self.block_site);
    }

    /// Goes on in a block that runs if `condition` holds, and gives the block for when it does not.
    fn when(&mut self, condition: clif::Value) -> clif::Block {
        let [taken, otherwise] = [(); 2].map(|()| self.builder.create_block());
        self.builder
            .ins()
            .brif(condition, taken, &[], otherwise, &[]);
        self.builder.switch_to_block(taken);
        otherwise
    }

    fn site(&mut self, meaning: Meaning) -> usize {
        self.tables.sites.push(Site {
            origin: self.origin,
            meaning,
        });
        self.tables.sites.len() - 1
    }

    /// Builds what may trap, and notes where it came from.
    fn trapping<T>(
        &mut self,
        meaning: Meaning,
        build: impl FnOnce(&mut FunctionBuilder) -> T,
    ) -> T {
        let site = self.site(meaning);
        self.builder.set_srcloc(SourceLoc::new(site as u32));
        let built = build(&mut self.builder);
        self.builder.set_srcloc(self.block_site);
        built
    }

    fn operation(&mut self, op: Op, block: &Block) -> Option<clif::Value> {
        let of = |value: Value| self.values[value.index()];
        Some(match op {
            Op::Constant(ty, bits) => {
                hints::constant(&mut self.builder, ty, bits, self.hidden_zero)
            }
            Op::Get(_, register) => self.get(register),
            Op::Set(register, value) => {
                let float = match block.ops[value.index()] {
                    Op::Convert(Conversion::Bits, _, float) => Some(of(float)),
                    _ => self
                        .converted
                        .get(&(value.index(), Conversion::Bits))
                        .copied(),
                };
                self.set(register, of(value), float);
                return None;
            }
            Op::Unary(operator, value) => {
                operators::unary(&mut self.builder, operator, value.ty(), of(value))
            }
            Op::Binary(operator, left, right) if operator.is_division() => {
                // A divisor that is seen to be constant becomes a multiplication.
                let (left, right) = match block.ops[right.index()] {
                    Op::Constant(ty, bits) => {
                        (of(left), operators::constant(&mut self.builder, ty, bits))
                    }
                    _ => (of(left), of(right)),
                };
                self.trapping(Meaning::Fault(Cause::Divide), |builder| {
                    operators::binary(builder, operator, left, right)
                })
            }
            Op::Binary(operator, left, right) => {
                operators::binary(&mut self.builder, operator, of(left), of(right))
            }
            Op::Compare(condition, left, right) => {
                operators::compare(&mut self.builder, condition, of(left), of(right))
            }
            Op::Convert(conversion, to, value)
                if let Some(&converted) = self.converted.get(&(value.index(), conversion)) =>
            {
                hints::reduced(&mut self.builder, to, converted)
            }
            Op::Convert(conversion, to, value) => {
                operators::convert(&mut self.builder, conversion, value.ty(), to, of(value))
            }
            Op::Select(condition, chosen, otherwise) => {
                self.builder
                    .ins()
                    .select(of(condition), of(chosen), of(otherwise))
            }
            Op::Packed(operator, lane, left, right) => {
                operators::packed(&mut self.builder, operator, lane, of(left), of(right))
            }
            Op::Helper(helper, arguments) => {
                let arguments = arguments
                    .map(|value| operators::widened(&mut self.builder, value.ty(), of(value)));
                self.tables.helpers.push(block.helpers[usize::from(helper)]);
                self.call_kernel(self.tables.helpers.len() as u64 - 1, arguments)
            }
            Op::Load(ty, address) => self.load(ty, address, block),
            Op::Store(address, value) => {
                self.store(address, value, block);
                return None;
            }
            Op::Instruction(_) | Op::When(..) | Op::Exit(_) => return None,
        })
    }

    fn call_kernel(
        &mut self,
        number: u64,
        [first, second, third, fourth]: [clif::Value; 4],
    ) -> clif::Value {
        let (function, number) = (self.constant(self.setting.upcall.0), self.constant(number));
        let call = self.builder.ins().call_indirect(
            self.upcall,
            function,
            &[number, first, second, third, fourth],
        );
        self.builder.inst_results(call)[0]
    }
}
