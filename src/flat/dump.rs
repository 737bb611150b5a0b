//! The listing of `--dump-flat`.

use super::{Constraint, Curve, Flat, Item, Kind, NodeId, Objective, Quantity};
use crate::base::Decimal;
use crate::expr::math::{Binary, show};
use crate::problem::{Circuit, Definition, Direction, Gate, Problem, View};

/// A longer list of values, or text of a circuit, is cut short.
const MAX_VALUES: usize = 12;
const MAX_TEXT: usize = 160;

struct Printer<'a> {
    problem: &'a Problem,
    flat: &'a Flat,
    /// By node: its number among those that are shown.
    numbers: Vec<usize>,
}

/// The auxiliaries, the nodes that are needed, the items and the objective, one on each line.
pub(crate) fn flat(problem: &Problem, flat: &Flat) -> String {
    let (_, is_needed) = flat.uses();
    let numbers =
        is_needed.iter().scan(0, |count, &is| Some(std::mem::replace(count, *count + usize::from(is)) + 1));
    let (printer, mut lines) = (Printer { problem, flat, numbers: numbers.collect() }, Vec::new());
    for variable in problem.variables.indexed().len() as u32..flat.variables.len() as u32 {
        lines.push(format!("{} in 0..{}", name(problem, variable), flat.size(variable) - 1));
    }
    for id in flat.nodes.ids().filter(|id| is_needed[id.index()]) {
        lines.push(format!("{} = {}", printer.label(id), printer.node(id)));
    }
    for Item { constraint, cause } in &flat.items {
        let Constraint::Whole(numbers) = constraint else {
            lines.push(format!("{}: {}", place(problem, &cause.sources), printer.constraint(constraint)));
            continue;
        };
        for number in numbers.clone() {
            let function = problem.functions.get(number as usize);
            let kind = match problem.functions.definition(function.definition) {
                Definition::Formula(_) => "formula",
                Definition::Table(_) => "table",
                Definition::Keyword(keyword) => keyword.name(),
            };
            lines.push(format!(
                "{}: whole {kind} {}",
                place(problem, &[number]),
                scope(problem, function.scope)
            ));
        }
    }
    let Objective { direction, offset, places, ub } = flat.objective;
    lines.extend(ub.map(|ub| format!("total cost < {}", Decimal::new(ub, places))));
    lines.extend(direction.map(|direction| match direction {
        Direction::Minimize => format!("minimize {} + total cost", Decimal::new(offset, places)),
        Direction::Maximize => format!("maximize {} - total cost", Decimal::new(-offset, places)),
    }));
    lines.iter().map(|line| format!("  {line}\n")).collect()
}

pub(crate) fn name(problem: &Problem, variable: u32) -> String {
    let own = problem.variables.indexed();
    own.get(variable as usize).map_or_else(
        || format!("aux@{}", variable as usize - own.len() + 1),
        |&id| problem.variables.name(id).to_owned(),
    )
}

pub(crate) fn scope(problem: &Problem, scope: &[u32]) -> String {
    format!("({})", scope.iter().map(|&variable| name(problem, variable)).collect::<Vec<_>>().join(", "))
}

pub(crate) fn place(problem: &Problem, sources: &[u32]) -> String {
    let line = |&number: &u32| {
        problem.text.position(problem.span(problem.functions.get(number as usize).origin).start).line
    };
    let mut lines: Vec<_> = sources.iter().map(line).collect();
    lines.sort_unstable();
    lines.dedup();
    format!("line {}", lines.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
}

/// `factor * term + offset`, without what does nothing.
fn affine(factor: i64, term: String, offset: i64) -> String {
    let product = match factor {
        1 => term,
        -1 => format!("-{term}"),
        _ => format!("{factor}*{term}"),
    };
    if offset == 0 {
        product
    } else {
        format!("({product} {} {})", if offset < 0 { '-' } else { '+' }, offset.abs())
    }
}

impl Printer<'_> {
    fn label(&self, id: NodeId) -> String {
        format!("n{}", self.numbers[id.index()])
    }

    fn constraint(&self, constraint: &Constraint) -> String {
        match constraint {
            Constraint::Cost(cost) => format!("cost {}", self.quantity(cost)),
            &Constraint::Within { node, low, high } => {
                let (range, label) = (self.flat.nodes[node].range, self.label(node));
                match (low as f64 > range.low, (high as f64) < range.high) {
                    _ if low == high => format!("{label} == {low}"),
                    (true, false) => format!("{label} >= {low}"),
                    (false, true) => format!("{label} <= {high}"),
                    _ => format!("{low} <= {label} <= {high}"),
                }
            }
            Constraint::Whole(_) => unreachable!("each function has a line of its own"),
            Constraint::Global(global, operands) => {
                format!("{}({})", global.name(), self.all(operands).join(", "))
            }
            Constraint::Capacities { variables, most } => {
                format!("{} take each index at most {most:?} times", scope(self.problem, variables))
            }
            Constraint::Mirrors { group, members } => {
                let members: Vec<_> = members.iter().map(|member| member.0).collect();
                format!("{} mirror {}", scope(self.problem, &members), name(self.problem, *group))
            }
            Constraint::FirstUse { variables, indexes } => {
                format!(
                    "indexes {}..{} are first used in order by {}",
                    indexes.start,
                    indexes.end - 1,
                    scope(self.problem, variables)
                )
            }
        }
    }

    fn all(&self, quantities: &[Quantity]) -> Vec<String> {
        quantities.iter().map(|quantity| self.quantity(quantity)).collect()
    }

    fn node(&self, id: NodeId) -> String {
        let operands = self.all(&self.flat.nodes[id].operands);
        match &self.flat.nodes[id].kind {
            Kind::Sum(coefficients) => {
                let terms = coefficients
                    .iter()
                    .zip(operands)
                    .map(|(&coefficient, operand)| affine(coefficient, operand, 0));
                terms.collect::<Vec<_>>().join(" + ").replace("+ -", "- ")
            }
            Kind::Maximum => format!("max({})", operands.join(", ")),
            Kind::Element(keys) => {
                let cases = keys
                    .iter()
                    .zip(&operands[1..])
                    .map(|(&key, case)| format!("{}: {case}, ", show(f64::from_bits(key))));
                format!(
                    "element({}; {}else {})",
                    operands[0],
                    cases.collect::<String>(),
                    operands[operands.len() - 1]
                )
            }
            Kind::Fold(operations) => operations
                .iter()
                .zip(&operands[1..])
                .fold(operands[0].clone(), |left, (&it, right)| binary(it, &left, right)),
            Kind::AllDifferent => format!("alldiff({})", operands.join(", ")),
            Kind::Opaque(opaque) => circuit(opaque, &operands),
        }
    }

    fn quantity(&self, quantity: &Quantity) -> String {
        match quantity {
            Quantity::Fixed(bits) => show(f64::from_bits(*bits)),
            Quantity::View(view) => self.view(view),
            &Quantity::Curve(node, Curve::Affine { factor, offset }) => {
                affine(factor, self.label(node), offset)
            }
            &Quantity::Curve(node, Curve::Bound { low, high, inside, outside }) => {
                let label = self.label(node);
                let test = match low {
                    i64::MIN => format!("{label} <= {high}"),
                    _ if low == high => format!("{label} == {low}"),
                    _ => format!("{low} <= {label} <= {high}"),
                };
                match [inside, outside].map(f64::from_bits) {
                    [1.0, 0.0] => format!("({test})"),
                    [inside, outside] => format!("({test} ? {} : {})", show(inside), show(outside)),
                }
            }
            Quantity::Curve(node, Curve::General(curve)) => circuit(curve, &[self.label(*node)]),
        }
    }

    /// As arithmetic on the variable or as a test of it, if it is that simple, and otherwise as `x{3, 0, 7}`.
    fn view(&self, View { variable, values }: &View) -> String {
        let (name, domain) = (name(self.problem, *variable), &self.flat.variables[*variable as usize].domain);
        let factor = (values.at(1) - values.at(0)) / (domain.at(1) - domain.at(0));
        let offset = values.at(0) - factor * domain.at(0);
        if factor.fract() == 0.0
            && offset.fract() == 0.0
            && domain.map_affine(|value| factor * value + offset) == *values
        {
            return affine(factor as i64, name, offset as i64);
        }
        if let Some(index) = values.as_indicator() {
            return format!("({name} == {})", show(domain.at(index)));
        }
        let shown: Vec<_> = (0..values.len().min(MAX_VALUES)).map(|index| show(values.at(index))).collect();
        format!("{name}{{{}{}}}", shown.join(", "), if values.len() > MAX_VALUES { ", ..." } else { "" })
    }
}

fn circuit(circuit: &Circuit, inputs: &[String]) -> String {
    let mut texts: Vec<String> = Vec::new();
    for gate in circuit.gates() {
        let of = |gate: &u32| &texts[*gate as usize];
        let list = |gates: &[u32]| gates.iter().map(|gate| &**of(gate)).collect::<Vec<_>>().join(", ");
        let text = match gate {
            Gate::Input(position) => inputs[*position as usize].clone(),
            Gate::Number(bits) => show(f64::from_bits(*bits)),
            Gate::Unary(operation, a) => format!("{}({})", format!("{operation:?}").to_lowercase(), of(a)),
            Gate::Binary(_, a, b) if a == b && matches!(gate, Gate::Binary(Binary::Max, ..)) => of(a).clone(),
            Gate::Binary(operation, a, b) => binary(*operation, of(a), of(b)),
            Gate::Select(test, a, b) => format!("({} ? {} : {})", of(test), of(a), of(b)),
            Gate::Gather(_, position) => format!("data[{}]", of(position)),
            Gate::Global(global, operands) => format!("{}({})", global.name(), list(operands)),
            Gate::Call(_, operands) => format!("call({})", list(&operands[1..])),
        };
        texts.push(if text.len() > MAX_TEXT { "(...)".to_owned() } else { text });
    }
    texts.pop().unwrap_or_default()
}

fn binary(operation: Binary, a: &str, b: &str) -> String {
    use Binary::*;
    let symbols = [
        (Add, "+"),
        (Sub, "-"),
        (Mul, "*"),
        (Div, "/"),
        (Rem, "%"),
        (Pow, "^"),
        (Eq, "=="),
        (Ne, "!="),
        (Lt, "<"),
        (Le, "<="),
        (And, "&&"),
        (Or, "||"),
    ];
    match symbols.into_iter().find(|symbol| symbol.0 == operation) {
        Some((_, symbol)) => format!("({a} {symbol} {b})"),
        None => format!("{}({a}, {b})", format!("{operation:?}").to_lowercase()),
    }
}
