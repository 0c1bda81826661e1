//! The ways from one block to another of its region, and out of the region.

use alloc::vec::Vec;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use cranelift_frontend::Switch;

use super::{Translator, register_offset};
use crate::backend::SITE_NEEDS_ENGINE;
use crate::ir::{Exit, Op, RegisterSet, Type};
use crate::jit::trace::Trace;
use crate::jit::{Meaning, hints};

/// A computed jump with no more targets than this is compared with each in turn.
const FEW_TARGETS: usize = 3;

impl Translator<'_, '_> {
    pub(super) fn epilogues(&mut self) {
        for (registers, block) in core::mem::take(&mut self.epilogues) {
            self.builder.switch_to_block(block);
            let results = [I64; 2].map(|ty| self.builder.append_block_param(block, ty));
            for register in registers.iter() {
                let value = self.builder.use_var(self.variables[register.index()]);
                let state = self.constant(self.setting.state.0);
                self.builder.ins().store(
                    MemFlagsData::trusted(),
                    value,
                    state,
                    register_offset(register),
                );
            }
            self.builder.ins().return_(&results);
        }
    }

    /// The member that `ops` go to, if they do nothing else. Given a block of its own for that,
    /// Cranelift would sink a loop's work into it, and need a second branch.
    pub(super) fn only_jump(&self, ops: &[Op]) -> Option<clif::Block> {
        match ops {
            [before @ .., Op::Exit(Exit::Direct(target, _))]
                if before.iter().all(|op| matches!(op, Op::Constant(..)))
                    && !self.setting.watches_stores =>
            {
                self.members.get(target).copied()
            }
            _ => None,
        }
    }

    pub(super) fn exit(&mut self, exit: Exit, member: &Trace) {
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
    fn try_known_targets(&mut self, target: clif::Value, member: &Trace) {
        let seen = member
            .seen
            .iter()
            .filter(|seen| seen.exit == self.values.len());
        let known: Vec<_> = seen
            .filter_map(|seen| Some((seen, *self.members.get(&seen.target)?)))
            .collect();
        let mut others = &known[..];
        while let [(first, block), rest @ ..] = others
            && (rest.len() < FEW_TARGETS
                || u64::from(first.count)
                    > rest.iter().map(|(seen, _)| u64::from(seen.count)).sum())
        {
            let address = hints::constant(
                &mut self.builder,
                Type::I64,
                first.target.0,
                self.hidden_zero,
            );
            let next = self.builder.create_block();
            let same = self.builder.ins().icmp(IntCC::Equal, target, address);
            self.builder.ins().brif(same, *block, &[], next, &[]);
            self.builder.switch_to_block(next);
            others = rest;
        }
        // The search is by distances from the first target, which fit in its instructions.
        let Some(least) = others.iter().map(|(seen, _)| seen.target.0).min() else {
            return;
        };
        let (mut switch, unknown) = (Switch::new(), self.builder.create_block());
        others
            .iter()
            .for_each(|&(seen, block)| switch.set_entry((seen.target.0 - least).into(), block));
        let least = hints::hidden(&mut self.builder, Type::I64, least, self.hidden_zero);
        let distance = self.builder.ins().isub(target, least);
        switch.emit(&mut self.builder, distance, unknown);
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
