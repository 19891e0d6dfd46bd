//! Decides which method a call runs, and whether a proof may read its body.

use crate::learn::bodies::clause;
use crate::learn::teacher::Teacher;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Body, Class, Constant, Insn, Member, Name, OBJECT, Resolved, access, package_of, resolve,
};
use pegjava_lift::{acts_for_caller, inspects_stack};
use pegjava_refute::fingerprint;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const LONGEST_BODY: usize = 200;
/// Elsewhere in the JDK, the JVM often runs something else than the bytecode.
const PLAIN_PACKAGES: [&str; 6] = [
    "java/lang",
    "java/math",
    "java/nio/charset",
    "java/nio/file",
    "java/time",
    "java/util",
];

/// A body without loops, handlers or locks.
pub(super) struct Code {
    pub body: Body,
    /// The `given` clause that ties a rule to it.
    pub clause: String,
}

/// What a call runs.
pub(super) enum Target {
    /// It runs this method, which is named by the class that declares it.
    Certain(Member),
    /// It depends on the receiver. Calls that select the same method have the same instruction.
    Open(Insn),
}

pub(super) struct Targets<'t> {
    pub teacher: &'t Teacher<'t>,
    codes: FxHashMap<Member, Option<Rc<Code>>>,
}

fn declared_in(class: Name, member: &Member) -> Member {
    Member {
        class,
        in_interface: false,
        ..*member
    }
}

/// Whether the instruction at `index` does the same in any caller, and does not jump back.
fn is_readable(index: usize, insn: &Insn) -> bool {
    match insn {
        Insn::InvokeDynamic(_) | Insn::Const(Constant::Linked { .. }) => false,
        // `Math.sin` calls `StrictMath.sin`, and yet the JVM may compute other bits for it.
        Insn::Invoke(_, callee) if callee.class == "java/lang/StrictMath" => false,
        Insn::Invoke(_, callee) if acts_for_caller(callee) || inspects_stack(callee) => false,
        _ => !insn.depends_on_frame() && insn.targets().all(|target| target as usize > index),
    }
}

impl<'t> Targets<'t> {
    pub fn new(teacher: &'t Teacher<'t>) -> Self {
        Targets {
            teacher,
            codes: FxHashMap::default(),
        }
    }

    /// The member as its own class declares it, and its flags.
    pub fn declaration(&self, named: &Member) -> Option<(Member, u16)> {
        match resolve(self.teacher.classes, named) {
            Resolved::Found(class, flags) => Some((declared_in(class.name, named), flags)),
            _ => None,
        }
    }

    /// `receiver` is a class that the receiver is known to have.
    pub fn of_call(&self, opcode: u8, named: &Member, receiver: Option<Name>) -> Target {
        let Some((declared, flags)) = self.declaration(named) else {
            return Target::Open(Insn::Invoke(opcode, *named));
        };
        if matches!(opcode, INVOKESTATIC | INVOKESPECIAL)
            || flags & (access::FINAL | access::PRIVATE) != 0
        {
            return Target::Certain(declared);
        }
        // A method of the same name need not override one that is not public.
        if flags & access::PUBLIC == 0 {
            return Target::Open(Insn::Invoke(INVOKEVIRTUAL, declared));
        }
        let mut classes = receiver.into_iter().chain([named.class]);
        match classes.find_map(|class| self.selected_in_final(class, named)) {
            Some(selected) => Target::Certain(selected),
            None => Target::Open(Insn::Invoke(
                INVOKEVIRTUAL,
                declared_in(OBJECT.into(), named),
            )),
        }
    }

    /// The method that every instance of `class` runs, if the class is final.
    fn selected_in_final(&self, class: Name, named: &Member) -> Option<Member> {
        let classes = self.teacher.classes;
        if classes.find(class)?.flags & access::FINAL == 0 {
            return None;
        }
        let (selected, flags) = self.declaration(&declared_in(class, named))?;
        let is_plain =
            flags & (access::PUBLIC | access::STATIC | access::ABSTRACT) == access::PUBLIC;
        // Resolution may find another default method than selection does.
        if !is_plain || classes.find(selected.class)?.is_interface() {
            return None;
        }
        Some(selected)
    }

    /// Whether the first use of a class may run code that is not the JDK's.
    pub fn has_initializer(&self, class: Name) -> bool {
        let classes = self.teacher.classes;
        let runs_code = |name: Name| !name.starts_with("java/");
        let mut supertypes = classes.supertypes(class).into_iter();
        !classes.is_complete(class)
            || supertypes.any(|it| {
                runs_code(it.name) && it.methods.iter().any(|method| method.name == "<clinit>")
            })
    }

    /// The body of a method that is named by its own class, if a proof may read it.
    pub fn code(&mut self, method: Member) -> Option<Rc<Code>> {
        if !self.codes.contains_key(&method) {
            self.codes.insert(method, self.read(method).map(Rc::new));
        }
        self.codes[&method].clone()
    }

    fn read(&self, method: Member) -> Option<Code> {
        if method.name == "<init>" || acts_for_caller(&method) {
            return None;
        }
        if self.teacher.classes.find(method.class)?.is_shipped {
            let class = self
                .teacher
                .before
                .iter()
                .find(|class| class.name == method.class)?;
            return code_in(class, method);
        }
        let file = self.teacher.outside.read(method.class)?;
        let is_plain = PLAIN_PACKAGES.contains(&package_of(&method.class))
            && method.class != "java/lang/Thread";
        if file.is_of_jdk && !is_plain {
            return None;
        }
        code_in(&Class::parse_any_version(&file.bytes).ok()?, method)
    }
}

fn code_in(class: &Class, member: Member) -> Option<Code> {
    let method = class.method(member.name, member.descriptor)?;
    let fingerprint = fingerprint(class, method)?;
    let body = class.body_of(method).ok()?;
    let is_simple = method.flags & access::SYNCHRONIZED == 0
        && body.handlers.is_empty()
        && body.insns.len() <= LONGEST_BODY
        && body
            .insns
            .iter()
            .enumerate()
            .all(|(index, insn)| is_readable(index, insn));
    if !is_simple {
        return None;
    }
    Some(Code {
        body,
        clause: clause(
            &member.class,
            &member.name,
            &member.descriptor,
            &fingerprint,
        ),
    })
}
