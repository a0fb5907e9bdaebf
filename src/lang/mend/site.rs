//! The place of an error, with the text and tokens around it.
//!
//! Tokens are named by their numbers. A number beyond the last means the end of the file.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::lang::common::{Class, Lexeme, Phrasebook, Trail};
use crate::source::{Edit, Span};

/// The most tokens before an error that are searched for its cause.
const LOOK_BACK: usize = 60;

#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub book: &'static Phrasebook,
    pub text: &'a str,
    pub tokens: &'a [Lexeme],
    pub trail: &'a Trail,
    /// The token at which the error was found.
    pub at: usize,
}

impl<'a> Site<'a> {
    fn token(&self, index: usize) -> Lexeme {
        self.tokens[index.min(self.tokens.len() - 1)]
    }

    pub fn span(&self, index: usize) -> Span {
        self.token(index).span
    }

    pub fn class(&self, index: usize) -> Class {
        self.token(index).class
    }

    pub fn word(&self, index: usize) -> &'a str {
        &self.text[self.span(index).range()]
    }

    pub fn word_before(&self, index: usize) -> &'a str {
        index.checked_sub(1).map_or("", |before| self.word(before))
    }

    /// The first token that starts at or after an offset.
    pub fn index_at(&self, offset: u32) -> usize {
        self.tokens.partition_point(|token| token.span.start < offset).min(self.tokens.len() - 1)
    }

    /// The tokens of the unfinished phrase, up to and with the one that does not fit.
    pub fn phrase(&self) -> Range<usize> {
        self.trail.phrase_start.clamp(self.at.saturating_sub(LOOK_BACK), self.at)..self.at + 1
    }

    /// The first token from `start` on that ends a phrase or the head of one.
    pub fn phrase_end(&self, start: usize) -> usize {
        let mut index = start;
        while self.is_in_expression(index) || self.word(index) == ":=" {
            index += 1;
        }
        index
    }

    pub fn is_in_expression(&self, index: usize) -> bool {
        let word = self.word(index);
        match self.class(index) {
            Class::Keyword => self.book.expression_words.iter().any(|known| known.eq_ignore_ascii_case(word)),
            Class::End => false,
            _ => !matches!(word, ";" | ":=" | "{" | "}"),
        }
    }

    pub fn starts_line(&self, index: usize) -> bool {
        index == 0 || self.class(index) == Class::End || self.is_line_break_between(index - 1, index)
    }

    pub fn is_line_break_between(&self, one: usize, other: usize) -> bool {
        self.text[self.span(one.min(other)).to(self.span(one.max(other))).range()].contains('\n')
    }

    /// The white space at the start of a token's line.
    pub fn indent(&self, index: usize) -> &'a str {
        let before = &self.text[..self.span(index).start as usize];
        let line = &before[before.rfind('\n').map_or(0, |end| end + 1)..];
        &line[..line.len() - line.trim_start().len()]
    }

    /// Whether a token is a name that the program declares nowhere, so that it may have been meant as a keyword.
    pub fn is_unknown_word(&self, index: usize) -> bool {
        let word = self.word(index);
        if self.class(index) != Class::Name || self.book.predeclared.contains(&word) {
            return false;
        }
        !(0..self.tokens.len()).any(|other| self.word(other) == word && self.is_declaration(other))
    }

    /// Whether a token is a name that is declared somewhere with this token after it.
    pub fn is_declared_before(&self, index: usize, next: &str) -> bool {
        let declares =
            |other| self.word(other) == self.word(index) && self.word(other + 1) == next && self.is_declaration(other);
        self.class(index) == Class::Name && (0..self.tokens.len()).any(declares)
    }

    pub fn declared_names(&self) -> FxHashSet<&'a str> {
        (0..self.tokens.len()).filter(|&index| self.is_declaration(index)).map(|index| self.word(index)).collect()
    }

    pub fn is_declaration(&self, index: usize) -> bool {
        (self.book.declares)(self.word_before(index), self.word(index + 1))
    }

    /// An edit, with spaces added where it would otherwise join two words.
    pub fn edit(&self, span: Span, replacement: &str) -> Edit {
        let follows_word = self.text[..span.start as usize].ends_with(is_word_character);
        let precedes_word = self.text[span.end as usize..].starts_with(is_word_character);
        let mut text = replacement.to_owned();
        if follows_word && replacement.starts_with(is_word_character) {
            text.insert(0, ' ');
        }
        if precedes_word && (replacement.ends_with(is_word_character) || replacement.is_empty() && follows_word) {
            text.push(' ');
        }
        Edit::new(span, text)
    }

    pub fn deletion(&self, tokens: Range<usize>) -> Edit {
        self.removal(self.span(tokens.start).to(self.span(tokens.end - 1)))
    }

    /// Deletes a span, and the space or the empty line that this would leave over.
    pub fn removal(&self, mut span: Span) -> Edit {
        let before = &self.text[..span.start as usize];
        let after = &self.text[span.end as usize..];
        let line_before = before.trim_end_matches([' ', '\t']);
        if line_before.ends_with('\n') && after.starts_with('\n') {
            span.start = line_before.len() as u32 - 1;
        } else if after.starts_with(' ') && (before.is_empty() || before.ends_with([' ', '\t', '\n', '(', '['])) {
            span.end += 1;
        } else if before.ends_with(' ') && !line_before.ends_with('\n') && !after.starts_with(is_word_character) {
            span.start -= u32::from(!after.starts_with(['(', '[']));
        }
        self.edit(span, "")
    }

    /// Inserts a text between a token and the one before it, on the side and with the spaces that are usual.
    pub fn insertion(&self, index: usize, text: &str) -> Edit {
        let next = self.span(index).before();
        let Some(previous) = index.checked_sub(1).map(|before| self.span(before).after()) else {
            return self.edit(next, &format!("{text} "));
        };
        match text.to_ascii_lowercase().as_str() {
            ";" | "," | "." | ":" | ")" | "]" | "[" | "^" | "()" => self.edit(previous, text),
            "(" => self.edit(next, text),
            "begin" | "do" | "global" | "local" if self.starts_line(index) && self.word(index - 1) == ";" => {
                self.edit(previous, &format!("\n{text}"))
            }
            "then" | "do" | "{" | "}" => self.edit(previous, &format!(" {text}")),
            _ if !self.is_in_expression(index) && self.class(index) != Class::Keyword => {
                self.edit(previous, &format!(" {text}"))
            }
            _ => self.edit(next, &format!("{text} ")),
        }
    }
}

pub fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}
