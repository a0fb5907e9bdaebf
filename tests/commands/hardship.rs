//! Endless programs, unusable files and a system that says no.

use crate::{Folder, TIERS};

const ENDLESS_OUTPUT: &str = "LOOP WRITE 1234567; ENDLOOP;";
const ENDLESS_RECURSION: &str = "PROCEDURE F(n : INTEGER); BEGIN F(n + 1); WRITE n; END;";

/// A named pipe that stays open, and that nobody else reads or writes.
const IDLE_PIPE: &str = "rm -f idle; mkfifo idle; exec 3<>idle";

#[test]
fn a_timeout_stops_an_endless_loop_and_keeps_its_output() {
    for tier in TIERS {
        let ran = Folder::with_luca("", "WRITE 1; LOOP ENDLOOP;").run(&format!("lucajit {tier} --timeout 0.5 p.luc"));
        assert_eq!(ran.told(1, "runtime error: timeout: still running after 0.5 s").stdout, "1");
    }
}

#[test]
fn a_timeout_stops_a_wait_for_input() {
    let folder = Folder::with_luca("VAR n : INTEGER;", "READ n;");
    for tier in TIERS {
        folder.run(&format!("{IDLE_PIPE}; lucajit {tier} --timeout 0.2 p.luc <&3")).told(1, "timeout");
    }
}

#[test]
fn a_timeout_stops_a_wait_for_the_program() {
    for script in [&format!("{IDLE_PIPE}; echo '((' >&3; lucajit <&3"), "mkfifo p.lvm; lucajit p.lvm"] {
        Folder::new().run(&format!("{script} --timeout 0.2")).told(1, "timeout: still waiting for the program");
    }
}

#[test]
fn a_timeout_stops_a_wait_on_a_full_pipe() {
    let folder = Folder::with_luca("", ENDLESS_OUTPUT);
    for tier in TIERS {
        folder.run(&format!("{IDLE_PIPE}; lucajit {tier} --timeout 0.2 p.luc >&3")).told(1, "timeout");
    }
    folder.run(&format!("{IDLE_PIPE}; lucajit --timeout 0.2 p.luc >&3 2>&3")).told(1, "");
}

#[test]
fn an_error_on_one_core_stops_another_that_waits_for_input() {
    let code = "(() ((info 1 8 1 0 0 14 0) (cores 1 2 0) (begin 1 14 0 0 9 0 0) (barrier 1)
        (core 1) (ipush 1 0) (ieq 1 2) (fail 2 \"gave up\") (getbyte 3) (putbyte 3) (end 4 14)))";
    for tier in TIERS {
        let ran = Folder::new().with("p.lvm", code).run(&format!("{IDLE_PIPE}; lucajit {tier} p.lvm <&3"));
        ran.told(1, "source line 2: runtime error: gave up").told(1, "on core 1");
    }
}

#[test]
fn output_survives_an_error_while_its_reader_is_slow() {
    let folder = Folder::with_luca("VAR n : INTEGER;", "FOR n := 1 TO 100000 DO WRITE 'x'; ENDFOR; WRITE n / (n - n);");
    let ran = folder.run("lucajit --timeout 100 p.luc | (sleep 0.5; wc -c)");
    ran.showed("100000").told(0, "division by zero");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::with_luca("", ENDLESS_OUTPUT);
    for tier in TIERS {
        folder.run(&format!("lucajit {tier} p.luc | head -c 3; echo \" ${{PIPESTATUS[0]}}\"")).wrote("123 1\n");
    }
    let folder = Folder::with_luca("", &"WRITE 1;".repeat(20_000));
    folder.run("lc p.luc | head -c 1; echo \" ${PIPESTATUS[0]}\"").wrote("( 1\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported() {
    for statements in ["WRITE 1;", ENDLESS_OUTPUT] {
        for command in ["lucajit --tier=interp", "lucajit --tier=jit", "lucajit --emit=ir", "lc"] {
            let ran = Folder::with_luca("", statements).run(&format!("{command} p.luc > /dev/full"));
            ran.told(1, "cannot write the output: No space left");
        }
    }
    Folder::with_luca("", "WRITE x;").run("lucajit p.luc 2> /dev/full").told(3, "");
}

#[test]
fn a_limit_on_the_size_of_output_is_reported() {
    Folder::with_luca("", ENDLESS_OUTPUT).run("ulimit -f 10; lucajit p.luc > out").told(1, "File too large");
}

#[test]
fn what_is_no_program_is_named() {
    let folder = Folder::new().with("empty.luc", "").with("blank.lvm", " \n").with("image", b"\x89PNG\r\n\x1a\n\0\0");
    for command in ["lucajit", "lc"] {
        folder.run(&format!("{command} absent.luc")).told(2, "cannot read absent.luc: No such file");
        folder.run(&format!("{command} .")).told(2, "cannot read .: Is a directory");
        folder.run(&format!("{command} < .")).told(2, "cannot read <stdin>: Is a directory");
        folder.run(&format!("{command} image")).told(3, "image: error: syntax error: this looks like a binary file");
        for empty in ["empty.luc", "blank.lvm", "< /dev/null", "<&-"] {
            folder.run(&format!("{command} {empty}")).told(3, "the program is empty");
        }
    }
}

#[test]
fn unusable_input_is_a_run_time_error() {
    let folder = Folder::with_luca("VAR n : INTEGER;", "READ n;");
    folder.run("lucajit p.luc < .").told(1, "p.luc:4:").told(1, "cannot read the input");
    folder.run("lucajit p.luc < /dev/zero").told(1, "invalid input");
}

#[cfg(target_os = "linux")]
mod under_a_memory_limit {
    use super::*;

    #[test]
    fn ordinary_programs_run_and_endless_recursion_ends() {
        let folder = Folder::with_luca(ENDLESS_RECURSION, "F(0);")
            .with("deep.luc", include_str!("../cases/luca/deep_recursion.luc"))
            .with("list.luc", include_str!("../cases/luca/gc_long_list.luc"));
        for tier in TIERS {
            let run = |program: &str| folder.run(&format!("ulimit -v 2000000; lucajit {tier} {program}"));
            run("deep.luc").wrote(include_str!("../cases/luca/deep_recursion.out"));
            run("list.luc").wrote(include_str!("../cases/luca/gc_long_list.out"));
            run("p.luc").told(1, "stack overflow");
        }
    }

    #[test]
    fn data_that_does_not_fit_is_out_of_memory() {
        let list =
            "TYPE A = ARRAY 1000000 OF REAL; TYPE L = REF N; TYPE N = RECORD [a : A; next : L]; VAR l : L; VAR m : L;";
        let hoarder = Folder::with_luca(list, "LOOP m := NEW L; m^.next := l; l := m; ENDLOOP;");
        let giant = Folder::with_luca("TYPE A = ARRAY 249000000 OF REAL; VAR a : A;", "READ a[5];");
        for tier in TIERS {
            for folder in [&hoarder, &giant] {
                folder.run(&format!("ulimit -v 1900000; lucajit {tier} p.luc")).told(1, "out of memory");
            }
        }
    }

    #[test]
    fn a_program_too_large_to_load_is_out_of_memory() {
        Folder::new().run("ulimit -v 200000; lucajit /dev/zero").told(1, "out of memory");
    }
}
