//! Aligned columns for reports.

use std::fmt::Write;

use crate::source::printable;

/// A longer cell is cut.
const WIDEST_CELL: usize = 200;

pub struct Table {
    /// For each column, `<` or `>`.
    alignment: &'static str,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(alignment: &'static str) -> Self {
        Self { alignment, rows: Vec::new() }
    }

    /// Cells may hold any text from a program: tabs become spaces, and other control characters are escaped.
    pub fn row<const N: usize>(&mut self, cells: [&dyn ToString; N]) {
        let cut = |cell: &dyn ToString| cell.to_string().chars().take(WIDEST_CELL).collect::<String>();
        self.rows.push(cells.map(|cell| printable(&cut(cell)).replace('\t', " ")).into());
    }

    /// The table under its title, after an empty line.
    pub fn titled(&self, title: &str) -> String {
        let width =
            |column: usize| self.rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
        let widths: Vec<usize> = (0..self.alignment.len()).map_while(width).collect();
        let mut text = format!("\n{title}\n");
        for row in &self.rows {
            for ((cell, &width), alignment) in row.iter().zip(&widths).zip(self.alignment.chars()) {
                let _ =
                    if alignment == '<' { write!(text, "  {cell:<width$}") } else { write!(text, "  {cell:>width$}") };
            }
            text.truncate(text.trim_end_matches(' ').len());
            text.push('\n');
        }
        text
    }
}
