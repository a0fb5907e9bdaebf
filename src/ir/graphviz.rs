//! Control-flow graphs as Graphviz, for students to read.

use std::fmt::Write;

use super::{Block, BlockId, ENTRY, Exit, Printer, ProcedureId, Program};

/// Longer lines are cut, so that one of them cannot stretch the picture.
const LINE_WIDTH: usize = 72;

/// One cluster for each procedure. Each block shows its source lines above their instructions.
pub fn graphviz(program: &Program, procedures: &[ProcedureId], source_line: &dyn Fn(u32) -> Option<String>) -> String {
    let mut dot = String::from("digraph program {\n  graph [fontname=Helvetica]\n");
    dot += "  node [shape=plain, fontname=Courier, fontsize=11]\n  edge [fontname=Helvetica, fontsize=10]\n";
    for &id in procedures {
        let name = escaped(program.procedure_name(id));
        let _ = writeln!(dot, "  subgraph cluster_{} {{\n    label=<<b>{name} </b>>; color=gray70", id.0);
        let printer = Printer { program, function: program.function(id) };
        for (block_id, block) in printer.function.blocks.iter() {
            if !block.insts.is_empty() || !matches!(block.exit, Exit::Unreachable) {
                let _ = writeln!(dot, "    {} [label=<{}>]", node(id, block_id), table(printer, block_id, source_line));
                dot += &edges(id, block_id, block);
            }
        }
        dot += "  }\n";
    }
    dot + "}\n"
}

fn node(procedure: ProcedureId, block: BlockId) -> String {
    format!("p{}b{}", procedure.0, block.0)
}

fn table(printer: Printer, id: BlockId, source_line: &dyn Fn(u32) -> Option<String>) -> String {
    let block = &printer.function.blocks[id];
    let last = match &block.exit {
        Exit::Branch(condition, _) => Some(format!("{} ?", printer.condition(condition))),
        Exit::Switch(..) | Exit::Return(_) => Some(printer.exit(&block.exit)),
        Exit::Jump(_) | Exit::Unreachable => None,
    };
    let title = if id == ENTRY { "start".into() } else { format!("b{}", id.0) };
    let mut rows = format!(r#"<tr><td bgcolor="gray90">{title}</td></tr>"#);
    let mut shown = None;
    let lines = block.insts.iter().map(|inst| (inst.site, printer.inst(inst)));
    for (site, code) in lines.chain(last.map(|code| (block.site, code))) {
        if let Some(line) = printer.program.position(site.instruction).map(|position| position.line)
            && shown.replace(line) != Some(line)
        {
            let source =
                source_line(line).map_or_else(|| format!("line {line}"), |text| format!("{line}: {}", text.trim()));
            let _ =
                write!(rows, r#"<tr><td align="left"><font color="royalblue3">{}</font></td></tr>"#, escaped(&source));
        }
        let _ = write!(rows, r#"<tr><td align="left">  {}</td></tr>"#, escaped(&code));
    }
    format!(r#"<table border="1" cellborder="0" cellspacing="0">{rows}</table>"#)
}

fn edges(procedure: ProcedureId, from: BlockId, block: &Block) -> String {
    let styles: &[&str] = match block.exit {
        Exit::Branch(..) => &[r#" [label=" yes", color=darkgreen]"#, r#" [label=" no", color=firebrick]"#],
        _ => &[""],
    };
    let edge = |(to, style)| format!("    {} -> {}{style}\n", node(procedure, from), node(procedure, to));
    block.exit.targets().zip(styles).map(edge).collect()
}

/// Text that Graphviz shows as it is, whatever it holds.
fn escaped(text: &str) -> String {
    let mut html = String::new();
    for character in text.chars().take(LINE_WIDTH) {
        match character {
            '\\' => html += r"\\",
            '&' | '<' | '>' | '"' | '[' | ']' => drop(write!(html, "&#{};", u32::from(character))),
            _ if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') => html.push(' '),
            _ => html.push(character),
        }
    }
    if text.chars().nth(LINE_WIDTH).is_some() { html + "…" } else { html }
}
