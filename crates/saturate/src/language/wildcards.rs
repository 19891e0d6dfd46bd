//! Finds the classes that a file's `import some.package.*;` stand for.

use super::lexer::{Kind, tokenize};
use super::library::Library;
use super::mistake::{Mistake, mistake};
use super::syntax::Word;
use rustc_hash::FxHashSet;

/// Says whether there is a class of this name, as the JVM spells it.
pub type HasClass<'a> = &'a dyn Fn(&str) -> bool;

impl Library {
    /// Imports each class that `text` names without a package, and that one of `packages` has.
    /// As in Java, an import by name comes first, and so does a class without a package.
    pub fn import_from(
        &mut self,
        packages: &[Word],
        text: &str,
        has_class: HasClass,
    ) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        let mut seen = FxHashSet::default();
        for pair in tokenize(text).windows(2) {
            let token = pair[1];
            let is_simple_name = token.kind == Kind::Word
                && token.text.starts_with(char::is_uppercase)
                && pair[0].text != ".";
            if is_simple_name && seen.insert(token.text) {
                let name = Word {
                    text: token.text.into(),
                    span: token.span,
                };
                mistakes.extend(self.import_one(&name, packages, has_class).err());
            }
        }
        mistakes
    }

    fn import_one(
        &mut self,
        name: &Word,
        packages: &[Word],
        has_class: HasClass,
    ) -> Result<(), Mistake> {
        if self.class(&name.text) != name.text || has_class(&name.text) {
            return Ok(());
        }
        let mut found: Vec<_> = packages
            .iter()
            .map(|package| format!("{}.{}", package.text, name.text))
            .filter(|qualified| has_class(&self.class(qualified)))
            .collect();
        found.sort();
        found.dedup();
        match &found[..] {
            [] => {}
            [only] => self.import(only),
            [first, second, ..] => {
                let message = format!("this may be `{first}` or `{second}`");
                return mistake(name.span, message, "import the one that you mean by name");
            }
        }
        Ok(())
    }
}
