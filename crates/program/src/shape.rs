//! Digests of a method's code.
//!
//! Reports store them, so the texts that are hashed must never change. They leave out what a
//! rebuild changes by itself: the constant pool's order, debug data, frames, and the names of
//! synthetic methods.
//!
//! No proof rests on a digest. They tie a baseline to the code that it accepts, and suggest which
//! lambdas to pair.

use crate::known::{MethodKey, Shape};
use crate::program::Program;
use crate::unit::{Located, Unit};
use pegjava_classfile::{
    CallSite, ClassInfo, Constant, Insn, Loadable, Member, Method, Name, access, named_class,
};
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};
use std::sync::Arc;

/// Dynamic constants nest, and bad input could nest them without end.
const MOST_NESTED_CONSTANTS: usize = 10_000;

impl<'a> Program<'a> {
    /// The digest of one method, and the helpers that it uses.
    pub(crate) fn shape(&self, at: Located<'a>) -> Arc<Shape> {
        let (unit, method) = at;
        let compute = || {
            let mut hasher = Hasher {
                program: self,
                unit,
                hash: Sha256::new(),
                uses: Vec::new(),
                classes: FxHashSet::default(),
                constants_left: MOST_NESTED_CONSTANTS,
            };
            hasher.method(method);
            Arc::new(Shape {
                hash: hasher.hash.finalize().into(),
                uses: hasher.uses,
            })
        };
        let key = (unit.position, method.selector());
        self.known.shapes.get_or(key, compute)
    }

    /// The digest of a method with all synthetic code that it reaches. Each helper counts by the
    /// order in which it is found, and not by its name.
    pub fn hash_with_helpers(&self, at: Located<'a>) -> [u8; 32] {
        let (unit, method) = at;
        let mut hash = Sha256::new();
        let mut reached = vec![(unit.position, method.selector())];
        let mut numbers: FxHashMap<_, u64> = reached.iter().copied().zip(0..).collect();
        let mut next = 0;
        while let Some(&(position, (name, descriptor))) = reached.get(next) {
            next += 1;
            let unit = self.unit_at(position);
            let Some(method) = unit.class.method(name, descriptor) else {
                continue;
            };
            let shape = self.shape((unit, method));
            hash.update(shape.hash);
            for &used in &shape.uses {
                let number = *numbers.entry(used).or_insert_with(|| {
                    reached.push(used);
                    reached.len() as u64 - 1
                });
                hash.update(number.to_be_bytes());
            }
        }
        hash.finalize().into()
    }
}

struct Hasher<'p, 'a> {
    program: &'p Program<'a>,
    unit: &'a Unit<'a>,
    hash: Sha256,
    uses: Vec<MethodKey>,
    /// The classes that have been looked at.
    classes: FxHashSet<Name>,
    constants_left: usize,
}

impl<'a> Hasher<'_, 'a> {
    /// Hashes a text after its length, so that no two lists of texts hash the same bytes.
    fn text(&mut self, text: &str) {
        self.hash.update((text.len() as u64).to_be_bytes());
        self.hash.update(text);
    }

    fn method(&mut self, method: &Method) {
        self.hash
            .update((method.flags & (access::STATIC | access::SYNCHRONIZED)).to_be_bytes());
        self.text(&method.descriptor);
        let Ok(body) = self.unit.body(method) else {
            // Code that cannot be read may depend on any part of its class.
            if method.code().is_some() {
                self.hash.update(self.unit.class.bytes);
            }
            return;
        };
        for insn in &body.insns {
            self.insn(insn);
        }
        for handler in &body.handlers {
            self.text(&handler.to_string());
        }
    }

    fn insn(&mut self, insn: &Insn) {
        if let Some(class) = named_class(insn) {
            self.use_if_synthetic(class);
        }
        match *insn {
            Insn::Invoke(opcode, callee) => {
                let is_synthetic = self.use_synthetic_method(callee);
                let name = if is_synthetic {
                    Name::default()
                } else {
                    callee.name
                };
                let call = Insn::Invoke(opcode, Member { name, ..callee });
                self.text(&format!("{call} {}", callee.in_interface));
            }
            Insn::InvokeDynamic(site) => self.call_site(site),
            Insn::Const(Constant::String(text)) => self.text(&format!("\"{text}")),
            Insn::Const(Constant::Linked { index, .. }) => {
                match self.unit.class.pool.loadable(index) {
                    Ok(constant) => self.loadable(&constant),
                    Err(cause) => self.text(&cause.to_string()),
                }
            }
            _ => self.text(&insn.to_string()),
        }
    }

    fn call_site(&mut self, site: CallSite) {
        self.text(&format!("site {} {}", site.name, site.descriptor));
        let Some(bootstrap) = self.unit.bootstraps.get(usize::from(site.bootstrap)) else {
            return;
        };
        self.insn(&bootstrap.method);
        self.text(&bootstrap.arguments.len().to_string());
        for argument in &bootstrap.arguments {
            self.loadable(argument);
        }
    }

    fn loadable(&mut self, constant: &Loadable) {
        match *constant {
            Loadable::Plain(plain) => self.insn(&Insn::Const(plain)),
            Loadable::MethodType(descriptor) => self.text(&descriptor),
            Loadable::Handle(ref handle) => {
                self.text("handle");
                self.insn(handle);
            }
            Loadable::Dynamic(_) if self.constants_left == 0 => self.text("nested too deeply"),
            Loadable::Dynamic(site) => {
                self.constants_left -= 1;
                self.call_site(site);
            }
        }
    }

    /// The versions of a class that may run. Where its declarations are known, `is_wanted` saves
    /// parsing it.
    fn versions(&self, class: Name, is_wanted: impl Fn(&ClassInfo) -> bool) -> Vec<&'a Unit<'a>> {
        if class == self.unit.class.name {
            return vec![self.unit];
        }
        let is_unwanted = self.program.ships(class)
            && !self
                .program
                .hierarchy
                .find(class)
                .is_some_and(|it| is_wanted(&it));
        if is_unwanted {
            Vec::new()
        } else {
            self.program.versions(class).collect()
        }
    }

    /// Notes the use of the callee if it is synthetic, and says whether it is.
    fn use_synthetic_method(&mut self, callee: Member) -> bool {
        let is_marked = |flags: u16| flags & access::SYNTHETIC != 0;
        let mut owners = self.versions(callee.class, |class| {
            class.method(&callee).is_some_and(|it| is_marked(it.flags))
        });
        owners.retain(|unit| {
            unit.class
                .method(callee.name, callee.descriptor)
                .is_some_and(|it| is_marked(it.flags))
        });
        self.uses.extend(
            owners
                .iter()
                .map(|unit| (unit.position, (callee.name, callee.descriptor))),
        );
        !owners.is_empty()
    }

    /// Notes the use of all methods of the class, if it is synthetic.
    fn use_if_synthetic(&mut self, class: Name) {
        let may_be_synthetic = |class: &ClassInfo| {
            class.flags & access::SYNTHETIC != 0
                || class
                    .methods
                    .iter()
                    .take(3)
                    .any(|it| it.name == Unit::LAMBDA_FACTORY)
        };
        if !self.classes.insert(class) {
            return;
        }
        for unit in self.versions(class, may_be_synthetic) {
            if unit.is_synthetic() {
                let methods = unit.class.methods.iter();
                self.uses
                    .extend(methods.map(|method| (unit.position, method.selector())));
            }
        }
    }
}
