//! An answer as a file to pass on: a workbook or a page.

use crate::support::{Folder, lines, project};

const PLAN: &str = r#"crew = {"=SUM(1)", "<b>&", "007"} / day = {"2027-03-01".."2027-03-02"} / duty = {off, "<i>"} / \
    x[crew, day] duty / X[crew] time "7:00".."9:00" / cube[1..2, 1..2, 1..2] 0..3 / a_name_that_is_longer_than_any_sheets[1..2] -5..5 / \
    n 1..9 / half = n/2 / soft(2, x[c, d] == off) for c in crew, d in day"#;

const VALUES: &str = r#"{"x[1,20878]": 1, "x[1,20879]": 2, "x[2,20878]": 2, "x[2,20879]": 2, "x[3,20878]": 1, "x[3,20879]": 1,
    "X[1]": 420, "X[2]": 455, "X[3]": 540, "n": 3, "a_name_that_is_longer_than_any_sheets[1]": -5,
    "a_name_that_is_longer_than_any_sheets[2]": 0, "cube[1,1,1]": 0, "cube[1,1,2]": 1, "cube[1,2,1]": 2, "cube[1,2,2]": 3,
    "cube[2,1,1]": 3, "cube[2,1,2]": 2, "cube[2,2,1]": 1, "cube[2,2,2]": 0}"#;

fn plan() -> Folder {
    Folder::new().with("m.cp", lines(&PLAN.replace("\\\n    ", ""))).with("values.json", VALUES)
}

#[test]
fn the_extension_chooses_the_form_and_each_is_read_again() {
    let folder = plan();
    let plain = folder.solution2cp(&["m.cp", "values.json"], "").output();
    for (name, start) in [("a.csv", "variable,"), ("a.JSON", "{"), ("a.txt", "m\n"), ("a.xlsx", "PK")] {
        folder.solution2cp(&["m.cp", "values.json", "-o", name], "").output();
        assert!(std::fs::read(folder.path(name)).unwrap().starts_with(start.as_bytes()), "{name}");
        assert_eq!(folder.solution2cp(&["m.cp", name], "").output(), plain, "{name}");
    }
    folder.solution2cp(&["m.cp", "values.json", "--json", "-o", "b.csv"], "").output();
    assert!(folder.read("b.csv").starts_with('{'));
    folder.solution2cp(&["m.cp", "values.json", "-o", "a.ods"], "").refused(&[".xlsx"]);

    let two = format!("[{VALUES}, {}]", VALUES.replace("455", "456"));
    folder.solution2cp(&["m.cp", "--all", "-o", "two.xlsx"], &two).output();
    let all = |file: &str| folder.solution2cp(&["m.cp", file, "--all"], &two).output();
    assert_eq!(all("two.xlsx"), all("-"));
}

#[test]
fn a_workbook_has_typed_cells_and_is_data() {
    use calamine::{Data, Reader};

    let folder = plan();
    folder.solution2cp(&["m.cp", "values.json", "-o", "a.xlsx"], "").output();
    let mut book: calamine::Xlsx<_> = calamine::open_workbook(folder.path("a.xlsx")).unwrap();
    let names = ["x", "X 2", "cube", "a_name_that_is_longer_than_any_", "values", "outcome"];
    assert_eq!(book.sheet_names(), names);
    let [grid, times, singles] = ["x", "X 2", "values"].map(|name| book.worksheet_range(name).unwrap());
    assert_eq!(
        [&grid[(1, 0)], &grid[(3, 0)]],
        [&Data::String("=SUM(1)".into()), &Data::String("007".into())]
    );
    assert!(
        matches!(grid[(0, 1)], Data::DateTime(day) if day.to_ymd_hms_milli() == (2027, 3, 1, 0, 0, 0, 0))
    );
    assert!(matches!(times[(3, 1)], Data::DateTime(time) if time.as_f64() == 0.375));
    assert_eq!([&singles[(1, 1)], &singles[(2, 1)]], [&Data::Float(3.0), &Data::Float(1.5)]);

    let again = "crew = {} / day = {} / duty = {off, \"<i>\"} / old[crew, day] duty = / solid[1..2, 1..2, 1..2] = / y 0..1 / \
                 y * (10 * count(old[c, d] == off for c in crew, d in day) + solid[2, 1, 2])";
    let folder = folder.with("again.cp", lines(again));
    let flags = ["again.cp", "--data", "old=a.xlsx", "--data", "solid=a.xlsx#cube", "--json"];
    assert_eq!(folder.solution2cp(&flags, "y 1\n").json()["cost"], 32);
}

#[test]
fn names_stay_text_in_a_page() {
    let folder = plan();
    folder.solution2cp(&["m.cp", "values.json", "-o", "a.html"], "").output();
    let page = folder.read("a.html");
    assert!(
        page.contains("<th>&lt;b&gt;&amp;</th>") && page.contains("c = &lt;b&gt;&amp;, d = 2027-03-02: 2"),
        "{page}"
    );
    assert!(["<b>", "<i>", "<script", "http", "url("].iter().all(|markup| !page.contains(markup)), "{page}");
}

const VANS: &str = "next[1] 3\nnext[2] 5\nnext[3] 4\nnext[4] 7\nnext[5] 6\nnext[6] 1\nnext[7] 2\n\
                    load[1] 0\nload[2] 0\nload[3] 4\nload[4] 7\nload[5] 5\nload[6] 9\nload[7] 9\n";

#[test]
fn a_table_lists_circuits_and_is_never_wide() {
    let vans = project().join("examples/vans.cp").display().to_string();
    let shown = Folder::new().solution2cp(&[&vans, "--table"], VANS).output();
    assert!(
        shown.ends_with(
            "hard(circuit(next[stop]))\nvan1 -> farm -> inn -> shop\nvan2 -> mill -> school -> van1\n"
        ),
        "{shown}"
    );

    let month =
        Folder::new().with("m.cp", lines(r#"day = {"2027-03-01".."2027-03-31"} / x[1..2, day] 0..3"#));
    let shown = month.solution2cp(&["m.cp", "--table"], &"1 ".repeat(62)).output();
    assert!(shown.lines().all(|line| line.len() <= 120), "{shown}");
    assert_eq!((shown.matches("2027-03-").count(), shown.matches("  1").count()), (31, 62));
}

/// The page is measured by a script, in a copy of it.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs chromium and toulbar2"]
fn a_browser_draws_the_page() {
    use crate::support::{CPSOLVE, run};

    let model = "job = {chair, shelf} / coat = {red, blue} / start[job] 0..9 / paint[job, 1..2] coat / \
                 hard(nooverlap((start[j], 1 + j) for j in job)) / soft(7, start[chair] == 0) / minimize(sum(start[job])) / \
                 soft(1, paint[j, k] == (j == k ? red : blue)) for j in job, k in 1..2";
    let old = "start[1] 0\nstart[2] 2\npaint[1,1] 2\npaint[1,2] 2\npaint[2,1] 2\npaint[2,2] 1\n";
    let folder = Folder::new().with("m.cp", lines(model)).with("old", old);
    run(
        &mut folder.command(CPSOLVE, &["m.cp", "--solver", "toulbar2", "--start", "old", "-o", "a.html"]),
        "",
    )
    .output();
    let probe = r#"<script>
        const all = (selector) => [...document.querySelectorAll(selector)];
        const [chair, shelf] = all(".task").map((task) => task.getBoundingClientRect());
        const colours = new Set(all(".grid td").map((cell) => getComputedStyle(cell).backgroundColor));
        const facts = [(shelf.width / chair.width).toFixed(2), Math.round(shelf.left - chair.right) + 0, colours.size];
        document.title = [...facts, all(".changed del").map((old) => old.innerText), all(".status")[0].innerText].join("|");
    </script>"#;
    let page = folder.read("a.html") + probe;
    let folder = folder.with("probe.html", page);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --user-data-dir=profile";
    // Chromium refuses to run as root with its sandbox.
    let script = format!(
        "chromium {flags} $( ((EUID)) || echo --no-sandbox) --dump-dom \"file://$PWD/probe.html\" 2> log"
    );
    let drawn = folder.shell(&script).output();
    assert!(
        drawn.contains("<title>1.50|0|2|blue|Proved optimal</title>"),
        "{}",
        &drawn[..drawn.len().min(300)]
    );
}
