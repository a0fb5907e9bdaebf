//! Decides from a seed which core runs next, and for how long.
//!
//! The generator is spelled out here, so that a seed means the same run in every version and on every machine.

/// A turn has up to 2^`LONGEST_TURN_BITS` instructions.
const LONGEST_TURN_BITS: u64 = 9;

#[derive(Clone)]
pub struct Schedule {
    state: u64,
}

impl Schedule {
    pub fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    pub fn choose(&mut self, cores: &[usize]) -> usize {
        cores[self.below(cores.len() as u64) as usize]
    }

    /// Short turns are as likely as long ones: the first split a statement, and the second let a core get ahead.
    pub fn turn_length(&mut self) -> u64 {
        let bits = 1 + self.below(LONGEST_TURN_BITS);
        1 + self.below(1 << bits)
    }

    /// SplitMix64.
    fn below(&mut self, bound: u64) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut mixed = self.state;
        mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ (mixed >> 31)) % bound
    }
}
