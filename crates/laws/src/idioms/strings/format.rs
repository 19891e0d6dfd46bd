//! `String.format` with a constant format.

use super::specifiers::{Padding, Piece, Specifier, parse};
use super::{append, append_text, check_new_constant, digits, new_builder};
use crate::idioms::code::{Code, Expr, Test, Var, all, any, call, construct};
use crate::idioms::edit::Edits;
use crate::idioms::jdk;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::Type;
use pegjava_peg::Value;

const FORMAT: &str = "String.format(String,Object[])String";
const FORMAT_IN_LOCALE: &str = "String.format(Locale,String,Object[])String";

/// What is known of an argument.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Sort {
    /// It was boxed for the call. This is its descriptor.
    Primitive(&'static str),
    String,
    /// It may be anything.
    Object,
}

#[derive(Clone, Copy)]
struct Argument {
    variable: Var,
    sort: Sort,
}

impl Sort {
    fn written(self) -> &'static str {
        match self {
            Sort::Primitive(descriptor) => descriptor,
            Sort::String => "String",
            Sort::Object => "Object",
        }
    }

    fn suits(self, conversion: char) -> bool {
        match conversion {
            'd' => matches!(self, Sort::Primitive("I" | "J" | "S" | "B") | Sort::Object),
            'x' | 'X' => matches!(self, Sort::Primitive("I" | "J" | "S" | "B")),
            'c' => self == Sort::Primitive("C"),
            'b' => self == Sort::Primitive("Z"),
            _ => true,
        }
    }
}

fn specifiers(pieces: &[Piece]) -> impl Iterator<Item = Specifier> {
    pieces.iter().filter_map(|piece| {
        if let Piece::Value(specifier) = *piece {
            Some(specifier)
        } else {
            None
        }
    })
}

pub(crate) fn format_as_builder(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (locale, format, array) = match rewriter.args(spot)[..] {
        [format, array]
            if rewriter.calls(spot, FORMAT)
                || rewriter.calls(spot, "String.formatted(Object[])String") =>
        {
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
    let sorted = |&element: &Value| match rewriter.unboxed(element) {
        Some((primitive, descriptor)) => (primitive, Sort::Primitive(descriptor)),
        None => (
            element,
            if rewriter.is_string(element) {
                Sort::String
            } else {
                Sort::Object
            },
        ),
    };
    let (values, sorts): (Vec<_>, Vec<_>) = literal.elements.iter().map(sorted).unzip();
    let suits = |it: Specifier| {
        sorts
            .get(it.argument)
            .is_some_and(|sort| sort.suits(it.conversion))
    };
    specifiers(&pieces)
        .all(suits)
        .or_decline("an argument does not suit its conversion")?;
    let needs_java_7 = pieces.contains(&Piece::LineSeparator);
    (!needs_java_7 || rewriter.setting.class.version >= jdk::JAVA_7)
        .or_decline("its class is older than Java 7")?;
    for piece in &pieces {
        if let Piece::Text(text) = piece {
            check_new_constant(text)?;
        }
    }

    let mut code = Code::returning("String");
    let inputs: Vec<_> = values
        .iter()
        .chain(&locale)
        .map(|&value| rewriter.input(&mut code, value))
        .collect();
    let is_plain = |it: Specifier| {
        it.conversion != 'd' && it.width.is_none() && sorts[it.argument] != Sort::Object
    };
    if specifiers(&pieces).all(is_plain) {
        build(&mut code, &pieces, &arguments(&inputs, &sorts));
    } else {
        let outlined = guarded(rewriter, format, &pieces, &sorts, locale.is_some())?;
        code.give(rewriter.call_outlined(
            "format",
            &outlined,
            inputs.into_iter().map(Expr::from).collect(),
        )?);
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

fn arguments(variables: &[Var], sorts: &[Sort]) -> Vec<Argument> {
    variables
        .iter()
        .zip(sorts)
        .map(|(&variable, &sort)| Argument { variable, sort })
        .collect()
}

/// A method that takes the arguments, and then the locale if the call has one. It leaves the hard cases to the JDK.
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
    let locale = has_locale.then(|| code.parameter(jdk::type_of("Locale")));
    let mut tests: Vec<_> = specifiers(pieces)
        .flat_map(|it| guards(it, arguments[it.argument]))
        .collect();
    let mut formatter = None;
    if specifiers(pieces).any(|it| it.conversion == 'd') {
        let locale = match locale
            .map(Expr::from)
            .or_else(|| digits::default_locale(rewriter))
        {
            Some(locale) => locale,
            // `String.format` starts by making one too, and any version of Android can ask it for its locale.
            None => {
                let made = code.bind(construct(jdk::method("Formatter.<init>()V"), Vec::new()));
                formatter = Some(made);
                call!("Formatter.locale()Locale", made)
            }
        };
        let locale = code.bind(locale);
        tests.push(digits::are_ascii(rewriter, locale)?);
    }
    code.when(all(tests), |code| build(code, pieces, &arguments));

    let boxed = |argument: &Argument| match argument.sort {
        Sort::Primitive(it) => call!(
            format!("{0}.valueOf({it}){0}", jdk::box_of(it)),
            argument.variable
        ),
        _ => argument.variable.into(),
    };
    let array = code.array("Object", arguments.iter().map(boxed).collect());
    code.give(match (formatter, locale) {
        (Some(formatter), _) => call!(
            "Formatter.toString()String",
            call!(
                "Formatter.format(String,Object[])Formatter",
                formatter,
                format,
                array
            )
        ),
        (None, Some(locale)) => call!(FORMAT_IN_LOCALE, locale, format, array),
        (None, None) => call!(FORMAT, format, array),
    });
    Ok(code)
}

/// The `long` or `int` that an argument of `%d` holds.
fn number(Argument { variable, sort }: Argument) -> (Expr, &'static str) {
    match sort {
        Sort::Primitive("J") => (variable.into(), "J"),
        Sort::Primitive(_) => (variable.into(), "I"),
        _ => (call!("Number.longValue()J", variable), "J"),
    }
}

/// Unless these hold, the formatter does the work.
fn guards(specifier: Specifier, argument: Argument) -> Vec<Test> {
    let (variable, mut tests) = (argument.variable, Vec::new());
    if argument.sort == Sort::Object {
        tests.push(if specifier.conversion == 's' {
            !variable.is_a("Formattable")
        } else {
            any([variable.is_a("Integer"), variable.is_a("Long")])
        });
    }
    if specifier.conversion == 'd' && matches!(specifier.width, Some((_, Padding::Zeros))) {
        tests.push(number(argument).0.cast("J").at_least(0_i64));
    }
    tests
}

/// The most digits that `%x` gives, and the unsigned value.
fn unsigned(Argument { variable, sort }: Argument) -> (i32, Expr) {
    match sort {
        Sort::Primitive("B") => (2, variable & 0xff),
        Sort::Primitive("S") => (4, variable & 0xffff),
        _ => (
            if variable.ty == Type::Long { 16 } else { 8 },
            variable.into(),
        ),
    }
}

/// What a specifier gives before it is padded, and that value's type.
fn converted(conversion: char, argument: Argument) -> (Expr, &'static str) {
    let hexadecimal = || {
        call!(
            if argument.variable.ty == Type::Long {
                "Long.toHexString(J)String"
            } else {
                "Integer.toHexString(I)String"
            },
            unsigned(argument).1
        )
    };
    match conversion {
        'd' => number(argument),
        'x' => (hexadecimal(), "String"),
        // No locale has other capitals for the letters up to f.
        'X' => (call!("String.toUpperCase()String", hexadecimal()), "String"),
        _ => (argument.variable.into(), argument.sort.written()),
    }
}

fn build(code: &mut Code, pieces: &[Piece], arguments: &[Argument]) {
    // One chain of calls is what HotSpot turns into a single copy.
    let mut chain = new_builder();
    for piece in pieces {
        chain = match *piece {
            Piece::Text(ref text) => append_text(chain, text),
            Piece::LineSeparator => append(chain, "String", call!("System.lineSeparator()String")),
            Piece::Value(Specifier {
                argument,
                conversion,
                width,
            }) => {
                let (argument, (value, written)) = (
                    arguments[argument],
                    converted(conversion, arguments[argument]),
                );
                match width {
                    _ if argument.sort == Sort::Object && conversion == 's' => {
                        append_object(code, chain, argument.variable, width).into()
                    }
                    None => append(chain, written, value),
                    Some(width)
                        if "xX".contains(conversion)
                            && width == (2, Padding::Zeros)
                            && unsigned(argument).0 == 2 =>
                    {
                        let digits = if conversion == 'x' {
                            "0123456789abcdef"
                        } else {
                            "0123456789ABCDEF"
                        };
                        let digit = |shift: i32| {
                            call!(
                                "String.charAt(I)C",
                                digits,
                                (argument.variable >> shift) & 15
                            )
                        };
                        append(append(chain, "C", digit(4)), "C", digit(0))
                    }
                    Some(width) => append_padded(code, chain, (value, written), width).into(),
                }
            }
        };
    }
    code.give(call!("StringBuilder.toString()String", chain));
}

/// The formatter takes an `IOException` for one of its output, and goes on without the argument. A `toString` that
/// Kotlin or Groovy has compiled can throw one.
fn append_object(code: &mut Code, chain: Expr, object: Var, width: Option<(i32, Padding)>) -> Var {
    let builder = code.bind(chain);
    let text = code.local(jdk::type_of("String"));
    let skipped = code.label();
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

fn append_padded(
    code: &mut Code,
    chain: Expr,
    (value, written): (Expr, &str),
    width: (i32, Padding),
) -> Var {
    let builder = code.bind(chain);
    let taken = match written {
        "B" | "S" => "I",
        "String" => "Object",
        other => other,
    };
    let text = code.bind(call!(format!("String.valueOf({taken})String"), value));
    pad(code, builder, text, width);
    builder
}

fn pad(code: &mut Code, builder: Var, text: Var, (width, padding): (i32, Padding)) {
    // As in the formatter, this throws if `toString` gave null.
    let (length, width) = (code.bind(call!("String.length()I", text)), code.bind(width));
    if padding == Padding::After {
        code.run(append(builder, "String", text));
    }
    code.count(length, width, |code, _| {
        code.run(append_text(
            builder,
            if padding == Padding::Zeros { "0" } else { " " },
        ))
    });
    if padding != Padding::After {
        code.run(append(builder, "String", text));
    }
}
