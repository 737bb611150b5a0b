//! Copies items into another flat form, with other views in place of theirs.

use super::{Constraint, Flat, Item, Kind, Node, NodeId, Nodes, Quantity};
use crate::awk::syntax::deeper;
use crate::problem::View;

pub(in crate::decompose) struct Substitution<'a, F> {
    from: &'a Nodes,
    /// What replaces a view, given all the operands among which it stands.
    replace: F,
    /// What each node has become.
    images: Vec<Option<Quantity>>,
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
                to.charge(cost, &cause);
            }
            Constraint::Within { node, low, high } => {
                let image = self.node(&mut to.nodes, node);
                to.require(image, low as f64, high as f64, &cause);
            }
            Constraint::AllDifferent(operands) => {
                let operands = self.all(&mut to.nodes, &operands);
                to.push(Constraint::AllDifferent(operands), &cause);
            }
            Constraint::Mirror { .. } | Constraint::FirstUse { .. } => to.push(constraint, &cause),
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
