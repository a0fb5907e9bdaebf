//! A program as its author knows it: lines, procedures and named variables.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::lvm::{self, Home, Op, Reading, SourceVariable, SymbolId, SymbolKind};
use crate::source::Source;
use crate::step::{Core, Plan, Variable};

pub struct Atlas {
    pub plan: Rc<Plan>,
    /// For bytecode, only the name.
    source: Arc<Source>,
    pub is_bytecode: bool,
    /// By procedure, with the globals under none.
    variables: FxHashMap<Option<SymbolId>, Vec<SourceVariable>>,
    /// The source's variable that an lvm variable is, as a place in `variables`.
    by_symbol: FxHashMap<SymbolId, (Option<SymbolId>, usize)>,
    /// By instruction: the line that stepping takes it to be on, or 0.
    lines: Vec<u32>,
    texts: OnceCell<Vec<String>>,
}

impl Atlas {
    pub fn new(plan: Rc<Plan>, source: Arc<Source>, is_bytecode: bool) -> Self {
        let given = &plan.module.source_names.variables;
        let all = if given.is_empty() { variables_from_symbols(&plan) } else { given.clone() };
        let mut atlas = Self {
            lines: vec![0; plan.module.code.len()],
            plan,
            source,
            is_bytecode,
            variables: FxHashMap::default(),
            by_symbol: FxHashMap::default(),
            texts: OnceCell::new(),
        };
        for variable in all {
            let siblings = atlas.variables.entry(variable.procedure).or_default();
            if let Home::Symbol(symbol) = variable.home {
                atlas.by_symbol.entry(symbol).or_insert((variable.procedure, siblings.len()));
            }
            siblings.push(variable);
        }
        for procedure in procedures(&Rc::clone(&atlas.plan)) {
            atlas.find_lines(procedure);
        }
        atlas
    }

    pub fn file_name(&self) -> &str {
        self.source.name()
    }

    pub fn source_text(&self, line: u32) -> Option<&str> {
        self.source.line_span(line).filter(|_| !self.is_bytecode).map(|span| &self.source[span])
    }

    /// The instruction as a file has it, such as `(apush 4 15 n)`.
    pub fn instruction_text(&self, instruction: u32) -> &str {
        let module = &self.plan.module;
        &self.texts.get_or_init(|| lvm::write_instructions(module, 0..module.code.len()))[instruction as usize]
    }

    /// The source line that an instruction names, or 0.
    pub fn line(&self, instruction: u32) -> u32 {
        self.plan.module.code[instruction as usize].position.line
    }

    /// The line of the `.lvm` file.
    pub fn file_line(&self, instruction: u32) -> u32 {
        self.plan.module.code[instruction as usize].file_place.line
    }

    /// `prog.luc:12`, or `prog.lvm:40, source line 12`.
    pub fn describe_place(&self, instruction: u32) -> String {
        match self.line(instruction) {
            line if self.is_bytecode => {
                format!("{}:{}, source line {line}", self.file_name(), self.file_line(instruction))
            }
            0 => self.file_name().to_owned(),
            line => format!("{}:{line}", self.file_name()),
        }
    }

    /// The line that stepping takes an instruction to be on, or 0 if it passes over it.
    pub fn stepping_line(&self, instruction: u32) -> u32 {
        self.lines[instruction as usize]
    }

    /// Whether a core has just come to a line from another, or has gone round a loop within one.
    pub fn starts_line(&self, core: &Core) -> bool {
        let line = self.stepping_line(core.next);
        line != 0 && (line != self.stepping_line(core.previous) || core.next <= core.previous)
    }

    /// Whether a procedure is one that a front end has added, which has no lines.
    pub fn is_in_library(&self, procedure: SymbolId) -> bool {
        !self.is_bytecode && self.line(self.plan.procedure(procedure).begin) == 0
    }

    /// The numbers of a procedure's instructions, from `begin` through `end`.
    pub fn code_of(&self, procedure: SymbolId) -> Range<u32> {
        let begin = self.plan.procedure(procedure).begin;
        let end = (begin..).find(|&at| matches!(self.plan.op(at), Op::End(_))).expect("a procedure has an end");
        begin..end + 1
    }

    /// A procedure's variables, or the globals.
    pub fn variables_of(&self, procedure: Option<SymbolId>) -> &[SourceVariable] {
        self.variables.get(&procedure).map_or(&[], Vec::as_slice)
    }

    /// Nothing for what a compiler added.
    pub fn variable_for(&self, symbol: SymbolId) -> Option<&SourceVariable> {
        let &(procedure, index) = self.by_symbol.get(&symbol)?;
        Some(&self.variables_of(procedure)[index])
    }

    /// In the order of the text.
    pub fn parameters(&self, procedure: SymbolId) -> Vec<&SourceVariable> {
        let mut parameters: Vec<&SourceVariable> = Vec::new();
        for variable in self.variables_of(Some(procedure)) {
            let is_shadow = parameters.iter().any(|parameter| parameter.name == variable.name);
            if !is_shadow && self.formals(procedure).iter().any(|formal| self.plan.name(formal.symbol) == variable.name)
            {
                parameters.push(variable);
            }
        }
        parameters
    }

    pub fn formals(&self, procedure: SymbolId) -> &[Variable] {
        let procedure = self.plan.procedure(procedure);
        &procedure.frame.all[..procedure.formal_count]
    }

    pub fn reading(&self, index: Option<usize>) -> Option<&Reading> {
        index.map(|index| &self.plan.module.source_names.readings[index])
    }

    /// An instruction without a line belongs to the line before it.
    fn find_lines(&mut self, procedure: SymbolId) {
        let mut line = 0;
        for instruction in self.statements_of(procedure) {
            if self.line(instruction) != 0 {
                line = self.line(instruction);
            }
            self.lines[instruction as usize] = line;
        }
    }

    /// A procedure's code without what its heading stands for, such as moving parameters to where they are shown.
    fn statements_of(&self, procedure: SymbolId) -> Range<u32> {
        let code = self.code_of(procedure);
        let whole = code.start + 1..code.end;
        if self.is_bytecode {
            return whole;
        }
        let formals = self.formals(procedure);
        let is_moved = |formal: &Variable| {
            !self.plan.name(formal.symbol).starts_with('$') && self.variable_for(formal.symbol).is_none()
        };
        let mut heading_end = 0;
        if formals.iter().any(is_moved) {
            heading_end = formals.iter().map(|formal| self.plan.module.symbols[formal.symbol].line).max().unwrap_or(0);
        }
        // The Sprockell language gives the code at both ends of a function the line of its heading.
        let closing_line = self.line(code.end - 1);
        if whole.clone().any(|at| self.line(at) > closing_line) {
            heading_end = heading_end.max(closing_line);
        }
        let is_statement = |&at: &u32| self.line(at) > heading_end;
        match (whole.clone().find(is_statement), whole.clone().rfind(is_statement)) {
            (Some(first), Some(last)) => first..last + 1,
            _ => whole,
        }
    }
}

/// Those that have code, in its order.
pub fn procedures(plan: &Plan) -> impl Iterator<Item = SymbolId> {
    plan.module.code.iter().filter_map(|instruction| match instruction.op {
        Op::Begin(procedure) => Some(procedure),
        _ => None,
    })
}

/// A name that starts with `$` is a compiler's own. A formal that has a copy is shown as that copy.
fn variables_from_symbols(plan: &Plan) -> Vec<SourceVariable> {
    let mut rows = vec![(None, &plan.globals)];
    rows.extend(procedures(plan).map(|procedure| (Some(procedure), &plan.procedure(procedure).frame)));
    let mut variables = Vec::new();
    for (procedure, row) in rows {
        let is_copy = |id: SymbolId| row.all.iter().any(|local| local.symbol == id && plan.name(id).starts_with('$'));
        for variable in &row.all {
            let symbol = &plan.module.symbols[variable.symbol];
            let home = match symbol.kind {
                _ if symbol.name.starts_with('$') => continue,
                SymbolKind::Formal { copy, .. } if copy != SymbolId::NO_SYMBOL && is_copy(copy) => copy,
                _ => symbol.id,
            };
            let name = symbol.name.clone();
            variables.push(SourceVariable {
                name,
                procedure,
                lines: 0..=u32::MAX,
                home: Home::Symbol(home),
                reading: None,
            });
        }
    }
    variables
}
