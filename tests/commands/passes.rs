//! Looking at the optimiser, and switching off its passes.

use crate::Folder;

fn folder() -> Folder {
    let declarations = "TYPE Row = ARRAY 100 OF INTEGER; VAR row : Row; VAR n : INTEGER; VAR i : INTEGER; \
        PROCEDURE Half(VAR x : INTEGER); BEGIN x := x / 2; END;";
    Folder::with_luca(declarations, "READ n; FOR i := 0 TO n DO Half(n); row[n] := row[n] + i; ENDFOR; WRITE row[0];")
}

#[test]
fn the_ir_can_be_printed_after_each_pass() {
    let printed = folder().run("lucajit --emit=passes --procedure=Half p.luc").stdout;
    let passes: Vec<&str> = printed.lines().filter_map(|line| line.strip_prefix("; after ")).collect();
    let position = |pass| passes.iter().position(|&it| it == pass).unwrap_or_else(|| panic!("{pass} in {passes:?}"));
    assert!(position("ssa") < position("by-value") && position("by-value") < position("divide"));
    assert!(!printed.contains("$MAIN"), "{printed}");
}

#[test]
fn every_stage_after_the_bytecode_can_be_limited_to_one_procedure() {
    for stage in ["ir", "opt-ir", "clif", "asm", "cfg"] {
        let printed = folder().run(&format!("lucajit --emit={stage} --procedure Half p.luc")).stdout;
        assert!(printed.contains("Half") && !printed.contains("$MAIN"), "{stage}: {printed}");
    }
    assert_eq!(folder().run("lucajit --emit=lvm --procedure Half p.luc").status, Some(2));
}

#[test]
fn an_unknown_procedure_or_pass_is_wrong_usage_and_lists_the_known_ones() {
    for (options, known) in [("--emit=ir --procedure=half", "Half"), ("--disable-pass=inlining", "inline")] {
        let ran = folder().run(&format!("lucajit {options} p.luc"));
        assert!(ran.status == Some(2) && ran.stderr.contains(known), "{ran:?}");
    }
}

#[test]
fn a_pass_that_is_switched_off_does_not_run_and_the_result_stays() {
    assert!(!folder().run("lucajit --emit=opt-ir p.luc").stdout.contains("call Half"));
    let printed = folder().run("lucajit --emit=opt-ir --disable-pass=inline,divide p.luc").stdout;
    assert!(printed.contains("call Half") && printed.contains(" / 2"), "{printed}");

    let all = lucajit::Program::pass_names().join(",");
    for options in [String::new(), format!("--disable-pass={all}")] {
        assert_eq!(folder().run(&format!("echo 20 | lucajit --tier=jit {options} p.luc")).stdout, "204");
    }
}

#[test]
fn the_statistics_say_why_a_hot_check_stays() {
    let report = folder().run("echo 20 | lucajit --tier=jit --stats p.luc").stderr;
    let remark = report.lines().find(|line| line.contains("check of an index")).unwrap_or_else(|| panic!("{report}"));
    assert!(remark.trim_start().starts_with('4') && remark.contains("does not follow a counter"), "{remark}");
}
