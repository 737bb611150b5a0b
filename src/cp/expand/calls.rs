//! Resolves calls: of functions, of the folds such as `sum`, and of the conditions that take tasks.

use super::Names;
use super::resolve::Resolver;
use crate::base::diagnostic::Finding;
use crate::base::source::Span;
use crate::expr::math::{Builtin, Global, Signature};
use crate::expr::syntax::ast::{self, ExprKind, Infix, Name, Prefix};
use crate::expr::{Callee, ExprId};
use crate::problem::pattern::{Model, Op};
use crate::problem::{DatumValue, ExpressionName, SetId};

impl Resolver<'_> {
    /// Gives `None` unless `name` is that of an array with one subscript.
    fn length_of_array(&self, name: &ast::Expr) -> Option<usize> {
        let (symbols, ExprKind::Read(place)) = (&self.names.outline.symbols, name.kind) else { return None };
        let extents = match self.datum(place.name) {
            Some(DatumValue::Array(array) | DatumValue::Expression(ExpressionName::Array(array))) => {
                symbols.boxes.get(array as usize)?
            }
            _ => &symbols.arrays[*symbols.array_numbers.get(place.name.text)? as usize].extents,
        };
        if let ([only], []) = (&extents[..], place.subscripts) { Some(only.length) } else { None }
    }

    /// The result may be `expected` to be a member of a set.
    pub fn call(
        &mut self,
        name: Name,
        arguments: &[&ast::Expr],
        span: Span,
        expected: Option<SetId>,
    ) -> Result<ExprId, Finding> {
        let known = if self.names.library.defines(name.text) { "" } else { name.text };
        if known == "len" {
            let length = match arguments {
                [only] if let Some(length) = self.length_of_array(only) => length,
                [set] => self.expect_set(set)?.map_or(0, |set| self.names.sets()[set].members.len()),
                _ => {
                    return Err(Finding::new(
                        span,
                        "`len` takes the name of one set, or of an array with one subscript",
                    ));
                }
            };
            return Ok(self.number(length as f64, span));
        }
        if let Some(&(_, builtin @ Builtin::Global(global), _)) =
            Builtin::ALL.iter().find(|entry| entry.0 == known)
            && let Some(signature) = global.signature()
        {
            let tasks = self.tasks(name, arguments, &signature)?;
            return Ok(self.push(Op::Call(Callee::Builtin(builtin)), &tasks, span));
        }
        let mut op = match known {
            "sum" | "count" => Op::Own(Model::Fold(Infix::Add)),
            "all" => Op::Own(Model::Fold(Infix::And)),
            "any" => Op::Own(Model::Fold(Infix::Or)),
            _ if arguments.iter().any(|argument| self.is_several(argument)) => {
                Op::Own(Model::Call(name.span))
            }
            _ => Op::Call(numeric_callee(self.names, name.span, arguments.len())?),
        };
        let is_choice = matches!(known, "min" | "max");
        let (mut items, set) =
            if is_choice || known == Global::AllDifferent.name() || known == Global::Circuit.name() {
                self.alike(arguments, expected.filter(|_| is_choice), Self::item)?
            } else {
                let items = arguments.iter().map(|argument| {
                    let item = self.item(argument, None)?;
                    self.names.check_numbers(self.pattern[item].facts.set, argument.span).map(|()| item)
                });
                (items.collect::<Result<_, _>>()?, None)
            };
        match (known, set) {
            ("count", _) => {
                for item in &mut items {
                    *item = self.map_items(*item, &|this, item| this.with_number(item, Infix::NotEqual, 0));
                }
            }
            ("circuit", Some(set)) => self.as_places(&mut items, set, name.span)?,
            // As `!a || b`, the first argument guards the second.
            _ if op.builtin() == Some(Builtin::Implies) => {
                (op, items[0]) = (
                    Op::infix(Infix::Or),
                    self.push(Op::Prefix(Prefix::Not), &items[..1], arguments[0].span),
                );
            }
            _ => {}
        }
        let call = self.push(op, &items, span);
        self.pattern.assign_set(call, set.filter(|_| is_choice));
        Ok(call)
    }

    /// Whether an argument may stand for any number of values.
    fn is_several(&self, expr: &ast::Expr) -> bool {
        let repeats = |expr: &ast::Expr| self.is_range(expr) || matches!(expr.kind, ExprKind::Repeat(_));
        repeats(expr)
            || matches!(expr.kind, ExprKind::Read(place) if place.subscripts.iter().any(|it| repeats(it)))
    }

    /// The arguments of a condition such as `nooverlap((start, length), ...)`.
    fn tasks(
        &mut self,
        name: Name,
        arguments: &[&ast::Expr],
        signature: &Signature,
    ) -> Result<Vec<ExprId>, Finding> {
        let help = || format!("write `{}`; a task may be repeated with `for`", signature.example);
        let is_single =
            |argument: &&ast::Expr| !matches!(argument.kind, ExprKind::Tuple(_) | ExprKind::Repeat(_));
        let Some(leading) =
            arguments.get(..signature.leading).filter(|leading| leading.iter().all(is_single))
        else {
            return Err(
                Finding::new(name.span, format!("`{}` takes its capacity first", name.text)).help(help())
            );
        };
        let mut nodes = self.exprs(leading)?;
        for &argument in &arguments[signature.leading..] {
            let (task, loops) = match argument.kind {
                ExprKind::Repeat(&ast::Repeat { item: Some(item), loops }) => (item, Some(loops)),
                _ => (argument, None),
            };
            let parts = match task.kind {
                ExprKind::Tuple(parts) if parts.len() == signature.parts => parts,
                _ => {
                    let cause =
                        format!("a task of `{}` is {} values in parentheses", name.text, signature.parts);
                    return Err(Finding::new(task.span, cause).help(help()));
                }
            };
            let tuple = |this: &mut Self| {
                let parts = this.exprs(parts)?;
                Ok(this.push(Op::Own(Model::Tuple), &parts, task.span))
            };
            nodes.push(match loops {
                Some(loops) => self.repeat(loops, argument.span, tuple)?,
                None => tuple(self)?,
            });
        }
        Ok(nodes)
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
