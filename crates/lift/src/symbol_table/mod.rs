//! Translates between the names in a class file and the numbers in the core.
//!
//! Instructions, names and switch tables are interned: equal ones get one number, and different
//! ones never share it. So two flows that use one table can be compared by their numbers. An
//! instruction is described once, when it is first met, and the description holds wherever it
//! stands in the method. `describe` works it out, and `places` says which memory it touches.

mod describe;
mod places;

use crate::{Callees, Declared, DeclaredMembers, Result, types};
use indexmap::IndexSet;
use pegjava_classfile::{
    Body, ClassLookup, Constant, ESCAPE, Insn, Method, Name, Type, descriptor_parts,
};
use pegjava_peg::{
    Action, CaseTable, ClassId, Const, Effect, EffectId, Index, Symbols, TableId, TextId, TypeSet,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

const JDK_PACKAGES: [&str; 3] = ["java/", "jdk/", "sun/"];

type Interner<T> = IndexSet<T, FxBuildHasher>;

/// Takes an instruction and its plain description, and returns what is known beyond that.
type Refinement<'a> = &'a dyn Fn(&Insn, Effect) -> Effect;

/// Takes the instruction of a declared member, and says whether the user's claims may fail here.
type Doubt<'a> = Rc<dyn Fn(&Insn) -> bool + 'a>;

/// The symbols of one method, shared by all its versions.
pub struct SymbolTable<'a> {
    /// What the core may know of the instructions that have been met.
    pub symbols: Symbols,
    classes: &'a dyn ClassLookup,
    /// The members that rule files declare.
    library: Option<&'a DeclaredMembers>,
    doubt: Option<Doubt<'a>>,
    /// The members of the JDK that we declare.
    jdk: Option<&'a DeclaredMembers>,
    /// No fact of the JDK is used for a member that gives an object.
    keeps_identities: bool,
    /// Which declared members rules may bring in. Until it is set, they may bring in none.
    is_allowed: Option<Rc<dyn Fn(usize) -> bool + 'a>>,
    /// The methods whose bodies may be used.
    pub callees: Option<&'a Callees<'a>>,
    refinement: Option<Refinement<'a>>,
    /// How many calls deep this method is being looked at.
    pub(crate) depth: usize,
    /// The class of the method.
    pub(crate) class: Name,
    /// The method is a constructor or a class initializer, so final fields may still change.
    is_initializer: bool,
    /// The class is initialized, or this thread is initializing it.
    pub(crate) is_class_ready: bool,
    /// A field only counts as plain memory if the class may certainly access it.
    checks_access: bool,
    knows_only_own_fields: bool,
    keeps_cheap_calls: bool,
    /// The instruction of each effect, at the position of its id.
    insns: Interner<Insn>,
    /// The names of classes and the string constants, which share one numbering.
    names: Interner<Name>,
    /// The declaring class, name and descriptor of each field that is a place.
    fields: Interner<(Name, Name, Name)>,
    tables: Interner<CaseTable>,
    /// The supertypes of each class that has been asked for.
    types: FxHashMap<Name, TypeSet>,
}

impl<'a> SymbolTable<'a> {
    /// An empty table for `method`. Until more is given to it, every call is opaque.
    pub fn new(method: &Method, classes: &'a dyn ClassLookup) -> Self {
        SymbolTable {
            symbols: Symbols::default(),
            classes,
            library: None,
            doubt: None,
            jdk: None,
            keeps_identities: false,
            is_allowed: None,
            callees: None,
            refinement: None,
            depth: 0,
            class: method.class,
            is_initializer: method.name.starts_with('<'),
            is_class_ready: method.is_static(),
            checks_access: true,
            knows_only_own_fields: false,
            keeps_cheap_calls: false,
            insns: Interner::default(),
            names: Interner::default(),
            fields: Interner::default(),
            tables: Interner::default(),
            types: FxHashMap::default(),
        }
    }

    /// Calls to the members of `library` will be described as it says.
    pub fn with_library(mut self, library: &'a DeclaredMembers) -> Self {
        assert!(self.names.is_empty(), "no string has a number yet");

        self.library = Some(library);
        if library.asks_for_types {
            self.track_types();
        }
        self
    }

    /// A member of the library that `is_doubtful` will count as undeclared, so that no fact describes
    /// it and no rule matches it or brings it in.
    ///
    /// The user's claims are about classes that are initialized. They need not hold for a member
    /// that reads a static field before it is set.
    pub fn doubting(self, is_doubtful: impl Fn(&Insn) -> bool + 'a) -> Self {
        SymbolTable {
            doubt: Some(Rc::new(is_doubtful)),
            ..self
        }
    }

    fn believes(&self, declared: &Declared) -> bool {
        self.doubt
            .as_ref()
            .is_none_or(|is_doubtful| !is_doubtful(&declared.insn))
    }

    /// Calls to the JDK will be described as we declare them, unless the user has. The JDK's own
    /// classes get no such facts. `bodies` are about to be lifted.
    pub fn with_jdk(mut self, bodies: &[&Body]) -> Self {
        let Some(jdk) = self.library.and_then(DeclaredMembers::jdk) else {
            return self;
        };
        if JDK_PACKAGES
            .iter()
            .any(|package| self.class.starts_with(package))
        {
            return self;
        }
        self.jdk = Some(jdk);
        // Types are dear to work out, and few methods have a call that a rule starts at.
        let mut insns = bodies.iter().flat_map(|body| &body.insns);
        if insns.any(|insn| jdk.starts_rule(insn)) {
            self.track_types();
        }
        self
    }

    /// Leaves out the facts about calls that give an object. With them, a proof takes the results of
    /// two equal calls for one object, and so would let code use two where it had one.
    pub fn keeping_identities(self) -> Self {
        SymbolTable {
            keeps_identities: true,
            ..self
        }
    }

    fn track_types(&mut self) {
        self.symbols.types.is_tracked = true;
        self.symbols.types.text = self.types_of("java/lang/String".into());
    }

    /// What we declare of the member of the JDK that `insn` uses.
    pub fn jdk_fact(&self, insn: &Insn) -> Option<&'a Declared> {
        let fact = self.jdk?.named_by(insn)?;
        let gives_object = matches!(insn.declared_result(), Ok(Some(Type::Object(_))));
        if self.keeps_identities && gives_object {
            None
        } else {
            Some(fact)
        }
    }

    /// Calls to the methods of `callees` will be described as their bodies show.
    pub fn with_callees(self, callees: Option<&'a Callees<'a>>) -> Self {
        SymbolTable { callees, ..self }
    }

    /// A field will only count as plain memory if the method's class or one of the callees'
    /// declares it.
    pub fn with_only_own_fields(self, knows_only_own_fields: bool) -> Self {
        SymbolTable {
            knows_only_own_fields,
            ..self
        }
    }

    /// A call will only be described by its body if it is costly and changes nothing. Any other
    /// stays as it is.
    pub fn keeping_cheap_calls(self, keeps_cheap_calls: bool) -> Self {
        SymbolTable {
            keeps_cheap_calls,
            ..self
        }
    }

    /// Lets `refinement` add to each description. It is for instructions that are known to link,
    /// though they may come from other classes, so access is no longer checked.
    pub fn with_refinement(self, refinement: Refinement<'a>) -> Self {
        SymbolTable {
            refinement: Some(refinement),
            checks_access: false,
            ..self
        }
    }

    /// The numbers of the declared members that have been met.
    pub fn declared_in_use(&self) -> impl Iterator<Item = usize> {
        self.symbols
            .effects
            .iter()
            .filter_map(|effect| match effect.action {
                Action::Call(callee) if callee.is_declared() => Some(callee.number as usize),
                _ => None,
            })
    }

    /// From now on, rules may bring in the declared members that `is_allowed` admits.
    pub fn offer_library(&mut self, is_allowed: impl Fn(usize) -> bool + 'a) {
        self.is_allowed = Some(Rc::new(is_allowed));
        self.offer(self.declared_in_use().collect());
    }

    /// Gives effects to these declared members, and to all that rules lead to from them. The others
    /// cannot matter to the method, and there may be many.
    pub fn offer(&mut self, mut pending: Vec<usize>) {
        let (Some(library), Some(is_allowed)) = (self.library, self.is_allowed.clone()) else {
            return;
        };
        while let Some(number) = pending.pop() {
            if self.symbols.callees.contains_key(&(number as u32)) {
                continue;
            }
            let declared = library.get(number);
            let effect = if is_allowed(number) && self.believes(declared) {
                self.intern_effect(&declared.insn).ok()
            } else {
                None
            };
            self.symbols.callees.insert(number as u32, effect);
            pending.extend(&declared.brings_in);
        }
    }

    /// What a rule file of the user's claims of the member that an effect runs.
    pub fn declared_by_user(&self, id: EffectId) -> Option<&'a Declared> {
        match self.symbols.effects[id].action {
            Action::Call(callee) if callee.is_declared() => {
                Some(self.library?.get(callee.number as usize))
            }
            _ => None,
        }
    }

    /// The same even if the member is [doubted](Self::doubting). It is for a law that has its own
    /// check of the static fields.
    pub fn claimed_by_user(&self, id: EffectId) -> Option<&'a Declared> {
        self.library?.run_by(self.insn(id), self.classes)
    }

    /// The declared time of an instruction.
    pub fn declared_cost(&self, insn: &Insn) -> Option<u32> {
        Some(self.declared(insn)?.callee.cost)
    }

    fn declared(&self, insn: &Insn) -> Option<&'a Declared> {
        let by_user = self
            .library
            .and_then(|library| library.run_by(insn, self.classes))
            .filter(|declared| self.believes(declared));
        by_user.or_else(|| self.jdk_fact(insn))
    }

    /// The declared types of `this` and the parameters.
    pub(crate) fn parameter_types(&mut self, method: &Method) -> Vec<TypeSet> {
        let mut all = Vec::new();
        if !method.is_static() {
            all.push(self.types_of(method.class));
        }
        let (parameters, _) = descriptor_parts(&method.descriptor).unwrap_or_default();
        for parameter in parameters {
            all.push(match Type::of_descriptor(parameter) {
                Ok(Type::Object(class)) => self.types_of(class),
                _ => types::types_of_primitive(parameter),
            });
        }
        all
    }

    fn types_of(&mut self, class: Name) -> TypeSet {
        self.types
            .entry(class)
            .or_insert_with(|| types::types_of(class, self.classes))
            .clone()
    }

    /// The class of a verifier's type, if that is an initialized object or an array.
    pub fn class_of_type(&mut self, declared: Type) -> Option<ClassId> {
        if let Type::Object(name) = declared {
            Some(self.class_id(name))
        } else {
            None
        }
    }

    /// The instruction that an effect stands for.
    pub fn insn(&self, id: EffectId) -> &Insn {
        &self.insns[id.index()]
    }

    /// The name of a class, as a class file spells it.
    pub fn class_name(&self, id: ClassId) -> Name {
        self.names[id.index()]
    }

    /// A constant of the core, as a class file has it.
    pub fn constant(&self, constant: Const) -> Constant {
        match constant {
            Const::I32(value) => Constant::Int(value),
            Const::I64(value) => Constant::Long(value),
            Const::F32(bits) => Constant::Float(bits),
            Const::F64(bits) => Constant::Double(bits),
            Const::Null => Constant::Null,
            Const::Text(id) => {
                let of_rule = self.library.and_then(|library| library.texts.get(&id));
                Constant::String(*of_rule.unwrap_or_else(|| &self.names[id.index()]))
            }
        }
    }

    /// The core's form of a constant. `None` for one that must be resolved, which may fail or run
    /// code.
    pub(crate) fn pure_constant(&mut self, constant: Constant) -> Option<Const> {
        Some(match constant {
            Constant::Int(value) => Const::I32(value),
            Constant::Long(value) => Const::I64(value),
            Constant::Float(bits) => Const::F32(bits),
            Constant::Double(bits) => Const::F64(bits),
            Constant::Null => Const::Null,
            Constant::String(text) => self.text(text),
            Constant::Class(_) | Constant::Linked { .. } => return None,
        })
    }

    /// The constant for a string.
    pub fn text(&mut self, text: Name) -> Const {
        Const::Text(self.text_id_of(text))
    }

    pub(crate) fn text_id_of(&mut self, text: Name) -> TextId {
        match self.library.and_then(|library| library.text_ids.get(&text)) {
            Some(&of_rule) => of_rule,
            None => TextId::new(self.name_index(text)),
        }
    }

    /// The UTF-16 units of each string that has been met, unless it has half of a surrogate pair.
    pub fn spellings(&self) -> FxHashMap<TextId, Vec<u16>> {
        let own = (0..).map(TextId).zip(&self.names);
        let of_rules = self.library.into_iter().flat_map(|library| &library.texts);
        own.chain(of_rules.map(|(&id, text)| (id, text)))
            .filter(|(_, text)| !text.contains(ESCAPE))
            .map(|(id, text)| (id, text.encode_utf16().collect()))
            .collect()
    }

    fn name_index(&mut self, name: Name) -> usize {
        let (index, _) = self.names.insert_full(name);
        index
    }

    /// The number of the class with this name.
    pub fn class_id(&mut self, name: Name) -> ClassId {
        let id = ClassId::new(self.name_index(name));
        if self.symbols.types.is_tracked {
            let types = self.types_of(name);
            self.symbols.types.classes.insert(id, types);
        }
        id
    }

    /// The number of a switch's table. Equal tables share one.
    pub fn table_id(&mut self, table: CaseTable) -> TableId {
        let (index, is_new) = self.tables.insert_full(table.clone());
        if is_new {
            self.symbols.tables.push(table);
        }
        TableId::new(index)
    }

    /// The effect that stands for an instruction. It fails if a descriptor is malformed.
    pub fn effect_id(&mut self, insn: &Insn) -> Result<EffectId> {
        let id = self.intern_effect(insn)?;
        if let Action::Call(callee) = self.symbols.effects[id].action
            && callee.is_declared()
        {
            self.offer(vec![callee.number as usize]);
        }
        if let Action::Call(callee) = self.symbols.effects[id].action
            && callee.is_built_in()
        {
            self.offer_of_jdk(insn)?;
        }
        Ok(id)
    }

    /// Lets the JDK's rules bring in what they make of `insn`. Every class can link to that.
    fn offer_of_jdk(&mut self, insn: &Insn) -> Result<()> {
        let (Some(jdk), Some(fact)) = (self.jdk, self.jdk_fact(insn)) else {
            return Ok(());
        };
        for &number in &fact.brings_in {
            let brought = jdk.get(number);
            let id = self.intern_effect(&brought.insn)?;
            // A rule file of the user's may describe the member in another way.
            if self.symbols.effects[id].action == Action::Call(brought.callee) {
                self.symbols.callees.insert(brought.callee.number, Some(id));
            }
        }
        Ok(())
    }

    fn intern_effect(&mut self, insn: &Insn) -> Result<EffectId> {
        if let Some(index) = self.insns.get_index_of(insn) {
            return Ok(EffectId::new(index));
        }
        let effect = self.describe(insn)?;
        self.insns.insert(insn.clone());
        let id = self.symbols.effects.push(effect);
        if self.symbols.types.is_tracked
            && let Some(class) = types::result_class(insn)
        {
            let types = self.types_of(class);
            self.symbols.types.results.insert(id, types);
        }
        // The JVM links each such instruction by itself. With a refinement, call sites stand for
        // other things.
        if matches!(insn, Insn::InvokeDynamic(site) if !site.name.starts_with("makeConcat"))
            && self.refinement.is_none()
        {
            self.symbols.stateful_sites.insert(id);
        }
        Ok(id)
    }
}

impl std::fmt::Display for SymbolTable<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        for id in self.symbols.effects.ids() {
            writeln!(out, "{id:?} = {}", self.insn(id))?;
        }
        Ok(())
    }
}
