//! A module's descriptor as the directives of its source (JVMS 4.7.25).

use pegjava_classfile::Class;

const OPEN: u16 = 0x20;
/// The flags of a `requires` that its source spells out.
const MODIFIERS: [(u16, &str); 2] = [(0x20, "transitive "), (0x40, "static ")];

struct Reader<'a> {
    class: &'a Class<'a>,
    rest: &'a [u8],
}

impl Reader<'_> {
    fn number(&mut self) -> Option<u16> {
        let (bytes, rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        Some(u16::from_be_bytes(*bytes))
    }

    /// The name of a module, a package or a class.
    fn name(&mut self) -> Option<String> {
        let index = self.number()?;
        let pool = &self.class.pool;
        let name = pool.module_or_package(index).or_else(|_| pool.class(index));
        Some(name.ok()?.replace('/', "."))
    }

    /// A list of names after a word, or nothing if it is empty.
    fn names_after(&mut self, word: &str) -> Option<String> {
        let names = (0..self.number()?)
            .map(|_| self.name())
            .collect::<Option<Vec<_>>>()?;
        if names.is_empty() {
            return Some(String::new());
        }
        Some(format!(" {word} {}", names.join(", ")))
    }
}

/// One line for the module and one for each directive, which are sorted. `None` if the class has no
/// descriptor that can be read.
pub(super) fn directives(class: &Class) -> Option<Vec<String>> {
    let rest = class.attribute("Module")?;
    let mut reader = Reader { class, rest };
    let name = reader.name()?;
    let open = if reader.number()? & OPEN != 0 {
        "open "
    } else {
        ""
    };
    let version = class.pool.text(reader.number()?).map(|it| format!("@{it}"));
    let mut lines = vec![format!(
        "{open}module {name}{}",
        version.unwrap_or_default()
    )];
    for _ in 0..reader.number()? {
        let name = reader.name()?;
        let flags = reader.number()?;
        let _version = reader.number()?;
        let set = MODIFIERS.iter().filter(|(flag, _)| flags & flag != 0);
        let modifiers: String = set.map(|(_, word)| *word).collect();
        lines.push(format!("requires {modifiers}{name}"));
    }
    for directive in ["exports", "opens"] {
        for _ in 0..reader.number()? {
            let package = reader.name()?;
            let _flags = reader.number()?;
            lines.push(format!(
                "{directive} {package}{}",
                reader.names_after("to")?
            ));
        }
    }
    for _ in 0..reader.number()? {
        lines.push(format!("uses {}", reader.name()?));
    }
    for _ in 0..reader.number()? {
        lines.push(format!(
            "provides {}{}",
            reader.name()?,
            reader.names_after("with")?
        ));
    }
    lines[1..].sort();
    Some(lines)
}
