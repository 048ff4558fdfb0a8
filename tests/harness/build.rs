//! `super build`, beyond the acceptance cases.

use std::fs;

use super_runtime::executable::MARK;

use crate::SUPER;
use crate::scratch::Scratch;

const HELLO: (&str, &str) = ("hello.super", "main = putStrLn \"hello\"\n");

#[test]
fn the_executable_survives_strip() {
    let line = "$SUPER build hello.super && ./hello && strip hello && ./hello";
    Scratch::with(&[HELLO])
        .shell(line)
        .assert_prints("hello\nhello\n");
}

#[test]
#[cfg(not(debug_assertions))]
fn the_executable_is_small() {
    let scratch = Scratch::with(&[HELLO]);
    scratch.run(&["build", "hello.super"]).assert_prints("");
    let size = fs::metadata(scratch.path("hello")).unwrap().len();
    assert!(size < 2_000_000, "{size} bytes");
}

#[test]
fn an_error_shows_the_source_line_without_the_source() {
    let scratch = Scratch::with(&[("a.super", "main = print (head [])\n")]);
    let ran = scratch.shell("$SUPER build a.super && rm a.super && SUPER_STATS=1 ./a");
    ran.assert_fails(1, &["a.super:1:15", "main = print (head [])", "run time"]);
}

#[test]
fn no_source_is_written_over() {
    let files = [
        HELLO,
        ("script", "import Part\nmain = Part.x\n"),
        ("Part.super", "x = 1\n"),
    ];
    let scratch = Scratch::with(&files);
    for line in [
        "$SUPER build script",
        "$SUPER build script -o ./Part.super",
        "$SUPER build script -o hello.super",
        "ln script same && $SUPER build same -o script",
        "mkdir hello && $SUPER build hello.super",
        "mkfifo pipe && $SUPER build hello.super -o pipe",
    ] {
        scratch
            .shell(line)
            .assert_fails(2, &["will not write over"]);
    }
    for (name, text) in files {
        assert_eq!(fs::read_to_string(scratch.path(name)).unwrap(), text);
    }
}

#[test]
fn a_failed_build_leaves_the_old_executable_and_nothing_else() {
    let scratch = Scratch::with(&[HELLO, ("bad.super", "main = nowhere\n")]);
    scratch.run(&["build", "hello.super"]).assert_prints("");
    scratch
        .run(&["build", "bad.super", "-o", "hello"])
        .assert_fails(2, &["nowhere"]);
    scratch
        .run(&["build", "hello.super", "-o", "no/such"])
        .assert_fails(1, &["no/such"]);
    let too_little_room = "trap '' XFSZ; ulimit -f 8; $SUPER build hello.super";
    scratch.shell(too_little_room).assert_fails(1, &["`hello`"]);
    scratch
        .shell("./hello && ls -A")
        .assert_prints("hello\nbad.super\nhello\nhello.super\n");
}

#[test]
fn a_wrong_stub_is_named() {
    let scratch = Scratch::with(&[HELLO]);
    let build = || scratch.shell("./super build hello.super");
    scratch.shell("cp $SUPER super").assert_prints("");
    build().assert_fails(2, &["super-stub", "cannot be read"]);

    let mut stub = fs::read(format!("{SUPER}-stub")).unwrap();
    fs::write(scratch.path("super-stub"), &stub[..stub.len() / 2]).unwrap();
    build().assert_fails(2, &["super-stub", "damaged"]);

    while let Some(mark) = stub.windows(MARK.len()).position(|bytes| bytes == MARK) {
        stub[mark] ^= 1;
    }
    fs::write(scratch.path("super-stub"), stub).unwrap();
    build().assert_fails(2, &["super-stub", "another version"]);
}
