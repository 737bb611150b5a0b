//! The lines of toulbar2's log that say something of solutions.

/// Each number is given as the text that starts with it, since it may have decimals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LogLine<'a> {
    /// A solution's cost. With `-s`, its values follow on a later line.
    NewSolution(&'a str),
    /// With `-a`, a solution is one line, such as `2 solution(0):  2 0 3 1`.
    Listed {
        cost: &'a str,
        values: &'a str,
    },
    /// The lower bound before the search, and during it.
    InitialBounds(&'a str),
    Gap(&'a str),
    /// The cost with which a complete search ends.
    Optimum(&'a str),
    /// The cost with which any other ends.
    BestSoFar(&'a str),
    /// The number of solutions. It is empty if the search has not counted them all.
    Count(&'a str),
    /// A complete search has found nothing.
    NoSolution,
    /// Any other has found nothing.
    NoneSoFar,
    TimeLimit,
}

impl<'a> LogLine<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let after = |start: &str| line.strip_prefix(start);
        let listed = || {
            let (number, rest) = line.split_once(" solution(")?;
            let (cost, values) = rest.split_once("):")?;
            number.parse::<u64>().is_ok().then_some(Self::Listed { cost, values })
        };
        let count = |rest: &'a str| Self::Count(rest.split_once(": =").map_or("", |(_, count)| count));
        after("New solution:")
            .map(Self::NewSolution)
            .or_else(listed)
            .or_else(|| after("Initial lower and upper bounds: [").map(Self::InitialBounds))
            .or_else(|| after("Optimality gap: [").map(Self::Gap))
            .or_else(|| after("Optimum:").map(Self::Optimum))
            .or_else(|| line.split_once("rimal bound:").map(|(_, cost)| Self::BestSoFar(cost)))
            .or_else(|| after("Number of solutions").map(count))
            .or_else(|| after("No solution found in ").map(|_| Self::NoneSoFar))
            .or_else(|| after("No solution").map(|_| Self::NoSolution))
            .or_else(|| after("Time limit expired").map(|_| Self::TimeLimit))
    }
}
