//! Renames the classes in a descriptor or a generic signature (JVMS 4.3 and 4.7.9.1).

use crate::Name;

/// Type arguments nest, and bad input could nest them without end.
const DEEPEST: usize = 255;

/// `text` with each class as `renamed` gives it. A text that is malformed stays as it is.
pub fn rename_in_signature(text: Name, renamed: &dyn Fn(Name) -> Name) -> Name {
    if !text.contains(';') {
        return text;
    }
    let mut copier = Copier {
        rest: text.as_str(),
        out: String::new(),
        renamed,
    };
    match copier.signature() {
        Some(()) => copier.out.into(),
        None => text,
    }
}

/// Copies a signature from left to right. Each method gives `None` if the text is malformed.
struct Copier<'a> {
    rest: &'a str,
    out: String,
    renamed: &'a dyn Fn(Name) -> Name,
}

impl<'a> Copier<'a> {
    fn signature(&mut self) -> Option<()> {
        if self.copy_if('<') {
            while !self.copy_if('>') {
                self.type_parameter()?;
            }
        }
        while !self.rest.is_empty() {
            self.part(0)?;
        }
        Some(())
    }

    fn type_parameter(&mut self) -> Option<()> {
        let name = self.take_until(&[':'])?;
        self.out.push_str(name);
        while self.copy_if(':') {
            while self.copy_if('[') {}
            // The bound that is a class may be left out.
            if !self.rest.starts_with(':') {
                self.part(0)?;
            }
        }
        Some(())
    }

    /// Copies a class type, a type variable, or any other single character.
    fn part(&mut self, depth: usize) -> Option<()> {
        let first = self.rest.chars().next()?;
        self.copy_if(first);
        match first {
            'L' if depth < DEEPEST => self.class_type(depth),
            'L' => None,
            'T' => {
                let variable = self.take_until(&[';'])?;
                self.out.push_str(variable);
                Some(())
            }
            _ => Some(()),
        }
    }

    fn class_type(&mut self, depth: usize) -> Option<()> {
        const ENDS: [char; 3] = ['<', '.', ';'];
        let mut class = Name::from(self.take_until(&ENDS)?);
        self.out.push_str(&(self.renamed)(class));
        loop {
            if self.copy_if('<') {
                while !self.copy_if('>') {
                    self.part(depth + 1)?;
                }
            }
            if !self.copy_if('.') {
                break;
            }
            let outer = format!("{}$", (self.renamed)(class));
            class = format!("{class}${}", self.take_until(&ENDS)?).into();
            let inner = (self.renamed)(class);
            let last_part = inner.rsplit(['$', '/']).next();
            self.out.push_str(inner.strip_prefix(&outer).or(last_part)?);
        }
        if self.copy_if(';') { Some(()) } else { None }
    }

    /// Copies the next character if it is `wanted`, and says whether it was.
    fn copy_if(&mut self, wanted: char) -> bool {
        let Some(rest) = self.rest.strip_prefix(wanted) else {
            return false;
        };
        self.rest = rest;
        self.out.push(wanted);
        true
    }

    fn take_until(&mut self, ends: &[char]) -> Option<&'a str> {
        let (taken, rest) = self.rest.split_at(self.rest.find(ends)?);
        self.rest = rest;
        if taken.is_empty() { None } else { Some(taken) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_classes_are_renamed() {
        let renamed = |class: Name| match class.as_str() {
            "a" => Name::from("p/Outer"),
            "a$b" => Name::from("p/Outer$Inner"),
            _ => class,
        };
        for (text, expected) in [
            ("([La;J)La$b;", "([Lp/Outer;J)Lp/Outer$Inner;"),
            ("<La::La;>(TLa;)V^La;", "<La::Lp/Outer;>(TLa;)V^Lp/Outer;"),
            ("La<+La;*>.b<TT;>;", "Lp/Outer<+Lp/Outer;*>.Inner<TT;>;"),
            ("La<La;", "La<La;"),
        ] {
            assert_eq!(rename_in_signature(text.into(), &renamed), expected);
        }
    }
}
