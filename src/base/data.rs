//! Numbers that a program gives to a model.

use std::sync::Arc;

use super::Error;

/// A number or an array, for [`Options::data`](crate::Options::data).
///
/// ```
/// use cp2wcsp::{Data, Model, Options, Source};
///
/// let mut options = Options::default();
/// options.data.push(("price".to_owned(), Data::array([3], [7.0, 0.0, 4.0])?));
/// let model = Model::read([Source::new("m.cp", "m\nx 0..2\nprice[x]\n")?], options)?;
/// assert_eq!(model.explain(&model.solution([("x", 2)])?)?.total, 4);
/// # Ok::<(), cp2wcsp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data {
    /// The length of each dimension. A number has none.
    pub(crate) shape: Vec<usize>,
    pub(crate) values: Arc<[f64]>,
}

impl Data {
    /// One number.
    ///
    /// # Errors
    /// [`Error::Argument`] if it is NaN.
    pub fn number(value: f64) -> Result<Self, Error> {
        Self::array([], [value])
    }

    /// An array with the lengths of `shape`, the last subscript fastest.
    ///
    /// # Errors
    /// [`Error::Argument`] if a value is NaN, or they are not as many as `shape` needs.
    pub fn array(shape: impl Into<Vec<usize>>, values: impl Into<Arc<[f64]>>) -> Result<Self, Error> {
        let (shape, values) = (shape.into(), values.into());
        if shape.iter().try_fold(1_usize, |count, &length| count.checked_mul(length)) != Some(values.len()) {
            return Err(Error::Argument(format!("{} numbers do not fill the shape {shape:?}", values.len())));
        }
        if values.iter().any(|value| value.is_nan()) {
            return Err(Error::Argument("data cannot be NaN".to_owned()));
        }
        Ok(Self { shape, values })
    }
}
