//! Runs both methods on one made-up input after another.

use super::failing::always_fails_to_initialize;
use super::observe::{Observation, Trial};
use super::report::Witness;
use super::scene::{Scene, SharedScene};
use super::stock::Stock;
use super::{java, text};
use crate::comparison::Comparison;
use pegjava_classfile::{Insn, Method, Name, access};
use pegjava_jvm::{Abrupt, Completion, Datum, Jvm};
use pegjava_program::Located;
use std::cell::RefCell;
use std::rc::Rc;

const MOST_TRIALS: u64 = 600;
/// The search ends early if this many trials in a row reach something unmodelled.
const MOST_FRUITLESS_TRIALS: u64 = 40;
/// The instructions of one side's run.
const FUEL_OF_RUN: u64 = 40_000;
/// The instructions of one initializer or constructor ahead of a run.
pub(super) const FUEL_OF_INITIALIZER: u64 = 10_000;
/// The instructions of the whole search.
const FUEL_OF_SEARCH: u64 = 1_000_000;
const MOST_PREPARED_CLASSES: usize = 32;

/// The search for a witness against one pair of methods.
pub(super) struct Search<'c> {
    method: &'c Method<'c>,
    pub stock: &'c Stock<'c>,
    /// Machines that have initialized `prepared`, in order.
    pub bases: [Jvm<'c>; 2],
    prepared: Vec<Name>,
    pub fuel: u64,
    /// Only the second method has an instruction that does not link.
    loses_links: bool,
}

impl<'a> Comparison<'a> {
    /// An input on which the two methods disagree, if the search finds one.
    pub(crate) fn find_witness(&self, methods: [Located<'a>; 2]) -> Option<Witness> {
        let [(unit, method), (_, other)] = methods;
        let is_unmakeable =
            unit.class.flags & (access::ENUM | access::ABSTRACT) != 0 && method.name == "<init>";
        if is_unmakeable || method.name != other.name || method.is_static() != other.is_static() {
            return None;
        }
        let checks = self.sides.each_ref().map(|side| {
            |method: &Method, insn: &Insn| {
                let unit = side.program.unit(method.class)?;
                let own = unit.class.method(method.name, method.descriptor)?;
                side.link_error((unit, own), insn)
            }
        });
        let programs = self.sides.each_ref().map(|side| side.program);
        let stock = Stock::new(programs, methods);
        let bases = [0, 1].map(|side| Jvm::stepping(&self.loaded[side], &checks[side]));
        let fails_to_link = |side: usize| {
            let (unit, method) = methods[side];
            unit.insns(method)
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
        if !programs.iter().all(|program| program.ships(method.class)) {
            return None;
        }
        if method.name != "<clinit>" {
            search.prepare(method.class)?;
        }
        search.run()
    }
}

impl<'c> Search<'c> {
    /// Initializes a class on both base machines. `None` ends the search.
    fn prepare(&mut self, class: Name) -> Option<()> {
        let is_subject = class == self.method.class && self.method.name == "<clinit>";
        if is_subject
            || self.prepared.contains(&class)
            || self.prepared.len() >= MOST_PREPARED_CLASSES
        {
            return None;
        }
        if self
            .stock
            .programs
            .iter()
            .any(|program| always_fails_to_initialize(program, class))
        {
            return None;
        }
        self.prepared.push(class);
        for jvm in &mut self.bases {
            jvm.fuel = FUEL_OF_INITIALIZER;
            if !jvm.prepare(class) {
                return None;
            }
        }
        Some(())
    }

    fn run(&mut self) -> Option<Witness> {
        let mut seed = 0;
        let mut last_fruitful = 0;
        while seed < MOST_TRIALS && seed < last_fruitful + MOST_FRUITLESS_TRIALS && self.fuel > 0 {
            let mut trial = self.trial(seed)?;
            let observation = trial.first_difference(self.stock.programs, self.method);
            // The program that shows a witness initializes the classes of its objects before the
            // call.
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
            if trial.completions[0].is_ok() && !is_stuck(&trial.completions[1]) {
                last_fruitful = seed;
            }
        }
        None
    }

    /// Runs both methods on the input that `seed` draws. It starts again whenever an object has to
    /// be constructed first.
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

    fn run_on(&mut self, scene: &SharedScene<'c>, arguments: &[Datum]) -> Trial<'c> {
        let mut jvms = self.bases.clone();
        let old = self.call(&mut jvms[0], scene, arguments);
        // Once the first run is stuck, only a link error in the second can show a difference.
        let new = if is_stuck(&old) && !self.loses_links {
            old.clone()
        } else {
            self.call(&mut jvms[1], scene, arguments)
        };
        let completions = [old, new];
        Trial {
            scene: scene.clone(),
            arguments: arguments.to_vec(),
            jvms,
            completions,
        }
    }

    fn call(
        &mut self,
        jvm: &mut Jvm<'c>,
        scene: &SharedScene<'c>,
        arguments: &[Datum],
    ) -> Completion {
        jvm.fuel = FUEL_OF_RUN;
        let method = self.method.member();
        let completion = jvm.call(&method, self.method.is_static(), arguments, scene.clone());
        self.fuel = self.fuel.saturating_sub(FUEL_OF_RUN - jvm.fuel);
        completion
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

fn is_stuck(completion: &Completion) -> bool {
    matches!(completion, Err(Abrupt::Stuck(_)))
}
