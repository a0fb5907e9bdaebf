//! Functions: their headings and bodies, and which overload a call means.

use rustc_hash::FxHashMap;

use super::types::Type;
use super::{Checked, Checker};
use crate::lang::common::{PARAMETER_LIMIT, Reported};
use crate::lang::sprockell::syntax;
use crate::lang::sprockell::typed::{Call, Callee, Expr, ExprKind, Function, FunctionId, Variable};
use crate::source::{Diagnostic, Span};

/// An error lists at most so many overloads.
const CANDIDATES_SHOWN: usize = 6;

#[derive(Default)]
pub struct Overloads(FxHashMap<String, Family>);

/// The functions of one name.
#[derive(Default)]
struct Family {
    members: FxHashMap<Vec<Type>, Overload>,
    /// Some member is left out, because a parameter's type has an error.
    is_incomplete: bool,
}

#[derive(Clone, Copy)]
struct Overload {
    target: Target,
    result: Checked<Type>,
    /// `None` in the library.
    heading: Option<Span>,
}

#[derive(Clone, Copy)]
pub enum Target {
    Call(Callee),
    /// `T[N]` with a computed length.
    Zeros,
}

impl Overloads {
    pub fn add_built_in(&mut self, name: &str, parameter: Type, result: Type, target: Target) {
        self.family(name).members.insert(vec![parameter], Overload { target, result: Ok(result), heading: None });
    }

    pub fn remove(&mut self, name: &str) {
        self.0.remove(name);
    }

    pub fn main(&self) -> Option<FunctionId> {
        match self.0.get("main")?.members.get(&[][..])? {
            Overload { target: Target::Call(Callee::Function(main)), result: Ok(Type::INT), .. } => Some(*main),
            _ => None,
        }
    }

    fn family(&mut self, name: &str) -> &mut Family {
        self.0.entry(name.to_owned()).or_default()
    }
}

pub struct Heading {
    id: FunctionId,
    parameters: Vec<Checked<Type>>,
    result: Checked<Type>,
}

impl Checker<'_, '_> {
    pub(super) fn declare_function(&mut self, function: &syntax::Function) -> Heading {
        let (id, name) = (self.unit.functions.len(), self.context.text(function.name));
        let result = self.result_type(&function.result);
        let parameters: Vec<_> = function.parameters.iter().map(|(ty, _)| self.value_type(ty)).collect();
        if let Some((_, extra)) = function.parameters.get(PARAMETER_LIMIT) {
            let message = format!("too large: a function may have at most {PARAMETER_LIMIT} parameters");
            self.context.report(Diagnostic::error(*extra, message));
        }
        let heading = (!self.in_library).then_some(function.heading);
        self.unit.functions.push(Function {
            name: name.to_owned(),
            heading,
            line: heading.map_or(0, |heading| self.context.line(heading)),
            result: result.ok().filter(|ty| *ty != Type::VOID).map(|ty| self.types.shape(ty)),
            ..Function::default()
        });
        match parameters.iter().copied().collect::<Checked<Vec<_>>>() {
            Ok(types) => self.add_overload(
                function,
                types,
                Overload { target: Target::Call(Callee::Function(id)), result, heading },
            ),
            Err(Reported) => self.overloads.family(name).is_incomplete = true,
        }
        Heading { id, parameters, result }
    }

    fn add_overload(&mut self, function: &syntax::Function, parameters: Vec<Type>, overload: Overload) {
        let name = self.context.text(function.name);
        let members = &mut self.overloads.family(name).members;
        let Some(first) = members.get(&parameters).copied() else {
            members.insert(parameters, overload);
            return;
        };
        let error =
            Diagnostic::error(function.heading, format!("duplicate function: `{}`", self.signature(name, &parameters)));
        self.context.report(match first.heading {
            Some(first) => error.label("declared again here").related(first, "first declared here"),
            None => error.note("the library has this function already"),
        });
    }

    fn signature(&self, name: &str, parameters: &[Type]) -> String {
        format!("{name}({})", parameters.iter().map(|ty| self.types.name(*ty)).collect::<Vec<_>>().join(", "))
    }

    pub(super) fn function(&mut self, function: &syntax::Function, Heading { id, parameters, result }: Heading) {
        (self.function, self.has_return) = (Some((id, result)), false);
        self.scopes.missed = Default::default();
        self.in_scope(|checker| {
            for ((_, name), ty) in function.parameters.iter().zip(parameters) {
                let parameter = checker.declare_variable(*name, ty, Variable::default());
                checker.unit.functions[id].parameters.extend(parameter);
            }
            checker.unit.functions[id].body = checker.statements(&function.body);
        });
        let is_main = self.context.text(function.name) == "main";
        match result {
            Ok(Type::VOID) | Err(Reported) if self.has_return => {}
            Ok(_) if self.has_return => self.warn_of_open_path(function),
            Ok(Type::VOID) => self.missing_return(function, Some("return;")),
            _ => self.missing_return(function, is_main.then_some("return 0;")),
        }
    }

    fn missing_return(&mut self, function: &syntax::Function, statement: Option<&str>) {
        let error = Diagnostic::error(function.heading, "missing return")
            .note("every function needs a `return`, even a `void` one");
        let starts_line = self.context.source.locate(function.end.start).1 == 1;
        self.context.report(match statement {
            Some(statement) if starts_line => error.fix("add one", function.end.before(), format!("    {statement}\n")),
            Some(statement) => error.fix("add one", function.end.before(), format!("{statement} ")),
            None => error,
        });
    }

    /// The function being checked, if any.
    pub(super) fn current(&mut self) -> Option<&mut Function> {
        self.function.map(|(id, _)| &mut self.unit.functions[id])
    }

    /// The result type, which may be `void`, and a call or a new array.
    pub(super) fn call(&mut self, call: &syntax::Call) -> Checked<(Type, ExprKind)> {
        let arguments: Vec<_> = call.arguments.iter().map(|argument| self.expr(argument)).collect();
        let name = self.context.text(call.name);
        if !self.overloads.0.contains_key(name) {
            let error = Diagnostic::error(call.name, format!("undeclared function: `{name}`"));
            if let [index] = &call.arguments[..]
                && self.scopes.has(name)
            {
                let indexed = format!("{name}[{}]", self.context.text(index.span));
                let whole = Span { start: call.name.start, end: index.span.end + 1 };
                if self.context.source.text()[index.span.end as usize..].starts_with(')') {
                    return self.fail(error.fix("an index stands in square brackets", whole, indexed));
                }
            }
            return self.fail(self.context.suggest(error, call.name, self.overloads.0.keys().map(String::as_str)));
        }
        let (types, mut arguments): (Vec<Type>, Vec<Expr>) = arguments.into_iter().collect::<Checked<_>>()?;
        let Overload { target, result, heading } = self.overload(call.name, &types)?;
        self.annotate(call.name, result?);
        self.calls += usize::from(heading.is_some());
        let Target::Call(callee) = target else { return Ok((result?, ExprKind::Zeros(Box::new(arguments.remove(0))))) };
        if let Callee::Function(id) = callee {
            self.unit.functions[id].is_called = true;
            match self.current() {
                Some(caller) => caller.callees.push(id),
                None => self.unit.startup_callees.push(id),
            }
        }
        Ok((result?, ExprKind::Call(Call { callee, arguments })))
    }

    fn overload(&mut self, name: Span, arguments: &[Type]) -> Checked<Overload> {
        let text = self.context.text(name);
        let family = &self.overloads.0[text];
        if let Some(overload) = family.members.get(arguments) {
            return Ok(*overload);
        } else if family.is_incomplete {
            return Err(Reported);
        }
        let signatures =
            family.members.keys().take(CANDIDATES_SHOWN).map(|parameters| self.signature(text, parameters));
        let mut candidates: Vec<_> = signatures.map(|signature| format!("there is `{signature}`")).collect();
        candidates.sort();
        let error = Diagnostic::error(name, format!("no matching overload for `{}`", self.signature(text, arguments)));
        self.fail(error.note(candidates.join("\n")))
    }
}
