//! Tables that cannot be enumerated. The expected rows are worked out in another way.

use crate::support::{convert, joined, model};

/// Checks a hard constraint whose rows are `tuples`, in order, and that few tuples were evaluated.
fn check(variables: usize, size: usize, condition: &str, (default, cost): (u8, u8), tuples: &[Vec<usize>]) {
    let run = convert(model(variables, size, &format!("hard({condition})")), &["--stats=json"]);
    assert!(run.stats()["tuples_evaluated"].as_u64().unwrap() < 10_000_000, "{}", run.stderr);
    let head = format!(
        "{variables} {} {default} {}",
        joined(variables, " ", |variable| variable.to_string()),
        tuples.len()
    );
    let rows = tuples
        .iter()
        .map(|tuple| format!("{} {cost}", joined(variables, " ", |position| tuple[position].to_string())));
    assert!(run.output().lines().skip(2).eq([head].into_iter().chain(rows)));
}

/// The tuples, in order, whose every prefix is `allowed`.
fn backtrack(variables: usize, size: usize, allowed: impl Fn(&[usize]) -> bool) -> Vec<Vec<usize>> {
    (0..variables).fold(vec![Vec::new()], |prefixes, _| {
        let extended =
            prefixes.iter().flat_map(|prefix| (0..size).map(move |value| [&prefix[..], &[value]].concat()));
        extended.filter(|tuple| allowed(tuple)).collect()
    })
}

#[test]
fn a_clause_over_200_variables() {
    let clause =
        joined(200, " || ", |variable| format!("{}x{variable}", if variable % 3 == 0 { "!" } else { "" }));
    check(200, 2, &clause, (0, 1), &[(0..200).map(|variable| usize::from(variable % 3 == 0)).collect()]);
}

#[test]
fn at_most_two_of_60() {
    let sum = joined(60, " + ", |variable| format!("x{variable}"));
    let few = backtrack(60, 2, |prefix| prefix.iter().sum::<usize>() <= 2);
    check(60, 2, &format!("{sum} <= 2"), (1, 0), &few);
    check(60, 2, &format!("{sum} > 2"), (0, 1), &few);
}

#[test]
fn a_chain_over_12_variables() {
    let chain = joined(11, " && ", |variable| format!("x{variable} <= x{}", variable + 1));
    check(12, 8, &chain, (1, 0), &backtrack(12, 8, <[usize]>::is_sorted));
}

#[test]
fn permutations() {
    let different = format!("alldiff({})", joined(8, ", ", |variable| format!("x{variable}")));
    check(
        8,
        8,
        &different,
        (1, 0),
        &backtrack(8, 8, |prefix| !prefix[..prefix.len() - 1].contains(&prefix[prefix.len() - 1])),
    );
}

#[test]
fn an_error_under_a_settled_prefix_is_still_found() {
    let sum = joined(70, " + ", |variable| format!("x{variable}"));
    convert(model(70, 2, &format!("0 * (1 / ({sum} - 70))")), &[])
        .refused(&["division by zero when x0 = 1, x1 = 1"]);
}
