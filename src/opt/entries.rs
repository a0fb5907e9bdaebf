//! Functions through which control crosses between the tiers.

use rustc_hash::FxHashMap;

use super::analysis::{Cfg, Loop, Loops, reverse_postorder};
use crate::ir::{
    Base, Block, BlockId, ENTRY, Exit, FrameLayout, Function, Inst, Kind, Liveness, Op, Operand, Place, Reg, Site, Type,
};

/// Where in an interpreted frame a parameter of such a function is found.
#[derive(Clone, Copy, Debug)]
pub enum FrameInput {
    /// The register at this offset.
    Word(u32),
    /// The scalar slot at this offset.
    Scalar(Kind, u32),
    /// The address of the array or record at this offset.
    Address(u32),
}

/// A function that hands its parameters to one call.
pub fn forwarding(params: &[Type], call: impl FnOnce(Vec<Operand>) -> Op) -> Function {
    let mut function = Function::default();
    let params: Vec<Reg> = params.iter().map(|&ty| function.regs.push(ty)).collect();
    let insts = vec![Inst::new(None, call(params.iter().map(|&reg| reg.into()).collect()), Site::default())];
    function.blocks.push(Block { params, insts, exit: Exit::Return(Vec::new()), ..Block::default() });
    function
}

/// The rest of a procedure from the head of a loop on, not yet in SSA form.
pub struct Continuation {
    pub function: Function,
    pub inputs: Vec<FrameInput>,
    /// The register of the procedure that each parameter starts as, if any.
    pub regs: Vec<Option<Reg>>,
}

/// Gives `None` if the address of a local may be on its way there: scalars are about to move.
pub fn continuation(procedure: &Function, head: BlockId) -> Option<Continuation> {
    let (mut function, layout) = (procedure.clone(), FrameLayout::of(procedure));
    super::prepare::separate_loops(&mut function);
    let head = BlockId(reverse_postorder(&function).iter().position(|&block| block == head)? as u32);
    function.renumber();
    let loops = Loops::of(&function, &Cfg::of(&function));
    let temporaries = Liveness::of(&function, |reg| !function.is_variable(reg)).live_in(head).to_vec();
    if temporaries.iter().any(|&reg| function.regs[reg] == Type::Address) {
        return None;
    }
    let around: Vec<&Loop> = loops.around(head).filter(|the_loop| the_loop.header() != head).collect();
    let start = peel(&mut function, head, &around);

    // The formals come first, as in the procedure, since what is known of them goes by their numbers.
    let mut params: Vec<Reg> = function.variables.ids().chain(temporaries).collect();
    let mut regs: Vec<_> = params.iter().map(|&reg| Some(reg)).collect();
    let mut inputs: Vec<_> = params.iter().map(|&reg| FrameInput::Word(layout.reg(reg))).collect();
    let (mut insts, mut inherited) = (Vec::new(), FxHashMap::default());
    for (id, slot) in procedure.slots.iter() {
        let param = function.regs.push(slot.scalar.map_or(Type::Address, Kind::ty));
        params.push(param);
        regs.push(None);
        inputs.push(
            slot.scalar.map_or(FrameInput::Address(layout.slot(id)), |kind| FrameInput::Scalar(kind, layout.slot(id))),
        );
        match slot.scalar {
            Some(kind) => {
                insts.push(Inst::new(None, Op::Store(kind, Place::at(Base::Slot(id)), param.into()), Site::default()))
            }
            None => _ = inherited.insert(Base::Slot(id), Base::Reg(param)),
        }
    }
    function.blocks[ENTRY] = Block { params, insts, exit: Exit::Jump(start.into()), ..Block::default() };
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        inst.op.each_place_mut(|place| place.base = inherited.get(&place.base).copied().unwrap_or(place.base));
    }
    function.renumber();
    Some(Continuation { function, inputs, regs })
}

/// Copies what remains of the present round of each loop `around` a block, from the inside out, and
/// gives the block's copy. Entering there leaves every loop with a single way in.
fn peel(function: &mut Function, block: BlockId, around: &[&Loop]) -> BlockId {
    // For each level from the outside in, where an edge to an original block leads instead.
    let mut redirect: FxHashMap<BlockId, BlockId> = FxHashMap::default();
    for the_loop in around.iter().rev() {
        let rest = &the_loop.blocks[1..];
        let copies = function.copy_blocks(rest);
        for &copy in copies.values() {
            for edge in function.blocks[copy].exit.edges_mut() {
                edge.target = redirect.get(&edge.target).copied().unwrap_or(edge.target);
            }
        }
        redirect.extend(copies);
    }
    redirect.get(&block).copied().unwrap_or(block)
}
