//! A piece of a line with its names resolved, ready to be expanded for any values of the loop indexes.

use std::ops::Index;

use bumpalo::Bump;
use smallvec::SmallVec;

use super::Names;
use crate::awk::math::Builtin;
use crate::awk::syntax::ast::{self, ExprKind, Infix, Name, Prefix};
use crate::awk::syntax::{deeper, parse_formula};
use crate::awk::tree::Callee;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::names::{self, Unresolved};
use crate::cp::words::is_inexact_whole;
use crate::problem::{DatumValue, VariableId};

/// Each node comes after its operands.
pub(in crate::cp) struct Pattern {
    nodes: Vec<Node>,
    /// Whether a subscript that picks a variable or a number is more than digits.
    pub has_computed_subscript: bool,
    /// The first whole number in it that a double cannot hold.
    pub inexact_literal: Option<Span>,
}

#[derive(Clone, Copy)]
pub(in crate::cp) struct NodeId(u32);

pub(in crate::cp) struct Node {
    pub kind: Kind,
    pub span: Span,
    pub traits: Traits,
}

/// What a node, or anything below it, has.
#[derive(Clone, Copy, Default)]
pub(in crate::cp) struct Traits {
    /// A variable, or an element that may be one.
    pub has_variable: bool,
    pub has_index: bool,
    pub has_library_call: bool,
    /// A loop, or an element that variables may choose. Either can give more or fewer leaves in another copy.
    pub has_repeat: bool,
}

pub(in crate::cp) enum Kind {
    Number(f64),
    /// The index of the loop at this depth.
    Index(usize),
    /// A variable or a constant.
    Named(VariableId),
    /// An element of an array of variables. The array has no number if it has no element yet.
    Element {
        name: Span,
        array: Option<u32>,
        subscripts: Box<[NodeId]>,
    },
    Data {
        array: u32,
        subscripts: Box<[NodeId]>,
    },
    Prefix(Prefix, NodeId),
    Chain(NodeId, SmallVec<[Link; 1]>),
    Conditional([NodeId; 3]),
    Call(Function, Box<[NodeId]>),
    /// It stands for any number of items, and so is only an argument or a whole pattern.
    Repeat(Box<Repeat>),
}

#[derive(Clone, Copy)]
pub(in crate::cp) struct Link {
    pub at: Span,
    pub operator: Infix,
    pub operand: NodeId,
}

#[derive(Clone, Copy)]
pub(in crate::cp) enum Function {
    Known(Callee),
    /// One with this name, which cannot be checked before the number of its arguments is known.
    Named(Span),
    /// `sum`, `all` or `any`, which put this operator between their arguments. `count` is a sum of truths.
    Fold(Infix),
}

#[derive(Clone)]
pub(in crate::cp) struct Repeat {
    pub item: NodeId,
    pub loops: Vec<Loop>,
    pub condition: Option<NodeId>,
}

#[derive(Clone)]
pub(in crate::cp) struct Loop {
    pub index: Span,
    pub from: NodeId,
    pub to: NodeId,
    pub step: Option<NodeId>,
    pub span: Span,
}

impl Pattern {
    /// Reads one formula, within loops that have these `indexes`.
    pub fn formula(names: Names, span: Span, indexes: &[(Span, i64)]) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| resolver.expr(expr))
    }

    /// Reads what may stand for several items: a range, a name with ranges as subscripts, or loops alone.
    pub fn items(names: Names, span: Span, indexes: &[(Span, i64)]) -> Result<Self, ConstraintError> {
        Self::read(names, span, indexes, |resolver, expr| resolver.item(expr))
    }

    /// Reads the names that a line defines, as elements whatever they are now.
    pub fn targets(names: Names, span: Span, indexes: &[(Span, i64)]) -> Result<Self, ConstraintError> {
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
        let (arena, pattern) = (
            Bump::new(),
            Self { nodes: Vec::with_capacity(16), has_computed_subscript: false, inexact_literal: None },
        );
        let indexes = indexes.iter().map(|index| index.0).collect();
        let mut resolver = Resolver { names, pattern, indexes, unresolved: Unresolved::default() };
        resolve(&mut resolver, parse_formula(&arena, names.text, span)?)?;
        resolver.unresolved.finish().map(|()| resolver.pattern)
    }

    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Those of the names that a line defines.
    pub fn subscripts(&self) -> &[NodeId] {
        let root = self.root();
        let element = if let Kind::Repeat(repeat) = &self[root].kind { repeat.item } else { root };
        let Kind::Element { subscripts, .. } = &self[element].kind else {
            unreachable!("a target is an element")
        };
        subscripts
    }

    /// Whether it is a sum, perhaps times something, as an objective with many terms is.
    pub fn is_sum(&self) -> bool {
        let mut pending = vec![self.root()];
        while let Some(node) = pending.pop() {
            match &self[node].kind {
                Kind::Call(Function::Fold(Infix::Add), _) => return true,
                kind @ (Kind::Chain(..) | Kind::Prefix(..)) => {
                    self.for_each_operand(kind, |it| pending.push(it))
                }
                _ => {}
            }
        }
        false
    }

    #[inline]
    pub fn for_each_operand(&self, kind: &Kind, mut visit: impl FnMut(NodeId)) {
        match kind {
            Kind::Number(_) | Kind::Index(_) | Kind::Named(_) => {}
            Kind::Prefix(_, operand) => visit(*operand),
            Kind::Chain(first, links) => {
                [*first].into_iter().chain(links.iter().map(|link| link.operand)).for_each(visit)
            }
            Kind::Conditional(operands) => operands.iter().copied().for_each(visit),
            Kind::Element { subscripts: operands, .. }
            | Kind::Data { subscripts: operands, .. }
            | Kind::Call(_, operands) => operands.iter().copied().for_each(visit),
            Kind::Repeat(repeat) => {
                let bounds = repeat.loops.iter().flat_map(|it| [it.from, it.to].into_iter().chain(it.step));
                bounds.chain(repeat.condition).chain([repeat.item]).for_each(visit);
            }
        }
    }
}

impl Index<NodeId> for Pattern {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

struct Resolver<'a> {
    names: Names<'a>,
    pattern: Pattern,
    /// The names of the loops around this point.
    indexes: Vec<Span>,
    unresolved: Unresolved,
}

impl Resolver<'_> {
    fn push(&mut self, kind: Kind, span: Span) -> NodeId {
        let mut traits = Traits {
            has_variable: match kind {
                Kind::Named(id) => self.names.variables[id].index.is_some(),
                _ => matches!(kind, Kind::Element { .. }),
            },
            has_index: matches!(kind, Kind::Index(_)),
            has_library_call: match kind {
                Kind::Call(Function::Named(name), _) => self.names.library.defines(&self.names.text[name]),
                _ => matches!(kind, Kind::Call(Function::Known(Callee::Function(_)), _)),
            },
            has_repeat: matches!(kind, Kind::Repeat(_)),
        };
        self.pattern.for_each_operand(&kind, |operand| {
            let below = self.pattern[operand].traits;
            traits.has_variable |= below.has_variable;
            traits.has_index |= below.has_index;
            traits.has_library_call |= below.has_library_call;
            traits.has_repeat |=
                below.has_repeat || below.has_variable && matches!(kind, Kind::Element { .. });
        });
        self.pattern.nodes.push(Node { kind, span, traits });
        self.pattern.root()
    }

    /// Resolves what must be one value.
    fn expr(&mut self, expr: &ast::Expr) -> Result<NodeId, Finding> {
        let node = self.item(expr)?;
        if matches!(self.pattern[node].kind, Kind::Repeat(_)) {
            return Err(Finding::new(expr.span, "this stands for several values, where one is needed").help(
                "make it the argument of a function such as `sum`, or pick each value with `for i in 1..n`",
            ));
        }
        Ok(node)
    }

    fn item(&mut self, expr: &ast::Expr) -> Result<NodeId, Finding> {
        let kind = match expr.kind {
            ExprKind::Number(value) => {
                if is_inexact_whole(&self.names.text[expr.span], value) {
                    self.pattern.inexact_literal.get_or_insert(expr.span);
                }
                Kind::Number(value)
            }
            ExprKind::Read(&ast::Place { name, subscripts: [] }) => self.name(name)?,
            _ => return deeper(|| self.compound(expr)),
        };
        Ok(self.push(kind, expr.span))
    }

    fn compound(&mut self, expr: &ast::Expr) -> Result<NodeId, Finding> {
        let kind = match expr.kind {
            ExprKind::Read(place) => return self.elements(place, expr.span, false),
            ExprKind::Prefix(operator, operand) => Kind::Prefix(operator, self.expr(operand)?),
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
            ExprKind::Call(&name, arguments) => {
                let function = self.function(name, arguments)?;
                let items = arguments.iter().map(|argument| self.item(argument));
                let items: Box<[_]> = items.collect::<Result<_, _>>()?;
                if let Function::Known(Callee::Builtin(Builtin::Implies)) = function {
                    // As `!a || b`, the first argument guards the second.
                    let void = self.push(Kind::Prefix(Prefix::Not, items[0]), arguments[0].span);
                    Kind::Chain(void, [Link { at: name.span, operator: Infix::Or, operand: items[1] }].into())
                } else {
                    Kind::Call(function, items)
                }
            }
            ExprKind::Range(range) => {
                let loops = vec![self.open_loop(Span::default(), range)?];
                let item = self.push(Kind::Index(self.indexes.len() - 1), expr.span);
                self.close(Repeat { item, loops, condition: None })
            }
            ExprKind::Repeat(&ast::Repeat { item, loops: &ast::Loops { list, condition } }) => {
                let mut loops = Vec::new();
                for &&ast::Loop { index, range } in list {
                    self.check_index(index)?;
                    loops.push(self.open_loop(index.span, range)?);
                }
                let condition = condition.map(|condition| self.expr(condition)).transpose()?;
                let item = match item {
                    Some(item) => self.item(item)?,
                    None => self.push(Kind::Number(0.0), expr.span),
                };
                self.close(Repeat { item, loops, condition })
            }
            _ => unreachable!("the parser has refused the rest of awk"),
        };
        Ok(self.push(kind, expr.span))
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

    fn open_loop(&mut self, index: Span, range: &ast::Range) -> Result<Loop, Finding> {
        let (from, to) = (self.expr(range.from)?, self.expr(range.to)?);
        let step = range.step.map(|step| self.expr(step)).transpose()?;
        self.indexes.push(index);
        Ok(Loop { index, from, to, step, span: range.span })
    }

    fn close(&mut self, repeat: Repeat) -> Kind {
        self.indexes.truncate(self.indexes.len() - repeat.loops.len());
        Kind::Repeat(Box::new(repeat))
    }

    fn index_named(&self, name: &str) -> Option<usize> {
        self.indexes.iter().position(|&index| &self.names.text[index] == name)
    }

    fn check_index(&self, index: Name) -> Result<(), Finding> {
        let (Names { variables, outline, .. }, at) = (self.names, index.span.start);
        let hidden = if self.index_named(index.text).is_some() {
            "another index"
        } else if variables.named(index.text).is_some_and(|id| variables[id].defined_at < at) {
            "a variable"
        } else if outline.symbols.data.get(index.text).is_some_and(|datum| datum.defined_at < at) {
            "data"
        } else if index.text == "ub" {
            "the upper bound"
        } else {
            return Ok(());
        };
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
                Some(DatumValue::Array(_)) => {
                    return Err(Finding::new(name.span, format!("{} is an array", quote(name.text)))
                        .help(format!("give it a subscript, as in `{}[1]`", name.text)));
                }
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
        for subscript in place.subscripts {
            if let ExprKind::Range(range) = subscript.kind {
                loops.push(self.open_loop(Span::default(), range)?);
            }
        }
        let mut subscripts = Vec::with_capacity(place.subscripts.len());
        for subscript in place.subscripts {
            subscripts.push(if let ExprKind::Range(_) = subscript.kind {
                depth += 1;
                self.push(Kind::Index(depth - 1), subscript.span)
            } else {
                self.expr(subscript)?
            });
        }
        let is_computed = |&subscript: &NodeId| {
            !matches!(self.pattern[subscript].kind, Kind::Number(_))
                || !self.names.text[self.pattern[subscript].span]
                    .starts_with(|first: char| first.is_ascii_digit())
        };
        let is_looked_up = subscripts.iter().any(|&subscript| self.pattern[subscript].traits.has_variable);
        let (is_computed, subscripts) = (subscripts.iter().any(is_computed), subscripts.into_boxed_slice());
        let kind = match self.datum(name).filter(|_| !is_target) {
            Some(DatumValue::Array(array)) => {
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
                Kind::Data { array, subscripts }
            }
            Some(DatumValue::Number(_)) => {
                return Err(Finding::new(span, format!("{} is a number, not an array", quote(name.text)))
                    .help("remove the subscript"));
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
        let is_range = |expr: &&ast::Expr| matches!(expr.kind, ExprKind::Range(_) | ExprKind::Repeat(_));
        let is_several = |expr: &&ast::Expr| match expr.kind {
            ExprKind::Read(place) => place.subscripts.iter().any(is_range),
            _ => is_range(expr),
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
