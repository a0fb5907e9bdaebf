//! Repairs of words: keywords in the wrong case, misspelt or used as names, and letters that no name may hold.
//!
//! Only a name that the program declares nowhere is taken for a keyword.

use rustc_hash::FxHashSet;

use super::repair::{Repair, Trust};
use super::site::Site;
use crate::lang::common::{Class, counted};
use crate::source::{Diagnostic, Edit};

/// Whoever writes one keyword in the wrong case does so throughout, so the first repair changes them all.
pub fn wrong_case(site: &Site) -> Vec<Repair> {
    let is_keyword = |index: &usize| site.book.spellings.contains(&recased(site, *index).unwrap_or_default());
    let mut repairs = Vec::new();
    for index in site.phrase().filter(is_keyword).filter(|&index| site.is_unknown_word(index)) {
        let Some(keyword) = recased(site, index) else { continue };
        let rule = match keyword.contains(char::is_lowercase) {
            true => "the case of a keyword matters",
            false => "keywords are upper case",
        };
        let message = format!("expected `{keyword}`, found `{}`: {rule}", site.word(index));
        let complaint = Diagnostic::error(site.span(index), message);
        let all = all_recased(site, index);
        if all.len() > 1 {
            let advice = format!("write `{keyword}`, and likewise {}", counted(all.len() - 1, "more word"));
            repairs.push(Repair::new(Trust::Known, advice, all).complaining(complaint.clone()));
        }
        let only = Edit::new(site.span(index), keyword);
        repairs.push(Repair::new(Trust::Known, format!("write `{keyword}`"), [only]).complaining(complaint));
    }
    repairs
}

fn recased(site: &Site, index: usize) -> Option<&'static str> {
    let word = site.word(index);
    let mut known = site.book.spellings.iter().chain(site.book.predeclared).copied();
    known.find(|known| site.class(index) == Class::Name && *known != word && known.eq_ignore_ascii_case(word))
}

fn all_recased(site: &Site, first: usize) -> Vec<Edit> {
    let is_variable = |index: &usize| site.is_declaration(*index) || site.word(index + 1) == ":=";
    let declared: FxHashSet<&str> = (0..site.tokens.len()).filter(is_variable).map(|index| site.word(index)).collect();
    let undeclared = (first..site.tokens.len()).filter(|&index| !declared.contains(site.word(index)));
    undeclared.filter_map(|index| Some(Edit::new(site.span(index), recased(site, index)?))).collect()
}

/// One slip is allowed, or two in a long keyword. The closest come first.
pub fn misspelt(site: &Site) -> Vec<Repair> {
    let mut close = Vec::new();
    for index in site.phrase().filter(|&index| site.class(index) == Class::Name && site.word(index).len() > 1) {
        let word = site.word(index).to_ascii_lowercase();
        for keyword in site.book.spellings.iter().filter(|keyword| keyword.starts_with(char::is_alphabetic)) {
            let allowed = if keyword.len() > 6 { 2 } else { 1 };
            if word.len().abs_diff(keyword.len()) <= allowed {
                let slips = strsim::osa_distance(&word, &keyword.to_ascii_lowercase());
                close.extend((slips <= allowed && site.is_unknown_word(index)).then_some((slips, index, *keyword)));
            }
        }
    }
    close.sort_unstable();
    let correction = |(_, index, keyword): (usize, usize, &str)| {
        let span = site.span(index);
        let complaint = Diagnostic::error(span, format!("expected `{keyword}`, found `{}`", site.word(index)));
        Repair::new(Trust::Likely, format!("did you mean `{keyword}`?"), [Edit::new(span, keyword)])
            .complaining(complaint)
    };
    close.into_iter().map(correction).collect()
}

/// A keyword that is declared as a name gets another name wherever it stands.
pub fn reserved(site: &Site) -> Option<Repair> {
    let is_declared = |&index: &usize| site.class(index) == Class::Keyword && site.is_declaration(index);
    let index = [site.at, site.at.saturating_sub(1)].into_iter().find(is_declared)?;
    let word = site.word(index);
    let renamed = format!("{}_", word.to_ascii_lowercase());
    let uses = (index..site.tokens.len()).filter(|&other| site.word(other) == word);
    let edits: Vec<Edit> = uses.map(|other| Edit::new(site.span(other), &renamed)).collect();
    let complaint = Diagnostic::error(site.span(index), format!("expected a name, found the keyword `{word}`"));
    Some(
        Repair::new(Trust::Doubtful, format!("choose another name, such as `{renamed}`"), edits).complaining(complaint),
    )
}

/// A name with an accent is used many times, and is one mistake.
pub fn foreign_letters(site: &Site) -> Option<Repair> {
    let is_letter = |index: &usize| {
        site.class(*index) == Class::Invalid && site.word(*index).parse().is_ok_and(char::is_alphabetic)
    };
    let letters = (site.at..site.tokens.len()).filter(is_letter);
    let edits = || letters.map(|index| Edit::new(site.span(index), "x")).collect::<Vec<_>>();
    is_letter(&site.at).then(|| Repair::new(Trust::StandIn, "", edits()))
}
