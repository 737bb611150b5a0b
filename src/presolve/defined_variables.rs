//! The rule `defined variables`, which keeps the best solution: a variable that only holds a result gives way to that result.
//!
//! ```text
//! before   z in 0..20,   z - 3*a - 5*b - 7*c - 9*d == 0,   cost z
//! after    3*a + 5*b + 7*c + 9*d <= 20,   and the costs 3*a, 5*b, 7*c and 9*d
//! ```
//!
//! The solver gets its lower bounds from costs, and sees little of them through an equation. The variable is left free, and
//! [`Recovery`](crate::flat::Recovery) computes it when a solution is read.

use foldhash::{HashMap, HashSet};

use super::Presolver;
use crate::expr::math::{Arithmetic, Binary, Table};
use crate::flat::Equation;
use crate::flat::{Cause, Constraint, Curve, Flat, Item, Kind, MAX_REACH, NodeId, Quantity};
use crate::problem::{Values, View};

/// A variable may be defined by others that are defined in turn. Each round takes one such level.
const MAX_ROUNDS: usize = 8;

/// Each other use of the variable gets a copy of its definition.
const MAX_COPIES: u32 = 4;

/// How the items and whole functions use a variable.
#[derive(Clone, Default)]
struct Uses {
    equations: u32,
    /// The bounds and costs in which its definition could stand instead.
    copies: u32,
    is_needed_itself: bool,
    /// The positions of its unary items, and the numbers of its unary whole functions.
    items: Vec<usize>,
    functions: Vec<u32>,
}

struct Definition {
    /// The variable as the equation sees it. Its values are 0, 1, 2 and so on, in some order.
    own: View,
    /// What they are equal to.
    value: Quantity,
    /// The least and the most of them that are allowed. So are all between.
    allowed: (usize, usize),
    /// The variable's unary functions.
    costs: Vec<(Values, Cause)>,
    /// The position of the equation.
    item: usize,
}

pub(super) fn apply(presolver: &mut Presolver) -> usize {
    for _ in 0..MAX_ROUNDS {
        if eliminate(presolver).is_none() {
            break;
        }
    }
    presolver.recovery.0.len()
}

/// One round. If it gives `None`, no item has changed.
fn eliminate(presolver: &mut Presolver) -> Option<()> {
    let candidate = |(position, item)| Some((position, widest_term(presolver, item)?));
    let candidates: Vec<_> = presolver.flat.items.iter().enumerate().filter_map(candidate).collect();
    let uses = (!candidates.is_empty()).then(|| uses(presolver))?;
    let definitions: Vec<_> = candidates
        .into_iter()
        .filter_map(|(item, own)| define(presolver, item, &uses[own.variable as usize], own))
        .collect();
    let by_variable: HashMap<_, _> = definitions.iter().map(|it| (it.own.variable, it)).collect();
    let (mut dropped, mut dropped_functions) = (HashSet::<usize>::default(), HashSet::<u32>::default());

    // Each is a quantity, the bounds on it unless it is a cost, and its cause.
    let (flat, mut new) = (&mut *presolver.flat, Vec::new());
    for definition @ Definition { own, value, allowed, costs, item } in &definitions {
        new.push((
            value.clone(),
            Some((allowed.0 as i64, allowed.1 as i64)),
            flat.items[*item].cause.clone(),
        ));
        for (costs, cause) in costs {
            new.push((definition.restate(flat, costs)?, None, cause.clone()));
        }
        dropped.extend(uses[own.variable as usize].items.iter().chain([item]));
        dropped_functions.extend(&uses[own.variable as usize].functions);
    }
    for position in 0..flat.items.len() {
        let Item { constraint, cause } = &flat.items[position];
        let is_defined =
            |operand: &Quantity| operand.as_view().is_some_and(|it| by_variable.contains_key(&it.variable));
        let Some(node) =
            constraint.subject().filter(|&node| flat.nodes[node].operands.iter().any(is_defined))
        else {
            continue;
        };
        if dropped.insert(position) {
            let (constraint, cause) = (constraint.clone(), cause.clone());
            let image = substituted(flat, node, &by_variable)?;
            new.push(match constraint {
                Constraint::Cost(Quantity::Curve(_, curve)) => (image.then(&curve), None, cause),
                Constraint::Within { low, high, .. } => (image, Some((low, high)), cause),
                _ => unreachable!("only these have a subject"),
            });
        }
    }

    let mut positions = 0..;
    flat.items.retain(|_| positions.next().is_some_and(|position| !dropped.contains(&position)));
    flat.remove_whole_functions(|number| dropped_functions.contains(&number));
    for (quantity, bounds, cause) in new {
        match bounds {
            Some((low, high)) => flat.require(quantity, low as f64, high as f64, &cause),
            None => flat.add_cost(quantity, &cause),
        }
    }
    let equation =
        |it: &Definition| Equation { own: it.own.clone(), definition: flat.nodes.inline(&it.value) };
    presolver.recovery.0.extend(definitions.iter().map(equation));
    (!definitions.is_empty()).then_some(())
}

/// If `item` is a wide equation, the variable that it defines. That has more values than any other term, and takes no factor.
fn widest_term(presolver: &Presolver, item: &Item) -> Option<View> {
    let Constraint::Within { node, low, high } = item.constraint else { return None };
    let (Kind::Sum(coefficients), operands) =
        (&presolver.flat.nodes[node].kind, &presolver.flat.nodes[node].operands)
    else {
        return None;
    };
    if low != high || presolver.job.is_narrow(presolver.flat, node) {
        return None;
    }
    let views =
        || coefficients.iter().zip(operands).filter_map(|(factor, it)| Some((factor.abs(), it.as_view()?)));
    let (factor, widest) = views().max_by_key(|(_, view)| view.values.len())?;
    let is_alone = views().filter(|(_, view)| view.values.len() == widest.values.len()).count() == 1;
    (factor == 1 && is_alone).then(|| widest.clone())
}

fn uses(Presolver { job, flat, .. }: &Presolver) -> Vec<Uses> {
    let (mut uses, (_, is_needed)) = (vec![Uses::default(); flat.variables.len()], flat.uses());
    let variables = |operands: &'_ [Quantity]| -> Vec<usize> {
        operands.iter().filter_map(Quantity::as_view).map(|view| view.variable as usize).collect()
    };
    let mut nested = HashSet::default();
    for id in flat.nodes.ids().filter(|id| is_needed[id.index()]) {
        nested.extend(flat.nodes[id].operands.iter().filter_map(Quantity::node));
    }
    for (position, Item { constraint, .. }) in flat.items.iter().enumerate() {
        let Some(node) = constraint.subject() else {
            nested.extend(constraint.quantities().iter().filter_map(Quantity::node));
            for variable in variables(constraint.quantities()) {
                match constraint {
                    Constraint::Cost(_) => uses[variable].items.push(position),
                    _ => uses[variable].is_needed_itself = true,
                }
            }
            continue;
        };
        for variable in variables(&flat.nodes[node].operands) {
            match (&flat.nodes[node].kind, constraint) {
                (Kind::Sum(_), Constraint::Within { low, high, .. }) if low == high => {
                    uses[variable].equations += 1
                }
                // With tables, each copy of a sum would be a chain of its own.
                (Kind::Sum(_), _) if job.target.takes_sums => uses[variable].copies += 1,
                (Kind::Maximum, Constraint::Cost(_)) => uses[variable].copies += 1,
                _ => uses[variable].is_needed_itself = true,
            }
        }
    }
    for variable in nested.into_iter().flat_map(|node| variables(&flat.nodes[node].operands)) {
        uses[variable].is_needed_itself = true;
    }
    for number in flat.whole_functions() {
        match *job.problem.functions.get(number as usize).scope {
            [variable] => uses[variable as usize].functions.push(number),
            ref scope => scope.iter().for_each(|&variable| uses[variable as usize].is_needed_itself = true),
        }
    }
    uses
}

/// Solves the equation at position `item` for `own`, if that can then be left free.
fn define(presolver: &mut Presolver, item: usize, uses: &Uses, own: View) -> Option<Definition> {
    if uses.equations != 1 || uses.copies > MAX_COPIES || uses.is_needed_itself {
        return None;
    }
    let mut costs = Vec::new();
    for &number in &uses.functions {
        let (_, table) = presolver.costs(number)?;
        // A formula that does not depend on its variable has one tuple.
        let cost = |index: usize| table[index % table.len()];
        costs.push(((0..own.values.len()).map(cost).collect::<Values>(), Cause::of(number as usize)));
    }
    let flat = &mut *presolver.flat;
    for Item { constraint, cause } in uses.items.iter().map(|&position| &flat.items[position]) {
        costs.push((constraint.quantities()[0].as_view()?.values.clone(), cause.clone()));
    }

    // The equation also says that the result lies in the domain. Bounds can say that only if it has no holes.
    let is_allowed = |index: &usize| costs.iter().all(|(costs, _)| costs[*index] >= 0.0);
    let values: HashSet<_> = own.values.iter().map(|&value| value as usize).collect();
    let allowed: Vec<_> =
        (0..own.values.len()).filter(is_allowed).map(|index| own.values[index] as usize).collect();
    let (least, most) = (*allowed.iter().min()?, *allowed.iter().max()?);
    if values.len() != own.values.len() || most - least + 1 != allowed.len() {
        return None;
    }

    let Constraint::Within { node, low, .. } = flat.items[item].constraint else { return None };
    let mut terms = flat.nodes.terms(1, &Quantity::of_node(node).affine(1, -low));
    let (sign, _) = terms.remove(terms.iter().position(|term| term.1.as_view() == Some(&own))?);
    terms.iter_mut().for_each(|term| term.0 *= -sign);
    Some(Definition { own, value: flat.nodes.checked_sum(terms)?, allowed: (least, most), costs, item })
}

impl Definition {
    /// A function of the variable, given by index, as a function of its definition. Where that is not allowed, it is anything.
    fn restate(&self, flat: &mut Flat, by_index: &Values) -> Option<Quantity> {
        let (least, most) = self.allowed;
        let mut table = vec![0.0; most - least + 1];
        for (&own, &value) in self.own.values.iter().zip(by_index.iter()) {
            if let Some(entry) =
                (own as usize).checked_sub(least).and_then(|position| table.get_mut(position))
            {
                *entry = value;
            }
        }
        let step = table.get(1).map_or(0.0, |second| second - table[0]);
        if by_index.range().is_whole_within(MAX_REACH)
            && table.windows(2).all(|pair| pair[1] - pair[0] == step)
        {
            let shifted = self.value.affine(1, -(least as i64));
            return flat.nodes.expanded_sum(&[(step as i64, shifted), (1, Quantity::fixed(table[0]))]);
        }
        Some(self.value.then(&Curve::build(|builder, value| {
            let value = builder.with_number(Binary::Max, value, least as f64);
            let value = builder.with_number(Binary::Min, value, most as f64);
            let position = builder.with_number(Binary::Sub, value, least as f64);
            builder.gather(&Table::new(table.into_iter().collect()), position)
        })))
    }
}

/// A sum or a maximum, with the `definitions` in place of their variables.
fn substituted(flat: &mut Flat, node: NodeId, definitions: &HashMap<u32, &Definition>) -> Option<Quantity> {
    let mut operands = flat.nodes[node].operands.to_vec();
    for operand in &mut operands {
        if let Quantity::View(view) = operand
            && let Some(definition) = definitions.get(&view.variable)
        {
            *operand = definition.restate(flat, &view.values)?;
        }
    }
    match flat.nodes[node].kind.clone() {
        Kind::Sum(coefficients) => {
            flat.nodes.expanded_sum(&coefficients.into_iter().zip(operands).collect::<Vec<_>>())
        }
        kind => Some(flat.nodes.add(kind, operands)),
    }
}
