//! Reads the tables that compilers make for a switch on an enum.

use crate::program::{Located, Program, Unit};
use pegjava_classfile::opcode::*;
use pegjava_classfile::{Constant, Insn, Kind, Member, Name, OutlineMember, Resolved, access};
use std::collections::BTreeMap;

pub(crate) const ENUM: &str = "java/lang/Enum";
const TABLE_PREFIXES: [&str; 2] = ["$SwitchMap$", "$SWITCH_TABLE$"];
const INT_ARRAY: Insn = Insn::NewPrimitiveArray(10);

/// An array that maps ordinals to the keys of a switch.
#[derive(Default)]
pub(crate) struct SwitchTable {
    pub of: Name,
    /// By the constant's name. All others have the key 0.
    pub keys: BTreeMap<&'static str, i32>,
    /// The enums that its first use initializes.
    pub initializes: Vec<Name>,
}

pub(crate) fn names_table(member: Member) -> bool {
    TABLE_PREFIXES.iter().any(|prefix| member.name.starts_with(prefix))
}

/// Whether two versions of javac's class of tables fill the tables that they share alike, and nothing else shows.
pub(crate) fn fill_alike(programs: [&Program; 2], units: [&Unit; 2]) -> bool {
    let tables = |side: usize| {
        let table = |field: &OutlineMember| {
            let field = Member {
                class: units[side].class.name,
                name: field.name,
                descriptor: field.descriptor,
                in_interface: false,
            };
            programs[side].switch_table(&Insn::Field(GETSTATIC, field)).map(|table| (field.name, table))
        };
        units[side].class.fields.iter().map(table).collect::<Option<BTreeMap<_, _>>>().filter(|it| !it.is_empty())
    };
    let [Some(old), Some(new)] = [0, 1].map(tables) else { return false };
    let shown = |tables: &BTreeMap<Name, SwitchTable>, program: &Program| {
        let initialized = tables.values().take(1).flat_map(|it| &it.initializes);
        initialized.copied().filter(|&it| !program.is_silent(it)).collect::<Vec<_>>()
    };
    old.iter().all(|(name, table)| new.get(name).is_none_or(|it| (it.of, &it.keys) == (table.of, &table.keys)))
        && shown(&old, programs[0]) == shown(&new, programs[1])
}

impl Program<'_> {
    /// The table that an instruction yields: javac has a field for it, and ecj a method.
    pub(crate) fn switch_table(&self, insn: &Insn) -> Option<SwitchTable> {
        let (Insn::Field(GETSTATIC, member) | Insn::Invoke(INVOKESTATIC, member)) = *insn else { return None };
        let unit = names_table(member).then(|| self.unit(member.class))??;
        match insn {
            Insn::Field(..) if unit.is_synthetic() => self.table_in_field(
                member,
                &without_handlers((unit, unit.class.method("<clinit>".into(), "()V".into())?))?,
            ),
            Insn::Field(..) => None,
            _ => self.table_of_method(&without_handlers((unit, unit.class.method(member.name, member.descriptor)?))?),
        }
    }

    fn table_in_field(&self, field: Member, mut insns: &[Insn]) -> Option<SwitchTable> {
        let (mut own, mut initializes) = (None, Vec::new());
        while let [values, Insn::Plain(ARRAYLENGTH), INT_ARRAY, Insn::Field(PUTSTATIC, filled), rest @ ..] = insns {
            let (table, rest) = self.entries(values, &Insn::Field(GETSTATIC, *filled), rest)?;
            initializes.push(table.of);
            (own, insns) = (Some(table).filter(|_| *filled == field).or(own), rest);
        }
        (insns == [Insn::Plain(RETURN)]).then_some(SwitchTable { initializes, ..own? })
    }

    fn table_of_method(&self, insns: &[Insn]) -> Option<SwitchTable> {
        let local = Insn::Load(Kind::Reference, 0);
        let &Insn::Field(GETSTATIC, cache) = insns.first()? else { return None };
        let if_cached = [Insn::Plain(DUP), Insn::Branch(IFNULL, 4), Insn::Plain(ARETURN), Insn::Plain(POP)];
        let (values, rest) = insns[1..].strip_prefix(&if_cached)?.split_first()?;
        let rest = rest.strip_prefix(&[Insn::Plain(ARRAYLENGTH), INT_ARRAY, Insn::Store(Kind::Reference, 0)])?;
        let (table, rest) = self.entries(values, &local, rest)?;
        let is_hidden = matches!(self.resolve(&cache), Resolved::Found(_, flags) if flags & access::SYNTHETIC != 0);
        (is_hidden && rest == [local, Insn::Plain(DUP), Insn::Field(PUTSTATIC, cache), Insn::Plain(ARETURN)])
            .then_some(table)
    }

    /// Reads the stores to the array that `load` yields, and returns what follows them.
    fn entries<'i>(&self, values: &Insn, load: &Insn, mut insns: &'i [Insn]) -> Option<(SwitchTable, &'i [Insn])> {
        let &Insn::Invoke(INVOKESTATIC, values) = values else { return None };
        let mut table = SwitchTable { of: values.class, initializes: vec![values.class], ..SwitchTable::default() };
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
