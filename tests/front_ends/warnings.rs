//! Each warning, beside the nearest program that must not draw it.

use std::fs;

use lucajit::Tier;

use crate::{file_name, files_in, fixed, load, output_of};

fn luca(declarations: &str, statements: &str) -> (&'static str, String) {
    let globals = "TYPE A = ARRAY 4 OF INTEGER; VAR a : A; VAR i : INTEGER; CONST Zero : INTEGER = 0;";
    ("p.luc", format!("PROGRAM P; {globals} {declarations} BEGIN {statements} END."))
}

fn iml(locals: &str, commands: &str) -> (&'static str, String) {
    ("p.iml", format!("program p global proc q() {locals} do {commands} endproc do skip endprogram"))
}

fn sprockell(statements: &str) -> (&'static str, String) {
    ("p.spl", format!("program p; def int f(int n) {{ {statements} }} def int main() {{ return 0; }}"))
}

#[track_caller]
fn assert_warns((name, text): (&str, String), phrase: &str) {
    let program = load(name, text);
    assert!(matches!(program.warnings(), [only] if only.message().contains(phrase)), "{:?}", program.warnings());
}

#[track_caller]
fn assert_silent((name, text): (&str, String)) {
    let program = load(name, text);
    assert!(program.warnings().is_empty(), "{:?}", program.warnings());
}

#[test]
fn an_index_out_of_range() {
    assert_warns(luca("", "a[4] := 0;"), "out of range");
    assert_warns(luca("", "WRITE a[Zero - 1];"), "out of range");
    assert_silent(luca("", "a[3] := a[Zero];"));
    assert_warns(sprockell("int[] a = [1, 2]; return a[2];"), "out of range");
    assert_silent(sprockell("int[] a = [1, 2]; a = [1, 2, 3]; return a[2];"));
}

#[test]
fn division_by_zero() {
    assert_warns(luca("", "i := i % Zero;"), "by zero");
    assert_silent(luca("", "IF Zero > 0 THEN i := i / Zero; ENDIF; IF Zero = 0 OR i / Zero > 1 THEN ENDIF;"));
    assert_warns(iml("", "debugout 1 modE 0"), "by zero");
    assert_silent(iml("", "debugout 1 * 0"));
    assert_warns(sprockell("return n / 0;"), "by zero");
}

#[test]
fn a_loop_that_never_runs_or_never_ends() {
    assert_warns(luca("", "FOR i := 9 TO 0 DO ENDFOR;"), "never runs");
    assert_warns(luca("", "FOR i := 0 TO 9 BY -1 DO ENDFOR;"), "never runs");
    assert_silent(luca("", "FOR i := 9 TO 0 BY -1 DO ENDFOR; FOR i := 1 TO 1 DO ENDFOR;"));
    assert_warns(luca("", "FOR i := i TO 9223372036854775807 DO ENDFOR;"), "never ends");
    assert_silent(luca("", "LOOP FOR i := 0 TO 9223372036854775807 DO EXIT; ENDFOR; ENDLOOP;"));
    assert_warns(sprockell("for (int i = 0; i > 9; i = i + 1) { } return n;"), "never runs");
    assert_silent(sprockell("for (int i = 0; i < 9; i = i + 1) { } return n;"));
}

#[test]
fn an_escape_in_a_string() {
    for string in ["a\\nb", "a\\n", "\\n\\nb"] {
        let (name, text) = luca("", &format!("WRITE \"{string}\";"));
        let mended = fixed(&text, &load(name, &text).warnings()[0].fixes()[0]);
        assert_eq!(output_of(&load(name, mended), Tier::Interp), string.replace("\\n", "\n"));
    }
}

#[test]
fn a_local_that_is_never_used() {
    assert_warns(luca("PROCEDURE Q(n : CHAR); VAR k : CHAR; BEGIN END;", ""), "`k` is never used");
    assert_silent(luca("PROCEDURE Q(); VAR k : CHAR; BEGIN READ k; END;", ""));
    assert_warns(iml("local k:bool", "skip"), "`k` is never used");
    assert_silent(iml("local k:bool", "debugin k init"));
    assert_warns(sprockell("int k = 1; return 0;"), "`k` is never used");
}

#[test]
fn a_path_with_no_return() {
    assert_warns(sprockell("if (n > 0) { return 1; }"), "no `return`");
    assert_warns(sprockell("while (n > 0) { return 1; }"), "no `return`");
    assert_silent(sprockell("if (n > 0) { return 1; } else { lock (l) { return 2; } }"));
    assert_silent(sprockell("while (true) { if (n > 0) { return 1; } }"));
}

#[test]
fn the_examples_draw_none() {
    for path in files_in("examples", &["luc", "iml", "spl"]) {
        assert_silent((file_name(&path), fs::read_to_string(&path).unwrap()));
    }
}
