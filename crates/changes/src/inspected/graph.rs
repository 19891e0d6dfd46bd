//! The graph of where an application's references come from.

use pegjava_classfile::{Class, ClassLookup, Member, Name, OBJECT, Selector, Type};
use rustc_hash::FxHashMap;

/// The packages whose interfaces have so many uses that a value's type says nothing of its origin.
const COMMON_PACKAGES: [&str; 3] = ["java/", "kotlin/", "scala/"];
/// The types under which a class or its name is passed around.
const CLASS_TYPES: [&str; 4] = [
    "java/lang/Class",
    "java/lang/String",
    "java/lang/reflect/AnnotatedElement",
    "java/lang/reflect/Type",
];

/// The number of a field or method in the [`Index`].
pub(super) type MemberId = u32;

/// A place that holds references.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(pub MemberId, pub Spot);

/// A place in a field or method.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Spot {
    /// The value of the field, or the result of the method.
    Value,
    /// The parameter at this position, where a receiver is not counted.
    Parameter(u16),
    /// The local variable in this slot.
    Local(u16),
    /// What this instruction pushes.
    Pushed(u32),
    /// The lambda that this instruction makes.
    Lambda(u32),
    /// An operand where paths meet, by the instruction and the height on the stack.
    Merged(u32, u16),
    /// What the lambda of this instruction is called with.
    Argument(u32),
}

/// What the type of a value lets it be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    /// Its type is `Object`.
    Any,
    /// A class, or the name of one.
    ClassOrName,
    /// An instance of an interface such as `Runnable` or `List`.
    CommonInterface,
    /// An instance of this interface, which has a narrower purpose.
    Interface(Name),
    /// An array of such instances.
    ArrayOf(Name),
    /// Another array, or a collection of the JDK.
    Container,
}

impl Sort {
    /// There is none for a type that has no part in the search.
    pub fn of(value_type: Type, hierarchy: &dyn ClassLookup) -> Option<Sort> {
        let Type::Object(name) = value_type else {
            return None;
        };
        if let Some(element) = value_type.element() {
            return match Sort::of(element, hierarchy)? {
                Sort::Interface(interface) => Some(Sort::ArrayOf(interface)),
                _ => Some(Sort::Container),
            };
        }
        if name == OBJECT {
            return Some(Sort::Any);
        }
        if CLASS_TYPES.contains(&name.as_str()) {
            return Some(Sort::ClassOrName);
        }
        if !hierarchy.find(name)?.is_interface() {
            return is_container(name).then_some(Sort::Container);
        }
        if is_common(name) {
            return Some(Sort::CommonInterface);
        }
        Some(Sort::Interface(name))
    }
}

fn is_common(class: Name) -> bool {
    COMMON_PACKAGES.iter().any(|it| class.starts_with(it))
}

/// Whether the class of the JDK may give back the objects that it was given.
pub(super) fn is_container(class: Name) -> bool {
    match class.strip_prefix("java/util/") {
        Some(rest) => !rest.starts_with("function/") && !rest.starts_with("logging/"),
        None => class == "java/lang/Iterable" || class == "java/lang/ThreadLocal",
    }
}

/// A node with the type that it has at one use.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub node: Node,
    pub sort: Sort,
}

/// How a node depends on an operand.
#[derive(Clone, Copy)]
pub(super) enum Link {
    /// It may be the operand.
    Same,
    /// It may be an element of the operand, or have the same elements.
    ElementOf,
    /// The operand may be one of its elements.
    Holds,
    /// It may be the operand's class.
    ClassOf,
}

pub(super) struct Edge {
    pub to: Node,
    pub link: Link,
    pub from: Operand,
}

/// What code may want to know of a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Question {
    /// Which class it is, if it is a class or the name of one.
    Identity,
    /// Which class it has.
    Class,
}

#[derive(Default)]
pub(super) struct Graph {
    pub edges: Vec<Edge>,
    /// Where the search starts.
    pub questions: Vec<(Operand, Question)>,
}

impl Graph {
    pub fn joined(mut self, other: Graph) -> Graph {
        self.edges.extend(other.edges);
        self.questions.extend(other.questions);
        self
    }

    /// The edges must be sorted by their targets.
    pub fn edges_to(&self, node: Node) -> impl Iterator<Item = &Edge> {
        let start = self.edges.partition_point(|edge| edge.to < node);
        let rest = self.edges[start..].iter();
        rest.take_while(move |edge| edge.to == node)
    }
}

/// Numbers the fields and methods of an application. The versions of one class share the numbers.
#[derive(Default)]
pub(super) struct Index {
    members: FxHashMap<(Name, Selector), MemberId>,
    /// Each class of the application, followed by its supertypes.
    supertypes: FxHashMap<Name, Vec<Name>>,
}

impl Index {
    pub fn new(classes: &[Class]) -> Index {
        let by_name: FxHashMap<Name, &Class> = classes.iter().map(|it| (it.name, it)).collect();
        let mut index = Index::default();
        for class in classes {
            let fields = class.fields.iter().map(|it| (it.name, it.descriptor));
            for selector in fields.chain(class.methods.iter().map(|it| it.selector())) {
                let id = index.members.len() as MemberId;
                index.members.entry((class.name, selector)).or_insert(id);
            }
            let supertypes = supertypes_among(&by_name, class.name);
            index.supertypes.insert(class.name, supertypes);
        }
        index
    }

    /// The class and its supertypes, or nothing for a class outside the application.
    pub fn supertypes(&self, class: Name) -> &[Name] {
        self.supertypes.get(&class).map_or(&[], Vec::as_slice)
    }

    /// The nearest declaration of the member in the application.
    pub fn resolve(&self, member: Member) -> Option<MemberId> {
        let mut supertypes = self.supertypes(member.class).iter();
        supertypes.find_map(|&class| self.declared_in(class, member))
    }

    /// The methods that `method` overrides, apart from those of common types.
    pub fn overridden(&self, method: Member) -> impl Iterator<Item = MemberId> {
        let above = self.supertypes(method.class).iter().skip(1);
        above
            .filter(|&&class| !is_common(class))
            .filter_map(move |&class| self.declared_in(class, method))
    }

    fn declared_in(&self, class: Name, member: Member) -> Option<MemberId> {
        let selector = (member.name, member.descriptor);
        self.members.get(&(class, selector)).copied()
    }
}

/// `start` and its supertypes, the nearest first.
fn supertypes_among(classes: &FxHashMap<Name, &Class>, start: Name) -> Vec<Name> {
    let mut found = vec![start];
    let mut next = 0;
    while let Some(name) = found.get(next) {
        next += 1;
        let Some(class) = classes.get(name) else {
            continue;
        };
        for parent in class.superclass.iter().chain(&class.interfaces) {
            if !found.contains(parent) {
                found.push(*parent);
            }
        }
    }
    found
}
