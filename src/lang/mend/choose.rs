//! Decides what to say about one syntax error, and which repair to go on with.
//!
//! Well-known mistakes come first, then guesses at slips, and last skipping. Among repairs of one sort the best gets
//! the parser furthest. If several make the whole text parse, the best leaves the checker least to object to.

use std::cmp::Reverse;

use super::habits::{self, Finding};
use super::repair::{Repair, Trust};
use super::site::Site;
use super::trial::{Reach, Trials};
use super::{blocks, skip, slips, words};
use crate::lang::common::{Class, Layer};
use crate::source::{Diagnostic, Span};

/// A guess must let the parser accept so many tokens after the error.
const GUESS_PROGRESS: usize = 3;

pub struct Verdict {
    pub error: Diagnostic,
    /// `None` if the rest of the text cannot be read.
    pub repair: Option<Repair>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    reach: Reach,
    errors: Reverse<usize>,
}

impl Score {
    fn is_perfect(self) -> bool {
        self.reach >= Reach::Horizon && self.errors.0 == 0
    }
}

struct Tried {
    repair: Repair,
    score: Score,
}

struct Judge<'t, 'a> {
    site: Site<'a>,
    trials: &'t mut Trials,
    /// What the scanner or the parser said.
    plain_error: Diagnostic,
}

pub fn verdict(site: Site, plain_error: Diagnostic, trials: &mut Trials) -> Verdict {
    Judge { site, trials, plain_error }.verdict()
}

impl Judge<'_, '_> {
    fn verdict(&mut self) -> Verdict {
        let findings = habits::find(&self.site);
        let mut known = None;
        let mut is_certain = false;
        let mut explained = None;
        for finding in &findings {
            if finding.habit.rewrites.is_empty() {
                explained = explained.or(Some(finding));
                if finding.is_foreign {
                    break;
                }
            }
            for repair in &finding.repairs {
                if self.try_known(repair.clone().complaining(self.complaint(finding)), &mut known) {
                    is_certain = finding.is_foreign;
                }
            }
        }
        for repair in self.repairs_of_words() {
            is_certain |= self.try_known(repair, &mut known);
        }
        // The scanner knows what it has seen, but the parser can only suppose what was meant.
        let is_lexical = self.site.class(self.site.at) == Class::Invalid;
        for fix in self.plain_error.fixes().cloned().collect::<Vec<_>>() {
            let repair = Repair::new(if is_lexical { Trust::Known } else { Trust::Likely }, fix.advice, fix.edits);
            if self.try_known(repair, &mut known) {
                is_certain = is_lexical;
            }
        }
        match (known, explained) {
            (Some(known), _) if is_certain || known.score.is_perfect() => self.mended(known.repair),
            (None, Some(finding)) if finding.is_foreign => self.explained(finding),
            (known, _) => self.guessed(known, explained, &findings),
        }
    }

    /// Weighs a well-known repair or an explanation, neither of which is certain, against guesses.
    fn guessed(&mut self, known: Option<Tried>, explained: Option<&Finding>, findings: &[Finding]) -> Verdict {
        let site = self.site;
        let mut line_end = None;
        for repair in slips::line_ends(&site) {
            self.try_known(repair, &mut line_end);
        }
        let guess = match line_end {
            Some(tried) if tried.score.is_perfect() => Some(tried),
            _ => better(line_end, self.best_guess()),
        };
        let is_plain_slip = |tried: &Tried| {
            tried.repair.trust <= Trust::Likely || tried.repair.trust == Trust::Doubtful && tried.score.is_perfect()
        };
        let unmended = findings.iter().find(|finding| finding.is_foreign);
        if known.is_none()
            && let Some(finding) = explained.or(unmended)
            && !guess.as_ref().is_some_and(is_plain_slip)
        {
            return self.explained(finding);
        }
        let guess =
            guess.filter(|guess| known.is_none() || guess.repair.trust < Trust::StandIn || guess.score.is_perfect());
        match better(known, guess) {
            Some(best) if best.repair.trust <= Trust::Likely || best.score.reach >= Reach::Horizon => {
                self.mended(best.repair)
            }
            best => match (best, skip::best(&site, site.at, self.trials)) {
                (Some(best), Some((skip, reach))) if reach > best.score.reach => self.mended(skip),
                (Some(best), _) => self.mended(best.repair),
                (None, Some((skip, _))) => self.mended(skip),
                (None, None) => Verdict { error: self.unexplained(), repair: None },
            },
        }
    }

    fn repairs_of_words(&self) -> Vec<Repair> {
        let mut repairs = Vec::new();
        for repair in words::wrong_case(&self.site) {
            repairs.push(self.classified_repair(repair));
        }
        repairs.extend(words::foreign_letters(&self.site));
        repairs
    }

    /// Keeps a repair as `best`, and says so, if it gets past the error and is better.
    fn try_known(&mut self, repair: Repair, best: &mut Option<Tried>) -> bool {
        if best.as_ref().is_some_and(|best| best.score.is_perfect()) {
            return false;
        }
        let after_edit = repair.edits.first().map_or(0, |edit| self.site.index_at(edit.span.end));
        let Some(score) = self.score(&repair, after_edit.max(self.site.at + 1)) else { return false };
        let is_better = best.as_ref().is_none_or(|best| score > best.score);
        if is_better {
            *best = Some(Tried { repair, score });
        }
        is_better
    }

    fn best_guess(&mut self) -> Option<Tried> {
        let mut best: Option<Tried> = None;
        for group in slips::guesses(&self.site) {
            let mut is_best_from_group = false;
            for repair in group.repairs {
                let Some(score) = self.score(&repair, self.site.at + GUESS_PROGRESS) else { continue };
                match &mut best {
                    Some(best) if score == best.score && is_best_from_group && group.is_open_choice => {
                        best.repair.trust = Trust::StandIn;
                    }
                    Some(best) if score <= best.score => {}
                    _ => {
                        best = Some(Tried { repair: self.classified_repair(repair), score });
                        is_best_from_group = true;
                    }
                }
            }
            if best.as_ref().is_some_and(|best| best.score.is_perfect()) {
                break;
            }
        }
        best
    }

    /// `None` unless the parser gets at least to token `needed`.
    fn score(&mut self, repair: &Repair, needed: usize) -> Option<Score> {
        let reach = self.trials.reach(&self.site, &repair.edits);
        let errors = if reach == Reach::End { self.trials.count_errors(self.site.text, &repair.edits) } else { 0 };
        (reach >= Reach::Token(needed)).then_some(Score { reach, errors: Reverse(errors) })
    }

    fn mended(&self, mut repair: Repair) -> Verdict {
        // Where the parser has advice of its own, that is worth more than a guess.
        if repair.trust == Trust::Doubtful && repair.complaint.is_none() && self.plain_error.notes().next().is_some() {
            repair.trust = Trust::StandIn;
        }
        let error = repair.complaint.take().unwrap_or_else(|| match repair.trust {
            Trust::StandIn => self.unexplained(),
            _ => self.moved_to_cause(&repair),
        });
        Verdict { error, repair: Some(repair) }
    }

    /// A habit for which nothing can be written instead.
    fn explained(&mut self, finding: &Finding) -> Verdict {
        let error = self.complaint(finding);
        let error = match finding.advice.as_ref().or(finding.repairs.first().map(|repair| &repair.advice)) {
            Some(advice) => error.help(advice),
            None => error,
        };
        let until = self.site.index_at(finding.whole.end).max(self.site.at);
        let skipped = if finding.habit.ends_reading { None } else { skip::best(&self.site, until, self.trials) };
        Verdict { error, repair: skipped.map(|(repair, _)| repair) }
    }

    /// The plain error, with the block that is open if some other one ends here.
    fn unexplained(&self) -> Diagnostic {
        let site = &self.site;
        let is_supposed = site.class(site.at) != Class::Invalid && self.plain_error.fixes().next().is_some();
        let error = match is_supposed {
            true => self.plain_error.clone().without_advice(),
            false => self.plain_error.clone().retain_fixes(|_| false),
        };
        let ends_block = site.class(site.at) == Class::End || site.book.is_closer(site.word(site.at));
        match site.trail.open_blocks().next_back() {
            Some(block) if ends_block && error.message.contains(&format!("`{}`, found", block.closer)) => {
                blocks::still_open(site, error, block)
            }
            _ => error,
        }
    }

    /// The plain error, moved back to the line that a repair changes if the language allows that.
    fn moved_to_cause(&self, repair: &Repair) -> Diagnostic {
        let site = &self.site;
        let edit = &repair.edits[0];
        let found = site.span(site.at);
        let is_on_earlier_line = edit.span.end <= found.start && site.text[edit.span.to(found).range()].contains('\n');
        let is_addition = edit.span.range().is_empty();
        if site.book.blames_first_misfit || !is_on_earlier_line || edit.text.starts_with('\n') {
            return self.unexplained();
        }
        let next = site.index_at(edit.span.start);
        match is_addition {
            true => {
                let message = format!("expected `{}`, found `{}`", edit.text.trim(), site.word(next));
                Diagnostic::error(edit.span, message)
            }
            false => Diagnostic::error(site.span(next), format!("unexpected `{}`", site.word(next))),
        }
    }

    fn complaint(&self, finding: &Finding) -> Diagnostic {
        let error = self.classified(finding.complaint.clone(), finding.caret);
        match finding.habit.class {
            Some(class) => error.class(class),
            None => error,
        }
    }

    fn classified_repair(&self, repair: Repair) -> Repair {
        let complaint = repair.complaint.map(|error| self.classified(error, Span::default()));
        Repair { complaint, ..repair }
    }

    fn classified(&self, error: Diagnostic, caret: Span) -> Diagnostic {
        let site = &self.site;
        let mut marked = (site.index_at(caret.start)..site.index_at(caret.end)).chain([site.at]);
        let is_lexical = marked.any(|index| site.class(index) == Class::Invalid);
        (site.book.classify)(error, if is_lexical { Layer::Tokens } else { Layer::Grammar })
    }
}

/// The first, unless the second is better.
fn better(first: Option<Tried>, second: Option<Tried>) -> Option<Tried> {
    match (first, second) {
        (Some(first), Some(second)) if second.score > first.score => Some(second),
        (first, second) => first.or(second),
    }
}
