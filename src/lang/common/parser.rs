//! A cursor over tokens for recursive descent. Each language adds its rules as methods.

use super::{Context, Reported, Token, TokenKind};
use crate::lang::NESTING_LIMIT;
use crate::source::{Diagnostic, Span};

pub type Parsed<T> = Result<T, Reported>;

/// A binary operator and its right operand.
pub struct Link<Operator, Expr> {
    pub operator: Operator,
    pub at: Span,
    pub operand: Expr,
}

pub struct Parser<'c, 'a, K, State = ()> {
    pub context: &'c mut Context<'a>,
    /// Whatever else the language's rules keep track of.
    pub state: State,
    tokens: Vec<Token<K>>,
    next: usize,
    depth: u32,
    /// Puts a syntax error into the words of the language's definition.
    classify: fn(Diagnostic) -> Diagnostic,
    /// The token at which the last error was found.
    failed_at: Option<usize>,
    /// The text was nested too deeply, and the rest of it is unread.
    pub gave_up: bool,
}

impl<'c, 'a, K: TokenKind, State> Parser<'c, 'a, K, State> {
    pub fn new(
        tokens: Vec<Token<K>>,
        context: &'c mut Context<'a>,
        classify: fn(Diagnostic) -> Diagnostic,
        state: State,
    ) -> Self {
        Self { context, state, tokens, next: 0, depth: 0, classify, failed_at: None, gave_up: false }
    }

    pub fn token(&self) -> Token<K> {
        self.tokens[self.next]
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

    /// The tokens read so far.
    pub fn read(&self) -> &[Token<K>] {
        &self.tokens[..self.next]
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
        self.eat(kind).ok_or_else(|| {
            let error = self.missing(kind);
            self.fail(error)
        })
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

    /// Reports that the nesting limit is passed, and skips the rest of the text.
    pub fn too_deep(&mut self) -> Reported {
        let message = format!("nested too deeply: the nesting limit is {NESTING_LIMIT} levels");
        let error = Diagnostic::error(self.token().span, message).help("move an inner part out and give it a name");
        self.context.report((self.classify)(error));
        (self.gave_up, self.next) = (true, self.tokens.len() - 1);
        Reported
    }

    /// Reports that `wanted` should stand at the next token.
    pub fn unexpected(&mut self, wanted: &str) -> Reported {
        let error = self.expected(wanted);
        self.fail(error)
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, span } = self.token();
        let text = self.context.text(span);
        let found = if kind == K::END_OF_FILE { kind.description().to_owned() } else { format!("`{text}`") };
        Diagnostic::error(span, format!("expected {wanted}, found {found}"))
    }

    /// The error for one absent token, with the fix if that is plain.
    pub fn missing(&self, kind: K) -> Diagnostic {
        let error = self.expected(kind.description());
        match kind.spelling() {
            Some(sign @ (";" | ")" | "]" | ".")) if self.next > 0 && (sign != ";" || self.at_line_start()) => {
                error.fix(format!("add `{sign}`"), self.previous().span.after(), sign)
            }
            spelling => self.context.suggest(error, self.token().span, spelling),
        }
    }

    pub fn at_line_start(&self) -> bool {
        self.at(K::END_OF_FILE) || self.context.line(self.previous().span) < self.context.line(self.token().span)
    }

    /// Reports a syntax error at the next token, unless it follows from an earlier error.
    pub fn fail(&mut self, error: Diagnostic) -> Reported {
        let beside_invalid = self.at(K::INVALID) || self.previous().kind == K::INVALID;
        if !(self.gave_up || beside_invalid || self.failed_at == Some(self.next)) {
            self.context.report((self.classify)(error));
        }
        self.stay_quiet();
        Reported
    }

    /// Leaves out any error at the next token.
    pub fn stay_quiet(&mut self) {
        self.failed_at = Some(self.next);
    }
}
