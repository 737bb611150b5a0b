//! Copies items into another flat form, with other views in place of theirs.

use super::{Cause, Constraint, Flat, Item, Kind, Node, NodeId, Nodes, Quantity};
use crate::expr::syntax::deeper;
use crate::problem::View;

pub(crate) struct Substitution<'a, F> {
    from: &'a Nodes,
    /// What replaces a view, given all the operands among which it stands.
    replace: F,
    /// What each node has become.
    images: Vec<Option<Quantity>>,
}

impl Flat {
    /// Adds the items of `fragment`, with these `variables` in place of its own.
    pub fn add_renamed(&mut self, fragment: &Self, variables: &[u32], cause: &Cause) {
        let rename = |view: &View, _: &[Quantity]| {
            Quantity::View(View { variable: variables[view.variable as usize], values: view.values.clone() })
        };
        let mut substitution = Substitution::new(&fragment.nodes, rename);
        // A sum of views is still in normal form if its variables keep their order, and so is an item on it.
        let is_linear = |id: NodeId| {
            let Node { kind, operands, .. } = &fragment.nodes[id];
            let variable = |operand: &Quantity| Some(variables[operand.as_view()?.variable as usize]);
            matches!(kind, Kind::Sum(_))
                && operands.iter().map(variable).is_sorted_by(|a, b| a.is_some() && a < b)
        };
        for Item { constraint, .. } in &fragment.items {
            let Some(node) = constraint.subject().filter(|&node| is_linear(node)) else {
                substitution.item(self, Item { constraint: constraint.clone(), cause: cause.clone() });
                continue;
            };
            let old = &fragment.nodes[node];
            let operands = old.operands.iter().filter_map(Quantity::as_view).map(|view| rename(view, &[]));
            let mut renamed = Vec::with_capacity(old.operands.len());
            renamed.extend(operands);
            self.nodes.place = old.span;
            let node = self.nodes.intern_within(old.kind.clone(), renamed, Some(old.range));
            let constraint = match constraint {
                Constraint::Cost(Quantity::Curve(_, curve)) => {
                    Constraint::Cost(Quantity::Curve(node, curve.clone()))
                }
                &Constraint::Within { low, high, .. } => Constraint::Within { node, low, high },
                _ => unreachable!("only these have a subject"),
            };
            self.push(constraint, cause);
        }
    }
}

impl<'a, F: FnMut(&View, &[Quantity]) -> Quantity> Substitution<'a, F> {
    pub fn new(from: &'a Nodes, replace: F) -> Self {
        Self { from, replace, images: vec![None; from.len()] }
    }

    /// Adds the image of `item`, in normal form.
    pub fn item(&mut self, to: &mut Flat, Item { constraint, cause }: Item) {
        match constraint {
            Constraint::Cost(cost) => {
                let cost = self.quantity(&mut to.nodes, &cost, &[]);
                to.add_cost(cost, &cause);
            }
            Constraint::Within { node, low, high } => {
                let image = self.node(&mut to.nodes, node);
                to.require(image, low as f64, high as f64, &cause);
            }
            Constraint::Global(global, operands) => {
                let operands = self.all(&mut to.nodes, &operands);
                to.push(Constraint::Global(global, operands), &cause);
            }
            // A whole function goes on reading the variables that it has.
            Constraint::Whole(_) => to.push(constraint, &cause),
            Constraint::Capacities { .. } | Constraint::Mirrors { .. } | Constraint::FirstUse { .. } => {
                unreachable!("these name variables and not views, so no rule substitutes after one is made")
            }
        }
    }

    fn all(&mut self, to: &mut Nodes, operands: &[Quantity]) -> Vec<Quantity> {
        operands.iter().map(|operand| self.quantity(to, operand, operands)).collect()
    }

    pub fn quantity(&mut self, to: &mut Nodes, quantity: &Quantity, among: &[Quantity]) -> Quantity {
        match quantity {
            Quantity::Fixed(_) => quantity.clone(),
            Quantity::View(view) => (self.replace)(view, among),
            Quantity::Curve(node, curve) => self.node(to, *node).then(curve),
        }
    }

    fn node(&mut self, to: &mut Nodes, id: NodeId) -> Quantity {
        if let Some(image) = &self.images[id.index()] {
            return image.clone();
        }
        let Node { kind, operands, span, .. } = &self.from[id];
        let operands = deeper(|| self.all(to, operands));
        to.place = *span;
        let image = match kind {
            Kind::AllDifferent => {
                let pairs = to.pairs(&operands);
                to.all(pairs)
            }
            _ => to.add(kind.clone(), operands),
        };
        self.images[id.index()].insert(image).clone()
    }
}
