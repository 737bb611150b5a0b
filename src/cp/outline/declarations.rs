//! Looks ahead at the lines that define arrays of data. A set may be needed before the line whose table gives its members.

use std::rc::Rc;

use super::Reader;
use crate::base::source::{Span, Text};
use crate::cp::line::{Shape, base, shape, split_loops};
use crate::cp::words::{is_name_byte, trimmed, without_comment};

/// A line `NAME[SUBSCRIPTS] SET = VALUE for LOOPS`.
#[derive(Clone, Copy)]
pub(super) struct Declaration {
    /// With its subscripts.
    pub name: Span,
    /// The set whose members are its values, unless they are numbers.
    pub set: Option<Span>,
    pub value: Span,
    pub loops: Option<Span>,
}

impl Declaration {
    pub fn base<'t>(&self, text: &'t Text) -> &'t str {
        &text[base(text, self.name)]
    }

    /// What follows the word `default`, if the value starts with it. With a loop, that is a name like any other.
    pub fn default(&self, text: &Text) -> Option<Span> {
        let rest = text[self.value]
            .strip_prefix("default")
            .filter(|rest| rest.is_empty() || rest.starts_with([' ', '\t']))?;
        (self.loops.is_none() && !rest.is_empty())
            .then(|| trimmed(text, Span::new(self.value.end - rest.len(), self.value.end)))
    }
}

impl Reader<'_, '_> {
    /// In the order of the model.
    pub(super) fn declarations(&self) -> Rc<[Declaration]> {
        let text = self.text;
        let declaration = |line: Span| {
            let bytes = text[line].as_bytes().trim_ascii_start();
            bytes.iter().find(|&&byte| !is_name_byte(byte)).filter(|&&byte| byte == b'[')?;
            let line = without_comment(text, line);
            let (body, loops) =
                split_loops(text, line, true).map_or((line, None), |(body, loops)| (body, Some(loops)));
            match shape(text, body, true, &self.outline.symbols.sets) {
                Shape::Data { name, set, value } => Some(Declaration { name, set, value, loops }),
                _ => None,
            }
        };
        self.declarations.get_or_init(|| text.lines(self.model).filter_map(declaration).collect()).clone()
    }
}
