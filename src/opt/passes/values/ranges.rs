//! Uses the ranges of integers: removes checks that cannot fail and branches that go one way, and
//! spares divisions their corrections for negative operands.
//!
//! ```text
//! IF n >= 0 THEN g := a[n % 100]; ENDIF;
//!
//! before                         after
//! b0(m, n):                      b0(m, n):
//!   if n >= 0 goto b1 else b2      if n >= 0 goto b1 else b2
//! b1:                            b1:
//!   %1 = n % 100                   %1 = n mod_unsigned 100
//!   check 0 <= %1 < 100            %2 = load int [@a + %1*8]
//!   %2 = load int [@a + %1*8]      store int [@g], %2
//!   store int [@g], %2             goto b2
//!   goto b2                      b2:
//! b2:                              return
//!   return
//! ```

use crate::ir::{Binary, Exit, Function, Op, Operand, Reg, Table, Test, Type, Unary};
use crate::opt::analysis::{Cfg, Facts, Interval, Ranges};
use crate::opt::scope::Scope;

pub fn apply_ranges(function: &mut Function, scope: &Scope) -> bool {
    let cfg = Cfg::of(function);
    let mut rewrites = Vec::new();
    let mut decisions = Vec::new();
    Ranges::of(function, &cfg, scope.given()).walk(|facts, id, at| {
        let block = &function.blocks[id];
        match (block.insts.get(at), &block.exit) {
            (Some(inst), _) => rewrites.extend(improved(&inst.op, function, facts).map(|op| (id, at, op))),
            (None, Exit::Branch(condition, edges)) => {
                decisions.extend(facts.decide(*condition).map(|outcome| (id, edges[usize::from(!outcome)].clone())));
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
    fix_constant_parameters(function, scope) || changed
}

/// For a parameter that every call gives the same value.
fn fix_constant_parameters(function: &mut Function, scope: &Scope) -> bool {
    let mut values: Table<Reg, Operand> = function.regs.ids().map(Operand::Reg).collect();
    let mut changed = false;
    for (&param, range) in function.params().iter().zip(scope.parameter_ranges) {
        if let Some(value) = range.single().filter(|_| function.regs[param] == Type::Int) {
            values[param] = value.into();
            changed = true;
        }
    }
    if changed {
        function.blocks.values_mut().for_each(|block| block.map_uses(|reg| values[reg]));
    }
    changed
}

fn improved(op: &Op, function: &Function, facts: &Facts) -> Option<Op> {
    match *op {
        Op::Check(test, first, second) => passes(test, first, second, function, facts).then_some(Op::PASSED),
        Op::Select(condition, yes, no) => facts.decide(condition).map(|holds| Op::Copy(if holds { yes } else { no })),
        Op::Unary(Unary::Wrap32, value) => facts.range(value).is_within(Interval::INT32).then_some(Op::Copy(value)),
        Op::Binary(op, left, right) if op.is_division() && function.type_of(left) == Type::Int => {
            let (dividend, divisor) = (facts.range(left), facts.range(right));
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

fn passes(test: Test, first: Operand, second: Operand, function: &Function, facts: &Facts) -> bool {
    match test {
        Test::Divisor | Test::NotNull => facts.is_not_zero(first),
        Test::RealDivisor => matches!(
            facts.definitions.op(function, first),
            Some(&Op::Unary(Unary::ToReal, integer)) if facts.is_not_zero(integer)
        ),
        Test::Exact(op) => facts.range(first).exact(op, facts.range(second)).is_some(),
        _ => test.bounds().is_some_and(|(low, high)| facts.range(first).is_within(Interval::new(low, high))),
    }
}
