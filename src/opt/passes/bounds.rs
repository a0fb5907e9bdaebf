//! Uses the ranges of integers: removes checks that cannot fail and branches that go one way, and
//! spares divisions their corrections for negative operands.

use super::PASSED;
use crate::ir::{Binary, Exit, Function, Op, Operand, Test, Type, Unary};
use crate::opt::Context;
use crate::opt::analysis::{Cfg, Interval, Ranges};

pub fn apply_ranges(function: &mut Function, context: &Context) -> bool {
    let cfg = Cfg::of(function);
    let (mut rewrites, mut decisions) = (Vec::new(), Vec::new());
    Ranges::of(function, &cfg, &context.parameter_ranges).walk(|ranges, id, at| {
        let block = &function.blocks[id];
        match (block.insts.get(at), &block.exit) {
            (Some(inst), _) => rewrites.extend(improved(&inst.op, function, ranges).map(|op| (id, at, op))),
            (None, Exit::Branch(condition, edges)) => {
                decisions.extend(ranges.decide(*condition).map(|outcome| (id, edges[usize::from(!outcome)].clone())));
            }
            _ => {}
        }
    });
    let changed = !rewrites.is_empty() || !decisions.is_empty();
    for (block, at, op) in rewrites {
        function.blocks[block].insts[at].op = op;
    }
    for (block, edge) in decisions {
        function.blocks[block].exit = Exit::Jump(edge);
    }
    function.renumber();
    changed
}

fn improved(op: &Op, function: &Function, ranges: &Ranges) -> Option<Op> {
    match *op {
        Op::Check(Test::Divisor, divisor, _) => (!ranges.get(divisor).contains(0)).then_some(PASSED),
        Op::Check(Test::Exact(op), left, right) => ranges.get(left).exact(op, ranges.get(right)).map(|_| PASSED),
        Op::Check(test, value, _) => {
            let (low, high) = test.bounds()?;
            ranges.get(value).is_within(Interval::new(low, high)).then_some(PASSED)
        }
        Op::Unary(Unary::Wrap32, value) => ranges.get(value).is_within(Interval::INT32).then_some(Op::Copy(value)),
        Op::Binary(op, left, right) if op.is_division() && function.type_of(left) == Type::Int => {
            let (dividend, divisor) = (ranges.get(left), ranges.get(right));
            let unsigned = match (op.is_quotient(), dividend.hull(divisor).is_within(Interval::INT32)) {
                (true, true) => Binary::DivNarrow,
                (false, true) => Binary::ModNarrow,
                (true, false) => Binary::DivUnsigned,
                (false, false) => Binary::ModUnsigned,
            };
            if dividend.low < 0 || divisor.low < 0 {
                None
            } else if dividend.high < divisor.low {
                Some(Op::Copy(if op.is_quotient() { Operand::Int(0) } else { left }))
            } else {
                (op != unsigned).then_some(Op::Binary(unsigned, left, right))
            }
        }
        _ => None,
    }
}
