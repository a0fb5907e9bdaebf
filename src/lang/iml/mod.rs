//! IML, a small imperative language with parameter modes and checked arithmetic. `docs/iml.md` defines it.

mod check;
mod habits;
mod outline;
mod parse;
mod scan;
mod syntax;

use scan::Kind;

use super::common::{Context, FrontEnd, Outline, Parsed, Parser, Phrasebook, Program, Scanner};

pub struct Iml;

impl FrontEnd for Iml {
    type Kind = Kind;
    type Syntax = syntax::Module;

    const EXTENSION: &'static str = "iml";
    const PHRASEBOOK: &'static Phrasebook = &habits::PHRASEBOOK;

    fn scan(scanner: &mut Scanner) -> Option<Kind> {
        scan::token(scanner)
    }

    fn begins_with(kinds: &mut dyn Iterator<Item = Kind>) -> bool {
        // A Sprockell program goes on with `;` or with a number in parentheses.
        kinds.next() == Some(Kind::Program)
            && !matches!([kinds.nth(1), kinds.next()], [Some(Kind::Semicolon), _] | [_, Some(Kind::Number)])
    }

    fn parse(parser: &mut Parser<Kind>) -> Parsed<Self::Syntax> {
        parse::module(parser)
    }

    fn outline(syntax: &Self::Syntax, outline: &mut Outline) {
        outline::module(outline, syntax);
    }

    fn translate(syntax: &Self::Syntax, context: &mut Context) -> Program {
        check::module(syntax, context)
    }
}

/// The classes of error, by the names that the course gives them.
mod class {
    pub const LEXICAL: &str = "LexicalError";
    pub const UNSUPPORTED: &str = "UnsupportedError";
    pub const GRAMMAR: &str = "GrammarError";
    pub const ALREADY_DECLARED: &str = "AlreadyDeclaredError";
    pub const NOT_DECLARED: &str = "NotDeclaredError";
    pub const MODE: &str = "ModeError";
    pub const PARAMETER_COUNT: &str = "InvalidParamCountError";
    pub const NOT_A_STORE: &str = "LRValueError";
    pub const TYPE: &str = "TypeCheckingError";
    pub const NOT_INITIALISED: &str = "NotInitializedError";
    pub const ALREADY_INITIALISED: &str = "AlreadyInitializedError";
    pub const CONSTANT: &str = "CannotAssignToConstError";
}
