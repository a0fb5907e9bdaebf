//! Chooses the jumps that the blocks need in their order, makes them short where they reach, and aligns loops.
//!
//! ```text
//! 0x3a  head: add rax, 1                 0x3a        nop
//! 0x3e        cmp rax, rcx               0x40  head: add rax, 1
//! 0x41        jg done  (6 bytes)   =>    0x44        cmp rax, rcx
//! 0x47        jmp head (5 bytes)         0x47        jle head (2 bytes)
//! 0x4c  done:                            0x49  done:
//! ```
//!
//! Cranelift does not align loops, and a short one runs at half speed when it straddles a cache line. The padding
//! need not stand right before its loop, so it goes where it is run through least often.

use std::ops::RangeInclusive;

use smallvec::{SmallVec, smallvec};

use super::jumps::Arrangement;
use super::routine::{BlockIndex, Condition, Exit, Routine};

/// Every function starts on one.
pub const CACHE_LINE: usize = 64;

/// Beyond this, one line more hardly matters.
const LONGEST_ALIGNED_LOOP: usize = 4 * CACHE_LINE;

/// How much padding may be run through on the way into a loop that needs several lines anyway.
const MOST_EXECUTED_PADDING: usize = 22;

/// One jump that grows can push another out of reach. After this many rounds of that, all are made long.
const MOST_ROUNDS: usize = 12;

#[derive(Clone, Copy)]
pub struct Jump {
    pub condition: Option<Condition>,
    pub target: BlockIndex,
    pub is_short: bool,
}

impl Jump {
    fn bytes(self) -> usize {
        match (self.is_short, self.condition) {
            (true, _) => 2,
            (false, None) => 5,
            (false, Some(_)) => 6,
        }
    }
}

/// Where a loop's blocks are in the sequence.
type LoopPositions = RangeInclusive<usize>;

pub struct Placed {
    pub block: BlockIndex,
    pub jumps: SmallVec<[Jump; 2]>,
    item_bytes: usize,
    /// Whether the block before it runs on into it.
    is_fallen_into: bool,
    /// The innermost loop that is aligned by padding before this block.
    pads_for: Option<LoopPositions>,
}

impl Placed {
    fn bytes(&self) -> usize {
        self.item_bytes + self.jumps.iter().map(|jump| jump.bytes()).sum::<usize>()
    }
}

pub struct Placement {
    pub sequence: Vec<Placed>,
    /// Where each block starts, by its index in the routine.
    pub offsets: Vec<usize>,
}

impl Placement {
    pub fn of(routine: &Routine, arrangement: &Arrangement) -> Self {
        let mut placement = Self { sequence: sequence(routine, arrangement), offsets: vec![0; routine.blocks.len()] };
        for _ in 0..MOST_ROUNDS {
            placement.assign_offsets();
            if placement.lengthen_jumps() == 0 {
                return placement;
            }
        }
        for jump in placement.sequence.iter_mut().flat_map(|placed| &mut placed.jumps) {
            jump.is_short = false;
        }
        placement.assign_offsets();
        placement
    }

    fn assign_offsets(&mut self) {
        let mut offset = 0;
        for (position, placed) in self.sequence.iter().enumerate() {
            if let Some(aligned) = &placed.pads_for {
                let bytes_before: usize = self.sequence[position..*aligned.start()].iter().map(Placed::bytes).sum();
                let loop_bytes = self.sequence[aligned.clone()].iter().map(Placed::bytes).sum();
                offset += padding(offset + bytes_before, loop_bytes, placed.is_fallen_into);
            }
            self.offsets[placed.block] = offset;
            offset += placed.bytes();
        }
    }

    /// Gives how many short jumps did not reach.
    fn lengthen_jumps(&mut self) -> usize {
        let mut count = 0;
        for placed in &mut self.sequence {
            let mut end = self.offsets[placed.block] + placed.item_bytes;
            for jump in &mut placed.jumps {
                end += jump.bytes();
                if jump.is_short && i8::try_from(self.offsets[jump.target] as isize - end as isize).is_err() {
                    jump.is_short = false;
                    count += 1;
                }
            }
        }
        count
    }
}

fn sequence(routine: &Routine, Arrangement { order, closes_loop }: &Arrangement) -> Vec<Placed> {
    let mut sequence: Vec<Placed> = Vec::with_capacity(order.len());
    let mut positions = vec![None; routine.blocks.len()];
    let mut is_fallen_into = true;
    let mut loops = Vec::new();
    for (position, &index) in order.iter().enumerate() {
        positions[index] = Some(position);
        let block = &routine.blocks[index];
        let jumps = jumps_for(&block.exit, order.get(position + 1).copied(), &positions);
        let head = jumps.iter().filter_map(|jump| positions[jump.target]).max();
        let falls_through =
            matches!(block.exit, Exit::Jump(_) | Exit::Branch(..)) && jumps.iter().all(|jump| jump.condition.is_some());
        let item_bytes = block.items.iter().map(|item| item.bytes().len()).sum();
        sequence.push(Placed { block: index, jumps, item_bytes, is_fallen_into, pads_for: None });
        is_fallen_into = falls_through;
        if let Some(head) = head
            && closes_loop[index]
        {
            loops.push(head..=position);
        }
    }
    choose_padding_places(&mut sequence, &loops);
    sequence
}

/// `loops` is in the order of their ends.
fn choose_padding_places(sequence: &mut [Placed], loops: &[LoopPositions]) {
    let depths = loops_across(sequence.len(), loops);
    let mut after_last_loop = 0;
    for positions in loops {
        // A loop is innermost if no other jump back comes between its head and its own.
        let head = *positions.start();
        let earliest = after_last_loop.max(1);
        let how_often_run = |&place: &usize| if sequence[place].is_fallen_into { depths[place] + 1 } else { 0 };
        if let Some(place) = (earliest..=head).rev().min_by_key(how_often_run) {
            sequence[place].pads_for = Some(positions.clone());
        }
        after_last_loop = positions.end() + 1;
    }
}

/// For each position, how many loops hold both it and the one before.
fn loops_across(length: usize, loops: &[LoopPositions]) -> Vec<isize> {
    let mut depths = vec![0; length + 1];
    for positions in loops {
        depths[positions.start() + 1] += 1;
        depths[positions.end() + 1] -= 1;
    }
    for position in 1..length {
        depths[position] += depths[position - 1];
    }
    depths
}

/// `positions` has the blocks up to this one.
fn jumps_for(exit: &Exit, next: Option<BlockIndex>, positions: &[Option<usize>]) -> SmallVec<[Jump; 2]> {
    let jump = |condition, target| Jump { condition, target, is_short: true };
    match *exit {
        Exit::Jump(target) if Some(target) != next => smallvec![jump(None, target)],
        Exit::Branch(condition, [yes, no]) if Some(no) == next => smallvec![jump(Some(condition), yes)],
        Exit::Branch(condition, [yes, no]) if Some(yes) == next => smallvec![jump(Some(condition.negated()), no)],
        // The way back into the innermost loop is the likelier one, so it comes first.
        Exit::Branch(condition, [yes, no]) if positions[no] > positions[yes] => {
            smallvec![jump(Some(condition.negated()), no), jump(None, yes)]
        }
        Exit::Branch(condition, [yes, no]) => smallvec![jump(Some(condition), yes), jump(None, no)],
        Exit::Jump(_) | Exit::Table(_) | Exit::Leave => SmallVec::new(),
    }
}

/// How many bytes to put before a loop that would start at `offset`.
fn padding(offset: usize, loop_bytes: usize, is_executed: bool) -> usize {
    let into_line = offset % CACHE_LINE;
    let to_next_line = CACHE_LINE - into_line;
    let saves_a_line = (into_line + loop_bytes).div_ceil(CACHE_LINE) > loop_bytes.div_ceil(CACHE_LINE);
    let is_cheap = !is_executed || to_next_line <= MOST_EXECUTED_PADDING;
    let pays = loop_bytes <= CACHE_LINE || (is_cheap && loop_bytes <= LONGEST_ALIGNED_LOOP);
    if saves_a_line && pays { to_next_line } else { 0 }
}
