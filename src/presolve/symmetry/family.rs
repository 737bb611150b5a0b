//! Guesses which variables could have their values renamed together. A wrong guess only makes the proof fail.

use foldhash::{HashMap, HashSet};

use super::model::Model;
use crate::flat::{Flat, Kind, Quantity};
use crate::problem::Values;

/// Variables with one domain.
pub(super) struct Family {
    /// The heaviest first.
    pub variables: Vec<u32>,
    pub size: usize,
    members: HashSet<u32>,
    /// By index: the other variables that belong to it, as its load belongs to a bin, in order.
    attached: Vec<Vec<u32>>,
}

/// Exchanges two neighbouring indexes in a family, and the variables that are attached to them.
pub(super) struct Swap<'f> {
    pub family: &'f Family,
    /// The lower of the two.
    pub index: usize,
    pub partners: HashMap<u32, u32>,
}

impl Family {
    pub fn all(flat: &Flat, model: &Model) -> Vec<Self> {
        let (mut families, mut places) = (Vec::<Vec<u32>>::new(), HashMap::default());
        for variable in (0..flat.variables.len() as u32).filter(|&variable| model.weight(variable) > 0.0) {
            let place = *places.entry(&flat.variables[variable as usize].domain).or_insert(families.len());
            families.resize_with(families.len().max(place + 1), Vec::new);
            families[place].push(variable);
        }
        let family = |mut variables: Vec<u32>| {
            variables.sort_by(|&a, &b| model.weight(b).total_cmp(&model.weight(a)));
            let (size, members) = (flat.size(variables[0]), variables.iter().copied().collect());
            Self { variables, size, members, attached: Vec::new() }
        };
        families.into_iter().filter(|variables| variables.len() > 2).map(family).collect()
    }

    pub fn has(&self, variable: u32) -> bool {
        self.members.contains(&variable)
    }

    /// Finds the variables that only ever meet one index of the family.
    pub fn attach(&mut self, flat: &Flat, model: &Model) {
        let mut owners = HashMap::<u32, Option<usize>>::default();
        let mut meet = |variable: u32, index: usize| {
            if !self.has(variable) {
                owners.entry(variable).or_insert(Some(index)).take_if(|owner| *owner != index);
            }
        };
        for node in model.nodes_of(&self.variables).map(|id| &flat.nodes[id]) {
            let views = || node.operands.iter().filter_map(Quantity::as_view);
            match (&node.kind, &node.operands[0]) {
                (Kind::Element(keys), Quantity::View(selector)) if self.has(selector.variable) => {
                    for (index, key) in selector.values.iter().enumerate() {
                        let case =
                            keys.iter().position(|&other| other == key.to_bits()).unwrap_or(keys.len());
                        node.operands[1 + case].as_view().inspect(|view| meet(view.variable, index));
                    }
                }
                _ => {
                    let mut tested =
                        views().filter(|view| self.has(view.variable)).map(|view| view.values.as_indicator());
                    if let Some(Some(index)) =
                        tested.next().filter(|&first| tested.all(|other| other == first))
                    {
                        views().for_each(|view| meet(view.variable, index));
                    }
                }
            }
        }
        for (scope, costs) in model.tables_of(&self.variables) {
            let &[a, b] = &scope[..] else { continue };
            let (other, run, step) = if self.has(a) { (b, 1, flat.size(b)) } else { (a, flat.size(b), 1) };
            let varies = |&index: &usize| {
                (1..flat.size(other)).any(|at| costs[index * step + at * run] != costs[index * step])
            };
            if let [index] = (0..self.size).filter(varies).take(2).collect::<Vec<_>>()[..] {
                meet(other, index);
            }
        }
        let mut attached = vec![Vec::new(); self.size];
        for (variable, owner) in owners {
            owner.inspect(|&index| attached[index].push(variable));
        }
        attached.iter_mut().for_each(|variables| variables.sort_unstable());
        // A test for one of two values looks like a test for the other.
        if let [none, both] = &mut attached[..]
            && none.is_empty()
        {
            *none = if both.len() == 2 { both.split_off(1) } else { Vec::new() };
            both.truncate(none.len());
        }
        self.attached = attached;
    }

    /// The swap of `index` and the next, if their attached variables pair off.
    pub fn swap(&self, flat: &Flat, index: usize) -> Option<Swap<'_>> {
        let (these, those) = (&self.attached[index], &self.attached[index + 1]);
        let pairs = || these.iter().copied().zip(those.iter().copied());
        (these.len() == those.len() && pairs().all(|(a, b)| flat.size(a) == flat.size(b))).then(|| Swap {
            family: self,
            index,
            partners: pairs().flat_map(|(a, b)| [(a, b), (b, a)]).collect(),
        })
    }
}

impl Swap<'_> {
    /// The variables that it changes.
    pub fn moved(&self) -> impl Iterator<Item = u32> {
        self.family.variables.iter().chain(self.partners.keys()).copied()
    }

    pub fn variable(&self, variable: u32) -> u32 {
        self.partners.get(&variable).copied().unwrap_or(variable)
    }

    /// What the `index` of a variable of the family becomes.
    pub fn image(&self, index: usize) -> usize {
        match index.wrapping_sub(self.index) {
            0 => index + 1,
            1 => index - 1,
            _ => index,
        }
    }

    /// What a function of a variable of the family becomes.
    pub fn values(&self, values: &Values) -> Values {
        if values.at(self.index) == values.at(self.index + 1) {
            return values.clone();
        }
        (0..values.len()).map(|index| values.at(self.image(index))).collect()
    }
}
