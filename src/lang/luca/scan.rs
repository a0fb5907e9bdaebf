//! Luca's tokens.

use crate::lang::common::{Scanner, TokenKind, token_kinds};
use crate::source::typography::{describe, lookalike};
use crate::source::{Diagnostic, Span};

token_kinds! {
    names {
        Name = "a name",
    }
    literals {
        Integer = "an integer",
        Real = "a real",
        Char = "a character",
        String = "a string",
    }
    spelled {
        And = "AND", Array = "ARRAY", Begin = "BEGIN", By = "BY", Const = "CONST", Do = "DO", Else = "ELSE",
        End = "END", EndDo = "ENDDO", EndFor = "ENDFOR", EndIf = "ENDIF", EndLoop = "ENDLOOP", Exit = "EXIT",
        Float = "FLOAT", For = "FOR", Gc = "GC", If = "IF", Loop = "LOOP", New = "NEW", Not = "NOT", Of = "OF",
        Or = "OR", Procedure = "PROCEDURE", Program = "PROGRAM", Read = "READ", Record = "RECORD", Ref = "REF",
        Repeat = "REPEAT", Then = "THEN", To = "TO", Trunc = "TRUNC", Type = "TYPE", Until = "UNTIL", Var = "VAR",
        While = "WHILE", Write = "WRITE", WriteLine = "WRITELN",

        Plus = "+", Minus = "-", Star = "*", Slash = "/", Percent = "%",
        Less = "<", LessEqual = "<=", Equal = "=", NotEqual = "#", GreaterEqual = ">=", Greater = ">",
        Assign = ":=", Colon = ":", Semicolon = ";", Comma = ",", Dot = ".", Caret = "^",
        Open = "(", Close = ")", OpenSquare = "[", CloseSquare = "]",
    }
}

pub fn token(scanner: &mut Scanner) -> Option<Kind> {
    if scanner.eat("$") || scanner.eat("--") {
        scanner.skip_line();
        return None;
    }
    if scanner.eat("(*") {
        return scanner.skip_comment("*)").err().map(|error| scanner.invalid(error));
    }
    let first = scanner.peek()?;
    let scanned = match (first, lookalike(first).map(|meant| meant.replacement)) {
        ('\x0b' | '\x0c', _) | (_, Some(" " | "")) => {
            scanner.advance(first.len_utf8());
            return None;
        }
        ('a'..='z' | 'A'..='Z', _) => Ok(word(scanner)),
        ('0'..='9', _) => number(scanner),
        ('.', _) if scanner.eat("..") => Err(Diagnostic::error(scanner.span(), "unexpected `..`: Luca has no ranges")),
        ('.', _) if starts_with_digit(&scanner.rest()[1..]) => number(scanner),
        ('"', _) => string(scanner),
        ('\'', _) => character(scanner),
        (_, Some(quote @ ("\"" | "'"))) => Err(typographic_literal(scanner, first, quote)),
        _ => scanner.sign(),
    };
    Some(scanned.unwrap_or_else(|error| scanner.invalid(error)))
}

fn word(scanner: &mut Scanner) -> Kind {
    scanner.eat_while(|character| character.is_ascii_alphanumeric() || character == '_');
    Kind::from_spelling(scanner.token()).unwrap_or(Kind::Name)
}

fn number(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    let digit = |character: char| character.is_ascii_digit();
    scanner.eat_while(digit);
    let whole = scanner.span();
    let has_point = !scanner.rest().starts_with("..") && scanner.eat(".");
    scanner.eat_while(digit);
    let exponent = scanner.rest().strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    if let Some(digits) = exponent.filter(|rest| starts_with_digit(rest)) {
        scanner.advance(scanner.rest().len() - digits.len());
        scanner.eat_while(digit);
        if !has_point {
            let error = Diagnostic::error(scanner.span(), "a real needs a point before its exponent");
            return Err(error.fix("add one", whole.after(), ".0"));
        }
    } else if let Some(rest) = exponent.filter(|rest| !rest.starts_with(char::is_alphabetic)) {
        let mantissa = scanner.span();
        scanner.advance(scanner.rest().len() - rest.len());
        let exponent = Span { start: mantissa.end, end: scanner.span().end };
        let error = Diagnostic::error(scanner.span(), "the exponent of this real has no digits");
        return Err(error.fix("write the digits, as in `2.5E3`, or remove it", exponent, ""));
    }
    Ok(if has_point { Kind::Real } else { Kind::Integer })
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|character: char| character.is_ascii_digit())
}

fn string(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    scanner.advance(1);
    scanner.eat_while(|character| !matches!(character, '"' | '\n'));
    if scanner.eat("\"") { Ok(Kind::String) } else { Err(unterminated(scanner, "string", "\"")) }
}

fn character(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    if matches!(scanner.rest().as_bytes(), [_, inside, b'\'', ..] if *inside != b'\n') {
        scanner.advance(3);
        return Ok(Kind::Char);
    }
    scanner.advance(1);
    scanner.eat_while(|character| !matches!(character, '\'' | '\n'));
    let inside = &scanner.token()[1..];
    if !scanner.eat("'") {
        return Err(unterminated(scanner, "character", "'"));
    }
    let error = Diagnostic::error(scanner.span(), "a character literal holds exactly one ASCII character");
    let only = inside.parse::<char>().ok();
    Err(match inside {
        "\\n" => error.help("there are no escapes; `WRITELN` ends a line"),
        _ if let Some(meant) = only.and_then(lookalike) => {
            error.label(format!("this holds {}", only.map(describe).unwrap_or_default())).help(meant.advice())
        }
        "\\t" | "\\0" => error.help("there are no escapes"),
        _ => error.fix("a string takes double quotes", scanner.span(), format!("\"{inside}\"")),
    })
}

fn unterminated(scanner: &Scanner, what: &str, quote: &str) -> Diagnostic {
    let error = Diagnostic::error(scanner.span(), format!("unterminated {what}"))
        .label(format!("no `{quote}` closes this on its line"));
    let start = scanner.span().start as usize;
    let text = scanner.token();
    let mut inside = text.char_indices().filter(|&(offset, _)| offset > 0);
    match inside.rfind(|&(_, character)| looks_like(character, quote) || "'\"".contains(character)) {
        Some((offset, wrong)) if text[offset + wrong.len_utf8()..].trim_start().starts_with([';', ')']) => {
            let span = Span::new(start + offset, start + offset + wrong.len_utf8());
            error.fix(format!("replace {} with `{quote}`", describe(wrong)), span, quote)
        }
        _ => {
            let end = start + text.find(';').unwrap_or(text.trim_end().len());
            error.fix("close it", Span::new(end, end), quote)
        }
    }
}

fn looks_like(character: char, quote: &str) -> bool {
    lookalike(character).is_some_and(|meant| meant.replacement == quote)
}

/// Takes a whole literal in typographic quotes, so that its text causes no further errors.
fn typographic_literal(scanner: &mut Scanner, opening: char, quote: &str) -> Diagnostic {
    scanner.advance(opening.len_utf8());
    let opening_span = scanner.span();
    let error = Diagnostic::error(opening_span, format!("unexpected character {}", describe(opening)));
    scanner.eat_while(|character| !(character == '\n' || quote.contains(character) || looks_like(character, quote)));
    let inside = &scanner.token()[opening.len_utf8()..];
    let advice = format!("replace it with `{quote}`");
    match scanner.peek().filter(|&closing| closing != '\n') {
        Some(closing) => {
            scanner.advance(closing.len_utf8());
            error.fix(advice, scanner.span(), [quote, inside, quote].concat())
        }
        None => error.fix(advice, opening_span, quote),
    }
}
