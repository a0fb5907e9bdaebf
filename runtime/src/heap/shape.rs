//! Per-type templates that say where the pointers are, and the header word that names them.

use crate::Stop;

pub const WORD: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShapeId(pub u32);

#[derive(Clone, Debug, Default)]
pub struct Shape {
    /// The size on the heap, without the header.
    pub words: usize,
    pub runs: Vec<Run>,
}

/// `count` pointers, or values that hold pointers, `stride` bytes apart.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub offset: usize,
    pub count: usize,
    pub stride: usize,
    /// `None` for plain pointers.
    pub element: Option<ShapeId>,
}

#[derive(Debug, Default)]
pub struct Shapes {
    shapes: Vec<Shape>,
    headers: Vec<Header>,
    /// For walks that are short.
    never: Stop,
}

/// The word before an object.
///
/// A small object's header holds its size and a mask of its pointers, so the collector needs no
/// table, and fits the immediate of a store. Once the object has moved, it is the new address.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header(pub u64);

impl Header {
    const UNMOVED: u64 = 1;
    const LARGE: u64 = 2;
    const SIZE_SHIFT: u32 = 2;
    const PAYLOAD_SHIFT: u32 = 8;
    const SMALL_WORDS: usize = 23;

    pub fn moved_to(self) -> Option<usize> {
        (self.0 & Self::UNMOVED == 0).then_some(self.0 as usize)
    }

    pub fn large_shape(self) -> Option<ShapeId> {
        (self.0 & Self::LARGE != 0).then_some(ShapeId((self.0 >> Self::PAYLOAD_SHIFT) as u32))
    }

    pub fn small_words(self) -> usize {
        usize::from(self.0 as u8 >> Self::SIZE_SHIFT)
    }

    pub fn pointer_mask(self) -> u64 {
        self.0 >> Self::PAYLOAD_SHIFT
    }
}

impl Shapes {
    /// Adds a shape whose elements have been added already.
    pub fn add(&mut self, mut shape: Shape) -> ShapeId {
        shape.runs.iter_mut().for_each(|run| *run = self.flattened(*run));
        let (id, words) = (ShapeId(self.shapes.len() as u32), shape.words);
        self.shapes.push(shape);
        let bits = if words <= Header::SMALL_WORDS {
            let mut mask = 0;
            self.each_pointer(id, 0, &self.never, &mut |offset| mask |= 1 << (offset / WORD));
            mask << Header::PAYLOAD_SHIFT | (words as u64) << Header::SIZE_SHIFT
        } else {
            u64::from(id.0) << Header::PAYLOAD_SHIFT | Header::LARGE
        };
        self.headers.push(Header(bits | Header::UNMOVED));
        id
    }

    /// Skips a level of nesting that does not branch. Each level that is left at least doubles the pointers,
    /// so a walk takes time in line with those, however deep the type.
    fn flattened(&self, outer: Run) -> Run {
        let Some(&[inner]) = outer.element.map(|element| &self[element].runs[..]) else { return outer };
        let offset = outer.offset + inner.offset;
        match (outer.count, inner.count) {
            (1, _) => Run { offset, ..inner },
            (_, 1) => Run { offset, element: inner.element, ..outer },
            _ => outer,
        }
    }

    pub fn header(&self, id: ShapeId) -> u64 {
        self.headers[id.0 as usize].0
    }

    /// The bytes that an object takes, header included.
    pub fn object_bytes(&self, id: ShapeId) -> usize {
        (self[id].words + 1) * WORD
    }

    pub fn has_pointers(&self, id: ShapeId) -> bool {
        !self[id].runs.is_empty()
    }

    /// The size of the object under an unmoved header, without the header.
    #[inline]
    pub(super) fn words_under(&self, header: Header) -> usize {
        header.large_shape().map_or(header.small_words(), |id| self[id].words)
    }

    /// Visits the address of each pointer in the value at `base`, and none once a stop is requested.
    pub(super) fn each_pointer(&self, id: ShapeId, base: usize, stop: &Stop, visit: &mut impl FnMut(usize)) {
        for run in &self[id].runs {
            for index in 0..run.count {
                if stop.is_requested() {
                    return;
                }
                let address = base + run.offset + index * run.stride;
                match run.element {
                    None => visit(address),
                    Some(element) => self.each_pointer(element, address, stop, visit),
                }
            }
        }
    }
}

impl std::ops::Index<ShapeId> for Shapes {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0 as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nesting_that_does_not_branch_is_not_walked() {
        let mut shapes = Shapes::default();
        let run = |count, stride, element| Run { offset: WORD, count, stride, element };
        let mut inner = shapes.add(Shape { words: 2, runs: vec![run(1, WORD, None)] });
        for words in 3..1_000 {
            inner = shapes.add(Shape { words, runs: vec![run(1, (words - 1) * WORD, Some(inner))] });
        }
        let array = shapes.add(Shape { words: 1 + 3 * 999, runs: vec![run(3, 999 * WORD, Some(inner))] });

        let mut pointers = Vec::new();
        shapes.each_pointer(array, 0, &Stop::default(), &mut |address| pointers.push(address / WORD));
        assert_eq!(pointers, [999, 2 * 999, 3 * 999]);
        assert!(shapes[array].runs[0].element.is_none());
    }
}
