//! Data from .xlsx and .ods files, whose cells have types.

use std::io::Write;

use super::readings::{GRID, ITEMS, attempt, holds};
use crate::support::Folder;

fn archive(parts: &[(&str, String)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in parts {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A workbook whose second sheet, May, has these rows.
fn xlsx(rows: &str) -> Vec<u8> {
    xlsx_with("visible", &format!("<sheetData>{rows}</sheetData>"))
}

/// The first sheet, April, is empty and in this `state`. The cell style 1 is a time, and 2 is a date.
fn xlsx_with(state: &str, may: &str) -> Vec<u8> {
    let relation = |id: &str, kind: &str, target: &str| {
        format!(
            r#"<Relationship Id="{id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
        )
    };
    let sheets = [("1", "worksheets/a.xml"), ("2", "worksheets/b.xml")]
        .map(|(id, target)| relation(id, "worksheet", target));
    archive(&[
        ("_rels/.rels", format!("<Relationships>{}</Relationships>", relation("0", "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml", format!(r#"<workbook><sheets><sheet name="April" state="{state}" r:id="1"/><sheet name="May" r:id="2"/></sheets></workbook>"#)),
        ("xl/styles.xml", r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="20"/><xf numFmtId="14"/></cellXfs></styleSheet>"#.to_owned()),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{}</Relationships>", sheets.concat())),
        ("xl/worksheets/a.xml", "<worksheet><sheetData></sheetData></worksheet>".to_owned()),
        ("xl/worksheets/b.xml", format!("<worksheet>{may}</worksheet>")),
    ])
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="May">{rows}</table:table></office:document-content>"#
    );
    let kind = "application/vnd.oasis.opendocument.spreadsheet".to_owned();
    archive(&[
        ("mimetype", kind),
        ("META-INF/manifest.xml", "<manifest:manifest/>".to_owned()),
        ("content.xml", content),
    ])
}

#[test]
fn sheets_formulas_and_sizes() {
    let with = |name: &str, bytes: Vec<u8>, sheet: &str| {
        attempt(
            &Folder::new().with(name, bytes),
            ITEMS,
            "w[\"tea; hot\"] == 0.3",
            &format!("w={name}{sheet}"),
        )
    };
    let row = |value: &str| {
        format!(
            r#"<row r="3"><c r="B3" t="inlineStr"><is><t>tea; hot</t></is></c><c r="C3"><f>0.1+0.2</f>{value}</c></row>"#
        )
    };
    let saved = with("t.xlsx", xlsx(&row("<v>0.30000000000000004</v>")), "#May");
    assert!(holds(&saved), "{}", saved.stderr);
    with("t.xlsx", xlsx(&row("")), "#May").refused(&["t.xlsx#May:3:", "`=0.1+0.2`"]);
    with("t.xlsx", xlsx(""), "").refused(&["t.xlsx#April", "is empty"]);
    with("t.xlsx", xlsx(""), "#June").refused(&["no sheet `June`", "`April`, `May`"]);
    with("t.xlsx", b"item,w".to_vec(), "").refused(&["not a workbook"]);

    let row = |rows: u32, columns: u32| {
        let label =
            r#"<table:table-cell office:value-type="string"><text:p>tea; hot</text:p></table:table-cell>"#;
        let value = format!(
            r#"<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float" office:value="0.3"/>"#
        );
        ods(&format!(
            r#"<table:table-row table:number-rows-repeated="{rows}">{label}{value}</table:table-row>"#
        ))
    };
    assert!(holds(&with("t.ods", row(1, 1), "")));
    with("t.ods", row(1_000_000, 90), "").refused(&["256 MiB"]);
}

/// The number of a cell such as `7:30`, in days.
fn time(cell: &str) -> Option<f64> {
    let (hours, minutes) = cell.split_once(':')?;
    Some((hours.parse::<f64>().ok()? + minutes.parse::<f64>().ok()? / 60.0) / 24.0)
}

/// A workbook whose only visible sheet has these `rows`, with each cell of the type that it looks like.
pub fn typed_xlsx(rows: &[Vec<String>], merged: &str) -> Vec<u8> {
    let mut data = String::new();
    for (row, cells) in (1..).zip(rows) {
        data += &format!(r#"<row r="{row}">"#);
        for (column, cell) in ('A'..).zip(cells).filter(|it| !it.1.is_empty()) {
            let content = match (cell.strip_prefix("day "), time(cell)) {
                (Some(day), _) => format!(r#"s="2"><v>{day}</v>"#),
                (_, Some(days)) => format!(r#"s="1"><v>{days}</v>"#),
                _ if cell.parse::<f64>().is_ok() => format!("><v>{cell}</v>"),
                _ if cell.starts_with('#') => format!(r#"t="e"><v>{cell}</v>"#),
                _ => format!(r#"t="inlineStr"><is><t>{cell}</t></is>"#),
            };
            data += &format!(r#"<c r="{column}{row}" {content}</c>"#);
        }
        data += "</row>";
    }
    let merged: String = merged.split_whitespace().map(|it| format!(r#"<mergeCell ref="{it}"/>"#)).collect();
    xlsx_with("hidden", &format!("<sheetData>{data}</sheetData><mergeCells>{merged}</mergeCells>"))
}

/// The same as an .ods file. A cell that ends in `>` spans two columns.
pub fn typed_ods(rows: &[Vec<String>]) -> Vec<u8> {
    let cell = |cell: &String| {
        let (cell, span) =
            cell.strip_suffix('>').map_or((&**cell, ""), |it| (it, r#"table:number-columns-spanned="2""#));
        let content = match cell.split_once(':') {
            Some((hours, minutes)) => {
                format!(r#"office:value-type="time" office:time-value="PT{hours}H{minutes}M00S">"#)
            }
            _ if cell.is_empty() => ">".to_owned(),
            _ if cell.parse::<f64>().is_ok() => {
                format!(r#"office:value-type="float" office:value="{cell}">"#)
            }
            _ => format!(r#"office:value-type="string"><text:p>{cell}</text:p>"#),
        };
        format!("<table:table-cell {span} {content}</table:table-cell>")
    };
    let row = |row: &Vec<String>| {
        format!("<table:table-row>{}</table:table-row>", row.iter().map(cell).collect::<String>())
    };
    ods(&rows.iter().map(row).collect::<String>())
}

fn cells(rows: &str) -> Vec<Vec<String>> {
    rows.split(" / ").map(|row| row.split('|').map(str::to_owned).collect()).collect()
}

#[test]
fn cells_keep_their_types_and_merged_ones_fill_their_range() {
    let sparse = &*format!("{GRID} default 0");
    for (model, rows, merged, claim) in [
        (ITEMS, "Prices / 1|20 / 2|35", "A1:B1", "w[2] == 35"),
        (ITEMS, "item|w / tea|1,5 / cake|2.125", "", "w[tea] == 1.5 && w[cake] == 2.125"),
        (ITEMS, "item|price / tea|2||5 / cake|3", "", "w[tea] == 2 && w[cake] == 3"),
        (ITEMS, "slot|need / 9:00|2 / 9:30|3", "", "w[\"9:00\" + 30] == 3"),
        (ITEMS, "on|need / day 46446|2 / day 46447|3", "", "w[\"2027-03-01\"] == 3"),
        ("s = {} / w[s] time =", "s|w / a|7:29 / b|25:00", "", "w[a] == 449 && w[b] == 1500"),
        (sparse, "crew|Mon|Tue|Wed / quay|1 / yard||1", "B2:D2", "sum(w[quay, day]) == 3"),
        (sparse, "crew|day|n / quay|Mon|1 / |Tue|2 / yard|Mon|3", "A2:A3", "w[quay, Tue] == 2"),
    ] {
        let run = attempt(
            &Folder::new().with("t.xlsx", typed_xlsx(&cells(rows), merged)),
            model,
            claim,
            "w=t.xlsx",
        );
        assert!(holds(&run), "{rows}: {}", run.stderr);
    }
    let folder = Folder::new().with("t.ods", typed_ods(&cells("crew|9:00|9:30|10:00 / quay|1>||0")));
    assert!(holds(&attempt(&folder, sparse, "w[quay, \"9:30\"] == 1", "w=t.ods")));
}

#[test]
fn an_error_is_one_wherever_it_is() {
    for (rows, place) in
        [("tea|#NUM! / cake|3", ":1:"), ("item|w / #REF!|3", ":2:"), ("item|w|x / tea|3|#N/A", ":2:")]
    {
        let folder = Folder::new().with("t.xlsx", typed_xlsx(&cells(rows), ""));
        attempt(&folder, ITEMS, "1", "w=t.xlsx").refused(&[&format!("t.xlsx#May{place}"), "has the error"]);
    }
}

#[test]
fn a_workbook_without_a_name_is_searched_sheet_by_sheet() {
    let text = |at: &str, text: &str| format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#);
    let rows = format!(
        r#"<row>{}{}</row><row>{}<c r="B2"><v>3</v></c></row>"#,
        text("A1", "item"),
        text("B1", "w"),
        text("A2", "tea")
    );
    let folder = Folder::new().with("t.xlsx", xlsx(&rows));
    assert!(holds(&attempt(&folder, ITEMS, "w[tea] == 3", "t.xlsx")));
    let checked = folder.cp2wcsp(&["--check", "m.cp", "--data", "t.xlsx"]);
    assert!(checked.stderr.contains("of the sheet \"May\""), "{}", checked.stderr);
}
