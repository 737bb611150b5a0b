//! Tries everything that the API offers on one input. The mutation tests and the fuzz targets share this.

use std::collections::HashMap;
use std::io::sink;
use std::num::NonZeroUsize;

use cp2wcsp::{Conversion, Data, Decomposition, Error, Format, Model, Options, Solution, Source};

/// Returns whether the model converts. Panics on anything but a consistent result or a located error.
/// A `table` is the data `w`.
pub fn exercise(model: &[u8], library: &[u8], table: Option<&[u8]>, variant: usize) -> bool {
    exercise_files(("model", model), library, table.map(|table| ("table", table)), variant)
}

/// The same for files with names, which tell their formats. `.numbers` stands for `[numbers]`.
pub fn exercise_files(
    model: (&str, &[u8]),
    library: &[u8],
    table: Option<(&str, &[u8])>,
    variant: usize,
) -> bool {
    let mut options = Options::default();
    options.jobs = NonZeroUsize::new(1);
    options.format = if variant.is_multiple_of(2) { Format::Wcsp } else { Format::Cfn };
    options.share = variant.is_multiple_of(3);
    options.decompose =
        [Some(Decomposition::Tables), Some(Decomposition::Native)].get(variant % 5).copied().flatten();
    // Low limits keep each run short.
    (options.max_tuples, options.max_rows) = (100_000, 20_000);
    options.max_expansion = 2000;
    (options.max_steps, options.max_library_memory) = (100_000, 1 << 20);

    let mut has_state = false;
    let outcome = Source::new("library", library).and_then(|library| {
        options.libraries.push(library);
        if let Some((name, table)) = table {
            let data = Data::table(Source::new(name, table)?);
            let data = if name.ends_with(".numbers") { data.columns(["numbers"]) } else { data };
            options.data.push(("w".to_owned(), data));
        }
        let model = Model::read([Source::new(model.0, model.1)?], options)?;
        has_state = may_have_state(&model);
        let solutions = some_solutions(&model);
        for solution in &solutions {
            _ = model.explain(solution);
            let tables = model.tables(solution);
            assert!(model.expressions(solution).iter().all(|expression| tables.contains(expression.name)));
            let grids = model.grids(solution);
            assert!(grids.iter().all(|grid| grid.to_string().starts_with(grid.name)));
            assert_eq!(grids.iter().map(|grid| grid.cells.len()).sum::<usize>(), model.variables().len());
        }
        let mut conversion = model.tabulate()?;
        conversion.write(sink())?;
        assert_eq!(solutions.len(), 3, "a model that converts has its solutions read");
        let mut other = model.options().clone();
        other.format = [Format::Cpsat, Format::Lp, Format::Wcnf][variant % 3];
        other.optimum_only = variant.is_multiple_of(7);
        let written = model.with_options(other).convert(sink());
        assert!(matches!(written, Ok(_) | Err(Error::Invalid(_))), "{written:?}");
        let mut other = model.options().clone();
        other.optimum_only = true;
        let written = model.with_options(other).convert(sink());
        assert!(matches!(written, Ok(_) | Err(Error::Invalid(_))), "{written:?}");
        if !has_state {
            for solution in &solutions {
                check_cost(&model, &conversion, solution);
            }
        }
        Ok(())
    });
    match &outcome {
        Ok(()) | Err(Error::Read { .. }) => {}
        Err(Error::Invalid(errors)) => {
            let text = errors.to_string();
            assert!(errors.iter().all(|error| error.line() > 0), "{text}");
            assert!(has_state || !text.contains("evaluated again"), "the evaluators disagree: {text}");
        }
        Err(other) => panic!("{other}"),
    }
    outcome.is_ok()
}

/// Whether a function that the model calls writes to a global or an array, and so may depend on earlier calls.
fn may_have_state(model: &Model) -> bool {
    let mut listing = Vec::new();
    if model.write_bytecode(&mut listing).is_err() {
        return true;
    }
    let listing = String::from_utf8_lossy(&listing);
    let library_code = listing.split_once("\nfunction ").map_or("", |(_, code)| code);
    [": global", "= StoreGlobal", "= Set ", "= Get ", "= Delete ", "= Clear ", "= Function(Split"]
        .iter()
        .any(|write| library_code.contains(write))
}

/// Takes every variable's first value, its last, and a mixture. Each goes through a solver's log.
fn some_solutions(model: &Model) -> Vec<Solution> {
    let variables = model.variables().filter(|variable| variable.number().is_some());
    let sizes: Vec<_> = variables.map(|variable| variable.values().len()).collect();
    let choices: [fn(usize, usize) -> usize; 3] =
        [|_, _| 0, |_, size| size - 1, |at, size| (7 * at + 1) % size];
    let mut solutions = Vec::new();
    for choose in choices {
        let indexes: String = (0..).zip(&sizes).map(|(at, &size)| format!(" {}", choose(at, size))).collect();
        let log = Source::new("log", format!("New solution: 0\n{indexes}\n")).unwrap();
        solutions.extend(model.read_solutions(log).unwrap_or_default());
    }
    solutions
}

/// Compares the explanation, which walks each formula's tree, with the tables that the VM has made.
fn check_cost(model: &Model, conversion: &Conversion, solution: &Solution) {
    let explanation = model.explain(solution).expect("a model that converts can be explained");
    let mut indexes = Vec::new();
    for (variable, (_, value)) in model.variables().zip(model.values(solution)) {
        if variable.number().is_some() {
            indexes.push(variable.values().position(|other| other == value).unwrap() as u32);
        }
    }
    let Some(totals) = extensions(conversion, indexes) else { return };
    let expected = (!explanation.is_forbidden()).then_some(explanation.total);
    assert_eq!(totals, expected.as_slice(), "{explanation:?}");
}

/// The cost of each allowed assignment of the output's variables that starts with `indexes`. Gives `None` if the output
/// has a keyword function, or the search is too long.
fn extensions(conversion: &Conversion, mut indexes: Vec<u32>) -> Option<Vec<u64>> {
    const MAX_STEPS: usize = 200_000;
    let sizes: Vec<_> = conversion.variables().map(|variable| variable.values().len() as u32).collect();
    // Each function is paid once this many variables have values.
    let mut due = vec![Vec::new(); sizes.len() + 1];
    for function in conversion.functions() {
        let (scope, default, rows) = (function.scope(), function.default()?, function.rows().unwrap());
        let tuples =
            (0..rows.costs.len()).map(|row| rows.indexes[row * scope.len()..][..scope.len()].to_vec());
        let costs: HashMap<_, _> = tuples.zip(rows.costs.iter().copied()).collect();
        let known_at = scope.iter().map(|&variable| variable as usize + 1).fold(indexes.len(), usize::max);
        due[known_at].push((scope, default, costs));
    }
    let (given, mut totals, mut found) = (indexes.len(), vec![0_u64], Vec::new());
    for _ in 0..MAX_STEPS {
        let total = due[indexes.len()].iter().fold(
            totals[indexes.len() - given],
            |total, (scope, default, costs)| {
                let tuple: Vec<_> = scope.iter().map(|&variable| indexes[variable as usize]).collect();
                total.saturating_add(*costs.get(&tuple).unwrap_or(default))
            },
        );
        if total < conversion.ub() && indexes.len() < sizes.len() {
            indexes.push(0);
            totals.push(total);
            continue;
        }
        found.extend((total < conversion.ub()).then_some(total));
        while indexes.len() > given && indexes[indexes.len() - 1] + 1 == sizes[indexes.len() - 1] {
            indexes.pop();
            totals.pop();
        }
        match indexes[given..].last_mut() {
            Some(last) => *last += 1,
            None => return Some(found),
        }
    }
    None
}
