//! Finds the number that a member of a set stands for, and refuses members of sets that have nothing to do with each other.

use super::Names;
use super::resolve::Resolver;
use crate::base::Moment;
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::names::{suggestion, too_late};
use crate::cp::words::is_name;
use crate::expr::ExprId;
use crate::expr::syntax::ast::{self, ExprKind, Name};
use crate::problem::pattern::{LoopRange, Op, Repeat};
use crate::problem::{DatumValue, Doubt, Numbering, Set, SetId, Sets};

impl<'a> Names<'a> {
    #[inline]
    pub fn sets(self) -> &'a Sets {
        &self.outline.symbols.sets
    }

    fn sets_before(self, at: Span) -> impl Iterator<Item = &'a Set> {
        let is_earlier = move |set: &&Set| {
            self.outline.symbols.data.get(&*set.name).is_some_and(|it| it.defined_at < at.start)
        };
        self.sets().iter().map(|(_, set)| set).filter(is_earlier)
    }

    /// The number of the member that is `written`, and the largest set with it, unless unrelated ones have it. Gives `None`
    /// for a bare name that no set has, which may be a misspelt variable.
    fn member(
        self,
        written: &str,
        at: Span,
        expected: Option<SetId>,
        is_quoted: bool,
    ) -> Result<Option<(i64, Option<SetId>)>, ConstraintError> {
        let sets = self.sets();
        let family = expected.into_iter().chain(expected.iter().flat_map(|&id| sets[id].roots()).copied());
        if let Some((number, id)) = family.filter_map(|id| Some((sets[id].number(written)?, id))).next() {
            return Ok(Some((number, Some(id))));
        }
        let found: Vec<_> = sets.with_member(written, at.start).collect();
        // A time or a date needs no set, unless one has it as a name.
        let moment = Moment::parse(written, None).filter(|_| found.iter().all(|it| sets[it.0].is_numeric()));
        if let Some(moment) = moment.filter(|_| expected.is_none_or(|set| sets[set].is_numeric())) {
            let kind = expected.and_then(|set| sets[set].kind).unwrap_or(moment.kind);
            let number = kind.number(written).ok_or_else(|| Set::of_kind(kind).not_a_member(written, at))?;
            return Ok(Some((number, sets.of_kind(kind))));
        }
        let is_broken = |set: &Set| matches!(self.outline.symbols.data[&*set.name].value, DatumValue::Broken);
        let finding = match (&found[..], expected) {
            ([], _) if self.sets_before(at).any(is_broken) => return Err(ConstraintError::Consequence),
            ([], _) if !is_quoted => return Ok(None),
            (_, Some(set)) => sets[set].not_a_member(written, at),
            ([], None) if let Some(kind) = Moment::kind_of(written) => {
                Set::of_kind(kind).not_a_member(written, at)
            }
            ([], None) if sets.iter().next().is_none() => Finding::new(
                at,
                format!("{} is a string, and formulas have only numbers", quote(&self.text[at])),
            )
            .help("remove the quotes, or make it a member of a set, as in `day = {Mon, Tue}`"),
            ([], None) => {
                let members = self.sets_before(at).flat_map(|set| &set.members).map(String::as_str);
                let help = nearest(written, members)
                    .map_or("list it in one, above this line".to_owned(), suggestion);
                Finding::new(at, format!("{} is a member of no set", quote(written))).help(help)
            }
            (&[(first, number), ref others @ ..], None) => {
                let Some(&(second, other)) = others.iter().find(|other| other.1 != number) else {
                    let are_related = others.iter().all(|other| sets.common(first, other.0).is_some());
                    return Ok(Some((number, are_related.then(|| sets.largest(first)))));
                };
                let [first, second] = [first, second].map(|id| quote(&sets[sets.largest(id)].name));
                let cause = format!(
                    "{} is number {number} of {first}, but number {other} of {second}",
                    quote(written)
                );
                Finding::new(at, cause).help("write the number that is meant, or rename one of the two")
            }
        };
        Err(finding.into())
    }

    /// The set that has the members of `a`, and those of `b` that stand `at` this place.
    pub fn common_set(self, a: SetId, b: SetId, at: Span) -> Result<SetId, Finding> {
        let sets = self.sets();
        sets.common(a, b).ok_or_else(|| match (sets[a].kind, sets[b].kind) {
            (Some(first), Some(second)) => Finding::new(
                at,
                format!("this is a {second}, but stands beside a {first}"),
            )
            .help(
                "a datetime is 1440 times a date, plus a time; to use their numbers, write `+` before each",
            ),
            _ => {
                let [first, second] = [a, b].map(|id| quote(&sets[id].name));
                let union = self.union(a, b);
                Finding::new(at, format!("this is a member of {second}, which is unrelated to {first}")).help(
                    format!("to match them by name, {union}; to use their numbers, write `+` before each"),
                )
            }
        })
    }

    /// The cure for two sets that should have one numbering.
    fn union(self, a: SetId, b: SetId) -> String {
        let [a, b] = [a, b].map(|id| &self.sets()[self.sets().largest(id)].name);
        format!("add a line such as `both = {a} + {b}`, which gives each member one number")
    }

    /// Fails if the members of `set`, which are used as plain numbers `at` this place, could as well have other ones.
    pub(super) fn check_numbers(self, set: Option<SetId>, at: Span) -> Result<(), Finding> {
        let Some((id, set)) = set.map(|id| (id, &self.sets()[id])) else { return Ok(()) };
        let Numbering::Positions { roots, doubt: Some(doubt) } = &set.numbering else { return Ok(()) };
        let (name, root) = (quote(&set.name), quote(&self.sets()[roots[0]].name));
        let (cause, help) = match *doubt {
            Doubt::Rival(rival) => (
                format!("{root} and {} give them different ones", quote(&self.sets()[rival].name)),
                self.union(id, rival),
            ),
            Doubt::Labels => (
                format!("{root}, which has names too, gives them others than their own"),
                format!(
                    "write a member in quotes, as in `\"{}\"`; to compute with them, keep their values as data",
                    set.members[0]
                ),
            ),
        };
        Err(Finding::new(at, format!("this uses the numbers of the members of {name}, but {cause}"))
            .help(help))
    }

    /// Fails unless a member of `given`, or else a plain number, may be the subscript `at` this place, where `array` has the
    /// `expected` set.
    pub(super) fn check_subscript(
        self,
        array: Name,
        at: Span,
        given: Option<SetId>,
        expected: Option<SetId>,
    ) -> Result<(), Finding> {
        let (sets, name) = (self.sets(), array.text);
        let is_from_zero = || self.outline.symbols.data.get(name).is_some_and(|datum| datum.defined_at == 0);
        match (given, expected) {
            (Some(given), Some(expected)) if sets.common(given, expected).is_none() => {
                let [own, other] = [expected, given].map(|id| quote(&sets[id].name));
                let cause = format!(
                    "this subscript of {} runs over {own}, but is given a member of {other}",
                    quote(name)
                );
                let overlap =
                    sets[given].members.iter().any(|member| sets[expected].position(member).is_some());
                Err(Finding::new(at, cause).help(if overlap {
                    self.union(expected, given)
                } else {
                    "check the order of the subscripts".to_owned()
                }))
            }
            (Some(given), None) if sets[given].numbering != Numbering::Labels && is_from_zero() => {
                let given = &sets[given].name;
                Err(Finding::new(
                    at,
                    format!("{} is numbered from 1, but the data for {} from 0", quote(given), quote(name)),
                )
                .help(format!("give its subscripts on a line above, as in `{name}[{given}] =`")))
            }
            (Some(_), Some(_)) => Ok(()),
            _ => self.check_numbers(given.or(expected), at),
        }
    }

    /// The error for what stands `at` the place of a set.
    pub fn not_a_set(self, at: Span) -> Finding {
        let written = &self.text[at];
        let datum = self.outline.symbols.data.get(written);
        let is_free = is_name(written) && datum.is_none() && self.variables.named(written).is_none();
        let help = match (datum, nearest(written, self.sets_before(at).map(|set| &*set.name))) {
            (Some(late), _) if late.defined_at >= at.start => too_late(self.text, late.defined_at, at),
            (_, Some(other)) if is_free => format!("did you mean `{other}`?"),
            _ if is_free => format!("define it above this line, as in `{written} = {{first, second}}`"),
            _ => "`in` takes a set, a list or a range, as in `for i in 1..n`; `len` takes only a set"
                .to_owned(),
        };
        Finding::new(at, format!("{} is not a set", quote(written))).help(help)
    }
}

impl Resolver<'_> {
    /// The name in `expr`, if that may be a member of a set, and whether it is in quotes.
    pub fn written_member<'e>(&self, expr: &ast::Expr<'e>) -> Option<(&'e str, bool)> {
        match expr.kind {
            ExprKind::String(written) => Some((written, true)),
            ExprKind::Read(&ast::Place { name, subscripts: [] })
                if !self.names.sets().is_empty() && self.meaning(name).is_none() =>
            {
                Some((name.text, false))
            }
            _ => None,
        }
    }

    /// Resolves `expr` if it is a member of a set. It may be `expected` to be of a certain one.
    pub fn member(&mut self, expr: &ast::Expr, expected: Option<SetId>) -> Result<Option<ExprId>, Finding> {
        let Some((written, is_quoted)) = self.written_member(expr) else { return Ok(None) };
        let (number, set) = match self.names.member(written, expr.span, expected, is_quoted) {
            Ok(None) => return Ok(None),
            Ok(Some(found)) => found,
            Err(ConstraintError::Finding(finding)) => return Err(finding),
            Err(consequence) => self.unresolved.note(Err(consequence)).unwrap_or((1, None)),
        };
        let node = self.number(number as f64, expr.span);
        self.pattern.has_computed_leaf = true;
        self.pattern.assign_set(node, set);
        Ok(Some(node))
    }

    /// Resolves `exprs` that are compared with each other, or of which one is chosen. A member among them is looked for in
    /// the set of the others, or else in the one that is `expected`. Returns the set that all of them have, too.
    pub fn alike(
        &mut self,
        exprs: &[&ast::Expr],
        mut expected: Option<SetId>,
        resolve: fn(&mut Self, &ast::Expr, Option<SetId>) -> Result<ExprId, Finding>,
    ) -> Result<(Vec<ExprId>, Option<SetId>), Finding> {
        let mut order: Vec<_> = (0..exprs.len()).collect();
        if !self.names.sets().is_empty() {
            order.sort_by_cached_key(|&at| self.written_member(exprs[at]).is_some());
        }
        let (mut nodes, mut common) = (vec![ExprId(0); exprs.len()], None);
        for at in order {
            nodes[at] = resolve(self, exprs[at], expected)?;
            common = self.joined(common, nodes[at])?;
            expected = common.or(expected);
        }
        let plain = nodes.iter().find(|&&node| self.pattern[node].facts.set.is_none());
        if let Some(&plain) = plain {
            self.names.check_numbers(common, self.pattern[plain].span)?;
            self.refuse_position(common, plain)?;
        }
        let set = common.filter(|_| plain.is_none());
        Ok((nodes, set))
    }

    /// Fails if the `plain` number beside a member of `set` is so small that it must mean a day's position.
    fn refuse_position(&self, set: Option<SetId>, plain: ExprId) -> Result<(), Finding> {
        let dates = set
            .map(|id| &self.names.sets()[id])
            .filter(|it| it.numbering == Numbering::Labels && it.kind.is_some());
        match (dates, &self.pattern[plain].op) {
            (Some(set), &Op::Number(number))
                if (1.0..=set.members.len() as f64).contains(&number) && number < set.numbers.low as f64 =>
            {
                let (name, member) = (quote(&set.name), &set.members[number as usize - 1]);
                Err(Finding::new(
                    self.pattern[plain].span,
                    format!("the members of {name} are times or dates, and not their positions"),
                )
                .help(format!("write one in quotes, as in `\"{member}\"`")))
            }
            _ => Ok(()),
        }
    }

    /// The set that has the members of `set` and the values of `node`. Fails if those are members of an unrelated one.
    pub fn joined(&self, set: Option<SetId>, node: ExprId) -> Result<Option<SetId>, Finding> {
        let own = self.pattern[node].facts.set;
        let (Some(a), Some(b)) = (set, own) else { return Ok(set.or(own)) };
        self.names.common_set(a, b, self.pattern[node].span).map(Some)
    }

    /// Makes the `arguments` of `circuit` name their places by position, if they are members of `set` with other numbers.
    pub fn as_places(&mut self, arguments: &mut [ExprId], set: SetId, at: Span) -> Result<(), Finding> {
        let Some(&positions) = self.names.outline.symbols.positions.get(&set) else { return Ok(()) };
        let runs_over_it = |repeat: &Repeat| matches!(repeat.loops[..], [ref only] if matches!(only.range, LoopRange::Set(it) if it == set));
        let places = &self.names.sets()[set];
        if !places.numbers.iter().is_sorted()
            && !matches!(arguments, [only] if self.pattern[*only].repeat().is_some_and(runs_over_it))
        {
            let cause = format!(
                "the numbers of {} are out of order, so it is not clear which place each argument leaves",
                quote(&places.name)
            );
            return Err(
                Finding::new(at, cause).help(format!("write the arguments as `next[{}]`", places.name))
            );
        }
        for argument in arguments {
            *argument = self.map_items(*argument, &|this, item| {
                this.push(Op::Lookup(positions), &[item], this.pattern[item].span)
            });
        }
        Ok(())
    }
}
