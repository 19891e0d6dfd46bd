//! Says where two runs differ.

use super::views::View;
use pegjava_classfile::{Member, Name};
use pegjava_sandbox::Stream;
use std::rc::Rc;

/// A way to a value after the call.
#[derive(Clone)]
pub(super) enum Path {
    Result,
    Thrown,
    Input(usize),
    Static(Member),
    Field(Rc<Path>, Member),
    Element(Rc<Path>, usize),
    Length(Rc<Path>),
    View(Rc<Path>, &'static View),
    /// The elements of a collection, in the order of their texts.
    Sorted(Rc<Path>),
    /// Whether two ways lead to one object.
    Same(Rc<Path>, Rc<Path>),
    /// The stub and the method of a call of a stub, by its position among all such calls.
    Call(usize),
    /// An argument of such a call.
    Argument(usize, usize),
    Printed(Stream),
}

impl Path {
    /// The way that this one continues by a step into an object.
    pub fn holder(&self) -> Option<&Path> {
        match self {
            Path::Field(holder, _)
            | Path::Element(holder, _)
            | Path::Length(holder)
            | Path::View(holder, _) => Some(holder),
            _ => None,
        }
    }

    /// Whether it leads into an object of the input, or through a field that is named as a cache.
    pub fn is_internal(&self) -> bool {
        let is_cache = |name: Name| name.to_lowercase().contains("cache");
        match self {
            Path::Input(_) => true,
            Path::Static(field) => is_cache(field.class) || is_cache(field.name),
            Path::Field(_, field) if is_cache(field.name) => true,
            _ => self.holder().is_some_and(Path::is_internal),
        }
    }
}

/// Where two runs differ.
#[derive(Clone)]
pub(super) struct Difference {
    /// How each has ended, such as `returns 3`.
    pub endings: [String; 2],
    /// The way to a value that the endings do not show, and what each side has there.
    pub detail: Option<(Path, [String; 2])>,
    /// It lies inside an operand or a cache, or in whether the result is an operand itself.
    pub is_internal: bool,
    pub style: Style,
}

/// How the values of one witness are spelled.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// Floats are rounded, since their last bits may be others on a real JVM.
    pub is_approximate: bool,
    /// The results are known, and so are part of the outcomes.
    pub shows_result: bool,
}
