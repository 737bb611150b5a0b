//! Random models that have the structures which presolve looks for, and models that just miss them.

use fastrand::Rng;

use super::formula::Formula;
use super::model::PlainModel;

/// One with at most about a thousand assignments.
pub fn structured_model(rng: &mut Rng) -> PlainModel {
    let model = PlainModel { ub: None, domains: Vec::new(), formulas: Vec::new() };
    let mut builder = Builder { rng, model, conditions: Vec::new() };
    match builder.rng.u8(..15) {
        12.. => builder.timetable(),
        0..=3 => builder.bins(),
        4..=5 => builder.booleans(),
        6..=7 => builder.defined(),
        8 => builder.colours(),
        9..=10 => builder.teams(),
        _ => builder.elements(),
    }
    if builder.rng.u8(..3) == 0 {
        builder.spoil();
    }
    if builder.rng.u8(..6) == 0 {
        builder.contradict();
    }
    builder.model.ub = (builder.rng.u8(..6) == 0).then(|| builder.rng.i64(2..40));
    builder.model
}

struct Builder<'a> {
    rng: &'a mut Rng,
    model: PlainModel,
    /// The comparisons that have been required.
    conditions: Vec<(Formula, &'static str, Formula)>,
}

fn number(value: i64) -> Formula {
    Formula::signed(value as f64)
}

fn call<const N: usize>(name: &'static str, arguments: [Formula; N]) -> Formula {
    Formula::Call(name, arguments.into())
}

fn joined(operator: &'static str, parts: impl IntoIterator<Item = Formula>) -> Formula {
    parts.into_iter().reduce(|all, part| all.infix(operator, part)).unwrap()
}

fn weighted(weights: &[i64], terms: impl IntoIterator<Item = Formula>) -> Formula {
    joined("+", weights.iter().zip(terms).map(|(&weight, term)| number(weight).infix("*", term)))
}

fn is(variable: &Formula, value: i64) -> Formula {
    variable.clone().infix("==", number(value))
}

impl Builder<'_> {
    fn variables(&mut self, count: usize, domain: impl IntoIterator<Item = i64> + Clone) -> Vec<Formula> {
        let first = self.model.domains.len();
        self.model.domains.extend((0..count).map(|_| domain.clone().into_iter().collect::<Vec<_>>()));
        (first..first + count).map(Formula::Variable).collect()
    }

    fn weights(&mut self, count: usize, most: i64) -> Vec<i64> {
        (0..count).map(|_| self.rng.i64(1..=most)).collect()
    }

    fn pay(&mut self, cost: Formula) {
        self.model.formulas.push(cost);
    }

    fn require(&mut self, left: Formula, comparison: &'static str, right: Formula) {
        self.conditions.push((left.clone(), comparison, right.clone()));
        self.pay(call("hard", [left.infix(comparison, right)]));
    }

    /// Items in bins, with capacities and one of the usual objectives.
    fn bins(&mut self) {
        let (count, bins) = [(4, 3), (5, 3), (6, 2), (4, 4), (4, 2)][self.rng.usize(..5)];
        let (x, sizes) = (self.variables(count, 0..bins), self.weights(count, 6));
        let load = |bin: i64| weighted(&sizes, x.iter().map(|x| is(x, bin)));
        let used = |bin: i64| joined("||", x.iter().map(|x| is(x, bin)));
        let (total, smaller) = (sizes.iter().sum::<i64>(), self.rng.i64(0..5 * bins));
        let capacity = total / bins + self.rng.i64(1..7);
        for bin in (0..bins).filter(|_| capacity % 4 > 0) {
            self.require(load(bin), "<=", number(capacity - i64::from(bin == smaller)));
        }
        for bin in (0..bins).filter(|_| capacity % 5 == 0) {
            self.require(load(bin), ">=", number(2));
        }
        let (all, mean) =
            (|part: &dyn Fn(i64) -> Formula| (0..bins).map(part).collect::<Vec<_>>(), number(total / bins));
        let deviation = |bin: i64| call("abs", [load(bin).infix("-", mean.clone())]);
        let longest = Formula::Call("max", all(&load));
        match self.rng.u8(..13) {
            0 => self.pay(longest),
            1 => self.pay(number(2 * total).infix("-", longest)),
            2 => self.pay(number(total).infix("-", Formula::Call("min", all(&load)))),
            3 => self.pay(joined("+", all(&|bin| load(bin).infix("^", number(2))))),
            4 => self.pay(joined("+", all(&deviation))),
            5 => self.pay(Formula::Call("max", all(&deviation))),
            6 => self.pay(joined("+", all(&used))),
            7 => self.pay(joined(
                "+",
                all(&|bin| {
                    number(3).infix("*", joined("+", x.iter().map(|x| is(x, bin))).infix(">", number(0)))
                }),
            )),
            8 => self.pay(call("abs", [longest.infix("-", number(capacity - 1))])),
            9 => self.pay(number(2).infix("*", load(0)).infix("-", load(1)).infix("+", number(total))),
            10 => self.pay(number(3).infix("*", longest).infix("+", number(1))),
            11 => {
                let comparison = ["<=", ">=", "=="][self.rng.usize(..3)];
                self.require(joined("+", all(&used)), comparison, number(2));
                self.pay(joined("+", all(&deviation)));
            }
            _ => {
                let open = self.variables(bins.min(3) as usize, 0..2);
                for (bin, open) in (0..).zip(&open) {
                    self.require(load(bin), "<=", number(capacity + 2).infix("*", open.clone()));
                }
                self.pay(joined("+", open));
            }
        }
    }

    /// A grid of Booleans whose rows, and perhaps columns, have at most one 1.
    fn booleans(&mut self) {
        let (rows, columns) = [(3, 3), (2, 4), (2, 3)][self.rng.usize(..3)];
        let (x, weights) = (self.variables(rows * columns, 0..2), self.weights(rows, 4));
        let comparisons = [(); 2].map(|()| ["==", "==", "<=", ">="][self.rng.usize(..4)]);
        for row in x.chunks(columns) {
            let holds = joined("+", row.to_vec()).infix(comparisons[0], number(1));
            match self.rng.u8(..5) {
                0 => self.pay(Formula::Conditional(Box::new([holds, number(0), number(-1)]))),
                _ => self.require(joined("+", row.to_vec()), comparisons[0], number(1)),
            }
        }
        let is_weighted = self.rng.bool();
        for column in (0..columns).map(|first| x[first..].iter().step_by(columns).cloned()) {
            match is_weighted {
                true => self.require(weighted(&weights, column), "<=", number(4)),
                false => self.require(joined("+", column), comparisons[1], number(1)),
            }
        }
        if self.rng.bool() {
            let prices = self.weights(x.len(), 9);
            self.pay(weighted(&prices, x.clone()));
        } else {
            self.pay(joined(
                "+",
                (0..columns).map(|first| joined("||", x[first..].iter().step_by(columns).cloned())),
            ));
        }
    }

    /// Variables that hold results, whose domains may be short or have holes.
    fn defined(&mut self) {
        let (x, weights, others) = (self.variables(4, 0..2), self.weights(4, 3), self.weights(4, 2));
        let sum = weighted(&weights, x.clone());
        let (start, step) = (self.rng.i64(-1..3), 1 + usize::from(self.rng.u8(..6) == 0));
        let mut domain: Vec<_> = (start..).step_by(step).take(self.rng.usize(4..9)).collect();
        match self.rng.u8(..6) {
            0 => _ = domain.remove(2),
            1 => self.rng.shuffle(&mut domain),
            _ => {}
        }
        let z = self.variables(1, domain).remove(0);
        let definition = match self.rng.u8(..4) {
            0 => call("abs", [sum.infix("-", weighted(&others, x.iter().rev().cloned()))]),
            1 => call("max", [sum, weighted(&others, x.iter().map(|x| is(x, 0)))]),
            _ => sum,
        };
        self.require(z.clone(), "==", definition);
        self.require(weighted(&others, x.clone()), ">=", number(2));
        match self.rng.u8(..8) {
            0 => self.pay(number(20).infix("-", z)),
            1 => self.pay(z.infix("-", number(3)).infix("^", number(2))),
            2 => self.pay(z.infix("+", number(1)).infix("%", number(3))),
            3 => self.pay(call(
                "max",
                [z, x[0].clone().infix("+", x[1].clone()), number(3).infix("*", x[2].clone())],
            )),
            4 => {
                let total = self.variables(1, 0..4).remove(0);
                self.require(total.clone(), "==", joined("-", [z, x[0].clone(), x[3].clone()]));
                self.pay(total);
            }
            5 => {
                self.require(
                    joined("+", [z.clone(), x[0].clone(), x[1].clone(), x[2].clone()]),
                    "<=",
                    number(6),
                );
                self.pay(number(20).infix("-", z));
            }
            _ => self.pay(number(2).infix("*", z).infix("+", number(2))),
        }
    }

    fn colours(&mut self) {
        let colours = self.rng.i64(3..5);
        let x = self.variables(8 - colours as usize, 1..=colours);
        for _ in 0..self.rng.usize(2..7) {
            let pair = self.rng.choose_multiple(x.iter().cloned(), 2);
            let differ = joined("!=", pair);
            let formula =
                if self.rng.bool() { call("hard", [differ]) } else { call("soft", [number(2), differ]) };
            self.pay(formula);
        }
        match self.rng.u8(..4) {
            0 => self.pay(Formula::Call("max", x)),
            1 => self.pay(Formula::Call("max", x[1..].to_vec())),
            2 => self.pay(call("hard", [Formula::Call("alldiff", x[..3].to_vec())])),
            _ => (1..=colours).for_each(|colour| {
                self.require(
                    joined("+", x[..colours as usize].iter().map(|x| is(x, colour))),
                    "<=",
                    number(1),
                )
            }),
        }
    }

    /// Events of which nearly each two differ in their slot or, if they have one, in their room.
    fn timetable(&mut self) {
        let has_rooms = self.rng.bool();
        let slots = if has_rooms { self.variables(4, 1..3) } else { self.variables(4, 0..4) };
        let rooms = self.variables(if has_rooms { 4 } else { 0 }, 0..2);
        for (a, b) in [(0, 1), (0, 2), (0, 3), (1, 2), (3, 1), (2, 3)] {
            let differ = |of: &Vec<Formula>| Some(of.get(a)?.clone().infix("!=", of[b].clone()));
            if self.rng.u8(..20) > 0 {
                self.pay(call("hard", [joined("||", [&slots, &rooms].into_iter().filter_map(differ))]));
            }
        }
        let prices = self.weights(4, 5);
        self.pay(weighted(&prices, slots));
    }

    /// Limits on the sizes of teams, whose lower bounds may or may not follow from the upper ones.
    fn teams(&mut self) {
        let (count, teams) = [(4, 3), (6, 3), (5, 4)][self.rng.usize(..3)];
        let x = self.variables(count, 1..=teams);
        let size = |team: i64| joined("+", x.iter().map(|x| is(x, team)));
        let (plan, form) = (self.weights(count, teams), self.rng.u8(..5));
        for team in self.rng.i64(1..3)..=teams {
            let planned = plan.iter().filter(|&&own| own == team).count() as i64;
            let [below, above] = [(); 2].map(|()| self.rng.i64(0..2));
            match form {
                0 | 1 => self.require(size(team), "==", number(planned)),
                2 => self.require(size(team), "<=", number(planned + above)),
                3 => self.require(size(team), ">=", number(planned - below)),
                _ => {
                    self.require(size(team), ">=", number(planned - below));
                    self.require(size(team), "<=", number(planned + above));
                }
            }
        }
        let prices = self.weights(count, 9);
        match self.rng.u8(..3) {
            0 => self.pay(size(teams).infix("^", number(2))),
            1 => self.pay(joined("+", x.windows(2).map(|pair| joined("!=", pair.to_vec())))),
            _ => self.pay(weighted(&prices, x.clone())),
        }
    }

    /// Selectors that choose among other variables, spelled in several ways.
    fn elements(&mut self) {
        let (selectors, cases) = (self.variables(3, 0..3), self.variables(3, 0..2));
        let (spelling, is_required) = (self.rng.u8(..3), self.rng.bool());
        for y in &selectors {
            let guarded =
                |operator| (0..).zip(&cases).map(move |(key, case)| is(y, key).infix(operator, case.clone()));
            let choose = |rest, (key, case): (usize, &Formula)| {
                Formula::Conditional(Box::new([is(y, key as i64), case.clone(), rest]))
            };
            let element = match spelling {
                0 => joined("+", guarded("*")),
                1 => joined("||", guarded("&&")),
                _ => cases[..2].iter().enumerate().rfold(cases[2].clone(), choose),
            };
            match is_required {
                true => self.pay(call("hard", [element])),
                false => self.pay(call(
                    "abs",
                    [joined("+", [element, cases[0].clone(), selectors[0].clone()]).infix("-", number(2))],
                )),
            }
        }
        self.require(selectors[0].clone(), "!=", selectors[1].clone());
        self.pay(joined("+", cases));
    }

    /// Adds a bound that contradicts another, so that nothing is a solution.
    fn contradict(&mut self) {
        let Some((left, comparison, right)) = self.rng.choice(self.conditions.clone()) else { return };
        let opposite = match comparison {
            "<=" => ">",
            ">=" => "<",
            "!=" => "==",
            _ => ["<", ">"][self.rng.usize(..2)],
        };
        self.require(left, opposite, right);
    }

    /// Adds one thing that tells two values apart: a pin, a price, a hole in a domain, or an order.
    fn spoil(&mut self) {
        let [a, b] = [(); 2].map(|()| self.rng.usize(..self.model.domains.len()));
        let position = self.rng.usize(..self.model.domains[a].len());
        let (variable, value) = (Formula::Variable(a), self.model.domains[a][position]);
        match self.rng.u8(..4) {
            0 => self.require(variable, "==", number(value)),
            1 => self.pay(number(3).infix("*", is(&variable, value))),
            2 => _ = self.model.domains[a].remove(position),
            _ => self.require(variable, ">=", Formula::Variable(b)),
        }
    }
}
