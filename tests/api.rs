//! The Rust API, beyond the examples in its documentation.

use std::error::Error as _;
use std::io::{self, Write};

use cp2wcsp::{Cancellation, Data, ErrorKind, Format, Model, Options, Source};

fn read(text: &str, options: Options) -> Model {
    Model::read([Source::new("m.cp", text).unwrap()], options).unwrap()
}

fn with_library(library: &str) -> Options {
    let mut options = Options::default();
    options.libraries.push(Source::new("library", library).unwrap());
    options
}

fn three_variables(size: usize, constraints: &str) -> String {
    let values: Vec<_> = (0..size).map(|value| value.to_string()).collect();
    format!("m\nx {0}\nk 7\ny {0}\nz {0}\n{constraints}\n", values.join(" "))
}

#[test]
fn the_functions_in_memory_are_those_of_the_file() {
    let model = read(
        &three_variables(70, "x * y + z\nhard(z < k) # note\ny k 3\n5 7 -1\nk\nz x -1 salldiff var 2"),
        Options::default(),
    );
    let mut conversion = model.tabulate().unwrap();
    let mut wcsp = Vec::new();
    conversion.write(&mut wcsp).unwrap();

    let joined = |numbers: &[u32]| numbers.iter().map(|number| format!("{number} ")).collect::<String>();
    let mut text = format!("m 3 70 5 {}\n70 70 70\n", conversion.ub());
    for function in conversion.functions() {
        let (scope, rows) = (function.scope(), function.rows().unwrap());
        text += &format!("{} {}", scope.len(), joined(scope));
        text += &match function.default() {
            Some(default) => format!("{default} {}\n", function.row_count()),
            None => format!("-1 {} var 2\n", function.keyword().unwrap()),
        };
        for (tuple, cost) in rows.indexes.chunks(scope.len().max(1)).zip(rows.costs) {
            text += &format!("{}{cost}\n", joined(tuple));
        }
    }
    assert!(text.as_bytes() == wcsp);
    let origin = conversion.functions().nth(1).unwrap().origin();
    assert_eq!((origin.file, origin.line, origin.text), ("m.cp", 7, "hard(z < k)"));
    assert_eq!(conversion.variables().map(|variable| variable.name()).collect::<Vec<_>>(), ["x", "y", "z"]);
    assert_eq!(
        model.variables().map(|variable| variable.number()).collect::<Vec<_>>(),
        [Some(0), None, Some(1), Some(2)]
    );
}

#[test]
fn a_format_that_cannot_express_the_model_writes_nothing() {
    let model = read(&three_variables(2, "x y -1 wsum hard -1 == 1"), Options::default());
    let (mut conversion, mut output) = (model.tabulate().unwrap(), Vec::new());
    assert_eq!(conversion.write_as(Format::Cfn, &mut output).unwrap_err().kind(), ErrorKind::Invalid);
    assert!(output.is_empty() && conversion.write_as(Format::Wcsp, &mut output).is_ok());
}

#[test]
fn solutions_from_values_and_from_indexes() {
    let model = read("m\nx 5 3\nk 7\ny 1 2\nx * y\n", Options::default());
    let solution = model.solution([("y", 1), ("x", 3)]).unwrap();
    assert_eq!(solution, model.solution_from_indexes(&[1, 0]).unwrap());
    assert_eq!(model.explain(&solution).unwrap().total, 3);
    for (wrong, cause) in [
        (model.solution([("x", 3)]), "no value for `y`"),
        (model.solution([("x", 4)]), "4 is not in the domain of `x`"),
        (model.solution([("k", 7), ("k", 7)]), "`k` is given twice"),
        (model.solution([("w", 1)]), "no variable `w`"),
        (model.solution_from_indexes(&[0, 2]), "`y` has 2 values"),
        (model.solution_from_indexes(&[0]), "has 1 value, but the model has 2"),
    ] {
        let error = wrong.unwrap_err();
        assert!(error.kind() == ErrorKind::Argument && error.to_string().contains(cause), "{error}");
    }
}

/// Cancels, or else fails, at the first block.
struct Stopper(Option<Cancellation>, usize);

impl Write for Stopper {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.as_ref().ok_or(io::ErrorKind::StorageFull)?.cancel();
        self.1 += 1;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn every_phase_can_be_cancelled() {
    let options = Options::default();
    let (cancellation, text) = (options.cancellation.clone(), three_variables(60, "x * y + z"));
    let mut stopper = Stopper(Some(cancellation.clone()), 0);
    assert_eq!(read(&text, options.clone()).convert(&mut stopper).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(stopper.1, 1);
    assert_eq!(
        Model::read([Source::new("m", text).unwrap()], options.clone()).unwrap_err().kind(),
        ErrorKind::Cancelled
    );

    // This would take hours.
    cancellation.reset();
    let (progress, endless) =
        (options.progress.clone(), three_variables(4000, "hard(sin(x * y + z) < 1 - 1e-13)"));
    let model = read(&endless, options);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while progress.now().0 != cp2wcsp::Phase::Tabulating {
                std::thread::yield_now();
            }
            cancellation.cancel();
        });
        assert_eq!(model.tabulate().unwrap_err().kind(), ErrorKind::Cancelled);
    });
}

#[test]
fn errors_have_a_kind_and_a_source() {
    let io_kind = |error: &cp2wcsp::Error| error.source()?.downcast_ref::<io::Error>().map(io::Error::kind);
    let missing = Source::from_path("no such file").unwrap_err();
    assert_eq!((missing.kind(), io_kind(&missing)), (ErrorKind::Read, Some(io::ErrorKind::NotFound)));
    let full = read("m\n", Options::default()).convert(Stopper(None, 0)).unwrap_err();
    assert_eq!((full.kind(), io_kind(&full)), (ErrorKind::Write, Some(io::ErrorKind::StorageFull)));

    let mut options = with_library("function spin() { while (1) {} }");
    (options.max_rows, options.max_steps) = (5, 100);
    for (constraints, kind) in
        [("x + y", ErrorKind::Limit), ("spin()", ErrorKind::Limit), ("x / 2\nx + y", ErrorKind::Invalid)]
    {
        assert_eq!(
            read(&three_variables(4, constraints), options.clone()).tabulate().unwrap_err().kind(),
            kind
        );
    }
}

#[test]
fn a_program_supplies_data() {
    let convert = |text: &str, data: &[(&str, Data)]| {
        let mut options = Options::default();
        options.data = data.iter().map(|(name, data)| (name.to_string(), data.clone())).collect();
        let mut wcsp = Vec::new();
        Model::read([Source::new("m.cp", text)?], options)?.convert(&mut wcsp).map(|_| wcsp)
    };
    let expected = convert("m\nx 1 2 3\nx == 1 ? 7 : x == 2 ? 0 : 4\n", &[]).unwrap();
    let (three, prices) =
        (("n", Data::number(3.0).unwrap()), ("w", Data::array([3], [7.0, 0.0, 4.0]).unwrap()));
    let defined = "m\nn 2\nw[1..n] = 1 2\nx 1..n\nw[x]\n";
    assert_eq!(convert(defined, &[three.clone(), prices.clone()]).unwrap(), expected);
    assert_eq!(convert("m\nx 1..n\nw[x - 1]\n", &[three, prices.clone()]).unwrap(), expected);
    let error = convert(defined, &[prices]).unwrap_err().to_string();
    assert!(
        error.starts_with("m.cp:3:1: error: `w` has 2 elements here, but 3 numbers are given"),
        "{error}"
    );
    assert_eq!(Data::array([2, 2], [1.0]).unwrap_err().kind(), ErrorKind::Argument);
}

#[test]
fn a_large_file_is_the_same_on_any_number_of_threads() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("large.cp");
    let rows: String = (0..1_100_000).map(|row| format!("{} {} {row}\n", row / 1000, row % 1000)).collect();
    std::fs::write(&path, format!("m\nx 0..1099\ny 0..999\nx y 0\n{}", rows.trim_end())).unwrap();
    let text = |threads| format!("{:?}", Source::from_path_with_threads(&path, threads).unwrap());
    assert!(text(1) == text(2) && text(1) == text(64));
    std::fs::remove_file(path).unwrap();
}
