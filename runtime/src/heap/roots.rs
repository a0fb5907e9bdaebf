//! Where the program keeps references to the heap.

use super::ShapeId;

/// What a place outside the heap holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// Null, or the start of an object.
    Pointer,
    /// Any address. If it is inside an object, it keeps the object alive and moves with it.
    Address,
    /// A value with pointers in it.
    Value(ShapeId),
}

/// The roots of one collection, by their own addresses. None may be added twice.
#[derive(Debug, Default)]
pub struct Roots {
    pub(super) pointers: Vec<usize>,
    pub(super) addresses: Vec<usize>,
    pub(super) values: Vec<(usize, ShapeId)>,
    /// Frames that were searched for roots. They count as work when the heap is sized.
    pub frames: usize,
}

impl Roots {
    pub fn add(&mut self, at: usize, root: Root) {
        match root {
            Root::Pointer => self.pointers.push(at),
            Root::Address => self.addresses.push(at),
            Root::Value(shape) => self.values.push((at, shape)),
        }
    }
}
