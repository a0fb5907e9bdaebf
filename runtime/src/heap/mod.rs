//! The heap.

use std::time::Duration;

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapStats {
    pub allocated_bytes: u64,
    pub collections: u64,
    pub copied_bytes: u64,
    pub largest_live_bytes: u64,
    pub total_pause: Duration,
    pub longest_pause: Duration,
}
