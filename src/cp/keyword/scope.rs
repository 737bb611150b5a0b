//! The variables of a keyword function, and what the solver needs of them.

use foldhash::HashMap;

use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::problem::{Domain, VariableId, Variables, first_repeat};

pub(super) struct KeywordScope<'a> {
    pub text: &'a Text,
    pub variables: &'a Variables,
    pub names: &'a [Span],
    pub ids: Vec<VariableId>,
}

impl<'a> KeywordScope<'a> {
    pub fn refuse(&self, position: usize, cause: &str, help: &str) -> Finding {
        let name = self.names[position];
        Finding::new(name, format!("{} {cause}", quote(self.variables.name(self.ids[position])))).help(help)
    }

    /// The solver sees only indexes, so each must stand for one value. Returns the largest domain.
    pub fn common_domain(&self) -> Result<&'a Domain, Finding> {
        const SAME_DOMAIN: &str =
            "give all the variables the same domain, and restrict them with unary constraints";
        if let Some(position) = first_repeat(&self.ids) {
            return Err(self.refuse(
                position,
                "is in the scope of this keyword function twice",
                "name each variable once",
            ));
        }
        let mut largest = self.variables.domain(self.ids[0]);
        for (position, &id) in self.ids.iter().enumerate() {
            let domain = self.variables.domain(id);
            if domain.size() == 1 {
                return Err(self.refuse(
                    position,
                    "is a constant, which a keyword function cannot take",
                    SAME_DOMAIN,
                ));
            }
            if !std::ptr::eq(domain, largest)
                && domain.values().iter().zip(largest.values().iter()).any(|(a, b)| a != b)
            {
                return Err(self.refuse(
                    position,
                    "has another domain than the variables before it",
                    SAME_DOMAIN,
                ));
            }
            if domain.size() > largest.size() {
                largest = domain;
            }
        }
        Ok(largest)
    }

    /// The position in the scope of each variable, by its number in the output.
    pub fn positions(&self) -> HashMap<u32, u32> {
        self.variables.indexes(&self.ids).zip(0..).collect()
    }
}
