//! Guesses how a loop variable that only one side has follows from the others. The induction checks
//! each guess, so nothing here is trusted.

use super::preview::{Namesakes, Preview};
use super::{Assumption, Variable};
use crate::algebra::Algebra;
use crate::state::State;
use crate::walk::Walk;
use pegjava_peg::{Arith, Const, Id, Op, Ty};
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_PAIRS_TRIED: usize = 256;

/// A parameter of a header, in the iteration that stands for all.
#[derive(Clone, Copy)]
pub(super) struct Course {
    pub variable: Variable,
    pub first: Id,
    pub current: Id,
    pub next: Id,
}

/// The courses of both sides, and the unknowns that were made up for them.
pub(super) struct Outlook {
    pub courses: Vec<Course>,
    made_up: FxHashSet<Id>,
}

impl Outlook {
    fn varying(&self) -> FxHashSet<Id> {
        let changing = self
            .courses
            .iter()
            .filter(|it| it.current != it.first)
            .map(|it| it.current);
        changing.chain(self.made_up.iter().copied()).collect()
    }
}

impl Walk<'_> {
    /// `state` has unknowns where `entry` has first values.
    pub(super) fn outlook(&mut self, entry: &State, state: &State) -> Outlook {
        let (mut namesakes, mut outlook) = (
            Namesakes::default(),
            Outlook {
                courses: Vec::new(),
                made_up: FxHashSet::default(),
            },
        );
        for (side, cursor) in state
            .cursors
            .iter()
            .enumerate()
            .filter(|it| it.1.is_at_header)
        {
            let own = &self.sides[side];
            let Some(of) = own
                .loops
                .innermost(cursor.block)
                .filter(|&of| own.loops.headers(of).len() == 1)
            else {
                continue;
            };
            let params = &cursor.block(own).params;
            let currents: Vec<_> = params.iter().map(|param| cursor.values[param]).collect();
            let mut preview = Preview {
                namesakes: Some(&mut namesakes),
                drops_reads: true,
                ..Preview::new(self, state, side)
            };
            let nexts = preview.within(of, &currents, |this| {
                let nexts = this.next_values();
                outlook.made_up.extend(&this.scopes[0].varying);
                nexts
            });
            for ((&param, current), next) in params.iter().zip(currents).zip(nexts) {
                let first = entry.cursors[side].values[&param];
                outlook.courses.extend(next.map(|next| Course {
                    variable: (side, param),
                    first,
                    current,
                    next,
                }));
            }
        }
        outlook
    }

    /// Finds the variables that change, and then parts the counters whose steps differ, before an
    /// effect that uses them can fail to match. Says whether it learned anything.
    pub(super) fn part_groups(
        &mut self,
        outlook: &Outlook,
        assumption: &mut Assumption,
        state: &State,
    ) -> bool {
        let is_plain = |it: &&Course| !self.terms.mentions(it.next, &outlook.made_up, false);
        let ungrouped = outlook
            .courses
            .iter()
            .filter(is_plain)
            .filter(|it| !assumption.groups.contains_key(&it.variable));
        let changing: Vec<_> = ungrouped
            .filter(|it| self.differ(it.first, it.next, state))
            .map(|it| (it.variable, 0))
            .collect();
        if !changing.is_empty() {
            assumption.groups.extend(changing);
            return true;
        }
        let varying = outlook.varying();
        let (mut has_parted, mut leaders) = (false, Vec::<(Course, u32)>::new());
        let courses: Vec<_> = outlook
            .courses
            .iter()
            .filter(|it| it.current != it.first)
            .map(|&it| (it, self.is_counter(&it, &varying)))
            .collect();
        for &(course, _) in courses.iter().filter(|it| it.1) {
            let peers = || {
                leaders
                    .iter()
                    .filter(|leader| leader.0.current == course.current)
            };
            let group = peers()
                .find(|leader| !self.differ(leader.0.next, course.next, state))
                .map(|leader| leader.1);
            let group = group.unwrap_or_else(|| {
                let keeps_group = peers().next().is_none()
                    && courses
                        .iter()
                        .all(|it| it.1 || it.0.current != course.current);
                assumption
                    .groups
                    .get(&course.variable)
                    .copied()
                    .filter(|_| keeps_group)
                    .unwrap_or_else(|| assumption.new_group())
            });
            leaders.push((course, group));
            has_parted |= assumption.groups.insert(course.variable, group) != Some(group);
        }
        has_parted
    }

    /// The two sides may spell a test differently, so all tests are taken to hold, and then to fail.
    fn differ(&self, left: Id, right: Id, state: &State) -> bool {
        let in_some_case = [true, false].into_iter().any(|outcome| {
            let mut algebra = Algebra::new(&self.terms);
            algebra.default_outcome = Some(outcome);
            !algebra.are_equal(left, right)
        });
        in_some_case && !self.are_equal(&[left], &[right], state)
    }

    /// Whether it changes by invariants only, whichever of them a test picks.
    fn is_counter(&self, course: &Course, varying: &FxHashSet<Id>) -> bool {
        let (mut algebra, ty) = (Algebra::new(&self.terms), self.terms.ty(course.current));
        let change = algebra
            .polynomial(course.next)
            .plus(-1, &algebra.polynomial(course.current));
        let mut parts = change
            .0
            .keys()
            .flatten()
            .filter_map(|&atom| algebra.term_of(atom));
        ty.is_integer() && parts.all(|part| !self.terms.mentions(part, varying, true))
    }

    /// Terms for some of the unknowns, over the others.
    pub(super) fn guess_relations(
        &mut self,
        outlook: &Outlook,
        assumption: &Assumption,
        state: &State,
    ) -> FxHashMap<Id, Id> {
        let courses: Vec<_> = outlook
            .courses
            .iter()
            .copied()
            .filter(|it| it.current != it.first)
            .collect();
        let is_shared = |course: &Course| {
            courses
                .iter()
                .any(|it| it.current == course.current && it.variable.0 != course.variable.0)
        };
        let varying = outlook.varying();
        let (shared, lone): (Vec<Course>, Vec<Course>) =
            courses.iter().partition(|course| is_shared(course));
        let (mut guesses, mut bases) = (FxHashMap::default(), FxHashSet::default());
        for course in courses
            .iter()
            .filter(|it| !assumption.unrelated.contains(&it.variable))
        {
            if let Some(call) = self.as_call(course, &courses, state) {
                let alike = courses
                    .iter()
                    .filter(|it| self.terms.ty(it.first) == self.terms.ty(call));
                let alike = alike.filter(|it| self.are_equal(&[it.first], &[course.first], state));
                let alike = alike.filter(|it| !assumption.unrelated.contains(&it.variable));
                guesses.extend(
                    alike
                        .filter(|it| it.current == course.current || !is_shared(it))
                        .map(|it| (it.current, call)),
                );
            }
        }
        let others = |course: &Course| {
            shared
                .iter()
                .chain(lone.iter().filter(|it| it.variable.0 != course.variable.0))
                .copied()
                .collect::<Vec<_>>()
        };
        let pairs = lone
            .iter()
            .flat_map(|course| others(course).into_iter().map(move |base| (course, base)));
        // A new variable may follow any of several old ones, so those must be terms over one of them.
        let counters: Vec<_> = shared
            .iter()
            .filter(|_| self.tactic.relates_all || !lone.is_empty())
            .collect();
        let among_shared = counters.iter().flat_map(|&base| {
            counters
                .iter()
                .filter(move |it| it.current != base.current)
                .map(move |&it| (it, *base))
        });
        for (course, base) in among_shared.chain(pairs).take(MOST_PAIRS_TRIED) {
            let is_open =
                !guesses.contains_key(&course.current) && !bases.contains(&course.current);
            if is_open
                && !guesses.contains_key(&base.current)
                && !assumption.unrelated.contains(&course.variable)
                && let Some(guess) = self.in_proportion(course, &base, &varying)
            {
                guesses.insert(course.current, guess);
                bases.insert(base.current);
            }
        }
        // What is computed from counters alone is, in the next iteration, the same of their previous values.
        let (mut previous, known) = (FxHashMap::default(), guesses.clone());
        for base in shared
            .iter()
            .filter(|it| !known.contains_key(&it.current) && self.is_counter(it, &varying))
            .collect::<Vec<_>>()
        {
            let ty = self.terms.ty(base.current);
            let step = self.terms.arith(Arith::Sub, ty, &[base.next, base.current]);
            previous.insert(
                base.current,
                self.terms.arith(Arith::Sub, ty, &[base.current, step]),
            );
        }
        let others = varying
            .iter()
            .copied()
            .filter(|it| !previous.contains_key(it))
            .collect();
        for course in lone.iter().filter(|it| {
            !known.contains_key(&it.current)
                && !bases.contains(&it.current)
                && !assumption.unrelated.contains(&it.variable)
        }) {
            let next = self.terms.substitute(course.next, &known);
            if !self.terms.mentions(next, &others, true) {
                guesses.insert(course.current, self.terms.substitute(next, &previous));
            }
        }
        // Counters may be computed from each other. Then the first step is taken for all.
        let firsts: FxHashMap<_, _> = lone.iter().map(|it| (it.current, it.first)).collect();
        for course in lone
            .iter()
            .filter(|it| !assumption.unrelated.contains(&it.variable))
        {
            let ty = self.terms.ty(course.first);
            let partners = || {
                firsts
                    .keys()
                    .copied()
                    .filter(|&it| it != course.current)
                    .collect()
            };
            let is_open =
                !guesses.contains_key(&course.current) && !bases.contains(&course.current);
            if is_open && ty.is_integer() && self.terms.mentions(course.next, &partners(), true) {
                let second = self.terms.substitute(course.next, &firsts);
                let step = self.terms.arith(Arith::Sub, ty, &[second, course.first]);
                let steady = Course {
                    next: self.terms.arith(Arith::Add, ty, &[course.current, step]),
                    ..*course
                };
                let mut counters = shared
                    .iter()
                    .filter(|it| !guesses.contains_key(&it.current));
                let guess = counters.find_map(|base| self.in_proportion(&steady, base, &varying));
                guesses.extend(guess.map(|guess| (course.current, guess)));
            }
        }
        guesses
    }

    /// A variable that starts as `f(a)` and goes on as `f(b)` is `f` of what starts as `a` and goes on as `b`.
    fn as_call(&mut self, course: &Course, courses: &[Course], state: &State) -> Option<Id> {
        let peg = &self.terms.peg;
        let [first, next] = [course.first, course.next]
            .map(|it| matches!(peg[it].op, Op::Val(_)).then(|| peg[peg[it].args[0]].clone()));
        let (first, next) = first
            .zip(next)
            .filter(|(first, next)| first.op == next.op)?;
        let operand = |(&first, &next): (&Id, &Id)| {
            let follows = |it: &&Course| {
                self.terms.ty(it.first) == self.terms.ty(first)
                    && self.are_equal(&[it.first, it.next], &[first, next], state)
            };
            if first == next {
                Some(first)
            } else {
                courses.iter().find(follows).map(|it| it.current)
            }
        };
        let args: Vec<_> = first
            .args
            .iter()
            .zip(&next.args)
            .map(operand)
            .collect::<Option<_>>()?;
        let call = self.terms.peg.add(first.op, args);
        Some(self.terms.peg.add(self.terms.peg[course.first].op, [call]))
    }

    /// If each change of `course` is an invariant times that of `base`, so is the change since the start.
    fn in_proportion(
        &mut self,
        course: &Course,
        base: &Course,
        varying: &FxHashSet<Id>,
    ) -> Option<Id> {
        let ty = Some(self.terms.ty(course.first))
            .filter(|&ty| ty.is_integer() && ty == self.terms.ty(base.first))?;
        let [change, base_change] =
            [course, base].map(|it| self.terms.arith(Arith::Sub, ty, &[it.next, it.current]));
        let mut algebra = Algebra::new(&self.terms);
        let [change, base_change] = [change, base_change].map(|it| algebra.polynomial(it));
        let invariant = |&atom: &u32| {
            algebra
                .term_of(atom)
                .filter(|&it| !self.terms.mentions(it, varying, true))
        };
        let ratio = base_change.0.iter().find_map(|(monomial, &coefficient)| {
            let mut ratio = change.over((monomial, coefficient));
            ratio
                .0
                .retain(|monomial, _| monomial.iter().all(|atom| invariant(atom).is_some()));
            ratio.within(ty).filter(|ratio| {
                ratio
                    .times(&base_change)
                    .and_then(|it| it.within(ty))
                    .as_ref()
                    == Some(&change)
            })
        })?;
        let products: Vec<(i64, Vec<Id>)> = ratio
            .0
            .iter()
            .map(|(it, &factor)| (factor, it.iter().filter_map(invariant).collect()))
            .collect();
        let terms = &mut self.terms;
        let distance = terms.arith(Arith::Sub, ty, &[base.current, base.first]);
        Some(
            products
                .into_iter()
                .fold(course.first, |sum, (coefficient, factors)| {
                    let factors = factors
                        .into_iter()
                        .chain([terms.constant(Const::from_integer(ty, coefficient))]);
                    let product = factors.fold(distance, |product, factor| {
                        terms.arith(Arith::Mul, ty, &[product, factor])
                    });
                    terms.arith(Arith::Add, ty, &[sum, product])
                }),
        )
    }

    /// The first value of a counter that rises by one, as a guess at its least.
    pub(super) fn guess_least(&mut self, course: &Course) -> Option<i32> {
        let Const::I32(first) = self.terms.as_constant(course.first)? else {
            return None;
        };
        let one = self.terms.constant(Const::I32(1));
        (course.current != course.first
            && course.next
                == self
                    .terms
                    .arith(Arith::Add, Ty::I32, &[course.current, one]))
        .then_some(first)
    }
}
