//! Prints the Sprockell language's syntax tree.

use super::syntax::*;
use crate::lang::common::Outline;

pub fn module(out: &mut Outline, module: &Module) {
    out.node(out.quote(module.header).trim_end_matches(';'), |out| {
        for Enum { name, constants } in &module.enums {
            out.list(format!("enum {}", out.text(*name)), constants, |out, constant| out.leaf(*constant));
        }
        module.variables.iter().for_each(|variable| declaration(out, variable));
        for function in &module.functions {
            out.node(out.quote(function.heading), |out| {
                for (ty, name) in &function.parameters {
                    out.line(format!("parameter {}", out.quote(ty.span.to(*name))));
                }
                out.list("block", &function.body, statement);
            });
        }
    });
}

fn declaration(out: &mut Outline, Declaration { is_shared, ty, name, value }: &Declaration) {
    let shared = if *is_shared { "shared " } else { "" };
    out.node(format!("declare {shared}{}", out.quote(ty.span.to(*name))), |out| expr(out, value));
}

fn assignment(out: &mut Outline, Assignment { target, value }: &Assignment) {
    out.list("=", &[target, value], |out, side| expr(out, side));
}

fn statement(out: &mut Outline, whole: &Statement) {
    let block = |out: &mut Outline, body: &[Statement]| out.list("block", body, statement);
    match &whole.kind {
        StatementKind::Declare(variable) => declaration(out, variable),
        StatementKind::Assign(sides) => assignment(out, sides),
        StatementKind::Call(callee) => call(out, callee),
        StatementKind::Block(body) => block(out, body),
        StatementKind::Return(value) => out.list("return", value.as_slice(), expr),
        StatementKind::If { arms, otherwise } => out.node("if", |out| {
            for (condition, body) in arms {
                expr(out, condition);
                block(out, body);
            }
            if !otherwise.is_empty() {
                out.list("else", otherwise, statement);
            }
        }),
        StatementKind::While { condition, body } => out.node("while", |out| {
            expr(out, condition);
            block(out, body);
        }),
        StatementKind::For { start, condition, step, body } => out.node("for", |out| {
            declaration(out, start);
            expr(out, condition);
            assignment(out, step);
            block(out, body);
        }),
        StatementKind::Lock { name, body } => out.list(format!("lock {}", out.text(*name)), body, statement),
        StatementKind::Out(value) => out.node("out", |out| expr(out, value)),
        StatementKind::In(name) => out.node("in", |out| out.leaf(*name)),
    }
}

fn call(out: &mut Outline, call: &Call) {
    out.list(format!("call {}", out.quote(call.name)), &call.arguments, expr);
}

fn expr(out: &mut Outline, whole: &Expr) {
    match &whole.kind {
        ExprKind::Element { array, index } => {
            out.node(format!("element of {}", out.quote(*array)), |out| expr(out, index))
        }
        ExprKind::Call(callee) => call(out, callee),
        ExprKind::Parenthesised(inner) => expr(out, inner),
        ExprKind::Literal(elements) => out.list("array", elements, expr),
        ExprKind::Prefix(_, at, operand) => out.node(out.quote(*at), |out| expr(out, operand)),
        ExprKind::Chain(first, links) => out.operators(&**first, links, expr),
        _ => out.leaf(whole.span),
    }
}
