//! Prints IML's syntax tree.

use super::syntax::*;
use crate::lang::common::Outline;

pub fn module(out: &mut Outline, module: &Module) {
    out.node(format!("program {}", out.text(module.name)), |out| {
        stores(out, "parameter", &module.parameters);
        stores(out, "global", &module.globals);
        module.routines.iter().for_each(|each| routine(out, each));
        block(out, "do", &module.body);
    });
}

fn routine(out: &mut Outline, routine: &Routine) {
    let keyword = if routine.result.is_some() { "fun" } else { "proc" };
    out.node(format!("{keyword} {}", out.text(routine.name)), |out| {
        stores(out, "parameter", &routine.parameters);
        stores(out, "returns", routine.result.as_slice());
        routine.imports.iter().for_each(|import| out.line(format!("global {}", out.quote(import.span))));
        stores(out, "local", &routine.locals);
        block(out, "do", &routine.body);
    });
}

fn stores(out: &mut Outline, role: &str, stores: &[Store]) {
    stores.iter().for_each(|store| out.line(format!("{role} {}", out.quote(store.span))));
}

fn block(out: &mut Outline, label: &str, block: &Block) {
    out.list(label, &block.commands, command);
}

fn command(out: &mut Outline, command: &Command) {
    out.node(out.text(command.at), |out| match &command.kind {
        CommandKind::Skip => {}
        CommandKind::Assign { target, value } => [target, value].into_iter().for_each(|side| expr(out, side)),
        CommandKind::DebugIn(operand) | CommandKind::DebugOut(operand) => expr(out, operand),
        CommandKind::If { condition, then, otherwise } => {
            expr(out, condition);
            block(out, "then", then);
            otherwise.iter().for_each(|otherwise| block(out, "else", otherwise));
        }
        CommandKind::While { condition, body } => {
            expr(out, condition);
            block(out, "do", body);
        }
        CommandKind::Call { call, initialised } => {
            out.list(out.text(call.name), &call.arguments, expr);
            initialised.iter().for_each(|name| out.line(format!("init {}", out.text(*name))));
        }
    });
}

fn expr(out: &mut Outline, whole: &Expr) {
    match &whole.kind {
        ExprKind::Call(call) => out.list(format!("call {}", out.quote(call.name)), &call.arguments, expr),
        ExprKind::Prefix(_, at, operand) => out.node(out.quote(*at), |out| expr(out, operand)),
        ExprKind::Chain(first, links) => out.operators(&**first, links, expr),
        _ => out.leaf(whole.span),
    }
}
