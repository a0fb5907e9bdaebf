//! From the text of an `.lvm` file to a verified program, or to all that is wrong with it.

use std::time::{Duration, Instant};

use crate::ir;
use crate::lvm::{self, Contents, Dialect};
use crate::source::{Diagnostic, Place, Severity};

pub(super) struct Loaded {
    /// Nothing if one of the diagnostics is an error.
    pub verified: Option<ir::Program>,
    /// The errors and then the warnings, each in the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    pub verify_time: Duration,
}

pub(super) fn load(text: &str, dialect: Dialect, is_strict: bool) -> Loaded {
    let Contents { module, mut refusals, doubts } = lvm::read_file(text.as_bytes());
    let read_at = Instant::now();
    let mut diagnostics = Vec::new();
    let mut verified = None;
    if let Some(module) = module {
        diagnostics.extend(doubts.iter().map(|doubt| doubt.to_diagnostic(&module.symbols, text, is_strict)));
        match ir::verify(module, dialect) {
            Ok(program) => verified = Some(program),
            Err(more) => refusals.extend(more),
        }
    }
    if let Some(program) = verified.as_ref().filter(|_| is_strict && refusals.is_empty()) {
        diagnostics.extend(lvm::check_figures(program.module(), text));
    }
    diagnostics.extend(refusals.iter().map(|refusal| refusal.to_diagnostic(Some(text))));

    let is_refused = diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
    diagnostics.sort_by_key(|diagnostic| {
        let start = if let Place::Span(span) = diagnostic.place { span.start } else { 0 };
        (diagnostic.severity != Severity::Error, start)
    });
    Loaded { verified: verified.filter(|_| !is_refused), diagnostics, verify_time: read_at.elapsed() }
}
