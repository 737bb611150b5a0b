//! From the text of a piece of a line to its [`Pattern`]: looks up the names, and makes loops of ranges.

use bumpalo::Bump;
use smallvec::SmallVec;

use super::Names;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::errors::{ConstraintError, inexact_literal};
use crate::cp::names::{self, Unresolved};
use crate::cp::words::is_inexact_whole;
use crate::expr::Callee;
use crate::expr::ExprId;
use crate::expr::math::{Binary, Builtin};
use crate::expr::syntax::ast::{self, ExprKind, Infix, Name, Prefix};
use crate::expr::syntax::{deeper, parse_formula};
use crate::problem::pattern::{Loop, LoopRange, Model, Node, Op, Pattern, Repeat, Traits};
use crate::problem::{DatumValue, ExpressionName, SetId};

/// A value that `in` tests stands once for each item, so nested tests grow exponentially. They may add so many nodes.
const MAX_COPIED_NODES: usize = 1 << 24;

impl Pattern {
    /// Reads one formula, within loops that have these `indexes`.
    pub(in crate::cp) fn formula(
        names: Names,
        span: Span,
        indexes: &[(Span, i64)],
    ) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| resolver.expr(expr))
    }

    /// Reads what may stand for several items: a range, a name with ranges as subscripts, or loops alone.
    pub(in crate::cp) fn items(
        names: Names,
        span: Span,
        indexes: &[(Span, i64)],
    ) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| resolver.item(expr))
    }

    /// Reads the names that a line defines, as elements whatever they are now.
    pub(in crate::cp) fn targets(
        names: Names,
        span: Span,
        indexes: &[(Span, i64)],
    ) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| match expr.kind {
            ExprKind::Read(place) => resolver.elements(place, expr.span, true),
            _ => Err(Finding::new(expr.span, "this is not a name")),
        })
    }

    fn read(
        names: Names,
        span: Span,
        indexes: &[(Span, i64)],
        resolve: impl FnOnce(&mut Resolver, &ast::Expr) -> Result<ExprId, Finding>,
    ) -> Result<Self, ConstraintError> {
        let (arena, pattern) = (Bump::new(), Self::default());
        let indexes = indexes.iter().map(|index| index.0).collect();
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
    /// The names of the loops around this point.
    indexes: Vec<Span>,
    unresolved: Unresolved,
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
            Op::Local(depth) => sets.of_index(text, self.indexes[*depth as usize]),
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

    /// Adds a leaf whose values are members of `set`.
    fn push_member(&mut self, op: Op, span: Span, set: Option<SetId>) -> ExprId {
        let facts = Traits { has_index: matches!(op, Op::Local(_)), size: 1, set, ..Traits::default() };
        self.pattern.push(Node { op, operands: SmallVec::new(), span, facts })
    }

    pub fn exprs(&mut self, exprs: &[&ast::Expr]) -> Result<Vec<ExprId>, Finding> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    /// Resolves what must be one value.
    pub fn expr(&mut self, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let node = self.item(expr)?;
        if self.pattern[node].repeat().is_some() {
            return Err(Finding::new(expr.span, "this stands for several values, where one is needed").help(
                "make it the argument of a function such as `sum`, or pick each value with `for i in 1..n`",
            ));
        }
        Ok(node)
    }

    pub fn item(&mut self, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let kind = match expr.kind {
            ExprKind::Number(value) => {
                if is_inexact_whole(&self.names.text[expr.span], value) {
                    self.pattern.warning.get_or_insert_with(|| inexact_literal(self.names.text, expr.span));
                }
                Op::Number(value)
            }
            _ if let Some(member) = self.member(expr, None)? => return Ok(member),
            ExprKind::Read(&ast::Place { name, subscripts: [] }) if !self.is_range(expr) => {
                self.name(name)?
            }
            _ => return deeper(|| self.compound(expr)),
        };
        Ok(self.push(kind, &[], expr.span))
    }

    /// The name in `expr`, if that may be a member of a set, and whether it is in quotes.
    pub fn written_member<'e>(&self, expr: &ast::Expr<'e>) -> Option<(&'e str, bool)> {
        match expr.kind {
            ExprKind::String(written) => Some((written, true)),
            ExprKind::Read(&ast::Place { name, subscripts: [] }) if self.may_be_member(name) => {
                Some((name.text, false))
            }
            _ => None,
        }
    }

    /// Resolves the two sides of a comparison. A member on one side is looked for in the set of the other side first.
    fn compared(&mut self, sides: [&ast::Expr; 2]) -> Result<[ExprId; 2], Finding> {
        let is_swapped = self.written_member(sides[0]).is_some() && self.written_member(sides[1]).is_none();
        let (first, second) = if is_swapped { (sides[1], sides[0]) } else { (sides[0], sides[1]) };
        let first = self.expr(first)?;
        let mut nodes = [first, self.compared_with(first, second)?];
        if is_swapped {
            nodes.reverse();
        }
        self.match_by_name(&mut nodes);
        Ok(nodes)
    }

    /// Resolves what is compared with `other`.
    pub fn compared_with(&mut self, other: ExprId, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let written = self.written_member(expr).zip(self.pattern[other].facts.set);
        let expected = written.and_then(|((name, _), set)| self.names.superset_with(set, name, expr.span));
        self.value_in(expr, expected)
    }

    /// Resolves one value. If it is a member, it may be `expected` to be of a certain set.
    fn value_in(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<ExprId, Finding> {
        match self.member(expr, expected)? {
            Some(member) => Ok(member),
            None => self.expr(expr),
        }
    }

    /// Resolves `expr` if it is a member of a set. It may be `expected` to be of a certain one.
    fn member(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<Option<ExprId>, Finding> {
        let Some((written, is_quoted)) = self.written_member(expr) else { return Ok(None) };
        let (number, set) = match self.names.member(written, expr.span, expected, is_quoted) {
            Ok(None) => return Ok(None),
            Ok(Some(found)) => found,
            Err(ConstraintError::Finding(finding)) => return Err(finding),
            Err(consequence) => self.unresolved.note(Err(consequence)).unwrap_or((1, None)),
        };
        Ok(Some(self.push_member(Op::Number(number as f64), expr.span, set)))
    }

    /// Whether there are sets, and `name` is free.
    fn may_be_member(&self, name: Name) -> bool {
        !self.names.sets().is_empty() && self.meaning(name).is_none()
    }

    /// The set that `expr` names.
    pub fn set(&self, expr: &ast::Expr) -> Option<SetId> {
        let ExprKind::Read(&ast::Place { name, subscripts: [] }) = expr.kind else { return None };
        let Some(DatumValue::Set(set)) = self.datum(name) else { return None };
        Some(set)
    }

    fn is_range(&self, expr: &ast::Expr) -> bool {
        matches!(expr.kind, ExprKind::Range(_) | ExprKind::List(_)) || self.set(expr).is_some()
    }

    /// The set whose members a range has: itself, or that of the members in a list, which may be `expected`.
    fn set_of_range(&self, range: &ast::Expr, expected: Option<SetId>) -> Option<SetId> {
        let listed = || self.names.sets().of_list(self.names.text, range.span.start);
        self.set(range).or_else(|| listed().map(|own| expected.unwrap_or(own)))
    }

    fn compound(&mut self, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let (op, operands) = match expr.kind {
            _ if self.is_range(expr) => {
                let (loops, set) =
                    (vec![self.open_loop(Span::default(), expr, None)?], self.set_of_range(expr, None));
                let item = self.push_member(Op::Local(self.indexes.len() as u32 - 1), expr.span, set);
                return Ok(self.close(Repeat { item, loops, condition: None }, expr.span));
            }
            ExprKind::Read(place) => return self.elements(place, expr.span, false),
            ExprKind::Member { value, range } => return self.membership(value, range),
            ExprKind::Prefix(operator, operand) => (Op::Prefix(operator), vec![self.expr(operand)?]),
            ExprKind::Chain(first, &[ast::Link { operator, operand }]) if operator.is_comparison() => {
                (Op::infix(operator), self.compared([first, operand])?.into())
            }
            ExprKind::Chain(_, links) => (
                Op::Chain(links.iter().map(|link| link.operator).collect()),
                self.exprs(&expr.kind.operands())?,
            ),
            ExprKind::Conditional { .. } => (Op::Conditional, self.exprs(&expr.kind.operands())?),
            ExprKind::Call(&name, arguments)
                if name.text == "count" && !self.names.library.defines("count") =>
            {
                let mut truths = Vec::new();
                for argument in arguments {
                    let item = self.item(argument)?;
                    truths.push(self.truth_of_each(item));
                }
                (Op::Own(Model::Fold(Infix::Add)), truths)
            }
            ExprKind::Call(&name, arguments) if name.text == "len" && !self.names.library.defines("len") => {
                let &[set] = arguments else {
                    return Err(Finding::new(expr.span, "`len` takes the name of one set"));
                };
                (Op::Number(self.length(set)?), Vec::new())
            }
            ExprKind::Call(&name, arguments) if let Some((callee, signature)) = self.takes_tasks(name) => {
                (Op::Call(callee), self.tasks(name, arguments, &signature)?)
            }
            ExprKind::Tuple(_) => {
                return Err(Finding::new(expr.span, "several values in parentheses stand only for a task")
                    .help("`nooverlap` and `cumulative` take tasks; elsewhere, remove the parentheses; decimals are written with a point"));
            }
            ExprKind::Call(&name, arguments) => {
                let function = self.function(name, arguments)?;
                let items = arguments.iter().map(|argument| self.item(argument));
                let mut items: Vec<_> = items.collect::<Result<_, _>>()?;
                if name.text == "alldiff" {
                    self.match_by_name(&mut items);
                }
                if function.builtin() == Some(Builtin::Implies) {
                    // As `!a || b`, the first argument guards the second.
                    items[0] = self.push(Op::Prefix(Prefix::Not), &items[..1], arguments[0].span);
                    (Op::infix(Infix::Or), items)
                } else {
                    (function, items)
                }
            }
            ExprKind::Repeat(&ast::Repeat { item, loops }) => {
                return self.repeat(loops, expr.span, |this| match item {
                    Some(item) => this.item(item),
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

    /// Compares with 0 each value that `item` stands for.
    fn truth_of_each(&mut self, item: ExprId) -> ExprId {
        let Some(repeat) = self.pattern[item].repeat().cloned() else {
            return self.with_number(item, Infix::NotEqual, 0);
        };
        let repeat = Repeat { item: self.truth_of_each(repeat.item), ..repeat };
        self.push_repeat(repeat, self.pattern[item].span)
    }

    /// The number of members of the set that `expr` must name.
    pub fn length(&mut self, expr: &ast::Expr) -> Result<f64, Finding> {
        if let Some(set) = self.set(expr) {
            return Ok(self.names.sets()[set].members.len() as f64);
        }
        match expr.kind {
            ExprKind::Read(place) if matches!(self.datum(place.name), Some(DatumValue::Broken)) => {
                Ok(self.unresolved.note(Err(ConstraintError::Consequence)).unwrap_or(0.0))
            }
            _ => Err(self.names.not_a_set(expr.span)),
        }
    }

    /// `written` must be a range, a list, or the name of a set. The members of a list may be `expected` to be of a set.
    fn open_loop(
        &mut self,
        index: Span,
        written: &ast::Expr,
        expected: Option<SetId>,
    ) -> Result<Loop, Finding> {
        let span = written.span;
        let range = match written.kind {
            ExprKind::Range(&ast::Range { from, to, step }) => LoopRange::Steps {
                from: self.expr(from)?,
                to: self.expr(to)?,
                step: step.map(|step| self.expr(step)).transpose()?,
            },
            ExprKind::List(items) => {
                let (set, mut nodes) = (self.set_of_range(written, expected), Vec::new());
                for item in items {
                    nodes.push(match self.member(item, set)? {
                        Some(member) => member,
                        None => self.item(item)?,
                    });
                }
                LoopRange::List(nodes.into())
            }
            _ => {
                let length = self.length(written)?;
                let [from, to] = [1.0, length].map(|end| self.number(end, span));
                LoopRange::Steps { from, to, step: None }
            }
        };
        self.indexes.push(index);
        Ok(Loop { index, range, span })
    }

    fn close(&mut self, repeat: Repeat, span: Span) -> ExprId {
        self.indexes.truncate(self.indexes.len() - repeat.loops.len());
        self.push_repeat(repeat, span)
    }

    fn index_named(&self, name: &str) -> Option<usize> {
        self.indexes.iter().position(|&index| &self.names.text[index] == name)
    }

    /// What `name` stands for here, in words, unless it is free.
    fn meaning(&self, name: Name) -> Option<&'static str> {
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

    fn datum(&self, name: Name) -> Option<DatumValue> {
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
            let mut node = if self.is_range(subscript) {
                depth += 1;
                self.push_member(
                    Op::Local(depth as u32 - 1),
                    subscript.span,
                    self.set_of_range(subscript, expected),
                )
            } else {
                self.value_in(subscript, expected)?
            };
            node = expected.and_then(|set| self.as_member_of(node, set)).unwrap_or(node);
            if let Some(set) = self.pattern[node].facts.set.filter(|_| !is_target || expected.is_some()) {
                self.names.check_subscript(name, subscript.span, set, expected)?;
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
                self.pattern.has_computed_subscript |= is_computed && !is_looked_up;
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
                self.pattern.has_computed_subscript |= is_computed;
                let array = self.names.outline.symbols.array_numbers.get(name.text).copied();
                Op::Own(Model::Element { name: name.span, array })
            }
        };
        let item = self.push(kind, &subscripts, span);
        Ok(if loops.is_empty() { item } else { self.close(Repeat { item, loops, condition: None }, span) })
    }

    fn function(&mut self, name: Name, arguments: &[&ast::Expr]) -> Result<Op, Finding> {
        let library = self.names.library;
        let fold = [("sum", Infix::Add), ("all", Infix::And), ("any", Infix::Or)]
            .into_iter()
            .find(|fold| fold.0 == name.text);
        if let Some((_, operator)) = fold.filter(|_| !library.defines(name.text)) {
            return Ok(Op::Own(Model::Fold(operator)));
        }
        let is_range = |expr: &&ast::Expr| self.is_range(expr) || matches!(expr.kind, ExprKind::Repeat(_));
        let is_several = |expr: &&ast::Expr| {
            is_range(expr)
                || matches!(expr.kind, ExprKind::Read(place) if place.subscripts.iter().any(is_range))
        };
        if arguments.iter().any(is_several) {
            return Ok(Op::Own(Model::Call(name.span)));
        }
        numeric_callee(self.names, name.span, arguments.len()).map(Op::Call)
    }
}

/// What a formula's call to `name` means.
pub(super) fn numeric_callee(names: Names, name: Span, arguments: usize) -> Result<Callee, Finding> {
    let text = &names.text[name];
    match names.library.callee(Name { text, span: name }, arguments)? {
        Callee::String(_) => {
            Err(Finding::new(name, format!("`{text}` works on strings, and formulas have only numbers"))
                .help("call it from a function in a library"))
        }
        callee => Ok(callee),
    }
}
