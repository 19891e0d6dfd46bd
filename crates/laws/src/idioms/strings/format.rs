//! `format-builder`: `String.format` with a constant format.
//!
//! ```java
//! String.format("%s has %d", owner, count)                            // before
//!
//! !(owner instanceof Formattable) && hasAsciiDigits(locale)           // after
//!     ? new StringBuilder().append(owner).append(" has ").append(count).toString()
//!     : String.format("%s has %d", owner, count)
//! ```
//!
//! **Conditions.** The format is one that `specifiers` reads, the array of arguments is made for
//! this call alone, and each specifier has an argument that suits it. So a formatter would throw no
//! exception of its own, except for what the guards exclude.
//!
//! **Order.** The arguments are evaluated where they were. The only code of the program that
//! formatting runs is `toString`, and the new code calls it as a formatter does: once for each
//! `%s`, from left to right. It also drops an `IOException` from there, as a formatter does.
//!
//! **Fallback.** The JDK formats if an argument of `%s` is `Formattable`, one of `%d` is no
//! `Integer` or `Long`, a number with zeros in front is negative, or the locale may have other
//! digits. All guards come before the first `toString`, so none is called twice.
//!
//! Code that needs a guard, a handler or a loop goes into an added method. A format may leave the
//! locale providers unstarted, but never starts them earlier than the input.

use super::builder::{append, append_text, new_builder};
use super::digits;
use super::shading::check_new_constant;
use super::specifiers::{Conversion, Padding, Piece, Specifier, Width, parse};
use crate::idioms::code::{Code, Expr, Test, Var, all, any, call, construct};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Type;
use pegjava_peg::Value;

const FORMAT: &str = "String.format(String,Object[])String";
const FORMATTED: &str = "String.formatted(Object[])String";
const FORMAT_IN_LOCALE: &str = "String.format(Locale,String,Object[])String";

/// What is known of an argument.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Sort {
    /// A primitive with this descriptor, which was boxed for the call.
    Primitive(&'static str),
    /// A string, or null.
    String,
    /// Any reference.
    Object,
}

/// An argument in the new code.
#[derive(Clone, Copy)]
struct Argument {
    variable: Var,
    sort: Sort,
}

/// A value to append, with its type as [`jdk::descriptor`] reads it.
struct Converted {
    value: Expr,
    written: &'static str,
}

impl Sort {
    fn written(self) -> &'static str {
        match self {
            Sort::Primitive(descriptor) => descriptor,
            Sort::String => "String",
            Sort::Object => "Object",
        }
    }

    /// Whether the new code can convert such an argument, if its [`guards`] hold.
    fn suits(self, conversion: Conversion) -> bool {
        let is_integer = matches!(self, Sort::Primitive("I" | "J" | "S" | "B"));
        match conversion {
            Conversion::Text => true,
            Conversion::Decimal => is_integer || self == Sort::Object,
            Conversion::LowerHex | Conversion::UpperHex => is_integer,
            Conversion::Character => self == Sort::Primitive("C"),
            Conversion::Boolean => self == Sort::Primitive("Z"),
        }
    }
}

fn specifiers(pieces: &[Piece]) -> impl Iterator<Item = Specifier> {
    pieces.iter().filter_map(|piece| match *piece {
        Piece::Value(specifier) => Some(specifier),
        _ => None,
    })
}

/// The idiom `format-builder`.
pub(crate) fn format_as_builder(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (locale, format, array) = match rewriter.args(spot)[..] {
        [format, array] if rewriter.calls(spot, FORMAT) || rewriter.calls(spot, FORMATTED) => {
            (None, format, array)
        }
        [locale, format, array] if rewriter.calls(spot, FORMAT_IN_LOCALE) => {
            (Some(locale), format, array)
        }
        _ => return Err(No::Match),
    };
    let format = rewriter.text(format).or_no_match()?;
    rewriter.check_call(spot)?;
    let literal = rewriter
        .literal(array, spot)
        .or_decline("its arguments come as an array")?;
    let pieces =
        parse(format).or_decline("its format has a conversion or flag that needs a formatter")?;
    let (values, sorts): (Vec<_>, Vec<_>) = literal
        .elements
        .iter()
        .map(|&element| classify(rewriter, element))
        .unzip();
    check_pieces(rewriter, &pieces, &sorts)?;

    let mut code = Code::returning("String");
    let inputs: Vec<_> = values
        .iter()
        .chain(&locale)
        .map(|&value| rewriter.input(&mut code, value))
        .collect();
    // Such a specifier needs no guard, no handler and no loop.
    let is_plain = |specifier: Specifier| {
        specifier.conversion != Conversion::Decimal
            && specifier.width.is_none()
            && sorts[specifier.argument] != Sort::Object
    };
    if specifiers(&pieces).all(is_plain) {
        build(&mut code, &pieces, &arguments(&inputs, &sorts));
    } else {
        let outlined = guarded(rewriter, format, &pieces, &sorts, locale.is_some())?;
        let operands = inputs.into_iter().map(Expr::from).collect();
        code.give(rewriter.call_outlined("format", &outlined, operands)?);
    }
    let mut edits = Edits::default();
    edits.remove(literal.spots);
    edits.spend(
        literal
            .elements
            .into_iter()
            .filter(|&it| rewriter.unboxed(it).is_some()),
    );
    rewriter.replace(spot, code, edits);
    Ok(())
}

/// The value that the new code takes for an element of the array, and what is known of it.
fn classify(rewriter: &Rewriter, element: Value) -> (Value, Sort) {
    match rewriter.unboxed(element) {
        Some((primitive, descriptor)) => (primitive, Sort::Primitive(descriptor)),
        None if rewriter.is_string(element) => (element, Sort::String),
        None => (element, Sort::Object),
    }
}

/// Whether the class can have code for each piece, given the sorts of the arguments.
fn check_pieces(rewriter: &Rewriter, pieces: &[Piece], sorts: &[Sort]) -> Attempt {
    // A formatter throws for an argument that is missing or of the wrong class, so that call stays.
    let suits = |specifier: Specifier| {
        sorts
            .get(specifier.argument)
            .is_some_and(|sort| sort.suits(specifier.conversion))
    };
    specifiers(pieces)
        .all(suits)
        .or_decline("an argument does not suit its conversion")?;
    if pieces.contains(&Piece::LineSeparator) && rewriter.setting.class.version < jdk::JAVA_7 {
        return Err(No::Declined("its class is older than Java 7"));
    }
    for piece in pieces {
        if let Piece::Text(text) = piece {
            check_new_constant(text)?;
        }
    }
    Ok(())
}

fn arguments(variables: &[Var], sorts: &[Sort]) -> Vec<Argument> {
    variables
        .iter()
        .zip(sorts)
        .map(|(&variable, &sort)| Argument { variable, sort })
        .collect()
}

/// A method that takes the arguments, and then the locale if the call has one. It leaves the hard
/// cases to the JDK.
fn guarded(
    rewriter: &mut Rewriter,
    format: &str,
    pieces: &[Piece],
    sorts: &[Sort],
    has_locale: bool,
) -> Attempt<Code> {
    let mut code = Code::returning("String");
    let parameters: Vec<_> = sorts
        .iter()
        .map(|sort| code.parameter(jdk::type_of(sort.written())))
        .collect();
    let arguments = arguments(&parameters, sorts);
    let given_locale = if has_locale {
        Some(code.parameter(jdk::type_of("Locale")))
    } else {
        None
    };
    let mut tests: Vec<_> = specifiers(pieces)
        .flat_map(|it| guards(it, arguments[it.argument]))
        .collect();
    let mut formatter = None;
    if specifiers(pieces).any(|it| it.conversion == Conversion::Decimal) {
        let locale = if let Some(given) = given_locale {
            given.into()
        } else if let Some(default) = digits::default_locale(rewriter) {
            default
        } else {
            // `String.format` starts by making a formatter too, and any version of Android can ask
            // one for its locale.
            let made = code.bind(construct(jdk::method("Formatter.<init>()V"), Vec::new()));
            formatter = Some(made);
            call!("Formatter.locale()Locale", made)
        };
        let locale = code.bind(locale);
        tests.push(digits::are_ascii(rewriter, locale)?);
    }
    code.when(all(tests), |code| build(code, pieces, &arguments));

    // A guard has failed. No argument's code has run yet, so the JDK can start afresh.
    let array = code.array("Object", arguments.iter().map(|it| it.boxed()).collect());
    code.give(match (formatter, given_locale) {
        (Some(formatter), _) => {
            let filled = call!(
                "Formatter.format(String,Object[])Formatter",
                formatter,
                format,
                array
            );
            call!("Formatter.toString()String", filled)
        }
        (None, Some(locale)) => call!(FORMAT_IN_LOCALE, locale, format, array),
        (None, None) => call!(FORMAT, format, array),
    });
    Ok(code)
}

/// What must hold for [`build`] to give what a formatter gives for this specifier.
fn guards(specifier: Specifier, argument: Argument) -> Vec<Test> {
    let variable = argument.variable;
    let mut tests = Vec::new();
    if argument.sort == Sort::Object {
        tests.push(match specifier.conversion {
            // A `Formattable` prints itself, and is given the formatter for that.
            Conversion::Text => !variable.is_a("Formattable"),
            _ => any([variable.is_a("Integer"), variable.is_a("Long")]),
        });
    }
    // A formatter puts the zeros after the sign of a negative number.
    if specifier.conversion == Conversion::Decimal && specifier.pads_with_zeros() {
        tests.push(argument.number().value.cast("J").at_least(0_i64));
    }
    tests
}

impl Argument {
    /// The argument as the input passed it.
    fn boxed(self) -> Expr {
        match self.sort {
            Sort::Primitive(primitive) => call!(
                format!("{0}.valueOf({primitive}){0}", jdk::box_of(primitive)),
                self.variable
            ),
            Sort::String | Sort::Object => self.variable.into(),
        }
    }

    /// The `long` or `int` that an argument of `%d` holds.
    fn number(self) -> Converted {
        let (value, written) = match self.sort {
            Sort::Primitive("J") => (self.variable.into(), "J"),
            Sort::Primitive(_) => (self.variable.into(), "I"),
            Sort::String | Sort::Object => (call!("Number.longValue()J", self.variable), "J"),
        };
        Converted { value, written }
    }

    /// What `%x` gives. It reads a negative number as unsigned, at the width of the number's own
    /// type.
    fn hexadecimal(self) -> Expr {
        let unsigned = match self.sort {
            Sort::Primitive("B") => self.variable & 0xff,
            Sort::Primitive("S") => self.variable & 0xffff,
            _ => self.variable.into(),
        };
        match self.variable.ty {
            Type::Long => call!("Long.toHexString(J)String", unsigned),
            _ => call!("Integer.toHexString(I)String", unsigned),
        }
    }

    /// What a specifier gives before it is padded.
    fn converted(self, conversion: Conversion) -> Converted {
        let (value, written) = match conversion {
            Conversion::Decimal => return self.number(),
            Conversion::LowerHex => (self.hexadecimal(), "String"),
            // No locale has other capitals for the letters up to f.
            Conversion::UpperHex => (
                call!("String.toUpperCase()String", self.hexadecimal()),
                "String",
            ),
            Conversion::Text | Conversion::Character | Conversion::Boolean => {
                (self.variable.into(), self.sort.written())
            }
        };
        Converted { value, written }
    }
}

/// Gives the formatted string.
fn build(code: &mut Code, pieces: &[Piece], arguments: &[Argument]) {
    // One chain of calls is what HotSpot turns into a single copy.
    let mut chain = new_builder();
    for piece in pieces {
        chain = match *piece {
            Piece::Text(ref text) => append_text(chain, text),
            Piece::LineSeparator => append(chain, "String", call!("System.lineSeparator()String")),
            Piece::Value(specifier) => {
                append_value(code, chain, specifier, arguments[specifier.argument])
            }
        };
    }
    code.give(call!("StringBuilder.toString()String", chain));
}

/// Extends `chain` by one argument. If that takes statements, the chain so far is run before them.
fn append_value(code: &mut Code, chain: Expr, specifier: Specifier, argument: Argument) -> Expr {
    let conversion = specifier.conversion;
    if argument.sort == Sort::Object && conversion == Conversion::Text {
        return append_object(code, chain, argument.variable, specifier.width).into();
    }
    let converted = argument.converted(conversion);
    let is_hex_byte = conversion.is_hexadecimal() && argument.sort == Sort::Primitive("B");
    match specifier.width {
        None => append(chain, converted.written, converted.value),
        Some(Width {
            least: 2,
            padding: Padding::Zeros,
        }) if is_hex_byte => append_hex_byte(chain, argument.variable, conversion),
        Some(width) => append_padded(code, chain, converted, width).into(),
    }
}

/// Appends `%02x` or `%02X` of a byte, which is always two digits.
fn append_hex_byte(chain: Expr, byte: Var, conversion: Conversion) -> Expr {
    let digits = match conversion {
        Conversion::LowerHex => "0123456789abcdef",
        _ => "0123456789ABCDEF",
    };
    let digit = |shift: i32| call!("String.charAt(I)C", digits, (byte >> shift) & 15);
    append(append(chain, "C", digit(4)), "C", digit(0))
}

/// Appends `%s` of an object whose `toString` may do anything, and returns the builder.
fn append_object(code: &mut Code, chain: Expr, object: Var, width: Option<Width>) -> Var {
    let builder = code.bind(chain);
    let text = code.local(jdk::type_of("String"));
    let skipped = code.label();
    // A formatter takes an `IOException` for one of its output, and goes on without the argument. A
    // `toString` that Kotlin or Groovy has compiled can throw one.
    code.catching_all(
        |code| code.set(text, call!("String.valueOf(Object)String", object)),
        |code, thrown| {
            code.jump_if(thrown.is_a("java/io/IOException"), skipped);
            code.throw(thrown.into());
        },
    );
    match width {
        Some(width) => pad(code, builder, text, width),
        None => code.run(append(builder, "String", text)),
    }
    code.place(skipped);
    builder
}

/// Appends a value with its padding, and returns the builder.
fn append_padded(code: &mut Code, chain: Expr, converted: Converted, width: Width) -> Var {
    let builder = code.bind(chain);
    let overload = match converted.written {
        "B" | "S" => "I",
        "String" => "Object",
        other => other,
    };
    let text = code.bind(call!(
        format!("String.valueOf({overload})String"),
        converted.value
    ));
    pad(code, builder, text, width);
    builder
}

fn pad(code: &mut Code, builder: Var, text: Var, width: Width) {
    // As in a formatter, this throws if `toString` gave null.
    let length = code.bind(call!("String.length()I", text));
    let least = code.bind(width.least);
    let filler = if width.padding == Padding::Zeros {
        "0"
    } else {
        " "
    };
    if width.padding == Padding::After {
        code.run(append(builder, "String", text));
    }
    code.count(length, least, |code, _| {
        code.run(append_text(builder, filler))
    });
    if width.padding != Padding::After {
        code.run(append(builder, "String", text));
    }
}
