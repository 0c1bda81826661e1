//! The one table of operations, for the assembler, the decoder and the verifier.
//!
//! The specification gives no numbers, so these are ours, and objects depend on them: add rows only
//! at the end. Its own operations have an opcode for each suffix, from 1 to 70. Each extension has
//! one opcode, and its suffixes follow as operands. That keeps all opcodes to one byte.

use crate::Suffix::{self, *};

/// What an instruction does, whatever its types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "docs/jxbc.md describes them")]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Compare,
    And,
    Or,
    Xor,
    LoadLocal,
    StoreLocal,
    Constant,
    Remainder,
    DivideUnsigned,
    RemainderUnsigned,
    CompareUnsigned,
    Negate,
    Not,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    RotateLeft,
    Convert,
    Load,
    Store,
    LoadElement,
    StoreElement,
    /// It only rearranges the stack, as its row says.
    Shuffle,
    Jump,
    IfEqual,
    IfNotEqual,
    IfLess,
    IfNotLess,
    IfGreater,
    IfNotGreater,
    Switch,
    Call,
    CallMethod,
    CallIndirect,
    TailCall,
    Return,
}

/// What follows an opcode and its suffixes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Nothing,
    /// A UVLI.
    Local,
    /// A UVLI.
    Literal,
    /// An SVLI.
    Integer,
    /// An SVLI, which is the distance from the end of the instruction.
    Target,
    /// A UVLI count, and so many targets.
    Targets,
}

/// One mnemonic, with the suffixes at which it has one effect on the stack.
#[derive(Debug, PartialEq, Eq)]
pub struct Row {
    /// The mnemonic.
    pub name: &'static str,
    /// What it does.
    pub operation: Operation,
    /// What each of its suffixes may be. Only `conv` has two.
    pub suffixes: &'static [Suffix],
    pub(crate) field: Field,
    /// What it pops, from the deepest: `t` and `u` are the types of its suffixes, `i` an int, `p` a
    /// pointer, and `a` to `c` any value. A call's or a return's signature adds to this.
    pub takes: &'static str,
    /// What it pushes, likewise.
    pub gives: &'static str,
}

macro_rules! table {
    ($($name:literal $operation:ident $suffixes:tt $field:ident $takes:literal $gives:literal,)*) => {
        /// The specification's rows, and then our extensions.
        pub const TABLE: &[Row] = &[$(Row {
            name: $name,
            operation: Operation::$operation,
            suffixes: $suffixes.as_slice(),
            field: Field::$field,
            takes: $takes,
            gives: $gives,
        },)*];
    };
}

const NUMBERS: [Suffix; 7] = [I, L, R, F, D, Wi, Wf];
const INTEGERS: [Suffix; 4] = [I, L, R, Wi];
const FIXED: [Suffix; 3] = [I, L, Wi];
const SLOTS: [Suffix; 6] = [I, L, P, F, D, W];
const STORED: [Suffix; 11] = [I, L, R, F, D, P, W, B, Ub, S, Us];
const CONVERTIBLE: [Suffix; 14] = [I, L, R, F, D, Wi, Wf, P, B, Ub, S, Us, Ui, Ul];

/// How many rows are the specification's.
const LISTED: usize = 14;

table! {
    "add"      Add               NUMBERS        Nothing "tt"  "t",
    "sub"      Subtract          NUMBERS        Nothing "tt"  "t",
    "mul"      Multiply          NUMBERS        Nothing "tt"  "t",
    "div"      Divide            NUMBERS        Nothing "tt"  "t",
    "cmp"      Compare           NUMBERS        Nothing "tt"  "i",
    "and"      And               INTEGERS       Nothing "tt"  "t",
    "or"       Or                INTEGERS       Nothing "tt"  "t",
    "xor"      Xor               INTEGERS       Nothing "tt"  "t",
    "add"      Add               [Pi, Pl]       Nothing "pt"  "p",
    "sub"      Subtract          [Pi, Pl]       Nothing "pt"  "p",
    "ld"       LoadLocal         SLOTS          Local   ""    "t",
    "st"       StoreLocal        SLOTS          Local   "t"   "",
    "ldc"      Constant          SLOTS          Literal ""    "t",
    "ldc"      Constant          [Ik]           Integer ""    "t",

    "rem"      Remainder         INTEGERS       Nothing "tt"  "t",
    "divu"     DivideUnsigned    FIXED          Nothing "tt"  "t",
    "remu"     RemainderUnsigned FIXED          Nothing "tt"  "t",
    "cmpu"     CompareUnsigned   [I, L, Wi, P]  Nothing "tt"  "i",
    "neg"      Negate            NUMBERS        Nothing "t"   "t",
    "not"      Not               FIXED          Nothing "t"   "t",
    "shl"      ShiftLeft         FIXED          Nothing "ti"  "t",
    "shr"      ShiftRight        FIXED          Nothing "ti"  "t",
    "sar"      ShiftRightSigned  FIXED          Nothing "ti"  "t",
    "rol"      RotateLeft        FIXED          Nothing "ti"  "t",
    "conv"     Convert           CONVERTIBLE    Nothing "t"   "u",
    "load"     Load              STORED         Integer "p"   "t",
    "store"    Store             STORED         Integer "pt"  "",
    "loadx"    LoadElement       STORED         Nothing "pi"  "t",
    "storex"   StoreElement      STORED         Nothing "pit" "",
    "dup"      Shuffle           []             Nothing "a"   "aa",
    "drop"     Shuffle           []             Nothing "a"   "",
    "swap"     Shuffle           []             Nothing "ab"  "ba",
    "over"     Shuffle           []             Nothing "ab"  "aba",
    "rot"      Shuffle           []             Nothing "abc" "bca",
    "jmp"      Jump              []             Target  ""    "",
    "jeq"      IfEqual           []             Target  "i"   "",
    "jne"      IfNotEqual        []             Target  "i"   "",
    "jlt"      IfLess            []             Target  "i"   "",
    "jge"      IfNotLess         []             Target  "i"   "",
    "jgt"      IfGreater         []             Target  "i"   "",
    "jle"      IfNotGreater      []             Target  "i"   "",
    "switch"   Switch            []             Targets "i"   "",
    "call"     Call              []             Literal ""    "",
    "callm"    CallMethod        []             Literal ""    "",
    "calli"    CallIndirect      []             Literal ""    "",
    "tailcall" TailCall          []             Literal ""    "",
    "ret"      Return            []             Nothing ""    "",
}

/// From opcode 1 on: its row, and its suffix if the opcode tells that.
pub(crate) fn opcodes() -> impl Iterator<Item = (&'static Row, Option<Suffix>)> {
    let (listed, extensions) = TABLE.split_at(LISTED);
    let each_suffix =
        |row: &'static Row| row.suffixes.iter().map(move |&suffix| (row, Some(suffix)));
    listed
        .iter()
        .flat_map(each_suffix)
        .chain(extensions.iter().map(|row| (row, None)))
}

impl Row {
    /// How many suffixes it is written with.
    pub fn suffix_count(&self) -> usize {
        match self.operation {
            Operation::Convert => 2,
            _ => self.suffixes.len().min(1),
        }
    }
}

impl Operation {
    /// Whether the next instruction can follow it.
    pub fn falls_through(self) -> bool {
        !matches!(self, Self::Jump | Self::TailCall | Self::Return)
    }
}
