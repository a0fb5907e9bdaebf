//! A syntax error with its repair, and which other errors only follow from it.
//!
//! All spans here are in the text that the user wrote.

use rustc_hash::FxHashSet;

use super::draft::hull;
use super::repair::Trust;
use super::site::is_word_character;
use crate::lang::common::{Phrasebook, Role};
use crate::source::{Diagnostic, Edit, Fix, Source, Span};

pub struct Mistake {
    pub error: Diagnostic,
    pub advice: String,
    pub trust: Trust,
    /// The phrase that did not parse.
    pub damage: Span,
    pub role: Role,
    pub moves_blocks: bool,
    pub ends_reading: bool,
    /// Its phrase begins with text that the repair before it wrote.
    pub continues_repair: bool,
    /// Its repair only ends a line with `;`, which is right whatever else is wrong there.
    pub is_line_end: bool,
    /// The checker has found fault with what its repair gave.
    pub is_refuted: bool,
}

impl Mistake {
    /// Whether a later syntax error is better seen as a part of this one.
    pub fn includes(&self, later: &Self, source: &Source) -> bool {
        let overlaps = later.damage.start < self.damage.end;
        let is_on_same_line = self.error.line_and_column(source).0 == later.error.line_and_column(source).0;
        let is_repeated =
            is_on_same_line && (later.continues_repair || self.error.message == later.error.message && overlaps);
        let is_unsure = self.trust > Trust::Likely || later.trust > Trust::Likely;
        let lost_an_opener = self.trust == Trust::StandIn && self.moves_blocks && later.moves_blocks;
        self.ends_reading || is_repeated || overlaps && is_unsure || lost_an_opener
    }

    pub fn absorb(&mut self, later: &Self) {
        if self.trust == Trust::Known && later.trust == Trust::StandIn {
            self.error = self.error.clone().without_advice().help(&self.advice);
        }
        self.trust = self.trust.max(later.trust);
        self.moves_blocks |= later.moves_blocks;
        self.is_line_end = false;
        if later.damage.start <= self.damage.end {
            self.damage = hull(self.damage, later.damage);
        }
    }

    /// Whether one of the checker's errors may be caused by this mistake or by its repair.
    /// `declared` has the names that the program declares in any scope.
    pub fn may_cause(
        &self,
        error: &Diagnostic,
        source: &Source,
        book: &Phrasebook,
        declared: &FxHashSet<&str>,
    ) -> bool {
        let Some(span) = error.span() else { return false };
        if self.ends_reading || span.start < self.damage.end && self.damage.start < span.end.max(span.start + 1) {
            return true;
        } else if self.trust <= Trust::Likely {
            return false;
        }
        let damaged_words: FxHashSet<&str> = words(&source[self.damage]).collect();
        let is_declaration = self.role == Role::Declaration;
        if book.is_about_undeclared_name(error) {
            let name_is_lost = is_declaration && self.trust == Trust::StandIn;
            let name = &source[span];
            return name_is_lost || self.moves_blocks && declared.contains(name) || damaged_words.contains(name);
        }
        let is_name = |word: &&str| {
            !book.spellings.contains(word) && !book.predeclared.contains(word) && !word.starts_with(char::is_numeric)
        };
        let uses_damaged_name =
            || words(surroundings(source, span)).filter(is_name).any(|word| damaged_words.contains(word));
        let may_change_flow = self.trust == Trust::StandIn || self.moves_blocks;
        may_change_flow && book.is_about_flow(error) || is_declaration && uses_damaged_name()
    }

    /// The error, with its repair as a fix if that has passed every test.
    pub fn into_diagnostic(self, edits: Vec<Edit>, source: &Source) -> Diagnostic {
        let changes_text = edits.iter().any(|edit| source[edit.span] != edit.text);
        match self.trust {
            Trust::StandIn => self.error,
            _ if !changes_text => self.error,
            _ if !self.is_refuted || self.is_line_end => {
                self.error.without_advice().with_fix(Fix { advice: self.advice, edits })
            }
            Trust::Known => self.error.without_advice().help(self.advice),
            _ => self.error,
        }
    }
}

/// The line that a span starts on, or a part of it if it is huge.
fn surroundings(source: &Source, span: Span) -> &str {
    const REACH: u32 = 200;
    let line = source.line_span(source.locate(span.start).0).unwrap_or(span);
    let text = source.text();
    let start = text.floor_char_boundary(line.start.max(span.start.saturating_sub(REACH)) as usize);
    &text[start..text.floor_char_boundary(line.end.min(span.start + REACH) as usize)]
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_word_character(character)).filter(|word| !word.is_empty())
}
