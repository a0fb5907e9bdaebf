//! A stretch of objects laid end to end.

use super::shape::{Header, Shapes, WORD};
use crate::mapping::{HUGE_PAGE, address_space_is_limited};
use crate::{Fault, Mapping};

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
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Fault> {
        if bytes > self.mapping.size() {
            *self = Self::new();
            let map = |bytes| Mapping::new(bytes, HUGE_PAGE);
            let ample = if address_space_is_limited() {
                bytes.saturating_add(bytes / 4)
            } else {
                bytes.max(GENEROUS_RESERVATION)
            };
            self.mapping = map(ample).or_else(|_| map(bytes))?;
        }
        Ok(())
    }

    /// Gives memory back to the system if much more than `bytes` is held.
    pub fn trim(&mut self, bytes: usize) {
        if self.touched / 2 > bytes + HUGE_PAGE {
            self.mapping.release_from(bytes);
            // Only Linux promises that released pages come back as zeros.
            if cfg!(target_os = "linux") {
                self.touched = bytes.next_multiple_of(HUGE_PAGE);
            }
        }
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
