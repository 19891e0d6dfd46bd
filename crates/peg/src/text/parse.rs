//! Reads a flow from text.
//!
//! A value may be used above its definition, so it gets its number when it is first named. The
//! types of arithmetic are worked out at the end, in an order in which every definition comes
//! before its uses.

use super::lexer::{Token, Tokens};
use super::{NameTable, OPERATORS, RELATIONS, TYPES, meaning_of};
use crate::{
    Block, BlockId, CaseTable, Const, Edge, Exit, Flow, Inst, Operation, Site, Source, Ty, Value,
    ValueInfo,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;

const PARENTHESES: [&str; 2] = ["(", ")"];

/// Why a text is no flow.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ParseError {
    /// Counted from 1. A fault of the whole flow has none.
    pub line: Option<u32>,
    /// What is wrong there.
    pub cause: String,
}

impl fmt::Display for ParseError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(out, "line {line}: {}", self.cause),
            None => out.write_str(&self.cause),
        }
    }
}

impl std::error::Error for ParseError {}

type Parsed<T> = Result<T, String>;

/// Reads a flow, and checks its invariants. The site of each instruction has its line in `text` as
/// its index.
pub fn parse_flow(text: &str, names: &mut dyn NameTable) -> Result<Flow, ParseError> {
    let at = |line: u32| {
        move |cause: String| ParseError {
            line: Some(line),
            cause,
        }
    };
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let tokens = Tokens::of(line).map_err(at(number))?;
        if !tokens.is_empty() {
            lines.push((number, tokens));
        }
    }
    let mut parser = Parser {
        flow: Flow::default(),
        names,
        blocks: FxHashMap::default(),
        values: FxHashMap::default(),
        defined: FxHashSet::default(),
        current: None,
    };
    let mut labels = Vec::new();
    for (number, tokens) in &mut lines {
        let label = if tokens.ends_with(":") {
            Some(parser.declare_block(tokens).map_err(at(*number))?)
        } else {
            None
        };
        labels.push(label);
    }
    for ((number, mut tokens), label) in lines.into_iter().zip(labels) {
        let read = match label {
            Some(block) => parser.header(block, &mut tokens),
            None => parser.statement(
                &mut tokens,
                Site {
                    index: number,
                    line: None,
                },
            ),
        };
        read.and_then(|()| tokens.finish()).map_err(at(number))?;
    }
    parser
        .finish()
        .map_err(|cause| ParseError { line: None, cause })
}

fn number_in(word: &str) -> Option<Const> {
    let is_float =
        |digits: &str| digits.contains(['.', 'e']) || ["inf", "-inf", "NaN"].contains(&digits);
    if let Some(number) = word
        .strip_suffix('L')
        .and_then(|digits| digits.parse().ok())
    {
        return Some(Const::I64(number));
    }
    if let Some(number) = word
        .strip_suffix('f')
        .filter(|digits| is_float(digits))
        .and_then(|digits| digits.parse::<f32>().ok())
    {
        return Some(Const::from_float(Ty::F32, number.into()));
    }
    if is_float(word) {
        Some(Const::from_float(Ty::F64, word.parse().ok()?))
    } else {
        word.parse().ok().map(Const::I32)
    }
}

struct Parser<'t, 'n> {
    flow: Flow,
    names: &'n mut dyn NameTable,
    blocks: FxHashMap<&'t str, BlockId>,
    values: FxHashMap<&'t str, Value>,
    defined: FxHashSet<Value>,
    /// The block that has not had its exit yet.
    current: Option<BlockId>,
}

impl<'t> Parser<'t, '_> {
    fn declare_block(&mut self, tokens: &mut Tokens<'t>) -> Parsed<BlockId> {
        let name = tokens.word()?;
        let id = self.flow.blocks.push(Block {
            order: self.flow.blocks.len() as u32,
            ..Block::default()
        });
        match self.blocks.insert(name, id) {
            Some(_) => Err(format!("there are two blocks `{name}`")),
            None => Ok(id),
        }
    }

    fn value(&mut self, name: &'t str) -> Value {
        *self
            .values
            .entry(name)
            .or_insert_with(|| self.flow.add_value(Ty::I32, Source::Result))
    }

    fn define(&mut self, name: &'t str, info: ValueInfo) -> Parsed<Value> {
        let value = self.value(name);
        self.flow.values[value] = info;
        if self.defined.insert(value) {
            Ok(value)
        } else {
            Err(format!("`{name}` is defined twice"))
        }
    }

    /// Reads the rest of a block's first line, after its name.
    fn header(&mut self, block: BlockId, tokens: &mut Tokens<'t>) -> Parsed<()> {
        if self.current.replace(block).is_some() {
            return Err("the block above has no exit".into());
        }
        tokens.enclosed(PARENTHESES, |tokens| self.parameter(block, tokens))?;
        tokens.expect(":")
    }

    fn parameter(&mut self, block: BlockId, tokens: &mut Tokens<'t>) -> Parsed<()> {
        let name = tokens.word()?;
        tokens.expect(":")?;
        let position = self.flow.params.len();
        if block == Flow::ENTRY && tokens.take("nonnull") {
            self.flow.non_null_params.push(position);
        }
        let word = tokens.word()?;
        let ty = meaning_of(&TYPES, word).ok_or_else(|| format!("`{word}` is no type"))?;
        if block == Flow::ENTRY {
            let position = u16::try_from(position).map_err(|_| "there are too many parameters")?;
            let value = self.define(
                name,
                ValueInfo {
                    ty,
                    source: Source::Param(position),
                },
            )?;
            self.flow.params.push(value);
        } else {
            let class = tokens
                .take_spelling()
                .map(|class| self.names.class_named(&class));
            let value = self.define(
                name,
                ValueInfo {
                    ty,
                    source: Source::Merge(class),
                },
            )?;
            self.flow.blocks[block].params.push(value);
        }
        Ok(())
    }

    fn operand(&mut self, tokens: &mut Tokens<'t>) -> Parsed<Value> {
        let constant = match tokens.next()? {
            Token::Text(text) => Const::Text(self.names.text_id(&text)),
            Token::Word("null") => Const::Null,
            Token::Word(word) => match number_in(word) {
                Some(number) => number,
                None if word.starts_with(char::is_alphabetic) => return Ok(self.value(word)),
                None => return Err(format!("`{word}` is no operand")),
            },
            Token::Spelling(spelling) => return Err(format!("`{spelling}` is no operand")),
        };
        Ok(self.flow.constant(constant))
    }

    fn edge(&mut self, tokens: &mut Tokens<'t>) -> Parsed<Edge> {
        let name = tokens.word()?;
        let target = *self
            .blocks
            .get(name)
            .ok_or_else(|| format!("there is no block `{name}`"))?;
        Ok(Edge {
            target,
            args: tokens
                .enclosed(PARENTHESES, |tokens| self.operand(tokens))?
                .into(),
        })
    }

    fn statement(&mut self, tokens: &mut Tokens<'t>, site: Site) -> Parsed<()> {
        let id = self.current.ok_or("this is in no block")?;
        let mut edges = Vec::new();
        let exit = if tokens.has_at(1, "=") {
            None
        } else {
            self.exit(tokens, &mut edges)?
        };
        if let Some(exit) = exit {
            let block = &mut self.flow.blocks[id];
            block.exit = exit;
            block.exit_site = site;
            block.edges = edges.into();
            self.current = None;
        } else {
            let inst = self.inst(tokens, site)?;
            self.flow.blocks[id].insts.push(inst);
        }
        Ok(())
    }

    fn inst(&mut self, tokens: &mut Tokens<'t>, mut site: Site) -> Parsed<Inst> {
        let name = if tokens.has_at(1, "=") {
            Some(tokens.word()?)
        } else {
            None
        };
        tokens.take("=");
        let (operation, result_type) = self.operation(tokens)?;
        let has_operands = !tokens.is_empty() && !tokens.has_at(0, "line");
        let args = if has_operands {
            tokens.list(|tokens| self.operand(tokens))?
        } else {
            Vec::new()
        };
        if tokens.take("line") {
            site.line = Some(tokens.number()?);
        }
        let result = match (name, result_type) {
            (Some(name), Some(ty)) => Some(self.define(
                name,
                ValueInfo {
                    ty,
                    source: Source::Result,
                },
            )?),
            (Some(_), None) => return Err("this has no result".into()),
            (None, ty) => ty.map(|ty| self.flow.add_value(ty, Source::Result)),
        };
        Ok(Inst {
            operation,
            args: args.into(),
            result,
            site,
        })
    }

    /// Reads an operation, and returns it with the type of its result. For arithmetic, both get
    /// their real types in [`Parser::infer_types`].
    fn operation(&mut self, tokens: &mut Tokens<'t>) -> Parsed<(Operation, Option<Ty>)> {
        let is_safe = tokens.take("safe");
        if let Some(spelling) = tokens.take_spelling() {
            let id = self.names.effect_named(&spelling)?;
            return Ok((
                Operation::Effect { id, is_safe },
                self.names.symbols().effects[id].result,
            ));
        }
        match tokens.word()? {
            _ if is_safe => Err("only an effect can be safe".into()),
            "catch" => Ok((Operation::Catch, Some(Ty::Ref))),
            "note" => Ok((Operation::Assign(tokens.number()?), None)),
            word => match meaning_of(&OPERATORS, word) {
                Some(operator) => Ok((Operation::Pure(operator, Ty::I32), Some(Ty::I32))),
                None => Err(format!("`{word}` is no operation")),
            },
        }
    }

    /// Reads an exit, and adds its edges to `edges`. `None` if the line is no exit.
    fn exit(&mut self, tokens: &mut Tokens<'t>, edges: &mut Vec<Edge>) -> Parsed<Option<Exit>> {
        let exit = if tokens.take("goto") {
            edges.push(self.edge(tokens)?);
            Exit::Goto
        } else if tokens.take("return") {
            Exit::Return(if tokens.is_empty() {
                None
            } else {
                Some(self.operand(tokens)?)
            })
        } else if tokens.take("if") {
            self.branch(tokens, edges)?
        } else if tokens.take("switch") {
            self.switch(tokens, edges)?
        } else if tokens.take("guard") {
            self.guard(tokens, edges)?
        } else {
            return Ok(None);
        };
        Ok(Some(exit))
    }

    fn branch(&mut self, tokens: &mut Tokens<'t>, edges: &mut Vec<Edge>) -> Parsed<Exit> {
        let left = self.operand(tokens)?;
        let word = tokens.word()?;
        let relation =
            meaning_of(&RELATIONS, word).ok_or_else(|| format!("`{word}` is no comparison"))?;
        let right = self.operand(tokens)?;
        for keyword in ["then", "else"] {
            tokens.expect(keyword)?;
            edges.push(self.edge(tokens)?);
        }
        Ok(Exit::Branch(relation, [left, right]))
    }

    fn switch(&mut self, tokens: &mut Tokens<'t>, edges: &mut Vec<Edge>) -> Parsed<Exit> {
        let key = self.operand(tokens)?;
        let mut cases = Vec::new();
        let mut defaults = Vec::new();
        tokens.list(|tokens| {
            let arm = edges.len() as u32;
            tokens.enclosed(["[", "]"], |tokens| {
                if tokens.take("default") {
                    defaults.push(arm);
                } else {
                    cases.push((tokens.number()?, arm));
                }
                Ok(())
            })?;
            edges.push(self.edge(tokens)?);
            Ok(())
        })?;
        cases.sort_unstable();
        let has_distinct_keys = cases.is_sorted_by(|(left, _), (right, _)| left < right);
        match defaults[..] {
            [default] if has_distinct_keys => Ok(Exit::Switch(
                self.names.add_table(CaseTable { cases, default }),
                key,
            )),
            _ => Err("a switch has one default, and each key once".into()),
        }
    }

    fn guard(&mut self, tokens: &mut Tokens<'t>, edges: &mut Vec<Edge>) -> Parsed<Exit> {
        let mut catches = Vec::new();
        while tokens.take("catch") {
            let class = tokens.take_spelling();
            if class.is_none() {
                tokens.expect("any")?;
            }
            catches.push(class.map(|class| self.names.class_named(&class)));
            edges.push(self.edge(tokens)?);
        }
        if tokens.take("then") {
            edges.push(self.edge(tokens)?);
        }
        Ok(Exit::Guard {
            catches: catches.into(),
        })
    }

    fn finish(mut self) -> Parsed<Flow> {
        if self.flow.blocks.is_empty() || self.current.is_some() {
            return Err("the text must end with the exit of a block".into());
        }
        let undefined = self
            .values
            .iter()
            .filter(|(_, value)| !self.defined.contains(value));
        if let Some(name) = undefined.map(|(name, _)| name).min() {
            return Err(format!("`{name}` is not defined"));
        }
        if !self.flow.predecessors()[Flow::ENTRY].is_empty() {
            return Err("an edge leads to the entry".into());
        }
        let order = self.flow.reverse_postorder();
        if order.len() < self.flow.blocks.len() {
            return Err("a block cannot be reached".into());
        }
        self.infer_types(&order)?;
        self.flow.check()?;
        Ok(self.flow)
    }

    fn infer_types(&mut self, order: &[BlockId]) -> Parsed<()> {
        let Flow { blocks, values, .. } = &mut self.flow;
        for &id in order {
            for inst in &mut blocks[id].insts {
                let Operation::Pure(operator, ty) = &mut inst.operation else {
                    continue;
                };
                let types: Vec<_> = inst.args.iter().map(|&arg| values[arg].ty).collect();
                let samples: Vec<_> = types.iter().map(|&ty| Const::from_integer(ty, 1)).collect();
                if !operator.takes(&types) || operator.apply(&samples).is_none() {
                    return Err(format!(
                        "the operands in line {} do not fit their operator",
                        inst.site.index
                    ));
                }
                *ty = types[0];
                if let Some(result) = inst.result {
                    values[result].ty = operator.result(*ty);
                }
            }
        }
        Ok(())
    }
}
