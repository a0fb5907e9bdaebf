//! Cheney's algorithm: copy what the roots reach, then scan the copies for more.

use super::Roots;
use super::shape::{Header, Shapes, WORD};
use super::space::{LANDMARK_DISTANCE, Space};
use crate::{Fault, Stop, copy_unless_stopped};

/// From this size on, the copying of one object can be stopped.
const LONG_OBJECT_WORDS: usize = 1 << 17;

/// Copies every live object of the `from` spaces into `to`, and updates the roots.
/// If it is stopped it leaves the heap in ruins, and the run must end.
///
/// # Safety
/// `roots` must describe all references to the heap, and `to` must be empty and have room for all
/// that the `from` spaces hold.
pub(super) unsafe fn evacuate(
    roots: &Roots,
    from: [&Space; 2],
    to: &mut Space,
    shapes: &Shapes,
    stop: &Stop,
) -> Result<(), Fault> {
    let mut copier = Copier { free: to.start(), shapes, stop };
    // SAFETY: the caller vouches for the roots; addresses are resolved while all headers are intact.
    unsafe {
        for (root, object) in objects_of_addresses(roots, from, shapes) {
            *word(root) = copier.moved(object) + (*word(root) - object);
        }
        for &root in &roots.pointers {
            stop.check()?;
            copier.update(root);
        }
        for &(root, shape) in &roots.values {
            shapes.each_pointer(shape, root, stop, &mut |pointer| copier.update(pointer));
        }
        let mut scanned = to.start();
        while scanned < copier.free {
            stop.check()?;
            to.offer_landmark(scanned);
            (scanned, copier.free) = scan(scanned, scanned + LANDMARK_DISTANCE, copier);
        }
    }
    to.used = copier.free - to.start();
    to.touched = to.touched.max(to.used);
    stop.check()
}

/// Pairs each root that holds an address into the heap with the object there.
unsafe fn objects_of_addresses(roots: &Roots, from: [&Space; 2], shapes: &Shapes) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    for space in from {
        // SAFETY: each root is the address of a word.
        let addresses = roots.addresses.iter().map(|&root| (unsafe { *word(root) }, root));
        let mut inside: Vec<_> = addresses.filter(|&(address, _)| space.holds(address)).collect();
        // In order of address, no stretch of the space is walked twice.
        inside.sort_unstable();
        let mut object = 0;
        for (address, root) in inside {
            // SAFETY: nothing has moved yet.
            object = unsafe { space.object_around(address, object, shapes) };
            found.push((root, object));
        }
    }
    found
}

/// Scans copies from the header at `scanned` until it passes `pause` or none is left.
/// Gives the next header to scan and the first free address.
#[inline(never)]
unsafe fn scan(mut scanned: usize, pause: usize, mut copier: Copier) -> (usize, usize) {
    while scanned < copier.free && scanned < pause {
        let object = scanned + WORD;
        // SAFETY: copies lie end to end below `free`, and their headers say which words are pointers.
        unsafe {
            let header = Header(*word(scanned) as u64);
            if let Some(shape) = header.large_shape() {
                let mut inner = copier;
                copier.shapes.each_pointer(shape, object, copier.stop, &mut |pointer| inner.update(pointer));
                copier.free = inner.free;
                scanned = object + copier.shapes[shape].words * WORD;
            } else {
                let mut mask = header.pointer_mask();
                while mask != 0 {
                    copier.update(object + mask.trailing_zeros() as usize * WORD);
                    mask &= mask - 1;
                }
                scanned = object + header.small_words() * WORD;
            }
        }
    }
    (scanned, copier.free)
}

#[derive(Clone, Copy)]
struct Copier<'a> {
    free: usize,
    shapes: &'a Shapes,
    stop: &'a Stop,
}

impl Copier<'_> {
    /// Redirects the pointer stored at `at` to its object's copy.
    #[inline(always)]
    unsafe fn update(&mut self, at: usize) {
        // SAFETY: `at` holds null or the address of an object that has a header.
        unsafe {
            if *word(at) != 0 {
                *word(at) = self.moved(*word(at));
            }
        }
    }

    /// The address of an object's copy, which is made now if there is none.
    #[inline(always)]
    unsafe fn moved(&mut self, object: usize) -> usize {
        // SAFETY: the header gives the object's size, and there is room at `free` for every object.
        unsafe {
            let (old, new) = (word(object - WORD), word(self.free));
            let header = Header(*old as u64);
            if let Some(copy) = header.moved_to() {
                return copy;
            }
            let copy = self.free + WORD;
            // Branching on the size lets the processor run ahead without waiting for the header.
            self.free += match self.shapes.words_under(header) {
                2 => copy_words(old, new, 3),
                3 => copy_words(old, new, 4),
                4 => copy_words(old, new, 5),
                1 => copy_words(old, new, 2),
                words @ ..LONG_OBJECT_WORDS => copy_words(old, new, words + 1),
                // If it is cut short, `each_pointer` will not look at the copy.
                words => {
                    copy_unless_stopped(new.cast(), old.cast(), (words + 1) * WORD, self.stop.flag());
                    (words + 1) * WORD
                }
            };
            *old = copy;
            copy
        }
    }
}

/// Gives the bytes copied.
#[inline(always)]
unsafe fn copy_words(from: *const usize, to: *mut usize, words: usize) -> usize {
    // SAFETY: the caller passes an object and free room, in different spaces.
    unsafe { to.copy_from_nonoverlapping(from, words) };
    words * WORD
}

fn word(address: usize) -> *mut usize {
    address as *mut usize
}
