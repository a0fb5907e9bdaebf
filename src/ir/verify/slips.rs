//! Names the classic slips of a young compiler.
//!
//! A slip is never guessed from the look of the code. Each has a repair, such as swapping two operands or moving a
//! jump by one, and is named only if the checker then gets past the trouble.

use super::check::{Body, Checker, Trouble, TroubleKind};
use super::item::Item;
use super::rules::{Misfit, Slot};
use super::scope::Scopes;
use crate::lvm::{Instruction, IntegerOp, Module, Op, RealOp, Relation, Remark, Scalar, SymbolId};

/// The instructions that may be checked again for one module, so that many errors take no quadratic time.
const BUDGET: usize = 4 << 20;

/// The sizes that a compiler may take an instruction to have.
const INSTRUCTION_BYTES: [i64; 4] = [16, 8, 4, 2];

/// In `(mnemonic Line Offset)`.
const OFFSET_ATOM: usize = 2;

pub(super) struct Repairer<'a> {
    module: &'a Module,
    scopes: &'a Scopes,
    /// Its own, since what it finds out about repaired code is not true of the module.
    checker: Checker<'a>,
    budget: usize,
}

impl<'a> Repairer<'a> {
    pub fn new(module: &'a Module, scopes: &'a Scopes) -> Self {
        Self { module, scopes, checker: Checker::new(module, scopes), budget: BUDGET }
    }

    /// `accessed` is the checker's table of the type that each load reads.
    pub fn name_slip(&mut self, trouble: &Trouble, body: Body, accessed: &[SymbolId]) -> Option<Remark> {
        if let TroubleKind::Misfit { misfit: Misfit::Mismatch(mismatch), stack, .. } = &trouble.kind {
            let slip = self
                .wrong_order(trouble.at, stack)
                .or_else(|| self.wrong_letter(trouble.at, stack))
                .or_else(|| self.wrong_item(trouble.at, stack, mismatch.index, accessed));
            if slip.is_some() {
                return slip;
            }
        }
        let suspects = suspects(trouble);
        let unpatched = suspects.iter().find(|&&jump| matches!(body.op(jump).offset(), Some(0)));
        if let Some(&jump) = unpatched {
            return Some(Remark::Help(format!("{} goes to itself; was it never patched?", self.name_jump(jump))));
        }
        let slip = self.off_by_one(trouble, body, &suspects, false).or_else(|| self.other_counting(body, &suspects));
        slip.or_else(|| self.off_by_one(trouble, body, &suspects, true))
            .or_else(|| self.placeholder(trouble, body, &suspects))
    }

    fn wrong_order(&mut self, at: usize, stack: &[Slot]) -> Option<Remark> {
        let op = self.module.code[at].op;
        let (count, advice) = match op {
            Op::Call(procedure) => (
                self.scopes.formals(procedure).len(),
                "the arguments are in the wrong order: the first argument goes on top, so push it last",
            ),
            Op::Store(_) | Op::StorePointer(_) => {
                (2, "the operands are in the wrong order: push the address first, and then the value")
            }
            Op::IndexOf { .. } => {
                (2, "the operands are in the wrong order: push the array's address first, and then the index")
            }
            _ => return None,
        };
        let mut reversed = stack.to_vec();
        reversed[stack.len().checked_sub(count)?..].reverse();
        self.apply(op, at, &reversed).is_ok().then(|| Remark::Help(advice.to_owned()))
    }

    fn wrong_letter(&mut self, at: usize, stack: &[Slot]) -> Option<Remark> {
        let Instruction { op, file_place: place, .. } = self.module.code[at];
        let meant = with_other_letters(op).into_iter().find(|&other| self.apply(other, at, stack).is_ok())?.mnemonic();
        let advice = format!("the type letter is wrong: these operands need `{meant}`");
        Some(Remark::Fix { advice, place, atom: 0, text: meant.to_owned() })
    }

    /// A load or a conversion is missing, or a load is one too many.
    fn wrong_item(&mut self, at: usize, stack: &[Slot], index: usize, accessed: &[SymbolId]) -> Option<Remark> {
        let Slot { item, origin } = stack[index];
        let source = self.module.code[origin as usize];
        let line = source.file_place.line;
        let mut repairs = Vec::new();
        if let Item::Address { of: ty, .. } | Item::Pointer { target: ty } = item
            && let Some(value) = Item::value_of(&self.module.symbols, ty)
        {
            let load = match value {
                Item::Real => "rload",
                Item::Char => "cload",
                Item::Pointer { .. } => "refof",
                _ => "iload",
            };
            repairs.push((value, format!("a load is missing: `{load}` after line {line} would give the value there")));
        }
        if let Op::Load(_) | Op::LoadPointer(_) = source.op {
            let address = Item::Address { of: accessed[origin as usize], variable: None };
            repairs.push((address, format!("the load on line {line} is one too many: the address itself is needed")));
        }
        match item {
            Item::Integer { .. } => {
                repairs.push((Item::Real, format!("a conversion is missing: `float` after line {line}")))
            }
            Item::Real => repairs.push((Item::INTEGER, format!("a conversion is missing: `trunc` after line {line}"))),
            _ => {}
        }
        for (item, advice) in repairs {
            let mut repaired = stack.to_vec();
            repaired[index].item = item;
            match self.apply(self.module.code[at].op, at, &repaired) {
                Ok(()) => return Some(Remark::Help(advice)),
                // Another operand may have the same slip.
                Err(Misfit::Mismatch(other))
                    if other.index != index && same_kind(stack[other.index].item, stack[index].item) =>
                {
                    return Some(Remark::Help(advice));
                }
                Err(_) => {}
            }
        }
        None
    }

    fn apply(&mut self, op: Op, at: usize, stack: &[Slot]) -> Result<(), Misfit> {
        self.checker.rules.set_stack(stack);
        self.checker.rules.apply(op, at)
    }

    /// With `allows_later_trouble`, it is enough that the next trouble lies further on and with other jumps.
    fn off_by_one(
        &mut self,
        trouble: &Trouble,
        body: Body,
        jumps: &[usize],
        allows_later_trouble: bool,
    ) -> Option<Remark> {
        for &jump in jumps {
            for change in [-1, 1] {
                let offset = i64::from(body.op(jump).offset()?) + change;
                let is_repaired = match self.try_offsets(body, |at, old| Some(if at == jump { offset } else { old })) {
                    Some(Ok(())) => true,
                    Some(Err(next)) => {
                        allows_later_trouble && next.at > trouble.at.max(jump) && !suspects(&next).contains(&jump)
                    }
                    None => false,
                };
                if is_repaired && offset != 0 {
                    let advice =
                        format!("{} looks off by one: with an offset of {offset} the stack fits", self.name_jump(jump));
                    let place = self.module.code[jump].file_place;
                    return Some(Remark::Fix { advice, place, atom: OFFSET_ATOM, text: offset.to_string() });
                }
            }
        }
        None
    }

    /// All the procedure's offsets may be counted in another way.
    fn other_counting(&mut self, body: Body, suspects: &[usize]) -> Option<Remark> {
        const RULE: &str = "an offset is the number of the target less the number of the jump";
        if suspects.is_empty() {
            return None;
        }
        let mut passes =
            |repair: &dyn Fn(usize, i64) -> Option<i64>| matches!(self.try_offsets(body, repair), Some(Ok(())));
        let slip = if passes(&|_, offset| Some(offset + 1)) {
            "every jump looks off by one, as if counted from the next instruction"
        } else if passes(&|_, offset| Some(offset - 1)) {
            "every jump looks off by one, and goes one too far"
        } else if INSTRUCTION_BYTES
            .iter()
            .any(|bytes| passes(&|_, offset| (offset % bytes == 0).then(|| offset / bytes)))
        {
            "these offsets look like bytes, but they count instructions"
        } else if [0, 1, -(body.begin as i64)]
            .iter()
            .any(|first| passes(&|at, target| Some(target - first - at as i64)))
        {
            "these offsets look like the numbers of their targets, but jumps are relative"
        } else {
            return None;
        };
        Some(Remark::Help(format!("{slip}: {RULE}")))
    }

    /// An offset that no repair explains may be what a compiler writes until it knows the target.
    fn placeholder(&self, trouble: &Trouble, body: Body, suspects: &[usize]) -> Option<Remark> {
        let is_out_of_range = matches!(trouble.kind, TroubleKind::BranchOutOfRange);
        let &jump = suspects.iter().find(|&&jump| is_out_of_range || body.op(jump).offset() == Some(-1))?;
        let offset = body.op(jump).offset()?;
        Some(Remark::Help(format!("if {offset} is a placeholder, {} was never patched", self.name_jump(jump))))
    }

    /// Checks the procedure with other offsets. Gives nothing if they hide the trouble by making code unreachable.
    fn try_offsets(&mut self, body: Body, repair: impl Fn(usize, i64) -> Option<i64>) -> Option<Result<(), Trouble>> {
        self.budget = self.budget.checked_sub(body.code.len())?;
        let mut code = body.code.to_vec();
        for (index, instruction) in code.iter_mut().enumerate() {
            if let Some(offset) = instruction.op.offset_mut() {
                *offset = repair(body.begin + index, (*offset).into())?.try_into().ok()?;
            }
        }
        let repaired = Body { code: &code, ..body };
        (count_reachable(repaired) >= count_reachable(body)).then(|| self.checker.procedure(repaired))
    }

    fn name_jump(&self, jump: usize) -> String {
        let instruction = self.module.code[jump];
        format!("the `{}` on line {}", instruction.op.mnemonic(), instruction.file_place.line)
    }
}

/// The jumps that may be to blame.
fn suspects(trouble: &Trouble) -> Vec<usize> {
    match &trouble.kind {
        TroubleKind::BranchOutOfRange => vec![trouble.at],
        TroubleKind::Misfit { jump, .. } => Vec::from_iter(*jump),
        TroubleKind::Disagreement(paths) => paths.iter().filter(|path| path.is_jump).map(|path| path.from).collect(),
        TroubleKind::StackTooDeep | TroubleKind::TooMuchWork => Vec::new(),
    }
}

fn count_reachable(body: Body) -> usize {
    let mut is_reached = vec![false; body.code.len()];
    let mut waiting = vec![body.begin];
    while let Some(at) = waiting.pop() {
        if !std::mem::replace(&mut is_reached[at - body.begin], true) {
            waiting.extend(body.target(at));
            waiting.extend(body.falls_through(at).then_some(at + 1));
        }
    }
    is_reached.into_iter().filter(|&is_reached| is_reached).count()
}

fn same_kind(a: Item, b: Item) -> bool {
    std::mem::discriminant(&a) == std::mem::discriminant(&b)
}

/// The instructions that do the same on other types.
fn with_other_letters(op: Op) -> Vec<Op> {
    const SCALARS: [Scalar; 3] = [Scalar::Integer, Scalar::Real, Scalar::Char];
    const ARITHMETIC: [(IntegerOp, RealOp); 4] = [
        (IntegerOp::Add, RealOp::Add),
        (IntegerOp::Sub, RealOp::Sub),
        (IntegerOp::Mul, RealOp::Mul),
        (IntegerOp::Div, RealOp::Div),
    ];
    match op {
        Op::Load(_) => SCALARS.map(Op::Load).into(),
        Op::Store(_) => SCALARS.map(Op::Store).into(),
        Op::Read(_) => SCALARS.map(Op::Read).into(),
        Op::Write(_) | Op::WriteString => SCALARS.map(Op::Write).into_iter().chain([Op::WriteString]).collect(),
        Op::NegateInteger | Op::NegateReal => vec![Op::NegateInteger, Op::NegateReal],
        Op::Branch(_, relation, offset) => {
            let mut others = Vec::from(SCALARS.map(|scalar| Op::Branch(scalar, relation, offset)));
            if let Relation::Eq | Relation::Ne = relation {
                others.push(Op::BranchPointers { equal: relation == Relation::Eq, offset });
            }
            others
        }
        _ => {
            let pairs = ARITHMETIC.map(|(integer, real)| [Op::Integer(integer), Op::Real(real)]);
            pairs.into_iter().find(|pair| pair.contains(&op)).map_or(Vec::new(), Vec::from)
        }
    }
}
