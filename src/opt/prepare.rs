//! From the verifier's form of a function to the optimiser's.

use super::analysis::{Cfg, Interval, MOST_POINTERS_IN_REGISTERS, Ranges};
use super::edit::Builder;
use super::pipeline::LARGEST_OPTIMISED;
use super::scope::Scope;
use super::{passes, ssa};
use crate::ir::{
    Base, BlockId, ENTRY, Exit, Function, Inst, Kind, Liveness, Op, Operand, Place, Program, Reg, Site, Storage, Table,
    Type,
};

/// Any further jumps back to one instruction share a header, as deep nesting is slow to analyse.
const MOST_HEADERS: usize = 8;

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
        for (number, &latch) in latches.iter().enumerate().skip(1) {
            if number < MOST_HEADERS {
                outermost = function.block_like(head, Exit::Jump(outermost.into()));
            }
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

/// See [`MOST_POINTERS_IN_REGISTERS`].
pub fn keep_many_pointers_in_memory(function: &mut Function, program: &Program) {
    let pointers: Vec<Reg> =
        function.reference_variables().filter(|&reg| function.regs[reg] == Type::Pointer).collect();
    if pointers.len() <= MOST_POINTERS_IN_REGISTERS {
        return;
    }
    let mut homes: Table<Reg, Option<Place>> = function.regs.beside(None);
    for reg in pointers {
        let storage = Storage { name: function.variables[reg].take(), ..program.types.scalar_storage(Kind::Pointer) };
        homes[reg] = Some(Place::at(Base::Slot(function.slots.push(storage))));
    }
    let load = |reg: Reg, out: &mut Builder| homes[reg].map_or(reg, |home| out.load(Kind::Pointer, home)).into();
    let store = |reg: Reg| homes[reg].map(|home| Op::Store(Kind::Pointer, home, reg.into()));
    function.rewrite(|mut inst, out| {
        inst.op.map_uses(|reg| load(reg, out));
        let stored = inst.result().and_then(store);
        out.insts.push(inst);
        stored.into_iter().for_each(|op| out.effect(op));
    });
    for id in function.blocks.ids() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        exit.map_uses(|reg| load(reg, &mut function.builder(id)));
        function.blocks[id].exit = exit;
    }
    let arguments = function.params().iter().filter_map(|&reg| store(reg));
    let prologue: Vec<Inst> = arguments.map(|op| Inst::new(None, op, Site::default())).collect();
    function.blocks[ENTRY].insts.splice(..0, prologue);
}

/// Makes all that the interpreter would treat as a root live across each possible collection.
pub fn keep_references(function: &mut Function) {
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
pub fn ranges_at(procedure: &Function, block: BlockId, scope: &Scope) -> Table<Reg, Interval> {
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
    ssa::repair(&mut function);
    passes::clean(&mut function, scope, |_, _| {});
    Ranges::of(&function, &Cfg::of(&function), scope.given()).walk(|facts, block, at| {
        if let Some(Inst { op: Op::Interpret(values), .. }) = function.blocks[block].insts.get(at) {
            integers.iter().zip(values).for_each(|(&reg, &value)| found[reg] = facts.range(value));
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
