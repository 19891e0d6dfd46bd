//! Makes sure that a difference is the methods' own, and that every JVM shows it.

use super::bench::{Bench, Outcome};
use super::difference::{Difference, Path};
use super::input::{Action, Freedom, Input, Value};
use super::script::Script;
use pegjava_classfile::{Member, access};
use pegjava_sandbox::{Origin, RoundingError};

impl Bench<'_, '_> {
    /// Whether the difference that the last run of `script` has shown makes a witness.
    pub fn confirms(&mut self, input: &Input, script: &Script, difference: &Difference) -> bool {
        let is_approximate = difference.style.is_approximate;
        let has_read_locale = self.sides.iter().any(|side| side.exact.has_read_locale);
        let has_read_nan_bits = self.sides.iter().any(|side| side.has_read_nan_bits);
        let used = self.notes.watches.iter().flat_map(|watch| &watch.statics);
        let statics: Vec<_> = used.copied().collect();
        let [before, after] = difference.outcomes();
        before != after
            && !has_read_nan_bits
            && !is_ill_typed(input, difference)
            && !self.reads_unknown_static(input, &statics)
            && self.has_equal_inputs(input, script, statics)
            && (!is_approximate || self.survives_rounding(script, difference))
            && (!has_read_locale || self.differs_in_other_locale(script))
    }

    /// Whether the runs used a variable that the rest of an unfinished initializer may have set.
    fn reads_unknown_static(&mut self, input: &Input, statics: &[Member]) -> bool {
        if self
            .sides
            .iter()
            .all(|side| side.exact.unfinished.is_empty())
        {
            return false;
        }
        statics.iter().any(|member| {
            let is_set = input
                .statics
                .iter()
                .any(|it| it.action == Action::Set(*member));
            let is_new = self.subject.name == "<clinit>" && member.class == self.subject.class;
            let mut fields = self
                .sides
                .iter_mut()
                .filter_map(|it| it.classes.field(member));
            let is_variable = fields
                .any(|it| it.origin == Origin::Input && !it.has(access::FINAL | access::SYNTHETIC));
            is_variable && !is_set && !is_new
        })
    }

    /// Whether both sides start from the same state. If their constructors or initializers have
    /// made it differ, later trials leave out the field in which it does.
    fn has_equal_inputs(
        &mut self,
        input: &Input,
        script: &Script,
        mut statics: Vec<Member>,
    ) -> bool {
        statics.retain(|field| !self.ignored_statics.contains(field));
        let path = match self.compare_inputs(script, &statics) {
            Outcome::Alike => return true,
            Outcome::Differs(difference) => difference.detail.map(|(path, _)| path),
            _ => None,
        };
        // Another input may do without a call that has made the difference.
        let mut steps = input
            .nodes
            .iter()
            .flat_map(|node| &node.steps)
            .chain(&input.statics);
        let has_calls = steps.any(
            |it| matches!(it.action, Action::Call(method) if !method.class.starts_with("java/")),
        );
        match path
            .as_ref()
            .map(|path| (path.static_root(), path.last_field()))
        {
            _ if has_calls => {}
            Some((Some(field), _)) => _ = self.ignored_statics.insert(field),
            Some((None, Some(field))) => _ = self.barred_fields.insert(field),
            _ => {}
        }
        false
    }

    /// Whether the outcomes read the same whatever error a function such as `Math.pow` makes.
    fn survives_rounding(&mut self, script: &Script, difference: &Difference) -> bool {
        let survives = RoundingError::all().all(|error| {
            self.set_rounding_error(error);
            matches!(self.run(script), Outcome::Differs(it) if it.outcomes() == difference.outcomes())
        });
        self.set_rounding_error(RoundingError::default());
        survives
    }

    fn set_rounding_error(&mut self, error: RoundingError) {
        for side in self.sides.iter_mut() {
            side.rounding_error = error;
        }
    }

    fn differs_in_other_locale(&mut self, script: &Script) -> bool {
        self.set_other_locale(true);
        let differs = matches!(self.run(script), Outcome::Differs(_));
        self.set_other_locale(false);
        differs
    }

    fn set_other_locale(&mut self, has_other_locale: bool) {
        for side in self.sides.iter_mut() {
            side.exact.has_other_locale = has_other_locale;
        }
    }
}

/// Whether the input may break what the source says of it: it has null where a constructor lets
/// none in, or a guess at a type argument that a cast has refused.
fn is_ill_typed(input: &Input, difference: &Difference) -> bool {
    let mut endings = difference.endings.iter();
    let has_failed_cast = endings.any(|it| it.ends_with("java.lang.ClassCastException"));
    input.slots.iter().any(|slot| {
        slot.freedom == Freedom::NotNull && slot.value == Value::NULL
            || slot.ty.is_guess && has_failed_cast
    })
}

impl Path {
    /// The path that this one goes on from.
    fn parent(&self) -> Option<&Path> {
        match self {
            Path::Field(parent, _)
            | Path::Element(parent, _)
            | Path::Length(parent)
            | Path::View(parent, _)
            | Path::Sorted(parent)
            | Path::Same(_, parent) => Some(parent),
            _ => None,
        }
    }

    fn static_root(&self) -> Option<Member> {
        match self {
            Path::Static(field) => Some(*field),
            _ => self.parent()?.static_root(),
        }
    }

    fn last_field(&self) -> Option<Member> {
        match self {
            Path::Field(_, field) => Some(*field),
            _ => self.parent()?.last_field(),
        }
    }
}
