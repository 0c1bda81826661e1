//! Random changes to runs of pages, against a model that has one entry for each page.

use xukut_guest::ir::Type;
use xukut_guest::{Access, GuestAddr, PAGE_SIZE, Protection, hosted};

const PAGES: u64 = 24;
const BASE: GuestAddr = GuestAddr(0x40_0000);
const PROTECTIONS: [Protection; 5] = [
    Protection::None,
    Protection::Read,
    Protection::ReadWrite,
    Protection::ReadExecute,
    Protection::ReadWriteExecute,
];

fn page(number: u64) -> GuestAddr {
    BASE + number * PAGE_SIZE
}

#[test]
fn mappings_agree_with_a_table_of_pages() {
    let (mut machine, mut random) = (hosted::machine(), fastrand::Rng::with_seed(1));
    // The protection and the first byte of each page that is mapped.
    let mut model = [None::<(Protection, u8)>; PAGES as usize];
    for _ in 0..3000 {
        let first = random.u64(..PAGES);
        let end = random.u64(first + 1..=PAGES.min(first + 6));
        let (pages, entries) = (
            page(first)..page(end),
            &mut model[first as usize..end as usize],
        );
        let protection = PROTECTIONS[random.usize(..PROTECTIONS.len())];
        assert_eq!(machine.is_free(&pages), entries.iter().all(Option::is_none));
        match random.u8(..5) {
            0 => {
                machine.unmap_pages(pages).unwrap();
                entries.fill(None);
            }
            1 | 2 => {
                machine.map_pages(pages, protection).unwrap();
                entries.fill(Some((protection, 0)));
            }
            3 if entries.contains(&None) => {
                assert!(machine.protect_pages(pages, protection).is_err());
            }
            3 => {
                machine.protect_pages(pages, protection).unwrap();
                entries
                    .iter_mut()
                    .flatten()
                    .for_each(|it| it.0 = protection);
            }
            _ => {
                let byte = random.u8(1..);
                let writable = entries[0].as_mut().filter(|it| it.0.allows(Access::Store));
                let stored = machine.store(pages.start, Type::I8, byte.into());
                assert_eq!(stored.is_ok(), writable.is_some());
                writable.into_iter().for_each(|it| it.1 = byte);
            }
        }
        for (number, entry) in (0..).zip(model) {
            assert_eq!(machine.protection(page(number)), entry.map(|it| it.0));
            let readable = entry.filter(|it| it.0.allows(Access::Load));
            let loaded = machine.load(page(number), Type::I8).ok();
            assert_eq!(loaded, readable.map(|it| it.1.into()));
        }
    }
}

#[test]
fn a_copy_that_would_fault_changes_nothing() {
    let mut machine = hosted::machine();
    machine
        .map_pages(page(0)..page(1), Protection::ReadWrite)
        .unwrap();
    machine
        .map_pages(page(1)..page(2), Protection::Read)
        .unwrap();
    assert!(
        machine
            .write(page(0), &[7; PAGE_SIZE as usize + 1])
            .is_err()
    );
    assert_eq!(machine.load(page(0), Type::I8), Ok(0));
    assert!(machine.check(GuestAddr(u64::MAX), 2, Access::Load).is_err());
}
