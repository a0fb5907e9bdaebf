//! Which of a program's errors and warnings a command shows.

use clap::Args;

use crate::{Diagnostic, Severity};

const DEFAULT_MAX_ERRORS: usize = 20;

#[derive(Args, Clone, Copy)]
pub struct Selection {
    /// Show at most this many errors or warnings for a program; 0 shows all
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_ERRORS)]
    max_errors: usize,
    /// Show no warnings
    #[arg(long)]
    no_warnings: bool,
}

impl Default for Selection {
    fn default() -> Self {
        Self { max_errors: DEFAULT_MAX_ERRORS, no_warnings: false }
    }
}

impl Selection {
    /// The last of those shown says how many are left out.
    pub fn apply<'d>(self, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Vec<Diagnostic> {
        let is_wanted = |diagnostic: &&Diagnostic| !self.no_warnings || diagnostic.severity() == Severity::Error;
        let mut wanted: Vec<&Diagnostic> = diagnostics.into_iter().filter(is_wanted).collect();
        let count = wanted.len();
        if self.max_errors != 0 && count > self.max_errors {
            // Warnings must not crowd out the reason for a refusal.
            wanted.sort_by_key(|diagnostic| diagnostic.severity() != Severity::Error);
            wanted.truncate(self.max_errors);
        }
        let left_out = count - wanted.len();
        let mut shown: Vec<Diagnostic> = wanted.into_iter().cloned().collect();
        if let Some(last) = shown.pop_if(|_| left_out > 0) {
            shown.push(last.with_help(format!("{left_out} more not shown; `--max-errors=0` shows all")));
        }
        shown
    }
}
