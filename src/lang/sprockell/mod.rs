//! The Sprockell language: C-like, on several cores. `docs/sprockell.md` defines it.
//!
//! Where a variable lives depends on the whole program, so checking builds a [typed] tree
//! first, and lowering is a walk of its own.

mod capitals;
mod check;
mod grouping;
mod habits;
mod lower;
mod outline;
mod parse;
mod scan;
mod syntax;
mod typed;

use scan::Kind;

use super::common::{Context, FrontEnd, Outline, Parsed, Parser, Phrasebook, Program, Scanner};

pub struct Sprockell;

impl FrontEnd for Sprockell {
    type Kind = Kind;
    type Syntax = syntax::Module;

    const EXTENSION: &'static str = "spl";
    const PHRASEBOOK: &'static Phrasebook = &habits::PHRASEBOOK;

    fn scan(scanner: &mut Scanner) -> Option<Kind> {
        scan::token(scanner)
    }

    fn begins_with(kinds: &mut dyn Iterator<Item = Kind>) -> bool {
        kinds.next() == Some(Kind::Program) && kinds.next() == Some(Kind::Name)
    }

    fn parse(parser: &mut Parser<Kind>) -> Parsed<Self::Syntax> {
        parse::module(parser)
    }

    fn outline(syntax: &Self::Syntax, outline: &mut Outline) {
        outline::module(outline, syntax);
    }

    fn translate(syntax: &Self::Syntax, context: &mut Context) -> Program {
        check::module(syntax, context).map_or_else(|_| Program::new(), |unit| lower::unit(&unit))
    }

    fn check(syntax: &Self::Syntax, context: &mut Context) {
        check::module(syntax, context).ok();
    }
}
