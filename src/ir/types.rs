//! How values of each type lie in memory. Both tiers and the collector go by this.
//!
//! Arrays of characters, and of booleans where that is safe, take a byte per element. Programs cannot
//! tell: on the heap an object is still charged a word for each scalar.

use lucajit_runtime::{Run, Shape, ShapeId, Shapes, WORD};
use rustc_hash::FxHashMap;

use super::{Kind, Storage};
use crate::lvm::layout::Layout;
use crate::lvm::{SymbolId, SymbolKind, Symbols, TypeKind};

pub struct Types {
    pub shapes: Shapes,
    types: FxHashMap<SymbolId, Representation>,
    field_offsets: FxHashMap<SymbolId, u32>,
    pointer_shape: ShapeId,
}

#[derive(Clone, Copy)]
struct Representation {
    bytes: u32,
    scalar: Option<Kind>,
    shape: ShapeId,
}

const ONE_POINTER: Run = Run { offset: 0, count: 1, stride: WORD, element: None };

impl Types {
    pub(super) fn new(symbols: &Symbols, layout: &Layout, narrow_booleans: bool) -> Self {
        let mut shapes = Shapes::default();
        let pointer_shape = shapes.add(Shape { words: 1, runs: vec![ONE_POINTER] });
        let mut types =
            Self { shapes, types: FxHashMap::default(), field_offsets: FxHashMap::default(), pointer_shape };
        for &id in layout.types_inner_first() {
            let words = layout.words(symbols, id) as usize;
            let scalar = |kind: Kind| (kind.bytes(), Some(kind), Vec::new());
            let (bytes, scalar, runs) = match &symbols[id].kind {
                SymbolKind::Type(TypeKind::Array { count, element }) => {
                    let bytes = (count * u64::from(types.stride(*element))) as u32;
                    (bytes.next_multiple_of(WORD as u32), None, types.run(*element, 0, *count).into_iter().collect())
                }
                SymbolKind::Type(TypeKind::Record { fields }) => types.record(symbols, fields),
                SymbolKind::Type(TypeKind::Ref { .. }) => (WORD as u32, Some(Kind::Pointer), vec![ONE_POINTER]),
                _ if words == 0 => (0, None, Vec::new()),
                _ if id == SymbolId::REAL => scalar(Kind::Real),
                _ if id == SymbolId::CHAR || (id == SymbolId::BOOLEAN && narrow_booleans) => scalar(Kind::Byte),
                _ => scalar(Kind::Int),
            };
            let shape = types.shapes.add(Shape { words, runs });
            types.types.insert(id, Representation { bytes, scalar, shape });
        }
        types
    }

    fn record(&mut self, symbols: &Symbols, fields: &[SymbolId]) -> (u32, Option<Kind>, Vec<Run>) {
        let (mut offset, mut runs) = (0, Vec::new());
        for &field in fields {
            let SymbolKind::Field { ty, .. } = symbols[field].kind else { unreachable!("the layout checked it") };
            self.field_offsets.insert(field, offset);
            runs.extend(self.run(ty, offset, 1));
            offset += self.storage(ty).bytes;
        }
        (offset, None, runs)
    }

    /// Where the pointers are in `count` values of a type, if there are any.
    fn run(&self, ty: SymbolId, offset: u32, count: u64) -> Option<Run> {
        let Representation { bytes, scalar, shape } = self.types[&ty];
        let element = scalar.is_none().then_some(shape);
        let run = Run { offset: offset as usize, count: count as usize, stride: bytes as usize, element };
        (count > 0 && self.shapes.has_pointers(shape)).then_some(run)
    }

    /// The kind of a type that is no array or record.
    pub fn scalar(&self, ty: SymbolId) -> Option<Kind> {
        self.types[&ty].scalar
    }

    /// The distance between elements of this type.
    pub fn stride(&self, element: SymbolId) -> u32 {
        self.types[&element].bytes
    }

    pub fn field_offset(&self, field: SymbolId) -> u32 {
        self.field_offsets[&field]
    }

    pub fn shape(&self, ty: SymbolId) -> ShapeId {
        self.types[&ty].shape
    }

    /// A nameless variable of a type.
    pub fn storage(&self, ty: SymbolId) -> Storage {
        let Representation { bytes, scalar, shape } = self.types[&ty];
        let pointers = self.shapes.has_pointers(shape).then_some(shape);
        Storage { name: None, ty: Some(ty), bytes: bytes.next_multiple_of(WORD as u32), scalar, pointers }
    }

    /// A nameless variable of a kind.
    pub fn scalar_storage(&self, kind: Kind) -> Storage {
        let pointers = (kind == Kind::Pointer).then_some(self.pointer_shape);
        Storage { name: None, ty: None, bytes: WORD as u32, scalar: Some(kind), pointers }
    }
}
