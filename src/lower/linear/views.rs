//! The variables of the flat form, and functions of one of them.
//!
//! A view is a multiple of its variable where it can be. Otherwise it is a sum over the Booleans of the variable's values or,
//! if those are many and the view has few runs, a function of its index.

use super::builder::Builder;
use super::program::{Linear, Literal, Side};
use super::set::Set;
use crate::expr::math::MAX_EXACT;
use crate::problem::{Piecewise, Run, Values, View};

/// Any view that is no multiple enumerates a variable of so few values, and a test for one value does up to the next size.
const ALWAYS_ENUMERATED: usize = 16;
const ENUMERATED_FOR_A_TEST: usize = 512;

/// A view with more runs enumerates its variable, whatever its size.
const FEW_RUNS: usize = 8;

/// A larger domain that is no range is not listed, but computed from an index.
const MAX_LISTED_DOMAIN: usize = 4096;

/// A variable of the program that tells the index of one of the flat form.
#[derive(Clone)]
pub(super) struct Carrier {
    pub variable: u32,
    /// The carrier's value for each index.
    pub values: Values,
    /// Whether those rise by one, so that a run of indexes is a run of values.
    is_range: bool,
}

/// Consecutive variables of the flat form that have the same values. Their carriers are consecutive too.
pub(super) struct Alike {
    first: u32,
    values: Values,
    /// That of the first.
    carrier: Carrier,
}

impl Carrier {
    pub fn new(variable: u32, values: Values) -> Self {
        let is_range = values == Piecewise::progression(values.len() as i64, values.at(0) as i64, 1).into();
        Self { variable, values, is_range }
    }

    pub fn at(&self, index: usize) -> i64 {
        self.values.at(index) as i64
    }

    /// The carrier's values where `view`, which is whole, is in `set`.
    fn where_in(&self, view: &Values, set: &Set) -> Set {
        let indexes = preimage(view.runs(), set);
        if self.is_range {
            return indexes.preimage(1, -self.at(0));
        }
        indexes.values().map(|index| (self.at(index as usize), self.at(index as usize))).collect()
    }
}

/// The indexes at which the `runs` have a number of `set`.
pub(super) fn preimage(runs: impl Iterator<Item = Run>, set: &Set) -> Set {
    let intervals = set.intervals();
    let within = |run: Run| {
        let (least, most) = (run.first.min(run.last()), run.first.max(run.last()));
        let later = intervals[intervals.partition_point(|interval| interval.1 < least)..].iter();
        later
            .take_while(move |interval| interval.0 <= most)
            .filter_map(move |&(low, high)| run.indexes_within(low, high))
    };
    runs.flat_map(within).collect()
}

fn piecewise(values: &Values) -> Piecewise {
    let mut list = Piecewise::default();
    values.runs().for_each(|run| list.push(run.count, run.first, run.step));
    list
}

impl Builder {
    /// Adds the variables of the flat form, which must be the first.
    pub(super) fn add_variables<'v>(&mut self, domains: impl Iterator<Item = &'v Values>) {
        let mut runs = Vec::<(&Values, usize)>::new();
        for domain in domains {
            match runs.last_mut() {
                Some((last, count)) if std::ptr::eq(*last, domain) || *last == domain => *count += 1,
                _ => runs.push((domain, 1)),
            }
        }
        for &(values, count) in &runs {
            let (first, values) = (self.program.variables.len(), values.clone());
            let carrier = Carrier::new(first as u32, values.clone());
            let domain = match carrier.is_range || values.len() > MAX_LISTED_DOMAIN {
                true => Set::between(values.range().low as i64, values.range().high as i64),
                false => values.iter().map(|&value| (value as i64, value as i64)).collect(),
            };
            self.program.variables.extend(count, domain);
            self.domains.push(Alike { first: first as u32, values, carrier });
        }
        for (number, &(_, count)) in runs.iter().enumerate() {
            let Alike { first, ref values, ref carrier } = self.domains[number];
            if carrier.is_range || values.len() <= MAX_LISTED_DOMAIN {
                continue;
            }
            let (start, size, function) = (self.program.variables.len(), values.len(), piecewise(values));
            self.program.variables.extend(count, Set::between(0, size as i64 - 1));
            self.domains[number].carrier = Carrier::new(start as u32, Values::indexes(size));
            for offset in 0..count as u32 {
                let value = self.function(self.sum_of(start as u32 + offset), 0, &function, Side::Exact);
                self.require(&[], value.plus(-1, &self.sum_of(first + offset)), &Set::point(0));
            }
        }
    }

    fn alike(&self, variable: u32) -> &Alike {
        &self.domains[self.domains.partition_point(|run| run.first <= variable) - 1]
    }

    pub(super) fn carrier(&self, variable: u32) -> Carrier {
        let Alike { first, carrier, .. } = self.alike(variable);
        Carrier { variable: carrier.variable + (variable - first), ..carrier.clone() }
    }

    /// Takes from a variable the values at which `view` is not in `set`.
    pub(super) fn narrow(&mut self, view: &View, set: &Set) {
        let carrier = self.carrier(view.variable);
        let (variable, allowed) = (carrier.variable, carrier.where_in(&view.values, set));
        let narrowed = self.domain(variable).intersection(&allowed);
        if narrowed.is_empty() || self.enumerations.contains_key(&variable) {
            return self.require_view(&[], view, set);
        }
        self.program.variables.set(variable, narrowed);
    }

    /// The view as a multiple of its variable, if it is one.
    pub(super) fn as_multiple(&self, View { variable, values }: &View) -> Option<Linear> {
        let domain = &self.alike(*variable).values;
        let (rise, run) =
            (values.at(1) as i64 - values.at(0) as i64, domain.at(1) as i64 - domain.at(0) as i64);
        let is_alike = || values == domain || values.as_multiple().2 == domain.as_multiple().2;
        let offset = values.at(0) - (rise / run) as f64 * domain.at(0);
        (rise != 0 && rise % run == 0 && offset.abs() < MAX_EXACT && is_alike())
            .then(|| self.sum_of(*variable).affine(rise / run, offset as i64))
    }

    /// Enumerates the variable of a view that is no multiple, if that is the better way to write it.
    fn prepare(&mut self, View { variable, values }: &View) -> Carrier {
        let (carrier, size) = (self.carrier(*variable), values.len());
        let is_test = || size <= ENUMERATED_FOR_A_TEST && values.as_multiple().2.as_indicator().is_some();
        if !self.is_enumerated(carrier.variable)
            && (size <= ALWAYS_ENUMERATED
                || !carrier.is_range
                || is_test()
                || piecewise(values).runs().len() > FEW_RUNS && values.compact().is_none())
        {
            self.enumerate(carrier.variable);
        }
        carrier
    }

    pub(super) fn view(&mut self, view: &View, side: Side) -> Linear {
        if let Some(multiple) = self.as_multiple(view) {
            return multiple;
        }
        let (carrier, values) = (self.prepare(view), &view.values);
        if !self.is_enumerated(carrier.variable) {
            return self.function(self.sum_of(carrier.variable), carrier.at(0), &piecewise(values), side);
        }
        // The values that have the commoner of the two extremes need no term.
        let (factor, offset, basis) = values.as_multiple();
        let mut sum = Linear::default();
        for (index, value) in basis.other_than(0) {
            sum.add(value, &self.is_in(carrier.variable, &Set::point(carrier.at(index))).into());
        }
        sum.within((0, basis.range().high as i64)).affine(factor, offset)
    }

    /// The variable that tells whether `view` is in `set`, and its values where it is.
    pub(super) fn as_membership(&mut self, view: &View, set: &Set) -> (u32, Set) {
        match self.as_multiple(view) {
            Some(Linear { terms, constant, .. }) => (view.variable, set.preimage(terms[0].1, constant)),
            None => {
                let carrier = self.prepare(view);
                (carrier.variable, carrier.where_in(&view.values, set))
            }
        }
    }

    pub(super) fn view_is_in(&mut self, view: &View, set: &Set) -> Literal {
        let (variable, values) = self.as_membership(view, set);
        self.is_in(variable, &values)
    }

    pub(super) fn require_view(&mut self, conditions: &[Literal], view: &View, set: &Set) {
        let (variable, values) = self.as_membership(view, set);
        self.require(conditions, self.sum_of(variable), &values);
    }
}
