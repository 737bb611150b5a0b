//! Reads solutions: toulbar2's log, its `-w` file, or `name value` lines.

use super::Solution;
use crate::Error;
use crate::diagnostic::{Problem, count, quote};
use crate::inputs::Inputs;
use crate::model::keyword::{self, Keyword};
use crate::model::{Constraint, Integer, Kind, VariableId, is_name, without_comment, words};
use crate::source::{Source, Span, Text};

const SAME_MODEL: &str = "give the model, with all its files, from which the solver's input was converted";

pub(crate) fn read(inputs: &Inputs, source: Source) -> Result<Vec<Solution>, Error> {
    let mut text = Text::default();
    let all = text.push(source);
    Reader { inputs, text: &text }.solutions(all).map_err(|problem| problem.into_error(&text))
}

struct Reader<'a> {
    inputs: &'a Inputs,
    /// The solutions' own text, not the model's.
    text: &'a Text,
}

impl Reader<'_> {
    fn solutions(&self, all: Span) -> Result<Vec<Solution>, Problem> {
        let text = self.text;
        let content =
            || text.lines(all).map(|line| without_comment(text, line)).filter(|line| line.len() > 0);
        let is_log = |line: Span| {
            ["New solution:", "No solution", "Optimum:", "loading ", "c "]
                .iter()
                .any(|start| text[line].starts_with(start))
                && words(text, line).count() > 2
                || enumerated(&text[line]).is_some()
        };
        let solutions = match content().next() {
            _ if content().any(is_log) => self.log(all)?,
            Some(first) if self.starts_assignment(first) => self.assignments(content())?,
            _ => content().map(|line| self.listed(line, None)).collect::<Result<_, _>>()?,
        };
        if !solutions.is_empty() {
            return Ok(solutions);
        }
        let line_with = |words: &str| text.lines(all).find(|&line| text[line].contains(words));
        Err(
            match (
                line_with("No solution"),
                line_with("New solution:").or_else(|| line_with("Number of solutions")),
            ) {
                (Some(line), _) => Problem::new(line, "there is no solution: the solver found none")
                    .help("a hard constraint, or the upper bound, rules out every assignment"),
                (None, Some(line)) => Problem::new(line, "there is no solution in this log")
                    .help("run toulbar2 with -s, so that it prints the values"),
                (None, None) => Problem::new(
                    content().last().unwrap_or_default(),
                    "there is no solution in this file",
                )
                .help("give the output of `toulbar2 -s`, the file of `toulbar2 -w`, or `name value` lines"),
            },
        )
    }

    fn log(&self, all: Span) -> Result<Vec<Solution>, Problem> {
        let text = self.text;
        let mut solutions = Vec::new();
        let mut lines = text.lines(all).peekable();
        while let Some(line) = lines.next() {
            if let Some((cost, values)) = enumerated(&text[line]) {
                solutions.push(self.listed(Span::new(line.end - values.len(), line.end), cost_in(cost))?);
            } else if let Some(rest) = text[line].strip_prefix("New solution:") {
                // The values are indented. Without -s, a line of the log follows instead.
                let values = lines.next_if(|&next| text[next].is_empty() || text[next].starts_with(' '));
                let cost = rest.split_ascii_whitespace().next().and_then(cost_in);
                solutions.extend(values.map(|values| self.listed(values, cost)).transpose()?);
            }
        }
        Ok(solutions)
    }

    /// A line with one word for each variable: an index or, from cfn, a value's name.
    fn listed(&self, line: Span, cost: Option<u64>) -> Result<Solution, Problem> {
        let (text, outline) = (self.text, &self.inputs.outline);
        let (variables, given) = (outline.variables.indexed(), words(text, line).count());
        // The solver adds variables of its own when it decomposes a keyword function, such as `wsum`.
        let is_unknown = |constraint: &Constraint| {
            constraint.kind == Kind::Keyword
                && matches!(
                    keyword::read(&self.inputs.text, &outline.variables, constraint.line),
                    Ok((_, Keyword::Other { .. }))
                )
        };
        if given < variables.len() || given > variables.len() && !outline.constraints.iter().any(is_unknown) {
            let cause = format!(
                "this solution has {}, but the model has {}",
                count(given, "value"),
                count(variables.len(), "variable")
            );
            return Err(Problem::new(line, cause).help(SAME_MODEL));
        }
        let indexes = variables.iter().zip(words(text, line)).map(|(&id, word)| self.index(id, word));
        Ok(Solution { indexes: indexes.collect::<Result<_, _>>()?, cost })
    }

    fn index(&self, id: VariableId, word: Span) -> Result<u32, Problem> {
        let (name, domain) = (self.inputs.name(id), self.inputs.outline.variables.domain(id));
        let written = &self.text[word];
        let written = written.strip_prefix(name).and_then(|rest| rest.strip_prefix('=')).unwrap_or(written);
        let cause = match (written.strip_prefix('v').map(str::parse), Integer::parse(written)) {
            (Some(Ok(value)), _) => return self.index_of_value(id, value, word),
            (_, Some(Integer::Fits(index))) if (0..domain.size().into()).contains(&index) => {
                return Ok(index as u32);
            }
            (_, Some(_)) => format!(
                "the index {} is out of range: {} has {}",
                quote(written),
                quote(name),
                count(domain.size() as usize, "value")
            ),
            (_, None) => format!("{} is not an index for {}", quote(written), quote(name)),
        };
        Err(Problem::new(word, cause).help(SAME_MODEL))
    }

    fn index_of_value(&self, id: VariableId, value: i64, word: Span) -> Result<u32, Problem> {
        let index = self.inputs.outline.variables.domain(id).indexes().of(value);
        index.ok_or_else(|| {
            Problem::new(word, format!("{value} is not in the domain of {}", quote(self.inputs.name(id))))
        })
    }

    /// Whether this is the problem's name, perhaps with a bound, and no variable's.
    fn is_header(&self, line: Span) -> bool {
        let (model, first) = (&self.inputs.text, words(self.text, line).next().unwrap_or(line));
        let is_variable =
            first != line && self.inputs.outline.variables.named(model, &self.text[first]).is_some();
        // The name may have a `#` in it.
        !is_variable && model[self.inputs.outline.name].split('#').next() == Some(&self.text[first])
    }

    fn starts_assignment(&self, line: Span) -> bool {
        let fields: Vec<_> = words(self.text, line).map(|word| &self.text[word]).collect();
        let is_listed =
            |field: &&str| Integer::parse(field.rsplit(['=', 'v']).next().unwrap_or(field)).is_some();
        match fields[..] {
            _ if self.is_header(line) => true,
            [name, value] if is_name(name) && Integer::parse(value).is_some() => true,
            _ => !fields.iter().all(is_listed),
        }
    }

    /// `name value` lines. The problem's name starts another solution.
    fn assignments(&self, lines: impl Iterator<Item = Span>) -> Result<Vec<Solution>, Problem> {
        let lines: Vec<_> = lines.collect();
        lines.chunk_by(|_, &next| !self.is_header(next)).map(|lines| self.assignment(lines)).collect()
    }

    fn assignment(&self, lines: &[Span]) -> Result<Solution, Problem> {
        let (text, model, variables) = (self.text, &self.inputs.text, &self.inputs.outline.variables);
        let mut indexes = vec![None; variables.ids().len()];
        for &line in lines.iter().filter(|&&line| !self.is_header(line)) {
            let [name, value] = words(text, line).collect::<Vec<_>>()[..] else {
                return Err(Problem::new(line, "this line is not a variable's name and its value")
                    .help("write lines such as `x 3`, or give the output of `toulbar2 -s`"));
            };
            let Some(id) = variables.named(model, &text[name]) else {
                let help = variables
                    .nearest(model, &text[name])
                    .map_or(SAME_MODEL.to_owned(), |other| format!("did you mean `{other}`?"));
                return Err(Problem::new(name, format!("the model has no variable {}", quote(&text[name])))
                    .help(help));
            };
            let index = self.index_of_value(id, Integer::expect(text, value, "a value")?, value)?;
            if indexes[id.0 as usize].replace(index).is_some() {
                return Err(Problem::new(name, format!("{} is given twice", quote(&text[name])))
                    .help("remove one of the lines"));
            }
        }
        let given = |&id: &VariableId| {
            indexes[id.0 as usize].ok_or_else(|| {
                Problem::new(
                    lines[lines.len() - 1],
                    format!("this solution has no value for {}", quote(self.inputs.name(id))),
                )
                .help("every variable needs a line; only constants may be left out")
            })
        };
        Ok(Solution { indexes: variables.indexed().iter().map(given).collect::<Result<_, _>>()?, cost: None })
    }
}

/// The cost and the values on a line of `toulbar2 -a -s`, such as `2 solution(0):  2 0 3 1`.
fn enumerated(line: &str) -> Option<(&str, &str)> {
    let (number, rest) = line.split_once(" solution(")?;
    rest.split_once("):").filter(|_| Integer::parse(number).is_some())
}

fn cost_in(word: &str) -> Option<u64> {
    match Integer::parse(word)? {
        Integer::Fits(cost) => cost.try_into().ok(),
        Integer::TooLarge => None,
    }
}
