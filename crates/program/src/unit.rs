//! One class file, whose methods are decoded when they are first needed.

use pegjava_classfile::opcode::INVOKESTATIC;
use pegjava_classfile::{
    Body, Bootstrap, Class, Constant, Insn, Loadable, Method, OBJECT, PoolAdditions,
    VerifierConstraints,
};
use pegjava_classfile::{
    Result, access, decode_to_read, inline_subroutines, parameter_slots, verify,
};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// A class file.
pub struct Unit<'a> {
    /// Its path in the jar or folder.
    pub entry: &'a str,
    /// Its declarations, and its code as bytes.
    pub class: Class<'a>,
    /// The bootstrap methods, by the numbers that call sites use.
    pub bootstraps: Vec<Bootstrap>,
    /// Its place among its program's files.
    pub(crate) position: usize,
    bodies: Vec<OnceLock<Result<Body>>>,
    constraints: OnceLock<VerifierConstraints>,
    /// The answers of [`Unit::twins_before`].
    twins: OnceLock<FxHashMap<u16, usize>>,
}

/// A method with the class that holds it.
pub type Located<'a> = (&'a Unit<'a>, &'a Method<'a>);

impl<'a> Unit<'a> {
    /// What Soot calls the method that makes an instance of a lambda's class.
    pub const LAMBDA_FACTORY: &'static str = "bootstrap$";

    /// Reads the declarations and the bootstrap methods, but no code.
    pub fn parse(entry: &'a str, bytes: &'a [u8]) -> Result<Unit<'a>> {
        let class = Class::parse(bytes)?;
        Ok(Unit {
            entry,
            bootstraps: class.bootstraps()?,
            position: 0,
            bodies: class.methods.iter().map(|_| OnceLock::new()).collect(),
            class,
            constraints: OnceLock::new(),
            twins: OnceLock::new(),
        })
    }

    /// Whether a compiler or a tool made the class up.
    pub fn is_synthetic(&self) -> bool {
        self.class.flags & access::SYNTHETIC != 0 || self.is_lambda_class()
    }

    /// Whether Soot made the class for a lambda. Such a class has a factory, a constructor, the
    /// method of its one interface, and fields for what it captures.
    pub fn is_lambda_class(&self) -> bool {
        let Class {
            methods,
            fields,
            interfaces,
            superclass,
            ..
        } = &self.class;
        let has = |name: &str| methods.iter().any(|it| it.name == name);
        methods.len() == 3
            && interfaces.len() == 1
            && has(Unit::LAMBDA_FACTORY)
            && has("<init>")
            && superclass.is_some_and(|it| it == OBJECT)
            && fields
                .iter()
                .all(|it| it.flags & (access::PUBLIC | access::STATIC) == 0)
    }

    /// The code of a method, with its subroutines inlined. `method` must be borrowed from this
    /// unit.
    pub fn body(&self, method: &Method) -> Result<&Body> {
        let methods = &self.class.methods;
        debug_assert!(methods.as_ptr_range().contains(&std::ptr::from_ref(method)));
        let offset = std::ptr::from_ref(method).addr() - methods.as_ptr().addr();
        let position = offset / size_of::<Method>();
        self.bodies[position]
            .get_or_init(|| self.decode(method))
            .as_ref()
            .map_err(Clone::clone)
    }

    fn decode(&self, method: &Method) -> Result<Body> {
        // A descriptor that a JVM refuses makes the code unreadable, so no later step meets one.
        parameter_slots(method.descriptor, !method.is_static())?;
        let body = decode_to_read(
            method.code().unwrap_or_default(),
            method,
            &PoolAdditions::new(&self.class.pool),
        )?;
        for insn in &body.insns {
            match insn {
                Insn::Invoke(opcode, callee) => {
                    parameter_slots(callee.descriptor, *opcode != INVOKESTATIC)?;
                }
                Insn::InvokeDynamic(site) => {
                    parameter_slots(site.descriptor, false)?;
                }
                _ => {}
            }
        }
        inline_subroutines(body)
    }

    /// The instructions of a method. It is empty if the method has no code that can be read.
    pub fn insns(&self, method: &Method) -> &[Insn] {
        self.body(method).map_or(&[], |body| &body.insns)
    }

    /// Verifies a method as far as its own code goes, and returns what that asks of other classes.
    pub fn verify(&self, method: &Method) -> Result<VerifierConstraints> {
        verify(self.body(method)?, method, self.class.version)
    }

    /// What verifying all its methods asks of other classes. A method that fails by itself adds
    /// nothing.
    pub fn constraints(&self) -> &VerifierConstraints {
        self.constraints.get_or_init(|| {
            let mut all = VerifierConstraints::new(self.class.name);
            for method in &self.class.methods {
                if let Ok(constraints) = self.verify(method) {
                    all.extend(&constraints);
                }
            }
            all
        })
    }

    /// Each part of the constant pool's texts that may be the name of a class.
    pub fn possible_class_names(&self) -> impl Iterator<Item = &[u8]> {
        let parts = self
            .class
            .pool
            .texts()
            .flat_map(|text| text.split(|&byte| byte == b';'));
        parts.flat_map(|part| {
            // In a descriptor, a name runs from an `L` to a semicolon.
            let after_mark = part
                .iter()
                .position(|&byte| byte == b'L')
                .map(|mark| &part[mark + 1..]);
            [Some(part), after_mark].into_iter().flatten()
        })
    }

    /// The instructions of a method, each followed by those that its method handles stand for.
    pub fn uses(&self, method: &Method) -> impl Iterator<Item = Insn> {
        self.insns(method)
            .iter()
            .flat_map(|insn| [insn.clone()].into_iter().chain(self.handles_in(insn)))
    }

    /// The method handles that an instruction loads, or that link it: a bootstrap method and its
    /// arguments.
    pub fn handles_in(&self, insn: &Insn) -> Vec<Insn> {
        let site = match *insn {
            Insn::InvokeDynamic(site) => site,
            Insn::Const(Constant::Linked { index, .. }) => match self.class.pool.loadable(index) {
                Ok(Loadable::Dynamic(site)) => site,
                Ok(Loadable::Handle(handle)) => return vec![handle],
                _ => return Vec::new(),
            },
            _ => return Vec::new(),
        };
        let Some(bootstrap) = self.bootstraps.get(usize::from(site.bootstrap)) else {
            return Vec::new();
        };
        let mut handles = vec![bootstrap.method.clone()];
        for argument in &bootstrap.arguments {
            if let Loadable::Handle(handle) = argument {
                handles.push(handle.clone());
            }
        }
        handles
    }

    /// How many earlier entries of the pool are equal to this constant, which the JVM must link.
    pub(crate) fn twins_before(&self, index: u16) -> usize {
        let count_all = || {
            let mut seen: FxHashMap<Loadable, usize> = FxHashMap::default();
            let mut twins = FxHashMap::default();
            for (index, constant) in self.class.pool.linked_constants() {
                let count = seen.entry(constant).or_default();
                twins.insert(index, *count);
                *count += 1;
            }
            twins
        };
        self.twins
            .get_or_init(count_all)
            .get(&index)
            .copied()
            .unwrap_or_default()
    }
}
