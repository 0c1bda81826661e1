//! The fixed role and the nickname of each general-purpose register.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

/// What a register may hold, at every instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A [`Value`](crate::Value), which the collector reads and updates.
    Object,
    /// Raw bits, which the collector never looks at.
    Number,
    /// A pointer that is not to the start of a block: `osp` or `lr`.
    Special,
}

/// One of `x0` to `x30`, whatever its role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reg(u8);

const NICKNAMES: [&str; Reg::COUNT] = [
    "o0", "osp", "env", "o2", "o3", "o4", "o5", "o6", "oar0", "oar1", "oar2", "oar3", "oar4",
    "oar5", "oar6", "oar7", "n0", "n1", "n2", "n3", "n4", "n5", "n6", "n7", "n8", "sys0", "sys1",
    "nar", "tmp0", "tmp1", "lr",
];

/// The names that registers have besides their nicknames and their numbers within a role.
const ALIASES: [(&str, Reg); 5] = [
    ("this", VAL.reg()),
    ("val", VAL.reg()),
    ("ofp", OSP),
    ("args", ARGS.reg()),
    ("otmp", O6.reg()),
];

impl Reg {
    /// How many general-purpose registers there are.
    pub const COUNT: usize = 31;

    /// The register `x{index}`, if there is one.
    pub const fn new(index: usize) -> Option<Self> {
        if index < Self::COUNT {
            Some(Self(index as u8))
        } else {
            None
        }
    }

    /// `x0` to `x30`, in order.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    /// The architectural number.
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// What the register may hold.
    pub const fn role(self) -> Role {
        match self.0 {
            0 | 2..=15 => Role::Object,
            16..=29 => Role::Number,
            _ => Role::Special,
        }
    }

    /// The name that says what the register is for.
    pub const fn nickname(self) -> &'static str {
        NICKNAMES[self.index()]
    }

    /// Every name that the conventions give the register.
    pub fn names(self) -> Vec<String> {
        let numbered = match self.0 {
            0 => Some("o0".into()),
            1 => None,
            2..=15 => Some(format!("o{}", self.0 - 1)),
            _ => Some(format!("n{}", self.0 - 16)),
        };
        let aliases = ALIASES.iter().filter(|(_, register)| *register == self);
        let mut names: Vec<_> = numbered.into_iter().collect();
        names.push(self.nickname().into());
        names.extend(aliases.map(|(name, _)| String::from(*name)));
        names.dedup();
        names
    }

    /// The register that has `name` among its [`names`](Self::names).
    pub fn named(name: &str) -> Option<Self> {
        let number = |prefix| name.strip_prefix(prefix)?.parse::<u8>().ok();
        let alias = ALIASES.iter().find(|(alias, _)| *alias == name);
        match (number('o'), number('n')) {
            (Some(0), _) => Some(Self(0)),
            (Some(number @ 1..=14), _) => Some(Self(number + 1)),
            (_, Some(number @ 0..=14)) => Some(Self(number + 16)),
            _ => (alias.map(|(_, register)| *register))
                .or_else(|| Self::all().find(|register| register.nickname() == name)),
        }
    }
}

impl fmt::Display for Reg {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.nickname())
    }
}

macro_rules! register_with_role {
    ($(#[$doc:meta])* $name:ident, $role:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Reg);

        impl $name {
            /// The same register, if it has this role.
            pub const fn new(register: Reg) -> Option<Self> {
                match register.role() {
                    Role::$role => Some(Self(register)),
                    _ => None,
                }
            }

            /// Every register with this role, in architectural order.
            pub fn all() -> impl Iterator<Item = Self> {
                Reg::all().filter_map(Self::new)
            }

            /// The register without its role.
            pub const fn reg(self) -> Reg {
                self.0
            }

            /// The architectural number.
            pub const fn index(self) -> usize {
                self.0.index()
            }

            const fn x(index: u8) -> Self {
                Self::new(Reg(index)).expect("the register has another role")
            }
        }

        impl From<$name> for Reg {
            fn from(register: $name) -> Self {
                register.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(formatter)
            }
        }
    };
}

register_with_role! {
    /// A register that always holds a valid object.
    ObjectReg, Object
}

register_with_role! {
    /// A register that the collector ignores.
    NumberReg, Number
}

/// One of `d0` to `d31`. They hold numbers, the caller saves them, and a trap preserves them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FloatReg(u8);

impl FloatReg {
    /// The register `d{index}`, if there is one.
    pub const fn new(index: usize) -> Option<Self> {
        if index < 32 {
            Some(Self(index as u8))
        } else {
            None
        }
    }

    /// The architectural number.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// What Swail-ASM applies, and then its result.
pub const VAL: ObjectReg = ObjectReg::x(0);
/// The list of arguments under Swail-ASM.
pub const ARGS: ObjectReg = ObjectReg::x(3);
/// The object stack pointer, or with frames `ofp`.
pub const OSP: Reg = Reg(1);
/// The return address.
pub const LR: Reg = Reg(30);
/// The dynamic environment.
pub const ENV: ObjectReg = ObjectReg::x(2);
/// Object scratch, which no convention preserves.
pub const O6: ObjectReg = ObjectReg::x(7);
/// The allocation pointer.
pub const SYS0: NumberReg = NumberReg::x(25);
/// The allocation limit.
pub const SYS1: NumberReg = NumberReg::x(26);
/// The count of arguments or results, in its low half.
pub const NAR: NumberReg = NumberReg::x(27);
/// Number scratch, which no convention preserves.
pub const TMP0: NumberReg = NumberReg::x(28);
/// Number scratch, which no convention preserves.
pub const TMP1: NumberReg = NumberReg::x(29);

/// `oar0` to `oar7`: the first arguments and results under OARCC.
pub const OAR: [ObjectReg; 8] = objects([8, 9, 10, 11, 12, 13, 14, 15]);
/// `o0` and `o2` to `o5`, which an OARCC callee preserves.
pub const PRESERVED_OBJECTS: [ObjectReg; 5] = objects([0, 3, 4, 5, 6]);
/// `n0` to `n8`, which an OARCC callee preserves.
pub const PRESERVED_NUMBERS: [NumberReg; 9] = {
    let mut registers = [TMP0; 9];
    let mut index = 0;
    while index < registers.len() {
        registers[index] = NumberReg::x(16 + index as u8);
        index += 1;
    }
    registers
};

const fn objects<const N: usize>(indices: [u8; N]) -> [ObjectReg; N] {
    let mut registers = [O6; N];
    let mut index = 0;
    while index < N {
        registers[index] = ObjectReg::x(indices[index]);
        index += 1;
    }
    registers
}

/// How many of `count` arguments or results travel on the object stack under OARCC.
pub const fn stacked(count: usize) -> usize {
    count.saturating_sub(OAR.len())
}
