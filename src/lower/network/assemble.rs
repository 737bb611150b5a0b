//! Merges the pieces and whole formulas that are on the same variables, and makes a problem of them.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::{Body, Encoded, Piece};
use crate::base::parallel::map_many;
use crate::expr::math::MAX_EXACT;
use crate::flat::Job;
use crate::flat::flatten::Flattener;
use crate::flat::policy::MAX_EVALUATED;
use crate::flat::{Flat, Scope, scope_of};
use crate::problem::{
    ArgumentList, BoundCircuit, Circuit, Definition, DefinitionId, FunctionsBuilder, MAX_DENSE_ARITY,
    Problem, Template, Values, Variables, View, tuple_count,
};

/// Something that will be a function, or part of one.
#[derive(Clone, Copy)]
enum Part {
    /// The problem's function with this number, as it is.
    Whole(u32),
    /// The piece with this number.
    Piece(u32),
}

struct Assembler<'p, 'a> {
    job: &'p Job<'a>,
    pieces: &'p [Piece],
    variables: Variables,
    functions: FunctionsBuilder,
    arguments: ArgumentList,
    /// By definition of the problem: its copy, and its circuit if it is to be merged and can be.
    copies: Vec<Option<DefinitionId>>,
    circuits: HashMap<DefinitionId, BoundCircuit>,
}

pub(crate) fn assemble(job: &Job, flat: Flat, Encoded { sizes, pieces }: Encoded) -> Problem {
    let (problem, whole) = (job.problem, Vec::from_iter({ flat }.whole_functions()));
    let (mut variables, mut name) = (Variables::clone(&problem.variables), String::new());
    for (number, &size) in (1..).zip(&sizes[variables.indexed().len()..]) {
        // No name in a model has an `@`.
        name.replace_range(.., "aux@");
        name.push_str(itoa::Buffer::new().format::<usize>(number));
        variables.define(&name, 0, &Values::indexes(size));
    }
    let (functions, arguments, circuits) = Default::default();
    let copies = vec![None; problem.functions.definition_ids().len()];
    let mut assembler = Assembler { job, pieces: &pieces, variables, functions, arguments, copies, circuits };

    let mut parts: Vec<_> =
        whole.into_iter().map(Part::Whole).chain((0..pieces.len() as u32).map(Part::Piece)).collect();
    parts.sort_by_key(|&part| assembler.first_source(part));
    let mut alike = if job.target.merges { assembler.alike(&parts) } else { HashMap::default() };
    assembler.find_circuits(
        alike
            .iter()
            .flat_map(|(&first, others)| [first].into_iter().chain(others.iter().copied()))
            .map(|at| parts[at as usize]),
    );
    let (mut is_merged, mut is_alike) = (vec![false; parts.len()], vec![false; parts.len()]);
    for &position in alike.keys().chain(alike.values().flatten()) {
        is_alike[position as usize] = true;
    }
    assembler.functions.reserve(parts.len());
    for (position, &part) in parts.iter().enumerate().take_while(|_| !job.watch.must_stop()) {
        if is_merged[position] {
            continue;
        }
        let Some(others) = is_alike[position].then(|| alike.remove(&(position as u32))).flatten() else {
            assembler.add(part);
            continue;
        };
        // The first part that can be merged takes in the later ones that can.
        let group = [position as u32].into_iter().chain(others).collect();
        match assembler.mergeable(&parts, group) {
            merged if merged.len() > 1 && merged[0] as usize == position => {
                merged.iter().for_each(|&at| is_merged[at as usize] = true);
                assembler.add_merged(&merged.iter().map(|&at| parts[at as usize]).collect::<Vec<_>>());
            }
            merged => {
                alike.extend(
                    merged
                        .split_first()
                        .filter(|(first, _)| **first as usize > position)
                        .map(|(&first, rest)| (first, rest.to_vec())),
                );
                assembler.add(part);
            }
        }
    }
    problem.with(assembler.variables, assembler.functions.finish())
}

impl Assembler<'_, '_> {
    fn first_source(&self, part: Part) -> u32 {
        match part {
            Part::Whole(number) => number,
            Part::Piece(number) => self.pieces[number as usize].sources[0],
        }
    }

    /// The variables of a part that may be merged, in order.
    fn mergeable_scope(&self, part: Part) -> Option<Scope> {
        let functions = &self.job.problem.functions;
        let mut scope = match part {
            Part::Whole(number) => {
                let function = functions.get(number as usize);
                let is_formula = matches!(functions.definition(function.definition), Definition::Formula(_));
                (is_formula && function.shared.is_none()).then(|| Scope::from_slice(function.scope))?
            }
            Part::Piece(number) => {
                Some(&self.pieces[number as usize].body).filter(|body| body.is_formula())?.scope()
            }
        };
        scope.sort_unstable();
        let tuples = || tuple_count(self.variables.sizes(&scope));
        (scope.len() <= MAX_DENSE_ARITY || tuples() <= MAX_EVALUATED).then_some(scope)
    }

    /// The positions of the parts whose variables another part may have too, in order. Most have theirs alone, and two small
    /// sets of bits show that sooner than a hash table of them all.
    fn suspects(&self, parts: &[Part]) -> Vec<u32> {
        const BITS_PER_PART: usize = 16;
        let words = (BITS_PER_PART * parts.len()).div_ceil(64).next_power_of_two();
        let bit = |part: &Part| {
            let mix = |sum: u64, variable: &u32| sum.wrapping_add(FixedState::default().hash_one(variable));
            let hash = match *part {
                Part::Whole(number) => {
                    self.job.problem.functions.get(number as usize).scope.iter().fold(0, mix)
                }
                Part::Piece(number) => Some(&self.pieces[number as usize].body)
                    .filter(|body| body.is_formula())?
                    .scope()
                    .iter()
                    .fold(0, mix),
            };
            Some(((hash >> 6) as usize & (words - 1), 1_u64 << (hash % 64)))
        };
        let (mut once, mut twice) = (vec![0; words], vec![0; words]);
        for (word, mask) in parts.iter().filter_map(bit) {
            twice[word] |= once[word] & mask;
            once[word] |= mask;
        }
        let is_suspect = |part| bit(part).is_some_and(|(word, mask)| twice[word] & mask != 0);
        (0..).zip(parts).filter(|(_, part)| is_suspect(part)).map(|(position, _)| position).collect()
    }

    /// For the position of each part that later ones share their scope with, the positions of those.
    fn alike(&self, parts: &[Part]) -> HashMap<u32, Vec<u32>> {
        let (mut firsts, mut alike) = (HashTable::<(u32, u32)>::new(), HashMap::<_, Vec<_>>::default());
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        for position in self.suspects(parts) {
            let part = parts[position as usize];
            let Some(scope) = self.mergeable_scope(part) else { continue };
            let hash = FixedState::default().hash_one(&scope[..]) as u32;
            let is_same = |&(other, first): &(u32, u32)| {
                other == hash && self.mergeable_scope(parts[first as usize]).as_ref() == Some(&scope)
            };
            let (_, first) = *firsts
                .entry(spread(hash), is_same, |entry| spread(entry.0))
                .or_insert((hash, position))
                .get();
            if first != position {
                alike.entry(first).or_default().push(position);
            }
        }
        alike
    }

    /// Turns the whole formulas among `parts` into circuits. One that has an error or a warning to show gets none.
    fn find_circuits(&mut self, parts: impl Iterator<Item = Part>) {
        let all = &self.job.problem.functions;
        let whole = parts.filter_map(|part| {
            if let Part::Whole(number) = part { Some(all.get(number as usize)) } else { None }
        });
        let mut functions: Vec<_> = whole.collect();
        functions.sort_unstable_by_key(|function| function.definition);
        functions.dedup_by_key(|function| function.definition);
        let mut flatteners: Vec<_> = (0..self.job.threads).map(|_| Flattener::new(self.job)).collect();
        let circuits = map_many(&functions, 64, &mut flatteners, |flattener, &function| {
            (!self.job.watch.must_stop()).then(|| Some((function.definition, flattener.whole(function)?)))?
        });
        self.circuits = circuits.into_iter().flatten().collect();
    }

    /// The circuit of a part that may be merged, and the variables that its inputs stand for.
    fn circuit(&self, part: Part) -> Option<(&BoundCircuit, Option<&[u32]>)> {
        match part {
            Part::Whole(number) => {
                let function = self.job.problem.functions.get(number as usize);
                Some((self.circuits.get(&function.definition)?, Some(function.scope)))
            }
            Part::Piece(number) => match &self.pieces[number as usize].body {
                Body::Formula(wired) => Some((wired, None)),
                _ => None,
            },
        }
    }

    /// The positions in `group` of the parts that can be merged: they have circuits, and their sum is exact.
    fn mergeable(&self, parts: &[Part], mut group: Vec<u32>) -> Vec<u32> {
        let (mut total, mut scratch) = (0.0, Vec::new());
        group.retain(|&at| {
            self.circuit(parts[at as usize]).is_some_and(|(BoundCircuit { circuit, inputs }, _)| {
                let most = circuit
                    .range(&inputs.iter().map(|input| input.values.range()).collect::<Vec<_>>(), &mut scratch)
                    .high
                    .max(0.0);
                let fits = total + most < MAX_EXACT;
                total += if fits { most } else { 0.0 };
                fits
            })
        });
        group
    }

    fn add_merged(&mut self, parts: &[Part]) {
        let (mut inputs, mut gates, mut sources) =
            (Vec::<View>::new(), HashMap::<View, u32>::default(), Vec::new());
        let circuit = Circuit::build(|builder| {
            let mut costs = Vec::new();
            for (wired, scope) in parts.iter().filter_map(|&part| self.circuit(part)) {
                let gate = |input: &View| {
                    let variable = scope.map_or(input.variable, |scope| scope[input.variable as usize]);
                    *gates.entry(View { variable, values: input.values.clone() }).or_insert_with_key(|view| {
                        inputs.push(view.clone());
                        builder.input(inputs.len() - 1)
                    })
                };
                let own: Vec<_> = wired.inputs.iter().map(gate).collect();
                costs.push(builder.include(&wired.circuit, &own));
            }
            builder.total(&costs)
        });
        for &part in parts {
            match part {
                Part::Whole(number) => sources.push(number),
                Part::Piece(number) => sources.extend_from_slice(&self.pieces[number as usize].sources),
            }
        }
        sources.sort_unstable();
        let (scope, definition) = self.define(BoundCircuit { circuit, inputs });
        self.add_function(&sources, &scope, definition);
    }

    fn add(&mut self, part: Part) {
        let all = &self.job.problem.functions;
        match part {
            Part::Whole(number) => {
                let function = all.get(number as usize);
                let copy = self.copies[function.definition.index()]
                    .get_or_insert_with(|| self.functions.copy(all.definition(function.definition)));
                self.functions.add(function.origin, function.scope.iter().copied(), *copy, function.shared);
            }
            Part::Piece(number) => {
                let Piece { body, sources, .. } = &self.pieces[number as usize];
                let (scope, definition) = match body {
                    Body::Formula(wired) => self.define(wired.clone()),
                    Body::Table(scope, table) => (scope.clone(), self.functions.table(table.clone())),
                    Body::Keyword(scope, keyword) => (scope.clone(), self.functions.keyword(keyword.clone())),
                };
                self.add_function(sources, &scope, definition);
            }
        }
    }

    fn define(&mut self, mut wired: BoundCircuit) -> (Scope, DefinitionId) {
        let scope = scope_of(&wired.inputs).0;
        for input in &mut wired.inputs {
            input.variable = scope.partition_point(|&other| other < input.variable) as u32;
        }
        let domains: Vec<_> =
            scope.iter().map(|&variable| self.variables[self.variables.at(variable)].domain).collect();
        let template = self.functions.template(Template::Piece(Box::new(wired)));
        (scope, self.functions.formula(template, self.arguments.pack(&[], &domains)))
    }

    /// `sources` are in order.
    fn add_function(&mut self, sources: &[u32], scope: &[u32], definition: DefinitionId) {
        let mut origins: Vec<_> =
            sources.iter().map(|&number| self.job.problem.functions.get(number as usize).origin).collect();
        origins.dedup_by_key(|origin| (origin.line, origin.copy));
        self.functions.add(origins[0], scope.iter().copied(), definition, None);
        if origins.len() > 1 {
            self.functions.set_origins(origins);
        }
    }
}
