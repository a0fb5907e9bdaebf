//! A stretch of objects laid end to end.

use super::shape::{Header, Shapes, WORD};
use crate::{Budget, Fault, GRANULE, HUGE_PAGE, Mapping, os};

/// About how far apart landmarks are. Finding the object around an address walks at most this far.
pub(super) const LANDMARK_DISTANCE: usize = 16 << 10;

/// Reserving more than is needed costs nothing, and spares a growing heap new pages.
const GENEROUS_RESERVATION: usize = 4 << 30;

pub(super) struct Space {
    mapping: Mapping,
    /// The bytes that objects take.
    pub used: usize,
    /// The bytes that may have been written since the pages were fresh.
    pub touched: usize,
    /// The addresses of some headers, ascending, the first among them.
    landmarks: Vec<usize>,
}

impl Space {
    pub const fn new() -> Self {
        Self { mapping: Mapping::EMPTY, used: 0, touched: 0, landmarks: Vec::new() }
    }

    pub fn start(&self) -> usize {
        self.mapping.start()
    }

    /// Makes sure that an empty space can hold `bytes`.
    pub fn reserve(&mut self, bytes: usize, budget: &Budget) -> Result<(), Fault> {
        if bytes > self.mapping.size() {
            *self = Self::new();
            let ample = if budget.address_space_is_scarce() { bytes } else { bytes.max(GENEROUS_RESERVATION) };
            self.mapping = Mapping::new(ample).or_else(|_| Mapping::new(bytes))?;
            if budget.allows_huge_pages() {
                self.mapping.prefer_huge_pages(HUGE_PAGE, self.mapping.size());
            }
        }
        Ok(())
    }

    /// What the space costs now, or will once it holds `bytes` if that is more.
    pub fn cost(&self, bytes: usize, budget: &Budget) -> usize {
        bytes.max(if budget.address_space_is_scarce() { self.mapping.size() } else { self.touched })
    }

    /// Gives memory back to the system if much more than `bytes` is held.
    pub fn trim(&mut self, bytes: usize, budget: &Budget) {
        if self.touched / 2 > bytes + HUGE_PAGE {
            self.shrink_to(bytes.next_multiple_of(HUGE_PAGE), budget);
        }
    }

    /// Gives back all beyond `bytes`, which must cover the objects.
    pub fn shrink_to(&mut self, bytes: usize, budget: &Budget) {
        let kept = bytes.next_multiple_of(GRANULE);
        if budget.address_space_is_scarce() || !os::RELEASED_PAGES_ARE_ZERO {
            self.mapping.truncate(kept);
        } else if self.touched > kept {
            self.mapping.release_from(kept);
        }
        self.touched = self.touched.min(kept);
    }

    pub fn clear(&mut self, poison: bool) {
        if poison && self.used > 0 {
            // SAFETY: the used bytes lie in the mapping, and their objects are dead or have moved.
            unsafe { (self.start() as *mut u8).write_bytes(0xdb, self.used) };
        }
        self.used = 0;
        self.landmarks.clear();
    }

    /// Notes that an object's header is, or is about to be, at this address.
    pub fn offer_landmark(&mut self, header: usize) {
        if self.landmarks.last().is_none_or(|&last| header - last >= LANDMARK_DISTANCE / 2) {
            self.landmarks.push(header);
        }
    }

    /// Whether the address is in an object here, or just past one, as that of an empty record is.
    pub fn holds(&self, address: usize) -> bool {
        address.wrapping_sub(self.start() + 1) < self.used
    }

    /// The object around an address that this space holds. The walk starts from `hint`, an object
    /// found earlier, if that is nearer than a landmark.
    ///
    /// # Safety
    /// No object may have moved yet.
    pub unsafe fn object_around(&self, address: usize, hint: usize, shapes: &Shapes) -> usize {
        let landmark = self.landmarks[self.landmarks.partition_point(|&header| header < address) - 1];
        let mut object = if (landmark..=address).contains(&hint.wrapping_sub(WORD)) { hint } else { landmark + WORD };
        loop {
            // SAFETY: objects lie end to end from each landmark, and one of them holds `address`.
            let header = Header(unsafe { *((object - WORD) as *const u64) });
            let end = object + shapes.words_under(header) * WORD;
            if address <= end {
                return object;
            }
            object = end + WORD;
        }
    }
}
