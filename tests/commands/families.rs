//! Families of instances, and the figures that describe them.

use serde_json::{Value, json};

use crate::support::{Folder, cases, convert, joined, lines};

const CHAIN: &str =
    "chain 99\nn = 2\nw[1..n] = default 1\nx[1..n] 1..3\nw[i] * (x[i] == x[i + 1]) for i in 1..n-1\n";

fn first_line(folder: &Folder, name: &str) -> String {
    folder.read(name).lines().next().unwrap().to_owned()
}

#[test]
fn values_and_formats_multiply() {
    let folder =
        Folder::new().with("r.cp", lines("n = 1 / seed = 0 / k = 0 / x 1..n / k + int(9 * random(seed, x))"));
    let flags = [
        "r.cp",
        "-D",
        "n=20,40",
        "-D",
        "k=1",
        "-D",
        "seed=1..2,-5",
        "--format",
        "wcsp,lp",
        "--out-dir",
        "out",
    ];
    assert_eq!(folder.cp2wcsp(&flags).stderr, "cp2wcsp: 12 of 12 files converted\n");
    assert_eq!(folder.list("out")[..3], ["r-n20-seed-5.lp", "r-n20-seed-5.wcsp", "r-n20-seed1.lp"]);
    let alone = folder.cp2wcsp(&["r.cp", "-D", "n=40", "-D", "k=1", "-D", "seed=2"]).output();
    assert_eq!(folder.read("out/r-n40-seed2.wcsp"), alone.replacen('m', "r-n40-seed2", 1));
    folder.cp2wcsp(&["r.cp", "-D", "n=2,3"]).refused(&["only cp2wcsp --out-dir DIR takes"]);
    folder.cp2wcsp(&["r.cp", "--format", "lp,cfn"]).refused(&["several formats need --out-dir"]);
    folder.cp2wcsp(&["r.cp", "-D", "n=2,2", "--out-dir", "out"]).refused(&["would be written twice"]);
    folder
        .cp2wcsp(&["r.cp", "-D", "n=1..9999", "-D", "k=1..9999", "--out-dir", "out"])
        .refused(&["check its ranges"]);
}

#[test]
fn each_file_is_data_or_comes_before_the_model() {
    let folder = Folder::new()
        .with("chain.cp", CHAIN)
        .with("raw.cp", lines("x 1..raw[0] / x"))
        .with("bare.cp", "x 1..n\nx\n")
        .with("in/a b.dzn", "n = 3; w = [5, 6, 7];")
        .with("in/c.json.gz", r#"{"n": 4}"#)
        .with("in/d.txt", "size 7");
    let each = |flags: &[&str]| folder.cp2wcsp(&[flags, &["-q", "--out-dir", "out"]].concat()).output();
    each(&["chain.cp", "--each", "in/a b.dzn", "in/c.json.gz"]);
    each(&["raw.cp", "--data", "raw={}[numbers]", "--each", "in/d.txt"]);
    for (name, header) in [("a b", "a_b 3 3 2 99"), ("c", "c 4 3 3 99"), ("d", "d 1 7 1 8")] {
        assert_eq!(first_line(&folder, &format!("out/{name}.wcsp")), header);
    }
    for header in ["", "model\n"] {
        let folder = Folder::new().with("m.cp", header.to_owned() + &folder.read("bare.cp"));
        let folder = folder.with("e.cp", "n 5\n").with("f.cp", "sixth 50\nn = 6\n");
        folder.cp2wcsp(&["m.cp", "--each", "e.cp", "f.cp", "--out-dir", "."]).output();
        assert_eq!(
            [first_line(&folder, "e.wcsp"), first_line(&folder, "f.wcsp")],
            ["e 1 5 1 6", "f 1 6 1 50"]
        );
    }
}

#[test]
fn a_bad_instance_has_its_row_and_stops_nothing() {
    let folder = Folder::new().with("m.cp", lines("n = 1 / x 1..3 / x * int(6/(n - 50))^2"));
    let flags =
        ["m.cp", "-D", "n=1..100", "--format", "wcsp,wcnf", "--out-dir", "out", "--stats-to", "out/all.csv"];
    let run = folder.cp2wcsp(&flags);
    run.refused(&["198 of 200 files converted, 2 failed:\n  out/m-n50.wcsp\n  out/m-n50.wcnf"]);
    let mut table = csv::Reader::from_path(folder.path("out/all.csv")).unwrap();
    let headings = table.headers().unwrap().clone();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    let cell = |row: usize, name: &str| &rows[row][headings.iter().position(|it| it == name).unwrap()];
    assert_eq!(
        ["output", "ok", "n", "max_domain"].map(|it| cell(98, it)),
        ["out/m-n50.wcsp", "false", "50", ""]
    );
    assert_eq!(["ok", "n", "max_domain", "arity_1"].map(|it| cell(199, it)), ["true", "100", "3", "1"]);
    assert_eq!(cell(96, "bytes"), folder.read("out/m-n49.wcsp").len().to_string());
}

#[test]
fn features_describe_the_network() {
    let model = lines(
        "x[1..4] 1..4 / y 0 1 / z 0 1 / hard(x[i] != x[i % 4 + 1]) for i in 1..4 / 3 * y / x[1..3] -1 salldiff var -1",
    );
    let expected = json!({
        "variables": 6, "max_domain": 4, "mean_domain": 20.0 / 6.0, "functions": 6, "max_arity": 3, "arities": {"1": 1, "2": 4, "3": 1},
        "hard": 5, "density": 5.0 / 15.0, "max_degree": 3, "components": 3, "tightness": 0.3, "treewidth": 2,
    });
    for format in ["wcsp", "lp", "wcnf"] {
        assert_eq!(
            convert(&model, &["--stats=json", "--format", format]).stats()["features"],
            expected,
            "{format}"
        );
    }
    let wide =
        convert(lines("x[1..10001] 0 1 / hard(sum(x[1..10001]) > 5)"), &["--stats=json", "--format", "lp"])
            .stats();
    assert_eq!(
        ["treewidth", "components", "hard"].map(|it| &wide["features"][it]),
        [&Value::Null, &json!(1), &json!(1)]
    );
}

#[test]
fn treewidth_is_that_of_the_plain_min_fill_order() {
    for mut rng in (0..cases(40)).map(fastrand::Rng::with_seed) {
        let count = rng.usize(2..30);
        let edges: Vec<_> = (0..rng.usize(..3 * count)).map(|_| rng.choose_multiple(0..count, 2)).collect();
        let mut linked = vec![vec![false; count]; count];
        edges.iter().for_each(|edge| (linked[edge[0]][edge[1]], linked[edge[1]][edge[0]]) = (true, true));
        let (mut left, mut width) = (Vec::from_iter(0..count), 0);
        while !left.is_empty() {
            let around =
                |at: usize| left.iter().copied().filter(|&it| it != at && linked[at][it]).collect::<Vec<_>>();
            let pairs =
                |at| around(at).into_iter().flat_map(move |a| around(at).into_iter().map(move |b| (a, b)));
            let key = |&at: &usize| {
                (pairs(at).filter(|&(a, b)| a < b && !linked[a][b]).count(), around(at).len(), at)
            };
            let (_, degree, next) = left.iter().map(key).min().unwrap();
            pairs(next).collect::<Vec<_>>().into_iter().for_each(|(a, b)| linked[a][b] = true);
            left.retain(|&it| it != next);
            width = width.max(degree);
        }
        let model = crate::support::model(
            count,
            2,
            &joined(edges.len(), "\n", |at| format!("x{} * x{}", edges[at][0], edges[at][1])),
        );
        assert_eq!(convert(&model, &["--stats=json"]).stats()["features"]["treewidth"], width, "{model}");
    }
}

#[test]
fn each_line_gets_the_rows_and_the_bytes_that_it_causes() {
    let model = lines(
        "d[i] = i * i % 7 for i in 1..9000 / x[1..9] 1..9 / hard(x[i] < x[i + 1] + 3) for i in 1..8 / d[x[1]] * x[2]",
    );
    for format in ["wcsp", "cfn", "cp", "lp", "cpsat", "wcnf"] {
        let run = convert(&model, &["--stats=json", "--format", format]);
        let (stats, checked) =
            (run.stats(), convert(&model, &["--stats=json", "--check", "--format", format]).stats());
        assert_eq!(
            (&stats["bytes"], &checked["bytes"], &checked["rows"]),
            (&json!(run.bytes.len()), &stats["bytes"], &stats["rows"])
        );
        let mut listed = stats["costliest"].as_array().unwrap().clone();
        listed.sort_by_key(|line| line["line"].as_u64());
        let column = |key: &str| listed.iter().map(|line| line[key].as_f64().unwrap()).collect::<Vec<_>>();
        assert_eq!(column("line"), [2.0, 4.0, 5.0], "{format}");
        for key in ["rows", "bytes"] {
            let (own, total) = (column(key), stats[key].as_f64().unwrap());
            assert!(
                own[0] == 0.0 && own[1] > 0.0 && own[2] > 0.0 && own[1] + own[2] <= total,
                "{format}: {stats}"
            );
            assert!(format != "wcsp" || key != "rows" || own[1] + own[2] == total);
        }
        assert!(column("seconds").iter().sum::<f64>() <= stats["seconds"]["total"].as_f64().unwrap());
    }
}

#[test]
fn a_flag_that_would_save_most_rows_is_named() {
    let advice = |model: &str, flag: &str| {
        convert(lines(model), &["--check", "--stats=json", flag]).stats()["advice"].clone()
    };
    let (alike, wide) =
        ("x[1..40] 1..40 / hard(x[i] != x[i + 1]) for i in 1..39", "x[1..6] 1..6 / sum(x[1..6])");
    assert_eq!(advice(alike, "-q"), json!(["--share would leave at most 40 of the 1560 rows"]));
    assert!(advice(wide, "-q")[0].as_str().unwrap().starts_with("--decompose would leave"));
    assert_eq!([advice(alike, "--share"), advice(wide, "-d")], [json!([]), json!([])]);
}
