//! From the text of a piece of a line to its [`Pattern`]: looks up the names, and makes loops of ranges.

use bumpalo::Bump;

use super::Names;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::errors::{ConstraintError, set_in_list};
use crate::cp::names::{self, Unresolved};
use crate::expr::Callee;
use crate::expr::ExprId;
use crate::expr::math::{Binary, Builtin};
use crate::expr::syntax::ast::{self, ExprKind, Infix, Name};
use crate::expr::syntax::{deeper, inexact_literal, is_inexact_whole, parse_formula};
use crate::problem::pattern::{Loop, LoopRange, Model, Node, Op, Pattern, Repeat, Traits};
use crate::problem::{DatumValue, ExpressionName, LoopIndex, SetId};

/// A value that `in` tests stands once for each item, so nested tests grow exponentially. They may add so many nodes.
const MAX_COPIED_NODES: usize = 1 << 24;

impl Pattern {
    /// Reads one formula, within loops that have these `indexes`.
    pub(in crate::cp) fn formula(
        names: Names,
        span: Span,
        indexes: &[LoopIndex],
    ) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| resolver.expr(expr))
    }

    /// Like [`Self::formula`], for one whose value is a cost.
    pub(in crate::cp) fn cost(
        names: Names,
        span: Span,
        indexes: &[LoopIndex],
    ) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| resolver.plain(expr))
    }

    /// Reads what may stand for several items: a range, a name with ranges as subscripts, or loops alone.
    pub(in crate::cp) fn items(
        names: Names,
        span: Span,
        indexes: &[LoopIndex],
    ) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| resolver.item(expr, None))
    }

    /// Reads the names that a line defines, as elements whatever they are now.
    pub(in crate::cp) fn targets(
        names: Names,
        span: Span,
        indexes: &[LoopIndex],
    ) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| match expr.kind {
            ExprKind::Read(place) => resolver.elements(place, expr.span, true),
            _ => Err(Finding::new(expr.span, "this is not a name")),
        })
    }

    fn read(
        names: Names,
        span: Span,
        indexes: &[LoopIndex],
        resolve: impl FnOnce(&mut Resolver, &ast::Expr) -> Result<ExprId, Finding>,
    ) -> Result<Self, ConstraintError> {
        let (arena, pattern) = (Bump::new(), Self::default());
        let indexes = indexes.to_vec();
        let mut resolver = Resolver { names, pattern, indexes, unresolved: Unresolved::default() };
        let root = resolve(&mut resolver, parse_formula(&arena, names.text, span)?)?;
        if resolver.pattern[root].facts.size as usize > resolver.pattern.len() + MAX_COPIED_NODES {
            return Err(Finding::new(span, "written out, this formula is too large")
                .help("`in` repeats what it tests for each item: give that a variable of its own")
                .into());
        }
        resolver.unresolved.finish().map(|()| resolver.pattern)
    }
}

pub(super) struct Resolver<'a> {
    pub names: Names<'a>,
    pub pattern: Pattern,
    /// The indexes of the loops around this point.
    indexes: Vec<LoopIndex>,
    pub unresolved: Unresolved,
}

impl Resolver<'_> {
    pub fn push(&mut self, op: Op, operands: &[ExprId], span: Span) -> ExprId {
        let Names { text, variables, outline, library } = self.names;
        let mut traits = Traits { size: 1, set: self.set_of(&op, span), ..Traits::default() };
        match op {
            Op::Local(_) => traits.has_index = true,
            Op::Call(callee) => traits.has_library_call = matches!(callee, Callee::Function(_)),
            Op::Own(Model::Call(name)) => traits.has_library_call = library.defines(&text[name]),
            Op::Own(Model::Named(id)) => traits.has_variable = variables[id].index.is_some(),
            Op::Own(Model::Element { .. }) => {
                traits.has_variable = true;
                traits.has_repeat = operands.iter().any(|&it| self.pattern[it].facts.has_variable);
            }
            Op::Own(Model::Reference(_)) => {
                (traits.has_variable, traits.has_repeat) = (true, true);
                traits.has_library_call = outline.symbols.expressions.has_library_call;
            }
            Op::Own(Model::Repeat(_)) => traits.has_repeat = true,
            _ => {}
        }
        for below in operands.iter().map(|&operand| self.pattern[operand].facts) {
            traits.size = traits.size.saturating_add(below.size);
            traits.has_variable |= below.has_variable;
            traits.has_index |= below.has_index;
            traits.has_library_call |= below.has_library_call;
            traits.has_repeat |= below.has_repeat;
        }
        self.pattern.may_see_sign_of_zero |= traits.has_library_call
            || matches!(op, Op::Own(Model::Call(name)) if &text[name] == "atan2")
            || op.builtin() == Some(Builtin::Binary(Binary::Atan2))
            || op.operator() == Some(Infix::Power)
                && !matches!(self.pattern[operands[1]].op, Op::Number(0.0..));
        self.pattern.push(Node { op, operands: operands.into(), span, facts: traits })
    }

    pub fn number(&mut self, value: f64, span: Span) -> ExprId {
        self.push(Op::Number(value), &[], span)
    }

    pub fn infix(&mut self, left: ExprId, operator: Infix, right: ExprId) -> ExprId {
        self.push(Op::infix(operator), &[left, right], self.pattern[left].span)
    }

    pub fn with_number(&mut self, left: ExprId, operator: Infix, number: i64) -> ExprId {
        let right = self.number(number as f64, self.pattern[left].span);
        self.infix(left, operator, right)
    }

    pub fn push_repeat(&mut self, repeat: Repeat, span: Span) -> ExprId {
        let operands = repeat.operands();
        self.push(Op::Own(Model::Repeat(Box::new(repeat))), &operands, span)
    }

    fn set_of(&self, op: &Op, span: Span) -> Option<SetId> {
        let (Names { text, variables, .. }, sets) = (self.names, self.names.sets());
        match op {
            _ if sets.is_empty() => None,
            Op::Local(depth) => self.indexes[*depth as usize].set,
            Op::Own(Model::Named(id)) => sets.of_values(variables.name(*id)),
            Op::Own(Model::Element { name, .. }) => sets.of_values(&text[*name]),
            Op::Lookup(array) => sets.of_values(&self.names.outline.data[*array as usize].name),
            Op::Own(Model::Reference(_)) => {
                sets.of_values(text[span].split('[').next()?.trim_matches(['(', ')', ' ']))
            }
            Op::Own(Model::Repeat(repeat)) => self.pattern[repeat.item].facts.set,
            _ => None,
        }
    }

    /// Resolves what must be one value.
    pub fn expr(&mut self, expr: &ast::Expr) -> Result<ExprId, Finding> {
        self.expr_in(expr, None)
    }

    /// The same for a value that may be `expected` to be a member of a set.
    pub fn expr_in(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<ExprId, Finding> {
        let node = self.item(expr, expected)?;
        if self.pattern[node].repeat().is_some() {
            return Err(Finding::new(expr.span, "this stands for several values, where one is needed").help(
                "make it the argument of a function such as `sum`, or pick each value with `for i in 1..n`",
            ));
        }
        Ok(node)
    }

    /// Resolves one value that is computed with.
    fn plain(&mut self, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let node = self.expr(expr)?;
        self.names.check_numbers(self.pattern[node].facts.set, expr.span).map(|()| node)
    }

    pub fn exprs(&mut self, exprs: &[&ast::Expr]) -> Result<Vec<ExprId>, Finding> {
        exprs.iter().map(|expr| self.plain(expr)).collect()
    }

    /// Resolves what may stand for several values.
    pub fn item(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<ExprId, Finding> {
        let op = match expr.kind {
            ExprKind::Number(value) => {
                if is_inexact_whole(&self.names.text[expr.span], value) {
                    self.pattern.warning.get_or_insert_with(|| inexact_literal(self.names.text, expr.span));
                }
                Op::Number(value)
            }
            _ if let Some(member) = self.member(expr, expected)? => return Ok(member),
            ExprKind::Read(&ast::Place { name, subscripts: [] }) if !self.is_range(expr) => {
                self.name(name)?
            }
            _ => return deeper(|| self.compound(expr, expected)),
        };
        Ok(self.push(op, &[], expr.span))
    }

    /// The set that `expr` names.
    pub fn set(&self, expr: &ast::Expr) -> Option<SetId> {
        let ExprKind::Read(&ast::Place { name, subscripts: [] }) = expr.kind else { return None };
        let Some(DatumValue::Set(set)) = self.datum(name) else { return None };
        Some(set)
    }

    pub fn is_range(&self, expr: &ast::Expr) -> bool {
        matches!(expr.kind, ExprKind::Range(_) | ExprKind::List(_)) || self.set(expr).is_some()
    }

    fn compound(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<ExprId, Finding> {
        let (op, operands) = match expr.kind {
            _ if self.is_range(expr) => {
                let loops = vec![self.open_loop(Span::default(), expr, expected)?];
                let item = self.push(Op::Local(self.indexes.len() as u32 - 1), &[], expr.span);
                return Ok(self.close(Repeat { item, loops, condition: None }, expr.span));
            }
            ExprKind::Read(place) => return self.elements(place, expr.span, false),
            ExprKind::Member { value, range } => return self.membership(value, range),
            ExprKind::Call(&name, arguments) => return self.call(name, arguments, expr.span, expected),
            ExprKind::Prefix(operator, operand) => (Op::Prefix(operator), vec![self.plain(operand)?]),
            ExprKind::Chain(first, &[ast::Link { operator, operand }]) if operator.is_comparison() => {
                (Op::infix(operator), self.alike(&[first, operand], None, Self::expr_in)?.0)
            }
            ExprKind::Chain(_, links) => (
                Op::Chain(links.iter().map(|link| link.operator).collect()),
                self.exprs(&expr.kind.operands())?,
            ),
            ExprKind::Conditional { test, then, otherwise } => {
                let test = self.plain(test)?;
                let (branches, set) = self.alike(&[then, otherwise], expected, Self::expr_in)?;
                let choice = self.push(Op::Conditional, &[test, branches[0], branches[1]], expr.span);
                self.pattern.assign_set(choice, set);
                return Ok(choice);
            }
            ExprKind::Tuple(_) => {
                return Err(Finding::new(expr.span, "several values in parentheses stand only for a task")
                    .help("`nooverlap` and `cumulative` take tasks; elsewhere, remove the parentheses; decimals are written with a point"));
            }
            ExprKind::Repeat(&ast::Repeat { item, loops }) => {
                return self.repeat(loops, expr.span, |this| match item {
                    Some(item) => this.item(item, expected),
                    None => Ok(this.number(0.0, expr.span)),
                });
            }
            _ => unreachable!("the parser has refused the rest of awk"),
        };
        Ok(self.push(op, &operands, expr.span))
    }

    /// Resolves an `item` within some loops.
    pub fn repeat(
        &mut self,
        &ast::Loops { list, condition }: &ast::Loops,
        span: Span,
        item: impl FnOnce(&mut Self) -> Result<ExprId, Finding>,
    ) -> Result<ExprId, Finding> {
        let mut loops = Vec::new();
        for &&ast::Loop { index, range } in list {
            self.check_index(index)?;
            loops.push(self.open_loop(index.span, range, None)?);
        }
        let condition = condition.map(|condition| self.expr(condition)).transpose()?;
        let item = item(self)?;
        Ok(self.close(Repeat { item, loops, condition }, span))
    }

    /// Replaces each value that `item` stands for with what `map` makes of it.
    pub fn map_items(&mut self, item: ExprId, map: &dyn Fn(&mut Self, ExprId) -> ExprId) -> ExprId {
        let Some(repeat) = self.pattern[item].repeat().cloned() else { return map(self, item) };
        let repeat = Repeat { item: self.map_items(repeat.item, map), ..repeat };
        self.push_repeat(repeat, self.pattern[item].span)
    }

    /// The set that `expr` must name. Gives `None` for one that has an error of its own.
    pub fn expect_set(&mut self, expr: &ast::Expr) -> Result<Option<SetId>, Finding> {
        match expr.kind {
            _ if let Some(set) = self.set(expr) => Ok(Some(set)),
            ExprKind::Read(place) if matches!(self.datum(place.name), Some(DatumValue::Broken)) => {
                Ok(self.unresolved.note(Err(ConstraintError::Consequence)))
            }
            _ => Err(self.names.not_a_set(expr.span)),
        }
    }

    /// `written` must be a range, a list, or the name of a set. Its members may be `expected` to be of a set.
    fn open_loop(
        &mut self,
        name: Span,
        written: &ast::Expr,
        expected: Option<SetId>,
    ) -> Result<Loop, Finding> {
        let (range, set) = match written.kind {
            ExprKind::Range(&ast::Range { from, to, step }) => {
                let (ends, set) = self.alike(&[from, to], expected, Self::expr_in)?;
                let step = step.map(|step| self.plain(step)).transpose()?;
                // The numbers between two members of a subset are members of the whole.
                let sets = self.names.sets();
                let whole = set.and_then(|set| {
                    sets[set].roots().first().copied().or_else(|| sets.of_kind(sets[set].kind?))
                });
                self.names.check_numbers(set, written.span)?;
                (LoopRange::Steps { from: ends[0], to: ends[1], step }, whole)
            }
            ExprKind::List(items) if let Some(set) = items.iter().find(|item| self.set(item).is_some()) => {
                return Err(set_in_list(self.names.text, set.span, items.iter().map(|item| item.span)));
            }
            ExprKind::List(items) => {
                let (nodes, set) = self.alike(items, expected, Self::item)?;
                (LoopRange::List(nodes.into()), set)
            }
            _ => self
                .expect_set(written)?
                .map_or((LoopRange::List([].into()), None), |set| (LoopRange::Set(set), Some(set))),
        };
        self.indexes.push(LoopIndex { name, set });
        Ok(Loop { index: LoopIndex { name, set }, range, span: written.span })
    }

    fn close(&mut self, repeat: Repeat, span: Span) -> ExprId {
        self.indexes.truncate(self.indexes.len() - repeat.loops.len());
        self.push_repeat(repeat, span)
    }

    fn index_named(&self, name: &str) -> Option<usize> {
        self.indexes.iter().position(|index| &self.names.text[index.name] == name)
    }

    /// What `name` stands for here, in words, unless it is free.
    pub fn meaning(&self, name: Name) -> Option<&'static str> {
        let variables = self.names.variables;
        if self.index_named(name.text).is_some() {
            Some("another index")
        } else if variables.named(name.text).is_some_and(|id| variables[id].defined_at < name.span.start) {
            Some("a variable")
        } else if let Some(datum) = self.datum(name) {
            Some(datum.description())
        } else {
            (name.text == "ub").then_some("the upper bound")
        }
    }

    fn check_index(&self, index: Name) -> Result<(), Finding> {
        let Some(hidden) = self.meaning(index) else { return Ok(()) };
        Err(Finding::new(
            index.span,
            format!("the index {} would hide {hidden} of that name", quote(index.text)),
        )
        .help("rename the index"))
    }

    fn name(&mut self, name: Name) -> Result<Op, Finding> {
        if let Some(depth) = self.index_named(name.text) {
            return Ok(Op::Local(depth as u32));
        }
        let resolved = match names::resolve(self.names.text, self.names.variables, name.span) {
            Err(ConstraintError::Undefined(undefined)) => match self.datum(name) {
                Some(DatumValue::Number(value)) => Ok(Op::Number(value)),
                Some(DatumValue::Expression(name @ ExpressionName::Single(_))) => {
                    Ok(Op::Own(Model::Reference(name)))
                }
                Some(DatumValue::Array(_) | DatumValue::Expression(_)) => {
                    return Err(Finding::new(name.span, format!("{} is an array", quote(name.text)))
                        .help(format!("give it a subscript, as in `{}[1]`", name.text)));
                }
                Some(DatumValue::Set(_)) => unreachable!("a set is a range"),
                Some(DatumValue::Broken) => Err(ConstraintError::Consequence),
                None if name.text == "ub" => Ok(Op::Number(self.names.outline.ub_value)),
                None => Err(ConstraintError::Undefined(undefined)),
            },
            resolved => resolved.map(|id| Op::Own(Model::Named(id))),
        };
        Ok(self.unresolved.note(resolved).unwrap_or(Op::Number(0.0)))
    }

    pub(super) fn datum(&self, name: Name) -> Option<DatumValue> {
        let datum = self.names.outline.symbols.data.get(name.text)?;
        (datum.defined_at < name.span.start).then_some(datum.value)
    }

    /// Resolves a name with subscripts. Each that is a range becomes a loop around it.
    fn elements(&mut self, place: &ast::Place, span: Span, is_target: bool) -> Result<ExprId, Finding> {
        let (name, mut loops, mut depth) = (place.name, Vec::new(), self.indexes.len());
        for (position, subscript) in place.subscripts.iter().enumerate() {
            if is_target && matches!(subscript.kind, ExprKind::List(_)) {
                return Err(Finding::new(subscript.span, "a definition cannot have a list as a subscript")
                    .help(format!(
                        "write `{}[i] ... for i in {}`",
                        name.text, &self.names.text[subscript.span]
                    )));
            }
            if self.is_range(subscript) {
                let expected = self.names.sets().of_subscript(name.text, position);
                loops.push(self.open_loop(Span::default(), subscript, expected)?);
            }
        }
        let mut subscripts = Vec::with_capacity(place.subscripts.len());
        for (position, subscript) in place.subscripts.iter().enumerate() {
            let expected = self.names.sets().of_subscript(name.text, position);
            let node = if self.is_range(subscript) {
                depth += 1;
                self.push(Op::Local(depth as u32 - 1), &[], subscript.span)
            } else {
                self.expr_in(subscript, expected)?
            };
            if !is_target || expected.is_some() {
                self.names.check_subscript(name, subscript.span, self.pattern[node].facts.set, expected)?;
            }
            subscripts.push(node);
        }
        let is_computed = |&subscript: &ExprId| {
            !matches!(self.pattern[subscript].op, Op::Number(_))
                || !self.names.text[self.pattern[subscript].span]
                    .starts_with(|first: char| first.is_ascii_digit())
        };
        let is_looked_up = subscripts.iter().any(|&subscript| self.pattern[subscript].facts.has_variable);
        let is_computed = subscripts.iter().any(is_computed);
        let kind = match self.datum(name).filter(|_| !is_target) {
            Some(
                datum @ (DatumValue::Array(array) | DatumValue::Expression(ExpressionName::Array(array))),
            ) => {
                let rank = self.names.outline.data[array as usize].extents().len();
                if rank != subscripts.len() {
                    let cause = format!(
                        "{} takes {}, but is given {}",
                        quote(name.text),
                        count(rank, "subscript"),
                        subscripts.len()
                    );
                    return Err(Finding::new(span, cause)
                        .help("write them in one pair of brackets, with commas between them"));
                }
                self.pattern.has_computed_leaf |= is_computed && !is_looked_up;
                match datum {
                    DatumValue::Expression(name) => Op::Own(Model::Reference(name)),
                    _ => Op::Lookup(array),
                }
            }
            Some(DatumValue::Number(_) | DatumValue::Expression(_)) => {
                return Err(Finding::new(span, format!("{} is a number, not an array", quote(name.text)))
                    .help("remove the subscript"));
            }
            Some(DatumValue::Set(_)) => {
                return Err(Finding::new(span, format!("{} is a set, not an array", quote(name.text)))
                    .help("a member stands for its number, so write the member or the number alone"));
            }
            Some(DatumValue::Broken) => {
                self.unresolved.note(Err(ConstraintError::Consequence)).unwrap_or(Op::Number(0.0))
            }
            None => {
                self.pattern.has_computed_leaf |= is_computed;
                let array = self.names.outline.symbols.array_numbers.get(name.text).copied();
                Op::Own(Model::Element { name: name.span, array })
            }
        };
        let item = self.push(kind, &subscripts, span);
        Ok(if loops.is_empty() { item } else { self.close(Repeat { item, loops, condition: None }, span) })
    }
}
