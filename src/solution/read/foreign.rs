//! Reads the answers of the solvers that take `lp`, `cpsat` and `wcnf`. In each of those files, the model's variables come first.

use foldhash::HashMap;

use super::{Reader, SAME_MODEL, Solution};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::base::{Decimal, Format};
use crate::cp::words;
use crate::output::{LP_AUXILIARY, LP_ONE, LpNames};
use crate::problem::{Direction, VariableId};
use crate::solution::assignment::{index_of, wrong_length};
use crate::solution::explain;

/// A value within this of a whole number is that number. GLPK has the widest tolerance.
const TOLERANCE: f64 = 1e-5;

/// What a file says: each variable's index, and perhaps the objective, with where that stands.
type Found = (Vec<u32>, Option<Span>);

impl Reader<'_> {
    fn words_of(&self, line: Span) -> smallvec::SmallVec<[Span; 6]> {
        words(self.text, line).collect()
    }

    /// Fails if the file is plainly the answer to another format than wcsp or cfn.
    pub(super) fn refuse_foreign(&self) -> Result<(), Finding> {
        let has_v = self.problem.variables.named("v").is_some() || self.problem.name() == "v";
        for &line in &self.lines {
            let written = self.text[line].trim_start();
            let starts = |starts: &[&str]| starts.iter().any(|start| written.starts_with(start));
            let format = match written.as_bytes().first() {
                Some(b'M' | b's') if starts(&["Model status", "solution status:", "s mip "]) => "lp",
                Some(b's') if starts(&["status: ", "solution: "]) => "cpsat",
                Some(b's') if starts(&["s OPTIMUM", "s SATISFIABLE", "s UNSATISFIABLE"]) => "wcnf",
                Some(b'v')
                    if starts(&["v "])
                        && !has_v
                        && self.words_of(line)[1..].iter().all(|&it| is_digits(&self.text[it])) =>
                {
                    "wcnf"
                }
                _ if written.starts_with(LP_ONE)
                    || line == self.lines[0] && written.contains(" - objective value ") =>
                {
                    "lp"
                }
                _ => continue,
            };
            return Err(Finding::new(
                line,
                format!("this is a solver's answer to a file in the format {format}"),
            )
            .help(format!("give solution2cp --format {format}")));
        }
        Ok(())
    }

    /// It has a cost if the model allows it.
    pub(super) fn foreign(&self, format: Format) -> Result<Solution, Finding> {
        let (indexes, objective) = match format {
            Format::Lp => self.lp()?,
            Format::Cpsat => self.cp_sat()?,
            _ => self.max_sat()?,
        };
        let solution = Solution { indexes, score: None }.recovered(self.problem, self.recovery);
        let Some(total) =
            explain(self.problem, &solution).ok().filter(|it| !it.is_forbidden()).map(|it| it.total)
        else {
            return Ok(solution);
        };
        let (sign, own) = match *self.problem.goals {
            _ if format == Format::Wcnf => (1.0, Decimal::new(total, 0)),
            [goal] => {
                let sign = if goal.direction == Some(Direction::Maximize) { -1.0 } else { 1.0 };
                (sign, Decimal::new(goal.value(total), self.problem.places()))
            }
            _ => (1.0, Decimal::new(total, self.problem.places())),
        };
        // Auxiliaries that are not at their best make the solver's objective worse than the model's, but never better.
        let is_better = |claimed: f64| sign * (own.to_f64() - claimed) > 1e-3 * claimed.abs().max(1.0);
        match objective.filter(|&word| self.text[word].parse().is_ok_and(is_better)) {
            Some(word) => {
                Err(Finding::new(word, format!("the model gives these values {own}, and not this"))
                    .help(SAME_MODEL))
            }
            None => Ok(solution.costing(total)),
        }
    }

    fn has_none(&self, line: Span) -> Finding {
        Finding::new(line, "there is no solution in this file: the solver has found none")
    }

    fn is_not(&self, what: &str) -> Finding {
        Finding::new(self.lines[0], "there is no solution in this file").help(format!("give {what}"))
    }

    /// The index of the value that a `word` gives the variable `id`.
    fn index_at(&self, id: VariableId, word: Span) -> Result<u32, Finding> {
        let written = &self.text[word];
        let rounded = || {
            written
                .parse::<f64>()
                .ok()
                .filter(|it| (it - it.round()).abs() <= TOLERANCE)
                .map(|it| it.round() as i64)
        };
        let value = written.parse().ok().or_else(rounded).ok_or_else(|| {
            Finding::new(word, format!("{} is not a whole number", quote(written)))
                .help("have the solver solve the integer program, and not its relaxation")
        })?;
        index_of(&self.problem.variables, id, value)
            .map_err(|cause| Finding::new(word, cause).help(SAME_MODEL))
    }

    /// The indexes for one value after another. Any beyond the model's variables are those of auxiliaries.
    fn in_order(&self, values: &[Span]) -> Result<Vec<u32>, Finding> {
        let variables = &self.problem.variables;
        if values.len() < variables.indexed().len() {
            return Err(Finding::new(
                *values.last().unwrap_or(&self.lines[0]),
                wrong_length(variables, values.len()),
            )
            .help(SAME_MODEL));
        }
        variables.indexed().iter().zip(values).map(|(&id, &word)| self.index_at(id, word)).collect()
    }

    /// GLPK numbers the columns. The others name them, and CBC and SCIP leave out those that are 0.
    fn lp(&self) -> Result<Found, Finding> {
        let (text, variables, names) = (self.text, &self.problem.variables, LpNames::new(self.problem));
        let numbers: HashMap<_, _> = (0..names.len()).map(|number| (names.get(number), number)).collect();
        let (mut named, mut numbered, mut objective) = (vec![None; names.len()], None::<Vec<Span>>, None);
        let (mut has_one, mut stranger, is_cbc) =
            (false, None, text[self.lines[0]].contains("objective value "));
        for &line in &self.lines {
            let all = self.words_of(line);
            let written: smallvec::SmallVec<[_; 6]> = all.iter().map(|&word| &text[word]).collect();
            let (name, value) = match written[..] {
                ["s", "mip", _, _, "o" | "f", _] => {
                    (numbered, objective) = (Some(Vec::new()), Some(all[5]));
                    continue;
                }
                ["s", "mip", ..] | ["Infeasible" | "Integer", .., "objective", "value", _] => {
                    return Err(self.has_none(line));
                }
                ["None" | "Infeasible"] | ["no", "solution", "available"] => return Err(self.has_none(line)),
                _ if is_cbc && text[line].contains("no integer solution") => return Err(self.has_none(line)),
                ["j", _, _] if let Some(columns) = &mut numbered => {
                    columns.push(all[2]);
                    continue;
                }
                // HiGHS has figures of its own before the columns, and the rows after them.
                ["#", "Columns", _] => {
                    stranger = None;
                    continue;
                }
                ["#", "Rows" | "Dual", ..] => break,
                ["Objective", _]
                    if objective.is_none()
                        && self.lines[0] != line
                        && text[self.lines[0]].starts_with("Model status") =>
                {
                    objective = Some(all[1]);
                    continue;
                }
                ["#", "Objective", "value", "=", _]
                | ["objective", "value:", _]
                | [.., "objective", "value", _] => {
                    objective = all.last().copied();
                    continue;
                }
                [.., _, _, _, _] if is_cbc => (all[all.len() - 3], all[all.len() - 2]),
                [name, value, ..]
                    if numbered.is_none() && !name.starts_with('#') && value.parse::<f64>().is_ok() =>
                {
                    (all[0], all[1])
                }
                _ => continue,
            };
            match numbers.get(text[name].as_bytes()) {
                Some(&number) => named[number] = Some(value),
                None if &text[name] == LP_ONE => has_one = true,
                None if text[name].starts_with(LP_AUXILIARY) => {}
                None => stranger = stranger.or(Some(name)),
            }
            // CBC may list the rows first, and starts again from 0 with the columns.
            if is_cbc && matches!(written[..], [.., "0", _, _, _]) {
                stranger = stranger.filter(|&first| first == name);
            }
        }
        if let Some(columns) = numbered {
            return Ok((self.in_order(&columns)?, objective));
        }
        if let Some(name) = stranger.filter(|_| has_one) {
            return Err(self.no_variable(&text[name], name));
        }
        if !has_one {
            return Err(self.is_not("the whole solution file of HiGHS, CBC, SCIP, Gurobi or `glpsol -w`"));
        }
        let zero = |id| {
            index_of(variables, id, 0).map_err(|_| {
                Finding::new(
                    self.lines[0],
                    format!("this solution has no value for {}", quote(variables.name(id))),
                )
                .help(SAME_MODEL)
            })
        };
        let indexes = variables
            .indexed()
            .iter()
            .zip(named)
            .map(|(&id, word)| word.map_or_else(|| zero(id), |it| self.index_at(id, it)));
        Ok((indexes.collect::<Result<_, _>>()?, objective))
    }

    /// The words of a `line`, between which the punctuation of a list may stand too.
    fn items_of(&self, line: Span) -> impl Iterator<Item = Span> {
        let mut start = line.start;
        let items = self.text[line].split([' ', '\t', '\n', ',', '[', ']']).map(move |item| {
            start += item.len() + 1;
            Span::new(start - item.len() - 1, start - 1)
        });
        items.filter(|item| item.len() > 0)
    }

    /// A `CpSolverResponse` as text, or only its values.
    fn cp_sat(&self) -> Result<Found, Finding> {
        let (text, mut values, mut objective) = (self.text, Vec::new(), None);
        let (mut field, mut is_quoted) = ("solution:", false);
        for item in self.items_of(Span::new(0, text.as_str().len())) {
            let was_quoted = is_quoted;
            is_quoted ^= (text[item].matches('"').count() - text[item].matches("\\\"").count()) % 2 == 1;
            match (field, &text[item]) {
                _ if was_quoted => {}
                ("status:", "INFEASIBLE" | "UNKNOWN" | "MODEL_INVALID") => return Err(self.has_none(item)),
                ("solution:", number) if is_digits(number) => values.push(item),
                ("objective_value:", number) if !number.ends_with(':') => {
                    (objective, field) = (Some(item), "")
                }
                (_, other) => field = other,
            }
        }
        if values.is_empty() && !self.problem.variables.indexed().is_empty() {
            return Err(self.is_not("a `CpSolverResponse` as text, or the list of its values"));
        }
        Ok((self.in_order(&values)?, objective))
    }

    /// The last `v` lines, with literals or with a digit for each Boolean, or else only a list of literals.
    fn max_sat(&self) -> Result<Found, Finding> {
        let (text, variables) = (self.text, &self.problem.variables);
        let (mut items, mut objective, mut follows_values) = (Vec::new(), None, false);
        for &line in &self.lines {
            let mut own = self.items_of(line).peekable();
            match own.next_if(|&first| !is_digits(&text[first])).map_or("v", |first| &text[first]) {
                "v" if own.peek().is_some() => {
                    items.truncate(if std::mem::replace(&mut follows_values, true) { usize::MAX } else { 0 });
                    items.extend(own);
                }
                "o" => (objective, follows_values) = (own.next(), false),
                "s" if own.peek().is_some_and(|&status| text[status].starts_with("UNSAT")) => {
                    return Err(self.has_none(line));
                }
                _ => {}
            }
        }
        let booleans = |size: u32| if size == 2 { 1 } else { size as usize };
        let mut truths =
            vec![false; variables.indexed().iter().map(|&id| booleans(variables.domain(id).size())).sum()];
        let digits = || items.iter().flat_map(|&item| text[item].bytes());
        let last = *items.last().ok_or_else(|| self.is_not("the solver's output, with its `v` lines"))?;
        // Literals are distinct, and all of them would have another digit or a minus.
        if digits().all(|digit| matches!(digit, b'0' | b'1'))
            && (items.len() != 2 || &text[last] != "0" || &text[items[0]] != "1")
        {
            truths.iter_mut().zip(digits()).for_each(|(truth, digit)| *truth = digit == b'1');
        } else {
            for &item in &items {
                let literal: i64 = text[item]
                    .parse()
                    .map_err(|_| Finding::new(item, format!("{} is not a literal", quote(&text[item]))))?;
                let at = usize::try_from(literal).ok().and_then(|number| number.checked_sub(1));
                at.and_then(|at| truths.get_mut(at)).into_iter().for_each(|truth| *truth = true);
            }
        }
        let mut rest = &truths[..];
        let index = |&id: &VariableId| {
            let own = rest.split_off(..booleans(variables.domain(id).size())).unwrap_or_default();
            match (own, own.iter().filter(|&&truth| truth).count()) {
                (&[only], _) => Ok(only.into()),
                (_, 1) => Ok(own.iter().position(|&truth| truth).unwrap_or(0) as u32),
                (_, count) => Err(Finding::new(
                    last,
                    format!("this solution gives {} {count} values", quote(variables.name(id))),
                )
                .help(SAME_MODEL)),
            }
        };
        Ok((variables.indexed().iter().map(index).collect::<Result<_, _>>()?, objective))
    }
}

/// Whether `word` is a whole number, however long.
fn is_digits(word: &str) -> bool {
    word.strip_prefix('-').unwrap_or(word).bytes().all(|byte| byte.is_ascii_digit())
}
