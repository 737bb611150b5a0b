//! Writes an element that variables choose, such as `x[y + 1]`, with all the elements that its subscripts can reach.

use super::fixed::Outcome;
use super::guards::Reach;
use super::{Binding, Emitted, Expander, Following};
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::memory::Forecast;
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::expr::ExprId;
use crate::expr::Tree;
use crate::expr::decimals::Decimals;
use crate::expr::math::{Extent, MAX_EXACT, Range};
use crate::problem::pattern::{Model, Node, Op};
use crate::problem::{VariableId, push_subscripts};
use crate::vm::plain;

/// Subscripts are evaluated on at most so many tuples. With more, they may reach whatever their ranges allow.
const MAX_TUPLES: u64 = 1 << 16;

/// A subscript as a formula of its own, with decimals as on paper.
struct Subscript {
    tree: Tree,
    leaves: Vec<Binding>,
    range: Range,
}

impl Expander<'_, '_> {
    /// Whether `node` is an element with a subscript that a variable decides.
    pub(super) fn is_choice(&mut self, node: ExprId) -> bool {
        let node = &self.pattern[node];
        matches!(node.op, Op::Own(Model::Element { array: Some(_), .. } | Model::Reference(_)))
            && node.operands.iter().any(|&subscript| self.has_true_variable(subscript))
    }

    pub(super) fn emit_choice(&mut self, node: ExprId, reach: Reach, out: &mut Emitted) -> Outcome<()> {
        let (pattern, names, span) = (self.pattern, self.names, self.pattern[node].span);
        let Node { op: Op::Own(Model::Element { name, array: Some(array) }), operands: subscripts, .. } =
            &pattern[node]
        else {
            unreachable!("a choice is an element")
        };
        let (array, name) = (&names.outline.symbols.arrays[*array as usize], &names.text[*name]);
        if matches!(self.loops.following, Following::Not) {
            // The array may not be complete yet.
            return self.emit_all(subscripts, None, reach, out).map(drop);
        }
        let Some(shape) = array.shape.filter(|_| !array.is_broken) else {
            return Err(ConstraintError::Consequence);
        };
        if subscripts.len() != array.extents.len() {
            let takes = count(array.extents.len(), "subscript");
            return Err(Finding::new(
                span,
                format!("{} takes {takes}, but is given {}", quote(name), subscripts.len()),
            )
            .into());
        }
        if Extent::volume(&array.extents) > MAX_EXACT as u64 {
            let cause =
                format!("the subscripts of {} lie too far apart for a variable to choose", quote(name));
            return Err(Finding::new(span, cause).into());
        }

        let mut operands = subscripts.len();
        for position in self.emit_subscripts(subscripts, &array.extents, span, reach, out)? {
            let id = array.elements.get(position).copied().unwrap_or_else(|| {
                let mut spelled = name.to_owned();
                push_subscripts(&mut spelled, &Extent::subscripts(&array.extents, position));
                names.variables.named(&spelled)
            });
            if let Some(id) = id.filter(|&id| names.variables[id].defined_at < span.start) {
                out.leaf(Binding::Number(position as f64), span);
                out.leaf(Binding::Named(id), span);
                operands += 2;
            }
        }
        out.template.push(&Op::Element(shape), operands, span);
        Ok(())
    }

    /// Writes `subscripts`, and returns the positions in the box of `extents` that they can give.
    pub(super) fn emit_subscripts(
        &mut self,
        subscripts: &[ExprId],
        extents: &[Extent],
        span: Span,
        reach: Reach,
        out: &mut Emitted,
    ) -> Outcome<Vec<usize>> {
        if matches!(self.loops.following, Following::Not) {
            return self.emit_all(subscripts, None, reach, out).map(|_| Vec::new());
        }
        let (names, mut written) = (self.names, Vec::new());
        for &subscript in subscripts {
            let (code, leaves) = (out.template.len(), out.bindings.len());
            self.emit_node(subscript, reach, out)?;
            let leaves: Vec<_> = out.bindings[leaves..]
                .iter()
                .filter(|it| !matches!(it, Binding::InScope(_)))
                .copied()
                .collect();
            let range = |leaf: &Binding| match *leaf {
                Binding::Named(id) | Binding::InScope(id) => names.variables.domain(id).range(),
                Binding::Number(value) => Range::point(value),
            };
            let mut tree = out.template.tree_since(code, &names.outline.data);
            let range =
                Decimals::new(&mut tree, &leaves.iter().map(range).collect::<Vec<_>>()).into_subscript();
            written.push(Subscript { tree, leaves, range });
        }
        self.reachable(&written, extents, span)
    }

    /// The positions in the box of `extents` that the `subscripts` can give, in order.
    fn reachable(&mut self, subscripts: &[Subscript], extents: &[Extent], span: Span) -> Outcome<Vec<usize>> {
        let position = |values: Vec<i64>| Extent::position(extents, &values);
        let mut positions: Vec<_> = match self.each_tuple(subscripts) {
            Some(tuples) => tuples.into_iter().filter_map(position).collect(),
            None => {
                let mut positions = vec![0];
                for (subscript, extent) in subscripts.iter().zip(extents) {
                    let offsets = self.offsets(subscript, extent);
                    let count = (positions.len() as u64).saturating_mul(offsets.size_hint().0 as u64);
                    Forecast::default().expect(count.saturating_mul(size_of::<usize>() as u64), 0, span)?;
                    let offsets: Vec<_> = offsets.collect();
                    let extend = |before: &usize| {
                        offsets.iter().map(|offset| before * extent.length + offset).collect::<Vec<_>>()
                    };
                    positions = positions.iter().flat_map(extend).collect();
                }
                positions
            }
        };
        positions.sort_unstable();
        positions.dedup();
        Ok(positions)
    }

    /// How far into `extent` one subscript can lie.
    fn offsets(&mut self, subscript: &Subscript, extent: &Extent) -> Box<dyn Iterator<Item = usize>> {
        if let Some(tuples) = self.each_tuple(std::slice::from_ref(subscript)) {
            let mut offsets: Vec<_> = tuples.iter().filter_map(|values| extent.offset(values[0])).collect();
            offsets.sort_unstable();
            offsets.dedup();
            return Box::new(offsets.into_iter());
        }
        let Range { low, high, .. } = subscript.range;
        if let Some(numbers) = extent.listed() {
            let is_reached = |&offset: &usize| (low..=high).contains(&(numbers[offset] as f64));
            return Box::new((0..extent.length).filter(is_reached).collect::<Vec<_>>().into_iter());
        }
        let offset = |value: f64| (value - extent.low as f64).clamp(0.0, extent.length as f64) as usize;
        Box::new(offset(low.ceil())..offset(high.floor() + 1.0))
    }

    /// The whole values of the `subscripts` on each tuple of their variables. Gives `None` if the tuples are too many.
    fn each_tuple(&mut self, subscripts: &[Subscript]) -> Option<Vec<Vec<i64>>> {
        let (variables, mut scope, mut tuples) = (self.names.variables, Vec::<VariableId>::new(), 1);
        for leaf in subscripts.iter().flat_map(|subscript| &subscript.leaves) {
            if let Binding::Named(id) = *leaf
                && variables[id].index.is_some()
                && !scope.contains(&id)
            {
                tuples =
                    Some(tuples * u64::from(variables.domain(id).size())).filter(|&it| it <= MAX_TUPLES)?;
                scope.push(id);
            }
        }
        let interpreter = self.loops.interpreter();
        let (mut found, mut indexes) = (Vec::new(), vec![0; scope.len()]);
        for mut tuple in 0..tuples as u32 {
            for (index, &id) in indexes.iter_mut().zip(&scope) {
                (*index, tuple) = (tuple % variables.domain(id).size(), tuple / variables.domain(id).size());
            }
            let value = |leaf: &Binding| match *leaf {
                Binding::Number(value) => value,
                Binding::Named(id) | Binding::InScope(id) => {
                    let index = scope.iter().position(|&other| other == id).map_or(0, |at| indexes[at]);
                    variables.domain(id).value(index) as f64
                }
            };
            let mut values = Vec::new();
            for Subscript { tree, leaves, .. } in subscripts {
                match plain::value(tree, &leaves.iter().map(value).collect::<Vec<_>>(), interpreter) {
                    Ok(value) => values.extend((value.fract() == 0.0).then_some(value as i64)),
                    // A library function may have run for seconds, and would again.
                    Err(_) if tree.callees().next().is_some() => return None,
                    Err(_) => {}
                }
            }
            found.extend((values.len() == subscripts.len()).then_some(values));
        }
        Some(found)
    }
}
