//! Finds the members that rule files declare among the classes, and decides where rules may use them.

use super::call_graph::{CallGraph, Selector};
use crate::files::Entry;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Access, ClassLookup, Insn, Member, Method, Name, Viewer, access};
use pegjava_lift::Declared;
use pegjava_saturate::{Declaration, MemberKind, RuleSet};

use rustc_hash::FxHashSet;

#[derive(Default)]
pub(crate) struct Library {
    pub declared: Vec<Declared>,
    /// The JDK's costly pure methods, for the idioms.
    pub pure_in_jdk: Vec<Member>,
    /// The flags of each member that was found.
    flags: Vec<Option<u16>>,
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
            if declaration.kind == MemberKind::Field && found.is_ok_and(|flags| flags & access::VOLATILE != 0) {
                insn = Insn::Plain(NOP);
            }
            library.flags.push(found.ok().filter(|_| insn != Insn::Plain(NOP)));
            let declared =
                Declared { insn, callee: declaration.callee, is_result_non_null: declaration.is_result_non_null };
            library.reaches.push(declared.member_name().map(|it| calls.reachable(it)).unwrap_or_default());
            library.declared.push(declared);
        }
        library
    }

    /// Whether `method` can link to the member, and the member cannot lead back to it.
    pub fn is_usable_in(&self, number: usize, method: &Method, classes: &dyn ClassLookup) -> bool {
        let Some(flags) = self.flags[number] else { return false };
        let viewer = Viewer::new(classes, method.class);
        let access = match self.declared[number].insn {
            // Old classes call their private methods with another instruction.
            Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _) if flags & access::PRIVATE != 0 => Access::Denied,
            Insn::Invoke(_, member) | Insn::Field(_, member) => viewer.member(&member),
            Insn::Typed(_, class) => viewer.class(class),
            _ => Access::Denied,
        };
        access == Access::Allowed && !self.reaches[number].contains(&(method.name, method.descriptor))
    }
}

/// The flags of the declared member.
fn find(declaration: &Declaration, classes: &dyn ClassLookup) -> Result<u16, &'static str> {
    let class = classes
        .find(declaration.class.as_str().into())
        .ok_or("its class is in neither the input, the class path nor the JDK")?;
    if declaration.kind == MemberKind::Blank {
        return Ok(access::PUBLIC);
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
        Some(member.flags)
    });
    match declared.next() {
        Some(flags) if (flags & access::STATIC != 0) == declaration.is_static => Ok(flags),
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
