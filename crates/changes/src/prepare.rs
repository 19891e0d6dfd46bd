//! Indexes an input, less the code that must stay as it is.

use crate::annotations::Annotated;
use crate::calls::{Classes, by_name, parse_all};
use crate::copied::Copied;
use crate::enabled::Enabled;
use crate::loading::Loading;
use crate::probes::Probes;
use crate::templates::Templates;
use pegjava_classfile::{Class, ClassLookup, Method, Name};
use pegjava_program::{Input, Library, Sources};
use rayon::prelude::*;

/// An unused text in each class that the laws of an application have changed. A later run leaves
/// such a class alone.
pub const APPLICATION_STAMP: &str = "pegjava:application";

/// The code that no change may touch or look into.
pub struct OffLimits {
    annotated: Annotated,
    templates: Templates,
    loading: Loading,
    copied: Copied,
    probes: Probes,
}

impl OffLimits {
    /// Looks through every class file.
    pub fn find(files: &[&[u8]]) -> OffLimits {
        OffLimits::find_among(parse_all(files)).0
    }

    /// Also gives the classes back, for further searches.
    fn find_among(parsed: Vec<Class>) -> (OffLimits, Classes) {
        let annotated = Annotated::find(&parsed);
        let templates = Templates::find(&parsed);
        let classes = by_name(parsed);
        let found = OffLimits {
            annotated,
            templates,
            loading: Loading::find(&classes),
            copied: Copied::default(),
            probes: Probes::default(),
        };
        (found, classes)
    }

    /// Like [`OffLimits::find`], for the classes of a whole application.
    pub fn find_in_application(files: &[&[u8]]) -> OffLimits {
        let (found, classes) = OffLimits::find_among(parse_all(files));
        OffLimits {
            copied: Copied::find(files),
            probes: Probes::find(&classes),
            ..found
        }
    }

    /// Whether the application may read the class as a resource, and use it without the others.
    pub fn stands_alone(&self, class: Name) -> bool {
        self.copied.contains(class)
    }

    /// Whether the application may run the method to see whether it links.
    pub fn is_probe(&self, method: &Method) -> bool {
        self.probes.contains(method)
    }

    /// Whether a loader, an agent or a security manager may run the method while a class is loaded.
    pub fn may_run_while_loading(&self, method: &Method) -> bool {
        self.loading.contains(method)
    }

    /// Whether the annotation `DoNotOptimize` covers the method.
    pub fn is_annotated(&self, method: &Method) -> bool {
        self.annotated.covers(method)
    }

    /// Why the whole class is a template for some other tool, if it is.
    pub fn template_class(&self, class: &Class) -> Option<&'static str> {
        self.templates.of_class(class)
    }

    /// Why the method is such a template, if it is.
    pub fn template_method(&self, method: &Method) -> Option<&'static str> {
        self.templates.of_method(method)
    }
}

/// What [`with_input`] indexes.
#[derive(Clone, Copy)]
pub struct Prepared<'a> {
    /// Every class file of the input.
    pub files: &'a [&'a [u8]],
    /// The input, the class path and the JDK.
    pub classes: &'a dyn ClassLookup,
    /// What the rule files declare.
    pub library: &'a Library,
    /// The code that must stay as it is.
    pub off_limits: &'a OffLimits,
    /// Says which further methods the user has left out.
    pub is_excluded: &'a (dyn Fn(&Method) -> bool + Sync),
}

/// Runs `work` on the indexed input. It is also given the classes whose code may be used.
pub fn with_input<T>(
    prepared: Prepared,
    enabled: &Enabled,
    work: impl FnOnce(&Input, &[Class]) -> T,
) -> T {
    let Prepared {
        files,
        classes,
        library,
        off_limits,
        is_excluded,
    } = prepared;
    // A round trip looks into no other method.
    let usable_files = if enabled.round_trip { &[] } else { files };
    let usable_classes: Vec<_> = usable_files
        .par_iter()
        .filter_map(|file| Class::parse(file).ok())
        .filter(|class| off_limits.template_class(class).is_none())
        .update(|class| class.pool.forget_entries())
        .collect();
    let is_usable = |method: &Method| {
        !is_excluded(method)
            && !off_limits.is_annotated(method)
            && off_limits.template_method(method).is_none()
    };
    let sources = Sources {
        files,
        usable_classes: &usable_classes,
        is_usable: &is_usable,
        stands_alone: &|class| off_limits.stands_alone(class),
    };
    let java_rules = enabled.java_rules.iter();
    let switched_on = java_rules.filter(|rule| enabled.idioms.contains(&rule.name));
    let additions: Vec<_> = switched_on.flat_map(|rule| rule.additions()).collect();
    let input =
        Input::new(sources, classes, library, enabled.reliance()).with_additions(&additions);
    work(&input, &usable_classes)
}
