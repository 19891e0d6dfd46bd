//! Forms of functions and constants in which `==` across two modules compares content.
//!
//! Equal forms mean the same, provided that the data layouts are equal and that each global name
//! in them means the same on both sides. What is left out has no effect on a run: places in the
//! text, the names of values and blocks, the numbers of metadata, and debug information. Metadata
//! is renumbered once for a whole function, so two `distinct` nodes stay apart.

use rustc_hash::FxHashSet;

use crate::metadata::Renumbering;
use crate::{
    Attachment, Attachments, Body, Constant, ConstantKind, Function, Global, GlobalRef, Metadata,
    Module, Name, Node, Operand, Span, Symbol, UnnamedAddr,
};

/// A function without its [`Symbol`], apart from that one's metadata.
#[derive(Debug, PartialEq, Eq)]
pub struct CanonicalFunction {
    function: Function,
    nodes: Vec<Node>,
}

/// Makes the canonical forms of one module.
#[derive(Clone, Copy)]
pub struct Canonicalizer<'a> {
    /// The module.
    pub module: &'a Module,
    /// Variables that stand for their content. Each must be [`Global::is_anonymous`].
    pub anonymous: &'a FxHashSet<Name>,
}

impl Global {
    /// Whether it is plain data whose name and address mean nothing, such as a string literal.
    pub fn is_anonymous(&self) -> bool {
        let symbol = &self.symbol;
        self.constant
            && self.definitive_initializer().is_some()
            && symbol.linkage.is_local()
            && symbol.unnamed_addr == Some(UnnamedAddr::Global)
            && symbol.thread_local.is_none()
            && symbol.section.is_none()
            && symbol.other.is_empty()
            && self.attributes.is_empty()
            && GlobalRef::Variable(self).uses().is_empty()
    }
}

impl Canonicalizer<'_> {
    /// The form of a function.
    pub fn function(self, original: &Function) -> CanonicalFunction {
        let mut function = original.clone();
        let mut renumbering = Renumbering::default();
        function.symbol = Symbol::plain(Name::default(), 0);
        function.symbol.metadata = self.attachments(&original.symbol.metadata, &mut renumbering);
        function.replace_constants(&|it| self.form_of_address(it));
        if let Some(body) = &mut function.body {
            self.rewrite_body(body, &mut renumbering);
        }
        CanonicalFunction {
            function,
            nodes: renumbering.into_nodes(self.module),
        }
    }

    fn rewrite_body(self, body: &mut Body, renumbering: &mut Renumbering) {
        let no_name = Name::default();
        body.values
            .iter_mut()
            .for_each(|value| value.name = no_name);
        body.blocks
            .iter_mut()
            .for_each(|block| block.label = no_name);
        for instruction in &mut body.instructions {
            instruction.span = Span::default();
            instruction.line = 0;
            instruction.metadata = self.attachments(&instruction.metadata, renumbering);

            instruction.op.for_each_operand_mut(|operand| {
                if let Operand::Metadata(metadata) = operand
                    && let Metadata::Node(id) = &mut **metadata
                {
                    *id = renumbering.number(*id);
                }
            });
        }
    }

    fn attachments(self, attachments: &Attachments, renumbering: &mut Renumbering) -> Attachments {
        let kept = attachments
            .iter()
            .filter(|it| !self.module.is_debug(it.node));
        let renumber = |it: &Attachment| Attachment {
            kind: it.kind,
            node: renumbering.number(it.node),
        };
        Attachments(kept.map(renumber).collect())
    }

    /// The form of a constant. A `blockaddress` has its block's position, which only means the same
    /// on both sides if the function is the same.
    pub fn constant(self, constant: &Constant) -> Constant {
        constant.replace(&|it| self.form_of_address(it))
    }

    fn form_of_address(self, constant: &Constant) -> Option<ConstantKind> {
        match *constant.kind() {
            ConstantKind::Global(name) if self.anonymous.contains(&name) => {
                let variable = self.module.global(name)?;
                Some(ConstantKind::Other {
                    text: Name::from(&format!(
                        "data with the alignment {:?}",
                        variable.symbol.align
                    )),
                    operands: variable.initializer.iter().cloned().collect(),
                })
            }
            ConstantKind::BlockAddress { function, label } => {
                let block = self
                    .module
                    .function(function)?
                    .body
                    .as_ref()?
                    .block_named(label)?;
                Some(ConstantKind::BlockAddress {
                    function,
                    label: Name::from(&block.0.to_string()),
                })
            }
            _ => None,
        }
    }
}
