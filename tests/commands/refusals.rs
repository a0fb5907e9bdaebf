//! The system refuses each allocation, mapping, change of protection and start of a thread in turn.
//!
//! A run makes thousands of allocations, so only a sample is refused unless `LUCAJIT_REFUSE_ALL` is set.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::fs;
use std::process::Command;

use crate::Folder;

const DECLARATIONS: &str = "TYPE P = REF INTEGER; VAR p : P; VAR i : INTEGER;
    PROCEDURE Add(n : INTEGER); VAR q : P; BEGIN q := NEW P; q^ := p^ + n; p := q; END;";
const STATEMENTS: &str = "WRITE 'a'; p := NEW P; FOR i := 1 TO 20 DO Add(i); GC; ENDFOR; WRITE p^;";
const TWO_CORES: &str = "(() ((info 1 8 1 0 0 14 0) (cores 1 2 0) (begin 1 14 0 0 9 0 0)
    (barrier 1) (core 1) (ipush 1 0) (ine 1 3) (spush 1 a210) (swrite 1) (end 1 14)))";
const OUTPUT: &str = "a210";

const SAMPLE_STEP: usize = 41;

/// Gives how many refusals the command survived, and how many ended it.
fn refuse_each(folder: &Folder, kind: &str, arguments: &str) -> (usize, usize) {
    let step = if kind == "allocation" && std::env::var_os("LUCAJIT_REFUSE_ALL").is_none() { SAMPLE_STEP } else { 1 };
    let (mut survived, mut ended) = (0, 0);
    for number in (1..).step_by(step) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lucajit"));
        command.args(arguments.split(' ')).current_dir(&folder.0).env("LD_PRELOAD", "./refusals.so");
        command.env("REFUSE_KIND", kind).env("REFUSE_NUMBER", number.to_string());
        let ran = assert_cmd::Command::from_std(command).timeout(crate::PATIENCE).output().unwrap();
        let (stdout, stderr) = (String::from_utf8_lossy(&ran.stdout), String::from_utf8_lossy(&ran.stderr));
        let is_true = match ran.status.code() {
            Some(0) => stdout == OUTPUT && stderr.is_empty(),
            Some(1) => OUTPUT.starts_with(&*stdout) && stderr.contains("out of memory: the system refused"),
            Some(2) => kind == "protection" && stderr.contains("the system denies executable memory"),
            _ => false,
        };
        assert!(is_true && !stderr.contains("panic"), "{kind} {number} of `{arguments}`: {ran:?}");
        if fs::remove_file(folder.0.path().join("refused")).is_err() {
            assert!(ran.status.success());
            break;
        }
        *if ran.status.success() { &mut survived } else { &mut ended } += 1;
    }
    (survived, ended)
}

fn folder() -> Folder {
    let folder = Folder::with_luca(DECLARATIONS, STATEMENTS).with("cores.lvm", TWO_CORES);
    let folder = folder.with("refusals.c", include_str!("refusals.c"));
    folder.run("cc -shared -fPIC -o refusals.so refusals.c -ldl").wrote("");
    folder
}

#[test]
fn a_refused_mapping_protection_or_thread_gives_the_result_or_a_true_message() {
    let folder = folder();
    for arguments in ["--tier=jit p.luc", "--jit-after=3 --timeout=100 p.luc", "--tier=jit cores.lvm"] {
        for kind in ["mapping", "protection", "thread"] {
            let (survived, _) = refuse_each(&folder, kind, arguments);
            assert!(survived > 0, "{kind} of `{arguments}`");
        }
    }
}

#[test]
fn a_refused_allocation_gives_the_result_or_a_true_message() {
    let folder = folder();
    for arguments in ["--tier=step p.luc", "--tier=interp cores.lvm"] {
        assert!(refuse_each(&folder, "allocation", arguments).1 > 0);
    }
    // Most are the compiler's, and the run goes on without it.
    let (survived, ended) = refuse_each(&folder, "allocation", "--jit-after=3 p.luc");
    assert!(survived > ended, "{survived} against {ended}");
}
