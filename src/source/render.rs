//! Draws a diagnostic: the header `FILE:LINE:COL: error: message`, then the marked source.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Patch, Renderer, Snippet};
use anstream::adapter::strip_str;

use super::diagnostic::Remark;
use super::{Diagnostic, Edit, Fix, Place, Severity, Source, Span};

/// A longer line is shown only around the place in question.
const EXCERPT_BYTES: usize = 160;
/// A longer message quotes some huge name or literal, and loses its middle.
const MESSAGE_BYTES: usize = 600;
/// A fix that changes more lines shows only the first ones.
const PATCHED_LINES: usize = 3;
const ELLIPSIS: &str = "...";

impl Diagnostic {
    /// The header and the marked source, ending in a line feed.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        let origin = match self.line_and_column(source) {
            (0, _) => source.name().to_owned(),
            (line, 0) => format!("{}:{line}", source.name()),
            (line, column) => format!("{}:{line}:{column}", source.name()),
        };
        self.draw(&origin, Some(source), colour)
    }

    /// Like [`Self::render`] where no source is at hand. `origin` stands for `FILE:LINE:COL`.
    pub fn render_without_source(&self, origin: &str, colour: bool) -> String {
        self.draw(origin, None, colour)
    }

    fn draw(&self, origin: &str, source: Option<&Source>, colour: bool) -> String {
        let (level, word) = match self.severity {
            Severity::Error => (Level::ERROR, "error"),
            Severity::Warning => (Level::WARNING, "warning"),
        };
        let header = printable(&format!("{origin}: {}", self.class.unwrap_or(word)));
        let mut main = Group::with_title(level.with_name(header).primary_title(brief(&self.message)));
        if let Some(source) = source {
            main = main.elements(self.snippets(source));
        }
        let mut fixes = Vec::new();
        for remark in &self.remarks {
            match remark {
                Remark::Label(_) | Remark::Related(..) => {}
                Remark::Note(text) => main = main.element(footnote(Level::NOTE, text)),
                Remark::Help(text) => main = main.element(footnote(Level::HELP, text)),
                Remark::Fix(Fix { advice, edits }) => match source.and_then(|source| patched(source, edits)) {
                    Some(lines) => fixes.push(Level::HELP.secondary_title(brief(advice)).elements(lines)),
                    None => main = main.element(footnote(Level::HELP, advice)),
                },
            }
        }
        fixes.insert(0, main);
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        // Excerpts are trimmed already; the width allows for one that is all tabs.
        join_snippets(&renderer.term_width(8 * EXCERPT_BYTES).render(&fixes))
    }

    /// One snippet for each marked line, in the order of the text.
    fn snippets(&self, source: &Source) -> Vec<Element<'static>> {
        let mut label = None;
        let mut marks = Vec::new();
        for remark in &self.remarks {
            match remark {
                Remark::Label(text) => label = Some(brief(text)),
                Remark::Related(span, text) => marks.push((*span, AnnotationKind::Context, Some(brief(text)))),
                _ => {}
            }
        }
        marks.extend(self.marked(source).map(|span| (span, AnnotationKind::Primary, label)));
        marks.sort_by_key(|(span, ..)| span.start);

        let mut marks = marks.into_iter().peekable();
        let mut snippets = Vec::new();
        while let Some((first, ..)) = marks.peek() {
            let excerpt = Excerpt::around(source, first.start);
            let mut snippet = excerpt.snippet();
            while let Some((span, kind, label)) = marks.next_if(|(span, ..)| excerpt.shows(span.start)) {
                snippet = snippet.annotation(kind.span(excerpt.range_of(span)).label(label));
            }
            snippets.push(snippet.into());
        }
        snippets
    }

    /// What to mark: without a column the whole line, and with one the word or sign that starts there.
    fn marked(&self, source: &Source) -> Option<Span> {
        let (line, column) = match self.place {
            Place::File => return None,
            Place::Span(span) => return Some(span),
            Place::Line { line, column } => (source.line_span(line)?, column as usize),
        };
        let text = &source[line];
        let (start, length) = match column.checked_sub(1).and_then(|before| text.char_indices().nth(before)) {
            Some((start, first)) => {
                let word = text[start..].bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
                (start, word.count().max(first.len_utf8()))
            }
            None => (text.len() - text.trim_start().len(), text.trim().len()),
        };
        let start = line.start as usize + start;
        Some(Span::new(start, start + length))
    }
}

/// The renderer parts two snippets as if they were two files, with an empty row and `:::`.
fn join_snippets(drawn: &str) -> String {
    let mut rows: Vec<&str> = Vec::new();
    for row in drawn.lines() {
        match rows.last_mut() {
            Some(empty) if strip_str(row).to_string().trim() == ":::" => *empty = ELLIPSIS,
            _ => rows.push(row.trim_end()),
        }
    }
    rows.join("\n") + "\n"
}

fn footnote(level: Level<'static>, text: &str) -> Element<'static> {
    level.message(text.lines().map(brief).collect::<Vec<_>>().join("\n")).into()
}

/// The lines with the edits applied, if each edit fits an excerpt.
fn patched(source: &Source, edits: &[Edit]) -> Option<Vec<Element<'static>>> {
    let mut edits = edits.iter().map(|edit| within_line(source, edit)).peekable();
    let mut lines = Vec::new();
    while let Some(first) = edits.peek().filter(|_| lines.len() < PATCHED_LINES) {
        let excerpt = Excerpt::around(source, first.span.start);
        let mut snippet = excerpt.snippet();
        while let Some(Edit { span, text }) = edits.next_if(|edit| excerpt.shows(edit.span.start)) {
            if !excerpt.shows(span.end) || text.len() > EXCERPT_BYTES {
                return None;
            }
            let shown = text.split('\n').map(printable).collect::<Vec<_>>().join("\n");
            snippet = snippet.patch(Patch::new(excerpt.range_of(span), shown));
        }
        lines.push(snippet.into());
    }
    Some(lines).filter(|lines| !lines.is_empty())
}

/// An edit that removes a whole line is shown without the line end before it.
fn within_line(source: &Source, edit: &Edit) -> Edit {
    let skipped = u32::from(edit.text.is_empty() && source[edit.span].starts_with('\n'));
    Edit::new(Span { start: edit.span.start + skipped, ..edit.span }, &edit.text)
}

/// The part of one line that is shown.
struct Excerpt<'a> {
    text: &'a str,
    line: u32,
    shown: Range<usize>,
    prefix: &'static str,
    suffix: &'static str,
}

impl<'a> Excerpt<'a> {
    fn around(source: &'a Source, offset: u32) -> Self {
        let (text, (line, _)) = (source.text(), source.locate(offset));
        let whole = source.line_span(line).expect("every offset is on a line").range();
        let mut shown = whole.clone();
        if whole.len() > EXCERPT_BYTES {
            shown.start =
                text.floor_char_boundary((offset as usize).saturating_sub(EXCERPT_BYTES / 3)).max(whole.start);
            shown.end = text.floor_char_boundary(shown.start + EXCERPT_BYTES * 2 / 3).min(whole.end);
        }
        let ellipsis = |trimmed| if trimmed { ELLIPSIS } else { "" };
        Self { text, line, prefix: ellipsis(shown.start > whole.start), suffix: ellipsis(shown.end < whole.end), shown }
    }

    fn shows(&self, offset: u32) -> bool {
        (self.shown.start..=self.shown.end).contains(&(offset as usize).min(self.text.len()))
    }

    fn snippet<T: Clone>(&self) -> Snippet<'static, T> {
        let text = format!("{}{}{}\n", self.prefix, printable(&self.text[self.shown.clone()]), self.suffix);
        Snippet::source(text).line_start(self.line as usize)
    }

    /// Where the shown part of a span is in [`Self::snippet`].
    fn range_of(&self, span: Span) -> Range<usize> {
        let place = |offset: u32| {
            let offset = self.text.floor_char_boundary((offset as usize).clamp(self.shown.start, self.shown.end));
            self.prefix.len() + printable(&self.text[self.shown.start..offset]).len()
        };
        place(span.start)..place(span.end)
    }
}

fn brief(text: &str) -> String {
    if text.len() <= MESSAGE_BYTES {
        return printable(text);
    }
    let head = &text[..text.floor_char_boundary(MESSAGE_BYTES / 4)];
    let tail = &text[text.floor_char_boundary(text.len() - MESSAGE_BYTES / 4)..];
    printable(&[head, ELLIPSIS, tail].concat())
}

/// Replaces the characters that a terminal would obey instead of showing.
pub fn printable(text: &str) -> String {
    const CONTROL_PICTURES: u32 = 0x2400;
    let visible = |character: char| match character {
        '\t' => character,
        ..' ' => char::from_u32(CONTROL_PICTURES + u32::from(character)).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(visible).collect()
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;

    #[test]
    fn places_notes_and_fixes_are_drawn() {
        let source = Source::new("a.luc", "VAR n : REAL;\n\nVAR n : CHAR\n");
        let diagnostic = Diagnostic::error(Span::new(19, 20), "`n` is already declared")
            .label("again")
            .related(Span::new(4, 5), "first")
            .note("two\nlines")
            .fix("add `;`", Span::new(27, 27), ";");
        assert_snapshot!(diagnostic.render(&source, false), @"
        a.luc:3:5: error: `n` is already declared
          |
        1 | VAR n : REAL;
          |     - first
        ...
        3 | VAR n : CHAR
          |     ^ again
          |
          = note: two
                  lines
        help: add `;`
          |
        3 | VAR n : CHAR;
          |             +
        ");
        assert!(diagnostic.render(&source, true).contains("\x1b["));
    }

    #[test]
    fn a_line_is_enough() {
        let source = Source::new("a.iml", "do\n  x := a divE b\n");
        let at = |line, column| {
            Diagnostic::error(Place::Line { line, column }, "failed").class("runtime error").render(&source, false)
        };
        assert_snapshot!([at(2, 10), at(2, 0), at(3, 0), at(9, 0), at(0, 0)].concat(), @"
        a.iml:2:10: runtime error: failed
          |
        2 |   x := a divE b
          |          ^^^^
        a.iml:2: runtime error: failed
          |
        2 |   x := a divE b
          |   ^^^^^^^^^^^^^
        a.iml:3: runtime error: failed
          |
        3 |
          | ^
        a.iml:9: runtime error: failed
        a.iml: runtime error: failed
        ");
    }

    #[test]
    fn huge_lines_are_trimmed_and_control_characters_shown() {
        let source = Source::new("a", format!("{0}\x1b[2J\u{9b}x{0}", "é".repeat(50_000)));
        let diagnostic = Diagnostic::warning(Span::new(100_006, 100_007), "\x07");
        assert_snapshot!(diagnostic.render(&source, false), @"
        a:1:50006: warning: ␇
          |
        1 | ...éééééééééééééééééééééééé␛[2J�xééééééééééééééééééééééééé...
          |                                 ^
        ");
    }
}
