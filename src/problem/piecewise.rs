//! A long list of whole numbers, held as the few arithmetic progressions that it is made of.
//!
//! `x + 5` on a range is one progression, and `y == 7` is three, whatever the width of the range.

use crate::expr::math::{Arithmetic, Binary, MAX_EXACT, Range, Table, Unary};

/// `count` numbers at the indexes from `start` on: `first`, `first + step` and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Run {
    pub start: i64,
    pub count: i64,
    pub first: i64,
    pub step: i64,
}

/// Each run is as long as the earlier ones let it be, so equal lists have equal runs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Piecewise(Vec<Run>);

impl Run {
    pub fn at(self, index: i64) -> i64 {
        self.first + (index - self.start) * self.step
    }

    /// The index after its last.
    pub fn end(self) -> i64 {
        self.start + self.count
    }

    pub fn last(self) -> i64 {
        self.at(self.end() - 1)
    }

    /// The first and the last index whose number lies from `low` to `high`.
    pub fn indexes_within(self, low: i64, high: i64) -> Option<(i64, i64)> {
        let (low, high) = (low.max(self.first.min(self.last())), high.min(self.first.max(self.last())));
        if low > high {
            return None;
        }
        if self.step == 0 {
            return Some((self.start, self.end() - 1));
        }
        let (near, far) = if self.step > 0 { (low, high) } else { (high, low) };
        let stride = self.step.unsigned_abs();
        let (from, to) = (near.abs_diff(self.first).div_ceil(stride), far.abs_diff(self.first) / stride);
        (from <= to).then_some((self.start + from as i64, self.start + to as i64))
    }
}

impl Piecewise {
    pub fn progression(count: i64, first: i64, step: i64) -> Self {
        let mut list = Self::default();
        list.push(count, first, step);
        list
    }

    pub fn runs(&self) -> &[Run] {
        &self.0
    }

    pub fn len(&self) -> i64 {
        self.0.last().map_or(0, |run| run.end())
    }

    pub fn at(&self, index: i64) -> i64 {
        self.run_at(index).at(index)
    }

    fn run_at(&self, index: i64) -> Run {
        self.0[self.0.partition_point(|run| run.end() <= index)]
    }

    pub fn range(&self) -> Range {
        let ends: Vec<_> = self.0.iter().flat_map(|run| [run.first as f64, run.last() as f64]).collect();
        Range::spanning(&ends)
    }

    /// Appends a progression.
    pub fn push(&mut self, mut count: i64, mut first: i64, step: i64) {
        while count > 0 {
            match self.0.last_mut() {
                Some(last) if last.count == 1 => (last.step, last.count) = (first - last.first, 2),
                Some(last) if first == last.at(last.end()) && step == last.step => {
                    return last.count += count;
                }
                Some(last) if first == last.at(last.end()) => last.count += 1,
                _ => {
                    let (start, step) = (self.len(), if count == 1 { 0 } else { step });
                    return self.0.push(Run { start, count, first, step });
                }
            }
            (count, first) = (count - 1, first + step);
        }
    }

    /// Applies `function` at each index of the `inputs`, which have one length. A stretch on which the result is not seen to
    /// be a progression is halved. Gives `None` if a result is not whole, or `function` would run more than `tries` times.
    pub fn combine(
        inputs: &[&Self],
        tries: usize,
        mut function: impl FnMut(&mut Stretch, &[Line]) -> Line,
    ) -> Option<Self> {
        let (mut result, mut ends, mut lines) = (Self::default(), vec![inputs[0].len()], Vec::new());
        for _ in 0..tries {
            let (start, Some(&wanted)) = (result.len(), ends.last()) else { return Some(result) };
            let end = inputs.iter().map(|input| input.run_at(start).end()).fold(wanted, i64::min);
            let mut stretch = Stretch { count: end - start };
            lines.clear();
            for run in inputs.iter().map(|input| input.run_at(start)) {
                lines.push(stretch.line(run.at(start) as f64, run.step as f64));
            }
            match function(&mut stretch, &lines) {
                Line::Straight { first, step } if Range::point(first).is_whole_within(MAX_EXACT) => {
                    result.push(stretch.count, first as i64, step as i64);
                    ends.pop_if(|wanted| *wanted == end);
                }
                Line::Unknown if stretch.count > 1 => ends.push(start + stretch.count / 2),
                _ => return None,
            }
        }
        None
    }
}

/// Computes on `count` consecutive indexes at once.
pub(crate) struct Stretch {
    count: i64,
}

/// The values of an expression on a [`Stretch`].
#[derive(Clone, Copy)]
pub(crate) enum Line {
    /// Unless the step is 0, all the values are whole and exact.
    Straight {
        first: f64,
        step: f64,
    },
    Unknown,
}

impl Line {
    fn constant(self) -> Option<f64> {
        if let Self::Straight { first, step: 0.0 } = self { Some(first) } else { None }
    }
}

impl Stretch {
    fn line(&self, first: f64, step: f64) -> Line {
        if self.count == 1 {
            return Line::Straight { first, step: 0.0 };
        }
        let last = first + step * (self.count - 1) as f64;
        let is_exact =
            [first, step, last].iter().all(|&it| Range::point(it).is_whole_within(MAX_EXACT / 4.0));
        if is_exact { Line::Straight { first, step } } else { Line::Unknown }
    }

    fn range(&self, line: Line) -> Option<Range> {
        let Line::Straight { first, step } = line else { return None };
        Some(Range::point(first).hull(Range::point(first + step * (self.count - 1) as f64)))
    }
}

impl Arithmetic for Stretch {
    type Value = Line;

    fn number(&mut self, value: f64) -> Line {
        Line::Straight { first: value, step: 0.0 }
    }

    fn unary(&mut self, operation: Unary, a: Line) -> Line {
        let Some(range) = self.range(a) else { return Line::Unknown };
        match operation {
            _ if let Some(a) = a.constant() => self.number(operation.apply(a)),
            Unary::Trunc | Unary::Round | Unary::Floor | Unary::Key | Unary::NanToZero => a,
            Unary::Abs | Unary::ToCost if range.low >= 0.0 => a,
            Unary::ToCost if range.high < 0.0 => self.number(-1.0),
            Unary::Abs if range.high <= 0.0 => self.with_number(Binary::Mul, a, -1.0),
            Unary::Neg => self.with_number(Binary::Mul, a, -1.0),
            _ => Line::Unknown,
        }
    }

    fn binary(&mut self, operation: Binary, a: Line, b: Line) -> Line {
        let (Line::Straight { first: x, step: dx }, Line::Straight { first: y, step: dy }) = (a, b) else {
            return Line::Unknown;
        };
        let are_whole = x.fract() == 0.0 && y.fract() == 0.0;
        match operation {
            // These two tell 0 from -0, and a line that has been multiplied by 0 does not.
            Binary::Atan2 | Binary::Pow if self.count > 1 && (x == 0.0 || y == 0.0) => Line::Unknown,
            _ if dx == 0.0 && dy == 0.0 => self.number(operation.apply(x, y)),
            Binary::Add | Binary::Sub if are_whole => {
                self.line(operation.apply(x, y), operation.apply(dx, dy))
            }
            Binary::Mul if are_whole && (dx == 0.0 || dy == 0.0) => self.line(x * y, x * dy + y * dx),
            _ if operation.is_comparison() || matches!(operation, Binary::Min | Binary::Max) => {
                let steps = (self.count - 1) as f64;
                let order = x.partial_cmp(&y);
                // Two lines that are in one order at both ends are in that order throughout.
                if order.is_none() || order != (x + dx * steps).partial_cmp(&(y + dy * steps)) {
                    Line::Unknown
                } else if operation.is_comparison() {
                    self.number(operation.apply(x, y))
                } else if operation.apply(x, y) == x {
                    a
                } else {
                    b
                }
            }
            _ => Line::Unknown,
        }
    }

    fn select(&mut self, test: Line, then: Line, otherwise: Line) -> Line {
        test.constant().map_or(Line::Unknown, |test| if test != 0.0 { then } else { otherwise })
    }

    fn gather(&mut self, table: &Table, position: Line) -> Line {
        position.constant().map_or(Line::Unknown, |position| self.number(table.at(position)))
    }
}
