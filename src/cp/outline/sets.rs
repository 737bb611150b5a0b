//! Reads the lines `NAME = {MEMBERS}`, and notes over which sets each array runs.

use foldhash::HashSet;

use super::targets::Targets;
use super::{Previous, Reader, Statement};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::cp::errors::ConstraintError;
use crate::cp::line::{Shape, fields};
use crate::cp::words::{Integer, is_name, quoted_length, trimmed};
use crate::expr::syntax::{stray_character, unescape};
use crate::problem::{Datum, DatumValue, Set, SetId};

impl Reader<'_, '_> {
    /// Whether `name = value` defines a set. Numbers in braces are a misspelt domain, which gets its own error.
    pub(super) fn is_set_definition(&self, name: Span, value: Span) -> bool {
        let is_numeric = |inside: &str| {
            inside.trim_start().starts_with(|first: char| first.is_ascii_digit() || first == '-')
        };
        is_name(&self.text[name])
            && self.text[value].strip_prefix('{').is_some_and(|inside| !is_numeric(inside))
    }

    pub(super) fn set(
        &mut self,
        statement: &Statement,
        name: Span,
        value: Span,
    ) -> Result<Previous, ConstraintError> {
        let (text, written) = (self.text, &self.text[name]);
        let members = self.members(value);
        if let Some(variable) = self.variables.named(written) {
            let line = text.name_line(self.variables[variable].defined_at, name.start);
            let cause = format!("{} is already defined on {line}, as a variable", quote(written));
            return Err(Finding::new(name, cause).help("rename one of them").into());
        }
        self.claim(written, name);
        if self.warn_if_defined(name) {
            return members.map(|_| Previous::Other).map_err(Into::into);
        }
        // Even a set with an error is one, so that its members raise no more.
        self.define_set(Set::new(written, Vec::new()), name.start);
        if statement.repetition.is_some() {
            return Err(Finding::new(name, "a set cannot be defined in a loop")
                .help("list its members")
                .into());
        }
        let (own, supplied) = (members?, self.supplied_members(name)?);
        let members = supplied.unwrap_or(own);
        if members.is_empty() {
            self.open_sets.extend(self.outline.symbols.sets.named(written));
        }
        self.define_set(Set::new(written, members), name.start);
        Ok(Previous::Other)
    }

    pub(super) fn define_set(&mut self, set: Set, defined_at: usize) {
        let (symbols, name) = (&mut self.outline.symbols, set.name[..].into());
        symbols
            .data
            .insert(name, Datum { defined_at, value: DatumValue::Set(symbols.sets.define(set, defined_at)) });
    }

    /// Reads from the `{` at the start of `first` to its `}`, which may be on a later line.
    fn members(&mut self, first: Span) -> Result<Vec<String>, Finding> {
        let (text, mut rest) = (self.text, Span::new(first.start + 1, first.end));
        let (mut written, after_first) = (Vec::new(), self.rest);
        loop {
            rest = trimmed(text, rest);
            let length = quoted_length(text[rest].as_bytes()).unwrap_or(0);
            let length = text[rest][length..].find([',', '}']).map_or(rest.len(), |more| length + more);
            written.extend(
                Some(trimmed(text, Span::new(rest.start, rest.start + length))).filter(|it| it.len() > 0),
            );
            match text[rest].as_bytes().get(length) {
                Some(b',') if length > 0 => rest.start += length + 1,
                Some(b',') => {
                    return Err(Finding::new(
                        Span::new(rest.start, rest.start + 1),
                        "a member is missing before this comma",
                    ));
                }
                Some(_) if length + 1 == rest.len() => break,
                Some(_) => {
                    let after = trimmed(text, Span::new(rest.start + length + 1, rest.end));
                    return Err(Finding::new(after, "nothing may follow the `}` of a set"));
                }
                None => match self.next_line().filter(|&line| may_list_members(&text[line])) {
                    Some(line) => rest = line,
                    None => {
                        self.rest = after_first;
                        let open = Span::new(first.start, first.start + 1);
                        return Err(Finding::new(open, "unbalanced brace: this `{` is never closed")
                            .help("add the `}`"));
                    }
                },
            }
        }
        let (mut members, mut seen) = (Vec::new(), HashSet::default());
        for span in written {
            let name = member(text, span)?;
            if !seen.insert(name.clone()) {
                return Err(Finding::new(span, format!("the member {} is repeated", quote(&name)))
                    .help("list each once"));
            }
            members.push(name);
        }
        Ok(members)
    }

    /// Recognises a domain that has only names and integers, as in `colour red green blue` or `today day`.
    pub(super) fn as_named_domain(&self, line: Span, shape: &Shape) -> Option<Shape> {
        let (text, symbols) = (self.text, &self.outline.symbols);
        let name = fields(text, line).next().filter(|&name| is_name(&text[name]) && !self.is_data(name))?;
        let items = Span::new(name.end, line.end);
        let is_true_variable =
            |name: &str| self.variables.named(name).map(|id| self.variables[id].index.is_some());
        let (mut has_set, mut has_constant) = (false, false);
        for item in fields(text, items).map(|field| &text[field]) {
            let is_member = || symbols.sets.has_member(item);
            match (is_true_variable(item), symbols.data.get(item).map(|datum| datum.value)) {
                (Some(false), _) | (_, Some(DatumValue::Number(_))) => has_constant = true,
                (_, Some(DatumValue::Set(_) | DatumValue::Broken)) => has_set = true,
                (None, None) if item.starts_with('"') && !symbols.sets.is_empty() || is_member() => {
                    has_set = true
                }
                _ if Integer::parse(item).is_some() && !item.starts_with('+') => {}
                _ => return None,
            }
        }
        // Constants and then a number open a table. A name that a solution has pinned is a constant by now.
        let is_domain = has_set || has_constant && !matches!(shape, Shape::TableHead);
        (is_domain && is_true_variable(&text[name]) != Some(true))
            .then_some(Shape::NameAndItems { name, items })
    }

    /// Notes the sets of the subscripts of `targets`, where no earlier line has.
    pub(super) fn note_subscripts(&mut self, targets: &Targets) {
        if targets.sets.iter().any(Option::is_some) {
            let signatures = &mut self.outline.symbols.sets.signatures;
            let known = &mut signatures.entry(self.text[targets.base].into()).or_default().subscripts;
            known.resize(known.len().max(targets.sets.len()), None);
            for (known, &new) in known.iter_mut().zip(&targets.sets) {
                *known = known.or(new);
            }
        }
    }

    /// Notes that a line gives the variables of `base` values from `set`, or plain numbers. They have names only if all its
    /// lines agree.
    pub(super) fn note_values(&mut self, base: Span, set: Option<SetId>) {
        let (name, sets) = (&self.text[base], &mut self.outline.symbols.sets);
        let agreed = *self
            .value_sets
            .entry(name)
            .and_modify(|known| *known = known.filter(|&it| Some(it) == set))
            .or_insert(set);
        if agreed.is_some() || sets.signatures.contains_key(name) {
            sets.signatures.entry(name.into()).or_default().values = agreed;
        }
    }
}

/// Whether a line can go on with a set, and is no definition or constraint after a forgotten `}`.
fn may_list_members(line: &str) -> bool {
    !line.split('"').step_by(2).any(|outside| outside.contains(['=', '(', '[', '{']))
}

/// The name of the member that is written at `span`.
pub(super) fn member(text: &Text, span: Span) -> Result<String, Finding> {
    let written = &text[span];
    if quoted_length(written.as_bytes()) == Some(written.len()) {
        let name = unescape(&written[1..written.len() - 1]);
        if name.is_empty() || name.trim() != name || name.contains(char::is_control) {
            return Err(Finding::new(span, "a member needs a name on one line, with no blank at either end"));
        }
        return Ok(name);
    }
    let odd = written.char_indices().find(|&(_, character)| !character.is_alphanumeric() && character != '_');
    match odd {
        None if !written.starts_with(char::is_numeric) => Ok(written.to_owned()),
        Some((offset, '“' | '”' | '‘' | '’' | '\u{a0}')) => {
            Err(stray_character(text, span.start + offset))
        }
        _ => Err(Finding::new(span, format!("{} is not one name", quote(written)))
            .help("put commas between the members, and double quotes around one that is no plain name")),
    }
}
