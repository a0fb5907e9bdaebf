//! The changes that make a mutant. Each is tried at a random line, and says whether it could be made there.

use super::listing::{Declaration, Line, Listing, is_name};
use crate::dice::Dice;

type Change = fn(&mut Listing, usize, &mut Dice) -> bool;

const CHANGES: &[(u32, Change)] = &[
    (4, change_number),
    (4, change_operator),
    (5, change_name),
    (2, shift_index),
    (2, remove_statement),
    (3, copy_statement),
    (2, swap_statements),
    (2, guard_statement),
    (2, repeat_statement),
    (2, insert_statement),
    (1, pass_by_value),
];

/// An operator is replaced by another of its group.
const OPERATORS: &[&[&str]] =
    &[&["+", "-", "*"], &["/", "%", "*"], &["<", "<=", ">", ">="], &["=", "#"], &["AND", "OR"], &["TRUE", "FALSE"]];

pub fn change(listing: &mut Listing, dice: &mut Dice) {
    let change = dice.weighted(CHANGES);
    let statements: Vec<usize> = listing.bodies().into_iter().flatten().collect();
    // A change that suits no line at all is given up.
    for _ in 0..200 {
        if change(listing, dice.pick(&statements), dice) {
            return;
        }
    }
}

fn words(text: &str) -> Line {
    text.split(' ').map(String::from).collect()
}

fn some_token(line: &Line, dice: &mut Dice, fits: impl Fn(&str) -> bool) -> Option<usize> {
    dice.any((0..line.len()).filter(|&at| fits(&line[at])))
}

/// An assignment or a call.
fn is_simple(line: &Line) -> bool {
    is_name(&line[0])
}

fn some_integer(listing: &Listing, at: usize, dice: &mut Dice) -> Option<String> {
    let names = listing.names_at(at);
    // The last ones are the procedure's own.
    let nearest = names.iter().rev().filter(|each| each.ty == "INTEGER").take(6);
    dice.any(nearest).map(|each| each.name.into())
}

fn change_number(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let line = &mut listing.lines[at];
    let Some(position) = some_token(line, dice, |token| token.starts_with(|first: char| first.is_ascii_digit())) else {
        return false;
    };
    line[position] = match line[position].parse::<i64>() {
        Ok(value) => dice.pick(&[value + 1, value + 1, (value - 1).abs(), value * 2, value / 2]).to_string(),
        Err(_) => dice.pick(&["0.0", "0.5", "1.0", "3.0", "1.0e-3"]).into(),
    };
    true
}

fn change_operator(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let group = dice.pick(OPERATORS);
    let line = &mut listing.lines[at];
    let Some(position) = some_token(line, dice, |token| group.contains(&token)) else { return false };
    let Some(other) = dice.any(group.iter().filter(|&&other| other != line[position])) else { return false };
    line[position] = other.to_string();
    true
}

/// Replaces a variable or field by another of the same type. In a call that often makes an alias.
fn change_name(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let line = &listing.lines[at];
    let Some(position) = some_token(line, dice, is_name) else { return false };
    let name = &line[position];
    let is_field = position > 0 && line[position - 1] == ".";
    let declares = |names: &Vec<Declaration>| names.iter().any(|each| each.name == name);
    let names = match is_field {
        true => dice.any(listing.records().into_iter().filter(declares)).unwrap_or_default(),
        false => listing.names_at(at),
    };
    let Some(ty) = names.iter().rfind(|each| each.name == name).map(|each| each.ty) else { return false };
    let alike = names.iter().rev().filter(|each| each.ty == ty && each.name != name).take(5);
    let Some(other) = dice.any(alike).map(|each| each.name.to_string()) else { return false };
    listing.lines[at][position] = other;
    true
}

fn shift_index(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let line = &mut listing.lines[at];
    let Some(position) = some_token(line, dice, |token| token == "]") else { return false };
    line.splice(position..position, words(dice.pick(&["+ 1", "- 1", "/ 2", "/ 2", "% 3", "* 0"])));
    true
}

fn remove_statement(listing: &mut Listing, at: usize, _: &mut Dice) -> bool {
    let can_remove = is_simple(&listing.lines[at]);
    if can_remove {
        listing.lines.remove(at);
    }
    can_remove
}

/// Copies or moves a statement to another line of its procedure.
fn copy_statement(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let Some(body) = listing.bodies().into_iter().find(|body| body.contains(&at)) else { return false };
    if !is_simple(&listing.lines[at]) {
        return false;
    }
    let statement = if dice.chance(30) { listing.lines.remove(at) } else { listing.lines[at].clone() };
    listing.lines.insert(body.start + dice.roll(body.len()), statement);
    true
}

fn swap_statements(listing: &mut Listing, at: usize, _: &mut Dice) -> bool {
    let can_swap = listing.lines[at..at + 2].iter().all(is_simple);
    if can_swap {
        listing.lines.swap(at, at + 1);
    }
    can_swap
}

fn enclose(listing: &mut Listing, at: usize, opening: &str, closing: &str) -> bool {
    let can_enclose = is_simple(&listing.lines[at]);
    if can_enclose {
        listing.lines.insert(at + 1, words(closing));
        listing.lines.insert(at, words(opening));
    }
    can_enclose
}

fn guard_statement(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let Some(integer) = some_integer(listing, at, dice) else { return false };
    let test = dice.pick(&["% 7 # 3", "% 2 = 0", ">= 0", "# 1", "< 5"]);
    enclose(listing, at, &format!("IF {integer} {test} THEN"), "ENDIF ;")
}

/// Puts a statement in a short loop, with a new counter that is declared before the body.
fn repeat_statement(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let Some(body) = listing.bodies().into_iter().find(|body| body.contains(&at)) else { return false };
    let counter = format!("again{}", dice.between(0, 9_999));
    let is_enclosed = enclose(listing, at, &format!("FOR {counter} := 1 TO {} DO", dice.between(1, 3)), "ENDFOR ;");
    if is_enclosed {
        listing.lines.insert(body.start - 1, words(&format!("VAR {counter} : INTEGER ;")));
    }
    is_enclosed
}

/// A collection, or output that shows a value on its way.
fn insert_statement(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let statement = match some_integer(listing, at, dice) {
        Some(integer) if dice.chance(60) => format!("WRITE {integer} ;"),
        _ => "GC ;".into(),
    };
    listing.lines.insert(at, words(&statement));
    true
}

/// Takes the `VAR` from a formal of the procedure that holds the line.
fn pass_by_value(listing: &mut Listing, at: usize, dice: &mut Dice) -> bool {
    let Some(heading) = listing.lines[..at].iter_mut().rfind(|line| line[0] == "PROCEDURE") else { return false };
    let Some(position) = some_token(heading, dice, |token| token == "VAR") else { return false };
    heading.remove(position);
    true
}
