//! Mutations that add or remove an attribute, or metadata that acts like one.

use fastrand::Rng;
use pegjava_llvm_ir::{
    Access, Attachment, Attachments, Attribute, AttributeFlag, Attributes, BlockId, Captured,
    Captures, Constant, ConstantKind, Instruction, IntRange, MemoryEffects, Metadata, MetadataId,
    Module, Node, NodeKind, Op, Type,
};

use crate::draft::{Draft, Place};

/// The widths for which there is a `!range` node.
const WIDTHS: [u32; 4] = [8, 16, 32, 64];

/// The nodes of metadata that mutants may attach.
pub struct Nodes {
    empty: MetadataId,
    /// The range from 0 to 100, for each of [`WIDTHS`].
    ranges: [MetadataId; 4],
}

impl Nodes {
    /// Adds the nodes to a module.
    pub fn add_to(module: &mut Module) -> Self {
        let mut add = |operands| {
            module.nodes.push(Node {
                distinct: false,
                kind: NodeKind::Tuple(operands),
            });
            MetadataId(module.nodes.len() as u32 - 1)
        };
        let bound = |bits, value| {
            Metadata::Constant(Constant::new(Type::int(bits), ConstantKind::Int(value)))
        };
        Self {
            empty: add(Vec::new()),
            ranges: WIDTHS.map(|bits| add(vec![bound(bits, 0), bound(bits, 100)])),
        }
    }
}

/// Changes an attribute of the instruction, or at a `ret` one of the function. `place` then
/// becomes that of the first instruction that the change affects.
pub fn toggle(
    draft: &mut Draft,
    place: &mut Place,
    nodes: &Nodes,
    rng: &mut Rng,
) -> Option<String> {
    let instruction = draft.at(*place);
    let ty = instruction.ty;
    match &mut instruction.op {
        Op::Load { .. } | Op::Store { .. } if rng.u8(..4) == 0 => {
            toggle_metadata(instruction, nodes, rng)
        }
        Op::Call(call) if call.callee_name().is_none_or(|it| !it.starts_with("llvm.")) => {
            match rng.u8(..4) {
                0 => change(&mut call.attributes, of_function(), "the call", rng),
                1 => change(
                    &mut call.result_attributes,
                    of_value(ty),
                    "the call's result",
                    rng,
                ),
                _ => {
                    let (index, argument) = rng.choice(call.arguments.iter_mut().enumerate())?;
                    let candidates = of_parameter(argument.value.ty());
                    change(
                        &mut argument.attributes,
                        candidates,
                        &format!("argument {index}"),
                        rng,
                    )
                }
            }
        }
        Op::Ret { .. } => {
            let function = &mut draft.function;
            if rng.u8(..4) == 0 {
                return change(
                    &mut function.result_attributes,
                    of_value(function.signature.result),
                    "the result",
                    rng,
                );
            }
            *place = Place {
                block: BlockId::ENTRY,
                index: 0,
            };
            if rng.u8(..3) == 0 {
                return change(&mut function.attributes, of_function(), "the function", rng);
            }
            let (index, parameter) = rng.choice(function.parameters.iter_mut().enumerate())?;
            let mut candidates = of_parameter(parameter.ty);
            if parameter.ty.is_pointer() {
                candidates.push(Attribute::Flag(AttributeFlag::NoAlias));
            }
            change(
                &mut parameter.attributes,
                candidates,
                &format!("parameter {index}"),
                rng,
            )
        }
        _ => None,
    }
}

/// Picks a candidate, and removes the attribute of its name, or adds it if there is none.
fn change(
    attributes: &mut Attributes,
    candidates: Vec<Attribute>,
    owner: &str,
    rng: &mut Rng,
) -> Option<String> {
    let chosen = rng.choice(candidates)?;
    if attributes.iter().any(|it| it.name() == chosen.name()) {
        *attributes = attributes
            .iter()
            .filter(|it| it.name() != chosen.name())
            .cloned()
            .collect();
        return Some(format!("{owner} without `{}`", chosen.name()));
    }
    let description = format!("{owner} with {chosen:?}");
    *attributes = attributes.iter().cloned().chain([chosen]).collect();
    Some(description)
}

fn of_value(ty: Type) -> Vec<Attribute> {
    let mut candidates = Vec::new();
    if !ty.is_void() {
        candidates.push(Attribute::Flag(AttributeFlag::NoUndef));
    }
    if let Some(bits @ 8..=128) = ty.int_bits() {
        let ends = [2, 100, 1 << (bits - 1)];
        candidates.extend(ends.map(|high| Attribute::Range(IntRange { bits, low: 0, high })));
    }
    if ty.is_pointer() {
        candidates.extend([
            Attribute::Flag(AttributeFlag::NonNull),
            Attribute::Align(8),
            Attribute::Dereferenceable(8),
            Attribute::DereferenceableOrNull(16),
        ]);
    }
    candidates
}

fn of_parameter(ty: Type) -> Vec<Attribute> {
    let mut candidates = of_value(ty);
    if ty.is_pointer() {
        let nothing = Captures {
            result: Captured::empty(),
            other: Captured::empty(),
        };
        candidates.extend([
            Attribute::Flag(AttributeFlag::ReadOnly),
            Attribute::Captures(nothing),
        ]);
    }
    candidates
}

fn of_function() -> Vec<Attribute> {
    use AttributeFlag::{MustProgress, NoFree, NoReturn, NoUnwind, WillReturn};
    let none = MemoryEffects::uniform(Access::empty());
    let effects = [
        none,
        MemoryEffects::uniform(Access::READ),
        MemoryEffects {
            argument: Access::all(),
            ..none
        },
    ];
    let flags = [MustProgress, NoFree, NoReturn, NoUnwind, WillReturn].map(Attribute::Flag);
    flags
        .into_iter()
        .chain(effects.map(Attribute::Memory))
        .collect()
}

/// Removes some metadata of an access, or adds some to a load.
fn toggle_metadata(instruction: &mut Instruction, nodes: &Nodes, rng: &mut Rng) -> Option<String> {
    let mut attachments = instruction.metadata.0.to_vec();
    let description = if !attachments.is_empty() && rng.bool() {
        format!(
            "without !{}",
            attachments.remove(rng.usize(..attachments.len())).kind
        )
    } else {
        let width = WIDTHS
            .iter()
            .position(|&it| instruction.ty.int_bits() == Some(it));
        let (kind, node) = match width {
            _ if instruction.ty.is_void() => return None,
            Some(width) if rng.bool() => ("range", nodes.ranges[width]),
            None if instruction.ty.is_pointer() && rng.bool() => ("nonnull", nodes.empty),
            _ => ("noundef", nodes.empty),
        };
        if instruction.metadata.has(kind) {
            return None;
        }
        attachments.push(Attachment {
            kind: kind.into(),
            node,
        });
        attachments.sort_by_key(|it| it.kind);
        format!("with !{kind}")
    };
    instruction.metadata = Attachments(attachments.into());
    Some(description)
}
