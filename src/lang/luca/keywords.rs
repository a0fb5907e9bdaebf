//! Finds keywords that were typed in the wrong case or misspelt, and lets the parser see them as meant.

use rustc_hash::FxHashSet;

use super::scan::Kind;
use crate::lang::common::{Context, Token, TokenKind};
use crate::source::Diagnostic;

/// Keywords of Luca's relatives.
const FOREIGN_KEYWORDS: [(&str, Kind); 5] = [
    ("ENDWHILE", Kind::EndDo),
    ("MOD", Kind::Percent),
    ("DIV", Kind::Slash),
    ("MODULE", Kind::Program),
    ("STEP", Kind::By),
];

/// Touches only names that the program declares nowhere, so it never changes a valid program.
pub fn mend(tokens: &mut [Token<Kind>], context: &mut Context) {
    let neighbours = |tokens: &[Token<Kind>], index: usize| {
        (index.checked_sub(1).map_or(Kind::Semicolon, |before| tokens[before].kind), tokens[index + 1].kind)
    };
    let names: Vec<usize> = (0..tokens.len()).filter(|&index| tokens[index].kind == Kind::Name).collect();
    let mut declared: FxHashSet<&str> =
        ["INTEGER", "REAL", "CHAR", "BOOLEAN", "TRUE", "FALSE", "NULL"].into_iter().collect();
    for &index in &names {
        let (before, after) = neighbours(tokens, index);
        let introducers = [Kind::Program, Kind::Type, Kind::Procedure];
        let after_introducer = index > 0 && {
            let previous = context.text(tokens[index - 1].span);
            introducers.iter().any(|kind| kind.spelling().is_some_and(|keyword| keyword.eq_ignore_ascii_case(previous)))
        };
        if after_introducer || after == Kind::Colon || before == Kind::Var {
            declared.insert(context.text(tokens[index].span));
        }
    }
    for index in names {
        let (span, (before, after)) = (tokens[index].span, neighbours(tokens, index));
        let word = context.text(span);
        if declared.contains(word) || before == Kind::Dot || matches!(after, Kind::Assign | Kind::Caret) {
            continue;
        }
        if let Some((kind, problem)) = intended(word, before, after, context) {
            let keyword = kind.spelling().unwrap_or_default();
            let error = Diagnostic::error(span, format!("`{word}` is not declared, {problem}"));
            context.report(error.fix(format!("did you mean `{keyword}`?"), span, keyword));
            tokens[index].kind = kind;
        }
    }
}

fn intended(word: &str, before: Kind, after: Kind, context: &Context) -> Option<(Kind, &'static str)> {
    let upper_case = word.to_ascii_uppercase();
    let after_operand = matches!(
        before,
        Kind::Name | Kind::Integer | Kind::Real | Kind::Char | Kind::Close | Kind::CloseSquare | Kind::Caret
    );
    let starts_statement = matches!(
        before,
        Kind::Semicolon | Kind::Begin | Kind::Then | Kind::Else | Kind::Do | Kind::Loop | Kind::Repeat
    );
    // Where an operand belongs, `end` or `to` is more likely a variable that lacks its declaration.
    let out_of_place = after_operand || starts_statement;
    if let Some(kind) = Kind::from_spelling(&upper_case) {
        let may_be_operand = matches!(kind, Kind::Not | Kind::New | Kind::Trunc | Kind::Float);
        let in_declaration = matches!(kind, Kind::Var | Kind::Array | Kind::Record | Kind::Ref | Kind::Begin);
        return (out_of_place || may_be_operand || in_declaration).then_some((kind, "and keywords are upper case"));
    }
    // No designator or call goes on like this, so the word cannot be a name.
    if !(after_operand || starts_statement && !matches!(after, Kind::Open | Kind::OpenSquare | Kind::Dot | Kind::Equal))
    {
        return None;
    }
    let foreign = FOREIGN_KEYWORDS.iter().find(|(foreign, _)| *foreign == upper_case).map(|(_, kind)| *kind);
    let misspelt = || {
        let close = |keyword: &&str| word == upper_case && word.len() > 3 && strsim::osa_distance(word, keyword) == 1;
        context.closest(word, Kind::SPELLINGS.iter().copied()).filter(close).and_then(Kind::from_spelling)
    };
    foreign.or_else(misspelt).map(|kind| (kind, "and is no keyword"))
}
