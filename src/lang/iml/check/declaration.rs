//! Declarations and their modes, and the code that begins and ends a body.

use std::rc::Rc;

use super::stores::{State, Store, Stores};
use super::{Checked, Checker, class};
use crate::lang::common::tree::Node;
use crate::lang::common::{Frame, PARAMETER_LIMIT, Signature};
use crate::lang::iml::syntax::{self, Change, Flow, Import, Mechanism, Modes, Module, Routine, Type};
use crate::lvm::{Home, Mode, Reading, SourceVariable, SymbolId};
use crate::source::{Diagnostic, Span};

/// What a caller must know of a routine.
pub struct Heading {
    pub name: Span,
    pub signature: Signature,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    /// Each with the global that it names.
    pub imports: Vec<(Span, Passing, Checked<Store>)>,
}

pub struct Parameter {
    pub span: Span,
    pub ty: Type,
    pub passing: Passing,
}

/// The modes, with the defaults filled in.
#[derive(Clone, Copy)]
pub struct Passing {
    pub flow: Flow,
    pub mechanism: Mechanism,
    pub is_const: bool,
    /// Written `ref var` with no flow mode: `inout`, but it also takes `x init`.
    pub takes_init: bool,
    /// The modes are wrong, so nobody knows how the store is meant to be used.
    pub is_excused: bool,
}

impl Passing {
    fn of_parameter(Modes { flow, mechanism, change }: Modes) -> Self {
        let mechanism = mechanism.unwrap_or(Mechanism::Copy);
        let takes_init = (flow, mechanism, change) == (None, Mechanism::Ref, Some(Change::Var));
        let flow = flow.unwrap_or(if takes_init { Flow::InOut } else { Flow::In });
        let is_const = change.map_or((flow, mechanism) == (Flow::In, Mechanism::Ref), |change| change == Change::Const);
        Self { flow, mechanism, is_const, takes_init, is_excused: false }
    }

    fn of_import(modes: Modes) -> Self {
        Self::of_parameter(Modes { flow: modes.flow.or(Some(Flow::In)), mechanism: Some(Mechanism::Ref), ..modes })
    }

    pub fn is_by_value(self) -> bool {
        (self.flow, self.mechanism) == (Flow::In, Mechanism::Copy)
    }

    fn first_state(self) -> State {
        match self.flow {
            _ if self.is_excused => State::Excused,
            Flow::Out => State::Unset,
            Flow::In | Flow::InOut => State::Set,
        }
    }
}

impl Checker<'_, '_> {
    pub(super) fn declare_globals(&mut self, module: &Module) {
        for parameter in &module.parameters {
            let passing = self.permitted(Passing::of_parameter(parameter.modes), parameter.span, false);
            self.declare_variable(parameter, passing.first_state());
        }
        for global in &module.globals {
            self.declare_variable(global, State::Unset);
        }
        self.globals = std::mem::take(&mut self.stores);
    }

    pub(super) fn declare_routine(&mut self, routine: &Routine) -> Rc<Heading> {
        let (name, is_function) = (self.context.text(routine.name), routine.result.is_some());
        if let Some(extra) = routine.parameters.get(PARAMETER_LIMIT) {
            let message = format!("too large: a routine may have at most {PARAMETER_LIMIT} parameters");
            self.report(class::UNSUPPORTED, Diagnostic::error(extra.name, message));
        }
        let (mut parameters, mut formals) = (Vec::new(), Vec::new());
        for &syntax::Store { modes, name, ty, span } in &routine.parameters {
            let passing = self.permitted(Passing::of_parameter(modes), span, is_function);
            parameters.push(Parameter { span, ty, passing });
            formals.push((self.context.text(name), if passing.is_by_value() { Mode::Val } else { Mode::Var }));
        }
        let heading = Rc::new(Heading {
            name: routine.name,
            signature: Signature::declare(
                &mut self.program,
                name,
                self.context.line(routine.name),
                &formals,
                is_function,
            ),
            parameters,
            result: routine.result.as_ref().map(|result| result.ty),
            imports: routine.imports.iter().map(|import| self.import(import, is_function)).collect(),
        });
        let first = self.routines.entry(name).or_insert_with(|| Rc::clone(&heading)).name;
        if first != routine.name {
            self.report_duplicate(routine.name, first);
        }
        heading
    }

    fn import(&mut self, &Import { modes, name, span }: &Import, in_function: bool) -> (Span, Passing, Checked<Store>) {
        let passing = self.permitted(Passing::of_import(modes), span, in_function);
        let text = self.context.text(name);
        let global = self.globals.get(text).unwrap_or_else(|| {
            let error = Diagnostic::error(name, format!("no global `{text}` is declared"));
            self.fail(class::NOT_DECLARED, self.context.suggest(error, name, self.globals.names()))
        });
        (name, passing, global)
    }

    /// Reports modes that do not go together.
    fn permitted(&mut self, passing: Passing, span: Span, in_function: bool) -> Passing {
        let problem = match passing {
            Passing { flow: Flow::Out | Flow::InOut, .. } if in_function => {
                "a function takes only `in` parameters and imports"
            }
            Passing { flow: Flow::InOut, is_const: true, .. } => "an `inout` store cannot be `const`",
            Passing { flow: Flow::In, mechanism: Mechanism::Ref, is_const: false, .. } => {
                "an `in ref` parameter or `in` import cannot be `var`"
            }
            _ => return passing,
        };
        self.report(class::MODE, Diagnostic::error(span, problem));
        Passing { is_const: false, is_excused: true, ..passing }
    }

    /// Declares a store with a variable of its own.
    fn declare_variable(&mut self, store: &syntax::Store, state: State) -> SymbolId {
        let &syntax::Store { name, ty, modes, .. } = store;
        let (text, line) = (self.context.text(name), self.context.line(name));
        let symbol = self.program.variable(self.frame.owner, text, line, SymbolId::INTEGER);
        self.add(name, Ok(Store { name, ty, symbol, is_const: modes.change == Some(Change::Const), state }));
        symbol
    }

    fn add(&mut self, name: Span, store: Checked<Store>) {
        if let Ok(store) = store {
            self.tell_debugger(store);
        }
        if let Err(first) = self.stores.add(self.context.text(name), store) {
            self.report_duplicate(name, first);
        }
    }

    /// Every store is an lvm integer, and a parameter may live in a local, so the symbols alone would mislead.
    fn tell_debugger(&mut self, store: Store) {
        let procedure = Some(self.frame.owner).filter(|&owner| owner != SymbolId::MAIN);
        let is_import = procedure.is_some() && self.program.symbols[store.symbol].level == 0;
        if is_import {
            return;
        }
        let names = &mut self.program.source_names;
        names.readings.resize_with(1, Reading::boolean);
        names.variables.push(SourceVariable {
            name: self.context.text(store.name).to_owned(),
            procedure,
            lines: 0..=u32::MAX,
            home: Home::Symbol(store.symbol),
            reading: (store.ty == Type::Bool).then_some(0),
        });
    }

    pub(super) fn routine(&mut self, routine: &Routine, heading: &Heading) {
        let Signature { procedure, result: result_formal, parameters: formals } = &heading.signature;
        (self.stores, self.frame) = (Stores::default(), Frame::new(*procedure));
        let end = routine.body.end;
        let copy = |to, from, at| Node::set(to, at, Node::get(from, at));
        let (mut code, mut copy_back, mut must_set) = (Vec::new(), Vec::new(), Vec::new());

        for ((parameter, &Parameter { ty, passing, .. }), &formal) in
            routine.parameters.iter().zip(&heading.parameters).zip(formals)
        {
            let (name, state) = (parameter.name, passing.first_state());
            if passing.mechanism == Mechanism::Ref || passing.flow == Flow::In {
                self.add(name, Ok(Store { name, ty, symbol: formal, is_const: passing.is_const, state }));
            } else {
                let own = self.declare_variable(parameter, state);
                code.extend((passing.flow == Flow::InOut).then(|| copy(own, formal, name)));
                copy_back.push(copy(formal, own, end));
            }
            must_set.extend((passing.flow == Flow::Out).then_some(name));
        }
        if let (Some(result), Some(formal)) = (&routine.result, result_formal) {
            copy_back.push(copy(*formal, self.declare_variable(result, State::Unset), end));
            must_set.push(result.name);
        }
        for &(name, passing, global) in &heading.imports {
            self.add(
                name,
                global.map(|global| Store { name, is_const: passing.is_const, state: passing.first_state(), ..global }),
            );
            must_set.extend((passing.flow == Flow::Out).then_some(name));
        }
        for local in &routine.locals {
            let symbol = self.declare_variable(local, State::Unset);
            self.unused.insert(symbol, local.name);
        }

        code.push(self.block(&routine.body));
        for (_, name) in self.unused.drain() {
            self.context.warn_of_unused(name);
        }
        must_set.into_iter().for_each(|name| self.require_set(name, end));
        self.program.define(*procedure, code.into_iter().chain(copy_back).collect(), Some(end));
    }

    pub(super) fn main(&mut self, module: &Module) {
        (self.stores, self.frame) = (std::mem::take(&mut self.globals), Frame::new(SymbolId::MAIN));
        let (mut code, mut outputs) = (Vec::new(), Vec::new());
        for parameter in &module.parameters {
            let Some(Ok(store)) = self.stores.get(self.context.text(parameter.name)) else { continue };
            let flow = Passing::of_parameter(parameter.modes).flow;
            code.extend((flow != Flow::Out).then(|| self.input(&store, store.name)));
            outputs.extend((flow != Flow::In).then_some(store));
        }
        code.push(self.block(&module.body));
        for Store { name, ty, symbol, .. } in outputs {
            self.require_set(name, module.body.end);
            code.push(self.output(self.context.text(name), ty, Node::get(symbol, name), name));
        }
        self.program.define(SymbolId::MAIN, Node::sequence(code), Some(module.body.end));
    }
}
