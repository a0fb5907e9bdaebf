//! The scalars that an array or a record consists of.

use super::{Kind, Place, Program};
use crate::lvm::{SymbolId, SymbolKind, TypeKind};

/// One scalar within a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    pub offset: u32,
    pub kind: Kind,
    /// The innermost field or array type around it. A scalar that is the whole value has none.
    pub selector: Option<SymbolId>,
}

impl Part {
    /// Where it is in the value at a place.
    pub fn of(self, whole: Place) -> Option<Place> {
        Some(Place { selector: self.selector.or(whole.selector), ..whole.displaced(self.offset.into())? })
    }
}

impl Program {
    /// The scalars of a type in order, unless it takes more than `most` words or has more than `most` scalars.
    pub fn parts(&self, ty: SymbolId, most: usize) -> Option<Vec<Part>> {
        let bytes = self.types.stride(ty);
        if bytes as usize > most * lucajit_runtime::WORD {
            return None;
        }
        let mut parts = Vec::new();
        let mut offset = 0;
        while offset < bytes {
            let part = self.part_at(ty, offset);
            offset += part.map_or(1, |part| part.kind.bytes());
            parts.extend(part);
        }
        (parts.len() <= most).then_some(parts)
    }

    /// The scalar that starts at this offset into a value of a type, if one does.
    pub fn part_at(&self, mut ty: SymbolId, offset: u32) -> Option<Part> {
        let mut rest = offset;
        let mut selector = None;
        loop {
            if let Some(kind) = self.types.scalar(ty) {
                return (rest == 0).then_some(Part { offset, kind, selector });
            }
            match &self.module.symbols[ty].kind {
                &SymbolKind::Type(TypeKind::Array { count, element }) => {
                    let stride = self.types.stride(element);
                    if u64::from(rest.checked_div(stride)?) >= count {
                        return None;
                    }
                    selector = Some(ty);
                    rest %= stride;
                    ty = element;
                }
                SymbolKind::Type(TypeKind::Record { fields }) => {
                    let started = fields.partition_point(|&field| self.types.field_offset(field) <= rest);
                    let field = fields[started.checked_sub(1)?];
                    let SymbolKind::Field { ty: inner, .. } = self.module.symbols[field].kind else { return None };
                    selector = Some(field);
                    rest -= self.types.field_offset(field);
                    ty = inner;
                }
                _ => return None,
            }
        }
    }

    /// The type that a pointer type points to.
    pub fn target_of(&self, pointer_type: SymbolId) -> Option<SymbolId> {
        match self.module.symbols[pointer_type].kind {
            SymbolKind::Type(TypeKind::Ref { target }) => Some(target),
            _ => None,
        }
    }
}
