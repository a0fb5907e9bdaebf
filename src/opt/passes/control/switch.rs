//! Turns a chain of tests of one value against constants into a jump through a table. It must come after all
//! cleaning, as the other passes know only branches.
//!
//! ```text
//! IF n = 1 THEN WRITE 1; ELSE IF n = 2 THEN WRITE 2; ELSE IF n = 3 THEN WRITE 3; ELSE IF n = 4 THEN WRITE 4;
//! ELSE IF n = 5 THEN WRITE 5; ELSE IF n = 7 THEN WRITE 7; ENDIF; ENDIF; ENDIF; ENDIF; ENDIF; ENDIF;
//!
//! before                           after
//! b0(m, n):                        b0(m, n):
//!   if n == 1 goto b1 else b2        %1 = n - 1
//! b1:                                if %1 <=u 6 goto b1 else b8
//!   write_integer 1                b1:
//!   goto b12                         goto [b2, b3, b4, b5, b6, b8, b7][%1]
//! b2:                              b2:
//!   if n == 2 goto b3 else b4        write_integer 1
//! b3:                                goto b8
//!   write_integer 2                b3:
//!   goto b12                         write_integer 2
//! b4:                                goto b8
//!   if n == 3 goto b5 else b6      b4:
//! b5:                                write_integer 3
//!   write_integer 3                  goto b8
//!   goto b12                       b5:
//! b6:                                write_integer 4
//!   if n == 4 goto b7 else b8        goto b8
//! b7:                              b6:
//!   write_integer 4                  write_integer 5
//!   goto b12                         goto b8
//! b8:                              b7:
//!   if n == 5 goto b9 else b10       write_integer 7
//! b9:                                goto b8
//!   write_integer 5                b8:
//!   goto b12                         return
//! b10:
//!   if n == 7 goto b11 else b12
//! b11:
//!   write_integer 7
//!   goto b12
//! b12:
//!   return
//! ```

use crate::ir::{Binary, BlockId, Condition, Domain, Edge, Exit, Function, Heat, Operand, Reg, Type};
use crate::lvm::Relation;
use crate::opt::analysis::{Cfg, Frequencies, Loops};
use crate::opt::scope::Scope;

const LEAST_CASES: usize = 6;

/// A table may have this many entries for each case.
const MOST_ENTRIES_PER_CASE: usize = 8;

/// A jump through a table costs about as much as this many tests.
const TESTS_PER_JUMP: f32 = 4.0;

/// A block that ends by testing whether a register has one value.
struct Case {
    block: BlockId,
    tested: Reg,
    value: i64,
    /// The number of the edge for when it has.
    if_equal: usize,
}

pub fn make_switches(function: &mut Function, scope: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let frequencies = scope.frequencies(function, &cfg, &Loops::of(function, &cfg));
    let mut is_in_chain = function.blocks.beside(false);
    let mut changed = false;
    for id in is_in_chain.ids() {
        if is_in_chain[id] || function.blocks[id].heat == Heat::Cold {
            continue;
        }
        let chain = chain_from(function, &cfg, id);
        chain.iter().for_each(|case| is_in_chain[case.block] = true);
        if chain.len() >= LEAST_CASES && !is_usually_short(&chain, &frequencies) {
            changed |= make_switch(function, &chain);
        }
    }
    if changed {
        function.renumber();
    }
    changed
}

fn chain_from(function: &Function, cfg: &Cfg, first: BlockId) -> Vec<Case> {
    let mut chain: Vec<Case> = Case::of(function, first).into_iter().collect();
    while let Some(last) = chain.last() {
        let next = last.edge(function, false).target;
        let only_tests = function.only_continues(cfg, last.block, next);
        match Case::of(function, next) {
            Some(case) if only_tests && case.tested == last.tested => chain.push(case),
            _ => break,
        }
    }
    chain
}

fn is_usually_short(chain: &[Case], frequencies: &Frequencies) -> bool {
    let tests: f32 = chain.iter().map(|case| frequencies[case.block]).sum();
    frequencies.chances[chain[0].block].is_measured && tests < TESTS_PER_JUMP * frequencies[chain[0].block]
}

/// Gives whether the values lie close enough together.
fn make_switch(function: &mut Function, chain: &[Case]) -> bool {
    let least = chain.iter().map(|case| case.value).min().unwrap_or(0);
    let span = chain.iter().map(|case| case.value.abs_diff(least)).max().unwrap_or(0);
    if span >= (MOST_ENTRIES_PER_CASE * chain.len()) as u64 {
        return false;
    }
    let otherwise = chain[chain.len() - 1].edge(function, false).clone();
    let mut table = vec![otherwise.clone(); span as usize + 1];
    // From the back, so that of two tests for one value the first wins.
    for case in chain.iter().rev() {
        table[case.value.abs_diff(least) as usize] = case.edge(function, true).clone();
    }
    let Case { block, tested, .. } = chain[0];
    let index = if least == 0 { tested.into() } else { function.builder(block).int(Binary::Sub, tested, least) };
    function.blocks[block].exit = Exit::Switch(index, table);
    function.guard(block, Condition::unsigned(index, Relation::Le, span as i64), otherwise);
    true
}

impl Case {
    fn of(function: &Function, block: BlockId) -> Option<Self> {
        let Exit::Branch(Condition { relation, left, right, domain: Domain::Signed, .. }, _) =
            function.blocks[block].exit
        else {
            return None;
        };
        let if_equal = [Relation::Eq, Relation::Ne].iter().position(|&it| it == relation)?;
        let (Operand::Reg(tested), Operand::Int(value)) = (left, right) else { return None };
        (function.regs[tested] == Type::Int).then_some(Self { block, tested, value, if_equal })
    }

    fn edge<'a>(&self, function: &'a Function, is_equal: bool) -> &'a Edge {
        &function.blocks[self.block].exit.edges()[if is_equal { self.if_equal } else { 1 - self.if_equal }]
    }
}
