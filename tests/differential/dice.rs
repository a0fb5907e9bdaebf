//! The seeded choices from which a program is made.

pub struct Dice(fastrand::Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.0.u32(..100) < percent
    }

    /// One of `0..sides`.
    pub fn roll(&mut self, sides: usize) -> usize {
        self.0.usize(..sides)
    }

    /// Both ends are included.
    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        self.0.i64(low..=high)
    }

    /// Like [`Self::between`], but often at one of the ends, where mistakes live.
    pub fn edgy(&mut self, low: i64, high: i64) -> i64 {
        match self.roll(4) {
            0 => low,
            1 => high,
            _ => self.between(low, high),
        }
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.roll(items.len())].clone()
    }

    pub fn any<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        self.0.choice(items.into_iter().collect::<Vec<_>>())
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        self.0.shuffle(items);
    }

    pub fn weighted<T: Copy>(&mut self, items: &[(u32, T)]) -> T {
        let mut rest = self.0.u32(..items.iter().map(|(weight, _)| weight).sum::<u32>());
        for &(weight, item) in items {
            match rest.checked_sub(weight) {
                Some(smaller) => rest = smaller,
                None => return item,
            }
        }
        unreachable!("the roll is below the total weight")
    }

    /// An integer in `-max - 1..=max` at which arithmetic tends to go wrong.
    pub fn awkward(&mut self, max: i64) -> i64 {
        let magnitude = match self.roll(5) {
            0 => max - self.between(0, 2),
            1 => return -max - 1 + self.between(0, 1),
            2 => (1 << self.between(1, max.ilog2().into())) + self.between(-1, 1),
            3 => self.pick(&[127, 128, 255, 256, 65_535, 0x7fff_ffff, 0x8000_0000, 0xffff_ffff, 1 << 32]).min(max),
            _ => self.between(0, max),
        };
        if self.chance(30) { -magnitude } else { magnitude }
    }

    /// A divisor of each sort that compilers treat in its own way. It is never zero.
    pub fn divisor(&mut self, max: i64) -> i64 {
        let magnitude = match self.roll(8) {
            0 => 2,
            1 | 2 => 1 << self.between(0, 10),
            3 | 4 => self.between(1, 20),
            5 => self.pick(&[100, 641, 1000, 65_537, 1_000_000_007, 2_147_483_647]),
            _ => return Some(self.awkward(max)).filter(|&value| value != 0).unwrap_or(-1),
        };
        if self.chance(20) { -magnitude } else { magnitude }
    }
}
