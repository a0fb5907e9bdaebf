//! Tidies the control-flow graph: fewer blocks, and fewer parameters.
//!
//! ```text
//! x := m; IF n > 0 THEN x := m; ENDIF; g := x;
//!
//! before                             after
//! b0(m, n):                          b0(m, n):
//!   x%1 = 0                            x%1 = 0
//!   goto b1                            x%2 = m
//! b1:                                  if n > 0 goto b1 else b2(x%2)
//!   x%2 = m                          b1:
//!   if n > 0 goto b2 else b3(x%2)      x%3 = m
//! b2:                                  goto b2(x%3)
//!   x%3 = m                          b2(x%4):
//!   goto b3(x%3)                       store int [@g], x%4
//! b3(x%4):                             return
//!   store int [@g], x%4
//!   return
//! ```

use smallvec::SmallVec;

use crate::ir::{Block, BlockId, ENTRY, Edge, Exit, Function, Inst, Op, Operand, Reg, Table};
use crate::opt::scope::Scope;

const MOST_SWEEPS: usize = 16;

pub fn tidy(function: &mut Function, _: &Scope) -> bool {
    let mut changed = skip_empty_blocks(function);
    function.renumber();
    changed |= remove_constant_params(function);
    if merge_chains(function) {
        function.renumber();
        changed = true;
    }
    changed
}

fn skip_empty_blocks(function: &mut Function) -> bool {
    let mut changed = false;
    // Backward, so that a chain of empty blocks is skipped in one go.
    for id in function.blocks.ids().rev() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        for edge in exit.edges_mut() {
            if let Block { params, insts, exit: Exit::Jump(onward), .. } = &function.blocks[edge.target]
                && params.is_empty()
                && insts.is_empty()
                && onward.target != edge.target
            {
                *edge = onward.clone();
                changed = true;
            }
        }
        if let Exit::Branch(_, [yes, no]) = &exit
            && yes == no
        {
            exit = Exit::Jump(yes.clone());
            changed = true;
        }
        function.blocks[id].exit = exit;
    }
    changed
}

/// What the edges bring to a parameter, itself aside.
#[derive(Clone, Copy, PartialEq)]
enum Incoming {
    Nothing,
    One(Operand),
    Several,
}

/// Turns each parameter that only ever gets one value into a copy of it. It hopes for the best at
/// first, so that it sees through parameters that only pass a value round nested loops.
fn remove_constant_params(function: &mut Function) -> bool {
    let params: Vec<Reg> = function.blocks.values().skip(1).flat_map(|block| &block.params).copied().collect();
    if params.is_empty() {
        return false;
    }
    let mut edges_in = function.blocks.beside(SmallVec::<[&Edge; 2]>::new());
    function.blocks.values().flat_map(|block| block.exit.edges()).for_each(|edge| edges_in[edge.target].push(edge));
    let mut incoming: Table<Reg, Incoming> = function.regs.beside(Incoming::Several);
    params.iter().for_each(|&param| incoming[param] = Incoming::Nothing);

    let is_settled = (0..MOST_SWEEPS).any(|_| !sweep(function, &edges_in, &mut incoming));
    drop(edges_in);
    let value = |param: Reg| if let Incoming::One(value) = incoming[param] { Some(value) } else { None };
    if !is_settled || params.iter().all(|&param| value(param).is_none()) {
        return false;
    }
    for block in function.blocks.values_mut().skip(1) {
        let copy = |&param: &Reg| Some(Inst::new(Some(param), Op::Copy(value(param)?), block.site));
        block.insts.splice(..0, block.params.iter().filter_map(copy).collect::<Vec<_>>());
    }
    function.retain_params(|param| value(param).is_none());
    true
}

/// Looks at every parameter once more. Gives whether anything has changed.
fn sweep(
    function: &Function,
    edges_in: &Table<BlockId, SmallVec<[&Edge; 2]>>,
    incoming: &mut Table<Reg, Incoming>,
) -> bool {
    let mut changed = false;
    for (id, block) in function.blocks.iter().skip(1) {
        for (number, &param) in block.params.iter().enumerate() {
            let resolve = |source: Operand| match source.reg().map(|reg| incoming[reg]) {
                Some(Incoming::Nothing) => None,
                Some(Incoming::One(value)) => Some(value),
                _ => Some(source),
            };
            let others =
                edges_in[id].iter().map(|edge| edge.arguments[number]).filter(|&source| source != param.into());
            let mut values = others.filter_map(resolve).filter(|&value| value != param.into());
            let found = match values.next() {
                None => Incoming::Nothing,
                Some(first) if values.all(|value| value == first) => Incoming::One(first),
                Some(_) => Incoming::Several,
            };
            changed |= std::mem::replace(&mut incoming[param], found) != found;
        }
    }
    changed
}

/// Joins each block to its only successor, if it is that one's only predecessor.
fn merge_chains(function: &mut Function) -> bool {
    let mut ways_in: Table<BlockId, u32> = function.blocks.beside(0);
    function.blocks.values().flat_map(|block| block.exit.targets()).for_each(|target| ways_in[target] += 1);
    let mut changed = false;
    for id in function.blocks.ids() {
        while let Exit::Jump(edge) = &function.blocks[id].exit
            && ways_in[edge.target] == 1
            && edge.target != ENTRY
        {
            let edge = edge.clone();
            let next = std::mem::take(&mut function.blocks[edge.target]);
            let block = &mut function.blocks[id];
            let copy = |(param, argument)| Inst::new(Some(param), Op::Copy(argument), next.site);
            block.insts.extend(next.params.iter().copied().zip(edge.arguments).map(copy).chain(next.insts));
            block.exit = next.exit;
            block.site = next.site;
            changed = true;
        }
    }
    changed
}
