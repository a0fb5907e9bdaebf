//! A second look at one entry of a file, for what the reader does not keep: where each atom is, and what it says.
//!
//! Only messages, the listing and `--strict` need that, so an ordinary load never pays for it.

use super::tokens::{Tokens, parse};
use crate::lvm::FilePlace;
use crate::source::Span;

/// A symbol or an instruction, or else a single token.
pub struct Entry<'a> {
    text: &'a str,
    /// With its parentheses.
    pub span: Span,
    /// A list inside it counts as one.
    pub atoms: Vec<Span>,
}

impl<'a> Entry<'a> {
    /// In a faulty text, it reaches as far as can be read.
    pub fn at(text: &'a str, place: FilePlace) -> Self {
        let start = text.floor_char_boundary(place.offset as usize);
        let mut tokens = Tokens::new(text.as_bytes(), FilePlace { offset: start as u32, ..place });
        let is_list = tokens.take(b'(');
        tokens.skips_ellipses = is_list;
        let mut atoms = Vec::new();
        while is_list && tokens.peek().is_some_and(|next| next != b')') {
            let atom_start = tokens.offset();
            if tokens.skip_item().is_err() {
                break;
            }
            atoms.push(Span::new(atom_start, tokens.offset()));
        }
        let end = match is_list {
            true if tokens.take(b')') => tokens.offset(),
            true => atoms.first().map_or(start + 1, |first| first.end as usize),
            false => Self::token(text, place).end as usize,
        };
        let span = Span::new(start, end);
        Self { text, span, atoms: if is_list { atoms } else { vec![span] } }
    }

    /// The atom or parenthesis at a place.
    pub fn token(text: &str, place: FilePlace) -> Span {
        let start = text.floor_char_boundary(place.offset as usize);
        let mut tokens = Tokens::new(text.as_bytes(), FilePlace { offset: start as u32, ..place });
        if tokens.atom("").is_err() && tokens.offset() == start {
            tokens.word();
        }
        Span::new(start, text.ceil_char_boundary(tokens.offset().max(start + 1)))
    }

    pub fn text(&self) -> &'a str {
        &self.text[self.span.range()]
    }

    /// The atom with this index and its value, if it is an integer.
    pub fn integer(&self, index: usize) -> Option<(Span, i128)> {
        let span = *self.atoms.get(index)?;
        Some((span, parse(self.text[span.range()].as_bytes())?))
    }
}
