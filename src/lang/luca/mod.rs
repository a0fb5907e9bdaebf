//! Luca, the Modula-like language that lvm was made for. `docs/luca.md` defines it.

mod check;
mod habits;
mod outline;
mod parse;
mod scan;
mod syntax;

use scan::Kind;

use super::common::{Context, FrontEnd, Outline, Parsed, Parser, Phrasebook, Program, Scanner};

pub struct Luca;

impl FrontEnd for Luca {
    type Kind = Kind;
    type Syntax = syntax::Module;

    const EXTENSION: &'static str = "luc";
    const PHRASEBOOK: &'static Phrasebook = &habits::PHRASEBOOK;

    fn scan(scanner: &mut Scanner) -> Option<Kind> {
        scan::token(scanner)
    }

    fn begins_with(kinds: &mut dyn Iterator<Item = Kind>) -> bool {
        // A Sprockell program may begin with `PROGRAM` too, but goes on with none of Luca's keywords.
        kinds.next() == Some(Kind::Program)
            && !kinds.skip(1).take(2).any(|kind| matches!(kind, Kind::Open | Kind::Name | Kind::Slash))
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
