//! One unit's procedures, from their declaration to their place in published code.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::ops::Range;

use hashbrown::HashMap;
use xukut_abi::VirtAddr;
use xukut_codegen::{Entry, Label, Module, REST_REQUIRED_LIMIT};
use xukut_syntax::tree::{Expression, Form, GlobalId, Lambda, Local, Mutability, Unit};
use xukut_syntax::{Place, Position, Session};

use crate::analysis::Analysis;
use crate::lower::Lowering;
use crate::{CompileError, Compiler, Constant, Description, Lifetime, Linkage, World};

/// One clause of a procedure, as its callers see it.
#[derive(Clone, Copy)]
pub struct Signature<Address> {
    pub function: Address,
    pub entry: Entry,
    pub one_value: bool,
}

/// A procedure whose code is known where it is called.
#[derive(Clone)]
pub struct Procedure<Address> {
    pub entry: Address,
    pub clauses: Rc<[Signature<Address>]>,
    /// Its one closure, if it closes over nothing.
    pub object: Option<Constant>,
}

impl<Address: Copy> Procedure<Address> {
    pub fn clause_for(&self, count: usize) -> Option<Signature<Address>> {
        self.clauses
            .iter()
            .copied()
            .find(|Signature { entry, .. }| {
                count == entry.required || count > entry.required && entry.gathered_from.is_some()
            })
    }

    fn map<Other>(&self, mut convert: impl FnMut(Address) -> Other) -> Procedure<Other> {
        let entry = convert(self.entry);
        let clauses = self.clauses.iter().map(|clause| Signature {
            function: convert(clause.function),
            entry: clause.entry,
            one_value: clause.one_value,
        });
        Procedure {
            entry,
            clauses: clauses.collect(),
            object: self.object,
        }
    }
}

/// A procedure that waits to be lowered.
pub struct Pending<'a> {
    pub lambda: &'a Lambda,
    pub procedure: Procedure<Label>,
    /// The variable by which it knows itself.
    pub itself: Option<Local>,
    pub captures: Vec<Local>,
}

pub struct Builder<'a> {
    pub compiler: &'a mut Compiler,
    pub world: &'a mut dyn World,
    pub analysis: Analysis<'a>,
    pub module: Module,
    pub lifetime: Lifetime,
    pub local_procedures: HashMap<Local, Procedure<Label>>,
    pub pending: VecDeque<Pending<'a>>,
    /// The globals that this unit has used so far.
    globals: HashMap<GlobalId, Linkage<Label>>,
    finished: Vec<(Procedure<Label>, Description)>,
}

pub fn compile(
    compiler: &mut Compiler,
    unit: &Unit,
    lifetime: Lifetime,
    session: &Session,
    world: &mut dyn World,
) -> Result<(Constant, Option<Range<VirtAddr>>), CompileError> {
    let procedures: Vec<_> = (unit.forms.iter())
        .filter_map(|form| match form {
            Form::Define(global, Expression::Lambda(lambda)) => Some((*global, lambda)),
            _ => None,
        })
        .filter(|(global, _)| session.global(*global).mutability == Mutability::Fixed)
        .collect();
    let earlier = |global, count| match compiler.globals.get(&global) {
        Some(Linkage::Procedure(procedure)) => procedure
            .clause_for(count)
            .is_some_and(|clause| clause.one_value),
        _ => false,
    };
    let lifetime = if procedures.is_empty() {
        lifetime
    } else {
        Lifetime::Permanent
    };
    let mut builder = Builder {
        lifetime,
        analysis: Analysis::new(
            &procedures,
            unit.forms.iter().map(Form::expression),
            &earlier,
        ),
        module: compiler.module(),
        compiler,
        world,
        local_procedures: HashMap::new(),
        pending: VecDeque::new(),
        globals: HashMap::new(),
        finished: Vec::new(),
    };
    for (global, lambda) in procedures {
        let procedure = builder.declare(lambda, true)?;
        builder
            .globals
            .insert(global, Linkage::Procedure(procedure.clone()));
        builder.pending.push_back(Pending {
            lambda,
            procedure,
            itself: None,
            captures: Vec::new(),
        });
    }
    let main = builder.main(unit)?;
    while let Some(pending) = builder.pending.pop_front() {
        builder.procedure(pending)?;
    }
    let code = builder.publish()?;
    Ok((main, (lifetime == Lifetime::Mortal).then_some(code)))
}

impl<'a> Builder<'a> {
    pub fn declare(
        &mut self,
        lambda: &Lambda,
        closed: bool,
    ) -> Result<Procedure<Label>, CompileError> {
        let clauses = lambda.clauses.iter().enumerate().map(|(index, clause)| {
            let required = clause.formals.required.len();
            let gathered_from = if required <= REST_REQUIRED_LIMIT {
                required
            } else {
                0
            };
            Signature {
                function: self.module.label(),
                entry: Entry {
                    required,
                    gathered_from: clause.formals.rest.as_ref().map(|_| gathered_from),
                    takes_procedure: !closed,
                },
                one_value: self.analysis.returns_one_value(lambda, index),
            }
        });
        Ok(Procedure {
            clauses: clauses.collect(),
            entry: self.module.label(),
            object: closed
                .then(|| self.world.closure(self.lifetime))
                .transpose()
                .map_err(CompileError::World)?,
        })
    }

    pub fn linkage(&mut self, global: GlobalId) -> Result<Linkage<Label>, CompileError> {
        if let Some(linkage) = self.globals.get(&global) {
            return Ok(linkage.clone());
        }
        let linkage = match self.compiler.globals.get(&global) {
            Some(Linkage::Procedure(procedure)) => {
                Linkage::Procedure(procedure.map(|address| self.module.label_at(address)))
            }
            Some(Linkage::Cell(cell)) => Linkage::Cell(*cell),
            None => Linkage::Cell(self.world.cell().map_err(CompileError::World)?),
        };
        self.globals.insert(global, linkage.clone());
        Ok(linkage)
    }

    fn main(&mut self, unit: &'a Unit) -> Result<Constant, CompileError> {
        let function = Lowering::forms(self, &unit.forms)?;
        let object = self
            .world
            .closure(self.lifetime)
            .map_err(CompileError::World)?;
        let (entry, label) = (self.module.label(), self.module.label());
        let shape = Entry {
            required: 0,
            gathered_from: None,
            takes_procedure: false,
        };
        let place = Place {
            file: "top level".into(),
            position: Position::START,
        };
        let lambda = Lambda {
            name: None,
            place,
            clauses: Vec::new(),
        };
        self.module.begin_procedure(entry);
        let added = self
            .module
            .clause(shape, label, &function, self.world.room());
        added.map_err(|error| CompileError::Procedure(lambda.place.clone(), error))?;
        self.end_procedure(
            &lambda,
            Procedure {
                entry,
                clauses: Rc::new([]),
                object: Some(object),
            },
        );
        Ok(object)
    }

    fn procedure(&mut self, pending: Pending<'a>) -> Result<(), CompileError> {
        self.module.begin_procedure(pending.procedure.entry);
        for (clause, signature) in pending
            .lambda
            .clauses
            .iter()
            .zip(&*pending.procedure.clauses)
        {
            let function = Lowering::clause(self, &pending, clause, *signature)?;
            let added = self.module.clause(
                signature.entry,
                signature.function,
                &function,
                self.world.room(),
            );
            added.map_err(|error| CompileError::Procedure(pending.lambda.place.clone(), error))?;
        }
        self.end_procedure(pending.lambda, pending.procedure);
        Ok(())
    }

    fn end_procedure(&mut self, lambda: &Lambda, procedure: Procedure<Label>) {
        self.module.end_procedure();
        self.finished.push((procedure, Description::of(lambda)));
    }

    /// Only here does the compiler come to rely on anything of this unit.
    fn publish(self) -> Result<Range<VirtAddr>, CompileError> {
        let Self {
            compiler,
            world,
            module,
            globals,
            finished,
            ..
        } = self;
        let address = |label| module.address(label).unwrap_or(VirtAddr(0));
        let globals: Vec<_> = (globals.into_iter())
            .map(|(global, linkage)| match linkage {
                Linkage::Cell(cell) => (global, Linkage::Cell(cell)),
                Linkage::Procedure(procedure) => {
                    (global, Linkage::Procedure(procedure.map(address)))
                }
            })
            .collect();
        let (mut procedures, mut functions) = (Vec::new(), Vec::new());
        for (procedure, description) in finished {
            functions.extend(
                procedure
                    .clauses
                    .iter()
                    .map(|clause| address(clause.function)),
            );
            if let Some(object) = procedure.object {
                world.set_entry(object, address(procedure.entry));
            }
            procedures.push((address(procedure.entry), description));
        }
        let code = module
            .finish()
            .map_err(|error| CompileError::Procedure(procedures[0].1.place.clone(), error))?;
        let extent = code.base..code.end();
        compiler.publish(code, procedures, functions, world)?;
        compiler.globals.extend(globals);
        Ok(extent)
    }
}
