//! Fixes for a word whose first letter is in the wrong case. That letter decides whether a word is an enum or one of
//! its constants, or any other name.

use super::scan::Kind;
use crate::lang::common::Token;
use crate::source::{Edit, Fix, Source};

/// The most tokens of an enum that one fix renames.
const LONGEST_LIST: usize = 100;

/// The likeliest comes first.
pub fn fixes(wrong: Token<Kind>, tokens: &[Token<Kind>], source: &Source) -> Vec<Fix> {
    let word = &source[wrong.span];
    let position = tokens.partition_point(|token| token.span.start < wrong.span.start);
    let (before, rest) = tokens.split_at(position);
    let renaming = |words: &[&str], rename: fn(&str) -> String| {
        let uses = rest.iter().filter(|token| words.contains(&&source[token.span]));
        let edits = uses.map(|token| Edit::new(token.span, rename(&source[token.span]))).collect();
        vec![Fix { advice: format!("write `{}`", rename(word)), edits }]
    };
    match (wrong.kind, before.last().map(|token| token.kind)) {
        (Kind::Name, Some(Kind::Enum)) => renaming(&[word], capitalised),
        (Kind::Name, Some(Kind::Dot)) => {
            [renaming(&[word], str::to_ascii_uppercase), renaming(&[word], capitalised)].concat()
        }
        (Kind::Name, _) => {
            let list =
                rest.iter().take_while(|token| matches!(token.kind, Kind::Name | Kind::Comma)).take(LONGEST_LIST);
            let names: Vec<&str> =
                list.filter(|token| token.kind == Kind::Name).map(|token| &source[token.span]).collect();
            renaming(&names, str::to_ascii_uppercase)
        }
        (Kind::TypeName, _) if let Some(owner) = enum_of(word, tokens, source) => {
            let edit = Edit::new(wrong.span.before(), format!("{owner}."));
            vec![Fix { advice: format!("a constant comes after its enum: `{owner}.{word}`"), edits: vec![edit] }]
        }
        (Kind::TypeName, _) if !word.contains(char::is_lowercase) => renaming(&[word], str::to_ascii_lowercase),
        (Kind::TypeName, _) => renaming(&[word], |word| word[..1].to_ascii_lowercase() + &word[1..]),
        _ => Vec::new(),
    }
}

fn capitalised(word: &str) -> String {
    word[..1].to_ascii_uppercase() + &word[1..]
}

/// The enum that has this constant.
fn enum_of<'a>(constant: &str, tokens: &[Token<Kind>], source: &'a Source) -> Option<&'a str> {
    let mut owner = None;
    for pair in tokens.windows(2) {
        match pair[0].kind {
            Kind::Enum => owner = Some(&source[pair[1].span]),
            Kind::Semicolon => owner = None,
            Kind::Colon | Kind::Comma if owner.is_some() && &source[pair[1].span] == constant => return owner,
            _ => {}
        }
    }
    None
}
