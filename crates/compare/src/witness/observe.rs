//! Compares what two runs did: how they ended, and all that can be reached afterwards.

use super::Trial;
use pegjava_classfile::{BOXES, Member, Method, Name, Resolved, access, element_class};
use pegjava_jvm::{Abrupt, FieldKey, Object, input_datum, input_number};
use pegjava_jvm::{Datum, Stuck};
use pegjava_peg::Const;
use pegjava_program::Program;
use pegjava_program::is_numbered;
use rustc_hash::FxHashMap;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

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
    Ending,
    /// With the descriptor of the value, and what each side has there.
    At(Path, String, [Datum; 2]),
}

/// Strings, classes and boxes count by their content.
pub(super) fn is_value(object: &Object) -> bool {
    let is_text = ["String", "StringBuilder", "Class"]
        .iter()
        .any(|it| object.class.strip_prefix("java/lang/") == Some(it));
    is_text || BOXES.iter().any(|it| object.class == it.0)
}

/// NaNs are all alike.
fn plain(value: Datum) -> Datum {
    value
        .as_const()
        .and_then(|it| Some(Datum::Const(Const::from_float(it.ty(), it.float()?))))
        .unwrap_or(value)
}

const REFERENCE: &str = "Ljava/lang/Object;";

impl Trial<'_> {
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
                pending.extend(
                    old.zip(new)
                        .map(|it| (Path::Result, result.to_owned(), it.into())),
                );
            }
            &[Err(Abrupt::Threw(old)), Err(Abrupt::Threw(new))] => {
                pending.push_back((Path::Thrown, REFERENCE.into(), [old, new]))
            }
            _ => return Some(Observation::Ending),
        }
        let inputs = 0..self.scene.borrow().objects.len();
        pending.extend(inputs.map(|it| (Path::Input(it), REFERENCE.into(), [input_datum(it); 2])));
        for field in self
            .jvms
            .iter()
            .flat_map(|jvm| jvm.statics())
            .collect::<BTreeSet<_>>()
        {
            let is_visible = is_declared(programs, field)
                && !may_be_renumbered(field.0, method)
                && self.jvms.iter().all(|jvm| jvm.is_initialized(field.0));
            let values = is_visible.then(|| self.read([None; 2], field)).flatten();
            pending.extend(values.map(|values| (Path::Static(field), field.2.to_string(), values)));
        }
        self.first_unlike(programs, method, pending)
    }

    fn read(&mut self, holders: [Option<Datum>; 2], field: FieldKey) -> Option<[Datum; 2]> {
        Some([
            self.jvms[0].read(holders[0], field).ok()?,
            self.jvms[1].read(holders[1], field).ok()?,
        ])
    }

    fn first_unlike(
        &mut self,
        programs: [&Program; 2],
        method: &Method,
        mut pending: VecDeque<(Path, String, [Datum; 2])>,
    ) -> Option<Observation> {
        // For each side, the first way to each object.
        let mut seen: [FxHashMap<Datum, Rc<Path>>; 2] = Default::default();
        while let Some((path, descriptor, values)) = pending.pop_front() {
            self.jvms.iter_mut().for_each(|jvm| jvm.adopt_inputs());
            let [Some(old), Some(new)] =
                [0, 1].map(|side| self.jvms[side].get(values[side]).cloned())
            else {
                if plain(values[0]) != plain(values[1]) {
                    return Some(Observation::At(path, descriptor, values));
                }
                continue;
            };
            let is_alike = match is_value(&old) {
                true => old
                    .elements
                    .iter()
                    .map(|&it| plain(it))
                    .eq(new.elements.iter().map(|&it| plain(it))),
                false => input_number(values[0]) == input_number(values[1]),
            };
            let is_hidden = [&old, &new].into_iter().zip(programs).zip(values).any(
                |((object, program), value)| {
                    let is_synthetic = program
                        .unit(object.class)
                        .is_some_and(|unit| unit.is_synthetic());
                    is_synthetic
                        || input_number(value).is_none()
                            && may_be_renumbered(shown_class(object), method)
                },
            );
            if !is_hidden && (old.class != new.class || !is_alike) {
                return Some(Observation::At(path, descriptor, values));
            }
            let path = Rc::new(path);
            match [0, 1].map(|side| seen[side].get(&values[side]).cloned()) {
                _ if is_hidden || is_value(&old) => continue,
                [None, None] => {
                    (0..2).for_each(|side| _ = seen[side].insert(values[side], path.clone()))
                }
                [Some(first), Some(second)] if Rc::ptr_eq(&first, &second) => continue,
                [Some(earlier), _] => {
                    return Some(Observation::At(
                        Path::Same(earlier, path),
                        "Z".into(),
                        [1, 0].map(Datum::int),
                    ));
                }
                [None, Some(earlier)] => {
                    return Some(Observation::At(
                        Path::Same(earlier, path),
                        "Z".into(),
                        [0, 1].map(Datum::int),
                    ));
                }
            }
            let elements = old
                .elements
                .iter()
                .zip(&new.elements)
                .map(|(&old, &new)| [old, new]);
            match old.class.strip_prefix('[') {
                Some(element) => {
                    pending.push_back((
                        Path::Length(path.clone()),
                        "I".into(),
                        [&old, &new].map(|it| Datum::int(it.elements.len() as i32)),
                    ));
                    let open = elements
                        .enumerate()
                        .filter(|(_, it)| it[0] != it[1] || it[0].as_const().is_none());
                    pending.extend(open.map(|(index, values)| {
                        (Path::Element(path.clone(), index), element.into(), values)
                    }));
                }
                None if programs.iter().any(|it| overrides_message(it, old.class)) => {}
                None => pending.extend(
                    elements.map(|values| (Path::Message(path.clone()), REFERENCE.into(), values)),
                ),
            }
            for &field in old
                .fields
                .keys()
                .chain(new.fields.keys())
                .collect::<BTreeSet<_>>()
            {
                let values = is_declared(programs, field)
                    .then(|| self.read(values.map(Some), field))
                    .flatten();
                pending.extend(values.map(|values| {
                    (
                        Path::Field(path.clone(), field),
                        field.2.to_string(),
                        values,
                    )
                }));
            }
        }
        None
    }
}

/// Whether both programs' sources have the field.
fn is_declared(programs: [&Program; 2], (class, name, descriptor): FieldKey) -> bool {
    let field = Member {
        class,
        name,
        descriptor,
        in_interface: false,
    };
    programs.iter().all(|it| matches!(it.resolve(&field), Resolved::Found(owner, flags) if owner.name == class && flags & access::SYNTHETIC == 0))
}

/// The class of an object, or the class that a `Class` object stands for, without the dimensions of an array.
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

/// Whether the two sides may mean different classes by this name. The method's own class is taken to be the same.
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
