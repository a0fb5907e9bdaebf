//! Finds lines and columns in logarithmic time, however long a line is.

use super::Span;

/// Bytes between two recorded character counts.
const STRIDE: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct LineIndex {
    starts: Vec<usize>,
    /// The characters before each multiple of [`STRIDE`]. Empty for ASCII, where bytes are characters.
    characters: Vec<usize>,
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let starts = [0].into_iter().chain(text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
        let mut characters = Vec::new();
        if !text.is_ascii() {
            characters.push(0);
            for chunk in text.as_bytes().chunks(STRIDE) {
                characters.push(characters[characters.len() - 1] + count_characters(chunk));
            }
        }
        Self { starts, characters }
    }

    pub fn locate(&self, text: &str, offset: usize) -> (u32, u32) {
        let offset = offset.min(text.len());
        let line = self.starts.partition_point(|&start| start <= offset);
        let column = self.characters_before(text, offset) - self.characters_before(text, self.starts[line - 1]) + 1;
        (line as u32, column as u32)
    }

    pub fn span(&self, text: &str, line: u32) -> Option<Span> {
        let start = *self.starts.get((line as usize).checked_sub(1)?)?;
        Some(Span::new(start, self.starts.get(line as usize).map_or(text.len(), |next| next - 1)))
    }

    fn characters_before(&self, text: &str, offset: usize) -> usize {
        match self.characters.get(offset / STRIDE) {
            Some(count) => count + count_characters(&text.as_bytes()[offset - offset % STRIDE..offset]),
            None => offset,
        }
    }
}

fn count_characters(utf_8: &[u8]) -> usize {
    utf_8.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

#[cfg(test)]
mod tests {
    use crate::source::Source;

    #[test]
    fn columns_count_characters() {
        let source = Source::new("t", format!("ab\n{}x\n", "é€".repeat(100)));
        assert_eq!(source.locate(0), (1, 1));
        assert_eq!(source.locate(2), (1, 3));
        assert_eq!(source.locate(3), (2, 1));
        assert_eq!(source.locate(503), (2, 201));
        assert_eq!(source.locate(505), (3, 1));
    }

    #[test]
    fn lines_count_from_one() {
        let source = Source::new("t", "ab\ncd");
        let line = |number| source.line_span(number).map(|span| &source[span]);
        assert_eq!([line(0), line(1), line(2), line(3)], [None, Some("ab"), Some("cd"), None]);
    }
}
