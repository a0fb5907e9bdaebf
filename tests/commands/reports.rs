//! What the commands say on standard error.

use insta::assert_snapshot;

use crate::{Folder, TIERS};

const COUNTDOWN: &str = "PROGRAM P;
PROCEDURE Down(n : INTEGER);
BEGIN
  IF n = 0 THEN WRITE 7 / n; ENDIF;
  Down(n - 1);
END;
VAR depth : INTEGER;
BEGIN
  READ depth; WRITE \"before\";
  Down(depth);
END.
";

/// The report of a failed run, which every tier must give alike.
fn report(script: &str) -> String {
    let folder = Folder::new().with("p.luc", COUNTDOWN);
    let [first, others @ ..] = TIERS.map(|tier| folder.run(&format!("{script} {tier}")));
    for other in others {
        assert_eq!((other.status, &*other.stdout, &other.stderr), (Some(1), "before", &first.stderr));
    }
    first.stderr
}

#[test]
fn an_error_in_source_shows_its_line_and_callers() {
    assert_snapshot!(report("echo 1 | lucajit p.luc"), @"
    p.luc:4:25: runtime error: division by zero: the dividend is 7
      |
    4 |   IF n = 0 THEN WRITE 7 / n; ENDIF;
      |                         ^
      |
      = note: in Down, line 4
              called from Down, line 5
              called from $MAIN, line 10
    ");
}

#[test]
fn an_error_in_bytecode_names_the_source_line_and_a_deep_chain_loses_its_middle() {
    assert_snapshot!(report("lc p.luc -o p.lvm; echo 1000 | lucajit p.lvm"), @"
    p.lvm, source line 4: runtime error: division by zero: the dividend is 7
     |
     = note: in Down, line 4
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             ... 986 more ...
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from Down, line 5
             called from $MAIN, line 10
     = note: at p.lvm:32, instruction 10: (idiv 4)
    ");
}

#[test]
fn refused_bytecode_shows_its_line() {
    let folder = Folder::new().with("p.lvm", include_str!("../cases/lvm/reject_underflow.lvm"));
    assert_snapshot!(folder.run("lucajit p.lvm").told(3, "").stderr, @"
    p.lvm:8:5: error: stack underflow: `iadd` takes two values, but the stack holds 1 item
      |
    8 |     (iadd 1)
      |     ^^^^^^^^
      |
      = note: the stack here, from the top down:
                an integer  pushed by (ipush 1 1) on line 7
    ");
}

#[test]
fn stats_count_compilations_and_collections() {
    let folder = Folder::with_luca("TYPE P = REF REAL; VAR p : P;", "p := NEW P; GC; GC; WRITE p^;");
    for (tier, compilations) in [("interp", 0), ("jit", 1)] {
        let ran = folder.run(&format!("lucajit --stats --tier={tier} p.luc"));
        let words = ran.showed("0.000000").stderr.split_whitespace().collect::<Vec<_>>().join(" ");
        for phrase in ["verify", &format!("compilations {compilations}"), "allocated 16 bytes", "collections 2"] {
            assert!(words.contains(phrase), "no `{phrase}` in {}", ran.stderr);
        }
    }
}

#[test]
fn the_profile_ranks_the_busy_line_first() {
    let spin = "VAR n : INTEGER; PROCEDURE Spin(); BEGIN LOOP n := (n * n + 1) % 1000003; ENDLOOP; END;";
    for tier in TIERS {
        let ran = Folder::with_luca(spin, "Spin();").run(&format!("lucajit --profile --timeout 1 {tier} p.luc"));
        let (_, by_line) = ran.told(1, "Profile by procedure").stderr.split_once("Profile by source line\n").unwrap();
        let first: Vec<&str> = by_line.lines().nth(1).unwrap().split_whitespace().collect();
        assert_eq!(first[2..6], ["Spin", "2", "VAR", "n"], "{}", ran.stderr);
    }
}
