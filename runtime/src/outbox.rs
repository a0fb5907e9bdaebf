//! A core's own small buffer in front of the output, which machine code fills without taking a lock.

use std::cell::Cell;

use crate::{Fault, Stop, Streams};

const CAPACITY: usize = 4096;

/// The longest integer, and so the most that is put in at once.
const LONGEST: usize = 20;

/// All zeros is a closed outbox, which takes nothing.
#[repr(C)]
pub struct Outbox {
    used: Cell<usize>,
    /// Nothing more is taken from here on.
    limit: Cell<usize>,
    bytes: Cell<[u8; CAPACITY]>,
}

impl Outbox {
    /// Lets an empty outbox take up to `room` bytes. Its owner must drain it before anything else happens to the streams.
    pub fn open(&self, room: u64) {
        self.limit.set((room.min(CAPACITY as u64) as usize).saturating_sub(LONGEST));
    }

    /// Gives whether there was room.
    #[inline]
    pub fn put_byte(&self, byte: u8) -> bool {
        self.put(&[byte])
    }

    /// Gives whether there was room.
    #[inline]
    pub fn put_integer(&self, value: i64) -> bool {
        self.put(itoa::Buffer::new().format(value).as_bytes())
    }

    #[inline(always)]
    fn put(&self, text: &[u8]) -> bool {
        let used = self.used.get();
        if used >= self.limit.get() {
            return false;
        }
        // SAFETY: no reference to the bytes is alive, and no text is longer than the room left.
        unsafe { self.bytes.as_ptr().cast::<u8>().add(used).copy_from_nonoverlapping(text.as_ptr(), text.len()) };
        self.used.set(used + text.len());
        true
    }

    /// Moves what it holds to the output.
    #[inline]
    pub fn drain(&self, streams: &Streams, stop: &Stop) -> Result<(), Fault> {
        match self.used.take() {
            0 => Ok(()),
            // SAFETY: the outbox is not `Sync`, so nothing is put in while the streams copy from it.
            used => streams.write_bytes(unsafe { &(&*self.bytes.as_ptr())[..used] }, stop),
        }
    }
}
