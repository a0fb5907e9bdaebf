//! Finds out whether a repair works, by applying it and running the real scanner, parser and checker.
//!
//! A trial parses only an excerpt: the settled phrases before the repair are left out, and the text ends at a horizon.
//! Most repairs fail within a few tokens, so a near horizon is tried first. A trial therefore costs about the same in
//! a file of any size. All work is charged to a budget, which bounds the time spent on a text that is full of errors.

use super::draft::{are_in_order, edited};
use super::site::Site;
use crate::lang::common::{Driver, Stop};
use crate::lvm::Dialect;
use crate::source::{Diagnostic, Edit, Source, Span};

/// In bytes of text that are parsed: about a second's work.
const BUDGET: usize = 32 << 20;
/// However large a file is, it can be read so many times.
const READINGS: usize = 6;
/// Checking costs about so many times as much as parsing.
const CHECKING_COST: usize = 3;
/// In tokens after the error.
const HORIZONS: [usize; 2] = [24, 4_000];
/// The parser looks ahead, so an error this close to a horizon may be caused by it.
const LOOK_AHEAD: usize = 3;

pub struct Trials {
    pub driver: Driver,
    dialect: Dialect,
    budget: usize,
}

/// How far the parser gets after a repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// It stops at this token of the text without the repair.
    Token(usize),
    Horizon,
    End,
}

impl Trials {
    pub fn new(driver: Driver, dialect: Dialect, source: &Source) -> Self {
        Self { driver, dialect, budget: BUDGET + READINGS * source.text().len() }
    }

    pub fn is_spent(&self) -> bool {
        self.budget == 0
    }

    pub fn charge(&mut self, bytes: usize) {
        self.budget = self.budget.saturating_sub(bytes);
    }

    pub fn first_error(&mut self, source: &Source) -> Option<Stop> {
        self.charge(source.text().len());
        (self.driver.first_error)(source)
    }

    /// The errors of a text that parses.
    pub fn check(&mut self, source: &Source) -> Vec<Diagnostic> {
        self.charge(CHECKING_COST * source.text().len());
        (self.driver.check)(source, self.dialect)
    }

    /// How many errors the checker finds after edits that make the text parse.
    pub fn count_errors(&mut self, text: &str, edits: &[Edit]) -> usize {
        self.check(&Source::new("", edited(text, edits))).len()
    }

    pub fn reach(&mut self, site: &Site, edits: &[Edit]) -> Reach {
        let failure = Reach::Token(0);
        let (Some(first), Some(last)) = (edits.first(), edits.last()) else { return failure };
        if !are_in_order(edits) {
            return failure;
        }
        let mut all = Vec::new();
        for run in &site.trail.settled {
            let span = Span { start: site.span(run.start).start, end: site.span(run.end).start };
            if span.end <= first.span.start {
                all.push(Edit::new(span, ""));
            }
        }
        all.extend_from_slice(edits);

        for distance in HORIZONS {
            if self.is_spent() {
                return failure;
            }
            let horizon = site.at.max(site.index_at(last.span.end)) + distance;
            let is_whole = horizon >= site.tokens.len() - 1;
            let end = if is_whole { site.text.len() } else { site.span(horizon).end as usize };
            let excerpt = Source::new("", edited(&site.text[..end], &all));
            let Some(stop) = self.first_error(&excerpt) else {
                if is_whole {
                    return Reach::End;
                }
                continue;
            };
            if is_whole || stop.at + LOOK_AHEAD < stop.tokens.len() - 1 {
                let offset = offset_before(&all, stop.tokens[stop.at].span.start);
                return offset.map_or(failure, |offset| Reach::Token(site.index_at(offset)));
            }
        }
        Reach::Horizon
    }
}

/// Where an offset of an edited text was before, unless it is in the middle of new text.
fn offset_before(edits: &[Edit], offset: u32) -> Option<u32> {
    let mut growth = 0;
    for edit in edits {
        let start = i64::from(edit.span.start) + growth;
        let end = start + edit.text.len() as i64;
        if i64::from(offset) < start {
            break;
        } else if i64::from(offset) < end {
            let is_first_token = edit.text[..(i64::from(offset) - start) as usize].trim().is_empty();
            return is_first_token.then_some(edit.span.start);
        }
        growth += edit.text.len() as i64 - edit.span.range().len() as i64;
    }
    Some((i64::from(offset) - growth) as u32)
}
