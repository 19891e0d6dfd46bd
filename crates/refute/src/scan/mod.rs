//! Finds visible effects in code that the sandbox cannot run, by reading it.
//!
//! Only an instruction on every path to a return counts, so no dead branch and no miss of a cache
//! does. The paths start at the entry of a member or of an override, or where a trial was stuck.
//! The instruction must:
//! - print, or change a file;
//! - step a counter that is returned or that other code looks at; or
//! - store a parameter in a field that is public or has a plain getter.
//!
//! A store must also be the call's only one to its field, since another might undo it.

mod events;
mod output;
mod paths;

use crate::members::Target;
use crate::usage::{FieldUse, Usage, is_watched};
use events::{Event, Root, Value, events_of, steps_receiver};
use paths::{must_pass, reachable_from};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Insn, Member, access};
use pegjava_sandbox::{
    Classes, Field, LoadedMethod, Origin, Position, STRING, Trace, class_in, is_reference,
    simple_name,
};
use pegjava_saturate::MemberKind;
use rustc_hash::FxHashSet;

const MOST_METHODS_READ: usize = 100;
/// A method with more instructions than this is not read.
const LONGEST_METHOD_READ: usize = 4000;

enum Effect {
    Print,
    /// A call of this method changes a file.
    FileChange(Member),
    Step {
        field: Member,
        is_returned: bool,
    },
    Assignment(Member),
}

pub(crate) struct Scanner<'s, 'a> {
    pub classes: &'s mut Classes<'a>,
    pub usage: &'s mut Usage<'a>,
}

impl<'a> Scanner<'_, 'a> {
    /// What each call of the member or of one of its overrides does, such as "it changes the field
    /// `App.sold`".
    pub fn effect_of_member(&mut self, target: &Target) -> Option<String> {
        if target.declaration.kind == MemberKind::Field {
            return None;
        }
        let method = self.classes.method(&target.member)?;
        if output::changes_file(&method.member()) {
            return Some("it changes a file".into());
        }
        if let Some(effect) = self.effect_from_entry(&method) {
            return Some(format!("it {effect}"));
        }
        let mut bodies = self.classes.overrides_of(&method, target.member.class);
        bodies.extend(
            self.classes
                .lambdas_of(&method, target.member.class)
                .into_iter()
                .map(|lambda| lambda.body),
        );
        bodies.iter().find_map(|body| {
            let effect = self.effect_from_entry(body)?;
            Some(format!(
                "its implementation `{}` {effect}",
                java_name(&body.member())
            ))
        })
    }

    /// What the rest of a call does, which was stuck.
    pub fn effect_after(&mut self, trace: &Trace<'a>) -> Option<String> {
        let mut effects = Vec::new();
        // The frames of a recursion repeat.
        let mut seen = FxHashSet::default();
        for position in &trace.stuck_at {
            if seen.insert((position.method.member(), position.index)) {
                effects.extend(self.certain_effects(position.clone(), false));
            }
        }
        if !effects.is_empty() && self.may_fill_cache(trace) {
            effects.retain(|effect| matches!(effect, Effect::Print | Effect::FileChange(_)));
        }
        self.first_visible(
            &effects,
            trace
                .stuck_at
                .iter()
                .map(|position| position.method.clone())
                .collect(),
        )
    }

    fn effect_from_entry(&mut self, method: &LoadedMethod<'a>) -> Option<String> {
        let first_old_slot = u16::from(method.is_initializer());
        let old_slots = (first_old_slot..method.body()?.max_locals).collect();
        let effects = self.certain_effects(
            Position {
                method: method.clone(),
                index: 0,
                old_slots,
            },
            true,
        );
        self.first_visible(&effects, vec![method.clone()])
    }

    /// Whether the path of a call so far may depend on state that the call itself changes.
    fn may_fill_cache(&mut self, trace: &Trace) -> bool {
        trace.reads.values().any(|read| {
            let has_content =
                class_in(&read.field.member.descriptor).is_some_and(|class| class != STRING);
            let is_own_store = |it: &FieldUse| {
                it.stores > 0
                    && (it.method.has(access::PRIVATE)
                        || trace.methods.contains(&it.method.member()))
            };
            has_content
                || self
                    .usage
                    .of(&read.field, self.classes)
                    .iter()
                    .any(is_own_store)
        })
    }

    /// With `is_entry`, `start` is where a client's call begins, so its parameters and result are
    /// the client's.
    fn certain_effects(&mut self, start: Position<'a>, is_entry: bool) -> Vec<Effect> {
        let mut effects = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![start];
        while let Some(position) = pending.pop() {
            let is_outermost = is_entry && seen.is_empty();
            if seen.len() < MOST_METHODS_READ && seen.insert(position.method.member()) {
                self.read(&position, is_outermost, &mut effects, &mut pending);
            }
        }
        effects
    }

    /// Adds the effects that one method must have from `position` on, and the calls that it must
    /// make.
    fn read(
        &mut self,
        position: &Position<'a>,
        is_outermost: bool,
        effects: &mut Vec<Effect>,
        calls: &mut Vec<Position<'a>>,
    ) {
        let Some(body) = position.method.body() else {
            return;
        };
        if position.method.class.origin == Origin::Jdk || body.insns.len() > LONGEST_METHOD_READ {
            return;
        }
        let events = events_of(body, self.classes);
        let is_old = |root: Root| match root {
            Root::Static => true,
            Root::Parameter(slot) => position.old_slots.contains(&slot),
        };
        let holds_old_object = |value: &Value| match *value {
            Value::Parameter(slot) => is_old(Root::Parameter(slot)),
            Value::Content(place) => place.is_final && is_old(place.root),
            _ => false,
        };
        let step = |field| Effect::Step {
            field,
            is_returned: is_outermost && events.returned.contains(&field),
        };
        for (_, event) in events
            .indexed
            .iter()
            .filter(|(index, _)| must_pass(body, position.index, *index))
        {
            match event {
                Event::Step(place) if is_old(place.root) => effects.push(step(place.field)),
                Event::Assignment(place) if is_outermost && is_old(place.root) => {
                    effects.push(Effect::Assignment(place.field));
                }
                Event::Call {
                    callee, arguments, ..
                } if output::prints(callee, arguments) => {
                    effects.push(Effect::Print);
                }
                Event::Call { callee, .. } if output::changes_file(callee) => {
                    effects.push(Effect::FileChange(*callee))
                }
                Event::Call {
                    callee, arguments, ..
                } if steps_receiver(callee) => {
                    if let Some(receiver @ Value::Content(place)) = arguments.first()
                        && holds_old_object(receiver)
                    {
                        effects.push(step(place.field));
                    }
                }
                Event::Call {
                    opcode,
                    callee,
                    arguments,
                } => {
                    let Some(method) = self.certain_target(*opcode, callee) else {
                        continue;
                    };
                    let old = (0..)
                        .zip(arguments)
                        .filter(|(_, argument)| holds_old_object(argument));
                    calls.push(Position {
                        method,
                        index: 0,
                        old_slots: old.map(|(slot, _)| slot).collect(),
                    });
                }
                _ => {}
            }
        }
    }

    fn certain_target(&mut self, opcode: u8, named: &Member) -> Option<LoadedMethod<'a>> {
        let method = self
            .classes
            .method(named)
            .filter(|method| method.class.origin != Origin::Jdk)?;
        let is_certain =
            opcode == INVOKESPECIAL || self.classes.overrides_of(&method, named.class).is_empty();
        if is_certain { Some(method) } else { None }
    }

    /// Describes the first effect that a client can see, of a call that runs `roots`.
    fn first_visible(
        &mut self,
        effects: &[Effect],
        roots: Vec<LoadedMethod<'a>>,
    ) -> Option<String> {
        if effects.is_empty() {
            return None;
        }
        let methods = reachable_from(roots, self.classes)?;
        let insns: Vec<_> = methods
            .iter()
            .filter_map(LoadedMethod::body)
            .flat_map(|body| &body.insns)
            .collect();
        let call = Trace {
            methods: methods.iter().map(LoadedMethod::member).collect(),
            ..Trace::default()
        };
        effects
            .iter()
            .find_map(|effect| self.describe_if_visible(effect, &insns, &call))
    }

    /// `insns` and `call` have all that the call may run.
    fn describe_if_visible(
        &mut self,
        effect: &Effect,
        insns: &[&Insn],
        call: &Trace,
    ) -> Option<String> {
        let named = match effect {
            Effect::Print => return Some("prints".into()),
            Effect::FileChange(method) => {
                let is_temporary = |insn: &&Insn| matches!(insn, Insn::Invoke(_, it) if output::makes_temporary_file(it));
                if insns.iter().any(is_temporary) {
                    return None;
                }
                return Some(format!("changes a file with `{}`", java_name(method)));
            }
            Effect::Step { field, .. } | Effect::Assignment(field) => field,
        };
        let field = self
            .classes
            .field(named)
            .filter(|field| field.origin != Origin::Jdk)?;
        let changes_content =
            matches!(effect, Effect::Step { .. }) && is_reference(&named.descriptor);
        let opcodes = if changes_content {
            [GETFIELD, GETSTATIC]
        } else {
            [PUTFIELD, PUTSTATIC]
        };
        if self.count_accesses(&field, opcodes, insns) != 1 {
            return None;
        }
        let uses = self.usage.of(&field, self.classes);
        let is_visible = match effect {
            Effect::Step { is_returned, .. } => *is_returned || is_watched(&field, uses, call),
            _ => {
                field.has(access::PUBLIC)
                    || uses
                        .iter()
                        .any(|it| it.is_onlooker(call) && is_plain_getter(&it.method))
            }
        };
        let part = if changes_content {
            "the content of "
        } else {
            ""
        };
        if !is_visible {
            return None;
        }
        Some(format!("changes {part}the field `{}`", field.java_name()))
    }

    fn count_accesses(&mut self, field: &Field, opcodes: [u8; 2], insns: &[&Insn]) -> usize {
        let mut count = 0;
        for insn in insns {
            if let Insn::Field(opcode, named) = insn
                && opcodes.contains(opcode)
                && self
                    .classes
                    .field(named)
                    .is_some_and(|it| it.member == field.member)
            {
                count += 1;
            }
        }
        count
    }
}

/// Whether a client may call the method, and it only returns a field.
fn is_plain_getter(method: &LoadedMethod) -> bool {
    let is_plain = |insn: &Insn| {
        matches!(
            insn,
            Insn::Load(..) | Insn::Field(GETFIELD | GETSTATIC, _) | Insn::Plain(IRETURN..=ARETURN)
        )
    };
    method.is_api(method.class.is_package_api())
        && method
            .body()
            .is_some_and(|body| body.insns.iter().all(is_plain))
}

fn java_name(method: &Member) -> String {
    let class = simple_name(&method.class);
    if method.name == "<init>" {
        format!("new {class}")
    } else {
        format!("{class}.{}", method.name)
    }
}
