//! Takes a keyword function's parameters one at a time.

use crate::awk::math::Cost;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::cp::words::Integer;
use crate::problem::Domain;
use crate::problem::keyword::Metric;

/// The solver reads every parameter but costs and weights as a 32-bit integer.
pub(super) const MAX_INT: i64 = i32::MAX as i64;

pub(super) struct Parameters<'a> {
    pub text: &'a Text,
    pub keyword: Span,
    /// What the keyword takes, for messages.
    pub usage: &'static str,
    pub rest: std::slice::Iter<'a, Span>,
    /// The one taken last.
    pub last: Span,
}

impl<'a> Parameters<'a> {
    pub fn new(text: &'a Text, keyword: Span, words: &'a [Span]) -> Self {
        Self { text, keyword, usage: "", rest: words.iter(), last: keyword }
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

    pub fn word(&mut self) -> Result<Span, Finding> {
        let Some(&word) = self.rest.next() else {
            return Err(
                self.finding(self.last, format!("`{}` has too few parameters", &self.text[self.keyword]))
            );
        };
        self.last = word;
        Ok(word)
    }

    pub fn end(&mut self) -> Result<(), Finding> {
        match self.rest.next() {
            Some(&extra) => {
                Err(self.finding(extra, format!("`{}` has too many parameters", &self.text[self.keyword])))
            }
            None => Ok(()),
        }
    }

    pub fn integer(&mut self) -> Result<i64, Finding> {
        let word = self.word()?;
        Integer::expect(self.text, word, "this parameter")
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
        self.integer().map(Cost::new)
    }

    pub fn metric(&mut self, allowed: &[Metric]) -> Result<Metric, Finding> {
        let word = self.word()?;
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
