//! A cursor over the text, with the steps that every language's tokens are made of.

use super::token::{Token, TokenKind};
use crate::source::typography::{describe, lookalike};
use crate::source::{Diagnostic, Span};

/// The most bytes in an operator or a punctuation mark.
const LONGEST_SIGN: usize = 3;

pub struct Scanner<'a> {
    text: &'a str,
    /// Where the current token began.
    start: usize,
    offset: usize,
    first_error: Option<Diagnostic>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, start: 0, offset: 0, first_error: None }
    }

    /// All tokens of a text, the end of the file included, and what is wrong with the first invalid one.
    pub fn tokenize<K: TokenKind>(
        text: &str,
        scan: fn(&mut Scanner) -> Option<K>,
    ) -> (Vec<Token<K>>, Option<Diagnostic>) {
        let mut scanner = Scanner::new(text);
        let mut tokens: Vec<_> = std::iter::from_fn(|| scanner.next_token(scan)).collect();
        tokens.push(Token {
            kind: K::END_OF_FILE,
            span: tokens.last().map_or(Span::default(), |last| last.span.after()),
        });
        (tokens, scanner.first_error)
    }

    pub(super) fn kinds<K>(mut self, scan: fn(&mut Scanner) -> Option<K>) -> impl Iterator<Item = K> {
        std::iter::from_fn(move || self.next_token(scan).map(|token| token.kind))
    }

    fn next_token<K>(&mut self, scan: fn(&mut Scanner) -> Option<K>) -> Option<Token<K>> {
        loop {
            self.eat_while(|character| matches!(character, ' ' | '\t' | '\r' | '\n'));
            self.start = self.offset;
            self.peek()?;
            if let Some(kind) = scan(self) {
                return Some(Token { kind, span: self.span() });
            }
        }
    }

    /// The current token so far.
    pub fn span(&self) -> Span {
        Span::new(self.start, self.offset)
    }

    pub fn token(&self) -> &'a str {
        &self.text[self.start..self.offset]
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn advance(&mut self, bytes: usize) {
        self.offset += bytes;
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        if found {
            self.advance(text.len());
        }
        found
    }

    pub fn eat_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.advance(self.rest().find(|character| !wanted(character)).unwrap_or(self.rest().len()));
    }

    pub fn skip_line(&mut self) {
        self.eat_while(|character| character != '\n');
    }

    /// Skips the rest of a comment whose opening is the current token.
    pub fn skip_comment(&mut self, closing: &str) -> Result<(), Diagnostic> {
        let (opening, length) = (self.span(), self.rest().find(closing));
        self.advance(length.map_or(self.rest().len(), |length| length + closing.len()));
        length.map(drop).ok_or_else(|| {
            Diagnostic::error(opening, "unterminated comment").label(format!("no `{closing}` closes this"))
        })
    }

    /// Skips the rest of a quotation whose opening is the current token, if its line closes it.
    pub fn skip_quotation(&mut self) {
        let quote = self.token();
        let end = self.rest().find(|character| character == '\n' || quote.contains(character));
        if let Some(length) = end.filter(|&length| self.rest()[length..].starts_with(quote)) {
            self.advance(length + quote.len());
        }
    }

    /// Reads the longest sign, or else skips a character that starts no token.
    pub fn sign<K: TokenKind>(&mut self) -> Result<K, Diagnostic> {
        for length in (1..=LONGEST_SIGN).rev() {
            if let Some(kind) = self.rest().get(..length).and_then(K::from_spelling) {
                self.advance(length);
                return Ok(kind);
            }
        }
        let stray = self.peek().unwrap_or_default();
        self.advance(stray.len_utf8());
        let error = Diagnostic::error(self.span(), format!("unexpected character {}", describe(stray)));
        Err(match lookalike(stray) {
            Some(meant) => error.fix(meant.advice(), self.span(), meant.replacement),
            None if stray.is_alphabetic() => error.help("names are made of ASCII letters"),
            None => error,
        })
    }

    /// Reports the current token.
    pub fn invalid<K: TokenKind>(&mut self, error: Diagnostic) -> K {
        self.first_error.get_or_insert(error);
        K::INVALID
    }
}
