//! Puts results between the `<!-- begin NAME -->` and `<!-- end NAME -->` marks of the manual and the README.
//!
//! Only the groups that ran in full are touched. The others keep their figures, and the machine that those came from.

use std::error::Error;
use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::catalogue::{Caveat, GROUPS, MAIN_GROUP};
use crate::peer::Peer;
use crate::runner::Runner::{Auto, Clang, Gcc};
use crate::scores::{Scores, mean_ratio};
use crate::workshop::PROJECT;
use crate::{chart, table};

pub fn write(results: &[Scores]) -> Result<(), Box<dyn Error>> {
    let (complete, partial): (Vec<&Scores>, Vec<&Scores>) = results.iter().partition(|scores| scores.is_complete());
    for scores in partial {
        eprintln!("not writing {}: it did not run in full", scores.group.name);
    }
    if complete.is_empty() {
        return Ok(());
    }

    let mut manual = Page::read("docs/performance.md")?;
    for scores in &complete {
        manual.replace(scores.group.name, &table::render(scores))?;
    }
    let machines = list_machines(&manual.text[manual.section("machines")?], &complete);
    manual.replace("machines", &machines)?;
    manual.save()?;

    match complete.iter().find(|scores| scores.group.name == MAIN_GROUP) {
        Some(scores) => write_headline_and_chart(scores),
        None => Ok(()),
    }
}

fn write_headline_and_chart(scores: &Scores) -> Result<(), Box<dyn Error>> {
    let Some(headline) = headline(scores) else {
        eprintln!("not writing the headline and the chart: they need gcc and libgc");
        return Ok(());
    };
    let mut readme = Page::read("README.md")?;
    readme.replace("headline", &headline)?;
    readme.save()?;
    Ok(save(&Path::new(PROJECT).join("docs/performance.svg"), &chart::draw(scores)?)?)
}

fn headline(scores: &Scores) -> Option<String> {
    let count = scores.counted_rows().count();
    let mean = scores.mean_ratio((Auto, Gcc))?;
    let mut text = format!("| lucajit's time on {count} applications | Ratio |\n|---|--:|\n");
    text += &format!("| Against `gcc -O2`, as a geometric mean | **{mean:.2}** |\n");

    if let Some(names) = scores.names_with(Caveat::SlowCollector) {
        let others = scores.counted_rows().filter(|row| !row.has(Caveat::SlowCollector));
        let mean = mean_ratio(others, (Auto, Gcc))?;
        text += &format!("| The same without {names}, where C pays for libgc | {mean:.2} |\n");
    }
    let ratios = scores.counted_rows().filter_map(|row| Some((row.name(), row.ratio((Auto, Gcc))?)));
    let (name, worst) = ratios.max_by(|left, right| left.1.total_cmp(&right.1))?;
    text += &format!("| The worst against `gcc -O2`, {name} | {worst:.2} |\n");
    if let Some(mean) = scores.mean_ratio((Auto, Clang)) {
        text += &format!("| Against `clang -O3 -march=native`, as a geometric mean | {mean:.2} |\n");
    }
    Some(text)
}

/// A line `- group, group: machine` for each machine from which the manual has figures.
fn list_machines(old_list: &str, measured: &[&Scores]) -> String {
    let this_machine = describe_machine();
    let mut machines: Vec<(&str, Vec<&str>)> = Vec::new();
    for group in GROUPS {
        let is_new = measured.iter().any(|scores| scores.group.name == group.name);
        let machine = if is_new { Some(this_machine.as_str()) } else { listed_machine(old_list, group.name) };
        let Some(machine) = machine else { continue };
        match machines.iter_mut().find(|(known, _)| *known == machine) {
            Some((_, groups)) => groups.push(group.name),
            None => machines.push((machine, vec![group.name])),
        }
    }
    machines.iter().map(|(machine, groups)| format!("- {}: {machine}\n", groups.join(", "))).collect()
}

fn listed_machine<'a>(list: &'a str, group: &str) -> Option<&'a str> {
    let mut entries = list.lines().filter_map(|line| line.strip_prefix("- ")?.split_once(": "));
    entries.find(|(groups, _)| groups.split(", ").any(|name| name == group)).map(|(_, machine)| machine)
}

fn describe_machine() -> String {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let processor = model.map_or("an unknown processor", |(_, name)| name.trim());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let (system, architecture) = (std::env::consts::OS, std::env::consts::ARCH);
    let mut parts = vec![format!("{cores} cores of {processor} ({architecture} {system})")];
    parts.extend([Peer::Gcc, Peer::Clang, Peer::Luajit, Peer::Javac].into_iter().filter_map(Peer::version));
    parts.join("; ")
}

/// A Markdown file with marked sections.
struct Page {
    path: PathBuf,
    text: String,
}

impl Page {
    fn read(name: &str) -> io::Result<Self> {
        let path = Path::new(PROJECT).join(name);
        Ok(Self { text: fs::read_to_string(&path)?, path })
    }

    fn section(&self, name: &str) -> Result<Range<usize>, String> {
        let (begin, end) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
        let missing = || format!("{} needs the marks {begin} and {end}", self.path.display());
        let start = self.text.find(&begin).ok_or_else(missing)? + begin.len();
        let length = self.text[start..].find(&end).ok_or_else(missing)?;
        Ok(start..start + length)
    }

    fn replace(&mut self, name: &str, content: &str) -> Result<(), String> {
        self.text.replace_range(self.section(name)?, &format!("\n\n{content}\n"));
        Ok(())
    }

    fn save(&self) -> io::Result<()> {
        save(&self.path, &self.text)
    }
}

fn save(path: &Path, text: &str) -> io::Result<()> {
    fs::write(path, text)?;
    eprintln!("wrote {}", path.display());
    Ok(())
}
