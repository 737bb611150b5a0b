//! Takes an objective apart into its terms.

use std::ops::Range;

use super::fixed::Outcome;
use super::{Emitted, Expander, Turns};
use crate::expr::ExprId;
use crate::expr::math::{self, Number, OnPaper};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Model, Op};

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

impl Expander<'_, '_> {
    /// Visits the terms in some `parts` of the objective `whole`. Each part has about as many turns of the outermost loops.
    pub fn each_term(&mut self, whole: Term, parts: Range<u32>, visit: Visit<Self>) -> Outcome<()> {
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
                    self.run(repeat, 0, &steps.part(start..end), &mut |this, node| {
                        this.all_terms(Term { node, ..summand }, visit)
                    })?
                }
                None if start == 0 && end > 0 => self.all_terms(summand, visit)?,
                None => {}
            }
            [start, end] = [start, end].map(|turn| turn.saturating_sub(turns(&own)));
        }
        Ok(())
    }

    fn all_terms(&mut self, sum: Term, visit: Visit<Self>) -> Outcome<()> {
        self.each_summand(sum, &mut |this, summand| match this.pattern[summand.node].op {
            Op::Own(Model::Repeat(_)) => {
                this.each(summand.node, &mut |this, node| this.all_terms(Term { node, ..summand }, visit))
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
            _ => visit(this, summand),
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
        out.with_number(Infix::Multiply, factor, self.pattern[node].span);
        Ok(())
    }
}
