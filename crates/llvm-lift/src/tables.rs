//! What the two flows of a proof share. Equal things get equal numbers on both sides.

use crate::Version;
use crate::type_tags::TypeTag;
use indexmap::IndexSet;
use pegjava_llvm_ir::{Attribute, Constant, Function, Name, Node, Type};
use pegjava_peg::EffectId;
use pegjava_peg::machine::{Instruction, Machine};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// One part of something that gets a number, such as the signature of a call.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Word {
    Text(&'static str),
    Number(u64),
    Type(Type),
    Attribute(Attribute),
    Constant(Constant),
    Metadata(Vec<Node>),
}

pub(crate) struct Tables<'a> {
    pub versions: [Version<'a>; 2],
    /// The callees that have their new attributes on both sides.
    relied_on: &'a [Name],
    pub machine: Machine,
    instructions: FxHashMap<Instruction, EffectId>,
    phrases: IndexSet<Vec<Word>, FxBuildHasher>,
    /// The number of each global's object.
    pub globals: FxHashMap<Name, u32>,
    /// By the number of an access's tag, its type, if that can be read.
    pub type_tags: FxHashMap<u32, Option<TypeTag>>,
}

impl<'a> Tables<'a> {
    pub fn new(versions: [Version<'a>; 2], relied_on: &'a [Name]) -> Self {
        Tables {
            versions,
            relied_on,
            machine: Machine::default(),
            instructions: FxHashMap::default(),
            phrases: IndexSet::from_iter([Vec::new()]),
            globals: FxHashMap::default(),
            type_tags: FxHashMap::default(),
        }
    }

    pub fn instruction(&mut self, instruction: Instruction) -> EffectId {
        let known = self.instructions.entry(instruction);
        *known.or_insert_with_key(|it| self.machine.instructions.push(it.clone()))
    }

    /// The number of a sequence of words. That of the empty one is 0.
    pub fn number(&mut self, words: Vec<Word>) -> u32 {
        self.phrases.insert_full(words).0 as u32
    }

    /// The pairs of tags, the less first, whose accesses never touch the same bytes.
    pub fn exclusive_tags(&self) -> FxHashSet<[u32; 2]> {
        let tags = self
            .type_tags
            .iter()
            .filter_map(|(&number, tag)| Some((number, tag.as_ref()?)));
        let mut pairs = FxHashSet::default();
        for (less, one) in tags.clone() {
            let others = tags
                .clone()
                .filter(|&(greater, other)| less < greater && one.excludes(other));
            pairs.extend(others.map(|(greater, _)| [less, greater]));
        }
        pairs
    }

    /// The function whose attributes count for a side's call of this name.
    ///
    /// What a definition has gained is judged with that definition. So both sides see the old
    /// attributes, or else the new ones, and the proof then relies on that verdict.
    pub fn callee(&self, side: usize, name: Name) -> Option<&'a Function> {
        let functions = self.versions.map(|it| it.module.function(name));
        match functions {
            _ if self.relied_on.contains(&name) => functions[1],
            [Some(old), Some(new)]
                if old.has_exact_definition()
                    && new.has_exact_definition()
                    && old.signature == new.signature =>
            {
                Some(old)
            }
            _ => functions[side],
        }
    }
}
