//! Finds the members that rule files declare among the classes, and decides where rules may use them.

use super::call_graph::{CallGraph, Selector};
use crate::files::Entry;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassLookup, Insn, Member, Method, Name, access, package_of};
use pegjava_lift::Declared;
use pegjava_saturate::{Declaration, MemberKind, RuleSet};

use rustc_hash::FxHashSet;

/// Where a member is declared in its class file.
#[derive(Clone, Copy)]
struct Found {
    class: Name,
    owner: Name,
    is_class_public: bool,
    flags: u16,
}

#[derive(Default)]
pub(crate) struct Library {
    pub declared: Vec<Declared>,
    /// The JDK's costly pure methods, for the idioms.
    pub pure_in_jdk: Vec<Member>,
    found: Vec<Option<Found>>,
    /// The methods that each member may run.
    reaches: Vec<FxHashSet<Selector>>,
}

impl Library {
    pub fn new(
        declarations: &[Declaration],
        classes: &dyn ClassLookup,
        input: &[Entry],
        warnings: &mut Vec<String>,
    ) -> Library {
        let method =
            |it: &Declaration| if let Insn::Invoke(_, method) = instruction(it, classes) { Some(method) } else { None };
        let mut library =
            Library { pure_in_jdk: RuleSet::jdk_facts().iter().filter_map(method).collect(), ..Library::default() };
        let calls = if declarations.is_empty() { CallGraph::default() } else { CallGraph::new(input) };
        for declaration in declarations {
            let found = find(declaration, classes);
            if let Some(cause) = found.err().filter(|_| declaration.kind != MemberKind::Blank) {
                let origin = &declaration.origin;
                warnings
                    .push(format!("{}:{}:{}: `{}`: {cause}", origin.file, origin.line, origin.column, origin.message));
            }
            let mut insn = instruction(declaration, classes);
            // Reading a volatile field orders memory, so no rule may see it.
            if declaration.kind == MemberKind::Field && found.is_ok_and(|found| found.flags & access::VOLATILE != 0) {
                insn = Insn::Plain(NOP);
            }
            library.found.push(found.ok().filter(|_| insn != Insn::Plain(NOP)));
            let declared =
                Declared { insn, callee: declaration.callee, is_result_non_null: declaration.is_result_non_null };
            library.reaches.push(declared.member_name().map(|it| calls.reachable(it)).unwrap_or_default());
            library.declared.push(declared);
        }
        library
    }

    /// Whether `method` can link to the member, and the member cannot lead back to it.
    pub fn is_usable_in(&self, number: usize, method: &Method) -> bool {
        let package = |class: Name| package_of(class.as_str());
        let is_visible = |found: Found| {
            let is_private = found.flags & access::PRIVATE != 0;
            let sees_member =
                found.flags & access::PUBLIC != 0 || !is_private && package(found.owner) == package(method.class);
            // Old classes call their private methods with another instruction.
            let sees_own = found.owner == method.class
                && !matches!(self.declared[number].insn, Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _));
            (found.is_class_public || package(found.class) == package(method.class)) && (sees_member || sees_own)
        };
        self.found[number].is_some_and(is_visible) && !self.reaches[number].contains(&(method.name, method.descriptor))
    }
}

fn find(declaration: &Declaration, classes: &dyn ClassLookup) -> Result<Found, &'static str> {
    let class = classes
        .find(declaration.class.as_str().into())
        .ok_or("its class is in neither the input, the class path nor the JDK")?;
    let found = |owner: Name, flags: u16| Found {
        class: class.name,
        owner,
        is_class_public: class.flags & access::PUBLIC != 0,
        flags,
    };
    if declaration.kind == MemberKind::Blank {
        return Ok(found(class.name, access::PUBLIC));
    }
    let descriptor = declaration.descriptor();
    let owners = classes.supertypes(class.name).into_iter().take(if declaration.kind == MemberKind::Constructor {
        1
    } else {
        usize::MAX
    });
    let mut declared = owners.filter_map(|owner| {
        let member = owner
            .fields
            .iter()
            .chain(&owner.methods)
            .find(|it| it.name == declaration.name && it.descriptor == descriptor)?;
        Some(found(owner.name, member.flags))
    });
    match declared.next() {
        Some(found) if (found.flags & access::STATIC != 0) == declaration.is_static => Ok(found),
        Some(_) => Err("it differs from the class's member in being `static`"),
        None => Err("its class has no such member; check the types, as erased"),
    }
}

fn instruction(declaration: &Declaration, classes: &dyn ClassLookup) -> Insn {
    let class = Name::from(&declaration.class);
    let in_interface =
        declaration.kind != MemberKind::Field && classes.find(class).is_some_and(|class| class.is_interface());
    let member = Member {
        class,
        name: Name::from(&declaration.name),
        descriptor: Name::from(&declaration.descriptor()),
        in_interface,
    };
    match (declaration.kind, declaration.is_static) {
        (MemberKind::Blank, _) => Insn::Typed(NEW, class),
        (MemberKind::Constructor, _) => Insn::Invoke(INVOKESPECIAL, member),
        (MemberKind::Field, is_static) => Insn::Field(if is_static { GETSTATIC } else { GETFIELD }, member),
        (MemberKind::Method, true) => Insn::Invoke(INVOKESTATIC, member),
        (MemberKind::Method, false) => Insn::Invoke(if in_interface { INVOKEINTERFACE } else { INVOKEVIRTUAL }, member),
    }
}
