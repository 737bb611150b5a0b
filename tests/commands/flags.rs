//! Arguments, statistics, formats and exit statuses.

use serde_json::json;

use crate::support::{CP2WCSP, Folder, PAIR, PAIR_WCSP, SOLUTION2CP, convert, joined, model, run};

#[test]
fn several_files_and_standard_input_are_one_model() {
    let folder = Folder::new()
        .with("head", "pair\nx 1 2")
        .with("tail.txt", "soft(5, x < y)")
        .with("bad", "\nsoft(5, z)");
    assert_eq!(run(&mut folder.command(CP2WCSP, &["head", "-", "tail.txt"]), "y 1 2").output(), PAIR_WCSP);
    folder.cp2wcsp(&["head", "bad"]).refused(&["bad:2:9: error"]);
    let table = folder.with("open", "x 0\n1 4").with("rows", "2 5\n").cp2wcsp(&["head", "open", "rows"]);
    assert_eq!(table.output(), "pair 1 2 1 6\n2\n1 0 0 2\n0 4\n1 5\n");
}

#[test]
fn bad_usage_has_status_2_and_a_missing_file_status_1() {
    for arguments in [
        &["--frobnicate"][..],
        &["-j", "0"],
        &["--stats=xml"],
        &["--out-dir", "d"],
        &["--max-rows", "-1"],
        &["--out-dir", "d", "-"],
    ] {
        assert_eq!(convert(PAIR, arguments).status, Some(2), "{arguments:?}");
    }
    convert("", &["absent.cp"]).refused(&["cannot read absent.cp"]);
    convert("", &["."]).refused(&["cannot read ."]);
    convert(PAIR, &["-l", "absent.awk"]).refused(&["cannot read absent.awk"]);
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let small = joined(3000, "\n", |line| {
        format!("soft({line}, x{} + {} > x{})", line % 4, line % 7, (line + 1) % 4)
    });
    let text = model(4, 30, &format!("{small}\nx0 * x1 + x2 * x3\n{small}"));
    for flags in [&[][..], &["--format", "cfn", "--share"], &["--compress", "gz"], &["--compress", "xz"]] {
        let with = |jobs| convert(&text, &[flags, &["-j", jobs]].concat());
        let alone = with("1");
        assert_eq!(alone.status, Some(0));
        assert!(with("5").bytes == alone.bytes, "{flags:?}");
    }
}

#[test]
fn statistics() {
    let text = format!(
        "{PAIR}k 3\nshared(x + k)\ny defined by 1\nx y 0\n1 1 2\nx y -1 salldiff var 1\nsoft(5, y < x)\n"
    );
    let run = convert(&text, &["--stats=json", "-j3"]);
    let stats = run.stats();
    let expected = json!({
        "variables": 2, "constants": 1, "tuples": 12, "tuples_evaluated": 6, "rows": 4, "ub": 25, "threads": 3,
        "functions": {"formulas": 2, "tables": 1, "shared": 1, "reuses": 1, "keywords": 1},
        "bytes": run.bytes.len(), "files": ["<stdin>"], "libraries": [], "ok": true,
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&stats[key], value, "{key}"));
    let lines: Vec<_> = stats["costliest"].as_array().unwrap().iter().map(|it| it["line"].as_u64()).collect();
    assert_eq!([4, 6, 7, 8, 10, 11].iter().filter(|&&line| lines.contains(&Some(line))).count(), 5);
    assert!(["avx512", "avx2", "portable"].contains(&stats["instruction_set"].as_str().unwrap()));
    ["read", "tabulate", "parse", "compile", "evaluate", "write", "total"]
        .iter()
        .for_each(|phase| assert!(stats["seconds"][phase].is_f64()));

    let plain = convert(&text, &["--stats", "-"]);
    assert!(
        plain.stderr.contains("12 in the product, 6 evaluated") && plain.stderr.contains("<stdin>:"),
        "{}",
        plain.stderr
    );
    assert_eq!(plain.bytes, run.bytes);
}

#[test]
fn bytecode_shows_folding_sharing_and_hoisting() {
    let listing = convert(
        model(3, 60, "k 3\nhard((x0 * (k + 1) + x1 + x2) % 7 != x0 * (k + 1))"),
        &["--dump-bytecode"],
    )
    .output();
    let sections: Vec<_> = listing.split("  for each x0:\n").collect();
    assert!(
        sections[0].starts_with("<stdin>:6: hard(") && sections[0].contains("3600 lanes over x1 x2"),
        "{listing}"
    );
    assert_eq!(
        (sections[0].matches("= add.").count(), sections[1].matches("= add.").count()),
        (1, 1),
        "{listing}"
    );
    assert_eq!(sections[1].matches("= mul s0, 4").count(), 1, "{listing}");
    convert(format!("{PAIR}z +"), &["--dump-bytecode"]).refused(&["<stdin>:5"]);
}

#[test]
fn ub_overrides_the_header() {
    let text = "m 9\nx 0 1\nhard(x)\nub + 1\n";
    assert_eq!(convert(text, &["--ub", "4"]).output(), "m 1 2 2 4\n2\n1 0 4 1\n1 0\n0 5 0\n");
    assert_eq!(convert(text, &["--ub", "-1"]).output(), "m 1 2 2 1\n2\n1 0 1 1\n1 0\n0 0 0\n");
}

#[test]
fn share_writes_identical_tables_once() {
    let text = model(3, 2, "x0 + 1\n3 * x0\nshared(2 - !x1)\nx2 1\n1 2\nx0 defined by 1\n3 * x2\nx0 + 2");
    let expected = "m 3 2 7 18\n2 2 2\n-1 0 1 1\n1 2\n-1 0 0 1\n1 3\n1 1 1 -1\n1 2 1 -1\n1 0 1 -1\n1 2 0 -2\n1 0 2 1\n1 3\n";
    assert_eq!(convert(text, &["--share"]).output(), expected);
}

#[test]
fn cfn_is_strict_json_with_names() {
    let text = "1:a/b\nx -1 0\ny -1 0\nk 2\nshared(soft(k, x == y))\ny x defined by 1\nk\nx y -1 <= 1 0\n";
    let cfn: serde_json::Value = serde_json::from_str(&convert(text, &["--format", "cfn"]).output()).unwrap();
    let expected = json!({
        "problem": {"name": "_1_a_b", "mustbe": "<7"},
        "variables": {"x": ["v-1", "v0"], "y": ["v-1", "v0"]},
        "functions": {
            "f0": {"scope": ["x", "y"], "costs": "f1"},
            "f1": {"scope": ["y", "x"], "defaultcost": 2, "costs": [0, 0, 0, 1, 1, 0]},
            "f2": {"scope": [], "defaultcost": 2, "costs": []},
            "f3": {"scope": ["y", "x"], "type": ">=", "params": [-1, 0]},
        },
    });
    assert_eq!(cfn.to_string(), expected.to_string());
    convert(format!("{PAIR}x y -1 wsum lin 1 == 1\n"), &["--format", "cfn"])
        .refused(&["<stdin>:5:8", "`wsum` cannot be written as cfn"]);
}

#[test]
fn extensions_choose_format_and_compression() {
    use std::io::Read;

    let folder = Folder::new().with("m.cp", model(3, 70, "x0 * x1 + x2"));
    for (name, format) in [
        ("m.wcsp.gz", "wcsp"),
        ("m.wcsp.xz", "wcsp"),
        ("m.cfn.gz", "cfn"),
        ("m.cfn.xz", "cfn"),
        ("m.cfn.bz2", "cfn"),
        ("m.cfn", "cfn"),
    ] {
        folder.cp2wcsp(&["m.cp", "-o", name]).output();
        let bytes = std::fs::read(folder.path(name)).unwrap();
        let mut reader: Box<dyn Read> = match name.rsplit('.').next() {
            Some("gz") => Box::new(flate2::read::GzDecoder::new(&bytes[..])),
            Some("xz") => Box::new(lzma_rust2::XzReader::new(&bytes[..], false)),
            Some("bz2") => Box::new(bzip2::read::MultiBzDecoder::new(&bytes[..])),
            _ => Box::new(&bytes[..]),
        };
        assert!(
            std::io::read_to_string(&mut reader).unwrap()
                == folder.cp2wcsp(&["m.cp", "--format", format]).output(),
            "{name}"
        );
    }
}

#[test]
fn a_name_that_the_solver_would_misread() {
    let folder = Folder::new().with("m.cp", PAIR);
    for flags in [
        &["-o", "m.uai", "--format", "wcsp"][..],
        &["-o", "m.wcnf.gz", "--format", "wcsp"],
        &["-o", "m.wcsp", "--format", "cfn"],
    ] {
        let with = |more: &[&str]| folder.cp2wcsp(&[&["m.cp"], flags, more].concat());
        with(&["--strict"]).refused(&["toulbar2 would read it as"]);
        assert!(with(&[]).stderr.contains("warning") && with(&["-q"]).stderr.is_empty());
    }
    assert_eq!(folder.read("m.uai"), PAIR_WCSP);
    assert_eq!(folder.cp2wcsp(&["m.cp", "-o", "m.txt", "--strict"]).stderr, "");
}

#[test]
fn the_name_of_a_format_that_is_not_written() {
    let folder = Folder::new().with("m.cp", PAIR);
    for name in ["m.mps", "m.FZN", "m.uai.gz"] {
        folder.cp2wcsp(&["m.cp", "-o", name]).refused(&["cannot write the format", ".lp"]);
    }
    assert_eq!(folder.list(""), ["m.cp"]);
}

#[test]
fn version_help_and_generated_files() {
    for (program, name, flag) in [(CP2WCSP, "cp2wcsp", "share"), (SOLUTION2CP, "solution2cp", "explain")] {
        let output = |arguments: &[&str]| run(&mut Folder::new().command(program, arguments), "").output();
        assert_eq!(output(&["--version"]), format!("{name} {}\n", env!("CARGO_PKG_VERSION")));
        assert!(output(&["--help"]).contains("Examples:"));
        for (what, mark) in
            [("man", ".TH"), ("bash", "complete -F"), ("zsh", "#compdef"), ("fish", "complete -c")]
        {
            let text = output(&["--generate", what]);
            assert!([mark, name, flag].iter().all(|word| text.contains(word)), "{name} {what}");
        }
    }
}

#[test]
fn a_variable_caps_the_instruction_set() {
    let with = |cap: &str| {
        let mut command = Folder::new().command(crate::support::CP2WCSP, &["--stats=json"]);
        let run = crate::support::run(command.current_dir(".").env("CP2WCSP_ISA", cap), PAIR);
        (run.stats()["instruction_set"].as_str().unwrap().to_owned(), run.output())
    };
    let (best, wcsp) = with("");
    assert_eq!(with("portable"), ("portable".to_owned(), wcsp.clone()));
    assert_eq!(with("avx2"), (best.replace("avx512", "avx2"), wcsp));
}

#[test]
fn two_whole_models_are_told_of_out_dir() {
    let folder =
        Folder::new().with("a.cp", "a\nx 0 1\nx\n").with("b.cp", "b\ny 0 1\ny\n").with("c.cp", "x + z\n");
    folder.cp2wcsp(&["--check", "a.cp", "b.cp"]).refused(&["b.cp:1:1", "--out-dir"]);
    assert!(!folder.cp2wcsp(&["--check", "a.cp", "c.cp"]).stderr.contains("--out-dir"));
}

#[test]
fn a_name_that_is_given_twice_is_refused() {
    let folder = Folder::new().with("m.cp", "m\nn = 3\nw[1..2] =\nx 0..n\n").with("a.csv", "1\n2\n");
    let with = |flags: &str| folder.shell(&format!("cp2wcsp m.cp --data w=a.csv {flags}"));
    with("--data w=a.csv").refused(&["`w` is given twice"]);
    with("-D n=10 -D n=20").refused(&["`n` is given twice"]);
    with("-D w=1").refused(&["`w` is given twice"]);
    assert!(with("-D n=10").output().starts_with("m 1 11 "));
}

#[test]
fn a_shared_table_is_charged_once() {
    let model = "m\nx[1..60] 1..30\nabs(x[i] - x[j]) for i in 1..60, j in i+1..60\n";
    let stats = convert(model, &["--share", "--stats=json", "-j1"]).stats();
    let line = &stats["costliest"][0];
    assert_eq!((&line["rows"], &line["functions"]), (&stats["rows"], &1770.into()));
    assert!(line["seconds"].as_f64() <= stats["seconds"]["total"].as_f64(), "{stats}");
}
