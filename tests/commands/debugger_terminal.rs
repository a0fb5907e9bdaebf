//! `--debug` as a person meets it, through a real pseudo-terminal.

use std::io::{Read, Write};
use std::process::Child;
use std::sync::{Arc, mpsc};
use std::{fs, thread};

use pty_process::Size;
use pty_process::blocking::{Command, Pty};

use super::{Folder, PATIENCE};

const PROMPT: &str = "(lucajit) ";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const ARROW_UP: &str = "\x1b[A";
const ARROW_LEFT: &str = "\x1b[D";

struct Terminal {
    pty: Arc<Pty>,
    child: Child,
    chunks: mpsc::Receiver<Vec<u8>>,
    /// What has been shown since the last text that was awaited.
    unseen: String,
}

impl Terminal {
    fn start(folder: &Folder, script: &str) -> Self {
        let (pty, far_end) = pty_process::blocking::open().unwrap();
        pty.resize(Size::new(24, 100)).unwrap();
        let mut shell = folder.shell(script);
        shell.env("TERM", "xterm");
        let child = Command::from(shell).spawn(far_end).unwrap();
        let pty = Arc::new(pty);
        let (sender, chunks) = mpsc::channel();
        let screen = Arc::clone(&pty);
        thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = (&*screen).read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        Self { pty, child, chunks, unseen: String::new() }
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        while !self.unseen.contains(text) {
            let Ok(chunk) = self.chunks.recv_timeout(PATIENCE) else { panic!("no `{text}` in {:?}", self.unseen) };
            self.unseen += &String::from_utf8_lossy(&chunk);
        }
        self.unseen = self.unseen.split_once(text).unwrap().1.to_owned();
        self
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Types at the next prompt, and waits for the answer.
    #[track_caller]
    fn answers(&mut self, keys: &str, answer: &str) -> &mut Self {
        self.shows(PROMPT).types(keys).shows(answer)
    }

    #[track_caller]
    fn ends_at(&mut self, keys: &str, status: i32) {
        self.shows(PROMPT).types(keys);
        assert_eq!(self.child.wait().unwrap().code(), Some(status));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

#[test]
fn lines_can_be_edited_recalled_completed_and_repeated() {
    let folder = Folder::with_programs();
    Terminal::start(&folder, "exec lucajit --debug modes.iml > output")
        .shows("sum init := 5")
        .answers("next\r", "call grow(3, sum)")
        .answers("\r", "done init := isEven(sum)")
        .answers("pri\t su\t\r", "sum = 8")
        .answers("reverse-next\r", "call grow(3, sum)")
        .answers(&format!("{ARROW_UP}{ARROW_UP}\r"), "sum = 5")
        .answers(&format!("p sum2{ARROW_LEFT} * \r"), "sum * 2 = 10")
        .answers(&format!("quit{CTRL_C}"), "\n")
        .answers("continue\r", "The program has ended")
        .ends_at(CTRL_D, 0);
    assert_eq!(fs::read_to_string(folder.0.path().join("output")).unwrap(), "! done : bool = true\n");
}

#[test]
fn the_program_reads_from_the_terminal_and_ctrl_c_returns_to_the_prompt() {
    let folder = Folder::with_luca(
        "VAR n : INTEGER;",
        "WRITE \"number? \";\nREAD n;\nWRITE n + 1; WRITELN;\nLOOP n := n * 1; ENDLOOP;",
    );
    Terminal::start(&folder, "exec lucajit --debug p.luc")
        .answers("continue\r", "number? ")
        .types(CTRL_C)
        .shows("Interrupted.")
        .shows("READ n;")
        .answers("continue\r", "\n")
        .types("1233\n")
        .shows("1234")
        .types(CTRL_C)
        .shows("Interrupted.")
        .shows("LOOP")
        .answers("start\r", "number? ")
        .answers("next 2\r", "WRITE n + 1")
        .answers("print n\r", "n = 1233")
        .ends_at("quit\r", 0);
}

#[test]
fn a_piped_program_is_debugged_from_the_terminal() {
    let folder = Folder::with_programs().with("input", "7 0 9");
    Terminal::start(&folder, "lc list.luc | lucax --debug --input input")
        .answers("continue\r", "index out of range")
        .answers("print a\r", "a = [7, 0, 9]")
        .answers("heap dot heap.dot\r", "Written")
        .ends_at("q\r", 1);
    assert!(fs::read_to_string(folder.0.path().join("heap.dot")).unwrap().contains("root0 -> object1"));
}

#[test]
fn a_terminal_without_editing_works_too() {
    Terminal::start(&Folder::with_programs(), "TERM=dumb exec lucajit --debug modes.iml > /dev/null")
        .answers("next\n", "call grow(3, sum)")
        .ends_at(CTRL_D, 0);
}
