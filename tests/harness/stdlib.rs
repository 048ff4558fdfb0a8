//! The library against plain definitions, on pseudo-random data. Each program prints its failures.

use crate::scratch::{ENGINES, Scratch};

const RANDOM: &str = "
randoms limit seed = map (\\x -> x `div` 16 `mod` limit) (tail (iterate (\\x -> x * 48271 `mod` 2147483647) seed))
";

fn assert_finds_nothing(program: &str) {
    let scratch = Scratch::with(&[("main.super", &format!("{program}{RANDOM}"))]);
    for engine in ENGINES {
        scratch
            .run(&["run", "--engine", engine, "main.super"])
            .assert_prints("[]\n");
    }
}

#[test]
fn a_map_behaves_as_a_sorted_list_of_pairs() {
    assert_finds_nothing(
        r"
import Map

without k = filter (\p -> fst p /= k)
adding (k, v) pairs = insert (k, maybe v (v -) (lookup k pairs)) (without k pairs)

step (tree, pairs) (operation, k) = case operation of
    0 -> (Map.delete k tree, without k pairs)
    1 -> (Map.deleteMin tree, drop 1 pairs)
    2 -> (Map.filter keep tree, filter (keep . snd) pairs)
    3 -> (Map.unionWith (-) (Map.fromList run) tree, foldr adding pairs run)
    4 -> (Map.insertWith (-) k 7 tree, adding (k, 7) pairs)
    _ -> (Map.insert k k tree, insert (k, k) (without k pairs))
  where keep v = (v + k) `mod` 4 /= 0
        run = [(j, j * j) | j <- [k .. k + k `mod` 9]]

agrees tree pairs = Map.toList tree == pairs && Map.size tree == length pairs && Map.lookup 20 tree == lookup 20 pairs

main = [pairs | (tree, pairs) <- scanl step (Map.empty, []) (take 150 (zip (randoms 6 1) (randoms 50 2))), not (agrees tree pairs)]
",
    );
}

#[test]
fn sorting_is_stable() {
    assert_finds_nothing(
        r"
samples = [zip (take n (randoms limit (n + 1))) [1 ..] | n <- [0 .. 20], limit <- [2, 30]]
main = [xs | xs <- samples, let sorted = foldr insert [] xs, [sort xs, sortOn fst xs, sortBy (comparing fst) xs] /= replicate 3 sorted]
",
    );
}

#[test]
fn between_agrees_with_a_range_in_every_mode() {
    assert_finds_nothing(
        r#"
listed low high = [n | some n. between low high n] == [low .. high]
tested low high = all (\n -> between low high n == elem n [low .. high]) [-4, -1, 0, 2.0, 2.5, 9, "2"]
main = [(low, high) | low <- [-3, 0, 2], high <- [-4 .. 20], not (listed low high && tested low high && far)]
  where far = between 1 (10 ^ 15) (10 ^ 14) && not (between 1 (10 ^ 15) 0)
"#,
    );
}
