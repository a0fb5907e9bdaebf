//! Warnings about valid programs. Each is sure: what it names cannot have been meant, if it runs at all.

use super::Checker;
use crate::lang::sprockell::syntax::{Declaration, Expr, ExprKind, Function, Operator, Statement, StatementKind};
use crate::source::Diagnostic;

impl Checker<'_, '_> {
    /// For what is known only once the whole program has been checked.
    pub(super) fn warn_of_variables(&mut self) {
        for name in std::mem::take(&mut self.unused).into_values() {
            self.context.warn_of_unused(name);
        }
        for (variable, index, at) in std::mem::take(&mut self.constant_indices) {
            let variable = &self.unit.variables[variable];
            if let Some(array) = variable.fixed_array().filter(|array| index >= array.length) {
                let warning =
                    Diagnostic::warning(at, format!("the index {index} is out of range, so the run fails here"));
                let note = format!("the indices of `{}` go from 0 to {}", variable.name, array.length - 1);
                self.context.report(warning.note(note));
            }
        }
    }

    /// The function has a result.
    pub(super) fn warn_of_open_path(&mut self, function: &Function) {
        if may_reach_end(&function.body) {
            let message = format!("a path through `{}` has no `return`", self.context.text(function.name));
            let warning = Diagnostic::warning(function.heading, message);
            self.context.report(warning.note("the run fails if it reaches the closing brace"));
        }
    }

    pub(super) fn warn_of_range(&mut self, start: &Declaration, condition: &Expr) {
        if let ExprKind::Number(first) = start.value.kind
            && let ExprKind::Chain(left, links) = &condition.kind
            && self.context.text(left.span) == self.context.text(start.name)
            && let [link] = &links[..]
            && let (Operator::Compare(relation), &ExprKind::Number(limit)) = (link.operator, &link.operand.kind)
            && !relation.holds(first, limit)
        {
            let warning = Diagnostic::warning(condition.span, "this `for` never runs: its condition is false at once");
            self.context.report(warning.related(start.value.span, "it starts here"));
        }
    }
}

fn may_reach_end(statements: &[Statement]) -> bool {
    statements.iter().all(|statement| match &statement.kind {
        StatementKind::Return(_) => false,
        StatementKind::Block(body) | StatementKind::Lock { body, .. } => may_reach_end(body),
        StatementKind::If { arms, otherwise } => {
            let has_constant_arm = arms.iter().any(|(condition, _)| is_constant(condition));
            arms.iter().any(|(_, body)| may_reach_end(body)) || !has_constant_arm && may_reach_end(otherwise)
        }
        // There is no `break`, so `while (true)` is left only by `return`.
        StatementKind::While { condition, .. } | StatementKind::For { condition, .. } => !is_constant(condition),
        _ => true,
    })
}

fn is_constant(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Number(_) | ExprKind::Boolean(_) | ExprKind::Constant { .. } => true,
        ExprKind::Parenthesised(inner) | ExprKind::Prefix(_, _, inner) => is_constant(inner),
        ExprKind::Chain(first, links) => is_constant(first) && links.iter().all(|link| is_constant(&link.operand)),
        _ => false,
    }
}
