//! What never changes in a run: the code, the size of each type, and the offset of each variable.
//!
//! Every scalar and pointer takes one word. A core's variables are one row of words: the globals, and after them
//! the formals and locals of each active procedure. The module has passed the verifier, so every symbol is of the
//! kind that its instruction needs.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lvm::layout::Layout;
use crate::lvm::{Dialect, Mode, Module, Op, StringId, SymbolId, SymbolKind, TypeKind};

pub struct Plan {
    pub module: Arc<Module>,
    pub dialect: Dialect,
    pub main: SymbolId,
    pub cores: u32,
    pub shared_words: u32,
    pub globals: Variables,
    pub largest_frame_words: u32,
    /// By the number of the lock.
    pub lock_names: Vec<String>,
    lock_numbers: FxHashMap<StringId, usize>,
    /// By symbol index.
    entries: Vec<Entry>,
    /// By instruction: whether a branch names it.
    is_target: Vec<bool>,
}

enum Entry {
    Type(Type),
    Variable(Variable),
    Procedure(Box<Procedure>),
    Unused,
}

pub struct Type {
    pub words: u32,
    pub shape: Shape,
    holds_pointers: bool,
    /// The type inside all arrays of one element and records of one field, so that a search skips those.
    unwrapped: SymbolId,
}

pub enum Shape {
    Integer,
    Real,
    Char,
    Pointer {
        target: SymbolId,
    },
    Array {
        count: u64,
        element: SymbolId,
    },
    Record {
        fields: Vec<Variable>,
    },
    /// No instruction loads or stores it.
    Opaque,
}

/// A global, local, formal or field.
#[derive(Clone, Copy)]
pub struct Variable {
    pub symbol: SymbolId,
    pub ty: SymbolId,
    pub storage: Storage,
    /// In words, from the start of the globals, the frame or the record.
    pub offset: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Global,
    Local,
    /// A formal, whose one word holds the address that was passed.
    PassedAddress,
    Field,
}

/// Variables that lie one after another.
#[derive(Default)]
pub struct Variables {
    pub all: Vec<Variable>,
    /// Those that may refer to the heap.
    pub roots: Vec<Variable>,
    pub words: u32,
}

pub struct Procedure {
    /// The number of its `begin` instruction.
    pub begin: u32,
    /// Its formals, in the order of the arguments, and then its locals.
    pub frame: Variables,
    pub formal_count: usize,
}

impl Plan {
    pub fn new(module: Arc<Module>, dialect: Dialect) -> Self {
        let mut plan = Self {
            module: Arc::clone(&module),
            dialect,
            main: SymbolId::MAIN,
            cores: 1,
            shared_words: 0,
            globals: Variables::default(),
            largest_frame_words: 0,
            lock_names: Vec::new(),
            lock_numbers: FxHashMap::default(),
            entries: module.symbols.all().iter().map(|_| Entry::Unused).collect(),
            is_target: vec![false; module.code.len()],
        };
        plan.survey_code(&module);
        let layout = Layout::of(&module.symbols).expect("a verified module has a layout");
        for &ty in layout.types_inner_first() {
            plan.add_type(ty, &layout, &module);
        }
        plan.add_globals(&module);
        for (number, instruction) in module.code.iter().enumerate() {
            if let Op::Begin(procedure) = instruction.op {
                plan.add_procedure(procedure, number, &module);
            }
        }
        plan
    }

    #[inline]
    pub fn op(&self, instruction: u32) -> Op {
        self.module.code[instruction as usize].op
    }

    #[inline]
    pub fn ty(&self, id: SymbolId) -> &Type {
        let Entry::Type(ty) = self.entry(id) else { unreachable!("the verifier found a type") };
        ty
    }

    #[inline]
    pub fn variable(&self, id: SymbolId) -> Variable {
        let Entry::Variable(variable) = self.entry(id) else { unreachable!("the verifier found a variable") };
        *variable
    }

    #[inline]
    pub fn procedure(&self, id: SymbolId) -> &Procedure {
        let Entry::Procedure(procedure) = self.entry(id) else { unreachable!("the verifier found its code") };
        procedure
    }

    /// The type that a pointer type points to.
    #[inline]
    pub fn target(&self, pointer_type: SymbolId) -> SymbolId {
        let Shape::Pointer { target } = self.ty(pointer_type).shape else { unreachable!("it is a pointer type") };
        target
    }

    pub fn name(&self, id: SymbolId) -> &str {
        &self.module.symbols[id].name
    }

    pub fn lock_number(&self, name: StringId) -> usize {
        self.lock_numbers[&name]
    }

    /// Whether the only way to an instruction is from the `apush` of a formal that was passed as an address.
    pub fn follows_passed_address(&self, instruction: u32) -> bool {
        let Op::PushAddress(id) = self.op(instruction - 1) else { return false };
        self.variable(id).storage == Storage::PassedAddress && !self.is_target[instruction as usize]
    }

    /// Visits the word of each pointer in a value of this type that starts at word `at`.
    pub fn each_pointer(&self, ty: SymbolId, at: u32, visit: &mut impl FnMut(u32)) {
        let ty = self.ty(ty);
        if !ty.holds_pointers {
            return;
        }
        match self.ty(ty.unwrapped).shape {
            Shape::Array { count, element } => {
                let stride = self.ty(element).words;
                for index in 0..count as u32 {
                    self.each_pointer(element, at + index * stride, visit);
                }
            }
            Shape::Record { ref fields } => {
                for field in fields {
                    self.each_pointer(field.ty, at + field.offset, visit);
                }
            }
            _ => visit(at),
        }
    }

    #[inline]
    fn entry(&self, id: SymbolId) -> &Entry {
        &self.entries[self.module.symbols.index_of(id).expect("the verifier found the symbol")]
    }

    fn set_entry(&mut self, id: SymbolId, entry: Entry) {
        self.entries[self.module.symbols.index_of(id).expect("the verifier found the symbol")] = entry;
    }

    fn survey_code(&mut self, module: &Module) {
        let mut locks_by_name = FxHashMap::default();
        for (number, instruction) in module.code.iter().enumerate() {
            match instruction.op {
                Op::Info { main, .. } => self.main = main,
                Op::Cores { count, shared_words } => (self.cores, self.shared_words) = (count, shared_words),
                Op::Lock(name) | Op::Unlock(name) => {
                    let lock = *locks_by_name.entry(&module.strings[name]).or_insert(self.lock_names.len());
                    if lock == self.lock_names.len() {
                        self.lock_names.push(String::from_utf8_lossy(&module.strings[name]).into_owned());
                    }
                    self.lock_numbers.insert(name, lock);
                }
                _ => {}
            }
            if let Some(offset) = instruction.op.offset() {
                self.is_target[number.wrapping_add_signed(offset as isize)] = true;
            }
        }
    }

    /// The types that it contains have been added.
    fn add_type(&mut self, id: SymbolId, layout: &Layout, module: &Module) {
        let SymbolKind::Type(kind) = &module.symbols[id].kind else { unreachable!("the layout lists types") };
        let shape = match (id, kind) {
            (SymbolId::INTEGER, _) | (_, TypeKind::Enum { .. }) => Shape::Integer,
            (SymbolId::REAL, _) => Shape::Real,
            (SymbolId::CHAR, _) => Shape::Char,
            (_, &TypeKind::Ref { target }) => Shape::Pointer { target },
            (_, &TypeKind::Array { count, element }) => Shape::Array { count, element },
            (_, TypeKind::Record { fields }) => {
                let mut record = Variables::default();
                for &field in fields {
                    self.add_variable(field, Storage::Field, &mut record);
                }
                Shape::Record { fields: record.all }
            }
            (_, TypeKind::Basic | TypeKind::Class) => Shape::Opaque,
        };
        let words = layout.words(&module.symbols, id) as u32;
        let parts: Vec<&Type> = match &shape {
            Shape::Array { element, .. } if words > 0 => vec![self.ty(*element)],
            Shape::Record { fields } => fields.iter().map(|field| self.ty(field.ty)).collect(),
            _ => Vec::new(),
        };
        let holds_pointers = matches!(shape, Shape::Pointer { .. }) || parts.iter().any(|part| part.holds_pointers);
        let unwrapped = parts.iter().find(|part| part.words == words).map_or(id, |whole| whole.unwrapped);
        self.set_entry(id, Entry::Type(Type { words, shape, holds_pointers, unwrapped }));
    }

    /// A variable is global if its level is 0, or if the main procedure lists it.
    fn add_globals(&mut self, module: &Module) {
        let listed: FxHashSet<_> = formals_and_locals(module, self.main).1.iter().collect();
        let mut globals = Variables::default();
        for symbol in module.symbols.all() {
            if self.lacks_storage(symbol.id) && (symbol.level == 0 || listed.contains(&symbol.id)) {
                self.add_variable(symbol.id, Storage::Global, &mut globals);
            }
        }
        self.globals = globals;
    }

    /// Its locals are those that it lists, and any others that it uses and that are not global.
    fn add_procedure(&mut self, id: SymbolId, begin: usize, module: &Module) {
        let (formals, listed) = formals_and_locals(module, id);
        let mut numbered = Vec::new();
        for &formal in formals {
            if let SymbolKind::Formal { ty, number, mode, .. } = module.symbols[formal].kind {
                let is_aggregate = matches!(self.ty(ty).shape, Shape::Array { .. } | Shape::Record { .. });
                let storage = if mode == Mode::Var || is_aggregate { Storage::PassedAddress } else { Storage::Local };
                numbered.push((number, formal, storage));
            }
        }
        numbered.sort_by_key(|&(number, ..)| number);
        let mut frame = Variables::default();
        for (_, formal, storage) in numbered {
            self.add_variable(formal, storage, &mut frame);
        }

        let mut locals = listed.to_vec();
        for instruction in &module.code[begin..] {
            match instruction.op {
                Op::PushAddress(variable) if self.lacks_storage(variable) => locals.push(variable),
                Op::End(_) => break,
                _ => {}
            }
        }
        for local in locals {
            if self.lacks_storage(local) {
                self.add_variable(local, Storage::Local, &mut frame);
            }
        }
        self.largest_frame_words = self.largest_frame_words.max(frame.words);
        let procedure = Procedure { begin: begin as u32, frame, formal_count: formals.len() };
        self.set_entry(id, Entry::Procedure(Box::new(procedure)));
    }

    fn lacks_storage(&self, id: SymbolId) -> bool {
        self.module.symbols[id].is_variable() && matches!(self.entry(id), Entry::Unused)
    }

    fn add_variable(&mut self, symbol: SymbolId, storage: Storage, row: &mut Variables) {
        let ty = self.module.symbols[symbol].type_of_variable();
        let variable = Variable { symbol, ty, storage, offset: row.words };
        row.words += if storage == Storage::PassedAddress { 1 } else { self.ty(ty).words };
        row.all.push(variable);
        if storage == Storage::PassedAddress || self.ty(ty).holds_pointers {
            row.roots.push(variable);
        }
        self.set_entry(symbol, Entry::Variable(variable));
    }
}

fn formals_and_locals(module: &Module, procedure: SymbolId) -> (&[SymbolId], &[SymbolId]) {
    let SymbolKind::Procedure { formals, locals } = &module.symbols[procedure].kind else {
        unreachable!("the verifier found a procedure")
    };
    (formals, locals)
}
