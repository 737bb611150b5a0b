//! Reads a line with one word for each variable, in the order of the solver's file.
//!
//! A word is an index, or the name of a value (`v3`), perhaps after that of its variable (`x=v3`).

use super::{Reader, SAME_MODEL, Solution};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::{Integer, words};
use crate::problem::VariableId;
use crate::problem::keyword::Keyword;
use crate::solution::assignment::{index_of, out_of_range, wrong_length};
use crate::solution::explain;

/// What the number in a value's name is. In our cfn it is the value. For wcsp, toulbar2 1.4 makes up names from
/// the indexes for the variables of an `alldiff`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Labels {
    Values,
    Indexes,
    Unknown,
}

/// Whether the solver could have printed `word` for a variable.
pub(super) fn is_listed(word: &str) -> bool {
    Integer::parse(word).is_some() || label(word).is_some()
}

/// The name of the variable, if `word` has it, and the number in the name of its value.
fn label(word: &str) -> Option<(Option<&str>, i64)> {
    let (variable, value) = word.split_once('=').map_or((None, word), |(name, value)| (Some(name), value));
    Some((variable, value.strip_prefix('v')?.parse().ok()?))
}

impl Reader<'_> {
    /// Reads the file of `toulbar2 -w`, or lists as Python prints them. Each line is a solution.
    pub(super) fn solution_file(&self, lines: &[Span]) -> Result<Vec<Solution>, Finding> {
        // pytoulbar2 writes each solution over the one before, whose end is left if it was longer.
        let length = |line: Span| self.fields(line).len();
        let remains = lines.iter().rev().take_while(|&&line| length(line) < length(lines[0])).count();
        let mut solutions = Vec::new();
        for &line in &lines[..lines.len() - remains] {
            let cost = self.python_list(line).and_then(|(_, cost)| cost);
            let solution = self.listed(line, Labels::Unknown, cost)?;
            let is_as_before = !solutions.is_empty() && length(line) == length(lines[0]);
            // The solver adds variables of its own when it decomposes a keyword function, such as `wsum`.
            let may_have_more = || self.has_keyword(|keyword| keyword.meaning().is_none());
            if self.has_extra_values(line)
                && !is_as_before
                && !may_have_more()
                && !self.is_confirmed(&solution)
            {
                return Err(self.wrong_length(line));
            }
            solutions.push(solution);
        }
        Ok(solutions)
    }

    /// What is between the brackets of `[0, 1]`. If the line is the result of `CFN.Solve`, such as
    /// `([0, 1], 5.0, 1)`, it has a cost too.
    pub(super) fn python_list(&self, line: Span) -> Option<(Span, Option<u64>)> {
        let written = &self.text[line];
        let opened = written.strip_prefix('[').or_else(|| written.strip_prefix("(["))?;
        let (inside, after) = opened.split_once(']')?;
        let start = line.end - opened.len();
        // Python prints a point in either format, so there is no telling decimals from units.
        let cost = after
            .split(',')
            .nth(1)
            .filter(|_| self.problem.places() == 0)
            .and_then(|cost| self.leading_cost(cost));
        (written.starts_with('(') || after.is_empty())
            .then_some((Span::new(start, start + inside.len()), cost))
    }

    /// The words of a line without those of constants, which a solver has if it has read a network's own file.
    fn fields(&self, line: Span) -> Vec<Span> {
        let (mut fields, variables) = (self.items(line), &self.problem.variables);
        let has_constants =
            fields.len() == variables.ids().len() && fields.len() != self.written.variables.indexed().len();
        if self.problem.outline.is_imported && has_constants {
            let mut ids = variables.ids();
            fields.retain(|_| ids.next().is_some_and(|id| variables[id].index.is_some()));
        }
        fields
    }

    /// Whether the solver could have printed `word` for a variable, perhaps by a name that a cfn file has given the value.
    pub(super) fn is_listed(&self, word: &str) -> bool {
        let outline = &self.problem.outline;
        is_listed(word)
            || outline.is_imported && outline.symbols.sets.has_member(word.rsplit('=').next().unwrap_or(word))
    }

    /// The words of a line, or the items of a list.
    fn items(&self, line: Span) -> Vec<Span> {
        let Some((inside, _)) = self.python_list(line) else { return words(self.text, line).collect() };
        let mut fields = Vec::new();
        let mut start = inside.start;
        for item in self.text[inside].split(',') {
            fields.extend(words(self.text, Span::new(start, start + item.len())));
            start += item.len() + 1;
        }
        fields
    }

    /// Reads the values of the model's variables. Any after those are left to the caller.
    pub(super) fn listed(&self, line: Span, labels: Labels, cost: Option<u64>) -> Result<Solution, Finding> {
        let (variables, fields) = (self.problem.variables.indexed(), self.fields(line));
        let Some(fields) = fields.get(..variables.len()) else { return Err(self.wrong_length(line)) };
        let read = |labels| {
            let indexes = variables.iter().zip(fields).map(|(&id, &field)| self.index(id, field, labels));
            Ok(Solution { indexes: indexes.collect::<Result<_, _>>()?, score: cost.map(Into::into) }
                .recovered(self.problem, self.recovery))
        };
        let has_labels = fields.iter().any(|&field| label(&self.text[field]).is_some());
        if !has_labels || labels == Labels::Values || !self.has_keyword(Keyword::names_its_values) {
            return read(Labels::Values);
        }
        // From cfn, every variable has named values, and its own name.
        let is_as_in_cfn = |(&id, &field): (&VariableId, &Span)| {
            label(&self.text[field]).is_some_and(|(name, _)| {
                name.is_none_or(|name| name == self.problem.variables.plain_name(id))
            })
        };
        if labels == Labels::Indexes || !variables.iter().zip(fields).all(is_as_in_cfn) {
            return read(Labels::Indexes);
        }
        match (read(Labels::Values), read(Labels::Indexes)) {
            (Ok(by_value), Ok(by_index)) if by_value != by_index => Err(Finding::new(
                line,
                "these names could stand for values, from cfn, or for indexes, from wcsp",
            )
            .help("have the solver print plain indexes, with -s=1 or -w=1")),
            (Err(_), Ok(by_index)) => Ok(by_index),
            (by_value, _) => by_value,
        }
    }

    fn index(&self, id: VariableId, field: Span, labels: Labels) -> Result<u32, Finding> {
        let variables = &self.problem.variables;
        let (name, size, written) =
            (self.problem.variables.name(id), variables.domain(id).size(), &self.text[field]);
        let sets = &self.problem.outline.symbols.sets;
        let set = sets.of_values(name).filter(|_| self.problem.outline.is_imported);
        let number = match label(written) {
            _ if let Some(index) = set.and_then(|set| sets[set].number(written.rsplit('=').next()?)) => {
                Some(Integer::Fits(index))
            }
            Some((_, index)) if labels == Labels::Indexes => Some(Integer::Fits(index)),
            Some((given, value))
                if given.is_none_or(|given| given == name || given == variables.plain_name(id)) =>
            {
                return index_of(variables, id, value).map_err(|cause| Finding::new(field, cause));
            }
            _ => Integer::parse(written),
        };
        let cause = match number {
            Some(Integer::Fits(index)) if (0..size.into()).contains(&index) => return Ok(index as u32),
            Some(_) => out_of_range(variables, id, written),
            None => format!("{} is not an index for {}", quote(written), quote(name)),
        };
        Err(Finding::new(field, cause).help(SAME_MODEL))
    }

    /// Whether `line` has more values than the model has variables, and not because of auxiliaries that we know of.
    pub(super) fn has_extra_values(&self, line: Span) -> bool {
        let length = self.fields(line).len();
        length > self.problem.variables.indexed().len() && length != self.written.variables.indexed().len()
    }

    pub(super) fn wrong_length(&self, line: Span) -> Finding {
        let cause = wrong_length(&self.problem.variables, self.fields(line).len());
        let help = match (self.has_extra_values(line), std::ptr::eq(self.problem, self.written)) {
            (false, _) => SAME_MODEL.to_owned(),
            (true, true) => format!(
                "if it was converted with --decompose or --optimum-only, give that flag here too; otherwise {SAME_MODEL}"
            ),
            (true, false) => format!(
                "give --decompose and --optimum-only as they were given for the conversion, and {SAME_MODEL}"
            ),
        };
        Finding::new(line, cause).help(help)
    }

    /// Whether the model allows `solution`, at the cost that the solver gives.
    pub(super) fn is_confirmed(&self, solution: &Solution) -> bool {
        self.confirmed_cost(solution).is_some()
    }

    pub(super) fn confirmed_cost(&self, solution: &Solution) -> Option<u64> {
        let claimed = solution.cost()?;
        explain(self.problem, solution)
            .ok()?
            .confirm(self.problem, Some(claimed), self.recovery.is_some())
            .ok()
    }

    fn has_keyword(&self, is_wanted: impl Fn(&Keyword) -> bool) -> bool {
        self.written.functions.keywords().any(|(_, keyword)| is_wanted(keyword))
    }
}
