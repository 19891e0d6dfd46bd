//! The default serial version of a class, which counts even its synthetic members.

use super::difference::Reach;
use super::lister::Lister;
use pegjava_classfile::{Class, access};
use sha1::{Digest, Sha1};

fn default_serial_version(class: &Class) -> i64 {
    let hash = Sha1::digest(class.serial_version_input());
    i64::from_le_bytes(std::array::from_fn(|position| hash[position]))
}

impl Lister<'_, '_, '_> {
    /// Compares the default serial versions. Objects that one side has stored cannot be read by the
    /// other if the two versions differ.
    pub(super) fn serial_version(&mut self) {
        let classes = self.units.map(|unit| &unit.class);
        // The serial version of an enum or a record is not checked.
        let is_exempt = |class: &Class| {
            class.declares_serial_version()
                || class.flags & (access::ENUM | access::MODULE) != 0
                || class.superclass.is_some_and(|it| it == "java/lang/Record")
        };
        if classes.into_iter().any(is_exempt) {
            return;
        }
        let hierarchy = self.comparison.sides[0].program.hierarchy;
        let parents = || classes[0].superclass.iter().chain(&classes[0].interfaces);
        let what = if parents().any(|&it| hierarchy.is_subtype(it, "java/io/Serializable".into())) {
            "default serialVersionUID"
        } else if parents().any(|&it| !hierarchy.is_complete(it)) {
            "default serialVersionUID, if a supertype that is not on the class path is Serializable"
        } else {
            return;
        };
        self.list.compare(
            "class",
            Reach::Behaviour,
            what,
            classes.map(|it| default_serial_version(it).to_string()),
        );
    }
}
