//! Finding libraries, and stopping them.

use crate::support::{CP2WCSP, Folder, Run, model, run};

fn returning(value: u8) -> String {
    format!("function f() {{ return {value} }}\n")
}

fn with_library(library: &str, constraints: &str, flags: &[&str]) -> Run {
    Folder::new()
        .with("lib.awk", library)
        .with("m.cp", model(2, 3, constraints))
        .cp2wcsp(&[&["-l", "lib.awk", "m.cp"], flags].concat())
}

#[test]
fn where_libraries_are_found() {
    let folder = Folder::new()
        .with("m.cp", "m 9\nf()\n")
        .with("libcp.awk", returning(1))
        .with("b/libcp.awk", returning(2));
    let folder =
        folder.with("own.awk", "function f() { return g() }").with("more.awk", "function g() { return 3 }");
    let loaded = |path: &[&str], flags: &[&str]| {
        let mut command = folder.command(CP2WCSP, &[flags, &["m.cp", "--stats=json"]].concat());
        let run = run(command.env("AWKPATH", std::env::join_paths(path).unwrap()), "");
        (run.stats()["libraries"].as_array().unwrap().len(), run.output().lines().last().unwrap().to_owned())
    };
    assert_eq!(loaded(&[], &[]), (1, "0 1 0".to_owned()));
    assert_eq!(loaded(&["a"], &[]), (1, "0 1 0".to_owned()));
    assert_eq!(loaded(&["a", "b"], &[]), (1, "0 2 0".to_owned()));
    assert_eq!(loaded(&["b"], &["-l", "own.awk", "--lib", "more.awk"]), (2, "0 3 0".to_owned()));
    folder.cp2wcsp(&["--no-lib", "m.cp"]).refused(&["undefined function `f`"]);
    assert!(folder.cp2wcsp(&["--stats", "m.cp"]).stderr.contains("libcp.awk"));
}

#[test]
fn only_what_needs_the_interpreter_gets_it() {
    let library = "BEGIN { K = 4 }\nfunction plain(a,  b) { b = a * K; if (b > 5) return b; return 1 }\n\
                   function loop(a) { while (a > 1) a /= 2; return int(a) }\nfunction text(a) { return length(a a) }";
    let listing = |formula| with_library(library, formula, &["--dump-bytecode"]).output();
    assert!(listing("plain(x0)").contains("mul.i8 v0, 4") && !listing("plain(x0)").contains("call"));
    assert!(listing("loop(x0)").contains("function loop(n0)") && !listing("loop(x0)").contains("d0"));
    assert!(listing("text(x0)").contains("function text(d0)"));
}

#[test]
fn alldiff_ignores_omitted_arguments() {
    let library = "function some(a, b, c, d) { return alldiff(a, b, c, d) }";
    let expected = with_library("", "alldiff(x0, x1)\nalldiff(x0, x1, 2, 5)", &[]).output();
    assert_eq!(with_library(library, "some(x0, x1)\nsome(x0, x1, 2, 5)", &[]).output(), expected);
}

#[test]
fn a_call_behind_a_guard_is_not_made() {
    let library = "function f(a) { while (a != 1) a--; return 7 }";
    assert!(with_library(library, "x0 > 0 ? f(x0) : 0", &[]).output().ends_with("1 0 7 1\n0 0\n"));
}

#[test]
fn runaway_functions_are_stopped() {
    for (body, flag) in [
        ("while (1) n++", "--max-steps"),
        ("return a > 60 ? 1 : f(a + 1) + f(a + 1)", "--max-steps"),
        ("return f(a + 1)", "--max-lib-memory"),
        ("while (1) t[n++] = a", "--max-lib-memory"),
        ("s = \"s\"; while (1) s = s s", "--max-lib-memory"),
        ("return f(sprintf(\"%-100000d\", 5))", "--max-lib-memory"),
        ("return sprintf(\"%9999999999d\", a)", "--max-lib-memory"),
    ] {
        let library = format!("function f(a) {{\n    if (a < 2) return 0\n    {body}\n}}\n");
        let run =
            with_library(&library, "f(x0) + x1\nf(x1)", &["--max-steps", "2e7", "--max-lib-memory", "8"]);
        run.refused(&["lib.awk:3:", "function `f`", "when x0 = 2, x1 = 0", "m.cp:4:1", flag]);
        assert_eq!(run.stderr.matches("error:").count(), 1);
    }
    with_library("BEGIN {\n    for (;;) {}\n}", "x0", &[]).refused(&[
        "lib.awk:2:5",
        "BEGIN",
        "300000000 steps",
    ]);
}

#[test]
fn the_first_call_of_a_batch_that_fails_is_the_error() {
    let library = "function f(a,  k) {\n    while (a != 70 || k < a) { if (++k > a && a < 70) break; k %= 1000 }\n    return k / (a - 90)\n}\n";
    let convert = |range: &str| {
        let folder =
            Folder::new().with("lib.awk", library).with("m.cp", format!("m\nx {range}\nabs(int(f(x)))\n"));
        folder.cp2wcsp(&["-l", "lib.awk", "m.cp", "--max-steps", "1e6"])
    };
    assert!(convert("0..70").output().starts_with("m 1 71 1 4\n"));
    convert("0..400").refused(&["lib.awk:2:", "1000000 steps", "when x = 71"]);
}

#[test]
fn the_limits_can_be_raised() {
    let library = "function f(a,  i, t) { for (i = 0; i < 50000; i++) t[i] = a; return length(t) }";
    with_library(library, "f(x0)", &["--max-steps", "1000"]).refused(&["1000 steps"]);
    with_library(library, "f(x0)", &["--max-lib-memory", "1"]).refused(&["1 MiB"]);
    assert!(with_library(library, "f(x0)", &[]).output().ends_with("1 0 50000 0\n"));
}

#[test]
fn a_library_runs_no_command_and_writes_no_file() {
    let folder = Folder::new().with("m.cp", "m\nf()\n");
    let folder = folder.with(
        "libcp.awk",
        "function f() { system(\"touch ran\"); print 1 > \"written\"; \"touch piped\" | getline }",
    );
    folder.cp2wcsp(&["m.cp"]).refused(&["libcp.awk:1:", "not supported"]);
    assert_eq!(folder.list("."), ["libcp.awk", "m.cp"]);
}

#[test]
fn print_and_exit_are_errors_only_when_they_run() {
    let expected = with_library("", "x0 + x1", &[]).output();
    for (guard, shown) in [
        ("print \"bad\", a \"/\" b > \"/dev/stderr\"; exit 1", "\"bad 2/1\" would be printed"),
        ("printf(\"%d > %d\\n\", a, b) | \"cat >&2\"", "\"2 > 1\" would be printed"),
        ("print (a > b), (a)(b)", "\"1 21\" would be printed"),
        ("print", "\"\" would be printed"),
        ("exit", "`exit` is reached"),
    ] {
        for (rest, listed) in
            [("", "fail if"), ("while (0) {}", "function f(n0, n1, n2)"), ("t[a] = 0", "function f(d0")]
        {
            let library =
                format!("function f(a, b, c) {{ if (a * b == c) {{ {guard} }}; {rest}; return a + b }}");
            assert_eq!(with_library(&library, "f(x0, x1, 3)", &[]).output(), expected, "{library}");
            assert!(
                with_library(&library, "f(x0, x1, 3)", &["--dump-bytecode"]).output().contains(listed),
                "{library}"
            );
            with_library(&library, "x0 == 2 ? f(x0, x1, 2) : 0", &[]).refused(&[
                "lib.awk:1:",
                shown,
                "x0 = 2, x1 = 1",
            ]);
        }
    }
    with_library("BEGIN { if (ub < 0) print \"no bound\" }", "x0", &[]).refused(&["\"no bound\"", "BEGIN"]);
}

#[test]
fn formats_that_gawk_would_not_copy_are_refused() {
    for format in ["%2$s", "%*1$d", "%a"] {
        with_library(
            &format!("function f(a) {{ return length(sprintf(\"{format}\", a, a)) }}"),
            "f(x0)",
            &[],
        )
        .refused(&["lib.awk:1:", "no numbered arguments"]);
    }
}
