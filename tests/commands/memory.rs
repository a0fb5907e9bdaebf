//! `--max-memory`, `--max-output`, limits on address space, and a compiler that cannot have what it wants.

use crate::json::outcome;
use crate::{ALL_TIERS, Folder, TIERS};

const CELLS: &str = "TYPE L = REF N; TYPE N = RECORD [n : INTEGER; next : L]; VAR l : L; VAR m : L; VAR i : INTEGER;";
const ADD_CELL: &str = "m := NEW L; m^.next := l; l := m;";

/// The executable's own pages, which the limit does not count. They are many in a test build.
const EXECUTABLE_BYTES: u64 = 16_000_000;

fn list_of(cells: u32) -> Folder {
    Folder::with_luca(CELLS, &format!("FOR i := 1 TO {cells} DO {ADD_CELL} ENDFOR; GC; WRITE 1;"))
}

fn array_of(words: u32) -> Folder {
    let declarations = format!("TYPE A = ARRAY {words} OF INTEGER; VAR a : A; VAR i : INTEGER;");
    Folder::with_luca(&declarations, &format!("FOR i := 0 TO {words} - 1 BY 64 DO a[i] := 1; ENDFOR; WRITE a[0];"))
}

/// Ends with this status, and has stayed within 32 MB.
#[track_caller]
fn stays_within_limit(folder: &Folder, arguments: &str, status: &str) {
    let ran = folder.run(&format!("lucajit --max-memory 32M --message-format=json {arguments}"));
    let outcome = outcome(&ran);
    assert_eq!(outcome["status"], status, "{arguments}: {ran:#?}");
    assert!(outcome["peak_bytes"].as_u64().unwrap() < 32_000_000 + EXECUTABLE_BYTES, "{arguments}: {outcome}");
}

#[test]
fn the_limit_bounds_globals_heap_and_stack() {
    let recursion = |locals| {
        format!(
            "TYPE A = ARRAY {locals} OF INTEGER; PROCEDURE F(n : INTEGER); VAR a : A; BEGIN a[a[0]] := n; F(n + 1); WRITE a[1]; END;"
        )
    };
    for tier in ALL_TIERS {
        let arguments = format!("{tier} p.luc");
        stays_within_limit(&array_of(60_000_000), &arguments, "out-of-memory");
        stays_within_limit(&list_of(100_000_000), &arguments, "out-of-memory");
        stays_within_limit(&list_of(100_000_000), &format!("-h 1G {arguments}"), "out-of-memory");
        stays_within_limit(&Folder::with_luca(&recursion(2), "F(0);"), &arguments, "stack-overflow");
        stays_within_limit(&Folder::with_luca(&recursion(1_000), "F(0);"), &arguments, "stack-overflow");
    }
}

#[test]
fn the_limit_bounds_loading_and_all_cores_together() {
    let huge = Folder::with_luca("VAR n : INTEGER;", &"n := n + 1;".repeat(500_000));
    stays_within_limit(&huge, "p.luc", "out-of-memory");
    stays_within_limit(&huge, "< /dev/zero", "out-of-memory");

    let cores = |count| {
        let symbols = "(15 TypeSy A 1 0 ArrayType 500000 1 0) (16 TypeSy P 1 0 RefType 15 1)";
        let code = "(new 1 16) (gc 1) (barrier 1) (pushnull 1) (aeq 1 1)";
        let text = format!(
            "(({symbols}) ((info 1 8 1 0 0 14 0) (cores 1 {count} 0) (begin 1 14 0 0 9 0 0) {code} (end 1 14)))"
        );
        Folder::new().with("p.lvm", text)
    };
    stays_within_limit(&cores(1), "p.lvm", "ok");
    stays_within_limit(&cores(16), "p.lvm", "out-of-memory");
}

#[test]
fn any_part_may_have_most_of_the_limit() {
    let deep = "PROCEDURE F(n : INTEGER); BEGIN IF n > 0 THEN F(n - 1); r := r * 3 + n; ENDIF; END;";
    for tier in TIERS {
        let arguments = format!("{tier} p.luc");
        stays_within_limit(&array_of(3_200_000), &arguments, "ok");
        stays_within_limit(&list_of(500_000), &arguments, "ok");
        stays_within_limit(
            &Folder::with_luca(&format!("VAR r : INTEGER; {deep}"), "F(300000); WRITE r;"),
            &arguments,
            "ok",
        );
        let garbage = Folder::with_luca(CELLS, "FOR i := 1 TO 3000000 DO m := NEW L; ENDFOR;");
        stays_within_limit(&garbage, &format!("-h 1G {arguments}"), "ok");
        Folder::with_luca("", "WRITE 1;").run(&format!("lucajit --max-memory 1M {arguments}")).wrote("1");
    }
}

/// The least of these limits under which the command writes `1`. Below it the message is true, and above it
/// the command never fails.
#[track_caller]
fn least_sufficient(folder: &Folder, limits: impl Iterator<Item = u32>, command: impl Fn(u32) -> String) -> u32 {
    let mut least = None;
    for limit in limits {
        let ran = folder.run(&command(limit));
        if least.is_none() && ran.status != Some(0) {
            ran.told(1, "out of memory");
        } else {
            assert_eq!((ran.status, &*ran.stdout), (Some(0), "1"), "at {limit}, though not at {least:?}: {ran:#?}");
            least.get_or_insert(limit);
        }
    }
    least.expect("some limit suffices")
}

#[test]
fn a_higher_limit_never_fails_where_a_lower_succeeds() {
    let command = |megabytes| format!("lucajit --max-memory {megabytes}M p.luc");
    let least = least_sufficient(&list_of(200_000), (2..=40).step_by(2), command);
    assert!((10..=14).contains(&least), "{least}");
}

#[cfg(target_os = "linux")]
#[test]
fn more_address_space_never_fails_where_less_succeeds() {
    for tier in TIERS {
        let limits = [60, 80, 100, 116, 132, 170, 220, 300, 400, 550, 700, 852, 900, 1_100, 1_500, 3_000];
        let command = |megabytes| format!("ulimit -v {megabytes}000; lucajit {tier} p.luc");
        let least = least_sufficient(&list_of(500_000), limits.into_iter(), command);
        assert!(least <= 132, "{least}");
    }
}

/// A hot loop in which this many pointers are alive across as many allocations.
fn many_live_pointers(count: u32) -> Folder {
    let each = |line: fn(u32) -> String| (0..count).map(line).collect::<String>();
    let variables = each(|n| format!("VAR p{n} : R;"));
    let body = each(|n| format!("p{n} := NEW R; p{n}^ := i;")) + &each(|n| format!("s := s + p{n}^;"));
    let declarations = format!("TYPE R = REF INTEGER; VAR i : INTEGER; VAR s : INTEGER; {variables}");
    Folder::with_luca(&declarations, &format!("FOR i := 1 TO 100 DO {body} ENDFOR; WRITE s;"))
}

#[test]
fn a_greedy_compilation_does_not_harm_the_run() {
    let folder = many_live_pointers(2_000);
    for mode in ["--jit-after=2", "--tier=jit"] {
        folder.run(&format!("ulimit -v 2000000; lucajit {mode} p.luc")).wrote("10100000");
        for megabytes in [40, 400] {
            folder.run(&format!("lucajit --max-memory {megabytes}M {mode} p.luc")).wrote("10100000");
        }
    }
}

#[test]
fn what_is_too_large_to_compile_is_interpreted_and_the_rest_is_compiled() {
    let hot = "VAR n : INTEGER; PROCEDURE Hot(); VAR i : INTEGER; BEGIN FOR i := 1 TO 50 DO n := n + i; ENDFOR; END;";
    let branches = "IF n > 5 THEN n := n - 1; ENDIF;".repeat(5_000);
    let folder = Folder::with_luca(hot, &format!("Hot(); {branches} WRITE n;"));
    let ran = folder.run("lucajit --tier=jit --jit-after=1 --max-memory 400M --stats p.luc");
    ran.showed("5").told(0, "$MAIN: too large for the compiler's memory").told(0, "\n  Hot ");
}

#[test]
fn a_procedure_whose_frame_is_too_large_for_machine_code_is_interpreted() {
    let each = |line: fn(u32) -> String| (0..270_000).map(line).collect::<String>();
    let variables = each(|n| format!("VAR v{n} : INTEGER;\n"));
    let body = each(|n| format!("READ v{n};\n")) + &each(|n| format!("s := s + v{n};\n"));
    let declarations = format!("VAR s : INTEGER; PROCEDURE Wide(); {variables} BEGIN {body} END;");
    let folder = Folder::with_luca(&declarations, "Wide(); WRITE s;").with("ones", "1 ".repeat(270_000));
    folder.run("lucajit --tier=jit --stats p.luc < ones").showed("270000").told(0, "has too many variables");
}

#[test]
fn output_is_cut_at_the_same_byte_and_line_in_every_tier() {
    let statements = "FOR i := 1 TO 3000 DO WRITE 123; WRITE 'x'; ENDFOR;\nWRITE 45;\nWRITE \"text\";\nWRITE 0.5;";
    let folder = Folder::with_luca("VAR i : INTEGER;", statements);
    let whole = "123x".repeat(3_000) + "45text0.500000";
    for mode in ALL_TIERS.into_iter().chain(["--jit-after=7"]) {
        for (limit, line) in [(0, 4), (4_097, 4), (12_000, 5), (12_001, 5), (12_003, 6), (12_013, 7)] {
            let ran = folder.run(&format!("lucajit {mode} --max-output {limit} p.luc"));
            ran.told(1, &format!("p.luc:{line}:")).told(1, &format!("too much output: the limit is {limit} bytes"));
            assert_eq!(ran.stdout, whole[..limit]);
        }
        folder.run(&format!("lucajit {mode} --max-output {} p.luc", whole.len())).wrote(&whole);
    }
}
