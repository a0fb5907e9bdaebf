//! The first line in which an output differs from what is expected.

use std::fmt::{self, Write};

use encoding_rs::Encoding;

/// Of a long line, this many bytes are shown before the difference, and this many in all.
const BYTES_BEFORE: usize = 20;
const BYTES_SHOWN: usize = 60;

pub struct Difference {
    /// Counted from 1.
    pub line: usize,
    /// With escapes for all that cannot be seen, or `None` if the text has ended.
    pub expected: Option<String>,
    pub found: Option<String>,
}

impl Difference {
    /// The file may also have been saved as Windows does it, which no student can be blamed for.
    pub fn from_file(file: &[u8], found: &[u8]) -> Option<Self> {
        if file == found { None } else { Self::between(&without_windows_habits(file), found) }
    }

    fn between(expected: &[u8], found: &[u8]) -> Option<Self> {
        if expected == found {
            return None;
        }
        let same = expected.iter().zip(found).take_while(|(a, b)| a == b).count();
        let line_start = expected[..same].iter().rposition(|&byte| byte == b'\n').map_or(0, |feed| feed + 1);
        let start = line_start.max(same.saturating_sub(BYTES_BEFORE));
        let lacks_feed = same == expected.len().min(found.len());
        let show = |text: &[u8]| {
            let line = text[start..].split_inclusive(|&byte| byte == b'\n').next()?;
            // The line feed is shown only where it may be what differs.
            let line = line.strip_suffix(b"\n").filter(|_| !lacks_feed || same == line_start).unwrap_or(line);
            let before = if start > line_start { "..." } else { "" };
            let after = if line.len() > BYTES_SHOWN { "..." } else { "" };
            Some(format!("{before}{}{after}", escaped(&line[..line.len().min(BYTES_SHOWN)])))
        };
        let line = 1 + expected[..line_start].iter().filter(|&&byte| byte == b'\n').count();
        Some(Self { line, expected: show(expected), found: show(found) })
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted = |line: &Option<String>| line.as_ref().map_or("the end".to_owned(), |line| format!("`{line}`"));
        write!(f, "output line {}: expected {}, found {}", self.line, quoted(&self.expected), quoted(&self.found))
    }
}

/// Follows a byte-order mark, and drops a carriage return before a line feed.
fn without_windows_habits(file: &[u8]) -> Vec<u8> {
    let decoded = Encoding::for_bom(file).map(|(encoding, _)| encoding.decode_with_bom_removal(file).0);
    let mut plain = Vec::new();
    for &byte in decoded.as_deref().map_or(file, str::as_bytes) {
        if byte == b'\n' && plain.last() == Some(&b'\r') {
            plain.pop();
        }
        plain.push(byte);
    }
    plain
}

fn escaped(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\'' => text.push(character),
                _ => text.extend(character.escape_debug()),
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(expected: impl AsRef<[u8]>, found: impl AsRef<[u8]>) -> String {
        Difference::between(expected.as_ref(), found.as_ref()).unwrap().to_string()
    }

    #[test]
    fn the_first_differing_line_is_shown() {
        assert!(Difference::between(b"a\n", b"a\n").is_none());
        assert_eq!(shown("a\nbc\nd\n", "a\nbx\ne\n"), "output line 2: expected `bc`, found `bx`");
        assert_eq!(shown("a\nb\n", "a\n"), "output line 2: expected `b`, found the end");
        assert_eq!(shown("", "x"), "output line 1: expected the end, found `x`");
    }

    #[test]
    fn what_cannot_be_seen_is_escaped() {
        assert_eq!(shown("a\n", "a"), r"output line 1: expected `a\n`, found `a`");
        assert_eq!(shown("a\r\n", "a\n"), r"output line 1: expected `a\r`, found `a`");
        assert_eq!(shown("é", b"\x1b\xff"), r"output line 1: expected `é`, found `\u{1b}\xff`");
    }

    #[test]
    fn a_file_from_windows_is_understood() {
        for file in [&b"1\r\n"[..], b"\xef\xbb\xbf1\n", b"\xff\xfe1\0\r\0\n\0"] {
            assert!(Difference::from_file(file, b"1\n").is_none() && Difference::from_file(file, file).is_none());
            assert_eq!(Difference::from_file(file, b"2\n").unwrap().expected.unwrap(), "1");
        }
    }

    #[test]
    fn a_long_line_is_shown_around_the_difference() {
        let line = |middle| format!("{0}{middle}{0}", "x".repeat(100));
        let part = |middle| format!("`...{}{middle}{}...`", "x".repeat(20), "x".repeat(39));
        assert_eq!(shown(line('a'), line('b')), format!("output line 1: expected {}, found {}", part('a'), part('b')));
    }
}
