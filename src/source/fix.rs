//! A fix is advice together with the edits that carry it out.
//!
//! The edits of one fix are in the order of the text and do not overlap, so they can be applied in one pass.

use super::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub advice: String,
    pub edits: Vec<Edit>,
}

/// Puts `text` in the place of `span`. An empty span inserts, and an empty text deletes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn new(span: Span, text: impl Into<String>) -> Self {
        Self { span, text: text.into() }
    }
}
