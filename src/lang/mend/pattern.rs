//! Matches the patterns of [habits](crate::lang::common::Habit).
//!
//! Fixed text is compared with the source itself, not with its tokens, since what is foreign is often scanned
//! strangely: `->` is two tokens, and `--` a comment. Captures go by tokens. Nothing backtracks.

use super::site::{Site, is_word_character};
use crate::lang::common::Class;
use crate::source::Span;

/// The most tokens in one capture.
const LONGEST_CAPTURE: usize = 5_000;
const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

pub struct Match {
    pub whole: Span,
    pub replaced: Span,
    /// What the error points at.
    pub caret: Span,
    pub captures: Vec<(&'static str, Span)>,
}

/// Matches a pattern from a token on.
pub fn find(site: &Site, pattern: &'static str, start: usize) -> Option<Match> {
    let first = site.span(start).start;
    let mut matcher = Matcher { site, offset: first };
    let mut captures = Vec::new();
    let mut replaced_from = None;
    let mut replaced_to = None;
    let mut is_replacing = !pattern.contains('«');
    let mut caret = None;
    let mut elements = pattern.split(' ');
    while let Some(element) = elements.next() {
        match element {
            "¶" if starts_phrase(site, start) => {}
            "$" if site.starts_line(site.index_at(matcher.offset)) => {}
            "¶" | "$" => return None,
            "«" => is_replacing = true,
            "»" => {
                is_replacing = false;
                replaced_to = Some(matcher.offset);
            }
            _ => {
                let is_marked = element.starts_with('@');
                let element = element.trim_start_matches('@');
                let span = match capture_name(element) {
                    Some(name) => {
                        let until = elements.clone().find(|next| !matches!(*next, "«" | "»")).unwrap_or_default();
                        let span = matcher.capture(name, until.trim_start_matches('@').trim_end_matches('?'))?;
                        captures.push((name, span));
                        span
                    }
                    None => match element.strip_suffix('?').filter(|optional| !optional.is_empty()) {
                        Some(optional) => match matcher.fixed(optional) {
                            Some(span) => span,
                            None => continue,
                        },
                        None => matcher.fixed(element)?,
                    },
                };
                matcher.offset = span.end;
                if is_replacing {
                    replaced_from.get_or_insert(span.start);
                }
                if is_marked || is_replacing && caret.is_none() && capture_name(element).is_none() {
                    caret = Some(span);
                }
            }
        }
    }
    let end = replaced_to.unwrap_or(matcher.offset);
    let replaced = Span { start: replaced_from.unwrap_or(end), end };
    let caret = caret.unwrap_or_else(|| site.span(site.index_at(replaced.start)));
    Some(Match { whole: Span { start: first, end: matcher.offset }, replaced, caret, captures })
}

fn starts_phrase(site: &Site, index: usize) -> bool {
    index == site.trail.phrase_start || site.starts_line(index) || site.word_before(index) == ";"
}

fn capture_name(element: &str) -> Option<&str> {
    element.strip_prefix('<')?.strip_suffix('>').filter(|name| !name.is_empty())
}

struct Matcher<'s, 'a> {
    site: &'s Site<'a>,
    /// The end of what has been matched.
    offset: u32,
}

impl Matcher<'_, '_> {
    /// Fixed text, after white space or after comments.
    fn fixed(&self, element: &str) -> Option<Span> {
        let rest = &self.site.text[self.offset as usize..];
        let after_space = self.offset + (rest.len() - rest.trim_start().len()) as u32;
        self.fixed_at(element, after_space).or_else(|| {
            let next_token = self.site.span(self.site.index_at(self.offset)).start;
            (next_token > after_space).then(|| self.fixed_at(element, next_token))?
        })
    }

    fn fixed_at(&self, element: &str, offset: u32) -> Option<Span> {
        if element.contains(char::is_alphabetic) {
            element.split('|').find_map(|word| self.text_at(word, offset))
        } else {
            self.text_at(element, offset)
        }
    }

    fn text_at(&self, wanted: &str, offset: u32) -> Option<Span> {
        let (found, rest) = self.site.text[offset as usize..].split_at_checked(wanted.len())?;
        if wanted.is_empty() || !found.eq_ignore_ascii_case(wanted) {
            return None;
        }
        let span = Span { start: offset, end: offset + wanted.len() as u32 };
        let last = self.site.index_at(span.end).saturating_sub(1);
        let splits_sign = self.site.class(last) == Class::Sign && self.site.span(last).end > span.end;
        let splits_word = wanted.ends_with(is_word_character) && rest.starts_with(is_word_character);
        (!splits_sign && !splits_word).then_some(span)
    }

    /// `until` is the next element of the pattern.
    fn capture(&self, name: &str, until: &str) -> Option<Span> {
        let site = self.site;
        let first = site.index_at(self.offset);
        let rest = &site.text[self.offset as usize..];
        let raw = |length: usize| Span { start: self.offset, end: self.offset + length as u32 };
        let end = match name.trim_end_matches(char::is_numeric) {
            "line" => {
                let line = rest.lines().next().unwrap_or_default().trim_end();
                return Some(Span { start: raw(line.len() - line.trim_start().len()).end, end: raw(line.len()).end });
            }
            "text" => return rest.find(until).map(raw),
            "remark" => return rest.lines().next()?.find(until).map(raw),
            "prose" => {
                let is_prose = |text: &str| text.contains(char::is_alphabetic) && !text.contains([';', '=', ':']);
                return rest.find(until).filter(|&length| is_prose(&rest[..length])).map(raw);
            }
            "variable" => first + usize::from(site.is_declared_before(first, ":")),
            "routine" => first + usize::from(site.is_declared_before(first, "(")),
            "block" => return Some(Span { start: self.offset, end: site.span(self.block_end(first, until)?).start }),
            "name" => first + usize::from(site.class(first) == Class::Name),
            "word" => first + usize::from(matches!(site.class(first), Class::Name | Class::Keyword)),
            "number" => first + usize::from(site.class(first) == Class::Literal),
            "place" => self.place_end(first)?,
            "expr" | "term" => self.expression_end(first, until, &[","]),
            "list" => self.expression_end(first, until, &[]),
            "statement" => self.statement_end(first)?,
            _ => unreachable!("a pattern has the unknown capture `{name}`"),
        };
        (end > first).then(|| site.span(first).to(site.span(end - 1)))
    }

    /// The first token that is `until`, and does not close something that was opened on the way.
    fn block_end(&self, first: usize, until: &str) -> Option<usize> {
        let site = self.site;
        let pairs = site.book.blocks.iter().chain(&BRACKETS);
        let openers: Vec<&str> = pairs.filter(|(_, closer)| *closer == until).map(|(opener, _)| *opener).collect();
        let mut depth = 0;
        for index in first..site.tokens.len().min(first + LONGEST_CAPTURE) {
            if self.fixed_at(until, site.span(index).start).is_some() {
                if depth == 0 {
                    return Some(index).filter(|_| site.span(index).start >= self.offset);
                }
                depth -= 1;
            } else if openers.iter().any(|opener| opener.eq_ignore_ascii_case(site.word(index))) {
                depth += 1;
            }
        }
        None
    }

    fn place_end(&self, first: usize) -> Option<usize> {
        let site = self.site;
        let mut index = first;
        while site.word(index) == "*" && index - first < LONGEST_CAPTURE {
            index += 1;
        }
        if site.class(index) != Class::Name {
            return None;
        }
        index += 1;
        loop {
            match site.word(index) {
                "[" => index = self.block_end(index + 1, "]")? + 1,
                "." if site.class(index + 1) == Class::Name => index += 2,
                "^" => index += 1,
                _ => return Some(index),
            }
        }
    }

    fn expression_end(&self, first: usize, until: &str, separators: &[&str]) -> usize {
        let site = self.site;
        let mut depth = 0;
        let mut index = first;
        while site.is_in_expression(index) && index - first < LONGEST_CAPTURE {
            let word = site.word(index);
            if depth == 0 {
                let is_next = index > first && self.fixed_at(until, site.span(index).start).is_some();
                let goes_on = site.class(index.saturating_sub(1)) == Class::Sign
                    && !matches!(site.word_before(index), ")" | "]" | "^");
                let is_on_next_line = site.starts_line(index) && index > first && !goes_on;
                if is_next || is_on_next_line || separators.contains(&word) || matches!(word, ")" | "]") {
                    break;
                }
            }
            match word {
                "(" | "[" => depth += 1,
                ")" | "]" => depth -= 1,
                _ => {}
            }
            index += 1;
        }
        if depth == 0 { index } else { first }
    }

    fn statement_end(&self, first: usize) -> Option<usize> {
        let is_end = |index: &usize| matches!(self.site.word(*index), ";" | "{" | "}" | "");
        let end = (first..first + LONGEST_CAPTURE).find(is_end)?;
        (end > first && self.site.word(end) == ";").then_some(end + 1)
    }
}
