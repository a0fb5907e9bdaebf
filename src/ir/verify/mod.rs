//! The verifier: the one reason that the tiers may trust their code.
//!
//! It finds the procedures and what each variable belongs to (`scope`), checks the type of every stack
//! item on every path (`check`, by the `rules`), and later turns stack code into a graph of registers (`translate`).
//! If the check fails, `explain` says why, and `slips` looks for the mistake behind it.

mod check;
mod explain;
mod item;
mod operands;
mod rules;
mod scope;
mod slips;
mod translate;

use lucajit_runtime::WORD;
use rustc_hash::FxHashMap;
pub(super) use translate::translate;

use self::check::{Body, Checker, TroubleKind};
use self::explain::Explainer;
use self::scope::{Owner, Scopes};
use self::slips::Repairer;
use super::{Allocation, Global, GlobalId, Kind, ProcedureId, Program, Table, Types};
use crate::lvm::layout::Layout;
use crate::lvm::{Dialect, Module, Op, Refusal, StringId, SymbolId, SymbolKind, TypeKind};

/// What translation needs to know, beyond what the instructions say.
#[derive(Default)]
pub(super) struct Facts {
    /// For each load, store and read, the type in memory. `$NOSYMBOL` for one that does nothing.
    accessed: Vec<SymbolId>,
    /// By symbol index: whether the variable's address is used for more than loading and storing.
    escapes: Vec<bool>,
    /// Whether something other than 0 or 1 may be stored in a `BOOLEAN`.
    wide_booleans: bool,
    pub main_is_called: bool,
    procedures: FxHashMap<SymbolId, ProcedureId>,
    globals: FxHashMap<SymbolId, GlobalId>,
    allocations: FxHashMap<SymbolId, u32>,
    locks: FxHashMap<StringId, u32>,
}

/// A refused module gets the first error of each procedure, or else the one error that concerns it as a whole.
pub fn verify(module: Module, dialect: Dialect) -> Result<Program, Vec<Refusal>> {
    let layout = Layout::of(&module.symbols).map_err(|refusal| vec![refusal])?;
    let mut scopes = Scopes::find(&module, &layout).map_err(|refusal| vec![refusal])?;
    let mut facts = check_procedures(&module, &scopes)?;
    facts.procedures = std::mem::take(&mut scopes.ids);
    facts.main_is_called = scopes.main_is_called;
    let mut program = Program {
        types: Types::new(&module.symbols, &layout, !facts.wide_booleans),
        module: module.into(),
        facts,
        dialect,
        procedures: std::mem::take(&mut scopes.procedures),
        main: scopes.main,
        globals: Table::default(),
        globals_bytes: 0,
        largest_frame_bytes: scopes.largest_frame_words as usize * WORD,
        allocations: Vec::new(),
        cores: scopes.cores,
        shared_words: scopes.shared_words,
        lock_names: Vec::new(),
    };
    place_globals(&mut program, &scopes.owners);
    number_allocations_and_locks(&mut program);
    Ok(program)
}

fn check_procedures(module: &Module, scopes: &Scopes) -> Result<Facts, Vec<Refusal>> {
    let mut checker = Checker::new(module, scopes);
    let mut repairer = None;
    let mut refusals = Vec::new();
    for (id, procedure) in scopes.procedures.iter() {
        if let Some(refusal) = scopes.refusals.get(&id) {
            refusals.push(refusal.clone());
            continue;
        }
        let body = Body { code: &module.code[procedure.code.clone()], begin: *procedure.code.start() };
        let Err(trouble) = checker.procedure(body) else { continue };
        let mut refusal = Explainer { module, scopes }.explain(&trouble, body);
        let repairer = repairer.get_or_insert_with(|| Repairer::new(module, scopes));
        refusal.remarks.extend(repairer.name_slip(&trouble, body, &checker.rules.facts.accessed));
        refusals.push(refusal);
        if let TroubleKind::TooMuchWork = trouble.kind {
            break;
        }
    }
    if refusals.is_empty() { Ok(checker.rules.facts) } else { Err(refusals) }
}

/// Gives each global a place in memory, unless it can be a register of the main procedure.
fn place_globals(program: &mut Program, owners: &[Owner]) {
    let mut in_memory = vec![program.types.scalar_storage(Kind::Int)];
    for (index, symbol) in program.module.symbols.all().iter().enumerate() {
        let Owner::Global { used_by_main, used_elsewhere } = owners[index] else { continue };
        let storage = program.types.storage(symbol.type_of_variable());
        let is_private = !used_elsewhere && !program.facts.main_is_called && !program.facts.escapes[index];
        if used_by_main && is_private && storage.scalar.is_some() {
            program.procedures[program.main].locals.push(symbol.id);
        } else if used_by_main || used_elsewhere {
            in_memory.push(super::Storage { name: Some(symbol.id), ..storage });
        }
    }
    // Small ones first: they share cache lines, and their offsets take fewer bytes of code.
    in_memory[1..].sort_by_key(|storage| storage.bytes);
    for storage in in_memory {
        const CACHE_LINE: usize = 64;
        let alignment = if storage.bytes as usize >= 16 * CACHE_LINE { CACHE_LINE } else { WORD };
        let offset = program.globals_bytes.next_multiple_of(alignment);
        let id = program.globals.push(Global { storage, offset: offset as u32 });
        program.facts.globals.extend(storage.name.map(|name| (name, id)));
        program.globals_bytes = offset + storage.bytes as usize;
    }
}

fn number_allocations_and_locks(program: &mut Program) {
    let Program { module, facts, types, allocations, lock_names, .. } = program;
    for symbol in module.symbols.all() {
        if let SymbolKind::Type(TypeKind::Ref { target }) = symbol.kind {
            facts.allocations.insert(symbol.id, allocations.len() as u32);
            allocations.push(Allocation { pointer_type: symbol.id, shape: types.shape(target) });
        }
    }
    let mut numbers = FxHashMap::default();
    for instruction in &module.code {
        if let Op::Lock(name) | Op::Unlock(name) = instruction.op {
            let number = *numbers.entry(&module.strings[name]).or_insert_with(|| {
                lock_names.push(String::from_utf8_lossy(&module.strings[name]).into_owned());
                lock_names.len() as u32 - 1
            });
            facts.locks.insert(name, number);
        }
    }
}
