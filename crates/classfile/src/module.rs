//! What a `module-info` class says about access between modules.

use crate::bytes::Reader;
use crate::{Class, Name, Result};

const REQUIRES_TRANSITIVE: u16 = 0x20;
const REQUIRES_STATIC: u16 = 0x40;

/// A named module.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Module {
    /// The name with dots, such as `java.base`.
    pub name: Name,
    /// The modules that it depends on directly.
    pub requires: Vec<Requirement>,
    /// The packages whose public classes other modules may use.
    pub exports: Vec<Export>,
}

/// A `requires` directive.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Requirement {
    /// The name of the module that is required.
    pub module: Name,
    /// Whoever reads the requiring module reads the required one too.
    pub is_transitive: bool,
    /// The module may be absent at run time.
    pub is_static: bool,
}

/// An `exports` directive.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Export {
    /// The package's internal name, such as `java/util`.
    pub package: Name,
    /// The modules that may use the package. The list is empty if all may.
    pub targets: Vec<Name>,
}

impl Module {
    /// Whether `reader` may use the public classes of `package`. `None` stands for the unnamed
    /// module.
    pub(crate) fn exports_to(&self, package: &str, reader: Option<Name>) -> bool {
        let admits = |export: &Export| {
            export.targets.is_empty() || reader.is_some_and(|it| export.targets.contains(&it))
        };
        self.exports
            .iter()
            .any(|export| export.package == package && admits(export))
    }
}

impl Class<'_> {
    /// The module that this class describes, if it is a readable `module-info`.
    pub fn module(&self) -> Option<Module> {
        self.read_module(Reader::new(self.attribute("Module")?))
            .ok()
    }

    /// Reads the attribute up to its exports (JVMS 4.7.25).
    fn read_module(&self, mut reader: Reader) -> Result<Module> {
        let name = self.pool.module_or_package(reader.u16()?)?;
        let _flags_and_version = reader.take(4)?;
        let mut requires = Vec::new();
        for _ in 0..reader.u16()? {
            let module = self.pool.module_or_package(reader.u16()?)?;
            let flags = reader.u16()?;
            let _version = reader.u16()?;
            requires.push(Requirement {
                module,
                is_transitive: flags & REQUIRES_TRANSITIVE != 0,
                is_static: flags & REQUIRES_STATIC != 0,
            });
        }
        let mut exports = Vec::new();
        for _ in 0..reader.u16()? {
            let package = self.pool.module_or_package(reader.u16()?)?;
            let _flags = reader.u16()?;
            let targets = (0..reader.u16()?).map(|_| self.pool.module_or_package(reader.u16()?));
            exports.push(Export {
                package,
                targets: targets.collect::<Result<_>>()?,
            });
        }
        Ok(Module {
            name,
            requires,
            exports,
        })
    }
}
