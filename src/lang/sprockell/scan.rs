//! The Sprockell language's tokens.

use crate::lang::common::{Scanner, TokenKind, token_kinds};
use crate::source::Diagnostic;

token_kinds! {
    names {
        Name = "a name",
        TypeName = "a type",
    }
    literals {
        Number = "a number",
    }
    spelled {
        And = "and", Bool = "bool", Break = "break", Def = "def", Else = "else", Enum = "enum", False = "false",
        For = "for", If = "if", In = "in", Int = "int", Lock = "lock", Nand = "nand", Nor = "nor", Not = "not" | "!",
        Nxor = "nxor", Or = "or", Out = "out", Program = "program", Return = "return", Shared = "shared",
        String = "string", True = "true", Unlock = "unlock", Void = "void", While = "while", Xor = "xor",
        Core = "$SPID",

        Plus = "+", Minus = "-", Star = "*", Slash = "/", Percent = "%", Ampersand = "&",
        Equal = "==", NotEqual = "!=", Less = "<", LessEqual = "<=", Greater = ">", GreaterEqual = ">=",
        Assign = "=", Colon = ":", Semicolon = ";", Comma = ",", Dot = ".",
        Open = "(", Close = ")", OpenSquare = "[", CloseSquare = "]", OpenBrace = "{", CloseBrace = "}",
    }
}

/// Gives an error the name that the definition has for it.
pub fn syntax_error(mut error: Diagnostic) -> Diagnostic {
    error.message.insert_str(0, "syntax error: ");
    error
}

pub fn token(scanner: &mut Scanner) -> Option<Kind> {
    if scanner.eat("/*") {
        return scanner.skip_comment("*/").err().map(|error| scanner.invalid(syntax_error(error)));
    }
    Some(match scanner.peek()? {
        'a'..='z' | 'A'..='Z' => word(scanner),
        '0'..='9' => number(scanner),
        _ => sign(scanner),
    })
}

fn word(scanner: &mut Scanner) -> Kind {
    scanner.eat_while(|character| character.is_ascii_alphanumeric() || character == '_');
    let word = scanner.token();
    let otherwise = if word.starts_with(char::is_uppercase) { Kind::TypeName } else { Kind::Name };
    Kind::from_spelling(&word.to_ascii_lowercase()).unwrap_or(otherwise)
}

fn number(scanner: &mut Scanner) -> Kind {
    scanner.eat_while(|character| character.is_ascii_digit());
    let error = match scanner.token() {
        digits if digits.len() > 1 && digits.starts_with('0') => {
            let error = Diagnostic::error(scanner.span(), "a number cannot start with 0");
            let significant = &digits[digits.find(|digit| digit != '0').unwrap_or(digits.len() - 1)..];
            syntax_error(error.fix("leave out the zeros", scanner.span(), significant))
        }
        digits if digits.parse::<i32>().is_err() => {
            Diagnostic::error(scanner.span(), "integer literal too large").note(format!("the largest is {}", i32::MAX))
        }
        _ => return Kind::Number,
    };
    scanner.invalid(error)
}

fn sign(scanner: &mut Scanner) -> Kind {
    const CORE: &str = "$SPID";
    if scanner.rest().get(..CORE.len()).is_some_and(|start| start.eq_ignore_ascii_case(CORE)) {
        scanner.advance(CORE.len());
        return Kind::Core;
    }
    scanner.sign().unwrap_or_else(|mut error| {
        if matches!(scanner.token(), "\"" | "'") {
            scanner.skip_quotation();
            error = Diagnostic::error(scanner.span(), "there are no strings or characters")
                .help("`out(e)` writes the byte e + 48, so `out(17)` writes `A`");
        }
        scanner.invalid(syntax_error(error))
    })
}
