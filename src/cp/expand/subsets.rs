//! Matches the members of a subset by name where they meet a larger set, which numbers them differently.

use super::resolve::Resolver;
use crate::base::diagnostic::{Finding, quote};
use crate::expr::syntax::ast::Infix;
use crate::problem::SetId;
use crate::problem::pattern::{Kind, Link, Node, NodeId, Repeat};

/// From the member numbered `first` on, the larger set's numbers are `offset` higher.
#[derive(Clone, Copy)]
struct Run {
    first: i64,
    offset: i64,
}

impl Resolver<'_> {
    /// Gives `nodes`, which are compared with each other, the numbers of the largest of their sets.
    pub(super) fn match_by_name(&mut self, nodes: &mut [NodeId]) {
        let sets = self.names.sets();
        let own_sets = nodes.iter().rev().filter_map(|&node| self.pattern[node].set);
        let Some(largest) = own_sets.max_by_key(|&set| sets[set].members.len()) else { return };
        for node in nodes {
            let Node { set: Some(own), span, .. } = self.pattern[*node] else { continue };
            match self.as_member_of(*node, largest) {
                Some(matched) => *node = matched,
                // A set that still waits for its members may turn out to be a subset.
                None if sets[own].members.is_empty() => {}
                None => {
                    let [largest, own] = [largest, own].map(|set| quote(&sets[set].name));
                    let cause =
                        format!("this compares a member of {largest} with one of {own}, by their numbers");
                    let help = "members are matched by name only if one set has all those of the other";
                    self.pattern.warning.get_or_insert(Finding::new(span, cause).help(help));
                }
            }
        }
    }

    /// `node` with the numbers of `set`, if its values are members of that set or of a subset.
    pub(super) fn as_member_of(&mut self, node: NodeId, set: SetId) -> Option<NodeId> {
        let (sets, own) = (self.names.sets(), self.pattern[node].set?);
        if own == set {
            return Some(node);
        }
        let mut runs = Vec::<Run>::new();
        for (first, number) in (1..).zip(sets[own].numbers_in(&sets[set])?) {
            if runs.last().is_none_or(|run| first + run.offset != number) {
                runs.push(Run { first, offset: number - first });
            }
        }
        Some(self.renumber(node, &runs, set))
    }

    fn renumber(&mut self, node: NodeId, runs: &[Run], set: SetId) -> NodeId {
        let span = self.pattern[node].span;
        let kind = match (&self.pattern[node].kind, runs) {
            (Kind::Repeat(repeat), _) => {
                let repeat = Repeat::clone(repeat);
                Kind::Repeat(Box::new(Repeat { item: self.renumber(repeat.item, runs, set), ..repeat }))
            }
            (_, [only]) => self.with_number(node, Infix::Add, only.offset),
            // A search by halves finds the run of a loop's index quickly, however many there are.
            _ => {
                let (lower, upper) = runs.split_at(runs.len() / 2);
                let test = self.with_number(node, Infix::Less, upper[0].first);
                let test = self.push(test, span);
                Kind::Conditional([test, self.renumber(node, lower, set), self.renumber(node, upper, set)])
            }
        };
        let renumbered = self.push(kind, span);
        self.pattern.assign_set(renumbered, set);
        renumbered
    }

    pub(super) fn with_number(&mut self, node: NodeId, operator: Infix, number: i64) -> Kind {
        let at = self.pattern[node].span;
        let operand = self.push(Kind::Number(number as f64), at);
        Kind::Chain(node, [Link { at, operator, operand }].into())
    }
}
