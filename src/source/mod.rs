//! Program text and what is said about it: decoding, places and diagnostics. Knows no language.

#![forbid(unsafe_code)]

mod decode;
mod diagnostic;
mod fix;
mod lines;
mod render;
mod speller;
pub mod typography;

use std::ops::Range;
use std::sync::OnceLock;

use decode::Dropped;
pub use decode::decode;
pub use diagnostic::{Diagnostic, Place, Severity};
pub use fix::{Edit, Fix};
use lines::LineIndex;
pub use render::printable;
pub use speller::Speller;

/// A named text, of less than 4 GiB so that a [`Span`] can reach all of it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    /// Built at the first lookup, so that bytecode without errors never pays for it.
    lines: OnceLock<LineIndex>,
    dropped: Dropped,
}

impl Source {
    /// Takes text that is decoded already, with lines that end in LF.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), lines: OnceLock::new(), dropped: Dropped::default() }
    }

    /// Remembers what [`decode`] dropped from these bytes, for [`Self::range_in_file`].
    pub fn decoded_from(self, bytes: &[u8]) -> Self {
        Self { dropped: Dropped::from_file(bytes, &self.text), ..self }
    }

    /// Where a span is in the file, which may have a byte-order mark and longer line ends.
    pub fn range_in_file(&self, span: Span) -> Range<usize> {
        self.dropped.offset_in_file(span.start)..self.dropped.offset_in_file(span.end)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and column of a byte offset. Both count from 1, the column in characters.
    pub fn locate(&self, offset: u32) -> (u32, u32) {
        self.lines().locate(&self.text, offset as usize)
    }

    /// A line without its ending, if the text has that line.
    pub fn line_span(&self, line: u32) -> Option<Span> {
        self.lines().span(&self.text, line)
    }

    fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }
}

impl std::ops::Index<Span> for Source {
    type Output = str;

    fn index(&self, span: Span) -> &str {
        &self.text[span.range()]
    }
}

/// A range of bytes in a [`Source`], between character boundaries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end.max(self.start) }
    }

    /// The empty span just before this one.
    pub fn before(self) -> Self {
        Self { start: self.start, end: self.start }
    }

    /// The empty span just after this one.
    pub fn after(self) -> Self {
        Self { start: self.end, end: self.end }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
