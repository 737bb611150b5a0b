//! The rule `groups`, which keeps every solution: Booleans of which exactly one, or at most one, is 1 become one variable.
//!
//! ```text
//! before   a + b + c == 1,   3*a + 5*b + d <= 7,   cost 4*c
//! after    g in 0..2,   g{3, 5, 0} + d <= 7,   cost g{0, 0, 4},   and a, b and c mirror g
//! ```
//!
//! Groups may overlap, as the rows and the columns of a permutation do. Then one family is replaced, and the other is restated
//! on it, where [`counts`](super::counts) may find an `alldiff`.

use foldhash::HashMap;

use super::Presolver;
use crate::flat::{Cause, Constraint, Flat, Item, Kind, MAX_REACH, Quantity, Substitution};
use crate::problem::{BoundCircuit, Values, View, tuple_count};

/// Two Booleans of which one is 1 are one variable to the solver already.
const MIN_MEMBERS: usize = 3;

/// The solver stores a table for each member, with twice as many tuples as there are members, so this makes two million.
const MAX_MEMBERS: usize = 1000;

/// A table on a few members is restated only if it then has no more tuples. Otherwise it stays on their mirrors.
const MAX_RESTATED_TUPLES: u64 = 1 << 12;

struct Group {
    /// Each member's variable, and the index at which it counts.
    members: Vec<(u32, usize)>,
    /// Whether none of them may count.
    may_be_empty: bool,
    cause: Cause,
}

/// What a member has become.
struct Image {
    /// The Boolean's index, as a function of its group's variable.
    view: View,
    /// The index of that variable at which the member counts, and the member's own index then.
    position: usize,
    index: usize,
}

/// By the member's variable.
struct Images(HashMap<u32, Image>);

pub(super) fn apply(presolver: &mut Presolver) -> usize {
    let mut groups: Vec<_> =
        presolver.flat.items.iter().filter_map(|item| as_group(presolver.flat, item)).collect();
    groups.sort_by_key(|group| (group.may_be_empty, std::cmp::Reverse(group.members.len())));
    let (mut images, mut mirrors, mut count) = (Images(HashMap::default()), Vec::new(), 0);
    // Groups of one size have the same images, and sharing those keeps all that is made of them shared too.
    let mut shared = HashMap::default();
    for Group { members, may_be_empty, cause } in groups {
        if members.iter().any(|member| images.0.contains_key(&member.0)) {
            continue;
        }
        let own = presolver.flat.new_variable(Values::indexes(members.len() + usize::from(may_be_empty)));
        for (position, &(variable, index)) in members.iter().enumerate() {
            let values = shared.entry((own.values.len(), position, index)).or_insert_with(|| {
                let counts = Values::indicator(own.values.len(), [position]);
                if index == 1 { counts } else { counts.map_affine(|it| 1.0 - it) }
            });
            images
                .0
                .insert(variable, Image { view: View { values: values.clone(), ..own }, position, index });
        }
        mirrors.push(Item {
            constraint: Constraint::Mirrors { group: own.variable, members },
            cause: cause.clone(),
        });
        count += 1;
    }
    if count > 0 {
        take_in_whole(presolver, &images);
        let (flat, mut restated) = (&mut *presolver.flat, HashMap::default());
        let unary_costs = take_unary_costs(flat, &images, count);
        let (nodes, items) = (std::mem::take(&mut flat.nodes), std::mem::take(&mut flat.items));
        let mut substitution = Substitution::new(&nodes, |view, among| {
            let image = images
                .0
                .get(&view.variable)
                .filter(|_| among.len() > 3 || images.stay_small(among.iter().filter_map(Quantity::as_view)));
            let Some(Image { view: image, .. }) = image else { return Quantity::View(view.clone()) };
            let values = restated.entry((view.values.clone(), image.values.clone()));
            let restate = || match view.values[..] {
                [no, yes] if view.values.range().is_whole_within(MAX_REACH) => {
                    image.values.map_affine(|index| no + (yes - no) * index)
                }
                _ => image.values.map(|index| view.values[index as usize]),
            };
            Quantity::view(image.variable, values.or_insert_with(restate).clone())
        });
        for item in items {
            substitution.item(flat, item);
        }
        for (cost, cause) in unary_costs {
            flat.add_cost(cost, &cause);
        }
        flat.items.extend(mirrors);
    }
    count
}

/// The unary costs of a group's members, added up.
#[derive(Clone)]
struct Total {
    /// What is paid if no member counts.
    base: f64,
    /// By position, what is paid on top of that, or infinity if that member may not count.
    extras: Vec<f64>,
    cause: Cause,
}

/// Removes the unary costs of the members, and returns one cost for each of the last `count` variables that has any.
fn take_unary_costs(flat: &mut Flat, images: &Images, count: usize) -> Vec<(Quantity, Cause)> {
    let (first, mut totals, mut reach) = (flat.variables.len() - count, vec![None::<Total>; count], 0.0);
    flat.items.retain(|Item { constraint, cause }| {
        let Constraint::Cost(Quantity::View(View { variable, values })) = constraint else { return true };
        let Some(image) = images.0.get(variable) else { return true };
        let (counting, otherwise) = (values[image.index], values[1 - image.index]);
        reach += values.range().magnitude();
        if otherwise < 0.0 || reach >= MAX_REACH {
            return true;
        }
        let new = || Total { base: 0.0, extras: vec![0.0; image.view.values.len()], cause: Cause::default() };
        let total = totals[image.view.variable as usize - first].get_or_insert_with(new);
        total.base += otherwise;
        total.extras[image.position] += if counting < 0.0 { f64::INFINITY } else { counting - otherwise };
        total.cause.add(cause);
        false
    });
    let mut costs = Vec::new();
    for (variable, total) in (first as u32..).zip(totals) {
        let Some(Total { base, extras, cause }) = total else { continue };
        let values = extras.iter().map(|extra| if extra.is_finite() { base + extra } else { -1.0 });
        costs.push((Quantity::view(variable, values.collect()), cause));
    }
    costs
}

/// Recognises a linear constraint that lets at most one of its Booleans leave the index which is best for it.
fn as_group(flat: &Flat, Item { constraint, cause }: &Item) -> Option<Group> {
    let &Constraint::Within { node, low, high } = constraint else { return None };
    let (node, (low, high)) = (&flat.nodes[node], (low as f64, high as f64));
    let Kind::Sum(coefficients) = &node.kind else { return None };
    let (sign, may_be_empty) = match (high - node.range.low, node.range.high - low) {
        _ if !(MIN_MEMBERS..=MAX_MEMBERS).contains(&coefficients.len()) || low > high => return None,
        (1.0, _) => (1, low < high),
        (_, 1.0) => (-1, low < high),
        _ => return None,
    };
    let member = |(&coefficient, operand): (&i64, &Quantity)| {
        let view =
            operand.as_view().filter(|view| view.values[..] == [0.0, 1.0] && coefficient.abs() == 1)?;
        Some((view.variable, usize::from(coefficient == sign)))
    };
    Some(Group {
        members: coefficients.iter().zip(&node.operands).map(member).collect::<Option<_>>()?,
        may_be_empty,
        cause: cause.clone(),
    })
}

impl Images {
    /// Whether a table on these `views` is still small once it is restated.
    fn stay_small<'v>(&self, views: impl Iterator<Item = &'v View>) -> bool {
        let mut sizes: Vec<_> = views
            .map(|view| self.0.get(&view.variable).map_or(view, |image| &image.view))
            .map(|it| (it.variable, it.values.len() as u64))
            .collect();
        sizes.sort_unstable();
        sizes.dedup();
        sizes.len() <= 1 || tuple_count(sizes.iter().map(|it| it.1)) <= MAX_RESTATED_TUPLES
    }
}

/// Turns the small formulas on members into nodes, so that they are restated too.
fn take_in_whole(presolver: &mut Presolver, images: &Images) {
    let job = presolver.job;
    let (mut is_taken, mut unary_costs) = (vec![false; job.problem.functions.len()], HashMap::default());
    for number in Vec::from_iter(presolver.flat.whole_functions()) {
        let function = job.problem.functions.get(number as usize);
        if !job.is_small(function) || !function.scope.iter().any(|variable| images.0.contains_key(variable)) {
            continue;
        }
        let cost = match (function.scope, unary_costs.get(&function.definition)) {
            (&[variable], Some(values)) if function.shared.is_none() => {
                Quantity::view(variable, Values::clone(values))
            }
            _ => {
                let Some(BoundCircuit { circuit, inputs }) = presolver.circuit(number) else { continue };
                if !images.stay_small(inputs.iter()) {
                    continue;
                }
                let operands = inputs.into_iter().map(Quantity::View).collect();
                let cost = presolver.flat.nodes.add(Kind::Opaque(circuit), operands);
                if let ([_], Quantity::View(view)) = (function.scope, &cost) {
                    unary_costs.insert(function.definition, view.values.clone());
                }
                cost
            }
        };
        presolver.flat.add_cost(cost, &Cause::of(number as usize));
        is_taken[number as usize] = true;
    }
    presolver.flat.remove_whole_functions(|number| is_taken[number as usize]);
}
