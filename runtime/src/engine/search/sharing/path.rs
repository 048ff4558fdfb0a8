//! A place in a search's tree.

use serde::{Deserialize, Serialize};

/// The number of a choice along its path, from 1. Cuts and `fair` leave gaps in the numbers.
pub type Stamp = u64;

/// The turns from the root to the right side of one choice. The default is the root itself.
///
/// A path may run on down the right edge, past the choices that its maker has seen. If the edge ends
/// first, the path stands for the place just after it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Path {
    /// Where it turns left, ascending. Everywhere else it turns right.
    pub lefts: Vec<Stamp>,
    pub last: Stamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    Left,
    Right,
    /// To the right, where the path ends.
    Last,
}

impl Path {
    /// Which way the path goes at a choice that lies on it.
    pub fn turn(&self, stamp: Stamp) -> Turn {
        if stamp >= self.last {
            Turn::Last
        } else if self.lefts.binary_search(&stamp).is_ok() {
            Turn::Left
        } else {
            Turn::Right
        }
    }

    /// The first of these left turns that the path does not take, and what it does there.
    pub fn parting(&self, lefts: &[Stamp]) -> Option<(usize, Turn)> {
        let mut turns = lefts.iter().map(|&stamp| self.turn(stamp)).enumerate();
        turns.find(|&(_, turn)| turn != Turn::Left)
    }

    /// How many turns follow this one, if they are all to the right.
    pub fn rights_after(&self, stamp: Stamp) -> Option<Stamp> {
        let is_straight = self.lefts.last().is_none_or(|&left| left < stamp);
        is_straight.then(|| self.last - stamp)
    }
}
