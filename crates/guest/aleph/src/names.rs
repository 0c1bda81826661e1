//! The names of registers, sizes and conditions. They are read in either case.

use crate::{Register, Size};

/// Each size, with its keyword and the letter that ends its registers' names.
const SIZES: [(Size, &str, &str); 7] = [
    (Size::Byte, "byte", "b"),
    (Size::Word, "word", "w"),
    (Size::Dword, "dword", "d"),
    (Size::Qword, "qword", "q"),
    (Size::Native, "native", "n"),
    (Size::Single, "single", "s"),
    (Size::Double, "double", "d"),
];

/// Those of R0 to R7, at each integer size.
const ALTERNATES: [[&str; 5]; 8] = [
    ["al", "ax", "eax", "rax", "nax"],
    ["cl", "cx", "ecx", "rcx", "ncx"],
    ["dl", "dx", "edx", "rdx", "ndx"],
    ["bl", "bx", "ebx", "rbx", "nbx"],
    ["spl", "sp", "esp", "rsp", "nsp"],
    ["bpl", "bp", "ebp", "rbp", "nbp"],
    ["sil", "si", "esi", "rsi", "nsi"],
    ["dil", "di", "edi", "rdi", "ndi"],
];

/// By x86's numbers. The first of each is the one that is printed.
pub const CONDITIONS: [&[&str]; 16] = [
    &["o"],
    &["no"],
    &["b", "c", "nae"],
    &["ae", "nb", "nc"],
    &["e", "z"],
    &["ne", "nz"],
    &["be", "na"],
    &["a", "nbe"],
    &["s"],
    &["ns"],
    &["p", "pe"],
    &["np", "po"],
    &["l", "nge"],
    &["ge", "nl"],
    &["le", "ng"],
    &["g", "nle"],
];

impl Size {
    pub(crate) fn keyword(self) -> &'static str {
        SIZES[self as usize].1
    }

    pub(crate) fn letter(self) -> &'static str {
        SIZES[self as usize].2
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(
            SIZES
                .iter()
                .find(|(_, keyword, _)| keyword.eq_ignore_ascii_case(name))?
                .0,
        )
    }
}

/// An integer register with no letter is of the native size.
pub fn register(name: &str) -> Option<(Register, Size)> {
    let name = name.to_ascii_lowercase();
    let alternate = |(number, names): (u8, [&str; 5])| {
        Some((
            Register(number),
            SIZES[names.iter().position(|&known| known == name)?].0,
        ))
    };
    (0..).zip(ALTERNATES).find_map(alternate).or_else(|| {
        let (rest, is_float) = (name.strip_prefix(['r', 'f'])?, name.starts_with('f'));
        let letter = rest.trim_start_matches(|digit: char| digit.is_ascii_digit());
        let number = rest[..rest.len() - letter.len()]
            .parse()
            .ok()
            .filter(|&number| number < 16)?;
        let letter = if letter.is_empty() {
            Size::Native.letter()
        } else {
            letter
        };
        let (size, ..) = SIZES
            .iter()
            .find(|&&(size, _, known)| size.is_float() == is_float && known == letter)?;
        Some((Register(number), *size))
    })
}
