//! A row of words that all start as zero, kept in pages.
//!
//! A page exists only once something is written to it, so a huge array costs what is used of it. Clones share their
//! pages until one of them writes, so a copy of a whole machine costs what has changed since.

use std::rc::Rc;

const PAGE_WORDS: u32 = 512;

type Page = [u64; PAGE_WORDS as usize];

#[derive(Clone, Default)]
pub struct Memory {
    pages: Vec<Option<Rc<Page>>>,
    pages_in_use: usize,
}

impl Memory {
    #[inline]
    pub fn get(&self, at: u32) -> u64 {
        match self.page(at) {
            Some(page) => page[(at % PAGE_WORDS) as usize],
            None => 0,
        }
    }

    #[inline]
    pub fn set(&mut self, at: u32, word: u64) {
        self.page_mut(at)[(at % PAGE_WORDS) as usize] = word;
    }

    #[inline]
    pub fn clear(&mut self, mut at: u32, words: u32) {
        let end = at + words;
        while at < end {
            let length = (end - at).min(rest_of_page(at));
            if self.page(at).is_some() {
                self.words_mut(at, length).fill(0);
            }
            at += length;
        }
    }

    /// Copies words out of another memory.
    pub fn copy_from(&mut self, source: &Self, from: u32, to: u32, words: u32) {
        let mut done = 0;
        while done < words {
            let length = (words - done).min(rest_of_page(from + done)).min(rest_of_page(to + done));
            self.copy_piece(source.page(from + done), from + done, to + done, length);
            done += length;
        }
    }

    /// Copies between two ranges that are the same or apart.
    pub fn copy_within(&mut self, from: u32, to: u32, words: u32) {
        let mut done = 0;
        while done < words {
            let (from, to) = (from + done, to + done);
            let length = (words - done).min(rest_of_page(from)).min(rest_of_page(to));
            if from / PAGE_WORDS == to / PAGE_WORDS {
                let start = (from % PAGE_WORDS) as usize;
                self.page_mut(to).copy_within(start..start + length as usize, (to % PAGE_WORDS) as usize);
            } else {
                let source = self.page(from).cloned();
                self.copy_piece(source.as_ref(), from, to, length);
            }
            done += length;
        }
    }

    pub fn bytes(&self) -> usize {
        self.pages_in_use * size_of::<Page>() + size_of_val(self.pages.as_slice())
    }

    /// Copies words that lie within one page on each side.
    fn copy_piece(&mut self, source: Option<&Rc<Page>>, from: u32, to: u32, length: u32) {
        match source {
            Some(page) => {
                let words = &page[(from % PAGE_WORDS) as usize..][..length as usize];
                self.words_mut(to, length).copy_from_slice(words);
            }
            None => self.clear(to, length),
        }
    }

    #[inline]
    fn page(&self, at: u32) -> Option<&Rc<Page>> {
        self.pages.get((at / PAGE_WORDS) as usize)?.as_ref()
    }

    #[inline]
    fn page_mut(&mut self, at: u32) -> &mut Page {
        let number = (at / PAGE_WORDS) as usize;
        if self.page(at).is_none() {
            self.add_page(number);
        }
        Rc::make_mut(self.pages[number].as_mut().expect("the page was added"))
    }

    #[inline]
    fn words_mut(&mut self, at: u32, length: u32) -> &mut [u64] {
        &mut self.page_mut(at)[(at % PAGE_WORDS) as usize..][..length as usize]
    }

    #[cold]
    fn add_page(&mut self, number: usize) {
        if number >= self.pages.len() {
            self.pages.resize(number + 1, None);
        }
        self.pages[number] = Some(Rc::new([0; PAGE_WORDS as usize]));
        self.pages_in_use += 1;
    }
}

#[inline]
fn rest_of_page(at: u32) -> u32 {
    PAGE_WORDS - at % PAGE_WORDS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_behaves_as_a_plain_array_and_clones_keep_their_words() {
        const HALF: u32 = 4 * PAGE_WORDS;
        let mut random = fastrand::Rng::with_seed(1);
        let mut memory = Memory::default();
        let mut plain = vec![0; 2 * HALF as usize];
        for _ in 0..300 {
            let (clone, plain_clone) = (memory.clone(), plain.clone());
            let words = random.u32(..HALF);
            let mut ends = [random.u32(..=HALF - words), HALF + random.u32(..=HALF - words)];
            random.shuffle(&mut ends);
            let [from, to] = ends;
            let source = from as usize..(from + words) as usize;
            match random.u8(..4) {
                0 => {
                    memory.clear(from, words);
                    plain[source].fill(0);
                }
                1 => {
                    memory.copy_within(from, to, words);
                    plain.copy_within(source, to as usize);
                }
                2 => {
                    memory.copy_from(&clone, from, to, words);
                    plain.copy_within(source, to as usize);
                }
                _ => {
                    for at in source {
                        plain[at] = random.u64(..);
                        memory.set(at as u32, plain[at]);
                    }
                }
            }
            assert!((0..2 * HALF).all(|at| memory.get(at) == plain[at as usize]));
            assert!((0..2 * HALF).all(|at| clone.get(at) == plain_clone[at as usize]));
        }
    }

    #[test]
    fn words_that_were_never_written_take_no_room() {
        let mut memory = Memory::default();
        memory.set(3, 1);
        memory.clear(PAGE_WORDS, 100_000_000);
        memory.copy_within(1_000_000, 50_000_000, 40_000_000);
        assert!(memory.bytes() < 2 * size_of::<Page>());
    }
}
