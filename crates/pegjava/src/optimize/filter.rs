//! `--include` and `--exclude`.

use crate::{Error, Options};
use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use pegjava_classfile::Method;

pub(super) struct Filter {
    included: GlobSet,
    excluded: GlobSet,
}

/// Packages may be written with dots or slashes, and a method after a dot, `#` or `::`.
fn dotted(name: &str) -> String {
    name.replace(['/', '#'], ".").replace("::", ".")
}

fn compile(globs: &[String]) -> Result<GlobSet, Error> {
    let mut set = GlobSetBuilder::new();
    for glob in globs {
        let plain = dotted(glob.strip_suffix(".class").unwrap_or(glob)).replace("**.", "*").replace("**", "*");
        let parsed = GlobBuilder::new(&plain).backslash_escape(true).build();
        set.add(parsed.map_err(|cause| Error::new(format!("`{glob}` is not a glob: {}", cause.kind())))?);
    }
    set.build().map_err(|cause| Error::new(cause.to_string()))
}

fn matches(set: &GlobSet, method: &Method) -> bool {
    let class = dotted(&method.class);
    set.is_match(format!("{class}.{}", method.name)) || set.is_match(class)
}

impl Filter {
    pub fn new(options: &Options) -> Result<Filter, Error> {
        Ok(Filter { included: compile(&options.include)?, excluded: compile(&options.exclude)? })
    }

    pub fn admits(&self, method: &Method) -> bool {
        (self.included.is_empty() || matches(&self.included, method)) && !self.excludes(method)
    }

    pub fn excludes(&self, method: &Method) -> bool {
        !self.excluded.is_empty() && matches(&self.excluded, method)
    }
}
