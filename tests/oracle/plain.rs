//! The plain evaluator. `None` is an error.

use super::formula::Formula;

/// The user functions that [`call`] knows: inlined, on tables, in traces, recursive, and on dynamic values.
pub const LIBRARY: &str = r#"
BEGIN { OFFSET = 3; for (k = 0; k < 5; k++) SQUARES[k] = k * k }
BEGIN { for (i = -2; i < 9; i++) for (j = 1; j < 4; j++) if (i != j) put(i, j); split("2 0 4.5 3", NEXT); split("5 6 7 8", LAST) }
function put(i, j) { GRID[i, j] = i * j / 2 }
function grid(a, b,   k) { k = a - 1; return (k, b) in GRID ? GRID[k, b] : 7 }
function hop(x) { return LAST[NEXT[x]] + 10 * LAST[x * 0.1 * 3 / 0.3] }
function digits(x,   s, i) { x = int(x % 1e6) ""; for (i = 1; i <= length(x); i++) s += substr(x, i, 2); return s }
function clamp(x, low, high) { if (x < low) return low; if (x > high) x = high; return x }
function ratio(a, b,   r) { if (b == 1) return; r = a / b; r += OFFSET; return r }
function gcd(a, b,   t) { while (b != 0) { t = a % b; a = b; b = t } return a }
function halvings(x) { for (count = 0; x >= 2 && count < 40; count++) x = int(x / 2); return count }
function depth(n) { return n > 0 && n < 60 ? depth(n - 1) + gcd(n, 6) : 0 }
function square(x) { return x in SQUARES ? SQUARES[x] : 1 / (x + 2) }
"#;

pub const USER_FUNCTIONS: &[(&str, usize)] = &[
    ("clamp", 3),
    ("ratio", 2),
    ("gcd", 2),
    ("halvings", 1),
    ("depth", 1),
    ("square", 1),
    ("grid", 2),
    ("hop", 1),
    ("digits", 1),
];

pub fn evaluate(formula: &Formula, values: &[f64], ub: f64) -> Option<f64> {
    let of = |formula| evaluate(formula, values, ub);
    let result = match formula {
        Formula::Number(number) => *number,
        Formula::Variable(variable) => values[*variable],
        Formula::Ub => ub,
        Formula::Prefix("-", operand) => -of(operand)?,
        Formula::Prefix("!", operand) => truth(of(operand)? == 0.0),
        Formula::Prefix(_, operand) => of(operand)?,
        Formula::Infix(left, "&&", right) => truth(of(left)? != 0.0 && of(right)? != 0.0),
        Formula::Infix(left, "||", right) => truth(of(left)? != 0.0 || of(right)? != 0.0),
        Formula::Infix(left, operator, right) => infix(of(left)?, operator, of(right)?)?,
        Formula::Conditional(parts) => of(&parts[if of(&parts[0])? != 0.0 { 1 } else { 2 }])?,
        Formula::Call("implies", sides) => truth(of(&sides[0])? == 0.0 || of(&sides[1])? != 0.0),
        Formula::Call(name, arguments) => call(name, &arguments.iter().map(of).collect::<Option<Vec<_>>>()?)?,
    };
    number(result)
}

/// -1 is forbidden.
pub fn cost(result: f64) -> Option<i64> {
    if result < 0.0 || result == f64::INFINITY {
        return Some(-1);
    }
    let (miss, last_place) = ((result - result.round()).abs(), result.next_up() - result);
    let is_whole = miss <= 1e-9 || miss <= 4.0 * last_place && miss <= 1e-3;
    (is_whole && result < 2_f64.powi(63)).then_some(result.round() as i64)
}

fn number(result: f64) -> Option<f64> {
    (!result.is_nan()).then_some(result)
}

fn truth(holds: bool) -> f64 {
    holds.into()
}

fn infix(a: f64, operator: &str, b: f64) -> Option<f64> {
    number(match operator {
        "/" | "%" if b == 0.0 => return None,
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "%" => a % b,
        "^" if b == 2.0 => a * a,
        "^" => a.powf(b),
        "==" => truth(a == b),
        "!=" => truth(a != b),
        "<" => truth(a < b),
        "<=" => truth(a <= b),
        ">" => truth(a > b),
        ">=" => truth(a >= b),
        _ => panic!("no operator {operator}"),
    })
}

fn call(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("hard", &[e]) => call("soft", &[-1.0, e])?,
        ("soft", &[_, e]) if e != 0.0 => 0.0,
        ("soft", &[v, _]) | ("obj", &[v]) => v,
        ("abs", &[e]) if e < 0.0 => -e,
        ("abs", &[e]) => e,
        ("min", _) => arguments.iter().copied().reduce(|a, b| if a < b { a } else { b })?,
        ("max", _) => arguments.iter().copied().reduce(|a, b| if a > b { a } else { b })?,
        ("equiv", &[a, b]) => truth((a == 0.0) == (b == 0.0)),
        ("alldiff", _) => truth((0..arguments.len()).all(|i| !arguments[..i].contains(&arguments[i]))),
        ("nooverlap" | "cumulative" | "circuit", _) => truth(super::conditions::holds(name, arguments)?),
        ("celar", &[x]) if x >= 652.0 || (254.0..=408.0).contains(&x) || x == 478.0 => x - 238.0,
        ("celar", &[x]) => x + 238.0,
        ("low", &[g, n]) => alleles(g, n).0,
        ("high", &[g, n]) => alleles(g, n).1,
        ("int", &[x]) => x.trunc(),
        ("floor", &[x]) => x.floor(),
        ("round", &[x]) => x.round(),
        ("ceil", &[x]) => x.ceil() + 0.0,
        ("mod", &[a, b]) if a % b != 0.0 && (a % b < 0.0) != (b < 0.0) => number(a % b)? + b,
        ("mod", &[a, b]) => a % b + 0.0,
        ("sqrt", &[x]) => x.sqrt(),
        ("exp", &[x]) => x.exp(),
        ("log", &[x]) => x.ln(),
        ("sin", &[x]) => x.sin(),
        ("cos", &[x]) => x.cos(),
        ("atan2", &[y, x]) => y.atan2(x),
        ("and" | "or" | "xor" | "lshift" | "rshift", &[a, b]) => bits(name, a, b)?,
        _ => user_function(name, arguments)?,
    })
}

fn alleles(genotype: f64, most: f64) -> (f64, f64) {
    let digits = if genotype.abs() <= 2_f64.powi(53) { genotype.to_string() } else { String::new() };
    let splits = (1..digits.len())
        .rev()
        .filter_map(|cut| Some((digits[..cut].parse::<u64>().ok()?, digits[cut..].parse::<u64>().ok()?)));
    let mut valid =
        splits.filter(|&(i, j)| 1 <= i && i <= j && j as f64 <= most && format!("{i}{j}") == digits);
    valid.next().map_or((0.0, 0.0), |(i, j)| (i as f64, j as f64))
}

fn bits(name: &str, a: f64, b: f64) -> Option<f64> {
    let [a, b] = [a, b].map(|value| (value >= 0.0 && value < 2_f64.powi(64)).then_some(value as u128));
    let (a, b) = (a?, b?);
    let mut result = match name {
        "and" => a & b,
        "or" => a | b,
        "xor" => a ^ b,
        "lshift" => a << b.min(64),
        _ => a >> b.min(64),
    } as u64;
    while result as f64 as u128 != u128::from(result) {
        result &= !(1 << result.ilog2());
    }
    Some(result as f64)
}

fn user_function(name: &str, arguments: &[f64]) -> Option<f64> {
    match (name, arguments) {
        ("clamp", &[x, low, _]) if x < low => Some(low),
        ("clamp", &[x, _, high]) => Some(if x > high { high } else { x }),
        ("ratio", &[_, 1.0]) => Some(0.0),
        ("ratio", &[a, b]) => Some(infix(a, "/", b)? + 3.0),
        ("gcd", &[a, 0.0]) => Some(a),
        ("gcd", &[a, b]) => user_function(name, &[b, infix(a, "%", b)?]),
        ("halvings", &[x]) => Some(
            std::iter::successors(Some(x), |x| Some((x / 2.0).trunc()))
                .take(40)
                .take_while(|&x| x >= 2.0)
                .count() as f64,
        ),
        ("depth", &[n]) if n > 0.0 && n < 60.0 => {
            Some(user_function(name, &[n - 1.0])? + user_function("gcd", &[n, 6.0])?)
        }
        ("depth", _) => Some(0.0),
        ("square", &[x]) => key(x, 0..=4).map_or_else(|| infix(1.0, "/", x + 2.0), |key| Some(key * key)),
        ("grid", &[a, b]) => Some(
            key(a - 1.0, -2..=8).zip(key(b, 1..=3)).filter(|(i, j)| i != j).map_or(7.0, |(i, j)| i * j / 2.0),
        ),
        ("hop", &[x]) => {
            let last = |x: f64| key(x, 1..=4).map_or(0.0, |key| key + 4.0);
            let next = key(x, 1..=4).map(|key| [2.0, 0.0, 4.5, 3.0][key as usize - 1]);
            Some(next.map_or(0.0, last) + 10.0 * last(x * 0.1 * 3.0 / 0.3))
        }
        ("digits", &[x]) => {
            let text = (infix(x, "%", 1e6)? as i64).to_string();
            Some((0..text.len()).map(|at| text[at..text.len().min(at + 2)].parse::<f64>().unwrap()).sum())
        }
        _ => panic!("no function {name} of {} arguments", arguments.len()),
    }
}

/// The one of `keys` that a subscript is. A fraction is rounded to six digits.
fn key(subscript: f64, keys: std::ops::RangeInclusive<i32>) -> Option<f64> {
    let rounded = format!("{subscript:.5e}").parse::<f64>().ok()?;
    keys.map(f64::from).find(|&key| key == rounded)
}
