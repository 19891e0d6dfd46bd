//! Reads the tables that compilers make for a switch on an enum.

use crate::Unit;
use crate::program::Program;
use crate::unit::Located;
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Kind, Member, Name, Resolved, access};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

pub const ENUM: &str = "java/lang/Enum";
const TABLE_PREFIXES: [&str; 2] = ["$SwitchMap$", "$SWITCH_TABLE$"];
const INT_ARRAY: Insn = Insn::NewPrimitiveArray(10);

/// An array that maps ordinals to the keys of a switch.
#[derive(Default)]
pub struct SwitchTable {
    pub of: Name,
    /// By the constant's name. All others have the key 0.
    pub keys: BTreeMap<&'static str, i32>,
}

/// The tables that one method fills.
#[derive(Default)]
pub struct SwitchTables {
    /// By the name of the field or method that yields each.
    by_name: FxHashMap<Name, Arc<SwitchTable>>,
    /// The enums that the first use of any of them initializes.
    pub initializes: Vec<Name>,
}

/// The ordinal of each constant of an enum, by its name.
pub type Ordinals = FxHashMap<&'static str, i32>;

pub fn names_table(member: Member) -> bool {
    TABLE_PREFIXES
        .iter()
        .any(|prefix| member.name.starts_with(prefix))
}

/// Whether two versions of javac's class of tables fill the tables that they share alike, and nothing else shows.
pub fn fill_alike(programs: [&Program; 2], units: [&Unit; 2]) -> bool {
    let tables = [0, 1].map(|side| programs[side].tables_in_fields(units[side].class.name));
    let holds_only_tables = |side: usize| {
        let fields = &units[side].class.fields;
        !fields.is_empty()
            && fields
                .iter()
                .all(|field| tables[side].by_name.contains_key(&field.name))
    };
    let is_alike = |(name, old): (&Name, &Arc<SwitchTable>)| {
        tables[1]
            .by_name
            .get(name)
            .is_none_or(|new| new.of == old.of && new.keys == old.keys)
    };
    let shown = |side: usize| {
        tables[side]
            .initializes
            .iter()
            .filter(move |&&it| !programs[side].is_silent(it))
    };
    (0..2).all(holds_only_tables) && tables[0].by_name.iter().all(is_alike) && shown(0).eq(shown(1))
}

impl Program<'_> {
    /// The table that an instruction yields.
    pub fn switch_table(&self, insn: &Insn) -> Option<Arc<SwitchTable>> {
        let (Insn::Field(_, member) | Insn::Invoke(_, member)) = insn else {
            return None;
        };
        self.switch_tables(insn)?.by_name.get(&member.name).cloned()
    }

    /// That table, and those that are filled with it. javac has a field for each, and ecj a method.
    pub fn switch_tables(&self, insn: &Insn) -> Option<Arc<SwitchTables>> {
        match *insn {
            Insn::Field(GETSTATIC, field) if names_table(field) => {
                Some(self.tables_in_fields(field.class))
            }
            Insn::Invoke(INVOKESTATIC, method) if names_table(method) => {
                Some(self.table_in_method(method))
            }
            _ => None,
        }
    }

    fn table_in_method(&self, member: Member) -> Arc<SwitchTables> {
        let read = || {
            let unit = self.unit(member.class)?;
            let method = unit.class.method(member.name, member.descriptor)?;
            let table = self.table_of_method(&without_handlers((unit, method))?)?;
            Some(SwitchTables {
                initializes: vec![table.of],
                by_name: [(member.name, table.into())].into_iter().collect(),
            })
        };
        self.known
            .switch_tables
            .get_or(member, || read().unwrap_or_default().into())
    }

    fn tables_in_fields(&self, class: Name) -> Arc<SwitchTables> {
        let initializer = Member {
            class,
            name: "<clinit>".into(),
            descriptor: "()V".into(),
            in_interface: false,
        };
        self.known.switch_tables.get_or(initializer, || {
            self.read_initializer(class).unwrap_or_default().into()
        })
    }

    fn read_initializer(&self, class: Name) -> Option<SwitchTables> {
        let unit = self.unit(class).filter(|unit| unit.is_synthetic())?;
        let code = without_handlers((unit, unit.class.initializer()?))?;
        let mut insns = &code[..];
        let mut tables = SwitchTables::default();
        while let [
            values,
            Insn::Plain(ARRAYLENGTH),
            INT_ARRAY,
            Insn::Field(PUTSTATIC, filled),
            rest @ ..,
        ] = insns
        {
            let (table, rest) = self.entries(values, &Insn::Field(GETSTATIC, *filled), rest)?;
            if filled.class != class || !names_table(*filled) {
                return None;
            }
            tables.initializes.push(table.of);
            tables.by_name.insert(filled.name, table.into());
            insns = rest;
        }
        (insns == [Insn::Plain(RETURN)]).then_some(tables)
    }

    fn table_of_method(&self, insns: &[Insn]) -> Option<SwitchTable> {
        let local = Insn::Load(Kind::Reference, 0);
        let &Insn::Field(GETSTATIC, cache) = insns.first()? else {
            return None;
        };
        let if_cached = [
            Insn::Plain(DUP),
            Insn::Branch(IFNULL, 4),
            Insn::Plain(ARETURN),
            Insn::Plain(POP),
        ];
        let (values, rest) = insns[1..].strip_prefix(&if_cached)?.split_first()?;
        let rest = rest.strip_prefix(&[
            Insn::Plain(ARRAYLENGTH),
            INT_ARRAY,
            Insn::Store(Kind::Reference, 0),
        ])?;
        let (table, rest) = self.entries(values, &local, rest)?;
        let is_hidden = matches!(self.resolve(&cache), Resolved::Found(_, flags) if flags & access::SYNTHETIC != 0);
        (is_hidden
            && rest
                == [
                    local,
                    Insn::Plain(DUP),
                    Insn::Field(PUTSTATIC, cache),
                    Insn::Plain(ARETURN),
                ])
        .then_some(table)
    }

    /// Reads the stores to the array that `load` yields, and returns what follows them.
    fn entries<'i>(
        &self,
        values: &Insn,
        load: &Insn,
        mut insns: &'i [Insn],
    ) -> Option<(SwitchTable, &'i [Insn])> {
        let &Insn::Invoke(INVOKESTATIC, values) = values else {
            return None;
        };
        let mut table = SwitchTable {
            of: values.class,
            ..SwitchTable::default()
        };
        while let [
            array,
            Insn::Field(GETSTATIC, constant),
            Insn::Invoke(INVOKEVIRTUAL, ordinal),
            Insn::Const(Constant::Int(key)),
            Insn::Plain(IASTORE),
            rest @ ..,
        ] = insns
        {
            let is_constant = matches!(self.resolve(constant), Resolved::Found(owner, flags) if owner.name == table.of && flags & access::ENUM != 0);
            (array == load && is_constant && ordinal.name == "ordinal").then_some(())?;
            table.keys.insert(constant.name.as_str(), *key);
            insns = rest;
        }
        (values.name == "values").then_some((table, insns))
    }
}

/// The instructions, less those that pass over a constant which the enum has lost.
fn without_handlers((unit, method): Located) -> Option<Vec<Insn>> {
    let body = unit.body(method).ok()?;
    let mut insns: Vec<_> = body.insns.iter().cloned().map(Some).collect();
    for handler in &body.handlers {
        let target = handler.target as usize;
        let is_empty = matches!(body.insns.get(target.checked_sub(1)?..=target)?, [Insn::Goto(next), Insn::Plain(POP) | Insn::Store(..)] if *next == handler.target + 1);
        (is_empty && handler.class? == "java/lang/NoSuchFieldError").then_some(())?;
        insns[target - 1..=target].fill(None);
    }
    Some(insns.into_iter().flatten().collect())
}
