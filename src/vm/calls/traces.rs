//! Runs many calls of a library function at once, trace by trace.
//!
//! The calls that stand at one point wait in a queue, with a column for each number that they hold there. The longest queue
//! runs its trace next, and each exit appends its calls to another queue. So lanes stay full, however much the turns of a loop
//! differ between calls.
//!
//! A trace is compiled for the [`ranges`] that its columns are found to have, and again when they outgrow those.

use foldhash::HashMap;

use super::ranges;
use crate::awk::{Answer, Exit, Library, Point};
use crate::base::isa::Isa;
use crate::expr::FunctionId;
use crate::expr::math::Range;
use crate::vm::compile::compile_trace;
use crate::vm::run::{Input, Operand, Routine, Workspace, work};

/// Fewer calls than this are quicker one by one.
const MIN_CALLS: usize = 8;

/// Recursion that branches has more points than are worth compiling, and deep recursion more columns than are worth moving.
const MAX_QUEUES: usize = 256;
const MAX_COLUMNS: usize = 128;

/// Only the first so many queues keep their memory when their calls have gone.
const KEPT_QUEUES: usize = 8;

/// The work that a function's traces may lose to the interpreter before they stop, and what the interpreter must then do for
/// each unit that is risked on trying again.
const STARTING_CREDIT: i64 = 1 << 25;
const WORK_PER_CREDIT: u64 = 32;

/// After so much work on one batch, some call is probably running away. The interpreter finds out.
const MAX_WORK: u64 = 1 << 30;

/// The numbers of the first two queues.
const END: usize = 0;
const ENTRY: usize = 1;

/// The traces of one function, for one number of arguments.
pub(super) struct Traces {
    queues: Vec<Queue>,
    numbers: HashMap<Point, usize>,
    /// The work that the traces have saved, less their own.
    credit: i64,
}

struct Queue {
    point: Point,
    calls: Vec<u16>,
    /// Those that each call has taken so far.
    steps: Vec<u64>,
    columns: Vec<Vec<f64>>,
    compiled: Option<Compiled>,
}

struct Compiled {
    ranges: Vec<Range>,
    routine: Routine,
    /// Each has the number of its queue.
    exits: Vec<(usize, Exit<Operand>)>,
}

/// What the traces of all functions share.
pub(super) struct Runner<'a> {
    library: &'a Library,
    isa: Isa,
    workspace: Workspace,
    /// The part of a queue that is being run.
    calls: Vec<u16>,
    steps: Vec<u64>,
    /// The lanes that take one exit.
    lanes: Vec<u16>,
}

impl Traces {
    pub fn new(library: &Library, function: FunctionId, arguments: usize) -> Self {
        let mut traces = Self { queues: Vec::new(), numbers: HashMap::default(), credit: STARTING_CREDIT };
        for point in
            Point::entry(library, function, arguments).into_iter().flat_map(|entry| [Point::end(), entry])
        {
            traces.queue(&point);
        }
        traces
    }

    pub fn pay(&self, calls: usize) -> bool {
        calls >= MIN_CALLS && self.credit > 0 && self.queues.len() > ENTRY
    }

    /// Notes the steps of calls that the interpreter has run.
    pub fn bypassed(&mut self, steps: u64) {
        self.earn(steps.saturating_mul(work::STEP_ALONE) / WORK_PER_CREDIT, 0);
    }

    fn earn(&mut self, saved: u64, spent: u64) {
        self.credit =
            self.credit.saturating_add_unsigned(saved).saturating_sub_unsigned(spent).min(STARTING_CREDIT);
    }

    /// The number of the queue at `point`, unless there is no room for another.
    fn queue(&mut self, point: &Point) -> Option<usize> {
        if !self.numbers.contains_key(point)
            && self.queues.len() < MAX_QUEUES
            && point.columns() <= MAX_COLUMNS
        {
            self.numbers.insert(point.clone(), self.queues.len());
            let columns = vec![Vec::new(); point.columns()];
            self.queues.push(Queue {
                point: point.clone(),
                calls: Vec::new(),
                steps: Vec::new(),
                columns,
                compiled: None,
            });
        }
        self.numbers.get(point).copied()
    }

    fn longest_queue(&self) -> Option<usize> {
        let length = |&number: &usize| self.queues[number].calls.len();
        (ENTRY..self.queues.len()).max_by_key(length).filter(|longest| length(longest) >= MIN_CALLS)
    }
}

impl Queue {
    fn clear(&mut self) {
        self.calls.clear();
        self.steps.clear();
        self.columns.iter_mut().for_each(Vec::clear);
    }
}

impl<'a> Runner<'a> {
    pub fn new(library: &'a Library, isa: Isa) -> Self {
        let (workspace, calls, steps, lanes) = Default::default();
        Self { library, isa, workspace, calls, steps, lanes }
    }

    /// Runs the `calls`, which are lanes of the `arguments` in increasing order. Returns those that it gets to the end of.
    pub fn run<'t>(
        &mut self,
        traces: &'t mut Traces,
        arguments: &[Input<f64>],
        calls: &[u16],
    ) -> impl Iterator<Item = (usize, Answer)> + Clone + use<'t> {
        traces.queues.iter_mut().for_each(Queue::clear);
        let entry = &mut traces.queues[ENTRY];
        entry.calls.extend_from_slice(calls);
        entry.steps.resize(calls.len(), 0);
        for (column, argument) in entry.columns.iter_mut().zip(entry.point.argument_order(self.library)) {
            arguments[argument].append(calls, column);
        }

        let (limit, mut spent, mut progress) = (self.library.max_steps(), 0, 0);
        while let Some(queue) = traces.longest_queue()
            && progress <= limit.saturating_mul(calls.len() as u64)
            && spent < MAX_WORK.min(traces.credit.cast_unsigned() + progress * work::STEP_ALONE)
        {
            let (work, steps) = self.run_queue(traces, queue);
            (spent, progress) = (spent + work, progress + steps);
        }
        let saved = traces.queues[END].steps.iter().sum::<u64>() * work::STEP_ALONE;
        // Most functions that finish no call have something without arithmetic, and fail too quickly to lose credit by it.
        traces.earn(saved, spent + if saved == 0 { STARTING_CREDIT.cast_unsigned() / 16 } else { 0 });

        let Queue { calls, steps, columns, .. } = &traces.queues[END];
        let answers = columns[0].iter().zip(steps).map(|(&result, &steps)| Answer { result, steps });
        calls
            .iter()
            .map(|&call| usize::from(call))
            .zip(answers)
            .filter(move |(_, answer)| answer.steps <= limit)
    }

    /// Runs the last calls of a queue through its trace. Returns the work, and the steps that they have taken.
    fn run_queue(&mut self, traces: &mut Traces, number: usize) -> (u64, u64) {
        let queue = &mut traces.queues[number];
        let count = queue.calls.len().min(Routine::LANES);
        let (first, mut spent) = (queue.calls.len() - count, 0);
        let columns = queue.columns.iter().map(|column| &column[first..]);
        let compiled = match queue.compiled.take() {
            Some(old)
                if columns
                    .clone()
                    .zip(&old.ranges)
                    .all(|(values, range)| ranges::holds(*range, values, self.isa)) =>
            {
                old
            }
            old => {
                let mut ranges: Vec<_> = columns.map(ranges::around).collect();
                for (range, old) in ranges.iter_mut().zip(old.iter().flat_map(|old| &old.ranges)) {
                    *range = range.hull(*old);
                }
                let (routine, exits) = compile_trace(&queue.point, &ranges, self.library);
                spent += routine.compiling_work();
                let exits =
                    exits.into_iter().filter_map(|exit| Some((traces.queue(&exit.point)?, exit))).collect();
                Compiled { ranges, routine, exits }
            }
        };

        let queue = &mut traces.queues[number];
        let results = compiled.routine.run(self.isa, &queue.columns, count, &mut self.workspace);
        spent += compiled.routine.work(count) + work::MOVE * (count * (2 + queue.columns.len())) as u64;
        self.calls.splice(.., queue.calls.drain(first..));
        self.steps.splice(.., queue.steps.drain(first..));
        for column in &mut queue.columns {
            column.truncate(first);
            if number >= KEPT_QUEUES && first < MIN_CALLS {
                column.shrink_to_fit();
            }
        }
        let mut progress = 0;
        for (to, exit) in &compiled.exits {
            let (to, lanes) = (&mut traces.queues[*to], results.find(exit.mask, &mut self.lanes));
            Input::Column(&self.calls).append(lanes, &mut to.calls);
            for (column, &result) in to.columns.iter_mut().zip(&exit.columns) {
                results.doubles(result).append(lanes, column);
            }
            let (before, taken) = (&self.steps[..], results.integers(exit.steps));
            let taken = |&lane: &u16| u64::from(taken.at(lane.into()).cast_unsigned());
            to.steps.extend(lanes.iter().map(|lane| before[usize::from(*lane)] + taken(lane)));
            // One call's steps stand for those of the others, which is near enough for the credit.
            progress += lanes.first().map_or(0, taken) * lanes.len() as u64;
        }
        traces.queues[number].compiled = Some(compiled);
        (spent, progress)
    }
}
