//! Reads metadata.

use super::{Parser, Result};
use crate::lex::{Kind, Token};
use crate::{Attachment, Attachments, Metadata, MetadataId, Node, NodeKind, Reference};

/// Sorts attachments by kind, and leaves out `!dbg`.
pub(super) fn attachments(mut list: Vec<Attachment>) -> Attachments {
    list.retain(|it| it.kind != "dbg");
    list.sort_by_key(|it| it.kind);
    Attachments(list.into())
}

impl<'a> Parser<'a> {
    /// Reads `!7 = ...` or `!name = ...`.
    pub(super) fn metadata_definition(&mut self) -> Result<()> {
        let name = self.advance();
        self.expect(b'=')?;
        let Some(number) = name.number() else {
            self.expect(b'!')?;
            self.expect(b'{')?;
            let nodes = self.list(b'}', Self::node_reference)?;
            self.module
                .named_metadata
                .entry(name.name())
                .or_default()
                .extend(nodes);
            return Ok(());
        };
        let id = self.numbered_node(number, name);
        if self.missing_nodes.remove(&id).is_none() {
            return Err(self.error(name.span, format!("!{number} is defined twice")));
        }
        self.module.nodes[id.0 as usize] = self.node()?;
        self.note_definition(Reference::Node(number), name);
        Ok(())
    }

    fn numbered_node(&mut self, number: u32, token: Token<'a>) -> MetadataId {
        if let Some(&id) = self.node_ids.get(&number) {
            return id;
        }
        let id = self.add_node(Node {
            distinct: false,
            kind: NodeKind::Tuple(Vec::new()),
        });
        self.node_ids.insert(number, id);
        self.missing_nodes.insert(id, token.span);
        id
    }

    fn add_node(&mut self, node: Node) -> MetadataId {
        self.module.nodes.push(node);
        MetadataId(self.module.nodes.len() as u32 - 1)
    }

    fn node(&mut self) -> Result<Node> {
        let distinct = self.eat_word("distinct");
        let token = self.at.token;
        if token.kind == Kind::Metadata
            && (token.text.starts_with("DI") || token.text == "GenericDINode")
        {
            self.advance();
            self.skip_brackets(b'(', b')')?;
            return Ok(Node {
                distinct,
                kind: NodeKind::Debug(token.text.into()),
            });
        }
        if !self.eat(b'!') {
            return Err(self.expected("a metadata node"));
        }
        self.expect(b'{')?;
        let operands = self.nested(|it| it.list(b'}', Self::metadata))?;
        Ok(Node {
            distinct,
            kind: NodeKind::Tuple(operands),
        })
    }

    /// Reads `!7`, or a node that is written in place.
    fn node_reference(&mut self) -> Result<MetadataId> {
        let token = self.at.token;
        if let (Kind::Metadata, Some(number)) = (token.kind, token.number()) {
            self.advance();
            return Ok(self.numbered_node(number, token));
        }
        let node = self.node()?;
        Ok(self.add_node(node))
    }

    pub(super) fn metadata(&mut self) -> Result<Metadata> {
        if self.eat_word("null") {
            return Ok(Metadata::Null);
        }
        if self.is(b'!') && self.peek().kind == Kind::String {
            self.advance();
            return self.string().map(Metadata::String);
        }
        if self.is(b'!') || self.at.token.kind == Kind::Metadata {
            return self.node_reference().map(Metadata::Node);
        }
        self.typed_constant().map(Metadata::Constant)
    }

    /// Reads `!kind !node`.
    pub(super) fn attachment(&mut self) -> Result<Attachment> {
        let kind = self.token(Kind::Metadata, "a kind of metadata")?.name();
        Ok(Attachment {
            kind,
            node: self.node_reference()?,
        })
    }

    pub(super) fn check_nodes(&self) -> Result<()> {
        match self.missing_nodes.values().min_by_key(|span| span.start) {
            Some(&span) => Err(self.error(
                span,
                format!("{} is not defined", &self.source[span.range()]),
            )),
            None => Ok(()),
        }
    }
}
