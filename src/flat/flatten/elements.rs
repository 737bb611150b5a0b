//! The rule `elements`, which keeps every solution: a value that one selector chooses becomes one node.
//!
//! ```text
//! before   x[y],   sum((y == i) * x[i] ...),   any(y == i && x[i] ...),   y == 1 ? a : y == 2 ? b : c
//! after    element(y; 1: x[1], 2: x[2], ...)
//! ```
//!
//! As a sum, each product would need a variable, and nothing would say that only one of them counts.

use foldhash::{HashMap, HashSet};

use super::sums::Term;
use super::{Formula, Refusal};
use crate::expr::math::Binary;
use crate::flat::Rule;
use crate::flat::{Kind, Quantity, Terms};
use crate::vm::dataflow::{Op, ValueId};

/// A choice among nodes of the graph.
pub(super) struct Element {
    selector: ValueId,
    /// The keys are distinct.
    cases: Vec<Case>,
    /// The result for any other key. Without one it is 0.
    otherwise: Option<ValueId>,
}

/// `factor * value`, where the selector is `key`.
#[derive(Clone, Copy)]
struct Case {
    key: f64,
    factor: f64,
    value: ValueId,
}

impl Formula<'_, '_> {
    pub(super) fn element(
        &mut self,
        Element { selector, cases, otherwise }: Element,
    ) -> Result<Quantity, Refusal> {
        let mut operands = vec![self.quantity(selector)?];
        for case in &cases {
            operands.push(self.quantity(case.value)?.affine(case.factor as i64, 0));
        }
        operands.push(otherwise.map_or(Ok(Quantity::fixed(0.0)), |node| self.quantity(node))?);
        self.elements += 1;
        Ok(self
            .flat
            .nodes
            .add(Kind::Element(cases.iter().map(|case| case.key.to_bits()).collect()), operands))
    }

    /// The selector and the key of a test such as `y == 3`.
    fn as_guard(&self, test: ValueId) -> Option<(ValueId, f64)> {
        let Op::Binary(Binary::Eq, selector, key) = self.nodes.op(test) else { return None };
        Some((selector, self.nodes.constant(key)? + 0.0))
            .filter(|_| self.tools.policy.applies(Rule::Elements))
    }

    /// Recognises `y == 1 ? a : y == 2 ? b : c`.
    pub(super) fn ladder(&self, mut id: ValueId) -> Option<Element> {
        let (mut selector, mut cases, mut keys) = (None, Vec::new(), HashSet::default());
        while let Op::Select(test, value, later) = self.nodes.op(id)
            && let Some((own, key)) = self.as_guard(test)
            && *selector.get_or_insert(own) == own
            && keys.insert(key.to_bits())
        {
            cases.push(Case { key, factor: 1.0, value });
            id = later;
        }
        Some(Element { selector: selector?, otherwise: Some(id), cases }).filter(|it| it.cases.len() >= 2)
    }

    /// Recognises `(y == 3) * a`, `y == 3 ? a : 0` and `y == 3 && a`. Returns the selector too.
    fn as_case(&self, id: ValueId) -> Option<(ValueId, Case)> {
        let sides = match self.nodes.op(id) {
            _ if self.nodes.arity(id) <= 1 => return None,
            Op::Binary(Binary::Mul | Binary::And, a, b) => [(a, b), (b, a)],
            Op::Select(test, a, zero) if self.nodes.constant(zero) == Some(0.0) => [(test, a); 2],
            _ => return None,
        };
        sides.into_iter().find_map(|(guard, value)| {
            // The graph has made a choice of a guard times a number.
            let (test, factor) = match self.nodes.op(guard) {
                Op::Select(test, factor, zero) if self.nodes.constant(zero) == Some(0.0) => {
                    (test, self.nodes.constant(factor)?)
                }
                _ => (guard, 1.0),
            };
            self.as_guard(test).map(|(selector, key)| (selector, Case { key, factor, value }))
        })
    }

    /// Recognises the `operands` of `y == 1 && a || y == 2 && b`.
    pub(super) fn guarded_truths(&self, operands: &[ValueId]) -> Option<Element> {
        let (selectors, cases): (Vec<_>, Vec<_>) =
            operands.iter().map(|&operand| self.as_case(operand)).collect::<Option<_>>()?;
        let keys: HashSet<_> = cases.iter().map(|case: &Case| case.key.to_bits()).collect();
        let is_one_choice =
            selectors.iter().all(|&selector| selector == selectors[0]) && keys.len() == cases.len();
        (is_one_choice && cases.iter().all(|case| case.factor == 1.0)).then(|| Element {
            selector: selectors[0],
            cases,
            otherwise: None,
        })
    }

    /// Moves the `terms` that make up elements to `whole`, times `unit`. Returns the others.
    pub(super) fn without_elements(
        &mut self,
        terms: Vec<Term>,
        whole: &mut Terms,
        unit: f64,
    ) -> Result<Vec<Term>, Refusal> {
        let (mut others, mut groups) = (Vec::new(), Vec::<(Element, Term)>::new());
        let (mut places, mut keys) = (HashMap::default(), HashSet::default());
        for term in terms {
            let case = self.as_case(term.node).map(|(selector, case)| {
                (selector, Case { factor: case.factor * term.coefficient * unit, ..case })
            });
            match case.filter(|(_, case)| case.factor.fract() == 0.0 && self.nodes.range(case.value).whole) {
                Some((selector, case)) if keys.insert((selector, case.key.to_bits())) => {
                    let place = *places.entry(selector).or_insert(groups.len());
                    if place == groups.len() {
                        groups.push((Element { selector, cases: Vec::new(), otherwise: None }, term));
                    }
                    groups[place].0.cases.push(case);
                }
                _ => others.push(term),
            }
        }
        for (element, first) in groups {
            if element.cases.len() == 1 {
                others.push(first);
            } else {
                whole.push((1, self.element(element)?));
            }
        }
        Ok(others)
    }
}
