//! Writes a module as plain lvm text, with true sizes, offsets and counts.

use std::collections::hash_map::Entry;
use std::fmt::{Display, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::frames::Frames;
use super::layout::Layout;
use super::reader::ends_atom;
use super::{Constant, Mode, Module, Refusal, StringId, Symbol, SymbolId, SymbolKind, TypeKind};
use crate::source::printable;

/// Writes a module. It fails only if the types have no layout.
pub fn write(module: &Module) -> Result<String, Refusal> {
    let mut writer = Writer::new(module)?;
    writer.text.push_str("(\n  (\n");
    for symbol in module.symbols.all() {
        writer.line(|writer| writer.entry(symbol));
    }
    writer.text.push_str("  )\n  (\n");
    for instruction in &module.code {
        writer.line(|writer| writer.op(instruction.op, instruction.position.line));
    }
    writer.text.push_str("  )\n)\n");
    Ok(writer.text)
}

/// The text of some instructions of a verified module, each with its parentheses.
pub fn write_instructions(module: &Module, numbers: Range<usize>) -> Vec<String> {
    let mut writer = Writer::new(module).expect("a verified module has a layout");
    let mut texts = Vec::new();
    for instruction in &module.code[numbers] {
        writer.text.push('(');
        writer.op(instruction.op, instruction.position.line);
        texts.push(std::mem::take(&mut writer.text) + ")");
    }
    texts
}

pub(super) struct Writer<'a> {
    module: &'a Module,
    layout: Layout,
    frames: Frames<'a>,
    /// Of each variable, among the globals or the locals of its procedure.
    offsets: FxHashMap<SymbolId, u64>,
    global_words: u64,
    text: String,
}

/// Layout and the symbol table.
impl<'a> Writer<'a> {
    fn new(module: &'a Module) -> Result<Self, Refusal> {
        let layout = Layout::of(&module.symbols)?;
        let frames = Frames::of(module);
        let mut writer =
            Self { module, layout, frames, offsets: FxHashMap::default(), global_words: 0, text: String::new() };
        writer.place_variables();
        Ok(writer)
    }

    /// The size of a type or a variable, or the offset of a field.
    fn words(&self, id: SymbolId) -> u64 {
        match self.module.symbols.get(id).map(|symbol| &symbol.kind) {
            Some(SymbolKind::Variable { ty } | SymbolKind::Temp { ty }) => self.layout.words(&self.module.symbols, *ty),
            _ => self.layout.words(&self.module.symbols, id),
        }
    }

    fn locals_words(&self, procedure: SymbolId) -> u64 {
        self.frames.locals(procedure).into_iter().map(|local| self.words(local)).sum()
    }

    fn place_variables(&mut self) {
        self.global_words = self.place(self.frames.globals.clone());
        for symbol in self.module.symbols.all() {
            self.place(self.frames.locals(symbol.id));
        }
    }

    /// Gives the next offsets to those variables that have none, and returns the offset after them.
    fn place(&mut self, variables: Vec<SymbolId>) -> u64 {
        let mut offset = 0;
        for variable in variables {
            if let Entry::Vacant(unplaced) = self.offsets.entry(variable) {
                unplaced.insert(offset);
                offset += self.words(variable);
            }
        }
        offset
    }

    fn entry(&mut self, symbol: &Symbol) {
        self.symbol(symbol.id);
        self.keyword(match symbol.kind {
            SymbolKind::Variable { .. } => b"VariableSy",
            SymbolKind::Temp { .. } => b"TempSy",
            SymbolKind::Formal { .. } => b"FormalSy",
            SymbolKind::Field { .. } => b"FieldSy",
            SymbolKind::Const { .. } => b"ConstSy",
            SymbolKind::Enum { .. } => b"EnumSy",
            SymbolKind::Procedure { .. } => b"ProcedureSy",
            SymbolKind::Type(_) => b"TypeSy",
        });
        self.symbol_by_name(Some(symbol.id));
        self.field(symbol.line);
        self.field(symbol.level);
        match symbol.kind {
            SymbolKind::Variable { ty } | SymbolKind::Temp { ty } => {
                self.sized_type(ty);
                self.field(self.offsets.get(&symbol.id).copied().unwrap_or(0));
            }
            SymbolKind::Formal { ty, copy, number, mode } => {
                let mode = if mode == Mode::Var { "VAR" } else { "VAL" };
                self.field(format_args!("{} 1 {} {} {number} {mode}", ty.0, copy.0, number.saturating_sub(1)));
            }
            SymbolKind::Field { ty, record } => {
                self.sized_type(ty);
                self.field(self.words(symbol.id));
                self.symbol(record);
            }
            SymbolKind::Const { ty, ref value } => {
                self.sized_type(ty);
                self.constant(value);
            }
            SymbolKind::Enum { ty, value } => self.field(format_args!("{} 0 {value}", ty.0)),
            SymbolKind::Procedure { ref formals, ref locals } => {
                self.list(formals, Self::symbol);
                self.list(locals, Self::symbol);
                self.field(self.locals_words(symbol.id));
                self.field(formals.len());
            }
            SymbolKind::Type(ref kind) => self.type_kind(kind, self.words(symbol.id)),
        }
    }

    fn constant(&mut self, value: &Constant) {
        match *value {
            Constant::Integer(value) => self.integer(value),
            Constant::Real(value) => self.real(value),
            Constant::Char(value) => self.character(value),
            Constant::Boolean(value) => self.keyword(if value { b"TRUE" } else { b"FALSE" }),
            Constant::String(ref text) => self.label(&String::from_utf8_lossy(text)),
        }
    }

    fn type_kind(&mut self, kind: &TypeKind, words: u64) {
        match kind {
            TypeKind::Basic => self.keyword(b"BasicType"),
            TypeKind::Array { count, element } => self.field(format_args!("ArrayType {count} {}", element.0)),
            TypeKind::Ref { target } => self.field(format_args!("RefType {}", target.0)),
            TypeKind::Record { fields } => {
                self.keyword(b"RecordType");
                self.list(fields, Self::symbol);
            }
            TypeKind::Enum { values } => {
                self.keyword(b"EnumType");
                self.list(values, Self::symbol);
            }
            TypeKind::Class => return self.keyword(b"ClassType () 8 1 1 0"),
        }
        self.field(words);
    }
}

/// The forms of operands, which mirror those of the reader.
impl Writer<'_> {
    pub(super) fn major(&mut self, major: u32) {
        self.field(major);
    }

    pub(super) fn minor(&mut self, minor: u32) {
        self.field(minor);
    }

    pub(super) fn totals(&mut self, main: SymbolId) {
        self.field(self.module.code.len());
        self.field(self.global_words);
        self.symbol(main);
        self.field(self.module.symbols.all().len());
    }

    pub(super) fn heading(&mut self, procedure: SymbolId) {
        let (formals, locals) = self.frames.lists(procedure);
        self.symbol(procedure);
        self.field(formals.len());
        self.field(locals.len());
        self.symbol(SymbolId::NO_SYMBOL);
        self.field(formals.len());
        self.field(self.locals_words(procedure));
        self.symbol_by_name(Some(procedure));
    }

    pub(super) fn symbol(&mut self, id: SymbolId) {
        self.field(id.0);
    }

    pub(super) fn optional_symbol(&mut self, id: Option<SymbolId>) {
        if let Some(id) = id {
            self.symbol(id);
        }
    }

    pub(super) fn named_symbol(&mut self, id: SymbolId) {
        self.symbol(id);
        self.symbol_by_name(Some(id));
    }

    pub(super) fn symbol_by_name(&mut self, id: Option<SymbolId>) {
        let Some(Symbol { name, .. }) = id.and_then(|id| self.module.symbols.get(id)) else { return };
        let is_bare = name.starts_with(|first: char| first.is_ascii_alphabetic() || "$_".contains(first))
            && name.bytes().all(|byte| byte.is_ascii_graphic() && !ends_atom(byte));
        if is_bare { self.field(name) } else { self.label(name) }
    }

    pub(super) fn sized_type(&mut self, ty: SymbolId) {
        self.symbol(ty);
        self.field(self.words(ty));
    }

    pub(super) fn offset(&mut self, offset: i32) {
        self.field(offset);
    }

    pub(super) fn count(&mut self, count: u32) {
        self.field(count);
    }

    pub(super) fn integer(&mut self, value: i64) {
        self.field(value);
    }

    /// The fewest digits that read back as the same real.
    pub(super) fn real(&mut self, value: f64) {
        let text = format!("{value:?}").to_lowercase();
        self.field(if text.contains("e-") { text } else { text.replace('e', "e+") });
    }

    pub(super) fn character(&mut self, byte: u8) {
        match byte {
            b' '..=b'~' if byte != b'\'' => self.field(format_args!("'{}'", char::from(byte))),
            _ => self.field(byte),
        }
    }

    /// A string that quotes cannot hold, or that a terminal would obey, is written as a list of character codes.
    pub(super) fn string(&mut self, id: StringId) {
        let bytes = &self.module.strings[id];
        match str::from_utf8(bytes) {
            Ok(text) if !text.contains(UNQUOTABLE) && printable(text) == text => self.label(text),
            _ => self.list(bytes, Self::field),
        }
    }
}

const UNQUOTABLE: [char; 3] = ['"', '\n', '\r'];

/// Spacing and punctuation.
impl Writer<'_> {
    fn line(&mut self, fill: impl FnOnce(&mut Self)) {
        self.text.push_str("    (");
        fill(self);
        self.text.push_str(")\n");
    }

    fn list<T: Copy>(&mut self, items: &[T], write_item: fn(&mut Self, T)) {
        self.text.push_str(" (");
        for &item in items {
            write_item(self, item);
        }
        self.text.push(')');
    }

    /// Quotes text. What quotes cannot hold is lost, so this is for text that no program can observe.
    fn label(&mut self, text: &str) {
        self.field(format_args!("\"{}\"", printable(&text.replace(UNQUOTABLE, "?"))));
    }

    pub(super) fn keyword(&mut self, keyword: &[u8]) {
        if !keyword.is_empty() {
            self.field(keyword.escape_ascii());
        }
    }

    pub(super) fn field(&mut self, field: impl Display) {
        let space = if self.text.ends_with('(') { "" } else { " " };
        write!(self.text, "{space}{field}").expect("a string takes any text");
    }
}
