//! Nothing is lost or half written.

use std::fs::{Permissions, metadata, set_permissions};
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::{ExitStatus, Stdio};

use crate::support::{CP2WCSP, Folder, PAIR, PAIR_WCSP, model};

fn with_old_output() -> Folder {
    Folder::new().with("m.cp", PAIR).with("out", "old")
}

#[test]
fn an_error_leaves_the_old_file() {
    let folder = with_old_output().with("m.cp", format!("{PAIR}x / 2\n"));
    folder.cp2wcsp(&["m.cp", "-o", "out"]).refused(&["whole number"]);
    assert_eq!((folder.read("out"), folder.list(".").len()), ("old".to_owned(), 2));
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let folder = with_old_output().with("m.cp", model(3, 40, "x0 * x1 + x2"));
    for output in ["out", "out --compress gz", "out --compress xz"] {
        folder.shell(&format!("ulimit -f 1; cp2wcsp m.cp -o {output}")).refused(&["cannot write out"]);
        assert_eq!((folder.read("out"), folder.list(".").len()), ("old".to_owned(), 2));
    }
    folder.shell("cp2wcsp m.cp > /dev/full").refused(&["cannot write standard output", "No space"]);
    folder.cp2wcsp(&["m.cp", "-o", "/dev/full"]).refused(&["cannot write /dev/full"]);
    folder.cp2wcsp(&["m.cp", "-o", "absent/out"]).refused(&["cannot write absent/out"]);
}

/// Runs `script`, which must end with a long conversion, and sends it `signal` once it has begun to write.
fn interrupt(folder: &Folder, script: &str, signal: i32) -> ExitStatus {
    let mut child = folder.command("bash", &["-c", script]).spawn().unwrap();
    let has_begun =
        |name: &String| name.starts_with('.') && metadata(folder.path(name)).is_ok_and(|file| file.len() > 0);
    while !folder.list(".").iter().any(has_begun) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    folder.shell(&format!("kill -{signal} {}", child.id())).output();
    child.wait().unwrap()
}

#[test]
fn a_signal_in_the_middle_of_writing_leaves_the_old_file() {
    for (signal, stray_files) in [(1, 0), (2, 0), (15, 0), (9, 1)] {
        let folder = with_old_output().with("m.cp", model(3, 300, "x0 * x1 + x2"));
        // The tests themselves may have been started with signals ignored.
        let script = "exec env --default-signal cp2wcsp m.cp -o out --compress xz";
        assert_eq!(interrupt(&folder, script, signal).signal(), Some(signal));
        assert_eq!((folder.read("out"), folder.list(".").len()), ("old".to_owned(), 2 + stray_files));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in [1, 2, 15] {
        let folder = with_old_output().with("m.cp", model(3, 110, "x0 * x1 + x2"));
        let script = format!("trap '' {signal}; exec cp2wcsp m.cp -o out --compress gz -j1");
        assert_eq!(interrupt(&folder, &script, signal).code(), Some(0));
    }
}

#[test]
fn permissions_are_ordinary_or_kept() {
    let folder = with_old_output();
    set_permissions(folder.path("out"), Permissions::from_mode(0o604)).unwrap();
    folder.shell("umask 027; cp2wcsp m.cp -o new; cp2wcsp m.cp -o out").output();
    assert_eq!(
        ["new", "out"].map(|name| metadata(folder.path(name)).unwrap().permissions().mode() & 0o777),
        [0o640, 0o604]
    );
    assert_eq!(folder.read("out"), PAIR_WCSP);
}

#[test]
fn a_symbolic_link_stays_one() {
    let folder = with_old_output().with("links/keep", "");
    for target in ["out", "absent"] {
        let link = format!("links/to-{target}");
        symlink(format!("../{target}"), folder.path(&link)).unwrap();
        folder.cp2wcsp(&["m.cp", "-o", &link]).output();
        assert!(folder.path(&link).is_symlink());
        assert_eq!(folder.read(target), PAIR_WCSP);
    }
}

#[test]
fn fifos_and_descriptors_are_written_in_place() {
    let folder = with_old_output();
    assert_eq!(
        folder.shell("mkfifo fifo; cp2wcsp m.cp -o fifo & cat fifo; wait $!; test -p fifo").output(),
        PAIR_WCSP
    );
    assert_eq!(folder.cp2wcsp(&["m.cp", "-o", "/dev/stdout"]).output(), PAIR_WCSP);
    folder.shell("cp2wcsp m.cp -o /dev/stdout >> out; cp2wcsp m.cp -o /dev/fd/3 3>> out").output();
    assert_eq!(folder.read("out"), format!("old{PAIR_WCSP}{PAIR_WCSP}"));
}

#[test]
fn an_output_that_is_an_input_is_refused() {
    let folder = with_old_output().with("libcp.awk", "# mine\n");
    folder.shell("ln -s m.cp soft; ln m.cp hard").output();
    for command in [
        "cp2wcsp m.cp -o ./m.cp",
        "cp2wcsp m.cp -o soft",
        "cp2wcsp m.cp -o hard",
        "cp2wcsp -o m.cp < m.cp",
        "cp2wcsp m.cp >> m.cp",
        "cp2wcsp m.cp -o /dev/stdout >> m.cp",
        "cp2wcsp m.cp -o libcp.awk",
        "solution2cp m.cp out -o m.cp",
    ] {
        folder.shell(command).refused(&["also an input"]);
        assert_eq!((folder.read("m.cp"), folder.read("libcp.awk")), (PAIR.to_owned(), "# mine\n".to_owned()));
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    // All of its 479 million rows would take minutes here.
    let permutations = model(12, 12, "hard(alldiff(x0, x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11))");
    let folder = Folder::new().with("m.cp", permutations);
    for flags in [&["-j1"][..], &["-j4"], &["--compress", "gz"], &["--compress", "xz"]] {
        let mut child = folder
            .command(CP2WCSP, flags)
            .arg("m.cp")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]), "{flags:?}");
    }
}
