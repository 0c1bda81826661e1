//! Finds the forms that a word may belong to, without a search of the whole table.
//!
//! For each value of each nibble there is the set of the forms that allow it. A word's forms are
//! those in all eight of its sets.

use super::form::{Form, Mnemonic};
use super::table::GROUPS;

const NIBBLES: usize = 8;

type Row = (&'static Mnemonic, &'static Form);
type Set = [u64; COUNT.div_ceil(64)];

/// The first `N` rows of the table, and how many there are in all.
const fn rows<const N: usize>() -> ([Row; N], usize) {
    let (mut rows, mut count) = ([(&GROUPS[0][0], &GROUPS[0][0].forms[0]); N], 0);
    let mut groups = GROUPS;
    while let [group, later_groups @ ..] = groups {
        let mut mnemonics = *group;
        while let [mnemonic, later_mnemonics @ ..] = mnemonics {
            let mut forms = mnemonic.forms;
            while let [form, later_forms @ ..] = forms {
                if count < N {
                    rows[count] = (mnemonic, form);
                }
                (count, forms) = (count + 1, later_forms);
            }
            mnemonics = later_mnemonics;
        }
        groups = later_groups;
    }
    (rows, count)
}

const COUNT: usize = rows::<0>().1;
static ROWS: [Row; COUNT] = rows().0;

static SETS: [[Set; 16]; NIBBLES] = {
    let mut sets = [[[0; _]; _]; _];
    let mut row = 0;
    while row < COUNT {
        let form = ROWS[row].1;
        // No 32-bit word has a high half of zero.
        let mask = form.fixed_mask as u32 | if form.size == 2 { 0xFFFF_0000 } else { 0 };
        let mut step = 0;
        while step < 16 * NIBBLES {
            let (nibble, value) = (step / 16, step % 16);
            if (value as u32 ^ form.fixed as u32 >> (4 * nibble)) & mask >> (4 * nibble) & 15 == 0 {
                sets[nibble][value][row / 64] |= 1 << (row % 64);
            }
            step += 1;
        }
        row += 1;
    }
    sets
};

/// The rows whose last 32 bits match `word`, in the table's order.
pub fn candidates(word: u32) -> impl Iterator<Item = Row> + Clone {
    let sets: [&Set; NIBBLES] =
        core::array::from_fn(|nibble| &SETS[nibble][word as usize >> (4 * nibble) & 15]);
    (0..sets[0].len()).flat_map(move |part| {
        let mut members = sets
            .iter()
            .fold(u64::MAX, |members, set| members & set[part]);
        core::iter::from_fn(move || {
            let lowest = (members != 0).then(|| members.trailing_zeros())?;
            members &= members - 1;
            Some(ROWS[64 * part + lowest as usize])
        })
    })
}
