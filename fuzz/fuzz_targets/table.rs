//! Any bytes as a CSV file, for an array of each shape.
#![no_main]

const DEFINITIONS: &[&str] = &[
    "w[s] =\np s\nminimize(w[p])",
    "w[open] =\np open\nminimize(w[p])",
    "w[1..3] =\np 1..3\nminimize(w[p])",
    "w[s, day] =\np s\nminimize(w[p, Tue])",
    "p open\nw[open, day] =\nminimize(w[p, Tue])",
    "w[open, open] =\np open\nminimize(w[p, p])",
    "w[1..2, 3..1 by -1] =\np 1..2\nminimize(w[p, p])",
    "w[open, 1..2, s] =\np open\nminimize(w[p, 1, a])",
    "w[i, j] = 0 for i in open, j in 1..2\np open\nminimize(w[p, 2])",
    "p 0 1\nminimize(w[p, p])",
    "w = 1\np 0 1\nminimize(w * p)",
    "w = {}\np w\np",
    "w[s] day =\np s\nminimize(w[p])",
    "w[s, day] open = default off\np s\nminimize(w[p, Tue])",
    "w[open, open] = default 0\np open\nminimize(w[p, p])",
    "w[1..3, day] = default -1\np 1..3\nminimize(w[p, Mon])",
    "w[open] time =\np open\nminimize(w[p])",
    "w[open, day] date = default 0\np open\nminimize(w[p, Mon])",
    "w[1..3] = default 0\np 1..3\nminimize(w[p])",
];

libfuzzer_sys::fuzz_target!(|table: &[u8]| {
    for definition in DEFINITIONS {
        let model = format!("m\ns = {{a, b}}\nday = {{Mon, Tue, Wed}}\nopen = {{}}\n{definition}\n");
        cp2wcsp_fuzz::exercise_table(&model, table);
    }
});
