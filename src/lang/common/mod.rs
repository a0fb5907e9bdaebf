//! What the front ends share, and the order in which their parts run.

mod context;
mod emit;
mod frame;
mod listing;
mod outline;
mod parser;
mod program;
mod scanner;
mod token;
pub mod tree;

pub use context::{Context, Reported, counted};
pub use frame::{Frame, PARAMETER_LIMIT, Signature};
pub use outline::Outline;
pub use parser::{Link, Parsed, Parser};
pub use program::Program;
pub use scanner::Scanner;
pub(crate) use token::token_kinds;
pub use token::{Token, TokenKind};

use super::{Compiled, Phase};
use crate::lvm::{Dialect, Module};
use crate::source::Source;

/// The parts of one language. Each reports to the [`Context`] and goes on as far as it can.
pub trait FrontEnd: Sized {
    type Kind: TokenKind;
    type Syntax;

    const EXTENSION: &'static str;
    const DRIVER: Driver = Driver {
        extension: Self::EXTENSION,
        recognises: recognises::<Self>,
        compile: compile::<Self>,
        show: show::<Self>,
    };

    /// Reads one token, or skips a comment. The scanner is at neither white space nor the end.
    fn scan(scanner: &mut Scanner) -> Option<Self::Kind>;

    /// Whether a program may begin with these tokens.
    fn begins_with(kinds: &mut dyn Iterator<Item = Self::Kind>) -> bool;

    fn parse(tokens: Vec<Token<Self::Kind>>, context: &mut Context) -> Parsed<Self::Syntax>;

    fn outline(syntax: &Self::Syntax, outline: &mut Outline);

    /// Checks and lowers. The result means nothing if an error was reported.
    fn translate(syntax: &Self::Syntax, context: &mut Context) -> Program;
}

/// A [`FrontEnd`] without its types.
pub struct Driver {
    pub extension: &'static str,
    pub recognises: fn(&str) -> bool,
    pub compile: fn(&Source, Dialect) -> Compiled<Module>,
    pub show: fn(&Source, Dialect, Phase) -> Compiled<String>,
}

fn recognises<F: FrontEnd>(text: &str) -> bool {
    F::begins_with(&mut Scanner::new(text).kinds(F::scan))
}

fn compile<F: FrontEnd>(source: &Source, dialect: Dialect) -> Compiled<Module> {
    Context::run(source, dialect, |context| {
        let syntax = F::parse(Scanner::tokenize(F::scan, context), context)?;
        let program = F::translate(&syntax, context);
        context.no_errors()?;
        Ok(emit::module(program, source))
    })
}

fn show<F: FrontEnd>(source: &Source, dialect: Dialect, phase: Phase) -> Compiled<String> {
    Context::run(source, dialect, |context| {
        let tokens = Scanner::tokenize(F::scan, context);
        if phase == Phase::Lex {
            return Ok(listing::tokens(&tokens, source));
        }
        let syntax = F::parse(tokens, context)?;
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
