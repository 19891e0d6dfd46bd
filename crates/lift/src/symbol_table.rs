//! Translates between the names in a class file and the numbers in the core.

use crate::opcodes::{operator_of, ty_of};
use crate::{Callees, DeclaredMembers, Result, is_costly, types};
use indexmap::IndexSet;
use pegjava_classfile::descriptor_parts;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{
    Access, ClassInfo, ClassLookup, Constant, Insn, Member, Method, Name, Type, Viewer, access,
};
use pegjava_peg::{
    Action, Arith, Behaviour, Callee, CaseTable, ClassId, Const, Effect, EffectId, Index, Place,
    Shape, Stored,
};
use pegjava_peg::{Symbols, TableId, TextId, Ty, TypeSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

type Interner<T> = IndexSet<T, FxBuildHasher>;

const GET_CLASS: [&str; 3] = ["java/lang/Object", "getClass", "()Ljava/lang/Class;"];

/// Takes an instruction and its plain description, and returns what is known beyond that.
type Refinement<'a> = &'a dyn Fn(&Insn, Effect) -> Effect;

/// The symbols of one method, shared by all its versions.
pub struct SymbolTable<'a> {
    pub symbols: Symbols,
    classes: &'a dyn ClassLookup,
    library: Option<&'a DeclaredMembers>,
    /// Which declared members rules may bring in. Until it is set, they may bring in none.
    is_allowed: Option<Rc<dyn Fn(usize) -> bool + 'a>>,
    /// The methods whose bodies may be used.
    pub callees: Option<&'a Callees<'a>>,
    refinement: Option<Refinement<'a>>,
    /// How many calls deep this method is being looked at.
    pub(crate) depth: usize,
    pub(crate) class: Name,
    /// Final fields may still change.
    is_initializer: bool,
    /// The class is initialized, or this thread is initializing it.
    pub(crate) is_class_ready: bool,
    checks_access: bool,
    knows_only_own_fields: bool,
    keeps_cheap_calls: bool,
    insns: Interner<Insn>,
    names: Interner<Name>,
    fields: Interner<(Name, Name, Name)>,
    tables: Interner<CaseTable>,
    types: FxHashMap<Name, TypeSet>,
}

impl<'a> SymbolTable<'a> {
    pub fn new(method: &Method, classes: &'a dyn ClassLookup) -> Self {
        let (symbols, insns, names, fields, tables) = Default::default();
        SymbolTable {
            symbols,
            classes,
            library: None,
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
            insns,
            names,
            fields,
            tables,
            types: FxHashMap::default(),
        }
    }

    /// Calls to the members of `library` will be described as it says.
    pub fn with_library(mut self, library: &'a DeclaredMembers) -> Self {
        self.library = Some(library);
        if library.asks_for_types {
            self.symbols.types.is_tracked = true;
            self.symbols.types.text = self.types_of("java/lang/String".into());
        }
        self
    }

    /// Calls to the methods of `callees` will be described as their bodies show.
    pub fn with_callees(self, callees: Option<&'a Callees<'a>>) -> Self {
        SymbolTable { callees, ..self }
    }

    /// A field will only count as plain memory if the method's class or one of the callees' declares it.
    pub fn with_only_own_fields(self, knows_only_own_fields: bool) -> Self {
        SymbolTable {
            knows_only_own_fields,
            ..self
        }
    }

    /// A call will only be described by its body if it is costly and changes nothing. Any other stays as it is.
    pub fn keeping_cheap_calls(self, keeps_cheap_calls: bool) -> Self {
        SymbolTable {
            keeps_cheap_calls,
            ..self
        }
    }

    /// For instructions that are known to link, though they may come from other classes.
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
            .filter_map(|it| {
                if let Action::Call(callee) = it.action {
                    Some(callee)
                } else {
                    None
                }
            })
            .filter(|callee| callee.is_declared())
            .map(|callee| callee.number as usize)
    }

    /// From now on, rules may bring in the declared members that `is_allowed` admits.
    pub fn offer_library(&mut self, is_allowed: impl Fn(usize) -> bool + 'a) {
        self.is_allowed = Some(Rc::new(is_allowed));
        self.offer(self.declared_in_use().collect());
    }

    /// Gives effects to these declared members, and to all that rules lead to from them. The others cannot matter
    /// to the method, and there may be many.
    pub fn offer(&mut self, mut pending: Vec<usize>) {
        let (Some(library), Some(is_allowed)) = (self.library, self.is_allowed.clone()) else {
            return;
        };
        while let Some(number) = pending.pop() {
            if self.symbols.callees.contains_key(&(number as u32)) {
                continue;
            }
            let declared = library.get(number);
            let effect = if is_allowed(number) {
                self.intern_effect(&declared.insn).ok()
            } else {
                None
            };
            self.symbols.callees.insert(number as u32, effect);
            pending.extend(&declared.brings_in);
        }
    }

    /// The declared time of an instruction.
    pub fn declared_cost(&self, insn: &Insn) -> Option<u32> {
        Some(self.library?.run_by(insn, self.classes)?.callee.cost)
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

    fn as_declared(&self, insn: &Insn, plain: Effect) -> Option<Effect> {
        let declared = self.library?.run_by(insn, self.classes)?;
        let mut callee = declared.callee;
        if self.is_initializer && matches!(insn, Insn::Field(..)) {
            callee.behaviour = Behaviour::ReadOnly;
        }
        let result_is_non_null = plain.result_is_non_null
            || declared.is_result_non_null && plain.result == Some(Ty::Ref);
        // Reading a static field may run its class's initializer, unless the file vouches for it.
        let is_unknown = plain.may_initialize
            && matches!(insn, Insn::Field(..))
            && callee.behaviour != Behaviour::Pure;
        (!is_unknown).then_some(Effect {
            action: Action::Call(callee),
            result_is_non_null,
            may_initialize: false,
            ..plain
        })
    }

    /// Describes the next new effect, and notes its result if that is known.
    fn as_inferred(&mut self, insn: &Insn, plain: Effect) -> Option<Effect> {
        let (summary, may_initialize) = self.callees?.summary_of_call(insn, self)?;
        let id = EffectId::new(self.insns.len());
        let callee = Callee {
            number: Callee::FIRST_INFERRED + id.0,
            behaviour: summary.behaviour,
            throws: summary.throws,
            cost: summary.time,
        };
        let changes_nothing = summary.behaviour != Behaviour::Writes && !may_initialize;
        if self.keeps_cheap_calls && !(changes_nothing && is_costly(callee)) {
            return None;
        }
        self.symbols
            .results
            .extend(summary.result.clone().map(|result| (id, result)));
        changes_nothing.then_some(Effect {
            action: Action::Call(callee),
            ..plain
        })
    }

    /// An effect that does nothing but throw on null.
    pub fn null_check(&mut self) -> Option<EffectId> {
        let [class, name, descriptor] = GET_CLASS.map(Name::from);
        self.effect_id(&Insn::Invoke(
            INVOKEVIRTUAL,
            Member {
                class,
                name,
                descriptor,
                in_interface: false,
            },
        ))
        .ok()
    }

    pub fn class_of_type(&mut self, declared: Type) -> Option<ClassId> {
        if let Type::Object(name) = declared {
            Some(self.class_id(name))
        } else {
            None
        }
    }

    pub fn insn(&self, id: EffectId) -> &Insn {
        &self.insns[id.index()]
    }

    pub fn class_name(&self, id: ClassId) -> Name {
        self.names[id.index()]
    }

    pub fn constant(&self, constant: Const) -> Constant {
        match constant {
            Const::I32(value) => Constant::Int(value),
            Const::I64(value) => Constant::Long(value),
            Const::F32(bits) => Constant::Float(bits),
            Const::F64(bits) => Constant::Double(bits),
            Const::Null => Constant::Null,
            Const::Text(id) => Constant::String(self.names[id.index()]),
        }
    }

    /// `None` for a constant that must be resolved, which may fail or run code.
    pub fn pure_constant(&mut self, constant: Constant) -> Option<Const> {
        Some(match constant {
            Constant::Int(value) => Const::I32(value),
            Constant::Long(value) => Const::I64(value),
            Constant::Float(bits) => Const::F32(bits),
            Constant::Double(bits) => Const::F64(bits),
            Constant::Null => Const::Null,
            Constant::String(text) => Const::Text(TextId::new(self.names.insert_full(text).0)),
            Constant::Class(_) | Constant::Linked { .. } => return None,
        })
    }

    pub fn class_id(&mut self, name: Name) -> ClassId {
        let id = ClassId::new(self.names.insert_full(name).0);
        if self.symbols.types.is_tracked {
            let types = self.types_of(name);
            self.symbols.types.classes.insert(id, types);
        }
        id
    }

    pub fn table_id(&mut self, table: CaseTable) -> TableId {
        match self.tables.insert_full(table.clone()) {
            (_, true) => self.symbols.tables.push(table),
            (index, false) => TableId::new(index),
        }
    }

    pub fn effect_id(&mut self, insn: &Insn) -> Result<EffectId> {
        let id = self.intern_effect(insn)?;
        if let Action::Call(callee) = self.symbols.effects[id].action
            && callee.is_declared()
        {
            self.offer(vec![callee.number as usize]);
        }
        Ok(id)
    }

    fn intern_effect(&mut self, insn: &Insn) -> Result<EffectId> {
        if let Some(index) = self.insns.get_index_of(insn) {
            return Ok(EffectId::new(index));
        }
        let plain = self.describe(insn)?;
        let plain = self.refinement.map_or(plain, |refine| refine(insn, plain));
        let effect = self
            .as_declared(insn, plain)
            .or_else(|| self.as_inferred(insn, plain))
            .unwrap_or(plain);
        self.insns.insert(insn.clone());
        let id = self.symbols.effects.push(effect);
        if self.symbols.types.is_tracked
            && let Some(class) = types::result_class(insn)
        {
            let types = self.types_of(class);
            self.symbols.types.results.insert(id, types);
        }
        // The JVM links each such instruction by itself. With a refinement, call sites stand for other things.
        if matches!(insn, Insn::InvokeDynamic(site) if !site.name.starts_with("makeConcat"))
            && self.refinement.is_none()
        {
            self.symbols.stateful_sites.insert(id);
        }
        Ok(id)
    }

    fn describe(&mut self, insn: &Insn) -> Result<Effect> {
        let result = insn.declared_result()?.and_then(Type::kind).map(ty_of);
        let opaque = Effect {
            action: Action::Opaque,
            result,
            dereferences: false,
            result_is_non_null: false,
            returns_receiver: false,
            range: range_of(insn),
            may_initialize: false,
        };
        let on_object = |action: Action, result: Option<Ty>| Effect {
            action,
            result,
            dereferences: true,
            ..opaque
        };
        let allocation = Effect {
            action: Action::Allocate,
            result_is_non_null: true,
            ..opaque
        };
        Ok(match *insn {
            Insn::Plain(opcode @ IALOAD..=SALOAD) => on_object(
                Action::Load(element_place(opcode - IALOAD)),
                Some(ty_of(element_kind(opcode))),
            ),
            Insn::Plain(opcode @ IASTORE..=SASTORE) => {
                on_object(Action::Store(element_place(opcode - IASTORE)), None)
            }
            Insn::Plain(ARRAYLENGTH) => on_object(Action::Length, Some(Ty::I32)),
            Insn::Plain(ATHROW) => on_object(Action::Throw, None),
            Insn::Plain(MONITORENTER) => on_object(Action::Lock, None),
            Insn::Plain(MONITOREXIT) => on_object(Action::Unlock, None),
            Insn::Plain(opcode) => operator_of(opcode).map_or(opaque, |(operator, ty)| Effect {
                action: Action::Divide(operator, ty),
                result: Some(ty),
                ..opaque
            }),
            Insn::Const(Constant::Class(_)) => Effect {
                result_is_non_null: true,
                ..opaque
            },
            Insn::Field(opcode, field) => {
                let is_static = matches!(opcode, GETSTATIC | PUTSTATIC);
                let access = if matches!(opcode, GETSTATIC | GETFIELD) {
                    Action::Load
                } else {
                    Action::Store
                };
                let resolved = self.field_place(field, is_static);
                let may_initialize = is_static
                    && !resolved.is_some_and(|it| it.1 == self.class && self.is_class_ready);
                let action = resolved.map_or(Action::Opaque, |(place, _)| access(place));
                Effect {
                    action,
                    dereferences: !is_static,
                    may_initialize,
                    ..opaque
                }
            }
            // The constructor's result is its receiver, now initialized.
            _ if insn.is_constructor_call() => Effect {
                result_is_non_null: true,
                returns_receiver: true,
                ..on_object(Action::Opaque, Some(Ty::Ref))
            },
            Insn::Invoke(INVOKEVIRTUAL, it)
                if it.name == GET_CLASS[1] && [it.class, it.name, it.descriptor] == GET_CLASS =>
            {
                Effect {
                    result_is_non_null: true,
                    ..on_object(Action::ClassOf, result)
                }
            }
            Insn::Invoke(opcode, _) => Effect {
                dereferences: opcode != INVOKESTATIC,
                ..opaque
            },
            Insn::Typed(CHECKCAST, class) => Effect {
                action: Action::Cast(self.class_id(class)),
                returns_receiver: true,
                ..opaque
            },
            Insn::Typed(INSTANCEOF, class) => Effect {
                action: Action::InstanceOf(self.class_id(class)),
                ..opaque
            },
            Insn::Typed(NEW, _) => Effect {
                may_initialize: true,
                ..allocation
            },
            Insn::Typed(..) | Insn::NewPrimitiveArray(_) => Effect {
                action: Action::NewArray,
                ..allocation
            },
            Insn::NewMultiArray(..) => allocation,
            _ => opaque,
        })
    }

    /// Whether the field links, and has these flags, wherever the method runs.
    fn may_rely_on(&self, field: Member, owner: &ClassInfo, flags: u16) -> bool {
        if field.class == self.class && owner.name == self.class {
            return true;
        }
        let is_own = |class: Name| {
            class == self.class || self.callees.is_some_and(|it| it.class(class).is_some())
        };
        if self.knows_only_own_fields && !(is_own(field.class) && is_own(owner.name)) {
            return false;
        }
        // A class that needs a newer Java than its user may fail to load.
        let is_newer = self
            .classes
            .find(self.class)
            .is_some_and(|own| owner.version > own.version);
        !is_newer
            && Viewer::new(self.classes, self.class).declared_member(field.class, owner, flags)
                == Access::Allowed
    }

    /// The place and declaring class of a field that certainly links and is not volatile.
    fn field_place(&mut self, field: Member, is_static: bool) -> Option<(Place, Name)> {
        let (owner, declared) = self.classes.resolve_field(&field)?;
        let has = |flag: u16| declared.flags & flag != 0;
        if has(access::VOLATILE) || has(access::STATIC) != is_static {
            return None;
        }
        if self.checks_access && !self.may_rely_on(field, &owner, declared.flags) {
            return None;
        }
        let number = self
            .fields
            .insert_full((owner.name, field.name, field.descriptor))
            .0 as u32;
        let stored = match field.descriptor.as_str() {
            "Z" => Stored::AsBit,
            "B" => Stored::Narrowed(Arith::ToByte),
            "C" => Stored::Narrowed(Arith::ToChar),
            "S" => Stored::Narrowed(Arith::ToShort),
            _ => Stored::Exactly,
        };
        Some((
            Place {
                shape: if is_static {
                    Shape::Static
                } else {
                    Shape::Field
                },
                number,
                stored,
            },
            owner.name,
        ))
    }
}

/// The JVM narrows what it loads from a field or array, and what a method returns (JVMS `ireturn`).
fn range_of(insn: &Insn) -> Option<(i32, i32)> {
    let descriptor = match insn {
        Insn::Plain(ARRAYLENGTH) => return Some((0, i32::MAX)),
        Insn::Plain(BALOAD) => "B",
        Insn::Plain(CALOAD) => "C",
        Insn::Plain(SALOAD) => "S",
        Insn::Typed(INSTANCEOF, _) => "Z",
        Insn::Field(GETFIELD | GETSTATIC, field) => field.descriptor.as_str(),
        Insn::Invoke(_, method) => method.descriptor.as_str().rsplit(')').next()?,
        _ => return None,
    };
    match descriptor {
        "Z" => Some((0, 1)),
        "B" => Some((i8::MIN.into(), i8::MAX.into())),
        "C" => Some((0, u16::MAX.into())),
        "S" => Some((i16::MIN.into(), i16::MAX.into())),
        _ => None,
    }
}

/// `offset` counts from `iaload` or `iastore`.
fn element_place(offset: u8) -> Place {
    let stored = match IALOAD + offset {
        // The verifier may know the stored value by a wider type than the array's elements.
        AALOAD => Stored::Unknown,
        // One instruction serves byte and boolean arrays.
        BALOAD => Stored::AsBit,
        CALOAD => Stored::Narrowed(Arith::ToChar),
        SALOAD => Stored::Narrowed(Arith::ToShort),
        _ => Stored::Exactly,
    };
    Place {
        shape: Shape::Element,
        number: offset.into(),
        stored,
    }
}

impl std::fmt::Display for SymbolTable<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.symbols
            .effects
            .ids()
            .try_for_each(|id| writeln!(out, "{id:?} = {}", self.insn(id)))
    }
}
