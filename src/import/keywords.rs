//! Reads a keyword function, in wcsp or in cfn. One table of [`signatures`](signature) says what parameters each has, and so
//! how long it is, even where its meaning is left to the solver.

use super::sketch::Scale;
use super::words::{Syntax, Words};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp;
use crate::problem::keyword::{Keyword, Parameter, Passed, WeightedValue};
use crate::problem::{Direction, Problem, VariableId};

/// The kind of a parameter. wcsp writes a list after its length, and cfn in brackets.
#[derive(Clone, Copy)]
enum Kind {
    Word,
    Integer,
    Cost,
    /// A cost that may be negative. A solution pays one for each variable, and two more.
    Weight,
    Variable,
    List(&'static [Kind]),
    /// A list with an item for each variable of the scope, whose length is not written.
    Each(&'static [Kind]),
    /// A list that older files leave out. In wcsp, the line then ends.
    Optional(&'static [Kind]),
    /// The two lists of `ssame`, whose lengths both come first in wcsp.
    Halves,
    /// The rules of a grammar. wcsp has one list, in which each starts with its kind, and cfn has two.
    Rules,
}

type Signature = &'static [(&'static str, Kind)];

/// The parameters of a keyword, each with its tag in cfn. Some depend on the `metric` with which it starts.
fn signature(name: &str, metric: &str) -> Option<Signature> {
    use Kind::{Cost, Each, Halves, Integer, List, Optional, Rules, Variable, Weight, Word};
    const METRIC: (&str, Kind) = ("metric", Word);
    const COST: (&str, Kind) = ("cost", Cost);
    const VALUES: (&str, Kind) = ("values", List(&[Integer]));
    const BOUNDS: (&str, Kind) = ("bounds", List(&[Integer; 3]));
    const DELTAS: (&str, Kind) = ("deltacosts", Optional(&[Integer, Cost]));
    const NUMBER: (&str, Kind) = ("", Integer);
    Some(match name {
        ">=" | ">" | "<=" | "<" | "=" => &[NUMBER, NUMBER],
        "disj" => &[NUMBER, NUMBER, ("", Cost)],
        "sdisj" => &[NUMBER, NUMBER, NUMBER, NUMBER, ("", Cost), ("", Cost)],
        "alldiff" => &[("exceptedvalues", Optional(&[Integer])), DELTAS],
        "gcc" => &[BOUNDS, DELTAS],
        "clique" => &[("rhs", Integer), ("values", Each(&[List(&[Integer])]))],
        "knapsack" => &[("capacity", Integer), ("weights", Each(&[Integer]))],
        "knapsackv" => &[("capacity", Integer), ("weightedvalues", List(&[Variable, Integer, Integer]))],
        "salldiff" | "salldiffdp" | "salldiffkp" | "walldiff" | "walldifferent" | "wsame" => &[METRIC, COST],
        "sgcc" if metric == "wdec" => {
            &[METRIC, COST, ("bounds", List(&[Integer, Integer, Integer, Cost, Cost]))]
        }
        "sgcc" | "sgccdp" | "sgcckp" | "wgcc" | "wsamegcc" => &[METRIC, COST, BOUNDS],
        "ssame" => &[COST, ("", Halves)],
        "sregular" | "sregulardp" => &[
            METRIC,
            COST,
            ("nb_states", Integer),
            ("starts", List(&[Integer])),
            ("ends", List(&[Integer])),
            ("transitions", List(&[Integer; 3])),
        ],
        "sgrammar" | "sgrammardp" => {
            &[METRIC, COST, ("nb_symbols", Integer), ("nb_values", Integer), ("start", Integer), ("", Rules)]
        }
        "samong" | "samongdp" => &[METRIC, COST, ("min", Integer), ("max", Integer), VALUES],
        "max" | "smaxdp" => &[("defaultcost", Cost), ("tuples", List(&[Variable, Integer, Cost]))],
        "MST" | "smstdp" => &[],
        "wregular" => &[
            ("nb_states", Integer),
            ("starts", List(&[Integer, Weight])),
            ("ends", List(&[Integer, Weight])),
            ("transitions", List(&[Integer, Integer, Integer, Weight])),
        ],
        "wamong" => &[METRIC, COST, VALUES, ("min", Integer), ("max", Integer)],
        "wvaramong" => &[METRIC, COST, VALUES],
        "woverlap" | "wsum" => &[METRIC, COST, ("comparator", Word), ("to", Integer)],
        "wvarsum" => &[METRIC, COST, ("comparator", Word)],
        "wdiverse" | "whdiverse" | "wtdiverse" => &[("distance", Integer), ("values", Each(&[Integer]))],
        _ => return None,
    })
}

/// A keyword with its parameters in the order of wcsp.
pub(super) struct Written {
    name: Span,
    parameters: Vec<(Span, Value)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    /// What its text says.
    Word,
    Integer(i64),
    Cost,
    HardCost,
    Weight,
    Variable(VariableId),
}

/// Reads a variable, and gives its number in the file.
type ReadVariable<'r> = &'r dyn Fn(&mut Words) -> Result<usize, Finding>;

struct Reader<'r, 'a> {
    words: &'r mut Words<'a>,
    arity: usize,
    has_weights: bool,
    variable: ReadVariable<'r>,
    is_hard: &'r dyn Fn(&str) -> bool,
    parameters: Vec<(Span, Value)>,
}

impl Written {
    /// Reads the parameters of the keyword `name`. `is_hard` tells the costs that forbid.
    pub fn read(
        words: &mut Words,
        name: Span,
        arity: usize,
        variable: ReadVariable,
        is_hard: &dyn Fn(&str) -> bool,
    ) -> Result<Self, Finding> {
        let (text, mut ahead) = (words.text, words.clone());
        let metric = ahead.open().and_then(|()| ahead.tag("metric")).and_then(|()| ahead.word(""));
        let metric = metric.map_or("", |word| &text[word]);
        let signature = signature(&text[name], metric).filter(|_| arity > 1).ok_or_else(|| {
            let limit = if arity > 1 { "" } else { " on fewer than two variables" };
            Finding::new(name, format!("the keyword {} is not supported{limit}", quote(&text[name])))
        })?;
        words.open()?;
        let has_weights = metric == "weight";
        let mut reader = Reader { words, arity, has_weights, variable, is_hard, parameters: Vec::new() };
        signature.iter().try_for_each(|&(tag, kind)| reader.field(tag, kind))?;
        let Reader { words, parameters, .. } = reader;
        // Since 1.4, a `knapsackv` may have the state of a search. It must be that of one which has not begun.
        if words.syntax != Syntax::Plain && &text[name] == "knapsackv" && !words.clone().closes() {
            let has_state =
                ["deltacosts", "[", "]", "lb", "0", "assigneddeltas", "0"].iter().all(|it| words.take(it));
            if !has_state {
                return Err(Finding::new(
                    words.last,
                    "a `knapsackv` with the state of a search is not supported",
                ));
            }
        }
        words.close().map(|()| Self { name, parameters })
    }
}

impl Reader<'_, '_> {
    fn field(&mut self, tag: &str, kind: Kind) -> Result<(), Finding> {
        let is_plain = self.words.syntax == Syntax::Plain;
        if matches!(kind, Kind::Optional(_))
            && if is_plain { !self.words.line_goes_on() } else { self.words.clone().closes() }
        {
            self.parameters.extend((!is_plain).then_some((self.words.last, Value::Integer(0))));
            return Ok(());
        }
        if !tag.is_empty() {
            self.words.tag(tag)?;
        }
        self.one(kind)
    }

    fn push(&mut self, value: Value) -> usize {
        self.parameters.push((self.words.last, value));
        self.parameters.len() - 1
    }

    fn one(&mut self, kind: Kind) -> Result<(), Finding> {
        let (is_plain, words) = (self.words.syntax == Syntax::Plain, &mut *self.words);
        let value = match kind {
            Kind::Word => words.word("a parameter").map(|_| Value::Word)?,
            Kind::Integer => Value::Integer(words.integer("a whole number")?),
            Kind::Variable => Value::Variable(VariableId((self.variable)(words)? as u32)),
            Kind::Cost | Kind::Weight => match (words.word("a cost")?, kind) {
                (word, _) if is_plain && words.text[word].parse::<u64>().is_err() => {
                    return Err(words.unexpected("a cost"));
                }
                (_, Kind::Weight) => Value::Weight,
                (word, _) if (self.is_hard)(&words.text[word]) => Value::HardCost,
                _ => Value::Cost,
            },
            Kind::Each(item) => {
                let length = self.items(item, is_plain.then_some(self.arity), None)?;
                return if length == self.arity {
                    Ok(())
                } else {
                    Err(self.words.unexpected("an item for each variable"))
                };
            }
            Kind::List(item) | Kind::Optional(item) => {
                let (length, place) = (self.length()?, self.push(Value::Word));
                self.parameters[place].1 = Value::Integer(self.items(item, length, None)? as i64);
                return Ok(());
            }
            Kind::Halves => return self.halves(),
            Kind::Rules => return self.rules(),
        };
        self.push(value);
        Ok(())
    }

    /// The length of a list, where that is written.
    fn length(&mut self) -> Result<Option<usize>, Finding> {
        (self.words.syntax == Syntax::Plain).then(|| self.words.count("the length of a list")).transpose()
    }

    /// Reads so many items, or else those in brackets, and returns their number. A `lead` goes before each.
    fn items(&mut self, item: &[Kind], length: Option<usize>, lead: Option<i64>) -> Result<usize, Finding> {
        let mut count = 0;
        self.words.open()?;
        while length.map_or_else(|| !self.words.closes(), |length| count < length) {
            lead.map(|lead| self.push(Value::Integer(lead)));
            (item.len() > 1).then(|| self.words.open()).transpose()?;
            item.iter().try_for_each(|&kind| self.one(kind))?;
            (item.len() > 1).then(|| self.words.close()).transpose()?;
            count += 1;
        }
        Ok(count)
    }

    fn halves(&mut self) -> Result<(), Finding> {
        let lengths = [(self.length()?, self.push(Value::Word)), (self.length()?, self.push(Value::Word))];
        for (tag, (length, place)) in ["vars1", "vars2"].into_iter().zip(lengths) {
            self.words.tag(tag)?;
            self.parameters[place].1 = Value::Integer(self.items(&[Kind::Variable], length, None)? as i64);
        }
        Ok(())
    }

    fn rules(&mut self) -> Result<(), Finding> {
        use Kind::{Cost, Integer};
        const KINDS: [&[Kind]; 4] =
            [&[Integer; 2], &[Integer; 3], &[Integer, Integer, Cost], &[Integer, Integer, Integer, Cost]];
        let (length, place) = (self.length()?, self.push(Value::Word));
        let mut count = length.unwrap_or(0);
        for _ in 0..count {
            let kind = self.words.below(KINDS.len(), "the kind of a rule")?;
            self.items(KINDS[kind], Some(1), Some(kind as i64))?;
        }
        for (tag, kind) in ["terminals", "non_terminals"].into_iter().zip(2 * usize::from(self.has_weights)..)
        {
            if length.is_none() {
                self.words.tag(tag)?;
                count += self.items(KINDS[kind], None, Some(kind as i64))?;
            }
        }
        self.parameters[place].1 = Value::Integer(count as i64);
        Ok(())
    }
}

/// Returns the function, and what has been added to its costs so that none is negative.
pub(super) fn interpret(
    problem: &Problem,
    scale: Scale,
    scope: &[VariableId],
    Written { name, parameters }: &Written,
) -> Result<(Keyword, i128), Finding> {
    let (text, spelled) = (&*problem.text, &problem.text[*name]);
    let units = |at: Span| Ok::<_, Finding>(scale.units(&text[at], at, &mut false)?.map(i128::from));
    let mut least = 0;
    for &(at, value) in parameters {
        let refuse =
            |cause: &str| Err(Finding::new(at, format!("{cause} is not supported in {}", quote(spelled))));
        match value {
            Value::Cost if scale.direction == Some(Direction::Maximize) => {
                return refuse("when maximising, a cost");
            }
            Value::Cost if units(at)? < Some(0) => return refuse("a negative cost"),
            Value::Weight => least = units(at)?.map_or(least, |weight| weight.min(least)),
            Value::Variable(id) if !scope.contains(&id) => {
                return refuse("a variable from outside the scope");
            }
            _ => {}
        }
    }
    let word = |&(at, value): &(Span, Value)| match value {
        Value::Integer(number) if text[at].parse() != Ok(number) => {
            cp::KeywordWord::number(at, number as f64)
        }
        Value::HardCost => cp::KeywordWord::number(at, -1.0),
        Value::Variable(id) => cp::KeywordWord::variable(at, id),
        _ => cp::KeywordWord::written(at),
    };
    if let Some(known) =
        cp::known_keyword(problem, *name, scope, &parameters.iter().map(word).collect::<Vec<_>>())?
    {
        return Ok((known, 0));
    }
    let mut written = Vec::new();
    for &(at, value) in parameters {
        let number = match value {
            Value::Word | Value::HardCost => None,
            Value::Integer(number) => Some(number.into()),
            Value::Variable(id) => problem.variables[id].index.map(i128::from),
            Value::Cost | Value::Weight => units(at)?.map(|units| units - least),
        };
        written.push(match number {
            Some(number) => Parameter::Word(number.to_string().into()),
            None if value == Value::Word => Parameter::Word(text[at].into()),
            None => Parameter::HardCost,
        });
    }
    let is_cost =
        |parameter: &&(Span, Value)| matches!(parameter.1, Value::Cost | Value::HardCost | Value::Weight);
    let has_one_cost = parameters.first().is_some_and(|it| it.1 == Value::Word)
        && parameters.iter().filter(is_cost).count() == 1;
    let integers =
        parameters.iter().map(|it| if let Value::Integer(number) = it.1 { Some(number) } else { None });
    let meaning = integers.collect::<Option<Vec<_>>>().and_then(|numbers| match spelled {
        "clique" => clique(&numbers),
        "gcc" => capacities(&numbers, scope.iter().map(|&id| problem.variables.domain(id).size()).max()?),
        _ => None,
    });
    let passed = Passed { name: spelled.into(), parameters: written, meaning, has_one_cost };
    Ok((Keyword::Passed(Box::new(passed)), -least * (scope.len() as i128 + 2)))
}

/// At most so many variables take one of their listed values.
fn clique(parameters: &[i64]) -> Option<Keyword> {
    let ((&most, mut rest), mut weights) = (parameters.split_first()?, Vec::new());
    for position in 0.. {
        let Some((&length, after)) = rest.split_first() else { break };
        let (values, others) = after.split_at(length as usize);
        for index in values.iter().collect::<std::collections::BTreeSet<_>>() {
            weights.push(WeightedValue { position, index: (*index).try_into().ok()?, weight: -1 });
        }
        rest = others;
    }
    Some(Keyword::Linear { capacity: most.checked_neg()?, weights })
}

/// A `gcc` that has only an upper bound, for each of so many `values` in order.
fn capacities(parameters: &[i64], values: u32) -> Option<Keyword> {
    let (bounds, rest) = parameters[1..].as_chunks::<3>();
    let most = (0..)
        .zip(bounds)
        .map(|(index, bound)| u32::try_from(bound[2]).ok().filter(|_| bound[..2] == [index, 0]));
    let is_whole =
        parameters[0] == i64::from(values) && bounds.len() == values as usize && matches!(rest, [] | [0]);
    Some(Keyword::Capacities { most: most.collect::<Option<_>>().filter(|_| is_whole)? })
}
