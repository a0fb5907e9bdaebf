//! Designators: variables and the elements, fields and pointer targets within them.

use super::names::Meaning;
use super::{Checked, Checker, Type};
use crate::lang::common::Reported;
use crate::lang::common::tree::Node;
use crate::lang::luca::syntax::{Designator, Expr, Selector, SelectorKind};
use crate::lvm::{Mode, Op, SymbolId, SymbolKind, TypeKind};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_, '_> {
    /// The type of the place, and the code for its address.
    pub(super) fn designator(&mut self, designator: &Designator) -> Checked<(Type, Node)> {
        let name = designator.name;
        let variable = self.variable(name);
        let mut place = variable.map(|(symbol, ty)| (ty, Node::address(symbol, name)));
        for selector in &designator.selectors {
            let index = match &selector.kind {
                SelectorKind::Index(index) => self.index(index, place.as_ref().ok().map(|(array, _)| *array)).ok(),
                _ => None,
            };
            place = place.and_then(|(ty, address)| {
                let (op, ty) = self.select(ty, selector, variable?.0)?;
                self.annotate(selector.at, ty);
                Ok((ty, Node::op(op, selector.at, [address].into_iter().chain(index).collect::<Vec<_>>())))
            });
        }
        place
    }

    fn index(&mut self, index: &Expr, array: Option<Type>) -> Checked<Node> {
        let operand = self.expr_of(index, Ok(SymbolId::INTEGER))?;
        if let Some(array) = array {
            self.warn_of_index(array, operand.folded, index.span);
        }
        Ok(operand.code)
    }

    pub(super) fn variable(&mut self, name: Span) -> Checked<(SymbolId, Type)> {
        match self.look_up(name)? {
            Meaning::Variable(symbol, ty) => {
                self.annotate(name, ty);
                self.unused.remove(&symbol);
                Ok((self.own_copy(symbol, name), ty))
            }
            other => self.misused(name, &other, "a variable"),
        }
    }

    /// An array or record passed by value stands for a local copy, made once the body names it.
    fn own_copy(&mut self, symbol: SymbolId, name: Span) -> SymbolId {
        let SymbolKind::Formal { ty, copy, number, mode: Mode::Val } = self.program.symbols[symbol].kind else {
            return symbol;
        };
        if !self.is_aggregate(ty) {
            return symbol;
        } else if copy != SymbolId::NO_SYMBOL {
            return copy;
        }
        let text = self.context.text(name);
        let at = self.scope().declaration_of(text).unwrap_or(name);
        let copy = self.new_variable(&format!("$COPY{}", symbol.0), at, ty);
        self.program.symbols[symbol].kind = SymbolKind::Formal { ty, copy, number, mode: Mode::Val };
        self.copies.push((symbol, Node::op(Op::Copy(ty), at, [Node::address(symbol, at), Node::address(copy, at)])));
        copy
    }

    /// The operation that leads from a place of type `ty` to the selected one, and that one's type.
    fn select(&mut self, ty: Type, selector: &Selector, variable: SymbolId) -> Checked<(Op, Type)> {
        let wanted = match (&selector.kind, self.definition(ty)) {
            (SelectorKind::Index(_), &TypeKind::Array { element, .. }) => {
                return Ok((Op::IndexOf { array: ty, name: Some(variable) }, element));
            }
            (SelectorKind::Field, TypeKind::Record { .. }) => {
                return self.field(ty, selector.at).map(|(field, ty)| (Op::FieldOf(field), ty));
            }
            (_, TypeKind::Ref { target: SymbolId::NO_TYPE }) => return Err(Reported),
            (SelectorKind::Dereference, &TypeKind::Ref { target }) => return Ok((Op::LoadPointer(Some(ty)), target)),
            (SelectorKind::Index(_), _) => "an array",
            (SelectorKind::Field, _) => "a record",
            (SelectorKind::Dereference, _) => "a pointer",
        };
        let message = format!("type mismatch: expected {wanted}, found {}", self.quoted(ty));
        let error = Diagnostic::error(selector.base, message).label(format!("this is not {wanted}"));
        self.fail(if self.is_pointer(ty) {
            error.fix("follow the pointer first", selector.base.after(), "^")
        } else {
            error
        })
    }

    fn field(&mut self, record: Type, name: Span) -> Checked<(SymbolId, Type)> {
        let text = self.context.text(name);
        if let Some(field) = self.fields.get(&(record, text)) {
            return *field;
        }
        let error = Diagnostic::error(name, format!("field `{text}` is not declared in {}", self.quoted(record)));
        let TypeKind::Record { fields } = self.definition(record) else { return self.fail(error) };
        self.fail(self.context.suggest(
            error,
            name,
            fields.iter().map(|field| self.program.symbols[*field].name.as_str()),
        ))
    }
}
