//! Tests whether a locale's `%d` gives ASCII digits.
//!
//! The test must start no locale provider that `String.format` would not. So it asks
//! `String.format` itself, and keeps the answer. A class that can have no cache knows the answer
//! only for English and the root locale, and assumes that no provider gives those other digits.
//!
//! Threads share the cache without a lock. That is safe because a `Locale` is immutable, and an
//! entry is only ever stored where its answer belongs: a lost or late store costs another question.

use crate::idioms::android;
use crate::idioms::code::{Code, Expr, Test, Var, any, call, invoke, static_field};
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, Rewriter};

const DEFAULT_LOCALE: &str = "Locale.getDefault(Locale$Category)Locale";
/// The constants of `Locale` that are taken to have ASCII digits. JDK 8 to 18 take that for granted
/// of `US` too.
const ENGLISH_LOCALES: [&str; 2] = ["US", "ENGLISH"];
/// The class file version that brought `Locale.ROOT`.
const JAVA_6: u16 = 50;
/// The size of the cache, a power of two. Each bucket has one entry for a locale with ASCII digits,
/// and one for a locale with others.
const BUCKETS: i32 = 16;

/// The locale that `String.format` uses when it is given none, unless the class must not ask for
/// it.
pub(super) fn default_locale(rewriter: &Rewriter) -> Option<Expr> {
    if !android::allows_member(rewriter.setting.class, jdk::method(DEFAULT_LOCALE)) {
        return None;
    }
    let category = static_field(jdk::class("Locale$Category"), "FORMAT");
    Some(call!(DEFAULT_LOCALE, category))
}

/// A test that never holds for a locale with other digits than ASCII's. It may fail for one that
/// has ASCII's.
pub(super) fn are_ascii(rewriter: &mut Rewriter, locale: Var) -> Attempt<Test> {
    if rewriter.check_caching().is_err() {
        return Ok(is_known_locale(rewriter, locale));
    }
    let test = match rewriter.digits_test {
        Some(test) => test,
        None => {
            let code = cached_test(rewriter.cached_array(2 * BUCKETS)?);
            rewriter.add_common_method("digits", &code)?
        }
    };
    rewriter.digits_test = Some(test);
    Ok(invoke(test, vec![locale.into()]).holds())
}

/// The test for a class that can have no cache.
fn is_known_locale(rewriter: &Rewriter, locale: Var) -> Test {
    let is = |name| {
        let known = static_field(jdk::class("Locale"), name);
        call!("Locale.equals(Object)Z", known, locale).holds()
    };
    let mut tests = Vec::from(ENGLISH_LOCALES.map(is));
    if rewriter.setting.class.version >= JAVA_6 {
        tests.push(is("ROOT"));
    }
    // A formatter localizes nothing for a locale that is null.
    tests.push(locale.is_null());
    any(tests)
}

/// A method that looks its locale up in `cache`, and asks `String.format` if the locale's bucket is
/// empty. A full bucket is left as it is, so locales that share one are not asked about again and
/// again.
fn cached_test(cache: Expr) -> Code {
    let mut code = Code::returning("Z");
    let locale = code.parameter(jdk::type_of("Locale"));
    code.when(locale.is_null(), |code| code.give(1));
    let cache = code.bind(cache);
    let bucket = code.bind((call!("Locale.hashCode()I", locale) & (BUCKETS - 1)) * 2);
    let ascii = code.bind(cache.element(bucket));
    code.when(!ascii.is_null(), |code| {
        code.give(call!("Locale.equals(Object)Z", locale, ascii))
    });
    code.when(!cache.element(bucket + 1).is_null(), |code| code.give(0));

    let sample = code.array("Object", vec![call!("Integer.valueOf(I)Integer", -10)]);
    let formatted = call!(
        "String.format(Locale,String,Object[])String",
        locale,
        "%d",
        sample
    );
    let is_ascii = code.bind(call!("String.equals(Object)Z", formatted, "-10"));
    code.set_element(cache, bucket + (is_ascii ^ 1), locale.into());
    code.give(is_ascii);
    code
}
