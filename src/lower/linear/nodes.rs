//! The three questions that are asked of a quantity: a sum for its value, a literal for a condition on it, and the
//! constraints that require that condition. Each quantity here is whole.

use std::rc::Rc;

use super::Lowering;
use super::functions::{slopes, stretches};
use super::opaque::is_arithmetic;
use super::program::{Constraint, Linear, Literal, Literals, Side};
use super::set::Set;
use super::views::preimage;
use crate::expr::math::{MAX_EXACT, Range};
use crate::expr::syntax::deeper;
use crate::flat::Limit;
use crate::flat::policy::MAX_SURVEYED;
use crate::flat::{Curve, Kind, Node, NodeId, Quantity};
use crate::problem::{Piecewise, View};

/// A curve with more runs is irregular. On two variables it is better as their table.
const FEW_RUNS: usize = 16;

/// On so few inputs, evaluating a curve at each is quicker than looking for its runs.
const FEW_INPUTS: i64 = 256;

/// In a short sum, a view with more terms gets a variable, which the other sums on it share.
const SHORT_SUM: usize = 3;

/// A condition that is nested deeper gets a literal, so that constraints do not grow with the depth.
const MAX_CONDITIONS: usize = 4;

/// The most values of a variable that is enumerated because a selector or a difference is on it.
pub(super) const MAX_ENUMERATED: usize = 512;

impl Lowering<'_> {
    pub fn value(&mut self, quantity: &Quantity, side: Side) -> Result<Linear, Limit> {
        match quantity {
            Quantity::Fixed(bits) => return Ok(Linear::fixed(f64::from_bits(*bits) as i64)),
            Quantity::View(view) if let Some(multiple) = self.out.as_multiple(view) => return Ok(multiple),
            Quantity::View(view) if view.values.compact().is_none() && self.is_enumerated(view) => {
                return Ok(self.out.view(view, side));
            }
            &Quantity::Curve(node, Curve::Affine { factor, offset }) if (factor, offset) != (1, 0) => {
                return Ok(self.value(&Quantity::of_node(node), side.times(factor))?.affine(factor, offset));
            }
            // Adding up a few views again is quicker than remembering their sum.
            &Quantity::Curve(node, Curve::IDENTITY)
                if let Node { kind: Kind::Sum(_), operands, .. } = &self.flat.nodes[node]
                    && operands.len() <= SHORT_SUM
                    && operands.iter().all(|it| it.as_view().is_some()) =>
            {
                return Ok(self.node(node, side)?.merged());
            }
            _ => {}
        }
        if let Some(known) =
            [Side::Exact, side].iter().find_map(|&side| self.values.get(&(quantity.clone(), side)))
        {
            return Ok(known.clone());
        }
        let value = deeper(|| match quantity {
            Quantity::View(view) => Ok(self.out.view(view, side)),
            Quantity::Curve(node, Curve::IDENTITY) => self.node(*node, side),
            Quantity::Curve(node, curve) => self.curve(*node, curve, side),
            Quantity::Fixed(_) => unreachable!("a number needs no work"),
        })?;
        Ok(self.values.entry((quantity.clone(), side)).or_insert(value.merged()).clone())
    }

    pub fn is_enumerated(&self, view: &View) -> bool {
        self.out.is_enumerated(self.out.carrier(view.variable).variable)
    }

    pub fn is_whole(&self, quantity: &Quantity) -> bool {
        self.flat.nodes.range(quantity).is_whole_within(MAX_EXACT)
    }

    fn node(&mut self, id: NodeId, side: Side) -> Result<Linear, Limit> {
        let (Node { kind, operands, .. }, ends) =
            (&self.flat.nodes[id], self.ends(id).ok_or(Limit::Inexact)?);
        match kind {
            Kind::Sum(coefficients) => {
                let mut sum = Linear::default();
                for (&coefficient, operand) in coefficients.iter().zip(operands) {
                    let mut term = self.value(operand, side.times(coefficient))?;
                    if operands.len() <= SHORT_SUM
                        && term.terms.len() > FEW_RUNS
                        && operand.as_view().is_some()
                    {
                        term = self.out.affine(term);
                    }
                    sum.add(coefficient, &term);
                }
                Ok(sum)
            }
            _ if !self.has_structure(id) => self.opaque(&Quantity::of_node(id), side),
            _ if ends.1 - ends.0 == 1 => {
                let is_high = self.literal(&Quantity::of_node(id), &Set::point(ends.1), side)?;
                Ok(Linear::from(is_high).affine(1, ends.0))
            }
            Kind::Element(keys) => self.element(keys, operands, ends, side),
            _ => {
                let operands =
                    operands.iter().map(|operand| self.value(operand, side)).collect::<Result<_, _>>()?;
                Ok(self.out.maximum(operands, ends.1, side))
            }
        }
    }

    /// Whether the node is a maximum or an element of whole operands.
    fn has_structure(&self, id: NodeId) -> bool {
        let Node { kind, operands, .. } = &self.flat.nodes[id];
        matches!(kind, Kind::Maximum | Kind::Element(_))
            && operands.iter().all(|operand| self.is_whole(operand))
    }

    fn element(
        &mut self,
        keys: &[u64],
        operands: &[Quantity],
        ends: (i64, i64),
        side: Side,
    ) -> Result<Linear, Limit> {
        let range = self.flat.nodes.range(&operands[0]);
        let is_indexed = keys
            .iter()
            .map(|&key| f64::from_bits(key))
            .eq((range.low as i64..range.high as i64).map(|it| it as f64));
        if side == Side::Exact && is_indexed && !self.out.is_linear {
            let mut cases =
                operands.iter().map(|operand| self.affine(operand)).collect::<Result<Vec<_>, _>>()?;
            let (index, result) = (
                cases.remove(0).affine(1, -range.low as i64),
                self.out.new_variable(Set::between(ends.0, ends.1)),
            );
            self.out.push(Constraint::Element { result, index, cases });
            return Ok(self.out.sum_of(result));
        }
        let mut cases = Vec::new();
        for (is_chosen, case) in self.cases(keys, operands)? {
            cases.push((is_chosen, self.value(case, side)?));
        }
        Ok(self.out.choice(cases, ends, side))
    }

    /// The exact value, with at most one term.
    pub fn affine(&mut self, quantity: &Quantity) -> Result<Linear, Limit> {
        let value = self.value(quantity, Side::Exact)?;
        Ok(self.out.affine(value))
    }

    /// The cases of an element that can be chosen, each with the literal that says that it is.
    fn cases<'q>(
        &mut self,
        keys: &[u64],
        operands: &'q [Quantity],
    ) -> Result<Vec<(Literal, &'q Quantity)>, Limit> {
        let keys = keys.iter().map(|&key| f64::from_bits(key));
        let mut sets: Vec<_> = keys.map(|key| Set::between(key.ceil() as i64, key.floor() as i64)).collect();
        sets.push(sets.iter().flat_map(|set| set.intervals().iter().copied()).collect::<Set>().complement());
        self.enumerate_if(&operands[0], MAX_ENUMERATED.max(2 * sets.len()));
        let selector = self.affine(&operands[0])?;
        let cases =
            sets.iter().zip(&operands[1..]).map(|(set, case)| (self.out.holds(selector.clone(), set), case));
        Ok(cases.filter(|case| case.0 != Literal::FALSE).collect())
    }

    /// Enumerates the variable of a view, if it has at `most` so many values.
    pub fn enumerate_if(&mut self, quantity: &Quantity, most: usize) {
        if let Some(view) = quantity.as_view().filter(|view| view.values.len() <= most) {
            self.out.enumerate(self.out.carrier(view.variable).variable);
        }
    }

    /// The `curve` on each value of a whole node, from the least up, if that is whole and cheap to find.
    fn function(&mut self, node: NodeId, curve: &Curve) -> Option<Rc<Piecewise>> {
        let (low, high) = self.ends(node)?;
        let find = || {
            let inputs = Piecewise::progression(high - low + 1, low, 1);
            let plainly = || {
                let (mut list, mut scratch) = (Piecewise::default(), Vec::new());
                for input in Some(low..=high).filter(|_| inputs.len() as u64 <= MAX_SURVEYED)? {
                    let value = Range::point(curve.value(input as f64, &mut scratch));
                    list.push(1, value.is_whole_within(MAX_EXACT).then_some(value.low)? as i64, 0);
                }
                Some(list)
            };
            let by_runs = (inputs.len() > FEW_INPUTS).then(|| curve.circuit().piecewise(&[&inputs]));
            by_runs.flatten().or_else(plainly).map(Rc::new)
        };
        self.functions.entry((curve.clone(), (low, high))).or_insert_with(find).clone()
    }

    /// The same, unless the quantity is better taken as a whole.
    fn regular_function(&mut self, node: NodeId, curve: &Curve) -> Option<Rc<Piecewise>> {
        let function = self.function(node, curve)?;
        let is_pair =
            |scope: &[u32]| scope.len() <= 2 && self.flat.tuples(scope) <= 4 * function.len() as u64;
        let is_table =
            function.runs().len() > FEW_RUNS && self.flat.nodes[node].scope.as_deref().is_some_and(is_pair);
        let is_long = function.runs().len() > MAX_ENUMERATED
            && is_arithmetic(&curve.circuit(), &[self.flat.nodes[node].range]);
        (!is_table && (!is_long || self.out.is_linear)).then_some(function)
    }

    fn curve(&mut self, node: NodeId, curve: &Curve, side: Side) -> Result<Linear, Limit> {
        let quantity = Quantity::Curve(node, curve.clone());
        let (Some(function), Some((first, _))) = (self.regular_function(node, curve), self.ends(node)) else {
            return self.opaque(&quantity, side);
        };
        let [low, high] = [function.range().low, function.range().high].map(|end| end as i64);
        if stretches(&function).iter().all(|run| run.step == 0 && (run.first == low || run.first == high)) {
            let inputs = preimage(function.runs().iter().copied(), &Set::point(high)).preimage(1, -first);
            return Ok(
                Linear::from(self.literal(&Quantity::of_node(node), &inputs, side)?).affine(high - low, low)
            );
        }
        let rises = |sign: i64| slopes(&function).iter().all(|line| sign * line.step >= 0);
        let inner =
            [1, -1].into_iter().find(|&sign| rises(sign)).map_or(Side::Exact, |sign| side.times(sign));
        let input = self.value(&Quantity::of_node(node), inner)?;
        Ok(self.out.function(input, first, &function, side))
    }

    /// The values of `node` at which `curve` is in `set`.
    fn on_node(&mut self, node: NodeId, curve: &Curve, set: &Set) -> Option<Set> {
        let (first, last) = self.ends(node)?;
        let inputs = match *curve {
            Curve::Affine { factor, offset } => set.preimage(factor, offset),
            Curve::Bound { low, high, inside, outside } => {
                let parts =
                    [(inside, Set::between(low, high)), (outside, Set::between(low, high).complement())];
                let parts = parts.iter().filter(|part| set.contains(f64::from_bits(part.0) as i64));
                parts.flat_map(|part| part.1.intervals().iter().copied()).collect()
            }
            Curve::General(_) => {
                preimage(self.regular_function(node, curve)?.runs().iter().copied(), set).preimage(1, -first)
            }
        };
        Some(inputs.intersection(&Set::between(first, last)))
    }

    /// Whether `quantity` is in `set`. On the side `AtMost` the literal only implies that.
    pub fn literal(&mut self, quantity: &Quantity, set: &Set, side: Side) -> Result<Literal, Limit> {
        let (node, inputs) = match quantity {
            Quantity::View(view) => return Ok(self.out.view_is_in(view, set)),
            Quantity::Curve(node, curve) if let Some(inputs) = self.on_node(*node, curve, set) => {
                (*node, inputs)
            }
            _ => {
                let value = self.value(quantity, Side::Exact)?;
                return Ok(self.out.holds(value, set));
            }
        };
        let (first, last) = self.ends(node).expect("the node is whole");
        let mut sets = [inputs.clone(), Set::between(first, last).without(&inputs)];
        // A condition and its negation have one literal between them.
        let is_negated = inputs.contains(first);
        sets.rotate_left(is_negated.into());
        let mut literal = Literal::FALSE;
        if !sets[0].is_empty() {
            let side = side.times(if is_negated { -1 } else { 1 });
            let new = || (self.out.new_literal(), [false; 2]);
            let (own, is_done) = self.truths.entry((node, sets[0].clone())).or_insert_with(new);
            let is_due = [side != Side::AtLeast && !is_done[0], side != Side::AtMost && !is_done[1]];
            (literal, *is_done) = (*own, [is_done[0] || is_due[0], is_done[1] || is_due[1]]);
            for direction in (0..2).filter(|&direction| is_due[direction]) {
                deeper(|| self.require_node(&[[literal, !literal][direction]], node, &sets[direction]))?;
            }
        }
        Ok(if is_negated { !literal } else { literal })
    }

    /// Requires that `quantity` is in `set` where all the `conditions` hold.
    pub fn require(&mut self, conditions: &[Literal], quantity: &Quantity, set: &Set) -> Result<(), Limit> {
        match quantity {
            Quantity::View(view) => self.out.require_view(conditions, view, set),
            Quantity::Curve(node, curve) if let Some(inputs) = self.on_node(*node, curve, set) => {
                let is_shared = self.uses[node.index()] > 1 && self.has_structure(*node);
                if is_shared || conditions.len() > MAX_CONDITIONS {
                    // The condition's parts would otherwise be written again for each of its uses.
                    let holds = self.literal(quantity, set, Side::AtMost)?;
                    self.out.clause(conditions.iter().map(|&it| !it).chain([holds]));
                } else {
                    deeper(|| self.require_node(conditions, *node, &inputs))?;
                }
            }
            Quantity::Curve(..) if conditions.is_empty() && self.is_tabulated(quantity) => {
                self.tabulate(quantity, |value| set.contains(value).then_some(0), Side::Exact)?;
            }
            _ => {
                let value = self.value(quantity, Side::Exact)?;
                self.out.require(conditions, value, set);
            }
        }
        Ok(())
    }

    pub fn require_node(&mut self, conditions: &[Literal], id: NodeId, set: &Set) -> Result<(), Limit> {
        let (Node { kind, operands, .. }, (first, last)) =
            (&self.flat.nodes[id], self.ends(id).ok_or(Limit::Inexact)?);
        let (set, own) = (set.intersection(&Set::between(first, last)), Quantity::of_node(id));
        match (kind, set.intervals()) {
            (_, []) => self.out.clause(conditions.iter().map(|&it| !it)),
            (_, &[whole]) if whole == (first, last) => {}
            (Kind::Maximum, &[(low, high)]) if self.has_structure(id) => {
                for operand in operands.iter().filter(|_| high < last) {
                    self.require(conditions, operand, &Set::at_most(high))?;
                }
                if low > first {
                    self.require_any(conditions, operands, &Set::at_least(low))?;
                }
            }
            (Kind::Element(keys), _) if self.has_structure(id) => {
                for (is_chosen, case) in self.cases(keys, operands)? {
                    self.require(&[conditions, &[is_chosen]].concat(), case, &set)?;
                }
            }
            (Kind::Sum(coefficients), _)
                if self.require_difference(
                    conditions,
                    coefficients,
                    operands,
                    &Set::between(first, last).without(&set),
                ) => {}
            (Kind::Sum(coefficients), &[(low, high)])
                if low == high
                    && conditions.is_empty()
                    && self.require_channel(coefficients, operands, low) => {}
            (Kind::Opaque(_), _) if conditions.is_empty() && self.is_tabulated(&own) => {
                self.tabulate(&own, |value| set.contains(value).then_some(0), Side::Exact)?;
            }
            (_, intervals) => {
                let (side, open) = match *intervals {
                    [(low, high)] if low == first => (Side::AtLeast, Set::at_most(high)),
                    [(low, high)] if high == last => (Side::AtMost, Set::at_least(low)),
                    _ => (Side::Exact, set.clone()),
                };
                let value = self.value(&own, side)?;
                self.out.require(conditions, value, &open);
            }
        }
        Ok(())
    }

    /// Requires that one of the `operands` is in `set`. If only one is a node, that needs no literal of its own.
    fn require_any(&mut self, conditions: &[Literal], operands: &[Quantity], set: &Set) -> Result<(), Limit> {
        let is_single = operands.iter().filter(|operand| operand.node().is_some()).count() == 1;
        let (mut others, mut last): (Literals, _) = (conditions.into(), None);
        for operand in operands {
            match operand {
                Quantity::Curve(..) if is_single => last = Some(operand),
                _ => others.push(!self.literal(operand, set, Side::AtMost)?),
            }
        }
        match last {
            Some(last) => self.require(&others, last, set)?,
            None => self.out.clause(others.into_iter().map(|it| !it)),
        }
        Ok(())
    }
}
