//! The automaton of `sregular`, and how far a word is from those that it accepts.

use std::collections::{BTreeSet, VecDeque};

use foldhash::{HashMap, HashSet};

#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    pub states: i64,
    pub initial: Vec<i64>,
    pub accepting: Vec<i64>,
    /// From, symbol, to.
    pub transitions: Vec<[i64; 3]>,
}

/// The symbol and the target of the transitions that leave each state.
type Leaving = HashMap<i64, Vec<(i64, i64)>>;

impl Automaton {
    /// The fewest changes that make `word` accepted: substitutions and, with `may_edit`, insertions and deletions.
    /// As in toulbar2, nothing can be inserted after the last symbol.
    pub fn distance(&self, word: &[u32], may_edit: bool) -> Option<u64> {
        let leaving = self.leaving();
        // The search is breadth first, with free moves at the front of the queue.
        let mut queue: VecDeque<_> = self.initial.iter().map(|&state| (0, 0, state)).collect();
        let mut seen = HashSet::default();
        while let Some((changes, position, state)) = queue.pop_front() {
            if !seen.insert((position, state)) {
                continue;
            }
            let Some(&next) = word.get(position) else {
                if self.accepting.contains(&state) {
                    return Some(changes);
                }
                continue;
            };
            for &(symbol, to) in leaving.get(&state).into_iter().flatten() {
                if symbol == i64::from(next) {
                    queue.push_front((changes, position + 1, to));
                } else {
                    queue.push_back((changes + 1, position + 1, to));
                }
                if may_edit {
                    queue.push_back((changes + 1, position, to));
                }
            }
            if may_edit {
                queue.push_back((changes + 1, position + 1, state));
            }
        }
        None
    }

    /// The length of the shortest word that it accepts.
    pub fn shortest_word(&self) -> Option<u64> {
        let leaving = self.leaving();
        let mut queue: VecDeque<_> = self.initial.iter().map(|&state| (0, state)).collect();
        let (mut seen, accepting) = (HashSet::default(), HashSet::from_iter(&self.accepting));
        while let Some((length, state)) = queue.pop_front() {
            if accepting.contains(&state) {
                return Some(length);
            }
            if seen.insert(state) {
                queue.extend(leaving.get(&state).into_iter().flatten().map(|&(_, to)| (length + 1, to)));
            }
        }
        None
    }

    /// For each two states, the fewest symbols that lead from the first to the second, if any do.
    pub fn insertions(&self) -> Vec<(i64, i64, i64)> {
        let (leaving, mut found) = (self.leaving(), Vec::new());
        for from in self.transitions.iter().map(|transition| transition[0]).collect::<BTreeSet<_>>() {
            let (mut queue, mut seen) = (VecDeque::from([(from, 0)]), HashSet::from_iter([from]));
            while let Some((state, count)) = queue.pop_front() {
                for &(_, to) in leaving.get(&state).into_iter().flatten().filter(|arc| seen.insert(arc.1)) {
                    found.push((from, to, count + 1));
                    queue.push_back((to, count + 1));
                }
            }
        }
        found
    }

    fn leaving(&self) -> Leaving {
        let mut leaving = Leaving::default();
        for &[from, symbol, to] in &self.transitions {
            leaving.entry(from).or_default().push((symbol, to));
        }
        leaving
    }
}
