//! Which classes a command can see, for the wildcard imports of rule files.

use super::Dependencies;
use crate::files::{Application, Input};
use crate::{Error, Options};
use pegjava_classfile::{Class, Name};
use rustc_hash::FxHashSet;
use std::path::Path;

/// The classes of a command's inputs, its class path and its JDK.
pub(crate) struct ClassNames {
    own: FxHashSet<Name>,
    dependencies: Dependencies,
}

impl ClassNames {
    /// Reads the inputs. The command reports what is wrong with them when it reads them itself.
    pub fn open(options: &Options, inputs: &[&Path]) -> Result<ClassNames, Error> {
        let mut own = FxHashSet::default();
        for path in inputs {
            let input = Input::read(path, true)?;
            own.extend(names_in(&input));
            if options.app || !input.libraries()?.is_empty() {
                own.extend(names_in(Application::open(input, &mut Vec::new())?.input()));
            }
        }
        let dependencies = Dependencies::open(options, inputs, &mut Vec::new())?;
        Ok(ClassNames { own, dependencies })
    }

    /// Whether there is a class of this name, as the JVM spells it.
    pub fn has(&self, class: &str) -> bool {
        self.own.contains(&Name::from(class))
            || self.dependencies.read_from_jdk(class).is_some()
            || !self.dependencies.versions(class).is_empty()
    }
}

fn names_in(input: &Input) -> impl Iterator<Item = Name> {
    let files = input.classes.iter();
    files.filter_map(|file| Some(Class::parse_any_version(&file.bytes).ok()?.name))
}
