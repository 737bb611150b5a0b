//! Tables as people keep them: each is read rightly, or gets a message.

use crate::support::{Folder, Run, lines};

pub const ITEMS: &str = "item = {} / w[item] =";
pub const GRID: &str = "crew = {} / day = {} / w[crew, day] =";
const RANKS: &str = "staff = {} / rank = {junior, senior} / w[staff] rank =";
const LEAVE: &str = "crew = {A, B} / day = {Mon, Tue} / w[crew, day] = default 0";
const LINKS: &str = "node = {} / link = {} / from[link] node = / to[link] node =";

pub fn table(rows: &str) -> Folder {
    Folder::new().with("t.csv", rows.replace(" / ", "\n") + "\n")
}

/// Converts a model under `--strict`, with a cost that shows whether `claim` is true.
pub fn attempt(folder: &Folder, model: &str, claim: &str, data: &str) -> Run {
    let flags: Vec<_> = data.split(" & ").map(|flag| format!("--data={flag}")).collect();
    std::fs::write(folder.path("m.cp"), lines(&format!("{model} / probe 0 1 / 7 * probe * ({claim})")))
        .unwrap();
    folder.cp2wcsp(
        &["--strict", "m.cp"].into_iter().chain(flags.iter().map(String::as_str)).collect::<Vec<_>>(),
    )
}

pub fn holds(run: &Run) -> bool {
    run.stdout.starts_with("m 1 2 1 8\n")
}

#[test]
fn each_of_these_has_one_reading() {
    for (model, rows, claim, data) in [
        (GRID, "4,8,9 / 7,2,6", "len(crew) == 2 && w[1, 1] == 4", "w=t.csv"),
        ("p = {} / w[p, p] =", "A,B / 0,5 / 6,0", "w[B, A] == 6", "w=t.csv"),
        (
            GRID,
            "id,crew,Mon,Tue,Notes / 1,A,1,2,new / 2,B,3,4,",
            "len(day) == 2 && w[B, Mon] == 3",
            "w=t.csv",
        ),
        (GRID, "day\\crew,A,B / 7,1,2 / 9,3,4", "w[B, 7] == 2", "w=t.csv"),
        (
            &format!("{GRID} / pay[crew] ="),
            "name,pay,Mon / A,8,1 / B,6,3",
            "len(day) == 1 && pay[B] == 6",
            "w=t.csv & t.csv",
        ),
        (
            ITEMS,
            "id,item,Unit price / 1,tea,$15 / 2,cake,($3.50)",
            "w[tea] == 15 && w[cake] == -3.5",
            "w=t.csv",
        ),
        (
            ITEMS,
            "item;\"net, each\";gross / tea;1,5 €;2 / cake;7%;3",
            "w[tea] == 1.5 && w[cake] == 0.07",
            "w=t.csv[net, each]",
        ),
        (ITEMS, "tea,1,2 / cake,3,4", "w[cake] == 4", "w=t.csv[3]"),
        (ITEMS, "name,2024 / tea,3 / cake,4", "len(item) == 2", "w=t.csv"),
        (
            "item = {\"caf\u{e9}\", tea} / w[item] =",
            "tea,no / CAFE\u{301},Yes",
            "w[1] == 1 && w[2] == 0",
            "w=t.csv",
        ),
        ("w[1..3] =", "name,id,w / c,3,30 / a,1,10 / b,2,20", "w[1] == 10", "w=t.csv"),
        ("w[1..2, 1..3] =", "Costs / 100 200 300 /   4   5   6", "w[1, 2] == 200", "w=t.csv"),
        ("staff = {}", "id,name / 1,A / 2,B", "B == 2", "staff=t.csv[name]"),
        ("staff = {}", "name,grade / A,senior / B,nurse", "len(staff) == 2", "staff=t.csv"),
        (ITEMS, "Shop,May / item,w / tea,2 / cake,3 / , / Prices of May,", "len(item) == 2", "w=t.csv"),
        (
            "p = {} / w[p, p] = default 0",
            "0,5,7,1 / 5,0,3,2 / 7,3,0,4 / 1,2,4,0",
            "len(p) == 4 && w[3, 4] == 4",
            "w=t.csv",
        ),
        (GRID, "\"Mon\" \"Tue\" / \"A\" 1 2 / \"B\" 3 4", "w[B, Mon] == 3", "w=t.csv"),
        (GRID, "i,j,n / 1,1,5 / 1,2,6 / 2,1,7 / 2,2,8", "len(day) == 2 && w[2, 1] == 7", "w=t.csv"),
        (
            GRID,
            "at,who,Mon,n,Tue / 4,A,1,0,2 / 5,B,3,0,4",
            "len(day) == 2 && w[B, Tue] == 4",
            "w=t.csv[who,Mon..Mon,Tue..Tue]",
        ),
        (GRID, "when,A,B / Mon,1,2 / Tue,3,4", "w[B, Mon] == 2", "w=t.csv[A..B,when]"),
        ("s = {} / boss[s] s = default 0", "s,boss / A, / B,A", "boss[A] == 0 && boss[B] == A", "t.csv"),
        (
            "s = {P, Q} / k = {} / w[s] = / who[k] s =",
            "Name,w,Age / Q,30,41 / P,20,35",
            "w[P] == 20",
            "w=t.csv & who=t.csv[A1:A,header]",
        ),
        (RANKS, "name,hours,grade / A,30,Senior / B,20,junior", "w[A] == senior", "w=t.csv"),
        (
            &format!("{RANKS} default junior"),
            "staff,w / A, / B,senior",
            "w[A] == junior && w[B] == senior",
            "t.csv",
        ),
        (
            "s = {} / day = {} / duty = {} / w[s, day] duty =",
            "name,Mon,Tue / A,off,on / B,on,on",
            "w[A, Tue] == on && len(duty) == 2",
            "w=t.csv",
        ),
        (LEAVE, "crew,day / B,Tue / B,Tue", "sum(w[crew, day]) == 1 && w[B, Tue] == 1", "w=t.csv"),
        (LEAVE, "crew,day", "sum(w[crew, day]) == 0", "w=t.csv"),
        (LEAVE, "when,why,who / Mon,ill,B", "w[B, Mon] == 1", "w=t.csv[who,when]"),
        (LEAVE, ",Tue / A, / B,4", "sum(w[crew, day]) == 4", "w=t.csv"),
        ("w[1..9] = default -1", "id,w / 7,5", "w[7] == 5 && w[1] == -1", "w=t.csv"),
        (
            "t = {} / w[t, t] = default 99",
            "from,to,km,min / A,B,4,1 / B,C,2,1",
            "len(t) == 3 && w[B, C] == 2 && w[C, B] == 99",
            "w=t.csv[from,to,km]",
        ),
        (
            LINKS,
            "from,to / dig,pour / dig,frame",
            "len(link) == 2 && len(node) == 3 && to[2] == frame",
            "t.csv",
        ),
        (LINKS, "a,b / 10,20 / 10,30", "len(link) == 2 && to[2] == \"30\"", "from=t.csv[a] & to=t.csv[b]"),
        (
            "d = {Mon} / u = {off, \"-on\"} / w[d] u =",
            "variable,d,value / n,,4 / x,Mon,'-on / y,Mon,7",
            "w[Mon] == 2",
            "w=t.csv",
        ),
        ("d = {Mon} / w[d] =", "variable,d,value / x,Mon,1 / y,Mon,7", "w[Mon] == 7", "w=t.csv[y]"),
    ] {
        let run = attempt(&table(rows), model, claim, data);
        assert!(holds(&run), "{rows}: {}", run.stderr);
    }
}

#[test]
fn the_first_rows_of_a_large_table_do_not_mislead() {
    let rows = |row: &dyn Fn(usize) -> String| {
        table(&format!("who,first,second / {}", crate::support::joined(200, " / ", row)))
    };
    for (folder, claim) in [
        (rows(&|at| format!("p{at},1,1")), "len(crew) == 200 && len(day) == 2"),
        (rows(&|at| format!("p{},{},7", at % 100, at / 100)), "len(crew) == 100 && w[p9, 1] == 7"),
        (rows(&|at| format!("p{},{},7", at / 100, at % 100)), "len(crew) == 2 && w[p1, 99] == 7"),
    ] {
        let run = attempt(&folder, GRID, claim, "w=t.csv");
        assert!(holds(&run), "{claim}: {}", run.stderr);
    }
}

#[test]
fn a_message_names_the_cell_and_the_cure() {
    for (model, rows, data, words) in [
        (ITEMS, "item,w,note / tea,3,\"5 inch / cake,2,x", "w=t.csv", &["t.csv:2:7", "never closed"][..]),
        (ITEMS, "item,w,w / tea,1,5", "w=t.csv", &["t.csv:1:8", "repeated"]),
        ("staff = {} / rank = {} / w[staff] rank =", "staff,w", "w=t.csv", &["t.csv:1:1", "no rows"]),
        (GRID, "crew,Mon,Tue", "w=t.csv", &["t.csv:1:1", "no rows"]),
        (ITEMS, "item,w / tea,hot / cake,cold", "w=t.csv", &["t.csv:2:5", "`hot`", "SET ="]),
        (ITEMS, "item,w / tea,$3 / cake,€2", "w=t.csv", &["t.csv:3:6", "another currency"]),
        (ITEMS, "item,w / tea,3,20 / cake,2,75", "w=t.csv", &["t.csv:2:7", "quotes"]),
        (ITEMS, "item,a,b / tea,1,5 / cake,4,2", "w=t.csv", &["`--data 'w=t.csv[item,b]'`"]),
        (ITEMS, "item,price / tea,1", "w=t.csv[prize]", &["no column `prize`", "`price`"]),
        (GRID, "paint,plumb,wire / 1,8,9 / 7,2,6", "w=t.csv", &["t.csv:1:1", "could be"]),
        ("w[1..2] =", "job,duration / 1,1:30 / 2,0:45", "w=t.csv", &["`1:30`"]),
        ("w[1..3] =", "id,w / 3,30 / 1,10 / 1,20", "w=t.csv", &["t.csv:4:1", "repeated"]),
        ("w[1..4] =", "job,w / 4,40 / 3,30 / 2,20 / 11,10", "w=t.csv", &["t.csv:5:1"]),
        ("w[1..3, 1..3] =", "job,Mon,Tue / 1,10,20 / 2,30,40 / 3,50,60", "w=t.csv", &["could be labels"]),
        ("w[1..3, 1..3] =", "who,1,2,3 / A,10,20,5 / B,30,40,6", "w=t.csv", &["could be the header"]),
        (RANKS, "A,senoir / B,junior", "w=t.csv", &["t.csv:1:3", "did you mean `senior`"]),
        (LEAVE, "crew,day / A,Wed", "w=t.csv", &["t.csv:2:3", "not a member of `day`"]),
        ("w[1..9] = default 0", "id,w / 7,5 / 12,1", "w=t.csv", &["t.csv:3:1", "not a subscript"]),
        ("d = {Mon} / w[d] =", "variable,d,value / x,Mon,1 / y,Mon,7", "w=t.csv", &["`--data 'w=t.csv[y]'`"]),
        ("w[1..2] = 1 2", "v / 1 / 2", "t.csv", &["no heading"]),
    ] {
        attempt(&table(rows), model, "1", data).refused(words);
    }
}

#[test]
fn names_follow_the_equals_sign() {
    let head = "staff = {A, B, C} / rank = {} / first[staff] rank = low \"very high\" /   low / second[staff] rank = mid, low, mid";
    let convert = |model: String| crate::support::convert(lines(&model), &[]);
    assert!(holds(&convert(format!(
        "{head} / p 0 1 / 7 * p * (len(rank) == 3 && first[C] == second[B] && second[A] == 3)"
    ))));
    convert("s = {A, B} / g[s] s = A".to_owned()).refused(&["needs 2 names"]);
    convert("s = {A, B} / g[i] s = i + 1 for i in s".to_owned()).refused(&["has the value 3"]);
}

#[test]
fn each_line_of_names_has_its_own_default() {
    let model = "s = {A, B} / w[1..1] s = default 0 / w[2..2] s = default -1 / p 0 1 / 7 * p * (w[1] == 0 && w[2] == -1)";
    assert!(holds(&crate::support::convert(lines(model), &[])));
}

#[test]
fn check_says_how_each_table_was_read() {
    let folder =
        table("item,Unit price / tea,1 / cake,4 / pie,2").with("m.cp", lines("item = {} / price[item] ="));
    let run = folder.cp2wcsp(&["--check", "m.cp", "--data", "price=t.csv"]);
    assert_eq!(run.stderr, "price: 3 of item (tea ... pie), from the column \"Unit price\"\n");
}

/// What follows `--data` in each flag that a message suggests.
pub fn suggested(run: &Run) -> Vec<&str> {
    run.stderr.split("`--data '").skip(1).map(|rest| rest.split("'`").next().unwrap()).collect()
}

#[test]
fn a_question_has_a_flag_for_each_answer() {
    let (sparse, distances) = (&*format!("{GRID} default 0"), "p = {} / w[p, p] = default 0");
    for (model, rows, claims) in [
        (ITEMS, "item,a,b / tea,1,5 / cake,4,2", &["w[tea] == 1", "w[tea] == 5"][..]),
        (ITEMS, "item,w,w / tea,1,5", &["w[tea] == 1", "w[tea] == 5"]),
        (ITEMS, "drink,2024 / tea,3 / cake,4", &["len(item) == 3", "len(item) == 2"]),
        (ITEMS, "item,w / tea,2 / cake,3 / Total,5", &["len(item) == 2", "len(item) == 3"]),
        (ITEMS, "tea;9.000 / cake;2", &["w[tea] == 9000", "w[tea] == 9"]),
        (ITEMS, "Prices / 1,20 / 2,35", &["w[2] == 2.35", "w[2] == 35"]),
        (ITEMS, "size,w / 5,1 / 3,2", &["w[5] == 1", "w[1] == 1"]),
        (ITEMS, "tea,1:30 / cake,3 / pie,4", &["len(item) == 2"]),
        (ITEMS, "a,b / tea,1 / pie,2 / , / c,d / ham,3", &["len(item) == 2", "w[ham] == 3"]),
        (GRID, "Model,36,38,40 / P,1,2,3 / Q,4,2,1", &["len(crew) == 3", "w[Q, 38] == 2"]),
        (
            GRID,
            "crew,Mon,Tue,Sum / A,1,2,3 / B,2,2,4 / Sum,3,4,7",
            &["len(day) + len(crew) == 4", "len(day) == 3"],
        ),
        (GRID, "1,4,3 / 2,3,4 / 3,3,3 / 4,2,9", &["len(day) == 3", "len(day) == 2"]),
        (GRID, "crew,team,Mon,Tue / A,x,1,2 / B,y,2,2", &["len(day) == 2"]),
        (GRID, "paint,plumb,wire / 1,8,9 / 7,2,6", &["w[7, wire] == 6", "len(day) == 3"]),
        (
            sparse,
            "mill,east,west,Supply / A,4,6,30 / B,5,3,20 / Demand,25,25,",
            &["len(day) == 2", "len(day) == 3"],
        ),
        (distances, ",5,7,1 / 5,,3,2 / 7,3,,4 / 1,2,4,", &["len(p) == 3", "len(p) == 4"]),
        ("w[2011..2013] =", "year,w / 2012,1 / 2013,2 / 2014,3", &["w[2011] == 1"]),
        ("w[1..2, 1..2] =", ",2024,2025 / 7,1,2 / 9,3,4", &["w[2, 1] == 3"]),
        ("w[1..2, 1..2] =", ",2,3 / A,1,2 / B,3,4", &["w[2, 1] == 3"]),
        ("j = {} / w[j] date =", "j,w / a,01/03/2027", &["w[a] == \"2027-03-01\"", "w[a] == \"2027-01-03\""]),
        ("w = {}", "who,grade / A,senior", &["len(w) == 1", "len(w) == 2"]),
    ] {
        let folder = table(rows);
        let asked = attempt(&folder, model, "1", "w=t.csv");
        assert_eq!(suggested(&asked).len(), claims.len(), "{rows}: {}", asked.stderr);
        for (flag, claim) in suggested(&asked).into_iter().zip(claims) {
            let run = attempt(&folder, model, claim, flag);
            assert!(holds(&run), "{rows}: {flag}: {}", run.stderr);
        }
    }
}
