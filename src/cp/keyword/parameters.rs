//! Takes a keyword function's parameters one at a time.

use crate::base::Decimal;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::{Span, Text};
use crate::cp::expand::Binding;
use crate::cp::formula::FormulaReader;
use crate::cp::words::{Integer, needs_precision, read_cost};
use crate::cp::{ConstraintError, fields, names};
use crate::expr::math::{Arithmetic, Binary, Builtin, Cost, MAX_EXACT, OnPaper, Unary, show};
use crate::problem::keyword::Metric;
use crate::problem::{Domain, Origin, Problem, VariableId};

/// The solver reads every parameter but costs and weights as a 32-bit integer.
pub(super) const MAX_INT: i64 = i32::MAX as i64;

/// The words that the solver's keywords take. A member of a set that is spelled like one needs quotes there.
const OWN_WORDS: &[&str] = &[
    "var", "dec", "decbi", "edit", "hard", "lin", "quad", "wdec", "weight", "def", "cfg", "varfrac", "UB",
    "ub",
];

/// A parameter, as it would be written out.
#[derive(Clone, Copy)]
pub(crate) struct Word {
    pub(super) span: Span,
    /// What it stands for, unless it is its own text.
    meaning: Option<Binding>,
}

impl Word {
    pub fn written(span: Span) -> Self {
        Self { span, meaning: None }
    }

    pub fn number(span: Span, value: f64) -> Self {
        Self { span, meaning: Some(Binding::Number(value)) }
    }

    pub fn variable(span: Span, id: VariableId) -> Self {
        Self { span, meaning: Some(Binding::Named(id)) }
    }
}

/// The parameters after `keyword` on a `line`. Elements, data, members and loop indexes are expanded.
pub(super) fn words(
    problem: &Problem,
    origin: Origin,
    formulas: &mut FormulaReader,
    keyword: Span,
    line: Span,
) -> Result<Vec<Word>, ConstraintError> {
    let (text, symbols, mut words) = (&*problem.text, &problem.outline.symbols, Vec::new());
    let is_new_name = |name: &str| {
        let is_index = problem.outline.indexes(origin).any(|(index, _)| &text[index.name] == name);
        let is_member = || symbols.sets.has_member(name) && !OWN_WORDS.contains(&name);
        is_index
            || symbols.data.contains_key(name)
            || symbols.array_numbers.contains_key(name)
            || is_member() && problem.variables.named(name).is_none()
    };
    for field in fields(text, Span::new(keyword.end, line.end)) {
        let mut names = text[field].split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        if names.any(is_new_name) || text[field].starts_with('"') && !symbols.sets.is_empty() {
            words.extend(
                formulas
                    .parameter(origin, field)?
                    .into_iter()
                    .map(|meaning| Word { span: field, meaning: Some(meaning) }),
            );
        } else {
            words.extend(crate::cp::words(text, field).map(Word::written));
        }
    }
    Ok(words)
}

pub(super) struct Parameters<'a> {
    pub problem: &'a Problem,
    pub text: &'a Text,
    pub keyword: Span,
    /// What the keyword takes, for messages.
    pub usage: &'static str,
    pub rest: std::slice::Iter<'a, Word>,
    /// The one taken last.
    pub last: Span,
}

impl<'a> Parameters<'a> {
    pub fn new(problem: &'a Problem, keyword: Span, words: &'a [Word]) -> Self {
        Self { problem, text: &problem.text, keyword, usage: "", rest: words.iter(), last: keyword }
    }

    pub fn spelling(&self, word: Word) -> String {
        match (self.number(word), word.meaning) {
            (_, None) => self.text[word.span].to_owned(),
            (None, Some(Binding::Named(id))) => self.problem.variables.name(id).to_owned(),
            (number, _) => show(number.unwrap_or_default()),
        }
    }

    /// The value of a constant or a fixed expression.
    fn number(&self, word: Word) -> Option<f64> {
        let variables = &self.problem.variables;
        match word.meaning.or_else(|| variables.named(&self.text[word.span]).map(Binding::Named))? {
            Binding::Number(value) => Some(value),
            Binding::Named(id) | Binding::InScope(id) => variables.domain(id).identity().single(),
        }
    }

    /// The variable that `word` names.
    pub fn variable(&self, word: Word) -> Result<VariableId, ConstraintError> {
        match word.meaning {
            Some(Binding::Named(id)) => Ok(id),
            _ => names::resolve(self.text, &self.problem.variables, word.span),
        }
    }

    pub fn integer_of(&self, word: Word) -> Result<i64, Finding> {
        match self.number(word) {
            Some(value) if value.fract() == 0.0 && value.abs() <= MAX_EXACT => Ok(value as i64),
            _ => Integer::expect(self.text, word.span, "this parameter"),
        }
    }

    pub fn cost_of(&self, word: Word) -> Result<Cost, Finding> {
        let computed = |value: f64| {
            let mut units = OnPaper.with_number(Binary::Mul, value.into(), self.problem.scale());
            if self.problem.precision.rounds {
                units = Builtin::RoundCost.apply(&mut OnPaper, &[units]);
            }
            Unary::ToCost.apply(units.double)
        };
        match self.number(word).map(computed) {
            Some(cost) if !cost.is_nan() => Ok(Cost::from_result(cost)),
            Some(_)
                if let Ok(decimal) = self.spelling(word).parse::<Decimal>()
                    && decimal.places() > self.problem.places() =>
            {
                let places = count(self.problem.places().into(), "decimal");
                let cause =
                    format!("{} is {decimal}, and the costs have {places}", quote(&self.text[word.span]));
                Err(Finding::new(word.span, cause).help(needs_precision(decimal)))
            }
            _ => read_cost(self.text, word.span, self.problem.places()),
        }
    }

    pub fn too_large(&self, word: Span) -> Finding {
        Finding::new(word, format!("{} is too large for this parameter", quote(&self.text[word]))).help(
            format!(
                "toulbar2 computes with it in 32 bits, up to {MAX_INT}: write the constraint as a formula"
            ),
        )
    }

    pub fn skip_rest(&mut self) {
        self.rest = [].iter();
    }

    pub fn finding(&self, span: Span, cause: String) -> Finding {
        Finding::new(span, cause).help(format!("`{}` takes: {}", &self.text[self.keyword], self.usage))
    }

    pub fn word(&mut self) -> Result<Word, Finding> {
        let Some(&word) = self.rest.next() else {
            return Err(
                self.finding(self.last, format!("`{}` has too few parameters", &self.text[self.keyword]))
            );
        };
        self.last = word.span;
        Ok(word)
    }

    pub fn end(&mut self) -> Result<(), Finding> {
        match self.rest.next() {
            Some(&extra) => {
                Err(self
                    .finding(extra.span, format!("`{}` has too many parameters", &self.text[self.keyword])))
            }
            None => Ok(()),
        }
    }

    pub fn integer(&mut self) -> Result<i64, Finding> {
        let word = self.word()?;
        self.integer_of(word)
    }

    pub fn natural(&mut self) -> Result<i64, Finding> {
        let value = self.integer()?;
        if value < 0 {
            Err(self.finding(self.last, "this parameter cannot be negative".to_owned()))
        } else {
            Ok(value)
        }
    }

    pub fn cost(&mut self) -> Result<Cost, Finding> {
        let word = self.word()?;
        self.cost_of(word)
    }

    pub fn metric(&mut self, allowed: &[Metric]) -> Result<Metric, Finding> {
        let word = self.word()?.span;
        let found = allowed.iter().copied().find(|metric| metric.name() == &self.text[word]);
        found.ok_or_else(|| self.finding(word, format!("unknown measure {}", quote(&self.text[word]))))
    }

    /// A value, as its index.
    pub fn index_in(&mut self, domain: &Domain) -> Result<u32, Finding> {
        let value = self.integer()?;
        let index = domain.indexes().of(value);
        index.ok_or_else(|| {
            self.finding(self.last, format!("the value {value} is not in the domain of the variables"))
        })
    }

    pub fn state(&mut self, states: i64) -> Result<i64, Finding> {
        match self.natural()? {
            state if state < states => Ok(state),
            state => Err(self.finding(
                self.last,
                format!("there is no state {state}: states are numbered from 0, and below {states}"),
            )),
        }
    }

    /// A count, then that many items.
    pub fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Finding>,
    ) -> Result<Vec<T>, Finding> {
        (0..self.natural()?).map(|_| item(self)).collect()
    }
}
