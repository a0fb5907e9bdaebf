//! What a text looks like, judged by the marks that each kind of text has. This only ever explains a refusal.

use super::Language;

/// Only so many bytes are looked at.
const SAMPLE_BYTES: usize = 16 << 10;
/// A text is taken for another language only if it has so many more of that one's marks.
const MARGIN: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    Source(Language),
    /// Source in a language of this name, which is none of ours.
    Foreign(&'static str),
    /// One number for each instruction, as some other virtual machines for Luca take it.
    NumericCode,
    Binary,
    NoProgram,
}

/// In lower case.
fn marks(language: Language) -> &'static [&'static str] {
    match language {
        Language::Luca => &["begin", "end.", "enddo", "endfor", "endloop", "procedure", "write", "integer", "until"],
        Language::Iml => &["endprogram", "endproc", "endfun", "debug", "int32", " init", "endwhile", "global", "skip"],
        Language::Sprockell => &["def ", "main(", "out(", "printint", "$spid", "shared ", "return ", "}"],
    }
}

/// What a text looks like, unless that is the `expected` language.
pub fn likeness(text: &str, expected: Option<Language>) -> Option<Likeness> {
    let sample = text[..text.floor_char_boundary(SAMPLE_BYTES)].to_ascii_lowercase();
    let by_header = Language::of_text(text);
    let score = |language: Language| {
        marks(language).iter().filter(|mark| sample.contains(*mark)).count() + usize::from(by_header == Some(language))
    };
    let best = Language::ALL.into_iter().max_by_key(|&language| score(language))?;
    let has_header = by_header.is_some() || score(best) > 0 && lines(&sample).any(is_header);
    if !has_header {
        if let Some(likeness) = not_ours(&sample) {
            return Some(likeness);
        } else if score(best) < MARGIN || !is_punctuated_like_code(&sample) {
            return Some(Likeness::NoProgram);
        }
    }
    let needed = expected.map_or(1, |expected| score(expected) + MARGIN);
    (score(best) >= needed).then_some(Likeness::Source(best))
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// Allows for a slip in the keyword.
fn is_header(line: &str) -> bool {
    let mut words = line.split(|character: char| !character.is_alphanumeric());
    let is_keyword = words.next().is_some_and(|word| word == "module" || strsim::osa_distance(word, "program") <= 1);
    is_keyword && (line.contains([';', '(']) || words.count() <= 1)
}

fn not_ours(sample: &str) -> Option<Likeness> {
    let has = |marks: &[&str]| marks.iter().any(|mark| sample.contains(mark));
    let has_line = |starts: &[&str]| lines(sample).any(|line| starts.iter().any(|start| line.starts_with(start)));
    let controls = sample.chars().filter(|character| character.is_control() && !character.is_whitespace()).count();
    let is_numeric = |line: &str| {
        let code = line.split('#').next().unwrap_or_default();
        code.split_whitespace().all(|word| word.parse::<f64>().is_ok())
    };
    let numeric_lines = lines(sample).filter(|line| is_numeric(line) && !line.starts_with('#')).count();
    if controls > 1 && 50 * controls > sample.len() {
        Some(Likeness::Binary)
    } else if numeric_lines >= 3 && 2 * numeric_lines > lines(sample).count() {
        Some(Likeness::NumericCode)
    } else if has(&["public class ", "static void main", "system.out."]) {
        Some(Likeness::Foreign("Java"))
    } else if has_line(&["#include", "int main(", "void main("]) && !has(&["def "]) {
        Some(Likeness::Foreign("C"))
    } else if has_line(&["def ", "import ", "print("]) && !lines(sample).any(|line| line.ends_with([';', '{', '}'])) {
        Some(Likeness::Foreign("Python"))
    } else {
        None
    }
}

fn is_punctuated_like_code(sample: &str) -> bool {
    let is_code = |line: &&str| line.ends_with([';', '{', '}']) || line.contains(":=") || line.starts_with("end");
    5 * lines(sample).filter(is_code).count() >= lines(sample).count()
}
