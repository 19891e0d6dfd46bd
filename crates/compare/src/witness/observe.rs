//! Compares what two runs did: how they ended, all that can be reached afterwards, their calls of
//! stubs, and what they printed.

use super::difference::{Difference, Path, Style};
use super::makers::flags_of_field;
use super::text::{quoted, shown};
use super::views::{self, View};
use pegjava_classfile::{Member, Name, access, element_class};
use pegjava_program::{Program, is_numbered};
use pegjava_sandbox::{Abrupt, Cell, Completion, Datum, Event, Kind, Object, Origin, Sandbox};
use pegjava_sandbox::{Stream, is_unknown, tolerated};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

const REFERENCE: &str = "Ljava/lang/Object;";

/// What each side has at the end of a path.
struct Reached {
    path: Path,
    descriptor: &'static str,
    values: [Datum; 2],
}

/// A path at which the sides differ, and what each has there.
type Unlike = (Path, [String; 2]);

pub(super) struct Observer<'o, 'a> {
    sides: &'o mut [Sandbox<'a>; 2],
    programs: [&'a Program<'a>; 2],
    subject: Member,
    /// The objects of the input.
    inputs: [Vec<Datum>; 2],
    style: Style,
    pending: VecDeque<Reached>,
    /// For each side, the first way to each object whose identity matters.
    seen: [FxHashMap<Datum, Rc<Path>>; 2],
    visited: FxHashSet<[Datum; 2]>,
}

impl<'o, 'a> Observer<'o, 'a> {
    pub fn new(
        sides: &'o mut [Sandbox<'a>; 2],
        programs: [&'a Program<'a>; 2],
        subject: Member,
        inputs: [Vec<Datum>; 2],
    ) -> Self {
        let style = Style {
            is_approximate: sides.iter().any(|side| side.is_approximate),
            shows_result: true,
        };
        Observer {
            sides,
            programs,
            subject,
            inputs,
            style,
            pending: VecDeque::new(),
            seen: Default::default(),
            visited: FxHashSet::default(),
        }
    }

    /// The nearest thing that tells two runs apart, if any does. `statics` are those that they used.
    pub fn compare_runs(
        &mut self,
        completions: [Completion; 2],
        statics: &[Member],
    ) -> Result<Option<Difference>, Abrupt> {
        let events = self.sides.each_ref().map(|side| side.events().to_vec());
        let result = match self.subject.descriptor.as_str().rsplit(')').next() {
            Some("V") | None => REFERENCE,
            Some(result) => result,
        };
        let unlike = match completions {
            [Err(Abrupt::Repeats), Err(Abrupt::Repeats)] => return Ok(None),
            [Ok(old), Ok(new)] => {
                if let (Some(old), Some(new)) = (old, new) {
                    self.reach(Path::Result, result, [old, new]);
                }
                self.first_unlike(statics, &events)?
            }
            [Err(Abrupt::Threw(old)), Err(Abrupt::Threw(new))] => {
                self.reach(Path::Thrown, REFERENCE, [old, new]);
                self.first_unlike(statics, &events)?
            }
            _ => Some((Path::Result, Default::default())),
        };
        let Some((path, texts)) = unlike else {
            return Ok(None);
        };
        for (side, completion) in completions.into_iter().enumerate() {
            if let Ok(Some(value)) = completion {
                self.style.shows_result &= self.show(side, value, result).is_some();
            }
        }
        let endings = [0, 1].map(|side| self.ending(side, completions[side], result));
        let is_internal =
            endings[0] == endings[1] && path.is_internal() || self.returns_input_once(completions);
        let detail = match path {
            Path::Result | Path::Thrown => None,
            path => Some((path, texts)),
        };
        let style = self.style;
        Ok(Some(Difference {
            endings,
            detail,
            is_internal,
            style,
        }))
    }

    /// Whether both sides return an object that no text describes, and only one of those is an input.
    fn returns_input_once(&self, completions: [Completion; 2]) -> bool {
        let [old, new] = [0, 1].map(|side| {
            let result = completions[side].ok()??;
            let object = self.sides[side].heap.get(result).ok()?;
            (!counts_by_text(object)).then(|| self.inputs[side].contains(&result))
        });
        old.zip(new).is_some_and(|(old, new)| old != new)
    }

    /// The nearest difference between the inputs or the static fields, where no call has been made.
    pub fn compare_states(&mut self, statics: &[Member]) -> Result<Option<Difference>, Abrupt> {
        let unlike = self.first_unlike(statics, &Default::default())?;
        Ok(unlike.map(|unlike| Difference {
            endings: Default::default(),
            is_internal: unlike.0.is_internal(),
            detail: Some(unlike),
            style: self.style,
        }))
    }

    fn show(&mut self, side: usize, value: Datum, descriptor: &str) -> Option<String> {
        shown(
            &mut self.sides[side],
            &self.inputs[side],
            value,
            descriptor,
            self.style,
        )
    }

    fn ending(&mut self, side: usize, completion: Completion, result: &str) -> String {
        match completion {
            Ok(Some(value)) if self.style.shows_result => {
                format!(
                    "returns {}",
                    self.show(side, value, result).unwrap_or_default()
                )
            }
            Ok(_) => "returns".into(),
            Err(Abrupt::Threw(it)) => {
                format!("throws {}", self.show(side, it, "").unwrap_or_default())
            }
            Err(Abrupt::Repeats) => "does not end".into(),
            Err(_) => "links and goes on".into(),
        }
    }

    fn reach(&mut self, path: Path, descriptor: &'static str, values: [Datum; 2]) {
        if !is_settled(values) {
            self.pending.push_back(Reached {
                path,
                descriptor,
                values,
            });
        }
    }

    fn first_unlike(
        &mut self,
        statics: &[Member],
        events: &[Vec<Event>; 2],
    ) -> Result<Option<Unlike>, Abrupt> {
        for number in 0..self.inputs[0].len() {
            let values = self.inputs.each_ref().map(|objects| objects[number]);
            self.reach(Path::Input(number), REFERENCE, values);
        }
        for field in statics {
            let is_initialized = self
                .sides
                .iter()
                .all(|side| side.is_initialized(field.class));
            if is_initialized && !self.may_be_renumbered(field.class) && self.is_declared(field) {
                let [old, new] = self
                    .sides
                    .each_mut()
                    .map(|side| side.get_field(field, None));
                self.reach(
                    Path::Static(*field),
                    field.descriptor.as_str(),
                    [old?, new?],
                );
            }
        }
        if let Some(unlike) = self.walk()? {
            return Ok(Some(unlike));
        }
        let unlike_calls = self.compare_calls(events);
        Ok(self
            .walk()?
            .or(unlike_calls)
            .or_else(|| compare_printed(events)))
    }

    /// Walks both heaps breadth first from what is pending, up to the first values that differ.
    fn walk(&mut self) -> Result<Option<Unlike>, Abrupt> {
        while let Some(reached) = self.pending.pop_front() {
            self.sides[0].spend_on_cells(64)?;
            if let Some(unlike) = self.compare(reached)? {
                return Ok(Some(unlike));
            }
        }
        Ok(None)
    }

    /// The texts of the two values, if they are known and differ.
    fn unlike_texts(&mut self, reached: Reached) -> Option<Unlike> {
        let old = self.show(0, reached.values[0], reached.descriptor)?;
        let new = self.show(1, reached.values[1], reached.descriptor)?;
        if old == new {
            return None;
        }
        Some((reached.path, [old, new]))
    }

    fn compare(&mut self, reached: Reached) -> Result<Option<Unlike>, Abrupt> {
        let values = reached.values;
        let [Ok(old), Ok(new)] = [0, 1].map(|side| self.sides[side].heap.get(values[side])) else {
            return Ok(self.unlike_texts(reached));
        };
        let numbers =
            [0, 1].map(|side| self.inputs[side].iter().position(|&it| it == values[side]));
        let is_hidden =
            |side: usize, object| numbers[side].is_none() && self.is_hidden(side, object);
        if is_hidden(0, old) || is_hidden(1, new) {
            return Ok(None);
        }
        let classes = [old.class.clone(), new.class.clone()];
        let is_value = [old, new].into_iter().any(counts_by_text);
        let are_details = classes.iter().all(|class| views::is_detail_of_jdk(class));
        // A view makes its array anew each time.
        let is_copy = matches!(reached.path, Path::Sorted(_))
            || matches!(reached.path, Path::View(..)) && old.element_type().is_some();
        let has_identity = !is_copy && views::has_identity(&classes[0]);
        let is_other_class = classes[0].name != classes[1].name && !are_details;
        if is_value || is_other_class || has_identity && numbers[0] != numbers[1] {
            return Ok(self.unlike_texts(reached));
        }
        let path = Rc::new(reached.path);
        if has_identity && let Some(unlike) = self.compare_identities(values, &path) {
            return Ok(Some(unlike));
        }
        if self.visited.insert(values) {
            self.reach_parts(values, &path)?;
        }
        Ok(None)
    }

    fn compare_identities(&mut self, values: [Datum; 2], path: &Rc<Path>) -> Option<Unlike> {
        let (earlier, answers) = match [0, 1].map(|side| self.seen[side].get(&values[side])) {
            [None, None] => {
                for (paths, value) in self.seen.iter_mut().zip(values) {
                    paths.insert(value, path.clone());
                }
                return None;
            }
            [Some(first), Some(second)] if Rc::ptr_eq(first, second) => return None,
            [Some(earlier), _] => (earlier, ["true", "false"]),
            [None, Some(earlier)] => (earlier, ["false", "true"]),
        };
        Some((
            Path::Same(earlier.clone(), path.clone()),
            answers.map(String::from),
        ))
    }

    /// Goes on to the elements, fields or views of two objects that are alike so far.
    fn reach_parts(&mut self, values: [Datum; 2], path: &Rc<Path>) -> Result<(), Abrupt> {
        let old = self.sides[0].heap.get(values[0])?.clone();
        let new = self.sides[1].heap.get(values[1])?.clone();
        self.sides[0].spend_on_cells(old.cells.len())?;
        if let Some(element) = old.element_type() {
            let lengths = [&old, &new].map(|array| Datum::int(array.cells.len() as i32));
            self.reach(Path::Length(path.clone()), "I", lengths);
            for (index, (&old, &new)) in old.cells.iter().zip(&new.cells).enumerate() {
                self.reach(Path::Element(path.clone(), index), element, [old, new]);
            }
        }
        if !matches!((&old.kind, &new.kind), (Kind::Instance, Kind::Instance)) {
            return Ok(());
        }
        for field in old
            .class
            .instance_fields
            .iter()
            .filter(|it| it.origin != Origin::Jdk)
        {
            if self.is_declared(&field.member)
                && let Some(other) = self.sides[1].classes.field(&field.member)
            {
                let object = values[1];
                let held = [
                    old.cells[field.slot],
                    self.sides[1].heap.read(Cell {
                        object,
                        slot: other.slot,
                    })?,
                ];
                let descriptor = field.member.descriptor.as_str();
                self.reach(Path::Field(path.clone(), field.member), descriptor, held);
            }
        }
        for view in views::views_of(&old.class) {
            if let Some(seen) = self.look(values, view)? {
                self.reach(Path::View(path.clone(), view), view.result(), seen);
            }
        }
        if views::ELEMENTS.applies_to(&old.class)
            && let Some(arrays) = self.look(values, &views::ELEMENTS)?
        {
            if views::has_order(&old.class) && views::has_order(&new.class) {
                self.reach(
                    Path::View(path.clone(), &views::ELEMENTS),
                    REFERENCE,
                    arrays,
                );
            } else {
                self.reach_sorted(arrays, Rc::new(Path::Sorted(path.clone())))?;
            }
        }
        Ok(())
    }

    /// What a view gives on each side, unless the program overrides it, or it cannot be run.
    fn look(&mut self, objects: [Datum; 2], view: &View) -> Result<Option<[Datum; 2]>, Abrupt> {
        let old = look(&mut self.sides[0], objects[0], view)?;
        let new = look(&mut self.sides[1], objects[1], view)?;
        Ok(old.zip(new).map(<[Datum; 2]>::from))
    }

    /// Pairs the elements of two collections without an order by their texts, or those of their keys.
    fn reach_sorted(&mut self, arrays: [Datum; 2], path: Rc<Path>) -> Result<(), Abrupt> {
        let mut sorted: [Vec<(Option<String>, Datum)>; 2] = Default::default();
        for (side, sorted) in sorted.iter_mut().enumerate() {
            for element in self.sides[side].heap.get(arrays[side])?.cells.clone() {
                let key = look(&mut self.sides[side], element, &views::KEY)?.unwrap_or(element);
                sorted.push((self.show(side, key, REFERENCE), element));
            }
            sorted.sort();
        }
        let lengths = sorted.each_ref().map(|it| Datum::int(it.len() as i32));
        self.reach(Path::Length(path.clone()), "I", lengths);
        let is_strict = |sorted: &Vec<(Option<String>, Datum)>| {
            sorted.iter().all(|(text, _)| text.is_some()) && sorted.is_sorted_by(|a, b| a.0 < b.0)
        };
        if sorted.iter().all(is_strict) {
            for (index, (&(_, old), &(_, new))) in sorted[0].iter().zip(&sorted[1]).enumerate() {
                self.reach(Path::Element(path.clone(), index), REFERENCE, [old, new]);
            }
        }
        Ok(())
    }

    /// The first calls of stubs that differ. The arguments of those before them become pending.
    fn compare_calls(&mut self, events: &[Vec<Event>; 2]) -> Option<Unlike> {
        let mut calls = events.each_ref().map(|events| {
            events.iter().filter_map(|event| match event {
                Event::Call(method, arguments) => Some((method, arguments)),
                Event::Print(..) => None,
            })
        });
        for position in 0.. {
            let next = calls.each_mut().map(Iterator::next);
            let [old, new] = [0, 1].map(|side| match next[side] {
                Some((method, arguments)) => {
                    let stub = self.show(side, arguments[0], "").unwrap_or_default();
                    format!("{stub}.{}{}", method.name, method.descriptor)
                }
                None => "nothing".into(),
            });
            if old != new {
                return Some((Path::Call(position), [old, new]));
            }
            let ((method, old), (_, new)) = next[0].zip(next[1])?;
            let (parameters, _) = pegjava_classfile::descriptor_parts(method.descriptor.as_str())?;
            for (number, descriptor) in parameters.into_iter().enumerate() {
                let values = [old[number + 1], new[number + 1]];
                self.reach(Path::Argument(position, number), descriptor, values);
            }
        }
        None
    }

    /// Whether both programs' sources have the field.
    fn is_declared(&mut self, field: &Member) -> bool {
        flags_of_field(self.sides, field).is_some_and(|flags| flags & access::SYNTHETIC == 0)
    }

    /// Whether the two sides may mean different classes by this name. The method's own class is taken
    /// to be the same.
    fn may_be_renumbered(&self, class: Name) -> bool {
        is_numbered(class) && class != self.subject.class
    }

    /// Whether the object's class is one whose name a compiler chooses, so that it shows no
    /// difference.
    fn is_hidden(&self, side: usize, object: &Object) -> bool {
        let class = match object.kind {
            Kind::Lambda(_) => return true,
            Kind::Mirror(name) => name,
            _ if object.class.inherits_from("java/lang/Enum") => return false,
            _ => object.class.name,
        };
        let Some(unit) = element_class(class).and_then(|it| self.programs[side].unit(it)) else {
            return false;
        };
        unit.is_synthetic() || self.may_be_renumbered(unit.class.name)
    }
}

/// Whether nothing is to be seen of two values: one is not known, or they are the same number.
fn is_settled(values: [Datum; 2]) -> bool {
    let [old, new] = values;
    is_unknown(old) || is_unknown(new) || old == new && old.as_const().is_some()
}

/// Whether the object is a string, builder, box, class or enum constant, whose text says it all.
fn counts_by_text(object: &Object) -> bool {
    object.class.is_value
        || matches!(object.kind, Kind::Mirror(_))
        || object.class.name == "java/lang/StringBuilder"
        || object.class.inherits_from("java/lang/Enum")
}

fn look(sandbox: &mut Sandbox, object: Datum, view: &View) -> Result<Option<Datum>, Abrupt> {
    let Ok(class) = sandbox.heap.get(object).map(|it| it.class.clone()) else {
        return Ok(None);
    };
    if !view.applies_to(&class) {
        return Ok(None);
    }
    let method = view.member();
    let selected = sandbox.classes.select(class.name, &method);
    if selected.is_none_or(|it| it.class.origin != Origin::Jdk) {
        return Ok(None);
    }
    Ok(tolerated(sandbox.call(&method, false, &[object]))?.flatten())
}

fn compare_printed(events: &[Vec<Event>; 2]) -> Option<Unlike> {
    let printed = |events: &Vec<Event>, wanted: Stream| {
        let mut all = Vec::new();
        for event in events {
            match event {
                Event::Print(stream, text) if *stream == wanted => all.extend(text.as_ref()?),
                _ => {}
            }
        }
        Some(quoted(all))
    };
    Stream::ALL.into_iter().find_map(|stream| {
        let texts = [printed(&events[0], stream)?, printed(&events[1], stream)?];
        if texts[0] == texts[1] {
            return None;
        }
        Some((Path::Printed(stream), texts))
    })
}
