//! Takes the reading with the best evidence, and asks if another has as much.

use super::Wanted;
use super::evidence::Evidence;
use super::numbers::Kind;
use super::readings::Reading;
use super::sample::Sample;
use super::view::View;
use crate::base::diagnostic::{Finding, count, nearest, quote};

struct Candidate<'a> {
    view: &'a View<'a>,
    reading: Reading,
    evidence: Evidence,
}

/// Returns it with its warnings. It has the columns that the user has `chosen`.
pub(super) fn best(
    sample: &Sample,
    wanted: Wanted,
    chosen: &[String],
) -> Result<(Reading, Vec<Finding>), Finding> {
    let views: Vec<_> =
        [true, false].into_iter().filter_map(|has_header| View::of(sample, wanted, has_header)).collect();
    let (mut candidates, mut unknown) = (Vec::new(), None);
    for view in &views {
        let readings = match view.chosen_columns(chosen) {
            Ok(columns) => view.readings_with(&columns)?,
            Err(finding) => {
                unknown.get_or_insert(finding);
                continue;
            }
        };
        candidates.extend(readings.into_iter().map(|reading| Candidate {
            view,
            evidence: view.weigh(&reading),
            reading,
        }));
    }
    // Plain numbers were the only values once, so they stay the choice among columns that rank alike.
    candidates.sort_by_key(|it| std::cmp::Reverse((it.evidence, it.has_plain_values())));
    let Some((best, others)) = candidates.split_first() else {
        return Err(unknown.unwrap_or_else(|| too_narrow(&views[0])));
    };
    best.view.check_headings(&best.reading)?;
    let mut doubts = Vec::new();
    if let Some(rival) = others.iter().find(|other| best.is_rivalled_by(other)) {
        let (question, is_open) = best.question(rival);
        if is_open {
            return Err(question);
        }
        doubts.push(question);
    } else if chosen.len() <= wanted.axes.len() {
        doubts.extend(best.view.doubt(&best.reading, !chosen.is_empty()));
    }
    Ok((best.reading.clone(), doubts))
}

fn too_narrow(view: &View) -> Finding {
    let (name, rank) = (quote(view.wanted.name), view.wanted.axes.len());
    let cause = format!("{name} has {}, so its table needs {} columns", count(rank, "subscript"), rank + 1);
    Finding::new(view.place(view.columns.start), cause)
        .help("give a column for each subscript, and then one for the value")
}

impl Candidate<'_> {
    fn has_plain_values(&self) -> bool {
        self.reading.values.iter().take(64).all(|&column| self.view.kind(column) == Kind::Number)
    }

    /// Whether `other` gives different data, and has about as much evidence.
    fn is_rivalled_by(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.reading, &other.reading);
        let are_in_order = |it: &Self| {
            let axes = it.view.wanted.axes;
            let is_idle = |axis: usize, column: usize| {
                axes[axis].is_numbered() && super::view::counts_up(it.view.cells(column))
            };
            !it.view.wanted.has_default
                && it.reading.down.iter().all(|&(axis, column)| column.is_none_or(|it| is_idle(axis, it)))
        };
        let has_same_order = own.down == theirs.down || are_in_order(self) && are_in_order(other);
        let is_same = (own.start, &own.values, own.across) == (theirs.start, &theirs.values, theirs.across)
            && has_same_order;
        let margin = i32::from(own.is_long() != theirs.is_long());
        !is_same
            && self.evidence.names == other.evidence.names
            && self.evidence.shape - other.evidence.shape <= margin
    }

    /// What to ask about a `rival`, and whether nothing at all speaks for one of the two.
    fn question(&self, rival: &Self) -> (Finding, bool) {
        let (view, own, other) = (self.view, &self.reading, &rival.reading);
        let first = view.columns.start;
        let flag = |reading: &Reading| view.flag(reading);
        if own.header.is_some() != other.header.is_some() {
            let (is, could_be) =
                if own.header.is_some() { ("the header", "data") } else { ("data", "the header") };
            let finding = Finding::new(
                view.place(first),
                format!("this row is taken for {is}, but could be {could_be}"),
            );
            let help = match own.across {
                None if own.header.is_some() => {
                    format!("if it is the header, confirm that with {}; if not, add one", flag(own))
                }
                _ => "give the table a header, with the set's name above the labels".to_owned(),
            };
            return (finding.help(help), false);
        }
        if own.across.is_some() || other.across.is_some() {
            let (is, could_be) = (view.describe(own), view.describe(other));
            let finding =
                Finding::new(view.place(first), format!("this is read as {is}, but could be {could_be}"));
            let help = match [own, other].into_iter().find(|reading| reading.across.is_none()) {
                Some(list) => {
                    format!("put the set's name above the labels, or choose the columns with {}", flag(list))
                }
                None => "put the set's name above the labels, or add a column of labels".to_owned(),
            };
            return (finding.help(help), false);
        }
        let help = format!("choose with {} or {}", flag(own), flag(other));
        if own.values != other.values {
            let things = if view.wanted.names.is_some() { "names" } else { "numbers" };
            let cause =
                format!("several columns have {things}, and none is called {}", quote(view.wanted.name));
            let place = view.place(other.values.first().copied().unwrap_or(first));
            let is_open =
                self.has_plain_values() == rival.has_plain_values() && own.values.len() == other.values.len();
            let finding = Finding::new(place, cause).help(help);
            return if is_open {
                (finding, true)
            } else {
                (finding.and(&format!(", so this is read as {}", view.describe(own))), false)
            };
        }
        let place = view.place(other.label_columns().chain(own.label_columns()).next().unwrap_or(first));
        (Finding::new(place, "the labels could be in more than one column").help(help), own.is_long())
    }
}

impl View<'_> {
    /// The columns with these headings, or else with these numbers.
    fn chosen_columns(&self, chosen: &[String]) -> Result<Vec<usize>, Finding> {
        // A heading may have a comma.
        if chosen.len() > 1
            && let [whole, ..] = self.named(chosen.join(",").trim())[..]
        {
            return Ok(vec![whole]);
        }
        let find = |name: &String| {
            let numbered =
                || name.trim().parse::<usize>().ok().filter(|number| (1..=self.columns.end).contains(number));
            self.named(name.trim())
                .first()
                .copied()
                .or_else(|| Some(numbered()? - 1))
                .ok_or_else(|| self.no_column(name.trim()))
        };
        chosen.iter().map(find).collect()
    }

    pub fn no_column(&self, name: &str) -> Finding {
        let headings =
            || self.columns.clone().map(|column| self.heading(column)).filter(|heading| !heading.is_empty());
        let help = match nearest(name, headings()) {
            Some(other) => format!("did you mean {}?", quote(other)),
            None => format!(
                "give a column's number, or one of {}",
                headings().take(12).map(quote).collect::<Vec<_>>().join(", ")
            ),
        };
        Finding::new(self.place(self.columns.start), format!("this table has no column {}", quote(name)))
            .help(help)
    }

    fn readings_with(&self, columns: &[usize]) -> Result<Vec<Reading>, Finding> {
        let rank = self.wanted.axes.len();
        let labels = || columns.iter().copied().map(Some).take(rank).enumerate().collect();
        match columns {
            [] => Ok(self.readings(None)),
            [.., value] if columns.len() == rank + 1 => Ok(vec![self.reading(labels(), None, vec![*value])]),
            [only] if rank == 1 && self.may_be_pairs() && self.kind(*only) == Kind::Text => {
                Ok(vec![self.reading(labels(), None, Vec::new())])
            }
            [value] => Ok(self.readings(Some(*value))),
            _ if columns.len() == rank && self.may_be_pairs() => {
                Ok(vec![self.reading(labels(), None, Vec::new())])
            }
            _ => {
                let cause = format!(
                    "{} has {}, but {} columns are chosen",
                    quote(self.wanted.name),
                    count(rank, "subscript"),
                    columns.len()
                );
                Err(Finding::new(self.place(columns[0]), cause)
                    .help("choose the value's column, perhaps after one for each subscript"))
            }
        }
    }

    /// Fails if a column that is found by its heading has a twin.
    fn check_headings(&self, reading: &Reading) -> Result<(), Finding> {
        let value = reading.values.first().copied().filter(|_| reading.across.is_none());
        for column in reading.label_columns().chain(value).filter(|&column| !self.heading(column).is_empty())
        {
            let is_used = |twin: &usize| reading.label_columns().chain(value).any(|used| used == *twin);
            if let Some(twin) =
                self.named(self.heading(column)).into_iter().find(|twin| !is_used(twin) && *twin > column)
            {
                let cause = format!("the heading {} is repeated", quote(self.heading(twin)));
                return Err(Finding::new(self.place(twin), cause).help("rename one of the two columns"));
            }
        }
        Ok(())
    }

    /// What the user can write to get a `reading` that has its values in one column.
    pub fn flag(&self, reading: &Reading) -> String {
        let name = |column: usize| match self.heading(column) {
            heading if heading.is_empty() || heading.contains([',', '\'']) => (column + 1).to_string(),
            heading => heading.to_owned(),
        };
        let columns: Vec<_> =
            reading.label_columns().chain(reading.values.iter().copied()).map(name).collect();
        let file = self.file.text.position(reading.start).file;
        format!("`--data '{}={file}[{}]'`", self.wanted.name, columns.join(","))
    }

    fn describe(&self, reading: &Reading) -> String {
        match (reading.across, &reading.values[..]) {
            (Some(_), _) if reading.down.is_empty() => "one row".to_owned(),
            (Some(_), _) if reading.label_columns().next().is_none() => {
                "a grid without labels on its rows".to_owned()
            }
            (Some(_), _) => "a grid with a column of labels".to_owned(),
            (None, []) => "a list of labels".to_owned(),
            (None, [value, ..]) => format!("a list with its values in column {}", value + 1),
        }
    }
}
