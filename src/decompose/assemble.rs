//! Merges the pieces that are on the same variables, and makes a problem of them.

use std::sync::Arc;

use foldhash::HashMap;

use super::expressions::{Extract, Scope};
use super::formula::Checked;
use super::pieces::{Body, Piece, TableBuilder};
use super::policy::MAX_EVALUATED;
use super::splitter::Splitter;
use crate::awk::math::{Binary, Cost, MAX_EXACT};
use crate::engine::Survey;
use crate::engine::dataflow::{Op, ValueId};
use crate::problem::{
    ArgumentList, Definition, DefinitionId, FunctionsBuilder, MAX_DENSE_ARITY, Problem, Template, VariableId,
    Variables,
};

impl Splitter<'_> {
    pub fn assemble(mut self) -> Problem {
        let pieces = self.merged_pieces();
        let (variables, ids) = self.variables_of(&pieces);
        let (problem, mut functions, mut arguments) =
            (self.problem, FunctionsBuilder::default(), ArgumentList::default());
        let mut copies: Vec<Option<DefinitionId>> = vec![None; problem.functions.definition_ids().len()];
        let indexes = |scope: &[u32]| -> Scope {
            scope.iter().filter_map(|&variable| variables[ids[variable as usize]].index).collect()
        };
        for Piece { origin, body } in pieces {
            let (scope, definition, shared) = match body {
                Body::Kept(number) => {
                    let function = problem.functions.get(number);
                    let copy = copies[function.definition.index()].get_or_insert_with(|| {
                        functions.copy(problem.functions.definition(function.definition))
                    });
                    (function.scope.into(), *copy, function.shared)
                }
                Body::Cost(node) => {
                    let cost = self.nodes.cost(node);
                    let Extract { circuit, leaves } = self.nodes.extract(cost, None);
                    arguments.clear();
                    for leaf in leaves {
                        match self.nodes.as_column(leaf) {
                            Some(column) => {
                                arguments.push_variable(&variables, ids[column.variable as usize])
                            }
                            None => arguments.push_number(
                                self.nodes.constant(leaf).expect("a leaf is a column or a number"),
                            ),
                        }
                    }
                    let template = functions.template(Template::Piece(circuit));
                    let definition = functions.formula(template, arguments.finish(&variables));
                    (variables.indexes(arguments.scope()).collect(), definition, None)
                }
                Body::Table(scope, table) => (indexes(&scope), functions.table(table), None),
                Body::Keyword(scope, keyword) => (indexes(&scope), functions.keyword(keyword), None),
            };
            functions.add(origin, scope, definition, shared);
        }
        problem.with(variables, functions.finish())
    }

    /// The model's variables and the auxiliaries that `pieces` have, with the id that each of the graph's has there.
    fn variables_of(&self, pieces: &[Piece]) -> (Variables, Vec<VariableId>) {
        let mut is_used = vec![false; self.nodes.variable_count()];
        for piece in pieces {
            let scope = match &piece.body {
                Body::Kept(_) => continue,
                Body::Cost(node) => &self.nodes.scope(*node),
                Body::Table(scope, _) | Body::Keyword(scope, _) => scope,
            };
            for &variable in scope {
                is_used[variable as usize] = true;
            }
        }
        let mut variables = self.problem.variables.clone();
        let mut ids = variables.indexed().to_vec();
        let own = ids.len();
        for (variable, &is_used) in is_used.iter().enumerate().skip(own) {
            // No name in a model has an `@`.
            let name = format!("aux@{}", variables.indexed().len() - own + 1);
            ids.push(if is_used {
                variables.define(&name, 0, self.nodes.domain(variable as u32))
            } else {
                VariableId(u32::MAX)
            });
        }
        (variables, ids)
    }

    /// A merged piece has the place and the origin of its first part.
    fn merged_pieces(&mut self) -> Vec<Piece> {
        let (mut merged, mut by_scope) = (Vec::<Piece>::new(), HashMap::<Scope, usize>::default());
        for piece in std::mem::take(&mut self.pieces) {
            let place = self
                .mergeable_scope(&piece.body)
                .map_or(merged.len(), |scope| *by_scope.entry(scope).or_insert(merged.len()));
            match merged.get(place).and_then(|first| self.merge(&first.body, &piece.body)) {
                Some(both) => merged[place].body = both,
                None => merged.push(piece),
            }
        }
        merged
    }

    /// Gives `None` for a piece that must stay as it is.
    fn mergeable_scope(&self, body: &Body) -> Option<Scope> {
        let mut scope = match body {
            Body::Kept(number) => {
                let function = self.problem.functions.get(*number);
                let is_formula =
                    matches!(self.problem.functions.definition(function.definition), Definition::Formula(_));
                let is_wide = function.scope.len() > MAX_DENSE_ARITY
                    && self.nodes.tuples(function.scope) > MAX_EVALUATED;
                (is_formula && function.shared.is_none() && !is_wide).then(|| function.scope.into())?
            }
            Body::Cost(node) => self.nodes.scope(*node),
            Body::Table(scope, _) => scope.clone(),
            Body::Keyword(..) => return None,
        };
        scope.sort_unstable();
        Some(scope)
    }

    /// Gives `None` if the two are better left apart: one has an error or a warning to show, or the result is too large.
    fn merge(&mut self, a: &Body, b: &Body) -> Option<Body> {
        let scope = match (a, b) {
            (Body::Table(scope, _), _) | (_, Body::Table(scope, _)) => scope,
            _ => {
                let (a, b) = (self.cost_node(a)?, self.cost_node(b)?);
                return self.both(a, b).map(Body::Cost);
            }
        };
        let (a, b) = (self.costs(a, scope)?, self.costs(b, scope)?);
        let costs: Vec<_> = a.into_iter().zip(b).map(|(a, b)| a.plus(b)).collect();
        if costs.iter().any(|cost| cost.or(0) > MAX_EXACT as u64) {
            return None;
        }
        Some(Body::Table(scope.clone(), Arc::new(TableBuilder::dense(self.sizes(scope), &costs))))
    }

    fn cost_node(&mut self, body: &Body) -> Option<ValueId> {
        match *body {
            Body::Cost(node) => Some(node),
            Body::Kept(number) => match self.check(number, None, &mut Survey::default()) {
                Ok(Checked { cost, result, near_miss: None }) if !self.has_warning(number, result) => {
                    Some(cost)
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn has_warning(&mut self, number: usize, result: ValueId) -> bool {
        let formula = self.formula(number);
        formula.is_some_and(|(function, formula)| {
            !formula.template.means_to_forbid() && self.is_never_positive(result, function.scope)
        })
    }

    /// The cost of paying `a` and `b`.
    fn both(&mut self, a: ValueId, b: ValueId) -> Option<ValueId> {
        let [(a_allows, a), (b_allows, b)] = [a, b].map(|cost| self.condition_and_price(cost));
        let (allows, price) =
            (self.nodes.binary(Binary::And, a_allows, b_allows), self.nodes.binary(Binary::Add, a, b));
        (self.nodes.range(price).high < MAX_EXACT).then(|| {
            self.nodes.build(|graph| {
                let forbidden = graph.number(-1.0);
                graph.select(allows, price, forbidden)
            })
        })
    }

    /// Whether `cost` allows a tuple, and what the tuple then costs.
    fn condition_and_price(&mut self, cost: ValueId) -> (ValueId, ValueId) {
        if let Op::Select(test, price, otherwise) = self.nodes.op(cost)
            && self.nodes.range(price).low >= 0.0
            && self.nodes.range(otherwise).high < 0.0
        {
            return (test, price);
        }
        let zero = self.nodes.number(0.0);
        let price =
            if self.nodes.range(cost).low < 0.0 { self.nodes.binary(Binary::Max, cost, zero) } else { cost };
        (self.nodes.binary(Binary::Le, zero, cost), price)
    }

    /// The cost of `body` on each tuple of `scope`, which has its variables in any order.
    fn costs(&mut self, body: &Body, scope: &[u32]) -> Option<Vec<Cost>> {
        let Body::Table(own, table) = body else {
            let node = self.cost_node(body)?;
            return Some(self.nodes.values(node, scope)?.into_iter().map(Cost::from_result).collect());
        };
        let tuples = Some(self.nodes.tuples(scope)).filter(|&tuples| tuples <= MAX_EVALUATED)?;
        let run = |variable: &u32| {
            self.nodes.tuples(scope.rsplit(|other| other == variable).next().unwrap_or_default()) as usize
        };
        let (runs, mut costs): (Vec<_>, _) =
            (own.iter().map(run).collect(), vec![table.default; tuples as usize]);
        table.rows.view().for_each(own.len(), |tuple, cost| {
            costs[tuple.iter().zip(&runs).map(|(&index, run)| index as usize * run).sum::<usize>()] = cost;
        });
        Some(costs)
    }
}
