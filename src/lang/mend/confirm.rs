//! Tries the fixes that the checker suggests, and keeps those that work. The others stay as advice in words.
//!
//! A foreign word such as `NIL` parses as a name, so it is here that such a word gets its fix from the habits.

use rustc_hash::FxHashSet;

use super::draft::{Draft, are_in_order};
use super::habits;
use super::site::Site;
use super::trial::Trials;
use crate::lang::common::{Class, Lexeme, Trail};
use crate::source::{Diagnostic, Edit, Fix, Source, Span};

/// The most places at which one fix corrects the same name.
const REPEATS: usize = 20;
/// The most tokens of a habit before its foreign word.
const LOOK_BACK: usize = 8;
/// Going through the habits takes about as long as parsing so many bytes.
const LOOK_UP_COST: usize = 10_000;

struct Examiner<'t, 'a> {
    source: &'a Source,
    trials: &'t mut Trials,
    /// The start and message of each error before any fix.
    known: FxHashSet<(u32, String)>,
    tokens: Vec<Lexeme>,
}

/// The source parses, and these are its errors.
pub fn with_working_fixes(errors: Vec<Diagnostic>, source: &Source, trials: &mut Trials) -> Vec<Diagnostic> {
    let known = errors.iter().filter_map(|error| Some((error.span()?.start, error.message.clone()))).collect();
    let tokens = (trials.driver.tokens)(source);
    let mut examiner = Examiner { source, trials, known, tokens };
    errors.into_iter().map(|error| examiner.examine(error)).collect()
}

impl Examiner<'_, '_> {
    fn examine(&mut self, error: Diagnostic) -> Diagnostic {
        let Some(span) = error.span() else { return error };
        if let Some(explained) = self.as_habit(&error, span) {
            return explained;
        }
        let working = error.fixes().find_map(|fix| self.confirmed(&error, span, fix.clone()));
        match working {
            Some(fix) => error.without_advice().with_fix(fix),
            None => error.retain_fixes(|_| false),
        }
    }

    fn ends_phrase(&self, index: usize) -> bool {
        let token = self.tokens[index];
        let word = &self.source[token.span];
        let is_in_expression = self.trials.driver.phrasebook.expression_words.contains(&word);
        matches!(word, ";" | "{" | "}") || token.class == Class::Keyword && !is_in_expression
    }

    fn as_habit(&mut self, error: &Diagnostic, span: Span) -> Option<Diagnostic> {
        let book = self.trials.driver.phrasebook;
        if !book.is_about_undeclared_name(error) || self.trials.is_spent() {
            return None;
        }
        self.trials.charge(LOOK_UP_COST);
        let mut trail = Trail::default();
        let at = self.tokens.partition_point(|token| token.span.start < span.start);
        let starts_phrase = |&index: &usize| index == 0 || self.ends_phrase(index - 1);
        trail.phrase_start = (at.saturating_sub(LOOK_BACK)..=at).rev().find(starts_phrase).unwrap_or(at);
        let site = Site { book, text: self.source.text(), tokens: &self.tokens, trail: &trail, at };
        let mut findings = habits::find(&site);
        findings.retain(|finding| finding.is_foreign && finding.caret == span);

        let explained = |reason: &str| error.clone().without_advice().label(reason);
        for finding in &findings {
            for repair in &finding.repairs {
                let fix = Fix { advice: repair.advice.clone(), edits: repair.edits.clone() };
                if let Some(fix) = self.confirmed(error, span, fix) {
                    return Some(explained(finding.habit.reason).with_fix(fix));
                }
            }
        }
        // A word that some language has may just as well be a variable that lacks its declaration.
        let finding = findings.iter().find(|finding| finding.whole != span || error.fixes().next().is_none())?;
        let advice = finding.advice.as_ref().or(finding.repairs.first().map(|repair| &repair.advice));
        Some(advice.into_iter().fold(explained(finding.habit.reason), Diagnostic::help))
    }

    /// A fix works if the text still parses, its error is gone, and its line has no new one.
    /// An undeclared name is reported only once, so its fix grows to cover the other places as they come to light.
    fn confirmed(&mut self, error: &Diagnostic, span: Span, mut fix: Fix) -> Option<Fix> {
        let line = self.source.locate(span.start).0;
        let new_name = match &fix.edits[..] {
            [only] if only.span == span => Some(only.text.clone()),
            _ => None,
        };
        let mut working = None;
        for _ in 0..REPEATS {
            let Some(remaining) = self.errors_after(&fix) else { break };
            let mut repeats = Vec::new();
            for (place, message) in remaining {
                let is_same = message == error.message;
                let is_new = !self.known.contains(&(place.start, message));
                if is_same && is_new && place != span && new_name.is_some() {
                    repeats.push(place);
                } else if is_same && place.start == span.start || is_new && self.source.locate(place.start).0 == line {
                    return working;
                }
            }
            working = Some(fix.clone());
            if repeats.is_empty() {
                break;
            }
            fix.edits.extend(repeats.into_iter().map(|place| Edit::new(place, new_name.clone().unwrap_or_default())));
            fix.edits.sort_by_key(|edit| edit.span.start);
        }
        working
    }

    /// Their places before the fix, and their messages. `None` if the text no longer parses, or is too costly to try.
    fn errors_after(&mut self, fix: &Fix) -> Option<Vec<(Span, String)>> {
        if self.trials.is_spent() || !are_in_order(&fix.edits) {
            return None;
        }
        let mut draft = Draft::new(self.source.text());
        draft.apply(&fix.edits, 0);
        if self.trials.first_error(&draft.source).is_some() {
            return None;
        }
        let errors = self.trials.check(&draft.source).into_iter();
        Some(errors.filter_map(|error| Some((draft.original(error.span()?), error.message))).collect())
    }
}
