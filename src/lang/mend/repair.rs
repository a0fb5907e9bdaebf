//! A change to the text that may get the parser past an error.

use crate::source::{Diagnostic, Edit};

/// Stands for a name or a value that is missing.
pub const PLACEHOLDERS: [&str; 3] = ["0", "unknown", "Unknown"];

#[derive(Clone)]
pub struct Repair {
    pub edits: Vec<Edit>,
    pub advice: String,
    pub trust: Trust,
    /// An error that explains the mistake better than the parser's.
    pub complaint: Option<Diagnostic>,
    /// It moves the end of a block, and so may change what is in scope.
    pub moves_blocks: bool,
    /// All later errors are part of the same mistake.
    pub ends_reading: bool,
}

/// How sure it is that a repair gives the program that was meant. The best comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// A well-known mistake.
    Known,
    /// A slip of the hand, whose repair loses nothing that was written.
    Likely,
    /// It works, but so might others.
    Doubtful,
    /// It only lets the parser go on, and is never shown.
    StandIn,
}

impl Repair {
    pub fn new(trust: Trust, advice: impl Into<String>, edits: impl Into<Vec<Edit>>) -> Self {
        Self {
            edits: edits.into(),
            advice: advice.into(),
            trust,
            complaint: None,
            moves_blocks: false,
            ends_reading: false,
        }
    }

    pub fn stand_in(edit: Edit) -> Self {
        Self::new(Trust::StandIn, "", [edit])
    }

    pub fn unoffered(self) -> Self {
        Self { trust: Trust::StandIn, ..self }
    }

    pub fn complaining(self, complaint: Diagnostic) -> Self {
        Self { complaint: Some(complaint), ..self }
    }

    pub fn moving_blocks(self, moves_blocks: bool) -> Self {
        Self { moves_blocks, ..self }
    }
}
