//! Identity hashes, and whether two references are one object.
//!
//! An identity hash is unknown, except to a hash table that asks for its key's: what a look-up
//! finds does not depend on it. The order of the entries does, so walking such a table is stuck.

use crate::abrupt::{Abrupt, Completion};
use crate::classes::STRING;
use crate::heap::{Kind, UNKNOWN};
use crate::natives::argument;
use crate::state::Sandbox;
use pegjava_classfile::Member;
use pegjava_jvm::Datum;

/// The hash tables that may have keys with identity hashes.
const TABLES: [&str; 5] = [
    "java/util/HashMap",
    "java/util/Hashtable",
    "java/util/IdentityHashMap",
    "java/util/ImmutableCollections",
    "java/util/concurrent/ConcurrentHashMap",
];
/// Their methods that read the field `table`, and show nothing of its order.
const LOOK_UPS: &str = "addCount addEntry clear closeDeletion compute computeIfAbsent \
    computeIfPresent containsKey get getNode initTable merge put putIfAbsent putMapEntries putVal \
    rehash remove removeNode replace replaceNode resize transfer treeifyBin tryPresize";

/// Whether a hash table is asking for the hash of a key.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Hashing {
    #[default]
    No,
    Yes,
    /// It is, and the answer depends on an identity hash.
    ByIdentity,
}

fn is_in_table(method: &Member) -> bool {
    TABLES.contains(&method.class.split('$').next().unwrap_or_default())
}

/// Whether the method only uses a hash to find the place of a key.
pub(crate) fn hashes_keys(method: &Member) -> bool {
    is_in_table(method) && method.name != "hashCode"
}

/// Whether the method may show the order of a hash table's entries.
pub(crate) fn walks_table(method: &Member) -> bool {
    let is_look_up = TABLES.contains(&method.class.as_str())
        && LOOK_UPS.split_whitespace().any(|name| method.name == name);
    is_in_table(method) && !is_look_up
}

/// `Object.hashCode` and `System.identityHashCode`.
pub(super) fn identity_hash(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let reference = argument(arguments, 0)?;
    let Datum::Object(number) = reference else {
        return Ok(Some(Datum::int(0)));
    };
    if sandbox.exact.hashing == Hashing::No || !sandbox.has_firm_identity(reference)? {
        return Ok(Some(UNKNOWN));
    }
    sandbox.exact.hashing = Hashing::ByIdentity;
    Ok(Some(Datum::int(number as i32)))
}

/// Which of equal strings is the interned one depends on what the JVM has loaded.
pub(super) fn intern(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let string = argument(arguments, 0)?;
    let units = sandbox.units_of(string)?;
    let interned = sandbox.interned_string(units)?;
    if interned != string {
        sandbox.exact.loosened.insert(string);
    }
    Ok(Some(interned))
}

impl Sandbox<'_> {
    /// Notes that a string or box, which has just been allocated, is no other.
    pub fn make_firm(&mut self, value: Datum) {
        if self.is_exact && self.exact.firm.last().is_none_or(|&last| last < value) {
            self.exact.firm.push(value);
        }
    }

    /// Whether no JVM could have an equal object in place of this one.
    fn has_firm_identity(&self, reference: Datum) -> Result<bool, Abrupt> {
        let object = self.heap.get(reference)?;
        if !object.class.is_value {
            // A call site that captures nothing yields the same lambda each time.
            return Ok(!matches!(object.kind, Kind::Lambda(_)) || !object.cells.is_empty());
        }
        let content = object.cells.first().and_then(|it| it.as_const()?.integer());
        let is_cached =
            object.class.name != STRING && content.is_some_and(|it| i8::try_from(it).is_ok());
        let is_firm = is_cached || self.exact.firm.binary_search(&reference).is_ok();
        Ok(is_firm && !self.exact.loosened.contains(&reference))
    }

    /// Fails if Java leaves open whether the two are one object. The JDK's own code compares
    /// strings and boxes only as a shortcut.
    pub(crate) fn require_known_identity(
        &mut self,
        references: [Datum; 2],
        is_in_jdk: bool,
    ) -> Result<(), Abrupt> {
        let [left, right] = references;
        let (Ok(first), Ok(second)) = (self.heap.get(left), self.heap.get(right)) else {
            return Ok(());
        };
        let is_known = if left == right {
            is_in_jdk || !self.exact.loosened.contains(&left)
        } else if let (Kind::Lambda(first), Kind::Lambda(second)) = (&first.kind, &second.kind) {
            first.handle != second.handle || self.has_firm_identity(left)?
        } else if is_in_jdk
            || !first.class.is_value
            || first.class.name != second.class.name
            || self.has_firm_identity(left)? && self.has_firm_identity(right)?
        {
            true
        } else if first.class.name == STRING {
            self.units_of(left)? != self.units_of(right)?
        } else {
            first.cells != second.cells
        };
        if is_known { Ok(()) } else { Err(Abrupt::Stuck) }
    }

    /// Notes that a method of `String` has returned one of its arguments, which few of them promise.
    pub(crate) fn note_returned(&mut self, callee: &Member, result: Datum, arguments: &[Datum]) {
        if callee.class == STRING
            && matches!(result, Datum::Object(_))
            && arguments.contains(&result)
            && !["intern", "toString", "valueOf"].contains(&callee.name.as_str())
        {
            self.exact.loosened.insert(result);
        }
    }

    /// Makes a call by which a hash table asks for the hash of `key`.
    pub(crate) fn hash_key(
        &mut self,
        key: Datum,
        call: impl FnOnce(&mut Self) -> Completion,
    ) -> Completion {
        let outer = std::mem::replace(&mut self.exact.hashing, Hashing::Yes);
        let completion = call(self);
        if std::mem::replace(&mut self.exact.hashing, outer) == Hashing::ByIdentity {
            self.exact.identity_keys.insert(key);
        }
        completion
    }

    /// Fails if a store could keep an identity hash that was only meant for a hash table.
    pub(crate) fn require_no_identity_hash(&self) -> Result<(), Abrupt> {
        if self.exact.hashing == Hashing::ByIdentity {
            return Err(Abrupt::Stuck);
        }
        Ok(())
    }

    /// Fails if the order of a hash table's array depends on identity hashes.
    pub(crate) fn require_known_order(&mut self, table: Datum) -> Result<(), Abrupt> {
        if self.exact.identity_keys.is_empty() || table == Datum::NULL {
            return Ok(());
        }
        let mut pending = self.heap.get(table)?.cells.clone();
        self.spend_on_cells(pending.len())?;
        while let Some(reached) = pending.pop() {
            if self.exact.identity_keys.contains(&reached) {
                return Err(Abrupt::Stuck);
            }
            let Ok(node) = self.heap.get(reached) else {
                continue;
            };
            let fields = node.class.instance_fields.iter();
            for (field, &content) in fields.zip(&node.cells) {
                let name = field.member.name.as_str();
                if ["key", "next", "first"].contains(&name) && is_in_table(&field.member) {
                    pending.push(content);
                }
            }
            self.spend(1)?;
        }
        Ok(())
    }
}

/// Fails for the fields by which `Set.of` and `Map.of` take another order in each JVM.
pub(crate) fn require_unsalted(reader: &Member, field: &Member) -> Result<(), Abrupt> {
    if ["SALT32L", "REVERSE"].contains(&field.name.as_str()) && reader.name != "<clinit>" {
        return Err(Abrupt::Stuck);
    }
    Ok(())
}
