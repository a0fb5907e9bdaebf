//! Puts results between the `<!-- begin NAME -->` and `<!-- end NAME -->` marks of the manual.

use std::error::Error;
use std::fs;
use std::path::Path;

use crate::catalogue::GROUPS;
use crate::measure::Scores;
use crate::runner::Runner;
use crate::{chart, table};

pub fn write(docs: &Path, results: &[Scores]) -> Result<(), Box<dyn Error>> {
    let (complete, partial): (Vec<&Scores>, Vec<&Scores>) = results.iter().partition(|scores| scores.is_complete());
    for scores in partial {
        eprintln!("not writing {}: it did not run in full", scores.group.name);
    }
    if complete.is_empty() {
        return Ok(());
    }

    let page = docs.join("performance.md");
    let mut text = fs::read_to_string(&page)?;
    replace_section(&mut text, "machine", &describe_machine())?;
    for scores in &complete {
        replace_section(&mut text, scores.group.name, &table::render(scores))?;
    }
    let charted: Vec<&Scores> = complete.into_iter().filter(|scores| scores.group.charted).collect();
    if charted.len() == GROUPS.iter().filter(|group| group.charted).count() {
        fs::write(docs.join("performance.svg"), chart::draw(&charted)?)?;
        replace_section(&mut text, "chart", "![The time of each program relative to C](performance.svg)\n")?;
    } else {
        eprintln!("not redrawing the chart: not all of its groups ran in full");
    }
    fs::write(&page, text)?;
    eprintln!("wrote {}", page.display());
    Ok(())
}

fn replace_section(text: &mut String, name: &str, content: &str) -> Result<(), String> {
    let (begin, end) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
    let missing = || format!("docs/performance.md needs the marks {begin} and {end}");
    let start = text.find(&begin).ok_or_else(missing)? + begin.len();
    let length = text[start..].find(&end).ok_or_else(missing)?;
    text.replace_range(start..start + length, &format!("\n\n{content}\n"));
    Ok(())
}

fn describe_machine() -> String {
    let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let processor = model.map_or("an unknown processor", |(_, name)| name.trim());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let peers: Vec<String> =
        [Runner::C, Runner::Luajit, Runner::Java].into_iter().filter_map(Runner::version).collect();
    let (system, architecture) = (std::env::consts::OS, std::env::consts::ARCH);
    format!("Measured on {cores} cores of {processor} ({architecture} {system}).\nPeers: {}.\n", peers.join("; "))
}
