//! Reads and checks `NAME NAME... -1 KEYWORD ...`.

use super::parameters::Parameters;
use super::{Automaton, Keyword, Metric, Relation};
use crate::diagnostic::{Problem, quote};
use crate::model::variables::first_repeat;
use crate::model::words::words;
use crate::model::{Domain, Flaw, VariableId, Variables};
use crate::source::{Span, Text};

/// Returns the scope and the function.
pub(crate) fn read(
    text: &Text,
    variables: &Variables,
    line: Span,
) -> Result<(Vec<VariableId>, Keyword), Flaw> {
    let all: Vec<_> = words(text, line).collect();
    let (names, rest) = all.split_at(all.iter().take_while(|&&word| &text[word] != "-1").count());
    let keyword = rest[1];
    let scope = Scope { text, variables, names, ids: variables.resolve_all(text, names.iter().copied())? };
    let domain = scope.common_domain()?;
    let taking = |usage| Parameters { text, keyword, usage, rest: rest[2..].iter(), last: keyword };

    let mut p;
    let function = match &text[keyword] {
        symbol
            if let Some(relation) =
                Relation::ALL.into_iter().find(|relation| relation.symbol() == symbol) =>
        {
            scope.check_arithmetic(keyword, domain)?;
            p = taking("cst delta");
            Keyword::Compare { relation, constant: p.integer()?, delta: p.natural()? }
        }
        "disj" => {
            scope.check_arithmetic(keyword, domain)?;
            p = taking("cstx csty cost");
            Keyword::Disjunction { gaps: [p.integer()?, p.integer()?], cost: p.cost()? }
        }
        "sdisj" => {
            scope.check_arithmetic(keyword, domain)?;
            p = taking("cstx csty xinf yinf costx costy");
            let gaps = [p.integer()?, p.integer()?];
            // A limit may lie beyond the domain, and is then never reached.
            let limits = [p.integer()?, p.integer()?].map(|limit| limit.saturating_sub(domain.value(0)));
            Keyword::SpecialDisjunction { gaps, limits, costs: [p.cost()?, p.cost()?] }
        }
        "salldiff" => {
            p = taking("var|dec|decbi cost");
            Keyword::AllDifferent {
                metric: p.metric(&[Metric::Var, Metric::Dec, Metric::DecBi])?,
                cost: p.cost()?,
            }
        }
        "sgcc" => {
            p = taking("var|dec cost k, then k times: value low high");
            let (metric, cost) = (p.metric(&[Metric::Var, Metric::Dec])?, p.cost()?);
            Keyword::Cardinality {
                metric,
                cost,
                bounds: p.list(|p| Ok([p.index_in(domain)?, p.natural()?, p.natural()?]))?,
            }
        }
        "ssame" => {
            p = taking("cost k k, then two lists of k variables of the scope");
            Keyword::Same { cost: p.cost()?, lists: scope.two_lists(&mut p)? }
        }
        "sregular" => {
            p = taking(
                "var|edit cost states, i and i initial states, f and f final states, t and t times: from value to",
            );
            let (metric, cost) = (p.metric(&[Metric::Var, Metric::Edit])?, p.cost()?);
            Keyword::Regular { metric, cost, automaton: Box::new(automaton(&mut p, domain)?) }
        }
        _ => {
            return Ok((
                scope.ids,
                Keyword::Other { name: keyword, parameters: Span::new(keyword.end, line.end) },
            ));
        }
    };
    p.end()?;
    Ok((scope.ids, function))
}

fn automaton(p: &mut Parameters, domain: &Domain) -> Result<Automaton, Problem> {
    let states = p.natural()?;
    Ok(Automaton {
        states,
        initial: p.list(|p| p.state(states))?,
        accepting: p.list(|p| p.state(states))?,
        transitions: p.list(|p| Ok([p.state(states)?, p.index_in(domain)?, p.state(states)?]))?,
    })
}

struct Scope<'a> {
    text: &'a Text,
    variables: &'a Variables,
    names: &'a [Span],
    ids: Vec<VariableId>,
}

impl<'a> Scope<'a> {
    fn refuse(&self, position: usize, cause: &str, help: &str) -> Problem {
        let name = self.names[position];
        Problem::new(name, format!("{} {cause}", quote(&self.text[name]))).help(help)
    }

    /// The solver sees only indexes, so each must stand for one value. Returns the largest domain.
    fn common_domain(&self) -> Result<&'a Domain, Problem> {
        const SAME_DOMAIN: &str =
            "give all the variables the same domain, and restrict them with unary constraints";
        if let Some(position) = first_repeat(&self.ids) {
            return Err(self.refuse(
                position,
                "is in the scope of this keyword function twice",
                "name each variable once",
            ));
        }
        let mut largest = self.variables.domain(self.ids[0]);
        for (position, &id) in self.ids.iter().enumerate() {
            let domain = self.variables.domain(id);
            if domain.size() == 1 {
                return Err(self.refuse(
                    position,
                    "is a constant, which a keyword function cannot take",
                    SAME_DOMAIN,
                ));
            }
            if !std::ptr::eq(domain, largest)
                && domain.values().iter().zip(largest.values().iter()).any(|(a, b)| a != b)
            {
                return Err(self.refuse(
                    position,
                    "has another domain than the variables before it",
                    SAME_DOMAIN,
                ));
            }
            if domain.size() > largest.size() {
                largest = domain;
            }
        }
        Ok(largest)
    }

    /// The solver computes with indexes, which must then differ as the values do.
    fn check_arithmetic(&self, keyword: Span, domain: &Domain) -> Result<(), Problem> {
        let symbol = &self.text[keyword];
        if self.ids.len() != 2 {
            return Err(Problem::new(
                keyword,
                format!("`{symbol}` takes two variables, but is given {}", self.ids.len()),
            ));
        }
        if domain.values().windows(2).any(|pair| pair[1] - pair[0] != 1.0) {
            return Err(Problem::new(
                keyword,
                format!("`{symbol}` needs domains of consecutive increasing values"),
            )
            .help("write the constraint as a formula instead"));
        }
        Ok(())
    }

    fn two_lists(&self, p: &mut Parameters) -> Result<[Vec<u32>; 2], Flaw> {
        let length = p.natural()?;
        if p.natural()? != length {
            return Err(p.problem(p.last, "the two lists must have the same length".to_owned()).into());
        }
        let in_scope: foldhash::HashSet<_> = self.ids.iter().collect();
        let mut member = |_| {
            let name = p.word()?;
            let id = self.variables.resolve(self.text, name)?;
            let index = self.variables[id].index.filter(|_| in_scope.contains(&id));
            index.ok_or_else(|| {
                Flaw::from(p.problem(name, format!("{} is not in the scope", quote(&self.text[name]))))
            })
        };
        Ok([
            (0..length).map(&mut member).collect::<Result<_, _>>()?,
            (0..length).map(&mut member).collect::<Result<_, _>>()?,
        ])
    }
}
