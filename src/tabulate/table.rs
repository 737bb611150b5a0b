//! A table that is ready to be written.

use std::time::Duration;

use crate::awk::math::Cost;
use crate::cp::table::GivenTable;
use crate::engine::diagram::{CounterRange, Diagram, Summary};
use crate::problem::RowList;

pub(crate) struct Table {
    pub default: Cost,
    pub rows: u64,
    /// What it adds to a computed upper bound.
    pub largest: u64,
    pub forbids_everything: bool,
    /// The first tuple whose result is just below zero.
    pub near_miss: Option<Box<[u32]>>,
    pub body: Body,
    pub effort: Effort,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    pub time: Duration,
    /// The tuples that went through the VM.
    pub evaluated: u64,
}

pub(crate) enum Body {
    Listed(RowList),
    /// Consecutive stretches of a formula's counter, laid out for `max_lanes`.
    Parts {
        max_lanes: u16,
        parts: Box<[Part]>,
    },
}

pub(crate) struct Part {
    /// Where its stretch ends.
    pub last: Box<[u32]>,
    pub rows: PartRows,
}

pub(crate) enum PartRows {
    Kept(Box<Diagram>),
    /// To be computed again. Its diagram had so many costs, one by one.
    Dropped {
        costs: u32,
    },
}

impl Table {
    pub(super) fn computed(summary: Summary, ub: Option<u64>, body: Body, effort: Effort) -> Self {
        let Summary { default, rows, largest, least } = summary;
        Self {
            default,
            rows,
            largest: largest.or(0),
            forbids_everything: least.is_none_or(|least| least.forbids(ub)),
            near_miss: None,
            body,
            effort,
        }
    }

    /// `tuples` is the size of its scope's product.
    pub(super) fn given(given: &GivenTable, tuples: u64, ub: Option<u64>) -> Self {
        let rows = given.costs.len() as u64;
        Self {
            default: given.default,
            rows,
            largest: given.largest.or(0),
            forbids_everything: (rows == tuples || given.default.forbids(ub))
                && given.costs.iter().all(|cost| cost.forbids(ub)),
            near_miss: None,
            body: Body::Listed(RowList::new(&given.indexes, &given.costs)),
            effort: Effort::default(),
        }
    }
}

/// The stretch that one of `parts` covers.
pub(crate) fn range_of_part(parts: &[Part], part: usize) -> CounterRange {
    let first = parts[..part].last().and_then(|previous| CounterRange::after(&previous.last));
    CounterRange { first: first.unwrap_or_default(), last: parts[part].last.clone() }
}
