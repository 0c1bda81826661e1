//! A guest's open files. The host reads and writes only whole ones, so each is held in memory.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_guest::{Cause, GuestAddr, Host, Machine};

/// Lower handles are the standard streams'.
const HANDLES: core::ops::Range<i64> = 3..67;
/// No file grows past this.
const LARGEST: usize = 64 << 20;

pub struct File {
    path: String,
    bytes: Vec<u8>,
    position: usize,
    is_writable: bool,
    appends: bool,
    is_dirty: bool,
}

#[derive(Default)]
pub struct Files(BTreeMap<i64, File>);

impl Files {
    /// `mode` is as for C's `fopen`. Gives the handle.
    pub fn open(&mut self, path: String, mode: &str, host: &mut dyn Host) -> Option<usize> {
        let handle = HANDLES
            .into_iter()
            .find(|handle| !self.0.contains_key(handle))?;
        let create = |host: &mut dyn Host| host.write_file(&path, &[]).map(|()| Vec::new());
        let bytes = match mode.chars().next()? {
            'r' => host.read_file(&path),
            'w' => create(host),
            // Making the file anew would lose one that is there but cannot be read.
            'a' => host.read_file(&path).or_else(|reason| {
                if host.exists(&path) {
                    Err(reason)
                } else {
                    create(host)
                }
            }),
            _ => return None,
        };
        let (is_writable, appends) = (mode.contains(['w', 'a', '+']), mode.starts_with('a'));
        self.0.insert(
            handle,
            File {
                bytes: bytes.ok()?,
                path,
                position: 0,
                is_writable,
                appends,
                is_dirty: false,
            },
        );
        Some(handle as usize)
    }

    pub fn get(&mut self, handle: i64) -> Option<&mut File> {
        self.0.get_mut(&handle)
    }

    pub fn close(&mut self, handle: i64, host: &mut dyn Host) -> Option<usize> {
        self.0.remove(&handle)?.flush(host).ok().and(Some(0))
    }

    pub fn flush(&mut self, host: &mut dyn Host) -> Result<(), String> {
        self.0.values_mut().try_for_each(|file| file.flush(host))
    }
}

impl File {
    /// Gives how many bytes there were.
    pub fn read(
        &mut self,
        machine: &mut Machine,
        buffer: GuestAddr,
        count: usize,
    ) -> Result<Option<usize>, Cause> {
        let rest = self.bytes.get(self.position..).unwrap_or_default();
        let count = count.min(rest.len());
        machine.write(buffer, &rest[..count])?;
        self.position += count;
        Ok(Some(count))
    }

    pub fn write(
        &mut self,
        machine: &mut Machine,
        buffer: GuestAddr,
        count: usize,
    ) -> Result<Option<usize>, Cause> {
        let start = if self.appends {
            self.bytes.len()
        } else {
            self.position
        };
        let (end, growth) = (
            start + count,
            (start + count).saturating_sub(self.bytes.len()),
        );
        if !self.is_writable || end > LARGEST || self.bytes.try_reserve(growth).is_err() {
            return Ok(None);
        }
        self.bytes.resize(self.bytes.len() + growth, 0);
        (self.position, self.is_dirty) = (end, true);
        machine
            .read(buffer, &mut self.bytes[start..end])
            .and(Ok(Some(count)))
    }

    /// `origin` is as for C's `fseek`.
    pub fn seek(&mut self, offset: i64, origin: i64) -> Option<usize> {
        let origin = *[0, self.position, self.bytes.len()].get(usize::try_from(origin).ok()?)?;
        let position = origin.checked_add_signed(offset.try_into().ok()?);
        self.position = position.filter(|&position| position <= LARGEST.max(self.bytes.len()))?;
        Some(self.position)
    }

    fn flush(&mut self, host: &mut dyn Host) -> Result<(), String> {
        match core::mem::take(&mut self.is_dirty) {
            true => host
                .write_file(&self.path, &self.bytes)
                .map_err(|reason| format!("cannot write {}: {reason}", self.path)),
            false => Ok(()),
        }
    }
}
