//! Strikes readings out, by one rule after another, until one is left.
//!
//! A rule lists things that a reading may account for. It strikes out each reading that accounts for only a part of what another
//! does. Nothing is added up, and a rule that no reading meets strikes none, so that a fault is reported at its cell. The rules
//! ask about most cells and not about all, so that a fault does not lead to another reading.

use foldhash::HashSet;

use super::cells::Type;
use super::question::Refusal;
use super::readings::Reading;
use super::table::Table;
use super::view::{View, is_usual_heading, membership, progression};
use super::{Axis, doubts};
use crate::base::diagnostic::{Finding, count, nearest, quote};
use crate::problem::tuple_count;

/// A reading, with what is known of its columns.
pub(super) struct Candidate<'a> {
    pub view: &'a View<'a>,
    /// The same table with its top row as the header, if it has a second row.
    pub headed: Option<&'a View<'a>>,
    pub reading: Reading,
}

/// In the order of docs/tables.md.
const RULES: [fn(&Candidate) -> Vec<bool>; 15] = [
    // Names.
    |it| it.members_are_labels_or_values(),
    |it| vec![it.has_values_under_their_name()],
    |it| it.each_axis(|axis| it.has_labels_under_their_name(axis)),
    |it| it.is_upright(),
    // Kinds.
    |it| vec![it.most_values(|column| it.view.wanted.values.is_some() || it.view.kind(column) != Type::Word)],
    |it| vec![it.first_row().has_header().is_none_or(|has| has == it.reading.has_header)],
    |it| vec![!matches!(it.reading.values[..], [only] if it.view.is_numbering(only))],
    |it| vec![it.most_values(|column| it.view.is_of_the_kind(column))],
    |it| it.has_words_as_labels(),
    |it| vec![it.has_all_combinations()],
    |it| vec![it.repeats_only_where_it_may()],
    |it| it.has_the_shape(),
    |it| vec![it.first_row() != FirstRow::LikeData || !it.reading.has_header],
    |it| vec![it.has_numbers_as_labels()],
    |it| vec![it.leaves_no_numbers()],
];

/// What the cells of the first row say of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstRow {
    Header,
    Data,
    /// It has numbers, but they could be labels.
    LikeData,
    /// It has words above words.
    Unknown,
}

impl FirstRow {
    fn has_header(self) -> Option<bool> {
        matches!(self, Self::Header | Self::Data).then_some(self == Self::Header)
    }
}

/// The one reading that the rules leave. The `views` are those with and without a header.
pub(super) fn choose(table: &Table, views: &[Option<View>; 2]) -> Result<Reading, Refusal> {
    let said = table.header_as_said();
    let (mut left, mut unknown) = (Vec::new(), None);
    let allowed = views.iter().flatten().filter(|view| said.is_none_or(|has| has == view.header.is_some()));
    for view in allowed.clone() {
        let candidate = |reading| Candidate { view, headed: views[0].as_ref(), reading };
        match view.readings() {
            Ok(readings) => left.extend(readings.into_iter().map(candidate)),
            Err(finding) => _ = unknown.get_or_insert(finding),
        }
    }
    for rule in RULES {
        if left.len() > 1 {
            let mut met = left.iter().map(rule).collect::<Vec<_>>().into_iter();
            let all: HashSet<_> = met.clone().collect();
            let is_part =
                |own: &[bool], other: &[bool]| own != other && own.iter().zip(other).all(|(a, b)| a <= b);
            left.retain(|_| met.next().is_some_and(|own| !all.iter().any(|other| is_part(&own, other))));
        }
    }
    // Of several columns that could label the same values, the first does.
    let first = left
        .first()
        .map(|it| it.reading.clone())
        .filter(|it| !it.is_long() && it.label_columns().count() == 1);
    left.retain(|Candidate { reading, .. }| {
        let is_later = |first: &Reading| {
            let has_same_values = reading.values == first.values || reading.is_grid() && first.is_grid();
            has_same_values
                && reading.has_header == first.has_header
                && reading.label_columns().next() > first.label_columns().next()
        };
        !first.as_ref().is_some_and(is_later)
    });
    match &left[..] {
        [] => Err(unknown
            .unwrap_or_else(|| too_narrow(allowed.chain(&views[1]).next().expect("a table has a row")))
            .into()),
        [only] => doubts::check(only).map(|()| only.reading.clone()),
        several => Err(doubts::between(several)),
    }
}

fn too_narrow(view: &View) -> Finding {
    let (name, rank) = (quote(view.wanted.name), view.wanted.axes.len());
    let cause = match view.table.labelled {
        Some(labels) => {
            format!("{name} has {}, but its data has labels for {labels}", count(rank, "subscript"))
        }
        None => format!("{name} has {}, so its table needs {} columns", count(rank, "subscript"), rank + 1),
    };
    Finding::new(view.place(view.first()), cause).help("give labels for each subscript, and then the value")
}

impl<'a> Candidate<'a> {
    fn each_axis(&self, test: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.view.wanted.axes.len()).map(test).collect()
    }

    /// The first columns of the values, which stand for all.
    fn values(&self) -> impl Iterator<Item = usize> + Clone {
        self.reading.values.iter().copied().take(64)
    }

    fn most_values(&self, test: impl Fn(usize) -> bool) -> bool {
        2 * self.values().filter(|&it| test(it)).count() > self.values().count()
            || self.reading.values.is_empty()
    }

    pub fn column_of(&self, axis: usize) -> Option<usize> {
        self.reading.down.iter().find(|down| down.0 == axis)?.1
    }

    pub fn across(&self) -> Option<Axis<'a>> {
        self.reading.across.map(|axis| self.view.wanted.axes[axis])
    }

    /// The cells of the first row above the values.
    pub fn tops(&self) -> impl Iterator<Item = &'a str> + Clone {
        self.reading.values.iter().map(|&column| self.view.table.top().cell(column))
    }

    /// The first labels along an `axis`.
    pub fn labels(&self, axis: usize) -> Vec<&'a str> {
        match self.column_of(axis) {
            Some(column) => self.view.cells(column).collect(),
            None if self.reading.across == Some(axis) && self.reading.has_header => self.tops().collect(),
            None => Vec::new(),
        }
    }

    fn members_are_labels_or_values(&self) -> Vec<bool> {
        let (view, wanted) = (self.view, self.view.wanted);
        let named = wanted.axes.iter().enumerate().filter(|it| it.1.has_names());
        let of_labels = named.map(|(number, &axis)| membership(axis, self.labels(number).into_iter()));
        let of_values = wanted.values.map(|set| membership(set, self.values().flat_map(|it| view.cells(it))));
        of_labels.chain(of_values).flatten().collect()
    }

    fn has_values_under_their_name(&self) -> bool {
        let (view, wanted) = (self.view, self.view.wanted);
        let own_row =
            view.body.iter().find(|row| self.reading.down.is_empty() && row.span.start == self.reading.start);
        match (own_row, &self.reading.values[..]) {
            (Some(row), _) => row.cell(view.first()).eq_ignore_ascii_case(wanted.name),
            (None, &[only]) if self.reading.across.is_none() => {
                let is_set = |set: Axis| {
                    set.is_called(view.heading(only)) && !wanted.axes.iter().any(|it| it.is_same_set(set))
                };
                view.named(wanted.name).contains(&only) || wanted.values.is_some_and(is_set)
            }
            _ => false,
        }
    }

    pub fn has_labels_under_their_name(&self, number: usize) -> bool {
        let (view, axis) = (self.view, self.view.wanted.axes[number]);
        match self.column_of(number) {
            Some(column) => view.is_headed_by(column, axis),
            None => {
                self.reading.across == Some(number)
                    && view.corner(view.first()).is_some_and(|it| axis.is_called(it.1))
            }
        }
    }

    /// Whether it is a grid, whether its first subscript runs down, and whether it is none. So only a grid strikes a grid.
    fn is_upright(&self) -> Vec<bool> {
        let is_grid = self.reading.is_grid();
        vec![is_grid, is_grid && self.reading.across == Some(1), !is_grid]
    }

    /// Names repeat in a long table, and nowhere else. Numbers are the labels of one only if it may be incomplete.
    fn repeats_only_where_it_may(&self) -> bool {
        let (view, mut labels) = (self.view, self.reading.label_columns());
        if self.reading.is_long() {
            let are_names = labels.clone().all(|it| view.kind(it).is_name() || view.is_id(it));
            return view.wanted.has_default
                || are_names && labels.min().is_some_and(|it| view.repeats_anywhere(it));
        }
        let has_repeated_id =
            self.reading.is_grid() && view.is_id(view.first()) && view.repeats(view.first());
        !has_repeated_id && !labels.any(|it| view.kind(it).is_name() && view.repeats_anywhere(it))
    }

    pub fn first_row(&self) -> FirstRow {
        let Some(below) = self.headed else { return FirstRow::Data };
        let (top, wanted, first) = (below.table.top(), below.wanted, below.first());
        let labels =
            self.reading.down.iter().filter_map(|&(axis, column)| Some((wanted.axes[axis], column?)));
        let values = wanted.values.into_iter().flat_map(|set| self.values().map(move |column| (set, column)));
        let is_across = |column: usize| self.across().is_some_and(|axis| axis.has(top.cell(column)));
        let names: Vec<_> = labels
            .chain(values.filter(|it| !is_across(it.1)))
            .filter(|it| below.kind(it.1).is_name())
            .collect();
        let is_data = |&(axis, column): &(Axis, usize)| {
            let mut alike = names.iter().filter(|other| other.0.set_name() == axis.set_name());
            let recurs = alike.any(|other| below.cells(other.1).any(|cell| cell == top.cell(column)));
            !top.cell(column).is_empty() && (axis.has(top.cell(column)) || recurs)
        };
        let is_misspelt = |&(axis, column): &(Axis, usize)| matches!(axis, Axis::Set(set) if nearest(top.cell(column), set.members.iter().take(1000).map(String::as_str)).is_some());
        let numbers: Vec<_> =
            below.columns().filter(|&it| below.kind(it).is_value() && top.kind(it) != Type::Empty).collect();
        let differs = |&&column: &&usize| top.kind(column) != below.kind(column);
        let has_labels_first =
            self.reading.label_columns().any(|it| it == first) || self.reading.values.first() > Some(&first);
        let has_corner = has_labels_first
            && (top.cell(first).is_empty() || numbers.first().is_some_and(|it| *it == first && differs(&it)));
        let is_marked = |column: usize| is_usual_heading(top.cell(column)) || below.corner(column).is_some();
        if below.columns().any(is_marked) {
            FirstRow::Header
        } else if names.iter().any(is_data) {
            FirstRow::Data
        } else if has_corner || 2 * numbers.iter().filter(differs).count() > numbers.len() {
            FirstRow::Header
        } else if !numbers.is_empty() {
            let has_word = has_labels_first && top.kind(first) == Type::Word;
            if has_word || self.has_subscripts_on_top() || self.has_series_on_top() {
                FirstRow::LikeData
            } else {
                FirstRow::Data
            }
        } else if names.iter().any(is_misspelt) {
            FirstRow::Data
        } else if names.iter().any(|it| it.0.has_names()) {
            FirstRow::Header
        } else {
            FirstRow::Unknown
        }
    }

    /// Whether the cells above the values are labels of the axis that runs across, each once.
    pub fn has_subscripts_on_top(&self) -> bool {
        let positions =
            |axis: Axis| self.tops().map(|cell| axis.position(cell)).collect::<Option<HashSet<_>>>();
        self.across()
            .and_then(positions)
            .is_some_and(|it| it.len() == self.reading.values.len() && it.len() > 1)
    }

    /// Whether they are years above other numbers, or rise in even steps in a way that data hardly does.
    pub fn has_series_on_top(&self) -> bool {
        let is_year = |cell: &str| super::numbers::whole(cell).is_some_and(|it| (1950..2100).contains(&it));
        let has_years_below =
            self.headed.is_none_or(|below| self.values().any(|it| below.cells(it).any(is_year)));
        let is_series =
            |(first, step): (i64, i64)| first >= 10 && (self.reading.values.len() > 2 || step <= first / 10);
        !self.reading.values.is_empty() && self.tops().all(is_year) && !has_years_below
            || progression(self.tops()).is_some_and(is_series)
    }

    /// Whether it is long, and whether it is not, each time also with words as its labels. So only its like strikes a reading.
    fn has_words_as_labels(&self) -> Vec<bool> {
        let (is_long, mut labels) = (self.reading.is_long(), self.reading.label_columns().peekable());
        let has_words = labels.peek().is_some()
            && labels.all(|it| self.view.kind(it).is_name() || is_long && self.view.is_id(it));
        vec![is_long, is_long && has_words, !is_long, !is_long && has_words]
    }

    /// Whether it is a long table whose labels are numbers that come in nearly all their combinations.
    fn has_all_combinations(&self) -> bool {
        let (view, reading) = (self.view, &self.reading);
        let pairs =
            view.body.iter().map(|row| reading.label_columns().map(|it| row.cell(it)).collect::<Vec<_>>());
        let are_distinct = || 4 * pairs.clone().collect::<HashSet<_>>().len() >= 3 * view.body.len();
        reading.is_long()
            && reading.label_columns().any(|column| view.repeats(column))
            && view.rows.saturating_mul(4) >= self.combinations().saturating_mul(3)
            && view.rows >= 4
            && are_distinct()
            && reading.label_columns().all(|column| view.repeats_anywhere(column))
    }

    /// How many rows a long table would have if it were complete. For a large table with an open set, this is too few.
    fn combinations(&self) -> usize {
        let length = |&(axis, column): &(usize, Option<usize>)| {
            self.view.wanted.axes[axis].len().or(column.map(|it| self.view.distinct(it))).unwrap_or(1)
        };
        tuple_count(self.reading.down.iter().map(length)) as usize
    }

    /// Whether the rows are as many as the array needs, and whether the columns are.
    pub fn has_the_shape(&self) -> Vec<bool> {
        let (view, reading, axes) = (self.view, &self.reading, self.view.wanted.axes);
        let fits = |axis: usize, length: usize| {
            let may_lack = view.wanted.has_default && self.labels(axis).iter().any(|it| axes[axis].has(it));
            axes[axis].len().is_none_or(|wanted| length == wanted || may_lack && length < wanted)
        };
        match (&reading.down[..], reading.across) {
            ([_, _, ..], _) => {
                let is_partial = view.rows > view.body.len() && axes.iter().any(|axis| axis.len().is_none());
                vec![view.wanted.has_default || is_partial || view.rows == self.combinations(); 2]
            }
            (&[(down, _)], Some(across)) if axes[down].is_open() && axes[down].is_same_set(axes[across]) => {
                let (rows, columns) = (self.labels(down), self.labels(across));
                let shares_labels = rows.iter().any(|label| columns.contains(label));
                let has_one_side = rows.is_empty() || columns.is_empty();
                vec![view.rows == reading.values.len() && has_one_side || shares_labels; 2]
            }
            (&[(down, _)], across) => {
                vec![fits(down, view.rows), across.is_none_or(|it| fits(it, reading.values.len()))]
            }
            (_, _) => vec![fits(0, reading.values.len()), true],
        }
    }

    /// Whether a column of numbers has its labels. In a grid that needs a sign, since its values are numbers too.
    fn has_numbers_as_labels(&self) -> bool {
        let (view, reading) = (self.view, &self.reading);
        let &[(number, labels)] = &reading.down[..] else {
            return !reading.is_long()
                || reading.label_columns().all(|it| view.is_id(it) || view.kind(it).is_name());
        };
        let axis = view.wanted.axes[number];
        match labels {
            Some(column) if !reading.is_grid() || view.is_id(column) || view.kind(column).is_name() => true,
            Some(column) if reading.has_header => view.strays(column, axis) == Some(0),
            Some(_) => false,
            None => reading.is_grid() && !reading.has_header,
        }
    }

    fn leaves_no_numbers(&self) -> bool {
        let view = self.view;
        !view.columns().any(|it| {
            view.kind(it) == Type::Number && !self.reading.uses(it) && !view.is_aside(it) && !view.is_id(it)
        })
    }
}
