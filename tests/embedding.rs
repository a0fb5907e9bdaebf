//! The library's public API.

use std::io::{self, ErrorKind, Read, Write};
use std::thread;
use std::time::Duration;

use lucajit::{Cancel, Language, Loader, Program, Run, RunErrorKind, Tier, Trunc, WordSize};

const TIERS: [Tier; 3] = [Tier::Interp, Tier::Jit, Tier::Auto];

fn luca(declarations: &str, statements: &str) -> Program {
    Program::load("p.luc", format!("PROGRAM P;\n{declarations}\nBEGIN\n{statements}\nEND.")).unwrap()
}

fn output_of(run: Run<'_>) -> String {
    let mut output = Vec::new();
    run.output(&mut output).execute().unwrap();
    String::from_utf8(output).unwrap()
}

fn kind_of(run: Run<'_>) -> RunErrorKind {
    run.execute().unwrap_err().kind()
}

#[test]
fn a_program_survives_the_trip_through_bytecode() {
    let bytecode = luca("VAR n : INTEGER;", "READ n; WRITE n + 1;").to_lvm();
    let program = Program::load("unnamed", bytecode).unwrap();
    assert_eq!(program.language(), Language::Lvm);
    assert_eq!(output_of(program.run().input(&b"41"[..])), "42");
}

#[test]
fn the_loader_sets_language_and_dialect() {
    let loader = Loader::new().language(Language::Luca).word_size(WordSize::Bits32).trunc(Trunc::Zero);
    let program = loader.load("p.lvm", "PROGRAM P; BEGIN WRITE 2147483647 + 1; WRITE TRUNC -2.5; END.").unwrap();
    assert_eq!(output_of(program.run()), "-2147483648-2");
}

#[test]
fn a_refusal_lists_each_error_with_its_place() {
    let error = Program::load("p.luc", "PROGRAM P; BEGIN\n  WRITE x;\n  WRITE y;\nEND.").unwrap_err();
    let places: Vec<_> = error.diagnostics().iter().map(|found| (found.line(), found.column())).collect();
    assert_eq!(places, [(Some(2), Some(9)), (Some(3), Some(9))]);
    assert!(error.to_string().starts_with("p.luc:2:9: error:"));
}

#[test]
fn a_run_time_error_is_a_value_and_keeps_the_output() {
    let program = luca("VAR n : INTEGER;", "WRITE 1;\nWRITE 1 / n;");
    for tier in TIERS {
        let mut output = Vec::new();
        let error = program.run().tier(tier).output(&mut output).execute().unwrap_err();
        assert_eq!((error.kind(), error.diagnostic().line(), &*output), (RunErrorKind::Program, Some(5), &b"1"[..]));
        assert!(error.diagnostic().message().starts_with("division by zero"));
    }
}

#[test]
fn errors_have_their_kinds() {
    let big = luca("TYPE A = ARRAY 99 OF REAL; TYPE P = REF A; VAR p : P;", "p := NEW P; READ p^[0];");
    assert_eq!(kind_of(big.run().heap_words(100)), RunErrorKind::OutOfMemory);
    assert_eq!(kind_of(big.run().max_heap_words(100)), RunErrorKind::OutOfMemory);
    assert_eq!(kind_of(big.run()), RunErrorKind::InvalidInput);
    assert_eq!(kind_of(luca("PROCEDURE F(); BEGIN F(); END;", "F();").run()), RunErrorKind::StackOverflow);
    assert_eq!(kind_of(luca("", "WRITE 123;").run().output(&mut [0; 2][..])), RunErrorKind::Io);
    assert_eq!(kind_of(luca("", "LOOP ENDLOOP;").run().timeout(Duration::from_millis(10))), RunErrorKind::TimedOut);
}

#[test]
fn extreme_settings_are_harmless() {
    let program = luca("TYPE P = REF REAL; VAR p : P;", "p := NEW P; WRITE 1;");
    assert_eq!(output_of(program.run().timeout(Duration::MAX).max_heap_words(u64::MAX)), "1");
    assert_eq!(kind_of(program.run().heap_words(u64::MAX)), RunErrorKind::OutOfMemory);
    assert_eq!(kind_of(program.run().heap_words(0).trace_heap(io::sink())), RunErrorKind::OutOfMemory);
}

#[test]
fn the_heap_trace_goes_to_its_own_stream() {
    let (program, mut trace) = (luca("TYPE P = REF REAL; VAR p : P;", "p := NEW P; WRITE 1;"), Vec::new());
    assert_eq!(output_of(program.run().trace_heap(&mut trace)), "1");
    assert_eq!(trace, b"NEW: allocated 16 bytes for type P.\n");
}

#[test]
fn another_thread_cancels_a_loop_and_a_wait() {
    struct NeverReady;
    impl Read for NeverReady {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            thread::yield_now();
            Err(ErrorKind::Interrupted.into())
        }
    }
    for (tier, endless) in TIERS.into_iter().flat_map(|tier| [(tier, "LOOP ENDLOOP;"), (tier, "READ n;")]) {
        let (program, cancel) = (luca("VAR n : INTEGER;", &format!("WRITELN; {endless}")), Cancel::new());
        let (mut started, output) = io::pipe().unwrap();
        let run = program.run().tier(tier).input(NeverReady).output(output).flush_each_line(true).cancel_with(&cancel);
        thread::scope(|scope| {
            let running = scope.spawn(|| kind_of(run));
            started.read_exact(&mut [0]).unwrap();
            cancel.cancel();
            assert_eq!(running.join().unwrap(), RunErrorKind::Cancelled);
        });
    }
}

#[test]
fn one_runs_end_does_not_cancel_the_next() {
    let (cancel, endless, short) = (Cancel::new(), luca("", "LOOP ENDLOOP;"), luca("VAR n : INTEGER;", "WRITE 1 / n;"));
    let timed = || endless.run().cancel_with(&cancel).timeout(Duration::from_millis(10));
    assert_eq!(kind_of(timed()), RunErrorKind::TimedOut);
    assert_eq!(kind_of(short.run().cancel_with(&cancel)), RunErrorKind::Program);
    assert_eq!(kind_of(timed()), RunErrorKind::TimedOut);
}

#[test]
fn a_panic_in_the_callers_stream_reaches_the_caller() {
    struct Panicking;
    impl Write for Panicking {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("from the stream")
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let program = luca("", "WRITELN; LOOP ENDLOOP;");
    for tier in TIERS {
        let run = program.run().tier(tier).output(Panicking).flush_each_line(true);
        let panic = thread::scope(|scope| scope.spawn(|| run.execute()).join()).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"from the stream"));
    }
}

#[test]
fn threads_share_a_program_but_not_its_state() {
    let program = luca(
        "TYPE P = REF INTEGER; VAR sum : P; VAR next : P; VAR i : INTEGER; VAR n : INTEGER;",
        "READ n; sum := NEW P; FOR i := 1 TO n DO next := NEW P; next^ := sum^ + i; sum := next; ENDFOR; WRITE sum^;",
    );
    thread::scope(|scope| {
        for (n, tier) in (20_000_u64..).zip(TIERS.repeat(4)) {
            let run = program.run().tier(tier).heap_words(100).input(io::Cursor::new(n.to_string()));
            scope.spawn(move || assert_eq!(output_of(run), (n * (n + 1) / 2).to_string()));
        }
    });
}

#[test]
fn memory_and_output_are_bounded_and_a_run_tells_its_cost() {
    let cells = "TYPE L = REF N; TYPE N = RECORD [next : L]; VAR l : L; VAR m : L; VAR i : INTEGER;";
    let hoarder = luca(cells, "LOOP m := NEW L; m^.next := l; l := m; ENDLOOP;");
    let modest = luca(cells, "FOR i := 1 TO 1000 DO m := NEW L; ENDFOR; GC; WRITE 12345;");
    let recursive = luca("PROCEDURE F(); BEGIN F(); WRITE 1; END;", "F();");
    for tier in [Tier::Interp, Tier::Jit, Tier::Auto, Tier::Step] {
        let (result, statistics) = hoarder.run().tier(tier).max_memory(10_000_000).execute_with_statistics();
        assert_eq!(result.unwrap_err().kind(), RunErrorKind::OutOfMemory);
        assert!((3_000_000..=10_000_000).contains(&statistics.peak_bytes), "{statistics:?}");
        assert_eq!(kind_of(recursive.run().tier(tier).max_memory(10_000_000)), RunErrorKind::StackOverflow);

        let mut output = Vec::new();
        let (result, statistics) = modest.run().tier(tier).max_output(3).output(&mut output).execute_with_statistics();
        assert_eq!((result.unwrap_err().kind(), &*output), (RunErrorKind::TooMuchOutput, &b"123"[..]));
        assert_eq!((statistics.allocated_bytes, statistics.collections), (16_000, 1));
        assert!(tier != Tier::Jit || statistics.compilations == 1);
    }
}

/// Each would take minutes to reach a poll that came only every few hundred rounds, or not at all.
#[test]
fn a_timeout_stops_long_copies_collections_and_compilations() {
    let by_value =
        "TYPE A = ARRAY 30000000 OF INTEGER; VAR a : A; PROCEDURE Q(b : A); BEGIN b[b[1]] := 0; a[2] := b[a[3]]; END;";
    let pointers = "TYPE P = REF INTEGER; TYPE A = ARRAY 200000000 OF P; VAR a : A;";
    let branches = "IF n > 3 THEN n := n - 1; ELSE n := n * 7; ENDIF;".repeat(3_000);
    for program in [
        luca(by_value, "LOOP Q(a); ENDLOOP;"),
        luca(pointers, "a[0] := NEW P; LOOP GC; ENDLOOP;"),
        luca("VAR n : INTEGER;", &format!("LOOP {branches} ENDLOOP;")),
    ] {
        for tier in TIERS {
            let (result, statistics) =
                program.run().tier(tier).timeout(Duration::from_millis(100)).execute_with_statistics();
            assert_eq!(result.unwrap_err().kind(), RunErrorKind::TimedOut);
            assert!(statistics.run_time < Duration::from_secs(15), "{statistics:?}");
        }
    }
}
