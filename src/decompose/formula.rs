//! Takes one formula of the problem through the pass.

use super::hazards::Verdict;
use super::pieces::Body;
use super::splitter::{Cause, Obstacle, Splitter};
use crate::awk::math::{Binary, MAX_EXACT, ROUNDING_ERROR, Unary};
use crate::awk::tree::Tree;
use crate::base::diagnostic::Report;
use crate::cp;
use crate::engine::dataflow::ValueId;
use crate::engine::{Formulas, Hazard, Survey};
use crate::problem::{Argument, CostFunction, Definition, Formula, Template};

/// A formula that is in the graph, and is an error on no tuple.
pub(super) struct Checked {
    /// A whole number, which forbids if it is negative.
    pub cost: ValueId,
    /// What the formula gives, before that is made a cost.
    pub result: ValueId,
    /// A tuple whose result is just below zero.
    pub near_miss: Option<Vec<u32>>,
}

pub(super) enum Refusal {
    /// This tuple is an error.
    Error(Vec<u32>),
    Obstacle(Obstacle),
}

impl<'a> Splitter<'a> {
    /// The function with this number, if it is a formula that someone wrote.
    pub fn formula(&self, number: usize) -> Option<(CostFunction<'a>, Formula<'a>)> {
        let function = self.problem.functions.get(number);
        match self.problem.functions.definition(function.definition) {
            Definition::Formula(formula @ Formula { template: Template::Tree(_), .. }) => {
                Some((function, formula))
            }
            _ => None,
        }
    }

    pub fn is_worth_splitting(&self, number: usize) -> bool {
        self.formula(number).is_some_and(|(function, _)| {
            !self.policy.is_small(function.scope.len(), self.nodes.tuples(function.scope))
        })
    }

    pub fn keep(&mut self, number: usize) {
        self.origin = self.problem.functions.get(number).origin;
        self.push(Body::Kept(number));
    }

    /// A formula that cannot be split is kept. It may still be tabulated whole.
    pub fn split_or_keep(&mut self, number: usize, report: &mut Report) {
        let (problem, (function, formula)) =
            (self.problem, self.formula(number).expect("only formulas are split"));
        let (line, before) = (problem.span(function.origin), self.checkpoint());
        match self.split(number, None, &mut Survey::default()) {
            Err(Refusal::Error(tuple)) => report.error_with(line.start, || {
                let error = Formulas::new(problem).cost(function, formula, &tuple).err();
                error.unwrap_or_else(|| cp::unrepeatable(line))
            }),
            Ok(Checked { result, near_miss, .. }) if !self.is_unchanged(function, before.pieces) => {
                if !formula.template.means_to_forbid() && self.is_never_positive(result, function.scope) {
                    report.warn_with(line.start, || cp::never_positive(problem, function.origin));
                }
                if let Some(tuple) = near_miss {
                    report.warn_with(line.start, || cp::near_miss(problem, function, &tuple));
                }
            }
            Ok(_) | Err(Refusal::Obstacle(_)) => {
                self.roll_back(before);
                self.keep(number);
            }
        }
    }

    /// Whether the pieces from `first` on are just one, on all the variables of `function`.
    pub fn is_unchanged(&self, function: CostFunction, first: usize) -> bool {
        match &self.pieces[first..] {
            [only] => match &only.body {
                Body::Cost(node) => self.nodes.scope(*node).len() == function.scope.len(),
                // A reuse by index has been evaluated here, and so has lost its sharing.
                Body::Table(scope, _) => function.shared.is_some() && scope.len() == function.scope.len(),
                _ => false,
            },
            _ => false,
        }
    }

    /// Adds the pieces of a formula. `located` may replace its tree
    /// with one that has spans.
    pub fn split(
        &mut self,
        number: usize,
        located: Option<&Tree>,
        survey: &mut Survey,
    ) -> Result<Checked, Refusal> {
        self.origin = self.problem.functions.get(number).origin;
        let checked = self.check(number, located, survey)?;
        self.charge(checked.cost).map_err(Refusal::Obstacle)?;
        Ok(checked)
    }

    /// Whether `result` is never positive, and somewhere below -1.
    pub fn is_never_positive(&mut self, result: ValueId, scope: &[u32]) -> bool {
        if self.nodes.range(result).low >= -1.0 {
            return false;
        }
        let (zero, reached) = (self.nodes.number(0.0), self.nodes.number(1.0));
        let (is_positive, failed) = (
            self.nodes.binary(Binary::Lt, zero, result),
            self.nodes.with_number(Binary::Lt, result, -self.problem.scale()),
        );
        self.never_holds(is_positive)
            && matches!(self.search(Hazard { reached, failed }, scope), Verdict::Found(_))
    }

    /// Adds a formula to the graph, and looks for an error in it.
    pub fn check(
        &mut self,
        number: usize,
        located: Option<&Tree>,
        survey: &mut Survey,
    ) -> Result<Checked, Refusal> {
        let scope = self.problem.functions.get(number).scope;
        let mut result = self.lower(number, located, survey);
        // Calls that can fail must not be made where the formula would skip them.
        if survey
            .hazards
            .iter()
            .any(|hazard| self.nodes.facts(hazard.failed).has_call && !self.never_holds(hazard.failed))
        {
            *survey = Survey { guards_calls: true, ..Survey::default() };
            result = self.lower(number, located, survey);
        }
        let rule_out = |this: &mut Self, hazard: Hazard| match this.search(hazard, scope) {
            Verdict::Never => Ok(()),
            Verdict::Found(tuple) => Err(Refusal::Error(tuple)),
            Verdict::Unknown(node) => Err(Refusal::Obstacle(Cause::MayFail.at(node))),
        };
        for &hazard in &survey.hazards {
            if survey.guards_calls || !self.nodes.facts(hazard.failed).has_call {
                rule_out(self, hazard)?;
            }
        }

        let (range, in_units) = (self.nodes.range(result), result);
        let whole =
            range.is_whole_within(MAX_EXACT).then_some(result).or_else(|| self.as_whole_sum(result, None));
        if let Some(cost) = whole {
            return Ok(Checked { cost, result, near_miss: None });
        }
        let (reached, failed, is_near_miss) = self.nodes.build(|graph| {
            let (least, zero, cost) =
                (graph.number(-ROUNDING_ERROR), graph.number(0.0), graph.unary(Unary::ToCost, in_units));
            let (is_near, is_negative) =
                (graph.binary(Binary::Le, least, result), graph.binary(Binary::Lt, result, zero));
            (
                graph.number(1.0),
                graph.unary(Unary::IsNan, cost),
                graph.binary(Binary::And, is_near, is_negative),
            )
        });
        rule_out(self, Hazard { reached, failed })?;
        let near_miss =
            match (!range.whole).then(|| self.search(Hazard { reached, failed: is_near_miss }, scope)) {
                Some(Verdict::Found(tuple)) => Some(tuple),
                _ => None,
            };
        Ok(Checked { cost: self.nodes.cost(in_units), result, near_miss })
    }

    fn lower(&mut self, number: usize, located: Option<&Tree>, survey: &mut Survey) -> ValueId {
        let (problem, (function, formula)) =
            (self.problem, self.formula(number).expect("only formulas are lowered"));
        let (mut arguments, mut domains) = (Vec::new(), Vec::new());
        formula.arguments.unpack(&mut arguments, &mut domains);
        // A table that is reused by index keeps the values of the shared formula, whatever its own variables have.
        let mut columns = Vec::new();
        for (&variable, &domain) in function.scope.iter().zip(&domains) {
            columns.push(self.nodes.column(variable, problem.variables[domain].values().clone()));
        }
        let Template::Tree(packed) = formula.template else { unreachable!("the formula has a tree") };
        let tree = located.unwrap_or_else(|| self.trees.get(problem, formula.template_id, packed));
        self.nodes.build(|graph| {
            let local = |argument: &Argument| match *argument {
                Argument::Variable(position) => columns[position as usize],
                Argument::Number(value) => graph.number(value),
            };
            let locals = arguments.iter().map(local).collect();
            graph.formula(tree, locals, &problem.library, survey)
        })
    }
}
