//! Turns a file, as editors save it, into UTF-8 with lines that end in LF.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

const UTF_8_MARK: &[u8] = "\u{feff}".as_bytes();
const DOS_END_OF_FILE: &[u8] = b"\x1a";

/// Decodes UTF-8, UTF-16 and Windows-1252 (which includes Latin-1), drops a byte-order mark, and
/// turns CRLF and CR into LF. Borrows the bytes if they are clean already.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = to_utf_8(bytes);
    if text.as_bytes().contains(&b'\r') { Cow::Owned(unify_line_ends(&text)) } else { text }
}

fn to_utf_8(bytes: &[u8]) -> Cow<'_, str> {
    match utf_16_encoding(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0,
        None => decode_eight_bit(bytes),
    }
}

/// The bytes of a file that its decoded text lacks.
#[derive(Clone, Debug, Default)]
pub(super) struct Dropped {
    mark_bytes: usize,
    /// For each carriage return, the offset in the text before which it stood.
    returns: Vec<u32>,
}

impl Dropped {
    pub fn from_file(bytes: &[u8], text: &str) -> Self {
        if text.is_empty() {
            return Self::default();
        }
        let marks = bytes.chunks(UTF_8_MARK.len()).take_while(|chunk| *chunk == UTF_8_MARK).count();
        let mut returns = Vec::new();
        if bytes.contains(&b'\r') {
            let saved = to_utf_8(bytes);
            let saved = saved.as_bytes();
            let mut offset = 0;
            for (index, &byte) in saved.iter().enumerate() {
                let became = text.as_bytes().get(offset);
                let became_line_feed = became == Some(&b'\n') && !is_before_line_feed(&saved[index..]);
                if byte == b'\r' && became != Some(&b'\r') && !became_line_feed {
                    returns.push(offset as u32);
                } else {
                    offset += 1;
                }
            }
        }
        Self { mark_bytes: marks * UTF_8_MARK.len(), returns }
    }

    pub fn offset_in_file(&self, offset: u32) -> usize {
        self.mark_bytes + offset as usize + self.returns.partition_point(|&before| before < offset)
    }
}

fn is_before_line_feed(returns: &[u8]) -> bool {
    matches!(returns, [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..])
}

/// Without a mark, UTF-16 shows by the zero byte beside each ASCII character.
fn utf_16_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = || bytes.chunks_exact(2).take(256);
    let often_zero =
        |half: usize| 4 * units().filter(|unit| unit[half] == 0 && unit[1 - half] != 0).count() > units().len();
    match bytes {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if often_zero(1) => Some(UTF_16LE),
        _ if often_zero(0) => Some(UTF_16BE),
        _ => None,
    }
}

fn decode_eight_bit(mut bytes: &[u8]) -> Cow<'_, str> {
    while let Some(rest) = bytes.strip_prefix(UTF_8_MARK) {
        bytes = rest;
    }
    bytes = bytes.strip_suffix(DOS_END_OF_FILE).unwrap_or(bytes);
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    // Line by line, because a file that passed through two editors may hold both encodings.
    let decode_line = |line| match str::from_utf8(line) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    };
    Cow::Owned(bytes.split_inclusive(|&byte| byte == b'\n').map(decode_line).collect())
}

/// A CR on its own ends a line only if most lines end so. Among LFs it is a stray, and stays.
fn unify_line_ends(text: &str) -> String {
    let lines: Vec<&str> = text.split('\n').collect();
    let lone_returns: usize = lines.iter().map(|line| line.trim_end_matches('\r').matches('\r').count()).sum();
    if lone_returns >= lines.len() - 1 {
        return text.replace("\r\n", "\n").replace('\r', "\n");
    }
    lines.iter().map(|line| line.trim_end_matches('\r')).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "WRITE \"Grüße, 5 €\";\nWRITELN;\nEND.\n";

    #[test]
    fn clean_text_is_borrowed() {
        assert!(matches!(decode(CLEAN.as_bytes()), Cow::Borrowed(CLEAN)));
        assert!(matches!(decode(b"\xef\xbb\xbfEND."), Cow::Borrowed("END.")));
        assert_eq!(decode(b""), "");
    }

    #[test]
    fn utf_16_is_read_with_and_without_a_mark() {
        for mark in ["", "\u{feff}"] {
            for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                let saved = format!("{mark}{}", CLEAN.replace('\n', "\r\n"));
                assert_eq!(decode(&saved.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>()), CLEAN);
            }
        }
    }

    #[test]
    fn windows_1252_is_read_also_beside_utf_8() {
        assert_eq!(decode(&WINDOWS_1252.encode(CLEAN).0), CLEAN);
        assert_eq!(decode(b"caf\xe9\ncaf\xc3\xa9\x1a"), "café\ncafé");
    }

    #[test]
    fn every_line_end_becomes_a_line_feed() {
        for end in ["\r\n", "\r", "\r\r\n"] {
            assert_eq!(decode(CLEAN.replace('\n', end).as_bytes()), CLEAN);
        }
    }

    #[test]
    fn offsets_lead_back_to_the_file() {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let saved = format!("\u{feff}{}", CLEAN.replace('\n', end));
            let dropped = Dropped::from_file(saved.as_bytes(), CLEAN);
            let in_file = |text: &str| dropped.offset_in_file(CLEAN.find(text).unwrap() as u32);
            assert_eq!(in_file("END"), saved.find("END").unwrap());
            assert_eq!(in_file("\nEND"), saved.find("LN;").unwrap() + 3);
        }
    }

    #[test]
    fn a_stray_carriage_return_ends_no_line() {
        assert_eq!(decode(b"// a\rb\nc\n"), "// a\rb\nc\n");
    }
}
