//! Turns a refused text into one error for each mistake, with fixes that work. It serves all three languages.
//!
//! The parsers do not recover: each stops at its first error. The mender then tries repairs on the text itself and
//! parses again, [chooses](choose) the best, applies it to a [draft](draft), and repeats until the draft parses. The
//! checker runs on the draft, and its errors are traced back to the user's text, except those that a repair
//! [may have caused](mistake). So a repair is both the fix that is offered and the way to go on, and no fix is offered
//! that has not been tried. The idea is that of Burke and Fisher's syntactic error repair.

mod blocks;
mod choose;
mod confirm;
mod draft;
mod habits;
mod mistake;
mod pattern;
mod repair;
mod rewrite;
mod site;
mod skip;
mod slips;
mod trial;
mod words;

use choose::Verdict;
use draft::{Draft, hull};
use mistake::Mistake;
use repair::{Repair, Trust};
use site::Site;
use trial::Trials;

use super::common::{Driver, Stop, Trail};
use crate::lvm::Dialect;
use crate::source::{Diagnostic, Source, Span};

const GAVE_UP: &str = "there are too many errors to read the text beyond this one";

struct Mender<'a> {
    source: &'a Source,
    trials: Trials,
    draft: Draft,
    mistakes: Vec<Mistake>,
}

/// All the errors of a text that the compiler has refused with the errors `found`.
pub fn diagnose(driver: Driver, source: &Source, dialect: Dialect, found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut trials = Trials::new(driver, dialect, source);
    let Some(stop) = trials.first_error(source) else { return confirm::with_working_fixes(found, source, &mut trials) };
    let mut mender = Mender { source, trials, draft: Draft::new(source.text()), mistakes: Vec::new() };
    let checked = if mender.mend_from(stop) { mender.check() } else { Vec::new() };

    let mistakes = mender.mistakes.into_iter().enumerate();
    let mut errors: Vec<_> =
        mistakes.map(|(number, each)| each.into_diagnostic(mender.draft.edits_of(number), source)).collect();
    errors.extend(checked);
    if !driver.phrasebook.blames_first_misfit {
        errors.sort_by_cached_key(|error| error.line_and_column(source));
    }
    errors
}

impl Mender<'_> {
    /// Repairs the draft, and says whether it parses now.
    fn mend_from(&mut self, mut stop: Stop) -> bool {
        loop {
            let site = Site {
                book: self.trials.driver.phrasebook,
                text: self.draft.source.text(),
                tokens: &stop.tokens,
                trail: &stop.trail,
                at: stop.at,
            };
            let Verdict { mut error, mut repair } = match stop.is_final {
                true => Verdict { error: stop.error.clone(), repair: None },
                false => choose::verdict(site, stop.error.clone(), &mut self.trials),
            };
            if self.trials.is_spent() {
                error = error.note(GAVE_UP);
                repair = None;
            }
            let mistake = self.mistake(&site, error, repair.as_ref());
            let touched = repair.iter().flat_map(|repair| &repair.edits).map(|edit| edit.span);
            let author = touched.chain([site.span(site.at)]).find_map(|span| self.draft.author(span));
            let number = self.record(mistake, author);

            let Some(repair) = repair else { return false };
            self.draft.apply(&repair.edits, number);
            match self.trials.first_error(&self.draft.source) {
                Some(next) => stop = next,
                None => return true,
            }
        }
    }

    fn mistake(&self, site: &Site, error: Diagnostic, repair: Option<&Repair>) -> Mistake {
        let trust = repair.map_or(Trust::StandIn, |repair| repair.trust);
        let edits = repair.map_or(&[][..], |repair| &repair.edits);
        let moves_blocks = repair.is_none_or(|repair| repair.moves_blocks);
        let addition = match edits {
            [only] if only.span.range().is_empty() => only.text.trim(),
            _ => "",
        };

        // Some words that were missing end the phrase, and the token that did not fit begins a sound one.
        let ends_here = moves_blocks || [";", "then", "do"].iter().any(|word| word.eq_ignore_ascii_case(addition));
        let end = if ends_here { site.at } else { site.phrase_end(site.at).max(site.at + 1) };
        let start = site.span(site.phrase().start).start;
        let mut damage = Span { start, end: site.span(end.saturating_sub(1)).end.max(start) };
        if let [only] = edits
            && (trust == Trust::StandIn || !moves_blocks)
        {
            damage = hull(damage, only.span);
        }
        Mistake {
            error: error.with_spans(|span| self.draft.original(span)),
            advice: repair.map(|repair| repair.advice.clone()).unwrap_or_default(),
            trust,
            damage: self.draft.original(damage),
            role: site.trail.role,
            moves_blocks,
            ends_reading: repair.is_some_and(|repair| repair.ends_reading),
            continues_repair: self.draft.author(site.span(site.phrase().start)).is_some(),
            is_line_end: addition == ";" && trust == Trust::Known,
            is_refuted: false,
        }
    }

    /// Gives the number of the mistake. `author` is an earlier one whose repair this one touches.
    fn record(&mut self, mistake: Mistake, author: Option<usize>) -> usize {
        let last = self.mistakes.len().checked_sub(1);
        match author.or(last.filter(|&last| self.mistakes[last].includes(&mistake, self.source))) {
            Some(earlier) => {
                self.mistakes[earlier].absorb(&mistake);
                earlier
            }
            None => {
                self.mistakes.push(mistake);
                self.mistakes.len() - 1
            }
        }
    }

    /// The checker's errors that are independent of the syntax errors.
    fn check(&mut self) -> Vec<Diagnostic> {
        let book = self.trials.driver.phrasebook;
        let tokens = (self.trials.driver.tokens)(self.source);
        let whole = Site { book, text: self.source.text(), tokens: &tokens, trail: &Trail::default(), at: 0 };
        let declared = whole.declared_names();
        let mut independent = Vec::new();
        for error in self.trials.check(&self.draft.source) {
            let author = error.span().and_then(|span| self.draft.author(span));
            let traced = error.clone().with_spans(|span| self.draft.original(span));
            let mut is_caused = false;
            for (number, mistake) in self.mistakes.iter_mut().enumerate() {
                if author == Some(number) || mistake.may_cause(&traced, self.source, book, &declared) {
                    // A well-known repair is right even where a name beside it is wrong too.
                    let is_beside = author.is_none() && book.is_about_undeclared_name(&error);
                    mistake.is_refuted |= !(is_beside && mistake.trust == Trust::Known);
                    is_caused = true;
                }
            }
            if !is_caused {
                independent.push(error);
            }
        }
        let confirmed = confirm::with_working_fixes(independent, &self.draft.source, &mut self.trials);
        let trace = |error: Diagnostic| {
            let error = error.retain_fixes(|fix| fix.edits.iter().all(|edit| self.draft.author(edit.span).is_none()));
            error.with_spans(|span| self.draft.original(span))
        };
        confirmed.into_iter().map(trace).collect()
    }
}
