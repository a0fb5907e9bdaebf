//! The error for a program without `def int main()`. It is at the header, as the definition says, and points to the
//! function that was meant.

use crate::lang::common::Context;
use crate::lang::sprockell::syntax::{Base, Function, Module, Statement, StatementKind};
use crate::source::{Diagnostic, Edit, Fix};

const RULE: &str = "a program starts at `def int main()`";

pub fn missing(module: &Module, context: &Context) -> Diagnostic {
    let name = |function: &Function| context.text(function.name);
    let Some(main) = module.functions.iter().find(|function| name(function) == "main") else {
        let error = Diagnostic::error(module.header, "no main function");
        let closest = context.closest("main", module.functions.iter().map(name));
        return match module.functions.iter().find(|function| Some(name(function)) == closest) {
            Some(meant) => error.fix(RULE, meant.name, "main"),
            None => error.help(RULE),
        };
    };
    let problem = if main.parameters.is_empty() { "must return `int`" } else { "must take no parameters" };
    let error = Diagnostic::error(module.header, format!("no main function: `main` {problem}"))
        .related(main.heading, format!("this `main` {problem}"));
    if !main.parameters.is_empty() || !matches!(main.result.base, Base::Void) {
        return error.help(RULE);
    }
    let mut edits = vec![Edit::new(main.result.span, "int")];
    return_zero(&main.body, &mut edits);
    if edits.len() == 1 {
        edits.push(Edit::new(main.end.before(), "return 0; "));
    }
    error.with_fix(Fix { advice: RULE.to_owned(), edits })
}

/// Adds an edit for each `return` that has no value.
fn return_zero(statements: &[Statement], edits: &mut Vec<Edit>) {
    for statement in statements {
        match &statement.kind {
            StatementKind::Return(None) => edits.push(Edit::new(statement.at.after(), " 0")),
            StatementKind::If { arms, otherwise } => {
                arms.iter().for_each(|(_, body)| return_zero(body, edits));
                return_zero(otherwise, edits);
            }
            StatementKind::Block(body)
            | StatementKind::While { body, .. }
            | StatementKind::For { body, .. }
            | StatementKind::Lock { body, .. } => return_zero(body, edits),
            _ => {}
        }
    }
}
