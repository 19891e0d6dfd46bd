//! Reads the mapping files of ProGuard and R8.
//!
//! ```text
//! com.acme.Vec -> a.b:
//!     double x -> a
//!     1:2:double square(double):30:31 -> b
//!     1:2:double norm():12 -> b
//!       # {"id":"com.android.tools.r8.residualsignature","signature":"()D"}
//! ```
//!
//! Lines in a row that share their range and their new name are the frames of inlined code. Only
//! the last of them is a method of the new class. A comment is about the line before it.

use crate::Error;
use crate::files::{limits, read_text};
use crate::printable;
use pegjava_classfile::{Name, Type, descriptor_parts};
use std::path::Path;

const ARROW: &str = "->";
const RESIDUAL_SIGNATURE: &str = "com.android.tools.r8.residualsignature";
const SYNTHESIZED: &str = "com.android.tools.r8.synthesized";
/// A message shows at most so many characters of a line.
const LONGEST_QUOTE: usize = 100;

/// A class, with the lines about its members. All names are spelled as class files do.
pub(super) struct MappedClass {
    pub line: usize,
    pub old: Name,
    pub new: Name,
    /// The tool has made the class up.
    pub is_synthesized: bool,
    pub members: Vec<MappedMember>,
}

/// A field, or a part of a method.
pub(super) struct MappedMember {
    pub line: usize,
    pub old: Name,
    pub new: Name,
    /// Its original descriptor, with the old names of classes.
    pub descriptor: Name,
    /// The descriptor that the new class has for it, if the file says.
    pub residual: Option<Name>,
    /// The tool has made it up, or has moved it here from another class.
    pub is_foreign: bool,
    /// It is a frame of code that was inlined into the method of a later line.
    pub is_inlined: bool,
    /// Its lines in the new method.
    range: Option<[u32; 2]>,
    /// The file gives its lines in the original too. R8 leaves them out if they are the same.
    has_old_lines: bool,
}

/// The classes of a mapping file, in its order.
pub(super) fn read(path: &Path) -> Result<Vec<MappedClass>, Error> {
    let text = read_text(path, limits::LARGEST_MAPPING)?;
    parse(&text).map_err(|cause| Error::at(path, cause))
}

fn parse(text: &str) -> Result<Vec<MappedClass>, String> {
    let mut classes: Vec<MappedClass> = Vec::new();
    let lines = text.lines().flat_map(|line| line.split('\r'));
    for (number, line) in (1..).zip(lines) {
        // Files that were joined may have a byte order mark in the middle.
        let line = line.trim_start_matches('\u{feff}').trim();
        if line.is_empty() {
            continue;
        }
        if line.starts_with('#') {
            if let Some(class) = classes.last_mut() {
                class.note_comment(line);
            }
        } else if let Some(class) = MappedClass::parse(number, line) {
            classes.push(class);
        } else if let Some(class) = classes.last_mut()
            && let Some(member) = MappedMember::parse(number, line, class.old)
        {
            class.add(member);
        } else {
            let quote: String = line.chars().take(LONGEST_QUOTE).collect();
            return Err(format!(
                "line {number} is neither a class (`old.Name -> new.Name:`) nor a member below \
                 one (`int old(int) -> new`), as ProGuard and R8 write them: {}",
                printable(&quote)
            ));
        }
    }
    Ok(classes)
}

/// A name as a class file spells it. `None` if it is empty, or more than a name.
fn name_of(written: &str) -> Option<Name> {
    let written = written.trim();
    if written.is_empty() || written.contains([';', '[', ':']) {
        return None;
    }
    Some(written.replace('.', "/").into())
}

/// The descriptor of a type as Java spells it.
fn descriptor_of(written: &str) -> Option<String> {
    let written = written.trim();
    let element = written.trim_end_matches("[]");
    let dimensions = "[".repeat((written.len() - element.len()) / "[]".len());
    let letter = match element {
        "void" => 'V',
        "boolean" => 'Z',
        "byte" => 'B',
        "char" => 'C',
        "short" => 'S',
        "int" => 'I',
        "long" => 'J',
        "float" => 'F',
        "double" => 'D',
        _ => return Some(format!("{dimensions}L{};", name_of(element)?)),
    };
    Some(format!("{dimensions}{letter}"))
}

impl MappedClass {
    fn parse(number: usize, line: &str) -> Option<MappedClass> {
        let (old, new) = line.strip_suffix(':')?.split_once(ARROW)?;
        Some(MappedClass {
            line: number,
            old: name_of(old)?,
            new: name_of(new)?,
            is_synthesized: false,
            members: Vec::new(),
        })
    }

    fn add(&mut self, member: MappedMember) {
        if let Some(previous) = self.members.last_mut() {
            // Without any old lines, they are two methods that were written on one line.
            previous.is_inlined = (previous.has_old_lines || member.has_old_lines)
                && previous.range.is_some()
                && previous.range == member.range
                && previous.new == member.new;
        }
        self.members.push(member);
    }

    /// R8 writes its comments as JSON, but not always with the same quotes.
    fn note_comment(&mut self, comment: &str) {
        let mut words = comment.split(['"', '\'']);
        let is_synthesized = comment.contains(SYNTHESIZED);
        let Some(member) = self.members.last_mut() else {
            self.is_synthesized |= is_synthesized;
            return;
        };
        member.is_foreign |= is_synthesized;
        if comment.contains(RESIDUAL_SIGNATURE) {
            let is_descriptor =
                |word: &&str| descriptor_parts(word).is_some() || Type::of_descriptor(word).is_ok();
            member.residual = words.find(is_descriptor).map(Name::from);
        }
    }
}

impl MappedMember {
    /// Reads `[FROM:TO:]TYPE [CLASS.]NAME[(TYPES)[:LINE[:LINE]]] -> NAME`.
    fn parse(number: usize, line: &str, class: Name) -> Option<MappedMember> {
        let (original, new) = line.rsplit_once(ARROW)?;
        let (head, parameters, old_lines) = match original.split_once('(') {
            Some((head, rest)) => {
                let (parameters, old_lines) = rest.split_once(')')?;
                (head, Some(parameters), old_lines.trim())
            }
            None => (original, None, ""),
        };
        let mut range = None;
        let declaration = match head.split(':').collect::<Vec<_>>()[..] {
            [declaration] => declaration,
            [first, last, declaration] => {
                range = Some([first.trim().parse().ok()?, last.trim().parse().ok()?]);
                declaration
            }
            _ => return None,
        };
        let (result, qualified) = declaration.trim().split_once(char::is_whitespace)?;
        let (owner, old) = match qualified.rsplit_once('.') {
            Some((owner, old)) => (name_of(owner)?, old),
            None => (class, qualified),
        };
        let mut descriptor = descriptor_of(result)?;
        if let Some(parameters) = parameters {
            let types = parameters.trim().split_terminator(',').map(descriptor_of);
            descriptor = format!("({}){descriptor}", types.collect::<Option<String>>()?);
        }
        Some(MappedMember {
            line: number,
            old: name_of(old)?,
            new: name_of(new)?,
            descriptor: descriptor.into(),
            residual: None,
            is_foreign: owner != class,
            is_inlined: false,
            range,
            has_old_lines: !old_lines.is_empty(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::parse;

    const FILE: &str = "# compiler: R8
p.Vec -> a.b:
# {\"id\":\"sourceFile\",\"fileName\":\"Vec.kt\"}
    p.Vec[][] rows -> a
    1:2:double p.Maths.square(double):30:31 -> b
    1:2:double norm(int,p.Vec):12 -> b
      # {\"id\":\"com.android.tools.r8.residualsignature\",\"signature\":\"(La/b;)D\"}
    7:7:void a name() -> c
    7:7:void other(int) -> c
      # {'id':'com.android.tools.r8.synthesized'}
    9:9:void sameLine() -> d
    9:9:void caller():20 -> d
";

    fn summary(text: &str) -> Vec<String> {
        let classes = parse(text).unwrap();
        assert_eq!([classes[0].old, classes[0].new], ["p/Vec", "a/b"]);
        let members = classes[0].members.iter();
        members
            .map(|it| {
                let residual = it.residual.unwrap_or_default();
                let flags = [it.is_inlined, it.is_foreign].map(u8::from);
                format!(
                    "{} {} {} {residual} {flags:?}",
                    it.old, it.descriptor, it.new
                )
            })
            .collect()
    }

    #[test]
    fn frames_and_comments_belong_to_their_lines() {
        let expected = [
            "rows [[Lp/Vec; a  [0, 0]",
            "square (D)D b  [1, 1]",
            "norm (ILp/Vec;)D b (La/b;)D [0, 0]",
            "a name ()V c  [0, 0]",
            "other (I)V c  [0, 1]",
            "sameLine ()V d  [1, 0]",
            "caller ()V d  [0, 0]",
        ];
        assert_eq!(summary(FILE), expected);
    }

    #[test]
    fn line_ends_and_spaces_do_not_matter() {
        let changes = [
            ("\n", "\r\n"),
            ("\n", "\r"),
            ("\n", " \n\n"),
            ("    ", "\t"),
            ("    ", ""),
            (",p", ", p"),
        ];
        for (old, new) in changes {
            assert_eq!(summary(&FILE.replace(old, new)), summary(FILE), "{new:?}");
        }
    }

    #[test]
    fn a_line_of_another_form_is_named() {
        for text in [
            "\nint x -> a",
            "A -> a:\nB -> b",
            "A -> a:\n  int f(int -> a",
        ] {
            assert!(
                parse(text).is_err_and(|cause| cause.starts_with("line 2 ")),
                "{text}"
            );
        }
    }
}
