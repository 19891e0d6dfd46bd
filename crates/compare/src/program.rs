//! One of the two programs: its classes, their code, and the hierarchy that it runs in.

use crate::linking::OBJECT;
use pegjava_classfile::{
    Body, Bootstrap, Class, ClassLookup, Constant, Demands, Insn, Loadable, Member, Method, Name, Resolved,
};
use pegjava_classfile::{PoolAdditions, Result, access, decode_to_read, inline_subroutines, verify};
use pegjava_interpret::jvm::Classes;
use pegjava_lift::{Callees, Memo};
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// A class file.
pub struct Unit<'a> {
    /// Its path in the jar or folder.
    pub entry: &'a str,
    pub class: Class<'a>,
    pub bootstraps: Vec<Bootstrap>,
    bodies: Vec<OnceLock<Result<Body>>>,
    demands: OnceLock<Demands>,
}

/// A method with the class that holds it.
pub(crate) type Located<'a> = (&'a Unit<'a>, &'a Method<'a>);

impl<'a> Unit<'a> {
    /// What Soot calls the method that makes an instance of a lambda's class.
    pub(crate) const LAMBDA_FACTORY: &'static str = "bootstrap$";

    pub fn parse(entry: &'a str, bytes: &'a [u8]) -> Result<Unit<'a>> {
        let class = Class::parse(bytes)?;
        let bodies = class.methods.iter().map(|_| OnceLock::new()).collect();
        Ok(Unit { entry, bootstraps: class.bootstraps()?, class, bodies, demands: OnceLock::new() })
    }

    /// The folder that its package is in, such as that of a version, and its name.
    pub fn key(&self) -> (&'a str, Name) {
        let folder = self.entry.strip_suffix(".class").and_then(|it| it.strip_suffix(self.class.name.as_str()));
        (folder.unwrap_or_default(), self.class.name)
    }

    pub fn is_synthetic(&self) -> bool {
        self.class.flags & access::SYNTHETIC != 0 || self.is_lambda_class()
    }

    /// It has a factory, a constructor, the method of its one interface, and fields for what it captures.
    pub(crate) fn is_lambda_class(&self) -> bool {
        let Class { methods, fields, interfaces, superclass, .. } = &self.class;
        let has = |name: &str| methods.iter().any(|it| it.name == name);
        (methods.len(), interfaces.len()) == (3, 1)
            && has(Unit::LAMBDA_FACTORY)
            && has("<init>")
            && superclass.is_some_and(|it| it == OBJECT)
            && fields.iter().all(|it| it.flags & (access::PUBLIC | access::STATIC) == 0)
    }

    /// `method` must be one of its own. The code has no subroutines.
    pub fn body(&self, method: &Method) -> Result<&Body> {
        let position = (std::ptr::from_ref(method).addr() - self.class.methods.as_ptr().addr()) / size_of::<Method>();
        let read = || decode_to_read(method.code().unwrap_or_default(), method, &PoolAdditions::new(&self.class.pool));
        self.bodies[position].get_or_init(|| inline_subroutines(read()?)).as_ref().map_err(Clone::clone)
    }

    pub(crate) fn verify(&self, method: &Method) -> Result<Demands> {
        verify(self.body(method)?, method, self.class.version)
    }

    /// What verifying all its methods asks of other classes.
    pub(crate) fn demands(&self) -> &Demands {
        self.demands.get_or_init(|| {
            let mut all = Demands::new(self.class.name);
            self.class.methods.iter().flat_map(|method| self.verify(method)).for_each(|it| all.extend(&it));
            all
        })
    }

    /// The accesses and calls of a method, in order, with those that its method handles stand for.
    pub fn uses(&self, method: &Method) -> Vec<Insn> {
        let insns = self.body(method).map_or(&[][..], |body| &body.insns);
        let direct = |insn: &Insn| matches!(insn, Insn::Field(..) | Insn::Invoke(..)).then(|| insn.clone());
        insns.iter().flat_map(|insn| direct(insn).into_iter().chain(self.handles_in(insn))).collect()
    }

    /// The method handles that an instruction loads, or passes to its bootstrap method.
    pub(crate) fn handles_in(&self, insn: &Insn) -> Vec<Insn> {
        let handle = |it: &Loadable| if let Loadable::Handle(handle) = it { Some(handle.clone()) } else { None };
        match *insn {
            Insn::InvokeDynamic(site) => {
                let bootstrap = self.bootstraps.get(usize::from(site.bootstrap));
                bootstrap.into_iter().flat_map(|it| &it.arguments).filter_map(handle).collect()
            }
            Insn::Const(Constant::Linked { index, .. }) => {
                self.class.pool.loadable(index).iter().filter_map(handle).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// The classes of a jar or folder.
pub struct Program<'a> {
    pub units: Vec<Unit<'a>>,
    pub hierarchy: &'a dyn ClassLookup,
    /// The positions of the classes that have one version.
    shipped: FxHashMap<Name, usize>,
    pub(crate) resolved: Memo<Member, Resolved>,
    pub(crate) silent: Memo<Name, bool>,
    pub(crate) self_contained: Memo<Name, bool>,
}

impl<'a> Program<'a> {
    pub fn new(units: Vec<Unit<'a>>, hierarchy: &'a dyn ClassLookup) -> Self {
        let is_shipped = |name: Name| hierarchy.find(name).is_some_and(|class| class.is_shipped);
        let shipped = units.iter().map(|unit| unit.class.name).zip(0..).filter(|it| is_shipped(it.0)).collect();
        Program {
            units,
            hierarchy,
            shipped,
            resolved: Memo::default(),
            silent: Memo::default(),
            self_contained: Memo::default(),
        }
    }

    pub(crate) fn unit(&self, name: Name) -> Option<&Unit<'a>> {
        self.shipped.get(&name).map(|&position| &self.units[position])
    }

    /// The classes as the interpreter runs them.
    pub(crate) fn load(&self) -> Option<Classes<'a>> {
        let files = self.shipped.values().map(|&position| self.units[position].class.bytes);
        Some(Classes::parse(files).ok()?.within(self.hierarchy))
    }

    pub(crate) fn callees(&'a self) -> Callees<'a> {
        Callees::new(self.units.iter().map(|unit| &unit.class), self.hierarchy, &|_| true, 0)
    }

    /// In any number of versions.
    pub(crate) fn holds(&self, name: Name) -> bool {
        self.units.iter().any(|unit| unit.class.name == name)
    }
}
