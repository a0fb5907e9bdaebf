//! The stores that a body sees, and whether each is initialised at the current point.

use rustc_hash::FxHashMap;

use super::{Checked, Checker, class};
use crate::lang::common::Reported;
use crate::lang::iml::syntax::Type;
use crate::lvm::SymbolId;
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy)]
pub struct Store {
    pub name: Span,
    pub ty: Type,
    pub symbol: SymbolId,
    pub is_const: bool,
    pub state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Unset,
    /// Initialised on some paths only.
    Mixed,
    Set,
    /// An error about its state was reported, and any use is let through until it is initialised.
    Excused,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Update,
    Initialise,
}

#[derive(Default)]
pub struct Stores<'a> {
    by_name: FxHashMap<&'a str, Checked<Store>>,
    /// The stores that have stopped being unset, in order. An `if` costs only as much as it initialises.
    trail: Vec<&'a str>,
    /// How many `while` bodies enclose the current point.
    pub loops: u32,
    /// How many `if`s do.
    conditionals: u32,
}

/// What one branch of an `if` did to stores that were unset before it.
pub struct Branch<'a>(FxHashMap<&'a str, State>);

impl<'a> Stores<'a> {
    pub fn get(&self, name: &str) -> Option<Checked<Store>> {
        self.by_name.get(name).copied()
    }

    /// Adds a store, or else gives the place of the one that has its name.
    pub fn add(&mut self, name: &'a str, store: Checked<Store>) -> Result<(), Span> {
        match self.by_name.get(name) {
            Some(Ok(first)) => Err(first.name),
            _ => {
                self.by_name.insert(name, store);
                Ok(())
            }
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.by_name.keys().copied()
    }

    /// Changes the state of a store that is not excused.
    pub fn set_state(&mut self, name: &'a str, state: State) {
        if let Some(Ok(store)) = self.by_name.get_mut(name)
            && store.state != State::Excused
            && std::mem::replace(&mut store.state, state) == State::Unset
        {
            self.trail.push(name);
        }
    }

    /// An excused store is surely set once it has been initialised outside of any `if` or `while`.
    fn initialise(&mut self, name: &'a str) {
        match self.by_name.get_mut(name) {
            Some(Ok(store)) if self.loops + self.conditionals == 0 => store.state = State::Set,
            _ => self.set_state(name, State::Set),
        }
    }

    /// Begins an `if`, which [`Self::join`] ends.
    pub fn start_branch(&mut self) -> usize {
        self.conditionals += 1;
        self.trail.len()
    }

    /// Goes back to the state at the start of the branch.
    pub fn end_branch(&mut self, start: usize) -> Branch<'a> {
        let mut changes = FxHashMap::default();
        for name in self.trail.split_off(start) {
            if let Some(Ok(store)) = self.get(name) {
                changes.insert(name, store.state);
                self.set_state(name, State::Unset);
            }
        }
        Branch(changes)
    }

    pub fn join(&mut self, Branch(one): Branch<'a>, Branch(other): Branch<'a>) {
        self.conditionals -= 1;
        for name in one.keys().chain(other.keys()) {
            let in_both = [one.get(name), other.get(name)] == [Some(&State::Set); 2];
            self.set_state(name, if in_both { State::Set } else { State::Mixed });
        }
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn store_named(&mut self, name: Span) -> Checked<Store> {
        let text = self.context.text(name);
        if let Some(store) = self.stores.get(text) {
            if let Ok(store) = store {
                self.unused.remove(&store.symbol);
            }
            return store;
        }
        let error = Diagnostic::error(name, format!("`{text}` is not declared"));
        let error = match self.globals.get(text) {
            Some(Ok(global)) => error
                .related(global.name, "this global is not imported")
                .help(format!("name it in the routine's `global` clause, as `in {text}` or `inout {text}`")),
            _ if self.routines.contains_key(text) => error.fix("a call takes parentheses", name.after(), "()"),
            _ => self.context.suggest(error, name, self.stores.names().chain(["true", "false"])),
        };
        self.stores.by_name.insert(text, Err(Reported));
        self.fail(class::NOT_DECLARED, error)
    }

    /// Checks a use of a store at `at`. Initialising it is left to [`Self::initialised`].
    pub(super) fn allow(&mut self, usage: Use, store: &Store, at: Span) {
        let name = self.context.text(store.name);
        let error = |problem: &str| Diagnostic::error(at, format!("`{name}` {problem}"));
        let (class, error) = match (usage, store.state) {
            (_, State::Excused) | (Use::Read, State::Set) => return,
            (Use::Update, State::Set) if !store.is_const => return,
            (Use::Initialise, State::Unset) if self.stores.loops == 0 => return,
            (_, State::Set) if store.is_const => {
                self.report(
                    class::CONSTANT,
                    error("is `const` and cannot change").related(store.name, "declared here"),
                );
                return;
            }
            (Use::Initialise, State::Unset) => {
                (class::ALREADY_INITIALISED, error("would be initialised again in each round of the loop"))
            }
            (Use::Initialise, State::Mixed) => {
                (class::ALREADY_INITIALISED, error("is already initialised on some paths"))
            }
            (Use::Initialise, State::Set) => {
                let after = &self.context.source.text()[at.end as usize..];
                let length = after.len() - after.trim_start().strip_prefix("init").unwrap_or(after).len();
                let init = Span { start: at.end, end: at.end + length as u32 };
                (
                    class::ALREADY_INITIALISED,
                    error("is already initialised").fix("leave out `init` to update it", init, ""),
                )
            }
            (_, State::Mixed) => (class::NOT_INITIALISED, error("is not initialised on every path")),
            (Use::Update, _) if self.stores.loops == 0 => {
                let advice = format!("give it its first value as `{name} init`");
                (class::NOT_INITIALISED, error("is not initialised").fix(advice, at.after(), " init"))
            }
            _ => (
                class::NOT_INITIALISED,
                error("is not initialised").help(format!("give it a first value before this, as `{name} init := ...`")),
            ),
        };
        self.stores.set_state(name, State::Excused);
        self.report(class, error);
    }

    pub(super) fn initialised(&mut self, store: &Store) {
        self.stores.initialise(self.context.text(store.name));
    }

    /// Checks that a result, `out` parameter or `out` import is set at the keyword that ends the body.
    pub(super) fn require_set(&mut self, name: Span, end: Span) {
        let text = self.context.text(name);
        if let Some(Ok(Store { state: state @ (State::Unset | State::Mixed), .. })) = self.stores.get(text) {
            let paths = if state == State::Mixed { " on every path" } else { "" };
            let error = Diagnostic::error(end, format!("`{text}` is not initialised{paths} when the body ends"));
            self.report(class::NOT_INITIALISED, error.related(name, "this must have a value by then"));
        }
    }
}
