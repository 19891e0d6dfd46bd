//! A generated method in either language, and how a batch of them becomes classes.

use crate::bytecode::{self, BytecodeMethod};
use crate::choices::Chooser;
use crate::{Jvm, java};
use std::collections::BTreeMap;
use std::fmt;
use std::io::{Error, Result};
use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    Java,
    /// Java that uses strings, streams, collections and small objects.
    Idioms,
    /// Java that calls itself, and a library that has axioms.
    Calls,
    Bytecode,
}

#[derive(Debug, Clone)]
pub enum Code {
    /// The members of a subclass of `Node`, among them the method.
    Java(String),
    Bytecode(BytecodeMethod),
}

/// One method. It takes the arguments that `World` supplies.
#[derive(Debug, Clone)]
pub struct Program {
    pub name: String,
    pub code: Code,
}

impl Program {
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
    let (mut classes, mut sources) = (vec![String::new(); programs.len()], Vec::new());
    for members in by_version
        .values()
        .flat_map(|indexes| indexes.chunks(per_class))
    {
        let class = format!("Case{}", members[0]);
        let (mut source, mut methods) = (String::new(), Vec::new());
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
