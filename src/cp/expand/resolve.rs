//! From the text of a piece of a line to its [`Pattern`]: looks up the names, and makes loops of ranges.

use bumpalo::Bump;
use smallvec::SmallVec;

use super::Names;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::errors::{ConstraintError, inexact_literal};
use crate::cp::names::{self, Unresolved};
use crate::cp::words::is_inexact_whole;
use crate::expr::math::{Binary, Builtin};
use crate::expr::syntax::ast::{self, ExprKind, Infix, Name, Prefix};
use crate::expr::syntax::{deeper, parse_formula};
use crate::expr::tree::Callee;
use crate::problem::pattern::{Function, Kind, Link, Loop, LoopRange, Node, NodeId, Pattern, Repeat, Traits};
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
        resolve: impl FnOnce(&mut Resolver, &ast::Expr) -> Result<NodeId, Finding>,
    ) -> Result<Self, ConstraintError> {
        let (arena, pattern) = (Bump::new(), Self::default());
        let indexes = indexes.iter().map(|index| index.0).collect();
        let mut resolver = Resolver { names, pattern, indexes, unresolved: Unresolved::default() };
        let root = resolve(&mut resolver, parse_formula(&arena, names.text, span)?)?;
        if resolver.pattern[root].traits.size as usize > resolver.pattern.len() + MAX_COPIED_NODES {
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
    pub fn push(&mut self, kind: Kind, span: Span) -> NodeId {
        let mut traits = Traits {
            has_variable: match kind {
                Kind::Named(id) => self.names.variables[id].index.is_some(),
                _ => matches!(kind, Kind::Element { .. } | Kind::Reference { .. }),
            },
            has_index: matches!(kind, Kind::Index(_)),
            has_library_call: match kind {
                Kind::Call(Function::Named(name), _) => self.names.library.defines(&self.names.text[name]),
                Kind::Reference { .. } => self.names.outline.symbols.expressions.has_library_call,
                _ => matches!(kind, Kind::Call(Function::Known(Callee::Function(_)), _)),
            },
            has_repeat: matches!(kind, Kind::Repeat(_) | Kind::Reference { .. }),
            size: 1,
        };
        self.pattern.for_each_operand(&kind, |operand| {
            let below = self.pattern[operand].traits;
            traits.size = traits.size.saturating_add(below.size);
            traits.has_variable |= below.has_variable;
            traits.has_index |= below.has_index;
            traits.has_library_call |= below.has_library_call;
            traits.has_repeat |=
                below.has_repeat || below.has_variable && matches!(kind, Kind::Element { .. });
        });
        self.pattern.may_see_sign_of_zero |= traits.has_library_call
            || match &kind {
                Kind::Call(Function::Named(name), _) => &self.names.text[*name] == "atan2",
                Kind::Call(Function::Known(callee), _) => {
                    *callee == Callee::Builtin(Builtin::Binary(Binary::Atan2))
                }
                Kind::Chain(_, links) => {
                    links[0].operator == Infix::Power
                        && !matches!(self.pattern[links[0].operand].kind, Kind::Number(0.0..))
                }
                _ => false,
            };
        let set = self.set_of(&kind, span);
        self.pattern.push(Node { kind, span, traits, set })
    }

    fn set_of(&self, kind: &Kind, span: Span) -> Option<SetId> {
        let (Names { text, variables, .. }, sets) = (self.names, self.names.sets());
        match kind {
            _ if sets.is_empty() => None,
            Kind::Index(depth) => sets.of_index(text, self.indexes[*depth]),
            Kind::Named(id) => sets.of_values(variables.name(*id)),
            Kind::Element { name, .. } => sets.of_values(&text[*name]),
            Kind::Data { array, .. } => sets.of_values(&self.names.outline.data[*array as usize].name),
            Kind::Reference { .. } => {
                sets.of_values(text[span].split('[').next()?.trim_matches(['(', ')', ' ']))
            }
            Kind::Repeat(repeat) => self.pattern[repeat.item].set,
            _ => None,
        }
    }

    /// Adds a leaf whose values are members of `set`.
    fn push_member(&mut self, kind: Kind, span: Span, set: Option<SetId>) -> NodeId {
        let traits = Traits { has_index: matches!(kind, Kind::Index(_)), size: 1, ..Traits::default() };
        self.pattern.push(Node { kind, span, traits, set })
    }

    /// Resolves what must be one value.
    pub fn expr(&mut self, expr: &ast::Expr) -> Result<NodeId, Finding> {
        let node = self.item(expr)?;
        if matches!(self.pattern[node].kind, Kind::Repeat(_)) {
            return Err(Finding::new(expr.span, "this stands for several values, where one is needed").help(
                "make it the argument of a function such as `sum`, or pick each value with `for i in 1..n`",
            ));
        }
        Ok(node)
    }

    pub fn item(&mut self, expr: &ast::Expr) -> Result<NodeId, Finding> {
        let kind = match expr.kind {
            ExprKind::Number(value) => {
                if is_inexact_whole(&self.names.text[expr.span], value) {
                    self.pattern.warning.get_or_insert_with(|| inexact_literal(self.names.text, expr.span));
                }
                Kind::Number(value)
            }
            _ if let Some(member) = self.member(expr, None)? => return Ok(member),
            ExprKind::Read(&ast::Place { name, subscripts: [] }) if !self.is_range(expr) => {
                self.name(name)?
            }
            _ => return deeper(|| self.compound(expr)),
        };
        Ok(self.push(kind, expr.span))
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
    fn compared(&mut self, sides: [&ast::Expr; 2]) -> Result<[NodeId; 2], Finding> {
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
    pub fn compared_with(&mut self, other: NodeId, expr: &ast::Expr) -> Result<NodeId, Finding> {
        let written = self.written_member(expr).zip(self.pattern[other].set);
        let expected = written.and_then(|((name, _), set)| self.names.superset_with(set, name, expr.span));
        self.value_in(expr, expected)
    }

    /// Resolves one value. If it is a member, it may be `expected` to be of a certain set.
    fn value_in(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<NodeId, Finding> {
        match self.member(expr, expected)? {
            Some(member) => Ok(member),
            None => self.expr(expr),
        }
    }

    /// Resolves `expr` if it is a member of a set. It may be `expected` to be of a certain one.
    fn member(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<Option<NodeId>, Finding> {
        let Some((written, is_quoted)) = self.written_member(expr) else { return Ok(None) };
        let (number, set) = match self.names.member(written, expr.span, expected, is_quoted) {
            Ok(None) => return Ok(None),
            Ok(Some(found)) => found,
            Err(ConstraintError::Finding(finding)) => return Err(finding),
            Err(consequence) => self.unresolved.note(Err(consequence)).unwrap_or((1, None)),
        };
        Ok(Some(self.push_member(Kind::Number(number as f64), expr.span, set)))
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

    fn compound(&mut self, expr: &ast::Expr) -> Result<NodeId, Finding> {
        let kind = match expr.kind {
            _ if self.is_range(expr) => {
                let (loops, set) =
                    (vec![self.open_loop(Span::default(), expr, None)?], self.set_of_range(expr, None));
                let item = self.push_member(Kind::Index(self.indexes.len() - 1), expr.span, set);
                self.close(Repeat { item, loops, condition: None })
            }
            ExprKind::Read(place) => return self.elements(place, expr.span, false),
            ExprKind::Member { value, range } => return self.membership(value, range),
            ExprKind::Prefix(operator, operand) => Kind::Prefix(operator, self.expr(operand)?),
            ExprKind::Chain(first, &[ast::Link { at, operator, operand }]) if operator.is_comparison() => {
                let [first, operand] = self.compared([first, operand])?;
                Kind::Chain(first, [Link { at, operator, operand }].into())
            }
            ExprKind::Chain(first, links) => {
                let (first, mut resolved) = (self.expr(first)?, SmallVec::with_capacity(links.len()));
                for &ast::Link { at, operator, operand } in links {
                    resolved.push(Link { at, operator, operand: self.expr(operand)? });
                }
                Kind::Chain(first, resolved)
            }
            ExprKind::Conditional { test, then, otherwise } => {
                Kind::Conditional([self.expr(test)?, self.expr(then)?, self.expr(otherwise)?])
            }
            ExprKind::Call(&name, arguments)
                if name.text == "count" && !self.names.library.defines("count") =>
            {
                let mut truths = Vec::new();
                for argument in arguments {
                    let item = self.item(argument)?;
                    truths.push(self.truth_of_each(item));
                }
                Kind::Call(Function::Fold(Infix::Add), truths.into())
            }
            ExprKind::Call(&name, arguments) if name.text == "len" && !self.names.library.defines("len") => {
                let &[set] = arguments else {
                    return Err(Finding::new(expr.span, "`len` takes the name of one set"));
                };
                Kind::Number(self.length(set)?)
            }
            ExprKind::Call(&name, arguments) if let Some((callee, signature)) = self.takes_tasks(name) => {
                Kind::Call(Function::Known(callee), self.tasks(name, arguments, &signature)?)
            }
            ExprKind::Tuple(_) => {
                return Err(Finding::new(expr.span, "several values in parentheses stand only for a task")
                    .help("`nooverlap` and `cumulative` take tasks; elsewhere, remove the parentheses; decimals are written with a point"));
            }
            ExprKind::Call(&name, arguments) => {
                let function = self.function(name, arguments)?;
                let items = arguments.iter().map(|argument| self.item(argument));
                let mut items: Box<[_]> = items.collect::<Result<_, _>>()?;
                if name.text == "alldiff" {
                    self.match_by_name(&mut items);
                }
                if let Function::Known(Callee::Builtin(Builtin::Implies)) = function {
                    // As `!a || b`, the first argument guards the second.
                    let void = self.push(Kind::Prefix(Prefix::Not, items[0]), arguments[0].span);
                    Kind::Chain(void, [Link { at: name.span, operator: Infix::Or, operand: items[1] }].into())
                } else {
                    Kind::Call(function, items)
                }
            }
            ExprKind::Repeat(&ast::Repeat { item, loops }) => self.repeat(loops, |this| match item {
                Some(item) => this.item(item),
                None => Ok(this.push(Kind::Number(0.0), expr.span)),
            })?,
            _ => unreachable!("the parser has refused the rest of awk"),
        };
        Ok(self.push(kind, expr.span))
    }

    /// Resolves an `item` within some loops.
    pub fn repeat(
        &mut self,
        &ast::Loops { list, condition }: &ast::Loops,
        item: impl FnOnce(&mut Self) -> Result<NodeId, Finding>,
    ) -> Result<Kind, Finding> {
        let mut loops = Vec::new();
        for &&ast::Loop { index, range } in list {
            self.check_index(index)?;
            loops.push(self.open_loop(index.span, range, None)?);
        }
        let condition = condition.map(|condition| self.expr(condition)).transpose()?;
        let item = item(self)?;
        Ok(self.close(Repeat { item, loops, condition }))
    }

    /// Compares with 0 each value that `item` stands for.
    fn truth_of_each(&mut self, item: NodeId) -> NodeId {
        let span = self.pattern[item].span;
        let kind = if let Kind::Repeat(repeat) = &self.pattern[item].kind {
            let repeat = Repeat::clone(repeat);
            Kind::Repeat(Box::new(Repeat { item: self.truth_of_each(repeat.item), ..repeat }))
        } else {
            let zero = self.push(Kind::Number(0.0), span);
            Kind::Chain(item, [Link { at: span, operator: Infix::NotEqual, operand: zero }].into())
        };
        self.push(kind, span)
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
                let [from, to] = [1.0, length].map(|end| self.push(Kind::Number(end), span));
                LoopRange::Steps { from, to, step: None }
            }
        };
        self.indexes.push(index);
        Ok(Loop { index, range, span })
    }

    fn close(&mut self, repeat: Repeat) -> Kind {
        self.indexes.truncate(self.indexes.len() - repeat.loops.len());
        Kind::Repeat(Box::new(repeat))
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

    fn name(&mut self, name: Name) -> Result<Kind, Finding> {
        if let Some(depth) = self.index_named(name.text) {
            return Ok(Kind::Index(depth));
        }
        let resolved = match names::resolve(self.names.text, self.names.variables, name.span) {
            Err(ConstraintError::Undefined(undefined)) => match self.datum(name) {
                Some(DatumValue::Number(value)) => Ok(Kind::Number(value)),
                Some(DatumValue::Expression(name @ ExpressionName::Single(_))) => {
                    Ok(Kind::Reference { name, subscripts: [].into() })
                }
                Some(DatumValue::Array(_) | DatumValue::Expression(_)) => {
                    return Err(Finding::new(name.span, format!("{} is an array", quote(name.text)))
                        .help(format!("give it a subscript, as in `{}[1]`", name.text)));
                }
                Some(DatumValue::Set(_)) => unreachable!("a set is a range"),
                Some(DatumValue::Broken) => Err(ConstraintError::Consequence),
                None if name.text == "ub" => Ok(Kind::Number(self.names.outline.ub_value)),
                None => Err(ConstraintError::Undefined(undefined)),
            },
            resolved => resolved.map(Kind::Named),
        };
        Ok(self.unresolved.note(resolved).unwrap_or(Kind::Number(0.0)))
    }

    fn datum(&self, name: Name) -> Option<DatumValue> {
        let datum = self.names.outline.symbols.data.get(name.text)?;
        (datum.defined_at < name.span.start).then_some(datum.value)
    }

    /// Resolves a name with subscripts. Each that is a range becomes a loop around it.
    fn elements(&mut self, place: &ast::Place, span: Span, is_target: bool) -> Result<NodeId, Finding> {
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
                    Kind::Index(depth - 1),
                    subscript.span,
                    self.set_of_range(subscript, expected),
                )
            } else {
                self.value_in(subscript, expected)?
            };
            node = expected.and_then(|set| self.as_member_of(node, set)).unwrap_or(node);
            if let Some(set) = self.pattern[node].set.filter(|_| !is_target || expected.is_some()) {
                self.names.check_subscript(name, subscript.span, set, expected)?;
            }
            subscripts.push(node);
        }
        let is_computed = |&subscript: &NodeId| {
            !matches!(self.pattern[subscript].kind, Kind::Number(_))
                || !self.names.text[self.pattern[subscript].span]
                    .starts_with(|first: char| first.is_ascii_digit())
        };
        let is_looked_up = subscripts.iter().any(|&subscript| self.pattern[subscript].traits.has_variable);
        let (is_computed, subscripts) = (subscripts.iter().any(is_computed), subscripts.into_boxed_slice());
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
                    DatumValue::Expression(name) => Kind::Reference { name, subscripts },
                    _ => Kind::Data { array, subscripts },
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
                self.unresolved.note(Err(ConstraintError::Consequence)).unwrap_or(Kind::Number(0.0))
            }
            None => {
                self.pattern.has_computed_subscript |= is_computed;
                let array = self.names.outline.symbols.array_numbers.get(name.text).copied();
                Kind::Element { name: name.span, array, subscripts }
            }
        };
        let item = self.push(kind, span);
        if loops.is_empty() {
            return Ok(item);
        }
        let kind = self.close(Repeat { item, loops, condition: None });
        Ok(self.push(kind, span))
    }

    fn function(&mut self, name: Name, arguments: &[&ast::Expr]) -> Result<Function, Finding> {
        let library = self.names.library;
        let fold = [("sum", Infix::Add), ("all", Infix::And), ("any", Infix::Or)]
            .into_iter()
            .find(|fold| fold.0 == name.text);
        if let Some((_, operator)) = fold.filter(|_| !library.defines(name.text)) {
            return Ok(Function::Fold(operator));
        }
        let is_range = |expr: &&ast::Expr| self.is_range(expr) || matches!(expr.kind, ExprKind::Repeat(_));
        let is_several = |expr: &&ast::Expr| {
            is_range(expr)
                || matches!(expr.kind, ExprKind::Read(place) if place.subscripts.iter().any(is_range))
        };
        if arguments.iter().any(is_several) {
            return Ok(Function::Named(name.span));
        }
        numeric_callee(self.names, name.span, arguments.len()).map(Function::Known)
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
