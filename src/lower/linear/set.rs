//! A set of whole numbers, as intervals.

use smallvec::SmallVec;

/// No value in a program is further from 0, and two such numbers can be added.
pub(crate) const LIMIT: i64 = i64::MAX / 2;

/// The intervals rise, have both their ends, and have gaps between them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Set(SmallVec<[(i64, i64); 1]>);

impl Set {
    #[inline]
    pub fn between(low: i64, high: i64) -> Self {
        let (low, high) = (low.max(-LIMIT), high.min(LIMIT));
        Self(SmallVec::from_buf_and_len([(low, high)], usize::from(low <= high)))
    }

    pub fn point(value: i64) -> Self {
        Self::between(value, value)
    }

    pub fn at_least(low: i64) -> Self {
        Self::between(low, LIMIT)
    }

    pub fn at_most(high: i64) -> Self {
        Self::between(-LIMIT, high)
    }

    pub fn intervals(&self) -> &[(i64, i64)] {
        &self.0
    }

    pub fn values(&self) -> impl Iterator<Item = i64> {
        self.0.iter().flat_map(|&(low, high)| low..=high)
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|(low, high)| high.abs_diff(*low) + 1).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least and the greatest of a set that is not empty.
    pub fn ends(&self) -> (i64, i64) {
        (self.0[0].0, self.0[self.0.len() - 1].1)
    }

    pub fn contains(&self, value: i64) -> bool {
        self.0
            .get(self.0.partition_point(|interval| interval.1 < value))
            .is_some_and(|interval| interval.0 <= value)
    }

    pub fn complement(&self) -> Self {
        let starts = [-LIMIT].into_iter().chain(self.0.iter().map(|interval| interval.1 + 1));
        starts.zip(self.0.iter().map(|interval| interval.0 - 1).chain([LIMIT])).collect()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if let ([own], [other]) = (&self.0[..], &other.0[..]) {
            return Self::between(own.0.max(other.0), own.1.min(other.1));
        }
        let overlaps = |&(low, high): &(i64, i64)| {
            let later = &other.0[other.0.partition_point(|interval| interval.1 < low)..];
            later
                .iter()
                .take_while(move |interval| interval.0 <= high)
                .map(move |it| (it.0.max(low), it.1.min(high)))
        };
        self.0.iter().flat_map(overlaps).collect()
    }

    pub fn without(&self, other: &Self) -> Self {
        self.intersection(&other.complement())
    }

    /// The numbers x for which `factor * x + offset` is in the set. The factor is not 0.
    pub fn preimage(&self, factor: i64, offset: i64) -> Self {
        let inverse = |&(low, high): &(i64, i64)| {
            let (low, high) = (low.saturating_sub(offset), high.saturating_sub(offset));
            let (low, high) =
                if factor > 0 { (low, high) } else { (high.saturating_neg(), low.saturating_neg()) };
            (low.saturating_neg().div_euclid(factor.abs()).saturating_neg(), high.div_euclid(factor.abs()))
        };
        self.0.iter().map(inverse).collect()
    }
}

/// The intervals may be empty, overlap, and come in any order.
impl FromIterator<(i64, i64)> for Set {
    fn from_iter<I: IntoIterator<Item = (i64, i64)>>(intervals: I) -> Self {
        let clamped = intervals.into_iter().map(|(low, high)| (low.max(-LIMIT), high.min(LIMIT)));
        let mut intervals: SmallVec<[_; 1]> = clamped.filter(|(low, high)| low <= high).collect();
        intervals.sort_unstable();
        intervals.dedup_by(|later, earlier| {
            let touches = later.0 <= earlier.1 + 1;
            earlier.1 = if touches { earlier.1.max(later.1) } else { earlier.1 };
            touches
        });
        Self(intervals)
    }
}
