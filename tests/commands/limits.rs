//! Both sides of the limits in `docs/limits.md`.

use crate::{Folder, TIERS};

/// A folder with `p.lvm`. Its main procedure runs `code` and then writes `ok`.
fn bytecode(symbols: &str, before_main: &str, code: &str) -> Folder {
    let main = format!("(begin 1 14 0 0 9 0 0) {code} (spush 1 ok) (swrite 1) (end 1 14)");
    Folder::new().with("p.lvm", format!("(({symbols}) ((info 1 8 1 0 0 14 0) {before_main} {main}))\n"))
}

/// The program made for `limit` runs in every tier, and the one for `limit + 1` is refused.
#[track_caller]
fn check_limit(limit: u64, program: impl Fn(u64) -> Folder) {
    let within = program(limit);
    for tier in TIERS {
        within.run(&format!("lucajit {tier} p.lvm")).wrote("ok");
    }
    program(limit + 1).run("lucajit p.lvm").told(3, "too large");
}

/// An array of this many words, as symbol 15.
fn array(words: u64) -> String {
    format!("(15 TypeSy A 1 0 ArrayType {words} 1 0)")
}

/// Two variables that take this many words in all: an array 16 and an integer 17.
fn variables(words: u64, level: u32) -> String {
    format!("{} (16 VariableSy a 1 {level} 15 0 0) (17 VariableSy n 1 {level} 1 0 0)", array(words - 1))
}

const DATA_WORDS: u64 = 250_000_000;

#[test]
fn size_of_a_type() {
    check_limit(DATA_WORDS, |words| bytecode(&array(words), "", ""));
}

#[test]
fn size_of_the_globals() {
    let use_last = format!("(apush 1 16) (ipush 1 {}) (indexof 1 15) (ipush 1 5) (istore 1)", DATA_WORDS - 2);
    check_limit(DATA_WORDS, |words| bytecode(&variables(words, 0), "", &use_last));
}

/// A program whose procedure 18 has locals of this many words, and reads into the array if input says so.
fn with_locals(words: u64, main: &str) -> Folder {
    let symbols = format!("{} (18 ProcedureSy P 1 0 () (16 17) 0 0)", variables(words, 1));
    let body = "(apush 1 16) (getbyte 1) (ipush 1 1) (iadd 1) (indexof 1 15) (iload 1) (iwrite 1)";
    bytecode(&symbols, &format!("(begin 1 18 0 0 9 0 0) {body} (end 1 18)"), main)
}

#[test]
fn size_of_the_locals() {
    check_limit(DATA_WORDS, |words| with_locals(words, ""));
}

#[test]
fn a_large_frame_fits_the_stack() {
    let folder = with_locals(40_000_000, "(call 1 18)");
    for tier in TIERS {
        folder.run(&format!("lucajit {tier} p.lvm")).wrote("0ok");
    }
}

#[test]
fn nesting_of_types() {
    check_limit(1_000, |depth| {
        let array_of = |(number, element): (u64, u64)| format!("({number} TypeSy A 1 0 ArrayType 1 {element} 0)");
        let pointer = "(15 TypeSy P 1 0 RefType 100 1) (16 VariableSy deep 1 0 100 0 0)";
        let arrays: String = (100..).zip((101..100 + depth).chain([15])).map(array_of).collect();
        bytecode(&(arrays + pointer), "", "(new 1 15) (gc 1) (pushnull 1) (aeq 1 1)")
    });
}

#[test]
fn nesting_of_source_whatever_the_shells_limits() {
    let nested = |depth| format!("WRITE {}n{};", "n + n * (".repeat(depth), ")".repeat(depth));
    for ulimit in ["-s 8192", "-s 1024", "-S -s 1024", "-v 2000000"] {
        let run = |depth| {
            Folder::with_luca("VAR n : INTEGER;", &nested(depth)).run(&format!("ulimit {ulimit}; lucajit p.luc"))
        };
        run(1_000).wrote("0");
        run(1_001).told(3, "nested too deeply");
    }
}

#[test]
fn depth_of_the_operand_stack() {
    check_limit(4_096, |depth| {
        let (pushes, sums) = ("(ipush 1 1)".repeat(depth as usize), "(iadd 1)".repeat(depth as usize - 2));
        bytecode("", "", &format!("{pushes} {sums} (ieq 1 1)"))
    });
}

#[test]
fn a_deep_operand_stack_across_many_branches() {
    let carrying = |branches| {
        let jumps = "(jmp 1 1)".repeat(branches);
        bytecode("", "", &format!("{} {jumps} {} (ieq 1 1)", "(ipush 1 1)".repeat(1_000), "(iadd 1)".repeat(998)))
    };
    carrying(4_000).run("lucajit p.lvm").wrote("ok");
    carrying(40_000).run("lucajit p.lvm").told(3, "too large");
}

#[test]
fn number_of_formals() {
    check_limit(1_000, |count| {
        let numbers: String = (1..=count).map(|n| format!("{} ", 100 + n)).collect();
        let formals: String = (1..=count).map(|n| format!("({} FormalSy f 1 1 1 1 9 0 {n} VAL)", 100 + n)).collect();
        let symbols = format!("(15 ProcedureSy P 1 0 ({numbers}) () 0 0) {formals}");
        bytecode(&symbols, "(begin 1 15 0 0 9 0 0) (end 1 15)", &("(ipush 1 1)".repeat(count as usize) + "(call 1 15)"))
    });
}

#[test]
fn number_of_cores() {
    let only_the_first_writes = "(barrier 1) (core 1) (ipush 1 0) (ine 1 3)";
    check_limit(64, |count| bytecode("", &format!("(cores 1 {count} 0)"), only_the_first_writes));
}

#[test]
fn size_of_shared_memory() {
    check_limit(DATA_WORDS, |words| bytecode("", &format!("(cores 1 1 {words})"), ""));
}

/// The files are holes, so that they take no disk. One within the limit gets as far as its first error.
#[test]
fn size_of_a_file() {
    let folder = Folder::new().with("p.luc", "PROGRAM P; BEGIN END. (*").with("p.lvm", "(() ((halt 1)\n");
    for (file, limit, first_error) in [("p.luc", 64 << 20, "comment"), ("p.lvm", 512 << 20, "unknown instruction")] {
        folder.run(&format!("truncate -s {limit} {file}; lucajit {file}")).told(3, first_error);
        folder.run(&format!("truncate -s +1 {file}; lucajit {file}")).told(3, "too large");
    }
    folder.run("lucajit < /dev/zero").told(3, "too large");
}
