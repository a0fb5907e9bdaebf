//! Guesses at slips of the hand: one token too many, too few, out of order or wrong, at or just before the error.
//!
//! The guesses come in groups, the likeliest first. If two guesses of one group work equally well and the group is an
//! open choice, nobody can tell which was meant, and neither is offered.

use super::repair::{PLACEHOLDERS, Repair, Trust};
use super::site::Site;
use super::{blocks, words};
use crate::lang::common::Class;
use crate::source::{Diagnostic, Edit, Span};

/// How many tokens before the error are suspected, besides the first two of its phrase.
const WINDOW: usize = 4;
const PUNCTUATION: [&str; 12] = [";", ")", "]", ",", ":", "(", "[", ":=", "=", ".", "{", "()"];

pub struct Group {
    pub repairs: Vec<Repair>,
    pub is_open_choice: bool,
}

pub fn guesses(site: &Site) -> Vec<Group> {
    let suspects = suspects(site);
    let punctuation: Vec<&str> =
        PUNCTUATION.into_iter().filter(|sign| *sign == "()" || site.book.spellings.contains(sign)).collect();
    let is_keyword = |word: &&str| word.starts_with(char::is_alphabetic);
    let keywords: Vec<&str> = site.book.spellings.iter().copied().filter(is_keyword).collect();
    let closers: Vec<&str> = site.book.blocks.iter().map(|(_, closer)| *closer).collect();

    let mut groups = Vec::new();
    let mut add = |is_open_choice: bool, repairs: Vec<Repair>| groups.push(Group { repairs, is_open_choice });
    add(false, suspects.iter().filter_map(|&index| undoubled(site, index)).collect());
    add(false, words::misspelt(site));
    add(false, (site.at.saturating_sub(1)..=site.at + 1).filter_map(|index| joined(site, index)).collect());
    add(false, words::reserved(site).into_iter().collect());
    add(false, header(site).into_iter().collect());
    add(false, insertions(site, site.at, &punctuation));
    add(false, blocks::doubled_openers(site));
    add(false, blocks::closings(site));
    if is_spare(site) {
        add(false, deletions(site, site.at));
    }
    add(false, suspects.iter().filter_map(|&index| swapped(site, index)).collect());
    add(true, insertions(site, site.at, &keywords));
    add(false, site.phrase().map(|index| inserted(site, index, "(")).collect());
    for index in site.phrase().rev().skip(1).take(4 * WINDOW) {
        add(false, insertions(site, index, &punctuation));
    }
    for &index in &suspects[1..] {
        add(true, insertions(site, index, &keywords));
    }
    for &index in &suspects {
        match site.class(index) {
            Class::Keyword if site.book.is_closer(site.word(index)) => add(false, replacements(site, index, &closers)),
            Class::Sign | Class::Invalid => add(false, replacements(site, index, &punctuation)),
            _ => {}
        }
    }
    add(
        false,
        suspects
            .iter()
            .copied()
            .filter(|&index| !has_meaning(site, index))
            .flat_map(|index| deletions(site, index))
            .collect(),
    );
    add(false, blocks::reopenings(site));
    add(false, suspects.iter().flat_map(|&index| fillers(site, index)).collect());
    for &index in &suspects {
        let is_meant = index < site.at && has_meaning(site, index) && !site.is_unknown_word(index);
        let repairs = replacements(site, index, &[&punctuation[..], &keywords, &closers].concat());
        add(true, if is_meant { repairs.into_iter().map(Repair::unoffered).collect() } else { repairs });
    }
    add(false, suspects.iter().flat_map(|&index| deletions(site, index)).map(Repair::unoffered).collect());
    add(false, suspects.iter().flat_map(|&index| overwritten(site, index)).collect());
    groups
}

/// What is often missing at the end of a line. A `;` is too common to be doubted.
pub fn line_ends(site: &Site) -> Vec<Repair> {
    if site.at == 0 || !site.starts_line(site.at) {
        return Vec::new();
    }
    let words = ["THEN", "then", "DO", "do"].into_iter().filter(|word| site.book.spellings.contains(word));
    let semicolon = Repair { trust: Trust::Known, ..inserted(site, site.at, ";") };
    [semicolon].into_iter().chain(words.map(|word| inserted(site, site.at, word))).collect()
}

/// From the error backwards.
fn suspects(site: &Site) -> Vec<usize> {
    let phrase = site.phrase();
    let mut suspects: Vec<usize> = (site.at.saturating_sub(WINDOW)..=site.at).rev().collect();
    suspects.extend([phrase.start + 1, phrase.start].into_iter().filter(|index| index + WINDOW < site.at));
    suspects
}

/// Whether a token may be removed or replaced in a fix. A broken literal or comment is meant to stay.
fn is_plain(site: &Site, index: usize) -> bool {
    match site.class(index) {
        Class::Invalid => site.word(index).chars().count() == 1,
        class => class != Class::End,
    }
}

/// Whether a program would do something else without this token, even if it were still valid.
fn has_meaning(site: &Site, index: usize) -> bool {
    let is_operator = ["+", "-", "*", "/", "%"].contains(&site.word(index));
    matches!(site.class(index), Class::Name | Class::Literal) || is_operator && index < site.at
}

/// Whether the error is at a `;`, or at a `)` that ends an expression, where one too many is the usual mistake.
fn is_spare(site: &Site) -> bool {
    site.word(site.at) == ";" || site.word(site.at) == ")" && !site.is_in_expression(site.at + 1)
}

fn changes_blocks(site: &Site, word: &str) -> bool {
    site.book.is_closer(word) || site.book.is_opener(word)
}

fn undoubled(site: &Site, index: usize) -> Option<Repair> {
    let word = site.word(index);
    (is_plain(site, index) && site.word_before(index) == word)
        .then(|| Repair::new(Trust::Likely, format!("remove the second `{word}`"), [site.deletion(index..index + 1)]))
}

/// A space in the middle of a keyword or sign, as in `END IF` or `: =`.
fn joined(site: &Site, index: usize) -> Option<Repair> {
    let before = index.checked_sub(1).filter(|_| !site.starts_line(index) && is_plain(site, index))?;
    let whole = [site.word(before), site.word(index)].concat();
    let spelling = site.book.spellings.iter().find(|spelling| spelling.eq_ignore_ascii_case(&whole))?;
    let span = site.span(before).to(site.span(index));
    let complaint = Diagnostic::error(span, format!("expected `{spelling}`, found `{}`", &site.text[span.range()]));
    let repair = Repair::new(Trust::Likely, "write it without a space", [Edit::new(span, *spelling)]);
    Some(repair.complaining(complaint))
}

fn header(site: &Site) -> Option<Repair> {
    let edit = Edit::new(site.span(0).before(), format!("{}\n", site.book.header));
    (site.trail.phrase_start == 0).then(|| Repair::new(Trust::Likely, "begin with the program's name", [edit]))
}

fn inserted(site: &Site, index: usize, text: &str) -> Repair {
    let moves_blocks = changes_blocks(site, text);
    let trust = if index == site.at && !moves_blocks { Trust::Likely } else { Trust::Doubtful };
    Repair::new(trust, format!("add `{text}`"), [site.insertion(index, text)]).moving_blocks(moves_blocks)
}

fn insertions(site: &Site, index: usize, texts: &[&str]) -> Vec<Repair> {
    texts.iter().map(|text| inserted(site, index, text)).collect()
}

fn swapped(site: &Site, index: usize) -> Option<Repair> {
    if !is_plain(site, index) || !is_plain(site, index + 1) {
        return None;
    }
    let (first, second) = (site.word(index), site.word(index + 1));
    let between = Span { start: site.span(index).end, end: site.span(index + 1).start };
    let gap = match &site.text[between.range()] {
        "" if site.class(index) != Class::Sign && site.class(index + 1) != Class::Sign => " ",
        gap => gap,
    };
    let edit = site.edit(site.span(index).to(site.span(index + 1)), &[second, gap, first].concat());
    Some(Repair::new(Trust::Doubtful, format!("put `{second}` before `{first}`"), [edit]))
}

fn replacements(site: &Site, index: usize, texts: &[&str]) -> Vec<Repair> {
    let word = site.word(index);
    let mut repairs: Vec<Repair> = Vec::new();
    for text in texts.iter().filter(|text| is_plain(site, index) && **text != word) {
        let advice = format!("replace `{word}` with `{text}`");
        // A list that becomes a comparison is valid, but was surely not meant.
        let trust = if (word, *text) == (",", "=") { Trust::StandIn } else { Trust::Doubtful };
        let repair = Repair::new(trust, advice, [site.edit(site.span(index), text)]);
        if !repairs.iter().any(|earlier| earlier.edits == repair.edits) {
            repairs.push(repair.moving_blocks(changes_blocks(site, text) != changes_blocks(site, word)));
        }
    }
    repairs
}

/// A closer goes with the `;` beside it.
fn deletions(site: &Site, index: usize) -> Vec<Repair> {
    let word = site.word(index);
    let mut ranges = Vec::new();
    if is_plain(site, index) {
        ranges.push(index..index + 1);
    }
    if site.book.is_closer(word) && site.word(index + 1) == ";" {
        ranges.push(index..index + 2);
    }
    if site.book.is_closer(word) && site.word_before(index) == ";" {
        ranges.push(index - 1..index + 1);
    }
    let removal = |tokens| Repair::new(Trust::Doubtful, format!("remove `{word}`"), [site.deletion(tokens)]);
    ranges.into_iter().map(|tokens| removal(tokens).moving_blocks(changes_blocks(site, word))).collect()
}

/// An operator, name or value is missing. Only the author knows which.
fn fillers(site: &Site, index: usize) -> impl Iterator<Item = Repair> {
    stand_in_words(site).map(move |text| Repair::stand_in(site.edit(site.span(index).before(), &format!(" {text} "))))
}

fn overwritten(site: &Site, index: usize) -> impl Iterator<Item = Repair> {
    let texts = stand_in_words(site).filter(move |_| site.class(index) != Class::End);
    texts.map(move |text| Repair::stand_in(site.edit(site.span(index), &format!(" {text} "))))
}

fn stand_in_words(site: &Site) -> impl Iterator<Item = &'static str> {
    let operators = ["+", "<", "AND", "and", "&&"].into_iter().filter(|sign| site.book.spellings.contains(sign));
    operators.chain(PLACEHOLDERS)
}
