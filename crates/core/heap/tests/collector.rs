//! The collector, with a vector of values standing in for a program's registers and stack.

use xukut_abi::{Kind, Value, VirtAddr};
use xukut_heap::{Collection, Heap, HeapFull, Object, POISON, Roots};

#[derive(Default)]
struct Stack(Vec<Value>);

// SAFETY: the tests push only objects, except where they then only check the roots.
unsafe impl Roots for Stack {
    fn for_each(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value])) {
        visit("the stack", &mut self.0);
    }
}

impl Stack {
    fn get<'heap>(&self, _: &'heap Heap, index: usize) -> Object<'heap> {
        // SAFETY: the stack is a root of every collection.
        unsafe { Object::from_value(self.0[index]) }
    }
}

fn text(string: Object) -> String {
    let characters = string.characters().unwrap();
    characters.iter().map(|cell| cell.get()).collect()
}

#[test]
fn objects_move_and_keep_their_contents_and_sharing() {
    let mut heap = Heap::hosted(16).unwrap();
    let mut beneath =
        Vec::from([(); 2].map(|()| heap.hold(heap.movable().block(Kind::Vector, 3).unwrap())));
    let new = heap.movable();
    let string = new.string("λ").unwrap();
    let vector = new.objects(Kind::Vector, &[string, string]).unwrap();
    let handle = heap.hold(vector);
    let identity = heap.identity(string);
    for how in [Collection::AsNeeded, Collection::Major, Collection::Major] {
        let before = heap.get(&handle).value();
        if how == Collection::Major {
            heap.release(beneath.pop().unwrap());
        }
        heap.collect(&mut (), how).unwrap();
        heap.verify(&mut ()).unwrap();
        let vector = heap.get(&handle);
        assert_ne!(vector.value(), before);
        let slots = vector.slots(Kind::Vector).unwrap();
        assert_eq!(slots[0].get(), slots[1].get());
        assert_eq!(text(slots[0].get()), "λ");
        assert_eq!(heap.identity(slots[0].get()), identity);
    }
    heap.release(handle);
    heap.collect(&mut (), Collection::Major).unwrap();
    assert_eq!(heap.statistics().bytes_in_use, 0);
}

#[test]
fn flat_data_that_looks_like_a_reference_is_left_alone() {
    let mut heap = Heap::hosted(16).unwrap();
    let pair = heap
        .movable()
        .pair(Object::NIL, Object::NIL)
        .unwrap()
        .value();
    let words = heap.movable().words(Kind::NumberStack, &[pair.bits()]);
    let mut stack = Stack(vec![pair, words.unwrap().value()]);
    heap.collect(&mut stack, Collection::Major).unwrap();
    assert_ne!(stack.0[0], pair);
    let words = stack.get(&heap, 1).words(Kind::NumberStack).unwrap();
    assert_eq!(words[0].get(), pair.bits());
}

#[test]
fn chains_a_million_deep_survive_through_car_and_cdr() {
    for through_car in [true, false] {
        let mut heap = Heap::hosted(64).unwrap();
        let mut chain = Object::NIL;
        for _ in 0..1_000_000 {
            let (car, cdr) = if through_car {
                (chain, Object::TRUE)
            } else {
                (Object::TRUE, chain)
            };
            chain = heap.movable().pair(car, cdr).unwrap();
        }
        let mut stack = Stack(vec![chain.value()]);
        heap.collect(&mut stack, Collection::Major).unwrap();
        assert_eq!(heap.statistics().bytes_in_use, 16_000_000);
    }
}

#[test]
fn a_full_heap_is_an_error_and_recovers() {
    let mut heap = Heap::hosted(8).unwrap();
    let mut stack = Stack(vec![Value::NIL]);
    let outcome = loop {
        match heap.movable().pair(Object::TRUE, stack.get(&heap, 0)) {
            Ok(pair) => stack.0[0] = pair.value(),
            Err(full) => break full,
        }
        if heap.wants_collection()
            && let Err(full) = heap.collect(&mut stack, Collection::AsNeeded)
        {
            break full;
        }
    };
    assert_eq!(outcome, HeapFull);
    assert!(heap.statistics().bytes_in_use > 2 << 20);
    assert!(heap.movable().string("room to say so").is_ok());
    assert_eq!(
        heap.movable().block(Kind::Vector, usize::MAX),
        Err(HeapFull)
    );
    assert_eq!(heap.collect(&mut (), Collection::Major), Ok(()));
}

/// Mutates a table of numbers at random, and compares it with a model of it in Rust.
fn mutate(collect: impl Fn(&mut Heap, &mut Stack, usize)) {
    let mut heap = Heap::hosted(16).unwrap();
    let old = heap.movable().block(Kind::Vector, 300).unwrap();
    let permanent = heap.permanent().block(Kind::Vector, 300).unwrap();
    let mut stack = Stack(vec![old.value(), permanent.value()]);
    let mut model = [[None; 300]; 2];
    let mut seed = 1_usize;
    for round in 0..6000 {
        seed = seed * 48271 % 0x7FFF_FFFF;
        let (table, index) = (seed % 2, seed / 2 % 300);
        let number = heap.movable().flonum(round as f64).unwrap();
        let entry = heap.movable().pair(number, Object::NIL).unwrap();
        heap.set(
            &stack.get(&heap, table).slots(Kind::Vector).unwrap()[index],
            entry,
        );
        model[table][index] = Some(round as f64);
        collect(&mut heap, &mut stack, round);
    }
    heap.verify(&mut stack).unwrap();
    assert!(heap.statistics().major_collections > 0);
    for (table, expected) in model.iter().enumerate() {
        let slots = stack.get(&heap, table).slots(Kind::Vector).unwrap();
        let found = slots
            .iter()
            .map(|slot| slot.get().pair()?.car.get().flonum());
        assert_eq!(found.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn the_barrier_finds_young_objects_in_old_and_permanent_blocks() {
    mutate(|heap, stack, round| match round % 1000 {
        0 => heap.collect(stack, Collection::Major).unwrap(),
        _ if round % 37 == 0 => heap.collect(stack, Collection::AsNeeded).unwrap(),
        _ => {}
    });
}

#[test]
fn stress_collections_lose_nothing_and_mix_with_others() {
    mutate(|heap, stack, round| match round % 2500 {
        0 => heap.collect(stack, Collection::AsNeeded).unwrap(),
        _ => heap.stress(stack).unwrap().unwrap(),
    });
}

#[test]
fn stress_moves_young_objects_every_time_and_poisons_what_they_leave() {
    let mut heap = Heap::hosted(16).unwrap();
    let pair = heap.movable().pair(Object::TRUE, Object::NIL).unwrap();
    let mut stack = Stack(vec![pair.value()]);
    for _ in 0..100 {
        let before = stack.0[0].address();
        heap.stress(&mut stack).unwrap().unwrap();
        // SAFETY: the nursery stays committed.
        assert_eq!(unsafe { before.pointer::<u64>().read() }, POISON);
    }
    assert_eq!(stack.get(&heap, 0).pair().unwrap().car.get(), Object::TRUE);
}

#[test]
fn the_verifier_names_each_kind_of_bad_root() {
    let heap = Heap::hosted(16).unwrap();
    let vector = heap
        .movable()
        .block(Kind::Vector, 9)
        .unwrap()
        .value()
        .bits();
    for (word, problem) in [
        (vector + 8, "points into the middle of a block"),
        (vector + 16, "points into the middle of a block"),
        (vector - 6, "has the wrong tag for its block"),
        (vector + 4096, "refers to no live block"),
        (0x1230, "is not an object"),
        (POISON, "was read from memory that its block has left"),
    ] {
        let expected = format!("the stack holds {word:#x}, which {problem}");
        let mut stack = Stack(vec![Value::from_bits(word)]);
        assert_eq!(heap.verify(&mut stack).unwrap_err().to_string(), expected);
        assert_eq!(
            heap.check_roots(&mut stack).unwrap_err().to_string(),
            expected
        );
    }
}

#[test]
fn the_verifier_finds_a_store_without_the_barrier() {
    let heap = Heap::hosted(16).unwrap();
    let cell = heap.permanent().block(Kind::Cell, 1).unwrap().value();
    let young = heap.movable().flonum(1.0).unwrap().value();
    // SAFETY: this is the cell's slot.
    unsafe { (cell.address() + 8).pointer::<Value>().write(young) };
    let report = heap.verify(&mut ()).unwrap_err().to_string();
    assert!(report.starts_with("word 1 of the cell at"), "{report}");
    assert!(
        report.ends_with("was stored without the write barrier"),
        "{report}"
    );
}

#[test]
fn a_weak_reference_follows_its_object_until_that_is_dropped() {
    let mut heap = Heap::hosted(16).unwrap();
    let [kept, dropped] = ["kept", "dropped"].map(|text| heap.movable().string(text).unwrap());
    let (handle, to_kept, to_dropped) = (
        heap.hold(kept),
        heap.weak(kept).unwrap(),
        heap.weak(dropped).unwrap(),
    );
    for how in [Collection::AsNeeded, Collection::Major] {
        heap.collect(&mut (), how).unwrap();
        assert_eq!(to_kept.get(&heap), Some(heap.get(&handle)));
        assert_eq!(to_dropped.get(&heap), None);
    }
    heap.release(handle);
    heap.collect(&mut (), Collection::Major).unwrap();
    assert_eq!(to_kept.get(&heap), None);
}

/// A comb whose every tooth waits on the marking stack, among garbage, in most of the memory.
#[test]
fn compaction_keeps_a_deep_structure_that_fills_most_of_the_memory() {
    const TEETH: usize = 260_000;
    let mut heap = Heap::hosted(16).unwrap();
    let mut stack = Stack(vec![Value::NIL; 2]);
    for index in 0..TEETH {
        let new = heap.movable();
        let tooth = new
            .pair(new.flonum(index as f64).unwrap(), Object::NIL)
            .unwrap();
        stack.0[0] = new.pair(stack.get(&heap, 0), tooth).unwrap().value();
        let litter = if index % 9000 == 0 {
            Object::NIL
        } else {
            stack.get(&heap, 1)
        };
        stack.0[1] = new.pair(new.flonum(0.5).unwrap(), litter).unwrap().value();
        if heap.wants_collection() {
            heap.collect(&mut stack, Collection::AsNeeded).unwrap();
        }
    }
    stack.0[1] = Value::NIL;
    heap.collect(&mut stack, Collection::Major).unwrap();
    heap.verify(&mut stack).unwrap();
    assert_eq!(heap.statistics().bytes_in_use, 48 * TEETH as u64);
    const { assert!(48 * TEETH > (16 << 20) * 7 / 10) };
    let mut spine = stack.get(&heap, 0);
    for index in (0..TEETH).rev() {
        let pair = spine.pair().unwrap();
        assert_eq!(
            pair.cdr.get().pair().unwrap().car.get().flonum(),
            Some(index as f64)
        );
        spine = pair.car.get();
    }
}

#[test]
fn a_large_block_stays_in_place_and_is_seen_after_its_cards_have_been_left_alone() {
    let mut heap = Heap::hosted(16).unwrap();
    let [dead, kept] = [(); 2].map(|()| heap.movable().block(Kind::Vector, 400_000).unwrap());
    let (weak, address) = (heap.weak(dead).unwrap(), kept.value());
    let mut stack = Stack(vec![address]);
    for (round, index) in [0, 399_999, 200_000].into_iter().enumerate() {
        (0..20).for_each(|_| heap.collect(&mut stack, Collection::AsNeeded).unwrap());
        let slots = stack.get(&heap, 0).slots(Kind::Vector).unwrap();
        heap.set(&slots[index], heap.movable().flonum(round as f64).unwrap());
        heap.collect(&mut stack, Collection::Major).unwrap();
        heap.verify(&mut stack).unwrap();
        assert_eq!(
            stack.get(&heap, 0).slots(Kind::Vector).unwrap()[index]
                .get()
                .flonum(),
            Some(round as f64)
        );
    }
    assert_eq!((stack.0[0], weak.get(&heap)), (address, None));
    assert!(heap.statistics().bytes_in_use < 3_300_000);
}

#[test]
fn code_dies_with_its_constants_unless_a_closure_or_a_saved_number_points_into_it() {
    let mut heap = Heap::hosted(16).unwrap();
    let units = [0x1000, 0x2000, 0x3000].map(|start| VirtAddr(start)..VirtAddr(start + 0x100));
    let constants = units.clone().map(|unit| {
        let own = heap.movable().closure(unit.start, 0).unwrap();
        heap.constant_cell(own).unwrap();
        heap.adopt_code(Some(unit));
        heap.weak(own).unwrap()
    });
    let closure = heap.movable().closure(units[0].start + 0x20, 0).unwrap();
    let numbers = heap
        .movable()
        .words(Kind::NumberStack, &[7, 0x30FC, 0x2100])
        .unwrap();
    let mut stack = Stack(vec![closure.value(), numbers.value()]);
    heap.collect(&mut stack, Collection::Major).unwrap();
    assert_eq!(heap.take_dead_code(), units[1..2]);
    assert_eq!(
        constants.map(|constant| constant.get(&heap).is_some()),
        [true, false, true]
    );
    heap.collect(&mut (), Collection::Major).unwrap();
    assert_eq!(heap.take_dead_code(), [units[0].clone(), units[2].clone()]);
    assert_eq!(
        (
            heap.statistics().bytes_in_use,
            heap.statistics().bytes_permanent
        ),
        (0, 0)
    );
}
