//! Random data in every layout and kind of file, with random faults: it is read rightly, or refused with flags that work.

use fastrand::Rng;

use super::readings::{attempt, holds, suggested};
use super::workbooks::{typed_ods, typed_xlsx};
use crate::support::{Folder, cases, joined};

const SETS: [&str; 2] = ["crew", "day"];
const MEMBERS: [[&str; 5]; 2] = [["ann", "bob", "cyd", "dee", "eve"], ["Mon", "Tue", "Wed", "Thu", "Fri"]];

#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Range,
    Listed,
    Open,
    OpenTimes,
}

#[derive(Clone, Copy, PartialEq)]
enum Values {
    Whole,
    Decimals,
    Names,
    Times,
}

/// An array with one or two subscripts. An empty cell stands for the default.
struct Array {
    axes: Vec<Axis>,
    values: Values,
    has_default: bool,
    cells: Vec<Vec<String>>,
}

/// An array's table. Its first row is a header, unless it `is_headless`.
struct Layout {
    rows: Vec<Vec<String>>,
    /// So many first columns have labels, and so many after them have values.
    labels: usize,
    values: usize,
    is_headless: bool,
    /// Whether the file has all that it takes to tell its reading.
    is_plain: bool,
}

impl Array {
    fn random(rng: &mut Rng) -> Self {
        let (rank, has_default) = (rng.usize(1..=2), rng.u8(..4) == 0);
        let axis = |rng: &mut Rng| {
            [Axis::Range, Axis::Listed, Axis::Open, Axis::OpenTimes]
                [rng.usize(..if has_default { 2 } else { 4 })]
        };
        let axes = (0..rank).map(|_| axis(rng)).collect();
        let values =
            [Values::Whole, Values::Whole, Values::Decimals, Values::Names, Values::Times][rng.usize(..5)];
        let (rows, columns) = (rng.usize(2..=5), if rank == 2 { rng.usize(2..=5) } else { 1 });
        let mut cell = || match values {
            _ if has_default && rng.u8(..3) == 0 => String::new(),
            Values::Whole => rng.i32(-2..60).to_string(),
            Values::Decimals => format!("{}.{}", rng.u8(..), rng.u8(1..100)),
            Values::Names => ["low", "mid", "high"][rng.usize(..3)].to_owned(),
            Values::Times => format!("{}:{:02}", rng.u8(12..30), rng.u8(..60)),
        };
        Self {
            axes,
            values,
            has_default,
            cells: (0..rows).map(|_| (0..columns).map(|_| cell()).collect()).collect(),
        }
    }

    fn length(&self, axis: usize) -> usize {
        [self.cells.len(), self.cells[0].len()][axis]
    }

    fn label(&self, axis: usize, at: usize) -> String {
        match self.axes[axis] {
            Axis::Range => (at + 1).to_string(),
            Axis::OpenTimes => format!("{}:30", 1 + 5 * axis + at),
            _ => MEMBERS[axis][at].to_owned(),
        }
    }

    fn default(&self) -> &str {
        if self.values == Values::Names { "low" } else { "0" }
    }

    fn model(&self) -> String {
        let set = |axis: usize| {
            let members =
                if self.axes[axis] == Axis::Listed { &MEMBERS[axis][..self.length(axis)] } else { &[] };
            format!("{} = {{{}}}", SETS[axis], members.join(", "))
        };
        let subscript = |axis: usize| {
            if self.axes[axis] == Axis::Range {
                format!("1..{}", self.length(axis))
            } else {
                SETS[axis].to_owned()
            }
        };
        let (sets, subscripts) =
            (joined(self.axes.len(), " / ", set), joined(self.axes.len(), ", ", subscript));
        let values = [" ", " ", " level ", " time "][self.values as usize];
        let default = if self.has_default { format!(" default {}", self.default()) } else { String::new() };
        format!("level = {{low, mid, high}} / {sets} / w[{subscripts}]{values}={default}")
    }

    /// That the model has just this data.
    fn claim(&self) -> String {
        let written = |label: &str| {
            if label.parse::<f64>().is_ok() { label.to_owned() } else { format!("\"{label}\"") }
        };
        let open = (0..self.axes.len()).filter(|&axis| self.axes[axis] != Axis::Range);
        let mut claims: Vec<_> =
            open.map(|axis| format!("len({}) == {}", SETS[axis], self.length(axis))).collect();
        for (row, column) in self.places() {
            let element =
                joined(self.axes.len(), ", ", |axis| written(&self.label(axis, [row, column][axis])));
            let cell = &*self.cells[row][column];
            claims.push(format!(
                "w[{element}] == {}",
                written(if cell.is_empty() { self.default() } else { cell })
            ));
        }
        claims.join(" && ")
    }

    fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.length(0)).flat_map(|row| (0..self.length(1)).map(move |column| (row, column)))
    }

    fn lay_out(&self, rng: &mut Rng) -> Layout {
        let (rank, is_named) = (self.axes.len(), rng.u8(..4) > 0);
        let heading = |axis: usize| match self.axes[axis] {
            Axis::Range => ["id", "nr"][axis].to_owned(),
            _ => [["Worker", "When"], SETS][usize::from(is_named)][axis].to_owned(),
        };
        let labels_of =
            |axis: usize| (0..self.length(axis)).map(|at| self.label(axis, at)).collect::<Vec<_>>();
        let (mut rows, mut labels, mut is_plain) = (Vec::new(), 1, is_named);
        let is_long = rank == 1 || rng.bool();
        if is_long {
            labels = rank;
            rows.push((0..rank).map(heading).chain([["w", "amount"][rng.usize(..2)].to_owned()]).collect());
            let row = |(row, column): (usize, usize)| {
                (0..rank)
                    .map(|axis| self.label(axis, [row, column][axis]))
                    .chain([self.cells[row][column].clone()])
                    .collect()
            };
            rows.extend(self.places().map(row));
        } else {
            let down = usize::from(is_named && self.axes[1] != Axis::Range && rng.u8(..3) == 0);
            let corner = if down == 0 && rng.bool() { String::new() } else { heading(down) };
            rows.push([vec![corner], labels_of(1 - down)].concat());
            for at in 0..self.length(down) {
                let cell = |other: usize| {
                    if down == 0 { &self.cells[at][other] } else { &self.cells[other][at] }.clone()
                };
                rows.push(
                    [self.label(down, at)].into_iter().chain((0..self.length(1 - down)).map(cell)).collect(),
                );
            }
        }
        rng.shuffle(&mut rows[1..]);
        let values = rows[0].len() - labels;
        let is_headless =
            is_long && !self.has_default && !self.axes.contains(&Axis::Range) && rng.u8(..5) == 0;
        if is_headless {
            rows.remove(0);
            is_plain = false;
        } else if rng.u8(..4) == 0 {
            rows.iter_mut().enumerate().for_each(|(at, row)| {
                row.push(if at == 0 { "Notes" } else { ["", "to ask"][at % 2] }.to_owned())
            });
        } else if is_long && rng.u8(..4) == 0 {
            is_plain &= rows[0][labels] == "w";
            rows.iter_mut().enumerate().for_each(|(at, row)| {
                row.push(if at == 0 { "other".to_owned() } else { (70 + at).to_string() })
            });
        }
        Layout { rows, labels, values, is_headless, is_plain }
    }
}

impl Layout {
    /// Returns whether it has spoilt the data.
    fn perhaps_spoil(&mut self, rng: &mut Rng, array: &Array) -> bool {
        // A word in the first row would make it a header.
        let (row, label, value) =
            (rng.usize(1..self.rows.len()), rng.usize(..self.labels), self.labels + rng.usize(..self.values));
        match rng.u8(..12) {
            0 => self.rows[row][value] = ["n/a", "5 kg", "lwo", "#REF!"][rng.usize(..4)].to_owned(),
            1 if !array.has_default => self.rows[row][value].clear(),
            2 => self.rows.push(self.rows[row].clone()),
            3 if self.rows[row].iter().filter(|it| !it.is_empty()).count() > 1 => {
                self.rows[row][label].clear()
            }
            4 if array.axes.iter().all(|it| matches!(it, Axis::Range | Axis::Listed)) => {
                self.rows[row][label].push('7')
            }
            _ => return false,
        }
        true
    }

    fn decorate(&mut self, rng: &mut Rng, array: &Array) {
        if rng.u8(..6) == 0 && array.values == Values::Whole && !self.is_headless {
            let sums = ["Total".to_owned()].into_iter().chain(vec![String::new(); self.labels - 1]);
            self.rows.push(sums.chain(vec!["999".to_owned(); self.values]).collect());
            self.is_plain = false;
        }
        if rng.u8(..4) == 0 {
            self.rows.extend([vec![String::new()], vec!["Prices of May".to_owned()]]);
        }
        for &title in &["", "Plan for May"][rng.usize(..3)..] {
            self.rows.insert(0, vec![title.to_owned()]);
        }
        if rng.u8(..4) == 0 {
            self.rows.iter_mut().for_each(|row| row.insert(0, String::new()));
        }
    }

    fn save(&self, rng: &mut Rng) -> (&'static str, Vec<u8>) {
        let separator = match rng.u8(..5) {
            0 => return ("t.xlsx", typed_xlsx(&self.rows, "")),
            1 => return ("t.ods", typed_ods(&self.rows)),
            other => [",", ";", "\t"][usize::from(other - 2)],
        };
        let (quote, end) = (["", "\""][rng.usize(..2)], ["\n", "\r\n"][rng.usize(..2)]);
        let cell = |cell: &String| {
            format!("{quote}{}{quote}", cell.replace('.', if separator == ";" { "," } else { "." }))
        };
        let text: String = self
            .rows
            .iter()
            .map(|row| row.iter().map(cell).collect::<Vec<_>>().join(separator) + end)
            .collect();
        match rng.u8(..4) {
            0 => ("t.csv", format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
            _ => ("t.csv", text.into_bytes()),
        }
    }
}

#[test]
fn each_table_is_read_rightly_or_refused_with_flags_that_work() {
    let (mut plain, mut asked, mut failures) = (0, 0, Vec::new());
    for seed in 0..cases(400) {
        let rng = &mut Rng::with_seed(seed);
        let array = Array::random(rng);
        let mut layout = array.lay_out(rng);
        let is_spoilt = layout.perhaps_spoil(rng, &array);
        layout.decorate(rng, &array);
        let ((file, bytes), model, claim) = (layout.save(rng), array.model(), array.claim());
        let folder = Folder::new().with(file, bytes);
        let run = attempt(&folder, &model, &claim, &format!("w={file}"));
        let flags = suggested(&run);
        let is_refused = run.status == Some(1) && run.stderr.lines().any(|line| line.starts_with(file));
        let all_work = flags.iter().all(|flag| attempt(&folder, &model, "1", flag).status == Some(0));
        let one_is_right = || flags.iter().any(|flag| holds(&attempt(&folder, &model, &claim, flag)));
        if !holds(&run) && !(is_refused && all_work && (is_spoilt || one_is_right())) {
            let rows = joined(layout.rows.len(), " / ", |at| layout.rows[at].join("|"));
            failures.push(format!("seed {seed}: {model}: {file}: {rows}\n{}", run.stderr));
        }
        plain += u32::from(layout.is_plain && !is_spoilt);
        asked += u32::from(layout.is_plain && !is_spoilt && is_refused);
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(100 * asked <= 3 * plain, "{asked} of {plain}");
}
