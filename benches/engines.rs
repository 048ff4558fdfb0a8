//! The suite's programs on both engines, the time to compile them, and the time to start.
//!
//! `cargo bench --bench engines` runs them all, and a name such as `native/queens` picks some.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use super_compiler::core::Program;
use super_compiler::front::on_big_stack;
use super_lang::driver::{Definitions, Engine, Entry, Runnable};
use super_runtime::plain::host::{Console, Options, Task};

const SUPER: &str = env!("CARGO_BIN_EXE_super");

struct Benchmark {
    name: String,
    path: PathBuf,
    arguments: Vec<String>,
    expected: String,
}

/// The programs at their small sizes, which the interpreter can run many times.
fn suite() -> Vec<Benchmark> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/suite");
    let text = std::fs::read_to_string(folder.join("suite.toml")).unwrap();
    let tables = text.split("\n[").skip(1);
    let benchmarks = tables.filter_map(|table| {
        let (name, fields) = table.split_once(']')?;
        // These values are written the same in TOML and in JSON.
        let field = |key: &str| {
            fields
                .lines()
                .find_map(|line| line.strip_prefix(key)?.strip_prefix(" = "))
        };
        let kind: String = serde_json::from_str(field("kind")?).unwrap();
        Some(Benchmark {
            name: name.into(),
            path: folder.join(kind).join(name).with_extension("super"),
            arguments: serde_json::from_str(field("small")?).unwrap(),
            expected: serde_json::from_str(field("expect_small")?).unwrap(),
        })
    });
    benchmarks.collect()
}

fn lower(path: &Path) -> Program {
    let definitions = Definitions::read(path).unwrap();
    definitions.lower(Entry::Main).unwrap().program
}

fn running(criterion: &mut Criterion) {
    for (name, engine) in [("native", Engine::Native), ("interpreter", Engine::Interp)] {
        let mut group = criterion.benchmark_group(name);
        for benchmark in suite() {
            let options = Options {
                threads: 1,
                arguments: benchmark.arguments,
                ..Options::default()
            };
            let mut runnable = None;
            group.bench_function(&benchmark.name, |bencher| {
                let compile = || on_big_stack(|| Runnable::new(lower(&benchmark.path), engine));
                let runnable = runnable.get_or_insert_with(compile);
                bencher.iter(|| {
                    let mut output = Vec::new();
                    let task = Task::Run { limit: None };
                    runnable.execute(&options, task, &mut Console::new(io::empty(), &mut output));
                    assert_eq!(output, benchmark.expected.as_bytes());
                });
            });
        }
    }
}

fn compiling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    for benchmark in suite() {
        let compile = || on_big_stack(|| Runnable::new(lower(&benchmark.path), Engine::Native));
        group.bench_function(&benchmark.name, |bencher| bencher.iter(compile));
    }
}

fn starting(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let (source, built) = (
        folder.path().join("hello.super"),
        folder.path().join("hello"),
    );
    std::fs::write(&source, "main = putStrLn \"hello\"\n").unwrap();
    let succeed = |command: &mut Command| {
        assert!(command.stdout(Stdio::null()).status().unwrap().success());
    };
    succeed(
        Command::new(SUPER)
            .arg("build")
            .arg(&source)
            .arg("-o")
            .arg(&built),
    );
    let mut group = criterion.benchmark_group("start");
    for (name, program, arguments) in [
        ("native", Path::new(SUPER), &["eval", "1 + 1"][..]),
        (
            "interpreter",
            Path::new(SUPER),
            &["eval", "--engine", "interp", "1 + 1"],
        ),
        ("built", &built, &[]),
    ] {
        let mut command = Command::new(program);
        command.args(arguments);
        group.bench_function(name, |bencher| bencher.iter(|| succeed(&mut command)));
    }
}

fn brief() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
}

criterion_group!(name = benches; config = brief(); targets = running, compiling, starting);
criterion_main!(benches);
