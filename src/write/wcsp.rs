//! The wcsp format.

use super::Dialect;
use super::output::Output;
use super::rows::Punctuation;
use crate::inputs::Inputs;
use crate::math::Cost;
use crate::model::keyword::Keyword;
use crate::model::words;
use crate::network::Network;
use crate::tabulate::Table;

pub(super) struct Wcsp<'a> {
    pub inputs: &'a Inputs,
    pub network: &'a Network,
}

impl Wcsp<'_> {
    fn scope(&self, out: &mut Output, function: usize) {
        let scope = self.network.functions.scope(function);
        out.number(scope.len() as u64, b' ');
        scope.iter().for_each(|&variable| out.number(variable, b' '));
    }
}

/// Ends a line on which every word has a space after it.
fn end_line(out: &mut Output) {
    out.retract(b' ');
    out.text("\n");
}

impl Dialect for Wcsp<'_> {
    fn punctuation(&self) -> Punctuation {
        Punctuation { before_row: None, after_index: b' ', after_cost: b'\n' }
    }

    fn prologue(&self, out: &mut Output) {
        let (text, outline) = (&self.inputs.text, &self.inputs.outline);
        let variables = &outline.variables;
        out.text(&text[outline.name]);
        out.text(" ");
        out.number(variables.indexed().len() as u64, b' ');
        out.number(variables.ids().map(|id| variables.domain(id).size()).max().unwrap_or(0), b' ');
        out.number(self.network.functions.len() as u64, b' ');
        out.number(self.network.ub, b'\n');
        if !variables.indexed().is_empty() {
            variables.indexed().iter().for_each(|&id| out.number(variables.domain(id).size(), b' '));
            end_line(out);
        }
    }

    fn keyword(&self, out: &mut Output, function: usize, keyword: &Keyword) {
        let text = &self.inputs.text;
        self.scope(out, function);
        out.text("-1 ");
        let word = |out: &mut Output, word: &str| [word, " "].into_iter().for_each(|piece| out.text(piece));
        let integers = |out: &mut Output, integers: &[i64]| {
            integers.iter().for_each(|&integer| out.signed(integer, b' '))
        };
        let cost = |out: &mut Output, cost: &Cost| out.number(cost.or(self.network.hard_cost), b' ');
        let counted = |out: &mut Output, count: usize, items: &[i64]| {
            out.number(count as u64, b' ');
            integers(out, items);
        };
        word(out, keyword.name(text));
        keyword.metric().into_iter().for_each(|metric| word(out, metric.name()));
        match keyword {
            Keyword::Compare { constant, delta, .. } => integers(out, &[*constant, *delta]),
            Keyword::Disjunction { gaps, cost: broken } => {
                integers(out, gaps);
                cost(out, broken);
            }
            Keyword::SpecialDisjunction { gaps, limits, costs } => {
                integers(out, [*gaps, *limits].as_flattened());
                costs.iter().for_each(|escape| cost(out, escape));
            }
            Keyword::AllDifferent { cost: unit, .. } => cost(out, unit),
            Keyword::Cardinality { cost: unit, bounds, .. } => {
                cost(out, unit);
                counted(out, bounds.len(), bounds.as_flattened());
            }
            Keyword::Same { cost: unit, lists } => {
                cost(out, unit);
                lists.iter().for_each(|list| out.number(list.len() as u64, b' '));
                lists.iter().flatten().for_each(|&variable| out.number(variable, b' '));
            }
            Keyword::Regular { cost: unit, automaton, .. } => {
                cost(out, unit);
                integers(out, &[automaton.states]);
                counted(out, automaton.initial.len(), &automaton.initial);
                counted(out, automaton.accepting.len(), &automaton.accepting);
                counted(out, automaton.transitions.len(), automaton.transitions.as_flattened());
            }
            Keyword::Other { parameters, .. } => {
                words(text, *parameters).for_each(|parameter| word(out, &text[parameter]))
            }
        }
        end_line(out);
    }

    /// A shared table is written with its first user.
    #[inline]
    fn has_own_rows(&self, function: usize) -> bool {
        self.network.sharing.group(function).is_none_or(|group| group.first == function)
    }

    fn open_table(&self, out: &mut Output, function: usize, table: &Table) {
        let group = self.network.sharing.group(function);
        if group.is_some_and(|group| group.first == function) {
            out.text("-");
        }
        self.scope(out, function);
        out.number(table.default.or(self.network.ub), b' ');
        match group {
            Some(group) if group.first != function => out.signed(-i64::from(group.number), b'\n'),
            _ => out.number(table.rows, b'\n'),
        }
    }

    fn close_table(&self, _: &mut Output, _: usize) {}

    fn epilogue(&self, _: &mut Output) {}
}
