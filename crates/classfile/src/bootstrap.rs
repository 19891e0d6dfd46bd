//! Bootstrap methods, and the constants that they and `ldc` link.

use crate::bytes::Reader;
use crate::{CallSite, Class, Constant, Insn, Name, Result, malformed};

/// A constant by its content.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Loadable {
    Plain(Constant),
    MethodType(Name),
    /// A method handle, by the instruction that it behaves as.
    Handle(Insn),
    Dynamic(CallSite),
}

/// An entry of the `BootstrapMethods` attribute.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Bootstrap {
    pub method: Insn,
    pub arguments: Vec<Loadable>,
}

impl Bootstrap {
    /// Whether its method is this one of `java.lang.invoke`.
    pub fn is(&self, class: &str, name: &str) -> bool {
        matches!(self.method, Insn::Invoke(_, it) if it.name == name && it.class.strip_prefix("java/lang/invoke/") == Some(class))
    }

    pub fn makes_lambda(&self) -> bool {
        self.is("LambdaMetafactory", "metafactory")
            || self.is("LambdaMetafactory", "altMetafactory")
    }

    /// Whether the lambda can be serialized, with the name of its body.
    pub fn makes_serializable_lambda(&self) -> bool {
        const FLAG_SERIALIZABLE: i32 = 1;
        let is_marked = matches!(self.arguments.get(3), Some(Loadable::Plain(Constant::Int(flags))) if flags & FLAG_SERIALIZABLE != 0);
        is_marked && self.is("LambdaMetafactory", "altMetafactory")
    }

    /// For a string concatenation of `count` operands: the text before each, and that after the last.
    pub fn concatenated_texts(&self, count: usize) -> Option<Vec<String>> {
        if self.is("StringConcatFactory", "makeConcat") {
            return self
                .arguments
                .is_empty()
                .then(|| vec![String::new(); count + 1]);
        }
        let mut strings = self.arguments.iter().map(|it| match it {
            Loadable::Plain(Constant::String(text)) => Some(text.as_str()),
            _ => None,
        });
        let recipe = strings
            .next()?
            .filter(|_| self.is("StringConcatFactory", "makeConcatWithConstants"))?;
        let mut texts = vec![String::new()];
        for character in recipe.chars() {
            match character {
                '\u{1}' => texts.push(String::new()),
                '\u{2}' => texts.last_mut()?.push_str(strings.next()??),
                _ => texts.last_mut()?.push(character),
            }
        }
        (texts.len() == count + 1 && strings.next().is_none()).then_some(texts)
    }
}

impl Class<'_> {
    pub fn bootstraps(&self) -> Result<Vec<Bootstrap>> {
        let Some(content) = self.attribute("BootstrapMethods") else {
            return Ok(Vec::new());
        };
        let mut reader = Reader::new(content);
        let count = reader.u16()?;
        let read = |_| {
            let Loadable::Handle(method) = self.pool.loadable(reader.u16()?)? else {
                return malformed("a bootstrap method is no method handle");
            };
            let arguments = (0..reader.u16()?)
                .map(|_| self.pool.loadable(reader.u16()?))
                .collect::<Result<_>>()?;
            Ok(Bootstrap { method, arguments })
        };
        (0..count).map(read).collect()
    }
}
