//! An SVG chart of each program's time relative to gcc's, on a logarithmic scale.

use std::fmt::{self, Write};

use crate::runner::Runner;
use crate::scores::Scores;

const WIDTH: f64 = 760.0;
const PLOT_LEFT: f64 = 140.0;
const PLOT_RIGHT: f64 = WIDTH - 86.0;
const PLOT_TOP: f64 = 84.0;
const LINE: f64 = 19.0;

/// The runner, its label and its marker. The first also has its ratios written out.
const SERIES: [(Runner, &str, &str); 2] = [
    (Runner::Auto, "lucajit, all checks on", r##"r="5" fill="#0b63c5""##),
    (Runner::Clang, "clang -O3 -march=native", r##"r="4" fill="none" stroke="#e08214" stroke-width="1.6""##),
];

/// The ratios at which the axis may have a mark. A chart shows those that it needs.
const MARKS: [f64; 12] = [0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0];

struct Line {
    label: &'static str,
    is_mean: bool,
    ratios: [Option<f64>; SERIES.len()],
}

/// The ratios at the ends of the axis.
struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    fn spanning(ratios: &[f64]) -> Self {
        let least = ratios.iter().copied().fold(1.0, f64::min);
        let greatest = ratios.iter().copied().fold(1.0, f64::max);
        Self {
            low: MARKS.into_iter().rfind(|&mark| mark < least).unwrap_or(least),
            high: MARKS.into_iter().find(|&mark| mark > greatest).unwrap_or(greatest),
        }
    }

    fn x(&self, ratio: f64) -> f64 {
        let share = (ratio / self.low).ln() / (self.high / self.low).ln();
        PLOT_LEFT + share * (PLOT_RIGHT - PLOT_LEFT)
    }
}

pub fn draw(scores: &Scores) -> Result<String, fmt::Error> {
    let lines = lines_of(scores);
    let ratios: Vec<f64> = lines.iter().flat_map(|line| line.ratios).flatten().collect();
    let axis = Axis::spanning(&ratios);
    let bottom = PLOT_TOP + LINE * lines.len() as f64;

    let mut svg = String::new();
    let height = bottom + 16.0;
    writeln!(
        svg,
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"
 font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="24" font-size="15" font-weight="bold">Time relative to unchecked C (gcc -O2); further left is faster</text>"##
    )?;
    draw_legend(&mut svg, &lines)?;
    draw_grid(&mut svg, &axis, bottom)?;
    let mut y = PLOT_TOP + LINE / 2.0;
    for line in &lines {
        draw_line(&mut svg, &axis, line, y)?;
        y += LINE;
    }
    Ok(svg + "</svg>\n")
}

fn lines_of(scores: &Scores) -> Vec<Line> {
    let against_gcc = SERIES.map(|(runner, ..)| (runner, Runner::Gcc));
    let mut lines = Vec::new();
    for row in &scores.rows {
        lines.push(Line { label: row.name(), is_mean: false, ratios: against_gcc.map(|pair| row.ratio(pair)) });
    }
    lines.push(Line {
        label: "geometric mean",
        is_mean: true,
        ratios: against_gcc.map(|pair| scores.mean_ratio(pair)),
    });
    lines
}

fn draw_legend(svg: &mut String, lines: &[Line]) -> fmt::Result {
    let mut x = 22;
    for (index, (_, label, marker)) in SERIES.into_iter().enumerate() {
        if lines.iter().all(|line| line.ratios[index].is_none()) {
            continue;
        }
        writeln!(svg, r#"<circle cx="{x}" cy="44" {marker}/><text x="{}" y="48">{label}</text>"#, x + 10)?;
        x += 40 + 7 * label.len();
    }
    Ok(())
}

fn draw_grid(svg: &mut String, axis: &Axis, bottom: f64) -> fmt::Result {
    let label_y = PLOT_TOP - 6.0;
    for ratio in MARKS.into_iter().filter(|mark| (axis.low..=axis.high).contains(mark)) {
        let x = axis.x(ratio);
        let (label, colour) = if ratio == 1.0 { ("gcc".into(), "#222") } else { (format!("{ratio}×"), "#ddd") };
        writeln!(svg, r#"<path d="M{x:.1} {PLOT_TOP}V{bottom}" stroke="{colour}"/>"#)?;
        writeln!(svg, r#"<text x="{x:.1}" y="{label_y}" text-anchor="middle">{label}</text>"#)?;
    }
    writeln!(svg, r#"<text x="{}" y="{label_y}" text-anchor="end">lucajit</text>"#, WIDTH - 12.0)
}

fn draw_line(svg: &mut String, axis: &Axis, line: &Line, y: f64) -> fmt::Result {
    let weight = if line.is_mean { "bold" } else { "normal" };
    let mut write_text = |x: f64, text: &str| {
        writeln!(svg, r#"<text x="{x}" y="{}" text-anchor="end" font-weight="{weight}">{text}</text>"#, y + 4.0)
    };
    write_text(PLOT_LEFT - 12.0, line.label)?;
    if let Some(ratio) = line.ratios[0] {
        write_text(WIDTH - 12.0, &format!("{ratio:.2}"))?;
    }
    writeln!(svg, r##"<path d="M{PLOT_LEFT} {y}H{PLOT_RIGHT}" stroke="#ccc" stroke-dasharray="1 3"/>"##)?;
    for (ratio, (.., marker)) in line.ratios.iter().zip(SERIES).rev() {
        if let Some(ratio) = ratio {
            writeln!(svg, r#"<circle cx="{:.1}" cy="{y}" {marker}/>"#, axis.x(*ratio))?;
        }
    }
    Ok(())
}
