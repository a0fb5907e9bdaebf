//! What one pass of a parser leaves behind, in a form that is the same for every language.
//!
//! A parser stops at its first error. The [`Trail`] that it kept on the way tells the [mender](crate::lang::mend)
//! where to look for the cause. All positions here are numbers of tokens.

use std::ops::Range;

use super::token::Lexeme;
use crate::source::Diagnostic;

/// The first syntax error of a text.
pub struct Stop {
    pub error: Diagnostic,
    /// The first token that does not fit.
    pub at: usize,
    /// Ends with the end of the file, which may stand for more tokens far beyond the error.
    pub tokens: Vec<Lexeme>,
    pub trail: Trail,
    /// A limit was passed, so no edit will help.
    pub is_final: bool,
}

/// What a phrase is for. A mistake in a declaration can show wherever its names are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Declaration,
    Statement,
}

#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub opener: usize,
    /// The spelling of the token that should close it.
    pub closer: &'static str,
    pub closed_at: Option<usize>,
}

/// A phrase is one item of a list of declarations or statements, with its `;`.
#[derive(Default)]
pub struct Trail {
    /// Where the last phrase began or ended. What follows has not been accepted yet.
    pub phrase_start: usize,
    /// Of the innermost unfinished phrase.
    pub role: Role,
    /// In the order of their openers.
    pub blocks: Vec<Block>,
    /// Runs of whole phrases that can be left out without changing how the rest is parsed. In order and disjoint.
    pub settled: Vec<Range<usize>>,
    last_finished: Option<(Phrase, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Phrase {
    start: usize,
    /// The start of the first phrase of its list.
    list_start: usize,
    outer_role: Role,
}

impl Trail {
    pub(super) fn begin_phrase(&mut self, start: usize, role: Role) -> Phrase {
        let mut list_start = start;
        if let Some((previous, end)) = self.last_finished
            && end == start
        {
            list_start = previous.list_start;
            while self.settled.pop_if(|run| run.start >= list_start).is_some() {}
            // The previous phrase stays, since a mistake often lies at its end.
            self.settled.push(list_start..previous.start);
        }
        self.phrase_start = start;
        Phrase { start, list_start, outer_role: std::mem::replace(&mut self.role, role) }
    }

    pub(super) fn end_phrase(&mut self, phrase: Phrase, end: usize) {
        self.phrase_start = end;
        self.role = phrase.outer_role;
        self.last_finished = Some((phrase, end));
    }

    /// From the outermost in.
    pub fn open_blocks(&self) -> impl DoubleEndedIterator<Item = &Block> {
        self.blocks.iter().filter(|block| block.closed_at.is_none())
    }
}
