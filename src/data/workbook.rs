//! Turns one sheet of an .xlsx or .ods workbook into CSV, with a line for each of its rows.

use std::fmt::Write as _;
use std::io::{self, Cursor, Read};

use calamine::{Data, DataRef, Ods, Reader, Xlsx};
use quick_xml::events::Event;

/// The most that a workbook may unpack to, and the most text that its sheet may give.
const MAX_BYTES: u64 = 256 << 20;

/// An .ods file is read with all the cells in the box of each sheet, at about this many bytes each.
const ODS_CELL_BYTES: u64 = 64;

#[derive(Clone, Copy)]
pub(crate) enum Workbook {
    Xlsx,
    Ods,
}

pub(crate) struct Sheet {
    /// Messages give the name where the workbook has other sheets, since one of those may be the one meant.
    pub name: Option<String>,
    pub csv: String,
}

fn invalid(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.to_string())
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    invalid(format!("it is not a workbook, or is damaged or has a password ({cause})"))
}

fn too_large() -> io::Error {
    invalid(format!("it unpacks to more than {} MiB; save the sheet as CSV", MAX_BYTES >> 20))
}

impl Workbook {
    pub fn with_extension(extension: &str) -> Option<Self> {
        match &*extension.to_ascii_lowercase() {
            "xlsx" | "xlsm" => Some(Self::Xlsx),
            "ods" => Some(Self::Ods),
            _ => None,
        }
    }

    /// Takes the first sheet, unless one is `wanted`.
    pub fn sheet(self, bytes: &[u8], wanted: Option<&str>) -> io::Result<Sheet> {
        self.check_size(bytes)?;
        let mut csv = Csv::default();
        let (name, sheets) = match self {
            Self::Xlsx => {
                let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
                let (name, sheets) = (choose(book.sheet_names(), wanted)?, book.sheets_metadata().len());
                // Cell by cell, since one far away would make the sheet's box huge.
                let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
                    match (cell.value, cell.formula) {
                        // A program that wrote the formula has saved no value, which must not pass for an empty cell.
                        (DataRef::Empty, Some(formula)) => {
                            csv.put(cell.pos, &Data::String(format!("={formula}")))?
                        }
                        (value, _) => csv.put(cell.pos, &value.into())?,
                    }
                }
                (name, sheets)
            }
            Self::Ods => {
                let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
                let (name, sheets) = (choose(book.sheet_names(), wanted)?, book.sheets_metadata().len());
                let range = book.worksheet_range(&name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    csv.put((top + row as u32, left + column as u32), value)?;
                }
                (name, sheets)
            }
        };
        Ok(Sheet { name: (sheets > 1 || wanted.is_some()).then_some(name), csv: csv.text })
    }

    /// The sizes that an archive states may be untrue, so it is also unpacked for a trial.
    fn check_size(self, bytes: &[u8]) -> io::Result<()> {
        let (mut archive, mut left) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, MAX_BYTES);
        for number in 0..archive.len() {
            let part = archive.by_index(number).map_err(damaged)?;
            if part.size() > left {
                return Err(too_large());
            }
            let size = io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?;
            left = left.checked_sub(size).ok_or_else(too_large)?;
        }
        let expanded = match (self, archive.by_name("content.xml")) {
            (Self::Ods, Ok(content)) => expanded_bytes(content)?,
            _ => 0,
        };
        if expanded > MAX_BYTES { Err(too_large()) } else { Ok(()) }
    }
}

fn choose(names: Vec<String>, wanted: Option<&str>) -> io::Result<String> {
    let Some(wanted) = wanted else {
        return names.into_iter().next().ok_or_else(|| invalid("it has no sheet"));
    };
    let found = names
        .iter()
        .find(|name| *name == wanted)
        .or_else(|| names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase()));
    found
        .cloned()
        .ok_or_else(|| invalid(format!("it has no sheet `{wanted}`, but has `{}`", names.join("`, `"))))
}

/// About what the sheets of an .ods file take once its repeated rows and cells are written out.
fn expanded_bytes(content: impl Read) -> io::Result<u64> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(io::BufReader::new(content)), Vec::new());
    // The rows and columns so far, how often the last of each is repeated, and how far the filled cells reach.
    let (mut place, mut repeats, mut reach, mut total) = ([0_u64; 2], [1_u64; 2], [0_u64; 2], 0_u64);
    let box_bytes = |[rows, columns]: [u64; 2]| rows.saturating_mul(columns).saturating_mul(ODS_CELL_BYTES);
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Text(text) => {
                total = total.saturating_add(
                    repeats[0].saturating_mul(repeats[1]).saturating_mul(text.trim().len() as u64),
                );
                continue;
            }
            Event::Eof => return Ok(total.saturating_add(box_bytes(reach))),
            _ => continue,
        };
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten().map(|found| found.value);
        let count = |name: &str| attribute(name).and_then(|value| value.parse().ok()).unwrap_or(1);
        match tag.local_name().as_ref() {
            "table" => (total, place, reach) = (total.saturating_add(box_bytes(reach)), [0; 2], [0; 2]),
            "table-row" => {
                repeats[0] = count("table:number-rows-repeated");
                place = [place[0].saturating_add(repeats[0]), 0];
            }
            "table-cell" | "covered-table-cell" => {
                repeats[1] = count("table:number-columns-repeated");
                place[1] = place[1].saturating_add(repeats[1]);
                if ["office:value-type", "office:value", "table:formula"]
                    .iter()
                    .any(|name| attribute(name).is_some())
                {
                    reach = [place[0], reach[1].max(place[1])];
                }
            }
            _ => {}
        }
    }
}

#[derive(Default)]
struct Csv {
    text: String,
    /// The row and the column at its end.
    end: (u32, u32),
}

impl Csv {
    /// Cells come row by row.
    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> io::Result<()> {
        if *value == Data::Empty {
            return Ok(());
        }
        if (row, column) < self.end {
            return Err(damaged("its cells are out of order"));
        }
        self.text.extend(std::iter::repeat_n('\n', (row - self.end.0) as usize));
        self.text.extend(std::iter::repeat_n(
            ',',
            (column - if row > self.end.0 { 0 } else { self.end.1 }) as usize,
        ));
        self.end = (row, column);
        _ = match value {
            // A spreadsheet shows 15 digits, and its sums have rounding errors beyond them.
            Data::Float(number) if number.fract() != 0.0 => {
                write!(self.text, "{}", format!("{number:.14e}").parse().unwrap_or(*number))
            }
            Data::DateTime(time) => match time.to_ymd_hms_milli() {
                (.., minute, _, _) if time.is_duration() || time.as_f64() < 1.0 => {
                    write!(self.text, "{}:{minute:02}", (time.as_f64() * 24.0 + 1e-9) as i64)
                }
                (year, month, day, 0, 0, ..) => write!(self.text, "{year}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, ..) => {
                    write!(self.text, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
                }
            },
            // In quotes, nothing in it can be taken for a separator.
            Data::String(text) if text.contains([',', ';', '"', ' ']) || text.contains(char::is_control) => {
                write!(self.text, "\"{}\"", text.replace('"', "\"\"").replace(char::is_control, " "))
            }
            other => write!(self.text, "{other}"),
        };
        if self.text.len() as u64 > MAX_BYTES { Err(too_large()) } else { Ok(()) }
    }
}
