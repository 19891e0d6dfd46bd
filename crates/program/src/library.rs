//! Finds the members that rule files declare among the classes, and decides where rules may use
//! them.
//!
//! What a declaration says of a member's behaviour is the user's word, and is not checked. This
//! module checks that the member exists as declared, that a method may access it, and that using it
//! there neither makes a new recursion nor reads a static field too early, as far as the input shows.

use crate::input::Input;
use crate::reach::Addition;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Access, Class, ClassInfo, ClassLookup, Constant, Insn, Member, Method, Name, Type, Viewer,
    access, first_version_with,
};
use pegjava_lift::{Declared, DeclaredMembers};
use pegjava_peg::Callee;
use pegjava_saturate::{Declaration, Diagnostic, MemberKind, Pattern, Rule, RuleSet};
use rustc_hash::FxHashMap;

const UNKNOWN_CLASS: &str = "its class is in neither the input, the class path nor the JDK";

/// The members that rule files declare, numbered in the order of their declarations.
pub struct Library {
    /// The instruction that runs each member, and what is declared of it.
    pub declared: DeclaredMembers,
    /// The numbers of the methods that are declared `outline`.
    pub outlines: Vec<usize>,
    /// The classes of those methods. The declaration is the user's word that their code may be
    /// used.
    pub(crate) vouched_for: Vec<Name>,
    /// What the rules may add to a method.
    pub(crate) additions: Vec<Addition>,
    /// The flags of each member that was found.
    flags: Vec<Option<u16>>,
}

impl Library {
    /// Looks each declaration up in `classes`.
    pub fn new(
        rules: &RuleSet,
        declarations: &[Declaration],
        classes: &dyn ClassLookup,

        warnings: &mut Vec<String>,
    ) -> Library {
        let mut members = Vec::new();
        let mut flags = find_all(declarations, classes, warnings);
        warn_of_unknown_types(rules.rules.iter(), classes, warnings);
        let in_graph = rules.members_in_graph();
        for (number, declaration) in declarations.iter().enumerate() {
            let mut insn = instruction(declaration, classes);
            // Reading a volatile field orders memory, so no rule may see it.
            if declaration.kind == MemberKind::Field
                && flags[number].is_some_and(|it| it & access::VOLATILE != 0)
            {
                insn = Insn::Plain(NOP);
                flags[number] = None;
            }
            let by_rules = rules.members_brought_in_by(number as u32);
            let mut brings_in: Vec<_> = by_rules.into_iter().map(|other| other as usize).collect();
            if declaration.kind == MemberKind::Constructor {
                // Its allocation is declared right before it.
                brings_in.push(number - 1);
            }
            // An allocation is described along with its constructor, which comes next.
            let owner = number + usize::from(declaration.kind == MemberKind::Blank);
            let is_in_graph = in_graph.contains(&(owner as u32));
            members.push(Declared {
                insn,
                callee: declaration.callee,
                is_result_non_null: declaration.is_result_non_null,
                brings_in,
                is_cached: declaration.is_cached,
                is_harmless: declaration.is_harmless,
                is_in_graph,
                is_described: is_in_graph
                    || declaration.is_outline
                    || declarations[owner].has_facts(),
            });
        }
        let texts = declarations.iter().filter(|it| it.kind == MemberKind::Text);
        Library {
            additions: additions_of(rules, &members),
            declared: DeclaredMembers::new(members, rules.checks_types())
                .with_texts(
                    texts
                        .map(|it| (it.text_id(), Name::from(&it.name)))
                        .collect(),
                )
                .with_jdk(members_of_jdk(rules, classes)),
            outlines: (0..declarations.len())
                .filter(|&number| declarations[number].is_outline)
                .collect(),
            vouched_for: declarations
                .iter()
                .filter(|declaration| declaration.is_outline)
                .map(|declaration| declaration.class.as_str().into())
                .collect(),

            flags,
        }
    }

    /// Whether `method` of `class` can link to the member, the member cannot lead back to it, and
    /// the static fields that it reads are set by then.
    pub fn is_usable_in(
        &self,
        number: usize,
        class: &Class,
        method: &Method,
        input: &Input,
    ) -> bool {
        let insn = &self.declared.get(number).insn;
        self.links_in(number, class, input.classes)
            && !input.reach.may_lead_to(insn, method)
            && !input.reach.may_read_unset_field(insn, method)
    }

    /// Whether the code of `class` may have the member's instruction.
    pub fn links_in(&self, number: usize, class: &Class, classes: &dyn ClassLookup) -> bool {
        let Some(flags) = self.flags[number] else {
            return false;
        };
        let viewer = Viewer::new(classes, class.name);
        let declared = self.declared.get(number);
        let access = match declared.insn {
            // Old classes call their private methods with another instruction.
            Insn::Invoke(INVOKEVIRTUAL | INVOKEINTERFACE, _) if flags & access::PRIVATE != 0 => {
                Access::Denied
            }
            Insn::Invoke(_, member) | Insn::Field(_, member) => viewer.member(&member),
            Insn::Typed(_, class) | Insn::Const(Constant::Class(class)) => viewer.class(class),
            _ => Access::Denied,
        };
        access == Access::Allowed && class.version >= first_version_with(&declared.insn)
    }
}

/// Pairs the last member of each left side with each member of its right side.
fn additions_of(rules: &RuleSet, members: &[Declared]) -> Vec<Addition> {
    let instructions = |side: &Pattern| -> Vec<_> {
        let numbers = side.declared_members().into_iter();
        let own = numbers.filter_map(|(number, _)| members.get(number as usize));
        own.map(|member| member.insn.clone()).collect()
    };
    let mut additions = Vec::new();
    for rewrite in rules.rules.iter().flat_map(|rule| &rule.rewrites) {
        let Some(sought) = instructions(&rewrite.left).pop() else {
            continue;
        };
        for added in instructions(&rewrite.right) {
            let sought = sought.clone();
            additions.push(Addition { sought, added });
        }
    }
    additions
}

/// The facts of the JDK, with what those of its rules that are among `rules` bring in.
fn members_of_jdk(rules: &RuleSet, classes: &dyn ClassLookup) -> DeclaredMembers {
    let member = |declaration: &Declaration| {
        let by_rules = rules
            .members_brought_in_by(declaration.callee.number)
            .into_iter();
        Declared {
            insn: instruction(declaration, classes),
            callee: declaration.callee,
            is_result_non_null: declaration.is_result_non_null,
            brings_in: by_rules
                .map(|number| (number - Callee::FIRST_BUILT_IN) as usize)
                .collect(),
            is_cached: false,
            is_harmless: false,
            is_in_graph: true,
            is_described: true,
        }
    };
    DeclaredMembers::new(
        RuleSet::jdk().declarations.iter().map(member).collect(),
        false,
    )
}

/// The flags of each declared member. One that is not found gets a warning.
pub fn find_all(
    declarations: &[Declaration],
    classes: &dyn ClassLookup,
    warnings: &mut Vec<String>,
) -> Vec<Option<u16>> {
    let mut finder = Finder {
        classes,
        members: FxHashMap::default(),
    };
    let mut flags = Vec::new();
    for declaration in declarations {
        let found = finder.find(declaration);
        if let Err(cause) = found
            && declaration.kind != MemberKind::Blank
        {
            let origin = &declaration.origin;
            warnings.push(format!(
                "{}:{}:{}: `{}`: {cause}",
                origin.file, origin.line, origin.column, origin.message
            ));
        }
        flags.push(found.ok());
    }
    flags
}

/// Warns of each variable of a rule whose class cannot be found. It is most likely a missing
/// import, and would never match.
pub fn warn_of_unknown_types<'r>(
    rules: impl Iterator<Item = &'r Rule>,
    classes: &dyn ClassLookup,
    warnings: &mut Vec<String>,
) {
    for rule in rules {
        let Some(rewrite) = rule.rewrites.first() else {
            continue;
        };
        for variable in rewrite.variables.iter().filter(|it| it.checks_type) {
            if let Ok(Type::Object(class)) =
                Type::of_descriptor(variable.descriptor.trim_start_matches('['))
                && classes.find(class).is_none()
            {
                let Diagnostic {
                    file, line, column, ..
                } = &rule.origin;
                let subject = format!("`{}` of the rule `{}`", variable.name, rule.name);
                warnings.push(format!(
                    "{file}:{line}:{column}: {subject}: {UNKNOWN_CLASS}"
                ));
            }
        }
    }
}

struct Finder<'c> {
    classes: &'c dyn ClassLookup,
    /// For each class that has been searched, the flags of its members by name and descriptor.
    members: FxHashMap<Name, FxHashMap<(Name, Name), u16>>,
}

impl Finder<'_> {
    /// The flags of the declared member, or why it cannot be used.
    fn find(&mut self, declaration: &Declaration) -> Result<u16, &'static str> {
        if declaration.class.starts_with('[') {
            return Ok(access::PUBLIC);
        }
        let class = self.classes.find(declaration.class.as_str().into());
        let class = class.ok_or(UNKNOWN_CLASS)?;
        let owners = match declaration.kind {
            MemberKind::Constructor => vec![class],
            MemberKind::Method | MemberKind::Field => self.classes.supertypes(class.name),
            _ => return Ok(access::PUBLIC),
        };
        let wanted = (
            Name::from(&declaration.name),
            Name::from(&declaration.descriptor()),
        );
        match owners.iter().find_map(|owner| self.flags_in(owner, wanted)) {
            Some(flags) if (flags & access::STATIC != 0) == declaration.is_static => Ok(flags),
            Some(_) => Err("it differs from the class's member in being `static`"),
            None => Err("its class has no such member; check the types, as erased"),
        }
    }

    fn flags_in(&mut self, owner: &ClassInfo, wanted: (Name, Name)) -> Option<u16> {
        let index = || {
            owner
                .fields
                .iter()
                .chain(&owner.methods)
                .map(|it| ((it.name, it.descriptor), it.flags))
                .collect()
        };
        self.members
            .entry(owner.name)
            .or_insert_with(index)
            .get(&wanted)
            .copied()
    }
}

/// The instruction that runs a declared member.
fn instruction(declaration: &Declaration, classes: &dyn ClassLookup) -> Insn {
    let class = Name::from(&declaration.class);
    let in_interface = declaration.kind != MemberKind::Field
        && classes
            .find(class)
            .is_some_and(|class| class.is_interface());
    let member = Member {
        class,
        name: Name::from(&declaration.name),
        descriptor: Name::from(&declaration.descriptor()),
        in_interface,
    };
    match (declaration.kind, declaration.is_static) {
        (MemberKind::Blank, _) => Insn::Typed(NEW, class),
        (MemberKind::Text, _) => Insn::Const(Constant::String(member.name)),
        (MemberKind::Class, _) => Insn::Const(Constant::Class(class)),
        (MemberKind::Cast, _) => Insn::Typed(CHECKCAST, class),
        (MemberKind::InstanceOf, _) => Insn::Typed(INSTANCEOF, class),
        (MemberKind::Constructor, _) => Insn::Invoke(INVOKESPECIAL, member),
        (MemberKind::Field, true) => Insn::Field(GETSTATIC, member),
        (MemberKind::Field, false) => Insn::Field(GETFIELD, member),
        (MemberKind::Method, true) => Insn::Invoke(INVOKESTATIC, member),
        (MemberKind::Method, false) if in_interface => Insn::Invoke(INVOKEINTERFACE, member),
        (MemberKind::Method, false) => Insn::Invoke(INVOKEVIRTUAL, member),
    }
}
