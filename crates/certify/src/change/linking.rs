//! The last check of a finished class: each of its changed and added methods links wherever the
//! input did.
//!
//! A reference passes if the method had it before, or if the access is certainly allowed. One whose
//! access cannot be decided, as with a missing dependency, passes only if the input class names it
//! too. `Object` always passes, though a run without a JDK cannot find it.

use super::added::handles_of;

use pegjava_classfile::{
    Access, Body, Bootstrap, Class, ClassLookup, Insn, Member, Method, Name, PoolAdditions,
};
use pegjava_classfile::{
    OBJECT, Viewer, access, decode, descriptor_of, fits_instruction, has_right_kind, named_class,
};
use rustc_hash::FxHashSet;

pub(super) struct Check<'a> {
    pub classes: &'a dyn ClassLookup,
    pub input: &'a Class<'a>,
    pub output: &'a Class<'a>,
    /// Those of the output.
    pub bootstraps: &'a [Bootstrap],
}

impl Check<'_> {
    /// `body` is that of `method` in the output.
    pub fn method(&self, method: &Method, body: &Body) -> Result<(), String> {
        let original = self
            .input
            .method(method.name, method.descriptor)
            .and_then(|original| {
                decode(
                    original.code()?,
                    original,
                    &PoolAdditions::new(&self.input.pool),
                )
                .ok()
            });
        let known: FxHashSet<_> = original
            .iter()
            .flat_map(|original| self.references(original))
            .collect();
        match self
            .references(body)
            .into_iter()
            .find(|insn| !known.contains(insn) && !self.links(insn))
        {
            Some(insn) => Err(format!("`{insn}` may not link")),
            None => Ok(()),
        }
    }

    /// The instructions that name a class, and those that the call sites' method handles stand for.
    fn references<'b>(&'b self, body: &'b Body) -> Vec<&'b Insn> {
        let mut references = Vec::new();
        for insn in &body.insns {
            match insn {
                Insn::InvokeDynamic(site) => match self.bootstraps.get(usize::from(site.bootstrap))
                {
                    Some(bootstrap) => references.extend(handles_of(bootstrap)),
                    None => references.push(insn),
                },
                _ if named_class(insn).is_some() => references.push(insn),
                _ => {}
            }
        }
        references
    }

    fn links(&self, insn: &Insn) -> bool {
        let Some(class) = named_class(insn) else {
            return false;
        };
        match *insn {
            Insn::Field(opcode, member) | Insn::Invoke(opcode, member) => {
                self.member_links(opcode, member)
            }
            _ => match self.viewer().class(class) {
                Access::Allowed => true,
                Access::Unknown => class == OBJECT || self.input_names(class),
                Access::Denied => false,
            },
        }
    }

    fn member_links(&self, opcode: u8, member: Member) -> bool {
        if member.class == self.output.name
            && let Some(own) = self.output.method(member.name, member.descriptor)
        {
            let is_interface = self.output.flags & access::INTERFACE != 0;
            return has_right_kind(opcode, &member, own.flags, is_interface);
        }
        match self.viewer().member(&member) {
            Access::Allowed if member.class.starts_with('[') => true,
            Access::Allowed => fits_instruction(self.classes, opcode, &member),
            Access::Unknown => member.class == OBJECT || self.input.pool.has_member(member),
            Access::Denied => false,
        }
    }

    fn viewer(&self) -> Viewer<'_> {
        Viewer::of_class(self.classes, self.input)
    }

    /// A lambda's call site names classes in descriptors alone.
    fn input_names(&self, class: Name) -> bool {
        let descriptor = descriptor_of(class);
        let is_in = |text: &[u8]| {
            text.windows(descriptor.len())
                .any(|part| part == descriptor.as_bytes())
        };
        self.input.pool.has_class(class) || self.input.pool.any_text(is_in)
    }
}
