//! Seeded generators of raw terms.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// A term that has a value on every engine.
pub fn typed_term(seed: u64) -> String {
    let mut generator = Generator::new(seed);
    let sort = generator.pick(&['N', 'T', 'L', 'D', 'A', 'A', 'A']);
    generator.term(sort, 4)
}

/// Any mixture of the constants, with no regard to their meaning.
pub fn arbitrary_term(seed: u64) -> String {
    Generator::new(seed).term('X', 4)
}

/// The forms of each sort that hold no further term, and those that do. `$N` stands for a number,
/// and `$F` `$T` `$L` `$D` `$G` for a function, a truth value, a list, any data and a goal. `@1`
/// and `@2` are new variables, and `<1` puts the first in scope for the next part.
#[rustfmt::skip]
fn forms(sort: char) -> (&'static [&'static str], &'static [&'static str]) {
    match sort {
        'N' => (
            &["0", "1", "2", "3", "-1", "4611686018427387903"],
            &[
                "sum $N $N", "difference $N $N", "product $N $N", "quotient $N 3", "$F $N",
                "if $T $N $N", "let @1 be $N in <1$N", "<1$N where @1 = $N", "K $N (quotient 1 0)",
                "fold (λ(@1 @2) <1<2$N) $N $L", "head (pair $N (head nil))",
            ],
        ),
        'F' => (
            &["I", "(W product)", "(sum 1)"],
            &[
                "λ@1. <1$N", "B $F $F", "S sum $F", "C difference $N", "K $N", "S' sum $F $F",
                "B' $F $F $F", "C' product $F $N",
            ],
        ),
        'T' => (
            &["true", "false"],
            &[
                "less $N $N", "greater $N $N", "equals $N $N", "equals $L $L", "equals $D $D",
                "not $T", "and $T $T", "or $T $T", "pairp $L", "member $N $L",
                "∃@1. and <1$G (member @1 $L)", "{@1 | <1$T} $N",
            ],
        ),
        'L' => (
            &["nil", "[1 2 3]", "[2 0]"],
            &[
                "[$N $N]", "pair $N $L", "if $T $L $L", "tail (pair 0 $L)",
                "take 2 (Y (pair $N))", "fold (B pair $F) nil $L",
            ],
        ),
        'D' => (&["a", "b"], &["f $D $N", "g $D", "pair $D $D", "[$D $L]", "W f $D", "if $T $D $N"]),
        // A set, whose unknowns a list always binds, before or after the other goals.
        'A' => (
            &[],
            &[
                "{@1 | and (member @1 $L) <1$G}", "{@1 | and <1$G (member @1 $L)}",
                "{@1 | or (member @1 $L) (equals $D @1)}", "{(@1 @2) | append @1 @2 $L}",
                "{(@1 @2) | and (equals @2 <1$N) (member @1 $L)}",
                "{(@1 @2) | and (and (member @1 $L) <1<2$G) (member @2 $L)}",
                "{@1 | ∃@2. and (member @2 $L) (append [@2] <2$L @1)}",
            ],
        ),
        'G' => (
            &["true"],
            &[
                "equals $N $N", "less $N $N", "not $G", "or $G $G", "and $G $G", "if $G $G $G",
                "∃@1. and (equals @1 $N) <1$G",
            ],
        ),
        _ => (
            &[
                "S", "K", "I", "B", "C", "W", "Y", "a", "f", "0", "1", "nil", "true", "false",
                "pair", "head", "or", "and", "equals",
            ],
            &[
                "$X $X", "$X $X $X", "λ@1. <1$X", "(λ@1. <1$X) $X", "Y (λ@1. <1$X)", "K $X $X",
                "∃@1. <1$X", "{@1 | <1$X}", "and $X $X", "or $X $X", "equals $X $X", "not $X",
                "if $X $X $X", "pairp $X", "head [$X $X]", "sum $X $X",
            ],
        ),
    }
}

struct Generator {
    random: TestRng,
    /// The variables in scope, which hold numbers in a typed term.
    scope: Vec<String>,
    named: usize,
}

impl Generator {
    fn new(seed: u64) -> Generator {
        let seed = seed.to_le_bytes().repeat(4);
        Generator {
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed),
            scope: Vec::new(),
            named: 0,
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())].clone()
    }

    fn term(&mut self, sort: char, depth: usize) -> String {
        let (leaves, branches) = forms(sort);
        if !leaves.is_empty() && (depth == 0 || self.random.random_ratio(1, 2 + 2 * depth as u32)) {
            let uses_variable =
                "NX".contains(sort) && !self.scope.is_empty() && self.random.random_ratio(2, 3);
            return match uses_variable {
                true => self.pick(&self.scope.clone()),
                false => self.pick(leaves).to_owned(),
            };
        }
        let first = self.named;
        self.named += 2;
        let name = |digit: char| format!("v{}", first + usize::from(digit == '2'));
        let outside = self.scope.len();
        let mut form = self.pick(branches).chars();
        let mut text = String::from("(");
        while let Some(character) = form.next() {
            let mut argument = || form.next().unwrap();
            match character {
                '@' => text += &name(argument()),
                '<' => self.scope.push(name(argument())),
                '$' => {
                    text += &self.term(argument(), depth - 1);
                    self.scope.truncate(outside);
                }
                _ => text.push(character),
            }
        }
        text + ")"
    }
}
