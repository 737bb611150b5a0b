//! Matches the labels of rows and columns with the subscripts of an array.

use foldhash::HashSet;

use super::numbers::whole;
use super::rows::{Row, Rows};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::expr::math::Steps;
use crate::problem::{Set, folded, normalised};

/// What spreadsheets call a row or a column of sums.
const TOTALS: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sum",
    "totaal",
    "totale",
    "total général",
    "somme",
    "summe",
    "gesamt",
];

/// What one subscript of an array runs over.
#[derive(Clone, Copy)]
pub(crate) enum Axis<'a> {
    Set(&'a Set),
    /// The set of this name, whose members are to be the labels.
    OpenSet(&'a str),
    Range(Steps),
    /// From 0, and as many as there are.
    Any,
}

/// The labels along one axis, in the order of the file.
#[derive(Default)]
pub(super) struct Labels {
    /// All of them, one after another.
    text: String,
    /// For each, where it ends in that text, the offset of its row, and its column.
    list: Vec<(usize, usize, usize)>,
}

/// How the labels along an axis have been matched.
pub(super) struct Order {
    /// By label: its position on the axis.
    pub positions: Vec<usize>,
    pub length: usize,
    pub doubt: Option<Finding>,
}

impl Order {
    pub fn unchanged(length: usize) -> Self {
        Self { positions: (0..length).collect(), length, doubt: None }
    }
}

impl Axis<'_> {
    pub(super) fn len(&self) -> Option<usize> {
        match self {
            Self::Set(set) => Some(set.members.len()),
            Self::Range(steps) => Some(steps.count as usize),
            Self::OpenSet(_) | Self::Any => None,
        }
    }

    pub(super) fn set_name(&self) -> Option<&str> {
        match self {
            Self::Set(set) => Some(&set.name),
            Self::OpenSet(name) => Some(name),
            Self::Range(_) | Self::Any => None,
        }
    }

    pub(super) fn is_called(&self, heading: &str) -> bool {
        self.set_name().is_some_and(|name| name.eq_ignore_ascii_case(heading))
    }

    pub(super) fn is_open(&self) -> bool {
        matches!(self, Self::OpenSet(_))
    }

    /// Whether its subscripts have no names.
    pub(super) fn is_numbered(&self) -> bool {
        match self {
            Self::Set(set) => set.numbering == crate::problem::Numbering::Rows,
            _ => !self.is_open(),
        }
    }

    /// Where it is known to have this label.
    pub(super) fn position(&self, label: &str) -> Option<usize> {
        match self {
            Self::Set(set) if set.numbering == crate::problem::Numbering::Rows => {
                position_in(Steps { first: 1, step: 1, count: set.members.len() as u64 }, label)
            }
            Self::Set(set) => set.position_in_any_case(label),
            Self::Range(steps) => position_in(*steps, label),
            Self::OpenSet(_) | Self::Any => None,
        }
    }

    pub(super) fn has(&self, label: &str) -> bool {
        self.position(label).is_some()
    }

    /// The label at a `position`.
    pub(super) fn label(&self, position: usize) -> String {
        match self {
            Self::Set(set) => set.members.get(position).cloned().unwrap_or_default(),
            Self::Range(steps) => (steps.first + position as i64 * steps.step).to_string(),
            Self::OpenSet(_) | Self::Any => position.to_string(),
        }
    }
}

/// Whether two names differ at most in case, and in how their letters are composed.
pub(super) fn is_alike(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() { a.eq_ignore_ascii_case(b) } else { folded(a) == folded(b) }
}

/// Whether the labels are 0, 1, 2 and so on, as pandas writes where there are none.
pub(super) fn counts_from_zero<'a>(labels: impl Iterator<Item = &'a str>) -> bool {
    labels.zip(0..).all(|(label, position)| whole(label) == Some(position))
}

fn position_in(Steps { first, step, count }: Steps, label: &str) -> Option<usize> {
    let distance = whole(label)?.checked_sub(first)?;
    (distance.checked_rem(step)? == 0 && (0..count as i64).contains(&(distance / step)))
        .then(|| (distance / step) as usize)
}

impl Labels {
    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn push(&mut self, row: &Row, column: usize) {
        self.push_text(row.cell(column), row.start, column);
    }

    /// A cell may have line breaks, but a label is one line.
    pub fn push_text(&mut self, cell: &str, row: usize, column: usize) {
        if cell.contains(char::is_control) {
            self.text += &cell
                .split(char::is_control)
                .map(str::trim)
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
                .join(" ");
        } else {
            self.text += cell;
        }
        self.list.push((self.text.len(), row, column));
    }

    pub fn get(&self, number: usize) -> &str {
        &self.text[number.checked_sub(1).map_or(0, |before| self.list[before].0)..self.list[number].0]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|number| self.get(number))
    }

    fn place(&self, rows: Rows, number: usize) -> Span {
        self.list.get(number).map_or_else(|| rows.start(), |&(_, row, column)| rows.cell(row, column))
    }

    fn repeated(&self, rows: Rows, number: usize) -> Finding {
        Finding::new(self.place(rows, number), format!("the label {} is repeated", quote(self.get(number))))
            .help("give each row and each column once")
    }

    fn check_filled(&self, rows: Rows) -> Result<(), Finding> {
        self.iter()
            .position(str::is_empty)
            .map_or(Ok(()), |number| Err(Finding::new(self.place(rows, number), "this label is empty")))
    }

    /// Fails if one is empty, or is repeated unless it `may_repeat`.
    pub fn members(&self, rows: Rows, may_repeat: bool) -> Result<Vec<String>, Finding> {
        self.check_filled(rows)?;
        let (mut seen, mut members) = (HashSet::default(), Vec::new());
        for (number, label) in self.iter().enumerate() {
            if seen.insert(normalised(label)) {
                members.push(label.to_owned());
            } else if !may_repeat {
                return Err(self.repeated(rows, number));
            }
        }
        Ok(members)
    }

    /// A warning if one of these members is probably the label of a sum.
    pub fn total(&self, rows: Rows) -> Option<Finding> {
        let is_total =
            |label: &str| TOTALS.iter().any(|total| label.trim_end_matches(':').eq_ignore_ascii_case(total));
        let number = self.iter().position(is_total)?;
        let cause = format!(
            "{} becomes a member of the set, but seems to be a sum of the others",
            quote(self.get(number))
        );
        Some(Finding::new(self.place(rows, number), cause).help("remove it from the file, or rename it"))
    }

    /// In a long table, two spellings `may_repeat` one member. With a default, the labels `may_lack` some.
    pub fn order(&self, rows: Rows, axis: Axis, may_repeat: bool, may_lack: bool) -> Result<Order, Finding> {
        let length = axis.len().unwrap_or(self.len());
        let axis = if axis.len().is_none() {
            Axis::Range(Steps { first: 0, step: 1, count: length as u64 })
        } else {
            axis
        };
        let are_ignored = match axis.is_numbered() {
            true => !self.iter().all(|label| axis.has(label)),
            false => counts_from_zero(self.iter()) && !self.iter().any(|label| axis.has(label)),
        };
        // Labels that may lack some must say which they are.
        if are_ignored
            && !(may_lack
                && (self.len() < length
                    || self.iter().any(|label| whole(label).is_some() && axis.has(label))
                        && !counts_from_zero(self.iter())))
        {
            return self.by_position(rows, axis);
        }
        let (positions, mut is_met) = (self.positions(rows, axis)?, vec![false; length]);
        if let Some(number) =
            positions.iter().position(|&at| std::mem::replace(&mut is_met[at], true) && !may_repeat)
        {
            return Err(self.repeated(rows, number));
        }
        if let Some(missing) = is_met.iter().position(|&is| !is).filter(|_| !may_lack) {
            let cause = format!("the labels end here, and {} is not among them", quote(&axis.label(missing)));
            return Err(Finding::new(self.place(rows, self.len().wrapping_sub(1)), cause)
                .help("add it, or give the array a value for what is missing, as in `= default 0`"));
        }
        Ok(Order { positions, length, doubt: None })
    }

    /// The order of labels that say nothing of their positions on the `axis`. Fails if one is repeated.
    fn by_position(&self, rows: Rows, axis: Axis) -> Result<Order, Finding> {
        let numbers: Vec<_> = self.iter().map(whole).collect::<Option<_>>().unwrap_or_default();
        let fall = numbers.windows(2).position(|pair| pair[0] >= pair[1]);
        if numbers.is_empty() || fall.is_some() {
            self.members(rows, false)?;
        }
        let are_most_its_own = 2 * self.iter().filter(|label| axis.has(label)).count() > self.len();
        let stray = self.iter().position(|label| !axis.has(label)).filter(|_| are_most_its_own);
        let doubt = match (stray, fall) {
            (Some(stray), _) if fall.is_some() || numbers.is_empty() => Some(
                Finding::new(self.place(rows, stray), format!("{} is not a subscript of the array, though most labels are", quote(self.get(stray))))
                    .help("the labels are ignored, and the numbers are taken by position: mend it, or change the range"),
            ),
            _ => fall.map(|at| {
                Finding::new(self.place(rows, at + 1), "these labels are out of order, but are not the array's subscripts")
                    .help("they are ignored, and the numbers are taken by position: sort them, or change the range")
            }),
        };
        Ok(Order { doubt, ..Order::unchanged(self.len()) })
    }

    /// Fails unless the `axis` has them all.
    pub fn positions(&self, rows: Rows, axis: Axis) -> Result<Vec<usize>, Finding> {
        self.check_filled(rows)?;
        let position = |(number, label): (usize, &str)| {
            axis.position(label).ok_or_else(|| match axis {
                Axis::Set(set) => set.not_a_member(label, self.place(rows, number)),
                _ => Finding::new(
                    self.place(rows, number),
                    format!("{} is not a subscript of the array", quote(label)),
                )
                .help(format!(
                    "those run from {} to {}",
                    axis.label(0),
                    axis.label(axis.len().unwrap_or(0).saturating_sub(1))
                )),
            })
        };
        self.iter().enumerate().map(position).collect()
    }
}
