//! Searches for a proof that two methods are equivalent, in stages of rising cost.
//!
//! It only chooses the goals to try. `certify` makes each of them, and proves it.

use crate::comparison::{ClassPair, Comparison};
use crate::verdict::{Judged, Mismatch, Place, Verdict};
use pegjava_certify::{Certificate, Goal, Goals, Knowledge, Pair, Strength};
use pegjava_changes::{Gain, Run, TABLE};
use pegjava_classfile::Insn;
use pegjava_laws::normal::ARRAY_LITERAL;
use pegjava_lift::LiftError;
use pegjava_peg::{Fuel, Site};
use pegjava_program::{Located, describe};
use pegjava_prove::Unproved;

/// In instructions and blocks. Each further goal costs a whole attempt at a proof.
const LARGEST_RESTRUCTURED: usize = 400;
/// For each pass that may have copied a loop.
const MOST_LOOPS_COPIED: usize = 2;

/// Why a search has found no proof.
enum Failure {
    NotLifted(LiftError),
    /// Where the likeliest goal has failed, and the size of its flows.
    Unproved(Unproved, usize),
}

impl<'a> Comparison<'a> {
    /// `pair` holds `methods`.
    pub(crate) fn prove(
        &self,
        pair: &Pair,
        methods: [Located<'a>; 2],
    ) -> Result<Certificate, Mismatch> {
        let fuel = Fuel::default();
        fuel.refill(self.settings.fuel);
        let settings = self.settings.for_proof(&fuel);
        if let Some(certificate) = pair.certify_switch_tables(settings) {
            return Ok(certificate);
        }
        let search_with =
            |knowledge| pair.with_goals(knowledge, settings, |goals| search(goals, knowledge));
        let failure = match search_with(Knowledge::Declarations).map_err(Mismatch::anywhere)? {
            Ok(certificate) => return Ok(certificate),
            Err(failure) => failure,
        };
        if pair.has_telling_callee()
            && let Ok(Ok(certificate)) = search_with(Knowledge::Bodies)
        {
            return Ok(certificate);
        }
        if let Some(certificate) = self.prove_on_trust(pair, settings) {
            return Ok(certificate);
        }
        Err(match failure {
            Failure::NotLifted(cause) => Mismatch::anywhere(format!("it has no graph: {cause}")),
            Failure::Unproved(unproved, nodes) => self.mismatch(pair, methods, &unproved, nodes),
        })
    }

    fn mismatch(
        &self,
        pair: &Pair,
        methods: [Located<'a>; 2],
        unproved: &Unproved,
        nodes: usize,
    ) -> Mismatch {
        let places = [0, 1].map(|side| {
            let Site { index, line } = unproved.sites[side];
            let body = &pair.bodies()[side];
            Place {
                line: line
                    .or(body.lines.get(index as usize).copied().flatten())
                    .map(u32::from),
                index,
                instruction: body
                    .insns
                    .get(index as usize)
                    .map(describe)
                    .unwrap_or_default()
                    .into(),
            }
        });
        let link_error = |side: usize| {
            let (unit, method) = methods[side];
            let insn = unit
                .insns(method)
                .get(unproved.sites[side].index as usize)?;
            let error_of = |insn: &Insn| self.sides[side].link_error(methods[side], insn);
            error_of(insn).or_else(|| unit.handles_in(insn).iter().find_map(error_of))
        };
        let reason = match link_error(1) {
            Some(error) if link_error(0) != Some(error) => {
                format!("an instruction no longer links: {error}")
            }
            _ => unproved.cause.into(),
        };
        Mismatch {
            reason,
            places: Some(places),
            nodes,
            suggestions: Vec::new(),
        }
    }

    /// Keeps the proved methods that the idioms have changed, each with a certificate from its
    /// original.
    pub(crate) fn judge_from_originals(&self, units: ClassPair<'a>, methods: &mut Vec<Judged<'a>>) {
        let certify = |judged: &Judged<'a>| {
            let rest = match &judged.verdict {
                Verdict::Identical => None,
                Verdict::Equivalent(certificate) => Some(certificate),
                _ => return None,
            };
            let before = units[0].zip(judged.methods[0])?;
            let after = units[1].zip(judged.methods[1])?;
            let written = self.settings.rewrites.get(units[0]?.entry)?;
            Pair::new(self.programs(), [before, after])
                .ok()?
                .certify_from_original_of(written, rest)
        };
        for mut judged in std::mem::take(methods) {
            if let Some(certificate) = certify(&judged) {
                judged.verdict = Verdict::Equivalent(certificate);
                methods.push(judged);
            }
        }
    }
}

fn search(goals: &mut Goals, knowledge: Knowledge) -> Result<Certificate, Failure> {
    let lifted = goals.lifted().ok();
    if let Some(certificate) = lifted.and_then(|goal| goals.close(goal, Strength::EqualGraphs).ok())
    {
        return Ok(certificate);
    }
    let normal = goals.normalized().map_err(Failure::NotLifted)?;
    let inlined = goals.with_calls_inlined(normal);
    goals.learn_results();
    let likely = inlined.unwrap_or(normal);
    let attempt = goals
        .close(likely, Strength::Normalization)
        .or_else(|_| goals.close(likely, Strength::Saturation));
    let unproved = match attempt {
        Ok(certificate) => return Ok(certificate),
        Err(unproved) => unproved,
    };

    let mut plainer = Vec::new();
    if inlined.is_some() {
        plainer.push(normal);
    }
    plainer.extend(lifted);
    plainer.extend(without_array_literals(goals, likely));
    // A call that is known to change nothing is better kept whole.
    let with_loops = if knowledge == Knowledge::Bodies {
        normal
    } else {
        likely
    };
    let nodes = goals
        .forms(likely)
        .iter()
        .map(|form| form.flow.size())
        .sum();
    close_any(goals, &plainer)
        .or_else(|| close_restructured(goals, with_loops))
        .ok_or(Failure::Unproved(unproved, nodes))
}

pub(crate) fn close_any(goals: &Goals, candidates: &[Goal]) -> Option<Certificate> {
    candidates
        .iter()
        .find_map(|&goal| goals.close(goal, Strength::Saturation).ok())
}

/// A side that has lost an access to an array may gather more of it than the other. `None` if
/// `goal` gathers none.
fn without_array_literals(goals: &mut Goals, goal: Goal) -> Option<Goal> {
    let mut steps = goals.forms(goal).iter().flat_map(|form| &form.steps);
    if !steps.any(|&(name, _)| name == ARRAY_LITERAL) {
        return None;
    }
    goals.gathers_arrays = false;
    let normal = goals.normalized().ok()?;
    Some(goals.with_calls_inlined(normal).unwrap_or(normal))
}

/// Tries the changes to control flow that one side may have had.
pub(crate) fn close_restructured(goals: &mut Goals, goal: Goal) -> Option<Certificate> {
    if goals.forms(goal)[0].flow.size() > LARGEST_RESTRUCTURED {
        return None;
    }
    let with_loops_changed = goals.with_loops_changed(goal);
    close_any(goals, &with_loops_changed)
        .or_else(|| close_with_copied_loop(goals, goal))
        .or_else(|| {
            let with_tests = goals.with_switches_spelled_out(goal)?;
            close_any(goals, &[with_tests])
        })
}

/// Offers the first side with a loop peeled or rotated, as a hint.
fn close_with_copied_loop(goals: &Goals, goal: Goal) -> Option<Certificate> {
    let [before, _] = goals.forms(goal);
    for entry in TABLE
        .iter()
        .filter(|entry| entry.gain == Gain::ShareOfLoops)
    {
        let Run::Restructure(pass) = entry.run else {
            continue;
        };
        for hint in
            (0..MOST_LOOPS_COPIED).map_while(|place| pass(&before.flow, goals.symbols(), place))
        {
            if let Ok(certificate) = goals.close_by_way_of(goal, entry.name, hint) {
                return Some(certificate);
            }
        }
    }
    None
}
