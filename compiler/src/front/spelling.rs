//! Guesses at what a misspelt name was meant to be.

use rustc_hash::FxHashMap;

/// Longer names are not compared, which keeps the cost of each comparison small.
const LONGEST: usize = 64;

/// The candidate that is nearest to `name`, if one is near enough.
pub fn closest<S: AsRef<str> + Ord>(name: &str, candidates: impl Iterator<Item = S>) -> Option<S> {
    let length = name.chars().count();
    let allowed = length / 3;
    let lower = name.to_lowercase();
    let distance = |candidate: &str| {
        let comparable = length <= LONGEST && candidate.chars().count().abs_diff(length) <= allowed;
        comparable.then(|| strsim::osa_distance(&lower, &candidate.to_lowercase()))
    };
    candidates
        .filter(|candidate| candidate.as_ref() != name)
        .filter_map(|candidate| Some((distance(candidate.as_ref())?, candidate)))
        .filter(|(distance, _)| *distance <= allowed.min(3))
        .min()
        .map(|(_, candidate)| candidate)
}

/// Finds the names that are one slip of the keyboard from another, in constant time each.
///
/// Two such names are equal once at most one letter is deleted from each.
#[derive(Default)]
pub struct Neighbours<'a> {
    by_deletion: FxHashMap<String, &'a str>,
}

impl<'a> Neighbours<'a> {
    pub fn insert(&mut self, name: &'a str) {
        for key in deletions(name) {
            self.by_deletion.entry(key).or_insert(name);
        }
    }

    pub fn near(&self, name: &str) -> Option<&'a str> {
        // Numbered names, such as `Node1` and `Node2`, differ on purpose.
        let letters = |name: &str| name.replace(|c: char| !c.is_alphabetic(), "");
        let is_slip = |known: &&str| {
            letters(known) != letters(name)
                && strsim::osa_distance(&known.to_lowercase(), &name.to_lowercase()) <= 1
        };
        (deletions(name).iter())
            .filter_map(|key| self.by_deletion.get(key).copied())
            .find(is_slip)
    }
}

/// The name in lower case, whole and without each letter in turn.
fn deletions(name: &str) -> Vec<String> {
    if name.len() > LONGEST {
        return Vec::new();
    }
    let lower = name.to_lowercase();
    let without =
        |(at, letter): (usize, char)| [&lower[..at], &lower[at + letter.len_utf8()..]].concat();
    let mut keys = vec![lower.clone()];
    keys.extend(lower.char_indices().map(without));
    keys
}
