//! Says how a program's language was chosen, and objects to a text that is plainly in another, or in none.

use std::borrow::Cow;

use crate::lang::{self, Likeness};
use crate::lvm;
use crate::source::{Diagnostic, Place};

/// The front end of a language, or `None` for bytecode.
type FrontEnd = Option<lang::Language>;

/// What decided the language.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    Caller,
    Extension,
    Text,
    Default,
}

/// What a text looks like instead of its language.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Misfit {
    Bytecode,
    Other(Likeness),
}

/// A first line with `#!` is for the shell. Blanking it keeps every place in the text where it was.
pub(super) fn without_shebang(mut text: Cow<'_, str>) -> Cow<'_, str> {
    if text.starts_with("#!") {
        let length = text.find('\n').unwrap_or(text.len());
        text.to_mut().replace_range(..length, &" ".repeat(length));
    }
    text
}

pub(super) fn misfit(text: &str, language: FrontEnd) -> Option<Misfit> {
    match (language, lvm::is_lvm(text)) {
        (None, true) => None,
        // Bytecode whose start is damaged gets its reader's own error.
        (None, false) if text.contains("$MAIN") => None,
        (Some(_), true) if lang::Language::of_text(text).is_none() && text.contains("$MAIN") => Some(Misfit::Bytecode),
        _ => lang::likeness(text, language).map(Misfit::Other),
    }
}

fn described(language: FrontEnd) -> &'static str {
    match language {
        Some(lang::Language::Luca) => "Luca source",
        Some(lang::Language::Iml) => "IML source",
        Some(lang::Language::Sprockell) => "Sprockell source",
        None => "lvm bytecode",
    }
}

fn extension(language: FrontEnd) -> &'static str {
    language.map_or("lvm", lang::Language::extension)
}

impl Choice {
    pub(super) fn is_guess(self) -> bool {
        matches!(self, Self::Text | Self::Default)
    }

    pub(super) fn explained(self, language: FrontEnd) -> String {
        let reason = match self {
            Self::Caller => "that language was asked for".to_owned(),
            Self::Extension => format!("its name ends in `.{}`", extension(language)),
            Self::Text => "it looks most like that, and neither its name nor `--lang` gives a language".to_owned(),
            Self::Default => "that is the default, and neither its name nor `--lang` gives a language".to_owned(),
        };
        format!("the file was read as {}, because {reason}", described(language))
    }
}

impl Misfit {
    /// The one error for the whole file. `first` is what the parser says of it.
    pub(super) fn objection(self, language: FrontEnd, choice: Choice, first: Option<Diagnostic>) -> Diagnostic {
        let expected = described(language);
        let rename = |meant: FrontEnd| {
            let help =
                format!("give it a name that ends in `.{}`, or name its language with `--lang`", extension(meant));
            (format!("this looks like {}, not {expected}", described(meant)), help)
        };
        let ours = "the languages are Luca (`.luc`), IML (`.iml`), Sprockell (`.spl`) and lvm bytecode (`.lvm`)";
        let (message, help) = match self {
            Self::Bytecode => rename(None),
            Self::Other(Likeness::Source(meant)) => rename(Some(meant)),
            Self::Other(Likeness::Foreign(name)) => {
                (format!("this looks like {name}, not {expected}"), ours.to_owned())
            }
            Self::Other(Likeness::NumericCode) => (
                "this looks like the numeric, untyped code of another Luca VM, not lvm bytecode or source".to_owned(),
                "run the Luca source that it was compiled from instead".to_owned(),
            ),
            Self::Other(Likeness::Binary) => {
                ("this looks like a binary file, not a program".to_owned(), ours.to_owned())
            }
            Self::Other(Likeness::NoProgram) => {
                ("this looks like plain text, not a program".to_owned(), ours.to_owned())
            }
        };
        let mut error = Diagnostic::error(Place::File, format!("syntax error: {message}"));
        if let Some(first) = first {
            error.class = first.class;
            if self != Self::Other(Likeness::Binary) {
                error.place = first.place;
                error = error.label(first.message.trim_start_matches("syntax error: "));
            }
        }
        error.note(choice.explained(language)).help(help)
    }
}
