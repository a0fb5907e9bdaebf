//! IML's tokens.

use super::class;
use crate::lang::common::{Scanner, TokenKind, token_kinds};
use crate::source::Diagnostic;

token_kinds! {
    names {
        Name = "a name",
    }
    literals {
        Number = "a number",
    }
    spelled {
        Bool = "bool", Call = "call", Const = "const", Copy = "copy", DebugIn = "debugin", DebugOut = "debugout",
        DivE = "divE", DivF = "divF", DivT = "divT" | "div", Do = "do", Else = "else", EndFun = "endfun",
        EndIf = "endif", EndProc = "endproc", EndProgram = "endprogram", EndWhile = "endwhile", False = "false",
        Fun = "fun", Global = "global", If = "if", In = "in", Init = "init", InOut = "inout",
        Int32 = "int32" | "int", Int64 = "int64", Local = "local", ModE = "modE", ModF = "modF",
        ModT = "modT" | "mod", Nat32 = "nat32", Not = "not", Out = "out", Proc = "proc", Program = "program",
        Ref = "ref", Returns = "returns", Skip = "skip", Then = "then", True = "true", Var = "var", While = "while",

        Plus = "+", Minus = "-", Star = "*",
        Equal = "=", NotEqual = "/=", Less = "<", LessEqual = "<=", Greater = ">", GreaterEqual = ">=",
        AndThen = "&&" | "/\\?" | "&?", And = "&" | "/\\", OrElse = "||" | "\\/?" | "|?", Or = "|" | "\\/",
        Assign = ":=", Colon = ":", Semicolon = ";", Comma = ",",
        Open = "(", Close = ")", OpenSquare = "[", CloseSquare = "]",
    }
}

pub fn token(scanner: &mut Scanner) -> Option<Kind> {
    if scanner.eat("//") {
        scanner.skip_line();
        return None;
    }
    Some(match scanner.peek()? {
        'a'..='z' | 'A'..='Z' => word(scanner),
        '0'..='9' => number(scanner),
        _ => sign(scanner),
    })
}

/// The value of a number token, if it has one.
pub fn value(number: &str) -> Option<i64> {
    number.replace('\'', "").parse().ok()
}

fn word(scanner: &mut Scanner) -> Kind {
    scanner.eat_while(|character| character.is_ascii_alphanumeric() || matches!(character, '_' | '\''));
    if scanner.token() == "int1024" {
        let error = Diagnostic::error(scanner.span(), "the type `int1024` is not supported").class(class::UNSUPPORTED);
        return scanner.invalid(error.fix("the widest type is `int64`", scanner.span(), "int64"));
    }
    Kind::from_spelling(scanner.token()).unwrap_or(Kind::Name)
}

fn number(scanner: &mut Scanner) -> Kind {
    scanner.eat_while(|character| character.is_ascii_digit() || character == '\'');
    if value(scanner.token()).is_some() {
        return Kind::Number;
    }
    let error = Diagnostic::error(scanner.span(), "number too large").class(class::LEXICAL);
    scanner.invalid(error.note(format!("the largest is {}", i64::MAX)))
}

fn sign(scanner: &mut Scanner) -> Kind {
    scanner.sign().unwrap_or_else(|error| scanner.invalid(error.class(class::LEXICAL)))
}
