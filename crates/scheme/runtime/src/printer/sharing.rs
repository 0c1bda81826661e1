//! Finds the blocks that need datum labels.

use alloc::vec::Vec;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use xukut_abi::Value;
use xukut_heap::{HeapFull, Object};

use super::{Style, shown_slots};

/// A walk that ends within this many steps has met no circle, and needed no table to show it.
const QUICK_STEPS: usize = 1 << 21;

fn child(object: Object<'_>, index: usize) -> Option<Object<'_>> {
    match (object.pair(), index) {
        (Some(pair), 0) => Some(pair.car.get()),
        (Some(pair), 1) => Some(pair.cdr.get()),
        _ => shown_slots(object).get(index).map(|slot| slot.get()),
    }
}

fn is_small_tree(object: Object) -> bool {
    let mut unvisited = Vec::from([(object, 0)]);
    for _ in 0..QUICK_STEPS {
        let Some((parent, index)) = unvisited.pop() else {
            return true;
        };
        if unvisited.len() > QUICK_STEPS / 1024 {
            break;
        }
        if let Some(next) = child(parent, index) {
            unvisited.extend(child(parent, index + 1).map(|_| (parent, index + 1)));
            unvisited.push((next, 0));
        }
    }
    false
}

pub fn labelled(object: Object, style: Style) -> Result<HashMap<Value, Option<usize>>, HeapFull> {
    let mut labels = HashMap::new();
    if child(object, 0).is_none() || style != Style::Shared && is_small_tree(object) {
        return Ok(labels);
    }
    // Each block that has been seen, and whether the walk is still inside it.
    let mut open: HashMap<_, _> = HashMap::from([(object.value(), true)]);
    let mut path = Vec::from([(object, 0)]);
    while let Some((parent, index)) = path.pop() {
        let Some(next) = child(parent, index) else {
            open.insert(parent.value(), false);
            continue;
        };
        path.try_reserve(2)
            .ok()
            .and(open.try_reserve(1).ok())
            .and(labels.try_reserve(1).ok())
            .ok_or(HeapFull)?;
        path.push((parent, index + 1));
        match open.entry(next.value()) {
            Entry::Occupied(seen) if *seen.get() || style == Style::Shared => {
                _ = labels.insert(next.value(), None)
            }
            Entry::Vacant(unseen) if child(next, 0).is_some() => {
                unseen.insert(true);
                path.push((next, 0));
            }
            _ => {}
        }
    }
    Ok(labels)
}
