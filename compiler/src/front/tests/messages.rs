//! Each snapshot shows some source texts, each with the messages that it gets.

use super::*;

fn messages(texts: &[&str]) -> String {
    let shown = texts.iter().map(|text| {
        let diagnostics = with_sources(&[text], check);
        assert!(!diagnostics.is_empty(), "{text}");
        format!("----- source\n{text}\n----- messages\n{diagnostics}")
    });
    shown.collect::<Vec<_>>().join("\n")
}

#[test]
fn undefined_names() {
    assert_shows!(messages(&[
        "volume r height = pi * r * r * hieght\n\ntotal = lenght [radius]",
        "rel edge 1 2\nrel two a c :- edge a b, edge b c",
        "rel edge 1 2\nstarts = [a | edge a _]",
        "m = Map.empty",
        "import Map\nm = Map.fromlist []\nn = Map.toAscList m\nk = keys m",
        "half n = fromIntegral n / 2",
    ]));
}

#[test]
fn constructors() {
    assert_shows!(messages(&[
        "positive n = if n > 0 then True else false",
        "data Tree = Leaf | Node left value right\n\nroot (Node v r) = v\nbig = Leaf 1",
        "depth Leaf = 0\ndepth (Branch l r) = 1\nsample = Branch Leaf Laef",
        "first (Just x) = x\nnone = Nothnig",
        "data A = P x\ndata B = P x y",
        "import Geometry\norigin = Geometry.Point 0 0",
    ]));
}

#[test]
fn names_that_differ_on_purpose_get_no_warning() {
    let text = "data Name = Anna | Anne\nall = [Node1, Node1, Node2, Ann, Ann, Ian, Anna, Anne]";
    assert_eq!(with_sources(&[text], check).to_string(), "");
}

#[test]
fn definitions() {
    assert_shows!(messages(&[
        "f 0 = 1\nf a b = 2",
        "f 0 = 1\ng = 2\nf n = 3",
        "x = 1\nx = 2",
        "f x = y\n  where y = 1\n        z = 2\n        y = 3",
        "same x x = true",
        "size x = 1\nsize [] = 0",
        "(a, b) = (1, 2)",
        "Double x = x * 2",
        "f (n + 1) = n",
        "f -1 = 0",
        "f table = 1",
    ]));
}

#[test]
fn relations_and_sets() {
    assert_shows!(messages(&[
        "rel p 1\nrel q 2\nrel p 3",
        "rel p 1\nrel p 1 2",
        "rel p 1\np 2 = true",
        "rel p all@(x : _)",
        "rel edge 1 2\nrel start a :- edge a",
        "s = {(x, y) | x <- [1, 2]}",
        "s = {x | some x. x = 1}",
        "s = {x | x = _ + 1}",
        "s = {x | x = false || true}",
        "s = {x | some y, x = y}",
        "table paht\nrel path 1",
        "f = 1\n  where rel p 1",
        "input t \"t.csv\" (a, 2)\ninput u \"u.csv\" (a : date)",
    ]));
}

#[test]
fn imports() {
    assert_shows!(messages(&[
        "import Mapp\nm = Mapp.empty",
        "import Loop",
        "import Locked",
        "import Geometry (aera)\nx = aera 1",
        "import Map (size)\nimport Array (size)",
        "import \"absent.pl\" (p/1)",
    ]));
}

#[test]
fn layout_and_brackets() {
    assert_shows!(messages(&[
        "total = 1 +\n2",
        " x = 1",
        "main = do\n    print 1\n  print 2",
        "main = do\n  print (1 + 2\n  print [3)\n  print 4",
        "main = do\n  x <- getLine",
        "main = do\n  x = 1\n  print x",
        "main = do\n  if 1 > 0 then print 1\n  print 2",
        "f x = 1 < x < 3",
        "f = map \\x -> x",
        "f = (* 1 + 2)",
        "f x = case x of 1 = 2",
    ]));
}

#[test]
fn literals() {
    assert_shows!(messages(&[
        "s = \"one\n  two\"",
        "s = \"C:\\files\"\nt = \"\\u{d800}\"",
        "half = .5\ntwo = 2.\nodd = 3rd",
        "x = 1 ? 2",
    ]));
}

#[test]
fn habits_from_haskell() {
    assert_shows!(messages(&[
        "module Main where",
        "import qualified Data.Map as Map",
        "double :: Int -> Int\ndouble x = 2 * x",
        "data Colour = Red | Green deriving Show",
        "data Tree a = Leaf | Node (Tree a) a",
        "{- A comment\nof two lines -}\nx = 1",
        "vowel c = c == 'a'",
        "f x | x > 0, x < 9 = 1",
        "everything = and [true]",
        "x = 2 ** 3\ny = 1 != 2",
    ]));
}

#[test]
fn habits_from_prolog() {
    assert_shows!(messages(&[
        "% family\nparent(tom, bob).",
        "rel parent Tom Bob.\nrel child a b :- parent b a.",
        "parent Tom Bob",
        "ancestor x y :- parent x y",
        "rel first [x | rest] x",
        "rel next a b :- b is a + 1",
        "rel once x :- x = 1, !",
    ]));
}

#[test]
fn a_missing_or_mistaken_main() {
    let compile = |text| with_sources(&[text], |sources| compile(sources, Entry::Main));
    let missing = compile("x = 1").err().unwrap();
    let mistaken = compile("main arguments = print 1").ok().unwrap().warnings;
    assert_shows!(format!("{missing}\n{mistaken}"));
}
