//! Tells, without parsing, that two formulas have the same table.

use super::{Binding, Formula, Scope};
use crate::awk::syntax::{first_word, variable_names};
use crate::cp::ConstraintError;
use crate::cp::inputs::Inputs;
use crate::problem::{Abbreviation, VariableId};

/// None of these bytes occurs in UTF-8.
const VARIABLE: u8 = 0xff;
const CONSTANT: u8 = 0xfe;
const DOMAINS: u8 = 0xfd;

/// A formula's text with each variable replaced by its position in the scope and each constant by its value,
/// and then the domains of the scope. One signature is reused for many formulas, to keep its memory.
#[derive(Default)]
pub(crate) struct Signature {
    bytes: Vec<u8>,
    scope: Scope,
    /// The names of the first few variables. A long formula has few names, over and over.
    first_names: Vec<Abbreviation>,
}

impl Signature {
    pub fn compute(&mut self, inputs: &Inputs, formula: &Formula) -> Result<(), ConstraintError> {
        let text = inputs.text.as_str().as_bytes();
        self.bytes.clear();
        self.scope.clear();
        self.first_names.clear();
        let mut copied = formula.span.start;
        for name in variable_names(&inputs.text, formula.span) {
            self.bytes.extend_from_slice(&text[copied..name.start]);
            copied = name.end;
            let abbreviation = Abbreviation::whole(text, name);
            if let Some(position) =
                abbreviation.and_then(|wanted| self.first_names.iter().position(|&known| known == wanted))
            {
                self.bytes.extend_from_slice(&[VARIABLE, position as u8]);
                continue;
            }
            match formula.binding(inputs, name)? {
                Binding::Constant(value) => {
                    self.bytes.push(CONSTANT);
                    self.bytes.extend_from_slice(&value.to_le_bytes());
                }
                Binding::Variable(id) => {
                    let known = self.scope.variables.len();
                    self.bytes.push(VARIABLE);
                    push_number(&mut self.bytes, self.scope.position(id));
                    if self.scope.variables.len() > known {
                        self.first_names.extend(
                            abbreviation
                                .filter(|_| known == self.first_names.len() && known < Scope::SEARCHED),
                        );
                    }
                }
            }
        }
        self.bytes.extend_from_slice(&text[copied..formula.span.end]);
        self.bytes.push(DOMAINS);
        self.scope
            .variables
            .iter()
            .for_each(|&id| push_number(&mut self.bytes, inputs.outline.variables[id].domain));
        Ok(())
    }

    /// Takes the numbers and constants out of the formula. Formulas with one `template` have one tree.
    pub fn template(&self, template: &mut Vec<u8>, numbers: &mut Vec<f64>) {
        template.clear();
        numbers.clear();
        let mut rest = &self.bytes[..];
        loop {
            let (length, number) = match *rest {
                [DOMAINS, ..] | [] => return,
                [VARIABLE, u8::MAX, ..] => (2 + size_of::<u32>(), None),
                [VARIABLE, ..] => (2, None),
                [CONSTANT, ref value @ ..] => {
                    (1 + size_of::<f64>(), value.first_chunk().copied().map(f64::from_le_bytes))
                }
                _ => first_word(rest),
            };
            match number {
                Some(number) => {
                    template.push(CONSTANT);
                    numbers.push(number);
                }
                None => rest[..length].iter().for_each(|&byte| template.push(byte)),
            }
            rest = &rest[length..];
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn scope(&self) -> &[VariableId] {
        &self.scope.variables
    }
}

/// Small numbers take one byte, since short signatures are found sooner.
#[inline]
fn push_number(bytes: &mut Vec<u8>, number: u32) {
    bytes.push(number.min(u8::MAX.into()) as u8);
    if number >= u8::MAX.into() {
        bytes.extend_from_slice(&number.to_le_bytes());
    }
}
