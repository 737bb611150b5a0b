//! A number for each index of a variable.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use foldhash::fast::FixedState;

use super::{Piecewise, Run};
use crate::expr::math::{MAX_EXACT, Range, gcd};

/// A list of up to so many numbers is always held as it is.
pub(super) const MAX_SHORT: usize = 256;

/// A longer list is held as runs if those have this many numbers on average.
const MIN_RUN: usize = 32;

/// A variable's domain, or any function of that variable. It is cheap to clone, to hash, and usually to compare.
///
/// A long list that has few runs is *compact*. Its numbers are written out only if they are asked for as a slice, which the
/// methods here never do.
#[derive(Clone, Debug)]
pub(crate) struct Values(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    len: usize,
    compact: Option<Piecewise>,
    numbers: OnceLock<Arc<[f64]>>,
    hash: u64,
    range: Range,
    /// What [`Values::as_multiple`] gives. The basis is `None` if it is these values.
    multiple: OnceLock<(i64, i64, Option<Values>)>,
    /// What [`Values::as_indicator`] gives.
    indicator: OnceLock<Option<u32>>,
}

fn is_worth_compacting(len: usize, list: &Piecewise) -> bool {
    len > MAX_SHORT && list.runs().len() <= len / MIN_RUN
}

fn written_out(list: &Piecewise) -> Arc<[f64]> {
    let mut numbers = Vec::with_capacity(list.len() as usize);
    for run in list.runs() {
        numbers.extend((run.start..run.end()).map(|index| run.at(index) as f64));
    }
    numbers.into()
}

impl Values {
    /// None of the `numbers` may be NaN or -0.
    pub fn new(numbers: Arc<[f64]>) -> Self {
        debug_assert!(
            numbers.iter().all(|number| !number.is_nan() && number.to_bits() != (-0.0_f64).to_bits())
        );
        let whole =
            numbers.iter().all(|number| *number as i64 as f64 == *number || number.trunc() == *number);
        let (len, range) = (numbers.len(), Range { whole, ..Range::spanning(&numbers) });
        if len > MAX_SHORT && range.is_whole_within(MAX_EXACT) {
            let mut list = Piecewise::default();
            let is_compact = numbers.iter().all(|&number| {
                list.push(1, number as i64, 0);
                is_worth_compacting(len, &list)
            });
            if is_compact {
                return list.into();
            }
        }
        let hash = FixedState::default().hash_one(bytemuck::cast_slice::<_, u8>(&numbers));
        let (multiple, indicator) = Default::default();
        Self(Arc::new(Shared {
            len,
            compact: None,
            numbers: numbers.into(),
            hash,
            range,
            multiple,
            indicator,
        }))
    }

    /// 0, 1, 2 and so on.
    pub fn indexes(count: usize) -> Self {
        Piecewise::progression(count as i64, 0, 1).into()
    }

    /// So many numbers, which are 1 at the rising `indexes` and 0 elsewhere.
    pub fn indicator(len: usize, indexes: impl IntoIterator<Item = usize>) -> Self {
        let mut list = Piecewise::default();
        for index in indexes {
            list.push(index as i64 - list.len(), 0, 0);
            list.push(1, 1, 0);
        }
        list.push(len as i64 - list.len(), 0, 0);
        list.into()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len
    }

    #[inline]
    pub fn at(&self, index: usize) -> f64 {
        match &self.0.compact {
            Some(list) => list.at(index as i64) as f64,
            None => self[index],
        }
    }

    pub fn compact(&self) -> Option<&Piecewise> {
        self.0.compact.as_ref()
    }

    #[inline]
    pub fn numbers(&self) -> &Arc<[f64]> {
        self.0.numbers.get_or_init(|| written_out(self.compact().expect("other values are written out")))
    }

    /// The runs of whole values. Unless they are compact, each value is a run.
    pub fn runs(&self) -> impl Iterator<Item = Run> + Clone {
        let (runs, numbers) = self.compact().map_or_else(|| (&[][..], &self[..]), |it| (it.runs(), &[][..]));
        let single = |(start, &first): (i64, &f64)| Run { start, count: 1, first: first as i64, step: 0 };
        runs.iter().copied().chain((0..).zip(numbers).map(single))
    }

    /// The indexes and the values of those whole values that are not `usual`.
    pub fn other_than(&self, usual: i64) -> impl Iterator<Item = (usize, i64)> {
        let runs = self.runs().filter(move |run| (run.first, run.step) != (usual, 0));
        runs.flat_map(|run| (run.start..run.end()).map(move |index| (index as usize, run.at(index))))
            .filter(move |entry| entry.1 != usual)
    }

    /// The first index that has this `value`, among whole values.
    pub fn index_of(&self, value: i64) -> Option<usize> {
        self.runs().find_map(|run| run.indexes_within(value, value)).map(|(index, _)| index as usize)
    }

    /// The value, if there is just one.
    pub fn single(&self) -> Option<f64> {
        (self.len() == 1).then(|| self[0])
    }

    pub fn range(&self) -> Range {
        self.0.range
    }

    pub fn map(&self, mut function: impl FnMut(f64) -> f64) -> Self {
        match self.compact() {
            Some(_) => (0..self.len()).map(|index| function(self.at(index))).collect(),
            None => self.iter().copied().map(function).collect(),
        }
    }

    /// Like [`Self::map`], for a `function` that is `a * x + b` and gives exact whole numbers for whole ones.
    pub fn map_affine(&self, function: impl Fn(f64) -> f64) -> Self {
        let Some(old) = self.compact() else { return self.iter().copied().map(function).collect() };
        let (mut list, image) = (Piecewise::default(), |value: i64| function(value as f64) as i64);
        for run in old.runs() {
            list.push(run.count, image(run.first), image(run.first + run.step) - image(run.first));
        }
        list.into()
    }

    /// The index that has 1, if all the others have 0.
    pub fn as_indicator(&self) -> Option<usize> {
        let index = self.0.indicator.get_or_init(|| {
            let mut ones = Some(self).filter(|_| self.range().is_zero_or_one())?.other_than(0);
            ones.next().filter(|_| ones.next().is_none()).map(|(index, _)| index as u32)
        });
        index.map(|index| index as usize)
    }

    /// Writes whole values that are not all the same as `factor * basis + offset`.
    ///
    /// Values that differ only by such a factor and offset get the same basis. Its least value is 0, its values have no
    /// common factor, and of its two mirror images it is the one with the smaller sum.
    pub fn as_multiple(&self) -> (i64, i64, Self) {
        let (factor, offset, basis) = self.0.multiple.get_or_init(|| {
            let (low, high) = (self.range().low as i64, self.range().high as i64);
            debug_assert!(self.range().is_whole_within(MAX_EXACT) && low < high);
            // How much nearer to the greatest value a number is than to the least.
            let lean = |number: i64| i128::from(2 * number - low - high);
            let (mut divisor, mut total_lean, mut first_lean) = (0, 0, 0);
            for run in self.runs() {
                if divisor != 1 && (run.first, run.step) != (low, 0) {
                    divisor = gcd(gcd(divisor, (run.first - low).into()), run.step.into());
                }
                total_lean += (lean(run.first) + lean(run.last())) * i128::from(run.count);
                if first_lean == 0 {
                    first_lean = if lean(run.first) != 0 { lean(run.first) } else { run.step.into() };
                }
            }
            let is_mirrored = (total_lean, first_lean) > (0, 0);
            let (factor, offset) = if is_mirrored { (-divisor as i64, high) } else { (divisor as i64, low) };
            let basis = ((factor, offset) != (1, 0))
                .then(|| self.map_affine(|number| ((number as i64 - offset) / factor) as f64));
            (factor, offset, basis)
        });
        (*factor, *offset, basis.as_ref().unwrap_or(self).clone())
    }
}

impl From<Piecewise> for Values {
    fn from(list: Piecewise) -> Self {
        let len = list.len() as usize;
        if !is_worth_compacting(len, &list) {
            return Self::new(written_out(&list));
        }
        let (hash, range, (numbers, multiple, indicator)) =
            (FixedState::default().hash_one(&list), list.range(), Default::default());
        Self(Arc::new(Shared { len, compact: Some(list), numbers, hash, range, multiple, indicator }))
    }
}

/// A -0 becomes 0.
impl FromIterator<f64> for Values {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        Self::new(numbers.into_iter().map(|number| number + 0.0).collect())
    }
}

impl Deref for Values {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        self.numbers()
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        let are_alike = || match (self.compact(), other.compact()) {
            // No number is NaN or -0, and bits are compared many at a time.
            (None, None) => {
                bytemuck::cast_slice::<_, u64>(self.numbers())
                    == bytemuck::cast_slice::<_, u64>(other.numbers())
            }
            (own, other) => own == other,
        };
        Arc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && are_alike()
    }
}

impl Eq for Values {}

impl Hash for Values {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.hash);
    }
}

/// A function of one variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct View {
    pub variable: u32,
    pub values: Values,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiples_have_one_basis() {
        let values = |numbers: &[f64]| numbers.iter().copied().collect::<Values>();
        assert_eq!(values(&[7.0, 3.0, 7.0]).as_multiple(), (-4, 7, values(&[0.0, 1.0, 0.0])));
        assert_eq!(values(&[0.0, 5.0, 0.0]).as_multiple(), (5, 0, values(&[0.0, 1.0, 0.0])));
        assert_eq!(values(&[1.0, -1.0]).as_multiple(), (-2, 1, Values::indexes(2)));
        assert_eq!(values(&[1.0, 2.0, 3.0]).as_multiple(), (1, 1, Values::indexes(3)));
    }

    #[test]
    fn compact_values_answer_as_their_numbers_do() {
        for mut rng in (0..300).map(fastrand::Rng::with_seed) {
            let mut list = Piecewise::default();
            for _ in 0..rng.usize(1..5) {
                let count = if rng.bool() { rng.i64(1..3) } else { rng.i64(200..400) };
                list.push(count, 2 * rng.i64(-3..4), 2 * rng.i64(-1..2));
            }
            let values = Values::from(list);
            let numbers = values.to_vec();
            assert_eq!(values, numbers.iter().copied().collect());
            assert_eq!(values.range(), Range::spanning(&numbers));
            for value in -7..7 {
                assert_eq!(values.index_of(value), numbers.iter().position(|&it| it == value as f64));
            }
            if values.range().only().is_none() {
                let (factor, offset, basis) = values.as_multiple();
                assert_eq!(basis.map(|it| it * factor as f64 + offset as f64), values);
                assert_eq!(values.map_affine(|it| 5.0 - 3.0 * it).as_multiple().2, basis);
            }
        }
    }
}
