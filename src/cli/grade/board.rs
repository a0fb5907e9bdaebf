//! Shows the verdicts: a table on standard output, and on standard error a progress bar or the outcomes in JSON.
//!
//! Rows come in the order of the plan, each as soon as all before it are there, so an interruption keeps them.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};

use lucajit_runtime::os::Standard;
use serde_json::{Value, json};

use super::child::Verdict;
use super::plan::{Plan, Trial};
use crate::cli::console::has_colour;
use crate::cli::ending::MessageFormat;
use crate::cli::json;
use crate::cli::stream::Output;
use crate::source::printable;

const BAR_WIDTH: usize = 30;
const VERDICT_WIDTH: usize = "stack-overflow".len();
/// A longer name does not widen its column.
const WIDEST_COLUMN: usize = 60;
const LONGEST_MESSAGE: usize = 200;

pub struct Board<'a> {
    plan: &'a Plan,
    format: MessageFormat,
    has_bar: bool,
    has_colour: bool,
    /// Those of the columns for the program and the case.
    widths: [usize; 2],
    /// Verdicts that wait for earlier ones.
    waiting: BTreeMap<usize, Verdict>,
    shown: usize,
    failed: usize,
    /// The first failure to print.
    printed: io::Result<()>,
}

impl<'a> Board<'a> {
    pub fn new(plan: &'a Plan, format: MessageFormat) -> Self {
        let mut widths = ["program".len(), "case".len()];
        for trial in &plan.trials {
            for (width, name) in widths.iter_mut().zip(names(trial)) {
                *width = name.chars().count().min(WIDEST_COLUMN).max(*width);
            }
        }
        let mut board = Self {
            plan,
            format,
            has_bar: format == MessageFormat::Human && io::stderr().is_terminal(),
            has_colour: has_colour(&io::stdout()),
            widths,
            waiting: BTreeMap::new(),
            shown: 0,
            failed: 0,
            printed: Ok(()),
        };
        board.print(&board.row(["program", "case"], &format!("{:VERDICT_WIDTH$}", "verdict"), "seconds"));
        board.draw_bar();
        board
    }

    pub fn record(&mut self, number: usize, verdict: Verdict) {
        self.failed += usize::from(!verdict.has_passed());
        self.waiting.insert(number, verdict);
        self.erase_bar();
        while let Some(verdict) = self.waiting.remove(&self.shown) {
            let trial = &self.plan.trials[self.shown];
            self.print(&self.rows(trial, &verdict));
            if self.format == MessageFormat::Json {
                tell(&outcome(trial, &verdict));
            }
            self.shown += 1;
        }
        self.draw_bar();
    }

    /// Gives whether all have passed.
    pub fn finish(&mut self) -> io::Result<bool> {
        self.erase_bar();
        self.print("\n");
        for path in &self.plan.skipped {
            self.print(&format!("skipped {}\n", printable(&path.to_string_lossy())));
        }
        self.print(&format!("{} passed, {} failed\n", self.shown - self.failed, self.failed));
        std::mem::replace(&mut self.printed, Ok(())).map(|()| self.failed == 0)
    }

    /// A trial's row, and below it what went wrong.
    fn rows(&self, trial: &Trial, verdict: &Verdict) -> String {
        let (word, colour) = match verdict {
            _ if verdict.has_passed() => ("passed", GREEN),
            _ if verdict.has_ended_well() => ("wrong output", RED),
            _ => (verdict.status.as_str(), RED),
        };
        let word = format!("{word:VERDICT_WIDTH$}");
        let word = if self.has_colour { format!("{colour}{word}{colour:#}") } else { word };
        let [program, case] = names(trial);
        let mut text = self.row([&program, &case], &word, &format!("{:.2}", verdict.seconds));
        if let Some(error) = &verdict.error {
            let place = error["line"].as_u64().map(|line| format!("line {line}: ")).unwrap_or_default();
            let message: String = error["message"].as_str().unwrap_or_default().chars().take(LONGEST_MESSAGE).collect();
            text += &format!("    {place}{}\n", printable(&message));
        }
        if let Some(difference) = &verdict.difference {
            let absence = if trial.expected().exists() { "" } else { "; the case has no .out file" };
            text += &format!("    {difference}{absence}\n");
        }
        text
    }

    fn row(&self, [program, case]: [&str; 2], verdict: &str, seconds: &str) -> String {
        let [program_width, case_width] = self.widths;
        format!("{program:program_width$}  {case:case_width$}  {verdict}  {seconds:>7}\n")
    }

    fn print(&mut self, text: &str) {
        if self.printed.is_ok() {
            self.printed = Output(Standard::Output).write_whole(text.as_bytes());
        }
    }

    fn draw_bar(&self) {
        if self.has_bar {
            let (done, total) = (self.shown + self.waiting.len(), self.plan.trials.len());
            let bar = "#".repeat(done * BAR_WIDTH / total);
            tell(&format!("[{bar:-<BAR_WIDTH$}] {done}/{total}, {} failed", self.failed));
        }
    }

    fn erase_bar(&self) {
        if self.has_bar {
            tell(&format!("\r{:1$}\r", "", 2 * BAR_WIDTH));
        }
    }
}

const GREEN: anstyle::Style = anstyle::AnsiColor::Green.on_default();
const RED: anstyle::Style = anstyle::AnsiColor::Red.on_default();

fn names(trial: &Trial) -> [String; 2] {
    [printable(&trial.program.to_string_lossy()), printable(&trial.case_name())]
}

fn tell(text: &str) {
    let _ = Output(Standard::Error).write_whole(text.as_bytes());
}

/// The run's first error, if it had one, and its outcome.
fn outcome(trial: &Trial, verdict: &Verdict) -> String {
    let mut lines = String::new();
    if let Some(Value::Object(fields)) = &verdict.error {
        let fields = fields.iter().filter(|&(name, _)| name != "type");
        lines =
            fields.fold(json::Line::new("diagnostic"), |line, (name, value)| line.field(name, value.clone())).finish();
    }
    let difference = verdict.difference.as_ref();
    let line = json::Line::new("outcome")
        .field("status", verdict.status.as_str())
        .field("seconds", verdict.seconds)
        .field("peak_bytes", verdict.peak_bytes)
        .field("program", trial.program.to_string_lossy())
        .field("case", trial.case_name())
        .field("passed", verdict.has_passed())
        .field("difference", difference.map(|it| json!({"line": it.line, "expected": it.expected, "found": it.found})));
    lines + &line.finish()
}
