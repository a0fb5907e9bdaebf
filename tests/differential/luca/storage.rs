//! Variables, heap objects and procedures that are declared at the moment when a pattern needs them.
//!
//! The optimiser has different rules for a global, a local, an object and a parameter, so a pattern
//! asks only for a type and gets any of them. The heap is then made just large enough for the
//! objects: one that is kept alive for too long ends the run with `out of memory`.

use super::Generator;
use super::place::{Access, Variable};
use super::procedure::{Formal, Mode};
use super::types::{INTEGER, Kind, Type};
use crate::case::emit;
use crate::dice::Dice;

/// Too little for a pattern, so helpers stay small.
const HELPER_LIMIT: i64 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    Global,
    Local,
    Heap,
    VarFormal,
    ValueFormal,
}

/// Only one or two, so that a fault which needs all its data in one home is not rare.
pub fn choose_homes(dice: &mut Dice) -> Vec<Home> {
    let weights = [(3, Home::Global), (2, Home::Local), (4, Home::Heap), (2, Home::VarFormal), (1, Home::ValueFormal)];
    (0..dice.between(1, 2)).map(|_| dice.weighted(&weights)).collect()
}

impl Generator {
    /// A designator of this type, with any contents. Other statements may change them, also through aliases.
    pub(super) fn storage(&mut self, ty: Type) -> String {
        if self.dice.chance(25)
            && let Some(place) = self.place(ty, Access::Write)
        {
            return place;
        }
        let home = self.dice.pick(&self.homes);
        self.storage_in(home, ty)
    }

    pub(super) fn storage_in(&mut self, home: Home, ty: Type) -> String {
        match home {
            // A variable that is a pointer would be taken for a root, which is never null.
            _ if self.types.target(ty).is_some() => {
                let holder = self.types.record(&[ty, INTEGER]);
                format!("{}.f0", self.storage_in(home, holder))
            }
            Home::Heap => {
                let pointer = self.types.pointer(ty);
                let home = self.dice.pick(&[Home::Global, Home::Global, Home::Local, Home::ValueFormal]);
                format!("{}^", self.shared_variable(home, pointer))
            }
            _ => self.shared_variable(home, ty),
        }
    }

    fn shared_variable(&mut self, home: Home, ty: Type) -> String {
        let variable = match home {
            Home::Local if !self.body.is_main => {
                let local = self.new_local(ty);
                if self.dice.chance(40) {
                    self.visit_words(&local.name, ty, Self::randomise);
                }
                local
            }
            Home::VarFormal | Home::ValueFormal if self.body.open_formals.is_some() => {
                // The caller needs an argument, and the body may name that too.
                let argument = self.new_global(ty);
                self.body.variables.extend(self.dice.chance(50).then_some(argument));
                let variable = self.new_variable("a", ty);
                let mode = if home == Home::VarFormal { Mode::Var } else { Mode::Value };
                self.body.unrevealed.extend((mode == Mode::Value).then(|| variable.clone()));
                self.body.open_formals.get_or_insert_default().push(Formal { variable: variable.clone(), mode });
                variable
            }
            _ => self.new_global(ty),
        };
        self.body.variables.push(variable.clone());
        variable.name
    }

    /// A designator of this type that starts as zero, and that only the caller knows of.
    pub(super) fn private_storage(&mut self, ty: Type) -> String {
        match self.dice.pick(&self.homes) {
            Home::Heap => {
                let pointer = self.types.pointer(ty);
                format!("{}^", self.private_global(pointer))
            }
            Home::Local | Home::ValueFormal if !self.body.is_main => self.new_local(ty).name,
            _ => self.private_global(ty),
        }
    }

    pub(super) fn private_global(&mut self, ty: Type) -> String {
        let variable = self.new_variable("p", ty);
        self.private_globals.push(variable.clone());
        variable.name
    }

    fn new_global(&mut self, ty: Type) -> Variable {
        let variable = self.new_variable("d", ty);
        self.globals.push(variable.clone());
        variable
    }

    pub(super) fn new_local(&mut self, ty: Type) -> Variable {
        let variable = self.new_variable("l", ty);
        if variable.is_root {
            // In a loop, the new object is made while the last one is still held.
            self.reserve_object(ty);
            emit!(self.body.lines, "{} := {};", variable.name, self.allocation(ty));
        }
        self.body.locals.push(variable.clone());
        self.body.unrevealed.push(variable.clone());
        variable
    }

    fn new_variable(&mut self, prefix: &str, ty: Type) -> Variable {
        self.reserve_object(ty);
        Variable { is_root: self.types.target(ty).is_some(), ..Variable::new(self.new_name(prefix), ty) }
    }

    fn new_name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}_{}", self.names)
    }

    /// Makes room on the heap for one more target, if the type is a pointer.
    pub(super) fn reserve_object(&mut self, ty: Type) {
        self.live_words += self.types.target(ty).map_or(0, |target| self.types.words(target) + 1);
    }

    /// Declares a procedure for one pattern to call, and gives its name. `write_body` is told the name too.
    pub(super) fn helper(&mut self, formals: &[Formal], write_body: impl FnOnce(&mut Self, &str)) -> String {
        let name = self.new_name("H");
        let caller = std::mem::take(&mut self.body);
        self.start_body(HELPER_LIMIT, false);
        self.body.variables = vec![Variable::new("acc", INTEGER)];
        self.body.nesting = 1;
        if self.dice.chance(25) {
            // A procedure that calls itself is not inlined into others.
            let arguments: Vec<&str> = formals.iter().map(|formal| formal.variable.name.as_str()).collect();
            emit!(self.body.lines, "IF ({} = 0) THEN\n{name}({});\nENDIF;", self.opaque(1), arguments.join(", "));
        }
        write_body(self, &name);
        self.reveal_locals();
        if self.body.lines.iter().any(|line| line.starts_with("acc :=")) {
            emit!(self.body.lines, "sum := ((sum * 31) + acc);");
        }
        self.declare_procedure(&name, formals);
        self.body = caller;
        name
    }

    /// Makes the locals that were just used count in the checksum, as the globals do in the output.
    pub(super) fn reveal_locals(&mut self) {
        for local in std::mem::take(&mut self.body.unrevealed) {
            let (path, ty) = match *self.types.kind(local.ty) {
                Kind::Pointer(target) => (format!("{}^", local.name), target),
                _ => (local.name, local.ty),
            };
            match self.types.words(ty) {
                _ if self.dice.chance(15) => {}
                // Without a loop, whose index would keep a small aggregate in memory.
                ..=8 => self.words_of(&path, ty).iter().for_each(|(word, ty)| self.observe(word, *ty)),
                _ => self.visit_words(&path, ty, Self::observe),
            }
        }
    }

    /// Writes a statement that collects, at least if the heap is tight.
    pub(super) fn cause_collection(&mut self) {
        if self.dice.chance(20) {
            return emit!(self.body.lines, "GC;");
        }
        if self.ballast_words.is_none() {
            let words = self.dice.pick(&[3, 30, 120, 400]);
            self.ballast_words = Some(words);
            self.live_words += words + 1;
        }
        emit!(self.body.lines, "ballast := NULL;\nballast := NEW Ballast;");
    }

    pub(super) fn ballast_declarations(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(words) = self.ballast_words {
            emit!(lines, "TYPE Weight = ARRAY {words} OF INTEGER;\nTYPE Ballast = REF Weight;\nVAR ballast : Ballast;");
        }
        lines
    }

    pub(super) fn allocate_private_objects(&mut self) {
        for root in self.private_globals.clone().iter().filter(|global| global.is_root) {
            emit!(self.body.lines, "{} := {};", root.name, self.allocation(root.ty));
        }
        if self.ballast_words.is_some() {
            emit!(self.body.lines, "ballast := NEW Ballast;");
        }
    }

    /// Mostly a heap that holds the objects of the patterns, and not a second ballast.
    pub(super) fn tight_heap_options(&mut self) -> Vec<String> {
        let slack = self.dice.between(0, self.ballast_words.unwrap_or(40));
        let heap = format!("--heap={}", 2 * (self.live_words + slack));
        match self.dice.roll(20) {
            _ if self.live_words == 0 => vec![],
            0 | 1 => vec![],
            2 => vec![heap, "--trace-heap".into()],
            _ => vec![heap],
        }
    }
}
