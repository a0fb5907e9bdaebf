//! What the verifier tells someone whose compiler writes faulty bytecode.

use std::fs;
use std::path::Path;

use insta::assert_snapshot;
use lucajit::{Loader, Program};

use super::{Folder, TIERS};

const SYMBOLS: &str = "\
(15 VariableSy i 1 0 1 1 0)
(16 VariableSy x 1 0 2 1 1)
(17 ProcedureSy Q 1 0 (18 19) () 0 2)
(18 FormalSy n 1 1 1 1 9 0 1 VAL)
(19 FormalSy r 1 1 2 1 9 1 2 VAR)
(20 TypeSy Row 1 0 ArrayType 3 1 3)
(21 VariableSy a 1 0 20 3 2)";

/// A file with one entry on each line, where the statements of the main procedure start on line 13.
fn file(statements: &str) -> String {
    let statements = statements.replace(") (", ")\n(");
    let count = statements.lines().count() + 5;
    format!(
        "((\n{SYMBOLS}\n)((info 1 8 0 {count} 5 14 21)\n(begin 1 17 2 0 9 2 0 Q)\n(end 1 17 Q)\n\
         (begin 1 14 0 3 9 0 5 $MAIN)\n{statements}\n(end 9 14 $MAIN)))\n"
    )
}

fn refusal(text: &str) -> String {
    Program::load("p.lvm", text).unwrap_err().to_string()
}

fn strict_errors(text: &str) -> Vec<String> {
    let Err(error) = Loader::new().strict(true).load("p.lvm", text) else { return Vec::new() };
    error.diagnostics().iter().map(|diagnostic| diagnostic.message().to_owned()).collect()
}

#[test]
fn a_mismatch_shows_the_stack_and_names_the_formal() {
    assert_snapshot!(refusal(&file("(ipush 2 7) (apush 2 16 x) (call 2 17 Q)")), @"
    p.lvm:15:1: error: type mismatch: expected an integer for `n`, formal 1 of `Q`, found the address of `x` (REAL)
       |
     5 | (18 FormalSy n 1 1 1 1 9 0 1 VAL)
       | --------------------------------- the formal
    ...
    14 | (apush 2 16 x)
       | -------------- this pushes the address of `x` (REAL)
    ...
    15 | (call 2 17 Q)
       | ^^^^^^^^^^^^^
       |
       = note: the stack here, from the top down:
                 the address of `x` (REAL)  pushed by (apush 2 16 x) on line 14
                 an integer                 pushed by (ipush 2 7) on line 13
       = help: the arguments are in the wrong order: the first argument goes on top, so push it last
    ");
}

#[test]
fn an_underflow_names_the_jump_that_led_there() {
    assert_snapshot!(refusal(&file("(jmp 2 2) (apush 3 15 i) (ipush 3 1) (istore 3)")), @"
    p.lvm:16:1: error: stack underflow: `istore` takes an address and a value, but the stack holds 1 item
       |
    13 | (jmp 2 2)
       | --------- this jump to line 15 leads here
    ...
    16 | (istore 3)
       | ^^^^^^^^^^
       |
       = note: the stack here, from the top down:
                 an integer  pushed by (ipush 3 1) on line 15
    help: the `jmp` on line 13 looks off by one: with an offset of 1 the stack fits
       |
    13 - (jmp 2 2)
    13 + (jmp 2 1)
       |
    ");
}

#[test]
fn a_disagreement_shows_both_paths() {
    let code = "(ipush 2 0) (ipush 2 1) (ilt 2 3) (ipush 3 1) (jmp 3 2) (rpush 4 1.5) (iwrite 5)";
    assert_snapshot!(refusal(&file(code)), @"
    p.lvm:17:1: error: stack mismatch: this path reaches line 19 with an integer, another with a real
       |
    17 | (jmp 3 2)
       | ^^^^^^^^^ this path jumps with an integer
    ...
    18 | (rpush 4 1.5)
       | ------------- the other goes on with a real
    ...
    19 | (iwrite 5)
       | ---------- they meet here
       |
       = note: the stack on this path, from the top down:
                 an integer  pushed by (ipush 3 1) on line 16
       = note: the stack on the other, from the top down:
                 a real  pushed by (rpush 4 1.5) on line 18
    ");
}

#[test]
fn leftover_items_are_listed() {
    assert_snapshot!(refusal(&file("(apush 2 15 i) (ipush 2 1) (ipush 3 5) (iwrite 3)")), @"
    p.lvm:17:1: error: stack mismatch: the stack is not empty at `end`: it still holds 2 items
       |
    13 | (apush 2 15 i)
       | -------------- nothing takes what this pushes
    ...
    14 | (ipush 2 1)
       | ----------- nothing takes what this pushes
    ...
    17 | (end 9 14 $MAIN)))
       | ^^^^^^^^^^^^^^^^
       |
       = note: the stack here, from the top down:
                 an integer                    pushed by (ipush 2 1) on line 14
                 the address of `i` (INTEGER)  pushed by (apush 2 15 i) on line 13
    ");
}

#[test]
fn a_file_on_one_line_gets_a_column() {
    let text = file("(ipush 2 1) (ipush 2 2) (radd 2) (iwrite 2)").replace('\n', " ");
    let error = Program::load("p.lvm", &text).unwrap_err();
    assert_eq!(error.diagnostics()[0].column(), text.find("(radd").map(|offset| offset as u32 + 1));
}

#[test]
fn classic_slips_are_named() {
    // IF i < 1 THEN i := 2 ELSE i := 3 ENDIF; WRITE 4, with its three offsets.
    let conditional = |[yes, no, end]: [i32; 3]| {
        format!(
            "(apush 2 15) (iload 2) (ipush 2 1) (ilt 2 {yes}) (jmp 2 {no}) (apush 3 15) (ipush 3 2) (istore 3) \
             (jmp 3 {end}) (apush 4 15) (ipush 4 3) (istore 4) (ipush 5 4) (iwrite 5)"
        )
    };
    assert!(Program::load("p.lvm", file(&conditional([2, 5, 4]))).unwrap().warnings().is_empty());
    for (code, advice) in [
        ("(ipush 2 1) (apush 2 15) (istore 2)", "push the address first"),
        ("(ipush 2 1) (apush 2 21) (indexof 2 20) (iread 2)", "push the array's address first"),
        ("(apush 2 15) (apush 2 15) (iadd 2) (iwrite 2)", "a load is missing: `iload` after line 14"),
        ("(apush 2 16) (apush 2 16) (rstore 2)", "a load is missing: `rload` after line 14"),
        ("(apush 2 16) (rload 2) (ipush 2 1) (call 2 17)", "the load on line 14 is one too many"),
        ("(rpush 2 1) (ipush 2 1) (radd 2) (rwrite 2)", "`float` after line 14"),
        ("(apush 2 16) (iload 2) (rwrite 2)", "these operands need `rload`"),
        ("(ipush 2 1) (call 2 17)", "nothing is left for `r`"),
        ("(apush 2 21) (ipush 2 0) (indexof 2 21) (iread 2)", "`Row` is symbol 20"),
        ("(ipush 2)", "the form is (ipush Line Value)"),
        ("(ipsuh 2 1)", "did you mean `ipush`?"),
        (&conditional([2, 6, 4]), "the `jmp` on line 17 looks off by one: with an offset of 5"),
        (&conditional([2, 5, 3]), "the `jmp` on line 21 looks off by one: with an offset of 4"),
        (&conditional([1, 4, 3]), "as if counted from the next instruction"),
        (&conditional([3, 6, 5]), "goes one too far"),
        (&conditional([16, 40, 32]), "look like bytes"),
        (&conditional([9, 13, 16]), "jumps are relative"),
        (&conditional([0, 5, 4]), "the `ilt` on line 16 goes to itself; was it never patched?"),
        (&conditional([2, -1, 4]), "if -1 is a placeholder"),
        (&conditional([2, 9999, 4]), "if 9999 is a placeholder"),
    ] {
        let message = refusal(&file(code));
        assert!(message.contains(advice), "no `{advice}` in\n{message}");
    }
}

#[test]
fn a_jump_is_not_blamed_for_what_its_target_lacks() {
    let message = refusal(&file("(ipush 2 0) (ipush 2 1) (ilt 2 2) (jmp 2 3) (ipush 3 2) (istore 3)"));
    assert!(message.contains("stack underflow") && !message.contains("help"), "{message}");
}

#[test]
fn misspelt_kinds_get_a_suggestion() {
    for (right, wrong) in
        [("VariableSy", "VarSy"), ("ProcedureSy", "ProceedureSy"), ("ArrayType", "Array"), ("VAL", "val")]
    {
        let message = refusal(&file("(writeln 1)").replacen(right, wrong, 1));
        assert!(message.contains(&format!("did you mean `{right}`?")), "{message}");
    }
}

#[test]
fn every_procedure_gets_its_first_error() {
    let bodies = ["(iadd 1) (iadd 1)", "(halt 1) (ipush)", "(writeln 1)", "(apush 1 99) (call 1 98)", "(jmp 1 9)"];
    let mut symbols = String::new();
    let mut code = String::new();
    for (number, body) in (15..).zip(bodies) {
        symbols += &format!("({number} ProcedureSy P{number} 1 0 () () 0 0)");
        code += &format!("(begin 1 {number} 0 0 9 0 0) {body} (end 1 {number})\n");
    }
    let error = Program::load("p.lvm", format!("(({symbols}) ((info 1 8 0 0 0 17 0)\n{code}))")).unwrap_err();
    let cause = |diagnostic: &lucajit::Diagnostic| {
        (diagnostic.line().unwrap(), diagnostic.message().split(':').next().unwrap().to_owned())
    };
    let expected =
        [(2, "stack underflow"), (3, "unknown instruction"), (5, "unknown symbol"), (6, "branch out of range")];
    assert_eq!(
        error.diagnostics().iter().map(cause).collect::<Vec<_>>(),
        expected.map(|(line, cause)| (line, cause.to_owned()))
    );
}

#[test]
fn doubtful_code_runs_with_a_warning() {
    let folder = Folder::new().with("name.lvm", file("(apush 2 15 x) (iload 2) (iwrite 2)"));
    let ran = folder.run("lucajit name.lvm");
    assert_eq!((ran.status, &*ran.stdout), (Some(0), "0"));
    assert_snapshot!(ran.stderr, @"
    name.lvm:13:13: warning: wrong name: symbol 15 is `i`, not `x`
       |
     2 | (15 VariableSy i 1 0 1 1 0)
       | --------------------------- declared here
    ...
    13 | (apush 2 15 x)
       |             ^
       |
       = note: only the number counts, and `x` is symbol 16
    ");
    folder.run("lucajit --strict name.lvm").told(3, "error: wrong name");
    folder.with("jump.lvm", file("(jmp 2 0)")).run("lucajit --check jump.lvm").told(0, "never patched");
}

#[test]
fn strict_refuses_each_wrong_figure() {
    let valid = file("(apush 2 21) (apush 2 21) (copy 2 20 3)");
    assert_eq!(strict_errors(&valid), [""; 0]);
    for (right, wrong, error) in [
        ("x 1 0 2 1 1", "x 1 0 2 1 0", "wrong offset: `i` and `x` share offset 0"),
        ("x 1 0 2 1 1", "x 1 0 2 1 3", "wrong offset: `x` at offset 3 lies inside `a`"),
        ("20 3 2)", "20 3 3)", "wrong offset: `a` is at 3, but the globals take 5 words"),
        ("20 3 2)", "20 1 2)", "wrong size: `a` takes 3 words, not 1"),
        ("ArrayType 3 1 3", "ArrayType 3 1 4", "wrong size: `Row` takes 3 words, not 4"),
        ("9 1 2 VAR", "9 0 2 VAR", "wrong offset: `n` and `r` share offset 0"),
        ("9 1 2 VAR", "9 1 3 VAR", "wrong count: expected formal number 2, found 3"),
        ("() 0 2)", "() 1 2)", "wrong size: the locals of `Q` take 0 words, not 1"),
        ("17 2 0 9 2 0", "17 1 0 9 2 0", "wrong count: the number of formals of `Q` is 2, not 1"),
        ("17 2 0 9 2 0", "17 2 0 9 0 0", "wrong size: the formals of `Q` take 2 words, not 0"),
        ("8 0 8 5 14 21", "8 0 7 5 14 21", "wrong count: the number of instructions is 8, not 7"),
        ("8 0 8 5 14 21", "8 0 8 4 14 21", "wrong size: the globals take 5 words, not 4"),
        ("8 0 8 5 14 21", "8 0 8 5 14 20", "wrong count: the number of symbols is 21, not 20"),
        ("copy 2 20 3", "copy 2 20 1", "wrong size: `Row` takes 3 words, not 1"),
    ] {
        let text = valid.replace(right, wrong);
        assert_eq!(strict_errors(&text), [error]);
        assert!(Program::load("p.lvm", text).is_ok());
    }
}

#[test]
fn strict_takes_bytes_if_they_are_used_throughout() {
    let with_units = |size: i32, offset: i32| {
        let [one, two, three] = [size, 2 * size, 3 * size];
        format!(
            "(((15 TypeSy R 1 0 RecordType (16 17) {two}) (16 FieldSy a 1 0 1 {one} 0 15) (17 FieldSy b 1 0 2 {one} {offset} 15)
               (18 VariableSy i 1 0 1 {one} 0) (19 VariableSy r 1 0 15 {two} {offset}))
              ((info 1 8 0 3 {three} 14 19) (begin 1 14 0 2 9 0 {three}) (end 1 14)))"
        )
    };
    for unit in [1, 4, 8] {
        assert_eq!(strict_errors(&with_units(unit, unit)), [""; 0]);
    }
    let message = |text: String| Loader::new().strict(true).load("p.lvm", text).unwrap_err().to_string();
    assert!(message(with_units(1, 4)).contains("these offsets count bytes, but the sizes count words"));
    assert!(message(with_units(8, 1)).contains("these offsets count words, but the sizes count bytes"));
}

#[test]
fn all_that_lc_writes_is_strict_and_so_is_its_listing() {
    let mut checked = 0;
    for folder in ["luca", "iml", "sprockell", "lvm"] {
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(folder)).unwrap() {
            let path = entry.unwrap().path();
            let is_program =
                path.extension().is_some_and(|found| ["luc", "iml", "spl", "lvm"].iter().any(|known| found == *known));
            let program = is_program.then(|| Program::load(path.to_str().unwrap(), fs::read(&path).unwrap()).ok());
            if let Some(program) = program.flatten() {
                assert_eq!(strict_errors(&program.to_lvm()), [""; 0], "for {}", path.display());
                checked += 1;
            }
        }
    }
    assert!(checked > 150);
    let folder = Folder::with_luca("VAR i : INTEGER;", "WHILE i < 2 DO\n  i := i + 1;\nENDDO; WRITE i;");
    folder.run("lucajit --emit=listing p.luc | lucajit --strict").wrote("2");
    assert_snapshot!(folder.run("lucajit --emit=listing p.luc | sed -n '/info/,$p'").stdout, @"
        (info 7 8 0 18 1 14 15)              ; 0

        (begin 7 14 0 1 9 0 1 $MAIN)         ; 1
        ; 4: WHILE i < 2 DO
        (apush 4 15 i)                       ; 2 ← 13
        (iload 4)                            ; 3
        (ipush 4 2)                          ; 4
        (ilt 4 2)                            ; 5 → 7
        (jmp 4 8)                            ; 6 → 14
        ; 5: i := i + 1;
        (apush 5 15 i)                       ; 7 ← 5
        (apush 5 15 i)                       ; 8
        (iload 5)                            ; 9
        (ipush 5 1)                          ; 10
        (iadd 5)                             ; 11
        (istore 5)                           ; 12
        ; 6: ENDDO; WRITE i;
        (jmp 6 -11)                          ; 13 → 2
        (apush 6 15 i)                       ; 14 ← 6
        (iload 6)                            ; 15
        (iwrite 6)                           ; 16
        ; 7: END.
        (end 7 14 $MAIN)                     ; 17
      )
    )
    ");
}

#[test]
fn a_refused_file_can_be_listed() {
    let ran = Folder::new().with("p.lvm", file("(jmp 2 2) (ipush 3 1) (iwrite 3)")).run("lucajit --emit=listing p.lvm");
    ran.told(3, "stack underflow");
    assert!(ran.stdout.contains("; 4 → 6            line 13") && ran.stdout.contains("; 6 ← 4"), "{}", ran.stdout);
}

#[test]
fn comments_stand_between_entries_and_change_no_valid_file() {
    let code = "(cpush 1 ;) (cwrite 1) ; a \"comment (with \n (spush 1 ;a;) (swrite 1) (apush 1 15) (iread 1) (apush 1 15) (iload 1) (iwrite 1)";
    let text = format!("; first )\n{}", file(code).replacen("((", "( ; '\n( ;)\n", 1));
    let folder = Folder::new().with("p.lvm", format!("{text}; last\n")).with("piped", format!("{text}7"));
    folder.run("echo 7 | lucajit p.lvm").wrote(";;a;7");
    folder.run("lucajit < piped").wrote(";;a;7");
    assert!(refusal(&file("(ipush 1 ; one\n 1)")).contains("a comment can stand between entries"));
}

#[test]
fn the_rest_of_a_predeclared_symbol_may_be_elided() {
    let text = file("(writeln 1)").replacen("((", "(((14 ProcedureSy $MAIN 21 0 ...) (1 TypeSy INTEGER 0 0 ...)", 1);
    Folder::new().with("p.lvm", text).run("lucajit p.lvm").wrote("\n");
}

#[test]
fn a_run_time_error_names_the_instruction_in_every_tier() {
    let folder = Folder::new()
        .with("p.lvm", file("(ipush 2 1) (ipush 2 1) (idiv 2) (apush 2 15) (iload 2) (idiv 2) (iwrite 2)"));
    for tier in TIERS.into_iter().chain(["--tier=step"]) {
        let ran = folder.run(&format!("lucajit {tier} p.lvm"));
        ran.told(1, "p.lvm, source line 2: runtime error: division by zero")
            .told(1, "at p.lvm:18, instruction 9: (idiv 2)");
    }
}

#[test]
fn written_bytecode_holds_no_control_characters() {
    let text = file("(spush 1 \"a\x1b[2J\") (swrite 1)").replace(" Row ", " \"R\x1b\u{202e}\" ");
    let written = Program::load("p.lvm", text).unwrap().to_lvm();
    assert!(!written.contains(['\x1b', '\u{202e}']));
    Folder::new().with("p.lvm", written).run("lucajit p.lvm").wrote("a\x1b[2J");
}
