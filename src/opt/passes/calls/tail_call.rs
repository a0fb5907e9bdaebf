//! Turns a procedure's last call of itself into a loop.
//!
//! ```text
//! PROCEDURE P(n : INTEGER); BEGIN IF n > 0 THEN WRITE n; P(n - 1); ENDIF; END;
//!
//! before                        after
//! b0(n):                        b0(%1):
//!   if n > 0 goto b1 else b2      set rounds &slot.0, 0
//! b1:                             goto b1(%1)
//!   write_integer n             b1(n):
//!   %1 = n + -1                   if n > 0 goto b2 else b3
//!   call P(%1)                  b2:
//!   goto b2                       write_integer n
//! b2:                             %2 = n + -1
//!   return                        %3 = load int [&slot.0]
//!                                 %4 = %3 + 1
//!                                 check depth %4
//!                                 set rounds &slot.0, %4
//!                                 goto b1(%2)
//!                               b3:
//!                                 return
//! ```
//!
//! The loop counts its rounds in a slot. Chains of calls repeat the call that often, and too many
//! rounds are a stack overflow. One count can stand for only one call, so only one is turned.

use super::splice::{CallSite, calls};
use crate::ir::{
    Base, Binary, Block, BlockId, ENTRY, Edge, Exit, FrameLayout, Function, Inlined, Kind, Op, Operand, Place, Program,
    Site, Storage, Test, Type,
};
use crate::opt::scope::Scope;

pub fn loop_tail_call(function: &mut Function, scope: &Scope) -> bool {
    // A slot's address might be among the arguments.
    if function.slot_bytes() > 0 || !function.inlined.is_empty() {
        return false;
    }
    // One that follows other calls goes round most often.
    let mut sites = calls(function);
    sites.retain(|site| site.callee == scope.procedure && is_tail_call(function, site.block, site.at));
    let Some(CallSite { block, .. }) = sites.into_iter().max_by_key(|site| (site.at, site.block)) else { return false };
    let call = function.blocks[block].insts.pop().expect("it was chosen as a call");
    let Op::Call(_, arguments) = call.op else { unreachable!("it was chosen as a call") };

    let slot = function.slots.push(Storage { name: None, ty: None, bytes: 8, scalar: None, pointers: None });
    function.inlined.push(Inlined { call: call.site, rounds: Some(slot) });
    let within = |site: Site| Site { inlined_by: Some(0), ..site };
    for block in function.blocks.values_mut() {
        block.insts.iter_mut().for_each(|inst| inst.site = within(inst.site));
        block.site = within(block.site);
    }

    let head = BlockId(function.blocks.len() as u32);
    let mut out = function.builder(block);
    out.site = within(call.site);
    // Only the slot has the count, which leaves registers for what must survive other calls.
    let rounds = out.load(Kind::Int, Place::at(Base::Slot(slot)));
    let next = out.int(Binary::Add, rounds, 1);
    out.effect(Op::Check(Test::Depth { limit: deepest(scope.program) }, next, Operand::Int(0)));
    out.effect(Op::SetRounds(slot, next));
    function.blocks[block].exit = Exit::Jump(Edge { target: head, arguments });

    let body = std::mem::take(&mut function.blocks[ENTRY]);
    let params: Vec<_> = body.params.iter().map(|&reg| function.regs.push(function.regs[reg])).collect();
    let arguments = params.iter().map(|&reg| reg.into()).collect();
    function.blocks[ENTRY] = Block { params, exit: Exit::Jump(Edge { target: head, arguments }), ..Block::default() };
    function.builder(ENTRY).effect(Op::SetRounds(slot, Operand::Int(0)));
    function.blocks.push(body);
    function.renumber();
    true
}

/// Beyond what the interpreter's stack holds of the smallest frames. It has extra room for the largest one.
fn deepest(program: &Program) -> u64 {
    const WITHOUT_EXTRA_ROOM: u64 = 1 << 24;
    WITHOUT_EXTRA_ROOM + 2 * program.largest_frame_bytes as u64 / u64::from(FrameLayout::HEADER_BYTES)
}

fn is_tail_call(function: &Function, id: BlockId, at: usize) -> bool {
    let (block, call) = (&function.blocks[id], &function.blocks[id].insts[at]);
    let Op::Call(_, arguments) = &call.op else { return false };
    // What is known of an address would be lost if it changed from round to round.
    let mut passed = function.params().iter().zip(arguments);
    let keeps_addresses =
        passed.all(|(&param, &argument)| function.regs[param] != Type::Address || argument == param.into());
    let mut results: Vec<Operand> = call.results.iter().map(|&reg| reg.into()).collect();
    let mut exit = &block.exit;
    while let Exit::Jump(edge) = exit
        && let next @ Block { insts, params, .. } = &function.blocks[edge.target]
        && insts.is_empty()
        && edge.target > id
        && !matches!(&next.exit, Exit::Jump(onward) if onward.target <= edge.target)
    {
        let renamed =
            |value: &Operand| edge.arguments.iter().position(|it| it == value).map_or(*value, |at| params[at].into());
        (results, exit) = (results.iter().map(renamed).collect(), &next.exit);
    }
    at + 1 == block.insts.len() && keeps_addresses && matches!(exit, Exit::Return(values) if *values == results)
}
