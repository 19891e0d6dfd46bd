//! Shares helper classes among call sites.
//!
//! Loading a class costs far more than a few unused cases in it, so sites share as far as they can.
//! Those of one class stay together, since they tend to run together.

use crate::jit::INLINED_IF_HOT;
use pegjava_classfile::{Class, Name};
use pegjava_laws::application::{HelperPlan, Home, Lowering, Place, Sharing, World, helper_name};
use std::collections::{BTreeMap, BTreeSet};

/// What an instruction of a lambda's code takes on average, and its entry in the switch.
const BYTES_PER_INSTRUCTION: usize = 2;
const BYTES_PER_CASE: usize = 5;
/// The switch's own bytes, and room for the error of the estimate.
const BYTES_PER_SWITCH: usize = 25;
/// In bytes. The JVM verifies all of a class of static methods when the first is called.
const LARGEST_STATIC_HELPER: usize = 2000;

/// A call site that can be lowered.
pub(super) struct Candidate {
    pub place: Place,
    pub lowering: Lowering,
}

/// The helpers for those of `candidates` that need one. They are in the order of their places.
pub(super) fn group(world: &World, classes: &[Class], candidates: &[Candidate]) -> Vec<HelperPlan> {
    // Where a nest needs a helper anyway, that takes the like lambdas of the whole nest.
    let mut in_nests = BTreeSet::new();
    for Candidate { lowering, .. } in candidates {
        if let Home::Nest(host) = lowering.home {
            in_nests.insert((host, lowering.sharing()));
        }
    }
    let mut groups: BTreeMap<(Option<Name>, Sharing), Vec<&Candidate>> = BTreeMap::new();
    for candidate in candidates.iter().filter(|it| it.lowering.home != Home::Own) {
        let key = (
            classes[candidate.place.class].nest_host(),
            candidate.lowering.sharing(),
        );
        let nest = if in_nests.contains(&key) {
            Some(key.0)
        } else {
            None
        };
        groups.entry((nest, key.1)).or_default().push(candidate);
    }

    let mut helpers: Vec<HelperPlan> = Vec::new();
    for ((nest, sharing), members) in groups {
        let has_lambdas = matches!(sharing, Sharing::Lambdas { .. });
        let room = match sharing {
            // The JIT must be able to inline the method that all the lambdas share.
            Sharing::Lambdas { .. } => INLINED_IF_HOT - BYTES_PER_SWITCH,
            Sharing::Static => LARGEST_STATIC_HELPER,
            Sharing::Cache => 0,
        };
        for sites in portions(&members, room) {
            let names =
                (0..).map(|number| helper_name(classes[sites[0].class].name, has_lambdas, number));
            let is_free = |name: &Name| {
                helpers.iter().all(|it| it.name != *name)
                    && classes.iter().all(|it| it.name != *name)
                    && world.classes.find(*name).is_none()
            };
            let name = names
                .into_iter()
                .find(is_free)
                .expect("there is no end of names");
            helpers.push(HelperPlan {
                name,
                is_nestmate: nest.is_some(),
                sites,
            });
        }
    }
    helpers.sort_by_key(|helper| helper.name);
    helpers
}

/// Cuts `members` into runs whose code takes about `room` bytes at most.
fn portions(members: &[&Candidate], room: usize) -> Vec<Vec<Place>> {
    let mut portions: Vec<Vec<Place>> = Vec::new();
    let mut left = 0;
    for candidate in members {
        let size = BYTES_PER_CASE + BYTES_PER_INSTRUCTION * candidate.lowering.size();
        match portions.last_mut() {
            Some(portion) if size <= left => portion.push(candidate.place),
            _ => {
                portions.push(vec![candidate.place]);
                left = room;
            }
        }
        left = left.saturating_sub(size);
    }
    portions
}
