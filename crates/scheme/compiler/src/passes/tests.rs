//! Each pass, on small functions that are built here.

use alloc::vec::Vec;

use xukut_abi::{Storage, Value, VirtAddr};
use xukut_codegen::ir::{
    Action, Arithmetic, BlockId, Callee, Exit, Function, Liveness, Loops, Requirement, Results,
    Source, Type, Variable,
};
use xukut_codegen::operation::{Operation, Operator, Order, Predicate};
use xukut_codegen::{Label, Module, Routines, SiteId};

use super::forward::forward;
use super::rotate::rotate;
use super::stash::stash;
use super::variants::Functions;

const CHECK_PAIR: Action = Action::Check(Requirement::Is(Type::PAIR), SiteId(0));

struct Builder {
    module: Module,
    own: Label,
    other: Label,
    function: Function,
    block: BlockId,
}

fn small(integer: i32) -> Source {
    Value::small(integer).into()
}

impl Builder {
    /// Starts a function of one parameter.
    fn new() -> (Self, Source) {
        let (routines, code) = Routines::new(VirtAddr(0x1000), Storage::Stacks, false);
        let mut module = Module::new(code.end(), &routines);
        let (function, parameters) = Function::new(1);
        let (own, other) = (module.label(), module.label());
        (
            Self {
                module,
                own,
                other,
                function,
                block: BlockId::ENTRY,
            },
            parameters[0].into(),
        )
    }

    fn define(&mut self, action: Action, operands: &[Source]) -> Source {
        let result = self.function.variable();
        self.function.push(self.block, action, operands, &[result]);
        result.into()
    }

    fn perform(&mut self, action: Action, operands: &[Source]) {
        self.function.push(self.block, action, operands, &[]);
    }

    fn call(&mut self, label: Label, argument: Source) -> Source {
        self.define(
            Action::Call(Callee::Function(label), Results::Single, None),
            &[argument],
        )
    }

    fn flonum(&mut self, float: f64) -> Source {
        self.define(
            Action::Compute(Operation::Literal(float.to_bits()), None),
            &[Value::NIL.into()],
        )
    }

    fn end(&mut self, exit: Exit, operands: &[Source]) {
        self.function.end(self.block, exit, operands);
    }

    fn arithmetic(&self, operator: Operator) -> Arithmetic {
        Arithmetic {
            operator,
            general: self.other,
            site: SiteId(0),
        }
    }

    /// Goes on in a block of one parameter, which `exit` goes to.
    fn go_on(&mut self, exit: impl FnOnce(BlockId) -> Exit, operands: &[Source]) -> Source {
        let parameter = self.function.variable();
        let next = self.function.block(&[parameter]);
        self.end(exit(next), operands);
        self.block = next;
        parameter.into()
    }

    fn calculate(&mut self, operator: Operator, operands: [Source; 2]) -> Source {
        let arithmetic = self.arithmetic(operator);
        self.go_on(|next| Exit::Calculate(arithmetic, next), &operands)
    }

    /// Returns `value` unless it is less than `limit`.
    fn return_unless_less(&mut self, value: Source, limit: Source) {
        let targets = [self.function.block(&[]), self.function.block(&[])];
        self.end(
            Exit::Compare(self.arithmetic(Operator::Compare(Order::Less)), targets),
            &[value, limit],
        );
        self.function.end(targets[1], Exit::Return, &[value]);
        self.block = targets[0];
    }

    /// Counts from `first` by `step` until it reaches `limit`.
    fn count(&mut self, first: Source, step: Source, limit: Source) {
        let counter = self.go_on(Exit::Jump, &[first]);
        let header = self.block;
        self.return_unless_less(counter, limit);
        let next = self.calculate(Operator::Add, [counter, step]);
        self.end(Exit::Jump(header), &[next]);
    }

    /// The function after all the passes, and then its variants.
    fn optimised(mut self) -> Vec<Function> {
        let mut functions = Functions::default();
        functions.add(self.own, self.function, true);
        let general = functions.optimised(self.own, &mut || self.module.label());
        let variants = functions
            .finished
            .into_iter()
            .map(|(.., function)| function);
        [general].into_iter().chain(variants).collect()
    }
}

/// The actions and exits of the blocks that rest on no wrong guess, and are in at least `depth` loops.
fn hot_code(function: &Function, depth: u32) -> (Vec<Action>, Vec<Exit>) {
    let loops = Loops::new(function);
    let blocks = loops
        .order()
        .iter()
        .filter(|&&id| loops.depth(id) >= depth && function[id].doubt == 0);
    let actions = blocks.clone().flat_map(|&id| &function[id].instructions);
    (
        actions.map(|it| it.action).collect(),
        blocks.map(|&id| function[id].exit).collect(),
    )
}

fn tests_a_type(exit: &Exit) -> bool {
    matches!(exit, Exit::Branch(Predicate::Is(_), _))
}

fn boxes(action: &Action) -> bool {
    matches!(action, Action::Compute(Operation::Box, _))
}

fn loads_left(between: impl Fn(&mut Builder, Source)) -> usize {
    let (mut builder, pair) = Builder::new();
    builder.define(Action::Load(6), &[pair]);
    between(&mut builder, pair);
    let same = builder.go_on(Exit::Jump, &[pair]);
    builder.define(Action::Load(6), &[same]);
    forward(&mut builder.function, false);
    let (actions, exits) = hot_code(&builder.function, 0);
    assert_eq!(exits, [Exit::Return]);
    actions.iter().filter(|&&it| it == Action::Load(6)).count()
}

#[test]
fn a_load_is_repeated_only_after_what_may_have_changed_its_slot() {
    let store = |offset| {
        move |builder: &mut Builder, _| {
            builder.perform(
                Action::Store {
                    offset,
                    barrier: true,
                },
                &[small(0), small(0)],
            )
        }
    };
    assert_eq!(loads_left(store(-2)), 1);
    assert_eq!(loads_left(store(6)), 2);
    assert_eq!(
        loads_left(|builder, pair| _ = builder.call(builder.other, pair)),
        2
    );
}

#[test]
fn few_variables_stay_live_however_many_there_are() {
    let (mut builder, first) = Builder::new();
    let values: Vec<_> = (0..500)
        .map(|_| builder.call(builder.other, first))
        .collect();
    for value in values {
        builder.go_on(Exit::Jump, &[first]);
        builder.perform(CHECK_PAIR, &[value]);
    }
    stash(&mut builder.function);
    let loops = Loops::new(&builder.function);
    let live = Liveness::new(&builder.function, &loops);
    assert!(
        loops
            .order()
            .iter()
            .all(|&block| live[block].as_slice().len() <= 33)
    );
    assert!((460..=500).contains(&builder.function.stash_size));
}

#[test]
fn a_check_before_a_loop_serves_inside_it() {
    let (mut builder, pair) = Builder::new();
    builder.perform(CHECK_PAIR, &[pair]);
    builder.go_on(Exit::Jump, &[pair]);
    builder.perform(CHECK_PAIR, &[pair]);
    builder.end(Exit::Jump(builder.block), &[pair]);
    let function = &builder.optimised()[0];
    assert_eq!(hot_code(function, 0).0, [CHECK_PAIR]);
    assert_eq!(hot_code(function, 1).0, []);
}

#[test]
fn a_counting_loop_tests_no_type_and_cannot_overflow() {
    let (mut builder, limit) = Builder::new();
    builder.count(small(0), small(1), limit);
    let (_, exits) = hot_code(&builder.optimised()[0], 1);
    assert!(
        exits
            .iter()
            .any(|exit| matches!(exit, Exit::Branch(Predicate::Fixnums(_), _)))
    );
    assert!(
        !exits
            .iter()
            .any(|exit| tests_a_type(exit) || matches!(exit, Exit::Checked(..)))
    );
}

#[test]
fn a_sum_that_may_overflow_is_checked() {
    let (mut builder, limit) = Builder::new();
    builder.count(small(0), small(2), limit);
    let (_, exits) = hot_code(&builder.optimised()[0], 1);
    assert!(exits.iter().any(|exit| matches!(exit, Exit::Checked(..))));
}

#[test]
fn a_loop_on_flonums_boxes_only_its_result() {
    let (mut builder, _) = Builder::new();
    let [first, step, limit] = [0.0, 0.5, 9.0].map(|float| builder.flonum(float));
    builder.count(first, step, limit);
    let function = &builder.optimised()[0];
    let (actions, exits) = hot_code(function, 1);
    assert!(!actions.is_empty() && !actions.iter().any(boxes) && !exits.iter().any(tests_a_type));
    assert!(hot_code(function, 0).0.iter().any(boxes));
}

#[test]
fn a_recursion_on_flonums_passes_and_returns_bare_floats() {
    let (mut builder, number) = Builder::new();
    let [step, limit] = [1.0, 9.0].map(|float| builder.flonum(float));
    builder.return_unless_less(number, limit);
    let next = builder.calculate(Operator::Add, [number, step]);
    let rest = builder.call(builder.own, next);
    let sum = builder.calculate(Operator::Add, [rest, number]);
    builder.end(Exit::Return, &[sum]);
    let functions = builder.optimised();
    let takes_float = |it: &&Function| {
        it[BlockId::ENTRY]
            .parameters
            .iter()
            .copied()
            .all(Variable::is_float)
    };
    let (actions, exits) = hot_code(functions.iter().find(takes_float).unwrap(), 0);
    assert!(!actions.iter().any(boxes) && !exits.iter().any(tests_a_type));
}

#[test]
fn a_rotated_loop_ends_with_its_test() {
    let (mut builder, list) = Builder::new();
    let rest = builder.go_on(Exit::Jump, &[list]);
    let (header, targets) = (builder.block, [(); 2].map(|()| builder.function.block(&[])));
    builder.end(Exit::Branch(Predicate::Is(Type::PAIR), targets), &[rest]);
    builder.block = targets[0];
    let next = builder.define(Action::Load(6), &[rest]);
    builder.end(Exit::Jump(header), &[next]);
    rotate(&mut builder.function);
    let loops = Loops::new(&builder.function);
    assert!(loops.is_header(targets[0]) && loops.depth(header) == 0);
}
