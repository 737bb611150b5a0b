//! Defines variables, one at a time or by the array.

use super::Outcome;
use std::sync::Arc;

use foldhash::HashSet;

use super::fields::is_sum;
use super::targets::Targets;
use super::{Copies, Declarer, Previous, footprint};
use crate::base::diagnostic::{Finding, quote};
use crate::base::memory::Forecast;
use crate::base::source::Span;
use crate::cp::expand::{Budget, Op, Pattern, Turns};
use crate::cp::parse::{Field, Kind, Shape};
use crate::cp::scan::base;
use crate::cp::words::{Integer, is_name, not_an_integer, trimmed, words};
use crate::expr::math::{Array, Extent, MAX_EXACT, Steps, Subscripts};
use crate::problem::pattern::{LoopRange, Repeat};
use crate::problem::{
    Datum, DatumValue, DomainId, LineKind, Outline, Piecewise, SetId, Values, VariableArray, VariableId,
    Variables, push_subscripts,
};

/// An array gets a table of its variables if they fill this fraction of its box.
const MIN_DENSITY: u64 = 8;

/// One item of a domain.
enum Item {
    Value(f64),
    /// A range, or a fixed expression.
    Computed(Pattern),
}

/// Replaces `name` with that of an element.
fn spell(name: &mut String, base: &str, subscripts: &[i64]) {
    base.clone_into(name);
    push_subscripts(name, subscripts);
}

impl Declarer<'_, '_> {
    /// Reads the commonest kind of definition, `x 1 2 3`, unless the name is known.
    pub(super) fn name_and_integers(&mut self, copies: Copies, name: Span, integers: Span) -> Outcome {
        let text = self.text;
        let known = self.variables.named(&text[name]);
        if (known.is_some() || self.is_data(name)) && is_sum(text, integers) {
            return self.add(copies, LineKind::Formula);
        }
        if let Some(known) = known
            && words(text, integers).count() == 1
        {
            return self.table_unless_pinned(copies, known, integers);
        }
        let mut values = Vec::new();
        for word in words(text, integers) {
            match self.value(word) {
                Ok(value) => values.push(value),
                Err(_) if known.is_some() => {}
                Err(finding) => {
                    self.report.error(finding);
                    return Ok(self.define_broken(name));
                }
            }
        }
        if let Some(known) = known {
            self.redefine(known, name, &|value| values.contains(&value));
            return Ok(Previous::Other);
        }
        let repeat = drop_repeats(&mut values);
        if let Some((position, value)) = repeat {
            self.warn_of_repeat(name, words(text, integers).nth(position).unwrap_or(integers), value);
        }
        let domain = self.variables.domain_id(&values);
        self.define(&text[name], name, domain)?;
        self.last_domain = (repeat.is_none() && values.len() > 1).then_some((integers, domain));
        Ok(if values.len() == 1 { Previous::Constant(name) } else { Previous::Other })
    }

    /// Generated models define many variables in a row with the same values, and those need not be read again. Returns
    /// whether `line` is such a definition.
    #[inline]
    pub(super) fn define_like_the_last(&mut self, line: Span) -> bool {
        let Some((integers, domain)) = self.last_domain else { return false };
        let Some(name) = self.text[line].strip_suffix(&self.text[integers]) else { return false };
        let span = Span::new(line.start, line.start + name.len());
        if !is_name(name)
            || self.is_data(span)
            || self.binder.has(name)
            || self.variables.find(self.text.as_str().as_bytes(), span).is_some()
        {
            return false;
        }
        self.variables.define_on(name, line.start, domain);
        true
    }

    /// `x 0` opens a table if `x` is known. But a solution of a model with arrays lists its constants too, so there the
    /// same value again, with no rows, is only the model's own definition.
    fn table_unless_pinned(&mut self, copies: Copies, known: VariableId, default: Span) -> Outcome {
        let is_same = self
            .value(trimmed(self.text, default))
            .is_ok_and(|value| self.variables.domain(known).identity().single() == Some(value));
        if is_same && !self.outline.symbols.arrays.is_empty() {
            let next = self.peek_line().and_then(|line| words(self.text, line).next());
            if next.is_none_or(|word| Integer::parse(&self.text[word]).is_none()) {
                return Ok(Previous::Other);
            }
        }
        let end = self.rest.start;
        self.add(copies, LineKind::Table { end })
    }

    /// Reads a line that defines the names of `name`, or else is a table or a formula on them.
    pub(super) fn name_and_items(&mut self, copies: Copies, name: Span, fields: &[Field]) -> Outcome {
        let (text, items) = (self.text, fields[0].span.to(fields[fields.len() - 1].span));
        let is_set = |field: &Field| self.outline.symbols.sets.named(&text[field.span]).is_some();
        let has_range = fields.iter().any(|field| field.shape == Shape::Range || is_set(field));
        let is_variable = |field: &Field| {
            let name = &text[base(text, field.span)];
            let is_array = self.outline.symbols.array_numbers.contains_key(name);
            field.is_place()
                && (is_array
                    || self.variables.named(name).is_some_and(|id| self.variables[id].index.is_some()))
        };
        let is_index = copies.index_names().iter().any(|index| text[index.name] == text[name]);
        if !has_range && (self.is_data(base(text, name)) || is_index || fields.iter().any(is_variable)) {
            return self.add(copies, LineKind::Formula);
        }

        let targets = self.targets(&copies, name)?;
        let is_number = matches!(fields, [Field { shape: Shape::Integer | Shape::Decimal, .. }]);
        if !has_range
            && (is_sum(text, items) || is_number)
            && (targets.count > 0 || copies.count() == 0)
            && let Some(first) = self.known_targets(&copies, &targets)?
        {
            let end = self.rest.start;
            return match first.filter(|_| !targets.has_range && copies.repetition.is_none()) {
                _ if is_sum(text, items) => self.add(copies, LineKind::Formula),
                Some(only) => self.table_unless_pinned(copies, only, items),
                None => self.add(copies, LineKind::Table { end }),
            };
        }
        self.define_targets(&copies, name, &targets, fields)?;
        Ok(Previous::Other)
    }

    /// If all the `targets` are defined already: the first of them, unless there is none.
    fn known_targets(&mut self, copies: &Copies, targets: &Targets) -> Outcome<Option<Option<VariableId>>> {
        let (mut first, mut spelled) = (None, String::new());
        for copy in 0..copies.count() {
            let all_known = self.block(copies, targets, copy)?.for_each(|subscripts| {
                spell(&mut spelled, &self.text[targets.base], subscripts);
                self.variables.named(&spelled).map(|id| _ = first.get_or_insert(id)).ok_or(())
            });
            self.loops.indexes.clear();
            if all_known.is_err() {
                return Ok(None);
            }
        }
        Ok(Some(first))
    }

    fn define_targets(
        &mut self,
        copies: &Copies,
        name: Span,
        targets: &Targets,
        fields: &[Field],
    ) -> Outcome<()> {
        let kind = self.kind_at(fields[0].span);
        let fields = match &fields[usize::from(kind.is_some())..] {
            [] => {
                let finding = Finding::new(fields[0].span, "a variable of a kind needs its values too");
                return Err(finding
                    .help("give them after the kind, as in `start time \"8:00\"..\"17:00\"`")
                    .into());
            }
            values => values,
        };
        let items = fields[0].span.to(fields[fields.len() - 1].span);
        self.sizes.variables.spend(if targets.has_range { targets.count } else { 0 }, name)?;
        self.sizes.memory.expect(footprint::VARIABLE * targets.count, 0, name)?;
        let parsed = fields.iter().map(|&field| self.item(copies, field)).collect::<Result<Vec<_>, _>>()?;
        self.note_subscripts(targets);
        // A pinned element says nothing of the others.
        if kind.is_some() || !matches!(parsed[..], [Item::Value(_)]) {
            let own = self.set_of_values(&parsed);
            if let Some((kind, own)) = kind.zip(own) {
                self.names().common_set(kind, own, items)?;
            }
            self.note_values(targets.base, kind.or(own));
        }
        let base = &self.text[targets.base];
        let is_new_array = targets.has_range && !self.outline.symbols.array_numbers.contains_key(base);
        if !targets.extents.is_empty() {
            let array = self.array(targets.base);
            if array.extents.is_empty() || array.extents.len() == targets.extents.len() {
                array.extents.resize(targets.extents.len(), Extent::EMPTY);
                array.extents =
                    array.extents.iter().zip(&targets.extents).map(|(old, new)| old.hull(new)).collect();
            }
        }
        if targets.count == 0 && copies.repetition.is_none() && targets.sets.iter().all(Option::is_none) {
            self.report.lint(
                Finding::new(name, "this line defines no variable, since its range is empty")
                    .help("a range counts up, unless it has a step such as `by -1`; if it may be empty, write it as `x[i] ... for i in 1..n`"),
            );
        }
        let (mut has_warned, mut spelled) = (false, String::new());
        for copy in 0..copies.count() {
            let block = self.block(copies, targets, copy)?;
            if block.len() == 0 {
                continue;
            }
            let range = self.whole_range(&parsed, block.len(), items)?;
            let mut values =
                if range.is_some() { Vec::new() } else { self.list_values(&parsed, block.len(), items)? };
            if let Some((_, value)) = drop_repeats(&mut values).filter(|_| !has_warned) {
                self.warn_of_repeat(name, items, value);
                has_warned = true;
            }
            // A domain that no variable gets must not count as the largest.
            let domain_in = |variables: &mut Variables| match &range {
                Some(range) => variables.domain_of(range),
                None => variables.domain_id(&values),
            };
            if is_new_array && copies.count() == 1 && values.len() != 1 && block.fills(&targets.extents) {
                self.check_free(name)?;
                let domain = domain_in(&mut self.variables);
                self.variables.define_box(base, &targets.extents, name.start, domain);
                continue;
            }
            let mut domain = None;
            block.for_each(|subscripts| {
                spell(&mut spelled, &self.text[targets.base], subscripts);
                match self.variables.named(&spelled) {
                    None => {
                        let domain = *domain.get_or_insert_with(|| domain_in(&mut self.variables));
                        self.define(&spelled, name, domain)?;
                    }
                    Some(known) => {
                        let has = |value: f64| {
                            range
                                .as_ref()
                                .map_or(values.contains(&value), |it| it.index_of(value as i64).is_some())
                        };
                        has_warned = has_warned || self.redefine(known, name, &has);
                    }
                }
                self.loops.check_cancelled()
            })?;
        }
        self.loops.indexes.clear();
        Ok(())
    }

    fn item(&self, copies: &Copies, Field { span, shape }: Field) -> Outcome<Item> {
        match shape {
            Shape::Integer => Ok(Item::Value(self.value(span)?)),
            Shape::Decimal => Err(not_an_integer(self.text, span, "a value of a domain").into()),
            _ => Pattern::items(self.names(), span, copies.index_names()).map(Item::Computed),
        }
    }

    /// The set whose members a domain has, if it has no other value that could be taken for one.
    fn set_of_values(&self, parsed: &[Item]) -> Option<SetId> {
        let (sets, mut common) = (&self.outline.symbols.sets, None);
        for item in parsed {
            if let Item::Computed(pattern) = item {
                let own = pattern[pattern.root()].facts.set?;
                common = Some(sets.common(common.unwrap_or(own), own)?);
            }
        }
        common.filter(|&set| {
            !parsed
                .iter()
                .any(|it| matches!(it, Item::Value(value) if sets[set].member(*value as i64).is_some()))
        })
    }

    /// The domain of so many `variables`, if it is one range. Only a format of tables pays for its width.
    fn whole_range(&mut self, parsed: &[Item], variables: u64, items: Span) -> Outcome<Option<Values>> {
        let [Item::Computed(pattern)] = parsed else { return Ok(None) };
        let Some(Steps { first, step, count: count @ 2.. }) = self.steps_of_range(pattern)? else {
            return Ok(None);
        };
        if count > i32::MAX as u64 {
            let refusal = Budget::new("values", self.context.options.max_expansion).refusal(items);
            return Err(refusal
                .help(
                    "check the range: whatever --max-expansion says, a variable has at most 2^31 - 1 values",
                )
                .into());
        }
        let spent = self.sizes.ranges.spend(count.saturating_mul(variables), items);
        if let Err(finding) =
            spent.and_then(|()| Forecast::default().expect(footprint::VALUE * count, 0, items))
        {
            let help = format!("check the ranges; or {}", Outline::KEEP_RANGES);
            self.outline.too_many_values.get_or_insert(finding.help(help));
        }
        Ok(Some(Piecewise::progression(count as i64, first, step).into()))
    }

    fn steps_of_range(&mut self, pattern: &Pattern) -> Outcome<Option<Steps>> {
        let is_range = |it: &&Repeat| {
            matches!(pattern[it.item].op, Op::Local(_)) && !matches!(it.loops[0].range, LoopRange::List(_))
        };
        let Some(repeat) = pattern[pattern.root()].repeat().filter(is_range) else { return Ok(None) };
        let Turns { steps, listed } = self.expander(pattern).turns(&repeat.loops[0])?;
        Ok(listed.is_none().then_some(steps))
    }

    /// The values of a domain that so many `variables` will have.
    fn list_values(&mut self, parsed: &[Item], variables: u64, items: Span) -> Outcome<Vec<f64>> {
        let mut values = Vec::new();
        for item in parsed {
            let pattern = match item {
                Item::Value(value) => {
                    values.push(*value);
                    continue;
                }
                Item::Computed(pattern) => pattern,
            };
            if let Some(steps) = self.steps_of_range(pattern)? {
                self.sizes.values.spend(steps.count.saturating_mul(variables), items)?;
                self.sizes.memory.expect(footprint::VALUE * steps.count, 0, items)?;
                values.extend((0..steps.count).map(|turn| steps.at(turn) as f64));
            } else {
                let count = self.check_size(pattern)?;
                self.sizes.memory.expect(footprint::VALUE * count, 0, items)?;
                self.expander(pattern).each(pattern.root(), &mut |expander, item| {
                    expander.whole(item, "a value of a domain").map(|value| values.push(value as f64))
                })?;
            }
        }
        if values.is_empty() {
            return Err(Finding::new(items, "this domain is empty")
                .help("a range counts up, unless it has a step such as `by -1`")
                .into());
        }
        Ok(values)
    }

    fn value(&self, word: Span) -> Result<f64, Finding> {
        match Integer::parse(&self.text[word]) {
            Some(Integer::Fits(value)) if value.unsigned_abs() <= MAX_EXACT as u64 => Ok(value as f64),
            _ => Err(Finding::new(word, format!("the value {} is too large", quote(&self.text[word]))).help(
                "formulas compute with doubles, so values must lie within 2^53 (9007199254740992) of zero",
            )),
        }
    }

    fn warn_of_repeat(&mut self, name: Span, at: Span, value: f64) {
        let cause = format!("the value {value} is repeated in the domain of {}", quote(&self.text[name]));
        self.report.warn(Finding::new(at, cause).help("the repeat is dropped; remove it"));
    }

    /// `name` is new, and stands `at` this place. A constant takes the value that the user has supplied, if any.
    fn define(&mut self, name: &str, at: Span, mut domain: DomainId) -> Result<(), Finding> {
        if self.variables[domain].size() == 1
            && let Some(value) = self.binder.number(name, at)?
        {
            if value.fract() != 0.0 || value.abs() > MAX_EXACT {
                self.variables.define_on(name, at.start, domain);
                return Err(Finding::new(
                    at,
                    format!(
                        "{} is a constant, which must be a whole number, but is given {value}",
                        quote(name)
                    ),
                )
                .help(format!("write `{name} = ...` to make it a number that may have decimals")));
            }
            domain = self.variables.domain_id(&[value + 0.0]);
            self.refuse_data(&self.text[base(self.text, at)], at)?;
        } else {
            self.check_free(at)?;
        }
        self.variables.define_on(name, at.start, domain);
        Ok(())
    }

    /// Fails if the variables `at` this place would have the name of data.
    #[inline]
    fn check_free(&self, at: Span) -> Result<(), Finding> {
        let base = &self.text[base(self.text, at)];
        if self.binder.has(base) {
            let cause = format!("{} is a variable here, but data is given for it", quote(base));
            return Err(Finding::new(at, cause).help("rename one of them"));
        }
        self.refuse_data(base, at)
    }

    pub(super) fn define_broken(&mut self, name: Span) -> Previous {
        self.variables.define(&self.text[name], name.start, &[]);
        Previous::Error
    }

    /// After an error in a line of this `kind`, the uses of what it was to define raise no more.
    pub(super) fn break_definition(&mut self, kind: &Kind) {
        let name = match kind {
            Kind::Definition(definition) => definition.target,
            Kind::Fields(fields) if fields[0].is_place() => fields[0].span,
            _ => return,
        };
        let base = base(self.text, name);
        if let Kind::Definition(_) = kind {
            let broken = Datum { defined_at: base.start, value: DatumValue::Broken };
            self.outline.symbols.data.entry(self.text[base].into()).or_insert(broken).value =
                DatumValue::Broken;
        } else if base != name {
            self.array(base).is_broken = true;
        } else if self.variables.named(&self.text[name]).is_none() {
            self.define_broken(name);
        }
    }

    /// The first definition wins. That is how a solution, read first, pins the variables. Returns whether it warns.
    /// `is_allowed` tells the values of the new domain.
    fn redefine(&mut self, first: VariableId, name: Span, is_allowed: &dyn Fn(f64) -> bool) -> bool {
        if let Some(finding) = self.misnumbered_pin(first) {
            self.report.error(finding);
            return true;
        }
        let (text, variables) = (self.text, &self.variables);
        let old = variables.domain(first);
        let is_harmless = old.size() == 0 || old.identity().single().is_some_and(is_allowed);
        if !is_harmless {
            self.report.lint_with(name.start, || {
                let line = text.name_line(variables[first].defined_at, name.start);
                let effect = if self.outline.is_extended { "" } else { ", so this line is ignored" };
                Finding::new(name, format!("{} is already defined on {line}{effect}", quote(variables.name(first))))
                .help(if text[name].ends_with(']') {
"leave it out of one of the two, as with `for i in 1..n if i != 1`; a pinned value must be in the later domain"
} else { "remove one of the two, or rename one" })
            });
        }
        !is_harmless
    }

    pub(super) fn array(&mut self, base: Span) -> &mut VariableArray {
        let symbols = &mut self.outline.symbols;
        let number =
            *symbols.array_numbers.entry(self.text[base].into()).or_insert(symbols.arrays.len() as u32)
                as usize;
        if number == symbols.arrays.len() {
            symbols.arrays.push(VariableArray {
                extents: Vec::new(),
                elements: Vec::new(),
                shape: None,
                complete_at: 0,
                is_broken: false,
            });
        }
        symbols.arrays[number].complete_at = base.start;
        &mut symbols.arrays[number]
    }

    /// Gives each array that is dense enough a table of its variables.
    pub(super) fn index_arrays(&mut self) {
        let (variables, symbols) = (&self.variables, &mut self.outline.symbols);
        if symbols.arrays.is_empty() {
            return;
        }
        let mut named: Vec<_> = symbols.array_numbers.iter().map(|(name, &number)| (number, name)).collect();
        named.sort_unstable();
        let (mut counts, mut is_done) = (vec![0; symbols.arrays.len()], vec![false; variables.ids().len()]);
        for (array, (_, name)) in symbols.arrays.iter_mut().zip(named) {
            if let Some(ids) = variables.whole_box(name, &array.extents) {
                is_done[ids.start as usize..ids.end as usize].fill(true);
                array.elements = ids.map(|id| Some(VariableId(id))).collect();
            }
            array.shape = Some(self.outline.data.len() as u32);
            Arc::make_mut(&mut self.outline.data)
                .push(Arc::new(Array::of_variables(name, array.extents.clone())));
        }
        let ids = variables
            .ids()
            .filter(|id| !is_done[id.0 as usize])
            .take_while(|_| !self.context.options.cancellation.is_cancelled());
        let elements = ids.filter_map(|id| {
            let (base, subscripts) = variables.name(id).strip_suffix(']')?.split_once('[')?;
            Some((id, *symbols.array_numbers.get(base)? as usize, subscripts))
        });
        for (_, array, _) in elements.clone() {
            counts[array] += 1;
        }
        for (array, count) in symbols.arrays.iter_mut().zip(counts).filter(|it| it.1 > 0) {
            let volume = Extent::volume(&array.extents);
            array.elements = vec![None; if volume <= MIN_DENSITY * count { volume as usize } else { 0 }];
        }
        for (id, array, subscripts) in elements {
            let (array, subscripts): (_, Subscripts) = (
                &mut symbols.arrays[array],
                subscripts.split(',').filter_map(|word| word.parse().ok()).collect(),
            );
            if let Some(element) = Extent::position(&array.extents, &subscripts)
                .and_then(|position| array.elements.get_mut(position))
            {
                *element = Some(id);
            }
        }
    }
}

/// Returns the position and the value of the first repeat.
fn drop_repeats(values: &mut Vec<f64>) -> Option<(usize, f64)> {
    if values.is_sorted_by(|a, b| a < b) {
        return None;
    }
    let (mut seen, mut first_repeat) = (HashSet::default(), None);
    values.retain(|&value| {
        let is_new = seen.insert(value.to_bits());
        first_repeat = first_repeat.or((!is_new).then_some((seen.len(), value)));
        is_new
    });
    first_repeat
}
