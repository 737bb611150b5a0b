//! Formulas as trees, and as text with no more parentheses than precedence needs.

use std::fmt;

#[derive(Clone, Debug)]
pub enum Formula {
    /// Never negative.
    Number(f64),
    Variable(usize),
    Ub,
    Prefix(&'static str, Box<Formula>),
    Infix(Box<Formula>, &'static str, Box<Formula>),
    Conditional(Box<[Formula; 3]>),
    Call(&'static str, Vec<Formula>),
}

const COMPARISON: u8 = 3;
const PREFIX: u8 = 6;
const POWER: u8 = 7;

impl Formula {
    pub fn infix(self, operator: &'static str, right: Self) -> Self {
        Self::Infix(Box::new(self), operator, Box::new(right))
    }

    pub fn signed(number: f64) -> Self {
        if number < 0.0 { Self::Prefix("-", Box::new(Self::Number(-number))) } else { Self::Number(number) }
    }

    fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Number(_) | Self::Variable(_) | Self::Ub => Vec::new(),
            Self::Prefix(_, operand) => vec![operand],
            Self::Infix(left, _, right) => vec![left, right],
            Self::Conditional(parts) => parts.iter().collect(),
            Self::Call(_, arguments) => arguments.iter().collect(),
        }
    }

    fn operand_mut(&mut self, position: usize) -> &mut Self {
        match self {
            Self::Number(_) | Self::Variable(_) | Self::Ub => unreachable!("a leaf has no operands"),
            Self::Prefix(_, operand) => operand,
            Self::Infix(left, _, right) => {
                if position == 0 {
                    left
                } else {
                    right
                }
            }
            Self::Conditional(parts) => &mut parts[position],
            Self::Call(_, arguments) => &mut arguments[position],
        }
    }

    /// The formulas in which one subexpression has become 0, or one of its own operands.
    pub fn simpler(&self) -> Vec<Self> {
        if matches!(self, Self::Number(0.0)) {
            return Vec::new();
        }
        let mut simpler = vec![Self::Number(0.0)];
        simpler.extend(self.operands().into_iter().cloned());
        for (position, operand) in self.operands().into_iter().enumerate() {
            for smaller in operand.simpler() {
                let mut copy = self.clone();
                *copy.operand_mut(position) = smaller;
                simpler.push(copy);
            }
        }
        simpler
    }

    /// Adds its variables to `found`, in order of first appearance.
    pub fn variables(&self, found: &mut Vec<usize>) {
        match self {
            Self::Variable(variable) if !found.contains(variable) => found.push(*variable),
            _ => self.operands().into_iter().for_each(|operand| operand.variables(found)),
        }
    }

    /// The same formula with each number and variable replaced.
    pub fn with_leaves(&self, replace: &dyn Fn(&Self) -> Self) -> Self {
        let inner = |part: &Self| part.with_leaves(replace);
        match self {
            Self::Number(_) | Self::Variable(_) | Self::Ub => replace(self),
            Self::Prefix(operator, operand) => Self::Prefix(operator, Box::new(inner(operand))),
            Self::Infix(left, operator, right) => inner(left).infix(operator, inner(right)),
            Self::Conditional(parts) => Self::Conditional(Box::new(parts.each_ref().map(inner))),
            Self::Call(name, arguments) => Self::Call(name, arguments.iter().map(inner).collect()),
        }
    }

    pub fn renamed(&self, rename: &dyn Fn(usize) -> usize) -> Self {
        self.with_leaves(&|leaf| {
            if let Self::Variable(variable) = leaf { Self::Variable(rename(*variable)) } else { leaf.clone() }
        })
    }

    fn precedence(&self) -> u8 {
        match self {
            Self::Conditional(_) => 0,
            Self::Infix(_, "||", _) => 1,
            Self::Infix(_, "&&", _) => 2,
            Self::Infix(_, "+" | "-", _) => 4,
            Self::Infix(_, "*" | "/" | "%", _) => 5,
            Self::Infix(_, "^", _) => POWER,
            Self::Infix(..) => COMPARISON,
            Self::Prefix(..) => PREFIX,
            _ => u8::MAX,
        }
    }

    fn at_least(&self, precedence: u8) -> String {
        if self.precedence() < precedence { format!("({self})") } else { self.to_string() }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Variable(variable) => write!(out, "v{variable}"),
            Self::Ub => write!(out, "ub"),
            Self::Prefix(operator, operand) => write!(out, "{operator} {}", operand.at_least(PREFIX)),
            Self::Infix(left, operator, right) => {
                let (on_left, on_right) = match self.precedence() {
                    POWER => (POWER + 1, PREFIX),
                    COMPARISON => (COMPARISON + 1, COMPARISON + 1),
                    own => (own, own + 1),
                };
                write!(out, "{} {operator} {}", left.at_least(on_left), right.at_least(on_right))
            }
            Self::Conditional(parts) => write!(out, "{} ? {} : {}", parts[0].at_least(1), parts[1], parts[2]),
            Self::Call(name @ ("nooverlap" | "cumulative"), arguments) => {
                let (leading, parts) = if *name == "nooverlap" { (0, 2) } else { (1, 3) };
                let texts: Vec<_> = arguments.iter().map(ToString::to_string).collect();
                let tasks = texts[leading..].chunks(parts).map(|task| format!("({})", task.join(", ")));
                write!(
                    out,
                    "{name}({})",
                    texts[..leading].iter().cloned().chain(tasks).collect::<Vec<_>>().join(", ")
                )
            }
            Self::Call(name, arguments) => {
                write!(
                    out,
                    "{name}({})",
                    arguments.iter().map(Self::to_string).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }
}
