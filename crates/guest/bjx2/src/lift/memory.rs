//! Loads and stores, of memory and of devices.

use xukut_guest::PAGE_SIZE;
use xukut_guest::ir::Type::{I16, I32, I64};
use xukut_guest::ir::{Type, Value};

use super::{DEVICES, Lifted, Lifter, Mode, Refusal, Service};
use crate::isa::{Address, Base, Operand, Transfer, Width};
use crate::registers::{ADDRESS_BITS, ADDRESS_MASK, BUS};

/// The devices are chosen by this many low bits.
const DEVICE_BITS: u32 = 28;

impl Lifter<'_> {
    pub(super) fn transfer(&self, transfer: Transfer) -> Lifted {
        match *self.operands {
            [from, Operand::Address(to)] => self.store(transfer, from, self.place(to)?),
            [Operand::Address(from), to] => self.load(transfer, self.place(from)?, to),
            _ => Err(Refusal::Malformed),
        }
    }

    /// The processor masks the sum of a base and an offset. A program's pages are all far below the
    /// mask, so it is the same to extend the base's sign first, which the JIT can do outside a loop.
    /// Nor is there a page at either end, so for a short displacement a mask will do.
    fn place(&self, address: Address) -> Lifted<Value> {
        let block = self.block;
        let (base, offset) = (self.base(address.base), self.offset(address));
        let is_fixed = block.known(base).and(block.known(offset)).is_some();
        if self.mode == Mode::Supervisor || address.base == Base::Absolute || is_fixed {
            return self.read(Operand::Address(address));
        }
        let spare = 64 - ADDRESS_BITS;
        let base = if address.index.is_none() && address.displacement.unsigned_abs() < PAGE_SIZE {
            block.and(base, ADDRESS_MASK)
        } else {
            block.shift_right_signed(block.shift_left(base, spare), spare)
        };
        Ok(block.add(base, offset))
    }

    /// Leaves for `service` if the address is a device's. A program pays nothing for this, since it
    /// can reach a device only by an address that it has just loaded as a constant.
    fn divert(&self, address: Value, service: Service, value: Value) {
        let block = self.block;
        if self.mode == Mode::User && block.known(address).is_none() {
            return;
        }
        let region = block.shift_right(address, DEVICE_BITS);
        let [low, high] =
            [*DEVICES.end(), ADDRESS_MASK].map(|end| block.equal(region, end >> DEVICE_BITS));
        let is_device = block.or(low, high);
        if block.known(is_device) != Some(0) {
            block.when(is_device, || {
                block.set(BUS, block.and(address, *DEVICES.end()));
                self.ask(service, value);
            });
        }
    }

    fn load(&self, transfer: Transfer, address: Value, to: Operand) -> Lifted {
        let block = self.block;
        let part =
            |ty: Type, offset: u64| block.unsigned(I64, block.load(ty, block.add(address, offset)));
        let value = match transfer {
            Transfer::Integer(width) => {
                if let Operand::Register(to) = to {
                    let (bytes, signed) =
                        (width.ty().bytes() as u8, matches!(width, Width::Signed(_)));
                    self.divert(address, Service::Load { to, bytes, signed }, address);
                }
                width.extend(block, block.load(width.ty(), address))
            }
            Transfer::Converted(ty, widen, _) => widen(block, [part(ty, 0); _]),
            Transfer::Triple(widen, _) => widen(
                block,
                [block.or(part(I32, 0), block.shift_left(part(I16, 4), 32)); _],
            ),
            Transfer::Pair => return self.write_pair(to, [part(I64, 0), part(I64, 8)]),
        };
        self.write(to, value)
    }

    fn store(&self, transfer: Transfer, from: Operand, address: Value) -> Lifted {
        let (block, words) = (self.block, self.words(&[from])?);
        let part = |ty: Type, offset: u64, value| {
            block.store(block.add(address, offset), block.unsigned(ty, value))
        };
        match transfer {
            Transfer::Integer(width) => {
                self.divert(address, Service::Store, words[0]);
                part(width.ty(), 0, words[0]);
            }
            Transfer::Converted(ty, _, narrow) => part(ty, 0, narrow(block, words)),
            Transfer::Triple(_, start) => {
                part(I32, 0, block.shift_right(words[0], start));
                part(I16, 4, block.shift_right(words[0], start + 32));
            }
            Transfer::Pair => {
                part(I64, 0, words[0]);
                part(I64, 8, words[1]);
            }
        }
        Ok(())
    }
}
