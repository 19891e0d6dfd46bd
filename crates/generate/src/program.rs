//! A generated method in either language, and how a batch of them becomes classes.

use crate::bytecode::{self, BytecodeMethod};
use crate::choices::Chooser;
use crate::java;
use crate::jvm::Jvm;
use std::collections::BTreeMap;
use std::fmt;
use std::io::{Error, Result};
use std::path::Path;

/// What a generator writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    /// Java with arithmetic, control flow, fields, arrays and exceptions.
    Java,
    /// Java that uses strings, streams, collections and small objects.
    Idioms,
    /// Java that calls itself, and a library that has axioms.
    Calls,
    /// Java with lambdas, method references, concatenations and records.
    Sites,
    /// The same with pattern switches, for javac 21 or later.
    Patterns,
    /// Verifiable bytecode that javac would never write.
    Bytecode,
}

/// The body of a generated method.
#[derive(Debug, Clone)]
pub enum Code {
    /// The members of a subclass of `Node`, among them the method.
    Java(String),
    /// Instructions, which are assembled without javac.
    Bytecode(BytecodeMethod),
}

/// One method. It takes the arguments that `World` supplies.
#[derive(Debug, Clone)]
pub struct Program {
    /// The method's name, which must differ from the others in its batch.
    pub name: String,
    /// What the method does.
    pub code: Code,
}

impl Program {
    /// Generates the method `m<seed>`. The same language and seed always give the same method.
    pub fn from_seed(language: Language, seed: u64) -> Program {
        Program::generate(language, &mut Chooser::random(seed), format!("m{seed}"))
    }

    pub(crate) fn generate(language: Language, chooser: &mut Chooser, name: String) -> Program {
        let code = match language {
            Language::Java => Code::Java(java::method(&java::SHAPES, chooser, &name, true).source),
            Language::Idioms => {
                Code::Java(java::method(&java::IDIOMS, chooser, &name, true).source)
            }
            Language::Calls => Code::Java(java::method(&java::CALLS, chooser, &name, true).source),
            Language::Sites => Code::Java(java::method(&java::SITES, chooser, &name, true).source),
            Language::Patterns => {
                Code::Java(java::method(&java::PATTERNS, chooser, &name, true).source)
            }
            Language::Bytecode => Code::Bytecode(bytecode::method(chooser)),
        };
        Program { name, code }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.code {
            Code::Java(source) => out.write_str(source),
            Code::Bytecode(BytecodeMethod {
                version,
                result,
                body,
            }) => {
                write!(out, "class version {version}, result {result}\n{body}")
            }
        }
    }
}

/// Writes the programs and the support classes into `folder`. Returns each program's class.
pub(crate) fn write_classes(
    jvm: &Jvm,
    programs: &[&Program],
    per_class: usize,
    folder: &Path,
) -> Result<Vec<String>> {
    let mut by_version: BTreeMap<Option<u16>, Vec<usize>> = BTreeMap::new();
    for (index, program) in programs.iter().enumerate() {
        let version = if let Code::Bytecode(method) = &program.code {
            Some(method.version)
        } else {
            None
        };
        by_version.entry(version).or_default().push(index);
    }
    let mut classes = vec![String::new(); programs.len()];
    let mut sources = Vec::new();
    for members in by_version
        .values()
        .flat_map(|indexes| indexes.chunks(per_class))
    {
        let class = format!("Case{}", members[0]);
        let mut source = String::new();
        let mut methods = Vec::new();
        for &index in members {
            classes[index].clone_from(&class);
            match &programs[index].code {
                Code::Java(text) => source += text,
                Code::Bytecode(method) => methods.push((programs[index].name.as_str(), method)),
            }
        }
        if methods.is_empty() {
            sources.push((class.clone(), java::class(&class, &source)));
        } else {
            let bytes = bytecode::class(&class, &methods).map_err(Error::other)?;
            std::fs::write(folder.join(format!("{class}.class")), bytes)?;
        }
    }
    jvm.copy_support(folder)?;
    jvm.compile(&sources, folder, &["-nowarn", "-g"])?;
    Ok(classes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::choices::Tape;
    use clap::ValueEnum;
    use pegjava_classfile::{Class, verify};

    #[test]
    fn replaying_a_tape_gives_the_same_program() {
        for &language in Language::value_variants() {
            for seed in 0..10 {
                let mut chooser = Chooser::random(seed);
                let drawn = Program::generate(language, &mut chooser, "m".into());
                let mut chooser = Chooser::replaying(chooser.finish());
                let replayed = Program::generate(language, &mut chooser, "m".into());
                assert_eq!(drawn.to_string(), replayed.to_string());
            }
        }
    }

    #[test]
    fn the_empty_tape_gives_a_short_program() {
        for &language in Language::value_variants() {
            let mut chooser = Chooser::replaying(Tape::default());
            let simplest = Program::generate(language, &mut chooser, "m".into());
            let lengths = (0..10).map(|seed| Program::from_seed(language, seed).to_string().len());
            assert!(simplest.to_string().len() < lengths.max().unwrap());
        }
    }

    #[test]
    fn generated_bytecode_verifies() {
        for seed in 0..30 {
            let generated = bytecode::method(&mut Chooser::random(seed));
            let bytes = bytecode::class("Case", &[("m", &generated)]).unwrap();
            let class = Class::parse_any_version(&bytes).unwrap();
            let method = class.methods.last().unwrap();
            // The verifier takes no subroutines, which only old versions may have.
            if generated.version >= 51 {
                assert!(
                    verify(&generated.body, method, generated.version).is_ok(),
                    "seed {seed}"
                );
            }
        }
    }
}
