//! What the cores have in common: a row of integers, and the locks.

use lucajit_runtime::Fault;

use super::memory::Memory;
use super::plan::Plan;

#[derive(Clone)]
pub struct Shared {
    words: Memory,
    word_count: u32,
    /// By the number of the lock.
    locks: Vec<Option<Hold>>,
}

#[derive(Clone, Copy)]
struct Hold {
    core: usize,
    /// How often it has entered and not left.
    depth: u64,
}

impl Shared {
    pub(super) fn new(plan: &Plan) -> Self {
        Self { words: Memory::default(), word_count: plan.shared_words, locks: vec![None; plan.lock_names.len()] }
    }

    pub fn get(&self, index: i64) -> Result<i64, Fault> {
        Ok(self.words.get(self.checked(index)?) as i64)
    }

    pub(super) fn set(&mut self, index: i64, value: i64) -> Result<(), Fault> {
        self.words.set(self.checked(index)?, value as u64);
        Ok(())
    }

    pub fn holder(&self, lock: usize) -> Option<usize> {
        self.locks[lock].map(|hold| hold.core)
    }

    /// Enters a lock, unless another core holds it.
    pub(super) fn try_lock(&mut self, lock: usize, core: usize) -> bool {
        let hold = self.locks[lock].get_or_insert(Hold { core, depth: 0 });
        if hold.core == core {
            hold.depth += 1;
        }
        hold.core == core
    }

    pub(super) fn unlock(&mut self, lock: usize, core: usize, plan: &Plan) -> Result<(), Fault> {
        match self.locks[lock] {
            Some(Hold { core: holder, depth }) if holder == core => {
                self.locks[lock] = (depth > 1).then_some(Hold { core, depth: depth - 1 });
                Ok(())
            }
            _ => Err(Fault::LockNotHeld(plan.lock_names[lock].clone())),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.words.bytes()
    }

    fn checked(&self, index: i64) -> Result<u32, Fault> {
        let word = u32::try_from(index).ok().filter(|&word| word < self.word_count);
        word.ok_or(Fault::IndexOutOfRange { index, count: self.word_count.into() })
    }
}
