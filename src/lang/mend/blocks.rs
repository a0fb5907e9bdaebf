//! Repairs of blocks that are closed too late or too early.
//!
//! The parser notices either only far from the cause, since an inner block takes the closer of an outer one.
//! Indentation shows what was meant.

use super::repair::{Repair, Trust};
use super::site::Site;
use crate::lang::common::{Block, Class};
use crate::source::{Diagnostic, Edit, Span};

/// How many of the blocks before the error are suspected.
const LOOK_BACK: usize = 40;
/// What may have to follow a closer. The last makes up the condition of a loop, so it is no real fix.
const ENDINGS: [&str; 4] = ["", ";", ".", " TRUE;"];

/// A block, and the token before which its closer may be missing.
#[derive(Clone, Copy)]
struct Gap {
    block: Block,
    before: usize,
}

/// Inserts closers: each one that indentation asks for, then all of them, and then one just before the error.
pub fn closings(site: &Site) -> Vec<Repair> {
    let Some(&innermost) = site.trail.open_blocks().next_back() else { return Vec::new() };
    let mut gaps: Vec<Gap> = recent(site).filter_map(|block| dedent(site, block)).collect();
    gaps.sort_by_key(|gap| gap.before);
    let mut plans: Vec<Vec<Gap>> = gaps.iter().map(|gap| vec![*gap]).collect();
    plans.push(vec![Gap { block: innermost, before: site.at }]);
    for count in 2..=gaps.len() {
        plans.push(gaps[..count].to_vec());
    }
    let variants = |plan: &Vec<Gap>| ENDINGS.map(|ending| closing(site, plan, ending));
    plans.iter().flat_map(variants).collect()
}

/// From the last opened backwards.
fn recent(site: &Site) -> impl Iterator<Item = Block> {
    site.trail.blocks.iter().rev().take(LOOK_BACK).copied()
}

/// The first line of a block that is not indented beyond its opener, unless the block is closed in line with that.
fn dedent(site: &Site, block: Block) -> Option<Gap> {
    let depth = site.indent(block.opener).len();
    if block.closed_at.is_some_and(|closer| site.indent(closer).len() >= depth) {
        return None;
    }
    let mut has_content = false;
    for index in block.opener + 1..=block.closed_at.unwrap_or(site.at) {
        has_content |= site.word_before(index) == ";";
        if !site.starts_line(index) {
            continue;
        }
        let indent = if site.class(index) == Class::End { 0 } else { site.indent(index).len() };
        let goes_on = ["else", "then", "do"].iter().any(|word| word.eq_ignore_ascii_case(site.word(index)));
        if indent < depth || indent == depth && !goes_on {
            return (has_content || site.indent(index - 1).len() > depth || indent < depth)
                .then_some(Gap { block, before: index });
        }
    }
    None
}

fn closing(site: &Site, gaps: &[Gap], ending: &str) -> Repair {
    let mut edits: Vec<Edit> = Vec::new();
    for gap in gaps {
        let end = site.span(gap.before.saturating_sub(1)).after();
        let is_on_own_line =
            site.starts_line(gap.before) && site.is_line_break_between(gap.block.opener, gap.before - 1);
        let space = if is_on_own_line { format!("\n{}", site.indent(gap.block.opener)) } else { " ".to_owned() };
        let text = format!("{space}{}{ending}", gap.block.closer);
        // Where `;` only separates, the one that is there must come to stand after the closer.
        let edit = match site.word_before(gap.before) {
            ";" if ending == ";" && site.book.blames_first_misfit => Edit::new(site.span(gap.before - 1), text),
            _ => Edit::new(past_comment(site, end, is_on_own_line), text),
        };
        match edits.last_mut() {
            Some(last) if last.span == edit.span && !edit.span.range().is_empty() => {
                last.text = [last.text.trim_end_matches(';'), &edit.text].concat();
            }
            Some(last) if last.span == edit.span => last.text.push_str(&edit.text),
            _ => edits.push(edit),
        }
    }
    let Gap { block, before } = gaps[0];
    let blamed = if site.book.blames_first_misfit { site.at } else { before };
    let found = match site.class(blamed) {
        Class::End => "the end of the file".to_owned(),
        _ => format!("`{}`", site.word(blamed)),
    };
    let complaint = Diagnostic::error(site.span(blamed), format!("expected `{}`, found {found}", block.closer));
    let complaint = gaps.iter().fold(complaint, |error, gap| still_open(site, error, &gap.block));
    let advice = if gaps.len() == 1 { format!("close it with `{}`", block.closer) } else { "close them".to_owned() };
    let trust = if ending.starts_with(' ') { Trust::StandIn } else { Trust::Doubtful };
    Repair::new(trust, advice, edits).complaining(complaint).moving_blocks(true)
}

/// The end of the line, if a line is to be added and only a comment follows.
fn past_comment(site: &Site, end: Span, is_on_own_line: bool) -> Span {
    let line = site.text[end.end as usize..].lines().next().unwrap_or_default();
    let opens_comment = line.contains("(*") && !line.contains("*)") || line.contains("/*") && !line.contains("*/");
    let offset = end.end as usize + if is_on_own_line && !opens_comment { line.len() } else { 0 };
    Span::new(offset, offset)
}

pub fn still_open(site: &Site, error: Diagnostic, block: &Block) -> Diagnostic {
    error.related(site.span(block.opener), "this is still open")
}

/// Deletes the second of two openers in a row, which parse as a block in a block.
pub fn doubled_openers(site: &Site) -> Vec<Repair> {
    let is_doubled = |&opener: &usize| site.word_before(opener) == site.word(opener) && !site.starts_line(opener);
    let removal = |opener: usize| {
        let advice = format!("remove the second `{}`", site.word(opener));
        Repair::new(Trust::Doubtful, advice, [site.deletion(opener..opener + 1)]).moving_blocks(true)
    };
    recent(site).map(|block| block.opener).filter(is_doubled).map(removal).collect()
}

/// Deletes a closer that is out of line with its opener, or doubled.
pub fn reopenings(site: &Site) -> Vec<Repair> {
    let mut closers: Vec<usize> = Vec::new();
    for block in recent(site).chain(site.trail.blocks.first().copied()) {
        let Some(closer) = block.closed_at else { continue };
        let is_out_of_line = site.indent(closer).len() != site.indent(block.opener).len();
        if is_out_of_line || site.word_before(closer) == site.word(closer) {
            closers.push(closer);
        }
    }
    closers.sort_unstable();
    let mut repairs = Vec::new();
    for closer in closers {
        let word = site.word(closer);
        let end = closer + 1 + usize::from(site.word(closer + 1) == ";" && word != "}");
        let advice = format!("remove this `{word}`, which closes its block too early");
        repairs.push(Repair::new(Trust::Doubtful, advice, [site.deletion(closer..end)]).moving_blocks(true));
    }
    repairs
}
