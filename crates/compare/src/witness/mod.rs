//! Looks for an input on which two methods, each run with its own program, disagree.
//!
//! A run that reaches anything unmodelled shows nothing, unless the other run fails to link. So a witness holds
//! whatever such code does. Its input gives no value to a field that only one side has, and to a final field only
//! what a constructor has stored on both sides.

mod construction;
mod java;
mod observe;
mod scene;
mod text;
mod verifier;

use crate::Comparison;
use observe::Observation;
use pegjava_classfile::{Insn, Method, Name, access};
use pegjava_jvm::Datum;
use pegjava_jvm::{Abrupt, Completion, Jvm};
use pegjava_program::Located;
use scene::{Scene, Stock};
use serde::Serialize;
use std::cell::RefCell;
use std::rc::Rc;

const MOST_TRIALS: u64 = 600;
/// The search ends early if this many trials in a row reach something unmodelled.
const MOST_FRUITLESS_TRIALS: u64 = 40;
/// In instructions: for one side's run, for one initializer ahead of it, and for the whole search.
const FUEL_OF_RUN: u64 = 40_000;
const FUEL_OF_INITIALIZER: u64 = 10_000;
const FUEL_OF_SEARCH: u64 = 1_000_000;
const MOST_PREPARED_CLASSES: usize = 32;

/// How to see that two methods differ.
#[derive(Debug, Clone, Serialize)]
pub struct Witness {
    /// The receiver, if any, comes first.
    pub arguments: Vec<String>,
    /// The objects that arguments name, and the fields that matter.
    pub heap: Vec<String>,
    pub before: String,
    pub after: String,
    /// Java source that prints `before` or `after`, by which side is on its class path.
    pub program: String,
}

/// One input, and the machines that ran on it.
struct Trial<'c> {
    scene: Rc<RefCell<Scene<'c>>>,
    arguments: Vec<Datum>,
    jvms: [Jvm<'c>; 2],
    completions: [Completion; 2],
}

struct Search<'c> {
    method: &'c Method<'c>,
    stock: &'c Stock<'c>,
    /// Machines that have initialized `prepared`, in order.
    bases: [Jvm<'c>; 2],
    prepared: Vec<Name>,
    fuel: u64,
    /// Only the second method has an instruction that does not link.
    loses_links: bool,
}

impl<'a> Comparison<'a> {
    pub(crate) fn find_witness(&self, methods: [Located<'a>; 2]) -> Option<Witness> {
        let [(unit, method), (_, other)] = methods;
        let is_unmakeable =
            unit.class.flags & (access::ENUM | access::ABSTRACT) != 0 && method.name == "<init>";
        if is_unmakeable || (method.name, method.is_static()) != (other.name, other.is_static()) {
            return None;
        }
        let checks = self.sides.each_ref().map(|side| {
            |method: &Method, insn: &Insn| {
                let unit = side.program.unit(method.class)?;
                side.link_error(
                    (unit, unit.class.method(method.name, method.descriptor)?),
                    insn,
                )
            }
        });
        let programs = self.sides.each_ref().map(|side| side.program);
        let stock = Stock::new(programs, methods);
        let bases = [0, 1].map(|side| Jvm::stepping(&self.loaded[side], &checks[side]));
        let fails_to_link = |side: usize| {
            methods[side]
                .0
                .insns(methods[side].1)
                .iter()
                .any(|insn| self.sides[side].link_error(methods[side], insn).is_some())
        };
        let mut search = Search {
            method,
            stock: &stock,
            bases,
            prepared: Vec::new(),
            fuel: FUEL_OF_SEARCH,
            loses_links: fails_to_link(1) && !fails_to_link(0),
        };
        // Of a class with several versions, the machine has none.
        programs
            .iter()
            .try_for_each(|it| it.unit(method.class).map(drop))?;
        if method.name != "<clinit>" {
            search.prepare(method.class)?;
        }
        search.run()
    }
}

impl<'c> Search<'c> {
    fn prepare(&mut self, class: Name) -> Option<()> {
        let is_subject = class == self.method.class && self.method.name == "<clinit>";
        (!is_subject
            && !self.prepared.contains(&class)
            && self.prepared.len() < MOST_PREPARED_CLASSES)
            .then_some(())?;
        self.prepared.push(class);
        self.bases.iter_mut().try_for_each(|jvm| {
            jvm.fuel = FUEL_OF_INITIALIZER;
            jvm.prepare(class).then_some(())
        })
    }

    fn run(&mut self) -> Option<Witness> {
        let (mut seed, mut last_fruitful) = (0, 0);
        while seed < MOST_TRIALS && seed < last_fruitful + MOST_FRUITLESS_TRIALS && self.fuel > 0 {
            let mut trial = self.trial(seed)?;
            let observation = trial.first_difference(self.stock.programs, self.method);
            // The program that shows a witness initializes the classes of its objects before the call.
            let classes = trial.scene.borrow().classes();
            let unprepared = classes
                .into_iter()
                .find(|&it| self.bases.iter().any(|jvm| !jvm.is_initialized(it)));
            if let Some(class) = unprepared.or(trial.jvms.iter().find_map(Jvm::stuck_initializing))
            {
                self.prepare(class)?;
                continue;
            }
            if let Some(observation) = observation {
                return Some(self.witness(&trial, &observation));
            }
            seed += 1;
            if trial
                .completions
                .iter()
                .all(|it| !matches!(it, Err(Abrupt::Stuck(_))))
                && trial.completions[0].is_ok()
            {
                last_fruitful = seed;
            }
        }
        None
    }

    fn trial(&mut self, seed: u64) -> Option<Trial<'c>> {
        let mut scene = Scene::new(self.stock, seed);
        let arguments = scene.arguments(self.method)?;
        let scene = Rc::new(RefCell::new(scene));
        loop {
            let trial = self.run_on(&scene, &arguments);
            if !self.construct_wanted(&scene, 0) {
                return Some(trial);
            }
        }
    }

    fn run_on(&mut self, scene: &Rc<RefCell<Scene<'c>>>, arguments: &[Datum]) -> Trial<'c> {
        let mut jvms = self.bases.clone();
        let mut stuck = None;
        let completions = jvms.each_mut().map(|jvm| {
            jvm.fuel = FUEL_OF_RUN;
            let completion = stuck.clone().unwrap_or_else(|| {
                jvm.call(
                    &self.method.member(),
                    self.method.is_static(),
                    arguments,
                    scene.clone(),
                )
            });
            stuck = (matches!(completion, Err(Abrupt::Stuck(_))) && !self.loses_links)
                .then(|| completion.clone());
            self.fuel = self.fuel.saturating_sub(FUEL_OF_RUN - jvm.fuel);
            completion
        });
        Trial {
            scene: scene.clone(),
            arguments: arguments.to_vec(),
            jvms,
            completions,
        }
    }

    fn witness(&self, trial: &Trial, observation: &Observation) -> Witness {
        let scene = trial.scene.borrow();
        let [before, after] =
            [0, 1].map(|side| text::outcome(trial, side, self.method, observation));
        let arguments = text::arguments(self.method, &trial.arguments);
        let program = java::calling(self.method, &self.prepared, &scene, &arguments, observation);
        Witness {
            heap: text::heap(&scene),
            arguments,
            before,
            after,
            program,
        }
    }
}
