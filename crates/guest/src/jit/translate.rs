//! From a region's blocks to one Cranelift function.

use alloc::vec::Vec;
use core::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, Function, InstBuilder, MemFlagsData, Signature, SourceLoc, UserFuncName,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};
use hashbrown::HashMap;

use super::operators::{self, clif_type};
use super::region::{Member, Region};
use super::{CODE_STORE, Meaning, Site, Tables};
use crate::backend::{CodeAddr, SITE_NEEDS_ENGINE, State};
use crate::engine::Origin;
use crate::ir::{Exit, Op, Register, RegisterSet, Type, Value};
use crate::{Cause, GuestAddr};

/// A computed jump is compared with this many targets in turn, before a search of the others.
const LIKELY_TARGETS: usize = 2;

pub struct Setting<'a> {
    pub registers: &'static [Type],
    pub upcall: CodeAddr,
    pub watches_stores: bool,
    /// The registers that nothing reads after an exit.
    pub dead_at: &'a mut dyn FnMut(Exit) -> RegisterSet,
}

struct Translator<'a, 'f> {
    builder: FunctionBuilder<'f>,
    setting: Setting<'a>,
    tables: &'a mut Tables,
    state: clif::Value,
    upcall: clif::SigRef,
    variables: Vec<Variable>,
    written: RegisterSet,
    /// Whether a store of this block may have changed code.
    code_changed: Variable,
    members: HashMap<GuestAddr, clif::Block>,
    /// The ways out, each for one set of registers to write back. They take an address and a site.
    epilogues: Vec<(RegisterSet, clif::Block)>,
    /// The current block's values.
    values: Vec<clif::Value>,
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
    let mut translator = Translator {
        state: builder.block_params(entry)[0],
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
        self.builder
            .ins()
            .load(ty, MemFlagsData::trusted(), self.state, offset)
    }

    fn prologue(&mut self, region: &Region) {
        let mut used = RegisterSet::EMPTY;
        for op in region.0.iter().flat_map(|member| &member.block.ops) {
            match *op {
                Op::Get(_, register) => used.insert(register),
                Op::Set(register, _) => self.written.insert(register),
                _ => {}
            }
        }
        for register in (used | self.written).iter() {
            let value = self.load_state(
                clif_type(self.setting.registers[register.index()]),
                register_offset(register),
            );
            self.builder
                .def_var(self.variables[register.index()], value);
        }
        self.builder
            .ins()
            .jump(self.members[&region.0[0].address], &[]);
    }

    fn epilogues(&mut self) {
        for (registers, block) in core::mem::take(&mut self.epilogues) {
            self.builder.switch_to_block(block);
            let results = [I64; 2].map(|ty| self.builder.append_block_param(block, ty));
            for register in registers.iter() {
                let value = self.builder.use_var(self.variables[register.index()]);
                self.builder.ins().store(
                    MemFlagsData::trusted(),
                    value,
                    self.state,
                    register_offset(register),
                );
            }
            self.builder.ins().return_(&results);
        }
    }

    fn member(&mut self, member: &Member) {
        self.builder.switch_to_block(self.members[&member.address]);
        let unchanged = operators::constant(&mut self.builder, Type::I8, 0);
        self.builder.def_var(self.code_changed, unchanged);
        self.values.clear();
        self.origin = Origin {
            block: member.address,
            index: 0,
        };
        self.block_site = SourceLoc::new(self.site(Meaning::Direct) as u32);
        self.builder.set_srcloc(self.block_site);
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
            self.origin = Origin {
                block: member.address,
                index,
            };
            let mut value = unchanged;
            match op {
                _ if !reachable => {}
                Op::When(condition, end) => {
                    conditions.push((usize::from(end), self.when(self.values[condition.index()])))
                }
                Op::Exit(exit) => {
                    self.exit(exit, member);
                    reachable = false;
                }
                _ => value = self.operation(op, member).unwrap_or(unchanged),
            }
            self.values.push(value);
        }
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

    fn operation(&mut self, op: Op, member: &Member) -> Option<clif::Value> {
        let of = |value: Value| self.values[value.index()];
        Some(match op {
            Op::Constant(ty, bits) => operators::constant(&mut self.builder, ty, bits),
            Op::Get(_, register) => self.builder.use_var(self.variables[register.index()]),
            Op::Set(register, value) => {
                self.builder
                    .def_var(self.variables[register.index()], of(value));
                return None;
            }
            Op::Unary(operator, value) => {
                operators::unary(&mut self.builder, operator, value.ty(), of(value))
            }
            Op::Binary(operator, left, right) if operator.is_division() => {
                let (left, right) = (of(left), of(right));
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
                self.tables
                    .helpers
                    .push(member.block.helpers[usize::from(helper)]);
                self.call_kernel(self.tables.helpers.len() as u64 - 1, arguments)
            }
            Op::Load(ty, address) => {
                let address = of(address);
                self.trapping(Meaning::Direct, |builder| {
                    builder
                        .ins()
                        .load(clif_type(ty), MemFlagsData::new(), address, 0)
                })
            }
            Op::Store(address, value) => {
                self.store(of(address), of(value), value.ty());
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

    fn store(&mut self, address: clif::Value, value: clif::Value, ty: Type) {
        self.trapping(Meaning::Direct, |builder| {
            builder.ins().store(MemFlagsData::new(), value, address, 0)
        });
        if !self.setting.watches_stores {
            return;
        }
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

    fn exit(&mut self, exit: Exit, member: &Member) {
        let (next, meaning) = match exit {
            Exit::Direct(target, _) => (self.constant(target.0), Meaning::Direct),
            Exit::Indirect(target, _) => (self.values[target.index()], Meaning::Indirect),
            Exit::Service(number, next) => (self.constant(next.0), Meaning::Service(number)),
            Exit::Fault(cause) => (
                self.constant(0),
                Meaning::Fault(member.block.causes[usize::from(cause)].clone()),
            ),
        };
        let needs_engine = matches!(exit, Exit::Service(..) | Exit::Fault(_));
        if self.setting.watches_stores && !needs_engine {
            let changed = self.builder.use_var(self.code_changed);
            let unchanged = self.when(changed);
            self.leave(next, meaning.clone(), true, self.written);
            self.builder.switch_to_block(unchanged);
        }
        match exit {
            Exit::Direct(target, _) if let Some(&block) = self.members.get(&target) => {
                self.builder.ins().jump(block, &[]);
                return;
            }
            Exit::Indirect(..) => self.try_known_targets(next, member),
            _ => {}
        }
        let kept = match exit {
            Exit::Fault(_) => RegisterSet::EMPTY,
            _ => self.written - (self.setting.dead_at)(exit),
        };
        self.leave(next, meaning, needs_engine, kept);
    }

    /// Goes to `target` if the jump has been there before, and that is in the region.
    fn try_known_targets(&mut self, target: clif::Value, member: &Member) {
        let seen = member
            .seen
            .iter()
            .filter(|seen| seen.exit == self.origin.index);
        let known: Vec<_> = seen
            .filter_map(|seen| Some((seen.target, *self.members.get(&seen.target)?)))
            .collect();
        let (likely, others) = known.split_at(if known.len() > 3 * LIKELY_TARGETS {
            LIKELY_TARGETS
        } else {
            known.len()
        });
        for &(address, block) in likely {
            let (address, next) = (self.constant(address.0), self.builder.create_block());
            let same = self.builder.ins().icmp(IntCC::Equal, target, address);
            self.builder.ins().brif(same, block, &[], next, &[]);
            self.builder.switch_to_block(next);
        }
        let (mut switch, unknown) = (Switch::new(), self.builder.create_block());
        others
            .iter()
            .for_each(|&(address, block)| switch.set_entry(address.0.into(), block));
        switch.emit(&mut self.builder, target, unknown);
        self.builder.switch_to_block(unknown);
    }

    fn leave(
        &mut self,
        next: clif::Value,
        meaning: Meaning,
        needs_engine: bool,
        kept: RegisterSet,
    ) {
        let site = (2 * self.site(meaning) as u64 + u64::from(needs_engine)) * SITE_NEEDS_ENGINE;
        let site = self.constant(site);
        let known = self
            .epilogues
            .iter()
            .find(|(registers, _)| *registers == kept);
        let epilogue = known.map(|(_, block)| *block).unwrap_or_else(|| {
            let block = self.builder.create_block();
            self.builder.set_cold_block(block);
            self.epilogues.push((kept, block));
            block
        });
        self.builder
            .current_block()
            .into_iter()
            .for_each(|block| self.builder.set_cold_block(block));
        self.builder
            .ins()
            .jump(epilogue, &[next.into(), site.into()]);
    }
}
