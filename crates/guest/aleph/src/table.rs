//! The one table of instructions, for the assembler, the decoder and the disassembler.
//!
//! A row stands for a form of the listings at each of its sizes. Of two rows that can encode one
//! instruction, the shorter comes first.

use xukut_formats::metadata::PointerWidth;

use self::Field::*;
use self::Mnemonic::*;
use self::Pattern::*;
use crate::Size::{self, *};

macro_rules! mnemonics {
    ($($variant:ident $name:literal,)*) => {
        /// What an instruction does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Mnemonic {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Mnemonic {
            /// How it is spelled, before any condition.
            pub fn name(self) -> &'static str {
                [$($name,)*][self as usize]
            }
        }
    };
}

mnemonics! {
    Adc "adc", Add "add", And "and", Call "call", Cmov "cmov", Cmp "cmp", Cvt "cvt", Dec "dec",
    Div "div", Idiv "idiv", Imul "imul", Inc "inc", Jcc "j", Jmp "jmp", Lea "lea", Mov "mov",
    Movsxb "movsxb", Movsxd "movsxd", Movsxw "movsxw", Movzxb "movzxb", Movzxw "movzxw", Mul "mul",
    Neg "neg", Nop "nop", Nop2 "nop2", Not "not", Or "or", Pop "pop", Push "push", Ret "ret",
    Rol "rol", Ror "ror", Sar "sar", Sbb "sbb", Set "set", Shl "shl", Shld "shld", Shr "shr",
    Shrd "shrd", Sub "sub", Test "test", Xchg "xchg", Xor "xor",
}

impl Mnemonic {
    /// Whether a condition follows its name, and is the low four bits of its opcode.
    pub fn is_conditional(self) -> bool {
        matches!(self, Jcc | Set | Cmov)
    }
}

/// What follows an opcode, before any immediate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Nothing.
    Bare,
    /// Nothing, but the opcode's low three bits are a register: `|r`.
    InOpcode,
    /// A Mod/RM byte: `/r`.
    ModRm,
    /// One whose `reg` is this digit.
    Digit(u8),
}

/// What an operand may be, and where it is encoded. Most have the instruction's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// A register, in `reg` or in the opcode.
    Reg,
    /// The same, of this size.
    RegOf(Size),
    /// A register or memory, in `rm`.
    Rm,
    /// The same, of this size.
    RmOf(Size),
    /// Memory, in `rm`.
    Mem,
    /// CL, which is implied.
    Cl,
    /// A byte that is extended by its sign.
    Imm8,
    /// A byte that is a count.
    Count,
    /// An immediate, of which an integer has at most 32 bits.
    Imm,
    /// An immediate of the whole size.
    Full,
    /// A distance in a byte.
    Rel8,
    /// A distance in 32 bits.
    Rel32,
}

impl Pattern {
    /// The size of a register or memory operand, in an instruction of `size`.
    pub fn size(self, size: Size) -> Size {
        match self {
            RegOf(own) | RmOf(own) => own,
            Cl => Byte,
            _ => size,
        }
    }

    /// The bytes that it takes at the end of the instruction.
    pub fn trailing_bytes(self, size: Size, native: PointerWidth) -> usize {
        match self {
            Imm8 | Count | Rel8 => 1,
            Rel32 => 4,
            Imm if !size.is_float() => size.bytes(native).min(4),
            Imm | Full => size.bytes(native),
            _ => 0,
        }
    }
}

/// One form.
#[derive(Debug, PartialEq, Eq)]
pub struct Row {
    /// What it does.
    pub mnemonic: Mnemonic,
    /// The sizes that it has.
    pub sizes: &'static [Size],
    /// One byte, or `0F` and one.
    pub opcode: u16,
    /// What follows that.
    pub field: Field,
    /// Its operands.
    pub patterns: &'static [Pattern],
}

impl Row {
    /// Whether it has a field for a register, without which it takes no REX.
    pub fn has_registers(&self) -> bool {
        self.field != Bare
    }
}

const BYTE: &[Size] = &[Byte];
/// That of an instruction which takes no prefix.
const PLAIN: &[Size] = &[Dword];
const WORDS: &[Size] = &[Word, Dword, Qword, Native];
const FLOATS: &[Size] = &[Single, Double];
const BOTH: &[Size] = &[Word, Dword, Qword, Native, Single, Double];

macro_rules! rows {
    ($($mnemonic:ident $sizes:tt $opcode:tt $field:expr, $($pattern:expr),*;)*) => {
        [$(Row { mnemonic: $mnemonic, sizes: $sizes.split_at(0).1, opcode: $opcode, field: $field, patterns: &[$($pattern),*] },)*]
    };
}

const fn arithmetic(name: Mnemonic, digit: u8, sizes: &'static [Size]) -> [Row; 7] {
    let first = 8 * digit as u16;
    rows! {
        name BYTE  0x80        Digit(digit), Rm, Imm;
        name WORDS 0x83        Digit(digit), Rm, Imm8;
        name sizes 0x81        Digit(digit), Rm, Imm;
        name BYTE  first       ModRm,        Rm, Reg;
        name sizes (first + 1) ModRm,        Rm, Reg;
        name BYTE  (first + 2) ModRm,        Reg, Rm;
        name sizes (first + 3) ModRm,        Reg, Rm;
    }
}

const fn shift(name: Mnemonic, digit: u8) -> [Row; 4] {
    rows! {
        name BYTE  0xD2 Digit(digit), Rm, Cl;
        name WORDS 0xD3 Digit(digit), Rm, Cl;
        name BYTE  0xC0 Digit(digit), Rm, Count;
        name WORDS 0xC1 Digit(digit), Rm, Count;
    }
}

const fn unary(name: Mnemonic, opcode: u16, digit: u8, sizes: &'static [Size]) -> [Row; 2] {
    rows! {
        name BYTE  opcode       Digit(digit), Rm;
        name sizes (opcode + 1) Digit(digit), Rm;
    }
}

const OTHERS: &[Row] = &rows! {
    Call   PLAIN 0xE8   Bare,     Rel32;
    Call   WORDS 0xFF   Digit(2), Rm;
    Jcc    PLAIN 0x70   Bare,     Rel8;
    Jcc    PLAIN 0x0F80 Bare,     Rel32;
    Jmp    PLAIN 0xEB   Bare,     Rel8;
    Jmp    PLAIN 0xE9   Bare,     Rel32;
    Jmp    WORDS 0xFF   Digit(4), Rm;
    Ret    PLAIN 0xC3   Bare,     ;

    Idiv   WORDS  0x0FA7 ModRm, Reg, Rm;
    Div    FLOATS 0x0FA7 ModRm, Reg, Rm;
    Imul   WORDS  0x0FAF ModRm, Reg, Rm;
    Mul    FLOATS 0x0FAF ModRm, Reg, Rm;
    Imul   WORDS  0x6B   ModRm, Reg, Rm, Imm8;
    Imul   WORDS  0x69   ModRm, Reg, Rm, Imm;
    Mul    FLOATS 0x69   ModRm, Reg, Rm, Imm;

    Lea    WORDS   0x8D ModRm,    Reg, Mem;
    Mov    BYTE    0x88 ModRm,    Rm, Reg;
    Mov    BOTH    0x89 ModRm,    Rm, Reg;
    Mov    BYTE    0x8A ModRm,    Reg, Rm;
    Mov    BOTH    0x8B ModRm,    Reg, Rm;
    Mov    [Qword, Native] 0xC7 Digit(0), Rm, Imm;
    Mov    BYTE    0xB0 InOpcode, Reg, Full;
    Mov    BOTH    0xB8 InOpcode, Reg, Full;
    Mov    BYTE    0xC6 Digit(0), Rm, Imm;
    Mov    [Word, Dword, Single, Double] 0xC7 Digit(0), Rm, Imm;
    Movsxb WORDS   0x0FBE ModRm,  Reg, RmOf(Byte);
    Movzxb WORDS   0x0FB6 ModRm,  Reg, RmOf(Byte);
    Movsxw [Dword, Qword, Native] 0x0FBF ModRm, Reg, RmOf(Word);
    Movzxw [Dword, Qword, Native] 0x0FB7 ModRm, Reg, RmOf(Word);
    Xchg   BYTE    0x86 ModRm,    Rm, Reg;
    Xchg   BOTH    0x87 ModRm,    Rm, Reg;

    Nop    PLAIN  0x90   Bare,     ;
    Nop2   [Word] 0x90   Bare,     ;
    Nop    PLAIN  0x0F1F Digit(0), Rm;

    Pop    WORDS         0x58 InOpcode, Reg;
    Pop    WORDS         0x8F Digit(0), Rm;
    Push   WORDS         0x50 InOpcode, Reg;
    Push   WORDS         0xFF Digit(6), Rm;
    Push   PLAIN         0x6A Bare,     Imm8;
    Push   [Dword, Word] 0x68 Bare,     Imm;

    Shld   WORDS 0x0FA4 ModRm,    Rm, Reg, Count;
    Shld   WORDS 0x0FA5 ModRm,    Rm, Reg, Cl;
    Shrd   WORDS 0x0FAC ModRm,    Rm, Reg, Count;
    Shrd   WORDS 0x0FAD ModRm,    Rm, Reg, Cl;
    Test   BYTE  0xF6   Digit(0), Rm, Imm;
    Test   WORDS 0xF7   Digit(0), Rm, Imm;
    Test   BYTE  0x84   ModRm,    Rm, Reg;
    Test   WORDS 0x85   ModRm,    Rm, Reg;
};

const EXTENSIONS: &[Row] = &rows! {
    Movsxd [Qword, Native] 0x63 ModRm, Reg, RmOf(Dword);
    Set    BYTE     0x0F90 Digit(0), Rm;
    Cmov   WORDS    0x0F40 ModRm,    Reg, Rm;
    Push   FLOATS   0x50   InOpcode, Reg;
    Pop    FLOATS   0x58   InOpcode, Reg;
    Cvt    FLOATS   0x0F2A ModRm,    Reg, RmOf(Dword);
    Cvt    FLOATS   0x0F2B ModRm,    Reg, RmOf(Qword);
    Cvt    FLOATS   0x0F2C ModRm,    RegOf(Dword), Rm;
    Cvt    FLOATS   0x0F2D ModRm,    RegOf(Qword), Rm;
    Cvt    [Single] 0x0F5A ModRm,    Reg, RmOf(Double);
    Cvt    [Double] 0x0F5A ModRm,    Reg, RmOf(Single);
};

static GROUPS: &[&[Row]] = &[
    &arithmetic(Add, 0, BOTH),
    &arithmetic(Or, 1, WORDS),
    &arithmetic(Adc, 2, WORDS),
    &arithmetic(Sbb, 3, WORDS),
    &arithmetic(And, 4, WORDS),
    &arithmetic(Sub, 5, BOTH),
    &arithmetic(Xor, 6, WORDS),
    &arithmetic(Cmp, 7, BOTH),
    &shift(Rol, 0),
    &shift(Ror, 1),
    &shift(Shl, 4),
    &shift(Shr, 5),
    &shift(Sar, 7),
    &unary(Inc, 0xFE, 0, WORDS),
    &unary(Dec, 0xFE, 1, WORDS),
    &unary(Not, 0xF6, 2, WORDS),
    &unary(Neg, 0xF6, 3, BOTH),
    &unary(Mul, 0xF6, 4, WORDS),
    &unary(Imul, 0xF6, 5, WORDS),
    &unary(Div, 0xF6, 6, WORDS),
    &unary(Idiv, 0xF6, 7, WORDS),
    OTHERS,
    EXTENSIONS,
];

/// Every row.
pub fn rows() -> impl Iterator<Item = &'static Row> {
    GROUPS.iter().copied().flatten()
}
