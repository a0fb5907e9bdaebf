//! Warnings about valid programs. Each is sure: what it names cannot have been meant, if it runs at all.
//!
//! Code that a constant condition rules out draws none, as in `IF N > 0 THEN WRITE 1 / N; ENDIF`.

use super::fold::{Folded, Value};
use super::{Checker, Type};
use crate::lang::common::division_by_zero;
use crate::lang::luca::syntax::{Block, Expr, ExprKind, Link, Operator, Range, StatementKind};
use crate::lvm::TypeKind;
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_, '_> {
    /// Checks code that never runs if `condition` is known to be `skipped_if`.
    pub(super) fn guarded<T>(&mut self, condition: Folded, skipped_if: bool, check: impl FnOnce(&mut Self) -> T) -> T {
        let was_dead = self.is_dead;
        self.is_dead |= matches!(condition, Folded::Known(Value::Boolean(value)) if value == skipped_if);
        let result = check(self);
        self.is_dead = was_dead;
        result
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.is_dead {
            self.context.report(warning);
        }
    }

    pub(super) fn warn_of_index(&mut self, array: Type, index: Folded, at: Span) {
        if let (&TypeKind::Array { count, .. }, Folded::Known(Value::Integer(index))) = (self.definition(array), index)
            && !u64::try_from(index).is_ok_and(|index| index < count)
        {
            let warning = Diagnostic::warning(at, format!("the index {index} is out of range, so the run fails here"));
            self.warn(warning.note(format!("the indices of {} go from 0 to {}", self.quoted(array), count - 1)));
        }
    }

    pub(super) fn warn_of_divisor(&mut self, link: &Link, divisor: Folded) {
        let is_zero = matches!(divisor, Folded::Known(Value::Integer(0) | Value::Real(0.0)));
        if is_zero && matches!(link.operator, Operator::Divide | Operator::Remainder) {
            self.warn(division_by_zero(link.at, link.operand.span));
        }
    }

    pub(super) fn warn_of_escape(&mut self, written: &Expr) {
        let text = self.context.text(written.span);
        let Some(offset) = text.find("\\n").filter(|_| matches!(written.kind, ExprKind::String)) else { return };
        let start = written.span.start as usize + offset;
        let message = "there are no escapes: `\\n` is written as a backslash and an `n`";
        let mut statements = Vec::new();
        for line in text[1..text.len() - 1].split("\\n") {
            statements.push("WRITELN".to_owned());
            statements.extend((!line.is_empty()).then(|| format!("WRITE \"{line}\"")));
        }
        let statements = statements[1..].join("; ");
        let replacement =
            statements.strip_prefix("WRITE ").map_or_else(|| format!("\"\"; {statements}"), str::to_owned);
        let warning = Diagnostic::warning(Span::new(start, start + 2), message);
        self.warn(warning.fix("end the line with `WRITELN`", written.span, replacement));
    }

    pub(super) fn warn_of_range(&mut self, range: &Range, [from, to]: [Folded; 2], step: i64, body: &Block) {
        let Folded::Known(Value::Integer(last)) = to else { return };
        let least = self.context.dialect.word_size.least_integer();
        let extreme = if step > 0 { !least } else { least };
        if let Folded::Known(Value::Integer(first)) = from
            && first != last
            && (first < last) != (step > 0)
        {
            let way = if step > 0 { "up" } else { "down" };
            let message = format!("this `FOR` never runs: it counts {way} from {first} to {last}");
            let warning = Diagnostic::warning(range.from.span.to(range.to.span), message);
            self.warn(match range.step {
                None => warning.fix("count down", range.to.span.after(), " BY -1"),
                Some(_) => warning,
            });
        } else if last == extreme && !may_exit(body) {
            let warning = Diagnostic::warning(range.to.span, "this `FOR` never ends: no integer is beyond this limit");
            self.warn(warning.note("the counter wraps around instead"));
        }
    }

    pub(super) fn warn_of_unused_locals(&mut self) {
        for name in std::mem::take(&mut self.unused).into_values() {
            self.context.warn_of_unused(name);
        }
    }
}

/// Whether an `EXIT` may leave this block.
fn may_exit(block: &Block) -> bool {
    block.statements.iter().any(|statement| match &statement.kind {
        StatementKind::Exit => true,
        StatementKind::If { then, otherwise, .. } => may_exit(then) || otherwise.as_ref().is_some_and(may_exit),
        StatementKind::While { body, .. } | StatementKind::Repeat { body, .. } | StatementKind::For { body, .. } => {
            may_exit(body)
        }
        _ => false,
    })
}
