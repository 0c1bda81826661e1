//! Bounds how many variables are live at once.
//!
//! Later passes keep a set of the live variables for each block. With thousands live across
//! thousands of blocks, that would cost their product. So the variables that live longest are put
//! in the stash, a part of the frame, and are fetched afresh for each use.

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use xukut_codegen::ir::{Action, Function, Instruction, Loops, Source, Variable};

/// The most variables that stay live across any point, besides the operands of the next instruction.
const LIVE_LIMIT: usize = 32;

/// From the time of a variable's definition to the last at which it may be needed.
#[derive(Clone, Copy)]
struct Span {
    variable: Variable,
    start: usize,
    end: usize,
}

/// Stashes what must be stashed.
pub fn stash(function: &mut Function) {
    if function.variable_limit <= 4 * LIVE_LIMIT {
        return;
    }
    let loops = Loops::new(function);
    let slots = choose(&spans(function, &loops), function);
    if function.stash_size == 0 {
        return;
    }
    for &block in loops.order() {
        let mut rewritten = Vec::new();
        put_away(&function[block].parameters, &slots, &mut rewritten);
        for mut instruction in mem::take(&mut function[block].instructions) {
            fetch(&mut instruction.operands, &slots, function, &mut rewritten);
            let results = instruction.results.clone();
            rewritten.push(instruction);
            put_away(&results, &slots, &mut rewritten);
        }
        let mut operands = mem::take(&mut function[block].operands);
        fetch(&mut operands, &slots, function, &mut rewritten);
        (function[block].instructions, function[block].operands) = (rewritten, operands);
    }
}

/// The spans, by ascending start. A variable that a loop reads lasts to the end of that loop.
fn spans(function: &Function, loops: &Loops) -> Vec<Span> {
    let mut block_ends = Vec::new();
    for &block in loops.order() {
        block_ends.push(block_ends.last().unwrap_or(&0) + function[block].instructions.len() + 2);
    }
    let (mut spans, mut indices) = (Vec::<Span>::new(), vec![0; function.variable_limit]);
    // The start and end of the loops that have begun. An end is never before that of a later loop.
    let (mut open, mut now) = (Vec::<(usize, usize)>::new(), 0);
    for &id in loops.order() {
        while open.pop_if(|(_, end)| *end <= now).is_some() {}
        if loops.is_header(id) {
            let end = block_ends[loops.position(id) + loops.body(id).len() - 1];
            open.iter_mut()
                .for_each(|(_, outer)| *outer = end.max(*outer));
            open.push((now, end));
        }
        let block = &function[id];
        let steps = block
            .instructions
            .iter()
            .map(|it| (&it.operands[..], &it.results[..]));
        let steps = [(&[][..], &block.parameters[..])].into_iter().chain(steps);
        for (operands, results) in steps.chain([(&block.operands[..], &[][..])]) {
            for variable in operands.iter().filter_map(|it| it.variable()) {
                let span = &mut spans[indices[variable.index()]];
                let outermost = open.get(open.partition_point(|&(start, _)| start <= span.start));
                span.end = span.end.max(outermost.map_or(now, |&(_, end)| end));
            }
            for &variable in results {
                indices[variable.index()] = spans.len();
                spans.push(Span {
                    variable,
                    start: now,
                    end: now,
                });
            }
            now += 1;
        }
    }
    spans
}

/// Gives each variable's slot, if it is to have one. Slots are shared by spans that do not overlap.
fn choose(spans: &[Span], function: &mut Function) -> Vec<Option<usize>> {
    let (mut live, mut is_stashed) = (BTreeSet::new(), vec![false; spans.len()]);
    for (index, span) in spans
        .iter()
        .enumerate()
        .filter(|(_, span)| span.end > span.start + 2)
    {
        while live.first().is_some_and(|&(end, _)| end <= span.start) {
            live.pop_first();
        }
        live.insert((span.end, index));
        if live.len() > LIVE_LIMIT
            && let Some((_, longest)) = live.pop_last()
        {
            is_stashed[longest] = true;
        }
    }
    let (mut slots, mut taken) = (vec![None; function.variable_limit], BTreeSet::new());
    for (span, _) in spans
        .iter()
        .zip(is_stashed)
        .filter(|(_, is_stashed)| *is_stashed)
    {
        let has_ended = taken.first().is_some_and(|&(end, _)| end < span.start);
        let free = has_ended.then(|| taken.pop_first()).flatten();
        let slot = free.map_or(function.stash_size, |(_, slot)| slot);
        function.stash_size = function.stash_size.max(slot + 1);
        taken.insert((span.end, slot));
        slots[span.variable.index()] = Some(slot);
    }
    slots
}

fn put_away(variables: &[Variable], slots: &[Option<usize>], instructions: &mut Vec<Instruction>) {
    for &variable in variables {
        if let Some(slot) = slots[variable.index()] {
            instructions.push(Instruction::new(
                Action::Stash(slot),
                &[variable.into()],
                &[],
            ));
        }
    }
}

fn fetch(
    operands: &mut [Source],
    slots: &[Option<usize>],
    function: &mut Function,
    instructions: &mut Vec<Instruction>,
) {
    for operand in operands {
        if let Some(slot) = operand.variable().and_then(|it| slots[it.index()]) {
            let copy = function.variable();
            instructions.push(Instruction::new(Action::Fetch(slot), &[], &[copy]));
            *operand = copy.into();
        }
    }
}
