//! Integer variables and constraints on them: what the writers of `cpsat` and `lp` get.

use std::ops::{Index, Not};

use smallvec::SmallVec;

use super::set::{LIMIT, Set};
use crate::flat::Objective;

pub(crate) struct Program {
    /// The domain of each variable. The model's come first, and have their own values.
    pub variables: Domains,
    pub constraints: Vec<Constraint>,
    /// More constraints, which follow the others.
    pub matrix: Vec<Block>,
    /// The model's total cost, or more where auxiliaries are not at their best.
    pub cost: Linear,
    pub objective: Objective,
    /// Whether CP-SAT's presolve could make of it a form that it gets wrong.
    pub needs_safe_presolve: bool,
    /// Where the constraints come from, in their order.
    pub lines: Vec<LineRun>,
    /// The constraints of the model that hold only where a Boolean does, each with that variable. They are in order.
    pub switches: Vec<(crate::problem::Origin, u32)>,
}

/// A set for each variable. Most have the same as the one before.
#[derive(Default)]
pub(crate) struct Domains {
    numbers: Vec<u32>,
    sets: Vec<Set>,
}

impl Domains {
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Set> {
        self.numbers.iter().map(|&number| &self.sets[number as usize])
    }

    /// Adds so many variables.
    pub fn extend(&mut self, count: usize, domain: Set) {
        let number = self.number(domain);
        self.numbers.resize(self.len() + count, number);
    }

    pub fn set(&mut self, variable: u32, domain: Set) {
        self.numbers[variable as usize] = self.number(domain);
    }

    fn number(&mut self, domain: Set) -> u32 {
        if self.sets.last() != Some(&domain) {
            self.sets.push(domain);
        }
        self.sets.len() as u32 - 1
    }
}

impl Index<usize> for Domains {
    type Output = Set;

    #[inline]
    fn index(&self, variable: usize) -> &Set {
        &self.sets[self.numbers[variable] as usize]
    }
}

/// What one line of the model has added to a program at one go.
#[derive(Clone, Copy)]
pub(crate) struct LineRun {
    pub line: u32,
    /// Where its constraints end.
    pub end: usize,
    /// How many terms it has added to the cost.
    pub terms: usize,
}

impl LineRun {
    /// Says that this `line` has added the constraints up to `end`, and so many `terms`.
    #[inline]
    pub fn extend(runs: &mut Vec<Self>, line: u32, end: usize, terms: usize) {
        match runs.last_mut() {
            Some(last) if last.line == line => (last.end, last.terms) = (end, last.terms + terms),
            _ => runs.push(Self { line, end, terms }),
        }
    }

    /// The line that has caused the constraint at this `position`. For what serves the whole model, it is beyond all.
    #[inline]
    pub fn line_of(runs: &[Self], position: usize) -> u32 {
        runs.get(runs.partition_point(|run| run.end <= position)).map_or(u32::MAX, |run| run.line)
    }
}

/// Some rows of a sparse matrix: linear constraints without conditions, whose coefficients the target's solvers get right.
#[derive(Default)]
pub(crate) struct Block {
    pub rows: Vec<Row>,
    /// The variables and coefficients of one row after another.
    pub terms: Vec<(u32, i32)>,
    /// No part of a row's sum is further from 0.
    pub reach: f64,
    pub lines: Vec<LineRun>,
}

pub(crate) struct Row {
    /// Where its terms end.
    pub end: usize,
    /// The bounds on their sum. One at [`LIMIT`] is none.
    pub low: i64,
    pub high: i64,
}

impl Block {
    /// The terms and the bounds of a row.
    #[inline]
    pub fn row(&self, position: usize) -> (&[(u32, i32)], (i64, i64)) {
        let Row { end, low, high } = self.rows[position];
        (&self.terms[position.checked_sub(1).map_or(0, |before| self.rows[before].end)..end], (low, high))
    }

    /// About how many numbers it has.
    pub fn weight(&self) -> usize {
        2 * self.terms.len() + 4 * self.rows.len()
    }
}

impl Program {
    /// How many constraints it has, with those of the matrix.
    pub fn len(&self) -> usize {
        self.constraints.len() + self.matrix.iter().map(|block| block.rows.len()).sum::<usize>()
    }

    /// About how many numbers the constraints have.
    pub fn weight(&self) -> usize {
        let numbers = |constraint: &Constraint| match constraint {
            Constraint::Linear { sum, .. } => 2 * sum.terms.len(),
            Constraint::Clause(all) | Constraint::AtMostOne(all) | Constraint::ExactlyOne(all) => all.len(),
            Constraint::Table { values, .. } => values.len(),
            _ => 0,
        };
        self.constraints.iter().map(|constraint| 4 + numbers(constraint)).sum()
    }

    /// Lines with how many constraints they have added, and how many terms of the cost. A line may come many times.
    pub fn counts(&self) -> impl Iterator<Item = (u32, usize, usize)> {
        [&self.lines].into_iter().chain(self.matrix.iter().map(|block| &block.lines)).flat_map(|runs| {
            runs.iter().scan(0, |start, run| {
                Some((run.line, run.end - std::mem::replace(start, run.end), run.terms))
            })
        })
    }
}

/// A program for a target that takes only sums has just the first four kinds, no conditions, and no holes in a domain.
pub(crate) enum Constraint {
    /// Where all the conditions hold, the sum is within the bounds. It has no constant, and a bound at [`LIMIT`] is none.
    Linear {
        conditions: Literals,
        sum: Linear,
        bounds: (i64, i64),
    },
    Clause(Literals),
    AtMostOne(Literals),
    ExactlyOne(Literals),
    Maximum {
        result: u32,
        operands: Vec<Linear>,
    },
    Product {
        result: u32,
        factors: Box<[Linear; 2]>,
    },
    /// The index counts from 0. Here and below, each sum has at most one term.
    Element {
        result: u32,
        index: Linear,
        cases: Vec<Linear>,
    },
    /// `values` has one tuple after another, which are the only ones that are allowed, or else that are forbidden.
    Table {
        variables: Vec<u32>,
        values: Vec<i64>,
        is_forbidden: bool,
    },
    AllDifferent(Vec<Linear>),
    /// A task with its start, length and end. Others name it by its position among the constraints.
    Task {
        is_present: Option<Literal>,
        parts: Box<[Linear; 3]>,
    },
    NoOverlap(Vec<u32>),
    Cumulative {
        capacity: Linear,
        tasks: Vec<u32>,
        uses: Vec<Linear>,
    },
    /// From, to, and whether that arc is taken.
    Circuit(Vec<(u32, u32, Literal)>),
    /// Any number of circuits, each through place 0.
    Routes(Vec<(u32, u32, Literal)>),
}

/// A variable that is 0 or 1, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal {
    pub variable: u32,
    pub is_negated: bool,
}

pub(crate) type Literals = SmallVec<[Literal; 2]>;

impl Literal {
    /// These two are folded away, and no constraint has them.
    pub const TRUE: Self = Self::of(u32::MAX);
    pub const FALSE: Self = Self { is_negated: true, ..Self::TRUE };

    pub const fn of(variable: u32) -> Self {
        Self { variable, is_negated: false }
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

/// A sum of variables, each with its coefficient, and a constant. Its arithmetic saturates, which the last check notices.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub terms: SmallVec<[(u32, i64); 2]>,
    pub constant: i64,
    /// The least and the most that it needs to be. The terms alone may not show that, as when only one of them is ever 1.
    pub low: i64,
    pub high: i64,
}

impl Linear {
    pub fn fixed(value: i64) -> Self {
        Self { terms: SmallVec::new(), constant: value, low: value, high: value }
    }

    /// One variable times a `factor`, which lies between these ends.
    #[inline]
    pub fn term(variable: u32, factor: i64, (low, high): (i64, i64)) -> Self {
        Self { terms: SmallVec::from_buf_and_len([(variable, factor); 2], 1), constant: 0, low, high }
    }

    /// How many of the `literals` hold.
    pub fn count(literals: &[Literal]) -> Self {
        literals.iter().fold(Self::default(), |sum, &literal| sum.plus(1, &literal.into()))
    }

    /// Adds `factor * other`.
    #[inline]
    pub fn add(&mut self, factor: i64, other: &Self) {
        let scaled = |&(variable, own): &(u32, i64)| (variable, own.saturating_mul(factor));
        match &other.terms[..] {
            [only] => self.terms.push(scaled(only)),
            terms => self.terms.extend(terms.iter().map(scaled)),
        }
        let [constant, low, high] =
            [other.constant, other.low, other.high].map(|it| it.saturating_mul(factor));
        self.constant = self.constant.saturating_add(constant);
        self.low = self.low.saturating_add(low.min(high));
        self.high = self.high.saturating_add(low.max(high));
    }

    pub fn plus(mut self, factor: i64, other: &Self) -> Self {
        self.add(factor, other);
        self
    }

    pub fn affine(&self, factor: i64, offset: i64) -> Self {
        Self::fixed(offset).plus(factor, self)
    }

    pub fn within(self, (low, high): (i64, i64)) -> Self {
        let (low, high) = (self.low.max(low), self.high.min(high));
        if low <= high { Self { low, high, ..self } } else { self }
    }

    pub fn range(&self) -> Set {
        Set::between(self.low.min(LIMIT), self.high.max(-LIMIT))
    }

    /// The same with one term for each variable, in order.
    pub fn merged(mut self) -> Self {
        if self.terms.is_sorted_by(|a, b| a.0 < b.0)
            && !self.terms.is_empty()
            && self.terms.iter().all(|term| term.1 != 0)
        {
            return self;
        }
        self.terms.sort_unstable_by_key(|term| term.0);
        self.terms.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            earlier.1 = earlier.1.saturating_add(if is_same { later.1 } else { 0 });
            is_same
        });
        self.terms.retain(|term| term.1 != 0);
        if self.terms.is_empty() { Self::fixed(self.constant) } else { self }
    }
}

impl From<Literal> for Linear {
    #[inline]
    fn from(literal: Literal) -> Self {
        let (factor, constant) = if literal.is_negated { (-1, 1) } else { (1, 0) };
        match literal.variable {
            u32::MAX => Self::fixed(factor + constant),
            variable => Self { constant, ..Self::term(variable, factor, (0, 1)) },
        }
    }
}

/// How a sum stands for a value. One that is only bounded on one side can always be made equal, and needs fewer constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Exact,
    AtLeast,
    AtMost,
}

impl Side {
    /// The side that a term with this `factor` needs.
    pub fn times(self, factor: i64) -> Self {
        match self {
            Self::AtLeast if factor < 0 => Self::AtMost,
            Self::AtMost if factor < 0 => Self::AtLeast,
            same => same,
        }
    }

    /// What the sum less the value may be.
    pub fn excess(self) -> Set {
        match self {
            Self::Exact => Set::point(0),
            Self::AtLeast => Set::at_least(0),
            Self::AtMost => Set::at_most(0),
        }
    }
}
