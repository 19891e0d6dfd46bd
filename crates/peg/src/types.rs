//! The types that references are known to have, which the typed variables of rules ask for.
//!
//! A type is spelled as a rule's variable spells it, as a JVM descriptor. A reference "has" a type
//! if it is null or an instance of it. The front end says what parameters and effects yield, and
//! all else follows from data flow. Stack map frames are not used.
//!
//! The analysis is an induction over the run. It starts from the guess that every merge is null,
//! and so has every type, and weakens a guess until each edge into the merge bears it out. Sets
//! only shrink, so it ends. It takes the front end's word for the declared types.

use crate::{
    Action, Block, BlockId, ClassId, Const, EffectId, Flow, IdVec, Inst, Shape, Source, Symbols,
    Ty, Value,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Types that one reference has, with their supertypes. The empty set says nothing.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TypeSet {
    sorted: Arc<[String]>,
}

impl FromIterator<String> for TypeSet {
    fn from_iter<Types: IntoIterator<Item = String>>(types: Types) -> TypeSet {
        let mut types: Vec<_> = types.into_iter().collect();
        types.sort_unstable();
        types.dedup();
        TypeSet {
            sorted: types.into(),
        }
    }
}

impl TypeSet {
    /// The descriptors, in sorted order.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.sorted.iter().map(String::as_str)
    }

    /// Whether the reference is known to have the type with this descriptor.
    pub fn contains(&self, wanted: &str) -> bool {
        self.sorted
            .binary_search_by(|known| known.as_str().cmp(wanted))
            .is_ok()
    }

    /// What is known of a reference of which both sets hold.
    pub fn union(&self, other: &TypeSet) -> TypeSet {
        self.iter().chain(other.iter()).map(String::from).collect()
    }

    /// What is known of a reference of which either set holds.
    pub fn intersection(&self, other: &TypeSet) -> TypeSet {
        self.iter()
            .filter(|known| other.contains(known))
            .map(String::from)
            .collect()
    }

    /// What is known of the elements of an array.
    pub fn elements(&self) -> TypeSet {
        self.iter()
            .filter_map(|known| known.strip_prefix('['))
            .map(String::from)
            .collect()
    }
}

/// What the front end knows of types. It stays empty unless some rule asks.
#[derive(Debug, Clone, Default)]
pub struct KnownTypes {
    /// Whether the front end fills the other fields.
    pub is_tracked: bool,
    /// The types of each effect's result.
    pub results: FxHashMap<EffectId, TypeSet>,
    /// The types of whatever passes a cast to a class, or enters its handler.
    pub classes: FxHashMap<ClassId, TypeSet>,
    /// The types of a string constant.
    pub text: TypeSet,
}

/// The types of a value so far. `None` stands for a value that has only been seen to be null.
type Estimate = Option<TypeSet>;

impl Flow {
    /// The types that each value has on all paths.
    pub fn reference_types(&self, symbols: &Symbols) -> IdVec<Value, TypeSet> {
        let order = self.reverse_postorder();
        let mut estimates = self.first_estimates(&order, symbols);
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for &id in &order {
                has_changed |= self.propagate_types(&self.blocks[id], &mut estimates, symbols);
            }
        }
        estimates
            .iter()
            .map(|estimate| estimate.clone().unwrap_or_default())
            .collect()
    }

    fn first_estimates(&self, reachable: &[BlockId], symbols: &Symbols) -> IdVec<Value, Estimate> {
        let first_estimate = |value: Value| match self.values[value].source {
            Source::Const(Const::Text(_)) => Some(symbols.types.text.clone()),
            Source::Const(Const::Null) | Source::Merge(_) => None,
            Source::Param(_) => Some(self.param_types.get(&value).cloned().unwrap_or_default()),
            Source::Const(_) | Source::Result => Some(TypeSet::default()),
        };
        let mut estimates: IdVec<Value, Estimate> = self.values.ids().map(first_estimate).collect();
        for &id in reachable {
            let block = &self.blocks[id];
            let exception = if block.is_handler() {
                block.insts[0].result
            } else {
                None
            };
            for value in block.params.iter().copied().chain(exception) {
                estimates[value] = None;
            }
        }
        estimates
    }

    /// Carries the estimates through `block`, and says whether that weakened any in a successor.
    fn propagate_types(
        &self,
        block: &Block,
        estimates: &mut IdVec<Value, Estimate>,
        symbols: &Symbols,
    ) -> bool {
        let mut has_changed = false;
        for inst in &block.insts {
            if let (Some(effect), Some(result)) = (inst.effect(), inst.result)
                && self.values[result].ty == Ty::Ref
            {
                estimates[result] = result_types(effect, inst, estimates, symbols);
            }
        }
        for (number, edge) in block.edges.iter().enumerate() {
            let target = &self.blocks[edge.target];
            for (&param, &arg) in target.params.iter().zip(&edge.args) {
                let arriving = estimates[arg].clone();
                has_changed |= weaken(&mut estimates[param], arriving);
            }
            if let Some(class) = block.exit.catches().get(number)
                && let Some(exception) = target.insts.first().and_then(|inst| inst.result)
            {
                let caught = class.and_then(|class| symbols.types.classes.get(&class).cloned());
                has_changed |= weaken(&mut estimates[exception], Some(caught.unwrap_or_default()));
            }
        }
        has_changed
    }
}

fn result_types(
    id: EffectId,
    inst: &Inst,
    estimates: &IdVec<Value, Estimate>,
    symbols: &Symbols,
) -> Estimate {
    let effect = symbols.effects[id];
    let declared = symbols.types.results.get(&id).cloned().unwrap_or_default();
    match effect.action {
        Action::Load(place) if place.shape == Shape::Element => {
            estimates[inst.args[0]].as_ref().map(TypeSet::elements)
        }
        _ if effect.returns_receiver => estimates[inst.args[0]]
            .as_ref()
            .map(|receiver| receiver.union(&declared)),
        _ => Some(declared),
    }
}

/// Makes an estimate cover one more value, and says whether that changed it.
fn weaken(estimate: &mut Estimate, arriving: Estimate) -> bool {
    let Some(arriving) = arriving else {
        return false;
    };
    let weakened = match estimate {
        Some(known) => known.intersection(&arriving),
        None => arriving,
    };
    let has_changed = estimate.as_ref() != Some(&weakened);
    *estimate = Some(weakened);
    has_changed
}
