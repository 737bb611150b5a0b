//! Data as it is published: dzn, JSON and plain numbers. Also `random`, which stands in for it.

use crate::support::{convert, lines, same};

/// The figures were computed apart from this code, from the definition in docs/modelling.md.
#[test]
fn random_is_the_same_in_every_release() {
    same(
        "x 1 2 / x * int(1e9 * random(1)) / x * int(1e9 * random(-7, 0, 3))",
        "x 1 2 / x * 34011701 / x * 653726228",
    );
    same(
        "x 1..300 / int(9 * random(x, 5))",
        "x 1..300 / r[i] = int(9 * random(i, 5)) for i in 1..300 / r[x]",
    );
    same("x 1 2 / x * int(99 * random(0.1 * 30))", "x 1 2 / x * int(99 * random(3))");
    convert(lines("x 1 2 / int(9 * random(x/2))"), &[])
        .refused(&["`random(0.5)` has an argument that is not a whole"]);
}

#[test]
fn random_is_well_mixed() {
    let text = "m\nx 0..99\ny 0..99\n1 + int(10 * random(x, y)) + 10 * int(10 * random(x + 1, y))\n";
    let (written, mut counts) = (convert(text, &[]).output(), [0_u32; 101]);
    written
        .lines()
        .skip(3)
        .for_each(|row| counts[row.rsplit(' ').next().unwrap().parse::<usize>().unwrap()] += 1);
    // One cost is the default, and has no rows.
    assert_eq!(counts.iter().filter(|count| (60..140).contains(*count)).count(), 99, "{counts:?}");
}

#[test]
fn len_is_the_length_of_a_list() {
    same("w[3] = 7 / w[4] = 1 / w[5] = 2 / x[1..len(w)] 0 1 / len(x) * x[3]", "x[1..3] 0 1 / 3 * x[3]");
    convert(lines("w[1..2, 1..1] = 1 2 / x 1..len(w)"), &[]).refused(&["`w` is not a set"]);
}
