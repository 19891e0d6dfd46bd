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
//! The new code is put together from `Conversions.java`, `Appends.java` and `Digits.java`. Code
//! that needs a guard, a handler or a loop goes into an added method. A format may leave the locale
//! providers unstarted, but never starts them earlier than the input.

use super::builder::{append, append_text, new_builder};
use super::shading::check_new_constant;
use super::specifiers::{Conversion, Padding, Piece, Specifier, parse};
use crate::idioms::code::{Code, Expr, Var, call, construct, static_field};
use crate::idioms::edit::Edits;
use crate::idioms::rewriter::{Attempt, No, OrNo, Rewriter, Spot};
use crate::idioms::template::Fragment;
use crate::idioms::{android, jdk};
use pegjava_classfile::{Type, descriptor_parts};
use pegjava_peg::Value;

const FORMAT: &str = "String.format(String,Object[])String";
const FORMATTED: &str = "String.formatted(Object[])String";
const FORMAT_IN_LOCALE: &str = "String.format(Locale,String,Object[])String";
const DEFAULT_LOCALE: &str = "Locale.getDefault(Locale$Category)Locale";
const STRING: &str = "Ljava/lang/String;";
const OBJECT: &str = "Ljava/lang/Object;";

/// An argument in the new code.
#[derive(Clone, Copy)]
struct Argument {
    variable: Var,
    /// [`STRING`], [`OBJECT`], or the descriptor of a primitive that was boxed for the call.
    sort: &'static str,
}

/// A format that is read, with the sort of each argument.
struct Format {
    text: &'static str,
    pieces: Vec<Piece>,
    sorts: Vec<&'static str>,
}

/// The idiom `format-builder`.
pub(crate) fn format_as_builder(rewriter: &mut Rewriter, spot: Spot) -> Attempt {
    let (locale, text, array) = match rewriter.args(spot)[..] {
        [text, array] if rewriter.calls(spot, FORMAT) || rewriter.calls(spot, FORMATTED) => {
            (None, text, array)
        }
        [locale, text, array] if rewriter.calls(spot, FORMAT_IN_LOCALE) => {
            (Some(locale), text, array)
        }
        _ => return Err(No::Match),
    };
    let text = rewriter.text(text).or_no_match()?;
    rewriter.check_call(spot)?;
    let literal = rewriter
        .literal(array, spot)
        .or_decline("its arguments come as an array")?;
    let pieces =
        parse(text).or_decline("its format has a conversion or flag that needs a formatter")?;
    let elements = literal.elements.iter();
    let (values, sorts): (Vec<_>, Vec<_>) = elements.map(|&it| classify(rewriter, it)).unzip();
    let format = Format {
        text,
        pieces,
        sorts,
    };
    format.check_pieces()?;

    let mut code = Code::returning("String");
    let values = values.iter().chain(&locale);
    let inputs: Vec<_> = values.map(|&it| rewriter.input(&mut code, it)).collect();
    // Such a specifier needs no guard, no handler and no loop.
    let is_plain = |it: Specifier| {
        it.conversion != Conversion::Decimal
            && it.width.is_none()
            && format.sorts[it.argument] != OBJECT
    };
    if format.specifiers().all(is_plain) {
        format.build(rewriter, &mut code, &format.arguments(&inputs))?;
    } else {
        let outlined = format.guarded(rewriter, locale.is_some())?;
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

/// The value that the new code takes for an element of the array, and its sort.
fn classify(rewriter: &Rewriter, element: Value) -> (Value, &'static str) {
    let sort = if rewriter.is_string(element) {
        STRING
    } else {
        OBJECT
    };
    rewriter.unboxed(element).unwrap_or((element, sort))
}

/// The method of `Conversions.java` for this conversion and sort, whose name ends in `suffix`.
fn converter(conversion: Conversion, suffix: &str, sort: &str) -> Option<Fragment> {
    let name = match conversion {
        Conversion::Text => "text",
        Conversion::Decimal => "decimal",
        Conversion::LowerHex | Conversion::UpperHex => "hex",
        Conversion::Character => "character",
        Conversion::Boolean => "truth",
    };
    Fragment::find(&format!("Conversions.{name}{suffix}"), sort)
}

impl Format {
    fn specifiers(&self) -> impl Iterator<Item = Specifier> {
        self.pieces.iter().filter_map(|piece| match *piece {
            Piece::Value(specifier) => Some(specifier),
            _ => None,
        })
    }

    fn arguments(&self, variables: &[Var]) -> Vec<Argument> {
        let pairs = variables.iter().zip(&self.sorts);
        pairs
            .map(|(&variable, &sort)| Argument { variable, sort })
            .collect()
    }

    fn check_pieces(&self) -> Attempt {
        // A formatter throws for an argument that is missing or of the wrong class, so that call
        // stays.
        let suits = |it: Specifier| {
            self.sorts.get(it.argument).is_some_and(|sort| {
                it.conversion == Conversion::Text || converter(it.conversion, "", sort).is_some()
            })
        };
        self.specifiers()
            .all(suits)
            .or_decline("an argument does not suit its conversion")?;
        for piece in &self.pieces {
            if let Piece::Text(text) = piece {
                check_new_constant(text)?;
            }
        }
        Ok(())
    }

    /// A method that takes the arguments, and then the locale if the call has one. It leaves the
    /// hard cases to the JDK.
    fn guarded(&self, rewriter: &mut Rewriter, has_locale: bool) -> Attempt<Code> {
        let mut code = Code::returning("String");
        let types = self
            .sorts
            .iter()
            .map(|it| Type::of_descriptor(it).expect("a descriptor"));
        let parameters: Vec<_> = types.map(|ty| code.parameter(ty)).collect();
        let arguments = self.arguments(&parameters);
        let given_locale = has_locale.then(|| code.parameter(jdk::type_of("Locale")));
        let needs_digits = self
            .specifiers()
            .any(|it| it.conversion == Conversion::Decimal);
        let mut locale = given_locale;
        let mut formatter = None;
        if needs_digits && !has_locale {
            let default =
                if android::allows_member(rewriter.setting.class, jdk::method(DEFAULT_LOCALE)) {
                    call!(
                        DEFAULT_LOCALE,
                        static_field(jdk::class("Locale$Category"), "FORMAT")
                    )
                } else {
                    // `String.format` starts by making a formatter too, and any version of Android
                    // can ask one for its locale.
                    let made = code.bind(construct(jdk::method("Formatter.<init>()V"), Vec::new()));
                    formatter = Some(made);
                    call!("Formatter.locale()Locale", made)
                };
            locale = Some(code.bind(default));
        }

        let failed = code.label();
        for specifier in self.specifiers() {
            let argument = arguments[specifier.argument];
            if let Some(guard) = converter(specifier.conversion, "Guard", argument.sort) {
                let holds = rewriter.copy_call(&mut code, guard, &[argument.variable])?;
                code.jump_if(!holds.holds(), failed);
            }
            if specifier.conversion == Conversion::Decimal && specifier.pads_with_zeros() {
                let number = argument.converted(rewriter, &mut code, Conversion::Decimal)?;
                let holds =
                    rewriter.copy(&mut code, "Conversions.zerosGuard", &[number.variable])?;
                code.jump_if(!holds.holds(), failed);
            }
        }
        if let Some(locale) = locale.filter(|_| needs_digits) {
            let mut test = |name| rewriter.copy(&mut code, name, &[locale]);
            // Each of these is declined in some classes, before it has written anything.
            let holds = test("Digits.digits")
                .or_else(|_| test("Digits.askedDigits"))
                .or_else(|_| test("Digits.fixedDigits"))?;
            code.jump_if(!holds.holds(), failed);
        }
        self.build(rewriter, &mut code, &arguments)?;

        // A guard has failed. No argument's code has run yet, so the JDK can start afresh.
        code.place(failed);
        let array = code.array("Object", arguments.iter().map(|it| it.boxed()).collect());
        code.give(match (formatter, given_locale) {
            (Some(formatter), _) => {
                let filled = call!(
                    "Formatter.format(String,Object[])Formatter",
                    formatter,
                    self.text,
                    array
                );
                call!("Formatter.toString()String", filled)
            }
            (None, Some(locale)) => call!(FORMAT_IN_LOCALE, locale, self.text, array),
            (None, None) => call!(FORMAT, self.text, array),
        });
        Ok(code)
    }

    /// Gives the formatted string. One chain of calls is what HotSpot turns into a single copy.
    fn build(&self, rewriter: &mut Rewriter, code: &mut Code, arguments: &[Argument]) -> Attempt {
        let mut builder = code.bind(new_builder());
        for piece in &self.pieces {
            builder = match *piece {
                Piece::Text(ref text) => code.bind(append_text(builder, text)),
                Piece::LineSeparator => rewriter.copy(code, "Appends.lineSeparator", &[builder])?,
                Piece::Value(it) => arguments[it.argument].append(rewriter, code, builder, it)?,
            };
        }
        code.give(call!("StringBuilder.toString()String", builder));
        Ok(())
    }
}

impl Argument {
    /// The argument as the input passed it.
    fn boxed(self) -> Expr {
        match self.sort {
            STRING | OBJECT => self.variable.into(),
            primitive => call!(
                format!("{0}.valueOf({primitive}){0}", jdk::box_of(primitive)),
                self.variable
            ),
        }
    }

    /// What `conversion` gives before it is padded.
    fn converted(
        self,
        rewriter: &mut Rewriter,
        code: &mut Code,
        conversion: Conversion,
    ) -> Attempt<Argument> {
        let Some(fragment) = converter(conversion, "", self.sort) else {
            return Ok(self);
        };
        let mut variable = rewriter.copy_call(code, fragment, &[self.variable])?;
        if conversion == Conversion::UpperHex {
            variable = rewriter.copy(code, "Conversions.capitals", &[variable])?;
        }
        let (_, sort) = descriptor_parts(fragment.method.descriptor.as_str()).or_no_match()?;
        Ok(Argument { variable, sort })
    }

    /// Appends the argument as `specifier` says, and gives the builder.
    fn append(
        self,
        rewriter: &mut Rewriter,
        code: &mut Code,
        builder: Var,
        specifier: Specifier,
    ) -> Attempt<Var> {
        let Specifier {
            conversion, width, ..
        } = specifier;
        let is_two_digits = specifier.pads_with_zeros() && width.is_some_and(|it| it.least == 2);
        if self.sort == "B" && conversion.is_hexadecimal() && is_two_digits {
            let is_lower = conversion == Conversion::LowerHex;
            let digits = code.bind(if is_lower {
                "0123456789abcdef"
            } else {
                "0123456789ABCDEF"
            });
            return rewriter.copy(code, "Appends.hexByte", &[builder, self.variable, digits]);
        }
        let Argument { variable, sort } = self.converted(rewriter, code, conversion)?;
        let Some(width) = width else {
            return match sort {
                OBJECT => rewriter.copy(code, "Appends.object", &[builder, variable]),
                STRING => Ok(code.bind(append(builder, "String", variable))),
                primitive => Ok(code.bind(append(builder, primitive, variable))),
            };
        };
        let mut as_text =
            |written| code.bind(call!(format!("String.valueOf({written})String"), variable));
        let (prefix, value) = match sort {
            OBJECT => ("objectPad", variable),
            STRING => ("pad", as_text("Object")),
            "B" | "S" => ("pad", as_text("I")),
            primitive => ("pad", as_text(primitive)),
        };
        let (side, filler) = match width.padding {
            Padding::Before => ("Before", b' '),
            Padding::After => ("After", b' '),
            Padding::Zeros => ("Before", b'0'),
        };
        let operands = [
            builder,
            value,
            code.bind(width.least),
            code.bind(i32::from(filler)),
        ];
        rewriter.copy(code, &format!("Appends.{prefix}{side}"), &operands)
    }
}
