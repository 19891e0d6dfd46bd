//! Spells a witness's program with the new names.
//!
//! The program finds all that it uses by reflection. So it names a class by a string, and a member
//! by three in a row: its class, its name and its descriptor.

use super::table::{Names, declaration, dotted};
use pegjava_classfile::{Name, utf16};

/// What stands between the strings that name a member.
const BETWEEN: &str = ", ";

/// Splits Java source into code and the contents of string literals, in turns.
fn split_at_quotes(line: &str) -> Vec<String> {
    let mut parts = vec![String::new()];
    let mut is_escaped = false;
    for character in line.chars() {
        if character == '"' && !is_escaped {
            parts.push(String::new());
        } else if let Some(part) = parts.last_mut() {
            part.push(character);
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    parts
}

/// The text that a literal stands for, if it may be a name.
fn unescaped(literal: &str) -> Option<String> {
    let mut parts = literal.split("\\u");
    let mut units: Vec<_> = parts.next()?.encode_utf16().collect();
    for part in parts {
        let (digits, rest) = part.split_at_checked(4)?;
        units.push(u16::from_str_radix(digits, 16).ok()?);
        units.extend(rest.encode_utf16());
    }
    String::from_utf16(&units).ok()
}

fn escaped(name: &str) -> String {
    let spelled = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ (b'"' | b'\\' | ..b' ')) => format!("\\{byte:03o}"),
        Ok(byte @ ..=b'~') => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    utf16(name).into_iter().map(spelled).collect()
}

impl Names {
    /// The program that does on the second side what `program` does on the first.
    pub(in crate::validate) fn new_program(&self, program: &str) -> String {
        program
            .split_inclusive('\n')
            .map(|line| self.new_line(line))
            .collect()
    }

    fn new_line(&self, line: &str) -> String {
        let mut parts = split_at_quotes(line);
        let mut position = 1;
        while position < parts.len() {
            let renamed = self.new_member_at(&parts[position..]).unwrap_or_else(|| {
                let new = unescaped(&parts[position]).and_then(|text| self.new_text(&text));
                vec![new.map_or(parts[position].clone(), |new| escaped(&new))]
            });
            for literal in renamed {
                parts[position] = literal;
                position += 2;
            }
        }
        parts.join("\"")
    }

    /// The three new literals, if `parts` start with a member that has changed.
    fn new_member_at(&self, parts: &[String]) -> Option<Vec<String>> {
        let [class, first, name, second, descriptor, ..] = parts else {
            return None;
        };
        if first != BETWEEN || second != BETWEEN {
            return None;
        }
        let class = Name::from(&unescaped(class)?.replace('.', "/"));
        let old = declaration(
            class,
            unescaped(name)?.into(),
            unescaped(descriptor)?.into(),
        );
        let new = self.new_member(old);
        if new == old {
            return None;
        }
        Some(vec![
            escaped(&dotted(&new.class)),
            escaped(&new.name),
            escaped(&new.descriptor),
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_and_members_get_their_new_names() {
        let mut names = Names::default();
        names.add_class("p/Größe".into(), "a/ä".into());
        names.add_member(
            "size".into(),
            declaration("a/ä".into(), "b".into(), "La/ä;".into()),
        );
        let old = r#"get("p.Gr\u00f6\u00dfe", "size", "Lp/Gr\u00f6\u00dfe;", f("\"size", "[Lp.Gr\u00f6\u00dfe;"));"#;
        let new = r#"get("a.\u00e4", "b", "La/\u00e4;", f("\"size", "[La.\u00e4;"));"#;
        assert_eq!(names.new_program(old), new);
    }
}
