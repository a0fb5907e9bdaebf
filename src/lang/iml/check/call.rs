//! Calls: their arguments, and what the callee's imports mean for the caller.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declaration::{Heading, Parameter};
use super::expr::Operand;
use super::stores::{State, Store, Use};
use super::{Checked, Checker, class};
use crate::lang::common::counted;
use crate::lang::common::tree::Node;
use crate::lang::iml::syntax::{Call, Expr, ExprKind, Flow, Type};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_> {
    pub(super) fn procedure_call(&mut self, call: &Call, initialised: &[Span]) -> Checked<Node> {
        let (callee, arguments) = self.call(call, initialised, false)?;
        Ok(self.frame.call(&mut self.program, &callee.signature, call.name, arguments))
    }

    pub(super) fn function_call(&mut self, call: &Call) -> Checked<Operand> {
        let (callee, arguments) = self.call(call, &[], true)?;
        let code = self.frame.value_of_call(&mut self.program, &callee.signature, call.name, arguments);
        Ok(self.computed(callee.result.unwrap_or(Type::Bool), code, call.name))
    }

    /// Checks everything against the state before the call, and then sets what the call initialises.
    fn call(&mut self, call: &Call, initialised: &[Span], needs_result: bool) -> Checked<(Rc<Heading>, Vec<Node>)> {
        let callee = self.callee(call, needs_result).inspect_err(|_| self.excuse(call, initialised))?;
        let mut fresh = Vec::new();
        let pairs = call.arguments.iter().zip(&callee.parameters);
        let arguments =
            pairs.filter_map(|(argument, parameter)| self.argument(argument, parameter, &mut fresh).ok()).collect();
        self.imports(&callee, call.name, initialised, &mut fresh);
        fresh.iter().for_each(|store| self.initialised(store));
        Ok((callee, arguments))
    }

    fn callee(&mut self, call: &Call, needs_result: bool) -> Checked<Rc<Heading>> {
        let (name, text) = (call.name, self.context.text(call.name));
        let Some(callee) = self.routines.get(text).cloned() else {
            let error = Diagnostic::error(name, format!("no routine `{text}` is declared"));
            return self.fail(class::NOT_DECLARED, self.context.suggest(error, name, self.routines.keys().copied()));
        };
        let (wanted, given) = (callee.parameters.len(), call.arguments.len());
        let (class, problem) = match callee.result {
            None if needs_result => (class::TYPE, "is a procedure and has no value; use it with `call`".to_owned()),
            Some(_) if !needs_result => (class::TYPE, "is a function, and `call` needs a procedure".to_owned()),
            _ if wanted != given => {
                (class::PARAMETER_COUNT, format!("takes {}, not {given}", counted(wanted, "argument")))
            }
            _ => return Ok(callee),
        };
        self.fail(class, Diagnostic::error(name, format!("`{text}` {problem}")).related(callee.name, "declared here"))
    }

    /// After a call with an error, nobody knows whether these stores are set.
    fn excuse(&mut self, call: &Call, initialised: &[Span]) {
        let arguments = call.arguments.iter().filter_map(|argument| match argument.kind {
            ExprKind::Store { name, init: true } => Some(name),
            _ => None,
        });
        for name in arguments.chain(initialised.iter().copied()) {
            self.stores.set_state(self.context.text(name), State::Excused);
        }
    }

    fn argument(&mut self, argument: &Expr, parameter: &Parameter, fresh: &mut Vec<Store>) -> Checked<Node> {
        let Parameter { ty, passing, span } = *parameter;
        if passing.is_by_value() || passing.is_excused && !matches!(argument.kind, ExprKind::Store { .. }) {
            return self.expr(argument).and_then(|operand| self.converted(operand, argument.span, ty));
        }
        let error = |message: String| Diagnostic::error(argument.span, message).related(span, "for this parameter");
        let ExprKind::Store { name, init } = argument.kind else {
            return self.fail(class::NOT_A_STORE, error("expected a store, found a value".to_owned()));
        };
        let store = self.store_named(name)?;
        self.annotate(argument.span, store.ty);
        fresh.extend(init.then_some(store));
        let usage = match (init, passing.flow) {
            (false, Flow::In) => Use::Read,
            (false, _) => Use::Update,
            (true, flow) if flow == Flow::Out || passing.takes_init => Use::Initialise,
            (true, _) => {
                return self.fail(class::NOT_A_STORE, error("only an `out` parameter takes `init`".to_owned()));
            }
        };
        if store.ty != ty {
            return self.fail(class::TYPE, error(format!("expected a store of type `{ty}`, found `{}`", store.ty)));
        }
        self.allow(usage, &store, name);
        let address = Node::address(store.symbol, name);
        Ok(match usage {
            Use::Initialise if passing.takes_init => {
                Node::sequence([Node::set(store.symbol, name, Node::integer(0, name)), address])
            }
            _ => address,
        })
    }

    fn imports(&mut self, callee: &Heading, at: Span, initialised: &[Span], fresh: &mut Vec<Store>) {
        let routine = self.context.text(at);
        let listed: FxHashSet<&str> = initialised.iter().map(|name| self.context.text(*name)).collect();
        let mut flows = FxHashMap::default();
        for &(import, passing, global) in &callee.imports {
            let name = self.context.text(import);
            flows.insert(name, passing.flow);
            let usage = match passing.flow {
                Flow::In => Use::Read,
                Flow::Out if listed.contains(name) => Use::Initialise,
                _ => Use::Update,
            };
            match (global, self.stores.get(name)) {
                (Err(_), _) | (_, Some(Err(_))) => {}
                (Ok(global), Some(Ok(store))) if store.symbol == global.symbol => {
                    self.allow(usage, &store, at);
                    fresh.extend((usage == Use::Initialise).then_some(store));
                }
                _ => {
                    let error = Diagnostic::error(
                        at,
                        format!("`{routine}` imports `{name}`, so its caller must import it too"),
                    );
                    self.report(class::NOT_DECLARED, error.related(import, "imported here"));
                }
            }
        }
        for &name in initialised {
            let text = self.context.text(name);
            if flows.get(text) != Some(&Flow::Out) {
                let error = Diagnostic::error(at, format!("`{text}` is not an `out` import of `{routine}`"));
                self.report(class::MODE, error.related(name, "listed here"));
                self.stores.set_state(text, State::Excused);
            }
        }
    }
}
