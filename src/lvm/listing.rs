//! A file again, with one entry on each line and comments that give each instruction's number and where it jumps.
//!
//! The entries keep their own text, so the listing shows the file's mistakes, and loads as the file does.

use rustc_hash::FxHashMap;

use super::reader::Entry;
use super::{FilePlace, Module, Op};
use crate::source::{Source, printable};

/// The width of the column with the instructions.
const CODE_WIDTH: usize = 36;
const JUMPS_SHOWN: usize = 8;

/// Lists the module that was read from `text`. With the source that it was compiled from, the listing shows the
/// source's lines; without, it gives the lines of `text`. The module need not be valid.
pub fn listing(module: &Module, text: &str, source: Option<&Source>) -> String {
    let quote = |place| printable(&Entry::at(text, place).text().replace(['\n', '\r'], " "));
    let mut places: Vec<FilePlace> = module.symbols.all().iter().map(|symbol| symbol.file_place).collect();
    places.retain(|place| place.offset != 0);
    places.sort();
    let mut lines = vec!["(".to_owned(), "  (".to_owned()];
    lines.extend(places.into_iter().map(|place| format!("    {}", quote(place))));
    lines.extend(["  )".to_owned(), "  (".to_owned()]);

    let target_of = |number: usize| module.code[number].op.offset().map(|offset| number as i64 + i64::from(offset));
    let mut jumps_to: FxHashMap<i64, Vec<String>> = FxHashMap::default();
    for number in 0..module.code.len() {
        if let Some(target) = target_of(number) {
            jumps_to.entry(target).or_default().push(number.to_string());
        }
    }

    let mut shown_line = 0;
    for (number, instruction) in module.code.iter().enumerate() {
        let line = instruction.position.line;
        match instruction.op {
            Op::Begin(_) => lines.push(String::new()),
            Op::Info { .. } | Op::Cores { .. } => {}
            _ if line != shown_line => {
                let source_line = source.and_then(|source| Some(&source[source.line_span(line)?]));
                lines.extend(source_line.map(|source_line| format!("    ; {line}: {}", printable(source_line.trim()))));
                shown_line = line;
            }
            _ => {}
        }
        let mut comment = number.to_string();
        if let Some(target) = target_of(number) {
            comment += &format!(" → {target}");
        }
        if let Some(jumps) = jumps_to.get(&(number as i64)) {
            let more = if jumps.len() > JUMPS_SHOWN { ", ..." } else { "" };
            comment += &format!(" ← {}{more}", jumps[..jumps.len().min(JUMPS_SHOWN)].join(", "));
        }
        if source.is_none() {
            comment = format!("{comment:<16} line {}", instruction.file_place.line);
        }
        lines.push(format!("    {:<CODE_WIDTH$} ; {comment}", quote(instruction.file_place)));
    }
    lines.join("\n") + "\n  )\n)\n"
}
