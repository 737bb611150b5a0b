//! Takes the typed cells from the sheets of an .xlsx or .ods workbook.

use std::fmt::Write as _;
use std::io::{self, Cursor, Read};

use calamine::{Data, DataRef, Dimensions, Ods, Reader, SheetType, SheetVisible, Xlsx};
use quick_xml::events::Event;

/// The most that a workbook may unpack to, and the most text that its sheet may give.
const MAX_BYTES: u64 = 256 << 20;

/// About what one cell takes. An .ods file is read with all the cells in the box of each sheet.
const CELL_BYTES: u64 = 64;

#[derive(Clone, Copy)]
pub(crate) enum Workbook {
    Xlsx,
    Ods,
}

pub(crate) struct Sheet {
    /// Messages give the name where the workbook has other sheets, since one of those may be the one meant.
    pub name: Option<String>,
    /// In the [typed form](crate::base::Form::Typed), with a line for each row of the sheet.
    pub cells: String,
}

/// The cells that are not empty, each after its row and its column.
type Cells = Vec<((u32, u32), Data)>;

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

    /// The sheet that is `wanted`, or else at `most` so many of the visible worksheets.
    pub fn sheets(self, bytes: &[u8], wanted: Option<&str>, most: usize) -> io::Result<Vec<Sheet>> {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let may_have_merged = unpack_for_a_trial(&mut archive)?;
        let sheet = |name: String, all: usize, cells: Cells, merged: &[Dimensions]| {
            Ok(Sheet { name: (all > 1 || wanted.is_some()).then_some(name), cells: listing(cells, merged)? })
        };
        match self {
            Self::Xlsx => {
                let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
                let all = book.sheets_metadata().to_vec();
                let read = |(_, name): (usize, String)| {
                    // Finding them takes a pass of its own over the sheet.
                    let merged = if may_have_merged {
                        book.merge_cells_by_sheet_name(&name).map_err(damaged)?
                    } else {
                        Vec::new()
                    };
                    // Cell by cell, since one far away would make the sheet's box huge.
                    let (mut reader, mut cells) =
                        (book.worksheet_cells_reader(&name).map_err(damaged)?, Cells::new());
                    while let Some(cell) = reader.next_cell_with_formula().map_err(damaged)? {
                        match (cell.value, cell.formula) {
                            (DataRef::Empty, None) => {}
                            // A program that wrote the formula has saved no value, which must not pass for an empty cell.
                            (DataRef::Empty, Some(formula)) => cells.push((
                                cell.pos,
                                Data::Error(calamine::CellErrorType::Other(format!("={formula}"))),
                            )),
                            (value, _) => cells.push((cell.pos, value.into())),
                        }
                    }
                    sheet(name, all.len(), cells, &merged)
                };
                choose(&all, wanted)?.into_iter().take(most).map(read).collect()
            }
            Self::Ods => {
                let merged = survey(archive.by_name("content.xml").map_err(damaged)?)?;
                let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
                let all = book.sheets_metadata().to_vec();
                let read = |(number, name): (usize, String)| {
                    let range = book.worksheet_range(&name).map_err(damaged)?;
                    let (top, left) = range.start().unwrap_or_default();
                    let cell = |(row, column, value): (usize, usize, &Data)| {
                        ((top + row as u32, left + column as u32), value.clone())
                    };
                    sheet(
                        name,
                        all.len(),
                        range.used_cells().map(cell).collect(),
                        merged.get(number).map_or(&[], Vec::as_slice),
                    )
                };
                choose(&all, wanted)?.into_iter().take(most).map(read).collect()
            }
        }
    }
}

/// Fails if the `archive` is too large, whatever sizes it states. Returns whether it speaks of merged cells as .xlsx does.
fn unpack_for_a_trial(archive: &mut zip::ZipArchive<Cursor<&[u8]>>) -> io::Result<bool> {
    let (mut left, mut content, mut has_merged) = (MAX_BYTES, Vec::new(), false);
    for number in 0..archive.len() {
        let part = archive.by_index(number).map_err(damaged)?;
        if part.size() > left {
            return Err(too_large());
        }
        content.clear();
        let size = part.take(left + 1).read_to_end(&mut content).map_err(damaged)?;
        left = left.checked_sub(size as u64).ok_or_else(too_large)?;
        has_merged |= memchr::memmem::find(&content, b"mergeCell").is_some();
    }
    Ok(has_merged)
}

/// The numbers and the names of the visible worksheets, or of the one that is `wanted`.
fn choose(sheets: &[calamine::Sheet], wanted: Option<&str>) -> io::Result<Vec<(usize, String)>> {
    let with = |test: &dyn Fn(&calamine::Sheet) -> bool| {
        let found = sheets.iter().enumerate().filter(|it| it.1.typ == SheetType::WorkSheet && test(it.1));
        Some(found.map(|(number, sheet)| (number, sheet.name.clone())).collect::<Vec<_>>())
            .filter(|it| !it.is_empty())
    };
    let found = match wanted {
        Some(name) => {
            with(&|it| it.name == name).or_else(|| with(&|it| it.name.to_lowercase() == name.to_lowercase()))
        }
        None => with(&|it| it.visible == SheetVisible::Visible),
    };
    found.ok_or_else(|| {
        let names: Vec<_> = with(&|_| true).into_iter().flatten().map(|it| format!("`{}`", it.1)).collect();
        let lacks = wanted.map_or("visible worksheet".to_owned(), |name| format!("sheet `{name}`"));
        invalid(format!(
            "it has no {lacks}{}{}",
            if names.is_empty() { "" } else { ", but has " },
            names.join(", ")
        ))
    })
}

/// The merged cells of each sheet of an .ods file. Fails if it is too large once its repeated rows and cells are written out.
fn survey(content: impl Read) -> io::Result<Vec<Vec<Dimensions>>> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(io::BufReader::new(content)), Vec::new());
    // The rows and columns so far, how often the last of each is repeated, and how far the filled cells reach.
    let (mut place, mut repeats, mut reach, mut total) = ([0_u32; 2], [1_u32; 2], [0_u32; 2], 0_u64);
    let bytes =
        |[rows, columns]: [u32; 2], each: u64| (u64::from(rows) * u64::from(columns)).saturating_mul(each);
    let mut merged = Vec::<Vec<_>>::new();
    while total.saturating_add(bytes(reach, CELL_BYTES)) <= MAX_BYTES {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Text(text) => {
                total = total.saturating_add(bytes(repeats, text.trim().len() as u64));
                continue;
            }
            Event::Eof => return Ok(merged),
            _ => continue,
        };
        let attribute = |name: &str| tag.try_get_attribute(name).ok().flatten().map(|found| found.value);
        let count = |name: &str| {
            attribute(name)
                .and_then(|value| value.parse::<u64>().ok())
                .map_or(1, |it| it.clamp(1, u32::MAX.into()) as u32)
        };
        match tag.local_name().as_ref() {
            "table" => {
                (total, place, reach) = (total + bytes(reach, CELL_BYTES), [0; 2], [0; 2]);
                merged.push(Vec::new());
            }
            "table-row" => {
                repeats[0] = count("table:number-rows-repeated");
                place = [place[0].saturating_add(repeats[0]), 0];
            }
            "table-cell" | "covered-table-cell" => {
                let start = (place[0].saturating_sub(1), place[1]);
                let [rows, columns] =
                    ["table:number-rows-spanned", "table:number-columns-spanned"].map(count);
                let end = (start.0.saturating_add(rows - 1), start.1.saturating_add(columns - 1));
                if let Some(merged) = merged.last_mut().filter(|_| end != start) {
                    merged.push(Dimensions { start, end });
                }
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
    Err(too_large())
}

/// Gives each cell of the `merged` ranges the value of the first, and sorts the `cells`.
fn fill(cells: &mut Cells, merged: &[Dimensions]) -> io::Result<()> {
    cells.sort_by_key(|cell| cell.0);
    let (mut copies, mut size) = (Cells::new(), 0_u64);
    for &Dimensions { start, end } in merged {
        let Ok(at) = cells.binary_search_by_key(&start, |cell| cell.0) else { continue };
        let is_alone = [at.wrapping_sub(1), at + 1]
            .iter()
            .all(|&it| cells.get(it).is_none_or(|cell| cell.0.0 != start.0));
        // A title that is merged over a table stays one cell.
        if is_alone && matches!(cells[at].1, Data::String(_)) {
            continue;
        }
        for place in
            (start.0..=end.0).flat_map(|row| (start.1..=end.1).map(move |column| (row, column))).skip(1)
        {
            size += CELL_BYTES + if let Data::String(text) = &cells[at].1 { text.len() as u64 } else { 0 };
            if size > MAX_BYTES {
                return Err(too_large());
            }
            copies.push((place, cells[at].1.clone()));
        }
    }
    // A value that is hidden under a merged cell gives way.
    cells.splice(..0, copies);
    cells.sort_by_key(|cell| cell.0);
    cells.dedup_by_key(|cell| cell.0);
    Ok(())
}

fn listing(mut cells: Cells, merged: &[Dimensions]) -> io::Result<String> {
    fill(&mut cells, merged)?;
    let (mut text, mut end) = (String::new(), (0, 0));
    for ((row, column), value) in cells {
        let (lines, commas) = (row - end.0, column - if row > end.0 { 0 } else { end.1 });
        if text.len() as u64 + u64::from(lines) + u64::from(commas) > MAX_BYTES {
            return Err(too_large());
        }
        text.extend(
            std::iter::repeat_n('\n', lines as usize).chain(std::iter::repeat_n(',', commas as usize)),
        );
        write_cell(&mut text, value).expect("a string takes any text");
        end = (row, column);
    }
    Ok(text)
}

fn write_cell(out: &mut String, value: Data) -> std::fmt::Result {
    let clock = |seconds: i64| {
        let (sign, size) = (if seconds < 0 { "-" } else { "" }, seconds.unsigned_abs());
        let rest = if size % 60 == 0 { String::new() } else { format!(":{:02}", size % 60) };
        format!("{sign}{}:{:02}{rest}", size / 3600, size / 60 % 60)
    };
    let seconds = |days: f64| (days * 86_400.0).round() as i64;
    match value {
        // A spreadsheet shows 15 digits, and its sums have rounding errors beyond them.
        Data::Float(number) if number.fract() != 0.0 => {
            write!(out, "{}", format!("{number:.14e}").parse().unwrap_or(number))
        }
        // The first days of a workbook's calendar are times after midnight.
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 3.0 => {
            out.write_str(&clock(seconds(time.as_f64())))
        }
        Data::DateTime(time) => {
            let ((year, month, day, ..), time) = (time.to_ymd_hms_milli(), seconds(time.as_f64().fract()));
            write!(out, "{year}-{month:02}-{day:02}")?;
            if time == 0 { Ok(()) } else { write!(out, " {}", clock(time)) }
        }
        Data::DurationIso(written) if let Ok(time) = written.parse::<jiff::SignedDuration>() => {
            out.write_str(&clock(time.as_secs_f64().round() as i64))
        }
        Data::String(text) => write!(out, "\"{}\"", text.replace('"', "\"\"").replace(char::is_control, " ")),
        Data::Error(calamine::CellErrorType::Other(text)) if !text.starts_with(['=', '#']) => {
            write_cell(out, Data::Error(calamine::CellErrorType::Other(format!("#{text}"))))
        }
        other => out
            .write_str(&other.to_string().replace(',', ";").replace('"', "'").replace(char::is_control, " ")),
    }
}
