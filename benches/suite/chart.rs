//! An SVG chart of each program's time relative to C, on a logarithmic scale.

use std::fmt::{self, Write};

use crate::measure::Scores;
use crate::runner::Runner;

const WIDTH: f64 = 760.0;
const PLOT_LEFT: f64 = 140.0;
const PLOT_RIGHT: f64 = WIDTH - 86.0;
const PLOT_TOP: f64 = 84.0;
const LINE: f64 = 19.0;

/// Compilers are solid and interpreters hollow; lucajit is blue and LuaJIT orange.
const SERIES: [(Runner, &str, &str); 4] = [
    (Runner::Auto, "lucajit", r##"r="5" fill="#0b63c5""##),
    (Runner::Interp, "lucajit --tier=interp", r##"r="4" fill="none" stroke="#0b63c5" stroke-width="1.6""##),
    (Runner::Luajit, "LuaJIT", r##"r="4" fill="#e08214""##),
    (Runner::LuajitOff, "LuaJIT -joff", r##"r="4" fill="none" stroke="#e08214" stroke-width="1.6""##),
];

struct Line {
    label: String,
    is_mean: bool,
    ratios: [Option<f64>; SERIES.len()],
}

/// The powers of two at the ends of the axis.
struct Axis {
    low: i32,
    high: i32,
}

impl Axis {
    fn spanning(ratios: impl Iterator<Item = f64>) -> Self {
        let (low, high) = ratios.map(f64::log2).fold((-1.0, 1.0), |(low, high), x| (x.min(low), x.max(high)));
        Self { low: f64::floor(low) as i32, high: f64::ceil(high) as i32 }
    }

    fn x(&self, ratio: f64) -> f64 {
        let share = (ratio.log2() - f64::from(self.low)) / f64::from(self.high - self.low);
        PLOT_LEFT + share * (PLOT_RIGHT - PLOT_LEFT)
    }
}

pub fn draw(groups: &[&Scores]) -> Result<String, fmt::Error> {
    let lines: Vec<Line> = groups.iter().flat_map(|scores| lines_of(scores)).collect();
    let axis = Axis::spanning(lines.iter().flat_map(|line| line.ratios).flatten());
    let bottom = PLOT_TOP + LINE * (lines.len() + groups.len() - 1) as f64;

    let mut svg = String::new();
    let height = bottom + 16.0;
    writeln!(
        svg,
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"
 font-family="sans-serif" font-size="12" fill="#222">
<rect width="100%" height="100%" fill="#fff"/>
<text x="16" y="24" font-size="15" font-weight="bold">Time relative to C (gcc -O2); further left is faster</text>"##
    )?;
    draw_legend(&mut svg)?;
    draw_grid(&mut svg, &axis, bottom)?;
    let mut y = PLOT_TOP + LINE / 2.0;
    for line in &lines {
        draw_line(&mut svg, &axis, line, y)?;
        y += if line.is_mean { 2.0 * LINE } else { LINE };
    }
    Ok(svg + "</svg>\n")
}

fn lines_of(scores: &Scores) -> impl Iterator<Item = Line> {
    let against_c = SERIES.map(|(runner, ..)| (runner, Runner::C));
    let programs = scores.rows.iter().map(move |row| Line {
        label: row.name.into(),
        is_mean: false,
        ratios: against_c.map(|pair| row.ratio(pair)),
    });
    let label = format!("{} mean", scores.group.name);
    programs.chain([Line { label, is_mean: true, ratios: against_c.map(|pair| scores.mean_ratio(pair)) }])
}

fn draw_legend(svg: &mut String) -> fmt::Result {
    let mut x = 22;
    for (_, label, marker) in SERIES {
        writeln!(svg, r#"<circle cx="{x}" cy="44" {marker}/><text x="{}" y="48">{label}</text>"#, x + 10)?;
        x += 40 + 7 * label.len();
    }
    Ok(())
}

fn draw_grid(svg: &mut String, axis: &Axis, bottom: f64) -> fmt::Result {
    let label_y = PLOT_TOP - 6.0;
    for power in axis.low..=axis.high {
        let ratio = 2_f64.powi(power);
        let x = axis.x(ratio);
        let (label, colour) = match power {
            0 => ("C".into(), "#222"),
            1.. => (format!("{ratio}×"), "#ddd"),
            _ => (format!("1/{}", ratio.recip()), "#ddd"),
        };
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
    write_text(PLOT_LEFT - 12.0, &line.label)?;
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
