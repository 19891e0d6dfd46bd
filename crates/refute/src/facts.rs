//! One trial of what a rule file declares of a member.

use crate::caches::is_cache;
use crate::generated::{Sample, listed, values_of};
use crate::makers::{Maker, receivers_of};
use crate::members::Target;
use crate::observation::{Ending, Outcome};
use crate::scan::Scanner;
use crate::stores::{Suspect, find_changes, note_repeats};
use crate::trial::{Finding, Trial, Wanted};
use crate::usage::Usage;
use pegjava_classfile::{Member, access};
use pegjava_jvm::Datum;
use pegjava_peg::Behaviour;
use pegjava_sandbox::{
    Abrupt, Cell, Classes, Read, STRING, Sandbox, Trace, class_in, is_reference, member,
    simple_name, tolerated,
};
use pegjava_saturate::MemberKind;
use rustc_hash::FxHashSet;

/// One trial in this many first changes a field that the member reads, such as a flag that turns
/// counting on.
const TRIALS_PER_PRELUDE: u32 = 4;

pub(crate) struct FactTest<'t, 'a> {
    target: &'t Target<'a>,
    usage: &'t mut Usage<'a>,
    /// The ways to make the input's own receivers, also those that no client has.
    receivers: Vec<Maker<'a>>,
    /// The instructions at which calls were stuck, after which the scanner has found nothing.
    scanned: FxHashSet<Vec<(Member, u32)>>,
}

impl<'t, 'a> FactTest<'t, 'a> {
    pub fn new(
        target: &'t Target<'a>,
        usage: &'t mut Usage<'a>,
        classes: &mut Classes<'a>,
    ) -> Self {
        FactTest {
            target,
            usage,
            receivers: receivers_of(target, classes),
            scanned: FxHashSet::default(),
        }
    }

    pub fn run(&mut self, trial: &mut Trial<'_, 'a>) -> Result<Finding, Abrupt> {
        let operands = self.operands(trial)?;
        let prelude = if trial.one_in(TRIALS_PER_PRELUDE) {
            self.prelude(&operands, trial)?
        } else {
            None
        };
        let Some(flaw) = self.find_flaw(&operands, trial)? else {
            // A call that only met null has hardly been tried.
            let has_null = operands.iter().any(|operand| operand.value == Datum::NULL);
            return if has_null {
                Err(Abrupt::Stuck)
            } else {
                Ok(Finding::Holds)
            };
        };
        let given = if operands.is_empty() {
            String::new()
        } else {
            format!("for ({}) ", listed(&operands))
        };
        let prelude = prelude
            .map(|event| format!("after {event} "))
            .unwrap_or_default();
        Ok(Finding::Fails(format!("{given}{prelude}it {flaw}")))
    }

    fn operands(&self, trial: &mut Trial<'_, 'a>) -> Result<Vec<Sample>, Abrupt> {
        let mut wanted = Vec::new();
        for descriptor in &self.target.operand_types {
            let is_argument = !wanted.is_empty() || !self.target.declaration.has_receiver();
            wanted.push(Wanted {
                descriptor,
                may_be_null: is_argument,
                may_be_stand_in: is_argument,
                is_constant: false,
            });
        }
        if self.receivers.is_empty() || trial.one_in(2) {
            return trial.operands(&wanted);
        }
        let maker = &self.receivers[trial.index(self.receivers.len())];
        let receiver = trial.contrive(maker)?;
        Ok([vec![receiver], trial.operands(&wanted[1..])?].concat())
    }

    /// Changes a field that the member reads, as the program could, and says how.
    fn prelude(
        &mut self,
        operands: &[Sample],
        trial: &mut Trial<'_, 'a>,
    ) -> Result<Option<String>, Abrupt> {
        if !self.target.declaration.changes_nothing() {
            return Ok(None);
        }
        let start = trial.sandbox.mark();
        let (completion, trace) = trial
            .sandbox
            .traced(|sandbox| self.target.run(sandbox, &values_of(operands)));
        trial.sandbox.roll_back(start);
        tolerated(completion)?;
        let variables: Vec<_> = trace
            .reads
            .values()
            .filter(|read| !read.field.has(access::FINAL))
            .collect();
        let Some(read) = trial.pick(variables.into_iter()) else {
            return Ok(None);
        };
        let event = tolerated(self.change_field(read, operands, &trace, trial))?;
        match event {
            // The program may never store the value that the trial has chosen.
            Some(_) => trial.is_contrived = true,
            None => trial.sandbox.roll_back(start),
        }
        Ok(event)
    }

    /// What the member does against its declaration, such as "gives null".
    fn find_flaw(
        &mut self,
        operands: &[Sample],
        trial: &mut Trial<'_, 'a>,
    ) -> Result<Option<String>, Abrupt> {
        let declaration = self.target.declaration;
        let values = values_of(operands);
        let start = trial.sandbox.mark();
        let (completion, trace) = trial
            .sandbox
            .traced(|sandbox| self.target.run(sandbox, &values));
        let first = tolerated(Ending::of(completion, trial.sandbox))?;
        if let Some(ending) = first
            && let Some(flaw) = self.flaw_in(ending)
            && !trial.is_contrived
            && !meets_unset_static(&trace, trial.sandbox)
        {
            return Ok(Some(flaw));
        }
        if !declaration.changes_nothing() {
            return if first.is_some() {
                Ok(None)
            } else {
                Err(Abrupt::Stuck)
            };
        }
        if !trial.sandbox.printed_since(start).is_empty() {
            return Ok(Some("prints".into()));
        }

        let changes = find_changes(trial.sandbox, start, &values, &trace);
        let Some(mut changes) = tolerated(changes)? else {
            let effect = self.effect_ahead(&trace, trial);
            return effect.map(Some).ok_or(Abrupt::Stuck);
        };
        let between = trial.sandbox.mark();
        let completion = self.target.run(trial.sandbox, &values);
        let second = tolerated(Ending::of(completion, trial.sandbox))?;
        note_repeats(&mut changes, trial.sandbox, between);
        let (Some(first), Some(second)) = (first, second) else {
            let mut suspect = Suspect {
                target: self.target,
                operands,
                trace: &trace,
                usage: self.usage,
            };
            let effect = suspect
                .lasting_effect(&changes, trial.sandbox)
                .or_else(|| self.effect_ahead(&trace, trial));
            return effect.map(Some).ok_or(Abrupt::Stuck);
        };
        let must_repeat = declaration.callee.behaviour != Behaviour::Writes;
        if must_repeat
            && let Some([first, second]) = self.contrast([first, second], trial.sandbox)?
        {
            return Ok(Some(format!("{first}, and when called again {second}")));
        }
        // No two calls of a constructor are ever shared.
        let may_be_shared = declaration.callee.behaviour == Behaviour::Pure
            && declaration.kind != MemberKind::Constructor;
        if may_be_shared
            && let Some(Some(flaw)) = tolerated(self.dependence(first, operands, &trace, trial))?
        {
            return Ok(Some(flaw));
        }

        trial.sandbox.roll_back(start);
        Suspect {
            target: self.target,
            operands,
            trace: &trace,
            usage: self.usage,
        }
        .visible_effect(&changes, trial)
    }

    /// What a call that was stuck must still do.
    fn effect_ahead(&mut self, trace: &Trace<'a>, trial: &mut Trial<'_, 'a>) -> Option<String> {
        let place: Vec<_> = trace
            .stuck_at
            .iter()
            .map(|position| (position.method.member(), position.index))
            .collect();
        if trial.is_contrived || self.scanned.contains(&place) {
            return None;
        }
        let effect = Scanner {
            classes: &mut trial.sandbox.classes,
            usage: self.usage,
        }
        .effect_after(trace);
        if effect.is_none() {
            self.scanned.insert(place);
        }
        effect
    }

    fn flaw_in(&self, ending: Ending) -> Option<String> {
        let declaration = self.target.declaration;
        match ending {
            Ending::Threw(class) if !declaration.callee.throws => Some(format!(
                "throws {}, although it is not declared `throws`",
                simple_name(&class)
            )),
            Ending::Returned(Some(Datum::NULL)) if declaration.is_result_non_null => {
                Some("gives null, although it is declared `nonNull`".into())
            }
            _ => None,
        }
    }

    /// Both results are looked at in the present state, since each may be a view of an operand.
    fn contrast(
        &self,
        endings: [Ending; 2],
        sandbox: &mut Sandbox<'a>,
    ) -> Result<Option<[String; 2]>, Abrupt> {
        if matches!(endings, [Ending::Returned(first), Ending::Returned(second)] if first == second)
        {
            return Ok(None);
        }
        let now = sandbox.mark();
        let first = Outcome::of(endings[0], &self.target.declaration.result, now, sandbox)?;
        let second = Outcome::of(endings[1], &self.target.declaration.result, now, sandbox)?;
        Ok(first.contrast(&second))
    }

    /// Changes something that the member has read, as a client could, and sees whether its result
    /// follows.
    fn dependence(
        &mut self,
        first: Ending,
        operands: &[Sample],
        trace: &Trace,
        trial: &mut Trial<'_, 'a>,
    ) -> Result<Option<String>, Abrupt> {
        let reads: Vec<_> = trace
            .reads
            .values()
            .filter(|read| may_change(read))
            .collect();
        let objects: Vec<_> = operands
            .iter()
            .filter(|it| matches!(it.value, Datum::Object(_)))
            .collect();
        let Some(choice) = trial.pick(0..reads.len() + objects.len()) else {
            return Ok(None);
        };
        let event = match reads.get(choice) {
            Some(read) => self.change_field(read, operands, trace, trial)?,
            None => change_content(objects[choice - reads.len()].value, trial)?,
        };
        let later = Ending::of(
            self.target.run(trial.sandbox, &values_of(operands)),
            trial.sandbox,
        )?;
        let contrast = self.contrast([first, later], trial.sandbox)?;
        Ok(contrast.map(|[first, later]| format!("{first}, and after {event} it {later}")))
    }

    /// Does what some code of the program does to a field, and says what that was.
    fn change_field(
        &mut self,
        read: &Read,
        operands: &[Sample],
        trace: &Trace,
        trial: &mut Trial<'_, 'a>,
    ) -> Result<String, Abrupt> {
        let field = &read.field;
        let descriptor = field.member.descriptor;
        let uses = self.usage.of(field, &mut trial.sandbox.classes);
        let changed_by: Vec<_> = uses
            .iter()
            .filter(|it| it.stores > 0 || is_reference(&descriptor))
            .collect();
        let user = trial
            .pick(changed_by.into_iter())
            .ok_or(Abrupt::Stuck)?
            .clone();
        // A client that stores to the field itself could store anything there.
        let is_foreign =
            user.method.class.name != field.member.class && !field.has(access::PRIVATE);
        let is_client = user.stores > 0 && (is_foreign || user.is_main());
        let is_in_reach = field.has(access::STATIC)
            || operands.iter().any(|operand| operand.value == read.holder);
        let is_own_work = trace.methods.contains(&user.method.member())
            || is_cache(field, &mut trial.sandbox.classes);
        if is_client && is_in_reach && !is_own_work {
            let stored = trial.sample(&descriptor)?;
            trial.sandbox.heap.write(
                Cell {
                    object: read.holder,
                    slot: field.slot,
                },
                stored.value,
            )?;
            return Ok(format!("`{}` is set to {}", field.java_name(), stored.text));
        }
        let entry_points = self
            .usage
            .entry_points(&user.method, trace, &mut trial.sandbox.classes);
        let method = trial.pick(entry_points.into_iter()).ok_or(Abrupt::Stuck)?;
        let call = trial.prepare_call(&method, operands)?;
        call.run(trial.sandbox)?;
        Ok(call.to_string())
    }
}

fn may_change(read: &Read) -> bool {
    let has_content = class_in(&read.field.member.descriptor).is_some_and(|class| class != STRING);
    !read.field.has(access::FINAL) || has_content
}

/// Changes an array, a collection or a string builder, and says how.
fn change_content(operand: Datum, trial: &mut Trial) -> Result<String, Abrupt> {
    let object = trial.sandbox.heap.get(operand)?;
    let class = object.class.clone();
    if let Some(element) = object.element_type() {
        let slot = trial.pick(0..object.cells.len()).ok_or(Abrupt::Stuck)?;
        let stored = trial.sample(element)?;
        trial.sandbox.store_element(
            Cell {
                object: operand,
                slot,
            },
            stored.value,
        )?;
        return Ok(format!("element {slot} is set to {}", stored.text));
    }
    if class.inherits_from("java/util/Collection") || class.inherits_from("java/util/Map") {
        trial
            .sandbox
            .call(&member(&class.name, "clear", "()V"), false, &[operand])?;
        return Ok("clear()".into());
    }
    if class.name == "java/lang/StringBuilder" {
        trial.sandbox.call(
            &member(&class.name, "setLength", "(I)V"),
            false,
            &[operand, Datum::int(0)],
        )?;
        return Ok("setLength(0)".into());
    }
    Err(Abrupt::Stuck)
}

/// Whether the call needed an object from a static field that is still null. A program sets such a
/// field as it starts.
pub(crate) fn meets_unset_static(trace: &Trace, sandbox: &Sandbox) -> bool {
    trace.reads.values().any(|read| {
        let content = sandbox.heap.read(Cell {
            object: read.holder,
            slot: read.field.slot,
        });
        let is_variable = read.field.has(access::STATIC) && !read.field.has(access::FINAL);
        is_variable
            && trace.needed_statics.contains(&read.field.member)
            && content == Ok(Datum::NULL)
    })
}
