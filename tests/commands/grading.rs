//! `--test`.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Read};

use crate::json::objects;
use crate::stopping::{end_with, start, terminal};
use crate::{ALL_TIERS, Folder};

/// A program that has read `n`.
fn luca(statements: &str) -> String {
    let declarations = "TYPE L = REF N; TYPE N = RECORD [next : L]; VAR l : L; VAR m : L; VAR n : INTEGER;
        PROCEDURE F(); BEGIN F(); WRITE 1; END;";
    format!("PROGRAM P; {declarations}\nBEGIN READ n;\n{statements}\nEND.\n")
}

const SQUARE: &str = "WRITE n * n; WRITELN;";

/// A folder with the subfolders `cases`, where 2 gives 4 and 5 gives 25, and `class`.
fn course() -> Folder {
    let folder = Folder::new();
    folder.run("mkdir cases class").wrote("");
    folder
        .with("cases/five.in", "5")
        .with("cases/five.out", "25\n")
        .with("cases/two.in", "2")
        .with("cases/two.out", "4\n")
}

#[test]
fn two_hundred_mixed_submissions_are_graded_by_one_command() {
    let folder = course().with("square.luc", luca(SQUARE));
    let bytecode = folder.run("lc square.luc").stdout;
    let giant = "PROGRAM P; TYPE A = ARRAY 200000000 OF REAL; VAR a : A; BEGIN READ a[7]; END.";
    // The verdicts are those for `five` and `two`.
    let kinds: [(usize, &str, Vec<u8>, [&str; 2]); 13] = [
        (70, "luc", luca(SQUARE).into(), ["passed"; 2]),
        (20, "lvm", bytecode.clone().into(), ["passed"; 2]),
        (30, "luc", luca("WRITE n + n; WRITELN;").into(), ["ok", "passed"]),
        (10, "luc", luca("WRITE n * n;").into(), ["ok"; 2]),
        (10, "luc", luca(&format!("{SQUARE} WRITE 1 / (n - 2);")).into(), ["ok", "error"]),
        (7, "luc", luca("LOOP m := NEW L; m^.next := l; l := m; ENDLOOP;").into(), ["out-of-memory"; 2]),
        (7, "luc", giant.into(), ["out-of-memory"; 2]),
        (7, "luc", luca("F();").into(), ["stack-overflow"; 2]),
        (7, "luc", luca("LOOP WRITE 1234567; ENDLOOP;").into(), ["output-limit"; 2]),
        (10, "luc", b"\x89PNG\r\n\x1a\n\0\0\xff".into(), ["refused"; 2]),
        (10, "iml", Vec::new(), ["refused"; 2]),
        (8, "lvm", bytecode[..bytecode.len() / 2].into(), ["refused"; 2]),
        (4, "luc", luca(&format!("WHILE n = 5 DO ENDDO; {SQUARE}")).into(), ["timeout", "passed"]),
    ];
    let mut expected = BTreeMap::new();
    for (count, extension, contents, verdicts) in kinds {
        for _ in 0..count {
            let name = format!("class/{:03}.{extension}", expected.len() / 2);
            fs::write(folder.0.path().join(&name), &contents).unwrap();
            expected.extend(
                ["five", "two"].into_iter().zip(verdicts).map(|(case, verdict)| (format!("{name} {case}"), verdict)),
            );
        }
    }
    assert_eq!(expected.len(), 2 * 200);

    let ran =
        folder.run("lucajit --test class --cases cases --jobs 4 --timeout 5 --max-memory 10M --message-format=json");
    let outcomes = objects(&ran, "outcome");
    let mut found = BTreeMap::new();
    for outcome in &outcomes {
        let text = |field: &str| outcome[field].as_str().unwrap();
        let verdict = if outcome["passed"] == true { "passed" } else { text("status") };
        found.insert(format!("{} {}", text("program"), text("case")), verdict);
    }
    assert_eq!((ran.status, outcomes.len(), found), (Some(1), expected.len(), expected));
    assert!(ran.stdout.ends_with("\n214 passed, 186 failed\n"), "{}", ran.stdout);
}

#[test]
fn the_table_shows_each_verdict_and_what_went_wrong() {
    let folder = course()
        .with("class/ann.luc", luca("WRITE n + n; WRITELN;"))
        .with("class/bob.luc", luca("WRITE 50 / (n - 2) + 9; WRITELN;"))
        .with("class/cy.docx", "");
    let ran = folder.run("lucajit --test class --cases cases | sed 's/[0-9]*\\.[0-9][0-9]$/T/; s/  */ /g'");
    ran.wrote(
        "program case verdict seconds
class/ann.luc five wrong output T
 output line 1: expected `25`, found `10`
class/ann.luc two passed T
class/bob.luc five passed T
class/bob.luc two error T
 line 4: division by zero: the dividend is 50
 output line 1: expected `4`, found the end

skipped class/cy.docx
2 passed, 2 failed
",
    );
}

#[test]
fn a_case_may_lie_beside_its_program_and_options_reach_each_run() {
    let folder = Folder::new().with("-a.b.luc", luca("WRITE n * n;")).with("-a.b.in", "65536").with("-a.b.out", "0");
    for tier in ALL_TIERS {
        folder
            .run(&format!("lucajit --test {tier} --word-size 32 --gc-stress -h 100 -- -a.b.luc"))
            .showed("1 passed, 0 failed");
    }
    let ran = folder.run("lucajit --test .");
    assert!(ran.status == Some(1) && ran.stdout.contains("expected `0`, found `4294967296`"), "{ran:#?}");
    assert!(folder.run("rm ./*.out; lucajit --test .").stdout.contains("the case has no .out file"));
}

#[test]
fn files_that_never_end_fail_only_their_own_runs() {
    let folder = Folder::new().with("good.luc", "PROGRAM P; BEGIN END.").with("stuck.luc", "PROGRAM P; BEGIN END.");
    let ran = folder.run("mkfifo stuck.in; ln -s /dev/zero zeros.lvm; ln -s absent link.luc; ln -s . loop; lucajit --test . --max-memory 20M");
    for phrase in
        ["stuck.in: it is not a plain file", "out-of-memory", "cannot read ./link.luc", "\n1 passed, 3 failed"]
    {
        assert!(ran.stdout.contains(phrase), "no `{phrase}`: {ran:#?}");
    }
}

#[test]
fn nothing_to_grade_is_wrong_usage() {
    let folder = course().with("p.luc", luca(SQUARE));
    folder.run("lucajit --test class").told(2, "no programs to test");
    folder.run("lucajit --test p.luc --cases class").told(2, "no cases in class");
    folder.run("lucajit --test p.luc absent").told(2, "cannot read absent");
    folder.run("lucajit p.luc --cases cases").told(2, "--test");
}

#[test]
fn only_a_terminal_gets_a_progress_bar() {
    let folder = course().with("p.luc", luca(SQUARE));
    assert_eq!(folder.run("lucajit --test p.luc --cases cases").showed("2 passed").stderr, "");
    let (mut screen, device) = terminal();
    assert!(folder.shell("lucajit --test p.luc --cases cases").stderr(device).output().unwrap().status.success());
    let mut shown = Vec::new();
    // Linux ends a terminal that nobody holds with an error.
    let _ = screen.read_to_end(&mut shown);
    assert!(String::from_utf8_lossy(&shown).contains("---] 1/2, 0 failed"), "{shown:?}");
}

#[test]
fn a_signal_ends_the_runs_too() {
    let folder = course().with("a.luc", luca(SQUARE));
    folder.run("mkfifo c.luc").wrote("");
    let mut child = start(&folder, "--test a.luc c.luc --cases cases --jobs 1 --timeout 100");
    let mut table = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(table.nth(2).unwrap().unwrap().contains("passed"));
    // Opening the pipe waits for the run that reads its program from there. A write fails once that has ended.
    let mut pipe = fs::OpenOptions::new().write(true).open(folder.0.path().join("c.luc")).unwrap();
    assert!(end_with(libc::SIGTERM, child)[1].contains("interrupted"));
    let blanks = [b' '; 1 << 16];
    assert!((0..1_000).any(|_| std::io::Write::write_all(&mut pipe, &blanks).is_err()));
}
