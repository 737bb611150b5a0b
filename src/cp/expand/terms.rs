//! Takes an objective apart into its terms.

use std::ops::Range;

use super::fixed::Outcome;
use super::replay::{Replay, TURNS};
use super::{Emitted, Expander, Turns};
use crate::expr::ExprId;
use crate::expr::math::{self, Number, OnPaper};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Model, Op, Pattern, Repeat};

/// A term of an objective, with the whole number by which the sums around it multiply it.
#[derive(Clone, Copy)]
pub(in crate::cp) struct Term {
    pub node: ExprId,
    pub factor: f64,
    /// Whether `node` is a reference to a sum times fixed factors, which are in `factor` already.
    is_factored: bool,
}

impl Term {
    pub fn new(node: ExprId, factor: f64) -> Self {
        Self { node, factor, is_factored: false }
    }
}

/// So many parts make a whole objective. Threads share them.
pub(in crate::cp) const PARTS: u32 = 256;

type Visit<'v, This> = &'v mut dyn FnMut(&mut This, Term) -> Outcome<()>;

/// What is done with each term, as a formula.
pub(in crate::cp) struct Terms<'a> {
    /// Scratch space.
    pub out: &'a mut Emitted,
    pub visit: &'a mut dyn FnMut(&Emitted),
}

impl Pattern {
    /// Appends the terms of `node`. Gives `None` if it may have other terms in another turn.
    fn plain_terms(&self, node: ExprId, factor: f64, terms: &mut Vec<(ExprId, f64)>) -> Option<()> {
        let Some(summands) = self[node].summands() else {
            return (!self.may_hold_sum(node)).then(|| terms.push((node, factor)));
        };
        summands
            .into_iter()
            .try_for_each(|(sign, part)| deeper(|| self.plain_terms(part, sign as f64 * factor, terms)))
    }

    /// Whether `node` repeats, or is a sum with variables times anything.
    fn may_hold_sum(&self, node: ExprId) -> bool {
        match self[node].op {
            Op::Own(Model::Reference(_) | Model::Repeat(_)) => true,
            _ if self[node].summands().is_some() => true,
            Op::Chain(_) | Op::Prefix(_) if !self[node].op.gives_truth() => {
                let is_open = |it: ExprId| self[it].facts.has_variable || self[it].facts.has_library_call;
                self[node].operands.iter().any(|&it| is_open(it) && deeper(|| self.may_hold_sum(it)))
            }
            _ => false,
        }
    }
}

impl Expander<'_, '_> {
    /// Visits the terms in some `parts` of the objective `whole`. Each part has about as many turns of the outermost loops.
    pub fn each_term(&mut self, whole: Term, parts: Range<u32>, visit: &mut Terms) -> Outcome<()> {
        if parts == (0..PARTS) {
            return self.all_terms(whole, visit);
        }
        let (pattern, mut summands) = (self.pattern, Vec::new());
        self.each_summand(whole, &mut |this, summand| {
            let Some(repeat) = pattern[summand.node].repeat() else {
                summands.push((summand, None));
                return Ok(());
            };
            // An error in the range is met in its own turn.
            summands.push((
                summand,
                this.attempt(|this| this.turns(&repeat.loops[0])).map(|steps| (repeat, steps)),
            ));
            Ok(())
        })?;
        let turns = |own: &Option<(_, Turns)>| own.as_ref().map_or(1, |(_, turns)| turns.count());
        let total: u64 = summands.iter().map(|summand| turns(&summand.1)).sum();
        let [mut start, mut end] =
            [parts.start, parts.end].map(|part| total * u64::from(part) / u64::from(PARTS));
        for (summand, own) in summands {
            match &own {
                Some((repeat, steps)) => {
                    self.repeated_terms(summand, repeat, &steps.part(start..end), visit)?
                }
                None if start == 0 && end > 0 => self.all_terms(summand, visit)?,
                None => {}
            }
            [start, end] = [start, end].map(|turn| turn.saturating_sub(turns(&own)));
        }
        Ok(())
    }

    /// Visits the terms of some `turns` of the outermost loop of `summand`.
    fn repeated_terms(
        &mut self,
        summand: Term,
        repeat: &Repeat,
        turns: &Turns,
        terms: &mut Terms,
    ) -> Outcome<()> {
        let (pattern, outer, mut plain) = (self.pattern, self.loops.indexes.len(), Vec::new());
        let is_long = turns.count() >= self.loops.tuning.replayed_turns as u64 || repeat.loops.len() > 1;
        // A library may have a state, and must see its calls in order.
        if !is_long
            || pattern[summand.node].facts.has_library_call
            || pattern.plain_terms(repeat.item, summand.factor, &mut plain).is_none()
        {
            return self
                .run(repeat, 0, turns, &mut |this, node| this.all_terms(Term { node, ..summand }, terms));
        }
        let (depth, mut values) = (outer + repeat.loops.len(), Vec::new());
        let mut replays: Vec<_> =
            plain.into_iter().map(|(node, factor)| Replay::new(pattern, node, Some(factor), depth)).collect();
        let mut flush = |this: &mut Self, waiting: &mut Vec<i64>| {
            let values = std::mem::replace(waiting, Vec::with_capacity(TURNS * depth));
            this.replay(&mut replays, &values, terms.out, &mut *terms.visit)?;
            // The loops go on from the last of these turns.
            this.loops.set(&values[values.len().saturating_sub(depth)..]);
            Outcome::Ok(())
        };
        let outcome = self.run(repeat, 0, turns, &mut |this, _| {
            values.extend(this.loops.indexes.iter().map(|index| index.1));
            if values.len() < TURNS * depth { Ok(()) } else { flush(this, &mut values) }
        });
        // The turns that wait come before any that has an error.
        let after = self.loops.indexes.clone();
        self.loops.indexes.truncate(outer);
        self.loops.indexes.extend(repeat.loops.iter().map(|it| (it.index, 0)));
        flush(self, &mut values)?;
        self.loops.indexes = after;
        outcome
    }

    fn all_terms(&mut self, sum: Term, visit: &mut Terms) -> Outcome<()> {
        self.each_summand(sum, &mut |this, summand| match this.pattern[summand.node].op {
            Op::Own(Model::Repeat(ref repeat)) => {
                let turns = this.turns(&repeat.loops[0])?;
                deeper(|| this.repeated_terms(summand, repeat, &turns, visit))
            }
            _ if let Some(element) = this.written_referent(summand.node) => {
                this.inside(element, |this, root| {
                    let inner = match summand.is_factored.then(|| this.factor_and_sum(root)).flatten() {
                        Some((_, sum)) => this.factored(sum, summand.factor),
                        None => Term::new(root, summand.factor),
                    };
                    this.all_terms(inner, visit)
                })
            }
            _ => this.emit_term(summand, visit.out).map(|()| (visit.visit)(visit.out)),
        })
    }

    /// Visits the terms and the repetitions of a sum, through parentheses, signs and whole factors.
    fn each_summand(&mut self, term: Term, visit: Visit<Self>) -> Outcome<()> {
        let (pattern, Term { node, factor, .. }) = (self.pattern, term);
        match &pattern[node].op {
            _ if let Some(summands) = pattern[node].summands() => {
                summands.into_iter().try_for_each(|(sign, part)| {
                    deeper(|| self.each_summand(Term::new(part, sign as f64 * factor), visit))
                })
            }
            Op::Own(Model::Reference(_)) => visit(self, term),
            _ => match self.whole_factor(node) {
                Some((by, sum)) => deeper(|| self.each_summand(self.factored(sum, by * factor), visit)),
                None => visit(self, term),
            },
        }
    }

    /// The term for a `sum` that [`Self::factor_and_sum`] has found.
    fn factored(&self, sum: ExprId, factor: f64) -> Term {
        Term { node: sum, factor, is_factored: matches!(self.pattern[sum].op, Op::Own(Model::Reference(_))) }
    }

    /// The whole factor and the sum of a product such as `3 * (a + b)` or `2 * sum(...) * n`.
    fn whole_factor(&mut self, node: ExprId) -> Option<(f64, ExprId)> {
        let (factor, sum) = self.factor_and_sum(node)?;
        (factor.fract() == 0.0).then_some((factor, sum))
    }

    /// Gives `None` unless `node` is one sum with variables, times what is fixed.
    fn factor_and_sum(&mut self, node: ExprId) -> Option<(f64, ExprId)> {
        let pattern = self.pattern;
        match &pattern[node].op {
            Op::Prefix(sign @ (Prefix::Plus | Prefix::Minus)) => {
                let (factor, sum) = deeper(|| self.factor_and_sum(pattern[node].operands[0]))?;
                return Some((if *sign == Prefix::Plus { factor } else { -factor }, sum));
            }
            _ if pattern[node].summands().is_some() => return Some((1.0, node)),
            Op::Chain(_) => {}
            Op::Own(Model::Reference(_)) => {
                let element = self.written_referent(node)?;
                let (factor, _) = self.inside(element, |this, root| Ok(this.factor_and_sum(root))).ok()??;
                return Some((factor, node));
            }
            _ => return None,
        };
        let (mut factor, mut found) = (Number::from(1.0), None);
        for (operator, operand) in
            [(Infix::Multiply, pattern[node].operands[0])].into_iter().chain(pattern[node].links())
        {
            let is_fixed = !pattern[operand].facts.has_variable && !pattern[operand].facts.has_library_call;
            // A division after the sum would be one of the sum itself.
            let next = if is_fixed
                && (operator == Infix::Multiply || operator == Infix::Divide && found.is_none())
            {
                self.attempt(|this| this.exact(operand))?
            } else if operator == Infix::Multiply && found.is_none() {
                let (inner, sum) = deeper(|| self.factor_and_sum(operand))?;
                found = Some(sum);
                inner.into()
            } else {
                return None;
            };
            factor = math::infix(&mut OnPaper, operator, factor, next);
        }
        Some((factor.double, found?))
    }

    /// Writes `TERM * factor`.
    pub fn emit_term(&mut self, Term { node, factor, .. }: Term, out: &mut Emitted) -> Outcome<()> {
        self.emit(node, out)?;
        out.scale(factor, self.pattern[node].span);
        Ok(())
    }
}
