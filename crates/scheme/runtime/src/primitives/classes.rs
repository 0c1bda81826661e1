//! Unicode's classes of characters, for the standard sets of SRFI 14.

use alloc::vec::Vec;
use core::ops::Range;

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};
use xukut_heap::Object;

use crate::call::Primitive;
use crate::call::{Call, Escape, Outcome};

pub const TABLE: &[Primitive] = &[("%character-class", 1..=1, character_class)];

/// The other planes are unassigned or private, and so are in no class. Each range ends outside all.
const ASSIGNED: [Range<u32>; 2] = [0..0x4_0000, 0xE_0000..0xE_0200];

fn membership(class: &str) -> Option<fn(char) -> bool> {
    use GeneralCategoryGroup::{Other, Punctuation, Separator, Symbol};
    Some(match class {
        "Alphabetic" => char::is_alphabetic,
        "Lowercase" => char::is_lowercase,
        "Uppercase" => char::is_uppercase,
        "White_Space" => char::is_whitespace,
        "Lt" => |it| it.general_category() == GeneralCategory::TitlecaseLetter,
        "Nd" => |it| it.general_category() == GeneralCategory::DecimalNumber,
        "Zs" => |it| it.general_category() == GeneralCategory::SpaceSeparator,
        "P" => |it| it.general_category_group() == Punctuation,
        "S" => |it| it.general_category_group() == Symbol,
        "Graphic" => |it| !matches!(it.general_category_group(), Other | Separator),
        _ => return None,
    })
}

/// Gives the list of the code points at which membership of a class changes.
fn character_class<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let is_member = membership(&call.text(0)?)
        .ok_or_else(|| Escape::expected("a class of characters", call.argument(0)))?;
    let mut bounds = Vec::new();
    for code in ASSIGNED.into_iter().flatten() {
        if char::from_u32(code).is_some_and(is_member) != (bounds.len() % 2 == 1) {
            bounds.push(Object::count(code as usize));
        }
    }
    call.new_list(&bounds)
}
