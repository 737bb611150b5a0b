//! The first step of the API: a model that has been read.

use std::io::Write;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::plans::Plans;
use super::{Arrays, Conversion, Expression, Grid, Statistics, Variable, bytecode, expression, grid, layout};
use crate::base::diagnostic::{Diagnostics, Report};
use crate::base::memory::Watch;
use crate::base::source::Source;
use crate::base::tuning::Tuning;
use crate::base::{Decimal, Decomposition, Error, InputFormat, Options};
use crate::costs;
use crate::cp;
use crate::flat::{Job, Policy, Record, Recovery, Target};
use crate::import;
use crate::lower::{Decomposed, linear};
use crate::problem::{Direction, Problem, Score};
use crate::review;
use crate::solution::{self, AnswerFile, Charge, Explanation, Item, Solution, Start};

/// A cp model with its libraries, or a network from a solver's file, read but not yet evaluated.
#[derive(Debug)]
pub struct Model {
    pub(super) problem: Arc<Problem>,
    pub(super) options: Options,
    pub(super) tuning: Tuning,
    #[doc(hidden)]
    pub policy: Policy,
    /// The warnings so far, and the errors of the constraints that are missing from the problem.
    pub(super) report: Report,
    /// The way to recover a solution is known once the model has been decomposed.
    pub(super) recovery: OnceLock<Recovery>,
    pub(super) read_time: Duration,
    pub(super) parse_time: Duration,
}

/// What a solution achieves at one priority. [`Model::priorities`] lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Priority {
    /// The number in its `priority` line.
    pub priority: i64,
    /// The objective of its lines alone, or else their cost.
    pub objective: Decimal,
    /// Whether more is better.
    pub is_maximized: bool,
}

/// See [`Decomposed`].
pub(super) struct Output {
    pub problem: Arc<Problem>,
    pub program: Option<linear::Builder>,
    pub record: Record,
}

impl Model {
    /// Reads `sources` as one text, and compiles the libraries of `options`. A network has one source: see [`Options::from`].
    ///
    /// ```
    /// use cp2wcsp::{Model, Options, Source};
    /// let mut options = Options::default();
    /// options.libraries.push(Source::new("mine.awk", "function twice(a) { return 2 * a }")?);
    /// let model = Model::read([Source::new("m.cp", "m\nx 1 2\ntwice(x)\n")?], options)?;
    /// assert_eq!(model.name(), "m");
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Invalid`] if the header, a variable or a library has a mistake. Those in the text of the
    /// constraints are then reported too, and otherwise when the model is used. [`Error::Argument`] if one of
    /// [`Options::defines`] replaces nothing.
    pub fn read(sources: impl IntoIterator<Item = Source>, options: Options) -> Result<Self, Error> {
        Self::read_tuned(sources, options, Tuning::default())
    }

    #[doc(hidden)]
    pub fn read_tuned(
        sources: impl IntoIterator<Item = Source>,
        options: Options,
        tuning: Tuning,
    ) -> Result<Self, Error> {
        let started = Instant::now();
        let places = |problem: &Problem| costs::places_needed(problem, &options, &tuning);
        let sources: Vec<_> = sources.into_iter().collect();
        let by_name =
            |first: &Source| options.from.unwrap_or_else(|| InputFormat::for_path(first.name().as_ref()));
        let cp::Reading { problem, report, parse_time } =
            match sources.first().map(by_name).unwrap_or_default() {
                InputFormat::Cp => {
                    let mut reading = cp::read(sources, &options, &tuning, places)?;
                    review::review(&reading.problem, &options, &tuning, &mut reading.report);
                    costs::count_in_units(&mut reading.problem, &options, &tuning, &mut reading.report);
                    reading
                }
                format => import::read(sources, format, &options, &tuning)?,
            };
        options.cancellation.check()?;
        Ok(Self {
            problem: Arc::new(problem),
            options,
            tuning,
            policy: Policy::default(),
            report,
            recovery: OnceLock::new(),
            read_time: started.elapsed(),
            parse_time,
        })
    }

    /// The options with which it is converted.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The same model, to be converted with other `options`. This is quick, as nothing is read again. So the libraries,
    /// their limits, the data and the upper bound stay as they were.
    ///
    /// ```
    /// # use cp2wcsp::{Decomposition, Model, Options, Source};
    /// let model = Model::read([Source::new("m.cp", "m\nx[1..4] 1..4\nhard(alldiff(x[1..4]))\n")?], Options::default())?;
    /// let mut options = model.options().clone();
    /// options.decompose = Some(Decomposition::Tables);
    /// assert_eq!(model.with_options(options).tabulate()?.functions().len(), 6);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn with_options(&self, options: Options) -> Self {
        Self {
            problem: self.problem.clone(),
            options,
            report: self.report.clone(),
            recovery: OnceLock::new(),
            ..*self
        }
    }

    /// Returns the warnings that reading has given. Those that take evaluating come with [`Self::tabulate`].
    ///
    /// # Errors
    /// [`Error::Invalid`] if the text of a constraint has a mistake.
    pub fn check(&self) -> Result<Diagnostics, Error> {
        self.report
            .clone()
            .finish(&self.problem.text, self.problem.outline.is_extended, self.options.strict)
            .map_err(Error::Invalid)
    }

    /// What is often meant in old models, but seldom in new ones. It is worth showing to someone who solves the model.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let model = Model::read([Source::new("m.cp", "m\nx 1 2\ny 1 2\nx < y\n")?], Options::default())?;
    /// assert!(model.notes().to_string().contains("costs 1 where it holds"));
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn notes(&self) -> Diagnostics {
        self.report.notes(&self.problem.text)
    }

    /// What is written for `target`, which without one is the model's own problem. The errors of the formulas that are split
    /// go to `report`.
    pub(super) fn output(
        &self,
        target: Option<Target>,
        report: &mut Report,
        watch: &Watch,
        dumps: bool,
    ) -> Result<Output, Error> {
        let (own, record) = (self.problem.clone(), Record::default());
        let needs_tables = target.is_none_or(|target| target.likes_tables);
        let too_many_values = own.outline.too_many_values.as_ref().filter(|_| needs_tables);
        if let Some(finding) = own.no_weights.as_ref().or(too_many_values) {
            report.error(finding.clone());
            return Ok(Output { problem: Arc::new(own.with_only(0..0)), program: None, record });
        }
        let Some(target) = target else { return Ok(Output { problem: own, program: None, record }) };
        let Decomposed { problem, program, mut record } =
            Job::new(&own, target, &self.options, self.policy, watch).run(dumps);
        self.check_watch(watch)?;
        report.absorb(std::mem::take(&mut record.report));
        if Some(target) == self.target() {
            _ = self.recovery.set(std::mem::take(&mut record.recovery));
        }
        Ok(Output { problem: Arc::new(problem), program, record })
    }

    /// Fails if the `watch` has stopped some work.
    pub(super) fn check_watch(&self, watch: &Watch) -> Result<(), Error> {
        self.options.cancellation.check()?;
        watch.shortage(self.problem.outline.name).map_or(Ok(()), |it| Err(it.into_error(&self.problem.text)))
    }

    pub(crate) fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }

    /// The same model, with a `problem` that has been made from its own.
    pub(crate) fn with_problem(&self, problem: Problem, options: Options) -> Self {
        Self { problem: Arc::new(problem), ..self.with_options(options) }
    }

    pub(super) fn target(&self) -> Option<Target> {
        Target::of(self.options.format, &self.options)
    }

    /// How to compute the variables that the output leaves free, if it may keep only the optimum.
    fn recovery(&self) -> Result<Option<&Recovery>, Error> {
        if self.options.optimum_only && self.recovery.get().is_none() {
            self.checked_output_problem(false)?;
        }
        Ok(self.recovery.get().filter(|_| self.options.optimum_only))
    }

    /// The problem that is written, for when nothing is to be tabulated.
    fn checked_output_problem(&self, dumps: bool) -> Result<(Arc<Problem>, Record), Error> {
        let mut report = self.report.clone();
        let watch = Watch::new(self.options.cancellation.clone());
        let Output { problem, record, .. } = self.output(self.target(), &mut report, &watch, dumps)?;
        self.options.cancellation.check()?;
        if report.has_errors() { Err(report.into_error(&problem.text)) } else { Ok((problem, record)) }
    }

    /// The problem's name, from the header.
    pub fn name(&self) -> &str {
        self.problem.name()
    }

    /// The name and the text of each file that it has been read from: its own, then its libraries, then its tables.
    pub fn sources(&self) -> impl Iterator<Item = (&str, String)> {
        self.problem.text.files()
    }

    /// For each table that it has taken data from, one line that says how. The wording may change between releases.
    pub fn readings(&self) -> impl Iterator<Item = &str> {
        self.problem.outline.readings.iter().map(String::as_str)
    }

    /// The upper bound that the header or the options give.
    pub fn ub(&self) -> Option<u64> {
        self.problem.ub
    }

    /// A cost as the model writes it. Everywhere else in this API, a cost is a whole number of the last decimal that the
    /// model's `precision` allows, as in wcsp.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let model = Model::read([Source::new("m.cp", "m\nprecision(2)\nx 1..3\nmaximize(x / 4)\n")?], Options::default())?;
    /// let cost = model.explain(&model.solution([("x", 2)])?)?.total;
    /// assert_eq!((cost, model.decimal(cost).to_string()), (25, "0.25".to_owned()));
    /// assert_eq!(model.objective(cost).unwrap().to_string(), "0.50");
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn decimal(&self, cost: u64) -> Decimal {
        Decimal::new(cost, self.problem.places())
    }

    /// The total cost of a solution that has this `score`. Gives `None` if the model has priorities that are too large to be
    /// weighted.
    pub fn cost(&self, score: impl Into<Score>) -> Option<Decimal> {
        self.problem.has_total().then(|| self.decimal(score.into().first()))
    }

    /// What an `item` of an explanation costs, unless it is broken or not checked.
    pub fn cost_of(&self, item: &Item) -> Option<Decimal> {
        let Charge::Cost(cost) = item.charge else { return None };
        Some(Decimal::new(cost, self.problem.precision_of(item.origin).places))
    }

    /// What a solution with this `score` achieves at each goal.
    fn levels(&self, score: Score) -> impl Iterator<Item = Priority> {
        self.problem.goals.iter().zip(self.problem.shares(&score)).map(|(goal, share)| Priority {
            priority: goal.priority,
            objective: Decimal::new(goal.value(share), goal.places.unwrap_or(self.problem.places())),
            is_maximized: goal.direction == Some(Direction::Maximize),
        })
    }

    /// The objective of a solution that has this `score` or cost. With priorities it is that of the highest. Gives `None`
    /// unless the model has those, `minimize` or `maximize`.
    pub fn objective(&self, score: impl Into<Score>) -> Option<Decimal> {
        let has_one =
            self.problem.goals[0].direction.is_some() || !self.problem.outline.priorities.is_empty();
        Some(self.levels(score.into()).next().filter(|_| has_one)?.objective)
    }

    /// What a solution that has this `score` or cost achieves at each priority, the highest first. It is empty unless the model has
    /// a `priority` line.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("m.cp", "m\nx 1..3\nminimize(x)\npriority(1)\nmaximize(x % 2)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let priorities = model.priorities(model.explain(&model.solution([("x", 3)])?)?.total);
    /// assert_eq!(priorities.iter().map(|it| it.objective.units()).collect::<Vec<_>>(), [1, 3]);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn priorities(&self, score: impl Into<Score>) -> Vec<Priority> {
        self.levels(score.into()).filter(|_| !self.problem.outline.priorities.is_empty()).collect()
    }

    /// How far a solution of this `score` or cost may be from the best, given a lower `bound`: the distance between their
    /// objectives, or else their costs, as a fraction of the larger magnitude. With priorities, it is that of the highest that differs.
    pub fn gap(&self, score: impl Into<Score>, bound: impl Into<Score>) -> f64 {
        let score = score.into();
        let [found, bound] =
            [score.clone(), bound.into().min(score)].map(|it| self.levels(it).map(|it| it.objective.units()));
        let Some((found, bound)) = found.zip(bound).find(|(a, b)| a != b) else { return 0.0 };
        found.abs_diff(bound) as f64 / found.abs().max(bound.abs()).max(1) as f64
    }

    /// The variables and constants, in order of definition.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let x = model.variables().next().unwrap();
    /// assert_eq!((x.name(), x.values().collect::<Vec<_>>()), ("x", vec![1, 2]));
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable<'_>> {
        let variables = &self.problem.variables;
        variables.ids().map(|id| Variable::new(variables, id))
    }

    /// Whether a value or a subscript may have a name: that of a member, a time or a date.
    pub(crate) fn has_labels(&self) -> bool {
        !self.problem.outline.symbols.sets.is_empty()
    }

    /// The name of each set, and its members.
    pub fn sets(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.problem.outline.symbols.sets.iter().map(|(_, set)| (&set.name[..], &set.members[..]))
    }

    /// Evaluates every constraint, which finds every mistake in the model.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// assert_eq!(model.tabulate()?.ub(), 6);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Invalid`] if a constraint has a mistake or exceeds a limit, or the format cannot express it.
    /// [`Error::Cancelled`].
    pub fn tabulate(&self) -> Result<Conversion<'_>, Error> {
        Conversion::new(self, self.options.format)
    }

    /// [`Self::tabulate`] and [`Conversion::write`] in one, for when the warnings do not matter.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let mut wcsp = Vec::new();
    /// model.convert(&mut wcsp)?;
    /// assert_eq!(wcsp, b"pair 2 2 1 6\n2 2\n2 0 1 5 1\n0 1 0\n");
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for those two.
    pub fn convert(&self, writer: impl Write) -> Result<Statistics, Error> {
        let mut conversion = self.tabulate()?;
        conversion.write(writer)?;
        Ok(conversion.statistics())
    }

    /// Writes each formula's bytecode, for people to read. Its form may change in any release.
    ///
    /// # Errors
    /// [`Error::Invalid`], before anything is written, if a constraint has a mistake that shows without
    /// evaluating it, and [`Error::Write`].
    pub fn write_bytecode(&self, writer: impl Write) -> Result<(), Error> {
        bytecode::write(&self.checked_output_problem(false)?.0, &self.tuning, writer).map_err(Error::Write)
    }

    /// Writes the flat form after each pass of [`Options::decompose`], or of [`Decomposition::Tables`] if that is not set,
    /// for people to read. Its form may change in any release.
    ///
    /// # Errors
    /// As for [`Self::write_bytecode`].
    pub fn write_flat(&self, mut writer: impl Write) -> Result<(), Error> {
        let decompose = self.options.decompose.or(Some(Decomposition::Tables));
        let (_, record) =
            self.with_options(Options { decompose, ..self.options.clone() }).checked_output_problem(true)?;
        writer.write_all(record.dump.unwrap_or_default().as_bytes()).map_err(Error::Write)
    }

    /// Reads the solutions in toulbar2's log or solution file, in a file of `name value` lines, or in JSON, CSV or a workbook as the
    /// commands write them. If [`Options::format`] is lp, cpsat or wcnf, it reads the answers of that format's solvers too.
    /// There is at least one. The values of auxiliary variables are left out. With [`Options::optimum_only`], those of
    /// free variables are computed, and each cost is the model's own.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let log = Source::new("log", "New solution: 0 (0 backtracks)\n 0 1\n")?;
    /// let solution = &model.read_solutions(log)?[0];
    /// assert_eq!(model.values(solution).collect::<Vec<_>>(), [("x", 1), ("y", 2)]);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Invalid`] if there is none, or one does not fit the model.
    pub fn read_solutions(&self, file: impl Into<AnswerFile>) -> Result<Vec<Solution>, Error> {
        let (written, _) = if self.options.decomposition().is_some() {
            self.checked_output_problem(false)?
        } else {
            (self.problem.clone(), Record::default())
        };
        solution::read(&self.problem, &written, self.recovery()?, self.options.format, file.into())
    }

    /// Makes a solution from the name and value of each variable. Constants may be left out, and a subscript may be a member of a set.
    ///
    /// # Errors
    /// [`Error::Argument`] if a name or a value is not the model's, or a variable is missing or given twice.
    pub fn solution<Name: AsRef<str>>(
        &self,
        values: impl IntoIterator<Item = (Name, i64)>,
    ) -> Result<Solution, Error> {
        Solution::from_values(&self.problem, values).map_err(Error::Argument)
    }

    /// The value of a `variable` that a `member` of a set stands for.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("m.cp", "m\nday = {Mon, Tue}\nduty = {off, on}\nx[day] duty\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let start = model.start([("x[Mon]", model.number("x[Mon]", "on")?)])?;
    /// assert_eq!(start.notes(), ["the start has no value for `x[2]`"]);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Argument`] if the model has no such variable or member.
    pub fn number(&self, variable: &str, member: &str) -> Result<i64, Error> {
        solution::number_of(&self.problem, variable, member).map_err(Error::Argument)
    }

    /// Like [`Self::solution`], for values from which a search is to begin. They may leave variables out, or break the model.
    ///
    /// # Errors
    /// [`Error::Argument`] if a name is not the model's, and otherwise as for [`Self::explain`].
    pub fn start<Name: AsRef<str>>(
        &self,
        values: impl IntoIterator<Item = (Name, i64)>,
    ) -> Result<Start, Error> {
        self.check_constraints()?;
        solution::start(&self.problem, values)
    }

    /// The same from a file in any form that [`Self::read_solutions`] reads.
    ///
    /// # Errors
    /// [`Error::Invalid`] if it has no solution, or a variable that is not the model's, and as for [`Self::explain`].
    pub fn read_start(&self, file: impl Into<AnswerFile>) -> Result<Start, Error> {
        self.check_constraints()?;
        solution::read_start(&self.problem, file.into())
    }

    fn check_constraints(&self) -> Result<(), Error> {
        if self.report.has_errors() {
            Err(self.report.clone().into_error(&self.problem.text))
        } else {
            Ok(())
        }
    }

    /// Makes a solution from the index of each variable's value, by [number](Variable::number), as solvers give them.
    /// With [`Options::decompose`], those of auxiliary variables may follow, and are ignored. With
    /// [`Options::optimum_only`], those of free variables are computed.
    ///
    /// # Errors
    /// [`Error::Argument`] if an index is out of range, or there are too few or too many.
    pub fn solution_from_indexes(&self, indexes: &[u32]) -> Result<Solution, Error> {
        let own = self.problem.variables.indexed().len();
        let indexes =
            indexes.get(..own).filter(|_| self.options.decomposition().is_some()).unwrap_or(indexes);
        let solution = Solution::from_indexes(&self.problem.variables, indexes).map_err(Error::Argument)?;
        Ok(solution.recovered(&self.problem, self.recovery()?))
    }

    /// The name and value of each variable and constant in `solution`, in order of definition.
    ///
    /// # Panics
    /// If `solution` was read for a model with other variables.
    pub fn values<'a>(&'a self, solution: &'a Solution) -> impl Iterator<Item = (&'a str, i64)> {
        solution.values(&self.problem)
    }

    /// The same values by array, with their names.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("m.cp", "m\nday = {Mon, Tue}\nduty = {off, on}\nx[day] duty\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let solution = model.solution([("x[1]", 2), ("x[2]", 1)])?;
    /// assert_eq!(model.grids(&solution)[0].to_string(), "x\nMon  on\nTue  off\n");
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Panics
    /// If `solution` was read for a model with other variables.
    pub fn grids<'a>(&'a self, solution: &'a Solution) -> Vec<Grid<'a>> {
        grid::grids(&self.problem, solution)
    }

    /// The values of the names that the model gives to expressions.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let model = Model::read([Source::new("m.cp", "m\nx 1..9\nhalf = x / 2\n")?], Options::default())?;
    /// assert_eq!(model.expressions(&model.solution([("x", 3)])?)[0].values[0].number, 1.5);
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Panics
    /// If `solution` was read for a model with other variables.
    pub fn expressions(&self, solution: &Solution) -> Vec<Expression<'_>> {
        expression::expressions(&self.problem, solution)
    }

    /// The variables and expressions of `solution` as tables for people, and the visits of each circuit, with an empty line before each.
    ///
    /// # Panics
    /// If `solution` was read for a model with other variables.
    pub fn tables(&self, solution: &Solution) -> String {
        let (arrays, tours) = (Arrays::of(self, solution), Plans::of(&self.problem, solution).tours);
        let tables = layout::tables(&arrays.layouts()).into_iter().map(|table| format!("\n{table}"));
        tables.chain(tours.iter().map(|tour| format!("\n{tour}"))).collect()
    }

    /// Evaluates each constraint on `solution` alone.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
    /// let model = Model::read([source], Options::default())?;
    /// let explanation = model.explain(&model.solution([("x", 2), ("y", 1)])?)?;
    /// assert_eq!((explanation.total, explanation.items[0].line), (5, 4));
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Invalid`] if a constraint has a mistake, or is an error on this solution.
    ///
    /// # Panics
    /// If `solution` was read for a model with other variables.
    pub fn explain(&self, solution: &Solution) -> Result<Explanation, Error> {
        self.check_constraints()?;
        solution::explain(&self.problem, solution)
    }

    /// Like [`Self::explain`], without the items that only cost something.
    pub(crate) fn judge(&self, solution: &Solution) -> Result<Explanation, Error> {
        self.check_constraints()?;
        solution::judge(&self.problem, solution)
    }

    /// The cost of a solution that has this `explanation`, and that the solver says costs `claimed`. With
    /// [`Options::optimum_only`], the solver may say more than the model.
    ///
    /// # Errors
    /// [`Error::Argument`] if the model forbids the solution, or contradicts the solver.
    pub fn confirm(&self, explanation: &Explanation, claimed: Option<u64>) -> Result<u64, Error> {
        explanation.confirm(&self.problem, claimed, self.options.optimum_only).map_err(Error::Argument)
    }
}
