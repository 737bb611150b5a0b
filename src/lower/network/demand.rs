//! What is wanted of a node, and which of its values therefore need telling apart.
//!
//! If a sum's only use is `soft(10, sum >= 7)`, its values fall into two *classes*: those below 7, and the others. An auxiliary
//! for a node has one value for each class, however many lines use the node.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::expr::math::{Binary, MAX_EXACT, Range};
use crate::flat::{Curve, Sources};
use crate::problem::{CircuitBuilder, Gate};

/// All the uses of one node.
#[derive(Clone)]
pub(super) struct Demand {
    /// The node's bounds, which are infinite if it has none.
    pub low: f64,
    pub high: f64,
    /// What is paid for it.
    pub costs: Vec<Curve>,
    /// What other nodes and items read of it.
    pub readings: Vec<Curve>,
    pub sources: Sources,
}

impl Default for Demand {
    fn default() -> Self {
        Self {
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
            costs: Vec::new(),
            readings: Vec::new(),
            sources: Sources::new(),
        }
    }
}

impl Demand {
    fn is_bounded(&self) -> bool {
        self.low.is_finite() || self.high.is_finite()
    }

    /// Adds the gates for all that is paid, if the node has this `value`.
    pub fn cost(&self, builder: &mut CircuitBuilder, value: u32) -> u32 {
        let mut costs: Vec<_> = self.costs.iter().map(|cost| cost.apply(builder, value)).collect();
        if self.is_bounded() || costs.is_empty() {
            let is_within = builder.is_within(value, self.low, self.high);
            costs.push(builder.hard(is_within));
        }
        builder.total(&costs)
    }

    /// A number m such that only the node's remainder by m counts, given that it lies in `range`.
    pub fn period(&self, range: Range) -> Option<f64> {
        let mut periods = self.costs.iter().chain(&self.readings).map(|curve| period(curve, range));
        let first = periods.next()??;
        (!self.is_bounded() && periods.all(|other| other == Some(first))).then_some(first)
    }
}

/// Finds m if `curve` sees its input only through `(a * input + b) % m`, where that dividend is whole and never negative.
fn period(curve: &Curve, input: Range) -> Option<f64> {
    let Curve::General(circuit) = curve else { return None };
    let (mut ranges, mut modulus, mut is_affine) = (Vec::new(), None, Vec::<bool>::new());
    circuit.range(&[input], &mut ranges);
    for (gate, range) in circuit.gates().iter().zip(&ranges) {
        let (of, number) = (|gate: u32| is_affine[gate as usize], |gate: u32| ranges[gate as usize].only());
        let is_whole_number = |gate| !of(gate) && number(gate).is_some_and(|number| number.fract() == 0.0);
        is_affine.push(match *gate {
            Gate::Input(_) => true,
            Gate::Binary(Binary::Add | Binary::Sub | Binary::Mul, a, b) if of(a) && is_whole_number(b) => {
                range.is_whole_within(MAX_EXACT).then_some(true)?
            }
            Gate::Binary(Binary::Rem, a, b)
                if of(a) && is_whole_number(b) && ranges[a as usize].low >= 0.0 =>
            {
                let divisor = number(b).filter(|divisor| (1.0..1e9).contains(divisor))?;
                (*modulus.get_or_insert(divisor) == divisor).then_some(false)?
            }
            Gate::Number(_) => false,
            Gate::Unary(_, a) | Gate::Gather(_, a) if !of(a) => false,
            Gate::Binary(_, a, b) if !of(a) && !of(b) => false,
            Gate::Select(test, a, b) if !of(test) && !of(a) && !of(b) => false,
            _ => return None,
        });
    }
    modulus.filter(|_| is_affine.last() == Some(&false))
}

/// Numbers the classes of a node's values as they are met.
pub(super) struct Classes<'a> {
    pub demand: &'a Demand,
    pub list: Vec<Class>,
    /// By the bits of the cost, and of each reading.
    known: HashMap<SmallVec<[u64; 2]>, u32>,
    scratch: (Vec<f64>, Vec<Range>),
}

#[derive(Clone, Copy)]
pub(super) struct Class {
    /// One of its values, which stands for them all.
    pub representative: f64,
    pub cost: f64,
}

/// Stands for a class where the values are forbidden, and have none.
pub(super) const DEAD: u32 = u32::MAX;

impl<'a> Classes<'a> {
    pub fn new(demand: &'a Demand) -> Self {
        Self { demand, list: Vec::new(), known: HashMap::default(), scratch: Default::default() }
    }

    pub fn of(&mut self, value: f64) -> u32 {
        self.of_range(Range::point(value)).expect("one value has one class")
    }

    /// The class of all the values in `range`, if it can tell that they have one.
    pub fn of_range(&mut self, range: Range) -> Option<u32> {
        let Demand { low, high, costs, readings, .. } = self.demand;
        if range.high < *low || *high < range.low {
            return Some(DEAD);
        }
        let mut total = (*low <= range.low && range.high <= *high).then_some(0.0);
        for curve in costs {
            let cost = match range.only() {
                Some(value) => Range::point(curve.value(value, &mut self.scratch.0)),
                None => curve.range(range, &mut self.scratch.1),
            };
            if cost.high < 0.0 {
                return Some(DEAD);
            }
            total = total.and_then(|total| Some(total + Range { fallible: false, ..cost }.only()?));
        }
        let mut key = SmallVec::from_elem(total?.to_bits(), 1);
        for reading in readings {
            key.push(reading.constant_on(range, &mut self.scratch)?.to_bits());
        }
        let class = Class { representative: range.low + 0.0, cost: total? };
        Some(*self.known.entry(key).or_insert_with(|| {
            self.list.push(class);
            self.list.len() as u32 - 1
        }))
    }

    /// What a class costs, with -1 for [`DEAD`].
    pub fn cost(&self, class: u32) -> f64 {
        self.list.get(class as usize).map_or(-1.0, |class| class.cost)
    }
}
