//! Declares the sets, computes those that need the model's data, and notes over which sets each array runs.

use foldhash::HashSet;

use super::targets::Targets;
use super::{Declarer, Outcome, Previous};
use crate::base::Moment;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::bind::BoundSet;
use crate::cp::expand::Pattern;
use crate::cp::parse::{Definition, Kind};
use crate::expr::math::{Array, Extent, Table};
use crate::problem::{Datum, DatumValue, Numbering, Set, SetId, VariableId};

impl Declarer<'_, '_> {
    /// Whether a line of this `kind` defines a set, or would define one again.
    pub(super) fn is_bound_set(&self, kind: &Kind) -> bool {
        matches!(kind, Kind::Definition(it) if it.target == it.base && self.bound_sets.get(&self.text[it.base]).is_some_and(|bound| bound.0 <= it.base.start))
    }

    pub(super) fn set(&mut self, &Definition { base: name, .. }: &Definition) -> Outcome {
        let written = &self.text[name];
        if let Some(variable) = self.variables.named(written) {
            let line = self.text.name_line(self.variables[variable].defined_at, name.start);
            let cause = format!("{} is already defined on {line}, as a variable", quote(written));
            return Err(Finding::new(name, cause).help("rename one of them").into());
        }
        if self.warn_if_defined(name) {
            return Ok(Previous::Other);
        }
        if let BoundSet::Computed(parts) = self.bound_sets[written].1.clone() {
            let set = self.compute_set(written, &parts)?;
            let known = BoundSet::Known(self.outline.symbols.sets.define(set, name.start));
            self.bound_sets.insert(written.to_owned(), (name.start, known));
        }
        self.declare_set(written, name.start);
        Ok(Previous::Other)
    }

    /// Lets the lines after `defined_at` use a set.
    pub(super) fn declare_set(&mut self, name: &str, defined_at: usize) {
        let mut value = DatumValue::Broken;
        if let BoundSet::Known(id) = self.bound_sets[name].1 {
            value = DatumValue::Set(id);
            let numbers = self.outline.symbols.sets[id].numbers.clone();
            if numbers.listed().is_some() {
                let positions = Table::new((1..=numbers.length).map(|it| it as f64).collect());
                let array =
                    self.add_array(Array::filled(&format!("position in {name}"), vec![numbers], positions));
                self.outline.symbols.positions.insert(id, array);
            }
        }
        self.outline.symbols.data.insert(name.into(), Datum { defined_at, value });
    }

    /// The union of `parts`, which are all numbers or all members of related sets.
    fn compute_set(&mut self, name: &str, parts: &[Span]) -> Outcome<Set> {
        let (mut numbers, mut seen, mut whole, mut kind) = (Vec::new(), HashSet::default(), None, None);
        for (position, &part) in parts.iter().enumerate() {
            let pattern = Pattern::items(self.names(), part, &[])?;
            let sets = &self.outline.symbols.sets;
            kind = kind.or(pattern[pattern.root()].facts.set.and_then(|it| sets[it].kind));
            whole = match (whole, pattern[pattern.root()].facts.set.filter(|&it| !sets[it].is_numeric())) {
                (_, own) if position == 0 => own,
                (None, None) => None,
                (Some(a), Some(b)) if let Some(common) = sets.common(a, b) => Some(common),
                _ => {
                    return Err(Finding::new(
                        part,
                        "a computed set can be united only with members of the same larger set",
                    )
                    .help("define that union first, and then choose from it")
                    .into());
                }
            };
            let count = self.check_size(&pattern)?;
            self.sizes.memory.expect(super::footprint::VARIABLE * count, 0, part)?;
            self.expander(&pattern).each(pattern.root(), &mut |expander, item| {
                expander
                    .whole(item, "a member")
                    .map(|number| numbers.extend(seen.insert(number).then_some(number)))
            })?;
        }
        if let Some(kind) = kind {
            return Ok(Set::new(
                name,
                numbers.into_iter().map(|number| Moment { kind, number }.to_string()).collect(),
            ));
        }
        let whole = whole.map(|set| &self.outline.symbols.sets[set]);
        let label = |&number: &i64| {
            whole.and_then(|set| set.member(number)).map_or_else(|| number.to_string(), str::to_owned)
        };
        let numbering = whole.map_or(Numbering::Labels, |set| set.numbering.clone());
        Ok(Set::of(name, numbers.iter().map(label).collect(), Extent::of(numbers), numbering))
    }

    /// Notes the sets of the subscripts of `targets`. Where lines differ, it is the set that has the members of both.
    pub(super) fn note_subscripts(&mut self, targets: &Targets) {
        if targets.sets.iter().any(Option::is_some) {
            let (name, sets) = (&self.text[targets.base], &mut self.outline.symbols.sets);
            let joined = |(position, &new): (usize, &Option<SetId>)| {
                let known = sets.of_subscript(name, position);
                known.zip(new).and_then(|(known, new)| sets.common(known, new)).or(known).or(new)
            };
            let subscripts = targets.sets.iter().enumerate().map(joined).collect();
            sets.signatures.entry(name.into()).or_default().subscripts = subscripts;
        }
    }

    /// Notes that a line gives `base` values from `set`, or plain numbers. They have names only if all its lines agree.
    pub(super) fn note_values(&mut self, base: Span, set: Option<SetId>) {
        let (name, sets) = (&self.text[base], &mut self.outline.symbols.sets);
        let known = self.arrays.value_sets.entry(name).or_insert(set);
        *known = known.zip(set).and_then(|(known, set)| sets.common(known, set));
        if known.is_some() || sets.signatures.contains_key(name) {
            sets.signatures.entry(name.into()).or_default().values = *known;
        }
    }

    /// The error for a constant from a printed answer, if its comment names other members than its numbers do.
    pub(super) fn misnumbered_pin(&self, id: VariableId) -> Option<Finding> {
        let sets = Some(&self.outline.symbols.sets).filter(|sets| !sets.is_empty())?;
        let line = self.text.line_around(self.variables[id].defined_at);
        let members = sets.printed_members(&self.text[line])?;
        members.iter().any(|&(written, position, number)| written == position && written != number).then(
            || {
                Finding::new(
                    line,
                    "this line has the positions of the members in its comment, and not their numbers",
                )
                .help("print the answer again with `solution2cp MODEL ANSWER`, or remove the comment")
            },
        )
    }
}
