//! Matches the labels of rows and columns with the subscripts of an array.

use foldhash::{HashMap, HashSet};

use super::numbers::whole;
use super::rows::{Row, Rows};
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::Span;
use crate::cp::expand::Steps;
use crate::problem::Set;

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
pub(in crate::cp) enum Axis<'a> {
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

    /// Whether it is known to have this label.
    pub(super) fn has(&self, label: &str) -> bool {
        match self {
            Self::Set(set) => {
                set.number(label).is_some()
                    || set.members.iter().any(|it| it.to_lowercase() == label.to_lowercase())
            }
            Self::Range(steps) => position_in(*steps, label).is_some(),
            Self::OpenSet(_) | Self::Any => false,
        }
    }

    /// The label at a `position`.
    pub(super) fn label(&self, position: usize) -> String {
        match self {
            Self::Set(set) => set.members[position].clone(),
            Self::Range(steps) => (steps.first + position as i64 * steps.step).to_string(),
            Self::OpenSet(_) | Self::Any => position.to_string(),
        }
    }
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

    /// A cell may have line breaks, but a label is one line.
    pub fn push(&mut self, row: &Row, column: usize) {
        let cell = row.cell(column);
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
        self.list.push((self.text.len(), row.start, column));
    }

    pub fn get(&self, number: usize) -> &str {
        &self.text[number.checked_sub(1).map_or(0, |before| self.list[before].0)..self.list[number].0]
    }

    fn iter(&self) -> impl Iterator<Item = &str> + Clone {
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

    /// Fails if one is empty or repeated.
    pub fn as_members(&self, rows: Rows) -> Result<Vec<String>, Finding> {
        self.check_filled(rows)?;
        let mut seen = HashSet::default();
        match self.iter().position(|label| !seen.insert(label)) {
            Some(number) => Err(self.repeated(rows, number)),
            None => Ok(self.iter().map(str::to_owned).collect()),
        }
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

    /// Gives `None` if they are to be taken by position. In a long table, two spellings `may_repeat` one member.
    pub fn order(&self, rows: Rows, axis: Axis, may_repeat: bool) -> Result<Option<Order>, Finding> {
        let length = axis.len().unwrap_or(self.len());
        let in_range = |steps| self.iter().map(|label| position_in(steps, label)).collect::<Option<Vec<_>>>();
        let positions = match axis {
            Axis::Set(_) if counts_from_zero(self.iter()) && !self.iter().any(|label| axis.has(label)) => {
                None
            }
            Axis::Set(set) => Some(self.among(rows, set)?),
            Axis::Range(steps) => in_range(steps),
            Axis::Any => in_range(Steps { first: 0, step: 1, count: length as u64 }),
            Axis::OpenSet(_) => None,
        };
        let Some(positions) = positions else { return Ok(None) };
        let mut is_met = vec![false; length];
        if let Some(number) =
            positions.iter().position(|&at| std::mem::replace(&mut is_met[at], true) && !may_repeat)
        {
            return Err(self.repeated(rows, number));
        }
        if let Some(missing) = is_met.iter().position(|&is| !is) {
            let cause = format!("the labels end here, and {} is not among them", quote(&axis.label(missing)));
            return Err(Finding::new(self.place(rows, self.len().wrapping_sub(1)), cause)
                .help("add it, with its numbers"));
        }
        Ok(Some(Order { positions, length, doubt: None }))
    }

    /// The order of labels that say nothing of their positions. Fails if one is repeated.
    pub fn by_position(&self, rows: Rows) -> Result<Order, Finding> {
        let numbers: Vec<_> = self.iter().map(whole).collect::<Option<_>>().unwrap_or_default();
        let fall = numbers.windows(2).position(|pair| pair[0] >= pair[1]);
        if numbers.is_empty() || fall.is_some() {
            self.as_members(rows)?;
        }
        let doubt = fall.map(|at| {
            Finding::new(
                self.place(rows, at + 1),
                "these labels are out of order, but are not the array's subscripts",
            )
            .help("they are ignored, and the numbers are taken by position: sort them, or change the range")
        });
        Ok(Order { doubt, ..Order::unchanged(self.len()) })
    }

    fn among(&self, rows: Rows, set: &Set) -> Result<Vec<usize>, Finding> {
        self.check_filled(rows)?;
        let mut by_lowercase = None::<HashMap<String, Option<usize>>>;
        let mut in_any_case = |label: &str| {
            let known = by_lowercase.get_or_insert_with(|| {
                let mut known = HashMap::default();
                for (position, member) in set.members.iter().enumerate() {
                    known
                        .entry(member.to_lowercase())
                        .and_modify(|only| *only = None)
                        .or_insert(Some(position));
                }
                known
            });
            *known.get(&label.to_lowercase())?
        };
        let position = |(number, label): (usize, &str)| {
            set.number(label).map(|number| number as usize - 1).or_else(|| in_any_case(label)).ok_or_else(
                || {
                    let help = nearest(label, set.members.iter().map(String::as_str)).map_or_else(
                        || format!("its members are {}", set.listing()),
                        |it| format!("did you mean {}?", quote(it)),
                    );
                    Finding::new(
                        self.place(rows, number),
                        format!("{} is not a member of {}", quote(label), quote(&set.name)),
                    )
                    .help(help)
                },
            )
        };
        self.iter().enumerate().map(position).collect()
    }
}
