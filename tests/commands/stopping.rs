//! `--timeout` and signals end a command whatever it is doing.
//!
//! No test measures the quarter second, which a loaded machine cannot keep. Each uses work that would take far
//! longer than [`LATEST`] if it were not stopped.

use std::fs::File;
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{ptr, thread};

use crate::{ALL_TIERS, Folder, Ran, TIERS};

/// Kills what has overrun, which then has another status.
const LATEST: &str = "timeout -s KILL 15";

const ENDLESS_IN_PROCEDURE: &str = "VAR n : INTEGER;\nPROCEDURE Spin(); BEGIN LOOP n := n * 3 + 1; ENDLOOP; END;";

#[track_caller]
fn times_out(folder: &Folder, arguments: &str) -> Ran {
    let ran = folder.run(&format!("{LATEST} lucajit --timeout 0.3 {arguments}"));
    ran.told(1, "timeout: still");
    ran
}

fn bytecode(symbols: &str, code: &str) -> Folder {
    Folder::new()
        .with("p.lvm", format!("(({symbols}) ((info 1 8 1 0 0 14 0) (begin 1 14 0 0 9 0 0) {code} (end 1 14)))"))
}

#[test]
fn a_timeout_stops_copies_of_any_length() {
    for words in [20, 250, 10_000_000] {
        let declarations = format!(
            "TYPE A = ARRAY {words} OF INTEGER; VAR a : A; PROCEDURE Q(b : A); BEGIN b[b[1]] := 0; a[2] := b[a[3]]; END;"
        );
        for tier in TIERS {
            times_out(&Folder::with_luca(&declarations, "LOOP Q(a); ENDLOOP;"), &format!("{tier} p.luc"));
        }
    }
}

#[test]
fn a_timeout_stops_collections_over_deeply_nested_arrays() {
    let array_of = |number: u32| format!("({number} TypeSy A 1 0 ArrayType 1 {} 0)", number - 1);
    let nested: String = (101..1098).map(array_of).collect();
    let symbols = format!(
        "(100 TypeSy P 1 0 RefType 1 1) {nested} (15 TypeSy Big 1 0 ArrayType 5000000 1097 0) (16 VariableSy v 1 0 15 0 0)"
    );
    let folder = bytecode(&symbols, "(apush 1 16) (apush 1 16) (copy 1 15 1) (gc 1) (jmp 1 -1)");
    for tier in TIERS {
        times_out(&folder, &format!("{tier} p.lvm"));
    }
}

#[test]
fn a_timeout_stops_a_procedure_with_a_deep_operand_stack() {
    let (pushes, sums) = ("(apush 1 15) (iload 1)".repeat(4_000), "(iadd 1)".repeat(3_999));
    let assignments = "(apush 1 16) (ipush 1 1) (istore 1)".repeat(100_000);
    let code = format!("{pushes} {assignments} {sums} (iwrite 1) (jmp 1 0)");
    times_out(&bytecode("(15 VariableSy a 1 0 1 0 0) (16 VariableSy b 1 0 1 0 0)", &code), "p.lvm");
}

#[test]
fn a_timeout_stops_loading_compiling_and_printing() {
    let statements =
        |count| format!("LOOP {} ENDLOOP;", "IF n > 3 THEN n := n - 1; ELSE n := n * 7; ENDIF;".repeat(count));
    let huge = Folder::with_luca("VAR n : INTEGER;", &statements(400_000));
    for mode in ["", "--check", "--emit=lvm"] {
        times_out(&huge, &format!("{mode} p.luc")).told(1, "still loading the program after 0.3 s");
    }
    let large = Folder::with_luca("VAR n : INTEGER;", &statements(10_000));
    for mode in ["--tier=jit", "--jit-after=1", "--emit=asm"] {
        times_out(&large, &format!("{mode} p.luc"));
    }
}

#[test]
fn a_timeout_stops_a_wait_for_the_input_file_and_a_blocked_listing() {
    let folder = Folder::with_luca("", &"WRITE 1;".repeat(5_000));
    folder.run("mkfifo idle").wrote("");
    times_out(&folder, "p.luc --input idle");
    times_out(&folder, "p.luc --emit=lvm 3<>idle >&3");
}

/// The end that a person would read, and the end that a command gets.
pub fn terminal() -> (File, OwnedFd) {
    let (mut screen, mut device) = (0, 0);
    // SAFETY: the pointers are to locals or null, and on success both descriptors are new and ours.
    unsafe {
        assert_eq!(
            libc::openpty(&raw mut screen, &raw mut device, ptr::null_mut(), ptr::null_mut(), ptr::null_mut()),
            0
        );
        for descriptor in [screen, device] {
            libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
        }
        (File::from_raw_fd(screen), OwnedFd::from_raw_fd(device))
    }
}

#[test]
fn a_timeout_stops_output_to_a_terminal_that_nobody_reads() {
    let two_cores = "(() ((info 1 8 1 0 0 14 0) (cores 1 2 0) (begin 1 14 0 0 9 0 0) (ipush 1 7) (iwrite 1) (jmp 1 -2) (end 1 14)))";
    let folder = Folder::with_luca("", "LOOP WRITE 1234567; WRITELN; ENDLOOP;").with("cores.lvm", two_cores);
    for arguments in ["p.luc --tier=jit", "p.luc --tier=step", "cores.lvm", "p.luc 2>&1"] {
        let (_screen, device) = terminal();
        let ran = folder.shell(&format!("{LATEST} lucajit --timeout 0.3 {arguments}")).stdout(device).output().unwrap();
        assert_eq!(ran.status.code(), Some(1), "{arguments}");
        assert!(arguments.ends_with("2>&1") || String::from_utf8_lossy(&ran.stderr).contains("timeout"), "{ran:?}");
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_timeout_adds_nothing_to_machine_code() {
    let folder = Folder::with_luca("VAR n : INTEGER;", "WHILE n < 1000 DO n := n * 3 + 1; ENDDO;");
    let size =
        |options: &str| folder.run(&format!("lucajit --tier=jit --stats {options} p.luc 2>&1 | grep ' size '")).stdout;
    assert!(size("").contains("bytes"));
    assert_eq!(size(""), size("--timeout 100"));
}

/// Starts the command with signals as a terminal leaves them, whatever started the tests.
pub fn start(folder: &Folder, arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lucajit"));
    command.args(arguments.split_whitespace()).current_dir(&folder.0);
    let reset = || {
        // SAFETY: it only changes a setting, as a child may between `fork` and `exec`.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
        Ok(())
    };
    // SAFETY: see above.
    unsafe { command.pre_exec(reset) };
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Gives standard output and standard error, and demands that the command ends by that signal.
#[track_caller]
pub fn end_with(signal: i32, mut child: Child) -> [String; 2] {
    let _open_input = child.stdin.take();
    // SAFETY: it takes no pointer, and the child has not been waited for.
    unsafe { libc::kill(child.id() as i32, signal) };
    let ran = child.wait_with_output().unwrap();
    assert_eq!(ran.status.signal(), Some(signal), "{ran:?}");
    [ran.stdout, ran.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

/// Waits until the command has had far more processor time than it needs to reach its loop.
#[cfg(target_os = "linux")]
fn await_spinning(child: &Child) {
    const TICKS: u64 = 15;
    let user_ticks = || {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        let fields: Vec<&str> = status.split_whitespace().collect();
        assert_ne!(fields[2], "Z", "it has ended");
        fields[13].parse::<u64>().unwrap()
    };
    while user_ticks() < TICKS {
        thread::sleep(Duration::from_millis(10));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_keeps_the_output_and_shows_the_place_in_every_tier() {
    let folder = Folder::with_luca(ENDLESS_IN_PROCEDURE, "WRITE 42; Spin();");
    let modes = ALL_TIERS.into_iter().chain(["--tier=jit --portable"]);
    for (mode, signal) in modes.zip([libc::SIGINT, libc::SIGTERM].into_iter().cycle()) {
        let child = start(&folder, &format!("{mode} --stats --profile p.luc"));
        await_spinning(&child);
        let [stdout, stderr] = end_with(signal, child);
        assert_eq!(stdout, "42");
        for phrase in
            ["p.luc:3:", "runtime error: interrupted", "in Spin, line 3", "from $MAIN, line 5", "Phases", "Profile"]
        {
            assert!(stderr.contains(phrase), "{mode}: no `{phrase}` in {stderr}");
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_stops_recursion_loading_and_several_cores() {
    let recursion = "VAR r : INTEGER;\nPROCEDURE F(n : INTEGER); BEGIN IF n > 1 THEN F(n - 1); F(n - 2); ENDIF; r := r * 3 + n; END;";
    let cores = "(() ((info 1 8 1 0 0 14 0) (cores 1 3 0) (begin 1 14 0 0 9 0 0) (jmp 7 0) (end 8 14)))";
    let huge = format!("PROGRAM P; VAR n : INTEGER; BEGIN {} END.", "n := n + 1;".repeat(2_000_000));
    let folder = Folder::with_luca(recursion, "F(90); WRITE r;").with("cores.lvm", cores).with("huge.luc", huge);
    for (arguments, phrase) in [
        ("p.luc", "called from F, line 3"),
        ("cores.lvm", "source line 7: runtime error: interrupted"),
        ("huge.luc", "interrupted, while loading"),
        ("huge.luc --message-format=json", r#""status":"interrupted""#),
    ] {
        let child = start(&folder, arguments);
        await_spinning(&child);
        let [_, stderr] = end_with(libc::SIGINT, child);
        assert!(stderr.contains(phrase), "{stderr}");
    }
}

#[test]
fn a_signal_stops_a_wait_for_input() {
    let folder = Folder::with_luca("VAR n : INTEGER;", "WRITE '?';\nREAD n;");
    for tier in ALL_TIERS {
        let mut child = start(&folder, &format!("{tier} p.luc"));
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let [_, stderr] = end_with(libc::SIGINT, child);
        assert!(stderr.starts_with("p.luc:5:1: runtime error: interrupted"), "{stderr}");
    }
}
