//! Reads the rules that users write in Java. `axioms/api/` has their annotations, and
//! `docs/reference/java-rules.md` their form.

use super::pattern::Pattern;
use super::routine::{Helpers, Routine};
use crate::idioms::table::{Idiom, Start};
use pegjava_classfile::opcode::{IASTORE, PUTFIELD, PUTSTATIC, SASTORE};
use pegjava_classfile::{Annotation, Class, Constant, Insn, Member, Method, Name, Type, access};
use pegjava_program::Addition;
use rustc_hash::FxHashMap;

const IDIOM: &str = "Lorg/pegjava/Idiom;";
const CONSTANT: &str = "Lorg/pegjava/Idiom$Constant;";
const LAZY: &str = "Lorg/pegjava/Idiom$Lazy;";

/// What is wrong with a rule.
#[derive(Debug)]
pub struct Mistake {
    /// The class that has it.
    pub class: Name,
    /// The method that has it, if it is in one.
    pub method: Option<Member>,
    /// What is wrong, as a sentence about that class or method.
    pub cause: String,
}

impl Mistake {
    fn in_class(class: Name, cause: &str) -> Mistake {
        Mistake {
            class,
            method: None,
            cause: cause.into(),
        }
    }

    pub(super) fn in_method(method: Member, cause: &str) -> Mistake {
        Mistake {
            method: Some(method),
            ..Mistake::in_class(method.class, cause)
        }
    }
}

/// A class that is marked `@Idiom`.
pub struct JavaRule {
    /// Its name in reports and on the command line.
    pub name: &'static str,
    /// What it does, in its author's words.
    pub description: &'static str,
    /// The marked class.
    pub class: Name,
    /// What messages call its file. Whoever has read that file sets it.
    pub origin: String,
    /// The class files that it came with, which its tests run.
    pub files: Vec<(Name, Vec<u8>)>,
    /// In the order in which they are tried.
    pub cases: Vec<JavaCase>,
    /// The methods named `sample`, which make operands for its tests.
    pub samplers: Vec<Member>,
    pub(super) skips_to_string: bool,
    pub(super) helpers: FxHashMap<Member, Routine>,
}

/// One `before`, and what takes its place.
pub struct JavaCase {
    /// The code that is looked for.
    pub before: Routine,
    /// What must hold for `after` to run, if anything.
    pub guard: Option<Routine>,
    /// The new code.
    pub after: Routine,
    /// Those of `before`.
    pub parameters: Vec<Parameter>,
    pub(super) pattern: Pattern,
}

/// A variable of a case.
pub struct Parameter {
    /// The name by which the methods of the case share it.
    pub name: Name,
    /// Its erased type.
    pub descriptor: &'static str,
    /// It only matches a constant.
    pub is_constant: bool,
    /// Constants that tests should try.
    pub samples: Vec<&'static str>,
    /// It is only built where the new code reads it.
    pub(super) is_lazy: bool,
}

fn annotation_among(annotations: Vec<Annotation>, descriptor: &str) -> Option<Annotation> {
    annotations
        .into_iter()
        .find(|it| it.descriptor == descriptor)
}

fn methods_named<'c>(class: &'c Class<'c>, name: &'c str) -> impl Iterator<Item = &'c Method<'c>> {
    class.methods.iter().filter(move |it| it.name == name)
}

impl JavaRule {
    /// The rules among `classes`, which are all that their methods may copy code from.
    pub fn read_all(classes: &[Class]) -> Result<Vec<JavaRule>, Mistake> {
        let mut rules = Vec::new();
        for class in classes {
            let is_marked = |name: Name| {
                let mut named = classes.iter().filter(|it| it.name == name);
                named.any(|it| it.annotations().contains(&IDIOM.into()))
            };
            if let Some(annotation) = annotation_among(class.read_annotations(), IDIOM) {
                rules.push(JavaRule::read(class, &annotation, classes)?);
            } else if let Some(before) = methods_named(class, "before").next()
                && !class.outer_class().is_some_and(is_marked)
            {
                let cause =
                    "neither its class nor the one around that is marked `@org.pegjava.Idiom`";
                return Err(Mistake::in_method(before.member(), cause));
            }
        }
        Ok(rules)
    }

    fn read(
        class: &Class,
        annotation: &Annotation,
        classes: &[Class],
    ) -> Result<JavaRule, Mistake> {
        let name = annotation.texts("name").pop().unwrap_or_default();
        if name.is_empty()
            || !name
                .chars()
                .all(|it| it.is_alphanumeric() || "-_".contains(it))
        {
            return Err(Mistake::in_class(
                class.name,
                "the rule's name must consist of letters, digits, `-` and `_`",
            ));
        }
        let is_case = |it: &&Class| {
            it.outer_class() == Some(class.name) && !it.annotations().contains(&IDIOM.into())
        };
        let mut helpers = Helpers {
            classes,
            found: FxHashMap::default(),
            callers: Vec::new(),
        };
        let mut cases = Vec::new();
        for owner in [class].into_iter().chain(classes.iter().filter(is_case)) {
            for before in methods_named(owner, "before") {
                cases.push(JavaCase::read(before, owner, class, &mut helpers)?);
            }
        }
        if cases.is_empty() {
            return Err(Mistake::in_class(
                class.name,
                "the rule has no method `before`",
            ));
        }
        cases.sort_by_key(|case| case.before.compiled.body.lines.first().copied());
        let is_sampler = |it: &&Method| it.is_static() && it.descriptor.ends_with(';');
        Ok(JavaRule {
            name,
            description: annotation.texts("description").pop().unwrap_or_default(),
            class: class.name,
            origin: String::new(),
            files: classes
                .iter()
                .map(|it| (it.name, it.bytes.to_vec()))
                .collect(),
            cases,
            samplers: methods_named(class, "sample")
                .filter(is_sampler)
                .map(Method::member)
                .collect(),
            skips_to_string: annotation.values("skipsToString") == [Constant::Int(1)],
            helpers: helpers.found,
        })
    }

    /// The rule as a row of the table of idioms.
    pub fn as_idiom(&'static self) -> Idiom {
        Idiom {
            name: self.name,
            description: self.description,
            fallback_of: &[],
            starts_at: Start::Users(self),
        }
    }

    /// What the rule may add to a method.
    pub fn additions(&self) -> Vec<Addition> {
        let mut additions = Vec::new();
        for case in &self.cases {
            let routines = case
                .guard
                .iter()
                .chain([&case.after])
                .chain(self.helpers.values());
            for added in routines.flat_map(Routine::insns).cloned() {
                let sought = case.pattern.last().insn.clone();
                additions.push(Addition { sought, added });
            }
        }
        additions
    }

    /// Whether some case may end with `insn`, through whichever class that names its member.
    pub(crate) fn may_end_at(&self, insn: &Insn) -> bool {
        self.cases
            .iter()
            .any(|case| match (&case.pattern.last().insn, insn) {
                (Insn::Invoke(_, own), Insn::Invoke(_, used))
                | (Insn::Field(_, own), Insn::Field(_, used)) => own.name == used.name,
                (own, used) => own == used,
            })
    }
}

/// Reads `before`, `guard` or `after`.
fn read_named(class: &Class, method: &Method) -> Result<Routine, Mistake> {
    let routine = Routine::read(class, method)?;
    if method.flags & access::PRIVATE != 0 {
        return Err(Mistake::in_method(
            method.member(),
            "it may not be private, since its test calls it",
        ));
    }
    if routine.names.len() != routine.compiled.parameters.len() {
        return Err(Mistake::in_method(
            method.member(),
            "its parameters have no names: compile it with -parameters",
        ));
    }
    Ok(routine)
}

impl JavaCase {
    /// `owner` declares `method`, and is the `marked` class or nested in it.
    fn read(
        method: &Method,
        owner: &Class,
        marked: &Class,
        helpers: &mut Helpers,
    ) -> Result<JavaCase, Mistake> {
        let mistake = |cause: &str| Mistake::in_method(method.member(), cause);
        let before = read_named(owner, method)?;
        let pattern = Pattern::read(&before).map_err(mistake)?;
        if !before.once_operands.is_empty()
            || before
                .insns()
                .iter()
                .any(|it| helpers.own_class_in(it).is_some())
        {
            return Err(mistake(
                "it uses `once` or a class of the rule, which no program does",
            ));
        }
        // The methods of a class that has a case of its own belong to that.
        let shares = methods_named(marked, "before").next().is_none();
        let companion = |name: &str| {
            let has_own = methods_named(owner, name).next().is_some();
            companion_of(
                &before,
                if has_own || !shares { owner } else { marked },
                name,
            )
        };
        let case = JavaCase {
            guard: companion("guard")?,
            after: companion("after")?
                .ok_or_else(|| mistake("there is no method `after` for it"))?,
            parameters: parameters_of(&before, method, owner),
            before,
            pattern,
        };
        case.check_results()?;
        case.check_parameters()?;
        for routine in case.guard.iter().chain([&case.after]) {
            routine.check_once(|position| {
                case.parameters[case.position_of(routine.names[position])].is_constant
            })?;
            helpers.add_those_of(routine)?;
        }
        Ok(case)
    }

    /// The position in `before` of a parameter of `guard` or `after`.
    pub fn position_of(&self, name: Name) -> usize {
        let position = self.parameters.iter().position(|it| it.name == name);
        position.expect("the methods of a case share their parameters")
    }

    /// Whether `after` may change memory before it reads a `@Lazy` parameter. A test such as
    /// `isEnabled()` is taken to change nothing.
    pub(super) fn may_write_before_lazy_read(&self) -> bool {
        let after = &self.after;
        let is_lazy = |own: usize| self.parameters[self.position_of(after.names[own])].is_lazy;
        let reads_lazy = |insn: &Insn| after.parameter_read_by(insn).is_some_and(is_lazy);
        let may_write = |insn: &Insn| match insn {
            Insn::Invoke(_, callee) => {
                !(callee.name.starts_with("is") && callee.descriptor.ends_with(")Z"))
            }
            Insn::Field(PUTFIELD | PUTSTATIC, _) | Insn::Plain(IASTORE..=SASTORE) => true,
            _ => false,
        };
        // Such a method has no loop, so no later instruction runs first.
        let last_read = after.insns().iter().rposition(reads_lazy).unwrap_or(0);
        after.insns()[..last_read].iter().any(may_write)
    }

    fn check_results(&self) -> Result<(), Mistake> {
        if let Some(guard) = &self.guard
            && !guard.member().descriptor.ends_with(")Z")
        {
            return Err(Mistake::in_method(
                guard.member(),
                "it must return a `boolean`",
            ));
        }
        let [(_, old), (_, new)] = [&self.before, &self.after].map(Routine::descriptors);
        if old != new {
            return Err(Mistake::in_method(
                self.after.member(),
                "it must return the same type as `before`",
            ));
        }
        Ok(())
    }

    fn check_parameters(&self) -> Result<(), Mistake> {
        for (position, parameter) in self.parameters.iter().enumerate() {
            let mistake = |routine: &Routine, cause: &str| {
                Err(Mistake::in_method(
                    routine.member(),
                    &format!("`{}` {cause}", parameter.name),
                ))
            };
            let reads = self.pattern.count_reads(position);
            if reads == 0 {
                return mistake(
                    &self.before,
                    "is not used, so nothing says what it stands for",
                );
            }
            if !parameter.is_lazy {
                continue;
            }
            let is_object = matches!(
                Type::of_descriptor(parameter.descriptor),
                Ok(Type::Object(_))
            );
            if reads > 1 || !is_object || parameter.is_constant {
                return mistake(
                    &self.before,
                    "is `@Lazy`, so it must be a reference that is no `@Constant`, and is used once",
                );
            }
            if let Some(guard) = &self.guard
                && guard.names.contains(&parameter.name)
            {
                return mistake(guard, "is `@Lazy`, so the guard cannot take it");
            }
            let after = &self.after;
            if let Some(own) = after.names.iter().position(|&it| it == parameter.name) {
                let loads = after
                    .insns()
                    .iter()
                    .filter(|it| after.parameter_read_by(it) == Some(own));
                if loads.count() > 1 || after.assigns(own) || after.has_loop() {
                    return mistake(
                        after,
                        "is `@Lazy`, so it may only be read once, in a method without loops",
                    );
                }
            }
        }
        Ok(())
    }
}

fn parameters_of(before: &Routine, method: &Method, owner: &Class) -> Vec<Parameter> {
    let annotations = method.parameter_annotations(&owner.pool);
    let (descriptors, _) = before.descriptors();
    let mut parameters = Vec::new();
    for (position, (&name, descriptor)) in before.names.iter().zip(descriptors).enumerate() {
        let marked = |wanted| annotation_among(annotations.get(position)?.clone(), wanted);
        parameters.push(Parameter {
            name,
            descriptor,
            is_constant: marked(CONSTANT).is_some(),
            samples: marked(CONSTANT).map_or(Vec::new(), |it| it.texts("samples")),
            is_lazy: marked(LAZY).is_some(),
        });
    }
    parameters
}

/// The method of this name that takes the most of the parameters of `before`, and no other.
fn companion_of(before: &Routine, class: &Class, name: &str) -> Result<Option<Routine>, Mistake> {
    let typed_names = |routine: &Routine| -> Vec<_> {
        let (descriptors, _) = routine.descriptors();
        routine.names.iter().copied().zip(descriptors).collect()
    };
    let offered = typed_names(before);
    let mut fitting = Vec::new();
    let mut misfit = None;
    for method in methods_named(class, name) {
        let routine = read_named(class, method)?;
        match typed_names(&routine)
            .into_iter()
            .find(|it| !offered.contains(it))
        {
            None => fitting.push(routine),
            Some((stranger, _)) => {
                let cause = format!("`before` has no parameter `{stranger}` of the same type");
                misfit = Some(Mistake::in_method(method.member(), &cause));
            }
        }
    }
    fitting.sort_by_key(|it| it.names.len());
    if let [.., second, best] = &fitting[..]
        && second.names.len() == best.names.len()
    {
        return Err(Mistake::in_method(
            before.member(),
            &format!("two methods `{name}` fit it equally well"),
        ));
    }
    match (fitting.pop(), misfit) {
        (None, Some(mistake)) => Err(mistake),
        (best, _) => Ok(best),
    }
}
