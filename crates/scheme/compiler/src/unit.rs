//! One unit's procedures, from their declaration to their place in published code.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::ops::Range;

use hashbrown::HashMap;
use xukut_abi::VirtAddr;
use xukut_codegen::ir::Function;
use xukut_codegen::{CodegenError, Entry, Label, Module, REST_REQUIRED_LIMIT};
use xukut_syntax::tree::{Expression, Form, GlobalId, Lambda, Local, Mutability, Unit};
use xukut_syntax::{Place, Position, Session};

use crate::analysis::Analysis;
use crate::definitions::{Definitions, Moment};
use crate::lower::Lowering;
use crate::passes::variants::Functions;
use crate::{CompileError, Compiler, Constant, Description, Lifetime, Linkage, World};

/// The most instructions and exits in one function.
const SIZE_LIMIT: usize = 1 << 19;
/// About how many bytes the passes and the back end take for each.
const INSTRUCTION_COST: usize = 1536;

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
    /// The first form of the unit during which it may run.
    pub moment: Moment,
}

pub struct Builder<'a> {
    pub compiler: &'a mut Compiler,
    pub world: &'a mut dyn World,
    pub session: &'a Session,
    pub analysis: Analysis<'a>,
    pub definitions: Definitions,
    pub module: Module,
    pub lifetime: Lifetime,
    pub local_procedures: HashMap<Local, Procedure<Label>>,
    pub pending: VecDeque<Pending<'a>>,
    /// The globals that this unit has used so far.
    globals: HashMap<GlobalId, Linkage<Label>>,
    /// The functions that generic arithmetic calls, by their names.
    generals: HashMap<&'static str, Option<Label>>,
    functions: Functions,
    /// The procedures whose clauses are among those functions.
    lowered: Vec<(Procedure<Label>, Description)>,
    /// The procedures and the variants that are in the module.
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
    let definitions = Definitions::new(unit, &procedures, lifetime == Lifetime::Permanent, session);
    let mut functions = Functions::default();
    (functions.has_flonums, functions.resumes) = (compiler.expects_flonums, compiler.resumes);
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
        generals: HashMap::new(),
        session,
        definitions,
        functions,
        lowered: Vec::new(),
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
            moment: builder.definitions.moment_of(global),
        });
    }
    let main = builder.main(unit)?;
    while let Some(pending) = builder.pending.pop_front() {
        builder.procedure(pending)?;
    }
    builder.emit();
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

    /// The function of the built-in procedure that does the general case of some arithmetic.
    pub fn general(
        &mut self,
        name: &'static str,
        count: usize,
    ) -> Result<Option<Label>, CompileError> {
        if let Some(&label) = self.generals.get(name) {
            return Ok(label);
        }
        let linkage = self
            .session
            .built_in_global(name)
            .map(|global| self.linkage(global));
        let clause = match linkage.transpose()? {
            Some(Linkage::Procedure(procedure)) => procedure.clause_for(count),
            _ => None,
        };
        let label = clause.map(|clause| clause.function);
        self.generals.insert(name, label);
        Ok(label)
    }

    fn main(&mut self, unit: &'a Unit) -> Result<Constant, CompileError> {
        let function = Lowering::forms(self, &unit.forms)?;
        let object = self
            .world
            .closure(self.lifetime)
            .map_err(CompileError::World)?;
        let signature = Signature {
            function: self.module.label(),
            entry: Entry {
                required: 0,
                gathered_from: None,
                takes_procedure: false,
            },
            one_value: false,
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
        self.add_function(function, signature, &lambda)?;
        let procedure = Procedure {
            entry: self.module.label(),
            clauses: Rc::new([signature]),
            object: Some(object),
        };
        self.lowered.push((procedure, Description::of(&lambda)));
        Ok(object)
    }

    fn procedure(&mut self, pending: Pending<'a>) -> Result<(), CompileError> {
        for (clause, &signature) in pending
            .lambda
            .clauses
            .iter()
            .zip(&*pending.procedure.clauses)
        {
            let function = Lowering::clause(self, &pending, clause, signature)?;
            self.add_function(function, signature, pending.lambda)?;
        }
        self.lowered
            .push((pending.procedure, Description::of(pending.lambda)));
        Ok(())
    }

    fn add_function(
        &mut self,
        function: Function,
        signature: Signature<Label>,
        lambda: &Lambda,
    ) -> Result<(), CompileError> {
        if function.size() > SIZE_LIMIT.min(self.world.room() / INSTRUCTION_COST) {
            return Err(CompileError::Procedure(
                lambda.place.clone(),
                CodegenError::TooLarge,
            ));
        }
        self.functions
            .add(signature.function, function, signature.one_value);
        Ok(())
    }

    /// Optimises each procedure and adds it to the module, followed by the variants that it has asked for.
    fn emit(&mut self) {
        let Self {
            module,
            functions,
            lowered,
            finished,
            ..
        } = self;
        let mut owners = HashMap::new();
        for (index, (procedure, _)) in lowered.iter().enumerate() {
            owners.extend(
                procedure
                    .clauses
                    .iter()
                    .map(|clause| (clause.function, index)),
            );
        }
        for (procedure, description) in lowered.iter() {
            module.begin_procedure(procedure.entry);
            for clause in procedure.clauses.iter() {
                let function = functions.optimised(clause.function, &mut || module.label());
                module.clause(clause.entry, clause.function, &function);
            }
            module.end_procedure();
            finished.push((procedure.clone(), description.clone()));
            for (label, original, function) in functions.finished.drain(..) {
                module.variant(label, &function);
                module.end_procedure();
                let description = Description {
                    is_variant: true,
                    ..lowered[owners[&original]].1.clone()
                };
                finished.push((
                    Procedure {
                        entry: label,
                        clauses: Rc::new([]),
                        object: None,
                    },
                    description,
                ));
            }
        }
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
            functions.extend(description.is_variant.then(|| address(procedure.entry)));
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
