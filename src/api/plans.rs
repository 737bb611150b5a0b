//! What a solution makes of the global conditions that people draw: the tasks on a resource, and the visits of a circuit.

use std::fmt;

use super::grid::split_name;
use super::{Label, Origin};
use crate::awk::Interpreter;
use crate::cp;
use crate::expr::math::{Builtin, Global};
use crate::expr::{ExprId, Op, Tree};
use crate::problem::{self, Argument, CostFunction, Definition, Problem, Set, Template, Unpacked};
use crate::solution::Solution;
use crate::vm::plain;

/// A line of text with the visits of a circuit is broken at this width.
const MAX_WIDTH: usize = 110;

#[derive(Default)]
pub(crate) struct Plans<'a> {
    pub resources: Vec<Resource<'a>>,
    pub tours: Vec<Tour<'a>>,
}

/// A `nooverlap` or a `cumulative`.
pub(crate) struct Resource<'a> {
    pub origin: Origin<'a>,
    /// Only a `cumulative` has one.
    pub capacity: Option<f64>,
    /// Those that take any time and any room, by their start.
    pub tasks: Vec<Task<'a>>,
    /// The set of the starts, if they are times or dates.
    pub moments: Option<&'a Set>,
}

pub(crate) struct Task<'a> {
    /// The subscripts of the variable that says when it starts, or else the name of that.
    pub name: String,
    /// The first of those subscripts, which is mostly its job.
    pub job: Option<i64>,
    pub start: f64,
    pub end: f64,
    pub uses: f64,
    pub base: &'a str,
}

/// A `circuit` that holds.
pub(crate) struct Tour<'a> {
    pub origin: Origin<'a>,
    /// The name of the set of its places, if they have one.
    pub set: Option<&'a str>,
    /// From the lowest place on. Each depot begins a new leg.
    pub legs: Vec<Vec<Label<'a>>>,
}

/// One call of a global condition, on a solution.
struct Call<'a> {
    problem: &'a Problem,
    origin: problem::Origin,
    values: Vec<f64>,
    /// The name of the first variable in each operand.
    variables: Vec<Option<&'a str>>,
}

fn is_drawn(op: &Op) -> Option<Global> {
    match op.builtin()? {
        Builtin::Global(global) if global != Global::AllDifferent => Some(global),
        _ => None,
    }
}

impl<'a> Plans<'a> {
    pub fn of(problem: &'a Problem, solution: &Solution) -> Self {
        let has_one = |template: &Template| template.nodes().any(|node| is_drawn(&node.op).is_some());
        let (mut plans, have_one) =
            (Self::default(), Vec::from_iter(problem.functions.templates().iter().map(has_one)));
        for function in problem.functions.iter().filter(|_| have_one.contains(&true)) {
            let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
                continue;
            };
            if have_one[formula.template_id.index()] && problem.has_own_formula(function) {
                // Decimals have been rewritten in its own tree.
                let tree = cp::written_tree(problem, function.origin);
                plans.add(problem, function, Unpacked { tree, ..Unpacked::new(problem, formula) }, solution);
            }
        }
        plans
    }

    fn add(
        &mut self,
        problem: &'a Problem,
        function: CostFunction,
        mut formula: Unpacked,
        solution: &Solution,
    ) {
        let tuple: Vec<_> =
            function.scope.iter().map(|&variable| solution.indexes()[variable as usize]).collect();
        let (arguments, mut interpreter) =
            (formula.values(&problem.variables, &tuple), Interpreter::new(&problem.library));
        for id in formula.tree.ids() {
            let Some(global) = is_drawn(&formula.tree[id].op) else { continue };
            let operands = formula.tree[id].operands.clone();
            let name = |&operand: &ExprId| {
                let position = first_variable(&formula.tree, &formula.arguments, operand)?;
                Some(problem.variables.name(problem.variables.at(function.scope[position as usize])))
            };
            let variables = operands.iter().map(name).collect();
            let value = |&operand: &ExprId| {
                formula.tree.set_root(operand);
                plain::value(&formula.tree, &arguments, &mut interpreter).ok().filter(|it| it.is_finite())
            };
            // An operand may be an error in a branch that is not taken.
            let Some(values) = operands.iter().map(value).collect() else { continue };
            let call = Call { problem, origin: function.origin, values, variables };
            match global.signature() {
                _ if !global.holds(&call.values) => {}
                Some(signature) => self.resources.push(call.resource(signature.leading, signature.parts)),
                None => self.tours.extend(call.tour()),
            }
        }
    }
}

/// The position in its scope of the first variable under a node.
fn first_variable(tree: &Tree, arguments: &[Argument], id: ExprId) -> Option<u32> {
    let mut pending = vec![id];
    while let Some(id) = pending.pop() {
        if let Some(Argument::Variable(position)) = tree.local(id).map(|local| arguments[local as usize]) {
            return Some(position);
        }
        pending.extend(tree[id].operands.iter().rev());
    }
    None
}

impl<'a> Call<'a> {
    /// The set of the values of the first of these variables.
    fn set_of(&self, mut variables: impl Iterator<Item = Option<&'a str>>) -> Option<&'a Set> {
        let sets = &self.problem.outline.symbols.sets;
        Some(&sets[sets.of_values(split_name(variables.find_map(|it| it)?).0)?])
    }

    fn resource(&self, leading: usize, parts: usize) -> Resource<'a> {
        let (sets, starts) =
            (&self.problem.outline.symbols.sets, self.variables[leading..].iter().copied().step_by(parts));
        let task = |(own, variable): (&[f64], Option<&'a str>)| {
            let (base, subscripts) = split_name(variable.unwrap_or("fixed"));
            let label = |(at, &number)| {
                Label::new(number, sets.of_subscript(base, at).map(|id| &sets[id])).to_string()
            };
            let name = if subscripts.is_empty() {
                vec![base.to_owned()]
            } else {
                subscripts.iter().enumerate().map(label).collect()
            };
            Task {
                name: name.join(", "),
                job: subscripts.first().copied(),
                base,
                start: own[0],
                end: own[0] + own[1],
                uses: own.get(2).copied().unwrap_or(1.0),
            }
        };
        let mut tasks: Vec<_> = self.values[leading..].chunks(parts).zip(starts.clone()).map(task).collect();
        tasks.retain(|task| task.start < task.end && task.uses > 0.0);
        tasks.sort_by(|a, b| a.start.total_cmp(&b.start));
        let (capacity, moments) =
            (self.values[..leading].first().copied(), self.set_of(starts).filter(|it| it.kind.is_some()));
        Resource { origin: Origin::new(self.problem, self.origin), capacity, tasks, moments }
    }

    fn tour(&self) -> Option<Tour<'a>> {
        let (set, lowest) =
            (self.set_of(self.variables.iter().copied()), self.values.iter().copied().reduce(f64::min)?);
        let visits =
            std::iter::successors(Some(lowest), |place| Some(self.values[(place - lowest) as usize]));
        let visits: Vec<_> =
            visits.take(self.values.len()).map(|place| Label::new(place as i64, set)).collect();
        // If the model has a set with most of the places, such as its clients, the others are depots.
        let has =
            |set: &Set, place: &Label| place.member.and_then(|name| set.number(name)) == Some(place.number);
        let sizes = self
            .problem
            .outline
            .symbols
            .sets
            .iter()
            .map(|(_, set)| (visits.iter().filter(|it| has(set, it)).count(), set));
        let most = sizes.filter(|&(size, set)| {
            size == set.members.len() && 2 * size > visits.len() && size < visits.len()
        });
        let clients = most.max_by_key(|it| it.0).map(|it| it.1);
        let legs =
            visits.chunk_by(|_, next| clients.is_none_or(|set| has(set, next))).map(<[_]>::to_vec).collect();
        Some(Tour { origin: Origin::new(self.problem, self.origin), set: set.map(|set| &*set.name), legs })
    }
}

/// A line for each leg. The last one comes back to the first place.
impl fmt::Display for Tour<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", self.origin)?;
        for (number, leg) in self.legs.iter().enumerate() {
            let mut line = leg[0].to_string();
            for place in leg[1..].iter().chain((number + 1 == self.legs.len()).then(|| &self.legs[0][0])) {
                if line.len() > MAX_WIDTH - place.to_string().len().min(MAX_WIDTH) {
                    writeln!(out, "{}", std::mem::replace(&mut line, " ".to_owned()))?;
                }
                line += &format!(" -> {place}");
            }
            writeln!(out, "{line}")?;
        }
        Ok(())
    }
}
