//! Tables as people keep them: each is read rightly, or gets a message.

use std::io::Write;

use fastrand::Rng;

use crate::support::{Folder, Run, cases, joined, lines};

const ITEMS: &str = "item = {} / w[item] =";
const GRID: &str = "crew = {} / day = {} / w[crew, day] =";
const RANKS: &str = "staff = {} / rank = {junior, senior} / w[staff] rank =";
const LEAVE: &str = "crew = {A, B} / day = {Mon, Tue} / w[crew, day] = default 0";
const LINKS: &str = "node = {} / link = {} / from[link] node = / to[link] node =";

fn table(rows: &str) -> Folder {
    Folder::new().with("t.csv", rows.replace(" / ", "\n") + "\n")
}

/// Converts a model under `--strict`, with a cost that shows whether `claim` is true.
fn attempt(folder: Folder, model: &str, claim: &str, data: &str) -> Run {
    let flags: Vec<_> = data.split(" & ").map(|flag| format!("--data={flag}")).collect();
    let folder = folder.with("m.cp", lines(&format!("{model} / probe 0 1 / 7 * probe * ({claim})")));
    folder.cp2wcsp(
        &["--strict", "m.cp"].into_iter().chain(flags.iter().map(String::as_str)).collect::<Vec<_>>(),
    )
}

fn holds(run: &Run) -> bool {
    run.stdout.starts_with("m 1 2 1 8\n")
}

#[test]
fn each_of_these_has_one_reading() {
    for (model, rows, claim, data) in [
        (GRID, "4,8,9 / 7,2,6", "len(crew) == 2 && w[1, 1] == 4", "w=t.csv"),
        ("p = {} / w[p, p] =", "A,B / 0,5 / 6,0", "w[B, A] == 6", "w=t.csv"),
        (
            GRID,
            "id,crew,Mon,Tue,Notes / 1,A,1,2,new / 2,B,3,4,",
            "len(day) == 2 && w[B, Mon] == 3",
            "w=t.csv",
        ),
        (GRID, "day\\crew,A,B / 7,1,2 / 9,3,4", "w[B, 7] == 2", "w=t.csv"),
        (
            &format!("{GRID} / pay[crew] ="),
            "name,pay,Mon / A,8,1 / B,6,3",
            "len(day) == 1 && pay[B] == 6",
            "w=t.csv & t.csv",
        ),
        (
            ITEMS,
            "id,item,Unit price / 1,tea,$15 / 2,cake,($3.50)",
            "w[tea] == 15 && w[cake] == -3.5",
            "w=t.csv",
        ),
        (
            ITEMS,
            "item;\"net, each\";gross / tea;1,5 €;2 / cake;7%;3",
            "w[tea] == 1.5 && w[cake] == 0.07",
            "w=t.csv[net, each]",
        ),
        (ITEMS, "tea,1,2 / cake,3,4", "w[cake] == 4", "w=t.csv[3]"),
        (ITEMS, "name,2024 / tea,3 / cake,4", "len(item) == 2", "w=t.csv"),
        (
            "item = {\"caf\u{e9}\", tea} / w[item] =",
            "tea,no / CAFE\u{301},Yes",
            "w[1] == 1 && w[2] == 0",
            "w=t.csv",
        ),
        ("w[1..3] =", "name,id,w / c,3,30 / a,1,10 / b,2,20", "w[1] == 10", "w=t.csv"),
        ("w[1..2, 1..3] =", "Costs / 100 200 300 /   4   5   6", "w[1, 2] == 200", "w=t.csv"),
        ("staff = {}", "id,name / 1,A / 2,B", "B == 2", "staff=t.csv[name]"),
        ("staff = {}", "name,grade / A,senior / B,nurse", "len(staff) == 2", "staff=t.csv"),
        (RANKS, "name,hours,grade / A,30,Senior / B,20,junior", "w[A] == senior", "w=t.csv"),
        (
            &format!("{RANKS} default junior"),
            "staff,w / A, / B,senior",
            "w[A] == junior && w[B] == senior",
            "t.csv",
        ),
        (
            "s = {} / day = {} / duty = {} / w[s, day] duty =",
            "name,Mon,Tue / A,off,on / B,on,on",
            "w[A, Tue] == on && len(duty) == 2",
            "w=t.csv",
        ),
        (LEAVE, "crew,day / B,Tue / B,Tue", "sum(w[crew, day]) == 1 && w[B, Tue] == 1", "w=t.csv"),
        (LEAVE, "crew,day", "sum(w[crew, day]) == 0", "w=t.csv"),
        (LEAVE, "when,why,who / Mon,ill,B", "w[B, Mon] == 1", "w=t.csv[who,when]"),
        (LEAVE, ",Tue / A, / B,4", "sum(w[crew, day]) == 4", "w=t.csv"),
        ("w[1..9] = default -1", "id,w / 7,5", "w[7] == 5 && w[1] == -1", "w=t.csv"),
        (
            "t = {} / w[t, t] = default 99",
            "from,to,km,min / A,B,4,1 / B,C,2,1",
            "len(t) == 3 && w[B, C] == 2 && w[C, B] == 99",
            "w=t.csv[from,to,km]",
        ),
        (
            LINKS,
            "from,to / dig,pour / dig,frame",
            "len(link) == 2 && len(node) == 3 && to[2] == frame",
            "t.csv",
        ),
        (LINKS, "a,b / 10,20 / 10,30", "len(link) == 2 && to[2] == \"30\"", "from=t.csv[a] & to=t.csv[b]"),
        (
            "d = {Mon} / u = {off, \"-on\"} / w[d] u =",
            "variable,d,value / n,,4 / x,Mon,'-on / y,Mon,7",
            "w[Mon] == 2",
            "w=t.csv",
        ),
        ("d = {Mon} / w[d] =", "variable,d,value / x,Mon,1 / y,Mon,7", "w[Mon] == 7", "w=t.csv[y]"),
    ] {
        let run = attempt(table(rows), model, claim, data);
        assert!(holds(&run), "{rows}: {}", run.stderr);
    }
}

#[test]
fn a_message_names_the_cell_and_the_cure() {
    for (model, rows, data, words) in [
        (ITEMS, "item,w,note / tea,3,\"5 inch / cake,2,x", "w=t.csv", &["t.csv:2:7", "never closed"][..]),
        (ITEMS, "item,w,w / tea,1,5", "w=t.csv", &["t.csv:1:8", "repeated"]),
        ("staff = {} / rank = {} / w[staff] rank =", "staff,w", "w=t.csv", &["t.csv:1:1", "no rows"]),
        (GRID, "crew,Mon,Tue", "w=t.csv", &["t.csv:1:1", "no rows"]),
        (ITEMS, "item,w / tea,hot / cake,cold", "w=t.csv", &["t.csv:2:5", "`hot`", "SET ="]),
        (ITEMS, "item,w / tea,$3 / cake,€2", "w=t.csv", &["t.csv:3:6", "another currency"]),
        (ITEMS, "item,w / tea,3,20 / cake,2,75", "w=t.csv", &["t.csv:2:7", "quotes"]),
        (ITEMS, "item,a,b / tea,1,5 / cake,4,2", "w=t.csv", &["`--data 'w=t.csv[item,b]'`"]),
        (ITEMS, "item,price / tea,1", "w=t.csv[prize]", &["no column `prize`", "`price`"]),
        (GRID, "paint,plumb,wire / 1,8,9 / 7,2,6", "w=t.csv", &["t.csv:1:1", "could be"]),
        ("w[1..2] =", "job,duration / 1,1:30 / 2,0:45", "w=t.csv", &["`1:30`"]),
        ("w[1..3] =", "id,w / 3,30 / 1,10 / 1,20", "w=t.csv", &["t.csv:4:1", "repeated"]),
        ("w[1..4] =", "job,w / 4,40 / 3,30 / 2,20 / 11,10", "w=t.csv", &["t.csv:5:1"]),
        ("w[1..3, 1..3] =", "job,Mon,Tue / 1,10,20 / 2,30,40 / 3,50,60", "w=t.csv", &["could be labels"]),
        ("w[1..3, 1..3] =", "who,1,2,3 / A,10,20,5 / B,30,40,6", "w=t.csv", &["could be the header"]),
        (RANKS, "A,senoir / B,junior", "w=t.csv", &["t.csv:1:3", "did you mean `senior`"]),
        (LEAVE, "crew,day / A,Wed", "w=t.csv", &["t.csv:2:3", "not a member of `day`"]),
        ("w[1..9] = default 0", "id,w / 7,5 / 12,1", "w=t.csv", &["t.csv:3:1", "not a subscript"]),
        ("d = {Mon} / w[d] =", "variable,d,value / x,Mon,1 / y,Mon,7", "w=t.csv", &["`--data 'w=t.csv[y]'`"]),
        ("w[1..2] = 1 2", "v / 1 / 2", "t.csv", &["no heading"]),
    ] {
        attempt(table(rows), model, "1", data).refused(words);
    }
}

#[test]
fn names_follow_the_equals_sign() {
    let head = "staff = {A, B, C} / rank = {} / first[staff] rank = low \"very high\" /   low / second[staff] rank = mid, low, mid";
    let convert = |model: String| crate::support::convert(lines(&model), &[]);
    assert!(holds(&convert(format!(
        "{head} / p 0 1 / 7 * p * (len(rank) == 3 && first[C] == second[B] && second[A] == 3)"
    ))));
    convert("s = {A, B} / g[s] s = A".to_owned()).refused(&["needs 2 names"]);
    convert("s = {A, B} / g[i] s = i + 1 for i in s".to_owned()).refused(&["has the value 3"]);
}

#[test]
fn check_says_how_each_table_was_read() {
    let folder =
        table("item,Unit price / tea,1 / cake,4 / pie,2").with("m.cp", lines("item = {} / price[item] ="));
    let run = folder.cp2wcsp(&["--check", "m.cp", "--data", "price=t.csv"]);
    assert_eq!(run.stderr, "price: 3 of item (tea ... pie), from the column \"Unit price\"\n");
}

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
    let relation = |id: &str, kind: &str, target: &str| {
        format!(
            r#"<Relationship Id="{id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
        )
    };
    let sheets = [("1", "worksheets/a.xml"), ("2", "worksheets/b.xml")]
        .map(|(id, target)| relation(id, "worksheet", target));
    archive(&[
        ("_rels/.rels", format!("<Relationships>{}</Relationships>", relation("0", "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml", r#"<workbook><sheets><sheet name="April" r:id="1"/><sheet name="May" r:id="2"/></sheets></workbook>"#.to_owned()),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{}</Relationships>", sheets.concat())),
        ("xl/worksheets/a.xml", "<worksheet><sheetData></sheetData></worksheet>".to_owned()),
        ("xl/worksheets/b.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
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
fn workbooks() {
    let with = |name: &str, bytes: Vec<u8>, sheet: &str| {
        attempt(Folder::new().with(name, bytes), ITEMS, "w[\"tea; hot\"] == 0.3", &format!("w={name}{sheet}"))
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

/// A random array, the model that declares it, and its table in a random layout.
struct Case {
    model: String,
    claim: String,
    rows: Vec<Vec<String>>,
    /// The columns that have labels, and those that have values. The first row is a header.
    labels: Vec<usize>,
    values: Vec<usize>,
}

fn random_case(rng: &mut Rng) -> Case {
    let (rank, has_names, has_default) = (rng.usize(1..=2), rng.u8(..4) == 0, rng.u8(..4) == 0);
    let names = [["ann", "bob", "cyd", "dee", "eve"], ["Mon", "Tue", "Wed", "Thu", "Fri"]];
    let (sizes, sets) = ([rng.usize(2..=5), if rank == 2 { rng.usize(2..=5) } else { 1 }], ["crew", "day"]);
    // An axis is a range, a set, or a set that is open.
    let kinds = [0; 2].map(|_| rng.u8(..3 - u8::from(has_default)));
    let label = |axis: usize, at: usize| {
        if kinds[axis] == 0 { (at + 1).to_string() } else { names[axis][at].to_owned() }
    };
    let written = |axis: usize, at: usize| {
        if kinds[axis] == 0 { label(axis, at) } else { format!("\"{}\"", label(axis, at)) }
    };
    let subscript =
        |axis: usize| if kinds[axis] == 0 { format!("1..{}", sizes[axis]) } else { sets[axis].to_owned() };
    let members =
        |axis: usize| if kinds[axis] == 1 { names[axis][..sizes[axis]].join(", ") } else { String::new() };
    let (set, default) = if has_names { (" level", "low") } else { ("", "0") };
    let model = format!(
        "level = {{low, mid, high}} / {} / w[{}]{set} ={}",
        joined(rank, " / ", |axis| format!("{} = {{{}}}", sets[axis], members(axis))),
        joined(rank, ", ", subscript),
        if has_default { format!(" default {default}") } else { String::new() },
    );
    let mut value = || match (has_default && rng.u8(..3) == 0, has_names) {
        (true, _) => String::new(),
        (_, true) => ["low", "mid", "high"][rng.usize(..3)].to_owned(),
        _ => rng.i32(-2..60).to_string(),
    };
    let data: Vec<Vec<_>> = (0..sizes[0]).map(|_| (0..sizes[1]).map(|_| value()).collect()).collect();
    let mut claims = Vec::new();
    for (row, values) in data.iter().enumerate() {
        for (column, value) in values.iter().enumerate() {
            let element = joined(rank, ", ", |axis| written(axis, [row, column][axis]));
            claims.push(format!("w[{element}] == {}", if value.is_empty() { default } else { value }));
        }
    }
    claims.extend(
        (0..rank)
            .filter(|&axis| kinds[axis] == 2)
            .map(|axis| format!("len({}) == {}", sets[axis], sizes[axis])),
    );

    let mut heading = |axis: usize| {
        [sets[axis], ["name", "when"][axis], ["id", "nr"][axis]]
            [rng.usize(..2) + usize::from(kinds[axis] == 0)]
        .to_owned()
    };
    let (first, second) = (heading(0), heading(1));
    let (mut rows, is_grid) = (Vec::new(), rank == 2 && rng.bool());
    if is_grid {
        let corner = if rng.bool() { first } else { String::new() };
        rows.push([corner].into_iter().chain((0..sizes[1]).map(|at| label(1, at))).collect::<Vec<_>>());
        rows.extend((0..sizes[0]).map(|at| [vec![label(0, at)], data[at].clone()].concat()));
    } else {
        rows.push([&[first, second][..rank], &[["w", "amount"][rng.usize(..2)].to_owned()]].concat());
        for (row, column) in (0..sizes[0]).flat_map(|row| (0..sizes[1]).map(move |column| (row, column))) {
            rows.push([&[label(0, row), label(1, column)][..rank], &[data[row][column].clone()]].concat());
        }
    }
    rng.shuffle(&mut rows[1..]);
    let labels: Vec<_> = (0..if is_grid { 1 } else { rank }).collect();
    let values = (labels.len()..rows[0].len()).collect();
    if rng.u8(..4) == 0 {
        rows.iter_mut().enumerate().for_each(|(at, row)| {
            row.push(if at == 0 { "Notes" } else { ["", "to ask"][at % 2] }.to_owned())
        });
    }
    Case { model, claim: claims.join(" && "), rows, labels, values }
}

#[test]
fn random_tables_with_random_faults_are_read_rightly_or_get_a_message() {
    let (mut sound, mut read) = (0, 0);
    for seed in 0..cases(300) {
        let rng = &mut Rng::with_seed(seed);
        let Case { model, claim, mut rows, labels, values } = random_case(rng);
        let (row, fault) = (rng.usize(1..rows.len()), rng.u8(..10));
        let (label, value) = (labels[rng.usize(..labels.len())], values[rng.usize(..values.len())]);
        let may_lack = model.contains("default");
        match fault {
            0 => rows[row][value] = ["n/a", "1:30", "lwo", "#REF!"][rng.usize(..4)].to_owned(),
            1 if !may_lack => rows[row][value].clear(),
            2 => rows.push(rows[row].clone()),
            3 => rows[row][label].clear(),
            4 if !model.contains("{}") => rows[row][label].push('7'),
            _ => {}
        }
        let separator = [",", ";", "\t"][rng.usize(..3)];
        let text = ["", "Plan for May / "][rng.usize(..2)].to_owned()
            + &joined(rows.len(), " / ", |at| rows[at].join(separator));
        let run = attempt(table(&text), &model, &claim, "w=t.csv");
        let asks = run.status == Some(1) && run.stderr.starts_with("t.csv:");
        // A row that has lost its only cell is no row.
        let is_blank = rows[row].concat().is_empty();
        assert!(holds(&run) || asks || is_blank, "seed {seed}: {model}: {text}: {}", run.stderr);
        (sound, read) = (sound + u32::from(fault > 4), read + u32::from(fault > 4 && !asks));
    }
    assert!(100 * read >= 97 * sound, "{read} of {sound}");
}
