//! Networks as input: wcsp, cfn, uai and wcnf.

use cp2wcsp::{Format, Model, Options, Source};

use crate::support::{Folder, PAIR, cases, convert, joined, project_files};

fn from(format: &str, text: &str) -> String {
    convert(text, &["--from", format]).output()
}

fn read(name: &str, text: &str) -> Model {
    Model::read([Source::new(name, text).unwrap()], Options::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The objective, or else the cost, of each tuple of the model's variables, in units. The last variable is the fastest.
fn values(model: &Model) -> Vec<Option<i128>> {
    let mut tuples = vec![Vec::new()];
    for variable in model.variables().filter(|variable| variable.number().is_some()) {
        let longer = |tuple: &Vec<u32>| {
            (0..variable.values().len() as u32).map(|it| [&tuple[..], &[it]].concat()).collect::<Vec<_>>()
        };
        tuples = tuples.iter().flat_map(longer).collect();
    }
    let value = |tuple: &Vec<u32>| {
        let explanation = model.explain(&model.solution_from_indexes(tuple).unwrap()).unwrap();
        let objective = model.objective(explanation.total).map_or(explanation.total.into(), |it| it.units());
        (!explanation.is_forbidden()).then_some(objective)
    };
    tuples.iter().map(value).collect()
}

#[test]
fn what_we_wrote_converts_to_its_own_bytes() {
    let mut tried = 0;
    for path in project_files("tests/ok", "cp") {
        for flags in [&[][..], &["--share"], &["--decompose=native"]] {
            let written = convert(std::fs::read(&path).unwrap(), &[flags, &["-q"]].concat());
            if written.status == Some(0) {
                let again = convert(&written.stdout, &["--from", "wcsp", "-q"]);
                assert_eq!(again.stdout, written.stdout, "{} {flags:?}: {}", path.display(), again.stderr);
                tried += 1;
            }
        }
    }
    assert!(tried > 30);
    let cfn = convert(
        "m\nx[1..2] -1 4\ny 1..3\nshared(abs(x[1] * y))\nx[2] y defined by 1\n",
        &["--format", "cfn"],
    )
    .output();
    assert_eq!(convert(&cfn, &["--from", "cfn", "--format", "cfn"]).output(), cfn);
}

#[test]
fn the_name_of_a_file_says_its_format() {
    let folder = Folder::new().with("m.cp", PAIR);
    let run = folder.shell("cp2wcsp m.cp -o m.WCSP.xz; cp2wcsp m.WCSP.xz -o m.cfn.gz; cp2wcsp m.cfn.gz");
    assert_eq!(run.output(), crate::support::PAIR_WCSP);
    convert(crate::support::PAIR_WCSP, &[]).refused(&["give --from wcsp"]);
    folder.cp2wcsp(&["m.cfn.gz", "-D", "n=1"]).refused(&["has no constants"]);
    folder.cp2wcsp(&["m.cfn.gz", "m.cp"]).refused(&["is a whole network"]);
}

#[test]
fn wcsp_is_words_however_they_lie() {
    let plain = "m 2 3 2 9\n2 3\n2 0 1 1 2\n0 0 9\n1 2 4\n0 3 0\n";
    for other in [
        "m 2 3 2 9 2 -3 2 0 1 1 2 0 0 9 1 2 4 0 0 1 3",
        "m\r\n2 3 2 9\r\n2\t3\r\n2 0 1 1 3\r\n0 0 2\r\n1\r\n2 4 0 0 9\r\n0 3 0",
    ] {
        assert_eq!(from("wcsp", other), plain);
    }
    // A variable of one value is a constant.
    assert_eq!(from("wcsp", "m 3 3 2 9\n2 1 3\n3 0 1 2 1 2\n0 0 0 9\n1 0 2 4\n1 1 7 1\n0 3\n"), plain);
}

#[test]
fn a_replaced_bound_keeps_what_was_forbidden() {
    let run = convert("m 1 3 1 5\n3\n1 0 0 2\n0 5\n1 7\n", &["--from", "wcsp", "--ub", "100"]);
    assert_eq!(run.output(), "m 1 3 1 100\n3\n1 0 0 2\n0 100\n1 100\n");
}

#[test]
fn large_files_are_read_alike_on_any_threads() {
    let rows = joined(640_000, "\n", |row| format!("{} {} {}", row / 800, row % 800, row % 7));
    let wcsp = format!("m 2 800 1 9\n800 800\n2 0 1 8 640000\n{rows}\n");
    let wide = wcsp.replace(' ', "    ");
    let clauses = joined(60_000, "\n", |at| format!("{} {}\n-{} 0", 1 + at % 3, 1 + at % 97, 98 + at % 89));
    for jobs in ["1", "3"] {
        assert!(convert(&wide, &["--from", "wcsp", "-j", jobs]).output() == wcsp);
        let written = convert(&clauses, &["--from", "wcnf", "-j", jobs]).output();
        assert!(
            written.starts_with("stdin 186 2 60000 120001\n") && written.ends_with("2 53 110 0 1\n0 1 3\n"),
            "{}",
            &written[written.len() - 30..]
        );
    }
}

#[test]
fn cfn_has_names_decimals_and_a_direction() {
    let strict = r#"{"problem": {"name": "m", "mustbe": ">-5.0"}, "variables": {"a": ["p", "q"], "b-1": 2},
        "functions": {"c": {"scope": [], "costs": [-6]}, "s": {"scope": ["b-1"], "costs": "u"},
        "u": {"scope": ["a"], "costs": [1, 0.5]}, // a comment ]
        "f": {"scope": ["a", 1], "defaultcost": -1, "costs": ["q", 1, 5.5, "p", "v1", 0.5]}}}"#;
    let relaxed = "# a comment\n{{m >-5.0} [a [p q] b-1 2] {{[] [-6]} {[1] u} u {[a] [1 .5]} {[0 1] -1 [q 1 5.5 p 1 .5]}}}";
    for text in [strict, relaxed] {
        let model = read("m.cfn", text);
        assert_eq!(values(&model), [None, Some(-40), None, Some(5)]);
        assert_eq!(model.variables().map(|it| it.name()).collect::<Vec<_>>(), ["a", "b_1"]);
    }
    let folder = Folder::new().with("m.cfn", strict);
    assert!(folder.cp2wcsp(&["m.cfn", "--format", "cfn"]).output().contains(r#""a":["p","q"]"#));
    for log in ["New solution: 0.5 (0 backtracks)\n 1 1\n", "q v1\n", "a q\nb_1 1\n"] {
        let answer = folder.solution2cp(&["m.cfn"], log).output();
        assert!(answer.ends_with("# objective 0.5\na 1  # q\nb_1 1\n"), "{answer}");
    }
    let cut = convert("{{m <9.0} [2] {{[0] [0.29 1]}}}", &["--from", "cfn"]);
    assert!(cut.stderr.contains("cut to the 1 decimal") && cut.stdout.contains("\n0 2\n"), "{cut:?}");
}

#[test]
fn keywords_have_the_same_parameters_in_both_formats() {
    for (cfn, wcsp) in [
        ("salldiff {var 1.5}", "salldiff var 15"),
        ("ssame {inf [c] [a]}", ""),
        ("sgcc {wdec 1 [[0 1 2 0.2 inf]]}", "sgcc wdec 10 1 0 1 2 2 90"),
        ("knapsackv {1 [[c 1 2] [0 0 -1]]}", "knapsackv 1 2 2 1 2 0 0 -1"),
        ("alldiff {[1]}", "alldiff 1 1 0"),
        ("clique {1 [[1] [0 1] []]}", "clique 1 1 1 2 0 1 0"),
        ("wsum {lin 0.1 <= 2}", "wsum lin 1 <= 2"),
        ("max {3 [[b 1 0.5]]}", "max 30 1 1 1 5"),
        (
            "sgrammardp {weight 1 2 2 0 [[1 0 0.1]] [[0 1 1 0.2]]}",
            "sgrammardp weight 10 2 2 0 2 2 1 0 1 3 0 1 1 2",
        ),
    ] {
        let run = convert(format!("{{{{m <9.0}} [a 3 b 3 c 3] {{{{[a b c] {cfn}}}}}}}"), &["--from", "cfn"]);
        if wcsp.is_empty() {
            run.refused(&["`b` is in neither list"]);
            continue;
        }
        let expected = format!("m 3 3 1 90\n3 3 3\n3 0 1 2 -1 {wcsp}\n");
        assert_eq!(run.output(), expected);
        assert_eq!(from("wcsp", &expected.replace(" 1 0 ", " 1\n0 ")), expected);
    }
    let shifted = read("m.cfn", "{{m <9} [2 2] {{[0 1] wregular {1 [[0 -1]] [[0 0]] [[0 0 0 2]]}}}}");
    assert_eq!((shifted.ub(), shifted.objective(0).unwrap().units()), (Some(13), -4));
    let with_constant = read("m.wcsp", "m 2 2 1 9\n1 2\n2 0 1 -1 salldiff var 3\n");
    assert_eq!(values(&with_constant), [Some(3), Some(0), None, None]);
}

#[test]
fn uai_minimises_the_logarithm_given_its_evidence() {
    let uai = "MARKOV\n2\n2 2\n2\n1 0\n2 0 1\n2\n0.5 2\n4\n1 0 1e-1 1\n";
    assert_eq!(values(&read("m.uai", uai)), [Some(6931472), None, Some(16094379), Some(-6931472)]);
    assert_eq!(values(&read("m.LG", "BAYES 1 3 1 1 0 3 -0.5 -inf 0")), [Some(5000000), None, Some(0)]);
    let folder = Folder::new().with("m.uai", uai).with("m.uai.evid", "1\n1 0\n");
    assert!(folder.cp2wcsp(&["m.uai", "--precision", "1"]).output().ends_with("1 1 38 1\n0 0\n"));
}

#[test]
fn clauses_come_in_three_forms() {
    let expected = [Some(3), Some(3), None, Some(2)];
    for text in
        ["c old\np wcnf 2 4 9\n9 -1 2 0\n3 1 1 0\n2 -2\n-1 0 5 1 -1 0\n", "h -1 2 0\nc new\n3 1 0\n2 -2 -1 0"]
    {
        let model = read("m.wcnf", text);
        assert_eq!((values(&model), model.variables().next().unwrap().name()), (expected.to_vec(), "x[1]"));
    }
    assert_eq!(values(&read("m.cnf", "p cnf 2 2\n1 2 0\n0\n%\n0\n")), [Some(2), Some(1), Some(1), Some(1)]);
}

#[test]
fn bad_networks_get_located_errors() {
    for (format, text, message) in [
        ("wcsp", "m 4000000000 2 0 9\n2 2", "2:3: error: the file ends before a domain's size"),
        (
            "wcsp",
            "m 1 2 1 9\n2\n1 0 0 4000000000000\n0 1\n",
            "3:7: error: the file ends before the end of this function's rows",
        ),
        ("wcsp", "m 1 2 1 9\n2\n1 0 0 1\n2 1\n", "4:1: error: `2` is out of range for a value"),
        ("wcsp", "m 1 2 1 9\n2\n1 0 0 1\n1 -1\n", "4:3: error: `-1` is out of range for a cost"),
        ("wcsp", "m 1 2 1 9\n2\n2 0 0 0 0\n", "3:1: error: variable 0 is in this scope twice"),
        ("wcsp", "m 1 2 1 9\n2\n1 0 0 -1\n", "no shared table 1"),
        ("wcsp", "m 1 2 0 9\n2\n1 0 0 0\n", "3:1: error: the file goes on after the 0 functions"),
        ("wcsp", "m 2 2 1 9\n2 2\n2 0 1 -1 wcsp 0\n", "3:10: error: the keyword `wcsp` is not supported"),
        ("cfn", "{{m <9} [2] {{[0]\n[1 2 3]}}}", "2:2: error: this table has 3 costs"),
        ("cfn", "{{m <9} [2] {{[0] [1 1e3]}}}", "expected a cost, but found `1e3`"),
        ("cfn", "{{m <9} [2] {{[0] g}}}", "no later function with a table is called `g`"),
        ("cfn", "{problem {mustbe <9}}", "expected the field `name`"),
        ("cfn", "{{m >0} [2 2] {{[0 1] salldiff {var 1}}}}", "when maximising, a cost is not supported"),
        ("uai", "MARKOV 1 2 1 1 0\n2 0.5 -1", "2:7: error: expected a number from 0"),
        ("uai", "MARKOV 2 2000000000 2000000000 1 2 0 1 1 1", "this table has 1 cost"),
        ("wcnf", "p cnf 2 2\n1 2 0\n", "1:1: error: this line announces 2 clauses, but the file has 1"),
        ("wcnf", "1 2000000000 0\n", "1:3: error: this file can have no variable above"),
        ("wcnf", "h 1 2\n", "the file ends before a literal"),
    ] {
        convert(text, &["--from", format]).refused(&[message]);
    }
    assert_eq!(from("cnf", "p cnf 2000000000 1\n1 0\n"), "stdin 1 2 1 2\n2\n1 0 0 1\n0 1\n");
}

#[test]
fn a_huge_domain_is_written_only_as_a_range() {
    let network = "m 1 800000000 0 9\n800000000\n";
    for format in ["wcsp", "cfn", "wcnf", "cp"] {
        convert(network, &["--from=wcsp", "--format", format]).refused(&["1:1: error", "--max-expansion"]);
    }
    assert!(convert(network, &["--from=wcsp", "--format=lp"]).output().contains("<= 799999999"));
    assert!(convert(network, &["--from=wcsp", "--max-expansion=1e9"]).output().ends_with("800000000\n"));
}

/// Each format that we read, from what we write of one random network.
#[test]
fn a_network_keeps_its_costs_through_every_format() {
    for mut rng in (0..cases(150)).map(fastrand::Rng::with_seed) {
        let sizes: Vec<_> = (0..4).map(|_| rng.usize(1..4)).collect();
        let mut text =
            format!("m 4 3 5 {}\n{}\n", rng.u32(8..30), joined(4, " ", |at| sizes[at].to_string()));
        for _ in 0..5 {
            let (arity, rows) = (rng.usize(0..5), rng.usize(0..5));
            let mut scope = [0, 1, 2, 3];
            rng.shuffle(&mut scope);
            text += &format!(
                "{arity} {} {} {rows}\n",
                joined(arity, " ", |at| scope[at].to_string()),
                rng.u32(0..3)
            );
            for _ in 0..rows {
                scope[..arity]
                    .iter()
                    .for_each(|&variable| text += &format!("{} ", rng.usize(..sizes[variable])));
                text += &format!("{}\n", rng.u32(0..10));
            }
        }
        let model = read("m.wcsp", &text);
        for format in [Format::Wcsp, Format::Cfn, Format::Cp] {
            let mut written = Vec::new();
            model.tabulate().unwrap().write_as(format, &mut written).unwrap();
            let again = read(&format!("m.{}", format.extension()), &String::from_utf8(written).unwrap());
            assert_eq!(values(&again), values(&model), "{format:?} of\n{text}");
        }
    }
}

#[test]
fn cp_is_written_as_tables_of_values() {
    let model =
        "m\nx[-1..0] 1..3\nx_0 4 2\nhard(x[0] != 2 || x_0 == 4)\n7\nx[-1] x[0] -1 sgcc dec -1 1 3 0 1\n";
    let written = convert(model, &["--format", "cp"]).output();
    assert_eq!(
        written,
        "m\nx_m1 1 2 3\nx_0_ 1 2 3\nx_0 4 2\nx_0_ x_0 0\n2 2 -1\n1 * 7\nx_m1 x_0_ -1 sgcc dec -1 1 3 0 1\n"
    );
    assert_eq!(convert(written, &["--strict"]).output(), convert(model, &[]).output());
}
