//! What the front ends share, and the order in which their parts run.

mod context;
mod emit;
mod frame;
mod listing;
mod outline;
mod parser;
mod phrasebook;
mod program;
mod reading;
mod scanner;
mod token;
pub mod tree;

pub use context::{Context, Reported, counted, division_by_zero};
pub use frame::{Frame, PARAMETER_LIMIT, Signature};
pub use outline::Outline;
pub use parser::{Link, Parsed, Parser};
pub use phrasebook::{Habit, Layer, Phrasebook, habit};
pub use program::Program;
pub use reading::{Block, Role, Stop, Trail};
pub use scanner::Scanner;
pub(crate) use token::token_kinds;
pub use token::{Class, Lexeme, Token, TokenKind};

use super::{Compiled, Phase};
use crate::lvm::{Dialect, Module};
use crate::source::{Diagnostic, Source};

/// The parts of one language. The parser stops at its first error, and the checker reports all that it finds.
pub trait FrontEnd: Sized {
    type Kind: TokenKind;
    type Syntax;

    const EXTENSION: &'static str;
    const PHRASEBOOK: &'static Phrasebook;
    const DRIVER: Driver = Driver {
        extension: Self::EXTENSION,
        phrasebook: Self::PHRASEBOOK,
        tokens: tokens::<Self>,
        first_error: first_error::<Self>,
        check: check::<Self>,
        recognises: recognises::<Self>,
        compile: compile::<Self>,
        show: show::<Self>,
    };

    /// Reads one token, or skips a comment. The scanner is at neither white space nor the end.
    fn scan(scanner: &mut Scanner) -> Option<Self::Kind>;

    /// Whether a program may begin with these tokens.
    fn begins_with(kinds: &mut dyn Iterator<Item = Self::Kind>) -> bool;

    fn parse(parser: &mut Parser<Self::Kind>) -> Parsed<Self::Syntax>;

    fn outline(syntax: &Self::Syntax, outline: &mut Outline);

    /// Checks and lowers. The result means nothing if an error was reported.
    fn translate(syntax: &Self::Syntax, context: &mut Context) -> Program;

    /// Checks, and lowers only if that is done in the same walk.
    fn check(syntax: &Self::Syntax, context: &mut Context) {
        Self::translate(syntax, context);
    }
}

/// A [`FrontEnd`] without its types.
#[derive(Clone, Copy)]
pub struct Driver {
    pub extension: &'static str,
    pub phrasebook: &'static Phrasebook,
    pub tokens: fn(&Source) -> Vec<Lexeme>,
    /// Only scans and parses.
    pub first_error: fn(&Source) -> Option<Stop>,
    /// The errors that compiling would give.
    pub check: fn(&Source, Dialect) -> Vec<Diagnostic>,
    pub recognises: fn(&str) -> bool,
    pub compile: fn(&Source, Dialect) -> Compiled<Module>,
    pub show: fn(&Source, Dialect, Phase) -> Compiled<String>,
}

fn recognises<F: FrontEnd>(text: &str) -> bool {
    F::begins_with(&mut Scanner::new(text).kinds(F::scan))
}

fn tokens<F: FrontEnd>(source: &Source) -> Vec<Lexeme> {
    Scanner::tokenize(source.text(), F::scan).0.iter().map(Token::lexeme).collect()
}

fn parse<F: FrontEnd>(context: &mut Context) -> Result<F::Syntax, Box<Stop>> {
    Parser::run(context, F::scan, F::parse).map_err(|mut stop| {
        if stop.tokens[stop.at].class != Class::Invalid {
            stop.error = (F::PHRASEBOOK.classify)(stop.error, Layer::Grammar);
        }
        stop
    })
}

fn first_error<F: FrontEnd>(source: &Source) -> Option<Stop> {
    parse::<F>(&mut Context::new(source, Dialect::default())).err().map(|stop| *stop)
}

fn check<F: FrontEnd>(source: &Source, dialect: Dialect) -> Vec<Diagnostic> {
    let checked = Context::run(source, dialect, |context| {
        let syntax = parse::<F>(context).map_err(|stop| context.report(stop.error))?;
        F::check(&syntax, context);
        Ok(())
    });
    checked.err().unwrap_or_default()
}

fn compile<F: FrontEnd>(source: &Source, dialect: Dialect) -> Compiled<Module> {
    Context::run(source, dialect, |context| {
        let syntax = parse::<F>(context).map_err(|stop| context.report(stop.error))?;
        let program = F::translate(&syntax, context);
        context.no_errors()?;
        Ok(emit::module(program, source))
    })
}

fn show<F: FrontEnd>(source: &Source, dialect: Dialect, phase: Phase) -> Compiled<String> {
    Context::run(source, dialect, |context| {
        if phase == Phase::Lex {
            return match Scanner::tokenize(source.text(), F::scan) {
                (_, Some(error)) => Err(context.report(error)),
                (tokens, None) => Ok(listing::tokens(&tokens, source)),
            };
        }
        let syntax = parse::<F>(context).map_err(|stop| context.report(stop.error))?;
        let mut outline = Outline::new(source);
        if phase != Phase::Parse {
            context.annotations = Some(Default::default());
            let program = F::translate(&syntax, context);
            context.no_errors()?;
            if phase == Phase::Tree {
                listing::lowered(&program, &mut outline);
                return Ok(outline.finish());
            }
            listing::symbols(&program, &mut outline);
            outline.annotations = context.annotations.take().unwrap_or_default();
        }
        F::outline(&syntax, &mut outline);
        Ok(outline.finish())
    })
}
