//! A number for each index of a variable.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use foldhash::fast::FixedState;

use crate::awk::math::{MAX_EXACT, Range, gcd};

/// A variable's domain, or any function of that variable. It is cheap to clone, to hash, and usually to compare.
#[derive(Clone, Debug)]
pub(crate) struct Values(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    numbers: Arc<[f64]>,
    hash: u64,
    range: Range,
    /// What [`Values::as_multiple`] gives. The basis is `None` if it is these values.
    multiple: OnceLock<(i64, i64, Option<Values>)>,
}

impl Values {
    /// None of the `numbers` may be NaN or -0.
    pub fn new(numbers: Arc<[f64]>) -> Self {
        debug_assert!(
            numbers.iter().all(|number| !number.is_nan() && number.to_bits() != (-0.0_f64).to_bits())
        );
        let whole = numbers.iter().all(|number| number.trunc() == *number);
        Self(Arc::new(Shared {
            hash: FixedState::default().hash_one(bytemuck::cast_slice::<_, u8>(&numbers)),
            range: Range { whole, ..Range::spanning(&numbers) },
            numbers,
            multiple: OnceLock::new(),
        }))
    }

    /// 0, 1, 2 and so on.
    pub fn indexes(count: usize) -> Self {
        (0..count).map(|index| index as f64).collect()
    }

    pub fn numbers(&self) -> &Arc<[f64]> {
        &self.0.numbers
    }

    pub fn range(&self) -> Range {
        self.0.range
    }

    pub fn map(&self, function: impl FnMut(f64) -> f64) -> Self {
        self.iter().copied().map(function).collect()
    }

    /// The index that has 1, if all the others have 0.
    pub fn as_indicator(&self) -> Option<usize> {
        let index = self.iter().position(|&number| number != 0.0).filter(|&index| self[index] == 1.0)?;
        self[index + 1..].iter().all(|&number| number == 0.0).then_some(index)
    }

    /// Writes whole values that are not all the same as `factor * basis + offset`.
    ///
    /// Values that differ only by such a factor and offset get the same basis. Its least value is 0, its values have no
    /// common factor, and of its two mirror images it is the one with the smaller sum.
    pub fn as_multiple(&self) -> (i64, i64, Self) {
        let (factor, offset, basis) = self.0.multiple.get_or_init(|| {
            let Range { low, high, .. } = self.range();
            debug_assert!(self.range().is_whole_within(MAX_EXACT) && low < high);
            let divisor = self.iter().fold(0, |divisor, &number| gcd(divisor, (number - low) as i128)) as f64;
            let lean = |number: &f64| (number - low) as i128 - (high - number) as i128;
            let first = self.iter().map(lean).find(|&lean| lean != 0).unwrap_or(0);
            let is_mirrored = (self.iter().map(lean).sum::<i128>(), first) > (0, 0);
            let (factor, offset) = if is_mirrored { (-divisor, high) } else { (divisor, low) };
            let basis =
                ((factor, offset) != (1.0, 0.0)).then(|| self.map(|number| (number - offset) / factor));
            (factor as i64, offset as i64, basis)
        });
        (*factor, *offset, basis.as_ref().unwrap_or(self).clone())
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

    fn deref(&self) -> &[f64] {
        &self.0.numbers
    }
}

impl PartialEq for Values {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && self.0.numbers == other.0.numbers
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
}
