//! `Locale.ROOT`, the English locales, and one other, which has Turkish cases and Arabic digits.

use crate::abrupt::{Abrupt, Completion};
use crate::natives::{argument, locale};
use crate::state::Sandbox;
use pegjava_classfile::{Member, utf16};
use pegjava_jvm::Datum;

/// Each getter of `DecimalFormatSymbols`, with its answers for English and for the other locale.
const SYMBOLS: [(&str, char, char); 4] = [
    ("getDecimalSeparator", '.', ','),
    ("getGroupingSeparator", ',', '.'),
    ("getMinusSign", '-', '\u{2212}'),
    ("getZeroDigit", '0', '\u{660}'),
];

fn other_locale(sandbox: &mut Sandbox) -> Result<Datum, Abrupt> {
    sandbox.singleton("java/util/Locale".into())
}

/// `Locale.getDefault`.
pub(super) fn default(sandbox: &mut Sandbox, _: &Member, _: &[Datum]) -> Completion {
    sandbox.exact.has_read_locale = true;
    if sandbox.exact.has_other_locale {
        other_locale(sandbox).map(Some)
    } else {
        locale(sandbox, "US").map(Some)
    }
}

/// `Locale.getLanguage`.
pub(super) fn language(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let asked = argument(arguments, 0)?;
    let language = if asked == locale(sandbox, "ROOT")? {
        ""
    } else if asked == other_locale(sandbox)? {
        "tr"
    } else {
        "en"
    };
    sandbox.interned_string(utf16(language)).map(Some)
}

/// `Locale.equals`. No locale can be constructed, so each is equal to itself alone.
pub(super) fn equals(sandbox: &mut Sandbox, _: &Member, arguments: &[Datum]) -> Completion {
    let other = argument(arguments, 1)?;
    if other != Datum::NULL {
        sandbox.heap.get(other)?;
    }
    Ok(Some(Datum::int((argument(arguments, 0)? == other).into())))
}

/// The methods of `DecimalFormatSymbols` that `Formatter` uses.
pub(super) fn symbols(sandbox: &mut Sandbox, method: &Member, arguments: &[Datum]) -> Completion {
    let first = argument(arguments, 0)?;
    if method.name == "getInstance" {
        sandbox.dereference(first)?;
        let symbols = sandbox.opaque_object(method.class)?;
        let cell = sandbox.cell_named(symbols, "locale")?;
        sandbox.heap.write(cell, first)?;
        return Ok(Some(symbols));
    }
    let own_locale = sandbox.heap.read(sandbox.cell_named(first, "locale")?)?;
    sandbox.heap.get(own_locale)?;
    if method.name == "getLocale" {
        return Ok(Some(own_locale));
    }
    let known = SYMBOLS.iter().find(|(getter, ..)| method.name == *getter);
    let &(_, english, other) = known.ok_or(Abrupt::Stuck)?;
    let is_other = own_locale == other_locale(sandbox)?;
    let symbol = if is_other { other } else { english };
    Ok(Some(Datum::int(symbol as i32)))
}
