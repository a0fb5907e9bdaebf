//! `--message-format=json`, `--check` on several files, and what a report may put on a terminal.

use serde_json::{Value, json};

use crate::{ALL_TIERS, Folder, Ran};

/// Demands that standard error holds nothing but objects with a type.
#[track_caller]
pub fn objects(ran: &Ran, kind: &str) -> Vec<Value> {
    let parse = |line| serde_json::from_str::<Value>(line).unwrap_or_else(|_| panic!("not JSON: {ran:#?}"));
    ran.stderr.lines().map(parse).filter(|object| object["type"].as_str().unwrap() == kind).collect()
}

/// Demands that there is exactly one, at the end.
#[track_caller]
pub fn outcome(ran: &Ran) -> Value {
    let outcomes = objects(ran, "outcome");
    assert!(outcomes.len() == 1 && ran.stderr.lines().last().unwrap().contains("outcome"), "{ran:#?}");
    outcomes[0].clone()
}

#[test]
fn each_ending_has_its_status_in_every_tier() {
    let declarations = "TYPE P = REF INTEGER; VAR p : P; VAR n : INTEGER; PROCEDURE F(); BEGIN F(); WRITE 1; END;";
    for (statements, options, exit, status) in [
        ("WRITE 1;", "", 0, "ok"),
        ("WRITE m;", "", 3, "refused"),
        ("WRITE 1 / n;", "", 1, "error"),
        ("LOOP ENDLOOP;", "--timeout 0.2", 1, "timeout"),
        ("p := NEW P;", "-h 2", 1, "out-of-memory"),
        ("F();", "--max-memory 20M", 1, "stack-overflow"),
        ("WRITE 100;", "--max-output 2", 1, "output-limit"),
    ] {
        for tier in ALL_TIERS {
            let folder = Folder::with_luca(declarations, statements);
            let ran = folder.run(&format!("lucajit --message-format=json {tier} {options} p.luc"));
            let outcome = outcome(&ran);
            assert_eq!((ran.status, outcome["status"].as_str()), (Some(exit), Some(status)), "{tier}");
            assert!(outcome["seconds"].as_f64().unwrap() > 0.0 && outcome["peak_bytes"].as_u64().unwrap() > 0);
            let errors = objects(&ran, "diagnostic").into_iter().filter(|it| it["severity"] == "error");
            assert_eq!(errors.count(), usize::from(exit != 0));
        }
    }
}

#[test]
fn a_diagnostic_has_its_place_and_fixes_that_count_bytes() {
    let text = "PROGRAM P; -- é\nVAR n : INTEGER;\nBEGIN\n  IF n == 1 THEN ENDIF;\nEND.\n";
    let at = text.find("==").unwrap();
    for command in ["lucajit", "lc"] {
        let ran = Folder::new().with("p.luc", text).run(&format!("{command} --message-format json p.luc"));
        let diagnostic = &objects(&ran, "diagnostic")[0];
        let place = [&diagnostic["severity"], &diagnostic["file"], &diagnostic["line"], &diagnostic["column"]];
        assert_eq!(json!(place), json!(["error", "p.luc", 4, 8]));
        assert_eq!(diagnostic["fixes"][0]["edits"], json!([{"start": at, "end": at + 2, "text": "="}]));
        assert_eq!(outcome(&ran)["status"], "refused");
    }
}

#[test]
fn traces_reports_and_mistakes_of_usage_are_objects_too() {
    let folder = Folder::with_luca("TYPE P = REF INTEGER; VAR p : P;", "p := NEW P;");
    let ran = folder.run("lucajit --message-format=json -t --stats --profile p.luc");
    assert_eq!(objects(&ran, "trace")[0]["text"], "NEW: allocated 16 bytes for type P.");
    assert_eq!((objects(&ran, "stats").len(), objects(&ran, "profile").len()), (1, 1));
    assert_eq!(outcome(&ran)["status"], "ok");
    for mistake in ["absent.luc", "--no-such-option", "p.luc p.luc"] {
        let ran = folder.run(&format!("lucajit --message-format=json {mistake}"));
        assert_eq!((ran.status, objects(&ran, "diagnostic").len()), (Some(2), 1));
        assert_eq!(outcome(&ran)["status"], "error");
    }
}

#[test]
fn check_goes_through_all_its_files() {
    let folder = Folder::with_luca("", "LOOP WRITE 1; ENDLOOP;").with("a.luc", "PROGRAM").with("b.lvm", "(()");
    folder.run("lucajit --check p.luc p.luc").wrote("");
    folder.run("lucajit --check a.luc p.luc b.lvm p.luc").told(3, "a.luc:1").told(3, "b.lvm:1");
    folder.run("lucajit --check absent.luc a.luc").told(2, "cannot read absent.luc").told(2, "a.luc:1");
    let ran = folder.run("lucajit --check --message-format=json a.luc b.lvm p.luc");
    assert_eq!(outcome(&ran)["status"], "refused");
    assert_eq!(objects(&ran, "diagnostic").last().unwrap()["file"], "b.lvm");
}

#[test]
fn an_error_starts_on_its_own_line_where_it_would_join_the_output() {
    for (output, expected) in [("WRITE 7;", "7\np.luc:4:"), ("WRITE 7; WRITELN;", "7\np.luc:4:"), ("", "p.luc:4:")] {
        let folder = Folder::with_luca("VAR n : INTEGER;", &format!("{output} WRITE 1 / n;"));
        assert!(folder.run("lucajit p.luc 2>&1").stdout.starts_with(expected));
        assert!(folder.run("lucajit p.luc").stderr.starts_with("p.luc:4:"));
    }
}

#[test]
fn end_of_input_says_when_standard_input_was_the_program() {
    let folder = Folder::with_luca("VAR n : INTEGER;", "READ n;");
    for command in ["lc p.luc | lucajit", "lucajit - < p.luc"] {
        folder.run(command).told(1, "end of input").told(1, "standard input was the program");
    }
    for command in ["lucajit p.luc", "lc p.luc | lucajit --input /dev/null"] {
        assert!(!folder.run(command).told(1, "end of input").stderr.contains("was the program"));
    }
}

#[test]
fn no_report_or_dump_passes_on_a_control_character() {
    const NASTY: &str = "\x1b[2J\x07\x7f\u{9b}\u{202e}";
    let source = format!("PROGRAM P; VAR n : INTEGER; BEGIN\nREAD n; WRITE \"{NASTY}\"; -- {NASTY}\nEND.");
    let symbols = format!(
        r#"(15 TypeSy "T{NASTY}" 1 0 RefType 1 1) (16 VariableSy "v{NASTY}" 1 0 15 0 0) (17 ProcedureSy "p{NASTY}" 1 0 () () 0 0)"#
    );
    let code = format!(
        r#"(begin 1 17 0 0 9 0 0) (apush 1 16) (new 1 15) (astore 1) (fail 2 "{NASTY}") (end 2 17)
           (begin 3 14 0 0 9 0 0) (call 3 17) (end 4 14)"#
    );
    let folder =
        Folder::new().with("p.luc", source).with("p.lvm", format!("(({symbols}) ((info 1 8 1 0 0 14 0) {code}))"));
    let stages = ["lvm", "ir", "opt-ir", "clif", "asm", "cfg"].map(|stage| format!("lucajit --emit={stage}"));
    let runs = ALL_TIERS.map(|tier| format!("lucajit {tier} -t --stats --profile"));
    let mut commands: Vec<String> =
        ["lex", "parse", "sem", "tree", "stack"].map(|phase| format!("lc -L {phase} p.luc")).into();
    for command in
        stages.iter().chain(&runs).map(String::as_str).chain(["lucajit -t --message-format=json", "lucajit --test"])
    {
        commands.extend(["p.luc", "p.lvm"].map(|file| format!("{command} {file}")));
    }
    for command in commands {
        let ran = folder.run(&format!("{command} 2>&1"));
        assert!(matches!(ran.status, Some(0 | 1)) && !ran.stdout.is_empty(), "{command}: {ran:#?}");
        assert!(!ran.stdout.contains(['\x1b', '\x07', '\x7f', '\u{9b}', '\u{202e}']), "{command}: {ran:#?}");
    }
}
