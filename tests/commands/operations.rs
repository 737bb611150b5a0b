//! One list of operations, through every evaluator, against the plain evaluator.

use std::ops::RangeInclusive;

use crate::oracle::formula::Formula;
use crate::oracle::network::PlainNetwork;
use crate::oracle::plain::evaluate;
use crate::support::{Folder, joined};

const PREFIXES: &[&str] = &["-", "+", "!"];
const INFIXES: &[&str] = &["+", "-", "*", "/", "%", "^", "==", "!=", "<", "<=", ">", ">=", "&&", "||"];
const UNARY_CALLS: &[&str] =
    &["obj", "abs", "celar", "int", "floor", "ceil", "round", "sqrt", "exp", "log", "sin", "cos"];
const BINARY_CALLS: &[&str] = &[
    "soft", "min", "max", "implies", "equiv", "alldiff", "low", "high", "atan2", "and", "or", "xor",
    "lshift", "rshift", "mod",
];

/// An operation, on operands for which it has no error.
struct Case {
    /// The operation's result in eighths, brought to a cost from 1 to 121.
    cost: Formula,
    operands: [RangeInclusive<i64>; 2],
}

/// Each operation on 49 tuples, which run side by side with other formulas, and on 169, which are compiled on their own.
fn cases() -> Vec<Case> {
    let (x, y, number) = (|| Formula::Variable(0), || Formula::Variable(1), Formula::Number);
    let operand = || x().infix("+", y().infix("/", number(4.0)));
    let mut operations = vec![Formula::Conditional(Box::new([x(), y(), number(5.0)]))];
    operations.extend(PREFIXES.iter().map(|it| Formula::Prefix(it, Box::new(x().infix("-", y())))));
    operations.extend(INFIXES.iter().map(|it| x().infix(it, y())));
    operations.extend(UNARY_CALLS.iter().map(|it| Formula::Call(it, vec![operand()])));
    operations.extend(BINARY_CALLS.iter().map(|it| Formula::Call(it, vec![x(), y()])));
    // A loop's condition goes to the VM only if it has no division.
    operations.extend(
        ["abs", "int", "floor", "ceil", "round"].map(|it| Formula::Call(it, vec![x().infix("-", y())])),
    );
    operations.extend([
        Formula::Call("nooverlap", vec![x(), number(2.0), y(), x()]),
        Formula::Call("cumulative", vec![number(3.0), x(), number(2.0), number(2.0), y(), x(), number(2.0)]),
        Formula::Call("circuit", vec![x(), y(), number(1.0)]),
    ]);

    let mut cases = Vec::new();
    for operation in operations {
        let eighths = Formula::Call("int", vec![number(8.0).infix("*", operation)]);
        let cost = eighths.infix("%", number(61.0)).infix("+", number(61.0));
        for half in [3, 6] {
            let (signed, positive) = (-half..=half, 1..=2 * half + 1);
            let choices = [[&signed, &signed], [&signed, &positive], [&positive, &positive]];
            let mut tried =
                choices.iter().map(|it| Case { cost: cost.clone(), operands: it.map(Clone::clone) });
            cases.push(tried.find(|case| case.expected().is_some()).expect("positive operands are legal"));
        }
    }
    cases
}

impl Case {
    fn pairs(&self) -> Vec<[i64; 2]> {
        self.operands[0].clone().flat_map(|x| self.operands[1].clone().map(move |y| [x, y])).collect()
    }

    fn indexes(&self, pair: [i64; 2]) -> [usize; 2] {
        [0, 1].map(|at| (pair[at] - self.operands[at].start()) as usize)
    }

    fn expected(&self) -> Option<Vec<i128>> {
        let cost =
            |pair: &[i64; 2]| evaluate(&self.cost, &pair.map(|it| it as f64), 0.0).map(|it| it as i128);
        self.pairs().iter().map(cost).collect()
    }

    fn on(&self, x: &str, y: &str) -> String {
        self.cost.to_string().replace("v0", x).replace("v1", y)
    }

    fn ranges(&self) -> [String; 2] {
        self.operands.clone().map(|range| format!("{}..{}", range.start(), range.end()))
    }

    /// Checks a model of `x`, `y`, `z[1..4]` and then the lines of `rest`, where every `z` is 0.
    #[track_caller]
    fn check(&self, rest: &str, library: &str, flags: &[&str]) {
        let [xs, ys] = self.ranges();
        let model = format!("m\nx {xs}\ny {ys}\nz[1..4] 0..9\n{rest}\n");
        let folder = Folder::new().with("m.cp", model).with("own.awk", library);
        let arguments = [&["m.cp", "--lib", "own.awk"], flags].concat();
        let network = PlainNetwork::read(&folder.cp2wcsp(&arguments).output());
        let cost = |pair| network.cheapest_extension(&[&self.indexes(pair)[..], &[0; 4]].concat());
        let costs = self.pairs().into_iter().map(cost);
        assert_eq!(costs.collect::<Option<Vec<_>>>(), self.expected(), "{}\n{library}", self.cost);
    }
}

#[test]
fn the_vm_and_its_constant_folding() {
    for case in cases() {
        case.check(&case.on("x", "y"), "", &[]);
        let folded = |[x, y]: [i64; 2]| {
            format!("x == {x} && y == {y} ? {} : 0", case.on(&format!("({x})"), &format!("({y})")))
        };
        // A `soft` whose condition is a number is taken for a mistake.
        if case.on("x", "y").contains("soft") {
            continue;
        }
        let pairs = case.pairs();
        case.check(&joined(pairs.len(), "\n", |at| folded(pairs[at])), "", &[]);
    }
}

#[test]
fn fixed_expressions_and_the_conditions_of_loops() {
    for case in cases() {
        let ([xs, ys], cost) = (case.ranges(), case.on("i", "j"));
        for element in [cost.clone(), format!("sum(k for k in 1..128 if k == {cost})")] {
            case.check(&format!("w[i, j] = {element} for i in {xs}, j in {ys}\nw[x, y]"), "", &[]);
        }
    }
}

#[test]
fn libraries_inlined_traced_and_interpreted() {
    let is_of_models =
        |case: &Case| ["nooverlap", "cumulative", "circuit"].iter().any(|it| case.on("a", "b").contains(it));
    for case in cases().into_iter().filter(|case| !is_of_models(case)) {
        let cost = case.on("a", "b");
        // A loop prevents inlining, and `sprintf` prevents a trace.
        let looped = format!("for (i = 0; i < 2; i++) r = {cost}; return r");
        for body in [format!("return {cost}"), looped, format!("r = {cost}; return sprintf(\"%s\", r) + 0")] {
            case.check("f(x, y)", &format!("function f(a, b, i, r) {{ {body} }}\n"), &[]);
        }
    }
}

#[test]
fn the_circuits_of_decomposition() {
    for case in cases() {
        let wide = format!("({}) * (1 + (sum(z[1..4]) > 0))", case.on("x", "y"));
        case.check(&wide, "", &["--decompose"]);
    }
}

#[test]
fn the_evaluator_of_one_tuple() {
    for case in cases() {
        let ([xs, ys], pairs, cost) = (case.ranges(), case.pairs(), case.on("x[k]", "y[k]"));
        let count = pairs.len();
        let model = format!("m\nx[1..{count}] {xs}\ny[1..{count}] {ys}\n{cost} for k in 1..{count}\n");
        let indexes = |side: usize| joined(count, " ", |at| case.indexes(pairs[at])[side].to_string());
        let answer = format!("{} {}\n", indexes(0), indexes(1));
        let shown =
            Folder::new().with("m.cp", model).solution2cp(&["m.cp", "-", "--explain"], &answer).output();
        let costs = shown.lines().filter_map(|line| line.rsplit_once(" costs ")?.1.parse().ok());
        assert_eq!(Some(costs.collect()), case.expected(), "{}", case.cost);
    }
}
