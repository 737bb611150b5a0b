//! Reads values that are given by name: `x 3`, `x = 3` or `x[Mon] off`. People type these, `solution2cp` prints them, and
//! solution2cp.awk saves them in a `.sol` file.

use super::listed::is_listed;
use super::{Reader, Solution};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::{Integer, fields, is_name, starts_with_name, without_comment, words};
use crate::solution::assignment::Assignment;
use crate::solution::names::{self, Digits};

/// The values of one solution, so far.
struct Partial<'a> {
    values: Assignment<'a>,
    cost: Option<u64>,
    /// The latest line that belongs to it.
    last_line: Option<Span>,
}

impl Reader<'_> {
    /// Whether a file with this first line gives its values by name.
    pub(super) fn starts_named_values(&self, line: Span) -> bool {
        let fields: Vec<_> = fields(self.text, line).map(|word| &self.text[word]).collect();
        match fields[..] {
            _ if self.is_header(line) => true,
            _ if self.python_list(line).is_some() => false,
            [name, value] if starts_with_name(name) && Integer::parse(value).is_some() => true,
            [name, _] if self.problem.outline.is_imported && self.problem.variables.named(name).is_some() => {
                true
            }
            _ => !fields.into_iter().all(|word| self.is_listed(word)),
        }
    }

    /// A solution starts at the problem's name, or at the script's `# New solution:` comment.
    pub(super) fn named_solutions(&self) -> Result<Vec<Solution>, Finding> {
        let text = self.text;
        let is_from_script = self.content().next().is_some_and(|line| self.is_file_name(line));
        let (mut solutions, mut optima) = (Vec::new(), Vec::new());
        let (mut partial, digits) = (self.start(None), self.digits());
        for &whole_line in &self.lines {
            let line = without_comment(text, whole_line);
            if line.len() == 0 {
                let comment = text[whole_line].trim_start_matches(['#', ' ']);
                if let Some(cost) = comment.strip_prefix("New solution:") {
                    solutions.extend(self.finish(&partial)?);
                    partial = self.start(self.leading_cost(cost));
                } else if let Some(cost) =
                    comment.strip_prefix("optimum =").and_then(|cost| self.leading_cost(cost))
                {
                    optima.push((cost, whole_line));
                }
            } else if self.is_header(line) {
                solutions.extend(self.finish(&partial)?);
                partial = Partial { last_line: Some(line), ..self.start(None) };
            } else if !self.is_file_name(line) {
                for (name, value) in self.assignments(line)? {
                    // After `toulbar2 -a`, the script puts nothing between two solutions.
                    if is_from_script && self.is_given(&partial, name) {
                        solutions.extend(self.finish(&partial)?);
                        partial = self.start(None);
                    }
                    self.assign(&mut partial, name, value, digits)?;
                }
                partial.last_line = Some(line);
            }
        }
        solutions.extend(self.finish(&partial)?);
        self.check_optimum(&solutions, &optima)?;
        Ok(solutions)
    }

    /// What the numbers of the file are. They are positions if the labels in the comments say so, all of them.
    fn digits(&self) -> Digits {
        let (sets, mut differs) = (&self.problem.outline.symbols.sets, false);
        for &line in self.lines.iter().filter(|_| !sets.is_empty()) {
            for (written, position, number) in sets.printed_members(&self.text[line]).unwrap_or_default() {
                if written != position {
                    return Digits::Number;
                }
                differs |= written != number;
            }
        }
        if differs { Digits::Position } else { Digits::Number }
    }

    /// Whether this is the problem's name, perhaps with a bound, and no variable's.
    pub(super) fn is_header(&self, line: Span) -> bool {
        let first = words(self.text, line).next().unwrap_or(line);
        let is_variable = first != line && self.problem.variables.named(&self.text[first]).is_some();
        // A start may come from an earlier version of the model, with another name.
        if self.is_start && first == line && self.content().next() == Some(line) && is_name(&self.text[line])
        {
            return true;
        }
        // The name may have a `#` in it.
        !is_variable && self.problem.name().split('#').next() == Some(&self.text[first])
    }

    /// The script starts its file with the name of the solver's input.
    fn is_file_name(&self, line: Span) -> bool {
        words(self.text, line).count() == 1 && self.text[line].contains(".wcsp")
    }

    /// The name and the value of `x 3`, or of each assignment in `x = 3` or `x=3, y=4`.
    fn assignments(&self, line: Span) -> Result<Vec<(Span, Span)>, Finding> {
        let mut tokens = Vec::new();
        let mut start = line.start;
        let has_signs = self.text[line].contains('=');
        let (mut is_in_brackets, mut is_quoted) = (false, false);
        let is_separator = |character: char| {
            is_in_brackets = character == '[' || is_in_brackets && character != ']';
            is_quoted ^= character == '"';
            !is_in_brackets
                && !is_quoted
                && (" \t".contains(character) || has_signs && "=,;".contains(character))
        };
        for token in self.text[line].split(is_separator) {
            if !token.is_empty() {
                tokens.push(Span::new(start, start + token.len()));
            }
            start += token.len() + 1;
        }
        let (pairs, odd) = tokens.as_chunks::<2>();
        let has_sign = |&[name, value]: &[Span; 2]| self.text[Span::new(name.end, value.start)].trim() == "=";
        let is_well_formed = if has_signs { pairs.iter().all(has_sign) } else { pairs.len() == 1 };
        if !is_well_formed || !odd.is_empty() {
            return Err(Finding::new(line, "this line is not a variable's name and its value")
                .help("write lines such as `x 3` or `x = 3`, or give the output of `toulbar2 -s`"));
        }
        Ok(pairs.iter().map(|&[name, value]| (name, value)).collect())
    }

    fn start(&self, cost: Option<u64>) -> Partial<'_> {
        Partial { values: self.assignment(), cost, last_line: None }
    }

    fn is_given(&self, partial: &Partial, name: Span) -> bool {
        let id = self.problem.variables.named(&self.text[name]);
        id.is_some_and(|id| partial.values.has(id))
    }

    fn assign(&self, partial: &mut Partial, name: Span, value: Span, digits: Digits) -> Result<(), Finding> {
        let text = self.text;
        let id = names::variable(self.problem, &text[name], digits)
            .ok_or_else(|| self.no_variable(&text[name], name))?;
        let number = names::value(self.problem, id, &text[value], digits);
        if number.is_err() && Integer::parse(&text[value]).is_none() && is_listed(&text[value]) {
            let cause = format!(
                "{} is the solver's name for a value, but it stands among plain values",
                quote(&text[value])
            );
            return Err(Finding::new(value, cause)
                .help("give the solver's line as it printed it, or only plain values"));
        }
        let blamed = if partial.values.has(id) { name } else { value };
        if number.is_err() && !text[value].starts_with(|first: char| first.is_alphabetic() || first == '"') {
            Integer::expect(text, value, "a value")?;
        }
        partial.values.set(id, number).map_err(|cause| Finding::new(blamed, cause))
    }

    /// Gives `None` if the solution has no line yet.
    fn finish(&self, partial: &Partial) -> Result<Option<Solution>, Finding> {
        let Some(last_line) = partial.last_line else { return Ok(None) };
        self.complete(&partial.values, partial.cost, || last_line).map(Some)
    }
}
