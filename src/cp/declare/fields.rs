//! Tells what a line of fields is. As in the awk script, that depends on which of its names are known: `x 0` defines a
//! constant, or opens a table.

use smallvec::SmallVec;

use super::mistakes::{self, FaultyDefinition};
use super::{Copies, Declarer, Outcome, Previous};
use crate::base::Decimal;
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::cp::parse::{Field, Shape};
use crate::cp::scan::{self, base};
use crate::cp::words::{Integer, is_name, not_an_integer, words};
use crate::expr::syntax::is_keyword;
use crate::problem::{DatumValue, LineKind};

impl Declarer<'_, '_> {
    /// Reads a line of names and numbers.
    #[inline]
    pub(super) fn words(&mut self, line: Span) -> Outcome {
        if self.define_like_the_last(line) {
            return Ok(Previous::Other);
        }
        if self.context.header.repeats.contains(&line) && self.variables.named(&self.text[line]).is_none() {
            return self.second_header(line);
        }
        let (text, copies) = (self.text, Copies::single(line));
        if let Some((name, digits)) = scan::name_and_digits(text, line) {
            return self.name_and_integers(copies, name, digits);
        }
        let fields: SmallVec<[_; 8]> = words(text, line).map(|word| Field::of_word(text, word)).collect();
        match fields.iter().position(|field| !field.is_place()).map(|names| (names, &fields[names..])) {
            Some((2.., [mark, word, ..])) if &text[mark.span] == "-1" && is_keyword(&text[word.span]) => {
                self.add(copies, LineKind::Keyword)
            }
            _ => self.fields(copies, &fields),
        }
    }

    pub(super) fn fields(&mut self, copies: Copies, fields: &[Field]) -> Outcome {
        let (text, first, end) = (self.text, fields[0], self.rest.start);
        let (names, rest) = fields.split_at(fields.iter().take_while(|field| field.is_place()).count());
        let are_integers = !rest.is_empty() && rest.iter().all(|field| field.shape == Shape::Integer);
        // In the awk script's models, `x -0.5` is a difference.
        let is_cost = matches!(rest, [cost] if cost.shape == Shape::Integer
            || cost.shape == Shape::Decimal && (self.outline.is_extended || !text[cost.span].starts_with(['+', '-'])));
        let items = &fields[1..];
        let is_operand = |field: &Field| {
            field.shape != Shape::Other || !text[field.span].starts_with(['+', '-', '!', '{'])
        };
        match names {
            [] => self.formula(copies, None),
            _ if items.is_empty() => self.formula(copies, None),
            [_] if first.shape == Shape::Name && are_integers && copies.repetition.is_none() => {
                let integers = Span::new(first.span.end, copies.body.end);
                self.name_and_integers(copies, first.span, integers)
            }
            [.., defined, by]
                if is_cost && are_integers && [&text[defined.span], &text[by.span]] == ["defined", "by"] =>
            {
                self.add(copies, LineKind::Reuse)
            }
            _ if items.iter().any(|field| field.shape == Shape::Range)
                || names.len() == 1 && (are_integers || is_cost)
                || self.is_named_domain(first, items, is_cost) =>
            {
                self.name_and_items(copies, first.span, items)
            }
            _ if is_cost => self.add(copies, LineKind::Table { end }),
            _ if first.shape == Shape::Element && items.iter().all(is_operand) => {
                self.name_and_items(copies, first.span, items)
            }
            _ => self.formula(copies, None),
        }
    }

    /// Whether `items` are a domain of names and integers, as in `colour red green blue` or `today day`. Constants and then a
    /// cost open a table.
    fn is_named_domain(&self, name: Field, items: &[Field], ends_with_cost: bool) -> bool {
        let symbols = &self.outline.symbols;
        let is_true_variable =
            |name: &str| self.variables.named(name).map(|id| self.variables[id].index.is_some());
        let (mut has_set, mut has_constant) = (false, false);
        for &Field { span, shape } in items {
            let item = &self.text[span];
            match (is_true_variable(item), symbols.data.get(item).map(|datum| datum.value)) {
                (Some(false), _) | (_, Some(DatumValue::Number(_))) => has_constant = true,
                (_, Some(DatumValue::Set(_) | DatumValue::Broken)) => has_set = true,
                _ if span == items[0].span && self.kind_at(span).is_some() => has_set = true,
                _ if shape == Shape::Integer && !item.starts_with('+') => {}
                (None, None)
                    if item.starts_with('"') && !symbols.sets.is_empty() || symbols.sets.has_member(item) =>
                {
                    has_set = true
                }
                _ => return false,
            }
        }
        // A name that a solution has pinned is a constant by now.
        (has_set || has_constant && !ends_with_cost)
            && !self.is_data(base(self.text, name.span))
            && is_true_variable(&self.text[name.span]) != Some(true)
    }

    /// Reads a line of numbers that follows no table and no list.
    pub(super) fn numbers(&mut self, line: Span) -> Outcome {
        let (text, mut numbers) = (self.text, words(self.text, line));
        let are_integers = numbers.clone().all(|word| Integer::parse(&text[word]).is_some());
        let after_first = Span::new(numbers.next().map_or(line.end, |first| first.end), line.end);
        match self.previous {
            Previous::Error => {}
            _ if !are_integers || after_first.len() == 0 || is_sum(text, after_first) => {
                return self.add(Copies::single(line), LineKind::Formula);
            }
            // The line above is blamed, if it was meant to open a table.
            Previous::Constant(name) if numbers.count() == 1 => {
                self.variables.forget_last_constant();
                self.undefined.push(name);
            }
            Previous::Formula(head) if let Some(finding) = mistakes::faulty_table_head(text, head) => {
                self.outline.lines.pop();
                self.outline.repetitions.remove(&(self.outline.lines.len() as u32));
                self.report.error(finding);
            }
            _ => self.report.error(
                Finding::new(line, "this row belongs to no table")
                    .help("a table starts with a line of its variables and its default cost, as in `x y 0`"),
            ),
        }
        Ok(Previous::Error)
    }

    /// Adds a line that has no other form, unless it was meant to define a new name. The grammar may have `refused` it.
    pub(super) fn formula(&mut self, copies: Copies, refused: Option<&Finding>) -> Outcome {
        let (text, symbols) = (self.text, &self.outline.symbols);
        let is_new = |name: &str| {
            let is_index = copies.index_names().iter().any(|index| &text[index.name] == name);
            !is_index && !symbols.data.contains_key(name) && !symbols.array_numbers.contains_key(name)
        };
        if let Some(faulty) = FaultyDefinition::recognise(text, &self.variables, copies.body)
            .filter(|it| is_new(&text[it.name]))
        {
            self.report.error_with(copies.line.start, || faulty.describe(text, &self.variables));
            return Ok(self.define_broken(faulty.name));
        }
        let mut fields = scan::fields(text, copies.body);
        let array = fields.next().filter(|&first| text[first].ends_with(']')).map(|first| base(text, first));
        let (Some(array), Some(second)) =
            (array.filter(|&it| is_name(&text[it]) && is_new(&text[it])), fields.clone().next())
        else {
            return self.add(copies, LineKind::Formula);
        };
        let finding = match fields.find(|&field| text[field].ends_with([',', ';'])) {
            _ if &text[second] == "in" => mistakes::values_follow(second),
            Some(field) if text[field][..field.len() - 1].parse::<Decimal>().is_ok() => {
                not_an_integer(text, field, "a value of a domain")
            }
            _ if let Some(finding) = refused => finding.clone(),
            _ => return self.add(copies, LineKind::Formula),
        };
        self.array(array).is_broken = true;
        Err(finding.into())
    }

    /// A printed solution, given before its model, has a header too. So may a file of data.
    fn second_header(&mut self, line: Span) -> Outcome {
        let is_own =
            words(self.text, line).next().is_some_and(|name| self.text[name] == self.text[self.outline.name]);
        let follows_a_model = !self.variables.indexed().is_empty() || self.outline.lines.len() > 0;
        let has_two_bounds = self.context.header.bound.is_some_and(|it| it.end < line.start)
            && words(self.text, line).count() > 1;
        if !self.outline.is_extended
            || self.context.header.is_optional
            || is_own && !follows_a_model && !has_two_bounds
        {
            return Ok(Previous::Other);
        }
        Err(Finding::new(line, "this file starts with a second header, but all the files are one model")
            .help("to convert each file, give --out-dir; to make one model, remove this line")
            .into())
    }
}

/// Outside rows and new domains, a `+` before an integer is an operator.
pub(super) fn is_sum(text: &Text, integers: Span) -> bool {
    words(text, integers).all(|word| text[word].starts_with(['+', '-'])) && text[integers].contains('+')
}
