//! What the attributes of a call allow a callee that does not run.

use pegjava_llvm_ir::{
    Access, Attribute, AttributeFlag, Attributes, Call, Captured, Flags, Function, MemoryEffects,
};

use super::Byte;
use super::claims::{allowed_access, check_environment};
use crate::stop::{Step, unmodelled};

/// What a callee may do with one argument.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Permission {
    pub access: Access,
    /// Whether it may keep the pointer, to read and write through it later.
    pub keeps: bool,
    /// Whether its result may be based on the pointer.
    pub returns: bool,
}

/// What a callee may do.
#[derive(Clone, Debug)]
pub(crate) struct Contract {
    pub memory: MemoryEffects,
    pub arguments: Vec<Permission>,
    pub will_return: bool,
    pub no_return: bool,
    pub no_unwind: bool,
    pub no_free: bool,
    pub speculatable: bool,
    /// Whether it leaves the caller's allocas alone.
    pub tail: bool,
    /// Whether its result is fresh memory.
    pub allocates: bool,
    /// What fresh memory holds, if the attributes say so.
    pub fresh_byte: Option<Byte>,
    /// The arguments whose product is the size of fresh memory.
    pub size_arguments: Vec<usize>,
    /// The argument that is also the result.
    pub returned: Option<usize>,
}

impl Default for Contract {
    /// That of a volatile or an atomic access.
    fn default() -> Self {
        Self {
            memory: MemoryEffects::uniform(Access::empty()),
            arguments: Vec::new(),
            will_return: true,
            no_return: false,
            no_unwind: true,
            no_free: true,
            speculatable: false,
            tail: false,
            allocates: false,
            fresh_byte: None,
            size_arguments: Vec::new(),
            returned: None,
        }
    }
}

/// The attributes of an argument, at the call and in each declaration.
pub(super) fn argument_attributes<'a>(
    call: &'a Call,
    declarations: &[&'a Function],
    index: usize,
) -> Vec<&'a Attributes> {
    let declared = declarations
        .iter()
        .filter_map(|it| it.parameters.get(index));
    declared
        .map(|it| &it.attributes)
        .chain([&call.arguments[index].attributes])
        .collect()
}

impl Contract {
    /// Takes all that the call and the declarations say together.
    pub fn of(call: &Call, flags: Flags, declarations: &[&Function]) -> Step<Self> {
        let sets: Vec<_> = declarations
            .iter()
            .map(|it| &it.attributes)
            .chain([&call.attributes])
            .collect();
        sets.iter().try_for_each(|it| check_environment(it))?;
        let has = |flag| sets.iter().any(|it| it.has(flag));
        let other = |name| {
            sets.iter()
                .find_map(|it| it.other(name))
                .unwrap_or_default()
        };
        let mut results = declarations
            .iter()
            .map(|it| &it.result_attributes)
            .chain([&call.result_attributes]);
        let mut contract = Self {
            memory: sets
                .iter()
                .map(|it| it.memory())
                .fold(call.attributes.memory(), MemoryEffects::intersection),
            will_return: has(AttributeFlag::WillReturn),
            no_return: has(AttributeFlag::NoReturn),
            no_unwind: has(AttributeFlag::NoUnwind),
            no_free: has(AttributeFlag::NoFree),
            speculatable: has(AttributeFlag::Speculatable),
            tail: flags.intersects(Flags::TAIL | Flags::MUSTTAIL),
            allocates: results.any(|it| it.has(AttributeFlag::NoAlias)),
            size_arguments: other("allocsize")
                .split(',')
                .filter_map(|it| it.trim().parse().ok())
                .collect(),
            ..Self::default()
        };
        let kind = other("allockind");
        if kind.contains("zeroed") {
            contract.fresh_byte = Some(Byte::default());
        } else if kind.contains("uninitialized") {
            contract.fresh_byte = Some(Byte::UNDEF);
        }
        for index in 0..call.arguments.len() {
            contract.add_argument(&argument_attributes(call, declarations, index))?;
        }
        Ok(contract)
    }

    fn add_argument(&mut self, sets: &[&Attributes]) -> Step {
        let hides_memory = |it: &Attribute| {
            matches!(
                it.name(),
                "byval" | "initializes" | "dead_on_return" | "inalloca" | "preallocated"
            )
        };
        if sets.iter().flat_map(|it| it.iter()).any(hides_memory) {
            return unmodelled("an attribute of an argument");
        }
        if sets.iter().any(|it| it.has(AttributeFlag::Returned)) {
            self.returned = Some(self.arguments.len());
        }
        let keeps = sets
            .iter()
            .all(|it| it.captures().other.contains(Captured::PROVENANCE));
        let returns = sets
            .iter()
            .all(|it| it.captures().result.contains(Captured::PROVENANCE));
        let access = sets
            .iter()
            .fold(self.memory.argument, |all, it| all & allowed_access(it));
        let has_room = (self.memory.other | self.memory.inaccessible).contains(Access::WRITE);
        self.arguments.push(Permission {
            access,
            keeps: keeps && has_room,
            returns,
        });
        Ok(())
    }

    pub fn writes(&self) -> bool {
        self.memory.any().contains(Access::WRITE)
    }

    pub fn may_not_return(&self) -> bool {
        !self.will_return || !self.no_unwind
    }

    pub fn may_free(&self) -> bool {
        !self.no_free && self.memory.other.contains(Access::WRITE)
    }

    /// Whether it rules out something that `looser` allows.
    pub fn claims_more_than(&self, looser: &Self) -> bool {
        let narrows = |(new, old): (&Permission, &Permission)| {
            !new.access.contains(old.access)
                || old.keeps && !new.keeps
                || old.returns && !new.returns
        };
        self.memory.intersection(looser.memory) != looser.memory
            || self.will_return && !looser.will_return
            || self.no_return && !looser.no_return
            || self.no_unwind && !looser.no_unwind
            || looser.may_free() && !self.may_free()
            || self.allocates && !looser.allocates
            || self.arguments.iter().zip(&looser.arguments).any(narrows)
    }

    /// Whether the callee may do something that the attributes of its caller rule out.
    pub fn exceeds(&self, caller: &Attributes) -> bool {
        let memory = caller.memory();
        caller.has(AttributeFlag::WillReturn) && !self.will_return
            || caller.has(AttributeFlag::NoUnwind) && !self.no_unwind
            || caller.has(AttributeFlag::NoFree) && self.may_free()
            || !memory.other.contains(self.memory.other)
            || !memory.inaccessible.contains(self.memory.inaccessible)
    }
}
