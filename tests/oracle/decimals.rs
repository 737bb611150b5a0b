//! Random decimal expressions, with their exact values as ratios of integers.

use std::cmp::Ordering;

use fastrand::Rng;

/// A numerator, and a positive denominator. They are in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio(pub i128, pub i128);

impl Ratio {
    pub fn new(numerator: i128, denominator: i128) -> Self {
        let (mut a, mut b) = (numerator.abs(), denominator.abs());
        while b != 0 {
            (a, b) = (b, a % b);
        }
        Self(numerator / a * denominator.signum(), denominator.abs() / a)
    }

    pub fn times(self, other: Self) -> Self {
        Self::new(self.0 * other.0, self.1 * other.1)
    }

    fn plus(self, other: Self) -> Self {
        Self::new(self.0 * other.1 + other.0 * self.1, self.1 * other.1)
    }

    fn compare(self, other: Self) -> Ordering {
        (self.0 * other.1).cmp(&(other.0 * self.1))
    }

    /// Halves go away from zero.
    pub fn round(self) -> i128 {
        self.0.signum() * (2 * self.0.abs() + self.1).div_euclid(2 * self.1)
    }
}

/// An expression on the variables `x[0]`, `x[1]`..., and its value for each assignment in turn.
#[derive(Clone)]
pub struct Expression {
    pub text: String,
    pub values: Vec<Ratio>,
}

impl Expression {
    fn map(&self, text: String, value: impl Fn(Ratio) -> Ratio) -> Self {
        Self { text, values: self.values.iter().map(|&it| value(it)).collect() }
    }

    fn zip(&self, other: &Self, text: String, value: impl Fn(Ratio, Ratio) -> Ratio) -> Self {
        Self { text, values: self.values.iter().zip(&other.values).map(|(&a, &b)| value(a, b)).collect() }
    }
}

pub struct Decimals<'a> {
    pub rng: &'a mut Rng,
    /// The values of the variables, for each assignment.
    pub assignments: Vec<Vec<i128>>,
    /// The lines that define the data which the expressions use.
    pub data: Vec<String>,
}

impl Decimals<'_> {
    fn decimal(&mut self) -> (String, Ratio) {
        let (units, places) = (self.rng.i128(1..40), self.rng.u32(1..3));
        let one = 10_i128.pow(places);
        (format!("{}.{:02$}", units / one, units % one, places as usize), Ratio::new(units, one))
    }

    fn fixed(&self, (text, value): (String, Ratio)) -> Expression {
        Expression { text, values: vec![value; self.assignments.len()] }
    }

    fn leaf(&mut self) -> Expression {
        let variable = self.rng.usize(..self.assignments[0].len());
        let values = self.assignments.iter().map(|values| Ratio(values[variable], 1)).collect();
        let (whole, decimal) = (Expression { text: format!("x[{variable}]"), values }, self.decimal());
        let name = format!("d{}", self.data.len());
        match self.rng.u8(..8) {
            0 => self.fixed(decimal),
            1 => {
                self.data.push(format!("{name} = 1000.1 + 3 * {} - 1000.1", decimal.0));
                self.fixed((name, decimal.1.times(Ratio(3, 1))))
            }
            2 => {
                let elements = [(); 4].map(|()| self.decimal());
                self.data.push(format!("{name}[-1..2] = {}", elements.clone().map(|it| it.0).join(" ")));
                whole.map(format!("{name}[{}]", whole.text), |at| elements[(at.0 + 1) as usize].1)
            }
            3 => whole,
            _ => whole.map(format!("{}*{}", decimal.0, whole.text), |it| it.times(decimal.1)),
        }
    }

    pub fn number(&mut self, depth: u8) -> Expression {
        let Some(below) = depth.checked_sub(1) else { return self.leaf() };
        let (a, b) = (self.number(below), self.number(below));
        let (x, y) = (&a.text, &b.text);
        match self.rng.u8(..17) {
            0..=2 => a.zip(&b, format!("({x} + {y})"), Ratio::plus),
            3..=4 => a.zip(&b, format!("({x} - ({y}))"), |a, b| a.plus(Ratio(-b.0, b.1))),
            5 if depth == 1 => a.zip(&b, format!("{x}*{y}"), Ratio::times),
            6 => {
                let divisors = [("3", Ratio(1, 3)), ("0.7", Ratio(10, 7)), ("-0.4", Ratio(-5, 2))];
                let (divisor, inverse) = divisors[self.rng.usize(..3)];
                a.map(format!("(({x})/{divisor})"), |it| it.times(inverse))
            }
            7 => a.map(format!("abs({x})"), |it| Ratio(it.0.abs(), it.1)),
            8 => a.zip(&b, format!("min({x}, {y})"), |a, b| if a.compare(b).is_lt() { a } else { b }),
            9 => a.zip(&b, format!("max({x}, {y})"), |a, b| if a.compare(b).is_gt() { a } else { b }),
            10 => {
                let test = self.condition(below);
                let values =
                    (0..a.values.len()).map(|at| if test.values[at].0 != 0 { &a } else { &b }.values[at]);
                Expression { text: format!("({} ? {x} : {y})", test.text), values: values.collect() }
            }
            11..=12 => {
                let name = ["int", "floor", "ceil", "round"][self.rng.usize(..4)];
                a.map(format!("{name}(10*{x})"), |it| {
                    let it @ Ratio(top, bottom) = it.times(Ratio(10, 1));
                    let whole = match name {
                        "int" => top / bottom,
                        "floor" => top.div_euclid(bottom),
                        "ceil" => -(-top).div_euclid(bottom),
                        _ => it.round(),
                    };
                    Ratio(whole, 1)
                })
            }
            13..=14 => {
                let ((divisor, value), is_floored) = (self.decimal(), self.rng.bool());
                let text =
                    if is_floored { format!("mod({x}, {divisor})") } else { format!("(({x}) % {divisor})") };
                a.map(text, |it| {
                    let (top, bottom) = (it.0 * value.1, value.0 * it.1);
                    Ratio::new(if is_floored { top.rem_euclid(bottom) } else { top % bottom }, it.1 * value.1)
                })
            }
            15 if depth == 1 => a.map(format!("(({x})^2)"), |it| it.times(it)),
            _ => self.sum(below),
        }
    }

    pub fn sum(&mut self, depth: u8) -> Expression {
        let mut sum = self.number(depth);
        for _ in 0..self.rng.usize(1..5) {
            let term = self.leaf();
            sum = sum.zip(&term, format!("{}, {}", sum.text, term.text), Ratio::plus);
        }
        Expression { text: format!("sum({})", sum.text), ..sum }
    }

    /// Compares with a value that is really taken, where doubles are most often wrong.
    pub fn condition(&mut self, depth: u8) -> Expression {
        let left = if self.rng.bool() { self.sum(depth.saturating_sub(1)) } else { self.number(depth) };
        let taken = left.values[self.rng.usize(..left.values.len())];
        let written = if 1_000_000 % taken.1 == 0 {
            format!("{}", taken.0 as f64 / taken.1 as f64)
        } else {
            format!("{}/{}", taken.0, taken.1)
        };
        let operator = ["<", "<=", "==", "!=", ">=", ">", "-"][self.rng.usize(..7)];
        left.map(format!("(!!({} {operator} ({written})))", left.text), |it| {
            let holds = match it.compare(taken) {
                Ordering::Less => ["<", "<=", "!=", "-"].contains(&operator),
                Ordering::Equal => ["<=", "==", ">="].contains(&operator),
                Ordering::Greater => [">", ">=", "!=", "-"].contains(&operator),
            };
            Ratio(holds.into(), 1)
        })
    }
}
