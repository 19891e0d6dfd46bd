//! The methods, constructors and fields that rule files declare, as instructions.
//!
//! A declaration is taken on trust. One for a virtual method is taken to hold for every method that
//! overrides it.

use pegjava_classfile::opcode::*;
use pegjava_classfile::{ClassLookup, Insn, Member, Name, Type, named_class};
use pegjava_peg::{Callee, TextId};
use rustc_hash::{FxHashMap, FxHashSet};

/// A declared member.
#[derive(Debug, Clone)]
pub struct Declared {
    /// The instruction that runs it. A virtual call also stands for an interface call.
    pub insn: Insn,
    /// What the rule file says that it does.
    pub callee: Callee,
    /// The rule file promises that it never yields null.
    pub is_result_non_null: bool,
    /// The numbers of the members that rules may bring into a method which has this one.
    pub brings_in: Vec<usize>,
    /// A call whose operands never change may be made once for its place.
    pub is_cached: bool,
    /// It changes nothing that other code can see, whatever its result is.
    pub is_harmless: bool,
    /// A rule of the e-graph names it.
    pub is_in_graph: bool,
    /// Its instruction is described as [`Declared::callee`]. Any other member is only named, and
    /// its instruction stays what it is without rules.
    pub is_described: bool,
}

impl Declared {
    /// Whether `insn` runs this member or an override of it. An override may have a narrower result.
    pub fn is_run_by(&self, insn: &Insn, classes: &dyn ClassLookup) -> bool {
        let parameters = |method: Member| method.descriptor.as_str().split(')').next();
        let gives_object =
            |insn: &Insn| matches!(insn.declared_result(), Ok(Some(Type::Object(_))));
        let owner = |member: &Member| Some(classes.declaration(member)?.0.name);
        match (key_of(&self.insn), key_of(insn)) {
            (own, used) if own == used => true,
            (Insn::Invoke(INVOKEVIRTUAL, own), Insn::Invoke(INVOKEVIRTUAL, used)) => {
                let is_covariant = gives_object(&self.insn) && gives_object(insn);
                own.name == used.name
                    && parameters(own) == parameters(used)
                    && (own.descriptor == used.descriptor || is_covariant)
                    && classes.is_subtype(used.class, own.class)
            }
            // A field may be named through any class that inherits it.
            (Insn::Field(opcode, own), Insn::Field(used_opcode, used)) => {
                opcode == used_opcode
                    && own.name == used.name
                    && own.descriptor == used.descriptor
                    && owner(&own).is_some_and(|it| Some(it) == owner(&used))
            }
            _ => false,
        }
    }

    /// The name and descriptor of a method or constructor. `None` for a field.
    pub fn member_name(&self) -> Option<(Name, Name)> {
        if let Insn::Invoke(_, member) = self.insn {
            Some((member.name, member.descriptor))
        } else {
            None
        }
    }
}

/// All declared members, by number and by the instructions that run them.
#[derive(Debug, Default)]
pub struct DeclaredMembers {
    members: Vec<Declared>,
    /// By [`key_of`] their instruction.
    numbers: FxHashMap<Insn, usize>,
    /// The names and descriptors of the methods.
    selectors: FxHashSet<(Name, Name)>,
    /// The classes that the members are named in.
    classes: FxHashSet<Name>,
    /// The strings that rules have, by their constants and the other way round.
    pub(crate) texts: FxHashMap<TextId, Name>,
    pub(crate) text_ids: FxHashMap<Name, TextId>,
    /// The members of the JDK that we declare. They are numbered apart.
    jdk: Option<Box<DeclaredMembers>>,
    /// Some rule has a variable whose type must be checked.
    pub(crate) asks_for_types: bool,
}

/// An instruction without what tells a call through an interface from one through a class.
fn key_of(insn: &Insn) -> Insn {
    match *insn {
        Insn::Invoke(opcode, member) => {
            let opcode = if opcode == INVOKEINTERFACE {
                INVOKEVIRTUAL
            } else {
                opcode
            };
            Insn::Invoke(
                opcode,
                Member {
                    in_interface: false,
                    ..member
                },
            )
        }
        _ => insn.clone(),
    }
}

impl DeclaredMembers {
    /// Numbers `members` by their position. With `asks_for_types`, lifting also notes the types of
    /// references.
    pub fn new(members: Vec<Declared>, asks_for_types: bool) -> DeclaredMembers {
        let mut numbers = FxHashMap::default();
        for (number, member) in members.iter().enumerate() {
            if member.is_described {
                numbers.entry(key_of(&member.insn)).or_insert(number);
            }
        }
        let selectors = members.iter().filter_map(Declared::member_name).collect();
        let classes = members
            .iter()
            .filter_map(|member| named_class(&member.insn))
            .collect();
        DeclaredMembers {
            members,
            classes,
            numbers,
            selectors,
            asks_for_types,
            ..DeclaredMembers::default()
        }
    }

    /// Gives the strings of rules the constants by which their patterns have them.
    pub fn with_texts(self, texts: FxHashMap<TextId, Name>) -> DeclaredMembers {
        DeclaredMembers {
            text_ids: texts.iter().map(|(&id, &text)| (text, id)).collect(),
            texts,
            ..self
        }
    }

    /// The user's members, with ours of the JDK beside them.
    pub fn with_jdk(self, jdk: DeclaredMembers) -> DeclaredMembers {
        DeclaredMembers {
            jdk: Some(Box::new(jdk)),
            ..self
        }
    }

    /// The members of the JDK that we declare.
    pub fn jdk(&self) -> Option<&DeclaredMembers> {
        self.jdk.as_deref()
    }

    /// The member with this number, which must exist.
    pub fn get(&self, number: usize) -> &Declared {
        &self.members[number]
    }

    /// The member that an instruction names by its own class.
    pub fn named_by(&self, insn: &Insn) -> Option<&Declared> {
        let (Insn::Invoke(_, member) | Insn::Field(_, member)) = insn else {
            return None;
        };
        if !self.classes.contains(&member.class) {
            return None;
        }
        Some(&self.members[*self.numbers.get(insn)?])
    }

    /// Whether a rule may put other members in place of the instruction.
    pub(crate) fn starts_rule(&self, insn: &Insn) -> bool {
        self.named_by(insn)
            .is_some_and(|member| !member.brings_in.is_empty())
    }

    /// The member that an instruction runs. A call through a subtype of the declared class runs it
    /// too.
    pub fn run_by(&self, insn: &Insn, classes: &dyn ClassLookup) -> Option<&Declared> {
        if self.numbers.is_empty() {
            return None;
        }
        let key = key_of(insn);
        if let Some(&number) = self.numbers.get(&key) {
            return Some(&self.members[number]);
        }
        let Insn::Invoke(INVOKEVIRTUAL, used) = key else {
            return None;
        };
        if !self.selectors.contains(&(used.name, used.descriptor)) {
            return None;
        }
        let declared_in = |class: Name| {
            self.numbers
                .get(&Insn::Invoke(INVOKEVIRTUAL, Member { class, ..used }))
        };
        let first = classes
            .supertypes(used.class)
            .iter()
            .filter_map(|owner| declared_in(owner.name))
            .min()?;
        Some(&self.members[*first])
    }
}
