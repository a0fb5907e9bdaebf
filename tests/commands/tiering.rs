//! What is compiled and when, and what can be seen of it.

use std::os::unix::process::CommandExt;

use crate::{Folder, TIERS};

/// `Hot` is called `n` times from a loop, and `Cold` once. Neither is small enough to be inlined.
fn hot_and_cold() -> Folder {
    let body = format!("BEGIN {} END;", "sum := (sum * 3 + 1) % 1001;".repeat(100));
    let declarations = format!("VAR n : INTEGER; VAR sum : INTEGER; PROCEDURE Hot(); {body} PROCEDURE Cold(); {body}");
    Folder::with_luca(&declarations, "READ n;\nWHILE n > 0 DO Hot(); n := n - 1; ENDDO; Cold(); WRITE sum;")
}

fn compiled(stats: &str) -> Vec<&str> {
    let rows = stats.lines().skip_while(|line| *line != "Compiled").skip(2).take_while(|line| !line.is_empty());
    rows.map(|row| row.trim_start().split("  ").next().unwrap()).collect()
}

#[test]
fn jit_after_switches_at_exactly_its_count() {
    let folder = hot_and_cold();
    let stats = |rounds: u32| folder.run(&format!("echo {rounds} | lucajit p.luc --stats --jit-after 10")).stderr;
    // A loop's head is reached once more than its body.
    assert_eq!(compiled(&stats(8)), [""; 0]);
    assert_eq!(compiled(&stats(9)), ["$MAIN, loop at line 5"]);
    assert_eq!(compiled(&stats(10)), ["$MAIN, loop at line 5", "Hot"]);
}

#[test]
fn cold_code_is_compiled_only_by_the_jit_tier() {
    let stats = |tier: &str| hot_and_cold().run(&format!("echo 5 | lucajit p.luc --stats {tier}")).stderr;
    assert_eq!(compiled(&stats("--tier=auto")), [""; 0]);
    assert_eq!(compiled(&stats("--tier=interp")), [""; 0]);
    assert_eq!(compiled(&stats("--tier=jit")), ["$MAIN", "Cold", "Hot"]);
}

#[test]
fn recursion_through_both_tiers_goes_a_million_deep() {
    let step = |own: u32, other: u32| {
        let formal = own + 1;
        format!(
            "(begin 1 {own} 1 0 9 1 0) (apush 1 {formal}) (iload 1) (ipush 1 0) (ieq 1 9)
             (apush 1 {formal}) (iload 1) (ipush 1 1) (isub 1) (call 1 {other}) (jmp 1 1) (spush 1 \"\") (swrite 1) (end 1 {own})"
        )
    };
    let symbols =
        [15, 17].map(|n| format!("({n} ProcedureSy P{n} 1 0 ({0}) () 0 1) ({0} FormalSy k 1 1 1 1 9 0 1 VAL)", n + 1));
    let main = "(begin 1 14 0 0 9 0 0) (ipush 1 1000000) (call 1 15) (cpush 1 'y') (cwrite 1) (end 1 14)";
    let module = format!("(({}) ((info 1 8 0 0 0 14 0) {} {} {main}))", symbols.join(" "), step(15, 17), step(17, 15));
    let folder = Folder::new().with("p.lvm", module);
    for tier in TIERS.into_iter().chain(["--jit-after 1", "--jit-after 400000"]) {
        folder.run(&format!("lucajit p.lvm {tier}")).wrote("y");
    }
}

#[test]
fn endless_tail_recursion_overflows_the_stack() {
    let folder = Folder::with_luca("PROCEDURE Again(n : INTEGER); BEGIN Again(n + 1); END;", "Again(0);");
    for tier in TIERS {
        folder.run(&format!("lucajit p.luc {tier}")).told(1, "stack overflow").told(1, "called from $MAIN, line 4");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn without_executable_memory_auto_interprets_and_jit_says_why() {
    let folder = hot_and_cold();
    let denied = |options: &str| {
        let mut shell = folder.shell(&format!("echo 50 | lucajit p.luc {options}"));
        let deny = || {
            // SAFETY: this only changes what the new process may do.
            let status = unsafe { libc::prctl(libc::PR_SET_MDWE, libc::PR_MDWE_REFUSE_EXEC_GAIN, 0, 0, 0) };
            if status == 0 { Ok(()) } else { Err(std::io::Error::last_os_error()) }
        };
        // SAFETY: `deny` makes one system call, which is allowed after a fork.
        unsafe { shell.pre_exec(deny) }.output()
    };
    let Ok(auto) = denied("--jit-after 1 --stats") else {
        return eprintln!("skipped: this kernel cannot deny executable memory");
    };
    assert_eq!(String::from_utf8_lossy(&auto.stdout), folder.run("echo 50 | lucajit p.luc --tier=interp").stdout);
    assert!(auto.status.success() && String::from_utf8_lossy(&auto.stderr).contains("denies executable memory"));
    let jit = denied("--tier=jit").unwrap();
    assert_eq!(jit.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&jit.stderr).contains("denies executable memory"));
}

#[test]
fn perf_is_told_the_names_of_compiled_procedures() {
    let script = "PERF_BUILDID_DIR=. lucajit p.luc --tier=jit <<< 1 & wait; cat /tmp/perf-$!.map; rm /tmp/perf-$!.map";
    hot_and_cold().run(script).showed(" Hot\n").showed(" $MAIN\n");
}

#[test]
fn machine_code_is_marked_with_its_source_lines() {
    hot_and_cold().run("lucajit p.luc --emit=asm").showed("; procedure Hot").showed("; line 4: READ n;");
    hot_and_cold().run("lucajit p.luc --emit=asm --portable").showed("; procedure Hot");
}

#[test]
fn names_and_strings_stay_text_in_a_graph() {
    let graph = Folder::with_luca("", r#"WRITE "<b>&\N</b>";"#).run("lucajit p.luc --emit=cfg");
    graph.showed(r"&#60;b&#62;&#38;\\N&#60;/b&#62;");
    assert!(!graph.stdout.contains("<b>&"));
}
