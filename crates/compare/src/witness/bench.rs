//! Builds an input in both sandboxes, runs the two methods on it, and undoes it all.

use super::difference::Difference;
use super::failing::always_fails_to_initialize;
use super::makers::flags_of_field;
use super::observe::Observer;
use super::script::{Operand, Operation, Part, Script};
use super::stock::Set;
use pegjava_classfile::opcode::INVOKESPECIAL;
use pegjava_classfile::{Member, Name, access};
use pegjava_program::Program;
use pegjava_sandbox::{Abrupt, Answer, Cell, Classes, Completion, Datum, Event, Mark, Origin};
use pegjava_sandbox::{Sandbox, UNKNOWN, Watch};

/// The instructions for building one side's input, and again for looking at what it has left.
const FUEL_OF_SETUP: u64 = 20_000;
/// The instructions of all initializers outside the JDK that are run ahead, on each side.
const FUEL_OF_INITIALIZERS: u64 = 400_000;
/// What a trial costs beside its instructions, and what each of its statements does.
const FUEL_OF_TRIAL: u64 = 100;
const FUEL_OF_STATEMENT: u64 = 20;
const MOST_PREPARED_CLASSES: usize = 200;

pub(super) enum Outcome {
    /// This part of the input could not be built.
    Unbuildable(Part),
    /// A run shows nothing.
    Open,
    Alike,
    Differs(Box<Difference>),
}

/// What was seen of the last trial, beside its outcome.
#[derive(Default)]
pub(super) struct Notes {
    pub watches: [Watch; 2],
    /// The methods that were called on stubs.
    pub asked: Vec<Member>,
    /// The instructions of the longer run.
    pub longest_run: u64,
    pub has_run_out: bool,
}

/// Why a trial has no outcome yet.
enum Interruption {
    Ends(Outcome),
    Needs(Name),
}

pub(super) struct Bench<'b, 'a> {
    pub sides: &'b mut [Sandbox<'a>; 2],
    pub programs: [&'a Program<'a>; 2],
    pub subject: Member,
    pub is_static: bool,
    /// Only the second method has an instruction that does not link.
    pub loses_links: bool,
    /// The classes outside the JDK that have been initialized ahead, in order.
    pub prepared: Vec<Name>,
    /// The classes whose initializers fail.
    failing: Set<Name>,
    /// The fields in which the two sides' constructors leave different values. They get none.
    pub barred_fields: Set<Member>,
    /// The static fields that differ before the call already.
    pub ignored_statics: Set<Member>,
    /// The instructions of one side's call.
    pub fuel_of_call: u64,
    /// The work that has been done.
    pub spent: u64,
    pub notes: Notes,
}

fn interruption(abrupt: Abrupt, otherwise: Outcome) -> Interruption {
    match abrupt {
        Abrupt::Uninitialized(class) => Interruption::Needs(class),
        _ => Interruption::Ends(otherwise),
    }
}

impl<'b, 'a> Bench<'b, 'a> {
    /// `None` if the method's class cannot be initialized.
    pub fn new(
        sides: &'b mut [Sandbox<'a>; 2],
        programs: [&'a Program<'a>; 2],
        subject: Member,
        is_static: bool,
    ) -> Option<Self> {
        let [old, new] = sides
            .each_ref()
            .map(|it| it.classes.source.link_errors(&subject));
        let mut bench = Bench {
            sides,
            programs,
            subject,
            is_static,
            loses_links: old.is_empty() && !new.is_empty(),
            prepared: Vec::new(),
            failing: Set::default(),
            barred_fields: Set::default(),
            ignored_statics: Set::default(),
            fuel_of_call: 0,
            spent: 0,
            notes: Notes::default(),
        };
        bench.start_over()?;
        Some(bench)
    }

    /// Empties both heaps, and initializes the method's class alone.
    pub fn start_over(&mut self) -> Option<()> {
        self.restore(Vec::new());
        if self.subject.name != "<clinit>" && !self.prepare(self.subject.class) {
            return None;
        }
        Some(())
    }

    /// Empties both heaps, and initializes these classes, which have been before.
    fn restore(&mut self, prepared: Vec<Name>) {
        for side in self.sides.iter_mut() {
            let mut classes = Classes::new(side.classes.source);
            std::mem::swap(&mut classes, &mut side.classes);
            let in_call = std::mem::take(&mut side.exact.initialized_in_call);
            *side = Sandbox::exact(classes);
            side.exact.initialized_in_call = in_call;
            side.exact.initializes_all_in_call = self.subject.name == "<clinit>";
            side.exact.initializer_fuel = FUEL_OF_INITIALIZERS;
            for &class in &prepared {
                side.prepare(class);
            }
            self.spent += FUEL_OF_INITIALIZERS - side.exact.initializer_fuel;
        }
        self.prepared = prepared;
    }

    /// Chooses the classes that are initialized by the call, so that the effects of that show. Those
    /// whose initializers fail always are.
    pub fn initialize_in_call(&mut self, classes: &[Name]) {
        for side in self.sides.iter_mut() {
            side.exact.initialized_in_call = classes.iter().chain(&self.failing).copied().collect();
        }
    }

    /// Initializes a class on both sides for good, and says whether that has worked.
    fn prepare(&mut self, class: Name) -> bool {
        let mut loaded = self
            .sides
            .iter_mut()
            .filter_map(|it| it.classes.load(class));
        if loaded.all(|it| it.origin == Origin::Jdk) {
            return self.sides.iter_mut().all(|side| side.prepare(class));
        }
        let mut has_ended = true;
        for (side, program) in self.sides.iter_mut().zip(self.programs) {
            let known = side.exact.unfinished.len();
            has_ended &= side.prepare(class);
            let mut unfinished = side.exact.unfinished[known..].iter();
            has_ended &= !unfinished.any(|&it| always_fails_to_initialize(program, it));
        }
        if has_ended {
            self.prepared.push(class);
            return true;
        }
        self.restore(self.prepared.clone());
        self.failing.insert(class);
        for side in self.sides.iter_mut() {
            side.exact.initialized_in_call.insert(class);
        }
        false
    }

    /// Runs both methods on an input.
    pub fn run(&mut self, script: &Script) -> Outcome {
        self.repeat(|bench| bench.call_both(script))
    }

    /// Compares the two sides' inputs and these static fields, without a call.
    pub fn compare_inputs(&mut self, script: &Script, statics: &[Member]) -> Outcome {
        self.repeat(|bench| {
            let objects = [bench.build(0, script)?, bench.build(1, script)?];
            // What an initializer leaves in its own class is not the doing of the call that ran it.
            for field in statics.iter().filter(|it| it.class != bench.subject.class) {
                for side in bench.sides.iter_mut() {
                    side.fuel = bench.fuel_of_call;
                    if let Err(Abrupt::Uninitialized(class)) = side.get_field(field, None) {
                        return Err(Interruption::Needs(class));
                    }
                }
            }
            bench.observe(objects, |observer| observer.compare_states(statics))
        })
    }

    /// Does `trial` and undoes it, until it has all the classes that it needs.
    fn repeat(&mut self, trial: impl Fn(&mut Self) -> Result<Outcome, Interruption>) -> Outcome {
        loop {
            let marks = self.sides.each_ref().map(Sandbox::mark);
            for side in self.sides.iter_mut() {
                side.is_approximate = false;
                side.has_read_nan_bits = false;
                side.exact.has_read_locale = false;
                side.exact.link_error = None;
            }
            self.spent += FUEL_OF_TRIAL;
            let outcome = trial(self);
            for (side, mark) in self.sides.iter_mut().zip(marks) {
                side.roll_back(mark);
            }
            let class = match outcome {
                Ok(outcome) | Err(Interruption::Ends(outcome)) => return outcome,
                Err(Interruption::Needs(class)) => class,
            };
            let is_subject = class == self.subject.class && self.subject.name == "<clinit>";
            if is_subject
                || self.failing.contains(&class)
                || self.prepared.len() >= MOST_PREPARED_CLASSES
            {
                return Outcome::Open;
            }
            self.prepare(class);
        }
    }

    fn call_both(&mut self, script: &Script) -> Result<Outcome, Interruption> {
        self.notes = Notes::default();
        let (old_objects, old) = self.build_and_call(0, script)?;
        // Once the first run is stuck, only a link error in the second can show a difference.
        let goes_on = self.loses_links && !self.notes.has_run_out;
        if old == Err(Abrupt::Stuck) && !goes_on {
            return Ok(Outcome::Open);
        }
        let (new_objects, new) = self.build_and_call(1, script)?;
        let fails_to_link = self.sides[1]
            .exact
            .link_error
            .is_some_and(|it| new == Err(Abrupt::Threw(it)));
        if new == Err(Abrupt::Stuck) || old == Err(Abrupt::Stuck) && !fails_to_link {
            return Ok(Outcome::Open);
        }
        let used = self.notes.watches.iter().flat_map(|watch| &watch.statics);
        let statics: Set<_> = used
            .filter(|it| !self.ignored_statics.contains(*it))
            .copied()
            .collect();
        let statics = Vec::from_iter(statics);
        self.observe([old_objects, new_objects], |observer| {
            observer.compare_runs([old, new], &statics)
        })
    }

    fn observe(
        &mut self,
        objects: [Vec<Datum>; 2],
        compare: impl FnOnce(&mut Observer) -> Result<Option<Difference>, Abrupt>,
    ) -> Result<Outcome, Interruption> {
        for side in self.sides.iter_mut() {
            side.fuel = FUEL_OF_SETUP;
        }
        let found = compare(&mut Observer::new(
            self.sides,
            self.programs,
            self.subject,
            objects,
        ));
        self.spent += self
            .sides
            .iter()
            .map(|side| FUEL_OF_SETUP - side.fuel)
            .sum::<u64>();
        Ok(
            match found.map_err(|abrupt| interruption(abrupt, Outcome::Open))? {
                Some(difference) => Outcome::Differs(difference.into()),
                None => Outcome::Alike,
            },
        )
    }

    fn build_and_call(
        &mut self,
        side: usize,
        script: &Script,
    ) -> Result<(Vec<Datum>, Completion), Interruption> {
        let objects = self.build(side, script)?;
        let sandbox = &mut self.sides[side];
        sandbox.fuel = FUEL_OF_SETUP;
        let arguments = values_of(sandbox, &script.arguments, &objects)
            .map_err(|abrupt| interruption(abrupt, Outcome::Open))?;
        sandbox.begin_events();
        sandbox.fuel = self.fuel_of_call;
        sandbox.exact.has_run_out = false;
        sandbox.exact.watch = Some(Watch::default());
        let completion = call(sandbox, &self.subject, self.is_static, &arguments);
        self.notes.watches[side] = sandbox.exact.watch.take().unwrap_or_default();
        let used = self.fuel_of_call - sandbox.fuel;
        self.spent += used;
        self.notes.longest_run = self.notes.longest_run.max(used);
        self.notes.has_run_out |= sandbox.exact.has_run_out;
        for event in sandbox.events() {
            if let Event::Call(method, _) = event {
                self.notes.asked.push(*method);
            }
        }
        if let Err(Abrupt::Uninitialized(class)) = completion {
            return Err(Interruption::Needs(class));
        }
        Ok((objects, completion))
    }

    /// Runs the statements on one side, and gives their objects.
    fn build(&mut self, side: usize, script: &Script) -> Result<Vec<Datum>, Interruption> {
        let start = self.sides[side].mark();
        self.sides[side].fuel = FUEL_OF_SETUP;
        let mut objects = Vec::new();
        for statement in &script.statements {
            let fuel = self.sides[side].fuel;
            let outcome = self.execute(side, &statement.operation, &objects);
            self.spent += FUEL_OF_STATEMENT + fuel - self.sides[side].fuel;
            let unbuildable = Outcome::Unbuildable(statement.part);
            match (outcome, statement.part) {
                (Err(abrupt), _) => return Err(interruption(abrupt, unbuildable)),
                (Ok(Some(object)), Part::Node(_)) if self.sides[side].heap.get(object).is_ok() => {
                    objects.push(object)
                }
                (Ok(_), Part::Node(_)) => return Err(Interruption::Ends(unbuildable)),
                (Ok(_), Part::Step(..)) => {}
            }
        }
        if !self.barred_fields.is_empty() {
            self.forget_barred_fields(side, start)
                .map_err(|abrupt| interruption(abrupt, Outcome::Open))?;
        }
        Ok(objects)
    }

    fn execute(&mut self, side: usize, operation: &Operation, objects: &[Datum]) -> Completion {
        let sandbox = &mut self.sides[side];
        let made = match *operation {
            Operation::Share(ref operand) => value_of(sandbox, operand, objects)?,
            Operation::Array(class, ref elements) => {
                let elements = values_of(sandbox, elements, objects)?;
                sandbox.array_of(class, elements)?
            }
            Operation::Allocate(class) => {
                let object = sandbox.new_object(class)?;
                self.forget_fields(side, object, true)?;
                object
            }
            Operation::Create(ref method, ref operands)
            | Operation::Call(ref method, ref operands) => {
                let operands = values_of(sandbox, operands, objects)?;
                let is_static = matches!(operation, Operation::Create(..));
                return sandbox.call(method, is_static, &operands);
            }
            Operation::Read(ref field) => sandbox.get_field(field, None)?,
            Operation::Constant(constant) => sandbox.load_constant(constant)?,
            Operation::Stub(interface) => sandbox.new_stub(interface)?,
            Operation::Set(ref field, holder, ref value) => {
                let value = value_of(sandbox, value, objects)?;
                let holder = holder.map(|number| objects[number]);
                sandbox.put_field(field, holder, value)?;
                if let Some(holder) = holder {
                    self.forget_fields(side, holder, false)?;
                }
                return Ok(None);
            }
            Operation::Return(method, stub, ref value)
            | Operation::Throw(method, stub, ref value) => {
                let value = value_of(sandbox, value, objects)?;
                let answer = match operation {
                    Operation::Throw(..) => Answer::Throw(value),
                    _ => Answer::Return(value),
                };
                sandbox.add_answer(objects[stub], method, answer);
                return Ok(None);
            }
        };
        Ok(Some(made))
    }

    /// Makes the fields unknown that only this side has, since they may have to agree with others.
    /// If no constructor has run, the same goes for final fields and for those of the JDK.
    fn forget_fields(&mut self, side: usize, object: Datum, is_bare: bool) -> Result<(), Abrupt> {
        let class = self.sides[side].heap.get(object)?.class.clone();
        self.spent += class.instance_fields.len() as u64;
        for field in &class.instance_fields {
            let is_forgotten = match flags_of_field(self.sides, &field.member) {
                Some(flags) => {
                    is_bare && (flags & access::FINAL != 0 || field.origin == Origin::Jdk)
                }
                None => true,
            };
            if is_forgotten {
                let slot = field.slot;
                self.sides[side]
                    .heap
                    .write(Cell { object, slot }, UNKNOWN)?;
            }
        }
        Ok(())
    }

    fn forget_barred_fields(&mut self, side: usize, start: Mark) -> Result<(), Abrupt> {
        let heap = &mut self.sides[side].heap;
        for object in heap.allocated_since(start.heap) {
            for slot in 0..heap.get(object)?.class.instance_fields.len() {
                let field = heap.get(object)?.field_at(slot);
                if field.is_some_and(|it| self.barred_fields.contains(&it.member)) {
                    heap.write(Cell { object, slot }, UNKNOWN)?;
                }
            }
        }
        Ok(())
    }
}

fn value_of(sandbox: &mut Sandbox, operand: &Operand, objects: &[Datum]) -> Result<Datum, Abrupt> {
    let value = match operand {
        Operand::Const(value, _) => return Ok(Datum::Const(*value)),
        Operand::Object(number) => return Ok(objects[*number]),
        Operand::Boxed(value, descriptor) => sandbox.boxed(Datum::Const(*value), descriptor)?,
        Operand::Text(units) => sandbox.new_string(units)?,
    };
    sandbox.make_firm(value);
    Ok(value)
}

fn values_of(
    sandbox: &mut Sandbox,
    operands: &[Operand],
    objects: &[Datum],
) -> Result<Vec<Datum>, Abrupt> {
    operands
        .iter()
        .map(|it| value_of(sandbox, it, objects))
        .collect()
}

/// Calls a method, a constructor or a class's initializer. A constructor yields its object.
fn call(
    sandbox: &mut Sandbox,
    method: &Member,
    is_static: bool,
    arguments: &[Datum],
) -> Completion {
    if method.name == "<clinit>" {
        // Another class's initializer may have needed this one.
        if sandbox.is_initialized(method.class) {
            return Err(Abrupt::Stuck);
        }
        let class = sandbox.class(method.class)?;
        return sandbox.statics_of(&class).map(|_| None);
    }
    if is_static || method.name == "<init>" {
        return sandbox.call(method, is_static, arguments);
    }
    let receiver = *arguments.first().ok_or(Abrupt::Stuck)?;
    let class = sandbox.heap.get(receiver)?.class.name;
    let declared = sandbox.classes.method(method).ok_or(Abrupt::Stuck)?;
    let selected = sandbox.classes.select(class, method);
    if !declared.has(access::PRIVATE) && selected.is_none_or(|it| it.class.name != method.class) {
        return Err(Abrupt::Stuck);
    }
    sandbox.invoke(INVOKESPECIAL, method, arguments)
}
