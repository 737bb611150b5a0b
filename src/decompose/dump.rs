//! The listing of `--dump-flat`.

use super::flat::{Constraint, Curve, Flat, Item, Kind, NodeId, Quantity};
use super::target::network::{Body, Encoded};
use crate::awk::math::{Binary, show};
use crate::problem::{Circuit, Gate, Problem, View};

/// A longer list of values, or text of a circuit, is cut short.
const MAX_VALUES: usize = 12;
const MAX_TEXT: usize = 160;

struct Printer<'a> {
    problem: &'a Problem,
    flat: &'a Flat,
    /// By node: its number among those that are shown.
    numbers: Vec<usize>,
}

/// The auxiliaries, the nodes that are needed, the items and the kept functions, one on each line.
pub(super) fn flat(problem: &Problem, flat: &Flat) -> String {
    let (_, is_needed) = flat.uses(|_| true);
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
        let note = if cause.is_implied { "known: " } else { "" };
        lines.push(format!("{}: {note}{}", place(problem, &cause.sources), printer.constraint(constraint)));
    }
    for &number in &flat.kept {
        lines.push(format!(
            "{}: kept {}",
            place(problem, &[number]),
            scope(problem, problem.functions.get(number as usize).scope)
        ));
    }
    lines.iter().map(|line| format!("  {line}\n")).collect()
}

pub(super) fn pieces(problem: &Problem, Encoded { sizes, pieces }: &Encoded) -> String {
    let own = problem.variables.indexed().len();
    let variables = (own..sizes.len())
        .map(|variable| format!("  {} in 0..{}\n", name(problem, variable as u32), sizes[variable] - 1));
    let pieces = pieces.iter().map(|piece| {
        let kind = if let Body::Keyword(_, keyword) = &piece.body { keyword.name() } else { "table" };
        format!("  {}: {kind} {}\n", place(problem, &piece.sources), scope(problem, &piece.body.scope()))
    });
    variables.chain(pieces).collect()
}

fn name(problem: &Problem, variable: u32) -> String {
    let own = problem.variables.indexed();
    own.get(variable as usize).map_or_else(
        || format!("aux@{}", variable as usize - own.len() + 1),
        |&id| problem.variables.name(id).to_owned(),
    )
}

fn scope(problem: &Problem, scope: &[u32]) -> String {
    format!("({})", scope.iter().map(|&variable| name(problem, variable)).collect::<Vec<_>>().join(", "))
}

fn place(problem: &Problem, sources: &[u32]) -> String {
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
            Constraint::AllDifferent(operands) => format!("alldiff({})", self.all(operands).join(", ")),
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
