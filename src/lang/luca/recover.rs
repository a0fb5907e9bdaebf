//! How the parser finds its feet after a syntax error, so that one slip gives one message.

use rustc_hash::FxHashMap;

use super::parse::Parser;
use super::scan::Kind;
use super::syntax::{Declaration, DeclarationKind};
use crate::lang::common::{Parsed, Token, TokenKind};
use crate::source::{Diagnostic, Source, Span};

/// Each keyword that opens a block, and the one that closes it.
const BLOCKS: [(Kind, Kind); 6] = [
    (Kind::Begin, Kind::End),
    (Kind::If, Kind::EndIf),
    (Kind::While, Kind::EndDo),
    (Kind::Repeat, Kind::Until),
    (Kind::Loop, Kind::EndLoop),
    (Kind::For, Kind::EndFor),
];

pub struct Balance {
    /// How many more of each closing keyword the whole file has than it needs.
    /// This tells a wrong keyword from a missing one, and both from one too many.
    surpluses: FxHashMap<Kind, i64>,
    /// Blocks whose opening was skipped after an error, so that their end is no error of its own.
    lost_openings: usize,
    /// Closing keywords that stand in an unterminated string or comment, and so are not missed.
    swallowed: Vec<Kind>,
}

impl Balance {
    pub fn of(tokens: &[Token<Kind>], source: &Source) -> Self {
        let count = |kind| tokens.iter().filter(|token| token.kind == kind).count() as i64;
        let surpluses = BLOCKS.into_iter().map(|(opener, closer)| (closer, count(closer) - count(opener))).collect();
        let invalid = || tokens.iter().filter(|token| token.kind == Kind::Invalid);
        let is_swallowed = |closer: &Kind| {
            invalid()
                .flat_map(|token| source[token.span].split(|c: char| !c.is_alphanumeric()))
                .any(|word| Some(word) == closer.spelling())
        };
        let swallowed = BLOCKS.into_iter().map(|(_, closer)| closer).filter(is_swallowed).collect();
        Self { surpluses, lost_openings: 0, swallowed }
    }

    fn surplus(&self, closer: Kind) -> i64 {
        self.surpluses.get(&closer).copied().unwrap_or(0)
    }

    fn add(&mut self, closer: Kind, count: i64) {
        self.surpluses.entry(closer).and_modify(|surplus| *surplus += count);
    }
}

impl Kind {
    pub fn starts_declaration(self) -> bool {
        matches!(self, Self::Var | Self::Const | Self::Type | Self::Procedure)
    }

    /// Whether this is a keyword that begins a statement.
    pub fn starts_statement(self) -> bool {
        use Kind::*;
        matches!(self, Write | WriteLine | Read | Gc | Exit | If | While | Repeat | Loop | For)
    }

    fn ends_block(self) -> bool {
        use Kind::*;
        matches!(self, End | EndIf | EndDo | Until | EndLoop | EndFor | Else | Procedure | EndOfFile)
    }
}

impl Parser<'_, '_> {
    /// Whether the declarations are over, also if the `BEGIN` was forgotten.
    pub(super) fn at_body(&self) -> bool {
        matches!(self.kind(), Kind::Begin | Kind::EndOfFile)
            || self.state.surplus(Kind::End) > 0 && (self.at_statement() || self.at_call())
    }

    /// Reads the `;` after a declaration, or else skips to the next declaration.
    pub(super) fn end_declaration(&mut self, is_whole: bool) {
        let at_next = |parser: &Self| parser.kind().starts_declaration() || parser.at_body();
        if is_whole && self.expect_semicolon() {
            return;
        }
        while !at_next(self) {
            self.bump();
        }
        self.stay_quiet_at_end();
    }

    /// What is known of a declaration that began at token number `start` and was given up.
    pub(super) fn broken_declaration(&self, start: usize) -> Option<Declaration> {
        let mut names = self.read()[start..].iter().filter(|token| token.kind == Kind::Name).map(|token| token.span);
        Some(Declaration { name: names.next()?, kind: DeclarationKind::Broken { other_names: names.collect() } })
    }

    /// Skips the rest of a list of formals that began at token number `start`, and gives what it may declare.
    pub(super) fn skip_formals(&mut self, start: usize) -> Vec<Declaration> {
        let is_open = self.read().get(start).is_some_and(|token| matches!(token.kind, Kind::Open | Kind::Name));
        while !(self.at_body() || self.kind().starts_declaration() && !(is_open && self.at(Kind::Var))) {
            self.bump();
            if self.previous().kind == Kind::Close {
                break;
            }
        }
        let is_formal = |pair: &&[Token<Kind>]| pair[0].kind != Kind::Colon && pair[1].kind == Kind::Name;
        let broken = |name| Declaration { name, kind: DeclarationKind::Broken { other_names: Vec::new() } };
        self.read()[start - 1..].windows(2).filter(is_formal).map(|pair| broken(pair[1].span)).collect()
    }

    /// Modula repeats a procedure's name after its `END`.
    pub(super) fn skip_repeated_name(&mut self) {
        if self.at(Kind::Name) && matches!(self.kind_ahead(1), Kind::Semicolon | Kind::Dot) {
            let (error, name) = (self.expected(self.kind_ahead(1).description()), self.token().span);
            self.fail(error.fix("`END` takes no name", self.previous().span.after().to(name), ""));
            self.bump();
        }
    }

    /// Reads the head of a statement and the keyword after it, or else skips to the statement's body.
    pub(super) fn header<T>(&mut self, keyword: Kind, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let head = rule(self);
        if head.is_ok() && self.eat(keyword).is_some() {
            return head;
        }
        let (error, spelling) = (self.missing(keyword), keyword.spelling().unwrap_or_default());
        let only_keyword_lacks = self.at_statement() || self.kind().ends_block();
        let reported = self.fail(match self.kind() {
            Kind::Assign => error.fix("`:=` assigns; compare with `=`", self.token().span, "="),
            Kind::Then | Kind::Do => error.fix(format!("write `{spelling}`"), self.token().span, spelling),
            _ if only_keyword_lacks => {
                error.fix(format!("add `{spelling}`"), self.previous().span.after(), format!(" {spelling}"))
            }
            _ => error,
        });
        self.skip_to_statement(&[Kind::Then, Kind::Do]);
        if only_keyword_lacks { head } else { Err(reported) }
    }

    /// Reads the `;` after a statement that began at token number `start`, or else skips to the next statement.
    pub(super) fn end_statement(&mut self, is_whole: bool, start: usize) {
        if is_whole && (self.expect_semicolon() || self.at_call()) {
            return;
        }
        if self.read().len() == start {
            self.bump();
        }
        let skipped_from = self.read().len();
        self.skip_to_statement(&[]);
        let opens_block = |token: &Token<Kind>| matches!(token.kind, Kind::Then | Kind::Do);
        self.state.lost_openings += usize::from(self.read()[skipped_from..].iter().any(opens_block));
    }

    /// A `;` that is missing at the end of a line is reported there, not on the next line.
    fn expect_semicolon(&mut self) -> bool {
        if self.eat(Kind::Semicolon).is_some() {
            return true;
        }
        let (mut error, end) = (self.missing(Kind::Semicolon), self.previous().span.after());
        if self.at_line_start() {
            error.place = end.into();
        } else if self.at_statement() || self.kind().ends_block() || self.kind().starts_declaration() {
            error = error.fix("add `;`", end, ";");
        }
        self.fail(error);
        false
    }

    /// The end of a block, if it is here. `closer` is `ELSE` for the first part of an `IF`.
    pub(super) fn close_block(&mut self, closer: Kind, opener: Span) -> Option<Span> {
        let takes_else = closer == Kind::Else;
        let closer = if takes_else { Kind::EndIf } else { closer };
        while self.kind().ends_block() || self.lacks_end_here() {
            let Token { kind: found, span } = self.token();
            if found == closer {
                return Some(self.bump());
            } else if found == Kind::Else && takes_else || self.close_wrongly(closer, opener) {
                return Some(span);
            }
        }
        None
    }

    fn lacks_end_here(&self) -> bool {
        (self.at(Kind::Begin) || self.kind().starts_declaration()) && self.state.surplus(Kind::End) < 0
    }

    /// Deals with a keyword that ends some other block, and says whether it ends this one too.
    fn close_wrongly(&mut self, closer: Kind, opener: Span) -> bool {
        let Token { kind: found, span } = self.token();
        let wanted = closer.spelling().unwrap_or_default();
        let error = self.expected(closer.description()).related(opener, "this is still open");

        // `END IF` counts as an `END` and an `IF` too many.
        if found == Kind::End && BLOCKS.contains(&(self.kind_ahead(1), closer)) && self.kind_ahead(2) == Kind::Semicolon
        {
            let error = self.expected(closer.description());
            self.bump();
            let both = span.to(self.token().span);
            self.fail(error.fix(format!("write `{wanted}`"), both, wanted));
            self.bump();
            self.state.add(Kind::End, -1);
            self.state.add(closer, 2);
            return true;
        }
        let (lacks_closer, is_spare) = (self.state.surplus(closer) < 0, self.state.surplus(found) > 0);
        if !lacks_closer && (is_spare || found == Kind::Else) {
            if self.state.lost_openings > 0 {
                self.state.lost_openings -= usize::from(is_spare);
                self.stay_quiet();
            }
            self.fail(
                Diagnostic::error(span, format!("expected a statement, found {}", found.description()))
                    .label("this closes nothing"),
            );
            self.bump();
            self.state.add(found, -1);
            self.eat(Kind::Semicolon);
            return false;
        }
        self.state.add(closer, 1);
        if self.state.swallowed.contains(&closer) {
            self.stay_quiet();
        }
        if is_spare {
            self.fail(error.fix(format!("write `{wanted}`"), span, wanted));
            self.bump();
            self.state.add(found, -1);
        } else {
            self.fail(error.help(format!("close it with `{wanted}` first")));
        }
        if closer == Kind::Until {
            self.stay_quiet();
        }
        true
    }

    /// Whether a statement plainly begins here.
    fn at_statement(&self) -> bool {
        let is_counter_or_field = matches!(self.previous().kind, Kind::For | Kind::Dot);
        self.kind().starts_statement()
            || self.at(Kind::Name) && self.kind_ahead(1) == Kind::Assign && !is_counter_or_field
    }

    /// Skips to the next statement or the end of a block, or past a `;` or one of the `stops`.
    fn skip_to_statement(&mut self, stops: &[Kind]) {
        while !(self.at_statement() || self.kind().ends_block()) {
            self.bump();
            if stops.contains(&self.previous().kind) || self.previous().kind == Kind::Semicolon {
                return;
            }
        }
        self.stay_quiet_at_end();
    }

    /// Whatever is missing at the end of the file may have been among the tokens skipped.
    fn stay_quiet_at_end(&mut self) {
        if self.at(Kind::EndOfFile) {
            self.stay_quiet();
        }
    }
}
