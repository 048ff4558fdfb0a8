//! The cases of `tests/runtime`, under each setting that changes what the runtime does.

use crate::{SUPER, assert_all_pass, project_path, runner};

fn passes(options: &[&str], threads: &str, switches: &[&str]) {
    let mut run = runner("conformance");
    run.arg("--dir").arg(project_path("tests/runtime"));
    run.args(options)
        .args(["--", SUPER, "run", "--threads", threads]);
    assert_all_pass(run.envs(switches.iter().map(|switch| (switch, "1"))));
}

#[test]
fn on_one_thread() {
    passes(&[], "1", &[]);
}

#[test]
fn on_two_threads() {
    passes(&[], "2", &[]);
}

#[test]
fn stealing_at_every_chance() {
    passes(&[], "8", &["SUPER_STEAL_STRESS"]);
}

#[test]
fn stealing_and_collecting_at_every_chance() {
    passes(
        &["--light"],
        "4",
        &["SUPER_STEAL_STRESS", "SUPER_GC_STRESS"],
    );
}
