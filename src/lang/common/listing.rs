//! The phases that look alike in every language: tokens, symbols and the lowered tree.

use super::tree::NodeKind;
use super::{Outline, Program, Token, TokenKind};
use crate::lvm::{Constant, Mode, Op, SymbolId, SymbolKind, Symbols, TypeKind};
use crate::source::{Source, printable};

pub fn tokens<K: TokenKind>(tokens: &[Token<K>], source: &Source) -> String {
    let row = |token: &Token<K>| {
        let (line, column) = source.locate(token.span.start);
        let class = match token.kind.spelling() {
            Some(spelling) if spelling.contains(char::is_alphabetic) => "keyword",
            Some(_) => "sign",
            None => token.kind.description().split_once(' ').map_or("", |(_article, noun)| noun),
        };
        let text = printable(&source[token.span]);
        format!("{:<9} {class:<10} {text}", format!("{line}:{column}")).trim_end().to_owned() + "\n"
    };
    tokens.iter().map(row).collect()
}

pub fn symbols(program: &Program, outline: &mut Outline) {
    let declared = &program.symbols.all()[SymbolId::MAIN.0 as usize..];
    outline.list("symbols", declared, |outline, symbol| {
        let indent = "  ".repeat(symbol.level as usize);
        let meaning = describe_symbol(&symbol.kind, &program.symbols);
        outline.line(format_args!("{:<4} {indent}{}: {meaning}", symbol.id.0, symbol.name));
    });
}

fn describe_symbol(kind: &SymbolKind, symbols: &Symbols) -> String {
    let name = |id: &SymbolId| symbols[*id].name.as_str();
    let names = |ids: &[SymbolId]| ids.iter().map(name).collect::<Vec<_>>().join(", ");
    match kind {
        SymbolKind::Variable { ty } | SymbolKind::Temp { ty } => format!("variable, {}", name(ty)),
        SymbolKind::Formal { ty, mode: Mode::Val, .. } => format!("formal by value, {}", name(ty)),
        SymbolKind::Formal { ty, mode: Mode::Var, .. } => format!("formal by reference, {}", name(ty)),
        SymbolKind::Field { ty, record } => format!("field of {}, {}", name(record), name(ty)),
        SymbolKind::Const { ty, value } => format!("constant, {} {}", name(ty), describe_constant(value)),
        SymbolKind::Enum { ty, value } => format!("constant, {} {value}", name(ty)),
        SymbolKind::Procedure { formals, .. } => format!("procedure ({})", names(formals)),
        SymbolKind::Type(TypeKind::Array { count, element }) => format!("type, array of {count} {}", name(element)),
        SymbolKind::Type(TypeKind::Record { fields }) => format!("type, record [{}]", names(fields)),
        SymbolKind::Type(TypeKind::Ref { target }) => format!("type, pointer to {}", name(target)),
        SymbolKind::Type(_) => "type".to_owned(),
    }
}

fn describe_constant(constant: &Constant) -> String {
    match constant {
        Constant::Integer(value) => value.to_string(),
        Constant::Real(value) => format!("{value:?}"),
        Constant::Char(value) => format!("'{}'", value.escape_ascii()),
        Constant::Boolean(value) => value.to_string().to_uppercase(),
        Constant::String(value) => format!("\"{}\"", value.escape_ascii()),
    }
}

pub fn lowered(program: &Program, outline: &mut Outline) {
    for body in &program.bodies {
        outline.depth = 0;
        outline.line(format_args!("procedure {}", program.symbols[body.procedure].name));
        let mut waiting = vec![(&body.code, 1)];
        while let Some((node, depth)) = waiting.pop() {
            outline.depth = depth;
            outline.line(describe_node(node.kind, program));
            waiting.extend(node.children.iter().rev().map(|child| (child, depth + 1)));
        }
    }
}

fn describe_node(kind: NodeKind, program: &Program) -> String {
    match kind {
        NodeKind::Op(op) | NodeKind::Compare(op) => describe_op(op, program),
        NodeKind::Label(label) => format!("label {}", label.0),
        NodeKind::Goto(label) => format!("goto {}", label.0),
        other => words(other),
    }
}

fn describe_op(op: Op, program: &Program) -> String {
    let named = |what: &str, id: SymbolId| format!("{what} {}", program.symbols[id].name);
    let quoted = |what: &str, id| format!("{what} \"{}\"", String::from_utf8_lossy(&program.strings[id]));
    match op {
        Op::PushInteger(value) => format!("integer {value}"),
        Op::PushReal(value) => format!("real {value:?}"),
        Op::PushChar(value) => format!("char '{}'", value.escape_ascii()),
        Op::PushString(text) => quoted("string", text),
        Op::PushNull => "null".to_owned(),
        Op::PushAddress(variable) => named("address", variable),
        Op::LoadPointer(Some(ty)) => named("load", ty),
        Op::StorePointer(Some(ty)) => named("store", ty),
        Op::IndexOf { array, .. } => named("element of", array),
        Op::FieldOf(field) => named("field", field),
        Op::Copy(ty) => named("copy", ty),
        Op::New(ty) => named("new", ty),
        Op::Call(procedure) => named("call", procedure),
        Op::Branch(scalar, relation, _) => words((scalar, relation)),
        Op::BranchPointers { equal, .. } => format!("pointer {}", if equal { "eq" } else { "ne" }),
        Op::Check { low, high, message } => quoted(&format!("check {low}..{high} or fail"), message),
        Op::Fail(message) => quoted("fail", message),
        Op::Lock(name) => quoted("lock", name),
        Op::Unlock(name) => quoted("unlock", name),
        other => words(other),
    }
}

/// `Integer(AddExact)` as `integer add exact`.
fn words(value: impl std::fmt::Debug) -> String {
    let spaced = |character: char| match character {
        'A'..='Z' => [Some(' '), Some(character.to_ascii_lowercase())],
        'a'..='z' | ' ' => [Some(character), None],
        _ => [None, None],
    };
    let text: String = format!("{value:?}").chars().flat_map(spaced).flatten().collect();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
