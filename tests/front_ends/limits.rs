//! Deep programs are refused just beyond the limit, and long ones have none.

use lucajit::{Program, Tier};

use crate::{load, output_of, phase};

const NESTING: usize = 1_000;
const LONG: usize = 200_000;

/// A file's name and text.
type File = (&'static str, String);

fn luca(declarations: &str, statements: &str) -> File {
    ("p.luc", format!("PROGRAM P; VAR n : INTEGER; {declarations} BEGIN {statements} END."))
}

/// `n` is written at the end.
fn iml(declarations: &str, commands: &str) -> File {
    ("p.iml", format!("program p(out n:int32) global {declarations} b:bool do n init := 0; {commands} endprogram"))
}

fn sprockell(declarations: &str, statements: &str) -> File {
    ("p.spl", format!("program p; int n = 0; {declarations} def int main() {{ {statements} return 0; }}"))
}

fn nest(depth: usize, open: &str, core: &str, close: &str) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[track_caller]
fn assert_writes((name, text): File, last_word: impl ToString) {
    let output = output_of(&load(name, text), Tier::Interp);
    assert_eq!(output.split_whitespace().last(), Some(&*last_word.to_string()));
}

/// The program made for `limit` writes 0, and those beyond it get one error.
#[track_caller]
fn assert_limit(limit: usize, phrase: &str, program: impl Fn(usize) -> File) {
    assert_writes(program(limit), 0);
    let (name, text) = program(limit + 1);
    let error = Program::load(name, text).unwrap_err();
    assert!(
        matches!(error.diagnostics(), [only] if only.message().contains(phrase) && only.column().is_some()),
        "{error}"
    );
}

#[track_caller]
fn assert_nesting_limit(program: impl Fn(usize) -> File) {
    assert_limit(NESTING, "nested too deeply", &program);
    let (name, text) = program(100 * NESTING);
    assert_eq!(Program::load(name, text).unwrap_err().diagnostics().len(), 1);
}

#[test]
fn nesting_in_luca() {
    let row = "TYPE Row = ARRAY 1 OF INTEGER; VAR a : Row;";
    for (open, close) in [("(", ")"), ("- ", ""), ("n + n * a[", "]")] {
        assert_nesting_limit(|depth| luca(row, &format!("WRITE {};", nest(depth, open, "n", close))));
    }
    for (open, close) in [("IF n = 1 THEN ELSE ", "ENDIF;"), ("REPEAT ", "UNTIL TRUE;"), ("LOOP ", "EXIT; ENDLOOP;")] {
        assert_nesting_limit(|depth| luca("", &nest(depth, open, "WRITE n;", close)));
    }
}

#[test]
fn nesting_in_iml() {
    let same = "fun f(x:int32) returns r:int32 do r init := x endfun;";
    for (open, close) in [("(", ")"), ("-", ""), ("[int32]", ""), ("n + n * f(", ")")] {
        assert_nesting_limit(|depth| iml(same, &format!("n := {}", nest(depth, open, "n", close))));
    }
    for (open, close) in [("if false then skip else ", " endif"), ("while false do ", " endwhile")] {
        assert_nesting_limit(|depth| iml("", &nest(depth, open, "skip", close)));
    }
}

#[test]
fn nesting_in_sprockell() {
    let declarations = "int[] a = [0]; def int f(int x) { return x; }";
    for (open, close) in [("(", ")"), ("-", ""), ("n + n * a[", "]"), ("f(", ")")] {
        assert_nesting_limit(|depth| sprockell(declarations, &format!("out({});", nest(depth, open, "n", close))));
    }
    for open in ["{", "if true {", "lock (l) {", "for (int i = 0; i < 1; i = i + 1) {"] {
        assert_nesting_limit(|depth| sprockell("", &nest(depth, open, "out(n);", "}")));
    }
    assert_nesting_limit(|depth| sprockell(&format!("int{} p = 0;", "*".repeat(depth)), "out(n);"));
}

#[test]
fn sizes_in_luca() {
    let array = |words: usize| format!("TYPE A = ARRAY {words} OF INTEGER;");
    assert_limit(250_000_000, "too large", |words| luca(&array(words), "WRITE n;"));
    assert_limit(250_000_000, "too large", |words| luca(&(array(words - 1) + "VAR a : A;"), "WRITE n;"));
    assert_limit(250_000_000, "too large", |words| {
        luca(&(array(words - 1) + "PROCEDURE Q(a : A); VAR m : CHAR; BEGIN WRITE a[0]; END;"), "WRITE n;")
    });
    assert_limit(NESTING, "too large", |depth| {
        let types = numbered(depth - 1, |level| format!("TYPE T{} = RECORD [f : T{level}];", level + 1));
        luca(&format!("TYPE T0 = ARRAY 1 OF CHAR; {types}"), "WRITE n;")
    });
}

#[test]
fn parameters() {
    let list = |count: usize, item: &str, separator: &str| {
        (0..count).map(|number| item.replace('#', &number.to_string())).collect::<Vec<_>>().join(separator)
    };
    assert_limit(1_000, "too large", |count| {
        let procedure = format!("PROCEDURE Q({}); BEGIN WRITE a0; END;", list(count, "a# : INTEGER", ";"));
        luca(&procedure, &format!("Q({});", list(count, "#", ",")))
    });
    assert_limit(999, "too large", |count| {
        let function = format!("fun f({}) returns r:int32 do r init := a0 endfun;", list(count, "a#:int32", ","));
        iml(&function, &format!("n := f({})", list(count, "#", ",")))
    });
    assert_limit(999, "too large", |count| {
        let function = format!("def int f({}) {{ return a0; }}", list(count, "int a#", ","));
        sprockell(&function, &format!("out(f({}));", list(count, "#", ",")))
    });
}

#[test]
fn long_luca_programs() {
    assert_writes(luca("", &format!("WRITE 0{};", " + 1".repeat(LONG))), LONG);
    assert_writes(luca(&format!("CONST K : INTEGER = 0{};", " + 1".repeat(LONG)), "WRITE K;"), LONG);
    assert_writes(luca("", &format!("IF TRUE{} THEN WRITE 1; ENDIF;", " AND n = 0".repeat(LONG / 4))), 1);
    assert_writes(luca("", &("n := n + 1;\n".repeat(LONG) + "WRITE n;")), LONG);
    let ring = "TYPE P = REF R; TYPE R = RECORD [next : P; n : INTEGER]; VAR p : P;";
    assert_writes(
        luca(ring, &format!("p := NEW P; p^.next := p; p^.n := 7; WRITE p{}^.n;", "^.next".repeat(LONG / 4))),
        7,
    );
    let procedures = numbered(10_000, |number| format!("PROCEDURE P{number}(); BEGIN n := n + 1; END;\n"));
    assert_writes(luca(&procedures, &(numbered(10_000, |number| format!("P{number}();")) + "WRITE n;")), 10_000);
}

#[test]
fn long_iml_programs() {
    assert_writes(iml("", &format!("n := n{}", " + 1".repeat(LONG))), LONG);
    assert_writes(iml("", &format!("if true{} then n := 1 endif", " && false || true".repeat(LONG / 8))), 1);
    assert_writes(iml("", &("n := n + 1;\n".repeat(LONG) + "skip")), LONG);
    let stores = numbered(10_000, |number| format!("s{number}:int32;"));
    let branches =
        numbered(10_000, |number| format!("if true then s{number} init := 1 else s{number} init := 2 endif;"));
    assert_writes(iml(&stores, &(branches + "n := s9999")), 1);
}

#[test]
fn long_sprockell_programs() {
    assert_writes(sprockell("", &format!("printInt(n{});", " + 1".repeat(LONG))), LONG);
    assert_writes(sprockell("", &("n = n + 1;\n".repeat(LONG) + "printInt(n);")), LONG);
    let arms = numbered(LONG / 4, |number| format!("if (n == {number} + 1) {{ }} else "));
    assert_writes(sprockell("", &(arms + "{ out(5); }")), 5);
    assert_writes(sprockell("", &format!("int[] a = [{}8]; flipArray(a); out(a[0]);", "n, ".repeat(10_000))), 8);
    let functions = numbered(10_000, |number| format!("def int f{number}() {{ return f{}() + 1; }}\n", number + 1));
    assert_writes(sprockell(&(functions + "def int f10000() { return 0; }"), "printInt(f0());"), 10_000);
}

#[test]
fn the_phases_of_a_long_sum_grow_in_line_with_it() {
    let terms = LONG / 10;
    let (name, text) = luca("", &format!("WRITE 0{};", " + 1".repeat(terms)));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    for name in ["lex", "parse", "sem", "tree"] {
        assert!((terms..250 * terms).contains(&phase(&path, name).len()), "{name}");
    }
}

#[test]
fn every_one_of_many_errors_is_reported() {
    let variables = numbered(10_000, |number| format!("VAR value{number} : CHAR;"));
    let (name, text) = luca(&variables, &numbered(10_000, |number| format!("valeu{number} := 1;")));
    assert_eq!(Program::load(name, text).unwrap_err().diagnostics().len(), 10_000);
}
