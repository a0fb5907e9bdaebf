//! From the verifier's form of a function to the optimiser's.

use super::analysis::{Cfg, Interval, Ranges};
use super::pipeline::LARGEST_OPTIMISED;
use super::{passes, ssa};
use crate::ir::{BlockId, ENTRY, Exit, Function, Inst, Liveness, Op, Operand, Reg, Site, Table, Type};

/// Gives loops that start at the same instruction a header each. The innermost keeps the old one.
pub fn separate_loops(function: &mut Function) {
    let mut sources = function.blocks.beside(Vec::new());
    for (id, block) in function.blocks.iter() {
        block.exit.targets().for_each(|target| sources[target].push(id));
    }
    for (head, sources) in sources.iter() {
        let (entries, latches) = sources.split_at(sources.partition_point(|&from| from < head));
        let mut outermost = head;
        let redirect = |function: &mut Function, from: BlockId, to| {
            function.blocks[from]
                .exit
                .edges_mut()
                .iter_mut()
                .filter(|edge| edge.target == head)
                .for_each(|edge| edge.target = to);
        };
        // The later a jump back, the more it encloses.
        for &latch in latches.iter().skip(1) {
            outermost = function.block_like(head, Exit::Jump(outermost.into()));
            redirect(function, latch, outermost);
        }
        entries.iter().for_each(|&from| redirect(function, from, outermost));
    }
}

/// Zeroes the variables and slots at the start.
pub fn make_zeros_explicit(function: &mut Function) {
    let variables = function.variables.ids().skip(function.params().len());
    let zeros = variables.map(|reg| (Some(reg), Op::Copy(function.regs[reg].zero())));
    let clears = function.slots.ids().map(|slot| (None, Op::Clear(slot)));
    let prologue: Vec<_> = zeros.chain(clears).map(|(result, op)| Inst::new(result, op, Site::default())).collect();
    function.blocks[ENTRY].insts.splice(..0, prologue);
}

pub fn to_ssa(function: &mut Function, exact_heap: bool) {
    if exact_heap {
        keep_references(function);
    }
    ssa::repair(function);
    passes::clean(function, None);
}

/// Makes all that the interpreter would treat as a root live across each possible collection.
fn keep_references(function: &mut Function) {
    let liveness = Liveness::of(function, |reg| function.regs[reg].is_reference() && !function.is_variable(reg));
    let variables: Vec<Reg> = function.reference_variables().collect();
    for id in function.blocks.ids() {
        let temporaries = liveness.across(function, id, |inst| inst.op.may_collect());
        for (mut inst, temporaries) in std::mem::take(&mut function.blocks[id].insts).into_iter().zip(temporaries) {
            let mut out = function.builder(id);
            if !inst.op.may_collect() {
                out.insts.push(inst);
                continue;
            }
            // A variable keeps its old object until `new` has found room for the next.
            let result = inst.results.pop().map(|reg| (reg, out.regs.push(out.regs[reg])));
            inst.results.extend(result.map(|(_, fresh)| fresh));
            out.insts.push(inst);
            variables.iter().chain(&temporaries).for_each(|&reg| out.effect(Op::Keep(reg.into())));
            result.into_iter().for_each(|(reg, fresh)| out.assign(reg, Op::Copy(fresh.into())));
        }
    }
}

/// The range of each variable whenever control reaches a block of a procedure.
pub fn ranges_at(procedure: &Function, block: BlockId) -> Table<Reg, Interval> {
    let mut found = procedure.regs.beside(Interval::ALL);
    if procedure.size() > LARGEST_OPTIMISED {
        return found;
    }
    let mut function = procedure.clone();
    make_zeros_explicit(&mut function);
    let integers: Vec<Reg> =
        function.variables.ids().filter(|&reg| function.is_variable(reg) && function.regs[reg] == Type::Int).collect();
    let probe = Inst::new(None, Op::Interpret(integers.iter().map(|&reg| reg.into()).collect()), Site::default());
    function.blocks[block].insts.insert(0, probe);
    to_ssa(&mut function, false);
    Ranges::of(&function, &Cfg::of(&function), &[]).walk(|ranges, block, at| {
        if let Some(Inst { op: Op::Interpret(values), .. }) = function.blocks[block].insts.get(at) {
            integers.iter().zip(values).for_each(|(&reg, &value)| found[reg] = ranges.get(value));
        }
    });
    found
}

/// Makes a constant of each number among the first parameters that nothing assigns.
/// A limit that was read from the input is then as good as one in the source.
pub fn fix_unchanging(function: &mut Function, values: &[u64]) {
    let mut is_assigned = function.regs.beside(false);
    function.insts().flat_map(|inst| &inst.results).for_each(|&reg| is_assigned[reg] = true);
    for (reg, &bits) in function.params().to_vec().into_iter().zip(values) {
        let ty = function.regs[reg];
        if !is_assigned[reg] && !ty.is_reference() {
            function.builder(ENTRY).assign(reg, Op::Copy(Operand::constant(ty, bits)));
        }
    }
}
