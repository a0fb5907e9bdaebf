//! A group's results as Markdown tables, aligned so that they also read well in a terminal.

use std::iter::once;

use crate::catalogue::Caveat;
use crate::runner::Runner;
use crate::scores::{Row, Sample, Scores};
use crate::workload::Amount;

const MISSING: &str = "-";
/// With more columns than this, the ratios get a table of their own.
const MOST_COLUMNS: usize = 6;

struct Column {
    title: String,
    cells: Vec<String>,
}

pub fn render(scores: &Scores) -> String {
    let mut columns: Vec<Column> = scores.group.runners.iter().filter_map(|&each| timings(scores, each)).collect();
    columns.extend(rates(scores));
    let ratios: Vec<Column> = scores.group.ratios.iter().filter_map(|&pair| ratios(scores, pair)).collect();
    if !ratios.is_empty() && columns.len() + ratios.len() > MOST_COLUMNS {
        return format!("{}\n{}", markdown(scores, ratios), markdown(scores, columns));
    }
    columns.extend(ratios);
    markdown(scores, columns)
}

/// The group's subject beside the same run of another build.
pub fn render_comparison(scores: &Scores) -> String {
    let subject = scores.group.subject();
    let columns =
        [timings(scores, subject), timings(scores, Runner::Baseline), ratios(scores, (subject, Runner::Baseline))];
    markdown(scores, columns.into_iter().flatten().collect())
}

/// A column, unless it would be empty.
fn column(scores: &Scores, title: &str, cell: impl Fn(&Row) -> Option<String>) -> Option<Column> {
    let cells: Vec<String> = scores.rows.iter().map(|row| cell(row).unwrap_or_else(|| MISSING.into())).collect();
    cells.iter().any(|cell| cell != MISSING).then(|| Column { title: title.into(), cells })
}

fn timings(scores: &Scores, runner: Runner) -> Option<Column> {
    column(scores, runner.title(), |row| {
        if row.failures.contains(&runner) {
            return Some("FAILED".into());
        }
        let Sample { time, peak_bytes } = row.best(runner)?;
        let milliseconds = time.as_secs_f64() * 1e3;
        let decimals = if milliseconds < 10.0 { 2 } else { 0 };
        Some(format!("{milliseconds:.decimals$} ms, {:.0} MB", peak_bytes as f64 / 1e6))
    })
}

fn rates(scores: &Scores) -> Option<Column> {
    column(scores, "rate", |row| {
        let seconds = row.best(scores.group.subject())?.time.as_secs_f64();
        Some(match row.amount? {
            Amount::Allocations(count) => format!("{:.1} ns per allocation", seconds * 1e9 / count as f64),
            Amount::Bytes(bytes) => {
                let megabytes = bytes as f64 / 1e6;
                format!("{:.0} MB/s over {megabytes:.0} MB", megabytes / seconds)
            }
        })
    })
}

fn ratios(scores: &Scores, pair: (Runner, Runner)) -> Option<Column> {
    let title = format!("{} ÷ {}", pair.0.title(), pair.1.title());
    let mut column = column(scores, &title, |row| Some(format!("{:.2}", row.ratio(pair)?)))?;
    if scores.counted_rows().count() > 1 {
        column.cells.extend(scores.mean_ratio(pair).map(|mean| format!("**{mean:.2}**")));
    }
    Some(column)
}

fn markdown(scores: &Scores, columns: Vec<Column>) -> String {
    let height = columns.iter().map(|column| column.cells.len()).max().unwrap_or(0);
    let mean = match scores.names_with(Caveat::Outlier) {
        Some(outliers) => format!("geometric mean without {outliers}"),
        None => "geometric mean".into(),
    };
    let names = scores.rows.iter().map(|row| row.name().to_owned()).chain(once(mean)).take(height);
    let names = Column { title: "program".into(), cells: names.collect() };

    let mut lines = vec![String::from("|"); height + 2];
    for (index, Column { title, cells }) in once(names).chain(columns).enumerate() {
        let width = cells.iter().chain(once(&title)).map(|text| text.chars().count()).max().unwrap_or(0);
        let is_name = index == 0;
        let pad = |text: &str| if is_name { format!(" {text:<width$} |") } else { format!(" {text:>width$} |") };
        lines[0] += &pad(&title);
        lines[1] += &format!("-{}{}|", "-".repeat(width), if is_name { '-' } else { ':' });
        for (row, line) in lines[2..].iter_mut().enumerate() {
            *line += &pad(cells.get(row).map_or("", String::as_str));
        }
    }
    lines.join("\n") + "\n"
}
