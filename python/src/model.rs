//! A model that has been read, and all that can be done with it.

use std::fs::File;
use std::path::PathBuf;

use cp2wcsp::{
    AnswerFile, Cancellation, Charge, Conversion, Decomposition, Error, Format, Options, Request, Variable,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::answer::{Answer, Figures, Number, figures};
use crate::errors::{self, Details, exception};
use crate::functions::{self, Place};
use crate::inputs::{Input, Settings, sources};
use crate::solving::{Given, Search, Start};
use crate::task::{self, Callback, Caller};

/// The room that a network gets above its upper bound, for the costs that its user adds.
const HEADROOM: u64 = 1_000_000_000_000;

#[pyclass(frozen, module = "cp2wcsp._native")]
pub struct Model(cp2wcsp::Model);

/// How to convert, and where the warnings go.
#[derive(FromPyObject)]
pub struct ConvertOptions {
    /// "best" is the best that the solver reads.
    decompose: Option<String>,
    optimum_only: bool,
    seconds: Option<f64>,
    pub warn: Callback,
}

impl ConvertOptions {
    /// Each call has a cancellation of its own, so that several threads can use one model.
    pub fn apply(&self, mut options: Options) -> PyResult<Options> {
        let modes = [
            ("none", None),
            ("tables", Some(Decomposition::Tables)),
            ("native", Some(Decomposition::Native)),
            ("best", Some(Decomposition::Native)),
        ];
        options.decompose = choice("decompose", self.decompose.as_deref().unwrap_or("none"), modes)?;
        options.optimum_only = self.optimum_only && self.decompose.as_deref() != Some("none");
        options.cancellation = Cancellation::default();
        Ok(options)
    }
}

/// The name and the values of a variable.
type Domain = (String, Vec<i64>);

/// A constraint that is not free: where it is, its cost if it has one, and whether it is broken.
type Item = (Place, Option<Number>, bool);

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, inputs: Vec<Input>, settings: Settings) -> PyResult<Self> {
        let cancellation = Cancellation::default();
        let own = cancellation.clone();
        let read = move |_: &Caller| {
            let mut options = settings.into_options()?;
            options.cancellation = own;
            cp2wcsp::Model::read(sources(inputs, options.threads())?, options)
        };
        task::run(py, &cancellation, None, read).map(Self)
    }

    fn check(&self) -> PyResult<Vec<(String, Details)>> {
        self.0.check().map(|warnings| errors::warnings(&warnings)).map_err(exception)
    }

    fn notes(&self) -> Vec<(String, Details)> {
        errors::warnings(&self.0.notes())
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn places(&self) -> u8 {
        self.0.decimal(0).places()
    }

    fn ub(&self) -> Option<Number> {
        self.0.ub().map(|ub| self.0.decimal(ub).into())
    }

    fn names(&self) -> Vec<&str> {
        self.0.variables().map(|variable| variable.name()).collect()
    }

    fn sources(&self) -> Vec<(&str, String)> {
        self.0.sources().collect()
    }

    fn readings(&self) -> Vec<&str> {
        self.0.readings().collect()
    }

    fn sets(&self) -> Vec<(&str, &[String])> {
        self.0.sets().collect()
    }

    fn number(&self, variable: &str, member: &str) -> PyResult<i64> {
        self.0.number(variable, member).map_err(exception)
    }

    /// The values of the best solution in a file, from a solver that has read this `format`.
    fn read_solution(
        &self,
        py: Python,
        how: ConvertOptions,
        path: PathBuf,
        format: &str,
    ) -> PyResult<Vec<i64>> {
        let mut options = self.options(&how)?;
        options.format = output_format(format)?;
        let model = self.0.with_options(options);
        let solutions =
            py.detach(|| model.read_solutions(AnswerFile::from_path(path)?)).map_err(exception)?;
        let best = solutions.iter().min_by_key(|solution| solution.cost()).expect("there is at least one");
        Ok(self.0.values(best).map(|(_, value)| value).collect())
    }

    /// The answer that has these `values`, which the model must allow.
    fn confirm(&self, py: Python, values: Vec<(String, i64)>) -> PyResult<Answer> {
        let model = self.0.with_options(self.0.options().clone());
        py.detach(|| Answer::of_one(model, self.0.solution(values)?)).map_err(exception)
    }

    /// The figures of a conversion that is written nowhere, as JSON.
    fn stats(&self, py: Python, how: ConvertOptions, format: &str, share: bool) -> PyResult<String> {
        let mut options = self.options(&how)?;
        (options.format, options.share) = (output_format(format)?, share);
        self.convert(py, options, how, |_, mut conversion, _| {
            conversion.write(std::io::sink()).map(|()| conversion.figures().to_json())
        })
    }

    fn start(&self, py: Python, given: Given) -> PyResult<Start> {
        let read = || match given {
            Given::Values(values) => self.0.start(values),
            Given::File(path) => self.0.read_start(AnswerFile::from_path(path)?),
        };
        py.detach(read).map(Start).map_err(exception)
    }

    fn variables(&self) -> Vec<Domain> {
        self.0.variables().map(name_and_values).collect()
    }

    /// Returns the items, what their total says, and whether the values are forbidden.
    fn explain(&self, py: Python, values: Vec<(String, i64)>) -> PyResult<(Vec<Item>, Figures, bool)> {
        let explanation = py.detach(|| self.0.explain(&self.0.solution(values)?)).map_err(exception)?;
        let (total, is_forbidden) = (figures(&self.0, &explanation.score), explanation.is_forbidden());
        let item = |item: cp2wcsp::Item| {
            let (cost, is_broken) = (self.0.cost_of(&item).map(Number::from), item.charge == Charge::Broken);
            ((item.file, item.line, item.text, item.indexes, item.members), cost, is_broken)
        };
        Ok((explanation.items.into_iter().map(item).collect(), total, is_forbidden))
    }

    fn write(
        &self,
        py: Python,
        how: ConvertOptions,
        path: PathBuf,
        format: Option<&str>,
        share: bool,
    ) -> PyResult<()> {
        let mut options = self.options(&how)?;
        options.format = format.map_or_else(|| Format::for_path(&path).map_err(exception), output_format)?;
        options.share = share;
        self.convert(py, options, how, move |_, mut conversion, caller| {
            caller.insist();
            conversion.write_to_path(&path)
        })
    }

    /// Returns the variables and the upper bound.
    fn functions(&self, py: Python, how: ConvertOptions, add: Callback) -> PyResult<(Vec<Domain>, u64)> {
        self.convert(py, self.options(&how)?, how, move |_, conversion, caller| {
            functions::list(&conversion, caller, &add)?;
            Ok((conversion.variables().map(name_and_values).collect(), conversion.ub()))
        })
    }

    /// Loads a network by whichever is faster. Either `start` gets the variables and the upper bound, and `add` the tables
    /// as arrays, or the problem is written to `path`, and `start` gets only the variables.
    fn load(
        &self,
        py: Python,
        how: ConvertOptions,
        path: PathBuf,
        start: Callback,
        add: Callback,
    ) -> PyResult<()> {
        let mut options = self.options(&how)?;
        options.share = true;
        self.convert(py, options, how, move |_, mut conversion, caller| {
            let variables: Vec<_> = conversion.variables().map(name_and_values).collect();
            if let Some(shapes) = functions::by_shape(&conversion) {
                let ub = conversion.ub();
                caller.ask(&start, move |start| start.call1((variables, ub)).map(drop))?;
                return functions::send_arrays(shapes, caller, &add);
            }
            conversion.raise_forbidden_cost(conversion.ub() + HEADROOM);
            conversion.write(File::create(path).map_err(Error::Write)?)?;
            caller.ask(&start, move |start| start.call1((variables, None::<u64>)).map(drop))
        })
    }

    fn solve(&self, py: Python, how: ConvertOptions, search: Search) -> PyResult<Answer> {
        let mut options = self.options(&how)?;
        let request = Request {
            decompose: (how.decompose.as_deref() != Some("best")).then_some(options.decompose),
            optimum_only: (!how.optimum_only).then_some(false),
            ..Request::default()
        };
        let wanted = search.options(py, request)?;
        options.optimum_only = request.is_optimum_only(&wanted);
        let (cancellation, model) = (options.cancellation.clone(), self.0.with_options(options));
        task::run(py, &cancellation, how.seconds, move |caller| search.run(model, wanted, &how.warn, caller))
    }

    /// The value of each variable and constant, given the indexes from a solver that has read such a conversion.
    fn values(&self, py: Python, how: ConvertOptions, indexes: Vec<u32>) -> PyResult<Vec<i64>> {
        let model = self.0.with_options(self.options(&how)?);
        task::run(py, &model.options().cancellation.clone(), None, move |_| {
            let own = model.variables().filter_map(|variable| variable.number()).count();
            let solution = model.solution_from_indexes(&indexes[..own.min(indexes.len())])?;
            Ok(model.values(&solution).map(|(_, value)| value).collect())
        })
    }
}

impl Model {
    fn options(&self, how: &ConvertOptions) -> PyResult<Options> {
        how.apply(self.0.options().clone())
    }

    fn convert<R: Send + 'static>(
        &self,
        py: Python,
        options: Options,
        how: ConvertOptions,
        work: impl FnOnce(&cp2wcsp::Model, Conversion, &Caller) -> Result<R, Error> + Send + 'static,
    ) -> PyResult<R> {
        let (cancellation, model) = (options.cancellation.clone(), self.0.with_options(options));
        task::run(py, &cancellation, how.seconds, move |caller| {
            let conversion = model.tabulate()?;
            let warnings = errors::warnings(conversion.warnings());
            caller.ask(&how.warn, move |warn| warn.call1((warnings,)).map(drop))?;
            work(&model, conversion, caller)
        })
    }
}

fn name_and_values(variable: Variable) -> Domain {
    (variable.name().to_owned(), variable.values().collect())
}

pub fn output_format(name: &str) -> PyResult<Format> {
    let formats = [
        ("wcsp", Format::Wcsp),
        ("cfn", Format::Cfn),
        ("cpsat", Format::Cpsat),
        ("lp", Format::Lp),
        ("wcnf", Format::Wcnf),
        ("cp", Format::Cp),
    ];
    choice("format", name, formats)
}

pub fn choice<T: Copy, const N: usize>(what: &str, name: &str, choices: [(&str, T); N]) -> PyResult<T> {
    let refuse = || {
        PyValueError::new_err(format!(
            "{what} must be one of {:?}, not {name:?}",
            choices.map(|(name, _)| name)
        ))
    };
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(refuse)
}
