//! What lowering must know in advance: each procedure's free variables, which procedures are only
//! loops or join points, which continuations are only escapes, and which procedures always return exactly one value.
//!
//! Expressions that are in tail position to each other share a *context*. A local procedure whose
//! calls are all in the context of its own binding needs no closure and no return address.

use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};
use xukut_codegen::ir::OPERAND_LIMIT;
use xukut_primitives::Lowering;
use xukut_syntax::tree::{Clause, Expression, GlobalId, Lambda, Local};

/// Lambdas are told apart by where they are in the tree.
type Key = *const Lambda;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Context(usize);

#[derive(Default)]
struct ContextFacts {
    /// The context that this one became part of, when its procedure became a label.
    merged_into: Option<Context>,
    /// Whether it may give some number of values other than one.
    several_values: bool,
    /// The contexts that end by calling this one.
    callers: Vec<Context>,
}

struct Uses<'a> {
    lambda: &'a Lambda,
    /// The context of each call, or `None` if the variable is used in any other way.
    calls: Option<Vec<Context>>,
}

#[derive(Default)]
pub struct Analysis<'a> {
    contexts: Vec<ContextFacts>,
    /// The context of each lambda's first clause. Those of the others follow it.
    first_contexts: HashMap<Key, Context>,
    free: HashMap<Key, Vec<Local>>,
    labels: HashSet<Local>,
    label_lambdas: HashSet<Key>,
    /// The continuations round the current expression that may yet be escapes, each with the
    /// lambdas between its binding and its calls.
    open_escapes: HashMap<Local, Vec<Key>>,
    escapes: HashSet<Key>,
    local_procedures: HashMap<Local, Uses<'a>>,
    global_procedures: HashMap<GlobalId, &'a Lambda>,
    /// The lambdas round the current expression, and their free variables so far.
    enclosing: Vec<(Key, HashSet<Local>)>,
    /// How many lambdas are round each variable's binding.
    depths: HashMap<Local, usize>,
}

/// Whether the clause of an earlier unit's global that takes this many arguments has one value.
pub type Earlier<'a> = &'a dyn Fn(GlobalId, usize) -> bool;

impl<'a> Analysis<'a> {
    pub fn new(
        procedures: &[(GlobalId, &'a Lambda)],
        expressions: impl Iterator<Item = &'a Expression>,
        earlier: Earlier,
    ) -> Self {
        let mut analysis = Self::default();
        analysis
            .global_procedures
            .extend(procedures.iter().copied());
        expressions.for_each(|expression| analysis.operand(expression, earlier));

        let contexts = &mut analysis.contexts;
        let mut unvisited: Vec<_> = (0..contexts.len())
            .filter(|&index| contexts[index].several_values)
            .collect();
        while let Some(index) = unvisited.pop() {
            contexts[index].several_values = true;
            unvisited.extend(contexts[index].callers.drain(..).map(|caller| caller.0));
        }
        analysis
    }

    pub fn free_variables(&self, lambda: &Lambda) -> &[Local] {
        self.free.get(&Key::from(lambda)).map_or(&[], Vec::as_slice)
    }

    pub fn is_label(&self, local: &Local) -> bool {
        self.labels.contains(local)
    }

    /// The continuation that a lambda is given, if every call of that can be a jump.
    pub fn escape_of<'l>(&self, lambda: &'l Lambda) -> Option<&'l Local> {
        let continuation = lambda.clauses.first()?.formals.required.first();
        continuation.filter(|_| self.escapes.contains(&Key::from(lambda)))
    }

    pub fn returns_one_value(&self, lambda: &Lambda, clause: usize) -> bool {
        let first = self.first_contexts.get(&Key::from(lambda));
        first.is_some_and(|first| !self.contexts[first.0 + clause].several_values)
    }

    fn new_context(&mut self) -> Context {
        self.contexts.push(ContextFacts::default());
        Context(self.contexts.len() - 1)
    }

    fn context_of(&mut self, lambda: &Lambda, clause: usize) -> Context {
        let first = self.first_contexts.entry(lambda).or_insert_with(|| {
            let first = self.contexts.len();
            self.contexts
                .resize_with(first + lambda.clauses.len(), ContextFacts::default);
            Context(first)
        });
        Context(first.0 + clause)
    }

    fn representative(&self, mut context: Context) -> Context {
        while let Some(outer) = self.contexts[context.0].merged_into {
            context = outer;
        }
        context
    }

    fn bind<'l>(&mut self, locals: impl IntoIterator<Item = &'l Local>) {
        let depth = self.enclosing.len();
        self.depths
            .extend(locals.into_iter().map(|local| (local.clone(), depth)));
    }

    fn mention(&mut self, local: &Local) {
        let depth = self.depths[local];
        for (key, free) in self.enclosing[depth..].iter_mut().rev() {
            if !free.insert(local.clone()) {
                break;
            }
            self.free.entry(*key).or_default().push(local.clone());
        }
    }

    fn operand(&mut self, expression: &'a Expression, earlier: Earlier) {
        let context = self.new_context();
        self.walk(expression, context, earlier);
    }

    fn walk(&mut self, expression: &'a Expression, context: Context, earlier: Earlier) {
        match expression {
            Expression::Local(local) | Expression::SetLocal(local, _) => {
                self.mention(local);
                self.open_escapes.remove(local);
                self.local_procedures
                    .entry(local.clone())
                    .and_modify(|uses| uses.calls = None);
                expression.for_each_child(&mut |value| self.operand(value, earlier));
            }
            Expression::If(test, then, otherwise) => {
                self.operand(test, earlier);
                self.walk(then, context, earlier);
                self.walk(otherwise, context, earlier);
            }
            Expression::Sequence(parts) => {
                if let Some((last, effects)) = parts.split_last() {
                    effects
                        .iter()
                        .for_each(|effect| self.operand(effect, earlier));
                    self.walk(last, context, earlier);
                }
            }
            Expression::Let(bindings, body) => self.bindings(bindings, body, context, earlier),
            Expression::Fix(procedures, body) => {
                let group: Vec<_> = procedures
                    .iter()
                    .map(|(local, lambda)| (local, lambda))
                    .collect();
                group
                    .iter()
                    .for_each(|&(local, lambda)| self.declare(local, lambda));
                group
                    .iter()
                    .for_each(|&(_, lambda)| self.lambda(lambda, earlier));
                self.walk(body, context, earlier);
                self.try_labels(&group, context);
            }
            Expression::Lambda(lambda) => self.lambda(lambda, earlier),
            Expression::Call(operator, operands, _) => {
                operands
                    .iter()
                    .for_each(|operand| self.operand(operand, earlier));
                self.call(operator, operands.len(), context, earlier);
            }
            Expression::Receive(receive) => {
                self.operand(&receive.producer, earlier);
                self.bind(receive.formals.locals());
                self.walk(&receive.body, context, earlier);
            }
            Expression::Primitive(name, operands, _)
                if crate::lowering_of(name) == Some(Lowering::Escape) =>
            {
                self.contexts[context.0].several_values = true;
                self.escape(&operands[0], earlier);
            }
            _ => {
                // A jump would not undo a change of the dynamic environment.
                if matches!(expression, Expression::Primitive(name, ..) if crate::lowering_of(name) == Some(Lowering::SetEnvironment))
                {
                    self.open_escapes.clear();
                }
                self.contexts[context.0].several_values |=
                    crate::lower::may_give_several_values(expression);
                expression.for_each_child(&mut |child| self.operand(child, earlier));
            }
        }
    }

    fn bindings(
        &mut self,
        bindings: &'a [(Local, Expression)],
        body: &'a Expression,
        context: Context,
        earlier: Earlier,
    ) {
        let mut procedures = Vec::new();
        for (local, value) in bindings {
            self.operand(value, earlier);
            match value {
                Expression::Lambda(lambda) if !local.is_assigned() => {
                    self.declare(local, lambda);
                    procedures.push((local, lambda));
                }
                _ => self.bind([local]),
            }
        }
        self.walk(body, context, earlier);
        for procedure in procedures.into_iter().rev() {
            self.try_labels(&[procedure], context);
        }
    }

    fn escape(&mut self, receiver: &'a Expression, earlier: Earlier) {
        let Expression::Lambda(lambda) = receiver else {
            return self.operand(receiver, earlier);
        };
        let continuation = &lambda.clauses[0].formals.required[0];
        self.open_escapes.insert(continuation.clone(), Vec::new());
        self.lambda(lambda, earlier);
        let between = self.open_escapes.remove(continuation);
        if between.is_some_and(|lambdas| lambdas.iter().all(|it| self.label_lambdas.contains(it))) {
            self.escapes.insert(lambda);
        }
    }

    fn declare(&mut self, local: &Local, lambda: &'a Lambda) {
        self.bind([local]);
        let simple = matches!(&lambda.clauses[..], [Clause { formals, .. }] if formals.rest.is_none() && formals.required.len() < OPERAND_LIMIT);
        let calls = simple.then(Vec::new);
        self.local_procedures
            .insert(local.clone(), Uses { lambda, calls });
    }

    fn lambda(&mut self, lambda: &'a Lambda, earlier: Earlier) {
        self.enclosing.push((lambda, HashSet::new()));
        for (index, clause) in lambda.clauses.iter().enumerate() {
            self.bind(clause.formals.locals());
            let context = self.context_of(lambda, index);
            self.walk(&clause.body, context, earlier);
        }
        self.enclosing.pop();
    }

    fn call(&mut self, operator: &'a Expression, count: usize, context: Context, earlier: Earlier) {
        if let Expression::Local(local) = operator
            && let Some(between) = self.open_escapes.get_mut(local)
        {
            between.extend(
                self.enclosing[self.depths[local]..]
                    .iter()
                    .map(|(key, _)| *key),
            );
            self.contexts[context.0].several_values = true;
            return self.mention(local);
        }
        let known = match operator {
            Expression::Local(local) => self.local_procedures.get(local).map(|uses| uses.lambda),
            Expression::Global(global, _) if earlier(*global, count) => return,
            Expression::Global(global, _) => self.global_procedures.get(global).copied(),
            _ => None,
        };
        let Some((lambda, clause)) =
            known.and_then(|lambda| Some((lambda, lambda.clause_for(count)?)))
        else {
            self.contexts[context.0].several_values = true;
            return self.operand(operator, earlier);
        };
        let callee = self.context_of(lambda, clause);
        self.contexts[callee.0].callers.push(context);
        if let Expression::Local(local) = operator {
            self.mention(local);
            if let Some(Uses {
                calls: Some(calls), ..
            }) = self.local_procedures.get_mut(local)
            {
                calls.push(context);
            }
        }
    }

    /// Makes labels of procedures that were bound together in `context`, if all of them can be.
    fn try_labels(&mut self, group: &[(&Local, &Lambda)], context: Context) {
        let own: Vec<_> = group
            .iter()
            .map(|(_, lambda)| self.context_of(lambda, 0))
            .collect();
        let is_tail = |&call: &Context| {
            let call = self.representative(call);
            call == context || own.contains(&call)
        };
        let qualifies = |(local, _): &(&Local, _)| {
            let calls = self.local_procedures[*local].calls.as_ref();
            calls.is_some_and(|calls| calls.iter().all(is_tail))
        };
        if group.iter().all(qualifies) {
            self.labels
                .extend(group.iter().map(|(local, _)| (*local).clone()));
            self.label_lambdas
                .extend(group.iter().map(|&(_, lambda)| Key::from(lambda)));
            own.iter()
                .for_each(|own| self.contexts[own.0].merged_into = Some(context));
        }
    }
}
