//! Random models with subsets, sets of numbers and decimals are the same as those models written out.

use cp2wcsp::{Model, Options, Source};
use fastrand::Rng;

use crate::support::{cases, joined};

/// A set, with the label and the number of each member, and the decimal that the array `w_NAME` has for it.
struct Set {
    name: &'static str,
    /// Sets of one family may be compared.
    family: usize,
    members: Vec<(String, i64, f64)>,
}

/// A piece of a model as it is written with sets, and without.
type Both = [String; 2];

fn both(make: impl Fn(usize) -> String) -> Both {
    [make(0), make(1)]
}

fn random_sets(rng: &mut Rng) -> Vec<Set> {
    let spread = [1, 7, 100_000_007][rng.usize(..3)];
    let names: Vec<_> = (1..=5).map(|number| (format!("m{number}"), number)).collect();
    let numbers: Vec<_> = (-2..4).map(|it| ((it * spread).to_string(), it * spread)).collect();
    let mut set = |name, family, all: &[(String, i64)], is_whole: bool| {
        let mut chosen = all.to_vec();
        if !is_whole {
            rng.shuffle(&mut chosen);
            chosen.truncate(rng.usize(2..5));
        }
        let members =
            chosen.into_iter().map(|(label, number)| (label, number, f64::from(rng.i32(0..50)) / 10.0));
        Set { name, family, members: members.collect() }
    };
    let mut sets =
        vec![set("whole", 0, &names, true), set("part", 0, &names, false), set("other", 0, &names, false)];
    sets.extend([set("ids", 1, &numbers, false), set("more", 1, &numbers, false)]);
    rng.shuffle(&mut sets);
    sets
}

struct Generator<'a> {
    rng: &'a mut Rng,
    sets: &'a [Set],
}

impl<'a> Generator<'a> {
    fn set(&mut self, family: usize) -> &'a Set {
        self.rng.choice(self.sets.iter().filter(|set| set.family == family).collect::<Vec<_>>()).unwrap()
    }

    fn member(&mut self, family: usize, depth: u32) -> Both {
        let set = self.set(family);
        match self.rng.u8(..if depth == 0 { 2 } else { 4 }) {
            0 => both(|_| format!("x_{}", set.name)),
            1 => self.rng.choice(&set.members).map(|it| [it.0.clone(), it.1.to_string()]).unwrap(),
            kind => {
                let (test, a, b) = (
                    self.condition(depth - 1),
                    self.member(family, depth - 1),
                    self.member(family, depth - 1),
                );
                both(|at| {
                    if kind == 2 {
                        format!("({} ? {} : {})", test[at], a[at], b[at])
                    } else {
                        format!("max({}, {})", a[at], b[at])
                    }
                })
            }
        }
    }

    fn condition(&mut self, depth: u32) -> Both {
        let (family, operator) = (self.rng.usize(..2), ["==", "!=", "<", ">="][self.rng.usize(..4)]);
        let (a, b, set) = (self.member(family, depth), self.member(family, depth), self.set(family));
        match self.rng.u8(..if depth == 0 { 3 } else { 4 }) {
            0 => both(|at| format!("({} {operator} {})", a[at], b[at])),
            1 => both(|at| format!("alldiff({}, {}, x_{})", a[at], b[at], set.name)),
            2 => {
                let listed = joined(set.members.len(), ", ", |at| set.members[at].1.to_string());
                [format!("({} in {})", a[0], set.name), format!("({} in {{{listed}}})", a[1])]
            }
            _ => {
                let (a, b) = (self.number(depth - 1), self.number(depth - 1));
                both(|at| format!("({} {operator} {})", a[at], b[at]))
            }
        }
    }

    fn number(&mut self, depth: u32) -> Both {
        let family = self.rng.usize(..2);
        let Set { name, members, .. } = self.set(family);
        let each = |term: &dyn Fn(i64, f64) -> String| {
            format!("({})", joined(members.len(), " + ", |at| term(members[at].1, members[at].2)))
        };
        match self.rng.u8(..if depth == 0 { 3 } else { 6 }) {
            0 => [
                format!("w_{name}[x_{name}]"),
                each(&|number, weight| format!("{weight} * (x_{name} == {number})")),
            ],
            1 => [
                format!("sum(w_{name}[i] * (x_{name} > i + 1) for i in {name})"),
                each(&|number, weight| format!("{weight} * (x_{name} > {number} + 1)")),
            ],
            2 => self.member(family, 0).map(|member| format!("(({member}) % 9 / 10)")),
            3 => self.condition(depth - 1),
            _ => {
                let (a, b) = (self.number(depth - 1), self.number(depth - 1));
                let form = [
                    "(A + B)",
                    "(A - B)",
                    "(A * B)",
                    "min(A, B)",
                    "round(A - B)",
                    "mod(A, 0.7 + abs(B))",
                    "floor(A ^ 2)",
                ];
                let form = form[self.rng.usize(..form.len())];
                both(|at| form.replace('A', "\0").replace('B', &b[at]).replace('\0', &a[at]))
            }
        }
    }
}

fn convert(text: &str) -> Vec<u8> {
    let model = Model::read([Source::new("m.cp", text).unwrap()], Options::default());
    let mut wcsp = Vec::new();
    model.and_then(|model| model.convert(&mut wcsp)).unwrap_or_else(|error| panic!("{error}\n{text}"));
    wcsp
}

#[test]
fn a_model_with_sets_is_the_model_written_out() {
    for mut rng in (0..cases(300)).map(Rng::with_seed) {
        let sets = random_sets(&mut rng);
        let mut model = both(|_| "m\nprecision(4)\n".to_owned());
        for Set { name, members, .. } in &sets {
            let list = |item: &dyn Fn(usize) -> String, separator| joined(members.len(), separator, item);
            let (labels, weights) =
                (list(&|at| members[at].0.clone(), ", "), list(&|at| members[at].2.to_string(), " "));
            model[0] += &format!("{name} = {{{labels}}}\nw_{name}[{name}] = {weights}\nx_{name} {name}\n");
            model[1] += &format!("x_{name} {}\n", list(&|at| members[at].1.to_string(), " "));
        }
        // The first sum gives both formulas one scope.
        let scope = joined(sets.len(), " + ", |at| format!("x_{}", sets[at].name));
        let cost = Generator { rng: &mut rng, sets: &sets }.number(3);
        let [short, long] = both(|at| format!("{}0 * ({scope}) + abs({})\n", model[at], cost[at]));
        assert!(convert(&short) == convert(&long), "{short}\n{long}");
    }
}
