//! What the user has said of a table, in the brackets after its file.

use std::fmt;

use super::numbers::Mark;
use crate::base::DayOrder;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Said {
    /// Headings, numbers of columns, and runs such as `Mon..Fri`.
    pub columns: Vec<String>,
    pub area: Option<Area>,
    pub has_header: Option<bool>,
    pub day_order: Option<DayOrder>,
    pub mark: Option<Mark>,
}

/// Cells such as `A3:D20`. The ends are included. Columns count from 0, and rows from 1.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Area {
    pub left: usize,
    pub right: usize,
    pub top: usize,
    pub bottom: Option<usize>,
}

const HEADERS: [(&str, bool); 2] = [("header", true), ("no header", false)];
const DAY_ORDERS: [(&str, DayOrder); 2] =
    [("day first", DayOrder::DayFirst), ("month first", DayOrder::MonthFirst)];
const MARKS: [(&str, Mark); 2] = [("decimal point", Mark::Point), ("decimal comma", Mark::Comma)];

impl Said {
    pub fn parse(items: &[String]) -> Self {
        fn meaning<T>(words: [(&str, T); 2], item: &str) -> Option<T> {
            words.into_iter().find(|word| word.0 == item.trim()).map(|word| word.1)
        }
        let mut said = Self::default();
        for item in items {
            match item {
                _ if let Some(has) = meaning(HEADERS, item) => said.has_header = Some(has),
                _ if let Some(order) = meaning(DAY_ORDERS, item) => said.day_order = Some(order),
                _ if let Some(mark) = meaning(MARKS, item) => said.mark = Some(mark),
                _ if let Some(area) = Area::parse(item.trim()) => said.area = Some(area),
                _ => said.columns.push(item.clone()),
            }
        }
        said
    }
}

impl fmt::Display for Said {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn word<T: PartialEq>(words: [(&str, T); 2], meaning: Option<T>) -> Option<String> {
            words.into_iter().find(|word| Some(&word.1) == meaning.as_ref()).map(|word| word.0.to_owned())
        }
        let words =
            [word(HEADERS, self.has_header), word(DAY_ORDERS, self.day_order), word(MARKS, self.mark)];
        let area = self.area.iter().map(Area::to_string);
        let items: Vec<_> = area.chain(self.columns.clone()).chain(words.into_iter().flatten()).collect();
        out.write_str(&items.join(","))
    }
}

impl Area {
    fn parse(written: &str) -> Option<Self> {
        let corner = |written: &str| {
            let (letters, row) = written.split_at(written.bytes().take_while(u8::is_ascii_uppercase).count());
            let row = if row.is_empty() { None } else { Some(row.parse().ok().filter(|&it| it > 0)?) };
            let add = |column: usize, letter: u8| 26 * column + usize::from(letter - b'A') + 1;
            (1..=4).contains(&letters.len()).then(|| (letters.bytes().fold(0, add) - 1, row))
        };
        let (first, last) = written.split_once(':')?;
        let ((left, top), (right, bottom)) = (corner(first)?, corner(last)?);
        Some(Self { left: left.min(right), right: left.max(right), top: top.unwrap_or(1), bottom })
    }
}

impl fmt::Display for Area {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn letters(column: usize) -> String {
            let before = if column < 26 { String::new() } else { letters(column / 26 - 1) };
            format!("{before}{}", char::from(b'A' + (column % 26) as u8))
        }
        write!(out, "{}{}:{}", letters(self.left), self.top, letters(self.right))?;
        self.bottom.map_or(Ok(()), |bottom| write!(out, "{bottom}"))
    }
}
