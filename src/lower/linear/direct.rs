//! Takes the linear constraints, costs and soft clauses of a large model straight to a program, past the flat form.
//!
//! Each definition is [read](super::affine) once. A function then only puts its variables into that, and the rows go into a
//! sparse matrix. What needs more care is left to the flat form: a bound on one variable, a row that cannot hold, and
//! numbers that the target's solvers get wrong.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::affine::{Affine, Reader, Role, Term};
use super::carries::are_small;
use super::finish::MAX_LP_VALUE;
use super::program::{Block, LineRun, Linear, Row};
use super::set::LIMIT;
use crate::base::parallel::map_many;
use crate::flat::{Job, MAX_REACH};
use crate::problem::{Definition, DefinitionId, Origin};

/// A thread takes so many definitions at a time.
const DEFINITIONS: usize = 64;

/// A part of the model.
#[derive(Default)]
pub(crate) struct Direct {
    pub blocks: Vec<Block>,
    pub cost: Linear,
    /// For each block, the place among its terms of each Boolean that is still to be made, and what that costs.
    pub slacks: Vec<Vec<(usize, i64)>>,
    /// The numbers of the functions that are left.
    pub rest: Vec<u32>,
    pub times: Vec<(Origin, Duration)>,
}

/// A definition's terms, and what is done with their sum.
struct Shape {
    terms: Range<usize>,
    purpose: Purpose,
}

enum Purpose {
    Row {
        low: i64,
        high: i64,
        reach: f64,
        /// The coefficient and the cost of a Boolean that lets the sum miss its bound by 1.
        slack: Option<(i32, i64)>,
    },
    /// The sum plus the constant is paid, which lies from `low` to `high`.
    Cost { constant: i64, low: i64, high: i64 },
    /// The constraint always holds.
    None,
}

type Shapes = (Vec<Option<Shape>>, Vec<Term>);

impl Direct {
    pub fn of(job: &Job) -> Self {
        let functions = &job.problem.functions;
        if job.target.likes_tables || functions.total_arity() < job.policy.many_coefficients {
            return Self { rest: (0..functions.len() as u32).collect(), ..Self::default() };
        }
        let (ids, mut threads) = (Vec::from_iter(functions.definition_ids()), vec![(); job.threads]);
        let shapes =
            map_many(&Vec::from_iter(ids.chunks(DEFINITIONS)), 1, &mut threads, |(), ids| shapes(job, ids));
        let runs = functions.runs(4 * job.policy.many_coefficients.max(2));
        let mut parts = map_many(&runs, 1, &mut threads, |(), run| Self::of_run(job, &shapes, run.clone()));
        let mut whole = Self::default();
        whole.cost.terms.reserve_exact(parts.iter().map(|part| part.cost.terms.len()).sum());
        for part in &mut parts {
            whole.cost.add(1, &std::mem::take(&mut part.cost));
            whole.blocks.append(&mut part.blocks);
            whole.slacks.append(&mut part.slacks);
            whole.rest.append(&mut part.rest);
            whole.times.append(&mut part.times);
        }
        whole
    }

    fn of_run(job: &Job, shapes: &[Shapes], numbers: Range<usize>) -> Self {
        let (started, functions, mut own, mut block) =
            (Instant::now(), &job.problem.functions, Self::default(), Block::default());
        let (origin, mut slacks) = (functions.get(numbers.start).origin, Vec::new());
        for number in if job.watch.must_stop() { 0..0 } else { numbers } {
            let function = functions.get(number);
            let (shapes, all_terms) = &shapes[function.definition.index() / DEFINITIONS];
            // A reuse goes by index, so its formula says nothing of its own variables' values.
            let (Some(Shape { terms, purpose }), None) =
                (&shapes[function.definition.index() % DEFINITIONS], function.shared)
            else {
                own.rest.push(number as u32);
                continue;
            };
            let terms =
                all_terms[terms.clone()].iter().map(|&(at, factor)| (function.scope[at as usize], factor));
            let mut paid = 0;
            match *purpose {
                Purpose::Row { low, high, reach, slack } => {
                    block.terms.extend(terms.map(|(variable, factor)| (variable, factor as i32)));
                    if let Some((factor, cost)) = slack {
                        slacks.push((block.terms.len(), cost));
                        block.terms.push((0, factor));
                        paid = 1;
                    }
                    block.rows.push(Row { end: block.terms.len(), low, high });
                    block.reach = block.reach.max(reach);
                }
                Purpose::Cost { constant, low, high } => {
                    paid = terms.len();
                    terms.for_each(|term| own.cost.terms.push(term));
                    let Linear { constant: total, low: least, high: most, .. } = &mut own.cost;
                    (*total, *least, *most) = (
                        total.saturating_add(constant),
                        least.saturating_add(low),
                        most.saturating_add(high),
                    );
                }
                Purpose::None => {}
            }
            LineRun::extend(&mut block.lines, function.origin.line, block.rows.len(), paid);
        }
        own.times.push((origin, started.elapsed()));
        own.blocks.push(block);
        own.slacks.push(slacks);
        own
    }
}

fn shapes(job: &Job, ids: &[DefinitionId]) -> Shapes {
    let mut reader = Reader::new(job.problem);
    let is_wanted = !job.watch.must_stop();
    let shape = |&id| {
        let Definition::Formula(formula) = job.problem.functions.definition(id) else { return None };
        let affine = reader.read(Some(formula).filter(|_| is_wanted)?)?;
        Some(Shape { purpose: purpose(job, &affine, &reader)?, terms: affine.terms })
    };
    (ids.iter().map(shape).collect(), reader.terms)
}

fn purpose(
    job: &Job,
    &Affine { ref terms, constant, reach, role }: &Affine,
    reader: &Reader,
) -> Option<Purpose> {
    let (terms, mut least, mut most, mut largest) = (&reader.terms[terms.clone()], constant, constant, 0);
    for &(position, factor) in terms {
        let (low, high) = reader.ends[position as usize];
        (least, most) = (least + (factor * low).min(factor * high), most + (factor * low).max(factor * high));
        largest = largest.max(low.abs()).max(high.abs());
    }
    let is_linear = !job.target.takes_nonlinear;
    let is_safe =
        || are_small(terms.iter().map(|term| term.1), is_linear) && (!is_linear || largest <= MAX_LP_VALUE);
    let row = |low: i64, high: i64, slack| {
        (terms.len() > 1 && low <= most && least <= high && is_safe()).then(|| Purpose::Row {
            low: if low > least { low - constant } else { -LIMIT },
            high: if high < most { high - constant } else { LIMIT },
            reach: reach + 1.0,
            slack,
        })
    };
    match role {
        Role::Value if least >= 0 => Some(Purpose::Cost { constant, low: least, high: most }),
        Role::Required(low, high) if low <= least && most <= high => Some(Purpose::None),
        Role::Required(low, high) => row(low, high, None),
        // A sum that can miss by more, as a clause cannot, would need a big M.
        Role::Wanted(low, high, weight @ 1..) if (weight as f64) < MAX_REACH => {
            match (low - least, most - high) {
                (1, ..=0) => row(low, high, Some((1, weight))),
                (..=0, 1) => row(low, high, Some((-1, weight))),
                _ => None,
            }
        }
        _ => None,
    }
}
