//! `String.format` with a constant format.

use super::specifiers::{Padding, Piece, Specifier, parse};
use super::{append, append_text, new_builder};
use crate::code::{Code, Expr, Test, Var, all, any, call, static_field};
use crate::edit::Edits;
use crate::jdk;
use crate::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use pegjava_classfile::opcode::{AASTORE, ANEWARRAY};
use pegjava_classfile::{Insn, Type};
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
    pieces.iter().filter_map(|piece| if let Piece::Value(specifier) = *piece { Some(specifier) } else { None })
}

pub(crate) fn format_as_builder(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (locale, format, array) = match rewriter.args(spot)[..] {
        [format, array] if rewriter.calls(spot, FORMAT) || rewriter.calls(spot, "String.formatted(Object[])String") => {
            (None, format, array)
        }
        [locale, format, array] if rewriter.calls(spot, FORMAT_IN_LOCALE) => (Some(locale), format, array),
        _ => return Err(No::Other),
    };
    let format = rewriter.text(format).or_other()?;
    rewriter.check_call(spot)?;
    let literal = rewriter.literal(array, spot).or_decline("its arguments come as an array")?;
    let pieces = parse(format).or_decline("its format has a conversion or flag that needs a formatter")?;
    let sorted = |&element: &Value| match rewriter.unboxed(element) {
        Some((primitive, descriptor)) => (primitive, Sort::Primitive(descriptor)),
        None => (element, if rewriter.is_string(element) { Sort::String } else { Sort::Object }),
    };
    let (values, sorts): (Vec<_>, Vec<_>) = literal.elements.iter().map(sorted).unzip();
    let suits = |it: Specifier| sorts.get(it.argument).is_some_and(|sort| sort.suits(it.conversion));
    specifiers(&pieces).all(suits).or_decline("an argument does not suit its conversion")?;
    let has_digits = specifiers(&pieces).any(|it| it.conversion == 'd');
    let needs_java_7 = has_digits || pieces.contains(&Piece::LineSeparator);
    (!needs_java_7 || rewriter.setting.class.version >= jdk::JAVA_7).or_decline("its class is older than Java 7")?;

    let mut code = Code::returning("String");
    let inputs: Vec<_> = values.iter().chain(&locale).map(|&value| rewriter.input(&mut code, value)).collect();
    let arguments = |variables: &[Var]| {
        variables.iter().zip(&sorts).map(|(&variable, &sort)| Argument { variable, sort }).collect::<Vec<_>>()
    };
    if !has_digits && specifiers(&pieces).all(|it| it.width.is_none() && sorts[it.argument] != Sort::Object) {
        build(&mut code, &pieces, &arguments(&inputs));
    } else {
        let mut shared = rewriter.shared(
            "format",
            &format!("{sorts:?} {} {format}", locale.is_some()),
            Code::returning("String"),
        )?;
        let body = &mut shared.code;
        let parameters: Vec<_> = sorts.iter().map(|sort| body.parameter(jdk::type_of(sort.written()))).collect();
        let (arguments, locale) = (arguments(&parameters), locale.map(|_| body.parameter(jdk::type_of("Locale"))));
        let mut guards: Vec<_> = specifiers(&pieces).flat_map(|it| guards(it, arguments[it.argument])).collect();
        if has_digits {
            let default = || {
                call!("Locale.getDefault(Locale$Category)Locale", static_field(jdk::class("Locale$Category"), "FORMAT"))
            };
            guards.push(has_ascii_digits(rewriter, locale.map_or_else(default, Expr::from))?);
        }
        body.when(all(guards), |code| build(code, &pieces, &arguments));
        let array = pack(body, &arguments);
        body.give(
            locale
                .map_or_else(|| call!(FORMAT, format, array), |locale| call!(FORMAT_IN_LOCALE, locale, format, array)),
        );
        code.give(rewriter.call_shared(shared, inputs.into_iter().map(Expr::from).collect()));
    }
    let mut edits = Edits::default();
    edits.remove(literal.spots);
    edits.spend(literal.elements.into_iter().filter(|&it| rewriter.unboxed(it).is_some()));
    rewriter.replace(spot, code, edits);
    Ok(())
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

/// It remembers the last locale with each answer.
fn has_ascii_digits(rewriter: &mut Rewriter, locale: Expr) -> Attempt<Test> {
    let mut shared = rewriter.shared("digits", "", Code::returning("I"))?;
    let [plain, other] = [(); 2].map(|()| shared.cache(&jdk::descriptor("Locale")));
    let code = &mut shared.code;
    let asked = code.parameter(jdk::type_of("Locale"));
    code.when(any([asked.equals(plain), asked.is_null()]), |code| code.give(1));
    code.when(asked.equals(other), |code| code.give(0));
    let symbols = call!("DecimalFormatSymbols.getInstance(Locale)DecimalFormatSymbols", asked);
    code.when(call!("DecimalFormatSymbols.getZeroDigit()C", symbols).equals(i32::from(b'0')), |code| {
        code.set(plain, asked);
        code.give(1);
    });
    code.set(other, asked);
    code.give(0);
    Ok(rewriter.call_shared(shared, vec![locale]).holds())
}

fn pack(code: &mut Code, arguments: &[Argument]) -> Var {
    let length = Expr::from(arguments.len() as i32);
    let array =
        code.bind(Expr::of(Insn::Typed(ANEWARRAY, jdk::OBJECT.into()), [length], Some(jdk::type_of("Object[]"))));
    for (position, argument) in (0..).zip(arguments) {
        let element = match argument.sort {
            Sort::Primitive(it) => call!(format!("{0}.valueOf({it}){0}", jdk::box_of(it)), argument.variable),
            _ => argument.variable.into(),
        };
        code.run(Expr::of(Insn::Plain(AASTORE), [array.into(), Expr::from(position), element], None));
    }
    array
}

/// The most digits that `%x` gives, and the unsigned value.
fn unsigned(Argument { variable, sort }: Argument) -> (i32, Expr) {
    match sort {
        Sort::Primitive("B") => (2, variable & 0xff),
        Sort::Primitive("S") => (4, variable & 0xffff),
        _ => (if variable.ty == Type::Long { 16 } else { 8 }, variable.into()),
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
            Piece::Value(Specifier { argument, conversion, width }) => {
                let (argument, (value, written)) = (arguments[argument], converted(conversion, arguments[argument]));
                match width {
                    None => append(chain, written, value),
                    Some(width)
                        if "xX".contains(conversion) && width == (2, Padding::Zeros) && unsigned(argument).0 == 2 =>
                    {
                        let digits = if conversion == 'x' { "0123456789abcdef" } else { "0123456789ABCDEF" };
                        let digit = |shift: i32| call!("String.charAt(I)C", digits, (argument.variable >> shift) & 15);
                        append(append(chain, "C", digit(4)), "C", digit(0))
                    }
                    Some(width) => append_padded(code, chain, (value, written), width).into(),
                }
            }
        };
    }
    code.give(call!("StringBuilder.toString()String", chain));
}

fn append_padded(
    code: &mut Code,
    chain: Expr,
    (value, written): (Expr, &str),
    (width, padding): (i32, Padding),
) -> Var {
    let builder = code.bind(chain);
    let taken = match written {
        "B" | "S" => "I",
        "String" => "Object",
        other => other,
    };
    let text = code.bind(call!(format!("String.valueOf({taken})String"), value));
    // As in the formatter, this throws if `toString` gave null.
    let (length, width) = (code.bind(call!("String.length()I", text)), code.bind(width));
    if padding == Padding::After {
        code.run(append(builder, "String", text));
    }
    code.count(length, width, |code, _| {
        code.run(append_text(builder, if padding == Padding::Zeros { "0" } else { " " }))
    });
    if padding != Padding::After {
        code.run(append(builder, "String", text));
    }
    builder
}
