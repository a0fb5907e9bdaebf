//! Says why the most frequent calls, checks and copies of a function are still there.

use super::analysis::{Cfg, Counted, Facts, Interval, Loop, Loops, Ranges};
use super::passes::{Callee, Candidate, Line, Refusal, free_slot_bytes, refusal};
use super::scope::Scope;
use crate::ir::{BlockId, Function, Heat, Op, Operand, ProcedureId, Test};

const MOST_REMARKS: usize = 4;

/// A bound beyond this is as good as none.
const TELLING: i64 = 1 << 40;

#[derive(Clone, Debug)]
pub struct Remark {
    /// In the lvm module.
    pub instruction: u32,
    pub what: String,
    pub why: String,
}

pub fn remarks(function: &Function, scope: &Scope) -> Vec<Remark> {
    let mut function = function.clone();
    let (cfg, loops) = function.add_preheaders();
    let function = &function;
    let frequencies = scope.frequencies(function, &cfg, &loops);
    let mut blocks: Vec<BlockId> = function.blocks.ids().collect();
    blocks.retain(|&id| function.blocks[id].heat != Heat::Cold && scope.is_frequent(frequencies[id]));
    blocks.sort_by(|&a, &b| frequencies[b].total_cmp(&frequencies[a]));
    let chosen = choose(function, &blocks, scope);

    let explainer = Explainer { function, scope, cfg: &cfg, loops: &loops };
    let mut remarks = Vec::new();
    Ranges::rough(function, &cfg, scope.given()).walk(|facts, id, at| {
        if !chosen.contains(&(id, at)) {
            return;
        }
        let inst = &function.blocks[id].insts[at];
        let (what, why) = match inst.op {
            Op::Call(callee, _) => explainer.call(callee),
            Op::Check(test, value, _) => explainer.check(test, value, id, facts),
            Op::CopyMemory { bytes, .. } => {
                let why = "it is too large for registers, and the original or the copy may change";
                (format!("copy of {bytes} bytes"), why.to_owned())
            }
            _ => unreachable!("nothing else is chosen"),
        };
        remarks.push(Remark { instruction: inst.site.instruction, what, why });
    });
    remarks
}

/// The first few calls, checks and copies of some blocks, with one of each sort from a line.
fn choose(function: &Function, blocks: &[BlockId], scope: &Scope) -> Vec<(BlockId, usize)> {
    let mut seen = Vec::new();
    let mut chosen = Vec::new();
    for &id in blocks {
        for (at, inst) in function.blocks[id].insts.iter().enumerate() {
            let is_left = match inst.op {
                Op::Check(test, ..) => !matches!(test, Test::Depth { .. }),
                _ => matches!(inst.op, Op::Call(..) | Op::CopyMemory { .. }),
            };
            let sort =
                (scope.program.position(inst.site.instruction).map(|it| it.line), std::mem::discriminant(&inst.op));
            if is_left && chosen.len() < MOST_REMARKS && !seen.contains(&sort) {
                seen.push(sort);
                chosen.push((id, at));
            }
        }
    }
    chosen
}

struct Explainer<'a> {
    function: &'a Function,
    scope: &'a Scope<'a>,
    cfg: &'a Cfg,
    loops: &'a Loops,
}

impl Explainer<'_> {
    fn call(&self, callee: ProcedureId) -> (String, String) {
        let candidate = Candidate {
            callee: &Callee::of(callee, self.scope),
            is_frequent: true,
            caller_size: self.function.size(),
            free_slot_bytes: free_slot_bytes(self.function),
        };
        let why = match refusal(&candidate, self.scope) {
            _ if !self.scope.allows(super::passes::INLINE.name) => "inlining is switched off",
            Some(Refusal::Recursive) => "it is recursive",
            Some(Refusal::Large) => "it is too large to inline",
            Some(Refusal::Long) => "it runs so long that the call hardly counts",
            Some(Refusal::LargeLocals) => "its locals are too large to inline",
            Some(Refusal::CallerIsFull) => "the caller has grown as far as it may",
            Some(Refusal::Rare) | None => "it lies too many calls deep, seemed rare, or would swell a recursive frame",
        };
        (format!("call of {}", self.scope.program.procedure_name(callee)), why.to_owned())
    }

    fn check(&self, test: Test, value: Operand, block: BlockId, facts: &Facts) -> (String, String) {
        let Interval { low, high } = facts.range(value);
        let known = match (low > -TELLING, high < TELLING) {
            (false, false) => "it may be anything".to_owned(),
            (true, false) => format!("it is only known to be at least {low}"),
            (false, true) => format!("it is only known to be at most {high}"),
            (true, true) => format!("it may be from {low} to {high}"),
        };
        let (what, why) = match test {
            Test::Index { .. } => ("check of an index", known),
            Test::Within { .. } => ("check of a range", known),
            Test::NotNull => ("check for null", "nothing before it rules that out".to_owned()),
            Test::Divisor | Test::RealDivisor => ("check of a divisor", "it may be zero".to_owned()),
            _ => ("check for overflow", "the operands may be large enough".to_owned()),
        };
        match self.loops.around(block).next().and_then(|the_loop| self.why_in_loop(value, block, the_loop, facts)) {
            Some(obstacle) => (what.to_owned(), format!("{why}, and {obstacle}")),
            None => (what.to_owned(), why),
        }
    }

    /// Why it was not tested once, before its loop.
    fn why_in_loop(&self, value: Operand, block: BlockId, the_loop: &Loop, facts: &Facts) -> Option<&'static str> {
        let (function, definitions) = (self.function, &facts.definitions);
        let follows_counter = || {
            let counted = Counted::of(function, definitions, the_loop);
            counted.is_some_and(|counted| Line::of(value, &counted, function, definitions, the_loop).is_some())
        };
        if !the_loop.is_innermost || the_loop.has_calls(function) {
            Some("its loop has calls or inner loops")
        } else if !the_loop.latches.iter().all(|&latch| self.cfg.dominates(block, latch)) {
            Some("only some rounds of its loop reach it")
        } else if !the_loop.is_invariant(value, definitions) && !follows_counter() {
            Some("it does not follow a counter of its loop")
        } else {
            None
        }
    }
}
