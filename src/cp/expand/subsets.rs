//! Matches the members of a subset by name where they meet a larger set, which numbers them differently.

use super::resolve::Resolver;
use crate::base::diagnostic::{Finding, quote};
use crate::expr::ExprId;
use crate::expr::syntax::ast::Infix;
use crate::problem::SetId;
use crate::problem::pattern::{Node, Op, Repeat, Traits};

/// From the member numbered `first` on, the larger set's numbers are `offset` higher.
#[derive(Clone, Copy)]
struct Run {
    first: i64,
    offset: i64,
}

impl Resolver<'_> {
    /// Gives `nodes`, which are compared with each other, the numbers of the largest of their sets.
    pub(super) fn match_by_name(&mut self, nodes: &mut [ExprId]) {
        let sets = self.names.sets();
        let own_sets = nodes.iter().rev().filter_map(|&node| self.pattern[node].facts.set);
        let Some(largest) = own_sets.max_by_key(|&set| sets[set].members.len()) else { return };
        for node in nodes {
            let Node { facts: Traits { set: Some(own), .. }, span, .. } = self.pattern[*node] else {
                continue;
            };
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
    pub(super) fn as_member_of(&mut self, node: ExprId, set: SetId) -> Option<ExprId> {
        let (sets, own) = (self.names.sets(), self.pattern[node].facts.set?);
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

    fn renumber(&mut self, node: ExprId, runs: &[Run], set: SetId) -> ExprId {
        let span = self.pattern[node].span;
        let renumbered = match (self.pattern[node].repeat().cloned(), runs) {
            (Some(repeat), _) => {
                let item = self.renumber(repeat.item, runs, set);
                self.push_repeat(Repeat { item, ..repeat }, span)
            }
            (_, [only]) => self.with_number(node, Infix::Add, only.offset),
            // A search by halves finds the run of a loop's index quickly, however many there are.
            _ => {
                let (lower, upper) = runs.split_at(runs.len() / 2);
                let test = self.with_number(node, Infix::Less, upper[0].first);
                let operands = [test, self.renumber(node, lower, set), self.renumber(node, upper, set)];
                self.push(Op::Conditional, &operands, span)
            }
        };
        self.pattern.assign_set(renumbered, set);
        renumbered
    }
}
