//! Generates Luca programs whose recursion takes much of the interpreter's stack.
//!
//! Whatever fits there must fit in machine code. The recursive procedure is small, but it calls
//! others that would swell its frame: with locals that inlining brings along, or with many arguments.

use crate::case::{Case, Language, emit};
use crate::dice::Dice;

/// The interpreter's stack, in words.
const STACK_WORDS: i64 = (256 << 20) / 8;
/// A little more than the interpreter's frame holds beside the formals and locals.
const FRAME_OVERHEAD_WORDS: i64 = 8;

pub fn generate(mut dice: Dice) -> Case {
    let mut lines = Vec::new();
    emit!(lines, "PROGRAM Generated;\nTYPE Cell = RECORD [f0 : INTEGER];\nTYPE Link = REF Cell;");
    emit!(lines, "VAR in0 : INTEGER;\nVAR sum : INTEGER;\nVAR kept : Link;");
    let mut calls = Vec::new();
    for number in 0..dice.between(1, 3) {
        let name = format!("H{number}");
        let call = match dice.chance(65) {
            true => with_locals(&name, &mut dice, &mut lines),
            false => with_many_formals(&name, &mut dice, &mut lines),
        };
        calls.extend(vec![call; 1 + dice.roll(5)]);
    }
    dice.shuffle(&mut calls);
    let words = FRAME_OVERHEAD_WORDS + recursive_procedure(&calls, &mut dice, &mut lines);
    let depth = STACK_WORDS / words * dice.pick(&[30, 60, 90]) / 100;
    Case { language: Language::Luca, lines, input: vec![depth.to_string()], options: Vec::new() }
}

/// Declares a procedure that is worth inlining, and gives a call of it.
fn with_locals(name: &str, dice: &mut Dice, lines: &mut Vec<String>) -> String {
    let length = dice.pick(&[4, 8, 12, 16, 16, 40]);
    let (element, value, result) = dice.pick(&[
        ("INTEGER", "k", "sum := (sum + row[1]);"),
        ("REAL", "(FLOAT k)", "sum := (sum + (TRUNC row[1]));"),
        ("Link", "kept", "IF (row[1] # NULL) THEN\nsum := (sum + k);\nENDIF;"),
    ]);
    emit!(lines, "TYPE Row{name} = ARRAY {length} OF {element};");
    emit!(lines, "PROCEDURE {name}(k : INTEGER);\nVAR row : Row{name};\nBEGIN");
    emit!(lines, "row[(k % {length})] := {value};\n{result}\nEND;");
    format!("{name}(depth);")
}

/// Declares a procedure with more formals than there are registers, and gives a call of it.
fn with_many_formals(name: &str, dice: &mut Dice, lines: &mut Vec<String>) -> String {
    let count = dice.pick(&[9, 20, 40, 90]);
    let mut names: Vec<String> = (0..count).map(|number| format!("a{number}")).collect();
    let formals: Vec<String> = names.iter().map(|name| format!("{name} : INTEGER")).collect();
    emit!(lines, "PROCEDURE {name}({});\nBEGIN", formals.join("; "));
    if dice.chance(70) {
        // A procedure that calls itself is not inlined into others.
        names.reverse();
        emit!(lines, "IF (in0 < 0) THEN\n{name}({});\nENDIF;", names.join(", "));
    }
    emit!(lines, "sum := ((sum * 3) + ({}));\nEND;", names.join(" - "));
    // An argument that had to be computed would take a word of the interpreter's frame too.
    let arguments: Vec<&str> = (0..count).map(|_| dice.pick(&["depth", "depth", "7"])).collect();
    format!("{name}({});", arguments.join(", "))
}

/// Writes the rest of the program, and gives the words of the recursive procedure's own variables.
fn recursive_procedure(calls: &[String], dice: &mut Dice, lines: &mut Vec<String>) -> i64 {
    let extras = dice.pick(&[0, 0, 1, 4, 9]);
    let formals: String = (0..extras).map(|number| format!("; b{number} : INTEGER")).collect();
    let handed_on: String = (0..extras).map(|number| format!(", (b{} + 1)", (number + 1) % extras)).collect();
    let own_length = dice.pick(&[1, 1, 1, 6, 30]);
    emit!(lines, "TYPE Own = ARRAY {own_length} OF INTEGER;");
    emit!(lines, "PROCEDURE Down(depth : INTEGER{formals});\nVAR own : Own;\nBEGIN\nIF (depth > 0) THEN");
    emit!(lines, "own[(depth % {own_length})] := depth;");

    let (before, after) = calls.split_at(dice.roll(calls.len() + 1));
    now_and_then(before, dice, lines);
    emit!(lines, "Down((depth - 1){handed_on});");
    now_and_then(after, dice, lines);
    emit!(lines, "sum := (sum + (own[0]{}));", if extras > 0 { " + b0" } else { "" });
    emit!(lines, "ELSE\n{}ENDIF;\nEND;", if dice.chance(25) { "GC;\n" } else { "" });

    emit!(lines, "BEGIN\nREAD in0;\nkept := NEW Link;\nDown(in0{});", ", 1".repeat(extras));
    emit!(lines, "WRITE sum; WRITELN;\nEND.");
    1 + 2 * extras as i64 + own_length
}

/// The frame is as large whether or not the calls are made, and making them all would take long.
fn now_and_then(calls: &[String], dice: &mut Dice, lines: &mut Vec<String>) {
    if !calls.is_empty() {
        emit!(lines, "IF ((depth % {}) = 1) THEN\n{}\nENDIF;", dice.pick(&[61, 1021]), calls.join("\n"));
    }
}
