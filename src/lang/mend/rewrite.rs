//! Fills a habit's rewrite with what its pattern has captured, and turns it into edits.
//!
//! Captures stay where they are if they can, so that a fix changes little and an error in them keeps its place.

use super::pattern::Match;
use super::site::Site;
use crate::source::{Edit, Span};

enum Piece {
    New(String),
    Captured(Span),
}

pub fn filled(site: &Site, found: &Match, rewrite: &str) -> String {
    let mut text = String::new();
    for piece in pieces(site, found, rewrite) {
        match piece {
            Piece::New(new) => text.push_str(&new),
            Piece::Captured(span) => text.push_str(&site.text[span.range()]),
        }
    }
    text
}

pub fn edits(site: &Site, found: &Match, rewrite: &str) -> Vec<Edit> {
    let replaced = found.replaced;
    let pieces = pieces(site, found, rewrite);
    let mut edits = Vec::new();
    let mut kept_until = replaced.start;
    let mut replacement = String::new();
    for (index, piece) in pieces.iter().enumerate() {
        match *piece {
            Piece::New(ref new) => replacement.push_str(new),
            Piece::Captured(span) if can_stay(span, &pieces[index + 1..], Span { start: kept_until, ..replaced }) => {
                edits.push(Edit::new(Span { start: kept_until, end: span.start }, std::mem::take(&mut replacement)));
                kept_until = span.end;
            }
            Piece::Captured(span) => replacement.push_str(&site.text[span.range()]),
        }
    }
    edits.push(Edit::new(Span { start: kept_until, ..replaced }, replacement));
    edits.retain(|edit| site.text[edit.span.range()] != edit.text);
    let spaced = |edit: &Edit| match edit.text.as_str() {
        "" => site.removal(edit.span),
        text => site.edit(edit.span, text),
    };
    edits.iter().map(spaced).collect()
}

/// A capture in the part that is `left` stays, unless that would needlessly force another to move, or a larger one.
fn can_stay(span: Span, later: &[Piece], left: Span) -> bool {
    let is_used_again = later.iter().any(|piece| matches!(piece, Piece::Captured(other) if *other == span));
    let is_passed_over = |piece: &Piece| match piece {
        Piece::Captured(other) => {
            left.start <= other.start
                && other.start < span.start
                && (is_used_again || other.range().len() >= span.range().len())
        }
        Piece::New(_) => false,
    };
    left.start <= span.start && span.end <= left.end && !later.iter().any(is_passed_over)
}

fn pieces(site: &Site, found: &Match, rewrite: &str) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for part in rewrite.split_inclusive('>') {
        let (before, tag) = part.strip_suffix('>').and_then(|part| part.rsplit_once('<')).unwrap_or_default();
        let name = tag.trim_end_matches("+1").to_ascii_lowercase();
        let Some(&(_, span)) = found.captures.iter().find(|(captured, _)| *captured == name) else {
            pieces.push(Piece::New(part.to_owned()));
            continue;
        };
        pieces.push(Piece::New(before.to_owned()));
        let text = &site.text[span.range()];
        if tag.ends_with("+1") {
            let next = text.parse::<u32>().map(|number| (u64::from(number) + 1).to_string());
            pieces.push(Piece::New(next.unwrap_or_else(|_| format!("{text} + 1"))));
        } else if tag != name {
            pieces.push(Piece::New(text[..1].to_ascii_uppercase() + &text[1..]));
        } else if name == "term" && site.span(site.index_at(span.start)) != span {
            pieces.extend([Piece::New("(".to_owned()), Piece::Captured(span), Piece::New(")".to_owned())]);
        } else {
            pieces.push(Piece::Captured(span));
        }
    }
    pieces
}
