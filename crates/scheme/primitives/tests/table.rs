//! The rows agree with each other, and with the operations that they are lowered to.

use xukut_abi::Kind;
use xukut_codegen::ir::Type;
use xukut_primitives::{Lowering, Operand, all, find};

#[test]
fn each_name_finds_its_own_row() {
    for row in all() {
        assert!(row.name.starts_with('%'));
        assert!(std::ptr::eq(find(row.name).unwrap(), row), "{}", row.name);
    }
    assert!(find("%no-such-primitive").is_none());
}

#[test]
fn an_operation_on_floats_is_given_flonums_and_gives_one() {
    let flonum = Type::Block(Kind::Flonum);
    for row in all() {
        if let Lowering::Compute(operation) = row.lowering {
            let takes_flonums = row
                .operands
                .iter()
                .all(|it| *it == Operand::Trusted(flonum));
            assert_eq!(takes_flonums, operation.takes_floats(), "{}", row.name);
            let gives_flonum = row.result == Some(flonum);
            assert_eq!(gives_flonum, operation.gives_float(), "{}", row.name);
        }
    }
}

#[test]
fn what_can_fail_or_write_is_not_pure() {
    let is_pure = |name| find(name).unwrap().is_pure();
    assert!(["%cons", "%fx+", "%pair?"].into_iter().all(is_pure));
    assert!(
        !["%car", "%+", "%u8-set!", "%vector-ref", "%error"]
            .into_iter()
            .any(is_pure)
    );
}
