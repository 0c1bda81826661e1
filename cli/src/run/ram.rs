//! The emulated machine's RAM, as a file in memory that both QEMU and the tool map.
//!
//! The tool maps only the rings, and reaches them only through atomics.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::Command;

use memmap2::MmapOptions;
use rustix::io::{FdFlags, fcntl_setfd};
use xukut_link::FrameError;
use xukut_link::ring::Rings;

use crate::Error;

pub struct SharedRam {
    file: File,
    /// The physical address of its first byte.
    base: u64,
    size: u64,
}

impl SharedRam {
    /// `None` if the host has no such files. The link then stays on the serial line.
    #[cfg(target_os = "linux")]
    pub fn new(base: u64, size: u64) -> Option<Self> {
        use rustix::fs::{MemfdFlags, memfd_create};
        use rustix::process::{Resource, getrlimit};

        // To go beyond this limit would end the tool with a signal.
        let size_limit = getrlimit(Resource::Fsize).current;
        if size_limit.is_some_and(|limit| limit < size) || !std::fs::exists("/proc/self/fd").ok()? {
            return None;
        }
        let file = File::from(memfd_create("xukut-ram", MemfdFlags::CLOEXEC).ok()?);
        file.set_len(size).ok()?;
        Some(Self { file, base, size })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn new(_base: u64, _size: u64) -> Option<Self> {
        None
    }

    /// Has QEMU inherit the file, and use it as the machine's RAM.
    pub fn give_to(&self, qemu: &mut Command) -> std::io::Result<()> {
        let inherited = self.file.try_clone()?;
        let (size, number) = (self.size, inherited.as_raw_fd());
        let backend = format!(
            "memory-backend-file,id=ram,share=on,size={size},mem-path=/proc/self/fd/{number}"
        );
        qemu.args(["-object", &backend, "-machine", "memory-backend=ram"]);
        // SAFETY: the closure makes one system call and neither allocates nor locks, so it may run
        // between `fork` and `exec`.
        unsafe { qemu.pre_exec(move || Ok(fcntl_setfd(&inherited, FdFlags::empty())?)) };
        Ok(())
    }

    /// The rings, at the physical address that the kernel claims for them. They stay mapped for good.
    pub fn rings_at(&self, address: u64) -> Result<&'static Rings, Error> {
        let last = self.size.saturating_sub(size_of::<Rings>() as u64);
        let offset = address
            .checked_sub(self.base)
            .filter(|&offset| offset <= last && offset.is_multiple_of(align_of::<Rings>() as u64))
            .ok_or(FrameError::BrokenRing)?;
        let mapping = MmapOptions::new()
            .offset(offset)
            .len(size_of::<Rings>())
            .map_raw(&self.file)
            .map_err(Error::host("map the kernel's memory"))?;
        let start = Box::leak(Box::new(mapping)).as_ptr();
        // SAFETY: the mapping is aligned, lies within a file that never shrinks, and is never undone.
        // `Rings` is all atomics, so it may hold anything, and QEMU may change it at any time.
        Ok(unsafe { &*start.cast::<Rings>() })
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn the_rings_must_lie_aligned_within_the_memory() {
        let (base, size) = (0x4000_0000, 1 << 20);
        let ram = SharedRam::new(base, size).unwrap();
        let last = base + size - size_of::<Rings>() as u64;
        for address in [0, base - 8, base + 4, last + 8, u64::MAX - 7] {
            assert!(ram.rings_at(address).is_err(), "{address:#x}");
        }
        let words = ram.rings_at(last).unwrap().to_kernel.raw_words();
        assert_eq!(format!("{:?}", words.last()), "Some(0)");
    }
}
