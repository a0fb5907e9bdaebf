//! Parentheses, atoms and comments.
//!
//! A `;` starts a comment only between entries. Inside one it is a character like any other, as in `(cpush 1 ;)`.

use crate::lvm::{Cause, FilePlace, Refusal};
use crate::source::typography::{describe, lookalike};

#[derive(Clone, Copy, Debug)]
pub enum Atom<'a> {
    /// A number or a name.
    Bare(&'a [u8]),
    Char(u8),
    /// Without its quotes.
    String(&'a [u8]),
}

pub struct Tokens<'a> {
    text: &'a [u8],
    rest: &'a [u8],
    /// The text from the start of the last token looked at, for messages.
    last: &'a [u8],
    line: u32,
    /// Whether `...` counts as white space, as it does in the symbol table.
    pub skips_ellipses: bool,
}

/// White space and parentheses. A quote is special only at the start of an atom.
#[inline]
pub fn ends_atom(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | b'(' | b')')
}

#[inline]
fn bare_length(text: &[u8]) -> usize {
    text.iter().position(|&byte| ends_atom(byte)).unwrap_or(text.len())
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8], start: FilePlace) -> Self {
        let rest = &text[start.offset as usize..];
        Self { text, rest, last: rest, line: start.line, skips_ellipses: false }
    }

    pub fn go_to(&mut self, place: FilePlace) {
        *self = Self::new(self.text, place);
    }

    /// How many bytes have been taken or skipped.
    #[inline]
    pub fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// Of the last token looked at.
    #[inline]
    pub fn place(&self) -> FilePlace {
        FilePlace { line: self.line, offset: (self.text.len() - self.last.len()) as u32 }
    }

    /// Like [`Self::peek`], and skips comments too.
    #[inline(always)]
    pub fn peek_between_entries(&mut self) -> Option<u8> {
        while self.peek() == Some(b';') {
            let length = self.rest.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            self.rest = &self.rest[length.unwrap_or(self.rest.len())..];
        }
        self.rest.first().copied()
    }

    pub fn expect_between_entries(&mut self, parenthesis: u8, wanted: &str) -> Result<(), Refusal> {
        self.peek_between_entries();
        self.expect(parenthesis, wanted)
    }

    /// Takes the parenthesis that opens a symbol or an instruction, if one comes next.
    #[inline(always)]
    pub fn open_entry(&mut self) -> Option<FilePlace> {
        if self.peek_between_entries()? != b'(' {
            return None;
        }
        self.rest = &self.rest[1..];
        Some(self.place())
    }

    /// Whether only `...` stands before the closing parenthesis.
    pub fn is_rest_elided(&mut self) -> bool {
        let before = self.rest;
        self.peek() == Some(b')') && before[..before.len() - self.rest.len()].contains(&b'.')
    }

    /// Skips white space and gives the first byte of the next token.
    #[inline(always)]
    pub fn peek(&mut self) -> Option<u8> {
        let mut rest = self.rest;
        loop {
            rest = match rest {
                [b' ', after @ ..] => after,
                [b'\r', b'\n', after @ ..] | [b'\n' | b'\r', after @ ..] => {
                    self.line = self.line.saturating_add(1);
                    after
                }
                [b'\t' | 0x0B | 0x0C, after @ ..] => after,
                [b'.', b'.', b'.', after @ ..] if self.skips_ellipses && bare_length(after) == 0 => after,
                _ => break,
            };
        }
        (self.rest, self.last) = (rest, rest);
        rest.first().copied()
    }

    /// Takes the parenthesis if it comes next.
    #[inline(always)]
    pub fn take(&mut self, parenthesis: u8) -> bool {
        let found = self.peek() == Some(parenthesis);
        if found {
            self.rest = &self.rest[1..];
        }
        found
    }

    #[inline(always)]
    pub fn expect(&mut self, parenthesis: u8, wanted: &str) -> Result<(), Refusal> {
        if self.take(parenthesis) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    #[inline(always)]
    pub fn at_atom(&mut self) -> bool {
        !matches!(self.peek(), None | Some(b'(' | b')'))
    }

    /// Takes the text up to the next space or parenthesis, which may be empty.
    #[inline(always)]
    pub fn word(&mut self) -> &'a [u8] {
        self.peek();
        let (word, rest) = self.rest.split_at(bare_length(self.rest));
        self.rest = rest;
        word
    }

    pub fn atom(&mut self, wanted: &str) -> Result<Atom<'a>, Refusal> {
        self.peek();
        let (atom, rest) = match self.rest {
            [b'\'', byte, b'\'', rest @ ..] => (Atom::Char(*byte), rest),
            [b'\'', ..] => return Err(self.expected("one ASCII character between the quotes, or a character code")),
            [b'"', inside @ ..] => match inside.iter().position(|byte| matches!(byte, b'"' | b'\n' | b'\r')) {
                Some(length) if inside[length] == b'"' => (Atom::String(&inside[..length]), &inside[length + 1..]),
                _ => return Err(Cause::Syntax.at(self.place(), "this string has no closing `\"` on its line")),
            },
            _ => {
                let word = self.word();
                let valid =
                    !word.is_empty() && (word.iter().all(u8::is_ascii_graphic) || stray_character(word).is_none());
                return if valid { Ok(Atom::Bare(word)) } else { Err(self.expected(wanted)) };
            }
        };
        self.rest = rest;
        Ok(atom)
    }

    /// Takes a decimal integer. One that is too long for any operand saturates.
    #[inline(always)]
    pub fn integer(&mut self, wanted: &str) -> Result<i128, Refusal> {
        let sign = self.peek();
        let digits = &self.rest[usize::from(matches!(sign, Some(b'-' | b'+')))..];
        let (mut rest, mut magnitude) = (digits, 0_u64);
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            magnitude = magnitude.saturating_mul(10).saturating_add(u64::from(digit - b'0'));
            rest = after;
        }
        if rest.len() == digits.len() || rest.first().is_some_and(|&byte| !ends_atom(byte)) {
            return Err(self.expected(wanted));
        }
        self.rest = rest;
        Ok(if sign == Some(b'-') { -i128::from(magnitude) } else { i128::from(magnitude) })
    }

    /// Skips an atom, or a list with all that it holds.
    pub fn skip_item(&mut self) -> Result<(), Refusal> {
        if !self.take(b'(') {
            return self.atom("an atom").map(drop);
        }
        self.skip_to_close()?;
        self.expect(b')', "`)`")
    }

    /// Skips all up to the parenthesis that closes the current list.
    pub fn skip_to_close(&mut self) -> Result<(), Refusal> {
        let mut depth = 0_usize;
        while depth > 0 || self.peek() != Some(b')') {
            if self.take(b'(') {
                depth += 1;
            } else if self.take(b')') {
                depth -= 1;
            } else {
                self.atom("`)`")?;
            }
        }
        Ok(())
    }

    /// The last token looked at, as a message shows it.
    #[cold]
    pub fn found(&self) -> String {
        const SHOWN: usize = 40;
        if self.last.is_empty() {
            return "the end of the file".to_owned();
        }
        let token = &self.last[..bare_length(self.last).max(1)];
        let text = String::from_utf8_lossy(&token[..token.len().min(SHOWN)]);
        let text = text.replace(char::is_control, "\u{FFFD}");
        let cut = if token.len() > SHOWN { "..." } else { "" };
        let Some(stray) = stray_character(token) else { return format!("`{text}{cut}`") };
        let advice = lookalike(stray).map(|lookalike| format!("; {}", lookalike.advice())).unwrap_or_default();
        format!("`{text}{cut}`, which holds {}{advice}", describe(stray))
    }

    /// Refuses the last token looked at.
    #[cold]
    pub fn expected(&self, wanted: &str) -> Refusal {
        let refusal = Cause::Syntax.at(self.place(), format_args!("expected {wanted}, found {}", self.found()));
        if self.last.starts_with(b";") {
            refusal.help("a comment can stand between entries, but not inside one")
        } else {
            refusal
        }
    }
}

/// The first character that no name may hold, such as a typographic quote.
#[cold]
fn stray_character(word: &[u8]) -> Option<char> {
    String::from_utf8_lossy(word).chars().find(|c| !c.is_ascii_graphic() && !c.is_alphanumeric())
}

pub fn parse<T: std::str::FromStr>(word: &[u8]) -> Option<T> {
    str::from_utf8(word).ok()?.parse().ok()
}
