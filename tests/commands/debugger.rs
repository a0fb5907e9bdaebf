//! `--debug`, with its commands from a script. `debugger_terminal.rs` has a person's side of it.

use std::fs;

use insta::assert_snapshot;

use super::{Folder, Ran};

/// The commands are parted by semicolons.
fn debug(folder: Folder, arguments: &str, commands: &str) -> Ran {
    let folder = folder.with("commands", commands.replace("; ", "\n")).with("input", "7 0 9");
    folder.run(&format!("lc list.luc -o list.lvm 2>/dev/null; lucajit --debug --input input {arguments} < commands"))
}

fn transcript(arguments: &str, commands: &str) -> String {
    debug(Folder::with_programs(), arguments, commands).stderr
}

#[test]
fn breakpoints_stepping_and_printing() {
    let commands = "break Push if value = 0; continue; next 3; backtrace; info locals; print fresh^.next.value; up; \
                    print a; print a[i - 1] * 2; down; finish; step; stepi 3; stack; print List#1; list; delete 1; info breakpoints";
    assert_snapshot!(transcript("list.luc", commands), @"
    $MAIN() at list.luc:17
    17      FOR i := 0 TO 2 DO
    (lucajit) break Push if value = 0
    Breakpoint 1 at list.luc:11 if value = 0
    (lucajit) continue
    Breakpoint 1, Push(value = 0, list = →List#1) at list.luc:11
    11      fresh := NEW List;
    (lucajit) next 3
    14      list := fresh;
    (lucajit) backtrace
    #0  Push(value = 0, list = →List#1) at list.luc:14
    #1  $MAIN() at list.luc:19
    (lucajit) info locals
    value = 0
    list = →List#1
    fresh = →List#2
    (lucajit) print fresh^.next.value
    fresh^.next.value = 7
    (lucajit) up
    #1  $MAIN() at list.luc:19
    19        Push(a[i], head);
    (lucajit) print a
    a = [7, 0, 0]
    (lucajit) print a[i - 1] * 2
    a[i - 1] * 2 = 14
    (lucajit) down
    #0  Push(value = 0, list = →List#1) at list.luc:14
    14      list := fresh;
    (lucajit) finish
    $MAIN() at list.luc:17
    17      FOR i := 0 TO 2 DO
    (lucajit) step
    20      ENDFOR;
    (lucajit) stepi 3
    20      ENDFOR;
    => 49    (jmp 20 -23) → 26                      []
    (lucajit) stack
    The operand stack is empty.
    (lucajit) print List#1
    List#1 = {value = 7, next = null}
    (lucajit) list
       15    END;
       16    BEGIN
       17      FOR i := 0 TO 2 DO
       18        READ a[i];
       19        Push(a[i], head);
    => 20      ENDFOR;
       21      head^.next := head^.next^.next;
       22      GC;
       23      WRITE head^.value; WRITELN;
       24      WRITE a[i] / a[1];
    (lucajit) delete 1
    (lucajit) info breakpoints
    None.
    ");
}

#[test]
fn an_error_keeps_every_value_and_a_watchpoint_leads_back_to_its_cause() {
    let ran = debug(
        Folder::with_programs(),
        "list.luc",
        "run; print i; watch i; reverse-continue; print i; delete; continue; continue",
    );
    assert_eq!((ran.status, &*ran.stdout), (Some(1), "9\n"));
    assert_snapshot!(ran.stderr, @"
    $MAIN() at list.luc:17
    17      FOR i := 0 TO 2 DO
    (lucajit) run
    list.luc:24:10: runtime error: index out of range: the index is 3 but the length is 3
       |
    24 |   WRITE a[i] / a[1];
       |          ^
    Stopped before the instruction that fails. You can look, or go back.
    $MAIN() at list.luc:24
    24      WRITE a[i] / a[1];
    => 70    (indexof 24 19 a)                      [&a, 3]
    (lucajit) print i
    i = 3
    (lucajit) watch i
    Watchpoint 1: i
    (lucajit) reverse-continue
    Watchpoint 1: i
    Old value = 2
    New value = 3
    $MAIN() at list.luc:20
    20      ENDFOR;
    (lucajit) print i
    i = 2
    (lucajit) delete
    (lucajit) continue

    list.luc:24:10: runtime error: index out of range: the index is 3 but the length is 3
       |
    24 |   WRITE a[i] / a[1];
       |          ^
    Stopped before the instruction that fails. You can look, or go back.
    $MAIN() at list.luc:24
    24      WRITE a[i] / a[1];
    => 70    (indexof 24 19 a)                      [&a, 3]
    (lucajit) continue

    list.luc:24:10: runtime error: index out of range: the index is 3 but the length is 3
       |
    24 |   WRITE a[i] / a[1];
       |          ^
    Stopped before the instruction that fails. You can look, or go back.
    $MAIN() at list.luc:24
    24      WRITE a[i] / a[1];
    => 70    (indexof 24 19 a)                      [&a, 3]
    ");
}

#[test]
fn the_heap_and_a_collection_are_shown() {
    let commands = "break 22; continue; heap; heap dot; watch head; catch gc; continue; collection; heap";
    assert_snapshot!(transcript("-h 40 list.luc", commands), @r#"
    $MAIN() at list.luc:17
    17      FOR i := 0 TO 2 DO
    (lucajit) break 22
    Breakpoint 1 at list.luc:22
    (lucajit) continue
    Breakpoint 1, $MAIN() at list.luc:22
    22      GC;
    (lucajit) heap
    The first half is in use: 9 of 20 words. Collections so far: 0.
    Roots:
      head →List#3
    Objects:
      @0    List#1 = {value = 7, next = null}
      @3    List#2 = {value = 0, next = →List#1}  (garbage)
      @6    List#3 = {value = 9, next = →List#1}
    (lucajit) heap dot
    digraph heap {
      rankdir=LR; label="The first half is in use: 9 of 20 words. Collections so far: 0."; node [shape=box, fontname=monospace];
      root0 [label="head", shape=plaintext];
      root0 -> object7;
      object1 [label="List#1\n{value = 7, next = null}"];
      object4 [label="List#2\n{value = 0, next = →List#1}", style=dashed, color=gray, fontcolor=gray];
      object4 -> object1 [label=".next"];
      object7 [label="List#3\n{value = 9, next = →List#1}"];
      object7 -> object1 [label=".next"];
    }
    (lucajit) watch head
    Watchpoint 2: head
    (lucajit) catch gc
    Catchpoint 3: each collection
    (lucajit) continue
    Collection 1: 6 of 9 words survived.
    Moved:
      List#3 from @6 to @0
      List#1 from @0 to @3
    Died:
      List#2 at @3
    $MAIN() at list.luc:23
    23      WRITE head^.value; WRITELN;
    (lucajit) collection
    Collection 1: 6 of 9 words survived.
    Moved:
      List#3 from @6 to @0
      List#1 from @0 to @3
    Died:
      List#2 at @3
    Pointers followed:
      scan=0    free=3    head: List#3 at @6 is copied to @0
      scan=0    free=6    List#3.next: List#1 at @0 is copied to @3
    (lucajit) heap
    The second half is in use: 6 of 20 words. Collections so far: 1.
    Roots:
      head →List#3
    Objects:
      @0    List#3 = {value = 9, next = →List#1}
      @3    List#1 = {value = 7, next = null}
    "#);
}

#[test]
fn iml_has_its_own_names() {
    let commands = "break grow; run; watch total; continue; continue; step; step; finish; next; info globals; continue";
    assert_snapshot!(transcript("modes.iml", commands), @"
    $MAIN() at modes.iml:14
    14      sum init := 5;
    (lucajit) break grow
    Breakpoint 1 at modes.iml:9
    (lucajit) run
    Breakpoint 1, grow(by = 3, total = 5) at modes.iml:9
    9         total := total + by
    (lucajit) watch total
    Watchpoint 2: total
    (lucajit) continue
    Watchpoint 2: total
    Old value = 5
    New value = 8
    grow(by = 3, total = 8) at modes.iml:10
    10      endproc;
    (lucajit) continue
    Watchpoint 2 is deleted, as its procedure has returned.
    $MAIN() at modes.iml:16
    16      done init := isEven(sum);
    (lucajit) step
    isEven(n = 8) at modes.iml:5
    5         even init := n modE 2 = 0
    (lucajit) step
    6       endfun;
    (lucajit) finish
    $MAIN() at modes.iml:16
    16      done init := isEven(sum);
    Value returned: 1
    (lucajit) next
    17      debugout done
    (lucajit) info globals
    sum = 8
    done = true
    (lucajit) continue
    The program has ended. You can still look, or go back.
    ");
}

#[test]
fn the_sprockell_language_has_its_own_names() {
    let commands = "break 17; break bump; run; print x; print c = Colour.GREEN; continue; print *p; print main::x; \
                    watch row; continue; up; info locals; delete; continue; print fixed; backtrace";
    assert_snapshot!(transcript("memory.spl", commands), @"
    $MAIN() at memory.spl:3
    3     int[] fixed = [4, 5, 6];
    (lucajit) break 17
    Breakpoint 1 at memory.spl:17
    (lucajit) break bump
    Breakpoint 2 at memory.spl:6
    (lucajit) run
    Breakpoint 1, main() at memory.spl:17
    17            printBool(x);
    (lucajit) print x
    x = true
    (lucajit) print c = Colour.GREEN
    c = Colour.GREEN = true
    (lucajit) continue
    Breakpoint 2, bump(p = &main::x, row = [7, 8]) at memory.spl:6
    6         *p = *p + row[1];
    (lucajit) print *p
    *p = 1
    (lucajit) print main::x
    main::x = 1
    (lucajit) watch row
    Watchpoint 3: row
    (lucajit) continue
    Watchpoint 3: row, at row[0]
    Old value = [7, 8]
    New value = [9, 8]
    bump(p = &main::x, row = [9, 8]) at memory.spl:8
    8         return *p;
    (lucajit) up
    #1  main() at memory.spl:19
    19        fixed[2] = bump(&x, loose);
    (lucajit) info locals
    x = 9
    c = Colour.GREEN
    loose = [9, 8]
    (lucajit) delete
    (lucajit) continue
    memory.spl:20:5: runtime error: index out of range: the count is greater than the array's length
       |
    20 |     printArray(loose, 5);
       |     ^^^^^^^^^^
    Stopped before the instruction that fails. You can look, or go back.
    main() at memory.spl:20
    20        printArray(loose, 5);
    => 368   (call 20 15 printArray)                []
    (lucajit) print fixed
    fixed = [4, 5, 9]
    (lucajit) backtrace
    #0  printArray in the library
    #1  main() at memory.spl:20
    #2  $MAIN() at memory.spl
    ");
}

#[test]
fn cores_can_be_listed_and_chosen() {
    let commands = "watch count if count = 30; continue; info cores; print i; core 0; print i; print $SPID; core 2";
    assert_snapshot!(transcript("race.spl", commands), @"
    $MAIN() at race.spl:1, on core 1
    1     program race(2);
    (lucajit) watch count if count = 30
    Watchpoint 1: count if count = 30
    (lucajit) continue
    Watchpoint 1: count if count = 30
    Old value = 29
    New value = 30
    main() at race.spl:6, on core 1
    6         for (int i = 0; i < 50; i = i + 1) {
    (lucajit) info cores
       core 0  main() at race.spl:7
    => core 1  main() at race.spl:6
    (lucajit) print i
    i = 23
    (lucajit) core 0
    #0  main() at race.spl:7, on core 0
    7             count = count + 1;
    (lucajit) print i
    i = 6
    (lucajit) print $SPID
    $SPID = 0
    (lucajit) core 2
    error: the cores are 0 to 1
    ");
}

#[test]
fn bytecode_shows_instructions_and_the_lines_of_its_file() {
    let commands = "break 12; break list.lvm:38; continue; continue; stepi; nexti; reverse-finish; list; print head";
    assert_snapshot!(transcript("list.lvm", commands), @"
    $MAIN() at list.lvm:54, source line 17
    => 23    line 54    (apush 17 22 i)             []
    (lucajit) break 12
    Breakpoint 1 at list.lvm:36, source line 12
    (lucajit) break list.lvm:38
    Breakpoint 2 at list.lvm:38, source line 12
    (lucajit) continue
    Breakpoint 1, Push(value = 7, list = null) at list.lvm:36, source line 12
    => 5     line 36    (apush 12 26 fresh)         []
    (lucajit) continue
    Breakpoint 2, Push(value = 7, list = null) at list.lvm:38, source line 12
    => 7     line 38    (fieldof 12 17 value)       [→List#1]
    (lucajit) stepi
    => 8     line 39    (apush 12 24 value)         [&List#1.value]
    (lucajit) nexti
    => 9     line 40    (iload 12)                  [&List#1.value, &value]
    (lucajit) reverse-finish
    Breakpoint 2, Push(value = 7, list = null) at list.lvm:38, source line 12
    => 7     line 38    (fieldof 12 17 value)       [→List#1]
    (lucajit) list
       2     line 33    (apush 11 26 fresh)
       3     line 34    (new 11 15)
       4     line 35    (astore 11 15)
       5     line 36    (apush 12 26 fresh)
       6     line 37    (refof 12 15)
    => 7     line 38    (fieldof 12 17 value)
       8     line 39    (apush 12 24 value)
       9     line 40    (iload 12)
       10    line 41    (istore 12)
       11    line 42    (apush 13 26 fresh)
    (lucajit) print head
    head = null
    ");
}

#[test]
fn mistakes_get_an_answer_and_the_session_goes_on() {
    let commands = "braek; re; print hed; print a[3]; print head^; print a[; print i.x; print 1 / 0; break Psh; break 99; \
                    break *0; finish; up; delete 4; step x; watch; collection; heap dot no/such/file; reverse-next; print i";
    assert_snapshot!(transcript("list.luc", commands), @"
    $MAIN() at list.luc:17
    17      FOR i := 0 TO 2 DO
    (lucajit) braek
    error: there is no command `braek`; did you mean `break`?
    (lucajit) re
    error: `re` may mean reverse-step, reverse-next, reverse-stepi, reverse-nexti, reverse-finish, reverse-continue
    (lucajit) print hed
    error: no variable `hed` is in scope here; did you mean `head`?
    (lucajit) print a[3]
    error: the index is 3 but the length is 3
    (lucajit) print head^
    error: it is null
    (lucajit) print a[
    error: expected a name or a number at the end
    (lucajit) print i.x
    error: it is not a record
    (lucajit) print 1 / 0
    error: division by zero
    (lucajit) break Psh
    error: there is no procedure `Psh`; did you mean `Push`?
    (lucajit) break 99
    error: there is no code on line 99 or after it
    (lucajit) break *0
    error: no procedure has an instruction 0
    (lucajit) finish
    error: the main program has no caller
    (lucajit) up
    error: the frames are 0 to 0
    (lucajit) delete 4
    error: there is no breakpoint 4
    (lucajit) step x
    error: expected a number, found `x`
    (lucajit) watch
    error: expected an expression, such as `a[i].next`
    (lucajit) collection
    error: no collection has just run; `catch gc` stops after each
    (lucajit) heap dot no/such/file
    error: cannot write the file: No such file or directory (os error 2)
    (lucajit) reverse-next
    This is the start of the run.
    $MAIN() at list.luc:17
    17      FOR i := 0 TO 2 DO
    (lucajit) print i
    i = 0
    ");
}

#[test]
fn going_back_restores_each_moment_of_a_long_run() {
    let declarations =
        "TYPE L = REF N; TYPE N = RECORD [v : INTEGER; n : L]; VAR p : L; VAR q : L; VAR i : INTEGER; VAR c : CHAR;";
    let statements = "FOR i := 1 TO 60000 DO\nq := NEW L; q^.v := i; q^.n := p;\nIF i % 5 = 0 THEN p := NULL; ELSE p := q; ENDIF;\n\
                      IF i % 15000 = 0 THEN READ c; WRITE c; ENDIF;\nENDFOR;";
    let look = "info globals; stack; heap";
    let view = |commands: &str| {
        let ran = debug(Folder::with_luca(declarations, statements), "-h 100 p.luc", &format!("{commands}; {look}"));
        (ran.stderr.split_once("(lucajit) info globals").unwrap().1.to_owned(), ran.stdout)
    };
    let (there, _) = view("break 6 if i = 31000; continue; stepi 3");
    let (back, output) =
        view("continue; break 6 if i = 31000; reverse-continue; next 40; reverse-next 40; stepi 9; reverse-stepi 6");
    assert!(there.contains("i = 31000") && there.contains("c = ' '"), "{there}");
    assert_eq!((back, output), (there, "7 0 ".to_owned()));
}

#[test]
fn a_stack_overflow_can_be_looked_at() {
    let folder = Folder::with_luca(
        "TYPE A = ARRAY 100000 OF INTEGER;\nPROCEDURE Down(n : INTEGER); VAR a : A; BEGIN Down(n + 1); END;",
        "Down(1);",
    );
    let ran = debug(folder, "p.luc", "continue; backtrace; reverse-finish; backtrace 1");
    ran.told(1, "stack overflow").told(1, "more ...").told(1, "Down(n = 1) at p.luc:3");
}

/// Each `$` line of the page is run on its two files, and must print what follows it there.
#[test]
fn the_walk_in_the_manual_is_true() {
    let page = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/finding-a-bug.md")).unwrap();
    let blocks = |kind: &str| page.split("```").filter_map(|block| block.strip_prefix(kind)).collect::<Vec<_>>();
    let folder = Folder::new().with("sum.luc", blocks("pascal\n")[0]).with("sum.lvm", blocks("lisp\n")[0]);
    let examples: Vec<&str> = blocks("console\n").into_iter().flat_map(|block| block.split("$ ").skip(1)).collect();
    assert!(examples.len() >= 5);
    for example in examples {
        let (command, shown) = example.split_once('\n').unwrap();
        let typed: String =
            shown.lines().filter_map(|line| Some(format!("{}\n", line.strip_prefix("(lucajit) ")?))).collect();
        let ran = folder.run(&format!("{{ {command}; }} 2>&1 <<'END'\n{typed}END"));
        assert_eq!(ran.stdout.trim_end(), shown.trim_end(), "from `{command}`");
    }
}
