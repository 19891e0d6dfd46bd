//! Finds a JDK, and reads classes from its module image.

use crate::Error;
use crate::error::AtPath;
use ristretto_jimage::Image;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// Where a JDK keeps its classes.
pub(super) enum Library {
    Image(Box<Modules>),
    /// JDK 8 has `rt.jar`.
    Jar(PathBuf),
}

pub(super) struct Modules {
    image: Image,
    names: Vec<String>,
}

/// A home that was asked for must be a JDK. Without any, nothing is assumed of the JDK's classes.
pub(super) fn open(asked: Option<&Path>) -> Result<Option<Library>, Error> {
    if let Some(home) = asked {
        return library_in(home)?
            .map(Some)
            .ok_or_else(|| Error::at(home, "is not a JDK: it has neither lib/modules nor rt.jar"));
    }
    let launcher = format!("java{}", std::env::consts::EXE_SUFFIX);
    let on_path = || {
        let java = std::env::split_paths(&std::env::var_os("PATH")?)
            .find_map(|folder| folder.join(&launcher).canonicalize().ok())?;
        Some(java.parent()?.parent()?.to_owned())
    };
    let mut homes = std::env::var_os("JAVA_HOME").map(PathBuf::from).into_iter().chain(on_path());
    Ok(homes.find_map(|home| library_in(&home).ok().flatten()))
}

fn library_in(home: &Path) -> Result<Option<Library>, Error> {
    let image = home.join("lib").join("modules");
    if !image.is_file() {
        return Ok(["jre/lib/rt.jar", "lib/rt.jar"]
            .map(|path| home.join(path))
            .into_iter()
            .find(|jar| jar.is_file())
            .map(Library::Jar));
    }
    let release = std::fs::read_to_string(home.join("release")).unwrap_or_default();
    let listed = release.lines().find_map(|line| line.strip_prefix("MODULES=")).unwrap_or("java.base");
    let names = listed.trim_matches('"').split(' ').map(String::from).collect();
    Ok(Some(Library::Image(Box::new(Modules { image: Image::from_file(&image).at(&image)?, names }))))
}

impl Modules {
    pub fn read(&self, class: &str) -> Option<Vec<u8>> {
        let in_module =
            |module: &String| Some(self.image.get_resource(&format!("/{module}/{class}.class")).ok()?.data().to_vec());
        // The reader panics on a compressed image. The class then counts as missing.
        catch_unwind(AssertUnwindSafe(|| self.names.iter().find_map(in_module))).ok().flatten()
    }
}
