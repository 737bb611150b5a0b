//! Defines a network's variables, under names that every format and every form of an answer can hold.

use std::collections::HashSet;

use foldhash::HashMap;

use crate::base::source::{Span, Text};
use crate::cp::is_name;
use crate::expr::math::Extent;
use crate::problem::{Numbering, Outline, Set, Values, Variables, plain_number, push_subscripts};

/// A variable as its file has it.
#[derive(Clone)]
pub(super) struct Declaration {
    pub name: Option<Span>,
    pub size: u32,
    /// The names of its values, if they have any.
    pub labels: Vec<Span>,
}

impl Declaration {
    pub fn unnamed(size: u32) -> Self {
        Self { name: None, size, labels: Vec::new() }
    }

    /// Its values, if they are called `v3` or `v-1`, as in the cfn that we write.
    fn numbers(&self, text: &Text) -> Option<Vec<f64>> {
        let number = |&label: &Span| Some(plain_number(text[label].strip_prefix('v')?)? as f64);
        let numbers: Vec<_> = self.labels.iter().map(number).collect::<Option<_>>()?;
        (numbers.len() == self.size as usize).then_some(numbers)
    }
}

/// Other names of values make a set, which goes to the `outline`. Its members stand for their indexes.
pub(super) fn define(declarations: &[Declaration], text: &Text, outline: &mut Outline) -> Variables {
    let (mut variables, mut sets, mut ranges) =
        (Variables::default(), HashMap::default(), HashMap::default());
    let written: HashSet<_> = declarations.iter().filter_map(|it| Some(&text[it.name?])).collect();
    for (number, declaration) in declarations.iter().enumerate() {
        let (numbers, size) = (declaration.numbers(text), declaration.size);
        let has_set = numbers.is_none() && !declaration.labels.is_empty();
        let own = declaration.name.map(|name| &text[name]);
        // The elements of an array have one set between them, so a variable with a set is no element.
        let element = own.map_or_else(|| Some(format!("x[{number}]")), as_element).filter(|_| !has_set);
        let mut name = element.unwrap_or_else(|| own.map_or_else(|| format!("x{number}"), as_name));
        while variables.named(&name).is_some() || own != Some(&name) && written.contains(&*name) {
            name = as_name(&name) + "_";
        }
        let domain = match numbers {
            Some(numbers) => variables.domain_id(&numbers),
            None => {
                *ranges.entry(size).or_insert_with(|| variables.domain_of(&Values::indexes(size as usize)))
            }
        };
        variables.define_on(&name, 0, domain);
        if has_set {
            let labels: Vec<_> = declaration.labels.iter().map(|&label| &text[label]).collect();
            let all = &mut outline.symbols.sets;
            let set = *sets.entry(labels).or_insert_with_key(|labels| {
                let members = labels.iter().map(|&label| label.to_owned()).collect();
                let numbering = Numbering::Positions { roots: Default::default(), doubt: None };
                let numbers = Extent::starting_at(0, labels.len());
                all.define(Set::of(&format!("{name}_values"), members, numbers, numbering), 0)
            });
            all.signatures.entry(name.into()).or_default().values = Some(set);
        }
    }
    variables
}

/// `cell[2,5]` for `cell.2.5`.
fn as_element(written: &str) -> Option<String> {
    let (base, subscripts) = written.split_once('.').filter(|(base, _)| is_name(base))?;
    let mut name = base.to_owned();
    push_subscripts(&mut name, &subscripts.split('.').map(plain_number).collect::<Option<Vec<_>>>()?);
    Some(name)
}

fn as_name(written: &str) -> String {
    let name = written.replace(|character: char| !character.is_ascii_alphanumeric(), "_");
    if is_name(&name) { name } else { format!("_{name}") }
}
