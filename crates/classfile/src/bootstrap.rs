//! Bootstrap methods, and what those of the JDK are known to do.
//!
//! A bootstrap method is recognized by its class and name. That is enough, because only the JDK can
//! define classes in `java.lang.invoke`.

use crate::bytes::Reader;
use crate::{Class, Constant, Insn, Loadable, Result, malformed};

/// An entry of the `BootstrapMethods` attribute.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Bootstrap {
    /// The method that links a call site, as the instruction that would call it.
    pub method: Insn,
    /// The static arguments, which follow the lookup, the name and the type.
    pub arguments: Vec<Loadable>,
}

impl Bootstrap {
    /// Whether its method is this one of `java.lang.invoke`.
    pub fn is(&self, class: &str, name: &str) -> bool {
        let Insn::Invoke(_, method) = self.method else {
            return false;
        };
        method.name == name && method.class.strip_prefix("java/lang/invoke/") == Some(class)
    }

    /// Whether its call sites are lambdas or method references.
    pub fn makes_lambda(&self) -> bool {
        self.is("LambdaMetafactory", "metafactory")
            || self.is("LambdaMetafactory", "altMetafactory")
    }

    /// Whether the lambda can be serialized, with the name of its body.
    pub fn makes_serializable_lambda(&self) -> bool {
        const FLAG_SERIALIZABLE: i32 = 1;
        let Some(Loadable::Plain(Constant::Int(flags))) = self.arguments.get(3) else {
            return false;
        };
        let is_marked = flags & FLAG_SERIALIZABLE != 0;
        is_marked && self.is("LambdaMetafactory", "altMetafactory")
    }

    /// For a string concatenation of `count` operands: the text before each, and that after the
    /// last.
    pub fn concatenated_texts(&self, count: usize) -> Option<Vec<String>> {
        /// In a recipe, this character stands for the next operand.
        const OPERAND: char = '\u{1}';
        /// In a recipe, this character stands for the next static argument.
        const CONSTANT: char = '\u{2}';
        if self.is("StringConcatFactory", "makeConcat") && self.arguments.is_empty() {
            return Some(vec![String::new(); count + 1]);
        }
        if !self.is("StringConcatFactory", "makeConcatWithConstants") {
            return None;
        }
        let mut strings = self.arguments.iter().map(|it| match it {
            Loadable::Plain(Constant::String(text)) => Some(text.as_str()),
            _ => None,
        });
        let recipe = strings.next()??;
        let mut texts = vec![String::new()];
        for character in recipe.chars() {
            match character {
                OPERAND => texts.push(String::new()),
                CONSTANT => texts.last_mut()?.push_str(strings.next()??),
                _ => texts.last_mut()?.push(character),
            }
        }
        if texts.len() != count + 1 || strings.next().is_some() {
            return None;
        }
        Some(texts)
    }
}

impl Class<'_> {
    /// The bootstrap methods, in the order by which call sites number them.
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
