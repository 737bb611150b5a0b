//! Reads the numbers that are listed after `NAME[RANGES] =`, and notices the ways in which a spreadsheet is misread.

use super::Declarer;
use super::targets::Block;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::{Span, Text};
use crate::cp::scan::{self, base};
use crate::cp::words::trimmed;
use crate::expr::math::Entries;
use crate::expr::syntax::{inexact_literal, is_inexact_whole, stray_character};

#[derive(Default)]
pub(super) struct Listing {
    pub numbers: Entries,
    /// Each line that has numbers, and how many.
    rows: Vec<(Span, usize)>,
    /// The first cell that is no number.
    mistake: Option<Span>,
    /// The first whole number that a double cannot hold.
    inexact: Option<Span>,
}

impl Declarer<'_, '_> {
    /// The numbers at `first`, and on the lines of numbers that follow it. About so many are `wanted`.
    pub(super) fn listing(&mut self, first: Span, wanted: u64) -> Listing {
        let (text, mut listing) = (self.text, Listing::default());
        if !self.take_plain_rows(first.start, &mut listing) {
            listing.add_row(text, first);
        }
        loop {
            self.take_plain_rows(self.rest.start, &mut listing);
            // The next definition may have megabytes of numbers too.
            let is_definition =
                |&line: &Span| cells(text, line).next().is_some_and(|first| text[first].contains('['));
            let Some(line) = self.peek_line().filter(|line| !is_definition(line)) else { break };
            let (before, mistake) = (listing.numbers.len(), listing.mistake);
            let is_all_numbers = listing.add_row(text, line);
            if !is_all_numbers && !is_faulty_row(text, line, (before as u64) < wanted) {
                listing.numbers.truncate(before);
                listing.rows.pop_if(|row| row.0 == line);
                listing.mistake = mistake;
                listing.inexact = listing.inexact.filter(|cell| cell.start < line.start);
                break;
            }
            scan::next_line(text, &mut self.rest);
        }
        listing
    }

    /// Takes the lines from `start` on that have only plain numbers. Returns whether there is one.
    fn take_plain_rows(&mut self, mut start: usize, listing: &mut Listing) -> bool {
        let (bytes, rest) = (self.text.as_str().as_bytes(), Span::new(start, self.rest.end));
        let (scanned, mut before) = (
            scan::numbers::scan(
                bytes,
                rest,
                self.context.options.threads(),
                self.context.tuning.reader_bytes,
            ),
            0,
        );
        for &(end, count) in &scanned.lines {
            listing.rows.extend(
                (count > before).then(|| (trimmed(self.text, Span::new(start, end)), count - before)),
            );
            (start, before, self.rest.start) = (end + 1, count, end + 1);
        }
        listing.numbers.append(scanned.numbers);
        !scanned.lines.is_empty()
    }
}

/// Whether a line with a cell that is no number was meant as a row. That is likelier if numbers are `missing`.
fn is_faulty_row(text: &Text, line: Span, missing: bool) -> bool {
    let is_number: Vec<_> =
        cells(text, line).take(2).map(|cell| parse_number(&text[cell]).is_some()).collect();
    if missing && !text[line].contains(['(', '[', '=']) && !text[line].contains("..") {
        return text[line].contains([',', ';']) || is_number[0] || is_number.len() == 1;
    }
    // A formula may start with a number too, but has no two side by side.
    !is_number.contains(&false) && !text[line].contains(['(', '*', '+'])
}

impl Listing {
    /// Returns whether all its cells are numbers.
    fn add_row(&mut self, text: &Text, line: Span) -> bool {
        let (before, mut is_all_numbers) = (self.numbers.len(), true);
        for cell in cells(text, line) {
            match parse_number(&text[cell]) {
                Some(number) => {
                    if is_inexact_whole(&text[cell], number) {
                        self.inexact.get_or_insert(cell);
                    }
                    self.numbers.push(number);
                }
                None => (self.mistake, is_all_numbers) = (self.mistake.or(Some(cell)), false),
            }
        }
        if self.numbers.len() > before {
            self.rows.push((line, self.numbers.len() - before));
        }
        is_all_numbers
    }

    /// Fails unless it has a number for each element of `block`, which `name` stands for. May return a warning.
    pub fn check(&self, text: &Text, name: Span, block: &Block) -> Result<Option<Finding>, Finding> {
        if let Some(cell) = self.mistake {
            return Err(not_a_number(text, cell));
        }
        let lengths: Vec<_> =
            block.0.iter().map(|turns| turns.count() as usize).filter(|&length| length != 1).collect();
        let misread = self
            .rows
            .iter()
            .find_map(|&(row, _)| empty_cell(text, row).or_else(|| decimal_comma(text, row, &lengths)));
        if block.len() != self.numbers.len() as u64 {
            let (needed, given) = (count(block.len() as usize, "number"), self.numbers.len());
            let cause = format!("{} needs {needed}, but is given {given}", quote(&text[name]));
            let help = if given == 0 {
                format!(
                    "list them after the `=`, or give a CSV file with `--data {}=FILE`",
                    &text[base(text, name)]
                )
            } else {
                "separate them with blanks, commas or semicolons, and write decimals with a point; to compute them, use `for`".to_owned()
            };
            return Err(misread.map_or_else(
                || Finding::new(name, &cause).help(help),
                |it| it.and(&format!(", and {cause}")),
            ));
        }
        let inexact = || self.inexact.map(|cell| inexact_literal(text, cell));
        Ok(misread.or_else(|| self.transposed(text, name, &lengths)).or_else(inexact))
    }

    fn transposed(&self, text: &Text, name: Span, lengths: &[usize]) -> Option<Finding> {
        let &[rows, columns] = lengths else { return None };
        (rows != columns && self.rows.len() == columns && self.rows.iter().all(|row| row.1 == rows)).then(
            || {
                let cause = format!(
                    "{} has {rows} rows of {columns}, but is given {columns} rows of {rows}",
                    quote(&text[name])
                );
                Finding::new(name, cause).help(
                    "the numbers are taken in order, which scrambles a transposed sheet: swap the ranges, or put them all on one line",
                )
            },
        )
    }
}

fn not_a_number(text: &Text, cell: Span) -> Finding {
    match text[cell].find(|character: char| !character.is_ascii()) {
        Some(offset) => stray_character(text, cell.start + offset),
        None => Finding::new(cell, format!("{} is not a number", quote(&text[cell])))
            .help("list plain numbers; to compute the elements, write `a[i] = 2 * i for i in 1..n`"),
    }
}

/// Finds a comma or a semicolon with no number before it. Those at the end of a row are harmless.
fn empty_cell(text: &Text, row: Span) -> Option<Finding> {
    let bytes = text[row].trim_end_matches([' ', '\t', ',', ';']).as_bytes();
    let follows_no_number = |&at: &usize| matches!(bytes[..at].trim_ascii_end(), [] | [.., b',' | b';']);
    let at = row.start + memchr::memchr2_iter(b',', b';', bytes).find(follows_no_number)?;
    Some(
        Finding::new(Span::new(at, at + 1), "a cell is empty here")
            .help("fill the cell, or remove its separator"),
    )
}

/// Finds a cell such as `2,5` or `1,200` among semicolons, tabs or blanks, and one such as `1,000` anywhere. Rows of two such
/// as `1,2;3,4` are pairs if the array's are.
fn decimal_comma(text: &Text, row: Span, lengths: &[usize]) -> Option<Finding> {
    let written = &text[row];
    memchr::memchr(b',', written.as_bytes())?;
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let has_one = |cell: &str| {
        cell.split_once(',').is_some_and(|(whole, part)| parse_number(whole).is_some() && is_digits(part))
    };
    let has_padded_group = |cell: &str| {
        cell.split(',').skip(1).any(|group| group.starts_with('0') && group.len() == 3 && is_digits(group))
    };
    let cells = || {
        written.split([';', '\t', ' ']).map(|cell| cell.trim_end_matches(',')).filter(|cell| !cell.is_empty())
    };
    let are_pairs = matches!(lengths, [_, .., 2]) && cells().all(has_one);
    let is_sheet =
        cells().nth(1).is_some() && cells().all(|cell| has_one(cell) || parse_number(cell).is_some());
    let cell = cells().find(|cell| has_padded_group(cell) || is_sheet && !are_pairs && has_one(cell))?;
    let start = row.start + (cell.as_ptr().addr() - written.as_ptr().addr());
    let [decimal, whole, apart] = [".", "", ", "].map(|mark| cell.replace(',', mark));
    let finding = Finding::new(
        Span::new(start, start + cell.len()),
        format!("the comma in {} separates numbers", quote(cell)),
    );
    Some(finding.help(format!("write `{decimal}` or `{whole}` for one number, and `{apart}` for several")))
}

/// What stands between blanks, commas and semicolons.
fn cells(text: &Text, line: Span) -> impl Iterator<Item = Span> + Clone {
    let cells = text[line].split([' ', '\t', ',', ';']).scan(line.start, |start, cell| {
        let span = Span::new(*start, *start + cell.len());
        *start = span.end + 1;
        Some(span)
    });
    cells.filter(|cell| cell.len() > 0)
}

/// Rust would also take `inf` and `nan`, which are good names.
pub(super) fn parse_number(cell: &str) -> Option<f64> {
    cell.parse().ok().filter(|_| cell.ends_with(|last: char| last.is_ascii_digit() || last == '.'))
}
