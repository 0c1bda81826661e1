//! The constants of `boot/entry.s` and `boot/chainloader.s`.

use aarch64_cpu::registers::{CPACR_EL1, HCR_EL2, MAIR_EL1, SCTLR_EL1, TCR_EL1};
use aarch64_paging::descriptor::El1Attributes;
use xukut_link::{chainloader, image};

use super::context::Level;
use crate::memory::layout::EARLY_TREE_OFFSET;
use crate::memory::paging::Rights;

pub const NORMAL_MEMORY: El1Attributes =
    El1Attributes::ATTRIBUTE_INDEX_0.union(El1Attributes::INNER_SHAREABLE);
pub const DEVICE_MEMORY: El1Attributes = El1Attributes::ATTRIBUTE_INDEX_1;
pub const UNCACHED_MEMORY: El1Attributes = El1Attributes::ATTRIBUTE_INDEX_2;

const MAIR: u64 = MAIR_EL1::Attr0_Normal_Outer::WriteBack_NonTransient_ReadWriteAlloc.value
    | MAIR_EL1::Attr0_Normal_Inner::WriteBack_NonTransient_ReadWriteAlloc.value
    | MAIR_EL1::Attr2_Normal_Outer::NonCacheable.value
    | MAIR_EL1::Attr2_Normal_Inner::NonCacheable.value
    | MAIR_EL1::Attr1_Device::nonGathering_nonReordering_EarlyWriteAck.value;

/// Two halves of 48 bits, in pages of 4 KiB, with cached tables.
const TCR: u64 = TCR_EL1::T0SZ.val(16).value
    | TCR_EL1::T1SZ.val(16).value
    | TCR_EL1::TG0::KiB_4.value
    | TCR_EL1::TG1::KiB_4.value
    | TCR_EL1::SH0::Inner.value
    | TCR_EL1::SH1::Inner.value
    | TCR_EL1::IRGN0::WriteBack_ReadAlloc_WriteAlloc_Cacheable.value
    | TCR_EL1::ORGN0::WriteBack_ReadAlloc_WriteAlloc_Cacheable.value
    | TCR_EL1::IRGN1::WriteBack_ReadAlloc_WriteAlloc_Cacheable.value
    | TCR_EL1::ORGN1::WriteBack_ReadAlloc_WriteAlloc_Cacheable.value
    | TCR_EL1::IPS::Bits_40.value;

/// The bits that Armv8.0 reserves as ones.
const SCTLR_OFF: u64 = 0x30D0_0800;

/// With `WXN`, the processor itself refuses to execute from any writable mapping.
const SCTLR_ON: u64 = SCTLR_OFF
    | SCTLR_EL1::M::Enable.value
    | SCTLR_EL1::C::Cacheable.value
    | SCTLR_EL1::I::Cacheable.value
    | SCTLR_EL1::SA::Enable.value
    | SCTLR_EL1::SA0::Enable.value
    | SCTLR_EL1::WXN::Enable.value;

/// No trap, and the bits that Armv8.0 reserves as ones.
const CPTR: u64 = 0x33FF;

const PAGE: usize = El1Attributes::TABLE_OR_PAGE.bits();

const ARGUMENTS_SIZE: usize = image::ARGUMENTS.end - image::ARGUMENTS.start;

unsafe extern "C" {
    static xukut_arguments: [u8; ARGUMENTS_SIZE];
}

/// The command line that the tool has written into the image, if any.
pub fn command_line_in_image() -> Option<&'static str> {
    // SAFETY: it is part of the image, and nothing writes to it.
    let text = core::ffi::CStr::from_bytes_until_nul(unsafe { &xukut_arguments });
    text.ok()?.to_str().ok().filter(|text| !text.is_empty())
}

core::arch::global_asm!(
    include_str!("../../../boot/chainloader.s"),
    USUAL_DIVISOR = const (4 * chainloader::UART_CLOCK).div_ceil(chainloader::USUAL_BAUD_RATE),
    MARK = const chainloader::MARK,
    SIZE_LIMIT = const chainloader::SIZE_LIMIT,
    ACCEPTED = const chainloader::ACCEPTED,
    REFUSED = const chainloader::REFUSED,
    COMMAND_MARK = const chainloader::COMMAND_MARK,
    SILENCE = const chainloader::SILENCE,
    COPY = const chainloader::COPY.start,
    STORE_BIT = const chainloader::Command::STORE_BIT,
    START_BIT = const chainloader::Command::START_BIT,
    SET_RATE_BIT = const chainloader::Command::SET_RATE_BIT,
);

core::arch::global_asm!(
    include_str!("../../../boot/entry.s"),
    ARGUMENTS_SIZE = const ARGUMENTS_SIZE,
    HCR = const HCR_EL2::RW::EL1IsAarch64.value,
    CPTR = const CPTR,
    CPACR = const CPACR_EL1::FPEN::TrapNothing.value,
    KERNEL_STATE = const Level::Kernel.state(),
    MAIR = const MAIR,
    TCR = const TCR,
    SCTLR_OFF = const SCTLR_OFF,
    SCTLR_ON = const SCTLR_ON,
    TABLE = const El1Attributes::VALID.bits() | PAGE,
    CODE_PAGE = const Rights::Code.attributes().bits() | PAGE,
    DATA_PAGE = const Rights::Data.attributes().bits() | PAGE,
    CONSTANT_BLOCK = const Rights::Constants.attributes().bits(),
    TREE_OFFSET = const EARLY_TREE_OFFSET,
    START = sym crate::start,
    NEW_STACK = sym crate::cores::start::NEW_STACK,
    ARRIVE = sym crate::cores::start::arrive,
);
