//! The files of one benchmark. Those too large to keep are generated, with their expected output.

use std::fs::{self, File};
use std::io::{self, Write};
use std::iter::{Sum, successors};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::workshop::{Workshop, build};

const NUMBERS: usize = 5_000_000;
const ALLOCATIONS: u64 = 100_000_000;
const IDLE_PROCEDURES: u64 = 10_000;
const LOADED_PROCEDURES: u64 = 25_000;

pub struct Workload {
    /// Its twins differ only in their extension.
    pub program: PathBuf,
    pub input: Option<PathBuf>,
    /// Without it, the program must write nothing.
    pub expected: Option<PathBuf>,
    pub amount: Option<Amount>,
}

/// How much work a run does, where a rate says more than a time.
#[derive(Clone, Copy)]
pub enum Amount {
    Allocations(u64),
    Bytes(u64),
}

pub fn stored(workshop: &Workshop, stem: &Path) -> io::Result<Workload> {
    let find = |extension| Some(stem.with_extension(extension)).filter(|path| path.exists());
    let program = find("lvm")
        .filter(|_| workshop.setup.prefer_lvm)
        .or_else(|| ["luc", "iml", "spl"].into_iter().find_map(find))
        .ok_or_else(|| io::Error::other(format!("there is no program {}", stem.display())))?;
    Ok(Workload { program, input: find("in"), expected: find("out"), amount: None })
}

pub fn live_objects<const LIVE: u64>(workshop: &Workshop, stem: &Path) -> io::Result<Workload> {
    Ok(Workload {
        input: Some(workshop.generate("input", |file| writeln!(file, "{LIVE} {ALLOCATIONS}"))?),
        expected: Some(workshop.generate("expected", |file| writeln!(file, "{}", ALLOCATIONS - LIVE))?),
        amount: Some(Amount::Allocations(ALLOCATIONS)),
        ..stored(workshop, &stem.with_file_name("live_objects"))?
    })
}

/// What the input and output benchmarks transfer.
pub trait Number: Sum + std::str::FromStr {
    fn from_random(random: i64) -> Self;
    fn text(self) -> String;
}

impl Number for i64 {
    fn from_random(random: i64) -> Self {
        random
    }

    fn text(self) -> String {
        self.to_string()
    }
}

impl Number for f64 {
    fn from_random(random: i64) -> Self {
        random as f64 / 9973.0
    }

    fn text(self) -> String {
        format!("{self:.6}")
    }
}

/// The lines that `write_integers` or `write_reals` prints.
fn number_lines<N: Number>() -> impl Iterator<Item = String> {
    let random = successors(Some(1_i64), |x| Some(x * 48271 % 2_147_483_647)).skip(1);
    random.take(NUMBERS).map(|x| N::from_random(x - 1_000_000_000).text())
}

fn write_number_lines<N: Number>(file: &mut dyn Write) -> io::Result<()> {
    number_lines::<N>().try_for_each(|line| writeln!(file, "{line}"))
}

pub fn write_numbers<N: Number>(workshop: &Workshop, stem: &Path) -> io::Result<Workload> {
    Ok(Workload {
        input: Some(workshop.generate("input", |file| writeln!(file, "{NUMBERS}"))?),
        expected: Some(workshop.generate("expected", write_number_lines::<N>)?),
        ..stored(workshop, stem)?
    })
}

pub fn read_numbers<N: Number>(workshop: &Workshop, stem: &Path) -> io::Result<Workload> {
    let input = workshop.generate("input", |file| {
        writeln!(file, "{NUMBERS}")?;
        write_number_lines::<N>(file)
    })?;
    let sum: N = number_lines::<N>().filter_map(|line| line.parse::<N>().ok()).sum();
    let expected = workshop.generate("expected", |file| writeln!(file, "{}", sum.text()))?;
    Ok(Workload { input: Some(input), expected: Some(expected), ..stored(workshop, stem)? })
}

/// Procedure number k adds 45 + 10k to its argument. Only the first and the last are called.
fn many_procedures(file: &mut dyn Write, count: u64) -> io::Result<()> {
    writeln!(file, "PROGRAM Many;\nTYPE Row = ARRAY 10 OF INTEGER;\nVAR row : Row;\nVAR total : INTEGER;")?;
    for k in 1..=count {
        writeln!(
            file,
            "PROCEDURE Add{k}(VAR sum : INTEGER);
VAR i : INTEGER;
BEGIN
  FOR i := 0 TO 9 DO row[i] := i + {k}; ENDFOR;
  WHILE i > 0 DO
    i := i - 1;
    IF row[i] > 0 THEN sum := sum + row[i]; ELSE WRITE \"negative\"; WRITELN; ENDIF;
  ENDDO;
END;"
        )?;
    }
    writeln!(file, "BEGIN\n  Add1(total); Add{count}(total); WRITE total; WRITELN;\nEND.")
}

pub fn idle_procedures(workshop: &Workshop, _: &Path) -> io::Result<Workload> {
    let program = workshop.generate("idle.luc", |file| many_procedures(file, IDLE_PROCEDURES))?;
    let total = 2 * 45 + 10 * (1 + IDLE_PROCEDURES);
    let expected = workshop.generate("expected", |file| writeln!(file, "{total}"))?;
    Ok(Workload { program, input: None, expected: Some(expected), amount: None })
}

pub fn large_module(workshop: &Workshop, _: &Path) -> io::Result<Workload> {
    let source = workshop.generate("large.luc", |file| many_procedures(file, LOADED_PROCEDURES))?;
    let program = workshop.path("large.lvm");
    build(Command::new(&workshop.setup.lucajit).arg("--emit=lvm").arg(source).stdout(File::create(&program)?))?;
    let amount = Some(Amount::Bytes(fs::metadata(&program)?.len()));
    Ok(Workload { program, input: None, expected: None, amount })
}
