//! Reads the tables that compilers make for a switch on an enum.
//!
//! A table is only read if the code that fills it is, instruction for instruction, what javac or
//! ecj writes. Any other code yields no table, and a switch on it is then an ordinary array access.
//!
//! It is assumed that nothing else writes to a table, which no source can name, and that an enum's
//! `values` and `ordinal` do what the language says.

use crate::known::{SwitchTable, SwitchTables};
use crate::program::Program;
use crate::unit::{Located, Unit};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Kind, Member, Name, Resolved, access};
use std::sync::Arc;

/// The superclass of every enum.
pub const ENUM: &str = "java/lang/Enum";
/// How the names of javac's fields and of ecj's methods begin.
const TABLE_PREFIXES: [&str; 2] = ["$SwitchMap$", "$SWITCH_TABLE$"];
const INT_ARRAY: Insn = Insn::NewPrimitiveArray(10);

/// Whether the member is named like one that yields a table.
pub fn names_table(member: Member) -> bool {
    TABLE_PREFIXES
        .iter()
        .any(|prefix| member.name.starts_with(prefix))
}

/// Whether two versions of javac's class of tables fill the tables that they share alike, and
/// nothing else shows.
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

    /// The table that an instruction yields, and those that are filled with it. javac has a field
    /// for each, and ecj a method.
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

    /// The table that one of ecj's methods yields.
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

    /// The tables in one of javac's synthetic classes.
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

    /// Matches javac's `table = new int[E.values().length]` and its entries, for each table.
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
        // Any further instruction could change a table, or have an effect of its own.
        if insns == [Insn::Plain(RETURN)] {
            Some(tables)
        } else {
            None
        }
    }

    /// Matches ecj's method, which yields the table from a field or else fills it and stores it
    /// there.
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
        let store_and_return = [
            local,
            Insn::Plain(DUP),
            Insn::Field(PUTSTATIC, cache),
            Insn::Plain(ARETURN),
        ];
        // Source code could store another array in a field that is not synthetic.
        let is_hidden = match self.resolve(&cache) {
            Resolved::Found(_, flags) => flags & access::SYNTHETIC != 0,
            _ => false,
        };
        if is_hidden && rest == store_and_return {
            Some(table)
        } else {
            None
        }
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
            let is_constant = match self.resolve(constant) {
                Resolved::Found(owner, flags) => {
                    owner.name == table.of && flags & access::ENUM != 0
                }
                _ => false,
            };
            if array != load || !is_constant || ordinal.name != "ordinal" {
                return None;
            }
            table.keys.insert(constant.name.as_str(), *key);
            insns = rest;
        }
        if values.name == "values" {
            Some((table, insns))
        } else {
            None
        }
    }
}

/// The instructions, less those that pass over a constant which the enum has lost.
fn without_handlers(at: Located) -> Option<Vec<Insn>> {
    let (unit, method) = at;
    let body = unit.body(method).ok()?;
    let mut insns: Vec<_> = body.insns.iter().cloned().map(Some).collect();
    for handler in &body.handlers {
        let target = handler.target as usize;
        let skip_and_handler = body.insns.get(target.checked_sub(1)?..=target)?;
        let [Insn::Goto(next), Insn::Plain(POP) | Insn::Store(..)] = *skip_and_handler else {
            return None;
        };
        if next != handler.target + 1 || handler.class? != "java/lang/NoSuchFieldError" {
            return None;
        }
        insns[target - 1..=target].fill(None);
    }
    Some(insns.into_iter().flatten().collect())
}
