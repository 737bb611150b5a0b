//! Lowers what an inlined function reads of its library's globals. An element of an array is a gather.

use super::lower::Lowering;
use crate::awk::Constant;
use crate::expr::math::{Arithmetic, Binary, Unary};
use crate::expr::syntax::deeper;
use crate::expr::tree::{Place, Variable};
use crate::vm::dataflow::ValueId;

/// In awk, reading an element creates it. This is one that has been read where `reached` holds.
pub(super) struct Touched {
    array: Variable,
    subscripts: Vec<ValueId>,
    reached: ValueId,
}

impl Lowering<'_> {
    /// The value of a global or of its element, which is 0 if it is missing, and whether it exists.
    pub fn global(&mut self, place: Place) -> (ValueId, ValueId) {
        let (value, exists, subscripts) = self.look_up(place);
        if self.touched.is_some() && !subscripts.is_empty() {
            let reached = self.reached();
            self.touched.get_or_insert_default().push(Touched { array: place.variable, subscripts, reached });
        }
        let zero = self.number(0.0);
        (self.select(exists, value, zero), exists)
    }

    pub fn has_element(&mut self, place: Place) -> ValueId {
        let (_, mut exists, subscripts) = self.look_up(place);
        for earlier in self
            .touched
            .iter()
            .flatten()
            .filter(|it| it.array == place.variable && it.subscripts == subscripts)
        {
            exists = self.graph.binary(Binary::Or, exists, earlier.reached);
        }
        exists
    }

    /// Returns the subscripts too.
    fn look_up(&mut self, place: Place) -> (ValueId, ValueId, Vec<ValueId>) {
        let Variable::Global(global) = place.variable else {
            unreachable!("inlined functions have no local arrays")
        };
        let (mut exists, mut subscripts) = (self.number(1.0), Vec::new());
        let array = match self.library.constant(global) {
            Constant::Number(value) => return (self.number(*value), exists, subscripts),
            Constant::Array(constant) => &constant.array,
        };
        for &subscript in place.subscripts {
            let subscript = match self.tree[subscript].read() {
                // A missing element is the subscript "", which no table has.
                Some(inner) if !inner.subscripts.is_empty() => {
                    let (value, is_key) = deeper(|| self.global(inner));
                    exists = self.graph.binary(Binary::And, exists, is_key);
                    value
                }
                _ => self.expr(subscript),
            };
            subscripts.push(self.graph.unary(Unary::Key, subscript));
        }
        let (value, is_inside) = array.look_up(&mut self.graph, &subscripts);
        (value, self.graph.binary(Binary::And, exists, is_inside), subscripts)
    }
}
