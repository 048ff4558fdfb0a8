//! What brings other systems down, on both engines.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;
use std::thread::sleep;
use std::time::Duration;

use crate::scratch::{ENGINES, Ran, Scratch, finish, signal};

const SPIN: &str = "spin n = if n < 0 then n else spin ((n + 1) `mod` 1000)\n";
const NATURALS: &str = "rel nat Z\nrel nat (S n) :- nat n\n";

fn on_both_engines(program: &str, options: &[&str], check: impl Fn(Ran)) {
    let scratch = Scratch::with(&[("a.super", program)]);
    for engine in ENGINES {
        println!("on {engine}");
        check(scratch.run(&[&["run", "--engine", engine], options, &["a.super"]].concat()));
    }
}

fn read_line(child: &mut Child) -> String {
    let mut line = String::new();
    let output = child.stdout.as_mut().unwrap();
    BufReader::new(output).read_line(&mut line).unwrap();
    line
}

#[test]
fn a_long_list_compiles() {
    let numbers: Vec<_> = (1..=100_000).map(|number| number.to_string()).collect();
    let program = format!("main = sum [{}]", numbers.join(", "));
    on_both_engines(&program, &[], |ran| ran.assert_prints("5000050000\n"));
}

#[test]
fn a_long_file_of_facts_compiles() {
    let mut program = "main = ({b | next 19999 b}, {a | next a 7})\n".to_owned();
    for number in 1..=20_000 {
        program += &format!("rel next {number} {}\n", number + 1);
    }
    on_both_engines(&program, &[], |ran| ran.assert_prints("({20000}, {6})\n"));
}

#[test]
fn a_tail_loop_keeps_no_memory() {
    let program = "count n = if n == 0 then \"done\" else count (n - 1)\n\
        main = forM_ [1 .. 1000000] (\\_ -> return ()) >> putStrLn (count 3000000)";
    on_both_engines(program, &["--max-memory", "24M"], |ran| {
        ran.assert_prints("done\n")
    });
}

#[test]
fn runaway_recursion_names_the_stack_and_the_function() {
    let program = "climb n = n - climb (n + 1)\nmain = print 1 >> print (climb 0)";
    on_both_engines(program, &["--max-memory", "64M"], |ran| {
        ran.assert_fails(1, &["stack", "`climb`", "a.super:1:"]);
        assert_eq!(ran.output, "1\n");
    });
}

#[test]
fn the_memory_limit_is_an_ordinary_error() {
    let program = "hoard xs n = if n < 0 then xs else hoard (n : xs) (n + 1)\n\
        main = print 1 >> print (length (hoard [] 0))";
    on_both_engines(program, &["--max-memory", "64M"], |ran| {
        ran.assert_fails(1, &["heap", "64M", "`hoard`"]);
        assert_eq!(ran.output, "1\n");
    });
}

#[test]
fn one_huge_value_keeps_to_the_memory_limit() {
    for program in [
        "main = length (until null (\\s -> s ++ s) \"ab\")",
        "main = length (show [1 ..])",
        "main = 7 ^ (10 ^ 10)",
        "import Array\nmain = Array.size (Array.fromList [1 ..])",
    ] {
        on_both_engines(program, &["--max-memory", "32M"], |ran| {
            ran.assert_fails(1, &["32M"])
        });
    }
}

#[test]
fn a_cyclic_answer_is_an_error() {
    on_both_engines("main = size {x | x = 1 : x}", &[], |ran| {
        ran.assert_fails(1, &["cyclic", "a.super:1:"]);
    });
}

#[test]
fn deep_values_print_compare_and_unify() {
    let program = "nest n = foldl (\\inner _ -> Box inner) End [1 .. n]\n\
        main = (length (show (nest 200000)), nest 200000 > nest 200001, \
        size {x | x = nest 200000, x = nest 200000})";
    on_both_engines(program, &[], |ran| {
        ran.assert_prints("(1200001, true, 1)\n")
    });
}

#[test]
fn ctrl_c_stops_any_computation() {
    for work in [
        "print (spin 0)",
        "print (size {n | between 1 (10 ^ 15) n, n < 0})",
        "print (length (sort [1 ..]))",
        "print (sum (parMap spin [1 .. 9]))",
        "print (3 ^ 1000000000 `mod` 10)",
        "getLine >>= putStrLn",
    ] {
        // Reading flushes the output, so the test knows that the program runs.
        let program = format!("{SPIN}main = print 1 >> getLine >> ({work})");
        let scratch = Scratch::with(&[("a.super", &program)]);
        for (engine, threads) in [("native", "1"), ("native", "8"), ("interp", "1")] {
            let mut child = scratch.start(&["--engine", engine, "--threads", threads, "a.super"]);
            let mut input = child.stdin.take().unwrap();
            assert_eq!(read_line(&mut child), "1\n");
            input.write_all(b"\n").unwrap();
            sleep(Duration::from_millis(50));
            signal(child.id(), libc::SIGINT);
            let ran = finish(child);
            assert_eq!(
                (ran.status, &*ran.errors),
                (Some(130), ""),
                "{work} on {engine}"
            );
        }
    }
}

#[test]
fn ctrl_c_stops_a_program_whose_reader_has_stalled() {
    let scratch = Scratch::with(&[]);
    for engine in ENGINES {
        let mut child = scratch.start(&["eval", "--engine", engine, "mapM_ print [1 ..]"]);
        assert_eq!(read_line(&mut child), "1\n");
        let _unread = child.stdout.take();
        sleep(Duration::from_millis(200));
        signal(child.id(), libc::SIGINT);
        assert_eq!(finish(child).status, Some(130));
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let scratch = Scratch::with(&[("a.super", NATURALS)]);
    for engine in ENGINES {
        for command in [
            &["eval", "mapM_ print [1 ..]"][..],
            &["query", "a.super", "nat n"],
        ] {
            let mut child = scratch.start(&[command, &["--engine", engine]].concat());
            assert_ne!(read_line(&mut child), "");
            drop(child.stdout.take());
            finish(child).assert_prints("");
        }
    }
}

#[test]
fn a_timeout_stops_a_loop_and_keeps_its_output() {
    let program = format!("{SPIN}main = print 1 >> print (spin 0)");
    on_both_engines(&program, &["--timeout", "0.2"], |ran| {
        ran.assert_fails(1, &["0.2"]);
        assert_eq!(ran.output, "1\n");
    });
}

#[test]
fn a_timeout_stops_a_wait_for_input() {
    let scratch = Scratch::with(&[]);
    let mut child = scratch.start(&["eval", "--timeout", "0.1", "getLine"]);
    let _open = child.stdin.take();
    finish(child).assert_fails(1, &["0.1"]);
}

#[test]
fn a_failed_write_names_its_file() {
    let scratch = Scratch::with(&[]);
    for engine in ENGINES {
        let eval = |rest: &str| scratch.shell(&format!("$SUPER eval --engine {engine} {rest}"));
        eval("1 > /dev/full").assert_fails(1, &["standard output"]);
        eval(r#"'writeFile "/dev/full" "x"'"#).assert_fails(1, &["/dev/full"]);
        eval(r#"'writeFile "no/such" "x"'"#).assert_fails(1, &["no/such"]);
        eval("'1 / 0' 2> /dev/full").assert_fails(1, &[]);
    }
}
