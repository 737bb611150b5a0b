//! The rule `cliques`, which keeps every solution: things of which each two must differ are all different.
//!
//! ```text
//! before   a != b,   a != c,   b != c,   and so on for all pairs
//! after    alldiff(a, b, c, ...)
//!
//! before   slot[1] != slot[2] || room[1] != room[2],   and so on for all pairs
//! after    k[e] == 5 * slot[e] + room[e] for each e,   alldiff(k[1], k[2], ...)
//! ```

use foldhash::{HashMap, HashSet};

use super::Presolver;
use crate::expr::math::{Builtin, Global};
use crate::expr::syntax::ast::Infix;
use crate::expr::{Callee, Op};
use crate::flat::policy::MIN_KEYWORD_ARITY;
use crate::flat::{Cause, Constraint, Curve, Flat, Kind, MAX_REACH, NodeId, Quantity, Scope};
use crate::problem::{Argument, CostFunction, Definition, Problem, Values};

/// The most values of a variable that stands for several.
const MAX_KEY_VALUES: f64 = 4096.0;

/// The search may look at so many neighbours for each edge, which covers any graph that is made of a few cliques.
const WORK_PER_EDGE: usize = 40;

/// Says that two lists of variables differ somewhere.
struct Edge {
    ends: [u32; 2],
    /// The position of its item, unless it is a whole function.
    item: Option<usize>,
    source: u32,
    is_covered: bool,
}

#[derive(Default)]
struct Graph {
    vertices: Vec<Scope>,
    numbers: HashMap<Scope, u32>,
    /// By vertex.
    neighbours: Vec<Vec<u32>>,
    edges: Vec<Edge>,
    /// The position of the edge between two vertices, the lower first.
    between: HashMap<[u32; 2], usize>,
}

pub(super) fn apply(Presolver { job, flat, .. }: &mut Presolver) -> usize {
    // Without a constraint of its own, a clique of single variables would only become its pairs again.
    let (mut graph, takes_singles) = (Graph::default(), job.target.takes(Global::AllDifferent));
    for position in 0..flat.items.len() {
        let Constraint::Within { node, low, high } = flat.items[position].constraint else {
            let is_hard = |cost: &Quantity| flat.nodes.range(cost).high <= 0.0;
            if let Constraint::Cost(cost) = &flat.items[position].constraint
                && takes_singles
                && is_hard(cost)
                && let Some([a, b]) = as_difference(flat, &cost.clone(), -1.0, 0.0)
            {
                graph.add(
                    [a][..].into(),
                    [b][..].into(),
                    Some(position),
                    flat.items[position].cause.sources[0],
                );
            }
            continue;
        };
        if let Some((a, b)) = as_either_differs(flat, node).filter(|_| (low, high) == (1, 1)) {
            graph.add(a, b, Some(position), flat.items[position].cause.sources[0]);
        }
    }
    for number in flat.whole_functions().filter(|_| takes_singles) {
        let function = job.problem.functions.get(number as usize);
        if let &[a, b] = function.scope
            && requires_difference(job.problem, function)
        {
            graph.add([a][..].into(), [b][..].into(), None, number);
        }
    }

    let (mut work, mut cliques) = (WORK_PER_EDGE * graph.edges.len(), Vec::new());
    for edge in 0..graph.edges.len() {
        if graph.edges[edge].is_covered {
            continue;
        }
        let Some(clique) = graph.grow(edge, &mut work) else { break };
        let members: Vec<_> = clique.iter().map(|&vertex| graph.vertices[vertex as usize].clone()).collect();
        if is_worth_it(flat, &members) {
            cliques.push((members, graph.cover(&clique)));
        }
    }
    let covered = || graph.edges.iter().filter(|edge| edge.is_covered);
    let items: HashSet<_> = covered().filter_map(|edge| edge.item).collect();
    let functions: HashSet<_> =
        covered().filter(|edge| edge.item.is_none()).map(|edge| edge.source).collect();
    let mut positions = 0..;
    flat.items.retain(|_| positions.next().is_some_and(|position| !items.contains(&position)));
    flat.remove_whole_functions(|number| functions.contains(&number));
    for (members, cause) in &cliques {
        let keys = keys(flat, members, cause);
        flat.push(Constraint::Global(Global::AllDifferent, keys), cause);
    }
    cliques.len()
}

/// Recognises the function `hard(a != b)`.
fn requires_difference(problem: &Problem, function: CostFunction) -> bool {
    let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
        return false;
    };
    let mut operations =
        formula.template.nodes().map(|node| node.op).filter(|op| !matches!(op, Op::Local(_)));
    function.shared.is_none()
        && operations.next() == Some(Op::infix(Infix::NotEqual))
        && operations.eq([Op::Call(Callee::Builtin(Builtin::Hard))])
        && formula.arguments.iter().take(2).all(|argument| matches!(argument, Argument::Variable(_)))
}

/// Recognises a `quantity` that is `if_equal` where two variables are equal, and `otherwise` elsewhere.
fn as_difference(flat: &mut Flat, quantity: &Quantity, if_equal: f64, otherwise: f64) -> Option<[u32; 2]> {
    let &Quantity::Curve(node, Curve::Bound { low, high, inside, outside }) = quantity else { return None };
    let [a, b] = &flat.nodes[node].operands[..] else { return None };
    let pair = [a.as_view()?.variable, b.as_view()?.variable];
    if low != high || [inside, outside] != [if_equal, otherwise].map(f64::to_bits) {
        return None;
    }
    let difference = flat.nodes.checked_sum(vec![(1, flat.value(pair[0])), (-1, flat.value(pair[1]))])?;
    let Quantity::Curve(own, Curve::Affine { factor, offset }) = difference else { return None };
    (own == node && factor.checked_mul(low) == Some(-offset)).then_some(pair)
}

/// Recognises `a != b || c != d`. It returns the lower variable of each pair as one list, which is right for arrays.
fn as_either_differs(flat: &mut Flat, node: NodeId) -> Option<(Scope, Scope)> {
    let operands = Some(&flat.nodes[node]).filter(|node| node.kind == Kind::Maximum)?.operands.clone();
    let mut pairs =
        operands.iter().map(|it| as_difference(flat, it, 0.0, 1.0)).collect::<Option<Vec<_>>>()?;
    pairs.sort_unstable();
    Some(pairs.into_iter().map(|[a, b]| (a, b)).unzip())
}

/// For each position in the `members`, the least value there and how many lie from that to the greatest.
fn extents(flat: &Flat, members: &[Scope]) -> Vec<(f64, f64)> {
    let extent = |position: usize| {
        let ranges = members.iter().map(|member| flat.variables[member[position] as usize].domain.range());
        let all = ranges.reduce(|all, range| all.hull(range)).expect("a clique has members");
        (all.low, all.high - all.low + 1.0)
    };
    (0..members[0].len()).map(extent).collect()
}

/// With plenty of values to spare, `alldiff` on single variables finds nothing that its pairs do not.
fn is_worth_it(flat: &Flat, members: &[Scope]) -> bool {
    let (extents, largest) =
        (extents(flat, members), members.iter().map(|member| flat.size(member[0])).max());
    let has_small_keys = extents.iter().map(|extent| extent.1).product::<f64>() <= MAX_KEY_VALUES
        && extents.iter().all(|extent| extent.0.abs() * MAX_KEY_VALUES < MAX_REACH / MAX_KEY_VALUES);
    members.len() >= MIN_KEYWORD_ARITY
        && if extents.len() == 1 { Some(2 * members.len()) > largest } else { has_small_keys }
}

/// One quantity for each of the `members`, which differ exactly if those do.
fn keys(flat: &mut Flat, members: &[Scope], cause: &Cause) -> Vec<Quantity> {
    let extents = extents(flat, members);
    let mut keys = Vec::new();
    for member in members {
        if let &[only] = &member[..] {
            keys.push(flat.value(only));
            continue;
        }
        let (mut terms, mut stride) = (Vec::new(), 1);
        for (&variable, &(low, count)) in member.iter().zip(&extents).rev() {
            terms.push((stride, flat.value(variable).affine(1, -low as i64)));
            stride *= count as i64;
        }
        let key = Quantity::from(flat.new_variable(Values::indexes(stride as usize)));
        terms.push((-1, key.clone()));
        let miss = flat.nodes.sum(terms);
        flat.require(miss, 0.0, 0.0, cause);
        keys.push(key);
    }
    keys
}

impl Graph {
    fn add(&mut self, a: Scope, b: Scope, item: Option<usize>, source: u32) {
        let mut ends = [a, b].map(|vertex| {
            *self.numbers.entry(vertex).or_insert_with_key(|vertex| {
                self.vertices.push(vertex.clone());
                self.neighbours.push(Vec::new());
                self.vertices.len() as u32 - 1
            })
        });
        ends.sort_unstable();
        if *self.between.entry(ends).or_insert(self.edges.len()) == self.edges.len() {
            self.neighbours[ends[0] as usize].push(ends[1]);
            self.neighbours[ends[1] as usize].push(ends[0]);
            self.edges.push(Edge { ends, item, source, is_covered: false });
        }
    }

    fn edge(&self, a: u32, b: u32) -> Option<usize> {
        self.between.get(&[a.min(b), a.max(b)]).copied()
    }

    /// Greedily finds a clique around an `edge`. Gives `None` once the `work` is used up.
    fn grow(&self, edge: usize, work: &mut usize) -> Option<Vec<u32>> {
        let mut clique = self.edges[edge].ends.to_vec();
        let mut candidates = self.neighbours[clique[0] as usize].clone();
        loop {
            *work = work.checked_sub(candidates.len())?;
            let latest = clique[clique.len() - 1];
            candidates.retain(|&other| self.edge(latest, other).is_some());
            let Some(&next) = candidates.first() else { return Some(clique) };
            clique.push(next);
        }
    }

    /// Marks the edges of a `clique`, and returns their cause.
    fn cover(&mut self, clique: &[u32]) -> Cause {
        let mut cause = Cause::default();
        for (position, &a) in clique.iter().enumerate() {
            for &b in &clique[..position] {
                let edge = self.edge(a, b).expect("a clique has all its edges");
                self.edges[edge].is_covered = true;
                cause.sources.push(self.edges[edge].source);
            }
        }
        cause
    }
}
