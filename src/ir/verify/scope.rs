//! The checks that need no types: the module's outline, the symbols that instructions name, and the
//! procedure that each variable belongs to. They cover unreachable code too.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::ir::{Procedure, ProcedureId, Table};
use crate::lvm::layout::Layout;
use crate::lvm::limits::{CORES, DATA_WORDS, FORMALS};
use crate::lvm::{Cause, FilePlace, Instruction, Module, Op, Refusal, Symbol, SymbolId, SymbolKind, Symbols, TypeKind};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Owner {
    Nobody,
    Global { used_by_main: bool, used_elsewhere: bool },
    Local { of: ProcedureId, used: bool },
    Formal { of: ProcedureId },
    Field { of: SymbolId },
}

pub(super) struct Scopes {
    pub procedures: Table<ProcedureId, Procedure>,
    pub ids: FxHashMap<SymbolId, ProcedureId>,
    pub main: ProcedureId,
    pub main_is_called: bool,
    /// The first instruction of a procedure that names a wrong symbol. Its types cannot be checked then.
    pub refusals: FxHashMap<ProcedureId, Refusal>,
    /// By symbol index.
    pub owners: Vec<Owner>,
    pub largest_frame_words: u64,
    pub cores: u32,
    pub shared_words: u32,
}

const UNUSED_GLOBAL: Owner = Owner::Global { used_by_main: false, used_elsewhere: false };

impl Scopes {
    pub fn find(module: &Module, layout: &Layout) -> Result<Self, Refusal> {
        let Some(&Instruction { op: Op::Info { minor, main, .. }, file_place, .. }) = module.code.first() else {
            let place = module.code.first().map_or(FilePlace::line(1), |first| first.file_place);
            return Err(Cause::Syntax.at(place, "the code must start with `info`"));
        };
        let mut scopes = Self {
            procedures: Table::default(),
            ids: FxHashMap::default(),
            main: ProcedureId(0),
            main_is_called: false,
            refusals: FxHashMap::default(),
            owners: vec![Owner::Nobody; module.symbols.all().len()],
            largest_frame_words: 0,
            cores: 1,
            shared_words: 0,
        };
        scopes.outline(module, minor)?;
        scopes.main = scopes.callee(&module.symbols, main, file_place)?;
        if !scopes.procedures[scopes.main].formals.is_empty() {
            return Err(module.symbols[main].is_not("a procedure without formals", file_place));
        }
        scopes.claim_declared(&module.symbols)?;
        for id in scopes.procedures.ids() {
            for index in scopes.procedures[id].code.clone() {
                if let Err(refusal) = scopes.check_operands(module, id, index) {
                    scopes.refusals.insert(id, refusal);
                    break;
                }
            }
        }
        scopes.check_sizes(&module.symbols, layout)?;
        Ok(scopes)
    }

    /// In the order of the arguments.
    pub fn formals(&self, procedure: SymbolId) -> &[SymbolId] {
        &self.procedures[self.ids[&procedure]].formals
    }

    /// Finds each `begin` and its `end`.
    fn outline(&mut self, module: &Module, minor: u32) -> Result<(), Refusal> {
        let mut open = None;
        for (index, &Instruction { op, file_place: place, .. }) in module.code.iter().enumerate().skip(1) {
            if op.minor_version() > minor {
                return Err(Cause::UnknownInstruction
                    .at(place, format_args!("`{}` is not in lvm 8.{minor}", op.mnemonic()))
                    .related(module.code[0].file_place, format!("it needs version 8.{} here", op.minor_version())));
            }
            match (op, open) {
                (Op::Cores { count, shared_words }, _) if index == 1 => {
                    if !(1..=CORES).contains(&count) || u64::from(shared_words) > DATA_WORDS {
                        let limits = format_args!("there may be 1 to {CORES} cores and {DATA_WORDS} shared words");
                        return Err(Cause::TooLarge.at(place, limits));
                    }
                    (self.cores, self.shared_words) = (count, shared_words);
                }
                (Op::Info { .. } | Op::Cores { .. }, _) => {
                    return Err(Cause::Syntax.at(place, "this instruction belongs at the start of the code"));
                }
                (Op::Begin(symbol), None) => open = Some((symbol, index)),
                (Op::Begin(_), Some((_, begin))) => {
                    let refusal = Cause::Syntax.at(place, "`begin` inside a procedure");
                    return Err(refusal.related(module.code[begin].file_place, "this one has no `end` yet"));
                }
                (Op::End(symbol), Some((opened, begin))) => {
                    self.add_procedure(module, opened, begin..=index)?;
                    if symbol != opened {
                        let found = &module.symbols.all()[module.symbols.find(symbol, place)?];
                        return Err(found.is_not("the procedure that this `end` closes", place));
                    }
                    open = None;
                }
                (_, None) => return Err(Cause::Syntax.at(place, "an instruction outside any procedure")),
                (_, Some(_)) => {}
            }
        }
        open.map_or(Ok(()), |(_, begin)| Err(Cause::Syntax.at(module.code[begin].file_place, "`begin` has no `end`")))
    }

    fn add_procedure(
        &mut self,
        module: &Module,
        symbol: SymbolId,
        code: std::ops::RangeInclusive<usize>,
    ) -> Result<(), Refusal> {
        let (symbols, place) = (&module.symbols, module.code[*code.start()].file_place);
        let declaration = &symbols.all()[symbols.find(symbol, place)?];
        let SymbolKind::Procedure { formals, .. } = &declaration.kind else {
            return Err(declaration.is_not("a procedure", place));
        };
        let id = ProcedureId(self.procedures.len() as u32);
        if self.ids.insert(symbol, id).is_some() {
            return Err(declaration.is_not("a procedure that still lacks its code", place));
        }
        if formals.len() > FORMALS {
            let detail = format_args!("`{}` has more than {FORMALS} formals", declaration.name);
            return Err(Cause::TooLarge.at(declaration.file_place, detail));
        }
        let mut numbered = Vec::new();
        for &formal in formals {
            let index = symbols.find(formal, declaration.file_place)?;
            let (SymbolKind::Formal { number, .. }, Owner::Nobody) = (&symbols.all()[index].kind, self.owners[index])
            else {
                return Err(symbols[formal].is_not("a formal that only this procedure lists", declaration.file_place));
            };
            self.owners[index] = Owner::Formal { of: id };
            numbered.push((*number, formal));
        }
        numbered.sort_by_key(|&(number, _)| number);
        let formals = numbered.into_iter().map(|(_, formal)| formal).collect();
        self.procedures.push(Procedure { symbol, code, formals, locals: Vec::new(), function: OnceLock::new() });
        Ok(())
    }

    fn callee(&self, symbols: &Symbols, id: SymbolId, place: FilePlace) -> Result<ProcedureId, Refusal> {
        if let Some(&procedure) = self.ids.get(&id) {
            return Ok(procedure);
        }
        let symbol = &symbols.all()[symbols.find(id, place)?];
        Err(match symbol.kind {
            SymbolKind::Procedure { .. } => {
                Cause::MissingProcedure.at(place, format_args!("`{}` has no code", symbol.name))
            }
            _ => symbol.is_not("a procedure", place),
        })
    }

    /// Gives variables and fields to the owners that the symbol table names.
    fn claim_declared(&mut self, symbols: &Symbols) -> Result<(), Refusal> {
        for (index, symbol) in symbols.all().iter().enumerate() {
            match &symbol.kind {
                SymbolKind::Variable { ty } | SymbolKind::Temp { ty } | SymbolKind::Formal { ty, .. } => {
                    symbols.find_type(*ty, symbol.file_place)?;
                    if symbol.level == 0 && symbol.is_variable() {
                        self.owners[index] = UNUSED_GLOBAL;
                    }
                }
                SymbolKind::Type(TypeKind::Record { fields }) => {
                    for &field in fields {
                        self.owners[symbols.find(field, symbol.file_place)?] = Owner::Field { of: symbol.id };
                    }
                }
                _ => {}
            }
        }
        for (id, procedure) in self.procedures.iter() {
            let Symbol { kind: SymbolKind::Procedure { locals, .. }, file_place, .. } = &symbols[procedure.symbol]
            else {
                unreachable!("`add_procedure` checked it")
            };
            let owner = if id == self.main { UNUSED_GLOBAL } else { Owner::Local { of: id, used: false } };
            for &local in locals {
                let index = symbols.find(local, *file_place)?;
                match self.owners[index] {
                    // Some compilers list constants and types here too.
                    _ if !symbols[local].is_variable() => {}
                    Owner::Nobody => self.owners[index] = owner,
                    found if found == owner || found == UNUSED_GLOBAL => {}
                    _ => return Err(symbols[local].is_not("a local of this procedure alone", *file_place)),
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn check_operands(&mut self, module: &Module, procedure: ProcedureId, index: usize) -> Result<(), Refusal> {
        let (symbols, Instruction { op, file_place: place, .. }) = (&module.symbols, module.code[index]);
        let require_type = |id, wanted, is_right: fn(&TypeKind) -> bool| {
            let symbol = &symbols.all()[symbols.find(id, place)?];
            match &symbol.kind {
                SymbolKind::Type(kind) if is_right(kind) => Ok(()),
                _ => Err(not_the_type(symbols, symbol, wanted, is_right, place)),
            }
        };
        match op {
            Op::PushAddress(id) => self.use_variable(symbols, procedure, id, place)?,
            Op::Call(id) => self.main_is_called |= self.callee(symbols, id, place)? == self.main,
            Op::LoadPointer(Some(SymbolId::ADDRESS)) | Op::StorePointer(Some(SymbolId::ADDRESS)) => {}
            Op::LoadPointer(Some(id)) | Op::StorePointer(Some(id)) | Op::New(id) => {
                require_type(id, "a pointer type", |kind| matches!(kind, TypeKind::Ref { .. }))?;
            }
            Op::IndexOf { array, .. } => {
                require_type(array, "an array type", |kind| matches!(kind, TypeKind::Array { .. }))?;
            }
            Op::Copy(id) => require_type(id, "a type", |_| true)?,
            Op::FieldOf(id) if !matches!(self.owners[symbols.find(id, place)?], Owner::Field { .. }) => {
                return Err(symbols[id].is_not("a field of a record", place));
            }
            _ => {}
        }
        Ok(())
    }

    fn use_variable(
        &mut self,
        symbols: &Symbols,
        user: ProcedureId,
        id: SymbolId,
        place: FilePlace,
    ) -> Result<(), Refusal> {
        let index = symbols.find(id, place)?;
        let (symbol, owner) = (&symbols.all()[index], &mut self.owners[index]);
        // A variable that no procedure lists belongs to the first that uses it.
        if *owner == Owner::Nobody && symbol.is_variable() {
            *owner = Owner::Local { of: user, used: false };
        }
        match owner {
            Owner::Global { used_by_main, .. } if user == self.main => *used_by_main = true,
            Owner::Global { used_elsewhere, .. } => *used_elsewhere = true,
            Owner::Formal { of } if *of == user => {}
            Owner::Local { of, used } if *of == user => {
                if !std::mem::replace(used, true) {
                    self.procedures[user].locals.push(id);
                }
            }
            _ => return Err(symbol.is_not("a global, or a local or formal of this procedure", place)),
        }
        Ok(())
    }

    fn check_sizes(&mut self, symbols: &Symbols, layout: &Layout) -> Result<(), Refusal> {
        let (mut globals, mut frames) = (0, self.procedures.beside(0));
        for (symbol, owner) in symbols.all().iter().zip(&self.owners) {
            let (total, what) = match *owner {
                Owner::Global { .. } => (&mut globals, "globals"),
                Owner::Local { of, .. } => (&mut frames[of], "locals"),
                _ => continue,
            };
            *total += layout.words(symbols, symbol.type_of_variable());
            if *total > DATA_WORDS {
                let detail = format_args!("with `{}` the {what} take more than {DATA_WORDS} words", symbol.name);
                return Err(Cause::TooLarge.at(symbol.file_place, detail));
            }
        }
        self.largest_frame_words = frames.values().copied().max().unwrap_or(0);
        Ok(())
    }
}

/// A compiler may have written a variable where its type belongs.
#[cold]
fn not_the_type(
    symbols: &Symbols,
    found: &Symbol,
    wanted: &str,
    is_right: fn(&TypeKind) -> bool,
    place: FilePlace,
) -> Refusal {
    let refusal = found.is_not(wanted, place);
    match symbols.get(found.type_of_variable()) {
        Some(ty @ Symbol { kind: SymbolKind::Type(kind), .. }) if ty.id != SymbolId::NO_TYPE && is_right(kind) => {
            refusal.help(format!("give the number of its type: `{}` is symbol {}", ty.name, ty.id.0))
        }
        _ => refusal,
    }
}

/// The length and element type of an array type.
pub(super) fn array_of(symbols: &Symbols, ty: SymbolId) -> (u64, SymbolId) {
    match symbols[ty].kind {
        // Only an array of empty records can be longer than any index.
        SymbolKind::Type(TypeKind::Array { count, element }) => (count.min(i64::MAX as u64), element),
        _ => unreachable!("`check_operands` checked it"),
    }
}
