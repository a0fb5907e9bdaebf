//! `--tier=step`, `--schedule` and `--trace`.

use std::collections::BTreeSet;

use insta::assert_snapshot;

use super::Folder;

#[test]
fn each_instruction_is_shown_with_the_stack_after_it() {
    let declarations = "TYPE Row = ARRAY 4 OF CHAR; TYPE Cell = REF REAL; VAR a : Row; VAR c : Cell;";
    let folder = Folder::with_luca(
        declarations,
        "a[3] := 'x';\nc := NEW Cell; c^ := 2.5;\nWRITE \"hi\"; WRITE 1.0 / (c^ - c^);",
    );
    let ran = folder.run("lucajit --trace p.luc");
    assert_eq!((ran.status, &*ran.stdout), (Some(1), "hi"));
    assert_snapshot!(ran.stderr, @r#"
       1  (begin 7 14 0 2 9 0 5 $MAIN)         []
       2  (apush 4 17 a)                       [&a]
       3  (ipush 4 3)                          [&a, 3]
       4  (indexof 4 15 a)                     [&a[3]]
       5  (cpush 4 'x')                        [&a[3], 'x']
       6  (cstore 4)                           []
       7  (apush 5 18 c)                       [&c]
       8  (new 5 16)                           [&c, →Cell#1]
       9  (astore 5 16)                        []
      10  (apush 5 18 c)                       [&c]
      11  (refof 5 16)                         [→Cell#1]
      12  (rpush 5 2.5)                        [→Cell#1, 2.5]
      13  (rstore 5)                           []
      14  (spush 6 "hi")                       ["hi"]
      15  (swrite 6)                           []
      16  (rpush 6 1.0)                        [1.0]
      17  (apush 6 18 c)                       [1.0, &c]
      18  (refof 6 16)                         [1.0, →Cell#1]
      19  (rload 6)                            [1.0, 2.5]
      20  (apush 6 18 c)                       [1.0, 2.5, &c]
      21  (refof 6 16)                         [1.0, 2.5, →Cell#1]
      22  (rload 6)                            [1.0, 2.5, 2.5]
      23  (rsub 6)                             [1.0, 0.0]
      24  (rdiv 6)                             fails on [1.0, 0.0]
    p.luc:6:23: runtime error: division by zero: the dividend is 1.0
      |
    6 | WRITE "hi"; WRITE 1.0 / (c^ - c^);
      |                       ^
    "#);
    folder.run("lc p.luc | lucajit --trace=instructions").told(1, "   4  line 27    (indexof 4 15 a)");
}

#[test]
fn each_line_is_shown_with_what_it_assigned() {
    let trace = |file| {
        Folder::with_programs()
            .run(&format!("echo 7 0 9 | lucajit --trace=lines {file} 2>&1 >/dev/null | grep '^[ c]...  [^ ]'"))
            .stdout
    };
    assert_snapshot!(trace("list.luc"), @"
      17  FOR i := 0 TO 2 DO                   | i = 0
      18  READ a[i];                           | a[0] = 7
      19  Push(a[i], head);
    call  Push(value = 7, list = null)
      11  fresh := NEW List;                   | fresh = →List#1
      12  fresh^.value := value;               | List#1.value = 7
      13  fresh^.next := list;                 | List#1.next = null
      14  list := fresh;                       | list = →List#1
      15  END;
      17  FOR i := 0 TO 2 DO
      20  ENDFOR;                              | i = 1
      17  FOR i := 0 TO 2 DO
      18  READ a[i];                           | a[1] = 0
      19  Push(a[i], head);
    call  Push(value = 0, list = →List#1)
      11  fresh := NEW List;                   | fresh = →List#2
      12  fresh^.value := value;               | List#2.value = 0
      13  fresh^.next := list;                 | List#2.next = →List#1
      14  list := fresh;                       | list = →List#2
      15  END;
      17  FOR i := 0 TO 2 DO
      20  ENDFOR;                              | i = 2
      17  FOR i := 0 TO 2 DO
      18  READ a[i];                           | a[2] = 9
      19  Push(a[i], head);
    call  Push(value = 9, list = →List#2)
      11  fresh := NEW List;                   | fresh = →List#3
      12  fresh^.value := value;               | List#3.value = 9
      13  fresh^.next := list;                 | List#3.next = →List#2
      14  list := fresh;                       | list = →List#3
      15  END;
      17  FOR i := 0 TO 2 DO
      20  ENDFOR;                              | i = 3
      17  FOR i := 0 TO 2 DO
      21  head^.next := head^.next^.next;      | List#3.next = →List#1
      22  GC;
      23  WRITE head^.value; WRITELN;
      24  WRITE a[i] / a[1];
    ");
    assert_snapshot!(trace("modes.iml"), @"
      14  sum init := 5;                       | sum = 5
      15  call grow(3, sum);
    call  grow(by = 3, total = 5)
       9  total := total + by                  | total = 8
      10  endproc;
      16  done init := isEven(sum);
    call  isEven(n = 8)
       5  even init := n modE 2 = 0            | even = true
       6  endfun;
      16  done init := isEven(sum);            | done = true
      17  debugout done
      18  endprogram
    ");
    assert_snapshot!(trace("memory.spl"), @"
       3  int[] fixed = [4, 5, 6];             | fixed[0] = 4, fixed[1] = 5, fixed[2] = 6
    call  main()
      12  int x = 1;                           | x = 1
      13  Colour c = Colour.GREEN;             | c = Colour.GREEN
      14  int[] loose = [7, 8];                | loose = [7, 8]
      16  bool x = true;                       | x = true
      17  printBool(x);
      19  fixed[2] = bump(&x, loose);
    call  bump(p = &main::x, row = [7, 8])
       6  *p = *p + row[1];                    | main::x = 9
       7  row[0] = 9;                          | row[0] = 9
       8  return *p;
      19  fixed[2] = bump(&x, loose);          | fixed[2] = 9
      20  printArray(loose, 5);
    ");
}

#[test]
fn the_heap_is_traced_only_if_that_is_asked_for_too() {
    let folder = Folder::with_programs();
    assert!(!folder.run("echo 7 0 9 | lucajit --trace=lines list.luc").stderr.contains("NEW:"));
    folder.run("echo 7 0 9 | lucajit --trace=lines -t list.luc").told(1, "NEW: allocated 24 bytes for type List.");
}

#[test]
fn a_seed_replays_a_race_however_the_run_is_watched() {
    let folder = Folder::with_programs();
    let mut counts = BTreeSet::new();
    for seed in 0..8 {
        let count = folder.run(&format!("lucajit --schedule {seed} race.spl")).stdout;
        assert_eq!(folder.run(&format!("lucajit --schedule {seed} --trace race.spl")).stdout, count);
        let commands = "next 9\\nstepi 40\\nreverse-step 3\\ncontinue\\n";
        assert_eq!(
            folder.run(&format!("printf '{commands}' | lucajit --schedule {seed} --debug race.spl")).stdout,
            count
        );
        counts.insert(count.parse::<u32>().unwrap());
    }
    assert!(counts.len() > 2 && counts.iter().all(|&count| count <= 100), "{counts:?}");
}

#[test]
fn some_seeds_meet_a_deadlock_and_others_do_not() {
    let ran =
        Folder::with_programs().run("for seed in $(seq 40); do lucajit --schedule $seed deadlock.spl; echo; done");
    ran.told(0, "deadlock: core 0 waits for `b`, held by core 1; core 1 waits for `a`, held by core 0");
    ran.showed("01\n").showed("10\n");
}

#[test]
fn the_limits_hold_on_the_stack_machine() {
    let endless = Folder::with_luca("", "LOOP WRITE 1; ENDLOOP;");
    let greedy = Folder::with_luca(
        "TYPE L = REF N; TYPE N = RECORD [n : L]; VAR a : L; VAR b : L;",
        "LOOP b := NEW L; b^.n := a; a := b; ENDLOOP;",
    );
    let copying = Folder::with_luca(
        "TYPE A = ARRAY 10000000 OF INTEGER; VAR a : A; PROCEDURE Q(b : A); BEGIN b[0] := 1; END;",
        "a[5] := 1; LOOP Q(a); ENDLOOP;",
    );
    for command in ["lucajit --tier=step", "echo continue | lucajit --debug"] {
        endless.run(&format!("{command} --timeout 0.2 p.luc > /dev/null")).told(1, "timeout");
        assert_eq!(endless.run(&format!("{command} --max-output 3 p.luc")).told(1, "too much output").stdout, "111");
        greedy.run(&format!("{command} --max-memory 30M p.luc")).told(1, "out of memory");
        copying.run(&format!("{command} --timeout 0.2 p.luc")).told(1, "timeout");
    }
    endless.run("lucajit --trace --timeout 0.2 p.luc 2>&1 >/dev/null | tail").showed("timeout");
}

#[test]
fn the_other_tiers_cannot_be_watched() {
    for option in ["--trace", "--debug", "--schedule 1"] {
        Folder::with_programs().run(&format!("lucajit --tier=jit {option} modes.iml")).told(2, "stack machine");
    }
}
