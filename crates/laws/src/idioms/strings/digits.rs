//! Tests whether a locale's `%d` gives ASCII digits.
//!
//! The test must start no locale provider that `String.format` would not. So it asks `String.format` itself, and keeps
//! the answer. A class that can have no cache knows the answer only for English and the root locale.

use crate::idioms::android;
use crate::idioms::code::{Code, Expr, Test, Var, any, call, invoke, static_field};
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, Rewriter};

const DEFAULT_LOCALE: &str = "Locale.getDefault(Locale$Category)Locale";
/// JDK 8 to 18 take for granted that `US` has ASCII digits.
const ENGLISH_LOCALES: [&str; 2] = ["US", "ENGLISH"];
/// It brought `Locale.ROOT`.
const JAVA_6: u16 = 50;
/// A power of two. Each bucket has one entry for a locale with ASCII digits, and one for another.
const BUCKETS: i32 = 16;

/// The locale that `String.format` uses when it is given none, unless the class must not ask for it.
pub(super) fn default_locale(rewriter: &Rewriter) -> Option<Expr> {
    let category = static_field(jdk::class("Locale$Category"), "FORMAT");
    android::allows_member(rewriter.setting.class, jdk::method(DEFAULT_LOCALE))
        .then(|| call!(DEFAULT_LOCALE, category))
}

/// It may fail for a locale that has ASCII digits, but never holds for one that has not.
pub(super) fn are_ascii(rewriter: &mut Rewriter, locale: Var) -> Attempt<Test> {
    if rewriter.check_linking().is_err() {
        let is = |name| {
            call!(
                "Locale.equals(Object)Z",
                static_field(jdk::class("Locale"), name),
                locale
            )
            .holds()
        };
        let root = (rewriter.setting.class.version >= JAVA_6).then_some("ROOT");
        return Ok(any(ENGLISH_LOCALES
            .into_iter()
            .chain(root)
            .map(is)
            .chain([locale.is_null()])));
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

/// No entry is ever replaced, so locales that share a bucket are not asked about again and again.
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
