//! The addresses that stand for something other than code: helpers, imports and the C library.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use xukut_guest::c_library::lifted::Part;
use xukut_guest::c_library::{self, Function};
use xukut_guest::{GuestAddr, Import, LoadError, Machine, Protection, Symbol, Symbols};

use crate::frames::helpers::{Helper, Owner};

#[derive(Clone, Copy)]
pub enum Stub {
    Helper(Helper),
    /// What an XFrame function returns to when C has called it.
    BackToC,
    /// What a constructor or a destructor returns to.
    NextRoutine,
    /// What `main` returns to, if there are destructors.
    AfterMain,
    Import(usize),
    /// With the bytes of arguments that it pops.
    Library(Function, u64),
    /// A variable of the C library, with its value.
    Variable(&'static str, u8),
    /// Windows's check of a large stack frame, which on x86 also makes room for it.
    Probe {
        makes_room: bool,
    },
}

impl Stub {
    /// What an import stands for, if the host has not given it.
    pub fn built_in(name: &str, is_wide: bool) -> Option<Self> {
        // Microsoft's compiler has its own names for these, and has them pop their arguments.
        let popping = |name| Function::named(name).map(|function| Self::Library(function, 16));
        match name {
            "__chkstk" | "___chkstk_ms" | "__chkstk_ms" => Some(Self::Probe { makes_room: false }),
            "_chkstk" | "_alloca" => Some(Self::Probe {
                makes_room: !is_wide,
            }),
            "_fltused" => Some(Self::Variable("_fltused", 0)),
            "_alldiv" => popping("__divdi3"),
            "_allrem" => popping("__moddi3"),
            "_aulldiv" => popping("__udivdi3"),
            "_aullrem" => popping("__umoddi3"),
            _ => (Helper::named(name).map(Self::Helper))
                .or_else(|| Function::named(name).map(|function| Self::Library(function, 0)))
                .or_else(|| {
                    c_library::variable(name).map(|(name, value)| Self::Variable(name, value))
                }),
        }
    }
}

pub struct Stubs {
    all: Vec<Stub>,
    /// Those whose addresses a linker has chosen.
    placed: BTreeMap<GuestAddr, Stub>,
}

impl Default for Stubs {
    fn default() -> Self {
        let call = Helper::Call(None, Owner::XFrame);
        let helpers = [call, Helper::Return(None), Helper::Resume].map(Stub::Helper);
        Self {
            all: helpers.into_iter().chain([Stub::BackToC]).collect(),
            placed: BTreeMap::new(),
        }
    }
}

impl Stubs {
    const START: u64 = 0x10_0000;
    const SPACING: u64 = 16;
    const LIMIT: u64 = 1 << 15;

    /// How the host and C code call an XFrame function.
    pub const CALL: GuestAddr = Self::address(0);
    pub const RETURN: GuestAddr = Self::address(1);
    /// The entry of every continuation.
    pub const RESUME: GuestAddr = Self::address(2);
    pub const BACK_TO_C: GuestAddr = Self::address(3);

    const fn address(index: u64) -> GuestAddr {
        GuestAddr(Self::START + Self::SPACING * index)
    }

    pub fn add(&mut self, stub: Stub) -> Option<GuestAddr> {
        let index = Some(self.all.len() as u64).filter(|&index| index < Self::LIMIT)?;
        self.all.push(stub);
        Some(Self::address(index))
    }

    pub fn place(&mut self, address: GuestAddr, stub: Stub) {
        self.placed.insert(address, stub);
    }

    /// Keeps the addresses from any other use, and names them for reports.
    pub fn reserve(
        &self,
        machine: &mut Machine,
        imports: &[Import],
        symbols: &mut Symbols,
    ) -> Result<(), LoadError> {
        machine.map(
            Self::address(0),
            Self::SPACING * self.all.len() as u64,
            Protection::Read,
        )?;
        for (address, stub) in (0..).map(Self::address).zip(&self.all) {
            let name = match *stub {
                Stub::Helper(helper) => format!("xframe_{}", helper.stem()),
                Stub::BackToC => "xframe_Return".into(),
                Stub::NextRoutine | Stub::AfterMain => "_start".into(),
                Stub::Import(index) => imports[index].name.clone(),
                Stub::Library(function, _) => function.name.into(),
                Stub::Probe { .. } => "__chkstk".into(),
                Stub::Variable(name, value) => machine
                    .initialise(address, &[value])
                    .map(|()| name.into())?,
            };
            symbols.add(Symbol {
                name,
                address,
                signature: None,
            });
        }
        Ok(())
    }

    /// Where the loop of the library function at `stub` is, if it is lifted.
    pub fn loop_of(stub: GuestAddr) -> GuestAddr {
        stub + Self::SPACING / 2
    }

    /// The library function that has its entry or its loop at `address`, with the address of its entry.
    pub fn function_at(&self, address: GuestAddr) -> Option<(Function, Part, GuestAddr)> {
        let entry = GuestAddr(address.0 - address.0 % Self::SPACING);
        match self.at(entry)? {
            Stub::Library(function, 0) if address == entry => Some((function, Part::Entry, entry)),
            Stub::Library(function, 0) if address == Self::loop_of(entry) => {
                Some((function, Part::Loop, entry))
            }
            _ => None,
        }
    }

    pub fn at(&self, address: GuestAddr) -> Option<Stub> {
        if let Some(&stub) = self.placed.get(&address) {
            return Some(stub);
        }
        let offset = address
            .0
            .checked_sub(Self::START)
            .filter(|offset| offset.is_multiple_of(Self::SPACING))?;
        self.all.get((offset / Self::SPACING) as usize).copied()
    }
}
