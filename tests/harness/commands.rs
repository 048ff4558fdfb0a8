//! Options and output formats, beyond the acceptance cases.

use crate::scratch::{ENGINES, Scratch};

const SALES: &[(&str, &str)] = &[
    ("a.super", "input sale \"sales.csv\" (item, amount)\n"),
    ("sales.csv", "item,amount\n\"rope, tarred\",10\n=oar(),\n"),
    ("other.csv", "item,amount\nsail,7\n"),
];

#[test]
fn a_query_writes_each_format() {
    let scratch = Scratch::with(SALES);
    for engine in ENGINES {
        let query = |format, goals| {
            scratch.run(&[
                "query", "a.super", goals, "--format", format, "--engine", engine,
            ])
        };
        query("text", "sale x n")
            .assert_prints("x = \"rope, tarred\", n = 10\nx = \"=oar()\", n = Missing\n");
        query("csv", "sale x n").assert_prints("x,n\n\"rope, tarred\",10\n'=oar(),\n");
        query("json", "sale x n")
            .assert_prints("{\"x\":\"rope, tarred\",\"n\":10}\n{\"x\":\"=oar()\",\"n\":null}\n");
        query("text", "sale x 3").assert_prints("no\n");
        query("csv", "sale x 3").assert_prints("x\n");
        query("json", "sale x 3").assert_prints("");
    }
}

#[test]
fn a_limit_looks_no_further_than_it_must() {
    let scratch = Scratch::with(SALES);
    let query = |limit| {
        scratch.run(&[
            "--limit",
            limit,
            "query",
            "a.super",
            "n <- 1 : error \"far\"",
        ])
    };
    query("0").assert_prints("");
    query("1").assert_prints("n = 1\n");
    query("2").assert_fails(1, &["far"]);
    let set = ["eval", "{n | n <- [1 ..]}", "--limit", "2"];
    scratch.run(&set).assert_prints("{1, 2}\n");
}

#[test]
fn an_input_is_named_by_option_before_environment() {
    let scratch = Scratch::with(SALES);
    let query = "$SUPER query a.super 'sale x 7'";
    scratch
        .shell(&format!(
            "SUPER_INPUT_SALE=none.csv {query} --input sale=other.csv"
        ))
        .assert_prints("x = \"sail\"\n");
    scratch
        .shell(&format!("{query} --input sales=other.csv"))
        .assert_fails(2, &["`sales`", "`sale`"]);
}

#[test]
fn an_expression_may_start_with_a_minus() {
    Scratch::with(&[])
        .run(&["eval", "-1 + 3"])
        .assert_prints("2\n");
}

#[test]
fn an_expression_needs_no_import() {
    let scratch = Scratch::with(&[("a.super", "import Map (size)\n")]);
    let sizes = "(Map.size Map.empty, Array.size (Array.fromList [1]))";
    scratch.run(&["eval", sizes]).assert_prints("(0, 1)\n");
    scratch
        .run(&["eval", "--load", "a.super", "size Map.empty"])
        .assert_prints("0\n");
}

#[test]
fn a_program_gets_every_word_after_its_file() {
    let scratch = Scratch::with(&[("a.super", "main = getArgs >>= print\n")]);
    let ran = scratch.run(&["--threads", "1", "a.super", "--help", "--", "", "-x"]);
    ran.assert_prints("[\"--help\", \"--\", \"\", \"-x\"]\n");
}

#[test]
fn wrong_usage_says_what_is_wrong() {
    let scratch = Scratch::with(&[]);
    for (line, mention) in [
        ("$SUPER chek a.super", "'check'"),
        ("$SUPER run .", "`.`"),
        ("$SUPER repl none.super", "none.super"),
        ("$SUPER eval 1 --threads 0", "--threads"),
        ("$SUPER eval 1 --max-memory lots", "512M"),
        ("$SUPER eval 1 --timeout nan", "seconds"),
        ("$SUPER eval 1 --input x", "NAME=FILE"),
        ("$SUPER eval ''", "<expression>"),
        ("SUPER_THREADS=many $SUPER eval 1", "SUPER_THREADS"),
        ("$SUPER run a.super $'\\xff'", "UTF-8"),
    ] {
        scratch.shell(line).assert_fails(2, &[mention]);
    }
}

#[test]
fn statistics_go_to_standard_error() {
    let ran = Scratch::with(&[]).run(&["eval", "--stats", "1"]);
    assert_eq!(ran.output, "1\n");
    ran.assert_fails(
        0,
        &[
            "compile time",
            "run time",
            "allocated",
            "collections",
            "stolen",
            "choices",
        ],
    );
}

#[test]
fn a_linked_script_finds_its_modules() {
    let scratch = Scratch::with(&[
        ("tool.super", "import Part\nmain = Part.x\n"),
        ("Part.super", "x = 1\n"),
    ]);
    scratch
        .shell("mkdir bin && ln -s ../tool.super bin/tool && $SUPER bin/tool")
        .assert_prints("1\n");
}

#[test]
fn bash_completes_a_subcommand() {
    let line = "source <($SUPER completions bash); COMP_WORDS=(super qu); COMP_CWORD=1; \
        _super super qu super; echo ${COMPREPLY[@]}";
    Scratch::with(&[]).shell(line).assert_prints("query\n");
}

#[test]
fn bench_gives_every_run_the_same_input_and_arguments() {
    let program = "main = do\n  [word] <- getArgs\n  line <- getLine\n  putStr (word ++ line)";
    let scratch = Scratch::with(&[("a.super", program)]);
    let ran = scratch.run_with_input(&["bench", "--threads", "2", "a.super", "ab"], "cde\n");
    assert_eq!((ran.status, &*ran.errors), (Some(0), ""));
    let rows = [
        "interpreter",
        "native, 1 thread",
        "native, 2 threads",
        "the outputs agree (5 bytes)",
    ];
    assert_eq!(ran.output.lines().count(), rows.len());
    assert!(
        ran.output
            .lines()
            .zip(rows)
            .all(|(line, row)| line.starts_with(row)),
        "{ran:?}"
    );
}

#[test]
fn bench_reports_an_error_and_runs_that_differ() {
    let growing =
        "main = do\n  old <- readFile \"log\"\n  writeFile \"log\" (old ++ \"x\")\n  putStr old";
    let scratch = Scratch::with(&[
        ("a.super", growing),
        ("log", ""),
        ("b.super", "main = 1 / 0"),
    ]);
    scratch
        .run(&["bench", "a.super"])
        .assert_fails(1, &["differ"]);
    scratch
        .run(&["bench", "b.super"])
        .assert_fails(1, &["b.super:1:", "zero"]);
}
