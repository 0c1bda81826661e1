//! A set of clusters, which takes little memory when they are neighbours.

use alloc::collections::BTreeMap;

use crate::layout::Cluster;

/// The words of a bitmap that are not zero.
#[derive(Default)]
pub struct ClusterSet(BTreeMap<u32, u64>);

impl ClusterSet {
    /// Tells whether the cluster is new to the set.
    pub fn insert(&mut self, cluster: Cluster) -> bool {
        let (index, bit) = locate(cluster);
        let word = self.0.entry(index).or_default();
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    pub fn remove(&mut self, cluster: Cluster) {
        let (index, bit) = locate(cluster);
        if let Some(word) = self.0.get_mut(&index) {
            *word &= !bit;
            if *word == 0 {
                self.0.remove(&index);
            }
        }
    }
}

fn locate(Cluster(number): Cluster) -> (u32, u64) {
    (number / u64::BITS, 1 << (number % u64::BITS))
}
