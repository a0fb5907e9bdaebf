//! Puts refusals and doubts together with the text of their file, as diagnostics.

use super::reader::{Doubt, Entry};
use super::{Cause, FilePlace, Refusal, Remark, Symbols};
use crate::source::{Diagnostic, Place, Severity};

const STACK_ITEMS_SHOWN: usize = 8;
const LONGEST_QUOTATION: usize = 60;

impl Refusal {
    /// `bytecode` is the text that the module was read from. A front end's module has only lines to point to.
    pub fn to_diagnostic(&self, bytecode: Option<&str>) -> Diagnostic {
        let Some(text) = bytecode else {
            return Diagnostic::error(Place::Line { line: self.place.line, column: 0 }, self.to_string());
        };
        let span = |place| Entry::at(text, place).span;
        let marked = if self.is_about_token() { Entry::token(text, self.place) } else { span(self.place) };
        let mut diagnostic = Diagnostic::error(marked, self.to_string());
        for remark in &self.remarks {
            diagnostic = match remark {
                Remark::Label(label) => diagnostic.label(label),
                // A predeclared symbol need not be in the file.
                Remark::Related(place, _) if place.offset == 0 => diagnostic,
                Remark::Related(place, label) => diagnostic.related(span(*place), label),
                Remark::Note(note) => diagnostic.note(note),
                Remark::Help(help) => diagnostic.help(help),
                Remark::Stack(heading, items) => diagnostic.note(describe_stack(heading, items, text)),
                Remark::Fix { advice, place, atom, text: new } => match Entry::at(text, *place).atoms.get(*atom) {
                    Some(&old) => diagnostic.fix(advice, old, new),
                    None => diagnostic.help(advice),
                },
            };
        }
        diagnostic
    }

    /// A parenthesis that is out of place opens no entry.
    fn is_about_token(&self) -> bool {
        self.cause == Cause::Syntax && self.detail.starts_with("expected ")
    }
}

fn describe_stack(heading: &str, items: &[(String, FilePlace)], text: &str) -> String {
    if items.is_empty() {
        return format!("{heading} is empty");
    }
    let shown = &items[..items.len().min(STACK_ITEMS_SHOWN)];
    let width = shown.iter().map(|(item, _)| item.chars().count()).max().unwrap_or(0).min(LONGEST_QUOTATION);
    let mut lines = vec![format!("{heading}, from the top down:")];
    for (item, place) in shown {
        let words: Vec<&str> = Entry::at(text, *place).text().split_whitespace().collect();
        let instruction: String = words.join(" ").chars().take(LONGEST_QUOTATION).collect();
        lines.push(format!("  {item:<width$}  pushed by {instruction} on line {}", place.line));
    }
    if items.len() > shown.len() {
        lines.push(format!("  and {} more", items.len() - shown.len()));
    }
    lines.join("\n")
}

impl Doubt {
    /// A warning. Under `--strict`, a wrong name is an error.
    pub fn to_diagnostic(&self, symbols: &Symbols, text: &str, is_strict: bool) -> Diagnostic {
        match *self {
            Self::JumpToItself(place) => Diagnostic::warning(
                Entry::at(text, place).span,
                "this jump goes to itself, so a run that gets here hangs",
            )
            .help("was it never patched? The offset is the number of its target less its own"),
            Self::WrongName { place, symbol, ref name } => {
                let declared = &symbols[symbol];
                let message = format!("wrong name: symbol {} is `{}`, not `{name}`", symbol.0, declared.name);
                let mut diagnostic = Diagnostic::warning(Entry::token(text, place), message);
                if is_strict {
                    diagnostic.severity = Severity::Error;
                }
                if declared.file_place.offset != 0 {
                    diagnostic = diagnostic.related(Entry::at(text, declared.file_place).span, "declared here");
                }
                let namesakes = symbols.all().iter().filter(|other| other.name == *name).take(STACK_ITEMS_SHOWN);
                let numbers: Vec<String> = namesakes.map(|other| other.id.0.to_string()).collect();
                match numbers.is_empty() {
                    true => diagnostic.note("only the number counts"),
                    false => diagnostic
                        .note(format!("only the number counts, and `{name}` is symbol {}", numbers.join(" or "))),
                }
            }
        }
    }
}
