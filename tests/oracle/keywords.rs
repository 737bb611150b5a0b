//! Random keyword functions, each with its cost worked out from its definition.

use fastrand::Rng;

/// The cost of the indexes of a scope. `None` is forbidden.
type CostOf = Box<dyn Fn(&[i64]) -> Option<i64>>;

pub struct KeywordFunction {
    pub scope: Vec<usize>,
    /// The keyword and its parameters.
    pub text: String,
    pub cost: CostOf,
}

/// The keywords that toulbar2 1.1.1 has come first.
pub const KINDS: usize = 10;
pub const OLD_KINDS: usize = 8;

/// The variables are `x0`, `x1`... Each has `size` consecutive values from `first` on.
pub struct KeywordGenerator<'a> {
    pub rng: &'a mut Rng,
    pub variables: usize,
    pub size: i64,
    pub first: i64,
}

impl KeywordGenerator<'_> {
    pub fn function(&mut self, kind: usize) -> KeywordFunction {
        let arity = match kind {
            0..=2 => 2,
            5 => 2 * self.rng.usize(1..=self.variables / 2),
            _ => self.rng.usize(2..=self.variables),
        };
        let mut scope = self.rng.choose_multiple(0..self.variables, arity);
        self.rng.shuffle(&mut scope);
        let (text, cost) = match kind {
            0 => self.comparison(),
            1 => self.disjunction(),
            2 => self.special_disjunction(),
            3 => self.soft_all_different(),
            4 => self.cardinality(arity as i64),
            5 => self.same(&scope),
            6 => self.regular(),
            7 => self.knapsack(arity),
            8 => self.linear(&scope),
            _ => self.all_different(),
        };
        KeywordFunction { scope, text, cost }
    }

    /// Now and then hard, or free.
    fn cost(&mut self) -> i64 {
        self.rng.i64(-1..7)
    }

    /// Now and then beyond 32 bits.
    fn constant(&mut self) -> i64 {
        self.rng.i64(-2..3) * if self.rng.u8(..8) == 0 { 3_000_000_000 } else { 1 }
    }

    fn comparison(&mut self) -> (String, CostOf) {
        let (symbol, constant) = ([">=", ">", "<=", "<", "="][self.rng.usize(..5)], self.constant());
        let delta = if constant.abs() < 3 { self.constant().abs() } else { 2 };
        let cost = move |tuple: &[i64]| {
            let (x, y) = (tuple[0], tuple[1] + constant);
            let miss = match symbol {
                ">=" => y - x,
                ">" => y + 1 - x,
                "<=" => x - y,
                "<" => x + 1 - y,
                _ => (x - y).abs(),
            };
            (miss <= delta).then_some(miss.max(0))
        };
        (format!("{symbol} {constant} {delta}"), Box::new(cost))
    }

    fn disjunction(&mut self) -> (String, CostOf) {
        let (a, b, unit) = (self.constant(), self.constant(), self.cost());
        let cost =
            move |tuple: &[i64]| times(unit, (tuple[0] < tuple[1] + b && tuple[1] < tuple[0] + a).into());
        (format!("disj {a} {b} {unit}"), Box::new(cost))
    }

    fn special_disjunction(&mut self) -> (String, CostOf) {
        let (a, b, units) = (self.constant(), self.constant(), [self.cost(), self.cost()]);
        let limits = [(); 2].map(|()| self.size - 1 + self.constant().max(-1));
        let [x_limit, y_limit] = limits.map(|limit| limit + self.first);
        let cost = move |tuple: &[i64]| {
            let (x, y) = (tuple[0], tuple[1]);
            let holds = x == limits[0] || y == limits[1] || x >= y + b || y >= x + a;
            let paid = times(units[0], (x == limits[0]).into())? + times(units[1], (y == limits[1]).into())?;
            (x <= limits[0] && y <= limits[1] && holds).then_some(paid)
        };
        (format!("sdisj {a} {b} {x_limit} {y_limit} {} {}", units[0], units[1]), Box::new(cost))
    }

    fn soft_all_different(&mut self) -> (String, CostOf) {
        let (metric, unit) = (["var", "dec", "decbi"][self.rng.usize(..3)], self.cost());
        let cost = move |tuple: &[i64]| {
            let earlier = (0..tuple.len()).map(|at| occurrences(&tuple[..at], tuple[at]));
            times(unit, earlier.map(|equal| if metric == "var" { equal.min(1) } else { equal }).sum())
        };
        (format!("salldiff {metric} {unit}"), Box::new(cost))
    }

    fn cardinality(&mut self, arity: i64) -> (String, CostOf) {
        let (metric, unit) = (["var", "dec", "wdec"][self.rng.usize(..3)], self.cost());
        let listed = self.rng.usize(1..=self.size as usize);
        let (mut bounds, mut text) = (Vec::new(), format!("sgcc {metric} {unit} {listed}"));
        for index in self.rng.choose_multiple(0..self.size, listed) {
            let low = self.rng.i64(0..if metric == "var" { 3 } else { 6 });
            let high = low + self.constant().abs();
            let units = if metric == "wdec" { [self.cost(), self.cost()] } else { [unit; 2] };
            text += &format!(" {} {low} {high}", index + self.first);
            if metric == "wdec" {
                text += &format!(" {} {}", units[0], units[1]);
            }
            bounds.push((index, low, high, units));
        }
        let (lows, highs) =
            bounds.iter().fold((0, 0), |(lows, highs), bound| (lows + bound.1, highs + bound.2));
        if metric == "var" && (lows > arity || highs < arity && listed as i64 == self.size) {
            return self.cardinality(arity);
        }
        let cost = move |tuple: &[i64]| {
            let (mut shortage, mut excess, mut total) = (0, 0, Some(0));
            for &(index, low, high, units) in &bounds {
                let (short, over) =
                    ((low - occurrences(tuple, index)).max(0), (occurrences(tuple, index) - high).max(0));
                (shortage, excess) = (shortage + short, excess + over);
                total = [total, times(units[0], short), times(units[1], over)].into_iter().sum();
            }
            if metric == "var" { times(unit, shortage.max(excess)) } else { total }
        };
        (text, Box::new(cost))
    }

    fn same(&mut self, scope: &[usize]) -> (String, CostOf) {
        let (half, unit, size) = (scope.len() / 2, self.cost(), self.size);
        let names: String = scope.iter().rev().map(|variable| format!(" x{variable}")).collect();
        let cost = move |tuple: &[i64]| {
            let difference =
                |index| (occurrences(&tuple[..half], index) - occurrences(&tuple[half..], index)).abs();
            times(unit, (0..size).map(difference).sum::<i64>() / 2)
        };
        (format!("ssame {unit} {half} {half}{names}"), Box::new(cost))
    }

    fn regular(&mut self) -> (String, CostOf) {
        let (metric, unit, states) = (["var", "edit"][self.rng.usize(..2)], self.cost(), self.rng.i64(2..7));
        // A path through all the states, so that the shortest word can be longer than the scope.
        let mut moves: Vec<_> = (1..states).map(|to| (to - 1, self.rng.i64(0..self.size), to)).collect();
        for _ in 0..self.rng.u8(..5) {
            let (from, symbol) = (self.rng.i64(0..states), self.rng.i64(0..self.size));
            if !moves.iter().any(|&(other, by, _)| (other, by) == (from, symbol)) {
                moves.push((from, symbol, self.rng.i64(0..states)));
            }
        }
        let listed: String =
            moves.iter().map(|(from, by, to)| format!(" {from} {} {to}", by + self.first)).collect();
        let text = format!("sregular {metric} {unit} {states} 1 0 1 {} {}{listed}", states - 1, moves.len());
        let may_edit = metric == "edit" && unit != 0;
        let cost = move |tuple: &[i64]| {
            const FAR: i64 = 1000;
            let mut edits: Vec<_> = (0..states).map(|state| if state == 0 { 0 } else { FAR }).collect();
            for &symbol in tuple {
                for &(from, _, to) in moves.iter().cycle().take(if may_edit { 50 } else { 0 }) {
                    edits[to as usize] = edits[to as usize].min(edits[from as usize] + 1);
                }
                let mut next: Vec<_> =
                    edits.iter().map(|edits| if may_edit { edits + 1 } else { FAR }).collect();
                for &(from, by, to) in &moves {
                    next[to as usize] = next[to as usize].min(edits[from as usize] + i64::from(by != symbol));
                }
                edits = next;
            }
            times(unit, edits.pop().filter(|&edits| edits < FAR)?)
        };
        (text, Box::new(cost))
    }

    fn knapsack(&mut self, arity: usize) -> (String, CostOf) {
        let (capacity, weights) =
            (self.rng.i64(-3..6), Vec::from_iter((0..arity).map(|_| self.rng.i64(-4..8))));
        let text =
            weights.iter().fold(format!("knapsack {capacity}"), |text, weight| format!("{text} {weight}"));
        let cost = move |tuple: &[i64]| {
            let total: i64 =
                weights.iter().zip(tuple).map(|(weight, &index)| weight * i64::from(index == 1)).sum();
            (total >= capacity).then_some(0)
        };
        (text, Box::new(cost))
    }

    fn linear(&mut self, scope: &[usize]) -> (String, CostOf) {
        let (capacity, count) = (self.rng.i64(-3..6), self.rng.usize(1..8));
        let triple = |_| (self.rng.usize(..scope.len()), self.rng.i64(0..self.size), self.rng.i64(-4..8));
        let triples: Vec<_> = (0..count).map(triple).collect();
        let listed: String =
            triples.iter().map(|&(at, index, weight)| format!(" {} {index} {weight}", scope[at])).collect();
        let cost = move |tuple: &[i64]| {
            let total: i64 =
                triples.iter().map(|&(at, index, weight)| weight * i64::from(tuple[at] == index)).sum();
            (total >= capacity).then_some(0)
        };
        (format!("knapsackv {capacity} {count}{listed}"), Box::new(cost))
    }

    fn all_different(&mut self) -> (String, CostOf) {
        let excepted = self.rng.bool().then(|| self.rng.i64(0..self.size));
        let cost = move |tuple: &[i64]| {
            tuple.iter().all(|&index| occurrences(tuple, index) == 1 || Some(index) == excepted).then_some(0)
        };
        (excepted.map_or("alldiff 0 0".to_owned(), |index| format!("alldiff 1 {index} 0")), Box::new(cost))
    }
}

fn times(unit: i64, violations: i64) -> Option<i64> {
    (unit >= 0 || violations == 0).then_some(unit * violations)
}

fn occurrences(tuple: &[i64], index: i64) -> i64 {
    tuple.iter().filter(|&&other| other == index).count() as i64
}
