//! Guesses what holds in every iteration, and why a loop that AFTER lacks must end.
//!
//! A guess is assumed only if the entering state proves it, and is given up unless each returning
//! state does. So in a walk that gives up none, all hold in every iteration.

use super::induction::{Assumptions, Doubts};
use super::peeking::Peeked;
use crate::hypothesis::Point;
use crate::refinement::deciding::Need;
use crate::side::Side::{self, After, Before};
use crate::state::{State, Variable};
use crate::walk::Walk;
use pegjava_peg::machine::{Binary, Instruction, Kind, Operator, Sign};
use pegjava_peg::{Exit, Id, LoopId, ProofStep, Value};

const MOST_TESTS: usize = 6;

/// A guess, which holds no term, and so means the same in every walk.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Invariant {
    /// The variable is no poison, or was from the start.
    IsSound(Variable),
    /// Unless it is poison, it is not negative.
    IsNatural(Variable),
    /// Unless it is poison, it lies between these two, with a sign.
    IsWithin(Variable, i64, i64),
    /// Unless it is poison, it is not zero.
    IsNotZero(Variable),
    /// Unless it is poison, it lies in its object.
    IsInside(Variable),
    /// Unless it is poison, it has not passed its first value, downwards or upwards.
    Moves {
        variable: Variable,
        sign: Sign,
        rises: bool,
    },
    /// Each iteration moves it in one direction, so the loop ends.
    Ranks {
        variable: Variable,
        sign: Sign,
        rises: bool,
    },
    /// A condition of BEFORE would have this outcome now, unless it is poison.
    Passes(Value, bool),
    /// The variable has not passed the other operand of a comparison.
    Trails {
        variable: Variable,
        bound: Value,
        sign: Sign,
        rises: bool,
    },
}

impl Walk<'_> {
    fn is_less(&mut self, sign: Sign, width: u8, left: Id, right: Id) -> Id {
        if sign == Sign::Unsigned {
            return self.terms.below(left, right);
        }
        let [left, right] = [left, right].map(|bits| self.terms.sign_extended(bits, width));
        self.terms.less(left, right)
    }

    /// What a guess says of a state.
    fn claim(&mut self, guess: Invariant, entry: &State, state: &State) -> Option<Id> {
        let variable = match guess {
            Invariant::Passes(condition, outcome) => {
                let value = self.peek(condition, state, &mut Peeked::default())?;
                let value = self.terms.parts(value);
                let passes = self.terms.equals(value.bits, outcome.into());
                return Some(self.terms.or(value.poison, passes));
            }
            Invariant::IsSound(it)
            | Invariant::IsWithin(it, ..)
            | Invariant::IsNatural(it)
            | Invariant::IsNotZero(it)
            | Invariant::IsInside(it) => it,
            Invariant::Moves { variable, .. } | Invariant::Trails { variable, .. } => variable,
            Invariant::Ranks { .. } => return None,
        };
        let [first, value] = [entry, state].map(|it| self.terms.parts(it.term_of(variable)));
        let width = value.kind.width();
        let fails = match guess {
            Invariant::IsNatural(_) => self.terms.is_negative(value.bits, width),
            Invariant::IsWithin(_, low, high) => {
                let number = match low {
                    0.. => value.bits,
                    _ => self.terms.sign_extended(value.bits, width),
                };
                let is_within = self.terms.within(number, low, high);
                self.terms.not(is_within)
            }
            Invariant::IsNotZero(_) => self.terms.equals(value.bits, 0),
            Invariant::IsInside(_) => {
                let is_inside = self.terms.is_in_bounds(value.origin, value.bits);
                self.terms.not(is_inside)
            }
            Invariant::Moves {
                sign, rises: true, ..
            } => self.is_less(sign, width, value.bits, first.bits),
            Invariant::Moves { sign, .. } => self.is_less(sign, width, first.bits, value.bits),
            Invariant::Trails {
                bound, sign, rises, ..
            } => {
                let bound = self.peek(bound, state, &mut Peeked::default())?;
                let bound = self.terms.parts(bound).bits;
                let (low, high) = if rises {
                    (value.bits, bound)
                } else {
                    (bound, value.bits)
                };
                self.is_less(sign, width, high, low)
            }
            _ => return Some(self.terms.implies(value.poison, first.poison)),
        };
        Some(self.terms.implies(fails, value.poison))
    }

    fn guesses(&self, doubts: &Doubts, assumed: &Assumptions) -> Vec<Invariant> {
        let mut guesses = Vec::new();
        let leaders: Vec<_> = assumed
            .classes
            .iter()
            .map(|class| class.members[0])
            .collect();
        for (class, &variable) in assumed.classes.iter().zip(&leaders) {
            guesses.push(Invariant::IsSound(variable));
            let first = self.terms.parts(class.first);
            if first.kind == Kind::Pointer {
                guesses.extend([
                    Invariant::IsNotZero(variable),
                    Invariant::IsInside(variable),
                ]);
                continue;
            }
            guesses.push(Invariant::IsNatural(variable));
            let range = doubts.ranges.get(&variable);
            guesses.extend(range.map(|&(low, high)| Invariant::IsWithin(variable, low, high)));
            for (sign, rises) in [
                (Sign::Signed, true),
                (Sign::Signed, false),
                (Sign::Unsigned, false),
            ] {
                if self.terms.as_number(first.bits) != Some(0) || sign == Sign::Signed && !rises {
                    guesses.push(Invariant::Moves {
                        variable,
                        sign,
                        rises,
                    });
                }
            }
        }
        let info = &self.flows[Before];
        let Some(of) = info.loops.innermost(assumed.entry.cursors[Before].block) else {
            return guesses;
        };
        for (from, edge) in info.exits(of).take(MOST_TESTS) {
            let Exit::Branch(_, [condition, _]) = info.flow.blocks[from].exit else {
                continue;
            };
            guesses.push(Invariant::Passes(condition, edge != 0));
            guesses.extend(self.bounds_in(condition, &leaders));
        }
        guesses
    }

    /// The guesses that a variable does not pass what a loop's test compares it with.
    fn bounds_in(&self, mut condition: Value, leaders: &[Variable]) -> Vec<Invariant> {
        let info = &self.flows[Before];
        let mut guesses = Vec::new();
        while let Some(inst) = info.pure[condition] {
            let sign = match *self.instruction(inst, self.terms.machine()) {
                Instruction::Pure(Operator::Binary(Binary::Xor, _)) => {
                    condition = inst.args[0];
                    continue;
                }
                Instruction::Pure(Operator::Less(Sign::Unsigned)) => Sign::Unsigned,
                Instruction::Pure(Operator::Less(_)) => Sign::Signed,
                _ => break,
            };
            for (position, &value) in inst.args.iter().enumerate() {
                let variable = Variable {
                    side: Before,
                    value,
                };
                let bound = inst.args[1 - position];
                if leaders.contains(&variable) {
                    guesses.extend([true, false].map(|rises| Invariant::Trails {
                        variable,
                        bound,
                        sign,
                        rises,
                    }));
                }
            }
            break;
        }
        guesses
    }

    /// Adds to `state` the guesses that hold on entry and have not failed before.
    pub(super) fn assume_guesses(
        &mut self,
        doubts: &mut Doubts,
        assumed: &mut Assumptions,
        state: &mut State,
    ) {
        if !state.cursors[After].is_at_header {
            let counters = assumed
                .classes
                .iter()
                .map(|class| class.members[0])
                .filter(|it| it.side == Before);
            let ways = [
                (Sign::Signed, true),
                (Sign::Signed, false),
                (Sign::Unsigned, true),
                (Sign::Unsigned, false),
            ];
            let mut rankings = counters.flat_map(|variable| {
                ways.map(|(sign, rises)| Invariant::Ranks {
                    variable,
                    sign,
                    rises,
                })
            });
            assumed.ranking = rankings
                .find(|it| !doubts.broken.contains(it))
                .filter(|_| !self.must_end(state));
        }
        let is_wanted = |it: &Invariant| match it {
            _ if self.tactic.guesses_invariants => true,
            Invariant::Passes(..) | Invariant::IsNatural(_) => self.is_rotated(state),
            _ => false,
        };
        let guesses: Vec<_> = self
            .guesses(doubts, assumed)
            .into_iter()
            .filter(is_wanted)
            .collect();
        for guess in guesses {
            if doubts.broken.contains(&guess) {
                continue;
            }
            let claims = [&assumed.entry, &*state].map(|it| self.claim(guess, &assumed.entry, it));
            if let [Some(on_entry), Some(claim)] = claims
                && self.follows(on_entry, &assumed.entry.facts, Need::Useful)
            {
                self.record(|| [ProofStep::Invariant(self.terms.unfold(claim))]);
                assumed.invariants.push((guess, claim));
            }
        }
        for &(_, claim) in &assumed.invariants {
            self.assume(claim, &mut state.facts);
        }
    }

    /// Whether AFTER's loop seems to have its test at the end, where BEFORE's has it at the start.
    fn is_rotated(&self, state: &State) -> bool {
        let tests_last = |side: Side| {
            let info = &self.flows[side];
            let header = state.cursors[side].block;
            let mut edges = info.incoming[header].iter();
            edges.any(|&(from, _)| {
                info.loops.is_back_edge(from, header) && info.flow.blocks[from].edges.len() > 1
            })
        };
        tests_last(After) && !tests_last(Before)
    }

    /// Gives up each guess that `arriving` does not keep, and says whether there was one.
    pub(super) fn weaken_guesses_refining(
        &mut self,
        doubts: &mut Doubts,
        assumed: &Assumptions,
        arriving: &State,
    ) -> bool {
        let count = doubts.broken.len();
        for &(guess, _) in &assumed.invariants {
            let claim = self.claim(guess, &assumed.entry, arriving);
            if !claim.is_some_and(|claim| self.follows(claim, &arriving.facts, Need::Useful)) {
                doubts.broken.insert(guess);
            }
        }
        if let Some(
            ranking @ Invariant::Ranks {
                variable,
                sign,
                rises,
            },
        ) = assumed.ranking
        {
            let class = assumed
                .classes
                .iter()
                .find(|class| class.members[0] == variable);
            let current = self
                .terms
                .parts(class.expect("a counter leads a class").current);
            let next = self.terms.parts(arriving.term_of(variable)).bits;
            let (low, high) = if rises {
                (current.bits, next)
            } else {
                (next, current.bits)
            };
            let claim = self.is_less(sign, current.kind.width(), low, high);
            if !self.follows(claim, &arriving.facts, Need::Useful) {
                doubts.broken.insert(ranking);
            }
        }
        doubts.broken.len() > count
    }

    /// Whether BEFORE stands at a loop without events that is undefined if it never ends.
    fn must_end(&self, state: &State) -> bool {
        let cursor = &state.cursors[Before];
        let of = self.flows[Before].loops.headed_by(cursor.block);
        cursor.is_at_header
            && of.is_some_and(|of| self.is_finite(of))
            && self.is_at_silent_loop(state)
    }

    fn is_finite(&self, of: LoopId) -> bool {
        let finite = &self.terms.machine().finite_loops[Before];
        self.flows[Before]
            .loops
            .headers(of)
            .iter()
            .all(|header| finite.contains(header))
    }

    /// Fails if AFTER may go round within a loop that must end, unless BEFORE is in such a loop too.
    /// A loop that runs for ever unobserved also keeps each loop around it from ending. This must be
    /// checked wherever a side passes a header, except at a loop of BEFORE alone, which must end.
    pub(super) fn check_promise_to_end(&mut self, state: &State) {
        let around = |side: Side| {
            let loops = &self.flows[side].loops;
            let innermost = loops.innermost(state.cursors[side].block);
            std::iter::successors(innermost, |&of| loops.parent(of))
        };
        let marked = &self.terms.machine().finite_loops[After];
        let is_marked = |of| {
            let headers = self.flows[After].loops.headers(of);
            headers.iter().any(|header| marked.contains(header))
        };
        if around(After).any(is_marked) && !around(Before).any(|of| self.is_finite(of)) {
            self.fail_unless_impossible("a loop is newly marked `mustprogress`", state);
        }
    }

    /// Whether a defined run can come back to the point in this way only so many times.
    pub fn nears_end(&self, point: Point, arriving: &State) -> bool {
        let own = self.flows[Before]
            .loops
            .headed_by(arriving.cursors[Before].block);
        let has_stayed = own.is_some() && arriving.leads_in == own && !arriving.has_looped[After];
        self.refining.loops[&point].ranking.is_some() || has_stayed && self.must_end(arriving)
    }
}
