//! What every part of a front end can reach: the source, the dialect and the diagnostics so far.

use rustc_hash::FxHashMap;

use crate::lang::Compiled;
use crate::lvm::Dialect;
use crate::source::{Diagnostic, Severity, Source, Span, Speller};

/// Stands for an error that the [`Context`] holds already, so that nothing more is said about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reported;

pub struct Context<'a> {
    pub source: &'a Source,
    pub dialect: Dialect,
    /// For the typed tree, if that is wanted: what the checker found out about a token.
    pub(super) annotations: Option<FxHashMap<Span, String>>,
    diagnostics: Vec<Diagnostic>,
    speller: Speller,
}

impl<'a> Context<'a> {
    pub fn new(source: &'a Source, dialect: Dialect) -> Self {
        Self { source, dialect, annotations: None, diagnostics: Vec::new(), speller: Speller::new() }
    }

    /// Does the work, and gives its result and warnings, or else its errors. A warning may only follow from those.
    pub fn run<T>(
        source: &'a Source,
        dialect: Dialect,
        work: impl FnOnce(&mut Self) -> Result<T, Reported>,
    ) -> Compiled<T> {
        let mut context = Self::new(source, dialect);
        let result = work(&mut context).and_then(|result| context.no_errors().map(|()| result));
        match result {
            Ok(result) => {
                context.sort_diagnostics();
                Ok((result, context.diagnostics))
            }
            Err(Reported) => {
                context.diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
                Err(context.diagnostics)
            }
        }
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.source[span]
    }

    pub fn line(&self, span: Span) -> u32 {
        self.source.locate(span.start).0
    }

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.diagnostics.push(diagnostic);
        Reported
    }

    pub fn warn_of_unused(&mut self, local: Span) {
        self.report(Diagnostic::warning(local, format!("`{}` is never used", self.text(local))));
    }

    pub fn no_errors(&self) -> Result<(), Reported> {
        let failed = self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error);
        if failed { Err(Reported) } else { Ok(()) }
    }

    /// Puts what was reported so far into the order of the text.
    pub fn sort_diagnostics(&mut self) {
        self.diagnostics.sort_by_cached_key(|diagnostic| diagnostic.line_and_column(self.source));
    }

    /// Adds "did you mean" if one of the candidates is close to the name at `span`.
    pub fn suggest<'c>(
        &self,
        diagnostic: Diagnostic,
        span: Span,
        candidates: impl IntoIterator<Item = &'c str>,
    ) -> Diagnostic {
        match self.closest(self.text(span), candidates) {
            Some(meant) => diagnostic.fix(format!("did you mean `{meant}`?"), span, meant),
            None => diagnostic,
        }
    }

    pub fn closest<'c>(&self, word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
        self.speller.closest(word, candidates)
    }

    /// Records a type, say, for the typed tree to show beside the token at `span`.
    pub fn annotate(&mut self, span: Span, text: impl FnOnce() -> String) {
        if let Some(annotations) = &mut self.annotations {
            annotations.insert(span, text());
        }
    }
}

pub fn division_by_zero(operator: Span, divisor: Span) -> Diagnostic {
    Diagnostic::warning(operator, "this divides by zero, so the run fails here").related(divisor, "always zero")
}

/// `1 argument`, `2 arguments`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
