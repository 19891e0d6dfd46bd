//! Holds a run to what attributes and metadata claim of its values and of its function.

use pegjava_llvm_ir::{
    Access, Attribute, AttributeFlag, Attributes, Captured, Flags, Function, Type, TypeAttribute,
};

use super::Machine;
use crate::operation::float::Arithmetic;
use crate::promise::Promises;
use crate::stop::{Step, Stop, undefined, unmodelled};
use crate::value::{Scalar, State, Value};
use crate::world::{Mode, ObjectId, Origin, Side};

/// Ends the run at function attributes that change what instructions mean.
pub(super) fn check_environment(attributes: &Attributes) -> Step {
    let flags = [
        AttributeFlag::NullPointerIsValid,
        AttributeFlag::StrictFp,
        AttributeFlag::Naked,
    ];
    let relaxes = |it: &Attribute| {
        let value = attributes.string(it.name());
        it.name().starts_with("denormal")
            || it.name().ends_with("-fp-math") && value.is_some_and(|it| it == "true")
    };
    if flags.iter().any(|&it| attributes.has(it)) || attributes.iter().any(relaxes) {
        return unmodelled("an attribute");
    }
    Ok(())
}

/// What it means that a run ends in this way inside the function.
pub(super) fn endless_in(function: &Function, stop: Stop) -> Stop {
    let has = |flag| function.attributes.has(flag);
    match stop {
        Stop::Endless if has(AttributeFlag::MustProgress) || has(AttributeFlag::WillReturn) => {
            Stop::Undefined("a function that must make progress never ends")
        }
        _ => stop,
    }
}

/// Checks that a function with a `returned` parameter returns it.
pub(super) fn check_returned(
    function: &Function,
    arguments: &[Value],
    result: Option<&Value>,
) -> Step {
    let mut parameters = function.parameters.iter().zip(arguments);
    let returned = parameters.find(|(it, _)| it.attributes.has(AttributeFlag::Returned));
    let (Some((_, Value::Scalar(argument))), Some(Value::Scalar(result))) = (returned, result)
    else {
        return Ok(());
    };
    if argument.is_known() && result.is_known() && argument.bits != result.bits {
        return undefined("the result is not the `returned` argument");
    }
    Ok(())
}

/// What a parameter's attributes allow through it.
pub(super) fn allowed_access(attributes: &Attributes) -> Access {
    let mut access = Access::all();
    if attributes.has(AttributeFlag::ReadOnly) || attributes.has(AttributeFlag::ReadNone) {
        access -= Access::WRITE;
    }
    if attributes.has(AttributeFlag::WriteOnly) || attributes.has(AttributeFlag::ReadNone) {
        access -= Access::READ;
    }
    access
}

impl Machine<'_, '_> {
    /// The value, or poison where it breaks a promise. Breaking some promises ends the run.
    pub(super) fn keep(&mut self, promises: &Promises, ty: Type, value: &Value) -> Step<Value> {
        if !promises.restricts() && !promises.forbids_poison() {
            return Ok(value.clone());
        }
        value.map(&mut |scalar| {
            let scalar = self.poison_if_broken(promises, ty, scalar)?;
            if promises.forbids_poison() {
                match scalar.state {
                    State::Defined => {}
                    State::Poison => return undefined("poison stands where it is not allowed"),
                    State::Undef if self.side == Side::After => {
                        return undefined("`undef` stands where it is not allowed");
                    }
                    State::Undef | State::MaybePoison => {
                        return unmodelled("a `noundef` value that is left open");
                    }
                }
            }
            let or_null = if scalar.bits == 0 && scalar.is_known() {
                0
            } else {
                promises.dereferenceable_or_null
            };
            let size = promises.dereferenceable.max(or_null);
            if size > 0 {
                self.dereference(scalar, size, promises.writable)?;
            }
            Ok(scalar)
        })
    }

    fn poison_if_broken(&self, promises: &Promises, ty: Type, scalar: Scalar) -> Step<Scalar> {
        let maybe = Scalar::derived(&[scalar], true);
        for classes in &promises.excluded_classes {
            match Arithmetic::new(ty, Flags::empty(), self.side)?.is_in_class(classes, scalar) {
                Some(true) => return Ok(Scalar::poison()),
                Some(false) => {}
                None => return Ok(maybe),
            }
        }
        if scalar.is_known() {
            return Ok(if promises.allows(scalar.bits) {
                scalar
            } else {
                Scalar::poison()
            });
        }
        let restricts_bits = promises.nonnull || promises.align > 1 || !promises.ranges.is_empty();
        Ok(if restricts_bits { maybe } else { scalar })
    }

    /// Marks each pointer argument of the outermost function with its parameter.
    pub(super) fn receive(&self, arguments: &[Value]) -> Step<Vec<Value>> {
        let Ok(count) = u8::try_from(arguments.len()) else {
            return unmodelled("this many parameters");
        };
        let mark = |(argument, index): (&Value, u8)| {
            argument.map(&mut |mut scalar| {
                if scalar.object().is_object() {
                    scalar.provenance.parameter = Some(index);
                }
                Ok(scalar)
            })
        };
        arguments.iter().zip(0..count).map(mark).collect()
    }

    pub(super) fn parameter_attributes(&self, pointer: Scalar) -> Option<&Attributes> {
        let index = usize::from(pointer.provenance.parameter?);
        Some(&self.outermost.parameters[index].attributes)
    }

    /// Checks an access against the attributes of the outermost function and its parameters.
    pub(super) fn check_access_claims(
        &self,
        pointer: Scalar,
        object: ObjectId,
        writes: bool,
    ) -> Step {
        let effects = self.outermost.attributes.memory();
        let allowed = match self.parameter_attributes(pointer) {
            Some(attributes) if attributes.type_of(TypeAttribute::ByVal).is_some() => {
                allowed_access(attributes)
            }
            Some(attributes) => allowed_access(attributes) & effects.argument,
            None if matches!(
                self.origin(object),
                Origin::Local(..) | Origin::Allocated(_)
            ) =>
            {
                Access::all()
            }
            None if self.variable(object).is_some_and(|it| it.constant) => Access::all(),
            None if pointer.object() == ObjectId::WILD => effects.any(),
            None => effects.other | effects.errno,
        };
        if allowed.contains(if writes { Access::WRITE } else { Access::READ }) {
            return Ok(());
        }
        if writes || allowed.is_empty() && self.world.pair.mode == Mode::Judge {
            return undefined("the function's attributes forbid this access");
        }
        // A read may be harmless: of what the function wrote itself, or with a result that is unused.
        unmodelled("a read that the function's attributes forbid")
    }

    /// Checks that the outermost function leaves no copy of a pointer that it may not capture.
    pub(super) fn check_captures(&self, result: Option<&Value>) -> Step {
        let captures = |it: Scalar| self.parameter_attributes(it).map(Attributes::captures);
        let forbids = |captured: Captured| !captured.intersects(Captured::PROVENANCE);
        let mut returned = result.iter().flat_map(|it| it.scalars());
        let shared = self
            .memory
            .contents
            .iter()
            .filter(|(it, _)| !self.is_private(**it));
        let mut stored = shared.flat_map(|(_, it)| it.written.values());
        if returned.any(|it| captures(it).is_some_and(|it| forbids(it.result | it.other)))
            || stored.any(|it| captures(it.scalar()).is_some_and(|it| forbids(it.other)))
        {
            return undefined("a pointer is captured against its `captures` attribute");
        }
        Ok(())
    }
}
