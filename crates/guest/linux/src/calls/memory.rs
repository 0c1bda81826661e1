//! `brk`, and `mmap` with its family.

use alloc::rc::Rc;
use core::ops::Range;

use syscalls::Errno;
use xukut_guest::{Access, GuestAddr, PAGE_SIZE, Protection, RETURN_ADDRESS};

use super::Call;
use crate::failure::{Answer, require};
use crate::files::descriptors::{Description, Object};
use crate::files::devices::Device;
use crate::files::mapped::{MappedFile, Sharing};
use crate::files::regular::File;
use crate::layout::{LIBRARIES, LOW_MAPPINGS, LOWEST, MAPPINGS, STACK, length_of, pages_of};

const PROT_WRITE: u64 = 2;
const PROT_EXEC: u64 = 4;
const PROT_GROWSDOWN: u64 = 0x100_0000;

const MAP_TYPE: u64 = 0xF;
const MAP_PRIVATE: u64 = 2;
const MAP_FIXED: u64 = 0x10;
const MAP_ANONYMOUS: u64 = 0x20;
const MAP_32BIT: u64 = 0x40;
const MAP_FIXED_NOREPLACE: u64 = 0x10_0000;

const MREMAP_MAYMOVE: u64 = 1;
const MREMAP_FIXED: u64 = 2;
const MADV_DONTNEED: u32 = 4;

fn protection(bits: u64) -> Answer<Protection> {
    match bits & !PROT_GROWSDOWN {
        0 => Ok(Protection::None),
        1..8 => Ok(Protection::readable(
            bits & PROT_WRITE != 0,
            bits & PROT_EXEC != 0,
        )),
        _ => Err(Errno::EINVAL.into()),
    }
}

/// The pages from `start`, which must be the start of one. Those out of reach give `otherwise`.
fn aligned_pages(start: u64, length: u64, otherwise: Errno) -> Answer<Range<GuestAddr>> {
    require(start.is_multiple_of(PAGE_SIZE), Errno::EINVAL)?;
    Ok(pages_of(GuestAddr(start), length).ok_or(otherwise)?)
}

impl Call<'_> {
    /// Gives the new break, or the old one if there is no room.
    pub(super) fn set_break(&mut self, wanted: u64) -> Answer {
        let heap = self.process.heap.clone();
        let old_end = GuestAddr(heap.end.0.next_multiple_of(PAGE_SIZE));
        let new_end = pages_of(GuestAddr(wanted), 0).filter(|_| wanted >= heap.start.0);
        let is_done = new_end
            .map(|pages| pages.end)
            .is_some_and(|end| match end > old_end {
                true => self.claim(old_end..end, Protection::ReadWrite),
                false => end == old_end || self.release(end..old_end).is_ok(),
            });
        if is_done {
            self.process.heap.end = GuestAddr(wanted);
        }
        Ok(self.process.heap.end.0)
    }

    fn is_free(&self, pages: &Range<GuestAddr>) -> bool {
        pages.start >= LOWEST && !pages.contains(&RETURN_ADDRESS) && self.machine.is_free(pages)
    }

    /// Maps `pages` if they are free, and says whether it did.
    fn claim(&mut self, pages: Range<GuestAddr>, protection: Protection) -> bool {
        self.is_free(&pages) && self.machine.map_pages(pages, protection).is_ok()
    }

    /// Writes back the files that are mapped in `pages`, and forgets that they are.
    pub(super) fn forget_files(&mut self, pages: &Range<GuestAddr>) -> Answer<()> {
        let (process, mut outcome) = (&mut *self.process, Ok(()));
        let parts = process.mapped.within(pages);
        if !parts.is_empty() {
            process.mapped.remove(pages);
        }
        for part in parts {
            outcome = outcome.and(part.write_back(&process.files, self.machine, self.host));
        }
        outcome.and(process.files.close_unused(self.host).map_err(Into::into))
    }

    fn release(&mut self, pages: Range<GuestAddr>) -> Answer<()> {
        self.forget_files(&pages)?;
        self.modules.remove(&pages);
        Ok(self.machine.unmap_pages(pages)?)
    }

    pub(super) fn map(
        &mut self,
        [hint, length, rights, flags, number, offset]: [u64; 6],
    ) -> Answer {
        require(offset.is_multiple_of(PAGE_SIZE), Errno::EINVAL)?;
        let open = (flags & MAP_ANONYMOUS == 0).then(|| self.process.descriptors.get(number));
        let (open, protection) = (open.transpose()?, protection(rights & 7)?);
        require(
            length > 0 && (1..=3).contains(&(flags & MAP_TYPE)),
            Errno::EINVAL,
        )?;
        let is_shared = flags & MAP_TYPE != MAP_PRIVATE;
        let file = match &open {
            Some(open) => self.file_to_map(open, is_shared, protection)?,
            None => None,
        };
        let pages = self.choose_pages(hint, length, flags)?;
        let mapped = file.map(|(file, sharing)| MappedFile {
            pages: pages.clone(),
            offset,
            file,
            sharing,
        });
        (mapped.iter()).try_for_each(|mapped| self.check_coherence(mapped))?;
        self.release(pages.clone())?;
        self.machine.map_pages(pages.clone(), protection)?;
        if let Some(mapped) = mapped {
            self.attach(mapped, protection)?;
        }
        Ok(pages.start.0)
    }

    /// `None` stands for zeros.
    fn file_to_map(
        &mut self,
        open: &Description,
        is_shared: bool,
        protection: Protection,
    ) -> Answer<Option<(Rc<File>, Sharing)>> {
        let writes = is_shared && protection.allows(Access::Store);
        require(
            open.may_read() && (open.may_write() || !writes),
            Errno::EACCES,
        )?;
        require(!self.process.mapped.is_full(), Errno::ENOMEM)?;
        let file = match &open.object {
            Object::File(file) => file.clone(),
            Object::Device(Device::Zero) => return Ok(None),
            _ => return Err(Errno::ENODEV.into()),
        };
        let sharing = match (is_shared, writes) {
            (false, _) => Sharing::Private,
            (true, false) => Sharing::ReadOnly(file.identity(self.host)?),
            (true, true) => Sharing::Writable(file.identity(self.host)?),
        };
        Ok(Some((file, sharing)))
    }

    fn choose_pages(&mut self, hint: u64, length: u64, flags: u64) -> Answer<Range<GuestAddr>> {
        if flags & (MAP_FIXED | MAP_FIXED_NOREPLACE) != 0 {
            let pages = aligned_pages(hint, length, Errno::ENOMEM)?;
            require(pages.start >= LOWEST, Errno::EPERM)?;
            require(!pages.contains(&RETURN_ADDRESS), Errno::ENOMEM)?;
            let may_replace = flags & MAP_FIXED_NOREPLACE == 0;
            require(may_replace || self.is_free(&pages), Errno::EEXIST)?;
            return Ok(pages);
        }
        let hinted = pages_of(GuestAddr(hint - hint % PAGE_SIZE), length);
        let areas: &[_] = match flags {
            _ if flags & MAP_32BIT != 0 => &[LOW_MAPPINGS],
            _ if flags & MAP_ANONYMOUS == 0 => &[LIBRARIES, MAPPINGS],
            _ => &[MAPPINGS],
        };
        let room =
            |area: &Range<_>| pages_of(self.machine.find_free(area.clone(), length)?, length);
        let hinted = hinted.filter(|pages| self.is_free(pages));
        Ok(hinted
            .or_else(|| areas.iter().find_map(room))
            .ok_or(Errno::ENOMEM)?)
    }

    /// Each mapping is a copy, so a store to one would not show in another. That is refused.
    fn check_coherence(&mut self, new: &MappedFile) -> Answer<()> {
        let end = new.offset.checked_add(length_of(&new.pages));
        let bytes = new.offset..end.ok_or(Errno::EOVERFLOW)?;
        self.write_back(&new.file, bytes.clone())?;
        let is_writable = |it: &MappedFile| matches!(it.sharing, Sharing::Writable(_));
        let is_kept =
            |it: &MappedFile| it.pages.start < new.pages.start || it.pages.end > new.pages.end;
        let others = self.process.mapped.showing(&new.file, bytes, self.host)?;
        let conflicts =
            |other: &MappedFile| is_kept(other) && (is_writable(other) || is_writable(new));
        if new.sharing != Sharing::Private && others.iter().any(conflicts) {
            self.host
                .log("a part of a file cannot be in a writable shared mapping and in another");
            return Err(Errno::ENODEV.into());
        }
        Ok(())
    }

    /// Puts a file into pages that have just been mapped, or else unmaps them.
    fn attach(&mut self, mapped: MappedFile, protection: Protection) -> Answer<()> {
        if let Err(failure) = mapped.fill(self.machine, self.host) {
            self.machine.unmap_pages(mapped.pages)?;
            return Err(failure);
        }
        if let Some(location) = mapped
            .file
            .location()
            .filter(|_| protection.allows(Access::Execute))
        {
            (self.modules).add(mapped.pages.clone(), mapped.offset, location, self.host);
        }
        self.process.mapped.add(mapped);
        Ok(())
    }

    pub(super) fn unmap(&mut self, start: u64, length: u64) -> Answer {
        require(length > 0, Errno::EINVAL)?;
        self.release(aligned_pages(start, length, Errno::EINVAL)?)
            .and(Ok(0))
    }

    fn mapped_pages(&self, start: u64, length: u64) -> Answer<Range<GuestAddr>> {
        let pages = aligned_pages(start, length, Errno::ENOMEM)?;
        require(self.machine.is_mapped(&pages), Errno::ENOMEM)?;
        Ok(pages)
    }

    pub(super) fn protect(&mut self, start: u64, length: u64, rights: u64) -> Answer {
        let (protection, mut pages) = (protection(rights)?, self.mapped_pages(start, length)?);
        if rights & PROT_GROWSDOWN != 0 {
            require(STACK.contains(&pages.start), Errno::EINVAL)?;
            pages.start = STACK.start;
        }
        let parts = self.process.mapped.within(&pages);
        let is_read_only = parts
            .iter()
            .any(|it| matches!(it.sharing, Sharing::ReadOnly(_)));
        require(
            !is_read_only || !protection.allows(Access::Store),
            Errno::EACCES,
        )?;
        if !pages.is_empty() {
            self.machine.protect_pages(pages, protection)?;
        }
        Ok(0)
    }

    pub(super) fn remap(&mut self, start: u64, lengths: [u64; 2], flags: u64, to: u64) -> Answer {
        let ([old_length, length], flags) = (lengths, u64::from(flags as u32));
        let is_known = [0, MREMAP_MAYMOVE, MREMAP_MAYMOVE | MREMAP_FIXED].contains(&flags);
        require(is_known && old_length > 0 && length > 0, Errno::EINVAL)?;
        let old = aligned_pages(start, old_length, Errno::EFAULT)?;
        let protection = self.machine.protection_of(&old).ok_or(Errno::EFAULT)?;
        let in_place = pages_of(old.start, length).filter(|_| flags & MREMAP_FIXED == 0);
        let new = match in_place {
            Some(new) if new.end <= old.end => {
                return match new.end < old.end {
                    true => self.release(new.end..old.end).and(Ok(start)),
                    false => Ok(start),
                };
            }
            Some(new) if self.claim(old.end..new.end, protection) => new,
            _ if flags == 0 => return Err(Errno::ENOMEM.into()),
            _ if flags == MREMAP_MAYMOVE => self.choose_pages(0, length, MAP_ANONYMOUS)?,
            _ => self.choose_pages(to, length, MAP_FIXED)?,
        };
        let files = self.process.mapped.within(&old);
        if new.start != old.start {
            self.move_mapping(&old, &new, protection)?;
        }
        if let Some(last) = files.last().filter(|it| it.pages.end == old.end) {
            let more = MappedFile {
                pages: new.start + length_of(&old)..new.end,
                offset: last.offset + length_of(&last.pages),
                ..last.clone()
            };
            if !more.pages.is_empty() {
                self.attach(more, protection)?;
            }
        }
        Ok(new.start.0)
    }

    fn move_mapping(
        &mut self,
        old: &Range<GuestAddr>,
        new: &Range<GuestAddr>,
        protection: Protection,
    ) -> Answer<()> {
        require(new.end <= old.start || old.end <= new.start, Errno::EINVAL)?;
        self.release(new.clone())?;
        self.machine.map_pages(new.clone(), protection)?;
        let kept = old.start..old.start + length_of(old).min(length_of(new));
        let (files, distance) = (
            self.process.mapped.within(&kept),
            new.start.0.wrapping_sub(old.start.0),
        );
        self.process.mapped.remove(&kept);
        for file in files {
            let pages = file.pages.start + distance..file.pages.end + distance;
            self.process.mapped.add(MappedFile { pages, ..file });
        }
        self.machine.move_pages(kept, new.start)?;
        self.release(old.clone())
    }

    /// All advice but `MADV_DONTNEED` is only about speed.
    pub(super) fn advise(&mut self, start: u64, length: u64, advice: u64) -> Answer {
        let pages = self.mapped_pages(start, length)?;
        require(matches!(advice as u32, 0..=4 | 8 | 10..=21), Errno::EINVAL)?;
        if advice as u32 == MADV_DONTNEED && !pages.is_empty() {
            let parts = self.process.mapped.within(&pages);
            for part in &parts {
                part.write_back(&self.process.files, self.machine, self.host)?;
            }
            self.machine.clear_pages(pages);
            (parts.iter()).try_for_each(|part| part.fill(self.machine, self.host))?;
        }
        Ok(0)
    }

    pub(super) fn synchronise_pages(&mut self, start: u64, length: u64) -> Answer {
        for part in self
            .process
            .mapped
            .within(&self.mapped_pages(start, length)?)
        {
            if let Sharing::Writable(_) = part.sharing {
                part.write_back(&self.process.files, self.machine, self.host)?;
                part.file.flush(self.host)?;
            }
        }
        Ok(0)
    }
}
