//! The aarch64 instructions that we emit, as words. Operations are 64-bit unless they say not.
//!
//! An immediate that does not fit its field is the caller's fault, and a panic.

use xukut_abi::{FloatReg, NumberReg, ObjectReg, Reg};

/// What a register field names: a general-purpose register, or number 31.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct X(u32);

/// The zero register, in the fields where 31 means that.
pub const ZERO: X = X(31);
/// The number stack pointer, in the fields where 31 means that.
pub const NSP: X = X(31);

impl From<Reg> for X {
    fn from(register: Reg) -> Self {
        Self(register.index() as u32)
    }
}

impl From<ObjectReg> for X {
    fn from(register: ObjectReg) -> Self {
        register.reg().into()
    }
}

impl From<NumberReg> for X {
    fn from(register: NumberReg) -> Self {
        register.reg().into()
    }
}

/// A condition on the flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition(u32);

#[expect(missing_docs, reason = "the names are the architecture's")]
impl Condition {
    pub const EQ: Self = Self(0);
    pub const NE: Self = Self(1);
    pub const HS: Self = Self(2);
    pub const LO: Self = Self(3);
    pub const MI: Self = Self(4);
    pub const VS: Self = Self(6);
    pub const HI: Self = Self(8);
    pub const LS: Self = Self(9);
    pub const GE: Self = Self(10);
    pub const LT: Self = Self(11);
    pub const GT: Self = Self(12);
    pub const LE: Self = Self(13);
}

/// When a branch is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    /// `b.cond`.
    Flags(Condition),
    /// `cbz` if true, or `cbnz`.
    Zero(X, bool),
    /// `tbnz` if true, or `tbz`.
    Bit(X, u32, bool),
}

impl core::ops::Not for When {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Flags(Condition(code)) => Self::Flags(Condition(code ^ 1)),
            Self::Zero(register, zero) => Self::Zero(register, !zero),
            Self::Bit(register, bit, set) => Self::Bit(register, bit, !set),
        }
    }
}

/// An operation on two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[expect(missing_docs, reason = "the names are the architecture's")]
pub enum Alu {
    Add = 0x8B00_0000,
    Adds = 0xAB00_0000,
    Sub = 0xCB00_0000,
    Subs = 0xEB00_0000,
    And = 0x8A00_0000,
    Orr = 0xAA00_0000,
    Eor = 0xCA00_0000,
    Mul = 0x9B00_7C00,
    Smulh = 0x9B40_7C00,
    Sdiv = 0x9AC0_0C00,
    Lslv = 0x9AC0_2000,
    Asrv = 0x9AC0_2800,
}

/// How the second register of an addition, subtraction or logical operation is shifted.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names are the architecture's")]
pub enum Shift {
    Lsl(u32),
    Lsr(u32),
    Asr(u32),
}

/// An operation on two binary64 numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[expect(missing_docs, reason = "the names are the architecture's")]
pub enum Fpu {
    Fmul = 0x1E60_0800,
    Fdiv = 0x1E60_1800,
    Fadd = 0x1E60_2800,
    Fsub = 0x1E60_3800,
}

/// An operation on one double.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[expect(missing_docs, reason = "the names are the architecture's")]
pub enum FpuUnary {
    Fmov = 0x1E60_4000,
    Fabs = 0x1E60_C000,
    Fneg = 0x1E61_4000,
    Fsqrt = 0x1E61_C000,
    Frintn = 0x1E64_4000,
    Frintp = 0x1E64_C000,
    Frintm = 0x1E65_4000,
    Frintz = 0x1E65_C000,
}

/// The direction of a memory access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Access {
    Store = 0,
    Load = 1,
}

/// How an offset combines with its base register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indexing {
    /// `[base], #offset`.
    After = 1,
    /// `[base, #offset]`.
    Offset = 2,
    /// `[base, #offset]!`.
    Before = 3,
}

/// `ret`.
pub const RET: u32 = 0xD65F_03C0;
/// `brk #0`.
pub const BRK: u32 = 0xD420_0000;
/// `nop`.
pub const NOP: u32 = 0xD503_201F;
/// `yield`.
pub const YIELD: u32 = 0xD503_203F;
/// `dmb ishst`.
pub const ORDER_STORES: u32 = 0xD503_3ABF;

fn fields(opcode: u32, d: impl Into<X>, n: impl Into<X>, m: impl Into<X>) -> u32 {
    opcode | m.into().0 << 16 | n.into().0 << 5 | d.into().0
}

fn float(register: FloatReg) -> X {
    X(register.index() as u32)
}

/// `value` as a signed field of `width` bits, if it fits.
fn signed(value: i64, width: u32) -> Option<u32> {
    let limit = 1 << (width - 1);
    (-limit..limit)
        .contains(&value)
        .then_some(value as u32 & ((1 << width) - 1))
}

/// `op d, n, m`.
pub fn alu(op: Alu, d: impl Into<X>, n: impl Into<X>, m: impl Into<X>) -> u32 {
    fields(op as u32, d, n, m)
}

/// `op d, n, m, shift`.
pub fn alu_shifted(
    op: Alu,
    d: impl Into<X>,
    n: impl Into<X>,
    m: impl Into<X>,
    shift: Shift,
) -> u32 {
    let (kind, amount) = match shift {
        Shift::Lsl(amount) => (0, amount),
        Shift::Lsr(amount) => (1, amount),
        Shift::Asr(amount) => (2, amount),
    };
    alu(op, d, n, m) | kind << 22 | amount << 10
}

/// `mov d, m`.
pub fn mov(d: impl Into<X>, m: impl Into<X>) -> u32 {
    alu(Alu::Orr, d, ZERO, m)
}

/// `cmp n, m`.
pub fn cmp(n: impl Into<X>, m: impl Into<X>) -> u32 {
    alu(Alu::Subs, ZERO, n, m)
}

/// The 32-bit form of a data-processing instruction.
pub fn narrow(instruction: u32) -> u32 {
    instruction & !(1 << 31)
}

/// Whether [`add`], [`adds`] and [`cmp_immediate`] can take `value`.
pub fn is_small(value: i64) -> bool {
    let size = value.unsigned_abs();
    size < 1 << 12 || (size < 1 << 24 && size.is_multiple_of(1 << 12))
}

/// `add d, n, #value`, or `sub` for a negative one.
pub fn add(d: impl Into<X>, n: impl Into<X>, value: i64) -> u32 {
    assert!(is_small(value), "{value} is no immediate of `add`");
    let size = value.unsigned_abs() as u32;
    let immediate = if size < 1 << 12 {
        size
    } else {
        1 << 12 | size >> 12
    };
    fields(0x9100_0000, d, n, X(0)) | u32::from(value < 0) << 30 | immediate << 10
}

/// [`add`], setting the flags.
pub fn adds(d: impl Into<X>, n: impl Into<X>, value: i64) -> u32 {
    add(d, n, value) | 1 << 29
}

/// `cmp n, #value`, or `cmn` for a negative one.
pub fn cmp_immediate(n: impl Into<X>, value: i64) -> u32 {
    adds(ZERO, n, value) ^ 1 << 30
}

/// `msub d, n, m, a`.
pub fn msub(d: impl Into<X>, n: impl Into<X>, m: impl Into<X>, a: impl Into<X>) -> u32 {
    fields(0x9B00_8000, d, n, m) | a.into().0 << 10
}

/// `madd d, n, m, a`.
pub fn madd(d: impl Into<X>, n: impl Into<X>, m: impl Into<X>, a: impl Into<X>) -> u32 {
    fields(0x9B00_0000, d, n, m) | a.into().0 << 10
}

/// `clz d, n`.
pub fn clz(d: impl Into<X>, n: impl Into<X>) -> u32 {
    fields(0xDAC0_1000, d, n, X(0))
}

/// `and d, n, #mask`, if the mask is one run of ones and has a zero.
pub fn and_immediate(d: impl Into<X>, n: impl Into<X>, mask: u64) -> Option<u32> {
    let (lowest, ones) = (mask.trailing_zeros(), mask.count_ones());
    let is_run = (1..64).contains(&ones) && (mask >> lowest).trailing_ones() == ones;
    is_run.then(|| fields(0x9240_0000, d, n, X(0)) | ((64 - lowest) % 64) << 16 | (ones - 1) << 10)
}

/// `csel d, n, m, condition`.
pub fn csel(d: impl Into<X>, n: impl Into<X>, m: impl Into<X>, condition: Condition) -> u32 {
    fields(0x9A80_0000, d, n, m) | condition.0 << 12
}

/// `lsl`, `lsr` or `asr d, n, #amount`.
pub fn shift(d: impl Into<X>, n: impl Into<X>, shift: Shift) -> u32 {
    let (opcode, rotation, top) = match shift {
        Shift::Lsl(amount) => (0xD340_0000, (64 - amount) % 64, 63 - amount),
        Shift::Lsr(amount) => (0xD340_0000, amount, 63),
        Shift::Asr(amount) => (0x9340_0000, amount, 63),
    };
    fields(opcode, d, n, X(0)) | rotation << 16 | top << 10
}

/// `ubfx d, n, #lowest, #width`.
pub fn ubfx(d: impl Into<X>, n: impl Into<X>, lowest: u32, width: u32) -> u32 {
    fields(0xD340_0000, d, n, X(0)) | lowest << 16 | (lowest + width - 1) << 10
}

/// `ror d, n, #amount`.
pub fn ror(d: impl Into<X>, n: impl Into<X> + Copy, amount: u32) -> u32 {
    fields(0x93C0_0000, d, n, n) | amount << 10
}

/// `movz` or `movn`, then `movk`. The low half-word comes first, so that an immediate object has
/// its tag at every step.
pub fn load_immediate(d: impl Into<X>, value: u64) -> impl Iterator<Item = u32> {
    let d = d.into().0;
    let half = move |index: u32| (value >> (16 * index)) as u32 & 0xFFFF;
    let (first, filler) = match (value as i64) < 0 {
        true => (0x9280_0000 | (half(0) ^ 0xFFFF) << 5, 0xFFFF),
        false => (0xD280_0000 | half(0) << 5, 0),
    };
    let others = (1..4).filter(move |&index| half(index) != filler);
    let others = others.map(move |index| 0xF280_0000 | index << 21 | half(index) << 5);
    core::iter::once(first)
        .chain(others)
        .map(move |word| word | d)
}

/// `movz`, then `movk`, for bits that are not zero and go in a number register.
pub fn load_bits(d: impl Into<X>, bits: u64) -> impl Iterator<Item = u32> {
    let (d, first) = (d.into().0, bits.trailing_zeros() / 16);
    let half = move |index: u32| (bits >> (16 * index)) as u32 & 0xFFFF;
    (first..4)
        .filter(move |&index| half(index) != 0)
        .map(move |index| {
            let opcode = if index == first {
                0xD280_0000
            } else {
                0xF280_0000
            };
            opcode | index << 21 | half(index) << 5 | d
        })
}

/// `adr d, .+distance`, if that reaches.
pub fn adr(d: impl Into<X>, distance: i64) -> Option<u32> {
    let field = signed(distance, 21)?;
    Some(0x1000_0000 | (field & 3) << 29 | (field >> 2) << 5 | d.into().0)
}

/// `adrp d` of the page that is `pages` on from this one, if that reaches.
pub fn adrp(d: impl Into<X>, pages: i64) -> Option<u32> {
    Some(adr(d, pages)? | 1 << 31)
}

/// `ldr` or `str t, [n, #offset]` of a word, in whichever form can hold the offset.
pub fn word(access: Access, t: impl Into<X>, n: impl Into<X>, offset: i64) -> Option<u32> {
    let base = fields(0xF800_0000 | (access as u32) << 22, t, n, X(0));
    if offset % 8 == 0 && (0..8 << 12).contains(&offset) {
        Some(base | 1 << 24 | (offset as u32 / 8) << 10)
    } else {
        Some(base | signed(offset, 9)? << 12)
    }
}

/// `ldr` or `str` of a word, with a byte-sized offset.
pub fn word_indexed(
    access: Access,
    t: impl Into<X>,
    n: impl Into<X>,
    offset: i8,
    indexing: Indexing,
) -> u32 {
    let mode = if indexing == Indexing::Offset {
        0
    } else {
        indexing as u32
    };
    fields(0xF800_0000 | (access as u32) << 22, t, n, X(0))
        | (offset as u32 & 0x1FF) << 12
        | mode << 10
}

/// `ldr` or `str t, [n, #offset]` of a binary64 number.
pub fn float_word(access: Access, t: FloatReg, n: impl Into<X>, offset: i64) -> u32 {
    word(access, float(t), n, offset).expect("few floats are live at once") | 1 << 26
}

/// `ldurb t, [n, #offset]`.
pub fn load_byte(t: impl Into<X>, n: impl Into<X>, offset: i8) -> u32 {
    word_indexed(Access::Load, t, n, offset, Indexing::Offset) & !(3 << 30)
}

/// `ldur` or `stur` of a binary64 number.
pub fn double(access: Access, t: FloatReg, n: impl Into<X>, offset: i8) -> u32 {
    word_indexed(access, float(t), n, offset, Indexing::Offset) | 1 << 26
}

/// `ldr` or `str t, [n, m, lsl #size]` of `1 << size` bytes, or with no shift unless `scaled`.
pub fn element(
    access: Access,
    size: u32,
    t: impl Into<X>,
    n: impl Into<X>,
    m: impl Into<X>,
    scaled: bool,
) -> u32 {
    let scaled = u32::from(scaled && size > 0);
    fields(
        0x3820_6800 | size << 30 | (access as u32) << 22 | scaled << 12,
        t,
        n,
        m,
    )
}

/// `ldrsb`, `ldrsh` or `ldrsw t, [n, m]`, of `1 << size` bytes.
pub fn signed_element(size: u32, t: impl Into<X>, n: impl Into<X>, m: impl Into<X>) -> u32 {
    element(Access::Store, size, t, n, m, false) | 1 << 23
}

/// `ldr` or `str t, [n, m]` of `1 << size` bytes of a float register, which is at most sixteen.
pub fn float_element(
    access: Access,
    size: u32,
    t: FloatReg,
    n: impl Into<X>,
    m: impl Into<X>,
) -> u32 {
    element(access, size % 4, float(t), n, m, false) | 1 << 26 | (size / 4) << 23
}

/// How many bytes [`wide`] moves.
pub const WIDE_BYTES: u32 = 64;

/// `ld1` or `st1` of the four registers from `t` on, at `[n]`.
pub fn wide(access: Access, t: FloatReg, n: impl Into<X>) -> u32 {
    fields(0x4C00_2000 | (access as u32) << 22, float(t), n, X(0))
}

/// `strb t, [n]`.
pub fn strb(t: impl Into<X>, n: impl Into<X>) -> u32 {
    fields(0x3900_0000, t, n, X(0))
}

/// `ldp` or `stp` of two words.
pub fn pair(
    access: Access,
    [first, second]: [X; 2],
    n: impl Into<X>,
    offset: i64,
    indexing: Indexing,
) -> u32 {
    let field = signed(offset / 8, 7).filter(|_| offset % 8 == 0);
    let field = field.expect("the offset of a pair of words is small and aligned");
    let opcode = 0xA800_0000 | (indexing as u32) << 23 | (access as u32) << 22;
    fields(opcode, first, n, X(0)) | field << 15 | second.0 << 10
}

/// `ldp` or `stp` of two registers of 128 bits.
pub fn quad_pair(
    access: Access,
    registers: [FloatReg; 2],
    n: impl Into<X>,
    offset: i64,
    indexing: Indexing,
) -> u32 {
    pair(access, registers.map(float), n, offset / 2, indexing) | 1 << 26
}

/// `ldaxr t, [n]`.
pub fn load_exclusive(t: impl Into<X>, n: impl Into<X>) -> u32 {
    fields(0xC85F_FC00, t, n, X(0))
}

/// `stxr status, t, [n]`.
pub fn store_exclusive(status: impl Into<X>, t: impl Into<X>, n: impl Into<X>) -> u32 {
    fields(0xC800_7C00, t, n, status)
}

/// `stlr t, [n]`.
pub fn store_release(t: impl Into<X>, n: impl Into<X>) -> u32 {
    fields(0xC89F_FC00, t, n, X(0))
}

/// `op d, n, m`.
pub fn fpu(op: Fpu, d: FloatReg, n: FloatReg, m: FloatReg) -> u32 {
    fields(op as u32, float(d), float(n), float(m))
}

/// `op d, n`.
pub fn fpu_unary(op: FpuUnary, d: FloatReg, n: FloatReg) -> u32 {
    fields(op as u32, float(d), float(n), X(0))
}

/// `fmov d, #number`, if the instruction can hold the number that has these bits.
pub fn float_immediate(d: FloatReg, bits: u64) -> Option<u32> {
    let fits = bits << 16 == 0 && matches!(bits >> 54 & 0x1FF, 0x100 | 0xFF);
    let immediate = (bits >> 56 & 0x80 | bits >> 48 & 0x7F) as u32;
    fits.then(|| 0x1E60_1000 | immediate << 13 | float(d).0)
}

/// `fcvtzs d, n`.
pub fn fcvtzs(d: impl Into<X>, n: FloatReg) -> u32 {
    fields(0x9E78_0000, d, float(n), X(0))
}

/// `fcmp n, m`.
pub fn fcmp(n: FloatReg, m: FloatReg) -> u32 {
    fields(0x1E60_2000, X(0), float(n), float(m))
}

/// `scvtf d, n`.
pub fn scvtf(d: FloatReg, n: impl Into<X>) -> u32 {
    fields(0x9E62_0000, float(d), n, X(0))
}

/// `b`, or `bl` if `link`, if that reaches.
pub fn jump(distance: i64, link: bool) -> Option<u32> {
    Some(0x1400_0000 | u32::from(link) << 31 | signed(distance / 4, 26)?)
}

/// `br n`, or `blr n` if `link`.
pub fn jump_register(n: impl Into<X>, link: bool) -> u32 {
    fields(0xD61F_0000 | u32::from(link) << 21, X(0), n, X(0))
}

/// A conditional branch, if that reaches.
pub fn branch(when: When, distance: i64) -> Option<u32> {
    let field = |width| Some(signed(distance / 4, width)? << 5);
    Some(match when {
        When::Flags(Condition(code)) => 0x5400_0000 | field(19)? | code,
        When::Zero(X(t), zero) => 0xB400_0000 | u32::from(!zero) << 24 | field(19)? | t,
        When::Bit(X(t), bit, set) => {
            0x3600_0000
                | (bit >> 5) << 31
                | u32::from(set) << 24
                | (bit & 31) << 19
                | field(14)?
                | t
        }
    })
}

/// `svc #number`.
pub fn svc(number: u16) -> u32 {
    0xD400_0001 | u32::from(number) << 5
}

/// `fmov d, n`, from a number register.
pub fn to_float(d: FloatReg, n: impl Into<X>) -> u32 {
    fields(0x9E67_0000, float(d), n, X(0))
}

/// `fmov d, n`, to a number register.
pub fn from_float(d: impl Into<X>, n: FloatReg) -> u32 {
    fields(0x9E66_0000, d, float(n), X(0))
}

/// `msr daifset` or `msr daifclr`, of interrupts and debug exceptions.
pub fn mask_exceptions(masked: bool) -> u32 {
    0xD503_4ADF | u32::from(!masked) << 5
}

/// `msr spsel`: makes `sp` mean SP_EL1 if `kernel`, or else SP_EL0.
pub fn select_stack(kernel: bool) -> u32 {
    0xD500_40BF | u32::from(kernel) << 8
}

/// `mrs t, tpidr_el0` or `msr tpidr_el0, t`.
pub fn thread_register(access: Access, t: impl Into<X>) -> u32 {
    0xD51B_D040 | (access as u32) << 21 | t.into().0
}

/// `mrs t, tpidrro_el0`.
pub fn core_register(t: impl Into<X>) -> u32 {
    0xD53B_D060 | t.into().0
}
