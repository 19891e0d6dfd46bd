//! Writes a flow as text.

use super::{Names, OPERATORS, RELATIONS, TYPES, word_for};
use crate::{
    Block, BlockId, Const, Edge, Exit, Flow, IdVec, Inst, Operation, Source, TableId, Value,
};
use std::fmt::{Display, Formatter, Result};

pub(super) struct Text<'a> {
    pub flow: &'a Flow,
    pub names: &'a dyn Names,
}

struct Printer<'a> {
    flow: &'a Flow,
    names: &'a dyn Names,
    block_numbers: IdVec<BlockId, usize>,
    /// A value that no printed block defines has none.
    value_numbers: IdVec<Value, Option<usize>>,
}

impl Display for Text<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let Text { flow, names } = *self;
        let mut blocks = flow.reverse_postorder();
        blocks.sort_by_key(|&id| (id != Flow::ENTRY, flow.blocks[id].order));
        let mut printer = Printer {
            flow,
            names,
            block_numbers: IdVec::filled(flow.blocks.len(), 0),
            value_numbers: IdVec::filled(flow.values.len(), None),
        };
        for (number, &id) in blocks.iter().enumerate() {
            printer.block_numbers[id] = number;
        }
        let definitions = blocks.iter().flat_map(|&id| flow.blocks[id].definitions());
        for (number, value) in flow.params.iter().copied().chain(definitions).enumerate() {
            printer.value_numbers[value] = Some(number);
        }
        for id in blocks {
            let block = &flow.blocks[id];
            writeln!(out, "{}:", printer.header(id))?;
            for inst in &block.insts {
                writeln!(out, "    {}", printer.inst(inst))?;
            }
            writeln!(out, "    {}", printer.exit(block))?;
        }
        Ok(())
    }
}

fn quoted(delimiter: char, text: &str) -> String {
    format!(
        "{delimiter}{}{delimiter}",
        text.escape_debug().to_string().replace('`', "\\u{60}")
    )
}

/// Joins the parts that are not empty.
fn words<const N: usize>(parts: [&str; N]) -> String {
    parts
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

fn with_list(name: String, items: Vec<String>) -> String {
    if items.is_empty() {
        name
    } else {
        format!("{name}({})", items.join(", "))
    }
}

impl Printer<'_> {
    fn operand(&self, value: Value) -> String {
        match self.flow.as_constant(value) {
            Some(Const::I32(number)) => number.to_string(),
            Some(Const::I64(number)) => format!("{number}L"),
            Some(Const::F32(bits)) => format!("{:?}f", f32::from_bits(bits)),
            Some(Const::F64(bits)) => format!("{:?}", f64::from_bits(bits)),
            Some(Const::Null) => "null".into(),
            Some(Const::Text(id)) => quoted('"', &self.names.text(id)),
            None => {
                self.value_numbers[value].map_or("undefined".into(), |number| format!("v{number}"))
            }
        }
    }

    fn operands(&self, values: &[Value]) -> Vec<String> {
        values.iter().map(|&value| self.operand(value)).collect()
    }

    fn header(&self, id: BlockId) -> String {
        let params = if id == Flow::ENTRY {
            &self.flow.params
        } else {
            &self.flow.blocks[id].params
        };
        let declared = |&param: &Value| {
            let info = self.flow.values[param];
            let ty = word_for(&TYPES, info.ty);
            let described = match info.source {
                Source::Param(position) if self.flow.non_null_params.contains(&position.into()) => {
                    format!("nonnull {ty}")
                }
                Source::Merge(Some(class)) => {
                    format!("{ty} {}", quoted('`', &self.names.name_of_class(class)))
                }
                _ => ty.into(),
            };
            format!("{}: {described}", self.operand(param))
        };
        with_list(
            format!("b{}", self.block_numbers[id]),
            params.iter().map(declared).collect(),
        )
    }

    fn inst(&self, inst: &Inst) -> String {
        let result = inst
            .result
            .map(|value| format!("{} =", self.operand(value)))
            .unwrap_or_default();
        let operation = match inst.operation {
            Operation::Pure(operator, _) => word_for(&OPERATORS, operator).into(),
            Operation::Effect { id, is_safe } => words([
                if is_safe { "safe" } else { "" },
                &quoted('`', &self.names.effect_name(id)),
            ]),
            Operation::Catch => "catch".into(),
            Operation::Assign(slot) => format!("note {slot}"),
        };
        let line = inst
            .effect()
            .and(inst.site.line)
            .map(|line| format!("line {line}"))
            .unwrap_or_default();
        words([
            &result,
            &operation,
            &self.operands(&inst.args).join(", "),
            &line,
        ])
    }

    fn edge(&self, edge: &Edge) -> String {
        with_list(
            format!("b{}", self.block_numbers[edge.target]),
            self.operands(&edge.args),
        )
    }

    fn exit(&self, block: &Block) -> String {
        let edges: Vec<_> = block.edges.iter().map(|edge| self.edge(edge)).collect();
        let operands = self.operands(block.exit.args());
        match &block.exit {
            Exit::Goto => format!("goto {}", edges.concat()),
            Exit::Branch(relation, _) => {
                let condition = operands.join(&format!(" {} ", word_for(&RELATIONS, *relation)));
                format!("if {condition} then {}", edges.join(" else "))
            }
            Exit::Switch(table, _) => {
                format!("switch {} {}", operands.concat(), self.arms(*table, &edges))
            }
            Exit::Return(_) => words(["return", &operands.concat()]),
            Exit::Guard { catches } => {
                let mut text = String::from("guard");
                for (class, edge) in catches.iter().zip(&edges) {
                    let class = class.map_or("any".into(), |class| {
                        quoted('`', &self.names.name_of_class(class))
                    });
                    text += &format!(" catch {class} {edge}");
                }
                text + &edges
                    .get(catches.len())
                    .map(|edge| format!(" then {edge}"))
                    .unwrap_or_default()
            }
            Exit::Unset => "unset".into(),
        }
    }

    fn arms(&self, table: TableId, edges: &[String]) -> String {
        let table = &self.names.symbols().tables[table];
        let mut keys = vec![Vec::new(); edges.len()];
        for &(key, arm) in &table.cases {
            keys[arm as usize].push(key.to_string());
        }
        keys[table.default as usize].push("default".into());
        let arms = keys
            .iter()
            .zip(edges)
            .map(|(keys, edge)| format!("[{}] {edge}", keys.join(", ")));
        arms.collect::<Vec<_>>().join(", ")
    }
}
