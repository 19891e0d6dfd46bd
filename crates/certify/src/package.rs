//! Writes a package after the laws of an application, and checks the finished classes.
//!
//! The laws check their own conditions. What is checked here is that the bytes hold the code that
//! the laws gave, that it verifies without loading a further class, and that each reference which
//! the laws made links. A split method is then read back, and proved equal to what the laws gave.

use crate::change::WriteFailure;
use crate::split::{Part, SplitMethod, prove_split};

use pegjava_classfile::{
    Access, Body, Class, ClassInfo, ClassLookup, Insn, Method, Module, Name, PoolAdditions,
    Reshaping, SwitchStyle, VerifierConstraints, Viewer, assemble, fits_instruction, named_class,
    reshape, verify,
};
use pegjava_laws::application::{
    ApplicationLaw, ClassRewriting, Helper, Host, NewMethod, Origin, Plan, World, apply,
};
use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::sync::Arc;

type Checked<T = ()> = Result<T, Box<dyn Error>>;

/// The changed and added classes of a package. Together they behave as the input did, given the
/// laws that they name.
///
/// Its fields are private, so no other crate can make or alter one.
pub struct WrittenPackage {
    classes: Vec<PackageClass>,
    helpers: Vec<(Name, Vec<u8>)>,
}

/// A class of the input that has changed.
pub struct PackageClass {
    /// Its position in the package.
    pub position: usize,
    /// The new class file. Added methods follow those of the input.
    pub bytes: Vec<u8>,
    /// The laws that each changed method rests on, by its position.
    pub laws: BTreeMap<usize, BTreeSet<ApplicationLaw>>,
    /// The positions of the methods that have been split. Each has an entry in `laws`.
    pub split: BTreeSet<usize>,
}

impl WrittenPackage {
    /// The classes that have changed.
    pub fn classes(&self) -> &[PackageClass] {
        &self.classes
    }

    /// The name and the file of each added class.
    pub fn helpers(&self) -> &[(Name, Vec<u8>)] {
        &self.helpers
    }
}

/// Applies `plan` to `classes`, which must be of one jar, and then puts in `splits`. Each changed
/// class gets `stamp` as an unused text. A failure blames one of `classes`.
pub fn write_package(
    world: &World,
    classes: &[Class],
    plan: &Plan,
    splits: &[SplitMethod],
    stamp: &str,
) -> Result<WrittenPackage, WriteFailure> {
    let blame = |culprit: usize| {
        move |cause: Box<dyn Error>| WriteFailure {
            culprit,
            cause: cause.to_string(),
        }
    };
    let mut rewriting =
        apply(world, classes, plan).map_err(|(culprit, cause)| blame(culprit)(cause.into()))?;
    let mut wholes = Vec::new();
    for split in splits {
        let changes = rewriting.classes.entry(split.class).or_default();
        let whole = put_in(world, &classes[split.class], split, changes);
        wholes.push(whole.map_err(blame(split.class))?);
    }
    let culprits = plan.helpers.iter().map(|helper| helper.sites[0].class);
    let helpers: Vec<_> = rewriting.helpers.iter().zip(culprits).collect();

    let mut written = WrittenPackage {
        classes: Vec::new(),
        helpers: Vec::new(),
    };
    let mut finished = Finished {
        input: world.classes,
        classes: BTreeMap::new(),
        neighbours: BTreeMap::new(),
    };
    for (&position, changes) in &rewriting.classes {
        let bytes = write_class(&classes[position], changes, stamp).map_err(blame(position))?;
        finished
            .add(&bytes, classes[position].name)
            .map_err(blame(position))?;
        written.classes.push(PackageClass {
            position,
            bytes,
            laws: changes.laws.clone(),
            split: BTreeSet::new(),
        });
    }
    for &(helper, culprit) in &helpers {
        let bytes = helper
            .write()
            .map_err(|cause| blame(culprit)(cause.into()))?;
        finished
            .add(&bytes, classes[culprit].name)
            .map_err(blame(culprit))?;
        written.helpers.push((helper.name, bytes));
    }

    for (class, changes) in written.classes.iter().zip(rewriting.classes.values()) {
        finished
            .check_class(&classes[class.position], changes, &class.bytes)
            .map_err(blame(class.position))?;
    }
    for ((_, bytes), &(helper, culprit)) in written.helpers.iter().zip(&helpers) {
        finished
            .check_helper(helper, bytes)
            .map_err(blame(culprit))?;
    }
    for class in &mut written.classes {
        let position = class.position;
        let own = splits.iter().zip(&wholes);
        for (split, whole) in own.filter(|(split, _)| split.class == position) {
            check_split(world, &class.bytes, split, whole).map_err(blame(position))?;
            class.split.insert(split.method);
        }
    }
    Ok(written)
}

/// Adds a split method to the changes of its class. Returns the code that it stands for.
fn put_in(
    world: &World,
    class: &Class,
    split: &SplitMethod,
    changes: &mut ClassRewriting,
) -> Checked<Body> {
    Host::new(world, class)?;
    for piece in &split.pieces {
        let name = piece.method.name;
        let is_free = matches!(Origin::of(&name), Some(Origin::Piece(..)))
            && class.methods.iter().all(|own| own.name != name)
            && !changes.added.contains_key(&name);
        if !is_free {
            return Err("the name of an added method is taken".into());
        }
        let added = NewMethod {
            method: piece.declaration(),
            body: piece.body.clone(),
        };
        changes.added.insert(name, added);
    }
    changes.laws.entry(split.method).or_default();
    match changes.bodies.insert(split.method, split.rest.clone()) {
        Some(lowered) => Ok(lowered),
        None => Ok(class.body_of(&class.methods[split.method])?),
    }
}

/// Proves that a method of the class file `bytes`, with its pieces there, does what `whole` did.
fn check_split(world: &World, bytes: &[u8], split: &SplitMethod, whole: &Body) -> Checked {
    let output = Class::parse(bytes)?;
    let mut written = Vec::new();
    for piece in &split.pieces {
        let method = output
            .method(piece.method.name, piece.method.descriptor)
            .ok_or("a piece is missing")?;
        written.push((method, output.body_of(method)?));
    }
    let pieces: Vec<_> = written
        .iter()
        .map(|(method, body)| Part { method, body })
        .collect();
    let method = &output.methods[split.method];
    let whole = Part {
        method,
        body: whole,
    };
    prove_split(world, &output, whole, &output.body_of(method)?, &pieces)
        .map_err(|cause| format!("the split of {} is not proved: {cause}", method.name).into())
}

fn write_class(class: &Class, changes: &ClassRewriting, stamp: &str) -> Checked<Vec<u8>> {
    let mut pool = PoolAdditions::new(&class.pool);
    let mut code_of = |body, method| {
        assemble(body, method, &mut pool, SwitchStyle::Fastest).map(|code| code.attribute)
    };
    let mut reshaping = Reshaping {
        flags: changes.flags.clone().into_iter().collect(),
        ..Reshaping::default()
    };
    for (&position, body) in &changes.bodies {
        reshaping
            .codes
            .push((position, code_of(body, &class.methods[position])?));
    }
    for added in changes.added.values() {
        reshaping
            .added_methods
            .push((&added.method, code_of(&added.body, &added.method)?));
    }
    if !changes.nest_members.is_empty() {
        reshaping.nest_members =
            Some([class.nest_members(), changes.nest_members.clone()].concat());
    }
    pool.add_text(stamp)?;
    Ok(reshape(class, &mut pool, &reshaping)?)
}

/// The hierarchy once the package has changed.
struct Finished<'a> {
    input: &'a dyn ClassLookup,
    classes: BTreeMap<Name, Arc<ClassInfo>>,
    /// For each of those, a class of the input in the same module.
    neighbours: BTreeMap<Name, Name>,
}

impl ClassLookup for Finished<'_> {
    fn find(&self, name: Name) -> Option<Arc<ClassInfo>> {
        self.classes
            .get(&name)
            .cloned()
            .or_else(|| self.input.find(name))
    }

    fn module_of(&self, class: Name) -> Option<Arc<Module>> {
        self.input
            .module_of(*self.neighbours.get(&class).unwrap_or(&class))
    }

    fn module_named(&self, name: Name) -> Option<Arc<Module>> {
        self.input.module_named(name)
    }
}

impl Finished<'_> {
    fn add(&mut self, bytes: &[u8], neighbour: Name) -> Checked {
        let class = Class::parse(bytes)?;
        class.check_format()?;
        self.classes
            .insert(class.name, Arc::new(ClassInfo::new(&class, true)));
        self.neighbours.insert(class.name, neighbour);
        Ok(())
    }

    fn check_class(&self, input: &Class, changes: &ClassRewriting, bytes: &[u8]) -> Checked {
        let output = Class::parse(bytes)?;
        // The JVM verifies a class as a whole, so any of its methods may ask what one of them did.
        let mut asked = VerifierConstraints::none_in(input);
        for &position in changes.bodies.keys() {
            let method = &input.methods[position];
            asked.extend(&verify(&input.body_of(method)?, method, input.version)?);
        }
        let changed = changes
            .bodies
            .iter()
            .map(|(&position, body)| (position, body));
        let added = (input.methods.len()..).zip(changes.added.values().map(|added| &added.body));
        for (position, body) in changed.chain(added) {
            self.check_code(&output, &output.methods[position], body, &asked)?;
            let is_new = |insn: &&Insn| matches!(insn, Insn::Field(_, it) | Insn::Invoke(_, it) if Origin::of(&it.name).is_some());
            body.insns
                .iter()
                .filter(is_new)
                .try_for_each(|insn| self.check_link(&output, insn))?;
        }
        Ok(())
    }

    fn check_helper(&self, helper: &Helper, bytes: &[u8]) -> Checked {
        let output = Class::parse(bytes)?;
        for (method, expected) in output.methods.iter().zip(&helper.methods) {
            self.check_code(
                &output,
                method,
                &expected.body,
                &VerifierConstraints::none_in(&output),
            )?;
            expected
                .body
                .insns
                .iter()
                .try_for_each(|insn| self.check_link(&output, insn))?;
        }
        Ok(())
    }

    fn check_code(
        &self,
        class: &Class,
        method: &Method,
        expected: &Body,
        asked: &VerifierConstraints,
    ) -> Checked {
        let body = class.body_of(method)?;
        if body.insns != expected.insns || body.handlers != expected.handlers {
            return Err("the class does not hold the code that the laws gave".into());
        }
        Ok(verify(&body, method, class.version)?.implied_by(asked, self)?)
    }

    /// Access across modules passes, since it is the same for all classes of the package.
    fn check_link(&self, class: &Class, insn: &Insn) -> Checked {
        let viewer = Viewer::of_class(self, class);
        let links = match *insn {
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) => {
                fits_instruction(self, opcode, &member) && viewer.member(&member) != Access::Denied
            }
            _ => named_class(insn).is_none_or(|name| {
                self.find(name).is_some() && viewer.class(name) != Access::Denied
            }),
        };
        if links {
            Ok(())
        } else {
            Err(format!("`{insn}` may not link").into())
        }
    }
}
