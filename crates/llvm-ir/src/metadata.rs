//! Metadata: nodes, what is attached to instructions and globals, and a form without numbers.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{Constant, IntRange, Module, Name};

/// The index of a node in [`Module::nodes`]. It is not the number in the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MetadataId(pub u32);

/// An operand of a node, or a metadata argument.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Metadata {
    /// `null`
    Null,
    /// A node.
    Node(MetadataId),
    /// `!"text"`
    String(Name),
    /// A constant.
    Constant(Constant),
}

impl Metadata {
    /// The node, if it is one.
    pub fn as_node(&self) -> Option<MetadataId> {
        match *self {
            Self::Node(id) => Some(id),
            _ => None,
        }
    }

    /// The text, if it is a string.
    pub fn as_str(&self) -> Option<&'static str> {
        match self {
            Self::String(text) => Some(text.as_str()),
            _ => None,
        }
    }

    /// The constant, if it is one.
    pub fn as_constant(&self) -> Option<&Constant> {
        match self {
            Self::Constant(constant) => Some(constant),
            _ => None,
        }
    }
}

/// What a node holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    /// `!{...}`
    Tuple(Vec<Metadata>),
    /// Debug information, such as `!DILocation(...)`. Only its first word is kept.
    Debug(Name),
}

/// A node of metadata. Nodes may form cycles.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    /// Whether it differs from every other node, even from one with the same content.
    pub distinct: bool,
    /// What it holds.
    pub kind: NodeKind,
}

impl Node {
    /// The operands of a tuple. Debug information has none.
    pub fn operands(&self) -> &[Metadata] {
        match &self.kind {
            NodeKind::Tuple(operands) => operands,
            NodeKind::Debug(_) => &[],
        }
    }
}

/// `!kind !node`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Attachment {
    /// The kind, such as `tbaa` or `llvm.loop`.
    pub kind: Name,
    /// The node.
    pub node: MetadataId,
}

/// The metadata of an instruction or a global, sorted by kind, and without `!dbg`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Attachments(pub Box<[Attachment]>);

impl Attachments {
    /// The attachments.
    pub fn iter(&self) -> std::slice::Iter<'_, Attachment> {
        self.0.iter()
    }

    /// The node of this kind.
    pub fn get(&self, kind: &str) -> Option<MetadataId> {
        Some(self.iter().find(|it| it.kind == kind)?.node)
    }

    /// Whether there is a node of this kind.
    pub fn has(&self, kind: &str) -> bool {
        self.get(kind).is_some()
    }
}

/// Numbers the nodes of one module in the order in which they are met.
#[derive(Default)]
pub(crate) struct Renumbering(IndexSet<MetadataId, FxBuildHasher>);

impl Renumbering {
    pub(crate) fn number(&mut self, id: MetadataId) -> MetadataId {
        MetadataId(self.0.insert_full(id).0 as u32)
    }

    /// The nodes met so far and all that they reach, under their new numbers.
    pub(crate) fn into_nodes(mut self, module: &Module) -> Vec<Node> {
        let mut nodes = Vec::new();
        while let Some(&id) = self.0.get_index(nodes.len()) {
            let mut node = module.node(id).clone();
            if let NodeKind::Tuple(operands) = &mut node.kind {
                // Where a loop is in the source says nothing about what it does.
                operands.retain(|it| !it.as_node().is_some_and(|id| module.is_debug(id)));
                for operand in operands {
                    if let Metadata::Node(id) = operand {
                        *id = self.number(*id);
                    }
                }
            }
            nodes.push(node);
        }
        nodes
    }
}

impl Module {
    /// A node.
    pub fn node(&self, id: MetadataId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    pub(crate) fn is_debug(&self, id: MetadataId) -> bool {
        matches!(self.node(id).kind, NodeKind::Debug(_))
    }

    /// The node and all that it reaches, without debug information, in a form that `==` compares
    /// across modules. The node comes first, and each id inside is an index into the result.
    ///
    /// Two `distinct` nodes, such as two alias scopes, can have equal content and still differ.
    pub fn metadata_content(&self, id: MetadataId) -> Vec<Node> {
        let mut renumbering = Renumbering::default();
        renumbering.number(id);
        renumbering.into_nodes(self)
    }

    /// The ranges that a `!range` node lists, if it has that shape.
    pub fn ranges(&self, id: MetadataId) -> Option<Vec<IntRange>> {
        let range = |pair: &[Metadata]| {
            let low = pair[0].as_constant()?;
            let high = pair.get(1)?.as_constant()?;
            if low.ty() != high.ty() || low == high {
                return None;
            }
            Some(IntRange {
                bits: low.ty().int_bits()?,
                low: low.as_unsigned()?,
                high: high.as_unsigned()?,
            })
        };
        match self.node(id).operands() {
            [] => None,
            operands => operands.chunks(2).map(range).collect(),
        }
    }

    /// The integer in a node such as that of `!align` or `!dereferenceable`.
    pub fn metadata_integer(&self, id: MetadataId) -> Option<u128> {
        match self.node(id).operands() {
            [only] => only.as_constant()?.as_unsigned(),
            _ => None,
        }
    }

    /// The names of the properties of a `!llvm.loop` node, such as `llvm.loop.mustprogress`.
    pub fn loop_properties(&self, id: MetadataId) -> impl Iterator<Item = &'static str> {
        let name =
            |property: &Metadata| self.node(property.as_node()?).operands().first()?.as_str();
        self.node(id).operands().iter().skip(1).filter_map(name)
    }
}
