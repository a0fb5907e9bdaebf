//! Which variables lie together, by the symbol table: what the offsets and totals in a file refer to.

use rustc_hash::FxHashSet;

use super::{Module, Op, SymbolId, SymbolKind, Symbols};

pub struct Frames<'a> {
    symbols: &'a Symbols,
    pub main: SymbolId,
    /// Those that the main procedure lists, and then the others of level 0.
    pub globals: Vec<SymbolId>,
    is_global: FxHashSet<SymbolId>,
}

impl<'a> Frames<'a> {
    pub fn of(module: &'a Module) -> Self {
        let main = match module.code.first().map(|first| first.op) {
            Some(Op::Info { main, .. }) => main,
            _ => SymbolId::MAIN,
        };
        let mut frames = Self { symbols: &module.symbols, main, globals: Vec::new(), is_global: FxHashSet::default() };
        let outermost = module.symbols.all().iter().filter(|symbol| symbol.level == 0).map(|symbol| symbol.id);
        for id in frames.lists(main).1.iter().copied().chain(outermost) {
            if frames.is_variable(id) && frames.is_global.insert(id) {
                frames.globals.push(id);
            }
        }
        frames
    }

    /// A procedure's formals and locals, as its symbol lists them.
    pub fn lists(&self, procedure: SymbolId) -> (&'a [SymbolId], &'a [SymbolId]) {
        match self.symbols.get(procedure).map(|symbol| &symbol.kind) {
            Some(SymbolKind::Procedure { formals, locals }) => (formals, locals),
            _ => (&[], &[]),
        }
    }

    /// The listed locals that take room in the procedure's frame, each once.
    pub fn locals(&self, procedure: SymbolId) -> Vec<SymbolId> {
        let mut seen = FxHashSet::default();
        let is_own = |id| procedure == self.main || !self.is_global.contains(&id);
        self.lists(procedure)
            .1
            .iter()
            .copied()
            .filter(|&id| self.is_variable(id) && is_own(id) && seen.insert(id))
            .collect()
    }

    fn is_variable(&self, id: SymbolId) -> bool {
        id != SymbolId::NO_SYMBOL && self.symbols.get(id).is_some_and(|symbol| symbol.is_variable())
    }
}
