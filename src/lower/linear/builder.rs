//! Adds variables and linear constraints to a program, each in the simplest form that says the same.

use foldhash::HashMap;

use super::Direct;
use super::program::{Constraint, LineRun, Linear, Literal, Literals, Program, Side};
use super::set::{LIMIT, Set};
use super::views::Alike;
use crate::flat::Objective;

pub(crate) struct Builder {
    pub(super) program: Program,
    /// Whether the target takes nothing but sums.
    pub(super) is_linear: bool,
    /// The variables of the flat form, in runs that have one domain.
    pub(super) domains: Vec<Alike>,
    /// For each variable that is *enumerated*, the Boolean of each value, in order. Exactly one of them holds.
    pub(super) enumerations: HashMap<u32, Vec<(i64, Literal)>>,
    /// The literal that holds exactly where a variable is in a set, which never has its least value.
    memberships: HashMap<(u32, Set), Literal>,
    /// The variable that equals a sum.
    holders: HashMap<Linear, u32>,
    pub(super) conjunctions: HashMap<(Literals, Side), Literal>,
    /// The terms of the cost whose lines are known.
    credited_terms: usize,
}

impl Builder {
    pub(super) fn new(is_linear: bool, objective: Objective) -> Self {
        let (variables, constraints, cost) = Default::default();
        let (domains, enumerations, memberships, holders, conjunctions) = Default::default();
        let program = Program {
            variables,
            constraints,
            cost,
            objective,
            needs_safe_presolve: false,
            matrix: Vec::new(),
            lines: Vec::new(),
            switches: Vec::new(),
        };
        Self {
            program,
            is_linear,
            domains,
            enumerations,
            memberships,
            holders,
            conjunctions,
            credited_terms: 0,
        }
    }

    /// Says that all which has been added since the last call comes from this `line`.
    pub fn credit(&mut self, line: u32) {
        let Program { constraints, cost, lines, .. } = &mut self.program;
        LineRun::extend(lines, line, constraints.len(), cost.terms.len().saturating_sub(self.credited_terms));
        self.credited_terms = cost.terms.len();
    }

    /// Adds what has gone past the flat form.
    pub fn absorb(&mut self, Direct { mut blocks, mut cost, slacks, .. }: Direct) {
        for (block, slacks) in blocks.iter_mut().zip(slacks) {
            for (place, weight) in slacks {
                let slack = self.new_literal();
                block.terms[place].0 = slack.variable;
                cost.add(weight, &slack.into());
            }
        }
        cost.add(1, &self.program.cost);
        (self.credited_terms, self.program.cost, self.program.matrix) = (cost.terms.len(), cost, blocks);
    }

    pub(super) fn push(&mut self, constraint: Constraint) {
        self.program.constraints.push(constraint);
    }

    pub(super) fn domain(&self, variable: u32) -> &Set {
        &self.program.variables[variable as usize]
    }

    pub(super) fn new_variable(&mut self, domain: Set) -> u32 {
        debug_assert!(!domain.is_empty());
        self.program.variables.extend(1, domain);
        self.program.variables.len() as u32 - 1
    }

    pub(super) fn new_literal(&mut self) -> Literal {
        Literal::of(self.new_variable(Set::between(0, 1)))
    }

    pub(super) fn sum_of(&self, variable: u32) -> Linear {
        Linear::term(variable, 1, self.domain(variable).ends())
    }

    /// A variable that equals `sum`.
    pub(super) fn variable_for(&mut self, sum: Linear) -> u32 {
        let sum = sum.merged();
        if let ([(variable, 1)], 0) = (&sum.terms[..], sum.constant) {
            return *variable;
        }
        if let Some(&known) = self.holders.get(&sum) {
            return known;
        }
        let variable = self.new_variable(sum.range());
        self.require(&[], self.sum_of(variable).plus(-1, &sum), &Set::point(0));
        *self.holders.entry(sum).or_insert(variable)
    }

    /// The same value with at most one term.
    pub(super) fn affine(&mut self, sum: Linear) -> Linear {
        let sum = sum.merged();
        if sum.terms.len() <= 1 {
            return sum;
        }
        let variable = self.variable_for(sum);
        self.sum_of(variable)
    }

    pub(super) fn clause(&mut self, literals: impl IntoIterator<Item = Literal>) {
        let literals: Literals = literals.into_iter().filter(|&literal| literal != Literal::FALSE).collect();
        if !literals.contains(&Literal::TRUE) {
            self.push(Constraint::Clause(literals));
        }
    }

    pub(super) fn at_most_one(&mut self, mut literals: Literals, is_one_needed: bool) {
        literals.retain(|literal| *literal != Literal::FALSE);
        if let Some(position) = literals.iter().position(|&literal| literal == Literal::TRUE) {
            literals.remove(position);
            literals.into_iter().for_each(|literal| self.clause([!literal]));
        } else if literals.len() > 1 {
            self.push(if is_one_needed {
                Constraint::ExactlyOne(literals)
            } else {
                Constraint::AtMostOne(literals)
            });
        } else if is_one_needed {
            self.clause(literals);
        }
    }

    /// Requires that `sum` is `allowed` where all the `conditions` hold.
    pub(super) fn require(&mut self, conditions: &[Literal], sum: Linear, allowed: &Set) {
        let (sum, escapes) = (sum.merged(), conditions.iter().map(|&condition| !condition));
        let range = sum.range();
        let allowed = allowed.intersection(&range);
        if allowed == range || conditions.contains(&Literal::FALSE) {
            return;
        }
        if allowed.is_empty() {
            return self.clause(escapes);
        }
        if let [(variable, factor)] = sum.terms[..]
            && self.is_enumerated(variable)
        {
            let literals = self.literals_in(variable, &allowed.preimage(factor, sum.constant));
            return self.clause(escapes.chain(literals));
        }
        if allowed.intervals().len() > 1 {
            return self.require_one_interval(conditions, sum, &allowed);
        }
        // An end that the sum cannot pass need not be written.
        let (low, high) = allowed.ends();
        let low = if low <= sum.low { -LIMIT } else { low.saturating_sub(sum.constant) };
        let high = if high >= sum.high { LIMIT } else { high.saturating_sub(sum.constant) };
        let conditions = conditions.iter().copied().filter(|&condition| condition != Literal::TRUE).collect();
        self.push(Constraint::Linear {
            conditions,
            sum: sum.affine(1, sum.constant.saturating_neg()),
            bounds: (low, high),
        });
    }

    /// Chooses an interval of `allowed` by Booleans. LP has no holes, and CP-SAT 9.15 loses solutions where a sum has one.
    fn require_one_interval(&mut self, conditions: &[Literal], sum: Linear, allowed: &Set) {
        let mut intervals = allowed.intervals().to_vec();
        if let [below, above] = intervals[..] {
            let is_above = self.new_literal();
            for (is_chosen, (low, high)) in [(!is_above, below), (is_above, above)] {
                self.require(&[conditions, &[is_chosen]].concat(), sum.clone(), &Set::between(low, high));
            }
            return;
        }
        // Of more such implications, CP-SAT would put the holes together again. So the sum lies between the chosen ends.
        let mut choices: Literals = intervals.iter().map(|_| self.new_literal()).collect();
        if !conditions.is_empty() {
            let is_free = self.new_literal();
            self.clause(conditions.iter().map(|&condition| !condition).chain([!is_free]));
            intervals.push((sum.low, sum.high));
            choices.push(is_free);
        }
        let (mut over_low, mut over_high) = (sum.affine(1, -sum.low), sum.affine(1, -sum.low));
        for (&is_chosen, (low, high)) in choices.iter().zip(intervals) {
            over_low.add(sum.low - low, &is_chosen.into());
            over_high.add(sum.low - high, &is_chosen.into());
        }
        self.require(&[], over_low, &Set::at_least(0));
        self.require(&[], over_high, &Set::at_most(0));
        self.at_most_one(choices, true);
    }

    /// Whether each value of the variable has a Boolean. A variable that is 0 or 1 is its own.
    pub(super) fn is_enumerated(&self, variable: u32) -> bool {
        self.is_boolean(variable) || self.enumerations.contains_key(&variable)
    }

    pub(super) fn is_boolean(&self, variable: u32) -> bool {
        let (low, high) = self.domain(variable).ends();
        low >= 0 && high <= 1
    }

    pub(super) fn enumerate(&mut self, variable: u32) {
        if self.is_enumerated(variable) {
            return;
        }
        let values: Vec<_> = self.domain(variable).values().collect();
        let literals: Literals = match values.len() {
            1 => [Literal::TRUE][..].into(),
            2 => {
                let is_second = self.new_literal();
                [!is_second, is_second].into()
            }
            count => (0..count).map(|_| self.new_literal()).collect(),
        };
        let mut miss = self.sum_of(variable).affine(-1, values[0]);
        for (&value, &literal) in values.iter().zip(&literals) {
            miss.add(value - values[0], &literal.into());
        }
        self.require(&[], miss, &Set::point(0));
        if values.len() > 2 {
            self.at_most_one(literals.clone(), true);
        }
        self.enumerations.insert(variable, values.into_iter().zip(literals).collect());
    }

    /// The Booleans of the values in `set`, for a variable that is enumerated.
    pub(super) fn literals_in(&self, variable: u32, set: &Set) -> Literals {
        let own = [(0, !Literal::of(variable)), (1, Literal::of(variable))];
        let (all, mut literals) =
            (self.enumerations.get(&variable).map_or(&own[..], |all| all), Literals::new());
        for &(low, high) in set.intervals() {
            let later = all[all.partition_point(|entry| entry.0 < low)..].iter();
            literals.extend(later.take_while(|entry| entry.0 <= high).map(|entry| entry.1));
        }
        match literals.len() {
            count if count == all.len() => [Literal::TRUE][..].into(),
            count if count + 1 == all.len() && count > 1 => {
                all.iter().filter(|entry| !set.contains(entry.0)).map(|entry| !entry.1).collect()
            }
            _ => literals,
        }
    }

    /// The literal that holds exactly where `variable` is in `set`. All its uses share it.
    pub(super) fn is_in(&mut self, variable: u32, set: &Set) -> Literal {
        let domain = self.domain(variable);
        if set.contains(domain.ends().0) {
            return !self.is_in(variable, &domain.without(set));
        }
        let set = set.intersection(domain);
        let literals = self.is_enumerated(variable).then(|| self.literals_in(variable, &set));
        match literals.as_deref() {
            _ if set.is_empty() => return Literal::FALSE,
            Some(&[only]) => return only,
            _ if let Some(&known) = self.memberships.get(&(variable, set.clone())) => return known,
            _ => {}
        }
        let holds = self.new_literal();
        match literals {
            Some(literals) => self.at_most_one(literals.into_iter().chain([!holds]).collect(), true),
            None => {
                self.require(&[holds], self.sum_of(variable), &set);
                self.require(&[!holds], self.sum_of(variable), &set.complement());
            }
        }
        *self.memberships.entry((variable, set)).or_insert(holds)
    }

    /// The literal that holds exactly where `sum` is in `set`.
    pub(super) fn holds(&mut self, sum: Linear, set: &Set) -> Literal {
        let sum = self.affine(sum);
        match sum.terms[..] {
            [(variable, factor)] => self.is_in(variable, &set.preimage(factor, sum.constant)),
            _ if set.contains(sum.constant) => Literal::TRUE,
            _ => Literal::FALSE,
        }
    }
}
