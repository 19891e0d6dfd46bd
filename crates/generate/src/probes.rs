//! Generated programs with a JVM's answers, for testing something else that runs bytecode.

use crate::choices::Chooser;
use crate::java::{self, PARAMETERS};
use crate::jvm::{Job, Jvm};
use std::io::{Error, Result};
use std::ops::Range;
use std::path::Path;

const METHODS_PER_CLASS: usize = 50;

/// A method `static long NAME(int input)`. It sets up a heap, calls one generated method, and
/// hashes the result or exception together with the heap. No state survives from an earlier call.
#[derive(Debug)]
pub struct Probe {
    /// The class that declares the probe.
    pub class: String,
    /// The name of the probe's method, which is `probe<seed>`.
    pub name: String,
    /// The generated method, which is in the same class.
    pub source: String,
    /// What the JVM returned for the inputs 0, 1 and so on.
    pub expected: Vec<i64>,
}

/// Compiles one generated method and its probe for each seed into `folder`, with all that they use.
pub fn probes(seeds: Range<u64>, folder: &Path) -> Result<Vec<Probe>> {
    let arguments = PARAMETERS.map(|(_, name)| format!("w.{name}")).join(", ");
    let mut probes = Vec::new();
    let mut sources = Vec::new();
    for seeds in seeds.collect::<Vec<_>>().chunks(METHODS_PER_CLASS) {
        let class = format!("Case{}", seeds[0]);
        let mut members = String::new();
        for &seed in seeds {
            let method = java::method(
                &java::SHAPES,
                &mut Chooser::random(seed),
                &format!("m{seed}"),
                false,
            );
            let call = format!("self.m{seed}({arguments})");
            let statement = if method.is_void {
                call
            } else {
                format!("World.note({call})")
            };
            members += &format!(
                "{}public static long probe{seed}(int input) {{\n{class} self = new {class}(0);\n\
                 World w = new World(input, self);\n\
                 try {{ {statement}; }} catch (Throwable thrown) {{ return w.digest(thrown); }}\n\
                 return w.digest(null);\n}}\n",
                method.source
            );
            let name = format!("probe{seed}");
            probes.push(Probe {
                class: class.clone(),
                name,
                source: method.source,
                expected: Vec::new(),
            });
        }
        sources.push((class.clone(), java::class(&class, &members)));
    }
    let jvm = Jvm::new()?;
    jvm.copy_support(folder)?;
    jvm.compile(&sources, folder, &["-nowarn"])?;
    let job = |probe: &Probe| Job {
        folder: folder.into(),
        class: probe.class.clone(),
        method: probe.name.clone(),
    };
    let lines = jvm.run(&probes.iter().map(job).collect::<Vec<_>>())?;
    for (probe, line) in probes.iter_mut().zip(lines) {
        let number = |text: &str| {
            text.parse()
                .map_err(|_| Error::other(format!("{}: {text}", probe.name)))
        };
        probe.expected = line.split('\t').map(number).collect::<Result<_>>()?;
    }
    Ok(probes)
}
