//! What a call can name.

use std::ops::RangeInclusive;

use crate::base::diagnostic::{Finding, count, nearest, quote};
use crate::expr::math::Builtin;
use crate::expr::syntax::ast::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Callee {
    Builtin(Builtin),
    String(StringFunction),
    Function(FunctionId),
}

/// A function of the user's libraries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionId(pub u32);

/// The built-ins that only libraries have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StringFunction {
    Length,
    Substr,
    Index,
    Split,
    Sprintf,
    ToLower,
    ToUpper,
}

const STRING_FUNCTIONS: &[(&str, StringFunction, RangeInclusive<usize>)] = &[
    ("length", StringFunction::Length, 1..=1),
    ("substr", StringFunction::Substr, 2..=3),
    ("index", StringFunction::Index, 2..=2),
    ("split", StringFunction::Split, 2..=3),
    ("sprintf", StringFunction::Sprintf, 1..=usize::MAX),
    ("tolower", StringFunction::ToLower, 1..=1),
    ("toupper", StringFunction::ToUpper, 1..=1),
];

const NOT_IN_AWK: &[&str] =
    &["round", "floor", "ceil", "mod", "nooverlap", "cumulative", "circuit", "random"];

const RANDOM: &[&str] = &["rand", "srand"];

#[rustfmt::skip]
const UNSUPPORTED: &[&str] = &[
    "system", "close", "fflush", "match", "sub", "gsub", "gensub", "patsplit", "asort", "asorti", "strtonum",
    "compl", "isarray", "typeof", "systime", "strftime", "mktime",
];

impl Callee {
    /// The built-in called `name`. If there is none, one of `defined` may be what was meant.
    pub fn built_in<'a>(
        name: Name,
        arguments: usize,
        defined: impl Iterator<Item = &'a str>,
    ) -> Result<Self, Finding> {
        let Some((_, callee, arity)) = built_ins().find(|entry| entry.0 == name.text) else {
            return Err(undefined(name, defined));
        };
        check_arity(name, arity, arguments).map(|()| callee)
    }
}

fn built_ins() -> impl Iterator<Item = (&'static str, Callee, &'static RangeInclusive<usize>)> {
    let numeric = Builtin::ALL.iter().map(|(name, builtin, arity)| (*name, Callee::Builtin(*builtin), arity));
    numeric.chain(
        STRING_FUNCTIONS.iter().map(|(name, function, arity)| (*name, Callee::String(*function), arity)),
    )
}

/// Whether `name` is a function even where no library defines it. A library may use the names that are [`NOT_IN_AWK`]
/// for its variables.
pub(crate) fn is_awk_function(name: &str) -> bool {
    !NOT_IN_AWK.contains(&name) && built_ins().any(|entry| entry.0 == name)
        || RANDOM.contains(&name)
        || UNSUPPORTED.contains(&name)
}

pub(crate) fn check_arity(name: Name, arity: &RangeInclusive<usize>, given: usize) -> Result<(), Finding> {
    let expected = match (*arity.start(), *arity.end()) {
        _ if arity.contains(&given) => return Ok(()),
        (least, most) if least == most => count(least, "argument"),
        (least, _) if given < least => format!("at least {}", count(least, "argument")),
        (_, most) => format!("at most {}", count(most, "argument")),
    };
    Err(Finding::new(name.span, format!("{} takes {expected}, but is given {given}", quote(name.text))))
}

fn undefined<'a>(Name { text, span }: Name, defined: impl Iterator<Item = &'a str>) -> Finding {
    if RANDOM.contains(&text) {
        return Finding::new(
            span,
            format!("`{text}` is not allowed: a model must convert to the same bytes every time"),
        )
        .help("write `random(seed, i)`, which depends only on its arguments");
    }
    if UNSUPPORTED.contains(&text) {
        return Finding::new(span, format!("`{text}` is not supported"))
            .help("there is no input, output or regular expression, and few of gawk's extensions");
    }
    let help = match nearest(text, defined.chain(built_ins().map(|entry| entry.0 as &str))) {
        _ if ["shared", "minimize", "maximize", "precision", "priority"].contains(&text) => {
            format!("`{text}(...)` must enclose a whole line")
        }
        _ if ["minimise", "maximise"].contains(&text) => format!("write `{}`", text.replace('s', "z")),
        _ if text.to_ascii_lowercase().replace('_', "").starts_with("alldiff") || text == "distinct" => {
            "write `alldiff`".to_owned()
        }
        _ if ["nooverlap", "disjunctive"].contains(&&*text.to_ascii_lowercase().replace('_', "")) => {
            "write `nooverlap`".to_owned()
        }
        _ if text == "forall" => "write `all(... for i in 1..n)`".to_owned(),
        _ if text == "exists" => "write `any(... for i in 1..n)`".to_owned(),
        _ if text == "not" => "write `!`".to_owned(),
        Some(other) => format!("did you mean `{other}`?"),
        None => "define it in libcp.awk, or in a library given with --lib".to_owned(),
    };
    Finding::new(span, format!("undefined function {}", quote(text))).help(help)
}
