//! The program as it is after the repairs so far, and the way back from it to the text that the user wrote.
//!
//! Patches are in the order of the text and do not overlap. An edit that overlaps patches becomes one with them.

use crate::source::{Edit, Source, Span};

pub struct Draft {
    pub source: Source,
    patches: Vec<Patch>,
    /// The mistakes that have lost a patch to the repair of another.
    overwritten: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Patch {
    original: Span,
    now: Span,
    /// The number of the mistake that it mends.
    mistake: usize,
}

/// Whether edits are in the order of the text and do not overlap.
pub fn are_in_order(edits: &[Edit]) -> bool {
    edits.is_sorted_by(|one, next| one.span.end <= next.span.start)
}

/// A text after edits that [are in order](are_in_order).
pub fn edited(text: &str, edits: &[Edit]) -> String {
    let mut result = String::with_capacity(text.len());
    let mut copied = 0;
    for edit in edits {
        result.push_str(&text[copied..edit.span.start as usize]);
        result.push_str(&edit.text);
        copied = edit.span.end as usize;
    }
    result + &text[copied..]
}

impl Draft {
    pub fn new(text: &str) -> Self {
        Self { source: Source::new("", text), patches: Vec::new(), overwritten: Vec::new() }
    }

    pub fn apply(&mut self, edits: &[Edit], mistake: usize) {
        self.source = Source::new("", edited(self.source.text(), edits));
        for edit in edits.iter().rev() {
            self.record(edit, mistake);
        }
    }

    fn record(&mut self, edit: &Edit, mistake: usize) {
        let overlapped = self.overlapped(edit.span);
        let mut now = edit.span;
        let mut original = Span { start: self.original_start(now.start), end: 0 };
        original.end = if now.start == now.end { original.start } else { self.original_end(now.end) };
        for patch in &self.patches[overlapped.clone()] {
            now = hull(now, patch.now);
            original = hull(original, patch.original);
            if patch.mistake != mistake {
                self.overwritten.push(patch.mistake);
            }
        }
        let shift = |offset: u32| offset + edit.text.len() as u32 - edit.span.range().len() as u32;
        for later in &mut self.patches[overlapped.end..] {
            later.now = Span { start: shift(later.now.start), end: shift(later.now.end) };
        }
        now.end = shift(now.end);
        self.patches.splice(overlapped, [Patch { original, now, mistake }]);
    }

    fn overlapped(&self, span: Span) -> std::ops::Range<usize> {
        let first = self.patches.partition_point(|patch| patch.now.end <= span.start);
        first..self.patches.partition_point(|patch| patch.now.start < span.end).max(first)
    }

    /// The mistake whose repair wrote some of this span.
    pub fn author(&self, span: Span) -> Option<usize> {
        self.patches[self.overlapped(span)].first().map(|patch| patch.mistake)
    }

    /// The edits to the original text that mend a mistake. There are none if the draft no longer holds them all.
    pub fn edits_of(&self, mistake: usize) -> Vec<Edit> {
        let mut edits: Vec<Edit> = Vec::new();
        if self.overwritten.contains(&mistake) {
            return edits;
        }
        for patch in self.patches.iter().filter(|patch| patch.mistake == mistake) {
            match edits.last_mut() {
                Some(last) if last.span.end == patch.original.start => {
                    last.span.end = patch.original.end;
                    last.text.push_str(&self.source[patch.now]);
                }
                _ => edits.push(Edit::new(patch.original, &self.source[patch.now])),
            }
        }
        edits
    }

    /// Where a span was. New text counts as all that it replaced.
    pub fn original(&self, span: Span) -> Span {
        let end = self.original_end(span.end);
        let start = if span.start == span.end { end } else { self.original_start(span.start) };
        Span { start, end: end.max(start) }
    }

    fn original_start(&self, offset: u32) -> u32 {
        match self.patches[..self.patches.partition_point(|patch| patch.now.start <= offset)].last() {
            Some(patch) if offset < patch.now.end => patch.original.start,
            Some(patch) => patch.original.end + (offset - patch.now.end),
            None => offset,
        }
    }

    fn original_end(&self, offset: u32) -> u32 {
        match self.patches[..self.patches.partition_point(|patch| patch.now.start < offset)].last() {
            Some(patch) => patch.original.end + offset.saturating_sub(patch.now.end),
            None => offset,
        }
    }
}

pub fn hull(one: Span, other: Span) -> Span {
    Span { start: one.start.min(other.start), end: one.end.max(other.end) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edit(start: usize, end: usize, text: &str) -> Edit {
        Edit::new(Span::new(start, end), text)
    }

    #[test]
    fn places_lead_back_through_several_repairs() {
        let mut draft = Draft::new("a == b && c");
        draft.apply(&[edit(2, 4, "=")], 0);
        draft.apply(&[edit(6, 8, "AND")], 1);
        assert_eq!(draft.source.text(), "a = b AND c");
        assert_eq!(draft.original(Span::new(10, 11)), Span::new(10, 11));
        assert_eq!(draft.original(Span::new(4, 9)), Span::new(5, 9));
        assert_eq!(draft.edits_of(1), [edit(7, 9, "AND")]);
    }

    #[test]
    fn an_edit_of_new_text_joins_its_patch() {
        let mut draft = Draft::new("x END y");
        draft.apply(&[edit(2, 5, "ENDDO")], 0);
        assert_eq!(draft.author(Span::new(2, 7)), Some(0));
        draft.apply(&[edit(2, 7, "ENDFOR")], 0);
        draft.apply(&[edit(2, 2, "; ")], 0);
        assert_eq!(draft.edits_of(0), [edit(2, 5, "; ENDFOR")]);
    }

    #[test]
    fn a_repair_that_was_partly_overwritten_is_not_offered() {
        let mut draft = Draft::new("a b c d");
        draft.apply(&[edit(0, 1, "A")], 0);
        draft.apply(&[edit(2, 3, "B"), edit(6, 7, "D")], 1);
        draft.apply(&[edit(0, 3, "x")], 0);
        assert_eq!(draft.edits_of(0), [edit(0, 3, "x")]);
        assert_eq!(draft.edits_of(1), []);
    }
}
