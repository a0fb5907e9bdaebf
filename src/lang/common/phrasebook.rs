//! What a language tells the [mender](crate::lang::mend) about itself: above all, the habits that its users bring
//! from other languages, and what to write instead. It is all data, and none of it is used for a valid program.

use crate::source::Diagnostic;

pub struct Phrasebook {
    /// Where two fit equally well, the earlier one wins.
    pub habits: &'static [&'static [Habit]],
    /// The usual spelling of each keyword and sign.
    pub spellings: &'static [&'static str],
    /// Names that need no declaration.
    pub predeclared: &'static [&'static str],
    /// The keywords that an expression may hold.
    pub expression_words: &'static [&'static str],
    /// Each keyword or sign that opens a block, and the one that closes it.
    pub blocks: &'static [(&'static str, &'static str)],
    /// A whole first line, for a program that has none.
    pub header: &'static str,
    /// Valid phrases and beginnings of phrases, to take the place of one that cannot be mended.
    pub stand_ins: &'static [&'static str],
    /// Whether a name between these two tokens is being declared.
    pub declares: fn(before: &str, after: &str) -> bool,
    /// Parts of the classes or messages of the checker's errors that say that a name is not declared.
    pub undeclared_errors: &'static [&'static str],
    /// The same for errors that a change to any statement of a body may cause.
    pub flow_errors: &'static [&'static str],
    /// The definition puts a syntax error at the first token that cannot fit, and before all other errors.
    pub blames_first_misfit: bool,
    /// Puts a syntax error into the words of the language's definition.
    pub classify: fn(Diagnostic, Layer) -> Diagnostic,
}

/// Which rules a syntax error breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Tokens,
    Grammar,
}

/// Something that other languages have, and what this one has instead.
///
/// A pattern is a list of these, with spaces between them:
///
/// | Element | Matches |
/// |---|---|
/// | `++`, `elsif` | That text, in any case. `a\|b` is either word, and `a?` may be absent |
/// | `<name>`, `<word>`, `<number>` | One token: a name; a name or keyword; a literal |
/// | `<variable>`, `<routine>` | A name that is declared with a `:` after it; with a `(` |
/// | `<place>` | A variable with its indices and fields |
/// | `<expr>`, `<list>` | An expression; several, with commas |
/// | `<term>` | An expression, which a rewrite puts in parentheses if it has an operator |
/// | `<statement>` | The tokens up to and with a `;` |
/// | `<block>` | The tokens up to the next element, with blocks and brackets balanced |
/// | `<text>`, `<remark>`, `<prose>` | Any text up to the next element; within one line; that does not look like code |
/// | `<line>` | The rest of the line |
/// | `¶`, `$` | The start of a phrase or line; the end of a line |
/// | `«`, `»` | The bounds of what a rewrite replaces. Without them it replaces all |
///
/// A digit tells two captures of one kind apart, as in `<expr2>`. The error points at the element that has a `@`
/// before it, or else at the first fixed text that is replaced. In a rewrite, `<Name>` is `<name>` with a capital,
/// and `<number+1>` is the number after `<number>`.
#[derive(Clone, Copy)]
pub struct Habit {
    pub pattern: &'static str,
    /// What is wrong with it.
    pub reason: &'static str,
    /// What to write instead, with the pattern's captures. The one that works best is offered.
    pub rewrites: &'static [&'static str],
    /// In words. Without it the advice quotes the rewrite.
    pub advice: Option<&'static str>,
    /// What else to write, at the end of the declarations of the enclosing body.
    pub declarations: &'static [&'static str],
    /// A pattern whose last match before the error gives further captures. Those that both have must agree.
    pub recalled: Option<&'static str>,
    /// It is never a slip that merely looks like the habit, although the language has all of its tokens.
    pub is_certain: bool,
    /// A text that has it once has it throughout, so no later error is worth reporting.
    pub ends_reading: bool,
    /// Overrides the class that [`Phrasebook::classify`] gives.
    pub class: Option<&'static str>,
}

pub const fn habit(pattern: &'static str, reason: &'static str) -> Habit {
    Habit {
        pattern,
        reason,
        rewrites: &[],
        advice: None,
        declarations: &[],
        recalled: None,
        is_certain: false,
        ends_reading: false,
        class: None,
    }
}

impl Habit {
    pub const fn write(self, rewrites: &'static [&'static str]) -> Self {
        Self { rewrites, ..self }
    }

    pub const fn advise(self, advice: &'static str) -> Self {
        Self { advice: Some(advice), ..self }
    }

    pub const fn declare(self, declarations: &'static [&'static str]) -> Self {
        Self { declarations, ..self }
    }

    pub const fn recall(self, pattern: &'static str) -> Self {
        Self { recalled: Some(pattern), ..self }
    }

    pub const fn certain(self) -> Self {
        Self { is_certain: true, ..self }
    }

    pub const fn end_reading(self) -> Self {
        Self { ends_reading: true, ..self }
    }

    pub const fn class(self, class: &'static str) -> Self {
        Self { class: Some(class), ..self }
    }
}

impl Phrasebook {
    pub fn is_closer(&self, word: &str) -> bool {
        self.blocks.iter().any(|(_, closer)| word == *closer)
    }

    pub fn is_opener(&self, word: &str) -> bool {
        self.blocks.iter().any(|(opener, _)| word == *opener)
    }

    pub fn is_about_undeclared_name(&self, error: &Diagnostic) -> bool {
        is_one_of(self.undeclared_errors, error)
    }

    pub fn is_about_flow(&self, error: &Diagnostic) -> bool {
        is_one_of(self.flow_errors, error)
    }
}

fn is_one_of(kinds: &[&str], error: &Diagnostic) -> bool {
    kinds.iter().any(|kind| error.class == Some(kind) || error.message.contains(kind))
}
