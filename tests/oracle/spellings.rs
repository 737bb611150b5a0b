//! Random models in two spellings: short, with ranges, data and `for`, and written out as the old script would read them.

use fastrand::Rng;

const SIZE: i64 = 4;

/// A formula that may use the indexes of the loops around it.
enum Expr {
    Number(i64),
    Index(usize),
    /// `q[...]`, with a subscript that is an index or a number.
    Element(Box<Expr>),
    Weight(Box<Expr>),
    /// `w[q[...]]`.
    Lookup(Box<Expr>),
    Infix(Box<Expr>, &'static str, Box<Expr>),
    Repeated(&'static str, Box<Expr>, Loop),
    /// `NAME(q[A..B])`.
    Slice(&'static str, i64, i64),
}

/// From a number or the index around it, to a number.
struct Loop {
    from: Box<Expr>,
    to: i64,
    step: i64,
    /// A value that the condition leaves out.
    except: Option<i64>,
}

struct Writer<'a> {
    rng: &'a mut Rng,
    weights: Vec<i64>,
}

/// The short spelling, then the long one.
pub fn both_spellings(rng: &mut Rng) -> [String; 2] {
    let weights: Vec<_> = (0..SIZE).map(|_| rng.i64(0..9)).collect();
    let (list, separator) =
        (weights.iter().map(i64::to_string).collect::<Vec<_>>(), [" ", ", ", ";\n"][rng.usize(..3)]);
    let pinned = rng.i64(1..=2 * SIZE);
    let mut short = format!("m\nn {SIZE}\nq[{pinned}] 2\nq[1..n] 1..n\nw[1..n] = {}\n", list.join(separator));
    let mut long = format!("m\nq{pinned} 2\n");
    for variable in 1..=SIZE {
        long += &format!("q{variable} 1 2 3 4\n");
    }
    let mut writer = Writer { rng, weights };
    for _ in 0..3 {
        let loops: Vec<_> = (0..writer.rng.usize(..3)).map(|depth| writer.new_loop(depth)).collect();
        let (expr, function) = (writer.expr(loops.len(), 3), ["abs", "hard", "abs"][writer.rng.usize(..3)]);
        let headers: Vec<_> = loops.iter().enumerate().map(|(depth, it)| it.header(depth)).collect();
        let conditions: Vec<_> =
            loops.iter().enumerate().filter_map(|(depth, it)| it.condition(depth)).collect();
        short += &format!("{function}({})", expr.short(loops.len()));
        if !loops.is_empty() {
            short += &format!("{}for {}", [" ", " \\\n  "][writer.rng.usize(..2)], headers.join(", "));
        }
        short += &if conditions.is_empty() {
            "\n".to_owned()
        } else {
            format!(" if {}\n", conditions.join(" && "))
        };
        let mut copies = vec![Vec::new()];
        for it in &loops {
            copies = copies.iter().flat_map(|outer| it.copies(outer)).collect();
        }
        for indexes in copies {
            long += &format!("{function}({})\n", writer.long(&expr, &indexes));
        }
    }
    [short, long]
}

impl Loop {
    fn header(&self, depth: usize) -> String {
        let step = if self.step == 1 { String::new() } else { format!(" by {}", self.step) };
        format!("i{depth} in {}..{}{step}", self.from.short(depth), self.to)
    }

    fn condition(&self, depth: usize) -> Option<String> {
        Some(format!("i{depth} != {}", self.except?))
    }

    fn copies(&self, outer: &[i64]) -> Vec<Vec<i64>> {
        let values = (0..)
            .map(|turn| self.from.fixed(outer) + turn * self.step)
            .take_while(|value| (self.to - value) * self.step >= 0);
        values.filter(|&value| Some(value) != self.except).map(|value| [outer, &[value]].concat()).collect()
    }
}

impl Expr {
    fn fixed(&self, indexes: &[i64]) -> i64 {
        match self {
            Self::Number(value) => *value,
            Self::Index(depth) => indexes[*depth],
            _ => unreachable!("subscripts are numbers or indexes"),
        }
    }

    fn short(&self, depth: usize) -> String {
        match self {
            Self::Number(value) => value.to_string(),
            Self::Index(depth) => format!("i{depth}"),
            Self::Element(at) => format!("q[{}]", at.short(depth)),
            Self::Weight(at) => format!("w[{}]", at.short(depth)),
            Self::Lookup(at) => format!("w[q[{}]]", at.short(depth)),
            Self::Infix(a, operator, b) => format!("({} {operator} {})", a.short(depth), b.short(depth)),
            Self::Repeated(name, item, it) => {
                let condition =
                    it.condition(depth).map_or(String::new(), |condition| format!(" if {condition}"));
                let extra = if matches!(*name, "min" | "max") { ", 2" } else { "" };
                format!("{name}({} for {}{condition}{extra})", item.short(depth + 1), it.header(depth))
            }
            Self::Slice(name, from, to) => format!("{name}(q[{from}..{to}])"),
        }
    }
}

impl Writer<'_> {
    fn subscript(&mut self, depth: usize) -> Box<Expr> {
        Box::new(if depth > 0 && self.rng.u8(..4) > 0 {
            Expr::Index(self.rng.usize(..depth))
        } else {
            Expr::Number(self.rng.i64(1..=SIZE))
        })
    }

    fn new_loop(&mut self, depth: usize) -> Loop {
        let (from, to, step) =
            (self.subscript(depth), self.rng.i64(1..=SIZE), [1, 1, 1, 2, -1][self.rng.usize(..5)]);
        Loop { from, to, step, except: self.rng.bool().then(|| self.rng.i64(1..=SIZE)) }
    }

    fn expr(&mut self, depth: usize, height: u8) -> Expr {
        let name = ["sum", "sum", "all", "any", "alldiff", "min", "max"][self.rng.usize(..7)];
        match self.rng.u8(..if height == 0 { 6 } else { 16 }) {
            0 => *self.subscript(depth),
            1..=3 => Expr::Element(self.subscript(depth)),
            4 => Expr::Weight(self.subscript(depth)),
            5 => Expr::Lookup(self.subscript(depth)),
            6 => Expr::Slice(name, self.rng.i64(1..=2), self.rng.i64(2..=SIZE)),
            7..=11 => {
                let operator = ["+", "-", "*", "<", "!=", "&&"][self.rng.usize(..6)];
                Expr::Infix(
                    Box::new(self.expr(depth, height - 1)),
                    operator,
                    Box::new(self.expr(depth, height - 1)),
                )
            }
            _ => Expr::Repeated(name, Box::new(self.expr(depth + 1, height - 1)), self.new_loop(depth)),
        }
    }

    fn long(&self, expr: &Expr, indexes: &[i64]) -> String {
        let call = |name: &str, items: Vec<String>| match name {
            "sum" => format!("({})", [items, vec!["0".to_owned()]].concat().join(" + ")),
            "all" => format!("({} && 1)", [items, vec!["1".to_owned()]].concat().join(" && ")),
            "any" => format!("({} || 0)", [items, vec!["0".to_owned()]].concat().join(" || ")),
            "min" | "max" if items.len() == 1 => format!("({})", items[0]),
            _ => format!("{name}({})", items.join(", ")),
        };
        match expr {
            Expr::Number(_) | Expr::Index(_) => expr.fixed(indexes).to_string(),
            Expr::Element(at) => format!("q{}", at.fixed(indexes)),
            Expr::Weight(at) => self.weights[at.fixed(indexes) as usize - 1].to_string(),
            Expr::Lookup(at) => {
                let cases = (1..)
                    .zip(&self.weights)
                    .map(|(value, weight)| format!("q{} == {value} ? {weight} : ", at.fixed(indexes)));
                format!("({}0)", cases.collect::<String>())
            }
            Expr::Infix(a, operator, b) => {
                format!("({} {operator} {})", self.long(a, indexes), self.long(b, indexes))
            }
            Expr::Repeated(name, item, it) => {
                let items = it.copies(indexes).into_iter().map(|indexes| self.long(item, &indexes));
                call(name, items.chain(matches!(*name, "min" | "max").then(|| "2".to_owned())).collect())
            }
            Expr::Slice(name, from, to) => call(name, (*from..=*to).map(|at| format!("q{at}")).collect()),
        }
    }
}
