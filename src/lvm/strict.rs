//! `--strict`: holds a verified file's sizes, offsets and counts against its types and symbols.
//!
//! lucajit ignores these figures, but the course's own interpreters lay out memory by them. A file may count in words
//! or in bytes, as long as it keeps to one unit. The members of a frame or record may lie in any order, but must
//! fill it without overlapping.

use rustc_hash::FxHashMap;

use super::frames::Frames;
use super::layout::Layout;
use super::reader::Entry;
use super::{Module, Op, Symbol, SymbolId, SymbolKind, TypeKind};
use crate::source::{Diagnostic, Span};

/// What a word may measure: one word, or four or eight bytes.
const UNITS: [i128; 3] = [1, 4, 8];
const MOST_ERRORS: usize = 50;

/// The indices of atoms in a symbol's entry, which starts `(Number Kind Name Line Level`.
mod atom {
    pub const SIZE: usize = 6;
    pub const OFFSET: usize = 7;
    pub const FIELD_RECORD: usize = 8;
    pub const FORMAL_OFFSET: usize = 8;
    pub const FORMAL_NUMBER: usize = 9;
    pub const LOCALS_SIZE: usize = 7;
    pub const FORMALS_SIZE: usize = 8;
}

pub fn check_figures(module: &Module, text: &str) -> Vec<Diagnostic> {
    let layout = Layout::of(&module.symbols).expect("a verified module has a layout");
    let mut audit =
        Audit { module, text, frames: Frames::of(module), unit: 1, sizes: FxHashMap::default(), errors: Vec::new() };
    audit.unit = audit.find_unit(&layout);
    for &ty in layout.types_inner_first() {
        audit.measure(ty);
    }
    for symbol in module.symbols.all() {
        audit.symbol(symbol);
    }
    audit.row(&audit.frames.globals.clone(), "the globals");
    for instruction in &module.code {
        if matches!(instruction.op, Op::Info { .. } | Op::Begin(_) | Op::Copy(_)) {
            audit.instruction(instruction.op, &Entry::at(text, instruction.file_place));
        }
    }
    audit.errors
}

struct Audit<'a> {
    module: &'a Module,
    text: &'a str,
    frames: Frames<'a>,
    /// What the file gives as the size of an integer.
    unit: i128,
    /// The true size of each type, in the file's unit.
    sizes: FxHashMap<SymbolId, i128>,
    errors: Vec<Diagnostic>,
}

/// A variable, formal or field, where the file puts it.
struct Member<'a> {
    name: &'a str,
    span: Span,
    offset: i128,
    size: i128,
}

impl<'a> Audit<'a> {
    /// Nothing for a predeclared symbol that the file leaves out.
    fn entry(&self, id: SymbolId) -> Option<Entry<'a>> {
        let place = self.module.symbols.get(id)?.file_place;
        (place.offset != 0).then(|| Entry::at(self.text, place))
    }

    /// A type's entry ends with its size.
    fn claimed_size(&self, symbol: &Symbol) -> Option<(Span, i128)> {
        let entry = self.entry(symbol.id)?;
        match symbol.kind {
            SymbolKind::Type(TypeKind::Class) => None,
            SymbolKind::Type(_) => entry.integer(entry.atoms.len() - 1).filter(|_| entry.atoms.len() > atom::SIZE),
            SymbolKind::Variable { .. }
            | SymbolKind::Temp { .. }
            | SymbolKind::Field { .. }
            | SymbolKind::Formal { .. } => entry.integer(atom::SIZE),
            _ => None,
        }
    }

    /// The size of `INTEGER` if the file gives it, and else the unit that explains most sizes.
    fn find_unit(&self, layout: &Layout) -> i128 {
        let symbols = &self.module.symbols;
        if let Some((_, unit)) = self.claimed_size(&symbols[SymbolId::INTEGER]).filter(|(_, size)| UNITS.contains(size))
        {
            return unit;
        }
        let mut votes = UNITS.map(|unit| (0, -unit));
        for symbol in symbols.all() {
            let ty = if let SymbolKind::Type(_) = symbol.kind { symbol.id } else { symbol.type_of_variable() };
            let words = i128::from(layout.words(symbols, ty));
            let claimed = self.claimed_size(symbol).map(|(_, size)| size);
            for (count, unit) in &mut votes {
                *count += usize::from(claimed == Some(words * -*unit));
            }
        }
        votes.into_iter().max().map_or(1, |(_, unit)| -unit)
    }

    fn measure(&mut self, ty: SymbolId) {
        let symbols = &self.module.symbols;
        // In bytes, the predeclared types may differ in size, as on a real machine.
        let declared = |id| {
            let claimed = self.claimed_size(&symbols[id]).map(|(_, size)| size);
            claimed.filter(|size| self.unit > 1 && [1, 2, 4, 8].contains(size)).unwrap_or(self.unit)
        };
        let size = match &symbols[ty].kind {
            _ if matches!(ty, SymbolId::STRING | SymbolId::NO_TYPE) => 0,
            _ if ty <= SymbolId::ADDRESS => declared(ty),
            SymbolKind::Type(TypeKind::Ref { .. }) => declared(SymbolId::ADDRESS),
            SymbolKind::Type(TypeKind::Array { count, element }) => i128::from(*count) * self.sizes[element],
            SymbolKind::Type(TypeKind::Record { fields }) => self.total(fields),
            _ => self.unit,
        };
        self.sizes.insert(ty, size);
    }

    /// The room that a variable, formal or field takes.
    fn size_of(&self, id: SymbolId) -> i128 {
        let Some(symbol) = self.module.symbols.get(id) else { return 0 };
        let value = self.sizes.get(&symbol.type_of_variable()).copied().unwrap_or(0);
        if !self.module.symbols.is_passed_as_address(symbol) {
            return value;
        }
        // It holds an address, but a compiler may also set aside the size of its type.
        match self.claimed_size(symbol) {
            Some((_, claimed)) if claimed == value && value > 0 => value,
            _ => self.sizes[&SymbolId::ADDRESS],
        }
    }

    fn total(&self, members: &[SymbolId]) -> i128 {
        members.iter().map(|&member| self.size_of(member)).sum()
    }

    fn symbol(&mut self, symbol: &Symbol) {
        let Some(entry) = self.entry(symbol.id) else { return };
        let what = format!("`{}` takes", symbol.name);
        match &symbol.kind {
            // No variable has these types, so their sizes matter to nobody.
            _ if matches!(symbol.id, SymbolId::STRING | SymbolId::NO_TYPE | SymbolId::NO_SYMBOL) => {}
            SymbolKind::Type(kind) => {
                self.expect_size(self.claimed_size(symbol), &[self.sizes[&symbol.id]], &what);
                if let TypeKind::Record { fields } = kind {
                    self.row(fields, &format!("the fields of `{}`", symbol.name));
                    fields.iter().for_each(|&field| self.expect_record(field, symbol));
                }
            }
            SymbolKind::Procedure { formals, .. } => {
                self.totals(symbol.id, entry.integer(atom::FORMALS_SIZE), entry.integer(atom::LOCALS_SIZE));
                self.row(formals, &format!("the formals of `{}`", symbol.name));
                self.formal_numbers(formals);
                if symbol.id != self.frames.main {
                    self.row(&self.frames.locals(symbol.id), &format!("the locals of `{}`", symbol.name));
                }
            }
            _ => self.expect_size(self.claimed_size(symbol), &[self.size_of(symbol.id)], &what),
        }
    }

    fn instruction(&mut self, op: Op, entry: &Entry) {
        let symbols = &self.module.symbols;
        match op {
            // (info Line Major Minor Instructions Globals Main Symbols)
            Op::Info { .. } => {
                self.expect_count(entry.integer(4), &[self.module.code.len()], "the number of instructions");
                self.expect_size(entry.integer(5), &[self.total(&self.frames.globals)], "the globals take");
                let listed = symbols.all().iter().filter(|symbol| symbol.file_place.offset != 0).count();
                let highest = symbols.all().iter().map(|symbol| symbol.id.0 as usize).max().unwrap_or(0);
                self.expect_count(entry.integer(7), &[symbols.all().len(), highest, listed], "the number of symbols");
            }
            // (begin Line Procedure Formals Locals Type FormalSize LocalSize)
            Op::Begin(procedure) => {
                let (formals, listed) = self.frames.lists(procedure);
                let name = &symbols[procedure].name;
                let mut local_counts = vec![listed.len(), self.frames.locals(procedure).len()];
                if procedure == self.frames.main {
                    local_counts.insert(0, self.frames.globals.len());
                }
                self.expect_count(entry.integer(3), &[formals.len()], &format!("the number of formals of `{name}`"));
                self.expect_count(entry.integer(4), &local_counts, &format!("the number of locals of `{name}`"));
                self.totals(procedure, entry.integer(6), entry.integer(7));
            }
            // (copy Line Type Size)
            Op::Copy(ty) => {
                self.expect_size(entry.integer(3), &[self.sizes[&ty]], &format!("`{}` takes", symbols[ty].name))
            }
            _ => {}
        }
    }

    fn totals(&mut self, procedure: SymbolId, formals: Option<(Span, i128)>, locals: Option<(Span, i128)>) {
        let name = &self.module.symbols[procedure].name;
        let mut local_sizes = vec![self.total(&self.frames.locals(procedure))];
        if procedure == self.frames.main {
            local_sizes.insert(0, self.total(&self.frames.globals));
        }
        self.expect_size(
            formals,
            &[self.total(self.frames.lists(procedure).0)],
            &format!("the formals of `{name}` take"),
        );
        self.expect_size(locals, &local_sizes, &format!("the locals of `{name}` take"));
    }

    /// Reports the first member that overlaps another or sticks out.
    fn row(&mut self, ids: &[SymbolId], what: &str) {
        let total = self.total(ids);
        let mut members: Vec<Member> = ids.iter().filter_map(|&id| self.member(id)).collect();
        members.sort_by_key(|member| (member.offset, member.span.start));
        let overlap = members.windows(2).find(|pair| pair[1].offset < pair[0].offset.saturating_add(pair[0].size));
        let outside = members.iter().find(|member| member.offset < 0 || member.offset > total - member.size);
        let mut error = match (overlap, outside) {
            (Some([first, second]), _) => {
                let message = match first.offset == second.offset {
                    true => format!("`{}` and `{}` share offset {}", first.name, second.name, first.offset),
                    false => format!("`{}` at offset {} lies inside `{}`", second.name, second.offset, first.name),
                };
                Diagnostic::error(second.span, format!("wrong offset: {message}"))
                    .related(first.span, format!("`{}` starts here, and takes {}", first.name, self.amount(first.size)))
            }
            (_, Some(member)) => {
                let (name, offset, total) = (member.name, member.offset, self.amount(total));
                Diagnostic::error(
                    member.span,
                    format!("wrong offset: `{name}` is at {offset}, but {what} take {total}"),
                )
            }
            _ => return,
        };
        if self.unit == 1 && UNITS[1..].iter().any(|&bytes| is_packed(&members, 1, bytes)) {
            error = error.help("these offsets count bytes, but the sizes count words; use one unit throughout");
        } else if self.unit > 1 && is_packed(&members, self.unit, 1) {
            error = error.help("these offsets count words, but the sizes count bytes; use one unit throughout");
        }
        self.report(error);
    }

    /// Nothing for one that takes no room.
    fn member(&self, id: SymbolId) -> Option<Member<'a>> {
        let symbol = self.module.symbols.get(id)?;
        let index = if let SymbolKind::Formal { .. } = symbol.kind { atom::FORMAL_OFFSET } else { atom::OFFSET };
        let (span, offset) = self.entry(id)?.integer(index)?;
        let size = self.size_of(id);
        (size > 0).then_some(Member { name: &symbol.name, span, offset, size })
    }

    fn formal_numbers(&mut self, formals: &[SymbolId]) {
        let mut numbers: Vec<_> =
            formals.iter().filter_map(|&id| self.entry(id)?.integer(atom::FORMAL_NUMBER)).collect();
        numbers.sort_by_key(|&(_, number)| number);
        if let Some((wanted, &(span, found))) = (1..).zip(&numbers).find(|&(wanted, &(_, found))| found != wanted) {
            let message = format!("wrong count: expected formal number {wanted}, found {found}");
            self.report(
                Diagnostic::error(span, message).note("a procedure's formals are numbered from 1, without gaps"),
            );
        }
    }

    fn expect_record(&mut self, field: SymbolId, record: &Symbol) {
        let claimed = self.entry(field).and_then(|entry| entry.integer(atom::FIELD_RECORD));
        if let Some((span, other)) = claimed.filter(|&(_, number)| number != record.id.0.into()) {
            let name = &self.module.symbols[field].name;
            let message = format!("wrong record: `{name}` is a field of symbol {}, not {other}", record.id.0);
            self.report(Diagnostic::error(span, message));
        }
    }

    /// A message gives the first of the `allowed` figures.
    fn expect_size(&mut self, claimed: Option<(Span, i128)>, allowed: &[i128], what: &str) {
        let Some((span, claimed)) = claimed.filter(|(_, size)| !allowed.contains(size)) else { return };
        let mut error =
            Diagnostic::error(span, format!("wrong size: {what} {}, not {claimed}", self.amount(allowed[0])));
        if self.unit == 1 && UNITS[1..].iter().any(|bytes| claimed == allowed[0] * bytes) {
            error = error.help("this size counts bytes, but the others count words; use one unit throughout");
        } else if self.unit > 1 && allowed[0] % self.unit == 0 && claimed == allowed[0] / self.unit {
            error = error.help("this size counts words, but the others count bytes; use one unit throughout");
        }
        self.report(error);
    }

    fn expect_count(&mut self, claimed: Option<(Span, i128)>, allowed: &[usize], what: &str) {
        if let Some((span, claimed)) = claimed.filter(|&(_, count)| allowed.iter().all(|&right| right as i128 != count))
        {
            self.report(Diagnostic::error(span, format!("wrong count: {what} is {}, not {claimed}", allowed[0])));
        }
    }

    fn amount(&self, size: i128) -> String {
        format!("{size} {}{}", if self.unit == 1 { "word" } else { "byte" }, if size == 1 { "" } else { "s" })
    }

    fn report(&mut self, error: Diagnostic) {
        if self.errors.len() < MOST_ERRORS {
            self.errors.push(error);
        }
    }
}

/// Whether members, in the order of their offsets, follow one another from 0 if offsets and sizes are scaled so.
fn is_packed(members: &[Member], offset_scale: i128, size_scale: i128) -> bool {
    let mut next = 0;
    for member in members {
        if member.offset.saturating_mul(offset_scale) != next {
            return false;
        }
        next += member.size * size_scale;
    }
    true
}
