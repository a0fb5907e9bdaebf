//! A cursor over tokens for recursive descent. Each language adds its rules as methods.
//!
//! A parser stops at its first error, so its rules are the grammar and little else. They only mark their phrases and
//! blocks, which leaves a [`Trail`] for whoever looks for the cause of an error.

use super::context::{Context, Reported};
use super::reading::{Block, Role, Stop, Trail};
use super::scanner::Scanner;
use super::token::{Token, TokenKind};
use crate::lang::NESTING_LIMIT;
use crate::source::{Diagnostic, Span};

/// A [`Stop`] holds at most so many tokens beyond its error.
const TOKENS_KEPT: usize = 20_000;

pub type Parsed<T> = Result<T, Reported>;

/// A binary operator and its right operand.
pub struct Link<Operator, Expr> {
    pub operator: Operator,
    pub at: Span,
    pub operand: Expr,
}

pub struct Parser<'c, 'a, K> {
    pub context: &'c mut Context<'a>,
    tokens: Vec<Token<K>>,
    next: usize,
    depth: u32,
    trail: Trail,
    error: Option<Diagnostic>,
    is_too_deep: bool,
}

impl<'c, 'a, K: TokenKind> Parser<'c, 'a, K> {
    /// Scans the context's source, and applies a rule to it.
    pub fn run<T>(
        context: &'c mut Context<'a>,
        scan: fn(&mut Scanner) -> Option<K>,
        rule: fn(&mut Self) -> Parsed<T>,
    ) -> Result<T, Box<Stop>> {
        let (tokens, lexical_error) = Scanner::tokenize(context.source.text(), scan);
        let mut parser =
            Self { context, tokens, next: 0, depth: 0, trail: Trail::default(), error: None, is_too_deep: false };
        rule(&mut parser).map_err(|Reported| Box::new(parser.stop(lexical_error)))
    }

    /// No rule accepts an invalid token, so the only one that can have been reached is the first.
    fn stop(mut self, lexical_error: Option<Diagnostic>) -> Stop {
        let error = lexical_error.filter(|_| self.at(K::INVALID)).or(self.error.take());
        let last = self.tokens.len() - 1;
        self.tokens.drain(last.min(self.next + TOKENS_KEPT)..last);
        Stop {
            error: error.expect("a rule that fails says why"),
            at: self.next,
            tokens: self.tokens.iter().map(Token::lexeme).collect(),
            trail: self.trail,
            is_final: self.is_too_deep,
        }
    }

    pub fn token(&self) -> Token<K> {
        self.tokens[self.next]
    }

    /// All the tokens of the text.
    pub fn tokens(&self) -> &[Token<K>] {
        &self.tokens
    }

    pub fn kind(&self) -> K {
        self.token().kind
    }

    pub fn at(&self, kind: K) -> bool {
        self.kind() == kind
    }

    pub fn kind_ahead(&self, distance: usize) -> K {
        self.tokens.get(self.next + distance).map_or(K::END_OF_FILE, |token| token.kind)
    }

    pub fn previous(&self) -> Token<K> {
        self.tokens[self.next.saturating_sub(1)]
    }

    /// From `start` to the last token read.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    pub fn bump(&mut self) -> Span {
        let span = self.token().span;
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn eat(&mut self, kind: K) -> Option<Span> {
        self.at(kind).then(|| self.bump())
    }

    /// Reads the next token if `meaning` gives it one.
    pub fn eat_as<T>(&mut self, meaning: impl FnOnce(K) -> Option<T>) -> Option<(T, Span)> {
        meaning(self.kind()).map(|meaning| (meaning, self.bump()))
    }

    pub fn expect(&mut self, kind: K) -> Parsed<Span> {
        self.eat(kind).ok_or_else(|| self.unexpected(kind.description()))
    }

    /// One or more items with a separator between them.
    pub fn list<T>(&mut self, separator: K, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator).is_some() {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A list between brackets, which may be empty.
    pub fn bracketed<T>(
        &mut self,
        [open, separator, close]: [K; 3],
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let items = if self.at(close) { Vec::new() } else { self.list(separator, item)? };
        if self.eat(close).is_none() {
            return Err(self.unexpected(&format!("{} or {}", separator.description(), close.description())));
        }
        Ok(items)
    }

    /// Reads operators that bind at least as tightly as `loosest`, by the levels that `operator` gives.
    /// `operand` reads each right operand, given the loosest level that it may hold.
    pub fn links<Operator, Expr>(
        &mut self,
        loosest: u8,
        operator: fn(K) -> Option<(Operator, u8)>,
        operand: fn(&mut Self, u8) -> Parsed<Expr>,
    ) -> Parsed<Vec<Link<Operator, Expr>>> {
        let mut links = Vec::new();
        while let Some((operator, level)) = operator(self.kind()).filter(|(_, level)| *level >= loosest) {
            links.push(Link { operator, at: self.bump(), operand: operand(self, level + 1)? });
        }
        Ok(links)
    }

    /// Reads one item of a list of declarations or statements. The rule also reads the `;` after it.
    pub fn phrase<T>(&mut self, role: Role, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let phrase = self.trail.begin_phrase(self.next, role);
        let item = rule(self)?;
        self.trail.end_phrase(phrase, self.next);
        Ok(item)
    }

    /// Reads the rest of a block whose opener was the last token. The rule ends by reading `closer`.
    pub fn opened<T>(&mut self, closer: K, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let number = self.trail.blocks.len();
        let closer = closer.spelling().unwrap_or_default();
        self.trail.blocks.push(Block { opener: self.next - 1, closer, closed_at: None });
        let inside = rule(self)?;
        self.trail.blocks[number].closed_at = Some(self.next - 1);
        Ok(inside)
    }

    /// Parses one level deeper. Every cycle of rules passes through here.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == NESTING_LIMIT {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    pub fn too_deep(&mut self) -> Reported {
        let message = format!("nested too deeply: the nesting limit is {NESTING_LIMIT} levels");
        self.is_too_deep = true;
        self.fail(Diagnostic::error(self.token().span, message).help("move an inner part out and give it a name"))
    }

    /// Fails because `wanted` should stand at the next token.
    pub fn unexpected(&mut self, wanted: &str) -> Reported {
        self.fail(self.expected(wanted))
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, span } = self.token();
        let text = self.context.text(span);
        let found = if kind == K::END_OF_FILE { kind.description().to_owned() } else { format!("`{text}`") };
        Diagnostic::error(span, format!("expected {wanted}, found {found}"))
    }

    /// Stops at the next token. A fix that the error has is shown only if it turns out to work.
    pub fn fail(&mut self, error: Diagnostic) -> Reported {
        self.error = Some(error);
        Reported
    }
}
