//! Compares what two runs did: how they ended, and all that can be reached afterwards.

use super::scene::SharedScene;
use pegjava_classfile::{BOXES, Member, Method, Name, Resolved, access, element_class};
use pegjava_jvm::{
    Abrupt, Completion, Datum, FieldKey, Jvm, Object, Stuck, input_datum, input_number,
};
use pegjava_peg::Const;
use pegjava_program::{Program, is_numbered};
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

/// One input, and the machines that ran on it.
pub(super) struct Trial<'c> {
    pub scene: SharedScene<'c>,
    pub arguments: Vec<Datum>,
    pub jvms: [Jvm<'c>; 2],
    pub completions: [Completion; 2],
}

/// A way to a value after the call.
#[derive(Clone)]
pub(super) enum Path {
    Result,
    Thrown,
    Input(usize),
    Static(FieldKey),
    Field(Rc<Path>, FieldKey),
    Element(Rc<Path>, usize),
    Length(Rc<Path>),
    Message(Rc<Path>),
    /// Whether two ways lead to one object.
    Same(Rc<Path>, Rc<Path>),
}

/// Where the runs differ.
pub(super) enum Observation {
    /// They end in different ways.
    Ending,
    /// They end alike, but leave different values.
    At(Reached),
}

/// What each side has at the end of a path.
pub(super) struct Reached {
    pub path: Path,
    pub descriptor: String,
    pub values: [Datum; 2],
}

impl Reached {
    fn new(path: Path, descriptor: &str, values: [Datum; 2]) -> Reached {
        Reached {
            path,
            descriptor: descriptor.into(),
            values,
        }
    }
}

/// Whether the object is a string, builder, class or box, which count by their content.
pub(super) fn is_value(object: &Object) -> bool {
    let is_text = ["String", "StringBuilder", "Class"]
        .iter()
        .any(|it| object.class.strip_prefix("java/lang/") == Some(it));
    is_text || BOXES.iter().any(|&(boxed, ..)| object.class == boxed)
}

/// The value with any NaN made the canonical one, since all count as alike.
fn plain(value: Datum) -> Datum {
    value
        .as_const()
        .and_then(|it| Some(Datum::Const(Const::from_float(it.ty(), it.float()?))))
        .unwrap_or(value)
}

const REFERENCE: &str = "Ljava/lang/Object;";

impl Trial<'_> {
    /// The nearest thing that tells the two runs apart, if any does.
    pub fn first_difference(
        &mut self,
        programs: [&Program; 2],
        method: &Method,
    ) -> Option<Observation> {
        let descriptor = method.descriptor.as_str();
        let mut pending = VecDeque::new();
        match &self.completions {
            // The first side goes on to a call, which the second cannot even link.
            &[
                Err(Abrupt::Stuck(Stuck::Unmodelled(_))),
                Err(Abrupt::Threw(error)),
            ] if self.jvms[1].is_link_error(error) => {
                return Some(Observation::Ending);
            }
            [Err(Abrupt::Stuck(_)), _]
            | [_, Err(Abrupt::Stuck(_))]
            | [Err(Abrupt::Repeats), Err(Abrupt::Repeats)] => {
                return None;
            }
            &[Ok(old), Ok(new)] => {
                let result = descriptor
                    .rsplit(')')
                    .next()
                    .filter(|it| *it != "V")
                    .unwrap_or(REFERENCE);
                if let (Some(old), Some(new)) = (old, new) {
                    pending.push_back(Reached::new(Path::Result, result, [old, new]));
                }
            }
            &[Err(Abrupt::Threw(old)), Err(Abrupt::Threw(new))] => {
                pending.push_back(Reached::new(Path::Thrown, REFERENCE, [old, new]));
            }
            _ => return Some(Observation::Ending),
        }
        for number in 0..self.scene.borrow().objects.len() {
            let values = [input_datum(number); 2];
            pending.push_back(Reached::new(Path::Input(number), REFERENCE, values));
        }
        let statics: BTreeSet<_> = self.jvms.iter().flat_map(|jvm| jvm.statics()).collect();
        for field in statics {
            let (class, _, descriptor) = field;
            let is_visible = is_declared(programs, field)
                && !may_be_renumbered(class, method)
                && self.jvms.iter().all(|jvm| jvm.is_initialized(class));
            if is_visible && let Some(values) = self.read([None; 2], field) {
                pending.push_back(Reached::new(Path::Static(field), &descriptor, values));
            }
        }
        self.first_unlike(programs, method, pending)
            .map(Observation::At)
    }

    fn read(&mut self, holders: [Option<Datum>; 2], field: FieldKey) -> Option<[Datum; 2]> {
        Some([
            self.jvms[0].read(holders[0], field).ok()?,
            self.jvms[1].read(holders[1], field).ok()?,
        ])
    }

    /// Walks both heaps breadth first from `pending`, up to the first values that differ.
    fn first_unlike(
        &mut self,
        programs: [&Program; 2],
        method: &Method,
        mut pending: VecDeque<Reached>,
    ) -> Option<Reached> {
        // For each side, the first way to each object.
        let mut seen: [FxHashMap<Datum, Rc<Path>>; 2] = Default::default();
        while let Some(reached) = pending.pop_front() {
            for jvm in &mut self.jvms {
                jvm.adopt_inputs();
            }
            let values = reached.values;
            let [Some(old), Some(new)] =
                [0, 1].map(|side| self.jvms[side].get(values[side]).cloned())
            else {
                if plain(values[0]) != plain(values[1]) {
                    return Some(reached);
                }
                continue;
            };
            let objects = [&old, &new];
            if (0..2).any(|side| is_hidden(programs[side], objects[side], values[side], method)) {
                continue;
            }
            if !are_alike(objects, values) {
                return Some(reached);
            }
            if is_value(&old) {
                continue;
            }
            let path = Rc::new(reached.path);
            let same_as = |earlier: Rc<Path>, answers: [i32; 2]| {
                Reached::new(
                    Path::Same(earlier, path.clone()),
                    "Z",
                    answers.map(Datum::int),
                )
            };
            match [0, 1].map(|side| seen[side].get(&values[side]).cloned()) {
                [None, None] => {}
                [Some(first), Some(second)] if Rc::ptr_eq(&first, &second) => continue,
                [Some(earlier), _] => return Some(same_as(earlier, [1, 0])),
                [None, Some(earlier)] => return Some(same_as(earlier, [0, 1])),
            }
            for (paths, value) in seen.iter_mut().zip(values) {
                paths.insert(value, path.clone());
            }
            pending.extend(elements_of(programs, objects, &path));
            let fields: BTreeSet<_> = old.fields.keys().chain(new.fields.keys()).collect();
            for &field in fields {
                let (_, _, descriptor) = field;
                if is_declared(programs, field)
                    && let Some(held) = self.read(values.map(Some), field)
                {
                    let path = Path::Field(path.clone(), field);
                    pending.push_back(Reached::new(path, &descriptor, held));
                }
            }
        }
        None
    }
}

/// Whether the object's class is one whose name a compiler chooses, so that it shows no difference.
fn is_hidden(program: &Program, object: &Object, value: Datum, method: &Method) -> bool {
    let is_synthetic = program
        .unit(object.class)
        .is_some_and(|unit| unit.is_synthetic());
    is_synthetic || input_number(value).is_none() && may_be_renumbered(shown_class(object), method)
}

/// Whether two objects have one class, and are equal values, or the same input, or both new.
fn are_alike(objects: [&Object; 2], values: [Datum; 2]) -> bool {
    let [old, new] = objects;
    if old.class != new.class {
        return false;
    }
    if is_value(old) {
        let [old, new] = objects.map(|object| object.elements.iter().copied().map(plain));
        return old.eq(new);
    }
    input_number(values[0]) == input_number(values[1])
}

/// The length and elements of two arrays, or the messages of two exceptions.
fn elements_of(programs: [&Program; 2], objects: [&Object; 2], path: &Rc<Path>) -> Vec<Reached> {
    let [old, new] = objects;
    let pairs = old
        .elements
        .iter()
        .zip(&new.elements)
        .map(|(&old, &new)| [old, new]);
    let Some(element) = old.class.strip_prefix('[') else {
        if programs.iter().any(|it| overrides_message(it, old.class)) {
            return Vec::new();
        }
        return pairs
            .map(|values| Reached::new(Path::Message(path.clone()), REFERENCE, values))
            .collect();
    };
    let lengths = objects.map(|array| Datum::int(array.elements.len() as i32));
    let mut reached = vec![Reached::new(Path::Length(path.clone()), "I", lengths)];
    for (index, values) in pairs.enumerate() {
        let is_same_constant = values[0] == values[1] && values[0].as_const().is_some();
        if !is_same_constant {
            reached.push(Reached::new(
                Path::Element(path.clone(), index),
                element,
                values,
            ));
        }
    }
    reached
}

/// Whether both programs' sources have the field.
fn is_declared(programs: [&Program; 2], field: FieldKey) -> bool {
    let (class, name, descriptor) = field;
    let field = Member {
        class,
        name,
        descriptor,
        in_interface: false,
    };
    programs
        .iter()
        .all(|program| match program.resolve(&field) {
            Resolved::Found(owner, flags) => owner.name == class && flags & access::SYNTHETIC == 0,
            _ => false,
        })
}

/// The class of an object, or the class that a `Class` object stands for, without the dimensions of
/// an array.
fn shown_class(object: &Object) -> Name {
    let mut class = object.class;
    if class == "java/lang/Class" {
        let units: Vec<_> = object
            .elements
            .iter()
            .filter_map(|it| it.as_int().ok())
            .map(|unit| unit as u16)
            .collect();
        class = String::from_utf16_lossy(&units).into();
    }
    element_class(class).unwrap_or(class)
}

/// Whether the two sides may mean different classes by this name. The method's own class is taken
/// to be the same.
fn may_be_renumbered(class: Name, method: &Method) -> bool {
    is_numbered(class) && class != method.class
}

fn overrides_message(program: &Program, class: Name) -> bool {
    let getter = Member {
        class,
        name: "getMessage".into(),
        descriptor: "()Ljava/lang/String;".into(),
        in_interface: false,
    };
    matches!(program.resolve(&getter), Resolved::Found(owner, _) if owner.is_shipped)
}
