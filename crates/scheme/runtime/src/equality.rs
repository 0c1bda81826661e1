//! `eqv?` and `equal?`, and hashes that agree with them. None recurses on the structure of data.

use alloc::vec::Vec;

use hashbrown::HashSet;
use xukut_abi::{Kind, Value};
use xukut_heap::{Heap, HeapFull, Object, Slot};

/// How many blocks `equal?` compares before it starts to watch for circles.
const TRUSTED_STEPS: usize = 1 << 16;
/// After that it remembers one step in this many, which still ends any circle.
const SAMPLING: usize = 64;
/// How many objects go into a hash.
const HASHED_OBJECTS: usize = 32;

pub fn eqv(left: Object, right: Object) -> bool {
    left == right
        || left.header() == right.header()
            && match left.kind() {
                Some(kind @ Kind::Flonum) => left.words(kind) == right.words(kind),
                Some(kind @ Kind::Bignum) => left.bytes(kind) == right.bytes(kind),
                Some(kind @ (Kind::Ratio | Kind::Complex)) => parts(left, kind)
                    .zip(parts(right, kind))
                    .all(|(a, b)| eqv(a, b)),
                _ => false,
            }
}

fn parts(
    object: Object<'_>,
    kind: Kind,
) -> impl DoubleEndedIterator<Item = Object<'_>> + ExactSizeIterator {
    object.slots(kind).unwrap_or_default().iter().map(Slot::get)
}

pub fn equal<'h>(left: Object<'h>, right: Object<'h>) -> Result<bool, HeapFull> {
    let mut unvisited = Vec::from([(left, right)]);
    let mut assumed: HashSet<(Value, Value)> = HashSet::new();
    let mut steps = 0;
    while let Some((left, right)) = unvisited.pop() {
        if eqv(left, right) || assumed.contains(&(left.value(), right.value())) {
            continue;
        }
        steps += 1;
        if steps > TRUSTED_STEPS && (steps % SAMPLING == 0 || left.pair().is_none()) {
            assumed.try_reserve(1).or(Err(HeapFull))?;
            assumed.insert((left.value(), right.value()));
        }
        unvisited
            .try_reserve(parts(left, Kind::Vector).len() + 2)
            .or(Err(HeapFull))?;
        match (left.pair().zip(right.pair()), left.kind()) {
            (Some((a, b)), _) => {
                unvisited.extend([(a.cdr.get(), b.cdr.get()), (a.car.get(), b.car.get())])
            }
            _ if left.header() != right.header() => return Ok(false),
            (_, Some(kind @ Kind::Vector)) => {
                unvisited.extend(parts(left, kind).zip(parts(right, kind)))
            }
            (_, Some(Kind::String)) if left.characters() == right.characters() => {}
            (_, Some(kind @ Kind::Bytevector)) if left.bytes(kind) == right.bytes(kind) => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}

fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// A fixnum made from the best bits of a hash.
pub fn finish<'h>(hash: u64) -> Object<'h> {
    Object::count((hash >> 34) as usize)
}

pub fn eqv_hash(heap: &Heap, object: Object) -> u64 {
    match object.kind() {
        Some(Kind::Flonum) => mix(
            0,
            object
                .flonum()
                .map_or(0, |float| float.to_bits().swap_bytes()),
        ),
        Some(kind @ Kind::Bignum) => byte_hash(object, kind),
        Some(kind @ (Kind::Ratio | Kind::Complex)) => parts(object, kind)
            .map(|part| eqv_hash(heap, part))
            .fold(0, mix),
        Some(kind @ Kind::Symbol) => parts(object, kind)
            .next_back()
            .map_or(0, |hash| mix(0, hash.value().bits())),
        _ => mix(0, heap.identity(object)),
    }
}

fn byte_hash(object: Object, kind: Kind) -> u64 {
    object
        .bytes(kind)
        .into_iter()
        .flatten()
        .map(|byte| byte.get().into())
        .fold(1, mix)
}

pub fn equal_hash(heap: &Heap, object: Object) -> u64 {
    let (mut hash, mut unvisited) = (0, Vec::from([object]));
    for _ in 0..HASHED_OBJECTS {
        let Some(object) = unvisited.pop() else { break };
        let word = match (object.pair(), object.kind()) {
            (Some(pair), _) => {
                unvisited.extend([pair.cdr.get(), pair.car.get()]);
                1
            }
            (_, Some(kind @ Kind::Vector)) => {
                unvisited.extend(parts(object, kind).take(HASHED_OBJECTS).rev());
                parts(object, kind).len() as u64
            }
            (_, Some(Kind::String)) => object
                .characters()
                .into_iter()
                .flatten()
                .map(|it| it.get().into())
                .fold(1, mix),
            (_, Some(kind @ Kind::Bytevector)) => byte_hash(object, kind),
            _ => eqv_hash(heap, object),
        };
        hash = mix(hash, word);
    }
    hash
}
