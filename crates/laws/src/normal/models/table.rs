//! The compiled models.

use pegjava_classfile::{Body, Class, Insn, Member, Method, Name, access};
use pegjava_program::PseudoInsn;
use std::sync::LazyLock;

const PACKAGE: &str = "models/";
/// The classes whose every method is a function. Only the bodies of the second may be read.
pub(super) const PRIMITIVES: &str = "Primitives";
pub(super) const SCANS: &str = "Scans";
/// The classes whose modelled instance methods nothing can override.
pub(super) const RECEIVERS: [&str; 12] = [
    "java/lang/String",
    "java/lang/StringBuilder",
    "java/lang/Integer",
    "java/lang/Long",
    "java/lang/Double",
    "java/lang/Float",
    "java/lang/Boolean",
    "java/lang/Character",
    "java/lang/Byte",
    "java/lang/Short",
    "java/lang/Enum",
    "java/util/Optional",
];
/// The classes that have only static methods.
const UTILITIES: [&str; 4] = [
    "java/lang/Math",
    "java/lang/StrictMath",
    "java/util/Arrays",
    "java/util/Objects",
];

macro_rules! compiled {
    ($($name:literal),*) => {
        [$(&include_bytes!(concat!("../../../../../axioms/compiled/models/", $name, ".class"))[..]),*]
    };
}

static CLASSES: LazyLock<Vec<Class<'static>>> = LazyLock::new(|| {
    let files = compiled![
        "ArraysModel",
        "BooleanModel",
        "ByteModel",
        "CharacterModel",
        "DoubleModel",
        "EnumModel",
        "FloatModel",
        "IntegerModel",
        "LocalBuilder",
        "LocalChars",
        "LocalOptional",
        "LongModel",
        "MathModel",
        "ObjectsModel",
        "OptionalModel",
        "Primitives",
        "StrictMathModel",
        "Scans",
        "ShortModel",
        "StringBuilderModel",
        "StringModel",
        "TypedArrays"
    ];
    let parse = |bytes| Class::parse(bytes).expect("a model is well formed");
    files.into_iter().map(parse).collect()
});

/// One method of the models.
#[derive(Clone, Copy)]
pub(super) struct Model {
    class: &'static Class<'static>,
    pub method: &'static Method<'static>,
}

impl Model {
    /// The method of the class with this simple name whose descriptor starts with `descriptor`.
    pub fn find(class: &str, name: &str, descriptor: &str) -> Option<Model> {
        let class = CLASSES
            .iter()
            .find(|it| it.name.strip_prefix(PACKAGE) == Some(class))?;
        let mut methods = class.methods.iter();
        let method = methods.find(|it| {
            it.is_static() && it.name == name && it.descriptor.starts_with(descriptor)
        })?;
        Some(Model { class, method })
    }

    /// The model of the JDK's method with this class, name and descriptor. A receiver is the first
    /// parameter of the descriptor.
    pub fn of_jdk(class: Name, name: Name, descriptor: &str) -> Option<Model> {
        if !RECEIVERS.contains(&class.as_str()) && !UTILITIES.contains(&class.as_str()) {
            return None;
        }
        let (_, simple_name) = class.rsplit_once('/')?;
        let model = Model::find(&format!("{simple_name}Model"), &name, descriptor)?;
        // A private method is a helper of the models.
        if model.method.flags & access::PRIVATE == 0 {
            Some(model)
        } else {
            None
        }
    }

    /// The model that a call within the models names.
    pub fn named_by(callee: Member) -> Option<Model> {
        Model::find(
            callee.class.strip_prefix(PACKAGE)?,
            &callee.name,
            &callee.descriptor,
        )
    }

    /// The model that [`Model::insn`] has made this instruction of.
    pub fn called_by(insn: &Insn) -> Option<Model> {
        let (PseudoInsn::Function | PseudoInsn::Model, name, descriptor) = PseudoInsn::of(insn)?
        else {
            return None;
        };
        let (class, name) = name.split_once('.')?;
        Model::find(class, name, &descriptor)
    }

    /// Its class's name, without the package.
    pub fn class_name(self) -> &'static str {
        &self.class.name.as_str()[PACKAGE.len()..]
    }

    pub fn is_function(self) -> bool {
        self.method.code().is_none() || [PRIMITIVES, SCANS].contains(&self.class_name())
    }

    /// The instruction that calls it. No program can name it so, since it has no class of its own.
    pub fn insn(self) -> Insn {
        let kind = if self.is_function() {
            PseudoInsn::Function
        } else {
            PseudoInsn::Model
        };
        kind.insn(
            &format!("{}.{}", self.class_name(), self.method.name),
            &self.method.descriptor,
        )
    }

    pub fn body(self) -> Option<Body> {
        self.class.body_of(self.method).ok()
    }
}

/// Whether a call within the models is to another of them.
pub(super) fn is_among_models(callee: Member) -> bool {
    callee.class.starts_with(PACKAGE)
}
