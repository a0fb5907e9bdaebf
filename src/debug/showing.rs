//! Values as text: `42`, `'c'`, `TRUE`, `&a[3]`, `→List#2`, `[1, 2]`, `{low = 1, high = 2.5}`.

use super::inspector::{Datum, Inspector, Location};
use crate::lvm::{Reading, SourceVariable, SymbolKind, TypeKind};
use crate::step::{Shape, Value};

/// How many elements and fields a value shows when it is asked for, and when it is one of many.
pub const IN_FULL: usize = 200;
pub const IN_BRIEF: usize = 12;

/// This many equal elements in a row are counted instead of listed.
const REPEATS: u64 = 10;
/// Equal elements are counted this far.
const LONGEST_REPEAT: u64 = 1 << 20;
const OPERANDS_SHOWN: usize = 16;
const STRING_BYTES_SHOWN: usize = 40;

impl Inspector<'_> {
    pub fn show_value(&self, value: Value) -> String {
        match value {
            Value::Integer(integer) => integer.to_string(),
            Value::Real(real) => format!("{real:?}").to_lowercase(),
            Value::Char(byte) => format!("'{}'", byte.escape_ascii()),
            Value::String(id) => {
                let bytes = &self.atlas.plan.module.strings[id];
                let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(STRING_BYTES_SHOWN)]);
                format!("{shown:?}{}", if bytes.len() > STRING_BYTES_SHOWN { "..." } else { "" })
            }
            Value::Pointer(0) => "null".to_owned(),
            Value::Pointer(object) => format!("→{}", self.object_name(object)),
            Value::Address(address) => format!("&{}", self.name_of(Location::Own(address)).name),
        }
    }

    /// The activation's operand stack, with the top on the right.
    pub fn show_operands(&self) -> String {
        let operands = self.operands();
        let hidden = operands.len().saturating_sub(OPERANDS_SHOWN);
        let mut items = Vec::from_iter((hidden > 0).then(|| format!("... {hidden} more")));
        items.extend(operands[hidden..].iter().map(|&value| self.show_value(value)));
        format!("[{}]", items.join(", "))
    }

    /// `name = value`.
    pub fn show_variable(&self, variable: &SourceVariable, parts: usize) -> String {
        match self.variable(variable) {
            Ok(datum) => format!("{} = {}", variable.name, self.show(datum, parts)),
            Err(reason) => format!("{} = <{reason}>", variable.name),
        }
    }

    /// The activation as `Name(first = 1, second = 2)`.
    pub fn show_call(&self) -> String {
        let procedure = self.activation().procedure;
        let parameters = self.atlas.parameters(procedure);
        let arguments: Vec<_> = parameters.iter().map(|parameter| self.show_variable(parameter, IN_BRIEF)).collect();
        format!("{}({})", self.atlas.plan.name(procedure), arguments.join(", "))
    }

    /// Shows at most `parts` elements and fields.
    pub fn show(&self, datum: Datum, mut parts: usize) -> String {
        self.show_within(datum, &mut parts)
    }

    fn show_within(&self, datum: Datum, parts_left: &mut usize) -> String {
        if self.is_array(datum) {
            return self.show_array(datum, parts_left);
        }
        if let Shape::Record { .. } = self.shape(datum) {
            return self.show_record(datum, parts_left);
        }
        match self.scalar(datum) {
            Some(Value::Integer(integer)) => self.show_integer(integer, datum),
            Some(value) => self.show_value(value),
            None => format!("<{}>", self.atlas.plan.name(datum.ty())),
        }
    }

    fn show_record(&self, record: Datum, parts_left: &mut usize) -> String {
        let mut shown = Vec::new();
        for (name, field) in self.fields(record) {
            if *parts_left == 0 {
                shown.push("...".to_owned());
                break;
            }
            *parts_left -= 1;
            shown.push(format!("{name} = {}", self.show_within(field, parts_left)));
        }
        format!("{{{}}}", shown.join(", "))
    }

    fn show_array(&self, array: Datum, parts_left: &mut usize) -> String {
        let length = match self.length(array) {
            Ok(length) => length,
            Err(reason) => return format!("<{reason}>"),
        };
        let mut shown = Vec::new();
        let mut index = 0;
        while index < length {
            let element = self.element(array, index as i64).ok().filter(|_| *parts_left > 0);
            let Some(element) = element else {
                shown.push(format!("... {} more", length - index));
                break;
            };
            *parts_left -= 1;
            let text = self.show_within(element, parts_left);
            let repeats = self.repeats(array, index, element);
            shown.push(if repeats < REPEATS { text } else { format!("{text} <repeats {repeats} times>") });
            index += if repeats < REPEATS { 1 } else { repeats };
        }
        format!("[{}]", shown.join(", "))
    }

    /// How many elements in a row are the same word as this one.
    fn repeats(&self, array: Datum, start: u64, first: Datum) -> u64 {
        let Some(word) = self.scalar(first).map(Value::to_word) else { return 1 };
        let word_at = |index: u64| Some(self.scalar(self.element(array, index as i64).ok()?)?.to_word());
        (start..start + LONGEST_REPEAT).take_while(|&index| word_at(index) == Some(word)).count() as u64
    }

    fn show_integer(&self, integer: i64, datum: Datum) -> String {
        let name = match self.atlas.reading(datum.reading) {
            Some(Reading::Named(names)) => usize::try_from(integer).ok().and_then(|index| names.get(index)).cloned(),
            Some(Reading::Pointer(_)) if integer == 0 => Some("null".to_owned()),
            Some(Reading::Pointer(_)) => Some(self.show_language_pointer(integer, datum)),
            Some(Reading::Integer | Reading::Array(_)) => None,
            None => self.enum_constant(integer, datum),
        };
        name.unwrap_or_else(|| integer.to_string())
    }

    fn show_language_pointer(&self, address: i64, pointer: Datum) -> String {
        match self.target(pointer).map(|target| self.name_of(target.location)) {
            Ok(named) if named.is_in_source && !named.name.contains('*') => format!("&{}", named.name),
            _ => format!("address {address}"),
        }
    }

    fn enum_constant(&self, integer: i64, datum: Datum) -> Option<String> {
        let symbols = &self.atlas.plan.module.symbols;
        let SymbolKind::Type(TypeKind::Enum { values }) = &symbols[datum.ty()].kind else { return None };
        let mut constants = values.iter().filter_map(|&id| symbols.index_of(id)).map(|index| &symbols.all()[index]);
        let constant =
            constants.find(|symbol| matches!(symbol.kind, SymbolKind::Enum { value, .. } if value == integer));
        constant.map(|symbol| symbol.name.clone())
    }
}
