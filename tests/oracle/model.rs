//! A model of formulas, and its wcsp by brute force.

use std::collections::HashMap;
use std::fmt::Write;

use fastrand::Rng;

use super::formula::Formula;
use super::generate::{Generator, domain};
use super::plain::{cost, evaluate};

#[derive(Clone)]
pub struct PlainModel {
    pub ub: Option<i64>,
    pub domains: Vec<Vec<i64>>,
    pub formulas: Vec<Formula>,
}

/// An index for each variable, and the cost of all the formulas if they allow it.
pub type Total = (Vec<usize>, Option<i128>);

/// The first tuple that is an error.
#[derive(Debug)]
pub struct Fault {
    pub line: usize,
    /// As a message names it.
    pub tuple: String,
}

impl PlainModel {
    /// One whose variables have at most about `most_tuples` tuples between them.
    pub fn random(rng: &mut Rng, most_tuples: usize, formulas: usize, uses_library: bool) -> Self {
        let (mut domains, mut tuples) = (Vec::new(), 1);
        let largest = [2, 3, 6, 12, 70, 300][rng.usize(..6)];
        while 2 * tuples <= most_tuples && (domains.len() < 2 || rng.u8(..10) > 0) {
            let size = if rng.u8(..10) == 0 { 1 } else { rng.usize(2..=largest.min(most_tuples / tuples)) };
            domains.push(domain(rng, size));
            tuples *= size;
        }
        let ub = (rng.u8(..3) == 0).then(|| rng.i64(1..2000));
        let mut generator = Generator { rng, variables: domains.len(), uses_library };
        Self { ub, formulas: (0..formulas).map(|_| generator.constraint()).collect(), domains }
    }

    /// The models that are one step smaller, the boldest steps first.
    pub fn simpler(&self) -> Vec<Self> {
        let mut simpler = Vec::new();
        let mut add = |change: &dyn Fn(&mut Self)| {
            simpler.push(self.clone());
            change(simpler.last_mut().unwrap());
        };
        for (position, formula) in self.formulas.iter().enumerate() {
            add(&|model| _ = model.formulas.remove(position));
            for smaller in formula.simpler() {
                add(&|model| model.formulas[position] = smaller.clone());
            }
        }
        for (variable, domain) in self.domains.iter().enumerate().filter(|(_, domain)| domain.len() > 1) {
            let size = domain.len();
            for kept in [0..size / 2, size / 2..size, 0..size - 1, 1..size] {
                add(&|model| model.domains[variable] = domain[kept.clone()].to_vec());
            }
        }
        if self.ub.is_some() {
            add(&|model| model.ub = None);
        }
        simpler
    }

    pub fn text(&self) -> String {
        let mut text = format!("random {}\n", self.ub.unwrap_or(-1));
        for (variable, domain) in self.domains.iter().enumerate() {
            _ = writeln!(text, "v{variable} {}", join(domain));
        }
        self.formulas.iter().fold(text, |text, formula| format!("{text}({formula})\n"))
    }

    /// The result of `formula` on each tuple of `scope`, in order. Other variables have their first value.
    pub fn results<'a>(
        &'a self,
        formula: &'a Formula,
        scope: &'a [usize],
    ) -> impl Iterator<Item = (Vec<usize>, Option<f64>)> {
        let mut values: Vec<_> = self.domains.iter().map(|domain| domain[0] as f64).collect();
        (0..scope.iter().map(|&variable| self.domains[variable].len()).product()).map(
            move |mut number: usize| {
                let mut tuple = vec![0; scope.len()];
                for (index, &variable) in tuple.iter_mut().zip(scope).rev() {
                    let domain = &self.domains[variable];
                    (*index, number) = (number % domain.len(), number / domain.len());
                    values[variable] = domain[*index] as f64;
                }
                (tuple, evaluate(formula, &values, self.ub.unwrap_or(-1) as f64))
            },
        )
    }

    pub fn scope(&self, formula: &Formula) -> Vec<usize> {
        let mut scope = Vec::new();
        formula.variables(&mut scope);
        scope.retain(|&variable| self.domains[variable].len() > 1);
        scope
    }

    fn table(&self, position: usize) -> Result<Vec<(Vec<usize>, i64)>, Fault> {
        let (formula, scope) = (&self.formulas[position], self.scope(&self.formulas[position]));
        let row = |(tuple, result): (Vec<usize>, Option<f64>)| match result.and_then(cost) {
            Some(cost) => Ok((tuple, cost)),
            None => {
                let named = scope
                    .iter()
                    .zip(tuple)
                    .map(|(&variable, index)| format!("v{variable} = {}", self.domains[variable][index]));
                Err(Fault {
                    line: 2 + self.domains.len() + position,
                    tuple: named.collect::<Vec<_>>().join(", "),
                })
            }
        };
        self.results(formula, &scope).map(row).collect()
    }

    /// Each assignment of the variables that are not constants, with its cost if it is allowed.
    pub fn totals(&self) -> Result<Vec<Total>, Fault> {
        for position in 0..self.formulas.len() {
            self.table(position)?;
        }
        let all: Vec<_> =
            (0..self.domains.len()).filter(|&variable| self.domains[variable].len() > 1).collect();
        let mut totals: Vec<_> =
            self.results(&Formula::Number(0.0), &all).map(|(tuple, _)| (tuple, Some(0))).collect();
        for formula in &self.formulas {
            for ((_, total), (_, result)) in totals.iter_mut().zip(self.results(formula, &all)) {
                let cost = result.and_then(cost).filter(|&cost| cost >= 0);
                *total = total.zip(cost).map(|(total, cost)| total + i128::from(cost));
                *total = total.filter(|&total| self.ub.is_none_or(|ub| total < ub.into()));
            }
        }
        Ok(totals)
    }

    /// `None` if the upper bound overflows.
    pub fn wcsp(&self) -> Result<Option<String>, Fault> {
        let tables =
            (0..self.formulas.len()).map(|position| self.table(position)).collect::<Result<Vec<_>, _>>()?;
        let mut largest = tables.iter().map(|table| table.iter().map(|row| row.1).fold(0, i64::max));
        let Some(ub) = self.ub.or_else(|| largest.try_fold(1, i64::checked_add)) else { return Ok(None) };
        let written = |cost: i64| if cost < 0 { ub } else { cost };

        let sizes: Vec<_> = self.domains.iter().map(Vec::len).filter(|&size| size > 1).collect();
        let mut wcsp =
            format!("random {} {} {} {ub}\n", sizes.len(), sizes.iter().max().unwrap_or(&1), tables.len());
        if !sizes.is_empty() {
            _ = writeln!(wcsp, "{}", join(&sizes));
        }
        for (formula, table) in self.formulas.iter().zip(tables) {
            let (mut counts, mut default, mut most) = (HashMap::new(), 0, 0);
            for &(_, cost) in &table {
                let count = counts.entry(cost).or_insert(0);
                *count += 1;
                if *count > most {
                    (default, most) = (cost, *count);
                }
            }
            let index =
                |variable: usize| self.domains[..variable].iter().filter(|domain| domain.len() > 1).count();
            let scope = self.scope(formula);
            let head: Vec<_> = [scope.len()].into_iter().chain(scope.into_iter().map(index)).collect();
            _ = writeln!(wcsp, "{} {} {}", join(&head), written(default), table.len() - most);
            for (tuple, cost) in table.into_iter().filter(|row| row.1 != default) {
                _ = writeln!(wcsp, "{} {}", join(&tuple), written(cost));
            }
        }
        Ok(Some(wcsp))
    }
}

fn join(numbers: &[impl ToString]) -> String {
    numbers.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}
