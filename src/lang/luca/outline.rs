//! Prints Luca's syntax tree.

use super::syntax::*;
use crate::lang::common::Outline;
use crate::lvm::Mode;

pub fn module(out: &mut Outline, module: &Module) {
    out.node(format!("PROGRAM {}", out.text(module.name)), |out| body(out, &module.body));
}

fn body(out: &mut Outline, body: &Body) {
    body.declarations.iter().for_each(|each| declaration(out, each));
    block(out, "BEGIN", &body.block);
}

fn declaration(out: &mut Outline, declaration: &Declaration) {
    let name = out.text(declaration.name);
    let typed = |out: &mut Outline, prefix: &str, typed: &Typed| {
        out.line(format!("{prefix}{} : {}", out.text(typed.name), out.text(typed.ty)));
    };
    match &declaration.kind {
        DeclarationKind::Variable { ty } => out.line(format!("VAR {name} : {}", out.text(*ty))),
        DeclarationKind::Constant { ty, value } => {
            out.node(format!("CONST {name} : {}", out.text(*ty)), |out| expr(out, value));
        }
        DeclarationKind::Array { length, element } => {
            out.node(format!("TYPE {name} = ARRAY OF {}", out.text(*element)), |out| expr(out, length));
        }
        DeclarationKind::Record { fields } => {
            out.list(format!("TYPE {name} = RECORD"), fields, |out, field| typed(out, "", field));
        }
        DeclarationKind::Ref { target } => out.line(format!("TYPE {name} = REF {}", out.text(*target))),
        DeclarationKind::Procedure { formals, body: inside } => out.node(format!("PROCEDURE {name}"), |out| {
            for (mode, formal) in formals {
                typed(out, if *mode == Mode::Var { "formal VAR " } else { "formal " }, formal);
            }
            body(out, inside);
        }),
    }
}

fn block(out: &mut Outline, label: &str, block: &Block) {
    out.list(label, &block.statements, statement);
}

fn statement(out: &mut Outline, statement: &Statement) {
    let call = if let StatementKind::Call { .. } = statement.kind { "call " } else { "" };
    out.node(format!("{call}{}", out.text(statement.at)), |out| match &statement.kind {
        StatementKind::Assign { target, value } => {
            designator(out, target);
            expr(out, value);
        }
        StatementKind::Call { arguments } => arguments.iter().for_each(|argument| expr(out, argument)),
        StatementKind::Write(value) => expr(out, value),
        StatementKind::Read(target) => designator(out, target),
        StatementKind::WriteLine | StatementKind::Collect | StatementKind::Exit => {}
        StatementKind::If { condition, then, otherwise } => {
            expr(out, condition);
            block(out, "THEN", then);
            otherwise.iter().for_each(|otherwise| block(out, "ELSE", otherwise));
        }
        StatementKind::While { condition, body } => {
            expr(out, condition);
            block(out, "DO", body);
        }
        StatementKind::Repeat { body, until } => {
            block(out, "DO", body);
            out.node("UNTIL", |out| expr(out, until));
        }
        StatementKind::Loop(body) => block(out, "DO", body),
        StatementKind::For { range, body } => {
            designator(out, &range.counter);
            expr(out, &range.from);
            out.node("TO", |out| expr(out, &range.to));
            range.step.iter().for_each(|step| out.node("BY", |out| expr(out, step)));
            block(out, "DO", body);
        }
    });
}

fn expr(out: &mut Outline, whole: &Expr) {
    match &whole.kind {
        ExprKind::Designator(place) => designator(out, place),
        ExprKind::Parenthesised(inner) => expr(out, inner),
        ExprKind::Prefix(_, at, operand) => out.node(out.quote(*at), |out| expr(out, operand)),
        ExprKind::Chain(first, links) => out.operators(&**first, links, expr),
        _ => out.leaf(whole.span),
    }
}

fn designator(out: &mut Outline, designator: &Designator) {
    let label = |out: &Outline, selector: &Selector| match selector.kind {
        SelectorKind::Index(_) => out.quote(selector.at).replacen('[', "[]", 1),
        SelectorKind::Field => format!(".{}", out.quote(selector.at)),
        SelectorKind::Dereference => out.quote(selector.at),
    };
    let index = |out: &mut Outline, selector: &Selector| {
        if let SelectorKind::Index(index) = &selector.kind {
            expr(out, index);
        }
    };
    out.chain(|out| out.leaf(designator.name), &designator.selectors, label, index);
}
