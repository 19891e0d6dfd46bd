//! Runs both functions on one input, and judges what they did.

use pegjava_llvm_ir::{AttributeFlag, InstructionId, TypeAttribute};

use super::report::Report;
use crate::Witness;
use crate::machine::{EventKind, Machine, Trace, View};
use crate::promise::Promises;
use crate::stop::{Step, Stop, unmodelled};
use crate::value::{Scalar, Value};
use crate::world::{Draw, Hint, Input, Mode, Objects, Origin, Pair, Side, Source, World};

/// What a trial shows.
pub(crate) enum Verdict {
    Agree,
    Differ(Box<Witness>),
    /// `BEFORE` is undefined, or something is not modelled.
    Inconclusive,
}

/// A trial that is over.
pub(crate) struct Trial {
    pub verdict: Verdict,
    pub traces: [Trace; 2],
    pub draws: Vec<Draw>,
    pub hints: Vec<Hint>,
    /// The number of calls of functions that did not run.
    pub calls: usize,
    /// Whether a run has come to the target.
    pub touched: bool,
    /// Whether it has done so in a trial with a conclusion.
    pub reached: bool,
    pub work: u64,
}

/// What is fixed for all trials of a search.
pub(crate) struct Bench<'a> {
    pub pair: &'a Pair<'a>,
    pub objects: Objects,
    /// The work that one run may do.
    pub fuel: u64,
    pub target: Option<(Side, InstructionId)>,
    /// Whether the result is left out of the comparison.
    pub ignores_result: bool,
}

/// How `BEFORE` ended, if it is defined.
enum Ending {
    Returned { result: Option<Value>, view: View },
    Halted,
    Endless,
}

/// What each side did, in words.
struct Difference {
    before: String,
    after: String,
}

impl Bench<'_> {
    pub fn run(&mut self, input: &Input) -> Trial {
        let mut world = World::new(self.pair, &mut self.objects, input);
        let mut traces = [Side::Before, Side::After].map(|side| Trace {
            target: self.target.and_then(|(it, id)| (it == side).then_some(id)),
            ..Trace::default()
        });
        let mut work = 0;
        let mut run = || {
            let arguments = draw_arguments(&mut world).ok()?;
            world.fuel = self.fuel;
            let ending = run_before(&mut world, &arguments, &mut traces[0]);
            work += self.fuel - world.fuel;
            let ending = ending?;
            // `AFTER` may need more steps, as when a call has become a loop.
            world.fuel = 2 * self.fuel;
            let mut machine = Machine::new(&mut world, Side::After);
            machine.trace = std::mem::take(&mut traces[1]);
            let outcome = machine.start(&arguments);
            let difference = compare(&mut machine, &ending, outcome, self.ignores_result);
            traces[1] = machine.trace;
            work += 2 * self.fuel - world.fuel;
            Some(match difference.ok()? {
                Some(it) => Verdict::Differ(Box::new(
                    Report::new(&world).witness(&arguments, it.before, it.after),
                )),
                None => Verdict::Agree,
            })
        };
        let verdict = run().unwrap_or(Verdict::Inconclusive);
        // `BEFORE` may have been cut short at a call that is taken not to return.
        let cut = world
            .events
            .iter()
            .position(|it| it.halts)
            .unwrap_or(usize::MAX);
        let reached = traces[0].reached.is_some_and(|it| it <= cut) || traces[1].reached.is_some();
        Trial {
            touched: traces.iter().any(|it| it.reached.is_some()),
            reached: reached && !matches!(verdict, Verdict::Inconclusive),
            verdict,
            traces,
            calls: world
                .events
                .iter()
                .filter(|it| matches!(it.kind, EventKind::Call(_)))
                .count(),
            draws: world.draws,
            hints: world.hints,
            work,
        }
    }
}

fn draw_arguments(world: &mut World) -> Step<Vec<Value>> {
    let [before, after] = world.pair.functions;
    let mut arguments = Vec::new();
    for ((old, new), index) in before.parameters.iter().zip(&after.parameters).zip(0..) {
        // A pass may have learned the attributes of an internal function from all its callers.
        let learned = world.pair.mode == Mode::Witness && before.symbol.linkage.is_local();
        let sets = [
            &old.attributes,
            if learned {
                &new.attributes
            } else {
                &old.attributes
            },
        ];
        let promises = Promises::of(world.pair.modules[0], sets)?;
        let source = |lane| Source::Argument { index, lane };
        let is_exclusive = old.attributes.type_of(TypeAttribute::ByVal).is_some()
            || sets
                .iter()
                .any(|it| it.has(AttributeFlag::NoAlias) || it.has(AttributeFlag::DeadOnReturn));
        if is_exclusive && old.ty.is_pointer() {
            let object = world.objects.id(Origin::Exclusive(index));
            let pointer = Scalar::pointer(object, object.base());
            world.need(object, object.base()..object.base()).written =
                old.attributes.type_of(TypeAttribute::ByVal).is_some();
            arguments.push(pointer.into());
            continue;
        }
        let argument = world.draw_value(source, old.ty, &promises, &[])?;
        let is_unlearned = |it: &Scalar| it.is_poison() || !promises.allows(it.bits);
        if learned
            && old.attributes != new.attributes
            && argument.scalars().iter().any(is_unlearned)
        {
            return unmodelled("an argument that no caller may pass");
        }
        if let Value::Scalar(pointer) = argument
            && learned
            && pointer.object().is_object()
        {
            let size = promises
                .dereferenceable
                .max(promises.dereferenceable_or_null);
            world.need(
                pointer.object(),
                pointer.address()..pointer.address().saturating_add(size),
            );
        }
        arguments.push(argument);
    }
    Ok(arguments)
}

fn run_before(world: &mut World, arguments: &[Value], trace: &mut Trace) -> Option<Ending> {
    let mut machine = Machine::new(world, Side::Before);
    machine.trace = std::mem::take(trace);
    let outcome = machine.start(arguments).and_then(|result| {
        let view = machine.final_view(result.as_ref())?;
        Ok(Ending::Returned { result, view })
    });
    *trace = machine.trace;
    let ending = match outcome {
        _ if world.has_overlap() => return None,
        Ok(ending) => return Some(ending),
        Err(Stop::Endless) => return Some(Ending::Endless),
        Err(Stop::Halted) => Ending::Halted,
        Err(_) if world.pair.mode == Mode::Judge => {
            // The run is defined if the last callee that need not return does not.
            let last = world
                .events
                .iter()
                .rposition(|it| it.required && it.contract.may_not_return())?;
            world.events[last].halts = true;
            Ending::Halted
        }
        Err(_) => return None,
    };
    // A callee that will return can only leave by an exception.
    let attributes = &world.pair.functions[0].attributes;
    let halting = &world.events.iter().find(|it| it.halts)?.contract;
    let is_forbidden = attributes.has(AttributeFlag::WillReturn) || halting.will_return;
    (!is_forbidden).then_some(ending)
}

fn compare(
    machine: &mut Machine,
    before: &Ending,
    after: Step<Option<Value>>,
    ignores_result: bool,
) -> Step<Option<Difference>> {
    let is_judge = machine.world.pair.mode == Mode::Judge;
    let pending = machine.next_required();
    let report = Report::new(machine.world);
    let did = || match before {
        Ending::Returned { result, .. } => report.returns(result.as_ref()),
        Ending::Halted => "calls a function that does not return".into(),
        Ending::Endless => "never ends".into(),
    };
    let differ = |before: String, after: String| Ok(Some(Difference { before, after }));
    match (before, after) {
        (_, Err(Stop::Undefined(reason)))
            if is_judge || pending.is_none_or(|it| are_harmless(machine, it)) =>
        {
            differ(did(), report.undefined(machine.at, reason))
        }
        (_, Err(Stop::Strayed(stray))) if is_judge || stray.certain => {
            differ(stray.before, stray.after)
        }
        (_, Err(Stop::Undefined(_) | Stop::Strayed(_))) => unmodelled("calls that differ"),
        (_, Err(stop @ Stop::Unmodelled(_))) => Err(stop),
        (_, Err(Stop::Halted)) => Ok(None),
        (_, Ok(_) | Err(Stop::Endless)) if pending.is_some() => {
            let index = pending.unwrap_or_default();
            if !is_judge && !machine.is_firm_event(index) {
                return unmodelled("calls that differ");
            }
            differ(
                format!("does `{}`", report.event_text(index)),
                "does nothing more that can be observed".into(),
            )
        }
        (Ending::Endless, Err(Stop::Endless)) => Ok(None),
        (_, Err(Stop::Endless)) => differ(did(), "never ends".into()),
        (Ending::Endless | Ending::Halted, Ok(result)) => {
            differ(did(), report.returns(result.as_ref()))
        }
        (
            Ending::Returned {
                result: expected,
                view,
            },
            Ok(result),
        ) => {
            if let (Some(expected), Some(result)) = (expected, &result)
                && !ignores_result
                && machine.value_differs(expected, result)
            {
                let report = Report::new(machine.world);
                return differ(report.returns(Some(expected)), report.returns(Some(result)));
            }
            let Some(mismatch) = machine.memory_differs(view)? else {
                return Ok(None);
            };
            let report = Report::new(machine.world);
            differ(
                report.leaves(&mismatch, mismatch.before),
                report.leaves(&mismatch, mismatch.after),
            )
        }
    }
}

/// Whether `AFTER` cannot have gone astray by replacing one of the events from `first` on with what
/// LLVM knows of its callee: none has a result, and `AFTER` still calls each callee.
fn are_harmless(machine: &Machine, first: usize) -> bool {
    let world = &machine.world;
    let instructions = || {
        world.pair.functions[1]
            .body
            .iter()
            .flat_map(|it| &it.instructions)
    };
    world.events[first..].iter().all(|event| {
        let EventKind::Call(signature) = event.kind else {
            return true;
        };
        let callee = event.operands[0]
            .scalar()
            .map(|it| world.objects.origin(it.object()));
        let Ok(Origin::Global(name)) = callee else {
            return true;
        };
        signature.result.is_void()
            && instructions().any(|it| {
                it.op
                    .as_call()
                    .is_some_and(|it| it.callee_name() == Some(name))
            })
    })
}
