//! Making, checking, reading and writing blocks.

use alloc::vec::Vec;

use xukut_abi::layout::word_offset;
use xukut_abi::{Header, Kind, Tag, Value};
use xukut_codegen::ir::{
    ALLOCATION_WORDS, Field, Instruction, Number, Object, Requirement, Source, Test, Type,
};
use xukut_syntax::tree::{Formals, Site};
use xukut_syntax::{Place, Position};

use super::facts::FIXNUM;
use super::{Lowered, Lowering, UNSPECIFIED};
use crate::{CompileError, Constant};

pub const PAIR: Type = Type::Tagged(Tag::Pair);

pub fn small(integer: usize) -> Source {
    Source::Constant(Value::small(integer as i32))
}

impl Lowering<'_, '_> {
    pub(super) fn literal(&mut self, datum: &xukut_syntax::Kind) -> Lowered<Source> {
        let constant = self.unit.world.constant(datum, self.unit.lifetime);
        Ok(self.constant(constant.map_err(CompileError::World)?))
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Source {
        match constant {
            Constant::Direct(value) => Source::Constant(value),
            Constant::InCell(cell) => Source::Variable(self.contents(cell)),
        }
    }

    /// What a permanent cell holds.
    pub(super) fn contents(&mut self, cell: Value) -> Object {
        let slot = cell.address() + xukut_abi::WORD;
        self.function
            .define(|to| Instruction::LoadPermanent { to, slot })
    }

    /// Gives `value` back once it has been checked to have the type.
    pub(super) fn checked(&mut self, value: Source, wanted: Type, site: &Site) -> Source {
        if self.facts.has_type(value, wanted) {
            return value;
        }
        let variable = self.variable(value);
        self.require(Requirement::Is(variable, wanted), site);
        self.learned(Source::Variable(variable), wanted)
    }

    pub(super) fn require(&mut self, requirement: Requirement, site: &Site) {
        if self.is_resumable() {
            return self.guard_requirement(requirement);
        }
        let site = self.site(site);
        self.function.push(Instruction::Check(requirement, site));
    }

    pub(super) fn learned(&mut self, value: Source, known: Type) -> Source {
        if let Source::Variable(variable) = value {
            self.facts.learn(Test::Is(variable, known));
        }
        value
    }

    pub(super) fn checked_record(&mut self, record: Source, wanted: Source, site: &Site) -> Source {
        let variable = self.variable(record);
        if !self.facts.proves(Test::RecordOf(variable, wanted)) {
            self.require(Requirement::RecordOf(variable, wanted), site);
            self.facts.learn(Test::RecordOf(variable, wanted));
        }
        Source::Variable(variable)
    }

    pub(super) fn load(&mut self, block: Source, offset: i64) -> Source {
        let block = self.variable(block);
        self.define(|to| Instruction::Load { to, block, offset })
    }

    /// Only a reference to a movable block can be to a young one.
    fn needs_barrier(&self, value: Source) -> bool {
        matches!(value, Source::Variable(_)) && !self.facts.has_type(value, FIXNUM)
    }

    pub(super) fn store(&mut self, block: Source, offset: i64, value: Source) -> Source {
        let barrier = self.needs_barrier(value);
        let (block, value) = (self.variable(block), self.variable(value));
        self.function.push(Instruction::Store {
            block,
            offset,
            value,
            barrier,
        });
        UNSPECIFIED
    }

    fn index(&mut self, block: Source, kind: Kind, index: Source, site: &Site) -> (Object, Number) {
        if self.is_resumable() {
            self.guard_index(block, kind, index, site);
        }
        let known = self.facts.has_type(block, Type::Block(kind));
        let (to, block, site) = (
            self.function.number(),
            self.variable(block),
            self.site(site),
        );
        self.function.push(Instruction::Index {
            to,
            block,
            kind,
            known,
            index,
            site,
        });
        self.learned(Source::Variable(block), Type::Block(kind));
        self.learned(index, FIXNUM);
        (block, to)
    }

    pub(super) fn element(
        &mut self,
        kind: Kind,
        [block, index]: [Source; 2],
        site: &Site,
    ) -> Source {
        let (block, index) = self.index(block, kind, index, site);
        let element = self.define(|to| Instruction::LoadElement {
            to,
            block,
            kind,
            index,
        });
        match kind {
            Kind::Bytevector => self.learned(element, FIXNUM),
            Kind::String => self.learned(element, Type::Character),
            _ => element,
        }
    }

    pub(super) fn set_element(
        &mut self,
        kind: Kind,
        [block, index, value]: [Source; 3],
        site: &Site,
    ) -> Source {
        let barrier = self.needs_barrier(value);
        let value = self.variable(value);
        let (block, index) = self.index(block, kind, index, site);
        self.function.push(Instruction::StoreElement {
            block,
            kind,
            index,
            value,
            barrier,
        });
        UNSPECIFIED
    }

    /// A new block of objects. The kernel makes one that is too large for an inline allocation.
    pub(super) fn block(&mut self, kind: Kind, values: &[Source]) -> Lowered<Source> {
        if values.len() < ALLOCATION_WORDS {
            let header = Field::Header(Header::new(kind, values.len()));
            let fields = [header]
                .into_iter()
                .chain(values.iter().copied().map(Field::Object))
                .collect();
            let block = self.define(|to| Instruction::Allocate {
                to,
                tag: Tag::Block,
                fields,
            });
            return Ok(self.learned(block, Type::Block(kind)));
        }
        let name = "%make-block".into();
        let place = Place {
            file: "compiler".into(),
            position: Position::START,
        };
        let site = Site {
            place,
            operation: kind.description().name.into(),
            built_in: true,
        };
        let block = self.gate(&name, &[small(kind as usize), small(values.len())], &site)?;
        for (index, &value) in values.iter().enumerate() {
            self.store(block, word_offset(Tag::Block, 1 + index), value);
        }
        Ok(block)
    }

    /// A new list of `items` that ends in `tail`.
    pub(super) fn list(&mut self, items: &[Source], tail: Source) -> Source {
        items
            .rchunks(ALLOCATION_WORDS / 2)
            .fold(tail, |tail, chunk| {
                let mut fields: Vec<_> = chunk
                    .iter()
                    .flat_map(|&item| [Field::Object(item), Field::NextPair])
                    .collect();
                fields.pop();
                fields.push(Field::Object(tail));
                let list = self.define(|to| Instruction::Allocate {
                    to,
                    tag: Tag::Pair,
                    fields,
                });
                self.learned(list, PAIR)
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
                &"%check-value-count".into(),
                &[list, small(formals.required.len()), more],
                site,
            )?;
        }
        for local in &formals.required {
            let value = self.load(list, word_offset(Tag::Pair, 0));
            self.bind(local, value)?;
            list = self.load(list, word_offset(Tag::Pair, 1));
        }
        formals
            .rest
            .as_ref()
            .map_or(Ok(()), |rest| self.bind(rest, list))
    }
}
