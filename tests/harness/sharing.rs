//! Searches that are shared between threads, and between the ranks of an MPI job.

use crate::scratch::{Ran, Scratch};
use crate::{SUPER, assert_all_pass, project_path, runner};

/// The logic benchmarks, at sizes that last long enough to be divided, also on a fast machine.
const BENCHMARKS: [(&str, &str); 7] = [
    ("nrev", "400"),
    ("permqueens", "11"),
    ("zebra", "6"),
    ("crypt", "24"),
    ("deriv", "40"),
    ("colouring", "15"),
    ("costas", "8"),
];

fn cases(options: &[&str]) -> std::process::Command {
    let mut run = runner("conformance");
    run.arg("--dir").arg(project_path("tests/sharing"));
    run.args(options).arg("--");
    run
}

fn benchmark(file: &str) -> String {
    project_path("benches/suite/logic")
        .join(file)
        .display()
        .to_string()
}

/// A count that `--stats` printed, or zero if it did not.
fn figure(ran: &Ran, name: &str) -> u64 {
    let figure = ran.errors.lines().find_map(|line| line.strip_prefix(name));
    figure.map_or(0, |figure| figure.trim().parse().unwrap())
}

/// Runs each program alone and by this command, and gives how many paths were offered in all.
fn agree(files: impl IntoIterator<Item = (String, &'static str)>, command: &str) -> u64 {
    let scratch = Scratch::with(&[]);
    let offered = files.into_iter().map(|(file, size)| {
        let file = benchmark(&file);
        let alone = scratch.run(&["run", "--threads", "1", &file, size]);
        let shared = scratch.shell(&format!("{command} --stats '{file}' {size}"));
        assert_eq!(
            (shared.status, &shared.output),
            (Some(0), &alone.output),
            "{file}: {}",
            shared.errors
        );
        figure(&shared, "paths offered")
    });
    offered.sum()
}

#[test]
fn on_two_threads() {
    assert_all_pass(cases(&[]).args([SUPER, "run", "--threads", "2"]));
}

#[test]
fn dividing_at_every_chance() {
    let mut run = cases(&["--light"]);
    run.env("SUPER_STEAL_STRESS", "1");
    assert_all_pass(run.args([SUPER, "run", "--threads", "4"]));
}

#[test]
fn the_benchmarks_and_their_prolog_twins_are_divided() {
    // The twin of the last changes terms in place, which is not supported.
    for (extension, count) in [("super", 7), ("pl", 6)] {
        let files = BENCHMARKS[..count].iter();
        let files = files.map(|&(name, size)| (format!("{name}.{extension}"), size));
        let offered = agree(files, "SUPER_STEAL_STRESS=1 $SUPER run --threads 3");
        assert!(offered > 0, "no .{extension} search was divided");
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn without_the_feature_the_option_says_how_to_get_it() {
    let scratch = Scratch::with(&[("one.super", "main = 1")]);
    assert_eq!(scratch.run(&["build", "one.super"]).status, Some(0));
    for line in ["$SUPER run --mpi one.super", "SUPER_MPI=1 ./one"] {
        let ran = scratch.shell(line);
        assert_eq!((ran.status, &*ran.output), (Some(2), ""));
        assert!(ran.errors.contains("--features mpi"), "{}", ran.errors);
    }
}

#[cfg(feature = "mpi")]
mod ranks {
    use super::*;

    /// Says that it has begun, and then searches for ever.
    const ENDLESS: &str = "main = do
  writeFile \"begun\" \"\"
  print (length [n | some n. between 1 (2 ^ 60) n, n < 0])";
    const DATA: &str = "input pair \"pairs.csv\" (key, name)
main = do
  line <- getLine
  print (size {(n `mod` 7, name) | some k n name. between 1 (readNumber line) n, k = n `mod` 3, pair k name})";
    const PAIRS: &str = "key,name\n0,a name of some length\n1,b\n2,c\n";

    fn mpirun() -> String {
        project_path("tests/sharing/mpirun").display().to_string()
    }

    fn assert_fails(ran: &Ran, cause: &str) {
        assert!(ran.status.is_some_and(|status| status != 0), "{ran:?}");
        assert!(
            ran.output.is_empty() && ran.errors.contains(cause),
            "{ran:?}"
        );
    }

    #[test]
    fn the_cases_pass_on_four() {
        let mut run = cases(&["--light"]);
        run.env("SUPER_STEAL_STRESS", "1");
        assert_all_pass(run.args([
            &mpirun(),
            "-n",
            "4",
            SUPER,
            "run",
            "--mpi",
            "--threads",
            "1",
        ]));
    }

    #[test]
    fn sets_and_relations_conform_on_two() {
        let mut run = runner("conformance");
        run.env("SUPER_STEAL_STRESS", "1");
        run.args(["--light", "sets", "relations", "--", &mpirun()]);
        assert_all_pass(run.args(["-n", "2", SUPER, "run", "--mpi", "--threads", "1"]));
    }

    #[test]
    fn the_benchmarks_agree() {
        for (ranks, threads, files) in [(1, 1, 0..1), (2, 1, 0..4), (4, 2, 4..7)] {
            let files = BENCHMARKS[files].iter();
            let files = files.map(|&(name, size)| (format!("{name}.super"), size));
            let command = format!(
                "'{}' -n {ranks} $SUPER run --mpi --threads {threads}",
                mpirun()
            );
            assert_eq!(agree(files, &command) > 0, ranks > 1);
        }
    }

    #[test]
    fn only_the_first_reads_and_writes() {
        let scratch = Scratch::with(&[("data.super", DATA), ("pairs.csv", PAIRS)]);
        let mpirun = mpirun();
        let ran = scratch.shell(&format!(
            "$SUPER build data.super && echo 3000000 | SUPER_MPI=1 '{mpirun}' -n 3 ./data &&
             '{mpirun}' -n 3 $SUPER query --mpi --format csv data.super 'pair 1 name' < /dev/null"
        ));
        assert_eq!(
            (ran.status, &*ran.output),
            (Some(0), "21\nname\nb\n"),
            "{}",
            ran.errors
        );
    }

    #[test]
    fn a_mismatch_ends_the_job() {
        let (other, fewer) = (DATA.replace('7', "8"), PAIRS.replace("2,c\n", ""));
        let scratch = Scratch::with(&[
            ("data.super", DATA),
            ("other.super", &other),
            ("pairs.csv", PAIRS),
            ("fewer.csv", &fewer),
        ]);
        for (second, cause) in [
            ("other.super", "rank 1 has another program"),
            ("absent.super", "rank 1 could not start"),
            (
                "--input pair=fewer.csv data.super",
                "`pairs.csv` differs between rank 0 and rank 1",
            ),
            ("--input pair=absent.csv data.super", "rank 1 cannot read"),
        ] {
            let run = "-n 1 $SUPER run --mpi";
            let line = format!("echo 9 | '{}' {run} data.super : {run} {second}", mpirun());
            assert_fails(&scratch.shell(&line), cause);
        }
    }

    /// A stopped rank is one whose death the launcher does not notice.
    #[test]
    fn a_lost_rank_ends_the_job() {
        for (signal, cause) in [
            ("KILL", "output is incomplete"),
            ("STOP", "rank 1 has been silent"),
        ] {
            let scratch = Scratch::with(&[("endless.super", ENDLESS)]);
            let ran = scratch.shell(&format!(
                "SUPER_MPI=1 SUPER_MPI_PATIENCE=3 '{}' \
                   -n 1 $SUPER run endless.super : \
                   -n 1 sh -c 'echo $$ > second; exec $SUPER run endless.super' < /dev/null &
                 until [ -e begun ] || ! kill -0 $!; do sleep 0.05; done
                 kill -{signal} $(cat second)
                 wait $!",
                mpirun()
            ));
            assert_fails(&ran, cause);
        }
    }
}
