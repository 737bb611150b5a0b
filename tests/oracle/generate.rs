//! Random domains and formulas, aimed at the edges of the lane types.

use fastrand::Rng;

use super::formula::Formula;
use super::plain::USER_FUNCTIONS;

const EDGES: [i64; 9] = [11, 127, 181, 255, 32_767, 46_341, 2_147_483_647, 94_906_267, 1 << 53];

pub fn domain(rng: &mut Rng, size: usize) -> Vec<i64> {
    let edge = EDGES[rng.usize(..EDGES.len())];
    let (start, step) = match rng.u8(..10) {
        0 => (edge - size as i64 + rng.i64(0..=2), 1),
        1 => (-edge, 1),
        2 => (rng.i64(-300..300), rng.i64(1..40)),
        3 => (-(size as i64) / 2, 1),
        4..=6 => (1, 1),
        _ => (0, 1),
    };
    let mut values: Vec<_> =
        (0..size as i64).map(|index| start.min((1 << 53) - size as i64 + 1) + step * index).collect();
    if rng.u8(..4) == 0 {
        rng.shuffle(&mut values);
    }
    values
}

pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    pub variables: usize,
    pub uses_library: bool,
}

impl Generator<'_> {
    /// Mostly one that gives a cost, and now and then one that may not.
    pub fn constraint(&mut self) -> Formula {
        let depth = self.rng.u8(1..5);
        let whole = |formula| Formula::Call("int", vec![formula]);
        match self.rng.u8(..12) {
            0..=2 => Formula::Call("hard", vec![self.condition(depth)]),
            3..=4 => {
                Formula::Call("soft", vec![Formula::Number(self.rng.u8(..9).into()), self.condition(depth)])
            }
            5 => Formula::Call("soft", vec![whole(self.number(1)), self.condition(depth)]),
            6..=7 => Formula::Call("abs", vec![whole(self.number(depth))]),
            8 => whole(self.number(depth)).infix("%", Formula::Number(self.rng.u8(2..6).into())),
            9 => whole(Formula::Number(1000.0).infix("*", self.number(depth))),
            10 => self.constraint().infix("+", self.constraint()),
            _ => self.number(depth),
        }
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn leaf(&mut self) -> Formula {
        match self.rng.u8(..40) {
            0 => Formula::Ub,
            1 => Formula::Number(self.pick(&[0.5, 0.1, 2.5, 1e-3, 1e18, 1e300])),
            2..=3 => {
                Formula::signed((self.pick(&EDGES) + self.rng.i64(-1..=1)) as f64 * self.pick(&[1.0, -1.0]))
            }
            4..=11 => Formula::signed(self.rng.i8(-3..12).into()),
            _ => Formula::Variable(self.rng.usize(..self.variables)),
        }
    }

    fn numbers(&mut self, count: usize, depth: u8) -> Vec<Formula> {
        (0..count).map(|_| self.number(depth)).collect()
    }

    fn chain(
        &mut self,
        operators: &[&'static str],
        mut operand: impl FnMut(&mut Self) -> Formula,
    ) -> Formula {
        let first = operand(self);
        (0..self.rng.u8(1..5)).fold(first, |left, _| left.infix(self.pick(operators), operand(self)))
    }

    pub fn number(&mut self, depth: u8) -> Formula {
        let Some(below) = depth.checked_sub(self.rng.u8(1..=2)) else { return self.leaf() };
        match self.rng.u8(..32) {
            0..=6 => self.chain(&["+", "+", "-"], |this| this.number(below)),
            7..=11 => self.number(below).infix("*", self.number(below)),
            12..=13 => self
                .number(below)
                .infix("%", Formula::signed(self.pick(&[1.0, 2.0, 7.0, -3.0, 128.0, 4001.0, 65_536.0, 2.5]))),
            14..=15 => self.number(below).infix(self.pick(&["/", "%"]), self.number(below)),
            16 => self
                .number(below)
                .infix("^", Formula::signed(self.pick(&[0.0, 1.0, 2.0, 2.0, 3.0, 5.0, -1.0, 0.5]))),
            17 => self.leaf().infix("^", self.leaf()),
            18..=19 => Formula::Prefix(self.pick(&["-", "-", "+"]), Box::new(self.number(below))),
            20..=21 => Formula::Conditional(Box::new([
                self.condition(below),
                self.number(below),
                self.number(below),
            ])),
            22 => self.condition(below),
            23..=24 => Formula::Call(
                self.pick(&["abs", "abs", "int", "floor", "ceil", "obj", "celar", "hard"]),
                self.numbers(1, below),
            ),
            25 => {
                let count = self.rng.usize(2..5);
                Formula::Call(self.pick(&["min", "max"]), self.numbers(count, below))
            }
            26 => Formula::Call(self.pick(&["sqrt", "exp", "log", "sin", "cos"]), self.numbers(1, below)),
            27 => Formula::Call(
                self.pick(&["atan2", "atan2", "mod", "mod", "low", "high"]),
                self.numbers(2, below),
            ),
            28 => Formula::Call(self.pick(&["and", "or", "xor", "lshift", "rshift"]), self.numbers(2, below)),
            _ if self.uses_library => {
                let (name, arity) = self.pick(USER_FUNCTIONS);
                Formula::Call(name, self.numbers(arity, below))
            }
            _ => self.leaf(),
        }
    }

    fn condition(&mut self, depth: u8) -> Formula {
        let below = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 1 } else { 16 }) {
            0..=6 => {
                self.number(depth).infix(self.pick(&["==", "!=", "<", "<=", ">", ">="]), self.number(below))
            }
            7..=8 => self.chain(&["&&"], |this| this.condition(below)),
            9..=10 => self.chain(&["||", "||", "&&"], |this| this.condition(below)),
            11 => Formula::Prefix("!", Box::new(self.condition(below))),
            12 => Formula::Call(
                self.pick(&["implies", "equiv"]),
                vec![self.condition(below), self.number(below)],
            ),
            13 => {
                let (count, depth) = (self.rng.usize(..8), self.rng.u8(..2));
                Formula::Call("alldiff", self.numbers(count, depth))
            }
            // An error behind a short circuit.
            14 => {
                let divisor = self.number(below);
                let quotient =
                    self.number(below).infix(self.pick(&["/", "%"]), divisor.clone()).infix(">", self.leaf());
                let (test, logic) = self.pick(&[("!=", "&&"), ("==", "||")]);
                divisor.infix(test, Formula::Number(0.0)).infix(logic, quotient)
            }
            _ => self.number(depth),
        }
    }
}
