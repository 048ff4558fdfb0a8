//! Every area of `tests/acceptance`.

use crate::{SUPER, assert_all_pass, runner};

macro_rules! areas {
    ($($area:ident)*) => {
        $(#[test]
        fn $area() {
            assert_all_pass(runner("acceptance").args([stringify!($area), "--", SUPER]));
        })*
    };
}

areas!(build cli data kl1 machines prolog robust);
