//! The file allocation table, which links each cluster to the next of its chain.
//!
//! A cluster that a file has been given is at first only *held*, in memory. The card's table changes when
//! the file is flushed, so a power cut between requests leaves nothing to repair.

mod set;
pub mod summary;

use xukut_link::FileError;

pub use self::set::ClusterSet;
use self::summary::Summary;
use crate::chain::Chain;
use crate::disk::Disk;
use crate::layout::{Cluster, Layout, Width};
use crate::{SECTOR_SIZE, Sectors};

const FREE: u32 = 0;
/// Cut to the table's width. The seven values below it also end a chain.
pub const END: u32 = 0x0FFF_FFFF;

/// Where a cluster's entry is: some bits of a little-endian word.
struct Link {
    address: u64,
    size: usize,
    shift: u32,
    mask: u32,
}

impl Link {
    fn of(layout: &Layout, Cluster(number): Cluster) -> Self {
        let bit = u64::from(number) * layout.width as u64;
        let (size, mask) = match layout.width {
            Width::Fat12 => (2, 0xFFF),
            Width::Fat16 => (2, 0xFFFF),
            Width::Fat32 => (4, END),
        };
        Self {
            address: layout.table.start + bit / 8,
            size,
            shift: (bit % 8) as u32,
            mask,
        }
    }

    fn is_end(&self, value: u32) -> bool {
        value | 7 == self.mask
    }

    /// Whether a chain that ends here is still sound if the power fails while `next` is added. An entry
    /// of FAT12 may lie in two sectors. Then it must still read as an end when only the first is written.
    fn can_lead_to(&self, next: Cluster) -> bool {
        let in_first_byte = 0xFF >> self.shift;
        !(self.address + 1).is_multiple_of(SECTOR_SIZE as u64)
            || self.is_end(self.mask & !in_first_byte | next.0 & in_first_byte)
    }
}

pub struct Table<S> {
    pub disk: Disk<S>,
    /// Clusters that are free on the card, and in use by open files.
    held: ClusterSet,
    summary: Summary,
}

impl<S: Sectors> Table<S> {
    pub fn new(mut disk: Disk<S>) -> Result<Self, FileError> {
        Ok(Self {
            summary: Summary::read(&mut disk)?,
            held: ClusterSet::default(),
            disk,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.disk.layout
    }

    /// The clusters of a file. Any beyond its size were left by a power cut, and are not trusted.
    pub fn file_chain(&mut self, first: Cluster, size: u32) -> Result<Chain, FileError> {
        let length = self.layout().clusters_for(size);
        let (chain, _) = self.follow(first, length)?;
        (chain.len() == length)
            .then_some(chain)
            .ok_or(FileError::Damaged)
    }

    /// The clusters of a folder, which has no more than `limit`.
    pub fn folder_chain(&mut self, first: Cluster, limit: u32) -> Result<Chain, FileError> {
        let (chain, has_ended) = self.follow(first, limit)?;
        has_ended.then_some(chain).ok_or(FileError::Damaged)
    }

    /// Gives at most `limit` clusters, and whether the chain ends with them.
    fn follow(&mut self, mut cluster: Cluster, limit: u32) -> Result<(Chain, bool), FileError> {
        let (mut chain, mut has_ended) = (Chain::default(), false);
        while !has_ended && chain.len() < limit {
            if !self.layout().has(cluster) {
                return Err(FileError::Damaged);
            }
            chain.push(cluster);
            let next = self.get(cluster)?;
            has_ended = Link::of(self.layout(), cluster).is_end(next);
            let is_time_to_check = chain.len().is_power_of_two() || chain.len() == limit;
            if next == FREE || is_time_to_check && chain.has_circled() {
                return Err(FileError::Damaged);
            }
            cluster = Cluster(next);
        }
        Ok((chain, has_ended))
    }

    /// Holds more clusters until the chain has `length`. If there are too few, it holds none.
    pub fn extend(&mut self, chain: &mut Chain, length: u32) -> Result<(), FileError> {
        let before = chain.len();
        while chain.len() < length {
            match self.hold_free(|_| true) {
                Ok(cluster) => chain.push(cluster),
                Err(error) => {
                    self.release(&chain.split_off(before), 0);
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Adds a cluster of zeros to a folder's chain, on the card too.
    pub fn extend_folder(&mut self, chain: &mut Chain) -> Result<(), FileError> {
        let last = chain.last().map(|last| Link::of(self.layout(), last));
        let cluster = self.hold_free(|next| last.as_ref().is_none_or(|it| it.can_lead_to(next)))?;
        let (address, size) = (self.layout().address(cluster), self.layout().cluster_size);
        self.disk.write_zeros(address, size as usize)?;
        chain.push(cluster);
        self.link(chain, chain.len() - 1)
    }

    fn hold_free(&mut self, will_do: impl Fn(Cluster) -> bool) -> Result<Cluster, FileError> {
        for _ in 0..self.layout().cluster_count {
            let cluster = self.summary.next_candidate(&self.disk.layout);
            if self.get(cluster)? == FREE && will_do(cluster) && self.held.insert(cluster) {
                return Ok(cluster);
            }
        }
        Err(FileError::Full)
    }

    /// Keeps a chain's clusters from other files, although they are about to be freed on the card.
    pub fn hold(&mut self, chain: &Chain) {
        for cluster in chain.clusters_from(0) {
            self.held.insert(cluster);
        }
    }

    /// Gives up the held clusters of a chain, which start at `index`.
    pub fn release(&mut self, chain: &Chain, index: u32) {
        for cluster in chain.clusters_from(index) {
            self.held.remove(cluster);
        }
    }

    /// Puts a chain in the table, which has its first `linked` clusters already. The last link is
    /// written first, so that none ever leads to a free cluster.
    pub fn link(&mut self, chain: &Chain, linked: u32) -> Result<(), FileError> {
        let mut next = END;
        for cluster in chain.clusters_from(linked.saturating_sub(1)).rev() {
            self.set(cluster, next)?;
            self.held.remove(cluster);
            next = cluster.0;
        }
        Ok(())
    }

    /// Frees clusters that nothing on the card leads to any more.
    pub fn free(&mut self, chain: &Chain) -> Result<(), FileError> {
        chain
            .clusters_from(0)
            .try_for_each(|cluster| self.set(cluster, FREE))
    }

    /// Puts all changes so far on the card.
    pub fn flush(&mut self) -> Result<(), FileError> {
        self.summary.write(&mut self.disk)?;
        self.disk.flush()
    }

    fn word(&mut self, link: &Link) -> Result<u32, FileError> {
        let mut bytes = [0; 4];
        self.disk.read(link.address, &mut bytes[..link.size])?;
        Ok(u32::from_le_bytes(bytes))
    }

    fn get(&mut self, cluster: Cluster) -> Result<u32, FileError> {
        let link = Link::of(self.layout(), cluster);
        Ok(self.word(&link)? >> link.shift & link.mask)
    }

    fn set(&mut self, cluster: Cluster, value: u32) -> Result<(), FileError> {
        let link = Link::of(self.layout(), cluster);
        let (old, mask) = (self.word(&link)?, link.mask << link.shift);
        self.summary.count(old & mask == FREE, value == FREE);
        let new = old & !mask | value << link.shift & mask;
        self.disk
            .write(link.address, &new.to_le_bytes()[..link.size])
    }
}
