//! Resolves the arguments of the conditions that take tasks, such as `nooverlap((start, length), ...)`.

use super::resolve::Resolver;
use crate::base::diagnostic::Finding;
use crate::expr::Callee;
use crate::expr::ExprId;
use crate::expr::math::{Builtin, Signature};
use crate::expr::syntax::ast::{self, ExprKind, Name};
use crate::problem::pattern::{Model, Op};

impl Resolver<'_> {
    /// What `name` calls, if that is such a condition.
    pub fn takes_tasks(&self, name: Name) -> Option<(Callee, Signature)> {
        let &(_, builtin, _) = Builtin::ALL.iter().find(|entry| entry.0 == name.text)?;
        let Builtin::Global(global) = builtin else { return None };
        Some((Callee::Builtin(builtin), global.signature()?))
            .filter(|_| !self.names.library.defines(name.text))
    }

    pub fn tasks(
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
        let mut nodes = leading.iter().map(|argument| self.expr(argument)).collect::<Result<Vec<_>, _>>()?;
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
