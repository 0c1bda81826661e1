//! Stacks, continuations, traps and jobs, on a simulated machine.

mod program;
mod simulator;
mod toy;

use std::panic::{AssertUnwindSafe, catch_unwind};

use xukut_abi::gate::Gate;
use xukut_abi::register::{
    LR, NAR, O6, OAR, OSP, PRESERVED_NUMBERS, PRESERVED_OBJECTS, SYS0, SYS1, TMP0, VAL,
};
use xukut_abi::{Reg, VirtAddr};
use xukut_execution::library::{Hook, Library};
use xukut_execution::machine::{Cores, Memory};
use xukut_execution::{Delivery, Errand, Trap};

use program::{Program, fixnum, integer};
use simulator::{IS_OUT_OF_MEMORY, Simulator, mapped_bytes};
use toy::{AWAIT_JOB, BYTES, COLLECT, EXIT, KEEP, RECALL, UNWRAP, VERIFY, WRAP};

/// Gives the number by which the library knows the continuation.
fn capture(program: &mut Program, gate: Gate) -> u64 {
    program.gate(gate);
    let continuation = program.context()[O6];
    program.call(KEEP, continuation)
}

fn resume(program: &mut Program, continuation: u64, value: u64) {
    let continuation = program.call(RECALL, continuation);
    program.set_values(&[value, continuation]);
    program.gate(Gate::Resume);
}

/// Ends a time slice, and plays a scheduler that overwrites the registers and then returns.
fn preempt(program: &mut Program) {
    program.library().has_scheduler = true;
    Simulator::block(0).tick();
    program.trap(Trap::Interrupt);
    assert_eq!(program.context()[VAL], fixnum(Hook::Preempt as u64));
    let kept = [OSP, SYS0.reg(), SYS1.reg()];
    for register in Reg::all().filter(|register| !kept.contains(register)) {
        program.context()[register] = fixnum(1);
    }
    program.context().unnamed.fill(1);
    program.gate(Gate::Answered);
}

#[test]
fn stacks_and_continuations_behave_as_a_simple_model_does() {
    let (mut program, mut random) = (Program::new(), fastrand::Rng::with_seed(1));
    let (mut model, mut captured) = (Vec::new(), Vec::<(u64, Vec<u64>)>::new());
    for _ in 0..600 {
        let count = random.usize(..1 << random.clone().u32(1..12));
        match random.u32(..10) {
            0..3 => (0..count).for_each(|_| {
                model.push(random.u64(..1 << 40));
                program.push(model[model.len() - 1]);
            }),
            3..5 => (0..count.min(model.len()))
                .for_each(|_| assert_eq!(Some(program.pop()), model.pop())),
            5 => captured.push((capture(&mut program, Gate::Capture), model.clone())),
            6 => captured.push((capture(&mut program, Gate::CaptureCopy), model.clone())),
            7 if let Some((continuation, saved)) = random.choice(&captured) => {
                resume(&mut program, *continuation, fixnum(0));
                model.clone_from(saved);
            }
            8 => preempt(&mut program),
            _ => _ = program.gate(Gate::Collect),
        }
    }
    program.call(COLLECT, 0);
    program.call(VERIFY, 0);
    while let Some(expected) = model.pop() {
        assert_eq!(program.pop(), expected);
    }
    assert!(captured.iter().any(|(_, saved)| saved.len() > 2000));
    assert_eq!(program.library().raised, []);
}

#[test]
fn a_deep_stack_survives_collections_and_gives_its_memory_back() {
    let (mut program, depth) = (Program::new(), 100_000);
    let at_first = mapped_bytes();
    (0..depth).for_each(|number| program.push(number));
    program.call(COLLECT, 0);
    // These new pairs go where the collection has write-protected the stack.
    (1000..depth)
        .rev()
        .for_each(|number| assert_eq!(program.pop(), number));
    (1000..2000).for_each(|number| program.push(number));
    program.gate(Gate::Collect);
    program.call(COLLECT, 0);
    program.call(VERIFY, 0);
    (0..2000)
        .rev()
        .for_each(|number| assert_eq!(program.pop(), number));
    assert!(mapped_bytes() <= 2 * at_first);
}

#[test]
fn endless_recursion_is_an_error_after_which_continuations_still_work() {
    let mut program = Program::new();
    program.push(7);
    let handler = capture(&mut program, Gate::Capture);
    let depth = (0..).map_while(|_| program.push_object(fixnum(1))).count();
    assert_eq!(depth + 1, Simulator::total() / 4 / 8);
    assert!(program.library().raised[0].0.starts_with("stack overflow"));
    resume(&mut program, handler, fixnum(0));
    assert_eq!(program.pop(), 7);
}

#[test]
fn a_continuation_restores_the_preserved_registers_and_returns_its_argument() {
    let mut program = Program::new();
    let registers = [PRESERVED_OBJECTS[0].reg(), PRESERVED_NUMBERS[0].reg(), LR];
    for register in registers {
        program.context()[register] = fixnum(5);
    }
    let continuation = capture(&mut program, Gate::Capture);
    for register in registers {
        program.context()[register] = fixnum(6);
    }
    resume(&mut program, continuation, fixnum(9));
    let context = program.context();
    assert_eq!(
        [context[registers[0]], context[registers[1]], context.pc.0],
        [fixnum(5); 3]
    );
    assert_eq!((context[NAR], context[OAR[0]]), (1, fixnum(9)));
}

#[test]
fn a_preempted_program_notices_nothing() {
    let mut program = Program::new();
    for register in Reg::all().filter(|&it| ![OSP, SYS0.reg(), SYS1.reg()].contains(&it)) {
        program.context()[register] = fixnum(100 + register.index() as u64);
    }
    program.context().unnamed = std::array::from_fn(|index| index as u64);
    let state =
        |context: &simulator::Context| (context.general, context.sp, context.pc, context.unnamed);
    let before = state(program.context());
    preempt(&mut program);
    assert_eq!(state(program.context()), before);
}

#[test]
fn values_cross_to_frames_and_back() {
    let mut program = Program::new();
    let values: Vec<_> = (0..11).map(fixnum).collect();
    program.set_values(&values);
    values[8..]
        .iter()
        .rev()
        .for_each(|&value| program.push_object(value).unwrap());
    program.context()[LR] = 0x4444;
    program.gate(Gate::Cross);
    assert!(Simulator::is_in_heap(program.context()[OSP]));
    preempt(&mut program);
    program.gate(Gate::Cross);
    assert_eq!(program.context()[LR], 0x4444);
    assert_eq!(OAR.map(|register| program.context()[register]), values[..8]);
    assert_eq!([(); 3].map(|()| program.pop_object()), values[8..]);
}

#[test]
fn a_handler_may_answer_for_a_primitive_but_not_for_a_fault() {
    let mut program = Program::new();
    (program.context().pc, program.context()[TMP0]) = (VirtAddr(0x2000), 77);
    program.call(UNWRAP, fixnum(1));
    let answered = program.library().routines().answered;
    assert_eq!(program.context()[LR], answered.0);
    (program.context()[VAL], program.context()[TMP0]) = (fixnum(42), 0);
    program.gate(Gate::Answered);
    let context = program.context();
    assert_eq!(
        (context.pc.0, context[OAR[0]], context[TMP0]),
        (0x2004, fixnum(42), 77)
    );
    program.trap(Trap::Break);
    let expected = [
        ("no pair".into(), Delivery::Ask),
        ("a breakpoint".into(), Delivery::Raise),
    ];
    assert_eq!(program.library().raised, expected);
}

#[test]
fn a_primitive_that_finds_the_heap_full_is_tried_again_after_a_collection() {
    let mut program = Program::new();
    (0..20).for_each(|_| _ = program.call(BYTES, fixnum(20 << 20)));
    assert_eq!(program.library().raised, []);
    let collections = program.library().collections;
    program.call(BYTES, fixnum(64 << 20));
    assert_eq!(program.library().collections, collections + 1);
    assert_eq!(
        program.library().raised,
        [("the heap is full".into(), Delivery::Raise)]
    );
    let pair = program.call(WRAP, fixnum(3));
    assert_eq!(program.call(UNWRAP, pair), fixnum(3));
}

/// Runs a job of three pauses, and gives how many turns and how many pauses it had.
fn run_job(program: &mut Program, cancel_from_turn: usize) -> (usize, u64) {
    program.library().job = Some(3);
    for turn in 0..10 {
        let pc = program.context().pc;
        program.set_values(&[fixnum((turn >= cancel_from_turn).into())]);
        match program.gate(Gate::Primitive(AWAIT_JOB)) {
            Some(Errand::Turn(running)) => {
                running.take_turn();
                program.0.end_turn(running);
            }
            _ if program.context().pc == pc => {}
            _ => return (turn, integer(program.context()[OAR[0]])),
        }
        assert_eq!(program.context().pc, pc, "the gate is to be repeated");
    }
    panic!("the job does not end")
}

#[test]
fn jobs_run_in_turns_can_be_cancelled_and_share_one_stack() {
    let mut program = Program::new();
    assert_eq!(run_job(&mut program, usize::MAX), (4, 3));
    let mapped = mapped_bytes();
    assert_eq!(run_job(&mut program, 1), (2, 1));
    assert_eq!(mapped_bytes(), mapped);
}

#[test]
fn a_job_for_which_there_is_no_stack_is_run_at_once() {
    let mut program = Program::new();
    IS_OUT_OF_MEMORY.set(true);
    assert_eq!(run_job(&mut program, usize::MAX), (1, 0));
}

#[test]
fn a_program_can_end_the_run() {
    let mut program = Program::new();
    let ended = catch_unwind(AssertUnwindSafe(|| program.call(EXIT, fixnum(3))));
    assert_eq!(ended.unwrap_err().downcast_ref(), Some(&3_u8));
}
