//! Which errors and warnings the commands show, and in what form.

use assert_cmd::Command;

const LUCAJIT: &str = env!("CARGO_BIN_EXE_lucajit");
const LC: &str = env!("CARGO_BIN_EXE_lc");
const DOUBTFUL: &str = "PROGRAM P; BEGIN WRITE \"a\\n\"; END.";

#[track_caller]
fn stderr_of(command: &str, options: &[&str], program: &str, status: i32) -> String {
    let ran = Command::new(command).args(options).write_stdin(program).assert().code(status);
    String::from_utf8(ran.get_output().stderr.clone()).unwrap()
}

#[test]
fn a_plain_run_keeps_warnings_from_a_pipe() {
    assert_eq!(stderr_of(LUCAJIT, &[], DOUBTFUL, 0), "");
    let checks = [(LUCAJIT, "--check"), (LUCAJIT, "--message-format=json"), (LC, "-Lstack"), (LC, "-Lsem")];
    for (command, option) in checks {
        assert!(stderr_of(command, &[option], DOUBTFUL, 0).contains("no escapes"), "{option}");
        assert!(!stderr_of(command, &[option, "--no-warnings"], DOUBTFUL, 0).contains("no escapes"), "{option}");
    }
}

#[test]
fn twenty_errors_are_shown_unless_more_are_asked_for() {
    let program = format!("PROGRAM P; VAR i : INTEGER; BEGIN\n{}END.", "i++;\n".repeat(30));
    let count = |options: &[&str]| stderr_of(LUCAJIT, options, &program, 3).matches("unexpected `++`").count();
    assert_eq!(count(&[]), 20);
    assert_eq!(count(&["--message-format=json"]), 20);
    assert_eq!(count(&["--max-errors=1"]), 1);
    assert_eq!(count(&["--max-errors=0"]), 30);
    assert!(stderr_of(LC, &[], &program, 3).contains("10 more not shown"));
}

#[test]
fn fixes_are_edits_in_json() {
    let program = "PROGRAM P; BEGIN IF 1 == 2 THEN ENDIF; END.";
    let report = stderr_of(LUCAJIT, &["--message-format=json"], program, 3);
    for field in [r#""message":"write `=`""#, r#""start":22"#, r#""end":24"#, r#""text":"=""#] {
        assert!(report.contains(field), "{report}");
    }
}
