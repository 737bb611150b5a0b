//! Reads a wcsp file back, and solves it by brute force.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;

pub struct PlainNetwork {
    pub sizes: Vec<usize>,
    pub ub: i128,
    pub functions: Vec<(Vec<usize>, Costs)>,
    /// The tests spend most of their time in [`Self::cost`], which therefore reuses this.
    tuple: RefCell<Vec<usize>>,
}

#[derive(Clone)]
pub enum Costs {
    Table {
        default: i128,
        rows: Rc<HashMap<Vec<usize>, i128>>,
    },
    /// The weights are by variable and index.
    Knapsack {
        capacity: i128,
        weights: Vec<(usize, Vec<i128>)>,
    },
    AllDifferent,
    /// By index, how often it may be taken.
    Capacities(Vec<usize>),
}

struct Words<'a>(std::str::SplitAsciiWhitespace<'a>);

impl Words<'_> {
    fn number(&mut self) -> i128 {
        self.0.next().unwrap().parse().unwrap()
    }

    fn index(&mut self) -> usize {
        self.number().try_into().unwrap()
    }

    fn indexes(&mut self, count: usize) -> Vec<usize> {
        (0..count).map(|_| self.index()).collect()
    }
}

impl PlainNetwork {
    pub fn read(wcsp: &str) -> Self {
        let mut words = Words(wcsp.split_ascii_whitespace());
        words.0.next();
        let (variables, _, count, ub) = (words.index(), words.index(), words.index(), words.number());
        let sizes = words.indexes(variables);
        let (mut functions, mut shared) = (Vec::new(), Vec::<Costs>::new());
        for _ in 0..count {
            let arity = words.number();
            let scope = words.indexes(arity.unsigned_abs() as usize);
            assert!((1..scope.len()).all(|at| !scope[..at].contains(&scope[at])), "a variable is repeated");
            let costs = match (words.number(), words.0.next().unwrap()) {
                (-1, "knapsackv") => {
                    let (capacity, count) = (words.number(), words.index());
                    let mut weights: HashMap<_, _> =
                        scope.iter().map(|&it| (it, vec![0; sizes[it]])).collect();
                    for _ in 0..count {
                        let (variable, index) = (words.index(), words.index());
                        weights.get_mut(&variable).unwrap()[index] += words.number();
                    }
                    assert!(
                        weights.values().all(|all| all.contains(&0)),
                        "toulbar2 needs a value without a weight"
                    );
                    Costs::Knapsack { capacity, weights: weights.into_iter().collect() }
                }
                (-1, "alldiff") => {
                    assert_eq!(words.indexes(2), [0, 0]);
                    Costs::AllDifferent
                }
                (-1, "gcc") => {
                    assert_eq!(words.indexes(1), [sizes[scope[0]]]);
                    let bound = |index| {
                        assert_eq!(words.indexes(2), [index, 0], "toulbar2 fails on lower bounds");
                        words.number() as usize
                    };
                    let most: Vec<_> = (0..sizes[scope[0]]).map(bound).collect();
                    assert_eq!(words.number(), 0);
                    Costs::Capacities(most)
                }
                (_, rows) if rows.starts_with('-') => shared[rows[1..].parse::<usize>().unwrap() - 1].clone(),
                (default, rows) => {
                    let rows = (0..rows.parse().unwrap())
                        .map(|_: usize| (words.indexes(scope.len()), words.number()));
                    Costs::Table { default, rows: Rc::new(rows.collect()) }
                }
            };
            if arity < 0 {
                shared.push(costs.clone());
            }
            functions.push((scope, costs));
        }
        assert_eq!(words.0.next(), None);
        // `extensions` pays each function as soon as its last variable has a value.
        functions.sort_by_key(|(scope, _)| scope.iter().max().copied());
        Self { sizes, ub, functions, tuple: RefCell::default() }
    }

    /// The cost of each allowed assignment that starts with `given`.
    pub fn extensions(&self, given: &[usize]) -> Vec<i128> {
        let mut found = Vec::new();
        self.extend(&mut given.to_vec(), 0, 0, &mut self.ub.clone(), &mut |total, _| found.push(total));
        found
    }

    /// The least cost of an allowed assignment that starts with `given`.
    pub fn cheapest_extension(&self, given: &[usize]) -> Option<i128> {
        let mut best = self.ub;
        self.extend(&mut given.to_vec(), 0, 0, &mut best, &mut |total, ub| *ub = total);
        (best < self.ub).then_some(best)
    }

    /// Calls `found` with the cost of each assignment below `ub`, which it may lower.
    fn extend(
        &self,
        indexes: &mut Vec<usize>,
        mut paid: usize,
        mut total: i128,
        ub: &mut i128,
        found: &mut impl FnMut(i128, &mut i128),
    ) {
        while let Some((scope, costs)) = self.functions.get(paid)
            && scope.iter().all(|&variable| variable < indexes.len())
            && total < *ub
        {
            total += self.cost(scope, costs, indexes);
            paid += 1;
        }
        if total >= *ub {
            return;
        }
        let Some(&size) = self.sizes.get(indexes.len()) else { return found(total, ub) };
        for index in 0..size {
            indexes.push(index);
            self.extend(indexes, paid, total, ub, found);
            indexes.pop();
        }
    }

    fn cost(&self, scope: &[usize], costs: &Costs, indexes: &[usize]) -> i128 {
        let tuple = &mut *self.tuple.borrow_mut();
        tuple.clear();
        for &variable in scope {
            tuple.push(indexes[variable]);
        }
        let holds = match costs {
            Costs::Table { default, rows } => return *rows.get(tuple).unwrap_or(default),
            Costs::Knapsack { capacity, weights } => {
                let mut sum = 0;
                for (variable, weights) in weights {
                    sum += weights[indexes[*variable]];
                }
                sum >= *capacity
            }
            Costs::AllDifferent => (1..tuple.len()).all(|at| !tuple[..at].contains(&tuple[at])),
            Costs::Capacities(most) => most
                .iter()
                .enumerate()
                .all(|(index, &most)| tuple.iter().filter(|&&it| it == index).count() <= most),
        };
        if holds { 0 } else { self.ub }
    }
}
