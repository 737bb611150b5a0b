//! A generated model writes a few formulas over and over, with other numbers. Each is parsed once.

use bumpalo::Bump;
use foldhash::HashMap;

use super::{Formula, Parsed, Signature};
use crate::awk::tree::ExprKind;
use crate::cp::ConstraintError;
use crate::cp::inputs::Inputs;

/// The most nodes that a thread keeps, apart from the latest formula.
const MAX_NODES: usize = 1 << 15;

/// One thread's parsed formulas, by their [`Signature::template`].
#[derive(Default)]
pub(crate) struct Templates {
    parsed: HashMap<Vec<u8>, Parsed>,
    nodes: usize,
    arena: Bump,
    template: Vec<u8>,
    numbers: Vec<f64>,
}

impl Templates {
    /// Like [`Formula::parse`], but the spans may be another formula's. `signature` is that of `formula`.
    pub fn parse(
        &mut self,
        inputs: &Inputs,
        formula: &Formula,
        signature: &Signature,
    ) -> Result<&Parsed, ConstraintError> {
        signature.template(&mut self.template, &mut self.numbers);
        if !self.parsed.contains_key(&self.template) {
            if self.nodes > MAX_NODES {
                self.parsed.clear();
                self.nodes = 0;
            }
            let parsed = formula.parse(inputs, &mut self.arena)?;
            self.nodes += parsed.tree.exprs.len();
            return Ok(self.parsed.entry(self.template.clone()).or_insert(parsed));
        }
        let parsed = self.parsed.get_mut(&self.template).expect("it has just been found");
        signature.scope().clone_into(&mut parsed.scope);
        // A tree lists its leaves in the order of the text.
        let literals = parsed.tree.exprs.iter_mut().filter(|expr| matches!(expr.kind, ExprKind::Number(_)));
        literals.zip(&self.numbers).for_each(|(expr, &number)| expr.kind = ExprKind::Number(number));
        Ok(parsed)
    }
}
