//! A card in memory, and the outside tools that make and judge it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::process::Command;
use std::rc::Rc;

use tempfile::TempDir;
use xukut_card::{SECTOR_SIZE, Sector, SectorNumber, Sectors, Volume};
use xukut_link::FileError;
use xukut_link::files::Timestamp;

/// 2024-02-29 13:37:42 UTC.
pub const NOW: Timestamp = Timestamp(1_709_213_862_000_000_000);

/// Options of `mkfs.vfat`, and a size in KiB.
pub type Shape = (&'static str, u32);
pub const FAT12: Shape = ("-F 12 -s 1 -r 512", 2000);
pub const FAT16: Shape = ("-F 16 -s 2", 8000);
pub const FAT32: Shape = ("-F 32 -s 1", 34_000);

#[derive(Default)]
pub struct State {
    /// Those that are missing hold zeros.
    pub sectors: BTreeMap<u32, Sector>,
    pub count: u32,
    /// Every sector that has been written, in order.
    pub writes: Vec<(u32, Sector)>,
    pub reads: usize,
    pub refuses_writes: bool,
}

/// Clones are the same card.
#[derive(Clone, Default)]
pub struct Image(pub Rc<RefCell<State>>);

impl Sectors for Image {
    fn read(&mut self, first: SectorNumber, sectors: &mut [Sector]) -> Result<(), FileError> {
        let mut state = self.0.borrow_mut();
        if first.0 as usize + sectors.len() > state.count as usize {
            return Err(FileError::Failed);
        }
        state.reads += sectors.len();
        for (sector, number) in sectors.iter_mut().zip(first.0..) {
            *sector = state.sectors.get(&number).copied().unwrap_or([0; _]);
        }
        Ok(())
    }

    fn write(&mut self, first: SectorNumber, sectors: &[Sector]) -> Result<(), FileError> {
        let mut state = self.0.borrow_mut();
        if state.refuses_writes || first.0 as usize + sectors.len() > state.count as usize {
            return Err(FileError::Failed);
        }
        for (&sector, number) in sectors.iter().zip(first.0..) {
            state.sectors.insert(number, sector);
            state.writes.push((number, sector));
        }
        Ok(())
    }
}

impl Image {
    pub fn blank(count: u32) -> Self {
        let image = Self::default();
        image.0.borrow_mut().count = count;
        image
    }

    /// A volume that `mkfs.vfat` made, with no partition table.
    pub fn new((options, kibibytes): Shape) -> Self {
        let image = Self::blank(2 * kibibytes);
        image.change(&format!("mkfs.vfat --invariant {options} $IMAGE"));
        image
    }

    /// Another card with the same contents.
    pub fn copy(&self) -> Self {
        let copy = Self::blank(self.0.borrow().count);
        copy.0.borrow_mut().sectors = self.0.borrow().sectors.clone();
        copy
    }

    pub fn mount(&self) -> Volume<Self> {
        Volume::mount(self.clone(), || NOW).unwrap()
    }

    /// Runs a script in a new folder, which it gives with the output. The card is the file `$IMAGE`.
    pub fn run(&self, script: &str) -> (TempDir, String) {
        let (folder, state) = (TempDir::new().unwrap(), self.0.borrow());
        let file = File::create(folder.path().join("image")).unwrap();
        file.set_len(SectorNumber(state.count).offset()).unwrap();
        for (&number, sector) in &state.sectors {
            file.write_all_at(sector, SectorNumber(number).offset())
                .unwrap();
        }
        let output = Command::new("sh")
            .args(["-ec", &format!("PATH=$PATH:/usr/sbin:/sbin\n{script}")])
            .envs([("IMAGE", "image"), ("LC_ALL", "C.UTF-8"), ("TZ", "UTC")])
            .current_dir(&folder)
            .output()
            .unwrap();
        let [text, errors] =
            [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        assert!(output.status.success(), "{script}\n{text}{errors}");
        (folder, text)
    }

    /// Runs a script, and keeps what it does to the card.
    pub fn change(&self, script: &str) {
        let bytes = fs::read(self.run(script).0.path().join("image")).unwrap();
        let sectors = (0..).zip(bytes.as_chunks::<SECTOR_SIZE>().0);
        self.0.borrow_mut().sectors = sectors
            .filter(|(_, sector)| **sector != [0; _])
            .map(|(number, &sector)| (number, sector))
            .collect();
    }

    /// `fsck.vfat` must have nothing to say beyond its version and its totals.
    pub fn assert_clean(&self) {
        let (_, report) = self.run("fsck.vfat -n $IMAGE");
        assert_eq!(report.lines().count(), 2, "{report}");
    }

    /// The address of the first slot of a folder that starts with these bytes.
    pub fn find_slot(&self, start: &[u8]) -> usize {
        let state = self.0.borrow();
        let in_sector = |(&number, sector): (&u32, &Sector)| {
            let index = sector.chunks(32).position(|slot| slot.starts_with(start))?;
            Some(number as usize * SECTOR_SIZE + 32 * index)
        };
        state.sectors.iter().find_map(in_sector).unwrap()
    }

    pub fn patch(&self, address: usize, bytes: &[u8]) {
        let mut state = self.0.borrow_mut();
        let sector = state
            .sectors
            .entry((address / SECTOR_SIZE) as u32)
            .or_insert([0; _]);
        sector[address % SECTOR_SIZE..][..bytes.len()].copy_from_slice(bytes);
    }
}
