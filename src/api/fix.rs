//! What a diagnostic offers to an editor: how serious it is, and the edits that mend the program.

use std::ops::Range;

use crate::source::{self, Source};

/// A way to mend what a [`Diagnostic`](super::Diagnostic) is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    message: String,
    edits: Vec<Edit>,
}

/// One replacement in the program's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    range: Range<usize>,
    text: String,
}

impl Fix {
    pub(super) fn new(fix: &source::Fix, source: &Source) -> Self {
        let in_file = |edit: &source::Edit| Edit { range: source.range_in_file(edit.span), text: edit.text.clone() };
        Self { message: fix.advice.clone(), edits: fix.edits.iter().map(in_file).collect() }
    }

    /// What the fix does, in words.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// They are in the order of the text and do not overlap. Apply all of them, from the last to the first.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }
}

impl Edit {
    /// The bytes to replace, in the file as it was given. A file in another encoding counts as if it were in UTF-8.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// What to put there.
    pub fn text(&self) -> &str {
        &self.text
    }
}
