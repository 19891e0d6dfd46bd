//! Finds a JDK, and reads its classes.

use super::indexed_jar::IndexedJar;
use super::jimage::Image;
use crate::Error;
use crate::error::AtPath;
use pegjava_classfile::Name;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::process::Command;

pub(super) struct Jdk {
    /// The file that holds the classes.
    pub file: PathBuf,
    library: Library,
}

enum Library {
    Image(Image),
    /// JDK 8 has `rt.jar`.
    Jar {
        jar: Box<IndexedJar>,
        packages: FxHashSet<String>,
    },
}

fn package_of(class: &str) -> Option<&str> {
    class.rsplit_once('/').map(|(package, _)| package)
}

fn launcher_on_path() -> Option<PathBuf> {
    let name = format!("java{}", std::env::consts::EXE_SUFFIX);
    let folders = std::env::var_os("PATH")?;
    std::env::split_paths(&folders)
        .map(|folder| folder.join(&name))
        .find(|file| file.is_file())
}

fn home_of(launcher: &Path) -> Option<PathBuf> {
    let real = launcher.canonicalize().ok()?;
    Some(real.parent()?.parent()?.to_owned())
}

/// Asks a launcher that only stands in for a JDK's own, as `/usr/bin/java` does on macOS, and as
/// those of version managers and of Oracle's installer for Windows do.
fn home_reported_by(launcher: PathBuf) -> Option<PathBuf> {
    let output = Command::new(launcher)
        .args(["-XX:-UsePerfData", "-XshowSettings:properties", "-version"])
        .output()
        .ok()?;
    String::from_utf8_lossy(&output.stderr)
        .lines()
        .find_map(|line| line.trim_start().strip_prefix("java.home = "))
        .map(PathBuf::from)
}

impl Jdk {
    /// Opens the JDK that was asked for, or else looks for one. Only the first can be an error:
    /// without a JDK, nothing is assumed of its classes.
    pub fn find(asked: Option<&Path>, warnings: &mut Vec<String>) -> Result<Option<Jdk>, Error> {
        if let Some(home) = asked {
            return Jdk::open(home).map(Some);
        }
        let java_home = std::env::var_os("JAVA_HOME")
            .filter(|home| !home.is_empty())
            .map(PathBuf::from);
        let launcher = launcher_on_path();
        let known = [java_home, launcher.as_deref().and_then(home_of)];
        // The launcher is started only if no other home holds a JDK.
        let reported = launcher.into_iter().filter_map(home_reported_by);
        let mut causes = String::new();
        for home in known.into_iter().flatten().chain(reported) {
            match Jdk::open(&home) {
                Ok(jdk) => return Ok(Some(jdk)),
                Err(cause) => causes += &format!(" ({cause})"),
            }
        }
        let advice = "pass --jdk or set JAVA_HOME";
        warnings.push(format!(
            "no JDK was found{causes}, so nothing is assumed of its classes; {advice}"
        ));
        Ok(None)
    }

    fn open(home: &Path) -> Result<Jdk, Error> {
        let file = home.join("lib").join("modules");
        if file.is_file() {
            let image = Image::open(&file).at(&file)?;
            // A run that cannot read this class could read no other, and would do nothing.
            if image.read("java/lang/Object").at(&file)?.is_none() {
                return Err(Error::at(&file, "has no class java.lang.Object"));
            }
            return Ok(Jdk {
                file,
                library: Library::Image(image),
            });
        }
        for file in [home.join("jre/lib/rt.jar"), home.join("lib/rt.jar")] {
            if file.is_file() {
                let jar = IndexedJar::open(&file)
                    .map_err(|cause| format!("not a readable jar: {cause}"))
                    .at(&file)?;
                let packages = jar
                    .class_names()
                    .filter_map(package_of)
                    .map(String::from)
                    .collect();
                return Ok(Jdk {
                    file,
                    library: Library::Jar {
                        jar: Box::new(jar),
                        packages,
                    },
                });
            }
        }
        Err(Error::at(
            home,
            "is not a JDK: it has neither lib/modules nor rt.jar",
        ))
    }

    pub fn has_package_of(&self, class: &str) -> bool {
        package_of(class).is_some_and(|package| match &self.library {
            Library::Image(image) => image.has_package(package),
            Library::Jar { packages, .. } => packages.contains(package),
        })
    }

    /// The name of the module that has this package.
    pub fn module_of(&self, package: &str) -> Option<Name> {
        let Library::Image(image) = &self.library else {
            return None;
        };
        image.module_of(package).map(Name::from)
    }

    /// The `module-info` class of a module.
    pub fn read_descriptor(&self, module: &str) -> Option<Vec<u8>> {
        let Library::Image(image) = &self.library else {
            return None;
        };
        image.read_descriptor(module).ok()?
    }

    /// Reads a class. One that the JDK has but that cannot be read has no bytes.
    pub fn read(&self, class: &str) -> Option<Vec<u8>> {
        match &self.library {
            Library::Image(image) => image.read(class).unwrap_or(Some(Vec::new())),
            Library::Jar { jar, .. } => jar.versions(class).into_iter().next(),
        }
    }
}
