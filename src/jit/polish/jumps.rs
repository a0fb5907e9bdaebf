//! Skips jumps that lead to jumps, and orders the blocks so that a round of a loop takes one branch.
//!
//! ```text
//! head: ...                          jmp head
//!       je done                back: mov rdi, r12
//!       mov rdi, r12     =>    head: ...
//!       jmp head                     jne back
//! done:                        done:
//! ```

use super::routine::{Block, BlockIndex, ENTRY, Exit, Routine};

/// A longer chain of jumps is left alone. It may be an empty loop.
const LONGEST_CHAIN: usize = 8;

/// A back edge with more instructions is a part of the loop's body, which may well run less often than its head.
const LONGEST_BACK_EDGE: usize = 8;

pub fn thread(routine: &mut Routine) {
    let destinations: Vec<_> = (0..routine.blocks.len()).map(|start| destination(&routine.blocks, start)).collect();
    for block in &mut routine.blocks {
        for target in block.exit.targets_mut() {
            *target = destinations[*target];
        }
        if let Exit::Branch(_, [first, second]) = block.exit
            && first == second
        {
            block.exit = Exit::Jump(first);
        }
    }
}

/// The first block from `start` on that does more than jump.
fn destination(blocks: &[Block], start: BlockIndex) -> BlockIndex {
    let mut reached = start;
    for _ in 0..LONGEST_CHAIN {
        match blocks[reached].exit {
            Exit::Jump(next) if blocks[reached].items.is_empty() => reached = next,
            _ => return reached,
        }
    }
    start
}

pub struct Arrangement {
    /// The blocks that can be reached, in the order in which to emit them.
    pub order: Vec<BlockIndex>,
    /// For each block of the routine, whether it may end a round of a loop.
    pub closes_loop: Vec<bool>,
}

pub fn arrange(routine: &Routine) -> Arrangement {
    let blocks = &routine.blocks;
    let Search { visits, mut closes_loop } = Search::of(blocks);
    let reached: Vec<_> = (0..blocks.len()).filter(|&index| visits[index] != Visit::NotYet).collect();

    let mut moved_before = vec![None; blocks.len()];
    for (&previous, &index) in reached.iter().zip(&reached[1..]) {
        if let Exit::Jump(head) = blocks[index].exit
            && closes_loop[index]
            && (ENTRY + 1..=previous).contains(&head)
            && blocks[index].items.len() <= LONGEST_BACK_EDGE
            && matches!(blocks[previous].exit, Exit::Branch(_, targets) if targets.contains(&index))
            && !closes_loop[previous]
            && moved_before[head].is_none()
        {
            moved_before[head] = Some(index);
            closes_loop[previous] = true;
        }
    }

    let mut order = Vec::with_capacity(reached.len());
    let mut is_placed = vec![false; blocks.len()];
    for index in reached.into_iter().flat_map(|index| moved_before[index].into_iter().chain([index])) {
        if !std::mem::replace(&mut is_placed[index], true) {
            order.push(index);
        }
    }
    Arrangement { order, closes_loop }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    OnPath,
    Finished,
}

/// A depth-first search. It tells the back edge of a loop from the jump back at the end of a cold block.
struct Search {
    visits: Vec<Visit>,
    closes_loop: Vec<bool>,
}

impl Search {
    fn of(blocks: &[Block]) -> Self {
        let mut visits = vec![Visit::NotYet; blocks.len()];
        let mut closes_loop = vec![false; blocks.len()];
        visits[ENTRY] = Visit::OnPath;
        let mut path = vec![(ENTRY, blocks[ENTRY].exit.targets().iter())];
        while let Some((index, targets)) = path.last_mut() {
            let Some(&target) = targets.next() else {
                visits[*index] = Visit::Finished;
                path.pop();
                continue;
            };
            match visits[target] {
                Visit::NotYet => {
                    visits[target] = Visit::OnPath;
                    path.push((target, blocks[target].exit.targets().iter()));
                }
                Visit::OnPath => closes_loop[*index] = true,
                Visit::Finished => {}
            }
        }
        Self { visits, closes_loop }
    }
}
