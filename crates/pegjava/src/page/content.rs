//! The data of a page, cut to a size that a browser opens at once.
//!
//! Each part has a share of the bytes, and all shares together stay under 10 MB. Callers put what
//! matters most first.

use pegjava_optimize::Code;
use serde::Serialize;
use serde_json::{Map, Value};

/// For the names and outcomes of methods.
const BYTES_OF_METHODS: usize = 3_000_000;
/// For their listings and drawings.
pub(crate) const BYTES_OF_CODE: usize = 4_000_000;
/// For each other list or text. No page has more than four.
const BYTES_OF_A_PART: usize = 600_000;

/// The report of a method, and its listings and drawings if there are any.
pub(crate) struct WithCode<'a, Method> {
    pub method: &'a Method,
    pub code: Option<&'a Code>,
}

#[derive(Default)]
pub(crate) struct Content {
    parts: Map<String, Value>,
    /// For each list, how many items had no room.
    left_out: Map<String, Value>,
}

/// Without `<`, no text can end the element that holds it.
pub(super) fn to_script_text(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

fn to_value(item: impl Serialize) -> Value {
    serde_json::to_value(item).expect("a report has only strings and numbers")
}

/// `item` as JSON, if it fits into `room`, which then shrinks.
fn fitted(item: impl Serialize, room: &mut usize) -> Option<Value> {
    let value = to_value(item);
    *room = room.checked_sub(to_script_text(&value).len() + ",".len())?;
    Some(value)
}

impl Content {
    /// Adds a value whose size has a bound of its own.
    pub fn add_value(&mut self, name: &str, value: impl Serialize) {
        self.parts.insert(name.into(), to_value(value));
    }

    pub fn add_list(&mut self, name: &str, items: impl IntoIterator<Item = impl Serialize>) {
        let mut room = BYTES_OF_A_PART;
        self.add_fitted(name, items.into_iter().map(|item| fitted(item, &mut room)));
    }

    /// A method that has no room for its code is still listed.
    pub fn add_methods<'a, Method: Serialize + 'a>(
        &mut self,
        methods: impl IntoIterator<Item = WithCode<'a, Method>>,
    ) {
        let mut room = BYTES_OF_METHODS;
        let mut room_for_code = BYTES_OF_CODE;
        let entries = methods.into_iter().map(|WithCode { method, code }| {
            let mut entry = fitted(method, &mut room)?;
            if let Some(code) = code.and_then(|code| fitted(code, &mut room_for_code)) {
                entry["code"] = code;
            }
            Some(entry)
        });
        self.add_fitted("methods", entries);
    }

    /// `None` stands for an item that had no room.
    fn add_fitted(&mut self, name: &str, items: impl Iterator<Item = Option<Value>>) {
        let mut kept = Vec::new();
        let mut left_out = 0_usize;
        for item in items {
            match item {
                Some(value) => kept.push(value),
                None => left_out += 1,
            }
        }
        self.parts.insert(name.into(), kept.into());
        self.left_out.insert(name.into(), left_out.into());
    }

    pub(super) fn into_value(mut self) -> Value {
        self.parts.insert("left_out".into(), self.left_out.into());
        self.parts.into()
    }
}
