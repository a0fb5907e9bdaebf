//! The last resort: leaves out the phrase that has the error, or its end, and puts something valid in its place.

use super::repair::Repair;
use super::site::Site;
use super::trial::{Reach, Trials};
use crate::lang::common::Class;
use crate::source::Span;

/// The most places at which the parser tries to go on.
const ATTEMPTS: usize = 30;
const LONGEST_SKIP: usize = 400;

/// Skips at least up to token `until`, and beyond the end of that line only if it has to.
pub fn best(site: &Site, until: usize, trials: &mut Trials) -> Option<(Repair, Reach)> {
    let last = (until + LONGEST_SKIP).min(site.tokens.len() - 1);
    let mut best: Option<(Repair, Reach)> = None;
    for end in (until..=last).filter(|&end| is_boundary(site, end)).take(ATTEMPTS) {
        for repair in skips(site, end) {
            let reach = trials.reach(site, &repair.edits);
            let to_beat = best.as_ref().map_or(Reach::Token(end.max(site.at) + 1), |(_, reach)| *reach);
            if reach > to_beat {
                best = Some((repair, reach));
            }
        }
        let is_line_over = end > site.at && site.starts_line(end);
        if best.as_ref().is_some_and(|(_, reach)| is_line_over || *reach >= Reach::Horizon) {
            break;
        }
    }
    best
}

fn is_boundary(site: &Site, index: usize) -> bool {
    index > 0 && (site.starts_line(index) || !site.is_in_expression(index) || !site.is_in_expression(index - 1))
}

/// The ways to go on at token `end`.
fn skips(site: &Site, end: usize) -> Vec<Repair> {
    let from = |start: usize, text: &str| {
        let first = site.span(start).start;
        let span = Span { start: first, end: if end > start { site.span(end - 1).end } else { first } };
        let is_block_word = |index| site.book.is_opener(site.word(index)) || site.book.is_closer(site.word(index));
        Repair::stand_in(site.edit(span, &format!(" {text} "))).moving_blocks((start..end).any(is_block_word))
    };
    let mut repairs = Vec::new();
    if site.class(site.at) != Class::End {
        repairs.extend(["", ";"].map(|text| from(site.at, text)));
    }
    repairs.extend(site.book.stand_ins.iter().map(|text| from(site.phrase().start, text)));
    repairs
}
