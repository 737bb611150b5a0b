//! What a program gives to a model: numbers, a table or the members of a set.

use std::sync::Arc;

use foldhash::HashSet;

use super::Error;
use super::diagnostic::quote;
use super::source::Source;

/// A number, an array, a table or a set, for [`Options::data`](crate::Options::data).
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
pub struct Data(pub(crate) Content);

#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// `shape` has the length of each dimension. One number has none.
    Numbers {
        shape: Vec<usize>,
        values: Arc<[f64]>,
    },
    /// Only a table without a name has a use for the `sheets` after the first. The `items` have stood in brackets.
    Table {
        sheets: Arc<[Source]>,
        form: Form,
        items: Vec<String>,
    },
    Members(Arc<[String]>),
}

/// How the cells of a table are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// With any separator and any decimal mark.
    Text,
    /// One row a line, with commas between the cells. Text is in quotes, and nothing else is, so each cell keeps its type.
    Typed,
    /// Typed, under a header, and with labels in so many first columns.
    Labelled(usize),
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
        Ok(Self(Content::Numbers { shape, values }))
    }

    /// A CSV file. It is read with the model, whose subscripts say how it may be laid out and what its labels mean.
    ///
    /// ```
    /// use cp2wcsp::{Data, Model, Options, Source};
    ///
    /// let mut options = Options::default();
    /// options.data.push(("price".to_owned(), Data::table(Source::new("prices.csv", "tea;3\ncake;5\n")?)));
    /// let text = "m\nitem = {}\nprice[item] =\nchoice item\nprice[choice]\n";
    /// let model = Model::read([Source::new("m.cp", text)?], options)?;
    /// assert_eq!(model.explain(&model.solution([("choice", 2)])?)?.total, 5);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn table(source: Source) -> Self {
        Self(Content::Table { sheets: [source].into(), form: Form::Text, items: Vec::new() })
    }

    /// Sheets of typed cells, as the Python package keeps them. It may know how many first columns have `labels`.
    #[doc(hidden)]
    pub fn typed(sheets: Vec<Source>, labels: Option<usize>) -> Self {
        let sheets = if sheets.is_empty() { vec![Source::empty()] } else { sheets };
        let form = labels.map_or(Form::Typed, Form::Labelled);
        Self(Content::Table { sheets: sheets.into(), form, items: Vec::new() })
    }

    /// Says how a table is to be read, with the items that `--data` takes in brackets. Other data is left as it is.
    ///
    /// A column is chosen by heading or by number from 1: that of the values, perhaps after one for each subscript. For a set it
    /// is that of the members, and for an answer in CSV the name of a variable. Other items are a run of columns such as
    /// `Mon..Fri`, a range of cells such as `A3:D20`, `header`, `no header`, `day first`, `month first`, `decimal point` and
    /// `decimal comma`.
    pub fn columns<Name: AsRef<str>>(mut self, chosen: impl IntoIterator<Item = Name>) -> Self {
        if let Content::Table { items, .. } = &mut self.0 {
            *items = chosen.into_iter().map(|name| name.as_ref().to_owned()).collect();
        }
        self
    }

    /// The members of a set, in order. Blanks around a name do not count.
    ///
    /// # Errors
    /// [`Error::Argument`] if there is none, or one is empty, repeated or more than one line.
    pub fn set<Name: AsRef<str>>(members: impl IntoIterator<Item = Name>) -> Result<Self, Error> {
        let members: Arc<[_]> = members.into_iter().map(|name| name.as_ref().trim().to_owned()).collect();
        let mut seen = HashSet::default();
        let cause = match members
            .iter()
            .find(|&name| name.is_empty() || name.contains(char::is_control) || !seen.insert(name))
        {
            Some(name) if seen.contains(name) => format!("the member {} is repeated", quote(name)),
            Some(name) => format!("the member {name:?} needs a name on one line"),
            None if members.is_empty() => "a set needs a member".to_owned(),
            None => return Ok(Self(Content::Members(members.clone()))),
        };
        Err(Error::Argument(cause))
    }
}
