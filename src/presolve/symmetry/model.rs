//! The whole model in a form that can be compared with its image under a swap.
//!
//! What has few tuples is added up by scope into tables, so its spelling does not matter. The other items are compared in
//! their normal form. A cost may differ from its image by a constant, since those constants cancel over the whole model.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};

use super::family::{Family, Swap};
use crate::expr::math::{Global, MAX_EXACT};
use crate::flat::policy::MAX_SURVEYED;
use crate::flat::{Constraint, Curve, Flat, Item, Kind, NodeId, Quantity, Scope, Substitution, scope_of};
use crate::presolve::Presolver;
use crate::problem::{MAX_DENSE_ARITY, Values, View};

/// The numbers that may be tabulated, and then compared. Either takes about half a second.
const MAX_TABULATED: u64 = 1 << 23;
const MAX_COMPARED: u64 = 1 << 27;

/// Putting one operand in normal form takes about as long as comparing this many numbers, besides its own.
const OPERAND_WORK: u64 = 64;

/// Costs that are spelled differently are compared on their values, if they have no more segments than this.
const MAX_SEGMENTS: usize = 1 << 13;

pub(super) struct Model {
    /// The least cost of each is 0, and what it forbids is infinite.
    tables: Vec<(Scope, Vec<f64>)>,
    places: HashMap<Scope, usize>,
    wide: Vec<Wide>,
    variables: Vec<Facts>,
    /// The numbers that may still be compared.
    budget: u64,
}

/// An item that is in no table.
struct Wide {
    /// The item's position in the flat form.
    item: usize,
    nodes: Vec<NodeId>,
    work: u64,
}

/// What is known of a family before any swap is tried, which spares most of the work on each.
pub(super) struct Survey {
    /// The position of each wide item that has one of its variables, and the functions of those that it has.
    wide: Vec<(usize, Vec<Values>)>,
    /// The terms that sums have on its first variable, each with its [`fingerprint`].
    terms: Vec<(Values, u64)>,
    /// Those, and the fingerprints of their mirror images.
    fingerprints: HashSet<u64>,
}

/// A hash that a swap of two whole `values` changes in a way that is quick to compute.
fn fingerprint(values: impl Iterator<Item = (usize, f64)>) -> u64 {
    let weighted =
        |(index, value): (usize, f64)| FixedState::default().hash_one(index).wrapping_mul(value as u64);
    values.map(weighted).fold(0, u64::wrapping_add)
}

impl Survey {
    /// A symmetry turns each term of a sum into another. That never holds of the variable itself, however wide its range.
    fn rules_out(&self, swap: &Swap) -> bool {
        self.terms.iter().any(|(values, whole)| {
            let pair = [swap.index, swap.index + 1].into_iter();
            let old = fingerprint(pair.clone().map(|index| (index, values.at(index))));
            let new = fingerprint(pair.map(|index| (index, values.at(swap.image(index)))));
            !self.fingerprints.contains(&whole.wrapping_sub(old).wrapping_add(new))
        })
    }
}

#[derive(Clone, Default)]
struct Facts {
    /// The positions of what has it.
    tables: Vec<usize>,
    wide: Vec<usize>,
    /// How much it matters: its coefficients in sums, and 1 for anything else that has it.
    weight: f64,
    /// A function that has it.
    source: u32,
    /// Whether something that cannot be compared has it.
    is_pinned: bool,
}

impl Model {
    pub fn new(presolver: &mut Presolver) -> Option<Self> {
        let (variables, (tables, places, wide)) =
            (vec![Facts::default(); presolver.flat.variables.len()], Default::default());
        let (mut model, mut room) =
            (Self { tables, places, wide, variables, budget: MAX_COMPARED }, MAX_TABULATED);
        let mut fits = |flat: &Flat, scope: &[u32]| {
            let tuples = flat.tuples(scope);
            tuples <= MAX_SURVEYED
                && room.checked_sub(tuples + OPERAND_WORK).map(|left| room = left).is_some()
        };
        for number in Vec::from_iter(presolver.flat.whole_functions()) {
            let scope = presolver.job.problem.functions.get(number as usize).scope;
            match fits(presolver.flat, scope).then(|| presolver.costs(number)).flatten() {
                Some((scope, costs)) => model.add_table(scope, &costs, number),
                None => model.pin(scope),
            }
        }
        let Presolver { flat, flattener, job, .. } = presolver;
        for (position, item) in flat.items.iter().enumerate() {
            let cost = match &item.constraint {
                _ if job.watch.must_stop() => return None,
                Constraint::Mirrors { .. } | Constraint::Whole(_) => continue,
                Constraint::Cost(cost) => Some(cost.clone()),
                &Constraint::Within { node, low, high } => {
                    Some(Quantity::Curve(node, Curve::hard_within(low as f64, high as f64)))
                }
                _ => None,
            };
            let is_narrow = |cost: &Quantity| {
                flat.nodes
                    .scope(std::slice::from_ref(cost))
                    .is_some_and(|it| it.len() <= MAX_DENSE_ARITY && fits(flat, &it))
            };
            match cost.filter(is_narrow).map(|cost| flat.nodes.inline(&cost)) {
                Some(wired) => model.add_table(
                    scope_of(&wired.inputs).0,
                    &flattener.evaluator.table(&wired)?,
                    item.cause.sources[0],
                ),
                None => model.add_wide(flat, position),
            }
        }
        for (_, costs) in &mut model.tables {
            let least = costs.iter().copied().fold(f64::MAX, f64::min);
            costs.iter_mut().for_each(|cost| *cost -= least);
        }
        // A mirror follows its group's variable through a swap, which nothing else may then see.
        for item in &flat.items {
            let Constraint::Mirrors { group, members } = &item.constraint else { continue };
            for &(variable, _) in members {
                if model.weight(variable) > 0.0 || model.variables[variable as usize].is_pinned {
                    model.pin(&[variable, *group]);
                }
            }
        }
        Some(model)
    }

    fn add_table(&mut self, scope: Scope, costs: &[f64], source: u32) {
        let place = *self.places.entry(scope.clone()).or_insert(self.tables.len());
        if place == self.tables.len() {
            for &variable in &scope {
                let facts = &mut self.variables[variable as usize];
                facts.tables.push(place);
                (facts.weight, facts.source) = (facts.weight + 1.0, source);
            }
            self.tables.push((scope.clone(), vec![0.0; costs.len()]));
        }
        let mut is_exact = true;
        for (total, &cost) in self.tables[place].1.iter_mut().zip(costs) {
            *total += if cost < 0.0 { f64::INFINITY } else { cost };
            is_exact &= !(MAX_EXACT..f64::INFINITY).contains(total);
        }
        if !is_exact {
            self.pin(&scope);
        }
    }

    fn add_wide(&mut self, flat: &Flat, position: usize) {
        let (Item { constraint, cause }, place) = (&flat.items[position], self.wide.len());
        let (mut wide, mut seen) = (Wide { item: position, nodes: Vec::new(), work: 0 }, HashSet::default());
        let own = constraint.subject().map(Quantity::of_node);
        let mut pending: Vec<_> =
            own.iter().chain(constraint.quantities()).map(|quantity| (1, quantity)).collect();
        while let Some((coefficient, quantity)) = pending.pop() {
            match quantity {
                Quantity::View(View { variable, values }) => {
                    let facts = &mut self.variables[*variable as usize];
                    facts.wide.extend((facts.wide.last() != Some(&place)).then_some(place));
                    (facts.weight, facts.source) = (facts.weight + coefficient as f64, cause.sources[0]);
                    wide.work += OPERAND_WORK + values.len() as u64;
                }
                Quantity::Curve(id, _) if seen.insert(*id) => {
                    let node = &flat.nodes[*id];
                    let weight = |at: usize| if let Kind::Sum(all) = &node.kind { all[at].abs() } else { 1 };
                    pending
                        .extend(node.operands.iter().enumerate().map(|(at, operand)| (weight(at), operand)));
                    wide.nodes.push(*id);
                }
                _ => {}
            }
        }
        self.wide.push(wide);
    }

    /// Keeps any later swap from moving these `variables`.
    pub fn pin(&mut self, variables: &[u32]) {
        variables.iter().for_each(|&variable| self.variables[variable as usize].is_pinned = true);
    }

    /// The weight is 0 if nothing that can be compared has the variable.
    pub fn weight(&self, variable: u32) -> f64 {
        self.variables[variable as usize].weight
    }

    pub fn source(&self, variable: u32) -> u32 {
        self.variables[variable as usize].source
    }

    /// The positions in one of the `lists` of the `variables`, each once.
    fn positions(&self, variables: impl Iterator<Item = u32>, list: fn(&Facts) -> &[usize]) -> Vec<usize> {
        let mut positions: Vec<_> =
            variables.flat_map(|it| list(&self.variables[it as usize])).copied().collect();
        positions.sort_unstable();
        positions.dedup();
        positions
    }

    pub fn tables_of(&self, variables: &[u32]) -> impl Iterator<Item = &(Scope, Vec<f64>)> {
        self.positions(variables.iter().copied(), |it| &it.tables)
            .into_iter()
            .map(|place| &self.tables[place])
    }

    pub fn nodes_of(&self, variables: &[u32]) -> impl Iterator<Item = NodeId> {
        self.positions(variables.iter().copied(), |it| &it.wide)
            .into_iter()
            .flat_map(|it| self.wide[it].nodes.iter().copied())
    }

    /// A survey leaves out the costs that favour low indexes.
    pub fn survey(&self, flat: &Flat, family: &Family) -> Survey {
        let (mut wide, mut terms) = (Vec::new(), HashSet::default());
        for place in self.positions(family.variables.iter().copied(), |it| &it.wide) {
            let (own, mut functions) = (&self.wide[place], HashSet::default());
            let constraint = &flat.items[own.item].constraint;
            if prefers_low_indexes(flat, constraint, family) {
                continue;
            }
            let nodes = own
                .nodes
                .iter()
                .map(|&id| (matches!(flat.nodes[id].kind, Kind::Sum(_)), &flat.nodes[id].operands[..]));
            for (is_sum, operands) in nodes.chain([(false, constraint.quantities())]) {
                for view in
                    operands.iter().filter_map(Quantity::as_view).filter(|view| family.has(view.variable))
                {
                    functions.insert(&view.values);
                    terms.extend((is_sum && view.variable == family.variables[0]).then_some(&view.values));
                }
            }
            wide.push((place, functions.into_iter().cloned().collect()));
        }
        let print = |values: &Values, sign: f64, shift: f64| {
            fingerprint((0..values.len()).map(|index| (index, shift + sign * values.at(index))))
        };
        let mut fingerprints: HashSet<_> =
            terms.iter().map(|values| print(values, -1.0, values.range().high)).collect();
        let terms: Vec<_> =
            terms.into_iter().map(|values| (values.clone(), print(values, 1.0, 0.0))).collect();
        fingerprints.extend(terms.iter().map(|term| term.1));
        Survey { wide, terms, fingerprints }
    }

    /// Whether `swap` is a symmetry of what its family's `survey` has.
    pub fn is_unchanged(&mut self, flat: &Flat, swap: &Swap, survey: &Survey) -> bool {
        if survey.rules_out(swap) {
            return false;
        }
        let mut budget = self.budget;
        let mut spend = |work: u64| budget.checked_sub(work).map(|left| budget = left).is_some();
        let mut seen = HashSet::default();
        let is_unchanged = swap.moved().all(|variable| {
            let facts = &self.variables[variable as usize];
            let is_same = |&place: &usize| {
                !seen.insert(place)
                    || spend(OPERAND_WORK + self.tables[place].1.len() as u64)
                        && self.has_image(flat, place, swap)
            };
            !facts.is_pinned && facts.tables.iter().all(is_same)
        }) && {
            // An item that the swap does not change is its own image.
            let differs = |values: &Values| values.at(swap.index) != values.at(swap.index + 1);
            let mut wide = self.positions(swap.partners.keys().copied(), |it| &it.wide);
            wide.extend(
                survey.wide.iter().filter(|(_, functions)| functions.iter().any(differs)).map(|it| it.0),
            );
            wide.sort_unstable();
            wide.dedup();
            let items: Vec<_> = wide.iter().map(|&place| &flat.items[self.wide[place].item]).collect();
            spend(
                wide.iter().map(|&place| 2 * self.wide[place].work).sum::<u64>()
                    + (flat.nodes.len() + survey.wide.len()) as u64,
            ) && have_images(flat, &items, swap)
        };
        self.budget = budget;
        is_unchanged
    }

    /// Whether the image of the table at `place` is the table on the image of its scope.
    fn has_image(&self, flat: &Flat, place: usize, swap: &Swap) -> bool {
        let (scope, costs) = &self.tables[place];
        let mut other: Scope = scope.iter().map(|&variable| swap.variable(variable)).collect();
        other.sort_unstable();
        let Some(&image) = self.places.get(&other) else { return costs.iter().all(|&cost| cost == 0.0) };
        // For each tuple so far, the position of its image.
        let mut positions = vec![0];
        for &variable in scope {
            let run =
                flat.tuples(&other[other.partition_point(|&it| it <= swap.variable(variable))..]) as usize;
            let is_member = swap.family.has(variable);
            let offsets =
                (0..flat.size(variable)).map(|index| run * if is_member { swap.image(index) } else { index });
            positions = positions
                .iter()
                .flat_map(|start| offsets.clone().map(move |offset| start + offset))
                .collect();
        }
        costs.iter().zip(positions).all(|(&cost, position)| cost == self.tables[image].1[position])
    }
}

/// Recognises a cost that rises with the highest value in the family, as the number of colours does. It tells values apart,
/// but the order of first use gives the lowest ones, and so never costs more.
fn prefers_low_indexes(flat: &Flat, constraint: &Constraint, family: &Family) -> bool {
    let Constraint::Cost(cost @ Quantity::Curve(node, Curve::Affine { factor: 1.., .. })) = constraint else {
        return false;
    };
    let (node, Some(first)) = (&flat.nodes[*node], flat.nodes[*node].operands[0].as_view()) else {
        return false;
    };
    let is_alike = |operand: &Quantity| {
        operand.as_view().is_some_and(|it| family.has(it.variable) && it.values == first.values)
    };
    node.kind == Kind::Maximum
        && flat.nodes.range(cost).low >= 0.0
        && node.operands.len() == family.variables.len()
        && node.operands.iter().all(is_alike)
        && first.values.is_sorted()
}

/// Whether `swap` only reorders the `items`.
fn have_images(flat: &Flat, items: &[&Item], swap: &Swap) -> bool {
    let (mut scratch, mut balance) = (Flat::default(), HashMap::<Constraint, i64>::default());
    for sign in [1, -1] {
        let mut images = HashMap::default();
        let image = |view: &View, _: &[Quantity]| {
            if sign > 0 {
                return Quantity::View(view.clone());
            }
            let values = if swap.family.has(view.variable) {
                images.entry(view.values.clone()).or_insert_with(|| swap.values(&view.values))
            } else {
                &view.values
            };
            Quantity::View(View { variable: swap.variable(view.variable), values: values.clone() })
        };
        let mut substitution = Substitution::new(&flat.nodes, image);
        for Item { constraint, cause } in items {
            substitution.item(&mut scratch, Item { constraint: constraint.clone(), cause: cause.clone() });
        }
        for item in scratch.items.drain(..) {
            *balance.entry(relabelled(item.constraint)).or_default() += sign;
        }
    }
    let mut by_values = HashMap::<_, i64>::default();
    for (constraint, count) in balance.into_iter().filter(|(_, count)| *count != 0) {
        let Constraint::Cost(Quantity::Curve(node, curve)) = constraint else { return false };
        let Some(segments) = curve.segments(scratch.nodes[node].range, MAX_SEGMENTS) else { return false };
        let least = segments.iter().map(|it| it.value).filter(|&cost| cost >= 0.0).fold(f64::MAX, f64::min);
        if segments.iter().any(|it| it.value >= MAX_EXACT) {
            return false;
        }
        let costs: Vec<_> = segments
            .iter()
            .map(|it| (it.high, (it.value >= 0.0).then_some((it.value - least) as u64)))
            .collect();
        *by_values.entry((node, costs)).or_default() += count;
    }
    by_values.values().all(|&count| count == 0)
}

/// An `alldiff` of views only asks which values are equal. This numbers them as they come, so that nothing else shows.
fn relabelled(constraint: Constraint) -> Constraint {
    let Constraint::Global(Global::AllDifferent, operands) = &constraint else { return constraint };
    let Some(mut views) = operands.iter().map(Quantity::as_view).collect::<Option<Vec<_>>>() else {
        return constraint;
    };
    views.sort_by_key(|view| view.variable);
    let mut labels = HashMap::default();
    let mut label = |value: f64| {
        let next = labels.len() as f64;
        *labels.entry(value.to_bits()).or_insert(next)
    };
    Constraint::Global(
        Global::AllDifferent,
        views.iter().map(|view| Quantity::view(view.variable, view.values.map(&mut label))).collect(),
    )
}
