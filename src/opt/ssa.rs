//! Static single assignment form, by the method of Cytron and others.
//!
//! A pass may assign a register many times, or copy blocks without renaming anything, and then call
//! [`repair`]. That keeps most passes short.

use smallvec::SmallVec;

use super::analysis::{Cfg, needed_regs};
use crate::ir::{BlockId, Function, Operand, Reg, Table, Type};

/// Gives each assignment a register of its own, with block parameters where several meet.
pub fn repair(function: &mut Function) {
    function.renumber();
    let mut assigned_in = function.regs.beside(SmallVec::<[BlockId; 2]>::new());
    let mut crosses_blocks = function.regs.beside(false);
    for (id, block) in function.blocks.iter() {
        block.params.iter().for_each(|&reg| assigned_in[reg].push(id));
        for inst in &block.insts {
            inst.op.each_use(|reg| crosses_blocks[reg] |= assigned_in[reg].last() != Some(&id));
            inst.results.iter().for_each(|&reg| assigned_in[reg].push(id));
        }
        block.exit.each_use(|reg| crosses_blocks[reg] |= assigned_in[reg].last() != Some(&id));
    }
    let is_repeated: Table<Reg, bool> = assigned_in.values().map(|blocks| blocks.len() > 1).collect();
    if !is_repeated.values().any(|&repeated| repeated) {
        return;
    }

    let cfg = Cfg::of(function);
    let frontiers = cfg.frontiers();
    let mut merged = function.blocks.beside(Vec::new());
    for reg in function.regs.ids().filter(|&reg| is_repeated[reg] && crosses_blocks[reg]) {
        let mut pending = assigned_in[reg].to_vec();
        while let Some(block) = pending.pop() {
            for &join in &frontiers[block] {
                if merged[join].last() != Some(&reg) {
                    merged[join].push(reg);
                    pending.push(join);
                }
            }
        }
    }
    rename(function, &cfg, &is_repeated, &merged);
    // Only a parameter that nothing needs can be left unassigned on some path.
    let is_needed = needed_regs(function, |_| false);
    function.retain_params(|param| is_needed[param]);
}

/// `merged` lists the registers that each block needs a new parameter for.
fn rename(function: &mut Function, cfg: &Cfg, is_repeated: &Table<Reg, bool>, merged: &Table<BlockId, Vec<Reg>>) {
    // Where no assignment reaches, no use needs the value, and any will do.
    let unassigned = |(reg, ty): (Reg, &Type)| if is_repeated[reg] { ty.zero() } else { reg.into() };
    let mut current: Table<Reg, Operand> = function.regs.iter().map(unassigned).collect();
    let mut undo = Vec::new();
    let mut open: Vec<(BlockId, usize)> = Vec::new();
    for &id in &cfg.preorder {
        while let Some((_, mark)) = open.pop_if(|(above, _)| !cfg.dominates(*above, id)) {
            undo.drain(mark..).rev().for_each(|(reg, value)| current[reg] = value);
        }
        open.push((id, undo.len()));
        let mut define = |reg: &mut Reg, current: &mut Table<Reg, Operand>| {
            if is_repeated[*reg] {
                let new = function.regs.push(function.regs[*reg]);
                let name = function.variables.get(*reg).copied().flatten().or_else(|| function.names.get(reg).copied());
                function.names.extend(name.map(|name| (new, name)));
                undo.push((*reg, std::mem::replace(&mut current[*reg], new.into())));
                *reg = new;
            }
        };
        let block = &mut function.blocks[id];
        // The new parameters are defined first, so that an old one for the same register wins.
        let mut added = merged[id].clone();
        added.iter_mut().chain(&mut block.params).for_each(|reg| define(reg, &mut current));
        block.params.extend(added);
        for inst in &mut block.insts {
            inst.op.map_uses(|reg| current[reg]);
            inst.results.iter_mut().for_each(|reg| define(reg, &mut current));
        }
        block.exit.map_uses(|reg| current[reg]);
        for edge in block.exit.edges_mut() {
            edge.arguments.extend(merged[edge.target].iter().map(|&reg| current[reg]));
        }
    }
}

/// Repairs a function that has `changed`, and passes that on.
pub fn repair_if(changed: bool, function: &mut Function) -> bool {
    if changed {
        repair(function);
    }
    changed
}
