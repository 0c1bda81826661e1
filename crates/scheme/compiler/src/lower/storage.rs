//! Making, checking, reading and writing blocks.

use xukut_abi::layout::word_offset;
use xukut_abi::{Kind, Tag, Value};
use xukut_codegen::ir::{ALLOCATION_WORDS, Action, Operands, Requirement, Shape, Source, Type};
use xukut_codegen::operation::{Element, Operation};
use xukut_syntax::tree::{Formals, Site};
use xukut_syntax::{Place, Position};

use super::{Lowered, Lowering};
use crate::{CompileError, Constant};

pub fn small(integer: usize) -> Source {
    Source::Constant(Value::small(integer as i32))
}

fn may_hide_flonum(datum: &xukut_syntax::Kind, object: Source) -> bool {
    use xukut_syntax::Kind::{Number, Symbol};
    matches!(object, Source::Constant(value) if value.has_tag(Tag::Block))
        && !matches!(datum, Symbol(_) | Number(_))
}

impl Lowering<'_, '_> {
    pub(super) fn literal(&mut self, datum: &xukut_syntax::Kind) -> Lowered<Source> {
        let constant = self.unit.world.constant(datum, self.unit.lifetime);
        let object = self.constant(constant.map_err(CompileError::World)?);
        Ok(match crate::flonum_in(datum) {
            Some(float) => self.compute(Operation::Literal(float.to_bits()), &[object], None),
            // The optimiser takes a bare constant to be no flonum, but one may be behind a label.
            None if may_hide_flonum(datum, object) => {
                self.compute(Operation::Copy, &[object], None)
            }
            None => object,
        })
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Source {
        match constant {
            Constant::Direct(value) => value.into(),
            Constant::InCell(cell) => self.contents(cell, true),
        }
    }

    /// What a permanent cell holds.
    pub(super) fn contents(&mut self, cell: Value, is_fixed: bool) -> Source {
        let slot = cell.address() + xukut_abi::WORD;
        self.define(Action::LoadPermanent { slot, is_fixed }, &[])
    }

    pub(super) fn require(&mut self, requirement: Requirement, operands: &[Source], site: &Site) {
        if self.is_resumable() {
            return self.guard_requirement(requirement, operands);
        }
        let site = self.site(site);
        self.perform(Action::Check(requirement, site), operands);
    }

    pub(super) fn compute(
        &mut self,
        operation: Operation,
        operands: &[Source],
        result: Option<Type>,
    ) -> Source {
        match operation.writes() {
            true => self.perform(Action::Compute(operation, None), operands),
            false => self.define(Action::Compute(operation, result), operands),
        }
    }

    pub(super) fn load(&mut self, block: Source, offset: i64) -> Source {
        self.define(Action::Load(offset), &[block])
    }

    pub(super) fn store(&mut self, block: Source, offset: i64, value: Source) -> Source {
        self.perform(
            Action::Store {
                offset,
                barrier: true,
            },
            &[block, value],
        )
    }

    /// Takes a block and an index, and reads that element. With a third operand it writes it.
    pub(super) fn element(
        &mut self,
        kind: Kind,
        operands: &[Source],
        result: Option<Type>,
        site: &Site,
    ) -> Source {
        let requirement = Requirement::Index {
            kind: Some(kind),
            is_fixnum: false,
        };
        self.require(requirement, &operands[..2], site);
        let operation = match (Element::of(kind), operands.len()) {
            (element, 2) => Operation::Load(element),
            (Element::Object, _) => Operation::StoreReference,
            (element, _) => Operation::Store(element),
        };
        self.compute(operation, operands, result)
    }

    /// A new block of objects. The kernel makes one that is too large for an inline allocation.
    pub(super) fn block(&mut self, kind: Kind, values: &[Source]) -> Source {
        if values.len() < ALLOCATION_WORDS {
            return self.define(Action::Allocate(Shape::Block(kind)), values);
        }
        let site = self.site(&Site {
            place: Place {
                file: "compiler".into(),
                position: Position::START,
            },
            operation: kind.description().name.into(),
            built_in: true,
        });
        let block = self.define(
            Action::AllocateSized(kind, site),
            &[small(values.len()), Value::NIL.into()],
        );
        for (index, &value) in values.iter().enumerate() {
            self.store(block, word_offset(Tag::Block, 1 + index), value);
        }
        block
    }

    /// A new list of `items` that ends in `tail`.
    pub(super) fn list(&mut self, items: &[Source], tail: Source) -> Source {
        items
            .rchunks(ALLOCATION_WORDS / 2)
            .fold(tail, |tail, chunk| {
                let operands: Operands = chunk.iter().copied().chain([tail]).collect();
                self.define(Action::Allocate(Shape::List), &operands)
            })
    }

    /// Binds `formals` to the elements of a new list. With a site, its length is checked first.
    pub(super) fn bind_list(
        &mut self,
        formals: &Formals,
        mut list: Source,
        site: Option<&Site>,
    ) -> Lowered<()> {
        if let Some(site) = site.filter(|_| !formals.required.is_empty()) {
            let more = Source::Constant(Value::boolean(formals.rest.is_some()));
            self.gate(
                "%check-value-count",
                &[list, small(formals.required.len()), more],
                site,
            )?;
        }
        for local in &formals.required {
            let value = self.load(list, word_offset(Tag::Pair, 0));
            self.bind(local, value);
            list = self.load(list, word_offset(Tag::Pair, 1));
        }
        if let Some(rest) = &formals.rest {
            self.bind(rest, list);
        }
        Ok(())
    }
}
