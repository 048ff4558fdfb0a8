//! The optimiser: the passes, in order.

mod arity;
mod fork;
mod lift;
mod loops;
mod simplify;
mod sink;
mod specialise;
mod speculate;
mod strictness;
mod thread;
mod unroll;
mod usage;

use simplify::{Inlining, simplify};

use super::tree::Unit;

pub type Pass = (&'static str, fn(&mut Unit));

pub const PASSES: &[Pass] = &[
    ("specialise", specialise::expose_static_functions),
    ("simplify", |unit| simplify(unit, Inlining::Useful)),
    ("lift", lift::lift),
    // Lifting has made local functions known, so they can now be inlined and specialised too.
    ("specialise", specialise::expose_static_functions),
    ("simplify", |unit| simplify(unit, Inlining::Useful)),
    ("lift", lift::lift),
    ("sink", sink::sink),
    ("strictness", strictness::evaluate_early),
    ("simplify", |unit| simplify(unit, Inlining::None)),
    ("loops", loops::make_loops),
    ("simplify", |unit| simplify(unit, Inlining::SingleCalls)),
    ("lift", lift::lift),
    ("sink", sink::sink),
    ("speculate", speculate::speculate),
    ("simplify", |unit| simplify(unit, Inlining::None)),
    ("fork", fork::leave_latent_forks),
    ("unroll", unroll::unroll),
];
