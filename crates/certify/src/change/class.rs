//! Puts a class's certified methods together, and checks the finished class.
//!
//! Each method was proved with a constant pool and bootstrap numbers of its own. Now they share
//! them. So the class is read again, to see that it holds the very bodies that were proved, and
//! that they link.

use super::added::{added_bootstrap, used_by};
use super::linking;
use super::method::CertifiedMethod;
use crate::certificate::Certificate;
use pegjava_classfile::{
    Additions, Body, Bootstrap, Class, ClassLookup, Insn, Member, Method, PoolAdditions,
    SwitchStyle, assemble, decode, splice_and_add,
};
use pegjava_laws::idioms::Added;
use std::error::Error;

/// The choices in writing a class. None of them changes what it does.
#[derive(Clone, Copy)]
pub struct Writing {
    /// How switches are encoded.
    pub switch_style: SwitchStyle,
    /// Makes an unused text for the constant pool, from a changed method and its `Code` attribute.
    pub stamp: Option<fn(&Method, &[u8]) -> String>,
}

/// A class in which every changed method has a certificate.
pub struct WrittenClass {
    original: Vec<u8>,
    bytes: Vec<u8>,
    methods: Vec<WrittenMethod>,
}

/// A changed method, as the finished class holds it.
pub struct WrittenMethod {
    /// Its position among the class's methods.
    pub index: usize,
    /// The size of its instructions, in bytes.
    pub code_length: usize,
    /// The added methods that it uses, directly or through others.
    pub calls_added: Vec<Member>,
    /// Why it does what the input did.
    pub certificate: Certificate,
}

impl WrittenClass {
    /// Whether it was made from this class file.
    pub fn replaces(&self, original: &[u8]) -> bool {
        self.original == original
    }

    /// The class file.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The class file, for keeps.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// The changed methods, in the order in which they were given.
    pub fn methods(&self) -> &[WrittenMethod] {
        &self.methods
    }
}

/// Why a class cannot be written. It may be possible without the method that is to blame.
#[derive(Debug)]
pub struct WriteFailure {
    /// That method's position among those given. The first is blamed for a failure of the whole
    /// class.
    pub culprit: usize,
    /// What is wrong.
    pub cause: String,
}

/// A body that the finished class must hold.
struct Expected {
    culprit: usize,
    /// Its method's position in the finished class.
    index: usize,
    body: Body,
}

/// The class as far as it has been put together.
struct Assembly<'a> {
    class: &'a Class<'a>,
    classes: &'a dyn ClassLookup,
    writing: Writing,
    own_bootstraps: Vec<Bootstrap>,
    pool: PoolAdditions<'a>,
    codes: Vec<(usize, Vec<u8>)>,
    additions: Additions<'a>,
    expected: Vec<Expected>,
}

/// Writes the one class that `methods` belong to, with their new code.
///
/// # Panics
///
/// If there are no methods, or they are of several classes, or they are not in their class's order.
pub fn write_class(
    methods: &[&CertifiedMethod],
    writing: Writing,
) -> Result<WrittenClass, WriteFailure> {
    let class = methods[0].subject.class;
    assert!(
        methods
            .iter()
            .all(|method| std::ptr::eq(method.subject.class, class)),
        "the methods are of one class"
    );
    assert!(
        methods.is_sorted_by(|first, next| first.subject.index < next.subject.index),
        "the methods are in the order of their class"
    );
    let blame = |culprit: usize| {
        move |cause: Box<dyn Error>| WriteFailure {
            culprit,
            cause: cause.to_string(),
        }
    };

    let classes = methods[0].subject.input.classes;
    let mut assembly = Assembly::new(class, classes, writing).map_err(blame(0))?;
    let mut calls_added = Vec::new();
    for (position, method) in methods.iter().enumerate() {
        calls_added.push(
            assembly
                .add_method(position, method)
                .map_err(blame(position))?,
        );
    }
    let bytes = assembly.write().map_err(blame(0))?;

    let read_back = Class::parse(&bytes).map_err(|cause| blame(0)(cause.into()))?;
    let bootstraps = assembly.read_bootstraps(&read_back).map_err(blame(0))?;
    for expected in &assembly.expected {
        assembly
            .check(&read_back, &bootstraps, expected)
            .map_err(blame(expected.culprit))?;
    }
    let mut written = Vec::new();
    for (method, calls_added) in methods.iter().zip(calls_added) {
        let index = method.subject.index;
        written.push(WrittenMethod {
            index,
            code_length: read_back.methods[index].code_length(),
            calls_added,
            certificate: method.certificate.clone(),
        });
    }
    drop(read_back);
    Ok(WrittenClass {
        original: class.bytes.to_vec(),
        bytes,
        methods: written,
    })
}

impl<'a> Assembly<'a> {
    fn new(
        class: &'a Class<'a>,
        classes: &'a dyn ClassLookup,
        writing: Writing,
    ) -> Result<Self, Box<dyn Error>> {
        Ok(Assembly {
            class,
            classes,
            writing,
            own_bootstraps: class.bootstraps()?,
            pool: PoolAdditions::new(&class.pool),
            codes: Vec::new(),
            additions: Additions::default(),
            expected: Vec::new(),
        })
    }

    /// Returns the added methods that it uses.
    fn add_method(
        &mut self,
        culprit: usize,
        certified: &'a CertifiedMethod,
    ) -> Result<Vec<Member>, Box<dyn Error>> {
        let CertifiedMethod {
            subject,
            code,
            added,
            ..
        } = certified;
        let index = subject.index;
        let method = subject.method();
        let body = self.renumbered(&code.body, added)?;
        let attribute = if code.adds_constants {
            assemble(&body, method, &mut self.pool, self.writing.switch_style)?.attribute
        } else {
            code.attribute.clone()
        };
        if let Some(stamp) = self.writing.stamp {
            self.pool.add_text(stamp(method, &attribute).as_str())?;
        }
        self.codes.push((index, attribute));
        self.expected.push(Expected {
            culprit,
            index,
            body,
        });
        let mut called = Vec::new();
        for used in used_by(&code.body, added, self.own_bootstraps.len()) {
            let body = self.renumbered(&used.body, added)?;
            self.add_new_method(culprit, &used.method, body)?;
            called.push(used.method.member());
        }
        Ok(called)
    }

    /// Several methods may need the same added one.
    fn add_new_method(
        &mut self,
        culprit: usize,
        method: &'a Method,
        body: Body,
    ) -> Result<(), Box<dyn Error>> {
        let known = self
            .additions
            .methods
            .iter()
            .position(|(other, _)| other.member() == method.member());
        let index = self.class.methods.len() + known.unwrap_or(self.additions.methods.len());
        if known.is_none() {
            let assembled = assemble(&body, method, &mut self.pool, self.writing.switch_style)?;
            self.additions.methods.push((method, assembled.attribute));
        }
        self.expected.push(Expected {
            culprit,
            index,
            body,
        });
        Ok(())
    }

    /// `body`, with the class's numbers for the bootstraps of `added`.
    fn renumbered(&mut self, body: &Body, added: &Added) -> Result<Body, Box<dyn Error>> {
        let mut body = body.clone();
        for insn in &mut body.insns {
            let Some(bootstrap) = added_bootstrap(insn, added, self.own_bootstraps.len()) else {
                continue;
            };
            let shared = &mut self.additions.bootstraps;
            let position = shared
                .iter()
                .position(|known| known == bootstrap)
                .unwrap_or_else(|| {
                    shared.push(bootstrap.clone());
                    shared.len() - 1
                });
            if let Insn::InvokeDynamic(site) = insn {
                site.bootstrap = u16::try_from(self.own_bootstraps.len() + position)?;
            }
        }
        Ok(body)
    }

    fn write(&mut self) -> Result<Vec<u8>, Box<dyn Error>> {
        let codes: Vec<_> = self
            .codes
            .iter()
            .map(|(index, code)| (*index, &code[..]))
            .collect();
        Ok(splice_and_add(
            self.class,
            &mut self.pool,
            &codes,
            &self.additions,
        )?)
    }

    fn read_bootstraps(&self, written: &Class) -> Result<Vec<Bootstrap>, Box<dyn Error>> {
        let bootstraps = written.bootstraps()?;
        if !bootstraps
            .iter()
            .eq(self.own_bootstraps.iter().chain(&self.additions.bootstraps))
        {
            return Err("the class does not hold the bootstrap methods that were written".into());
        }
        Ok(bootstraps)
    }

    fn check(
        &self,
        written: &Class,
        bootstraps: &[Bootstrap],
        expected: &Expected,
    ) -> Result<(), Box<dyn Error>> {
        let method = &written.methods[expected.index];
        let body = decode(
            method.code().unwrap_or_default(),
            method,
            &PoolAdditions::new(&written.pool),
        )?;
        if body != expected.body {
            return Err("the class does not hold the code that was proved".into());
        }
        let check = linking::Check {
            classes: self.classes,
            input: self.class,
            output: written,
            bootstraps,
        };
        Ok(check.method(method, &body)?)
    }
}
