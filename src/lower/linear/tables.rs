//! Functions that are given by their tuples.

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::builder::Builder;
use super::program::{Constraint, Linear, Literal, Literals, Side};
use super::set::Set;
use super::views::Carrier;
use crate::problem::{for_each_tuple, tuple_count};

/// A variable with more values gets Booleans only for those that a table names.
const MAX_ENUMERATED: usize = 1 << 12;

/// A value for each tuple. `None` forbids it.
#[derive(Default)]
pub(crate) struct Rows {
    pub default: Option<i64>,
    /// The indexes of one row after another.
    pub indexes: Vec<u32>,
    pub values: Vec<Option<i64>>,
}

impl Rows {
    fn iter(&self, arity: usize) -> impl Iterator<Item = (&[u32], Option<i64>)> + Clone {
        self.values
            .iter()
            .enumerate()
            .map(move |(row, &value)| (&self.indexes[row * arity..][..arity], value))
    }

    /// The same table with a row for each tuple that it allows.
    fn listed(&self, sizes: &[usize]) -> Self {
        let rank =
            |tuple: &[u32]| tuple.iter().zip(sizes).fold(0, |rank, (&at, size)| rank * size + at as usize);
        let (mut all, mut rows) = (vec![self.default; sizes.iter().product()], Self::default());
        for (tuple, value) in self.iter(sizes.len()) {
            all[rank(tuple)] = value;
        }
        for_each_tuple(sizes, |tuple| {
            if let value @ Some(_) = all[rank(tuple)] {
                rows.indexes.extend_from_slice(tuple);
                rows.values.push(value);
            }
        });
        rows
    }
}

impl Builder {
    /// Pays a table of costs on some variables of the model.
    pub fn pay_table(&mut self, scope: &[u32], rows: &Rows) {
        let carriers: Vec<_> = scope.iter().map(|&variable| self.carrier(variable)).collect();
        let cost = self.table(&carriers, rows, Side::AtLeast);
        self.program.cost.add(1, &cost);
    }

    pub(super) fn table(&mut self, scope: &[Carrier], rows: &Rows, side: Side) -> Linear {
        let sizes: Vec<_> = scope.iter().map(|carrier| carrier.values.len()).collect();
        let tuples = tuple_count(sizes.iter().copied()) as usize;
        let Some(default) = rows.default else { return self.allowed_tuples(scope, rows) };
        // A Boolean for each tuple gives the solver far better bounds, and takes no more room than this many rows.
        if scope.len() > 1 && rows.values.iter().flatten().count() > 2 && tuples <= 2 * rows.values.len() {
            return self.allowed_tuples(scope, &rows.listed(&sizes));
        }
        let is_listed = |this: &Self| scope.iter().all(|carrier| this.is_enumerated(carrier.variable));
        let (mut sum, mut ends, mut forbidden) = (Linear::fixed(default), (default, default), Vec::new());
        let has_own_table = !self.is_linear && scope.len() > 1 && !is_listed(self);
        for (tuple, value) in rows.iter(scope.len()) {
            match value {
                None if has_own_table => forbidden.extend(values(scope, tuple)),
                None => {
                    let literals = self.literals(scope, tuple);
                    self.clause(literals.into_iter().map(|literal| !literal));
                }
                Some(value) => {
                    let literals = self.literals(scope, tuple);
                    sum.add(value - default, &self.all(literals, side.times(value - default)).into());
                    ends = (ends.0.min(value), ends.1.max(value));
                }
            }
        }
        if !forbidden.is_empty() {
            let variables = scope.iter().map(|carrier| carrier.variable).collect();
            self.push(Constraint::Table { variables, values: forbidden, is_forbidden: true });
        }
        sum.within(ends)
    }

    /// Whether each variable has its index in `tuple`.
    fn literals(&mut self, scope: &[Carrier], tuple: &[u32]) -> Literals {
        scope.iter().zip(tuple).map(|(carrier, &index)| self.has_index(carrier, index)).collect()
    }

    fn has_index(&mut self, carrier: &Carrier, index: u32) -> Literal {
        if carrier.values.len() <= MAX_ENUMERATED {
            self.enumerate(carrier.variable);
        }
        self.is_in(carrier.variable, &Set::point(carrier.at(index as usize)))
    }

    /// A table that allows only its `rows`. Each gets a Boolean, and each value holds exactly where one of its rows does.
    fn allowed_tuples(&mut self, scope: &[Carrier], rows: &Rows) -> Linear {
        let allowed = || rows.iter(scope.len()).filter_map(|(tuple, value)| Some((tuple, value?)));
        let ends =
            allowed().fold((i64::MAX, i64::MIN), |ends, (_, value)| (ends.0.min(value), ends.1.max(value)));
        if ends.0 > ends.1 {
            self.clause([]);
            return Linear::default();
        }
        if ends.0 == ends.1
            && !self.is_linear
            && scope.len() > 1
            && !scope.iter().any(|it| self.enumerations.contains_key(&it.variable))
        {
            let variables = scope.iter().map(|carrier| carrier.variable).collect();
            let values = allowed().flat_map(|(tuple, _)| values(scope, tuple)).collect();
            self.push(Constraint::Table { variables, values, is_forbidden: false });
            return Linear::fixed(ends.0);
        }
        // Where a variable has another value in each row, the Booleans of its values are those of the rows.
        let is_key = |position: &usize| {
            let mut seen = HashSet::default();
            allowed().all(|(tuple, _)| seen.insert(tuple[*position]))
        };
        let key = (0..scope.len()).find(is_key);
        let (mut sum, mut chosen) = (Linear::fixed(ends.0), Literals::new());
        // By position, then by index: the Boolean of that value, and those of the rows that have it.
        let mut supports = vec![HashMap::<u32, (Literal, Literals)>::default(); scope.len()];
        for (tuple, value) in allowed() {
            let (mut own, mut lists) = (None, SmallVec::<[_; 4]>::new());
            for (position, (supports, &index)) in supports.iter_mut().zip(tuple).enumerate() {
                let mut has_value = || self.has_index(&scope[position], index);
                if Some(position) == key {
                    own = Some(has_value());
                } else {
                    lists
                        .push(&mut supports.entry(index).or_insert_with(|| (has_value(), Literals::new())).1);
                }
            }
            let is_chosen = own.unwrap_or_else(|| self.new_literal());
            sum.add(value - ends.0, &is_chosen.into());
            chosen.push(is_chosen);
            lists.into_iter().for_each(|rows| rows.push(is_chosen));
        }
        self.at_most_one(chosen, true);
        let in_order = |supports| {
            let mut supports = Vec::from_iter(supports);
            supports.sort_unstable_by_key(|support: &(u32, _)| support.0);
            supports
        };
        for (_, (has_value, mut rows)) in supports.into_iter().flat_map(in_order) {
            rows.push(!has_value);
            rows.shrink_to_fit();
            self.at_most_one(rows, true);
        }
        sum.within(ends)
    }
}

fn values<'a>(scope: &'a [Carrier], tuple: &'a [u32]) -> impl Iterator<Item = i64> + 'a {
    scope.iter().zip(tuple).map(|(carrier, &index)| carrier.at(index as usize))
}
