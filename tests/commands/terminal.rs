//! Colour and the progress bar, on the pseudo-terminal that `script` provides.

use crate::support::{Folder, PAIR, run};

const ESCAPE: &str = "\x1b[";

fn on_terminal(folder: &Folder, command: &str) -> String {
    run(
        folder
            .command("script", &["-qec", &format!("stty cols 80; {command}"), "/dev/null"])
            .env("TERM", "xterm"),
        "",
    )
    .stdout
}

#[test]
#[ignore = "needs script, from util-linux"]
fn colour_only_on_a_terminal_that_wants_it() {
    let folder = Folder::new().with("m.cp", "m\nhard(z)\n");
    assert!(on_terminal(&folder, "cp2wcsp m.cp").contains(&format!("{ESCAPE}31merror")));
    for command in ["NO_COLOR=1 cp2wcsp m.cp", "cp2wcsp m.cp 2>&1 | cat"] {
        let screen = on_terminal(&folder, command);
        assert!(screen.contains("m.cp:2:6: error:") && !screen.contains(ESCAPE), "{command}: {screen:?}");
    }
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_progress_bar_only_on_a_terminal_and_after_a_second() {
    // A reader that waits makes the conversion slow on any machine.
    let folder =
        Folder::new().with("m.cp", crate::support::model(3, 50, "x0 * x1 + x2")).with("pair.cp", PAIR);
    let slowly = |flags| on_terminal(&folder, &format!("cp2wcsp m.cp {flags} | (sleep 2; cat > out)"));
    let screen = slowly("");
    assert!(screen.contains("writing") && screen.contains("left"), "{screen:?}");
    assert_eq!([slowly("--quiet"), slowly("2> log"), folder.read("log")], ["", "", ""]);
    assert_eq!(on_terminal(&folder, "cp2wcsp pair.cp -o out"), "");
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_note_on_a_table_that_would_split_well() {
    let folder = Folder::new().with("m.cp", crate::support::model(4, 20, "x0 * x1 + x2 * x3\n"));
    let screen = on_terminal(&folder, "cp2wcsp --strict m.cp -o out && echo converted");
    assert!(
        screen.starts_with("m.cp:6: note: ")
            && screen.contains("--decompose")
            && screen.contains("converted"),
        "{screen}"
    );
    for flags in ["-d", "-q", "2> out.log; cat out.log"] {
        assert_eq!(on_terminal(&folder, &format!("cp2wcsp m.cp -o out {flags}")), "");
    }
}

#[test]
#[ignore = "needs script, from util-linux, and toulbar2"]
fn the_bounds_of_a_search_only_on_a_terminal() {
    let folder = Folder::new().with("m.cp", super::cpsolve::HARD);
    let screen = on_terminal(&folder, "cpsolve m.cp -t 3 -o out");
    assert!(screen.contains("best cost ") && screen.contains(", lower bound "), "{screen:?}");
    assert_eq!(
        on_terminal(&folder, "cpsolve m.cp -t 0.5 -o out --quiet; cpsolve m.cp -t 0.5 -o out 2>&1 | cat"),
        ""
    );
}
