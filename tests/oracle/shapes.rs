//! Random models of the shapes that decomposition knows, nested in one another and with its traps.

use fastrand::Rng;

use super::formula::Formula;
use super::model::PlainModel;

/// One with at most `most_tuples` assignments.
pub fn wide_model(rng: &mut Rng, most_tuples: usize) -> PlainModel {
    let (mut domains, mut tuples) = (Vec::new(), 1);
    let (largest, usual_start) = (rng.usize(2..=5), rng.i64(-1..2));
    while 2 * tuples <= most_tuples {
        let size = if rng.u8(..4) > 0 { largest } else { rng.usize(1..=largest) }.min(most_tuples / tuples);
        let start = if rng.u8(..6) > 0 { usual_start } else { rng.i64(-3..4) };
        domains.push((start..).take(size).collect());
        tuples *= size;
    }
    let (ub, count) = ((rng.u8(..4) == 0).then(|| rng.i64(5..60)), rng.usize(1..4));
    let mut shapes = Shapes { rng, variables: domains.len() };
    let mut formulas: Vec<_> = (0..count).map(|_| shapes.cost(2)).collect();
    if largest >= 4 && shapes.rng.u8(..4) == 0 {
        let arguments = (0..domains.len().min(4))
            .map(Formula::Variable)
            .chain(shapes.rng.bool().then(|| shapes.number(0)));
        formulas.push(Formula::Call("hard", vec![Formula::Call("alldiff", arguments.collect())]));
    }
    PlainModel { ub, formulas, domains }
}

struct Shapes<'a> {
    rng: &'a mut Rng,
    variables: usize,
}

impl Shapes<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn variable(&mut self) -> Formula {
        Formula::Variable(self.rng.usize(..self.variables))
    }

    fn small(&mut self) -> Formula {
        Formula::Number(self.rng.u8(1..7).into())
    }

    fn several(&mut self, mut item: impl FnMut(&mut Self) -> Formula) -> Vec<Formula> {
        (0..self.rng.usize(2..7)).map(|_| item(self)).collect()
    }

    fn joined(&mut self, operators: &[&'static str], item: impl FnMut(&mut Self) -> Formula) -> Formula {
        self.several(item).into_iter().reduce(|all, item| all.infix(self.pick(operators), item)).unwrap()
    }

    fn cost(&mut self, depth: u8) -> Formula {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 7 } else { 14 }) {
            0 => Formula::Call("hard", vec![self.condition(depth)]),
            1..=3 => Formula::Call("soft", vec![self.small(), self.condition(depth)]),
            4..=5 => Formula::Call("abs", vec![self.number(depth)]),
            6 => self.number(depth).infix("+", self.small()),
            7..=8 => self.joined(&["+"], |this| this.cost(below)),
            9 => self.small().infix("*", self.cost(below)),
            10 => Formula::Conditional(Box::new([self.condition(0), self.cost(below), self.cost(below)])),
            11 => self.joined(&["+"], |this| {
                let (factor, half) = this.pick(&[(0.29, 100.0), (0.5, 2.0), (0.1, 10.0)]);
                Formula::Number(factor).infix("*", this.cost(0)).infix("*", Formula::Number(half))
            }),
            12 => Formula::Call("hard", vec![self.condition(depth)]),
            _ => Formula::Call("abs", vec![self.variable()])
                .infix("*", self.joined(&["+"], |this| this.cost(0))),
        }
    }

    fn number(&mut self, depth: u8) -> Formula {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 6 } else { 16 }) {
            0..=1 => self.variable(),
            2 => self.small().infix("*", self.variable()),
            3 => self.variable().infix(self.pick(&["+", "-", "*"]), self.variable()),
            4 => self.variable().infix("==", self.small()),
            5 => self.variable().infix("+", self.small()),
            6..=10 => self.joined(&["+", "+", "+", "-"], |this| this.number(below)),
            11..=12 => Formula::Call(self.pick(&["min", "max"]), self.several(|this| this.number(below))),
            13 => self.joined(&["*"], Self::variable),
            14 => Formula::Call("abs", vec![self.number(depth)]).infix("%", self.small()),
            _ => self.condition(below),
        }
    }

    fn condition(&mut self, depth: u8) -> Formula {
        let (below, comparison) =
            (depth.saturating_sub(1), self.pick(&["==", "!=", "!=", "<", "<=", ">", ">="]));
        match self.rng.u8(..if depth == 0 { 2 } else { 14 }) {
            0 => self.number(depth).infix(comparison, self.number(below)),
            1..=4 => self.number(depth).infix(comparison, self.small()),
            5 => self.joined(&["&&"], |this| this.condition(below)),
            6..=7 => self.joined(&["||"], |this| this.condition(below)),
            8 => Formula::Prefix("!", Box::new(self.condition(depth))),
            9 => Formula::Call("implies", vec![self.condition(below), self.condition(depth)]),
            10 => Formula::Call("alldiff", self.several(|this| this.number(0))),
            11 => {
                let first = self.rng.usize(..self.variables);
                Formula::Call("alldiff", (first..self.variables).take(4).map(Formula::Variable).collect())
            }
            12 => {
                let fraction = |this: &mut Self| {
                    Formula::Number(this.pick(&[0.1, 0.25, 0.5, 0.7])).infix("*", this.variable())
                };
                self.joined(&["+"], fraction)
                    .infix(comparison, Formula::Number(self.pick(&[0.3, 0.5, 1.0, 1.4])))
            }
            _ => {
                let divisor = self.number(below);
                let quotient =
                    self.number(below).infix("/", divisor.clone()).infix(">", Formula::Number(1.0));
                divisor.infix("!=", Formula::Number(0.0)).infix("&&", quotient)
            }
        }
    }
}
