//! The graph of a network: two variables are neighbours if a function has them both.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::problem::Problem;

/// The most steps for the edges, and as many again for the treewidth. docs/collections.md states it.
const MAX_WORK: u64 = 100_000_000;

pub(super) struct Graph {
    /// The neighbours of each variable.
    neighbours: Vec<Vec<u32>>,
}

/// The number of connected components, by union-find.
pub(super) fn components(problem: &Problem) -> usize {
    let mut parents = Vec::from_iter(0..problem.variables.indexed().len() as u32);
    let root = |parents: &mut [u32], mut at: u32| {
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at
    };
    for pair in problem.functions.iter().flat_map(|function| function.scope.windows(2)) {
        let [a, b] = [pair[0], pair[1]].map(|variable| root(&mut parents, variable));
        parents[a.max(b) as usize] = a.min(b);
    }
    (0..).zip(parents).filter(|(variable, parent)| variable == parent).count()
}

impl Graph {
    /// Gives `None` if the scopes have too many pairs.
    pub fn of(Problem { variables, functions, .. }: &Problem) -> Option<Self> {
        let pairs = functions.iter().map(|function| (function.scope.len() as u64).pow(2));
        if pairs.fold(0, u64::saturating_add) > MAX_WORK {
            return None;
        }
        // Each list holds the variable's functions at first.
        let mut neighbours = vec![Vec::new(); variables.indexed().len()];
        for (number, function) in (0..).zip(functions.iter()).filter(|(_, it)| it.scope.len() > 1) {
            function.scope.iter().for_each(|&variable| neighbours[variable as usize].push(number));
        }
        let mut seen_by = vec![u32::MAX; neighbours.len()];
        for (variable, list) in (0..).zip(&mut neighbours) {
            seen_by[variable as usize] = variable;
            let others = list.iter().flat_map(|&number| functions.get(number as usize).scope).copied();
            *list = others
                .filter(|&other| std::mem::replace(&mut seen_by[other as usize], variable) != variable)
                .collect();
        }
        Some(Self { neighbours })
    }

    pub fn degrees(&self) -> impl Iterator<Item = usize> {
        self.neighbours.iter().map(Vec::len)
    }

    /// The width of the order that always eliminates a variable whose neighbours lack the fewest edges. Gives `None` if
    /// finding that takes too long.
    pub fn min_fill_width(self) -> Option<usize> {
        let count = self.neighbours.len();
        let mut state = Elimination {
            neighbours: self.neighbours,
            fills: vec![0; count],
            marks: vec![0; count],
            work: 0,
            mark: 0,
        };
        if state.neighbours.iter().all(|list| list.len() + 1 == count) {
            return Some(count.saturating_sub(1));
        }
        for variable in 0..count {
            state.fills[variable] = state.missing_edges(variable)?;
        }
        let key = |state: &Elimination, at: usize| Reverse((state.fills[at], state.neighbours[at].len(), at));
        let mut queue: BinaryHeap<_> = (0..count).map(|variable| key(&state, variable)).collect();
        let (mut width, mut left, mut is_gone) = (0, count, vec![false; count]);
        while let Some(least @ Reverse((_, degree, variable))) = queue.pop().filter(|_| left > width + 1) {
            if !is_gone[variable] && least == key(&state, variable) {
                (width, left, is_gone[variable]) = (width.max(degree), left - 1, true);
                queue.extend(
                    state.eliminate(variable)?.into_iter().map(|changed| key(&state, changed as usize)),
                );
            }
        }
        Some(width)
    }
}

struct Elimination {
    neighbours: Vec<Vec<u32>>,
    /// For each variable, the pairs of its neighbours that are not neighbours themselves.
    fills: Vec<u64>,
    /// Those with the current `mark` are the neighbours of one variable.
    marks: Vec<u64>,
    mark: u64,
    work: u64,
}

impl Elimination {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.work += steps as u64;
        (self.work <= MAX_WORK).then_some(())
    }

    fn mark_neighbours(&mut self, variable: usize) -> Option<()> {
        self.mark += 1;
        self.neighbours[variable].iter().for_each(|&other| self.marks[other as usize] = self.mark);
        self.spend(self.neighbours[variable].len())
    }

    fn is_marked(&self, variable: u32) -> bool {
        self.marks[variable as usize] == self.mark
    }

    fn missing_edges(&mut self, variable: usize) -> Option<u64> {
        self.mark_neighbours(variable)?;
        let lists = || self.neighbours[variable].iter().map(|&other| &self.neighbours[other as usize]);
        let (degree, steps) = (self.neighbours[variable].len() as u64, lists().map(Vec::len).sum());
        let present = lists().flatten().filter(|&&third| self.is_marked(third)).count() as u64;
        self.spend(steps).map(|()| (degree * degree.saturating_sub(1) - present) / 2)
    }

    /// Joins the neighbours of `variable`, and takes it out. Returns those whose fill or degree has changed.
    fn eliminate(&mut self, variable: usize) -> Option<Vec<u32>> {
        let around = self.neighbours[variable].clone();
        let mut changed = around.clone();
        for (position, &a) in around.iter().enumerate() {
            if self.fills[variable] == 0 {
                break;
            }
            self.mark_neighbours(a as usize)?;
            for &b in &around[position + 1..] {
                if self.is_marked(b) {
                    continue;
                }
                let before = changed.len();
                changed.extend(self.neighbours[b as usize].iter().filter(|&&common| self.is_marked(common)));
                changed[before..].iter().for_each(|&common| self.fills[common as usize] -= 1);
                for (own, other) in [(a, b), (b, a)] {
                    self.fills[own as usize] +=
                        (self.neighbours[own as usize].len() - (changed.len() - before)) as u64;
                    self.neighbours[own as usize].push(other);
                }
                self.marks[b as usize] = self.mark;
                self.spend(2 * self.neighbours[b as usize].len())?;
            }
        }
        for &other in &around {
            let list = &mut self.neighbours[other as usize];
            self.fills[other as usize] -= (list.len() - around.len()) as u64;
            list.retain(|&it| it as usize != variable);
            self.spend(self.neighbours[other as usize].len())?;
        }
        self.mark += 1;
        changed.retain(|&it| std::mem::replace(&mut self.marks[it as usize], self.mark) != self.mark);
        Some(changed)
    }
}
