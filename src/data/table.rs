//! Finds the table in a file, among its titles, side notes and footnotes.

use std::collections::VecDeque;
use std::ops::Range;

use super::cells::Type;
use super::question::Refusal;
use super::rows::{Row, Rows};
use super::said::{Area, Said};
use super::view::is_usual_heading;
use super::{File, Wanted};
use crate::base::Form;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};

/// So many rows tell the types of the columns.
const SAMPLED_ROWS: usize = 60;

/// The most rows of titles, or of footnotes.
const MAX_NOTES: usize = 20;

pub(super) struct Table<'a> {
    /// All the rows of the file.
    pub file: Rows<'a>,
    /// Those of the table.
    pub rows: Rows<'a>,
    pub said: Said,
    /// A program has said that so many columns have the labels.
    pub labelled: Option<usize>,
    /// The first rows, from the one that may be the header. There is at least one.
    pub sample: Vec<Row<'a>>,
    pub last: Row<'a>,
    pub count: usize,
    pub columns: Range<usize>,
}

/// The most frequent length, or else the greater.
fn usual_length(rows: &[Row]) -> usize {
    let frequency = |length: usize| rows.iter().filter(|row| row.len() == length).count();
    rows.iter().map(Row::len).max_by_key(|&length| (frequency(length), length)).unwrap_or(0)
}

impl<'a> Table<'a> {
    pub fn find(text: &'a Text, file: File, said: Said, wanted: Wanted) -> Result<Self, Refusal> {
        let whole = Rows::of(text, file, &said, wanted)?;
        let (mut rows, mut first, mut bottom) = (whole, 1, usize::MAX);
        if let Some(area) = said.area {
            (rows.window, first) = ((area.left, area.right + 1), area.top);
            bottom = area.bottom.unwrap_or(bottom);
        }
        let within = rows.all().skip_while(|row| row.number < first).take_while(|row| row.number <= bottom);
        let mut sample: Vec<_> = within.take(SAMPLED_ROWS).collect();
        if sample.is_empty() {
            let place = if said.area.is_some() { "this range of cells" } else { "this file" };
            let things = if wanted.values.is_some() { "values" } else { "numbers" };
            let cause = format!("{place} is empty, and so has no {things} for {}", quote(wanted.name));
            return Err(Finding::new(whole.place(whole.span.start, 0), cause).into());
        }
        check_quotes(&sample)?;
        let labelled = if let Form::Labelled(count) = file.form { Some(count) } else { None };
        let is_bounded = said.area.is_some() || labelled.is_some();
        if !is_bounded {
            sample.drain(..titles(&sample, &said, wanted));
            rows.window.1 = side_gap(&sample, wanted).unwrap_or(usize::MAX);
        }
        rows.span.start = sample[0].span.start;

        let (mut reader, mut row, above) = (rows.all(), Row::default(), sample[0].number - 1);
        let (mut count, mut latest) = (0, VecDeque::new());
        while reader.skim(&mut row) && above + row.number <= bottom {
            check_quotes(std::slice::from_ref(&row))?;
            latest.pop_front_if(|_| count > MAX_NOTES);
            latest.push_back((row.span.start, above + row.number));
            count += 1;
        }
        let row_at = |(start, number)| Some(Row { number, ..rows.from(start).next()? });
        let mut tail: Vec<_> = latest.into_iter().filter_map(row_at).collect();
        let notes = if is_bounded { 0 } else { footnotes(&tail, &sample[0], wanted) };
        let last = tail.swap_remove(tail.len() - 1 - notes);
        rows.span.end = last.span.end;
        let numbered = rows.all().take(SAMPLED_ROWS).map(|row| Row { number: above + row.number, ..row });
        let (sample, count) = (numbered.collect(), count - notes);
        let mut table = Self { file: whole, rows, said, labelled, sample, last, count, columns: 0..0 };
        table.measure(wanted);
        Ok(table)
    }

    fn measure(&mut self, wanted: Wanted) {
        if self.lacks_corner(wanted) {
            let top = &mut self.sample[0];
            let span = Span::new(top.span.start, top.span.start);
            top.cells.insert(0, super::cells::Cell { span, ..Default::default() });
        }
        let (top, longest) = (self.top(), self.sample.iter().map(Row::len).max().unwrap_or(0));
        let right = match top.has_value() {
            // In text, a row that is too long more likely has a stray separator.
            has_value if self.rows.is_typed || has_value && wanted.has_default => longest,
            true => usual_length(&self.sample),
            false => top.written.clamp(top.len(), longest),
        };
        let left = self.sample.iter().map(Row::indent).min().unwrap_or(0);
        self.columns = left..right.max(left + 1);
    }

    /// R writes nothing at all above the labels, so that each heading is one column early.
    fn lacks_corner(&self, wanted: Wanted) -> bool {
        let (top, body) = (self.top(), &self.sample[1..]);
        let (first, last) = (top.cell(0), top.written);
        let is_short = !self.rows.is_typed && usual_length(body) == last + 1 && !top.has_value();
        let is_above_labels = is_usual_heading(first) || wanted.axes.iter().any(|axis| axis.is_called(first));
        // A decimal comma makes the rows longer too.
        let is_split = |row: &Row| (last - 1..=last).all(|at| super::numbers::whole(row.cell(at)).is_some());
        let is_label =
            wanted.axes.iter().any(|axis| axis.has(first)) || body.iter().any(|it| it.cell(0) == first);
        let is_quoted = self.rows.text[top.span].starts_with('"');
        is_short
            && !is_above_labels
            && (self.rows.separator != b',' || is_quoted || is_label || !body.iter().all(is_split))
    }

    /// Whether the first row is a header, if the user or a program has said so.
    pub fn header_as_said(&self) -> Option<bool> {
        self.said.has_header.or(self.labelled.map(|_| true))
    }

    pub fn top(&self) -> &Row<'a> {
        &self.sample[0]
    }

    /// All its cells. The range is left open below, if the file ends there.
    pub fn area(&self) -> Area {
        let bottom = self.file.from(self.rows.span.end).next().map(|_| self.last.number);
        Area { left: self.columns.start, right: self.columns.end - 1, top: self.top().number, bottom }
    }

    pub fn within(&self, area: Area) -> Said {
        Said { area: Some(area), ..self.said.clone() }
    }

    /// Adds to the `refusal` of a cell that the table may be only a part of these rows, if they have a second header.
    pub fn with_blocks(&self, refusal: Refusal) -> Refusal {
        let is_one = |_: &Row, row: &Row| row.has_value() || row.filled() < 2;
        let blocks: Vec<_> = self.sample.chunk_by(is_one).collect();
        if refusal.is_question() || blocks.len() < 2 || blocks.len() > 4 || !self.last.has_value() {
            return refusal;
        }
        let choice = |block: &[Row]| {
            let (top, last) = (block[0].number, block[block.len() - 1].number);
            let bottom = if last == self.sample[self.sample.len() - 1].number {
                self.area().bottom
            } else {
                Some(last)
            };
            let right = block.iter().map(Row::len).max().unwrap_or(1) - 1;
            (
                format!("the table that starts in row {top}"),
                self.within(Area { top, bottom, right, ..self.area() }),
            )
        };
        refusal.unless(blocks.into_iter().filter(|block| block.len() > 1).map(choice))
    }
}

fn check_quotes(rows: &[Row]) -> Result<(), Finding> {
    rows.iter().find_map(|row| row.open_quote).map_or(Ok(()), |at| {
        Err(Finding::new(
            Span::new(at, at + 1),
            "this quote is never closed, and would swallow the rows below",
        )
        .help("close it; a quote within a cell is written twice, inside quotes"))
    })
}

/// How many of the `rows` stand above the table.
fn titles(rows: &[Row], said: &Said, wanted: Wanted) -> usize {
    let has_values = rows.iter().any(Row::has_value);
    let mut widths: Vec<_> =
        rows.iter().filter(|it| !has_values || it.has_value()).map(Row::filled).collect();
    widths.sort_unstable();
    let (width, left) = (widths[widths.len() / 2], rows.iter().map(Row::indent).min().unwrap_or(0));

    // A row with the model's names, or with a heading that the user has chosen, is the header.
    let sets = wanted.axes.iter().filter_map(|axis| axis.set_name());
    let chosen = said.columns.iter().flat_map(|item| item.split("..")).map(str::trim);
    let names = sets.chain([wanted.name]).chain(chosen).filter(|name| !name.is_empty());
    let is_header = |(at, row): (usize, &Row)| {
        let stands_out = has_values || rows[..at].iter().all(|above| above.filled() < row.filled());
        !row.has_value()
            && (row.filled() > 1 || width == 1)
            && stands_out
            && (names.clone().any(|name| row.position(name).is_some()) || row.texts().any(is_usual_heading))
    };
    let candidates = &rows[..(rows.len() - 1).min(MAX_NOTES)];
    let first_data =
        candidates.windows(2).position(|pair| pair.iter().all(|it| it.has_value() && it.filled() >= width));
    if let Some(header) =
        candidates[..first_data.unwrap_or(candidates.len())].iter().enumerate().position(is_header)
    {
        return header;
    }
    let is_title = |(at, row): &(usize, &Row)| match row.filled() {
        _ if row.has_value() => false,
        1 if width == 1 && rows[at + 1].filled() == 1 => has_values && !rows[at + 1].has_value(),
        1 => row.indent() == left || width > 2,
        filled => has_values && filled + 1 < width,
    };
    candidates.iter().enumerate().take_while(is_title).count()
}

/// The first empty column after which the top row has nothing, so that no cell beyond could continue the table.
fn side_gap(rows: &[Row], wanted: Wanted) -> Option<usize> {
    let (top, gap) = (&rows[0], rows[0].len());
    let is_empty = rows.iter().all(|row| row.cell(gap).is_empty()) && rows.iter().any(|row| row.len() > gap);
    (is_empty && !(wanted.has_default && top.has_value())).then_some(gap)
}

/// How many rows at the end of `tail` are single words after an empty row, and so could not continue the table.
fn footnotes(tail: &[Row], top: &Row, wanted: Wanted) -> usize {
    let is_note = |row: &&Row| {
        let is_label = wanted.axes.iter().any(|axis| axis.has(row.cell(row.indent())));
        row.filled() == 1 && row.kind(row.indent()) == Type::Word && !is_label
    };
    let words = tail.iter().rev().take_while(is_note).count().min(tail.len() - 1);
    let follows_gap = |&notes: &usize| {
        let (above, first) = (&tail[tail.len() - notes - 1], &tail[tail.len() - notes]);
        first.number > above.number + 1 && (top.len() > top.indent() + 1 || above.has_value())
    };
    (1..=words).rev().find(follows_gap).unwrap_or(0)
}
