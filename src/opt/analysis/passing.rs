//! Which parameters compiled code passes in registers, though they were declared as addresses.
//!
//! A callee cannot tell a variable from a copy of it unless it also reaches that variable in another way while
//! one of the two is written. The summaries say where that may happen.

use super::origins::Origins;
use super::regions::{LAST_PARAM, Origin, Regions};
use crate::ir::{Base, ENTRY, Function, Op, Place, ProcedureId, Program};
use crate::lvm::SymbolId;

/// Results that the calling convention returns in registers.
const MOST_RESULTS: usize = 6;

/// The scalars of a record or array that the callee would copy anyway.
pub const MOST_PASSED_PARTS: usize = 6;

/// Those of one that is passed by reference. Each is loaded for every call, needed or not.
const MOST_REFERENCED_PARTS: usize = 4;

/// How many more arguments than it declares a procedure may get. They may end up in its frame and its caller's,
/// and no later choice can make those small again.
const MOST_EXTRA_ARGUMENTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passing {
    AsDeclared,
    /// The scalars of a value of this type, in place of its address.
    Value(SymbolId),
    /// The same, and they come back as results.
    ValueAndResult(SymbolId),
}

impl Passing {
    pub fn value_type(self) -> Option<SymbolId> {
        match self {
            Self::AsDeclared => None,
            Self::Value(ty) | Self::ValueAndResult(ty) => Some(ty),
        }
    }

    pub fn has_result(self) -> bool {
        matches!(self, Self::ValueAndResult(_))
    }
}

/// How a procedure itself uses a parameter that is an address.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// It only copies from there, before anything can have changed.
    is_copied_at_once: bool,
    /// It uses an index that is not constant, so the value could not stay in registers.
    is_indexed: bool,
}

impl Usage {
    pub fn of_params(function: &Function, origins: &Origins) -> Vec<Self> {
        let mut usages = vec![Self::default(); function.params().len()];
        for place in function.insts().flat_map(|inst| inst.op.places()) {
            if let Origin::Param(number) = origins.of_place(place) {
                usages[number].is_indexed |= place.index.is_some();
            }
        }
        let uses = function.use_counts();
        for inst in &function.blocks[ENTRY].insts {
            match inst.op {
                Op::CopyMemory { from, to: Place { base: Base::Slot(_), .. }, .. } => {
                    if let Origin::Param(number) = origins.of_place(from) {
                        let param = function.params()[number];
                        usages[number].is_copied_at_once = from.base_reg() == Some(param) && uses[param] == 1;
                    }
                }
                Op::Clear(_) | Op::Store(_, Place { base: Base::Slot(_), .. }, _) => {}
                _ if inst.op.may_write() => break,
                _ => {}
            }
        }
        usages
    }
}

/// What the choice for one procedure rests on.
pub struct Evidence<'a> {
    pub usages: &'a [Usage],
    /// For each parameter, all that it may share memory with.
    pub targets: &'a [Regions],
    pub reads: Regions,
    pub writes: Regions,
    pub collects: bool,
}

pub fn choose(program: &Program, id: ProcedureId, evidence: Evidence) -> Vec<Passing> {
    let Evidence { usages, targets, mut reads, writes, collects } = evidence;
    let mut passing = vec![Passing::AsDeclared; usages.len()];
    let referenced = program.referenced_types(id).take(LAST_PARAM).enumerate();
    let small: Vec<(usize, SymbolId, usize)> = referenced
        .filter_map(|(number, ty)| Some((number, ty?, program.parts(ty?, MOST_PASSED_PARTS)?.len())))
        .filter(|&(.., parts)| parts > 0)
        .collect();

    // The caller can make a copy that the callee would make at once. But once the original and the callee's own
    // copy have both changed, its pointers must not keep objects alive.
    let (copied, referenced): (Vec<_>, Vec<_>) = small.into_iter().partition(|&(number, ty, _)| {
        usages[number].is_copied_at_once && !(collects && program.types.storage(ty).pointers.is_some())
    });
    let mut extra_arguments = 0;
    for (number, ty, parts) in copied {
        if extra_arguments + parts - 1 <= MOST_EXTRA_ARGUMENTS {
            extra_arguments += parts - 1;
            passing[number] = Passing::Value(ty);
            reads = reads.without_param(number);
        }
    }
    let mut results = 0;
    for (number, ty, parts) in referenced {
        let is_worthwhile = program.types.scalar(ty).is_some()
            || (parts <= MOST_REFERENCED_PARTS && !usages[number].is_indexed && !targets[number].has_heap());
        let others = targets[number].without_param(number);
        if !is_worthwhile || extra_arguments + parts - 1 > MOST_EXTRA_ARGUMENTS || others.meets(writes) {
            continue;
        }
        if !writes.has_param(number) {
            passing[number] = Passing::Value(ty);
        } else if !others.meets(reads) && results + parts <= MOST_RESULTS {
            passing[number] = Passing::ValueAndResult(ty);
            results += parts;
        } else {
            continue;
        }
        extra_arguments += parts - 1;
    }
    passing
}
