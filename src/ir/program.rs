//! A verified module.

use std::sync::{Arc, OnceLock};

use lucajit_runtime::ShapeId;

use super::verify::{self, Facts};
use super::{Function, GlobalId, ProcedureId, Storage, Table, Types};
use crate::lvm::{Dialect, Mode, Module, Position, SymbolId, SymbolKind};

/// Only [`super::verify`] makes one, so holding it proves that the module is well typed.
pub struct Program {
    pub(super) module: Arc<Module>,
    pub(super) facts: Facts,
    pub dialect: Dialect,
    pub types: Types,
    pub procedures: Table<ProcedureId, Procedure>,
    pub main: ProcedureId,
    pub globals: Table<GlobalId, Global>,
    pub globals_bytes: usize,
    /// An upper bound on the locals of any one procedure.
    pub largest_frame_bytes: usize,
    pub allocations: Vec<Allocation>,
    pub cores: u32,
    pub shared_words: u32,
    pub lock_names: Vec<String>,
}

pub struct Procedure {
    pub symbol: SymbolId,
    /// The indices of its `begin` and `end`.
    pub(super) code: std::ops::RangeInclusive<usize>,
    pub(super) formals: Vec<SymbolId>,
    /// The other variables that belong to it alone and that it mentions.
    pub(super) locals: Vec<SymbolId>,
    pub(super) function: OnceLock<Function>,
}

#[derive(Clone, Copy, Debug)]
pub struct Global {
    pub storage: Storage,
    /// From the start of the globals.
    pub offset: u32,
}

/// The hidden global that holds the number of its core.
pub const CORE_NUMBER: GlobalId = GlobalId(0);

/// What `new` makes for one pointer type.
#[derive(Clone, Copy, Debug)]
pub struct Allocation {
    pub pointer_type: SymbolId,
    pub shape: ShapeId,
}

impl Program {
    pub fn module(&self) -> &Module {
        &self.module
    }

    pub fn shared_module(&self) -> Arc<Module> {
        Arc::clone(&self.module)
    }

    /// A procedure's graph. It is built on first use, so code that never runs costs only its check.
    pub fn function(&self, id: ProcedureId) -> &Function {
        let slot = &self.procedures[id].function;
        slot.get().unwrap_or_else(|| {
            // Outside the lock, since the compiler's thread may be abandoned in the middle of this.
            let function = verify::translate(self, id);
            slot.get_or_init(|| function)
        })
    }

    /// For each parameter of a procedure, the type that it points to if it is an address.
    pub fn referenced_types(&self, id: ProcedureId) -> impl Iterator<Item = Option<SymbolId>> {
        self.procedures[id].formals.iter().map(|&formal| match self.module.symbols[formal].kind {
            SymbolKind::Formal { ty, mode, .. } if mode == Mode::Var || self.types.scalar(ty).is_none() => Some(ty),
            _ => None,
        })
    }

    /// Whether a run has just one activation of a procedure.
    pub fn runs_once(&self, id: ProcedureId) -> bool {
        id == self.main && self.cores == 1 && !self.facts.main_is_called
    }

    pub fn name(&self, symbol: SymbolId) -> &str {
        &self.module.symbols[symbol].name
    }

    pub fn procedure_name(&self, id: ProcedureId) -> &str {
        self.name(self.procedures[id].symbol)
    }

    /// The place in the source of an instruction, unless it has none.
    pub fn position(&self, instruction: u32) -> Option<Position> {
        Some(self.module.code[instruction as usize].position).filter(|position| instruction != 0 && position.line != 0)
    }

    /// The procedure that an instruction belongs to.
    pub fn procedure_at(&self, instruction: u32) -> ProcedureId {
        let procedures = self.procedures.values().as_slice();
        ProcedureId(procedures.partition_point(|procedure| *procedure.code.end() < instruction as usize) as u32)
    }
}
