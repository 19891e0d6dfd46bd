//! Types with their type arguments, which say what a list or a function should hold or return.

use pegjava_classfile::{Attributes, Class, Name, OBJECT, descriptor_of, descriptor_parts};
use pegjava_sandbox::{Classes, Field, LoadedMethod, class_in};
use std::rc::Rc;

/// Bad input could nest type arguments without end.
const DEEPEST: usize = 16;

/// A type as the source has it.
#[derive(Clone, PartialEq)]
pub(super) struct JavaType {
    /// Its erasure.
    pub descriptor: Name,
    /// The type arguments. Those of an array are its elements'.
    pub arguments: Rc<[JavaType]>,
    /// It stands for a type variable that nothing has fixed, so a value may not suit the code.
    pub is_guess: bool,
}

impl JavaType {
    pub fn erased(descriptor: &str) -> JavaType {
        JavaType {
            descriptor: descriptor.into(),
            arguments: Rc::default(),
            is_guess: false,
        }
    }

    pub fn of_class(class: Name) -> JavaType {
        JavaType::erased(&descriptor_of(class))
    }

    fn guess(class: Name) -> JavaType {
        JavaType {
            is_guess: true,
            ..JavaType::of_class(class)
        }
    }

    /// The class or array class. A primitive type has none.
    pub fn class(&self) -> Option<Name> {
        class_in(&self.descriptor)
    }

    /// The type with another erasure.
    pub fn with_descriptor(&self, descriptor: &str) -> JavaType {
        JavaType {
            descriptor: descriptor.into(),
            ..self.clone()
        }
    }

    /// The type of an array's elements.
    pub fn element(&self) -> Option<JavaType> {
        Some(self.with_descriptor(self.descriptor.strip_prefix('[')?))
    }
}

/// The types of a method's parameters and result.
pub(super) struct MethodType {
    pub parameters: Vec<JavaType>,
    pub result: JavaType,
}

/// Reads a generic signature (JVMS 4.7.9.1).
#[derive(Default)]
struct Reader {
    rest: &'static str,
    /// What each type variable stands for. A later one hides an earlier.
    variables: Vec<(&'static str, JavaType)>,
}

impl Reader {
    /// A reader that knows the variables of a class, which stand for `arguments` if they are given.
    fn within(class: &Class, arguments: &[JavaType]) -> Reader {
        let mut reader = Reader {
            rest: signature_in(&class.attributes, class).unwrap_or_default(),
            variables: Vec::new(),
        };
        reader.formals();
        if reader.variables.len() == arguments.len() {
            for ((_, meaning), argument) in reader.variables.iter_mut().zip(arguments) {
                // A wildcard says less than the bound does.
                if *argument != JavaType::guess(OBJECT.into()) {
                    *meaning = argument.clone();
                }
            }
        }
        reader
    }

    fn skip(&mut self, symbol: char) -> bool {
        let rest = self.rest.strip_prefix(symbol);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn name(&mut self, ends: &[char]) -> Option<&'static str> {
        let (name, rest) = self.rest.split_at(self.rest.find(ends)?);
        self.rest = rest;
        Some(name)
    }

    /// Reads the declarations of type variables. Each stands for its first bound.
    fn formals(&mut self) -> Option<()> {
        if !self.skip('<') {
            return Some(());
        }
        while !self.skip('>') {
            let name = self.name(&[':'])?;
            let mut bounds = Vec::new();
            while self.skip(':') {
                if !self.rest.starts_with(':') {
                    bounds.push(self.read(0)?);
                }
            }
            let bound = JavaType {
                is_guess: true,
                ..bounds.into_iter().next()?
            };
            self.variables.push((name, bound));
        }
        Some(())
    }

    fn read(&mut self, depth: usize) -> Option<JavaType> {
        let (first, rest) = self.rest.split_at_checked(1)?;
        self.rest = rest;
        match first {
            _ if depth > DEEPEST => None,
            "+" | "-" => self.read(depth + 1),
            "*" => Some(JavaType::guess(OBJECT.into())),
            "[" => {
                let element = self.read(depth + 1)?;
                Some(element.with_descriptor(&format!("[{}", element.descriptor)))
            }
            "T" => {
                let name = self.name(&[';'])?;
                self.skip(';');
                let known = self.variables.iter().rfind(|(own, _)| *own == name);
                Some(known.map_or_else(|| JavaType::guess(OBJECT.into()), |(_, it)| it.clone()))
            }
            "L" => self.class_type(depth),
            primitive => Some(JavaType::erased(primitive)),
        }
    }

    fn class_type(&mut self, depth: usize) -> Option<JavaType> {
        let mut names = Vec::new();
        loop {
            names.push(self.name(&['<', '.', ';'])?);
            let mut arguments = Vec::new();
            if self.skip('<') {
                while !self.skip('>') {
                    arguments.push(self.read(depth + 1)?);
                }
            }
            if self.skip(';') {
                return Some(JavaType {
                    arguments: arguments.into(),
                    ..JavaType::of_class(names.join("$").into())
                });
            }
            self.skip('.');
        }
    }

    fn method_type(&mut self) -> Option<MethodType> {
        self.formals()?;
        self.skip('(');
        let mut parameters = Vec::new();
        while !self.skip(')') {
            parameters.push(self.read(0)?);
        }
        let result = self.read(0)?;
        Some(MethodType { parameters, result })
    }
}

fn signature_in(attributes: &Attributes, class: &Class) -> Option<&'static str> {
    let (_, content) = attributes.iter().find(|(name, _)| *name == "Signature")?;
    let index = u16::from_be_bytes(*content.first_chunk()?);
    Some(class.pool.text(index).ok()?.as_str())
}

/// The generic type if its values fit the descriptor, which no JVM checks.
fn refined(descriptor: &str, generic: Option<JavaType>, classes: &mut Classes) -> JavaType {
    let mut fits = |generic: &JavaType| match (generic.class(), class_in(descriptor)) {
        (Some(class), Some(wider)) => classes.is_subtype(class, wider) == Some(true),
        _ => false,
    };
    match generic {
        Some(generic) if fits(&generic) => generic,
        _ => JavaType::erased(descriptor),
    }
}

/// The type of a method, in an instance of its class with these type arguments.
pub(super) fn type_of_method(
    method: &LoadedMethod,
    arguments: &[JavaType],
    classes: &mut Classes,
) -> Option<MethodType> {
    let file = method.class.file.as_ref()?;
    let declared = method.declaration();
    let (parameters, result) = descriptor_parts(declared.descriptor.as_str())?;
    let generic = signature_in(&declared.attributes, file).and_then(|signature| {
        let mut reader = Reader::within(file, arguments);
        reader.rest = signature;
        reader.method_type()
    });
    let (mut generic_parameters, generic_result) = match generic {
        Some(generic) => (generic.parameters, Some(generic.result)),
        None => (Vec::new(), None),
    };
    // A signature leaves out the parameters that a compiler has put in front.
    let mut types = Vec::new();
    for descriptor in parameters.into_iter().rev() {
        types.push(refined(descriptor, generic_parameters.pop(), classes));
    }
    types.reverse();
    Some(MethodType {
        parameters: types,
        result: refined(result, generic_result, classes),
    })
}

/// The type of a field, in an instance of its class with these type arguments.
pub(super) fn type_of_field(
    field: &Field,
    arguments: &[JavaType],
    classes: &mut Classes,
) -> JavaType {
    let member = field.member;
    let generic = classes.load(member.class).and_then(|owner| {
        let file = owner.file.as_ref()?;
        let position = file.fields.iter().position(|it| it.name == member.name)?;
        let signature = signature_in(&file.field_attributes[position], file)?;
        let mut reader = Reader::within(file, arguments);
        reader.rest = signature;
        reader.read(0)
    });
    refined(&member.descriptor, generic, classes)
}

#[cfg(test)]
mod tests {
    use super::{JavaType, Reader};

    fn spelled(ty: &JavaType) -> String {
        let arguments: String = ty.arguments.iter().map(spelled).collect();
        let mark = if ty.is_guess { "?" } else { "" };
        format!("{mark}{}<{arguments}>", ty.descriptor)
    }

    fn parameters(signature: &'static str) -> Option<Vec<String>> {
        let mut reader = Reader {
            rest: signature,
            variables: Vec::new(),
        };
        Some(
            reader
                .method_type()?
                .parameters
                .iter()
                .map(spelled)
                .collect(),
        )
    }

    #[test]
    fn a_variable_stands_for_its_bound_and_a_wildcard_for_its_own() {
        let read = parameters("<T::LC<TT;>;>(LM<+LS;[TT;>.E<*>;[TT;I)V").unwrap();
        let object = "?Ljava/lang/Object;<>";
        let expected = [
            format!("LM$E;<{object}>"),
            format!("?[LC;<{object}>"),
            "I<>".into(),
        ];
        assert_eq!(read, expected);
    }

    #[test]
    fn a_broken_signature_is_no_signature() {
        for broken in ["(LA<", "(LA<I>x", "<T(I)V", "<T:>()V", "(é)V", ""] {
            assert_eq!(parameters(broken), None, "{broken}");
        }
    }
}
