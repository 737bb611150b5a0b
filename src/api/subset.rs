//! A model's constraints, and the models that some of them make.

use super::{Model, Origin};
use crate::problem::Problem;

impl Model {
    /// The constraints, in order. Each copy of a repeated line is one, and so is a whole objective.
    pub fn constraints(&self) -> impl Iterator<Item = Origin<'_>> {
        let mut next = 0;
        let firsts = self
            .problem
            .constraints()
            .filter(move |&(number, _)| std::mem::replace(&mut next, number + 1) == number);
        firsts.map(|(_, function)| Origin::new(&self.problem, function.origin))
    }

    /// A model with the same variables, another upper bound, and only the [constraints](Self::constraints) whose number
    /// `is_kept`. Solving such models shows which constraints conflict.
    ///
    /// ```
    /// # use cp2wcsp::{Model, Options, Source};
    /// let model = Model::read([Source::new("m.cp", "m\nx 1..3\nhard(x != i) for i in 1..3\n")?], Options::default())?;
    /// let subset = model.subset(|number| number != 1, model.ub());
    /// assert_eq!(subset.constraints().last().unwrap().to_string(), "m.cp:3: hard(x != i) for i in 1..3 (i = 3)");
    /// assert!(!subset.explain(&subset.solution([("x", 2)])?)?.is_forbidden());
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    pub fn subset(&self, is_kept: impl Fn(usize) -> bool, ub: Option<u64>) -> Self {
        let kept = self.problem.constraints().enumerate().filter(|(_, (constraint, _))| is_kept(*constraint));
        let ub = ub.map(|ub| ub.min(i64::MAX as u64));
        let problem = Problem { ub, ..self.problem.with_only(kept.map(|(function, _)| function)) };
        self.with_problem(problem, self.options.clone())
    }
}
