//! The report of `--stats`.

use alloc::format;
use alloc::string::String;

use xukut_heap::Heap;

use crate::Runtime;

impl Runtime {
    /// One `name: value` line for each figure.
    pub(crate) fn statistics(&mut self, heap: &Heap) -> String {
        let counts = heap.statistics();
        let figures = [
            ("nanoseconds", self.host.uptime() - self.started),
            ("minor-collections", counts.minor_collections),
            ("major-collections", counts.major_collections),
            ("bytes-allocated", counts.bytes_in_use + counts.bytes_freed),
        ];
        let figures = figures.into_iter().chain(self.guests.jit_counts().named());
        figures
            .map(|(name, value)| format!("{name}: {value}\n"))
            .collect()
    }
}
