//! Which `!tbaa` tags exclude each other.
//!
//! A tag names the type of an access, and where that lies in a base type. Its *path* leads from the
//! base type through the fields at that offset, and on through their parents to a root. Two tags
//! under one root may name the same bytes only if the path of one passes the base type of the other.
//! Even then they do not if both are fields of that type, at different offsets.

use crate::tables::{Tables, Word};
use pegjava_llvm_ir::{Metadata, MetadataId, Module};

const LONGEST_PATH: usize = 32;

/// A type on a path, by a number that both modules share, and the offset in it.
#[derive(Clone, Copy)]
struct Step {
    ty: u32,
    offset: u128,
}

pub(crate) struct TypeTag {
    path: Vec<Step>,
    /// The type of the access.
    accessed: u32,
}

fn integer(operand: &Metadata) -> Option<u128> {
    operand.as_constant()?.as_unsigned()
}

impl TypeTag {
    /// Reads a tag, unless it has another form than the one that clang writes by default.
    pub fn read(tag: MetadataId, module: &Module, tables: &mut Tables) -> Option<TypeTag> {
        let mut number = |node| tables.number(vec![Word::Metadata(module.metadata_content(node))]);
        let [base, accessed, offset] = module.node(tag).operands() else {
            return None;
        };
        let accessed = number(accessed.as_node()?);
        let mut node = base.as_node()?;
        let mut offset = integer(offset)?;
        let mut path = Vec::new();
        while path.len() < LONGEST_PATH {
            path.push(Step {
                ty: number(node),
                offset,
            });
            let (name, fields) = module.node(node).operands().split_first()?;
            name.as_str()?;
            if fields.is_empty() {
                let has_access = path.iter().any(|step| step.ty == accessed);
                return has_access.then_some(TypeTag { path, accessed });
            }
            let as_field =
                |field: &[Metadata]| Some((field[0].as_node()?, integer(field.get(1)?)?));
            let fields: Option<Vec<_>> = fields.chunks(2).map(as_field).collect();
            let (inner, start) = fields?.into_iter().rfind(|&(_, start)| start <= offset)?;
            node = inner;
            offset -= start;
        }
        None
    }

    pub fn excludes(&self, other: &TypeTag) -> bool {
        let [root, other_root] = [self, other].map(|tag| tag.path.last().map(|step| step.ty));
        root == other_root && !self.may_lie_in(other) && !other.may_lie_in(self)
    }

    /// Whether this access may be to the same bytes as one whose base type is on its path.
    fn may_lie_in(&self, other: &TypeTag) -> bool {
        let base = other.path[0];
        self.path.iter().any(|step| {
            let is_whole = [self.accessed, other.accessed].contains(&step.ty);
            step.ty == base.ty && (step.offset == base.offset || is_whole)
        })
    }
}
