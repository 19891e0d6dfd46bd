//! The packs of `axioms/packs/`: rules about one library each, which are off unless named.

use crate::Options;
use pegjava_classfile::ClassLookup;
use pegjava_saturate::{Loaded, RuleFile};

/// The rule file of each pack that has one.
const TEXTS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/pack_texts.rs"));

/// The compiled rules in Java, each with the package of its pack.
const CLASSES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/pack_classes.rs"));
/// How the name of a pack's file starts in messages.
const FILE_PREFIX: &str = "<pack ";

/// The rules about one library.
#[derive(Clone, Copy)]
pub(crate) struct Pack {
    /// Its name on the command line, which is also the group of its rules.
    pub name: &'static str,
    /// A class that every version of the library has.
    landmark: &'static str,
}

pub(super) const PACKS: [Pack; 5] = [
    Pack {
        name: "java-math",
        landmark: "java/math/BigDecimal",
    },
    Pack {
        name: "java-time",
        landmark: "java/time/Instant",
    },
    Pack {
        name: "guava",
        landmark: "com/google/common/base/Joiner",
    },
    Pack {
        name: "commons-lang3",
        landmark: "org/apache/commons/lang3/StringUtils",
    },
    Pack {
        name: "slf4j",
        landmark: "org/slf4j/Logger",
    },
];

impl Pack {
    /// What messages call its rules.
    pub(super) fn file_name(self) -> String {
        format!("{FILE_PREFIX}{}>", self.name)
    }

    pub(super) fn rule_file(self) -> Option<RuleFile> {
        let (_, text) = TEXTS.iter().find(|(pack, _)| *pack == self.name)?;
        Some(RuleFile {
            name: self.file_name(),
            text: (*text).into(),
        })
    }

    pub(super) fn class_files(self) -> Vec<&'static [u8]> {
        let package = self.name.replace('-', "");
        let own = CLASSES.iter().filter(|(name, _)| *name == package);
        own.map(|&(_, bytes)| bytes).collect()
    }

    /// Puts its rules among `loaded` into its group.
    pub(super) fn claim_rules(self, loaded: &mut Loaded) {
        let file = self.file_name();
        for rule in loaded.rules.iter_mut().filter(|it| it.origin.file == file) {
            rule.group = Some(self.name.into());
            rule.is_of_pack = true;
        }
    }
}

/// Whether messages have this name for the file of a pack.
pub(crate) fn is_file_of_pack(file: &str) -> bool {
    file.starts_with(FILE_PREFIX)
}

pub(super) fn is_pack(name: &str) -> bool {
    PACKS.iter().any(|pack| pack.name == name)
}

/// The packs that `options` switch on.
pub(crate) fn chosen(options: &Options) -> Vec<Pack> {
    let is_chosen = |pack: &Pack| {
        let is_among = |names: &[String]| names.iter().any(|name| name == pack.name);
        is_among(&options.enable) && !is_among(&options.disable)
    };
    PACKS.into_iter().filter(is_chosen).collect()
}

/// Drops the warnings about single members of packs, since a version of a library may lack some. A
/// pack whose library is missing altogether gets one warning.
pub(crate) fn condense_warnings(
    options: &Options,
    classes: &dyn ClassLookup,
    warnings: &mut Vec<String>,
) {
    for pack in chosen(options) {
        let file = pack.file_name();
        warnings.retain(|warning| !warning.starts_with(&file));
        if classes.find(pack.landmark.into()).is_none() {
            warnings.push(format!(
                "the library of the pack `{}` is in neither the input, the class path nor the JDK; pass it with -cp",
                pack.name
            ));
        }
    }
}
