//! Forms of functions and constants in which `==` across two modules compares content.
//!
//! Equal forms mean the same, provided that the data layouts are equal and that each global name
//! in them means the same on both sides. What is left out has no effect on a run: places in the
//! text, the names of values and blocks, the numbers of metadata, and debug information. Metadata
//! is renumbered once for a whole function, so two `distinct` nodes stay apart.

use rustc_hash::FxHashSet;

use crate::metadata::Renumbering;
use crate::{
    Attachment, Attachments, Body, Clause, Constant, ConstantKind, Function, Global, GlobalRef,
    Metadata, Module, Name, Node, Op, Operand, Span, Symbol, UnnamedAddr,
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
        let constants = [
            &mut function.personality,
            &mut function.prefix,
            &mut function.prologue,
        ];
        for constant in constants.into_iter().flatten() {
            *constant = self.constant(constant);
        }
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
            self.rewrite_constants(&mut instruction.op);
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

    fn rewrite_constants(self, op: &mut Op) {
        op.for_each_operand_mut(|operand| {
            if let Operand::Constant(constant) = operand {
                *constant = self.constant(constant);
            }
        });
        if let Op::LandingPad { clauses, .. } = op {
            for Clause::Catch(constant) | Clause::Filter(constant) in clauses {
                *constant = self.constant(constant);
            }
        }
    }

    /// The form of a constant. A `blockaddress` has its block's position, which only means the same
    /// on both sides if the function is the same.
    pub fn constant(self, constant: &Constant) -> Constant {
        let each = |parts: &[Constant]| parts.iter().map(|part| self.constant(part)).collect();
        let kind = match constant.kind() {
            ConstantKind::Global(name) if self.anonymous.contains(name) => {
                match self.module.global(*name) {
                    Some(variable) => ConstantKind::Other {
                        text: Name::from(&format!(
                            "data with the alignment {:?}",
                            variable.symbol.align
                        )),
                        operands: variable.initializer.iter().cloned().collect(),
                    },
                    None => return constant.clone(),
                }
            }
            &ConstantKind::BlockAddress { function, label } => {
                let body = self
                    .module
                    .function(function)
                    .and_then(|it| it.body.as_ref());
                let block = body.and_then(|body| body.block_named(label));
                ConstantKind::BlockAddress {
                    function,
                    label: Name::from(&format!("{block:?}")),
                }
            }
            ConstantKind::Aggregate(members) => ConstantKind::Aggregate(each(members)),
            ConstantKind::Splat(element) => ConstantKind::Splat(self.constant(element)),
            ConstantKind::Other { text, operands } => ConstantKind::Other {
                text: *text,
                operands: each(operands),
            },
            ConstantKind::Expression(expression) => {
                let mut expression = expression.clone();
                self.rewrite_constants(&mut expression.op);
                ConstantKind::Expression(expression)
            }
            _ => return constant.clone(),
        };
        Constant::new(constant.ty(), kind)
    }
}
