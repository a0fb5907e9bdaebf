//! Looks the place of an error up in the language's table of habits.

use super::pattern::{self, Match};
use super::repair::{Repair, Trust};
use super::rewrite::{edits, filled};
use super::site::Site;
use crate::lang::common::{Class, Habit};
use crate::source::{Diagnostic, Edit, Span};

/// A habit may begin so many tokens before the phrase that has the error.
const LEAD: usize = 2;
/// A longer rewrite is not quoted in the advice.
const LONGEST_QUOTE: usize = 60;

pub struct Finding {
    pub habit: &'static Habit,
    pub complaint: Diagnostic,
    pub advice: Option<String>,
    pub caret: Span,
    pub whole: Span,
    /// It holds a word or sign that the language lacks, so it is no mere slip that happens to look like the habit.
    pub is_foreign: bool,
    pub repairs: Vec<Repair>,
}

/// The habits that may have caused the error, from left to right.
pub fn find(site: &Site) -> Vec<Finding> {
    let mut findings = Vec::new();
    for habit in site.book.habits.iter().copied().flatten() {
        let starts = site.phrase().start.saturating_sub(LEAD)..=site.at;
        let matches = starts.filter_map(|start| pattern::find(site, habit.pattern, start));
        findings.extend(matches.filter_map(|found| finding(site, habit, found)));
    }
    findings.sort_by_key(|finding| finding.caret.start);
    findings
}

fn finding(site: &Site, habit: &'static Habit, mut found: Match) -> Option<Finding> {
    let caret_token = site.index_at(found.caret.start);
    let is_captured = found.captures.iter().any(|(_, span)| span.start == found.caret.start);
    let is_name = site.class(caret_token) == Class::Name && !site.book.predeclared.contains(&site.word(caret_token));
    let is_word = is_name && site.span(caret_token) == found.caret && !is_captured;
    let touches_error = site.index_at(found.whole.end) >= site.at;
    let is_relevant = match is_word {
        true => caret_token >= site.phrase().start && site.is_unknown_word(caret_token),
        false => touches_error,
    };
    if !is_relevant {
        return None;
    }
    if let Some(recalled) = habit.recalled {
        let mut earlier = (0..site.at).rev().filter_map(|start| pattern::find(site, recalled, start));
        let earlier = earlier.find(|earlier| agree(site, earlier, &found))?;
        found.captures.extend(earlier.captures);
    }
    let mut carets = caret_token..site.index_at(found.caret.end);
    let is_foreign = is_word || habit.is_certain || carets.any(|index| site.class(index) == Class::Invalid);

    let quoted = &site.text[found.caret.range()];
    let quoted = quoted.lines().next().unwrap_or_default();
    let complaint = Diagnostic::error(found.caret, format!("unexpected `{quoted}`: {}", habit.reason));
    let advice = habit.advice.map(|advice| filled(site, &found, advice));
    let mut repairs = Vec::new();
    for rewrite in habit.rewrites {
        let advice = advice.clone().unwrap_or_else(|| describe(&filled(site, &found, rewrite)));
        for declaration in declarations(site, habit, &found) {
            let edits: Vec<Edit> = declaration.into_iter().chain(edits(site, &found, rewrite)).collect();
            repairs.push(Repair { ends_reading: habit.ends_reading, ..Repair::new(Trust::Known, &advice, edits) });
        }
    }
    Some(Finding { habit, complaint, advice, caret: found.caret, whole: found.whole, is_foreign, repairs })
}

/// Whether the captures that two matches both have are the same text.
fn agree(site: &Site, one: &Match, other: &Match) -> bool {
    let text = |span: &Span| &site.text[span.range()];
    one.captures.iter().all(|(name, span)| {
        other.captures.iter().all(|(other_name, other_span)| name != other_name || text(span) == text(other_span))
    })
}

fn describe(rewrite: &str) -> String {
    match rewrite.trim() {
        "" => "remove it".to_owned(),
        short if short.len() <= LONGEST_QUOTE && !short.contains('\n') => format!("write `{short}`"),
        _ => "write it this way".to_owned(),
    }
}

/// The ways to add the declaration that a habit needs, or one `None` if it needs none.
fn declarations(site: &Site, habit: &Habit, found: &Match) -> Vec<Option<Edit>> {
    if habit.declarations.is_empty() {
        return vec![None];
    }
    let Some(body) = site.trail.open_blocks().next() else { return Vec::new() };
    let end_of_declarations = site.span(body.opener.saturating_sub(1)).after();
    let insertion = |text: &&str| Some(Edit::new(end_of_declarations, filled(site, found, text)));
    habit.declarations.iter().map(insertion).collect()
}
