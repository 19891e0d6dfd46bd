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
    pub class: Class<'a>,
    pub bootstraps: Vec<Bootstrap>,
    /// Its place among its program's files.
    pub position: usize,
    bodies: Vec<OnceLock<Result<Body>>>,
    constraints: OnceLock<VerifierConstraints>,
    twins: OnceLock<FxHashMap<u16, usize>>,
}

/// A method with the class that holds it.
pub type Located<'a> = (&'a Unit<'a>, &'a Method<'a>);

impl<'a> Unit<'a> {
    /// What Soot calls the method that makes an instance of a lambda's class.
    pub const LAMBDA_FACTORY: &'static str = "bootstrap$";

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

    pub fn is_synthetic(&self) -> bool {
        self.class.flags & access::SYNTHETIC != 0 || self.is_lambda_class()
    }

    /// It has a factory, a constructor, the method of its one interface, and fields for what it captures.
    pub fn is_lambda_class(&self) -> bool {
        let Class {
            methods,
            fields,
            interfaces,
            superclass,
            ..
        } = &self.class;
        let has = |name: &str| methods.iter().any(|it| it.name == name);
        (methods.len(), interfaces.len()) == (3, 1)
            && has(Unit::LAMBDA_FACTORY)
            && has("<init>")
            && superclass.is_some_and(|it| it == OBJECT)
            && fields
                .iter()
                .all(|it| it.flags & (access::PUBLIC | access::STATIC) == 0)
    }

    /// `method` must be one of its own. The code has no subroutines.
    pub fn body(&self, method: &Method) -> Result<&Body> {
        let position = (std::ptr::from_ref(method).addr() - self.class.methods.as_ptr().addr())
            / size_of::<Method>();
        self.bodies[position]
            .get_or_init(|| self.decode(method))
            .as_ref()
            .map_err(Clone::clone)
    }

    fn decode(&self, method: &Method) -> Result<Body> {
        parameter_slots(method.descriptor, !method.is_static())?;
        let body = decode_to_read(
            method.code().unwrap_or_default(),
            method,
            &PoolAdditions::new(&self.class.pool),
        )?;
        for insn in &body.insns {
            match insn {
                Insn::Invoke(opcode, callee) => {
                    _ = parameter_slots(callee.descriptor, *opcode != INVOKESTATIC)?
                }
                Insn::InvokeDynamic(site) => _ = parameter_slots(site.descriptor, false)?,
                _ => {}
            }
        }
        inline_subroutines(body)
    }

    /// None if the method has no code that can be read.
    pub fn insns(&self, method: &Method) -> &[Insn] {
        self.body(method).map_or(&[], |body| &body.insns)
    }

    pub fn verify(&self, method: &Method) -> Result<VerifierConstraints> {
        verify(self.body(method)?, method, self.class.version)
    }

    /// What verifying all its methods asks of other classes.
    pub fn constraints(&self) -> &VerifierConstraints {
        self.constraints.get_or_init(|| {
            let mut all = VerifierConstraints::new(self.class.name);
            self.class
                .methods
                .iter()
                .flat_map(|method| self.verify(method))
                .for_each(|it| all.extend(&it));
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

    /// The method handles that an instruction loads, or that link it: a bootstrap method and its arguments.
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
        let handle = |it: &Loadable| {
            if let Loadable::Handle(handle) = it {
                Some(handle.clone())
            } else {
                None
            }
        };
        [bootstrap.method.clone()]
            .into_iter()
            .chain(bootstrap.arguments.iter().filter_map(handle))
            .collect()
    }

    /// How many earlier entries of the pool are equal to this constant, which the JVM must link.
    pub fn twins_before(&self, index: u16) -> usize {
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
