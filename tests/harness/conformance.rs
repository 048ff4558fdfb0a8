//! Every case of `tests/conformance`, in every way that a program can run.

use std::sync::{Mutex, PoisonError};

use crate::{SUPER, assert_all_pass, runner};

/// Cases write files in their own folders, so two runs must not overlap.
static FOLDERS: Mutex<()> = Mutex::new(());

fn conforms(options: &[&str], arguments: &[&str], environment: &[(&str, &str)]) {
    let _alone = FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
    let mut run = runner("conformance");
    run.args(options).args(["--", SUPER]).args(arguments);
    assert_all_pass(run.envs(environment.iter().copied()));
}

#[test]
fn on_one_thread() {
    conforms(&[], &["run", "--threads", "1"], &[]);
}

#[test]
fn on_two_threads() {
    conforms(&[], &["run", "--threads", "2"], &[]);
}

#[test]
fn on_eight_threads() {
    conforms(&[], &["run", "--threads", "8"], &[]);
}

#[test]
fn built() {
    conforms(&["--built"], &[], &[]);
}

#[test]
fn interpreted() {
    conforms(&["--light"], &["run", "--engine", "interp"], &[]);
}

#[test]
fn collecting_at_every_allocation() {
    let stress = [("SUPER_GC_STRESS", "1")];
    conforms(&["--light"], &["run", "--threads", "1"], &stress);
}

#[test]
fn stealing_at_every_chance() {
    let stress = [("SUPER_STEAL_STRESS", "1")];
    conforms(&["--light"], &["run", "--threads", "4"], &stress);
}
