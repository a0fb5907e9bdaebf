//! Runs every program under `tests/cases` and `examples` in every mode. `tests/cases/README.md` describes a case.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{ExitCode, Output};
use std::time::Duration;

use assert_cmd::Command;
use libtest_mimic::{Arguments, Failed, Trial};

const MODES: &[(&str, &str)] = &[
    ("interp", "--tier=interp"),
    ("jit", "--tier=jit"),
    ("step", "--tier=step"),
    ("auto", ""),
    ("jit_after_1", "--jit-after=1"),
    ("jit_after_7", "--jit-after=7"),
    ("jit_after_500", "--jit-after=500"),
    ("jit_portable", "--tier=jit --portable"),
    ("jit_with_timeout", "--tier=jit --timeout=1000"),
];

/// For cases with a fixed heap and no trace, which the extra collections would change.
const STRESS_MODES: &[(&str, &str)] = &[
    ("interp_gc_stress", "--tier=interp --gc-stress"),
    ("step_gc_stress", "--tier=step --gc-stress"),
    ("jit_gc_stress", "--tier=jit --gc-stress"),
    ("jit_after_7_gc_stress", "--jit-after=7 --gc-stress"),
];

/// Only so that a hang fails its own test.
const PATIENCE: Duration = Duration::from_secs(120);

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = entries(&root.join("tests/cases")).into_iter().filter(|path| path.is_dir());
    let mut trials = Vec::new();
    for program in folders.chain([root.join("examples")]).flat_map(|folder| entries(&folder)) {
        let language = program.extension().and_then(|extension| extension.to_str());
        let Some(language @ ("luc" | "iml" | "spl" | "lvm")) = language else { continue };
        let name = |mode: &str| format!("{}::{mode}", program.strip_prefix(root).unwrap().display());
        let case = Case(program.clone());
        let has = |option: &str| case.options().iter().any(|given| given == option);
        for &(mode, options) in MODES.iter().chain(if has("-h") && !has("-t") { STRESS_MODES } else { &[] }) {
            let case = case.clone();
            trials.push(Trial::test(name(mode), move || case.judge(&case.run_directly(options))));
        }
        if language != "lvm" {
            trials.push(Trial::test(name("through_lc"), move || case.judge(&case.run_through_lc())));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A case, by the path of its program.
#[derive(Clone)]
struct Case(PathBuf);

impl Case {
    fn bytes(&self, extension: &str) -> Vec<u8> {
        fs::read(self.0.with_extension(extension)).unwrap_or_default()
    }

    fn text(&self, extension: &str) -> String {
        String::from_utf8(self.bytes(extension)).unwrap()
    }

    fn options(&self) -> Vec<String> {
        self.text("args").split_whitespace().map(String::from).collect()
    }

    fn lucajit(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lucajit"));
        command.args(self.options()).timeout(PATIENCE);
        command
    }

    fn run_directly(&self, mode: &str) -> Output {
        self.lucajit().args(mode.split_whitespace()).arg(&self.0).write_stdin(self.bytes("in")).output().unwrap()
    }

    /// `(lc PROGRAM; cat INPUT) | lucajit`
    fn run_through_lc(&self) -> Output {
        let is_dialect = |option: &String| option.starts_with("--word-size=") || option.starts_with("--trunc=");
        let mut options: Vec<String> = self.options().into_iter().filter(is_dialect).collect();
        // `lc` shows warnings that a plain run keeps from a pipe.
        options.extend(self.text("err").is_empty().then(|| "--no-warnings".to_owned()));
        let compiled =
            Command::new(env!("CARGO_BIN_EXE_lc")).args(options).arg(&self.0).timeout(PATIENCE).output().unwrap();
        if !compiled.status.success() {
            return compiled;
        }
        let ran = self.lucajit().write_stdin([compiled.stdout, self.bytes("in")].concat()).output().unwrap();
        Output { stderr: [compiled.stderr, ran.stderr].concat(), ..ran }
    }

    fn judge(&self, output: &Output) -> Result<(), Failed> {
        let stderr = String::from_utf8_lossy(&output.stderr);
        let fail = |complaint: String| Err(format!("{complaint}\nstandard error:\n{stderr}").into());
        let expected_error = self.text("err");
        let mut phrases = expected_error.lines();
        let status = phrases.next().unwrap_or("exit 0");
        if output.status.code().is_none_or(|code| status != format!("exit {code}")) {
            return fail(format!("expected {status}, found {}", output.status));
        }
        if output.stdout != self.bytes("out") {
            return fail(format!("wrong output:\n{}", String::from_utf8_lossy(&output.stdout)));
        }
        // The file's name must not be what supplies a phrase.
        let message = stderr.replace(self.0.to_str().unwrap(), "");
        if let Some(phrase) = phrases.find(|phrase| !mentions(&message, phrase)) {
            return fail(format!("no mention of `{phrase}`"));
        }
        if expected_error.is_empty() && without_times(&stderr) != self.text("trace") {
            return fail(format!("expected the trace:\n{}", self.text("trace")));
        }
        Ok(())
    }
}

fn mentions(message: &str, phrase: &str) -> bool {
    message.contains(phrase)
        || phrase.strip_prefix(':').is_some_and(|line| message.contains(&format!("source line {line}")))
}

/// Cuts each line after `WALL=`, provided that two times with six decimals follow.
fn without_times(trace: &str) -> String {
    let is_time = |time: &str| time.parse::<f64>().is_ok_and(|seconds| format!("{seconds:.6}") == time);
    let are_times = |times: &str| times.split_once(" CPU=").is_some_and(|(wall, cpu)| is_time(wall) && is_time(cpu));
    let cut = |line: &str| match line.trim_end().split_once("WALL=") {
        Some((start, times)) if are_times(times) => format!("{start}WALL=\n"),
        _ => line.to_owned(),
    };
    trace.split_inclusive('\n').map(cut).collect()
}
