//! What the flat form is encoded as.

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;

use crate::expr::math::Cost;
use crate::flat::{Scope, scope_of};
use crate::problem::keyword::Keyword;
use crate::problem::{BoundCircuit, GivenTable, RowList};

pub(crate) struct Piece {
    pub body: Body,
    /// The numbers of the functions that it comes from, in order.
    pub sources: Arc<[u32]>,
    /// About how many numbers the solver stores for it.
    pub size: u64,
}

#[derive(Clone)]
pub(crate) enum Body {
    /// A circuit that gives a whole number, which forbids if it is negative. The VM tabulates it.
    Formula(BoundCircuit),
    Table(Scope, Arc<GivenTable>),
    Keyword(Scope, Arc<Keyword>),
}

impl Body {
    pub fn is_formula(&self) -> bool {
        matches!(self, Self::Formula(_))
    }

    pub fn scope(&self) -> Scope {
        match self {
            Self::Formula(wired) => scope_of(&wired.inputs).0,
            Self::Table(scope, _) | Self::Keyword(scope, _) => scope.clone(),
        }
    }

    pub(super) fn renumber(&mut self, renumber: impl Fn(&mut u32)) {
        match self {
            Self::Formula(wired) => wired.inputs.iter_mut().for_each(|input| renumber(&mut input.variable)),
            Self::Table(scope, _) | Self::Keyword(scope, _) => scope.iter_mut().for_each(renumber),
        }
    }
}

/// Collects the rows of a table, by the number of each tuple. The last variable counts fastest.
pub(super) struct TableBuilder {
    sizes: Vec<usize>,
    default: Cost,
    indexes: Vec<u32>,
    costs: Vec<Cost>,
}

impl TableBuilder {
    pub fn new(sizes: Vec<usize>, default: Cost) -> Self {
        Self { sizes, default, indexes: Vec::new(), costs: Vec::new() }
    }

    /// The table that has one of `costs` for each tuple. Its default is the commonest.
    pub fn dense(sizes: Vec<usize>, costs: &[Cost]) -> GivenTable {
        let mut counts = HashMap::<Cost, usize>::default();
        for run in costs.chunk_by(|a, b| a == b) {
            *counts.entry(run[0]).or_default() += run.len();
        }
        let default =
            counts.into_iter().map(|(cost, count)| (count, cost)).max().map_or(Cost::ZERO, |most| most.1);
        let mut builder = Self::new(sizes, default);
        for (tuple, &cost) in costs.iter().enumerate() {
            builder.set(tuple, cost);
        }
        builder.finish()
    }

    pub fn set(&mut self, mut tuple: usize, cost: Cost) {
        if cost == self.default {
            return;
        }
        let start = self.indexes.len();
        self.indexes.resize(start + self.sizes.len(), 0);
        for (index, size) in self.indexes[start..].iter_mut().zip(&self.sizes).rev() {
            (*index, tuple) = ((tuple % size) as u32, tuple / size);
        }
        self.costs.push(cost);
    }

    /// For a table so wide that its tuples cannot be numbered.
    pub fn set_indexes(&mut self, tuple: impl IntoIterator<Item = u32>, cost: Cost) {
        if cost != self.default {
            self.indexes.extend(tuple);
            self.costs.push(cost);
        }
    }

    pub fn finish(self) -> GivenTable {
        GivenTable {
            default: self.default,
            largest: self.costs.iter().fold(self.default, |largest, &cost| largest.max(cost)).or(0),
            rows: RowList::new(&self.indexes, &self.costs),
            row_count: self.costs.len() as u64,
            time: Duration::ZERO,
        }
    }
}
