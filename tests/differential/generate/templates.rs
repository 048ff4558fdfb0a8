//! Expressions as text with typed holes.
//!
//! A hole is `#` and a type: `i` integer, `n` number, `b` truth value, `t` text, `l` letter, `r`
//! tree, `m` mixed, `s` sentence, `c` a small count, `!` an error; `a` and `z` the types that the
//! table is about; `x` and `y` any types, `p` a plain one and `d` any data, each the same throughout
//! a template. Before a type, `L` is a list of it, `K` a list with a known spine, `M` a `Maybe` and
//! `S` a set; before two, `P` is their pair and `F` a function.

use super::{Flavour, Generator, Parameter, SORTING};
use crate::tree::{Tree, Type, fill};

type Table = &'static [&'static str];

/// `a` is any type.
const ANY: Table = &[
    "(if #b then #a else #a)",
    "(if #b then #a else #a)",
    "(#Fxa #x)",
    "(#FxFya #x #y)",
    "(fst #Pax)",
    "(snd #Pxa)",
    "(#x `seq` #a)",
    "(#x `par` #a)",
    "(foldr #FxFaa #a #Lx)",
    "(foldl #FaFxa #a #Lx)",
    "(maybe #a #Fxa #Mx)",
    "(head (#La ++ [#a]))",
    "(iterate #Faa #a !! #c)",
    "(uncurry #FxFya #Pxy)",
    "(fst (#a, #!))",
    "(const #a #!)",
    "([#!, #a, #!] !! 1)",
    "((\\c v -> if c > 9 then v else #a) #c #!)",
    "(let go n v w = if n <= 0 then v else go (n - 1) v (w + 1) in go #c #a #!)",
    "(let go n v w = if n <= 0 then v else go (n - 1) w v in go (2 * #c) #a #!)",
    "(Map.findWithDefault #a #p (Map.fromList #LPpa))",
    "(Array.get (Array.generate 5 #Fia) #c)",
];

const FAULTY_ANY: Table = &[
    "(head #La)",
    "(last #La)",
    "(#La !! #c)",
    "(foldr1 #FaFaa #La)",
    "(if #b then #a else #!)",
    "(if #b then #! else #a)",
    "((\\(Just v) -> v) #Ma)",
    "(let (v : _) = #La in v)",
];

const INTEGER: Table = &[
    "(#i + #i)",
    "(#i + #i)",
    "(#i + #i)",
    "(#i - #i)",
    "(#i - #i)",
    "(#i * #i)",
    "(#i * #i)",
    "(#i + 1)",
    "(- #i)",
    "(abs #i)",
    "(signum #i)",
    "(#i `div` (2 * #i + 1))",
    "(#i `mod` (2 * #i + 1))",
    "(#i `quot` (2 * #i - 1))",
    "(#i `rem` (2 * #i - 1))",
    "(#i `div` 2)",
    "(#i `mod` 4)",
    "(#i `mod` 3)",
    "(#i `quot` (-1))",
    "(#i `div` (-4))",
    "(#i `rem` 8)",
    "(#i ^ #c)",
    "(min #i #i)",
    "(max #i #i)",
    "(gcd #i #i)",
    "(length #Lx)",
    "(length #t)",
    "(length [#!, #!])",
    "(sum #Li)",
    "(sum #Li)",
    "(product #Li)",
    "(maximum (#i : #Li))",
    "(size #Sp)",
    "(round (#i `rem` 99 / 2))",
    "(foldl #FiFxi #i #Lx)",
    "(last (#i : #Li))",
    "(sum [sum (map #Fii [v .. 9]) | v <- [1 .. 8]])",
    "(length [v | v <- [1 .. 9], any #Fib [1 .. v]])",
    "(maximum [foldl #FiFii v [1 .. 4] | v <- #i : #Li])",
];

const FAULTY_INTEGER: Table = &[
    "(#i `div` #i)",
    "(#i `rem` #n)",
    "(floor #n)",
    "(truncate #n)",
    "(ceiling #n)",
    "(minimum #Li)",
];

const NUMBER: Table = &[
    "#i",
    "#i",
    "(#n + #n)",
    "(#n + #n)",
    "(#n - #n)",
    "(#n * #n)",
    "(#n * #n)",
    "(#n * 0.5)",
    "(#n + 1)",
    "(#n / 2)",
    "(#n / (2 * #i + 1))",
    "(- #n)",
    "(abs #n)",
    "(float #n)",
    "(sqrt #n)",
    "(#n ^ #c)",
    "(min #n #n)",
    "(max #n #n)",
    "(sum #Ln)",
    "(product #Ln)",
    "(minimum (#n : #Ln))",
    "(foldl #FnFin #n [1 .. 6])",
    "(sum [sum (map #Fin [v .. 6]) | v <- [1 .. 6]])",
];

const FAULTY_NUMBER: Table = &["(#n / #n)", "(#m + #n)", "(#n * #m)", "(#n ^ (-1))"];

const TRUTH: Table = &[
    "(#i < #i)",
    "(#i <= #i)",
    "(#i > #i)",
    "(#i == #i)",
    "(#i /= #i)",
    "(#i /= #i)",
    "(#n < #n)",
    "(#n >= #n)",
    "(#n == #n)",
    "(#d == #d)",
    "(#d /= #d)",
    "(#p <= #p)",
    "(compare #d #d == LT)",
    "(even #i)",
    "(odd #i)",
    "(#b && #b)",
    "(#b || #b)",
    "(not #b)",
    "(null #Lx)",
    "(#d `elem` #Ld)",
    "(all #Fxb #Lx)",
    "(any #Fxb #Lx)",
    "(#c < 9 || #!)",
    "(#i `notElem` #Li)",
    "(all (\\v -> any #Fib [1 .. v]) [1 .. 6])",
];

const TRUTH_BY_SEARCH: Table = &[
    "(not #s)",
    "(not #s)",
    "(#s && true)",
    "(#s == #b)",
    "(isEmpty #Sp)",
    "(#Sp #p && true)",
    "(#Sp == #Sp)",
];

const TEXT: Table = &[
    "(#t ++ #t)",
    "(#t ++ #t)",
    "(show #d)",
    "(reverse #t)",
    "(join #t #Lt)",
    "(toUpper #t)",
];

const TREE: Table = &[
    "(Node #r #i #r)",
    "(Node #r #i Leaf)",
    "(#FrFiFrr Leaf #i #r)",
];

const MIXED: Table = &[
    "#d",
    "#d",
    "#n",
    "#l",
    "(P #m)",
    "(P #m #m)",
    "(foldl (\\c v -> c v) P #Lm)",
    "(#m : #m)",
    "(#m, #m, #m)",
    "(compare #m #m)",
    "(Map.fromList #LPpm)",
    "(Array.fromList #Lm)",
];

/// `a` is the type of the elements.
const LIST: Table = &[
    "[#a, #a]",
    "[#a, #a, #a]",
    "(#a : #La)",
    "(#a : #La)",
    "(#La ++ #La)",
    "(map #Fxa #Lx)",
    "(map #Fia #Li)",
    "(filter #Fab #La)",
    "(concatMap #FxLa #Lx)",
    "(concat #LLa)",
    "(zipWith #FxFya #Lx #Ly)",
    "(zipWith #FiFxa [#i ..] #Lx)",
    "(take #c #La)",
    "(drop #c #La)",
    "(takeWhile #Fab #La)",
    "(dropWhile #Fab #La)",
    "(reverse #La)",
    "(replicate #c #a)",
    "(take #c (iterate #Faa #a))",
    "(take #c (cycle (#a : #La)))",
    "(let vs = #a : map #Faa vs in take #c vs)",
    "(take 2 (#a : #a : #!))",
    "(scanl #FaFxa #a #Lx)",
    "(mapMaybe #FxMa #Lx)",
    "(parMap #Fxa #Lx)",
    "(sortOn #Fai #La)",
    "(let (vs, ws) = span #Fab #La in ws ++ vs)",
    "(fst (splitAt #c #La))",
    "(map snd (zip #Lx #La))",
    "(let vs = #La in zipWith #FaFaa vs (drop 1 vs))",
    "(foldr (\\v vs -> if #Fab v then v : vs else vs) #La #La)",
    "(take #c (repeat #a))",
    "(tail (#a : #La))",
];

const INTEGER_LIST: Table = &[
    "[1 .. #c]",
    "[0 .. #c]",
    "[#c .. 3]",
    "(let v = #i in [v - 1 .. v + #c])",
    "(let v = #i in [v + #c, v - 1 .. v - 4])",
    "(take #c [#i ..])",
    "(take #c [#i, #i ..])",
];

const PLAIN_LIST: Table = &[
    "(sort #La)",
    "(nub #La)",
    "(sort (elems #Sa))",
    "(sort (elems (fair #Sa)))",
];

/// These show the order of a set's members.
const ORDERED_LIST: Table = &[
    "(elems #Sa)",
    "(take #c (elems #Sa))",
    "(take 1 (elems #Sa))",
];

const MAYBE: Table = &[
    "(Just #a)",
    "(Just #a)",
    "(find #Fab #La)",
    "(lookup #p #LPpa)",
];

const SET: Table = &[
    "{#a, #a}",
    "(toSet #La)",
    "(union #Sa #Sa)",
    "(intersect #Sa #Sa)",
    "(difference #Sa #Sa)",
];

/// From `a` to `z`.
const FUNCTION: Table = &[
    "(#Fxz . #Fax)",
    "(#FxFaz #x)",
    "(flip #FaFxz #x)",
    "(const #z)",
];

impl Generator {
    /// An expression of this type from one of the tables.
    pub(super) fn by_template(&mut self, kind: &Type) -> Tree {
        let is_faulty = self.flavour == Flavour::FaultyValues && self.one_in(8);
        let is_ordered = self.flavour != Flavour::FreeWaits;
        let (table, about): (Table, &[&Type]) = match kind {
            _ if is_faulty && self.one_in(2) => (FAULTY_ANY, &[kind]),
            _ if self.one_in(5) => (ANY, &[kind]),
            Type::Integer if is_faulty => (FAULTY_INTEGER, &[]),
            Type::Integer => (INTEGER, &[]),
            Type::Number if is_faulty => (FAULTY_NUMBER, &[]),
            Type::Number => (NUMBER, &[]),
            Type::Truth if self.one_in(if self.waits() { 4 } else { 10 }) => (TRUTH_BY_SEARCH, &[]),
            Type::Truth => (TRUTH, &[]),
            Type::Text => (TEXT, &[]),
            Type::Tree => (TREE, &[]),
            Type::Mixed => (MIXED, &[]),
            Type::List(a) if **a == Type::Integer && self.one_in(3) => (INTEGER_LIST, &[]),
            Type::List(a) if a.is_plain() && is_ordered && self.one_in(10) => (ORDERED_LIST, &[a]),
            Type::List(a) if a.is_plain() && self.one_in(20) => (PLAIN_LIST, &[a]),
            Type::List(a) => (LIST, &[a]),
            Type::Maybe(a) => (MAYBE, &[a]),
            Type::Set(a) => (SET, &[a]),
            Type::Pair(a, z) => (&["(#a, #z)"], &[a, z]),
            Type::Function(a, z) => (FUNCTION, &[a, z]),
            Type::Letter | Type::Sentence => (ANY, &[kind]),
        };
        match self.afford(table) {
            Some(template) => self.template(template, about),
            None => self.leaf(kind),
        }
    }

    /// A template whose calls fit what is left of the budget, if one is soon found.
    pub(super) fn afford(&mut self, table: &[&'static str]) -> Option<&'static str> {
        (0..6).find_map(|_| Some(self.pick(table)).filter(|template| self.spend(cost(template))))
    }

    /// Fills the holes. `about` gives the types `a` and `z`.
    pub(super) fn template(&mut self, template: &str, about: &[&Type]) -> Tree {
        let mut types: Vec<(char, Type)> =
            "az".chars().zip(about.iter().map(|&t| t.clone())).collect();
        let (mut plain, mut children) = (String::new(), Vec::new());
        let mut letters = template.chars();
        while let Some(letter) = letters.next() {
            plain.push(letter);
            if letter != '#' {
                continue;
            }
            let holes = 1 + letters.as_str().matches('#').count();
            let parameter = match letters.clone().next() {
                Some('!') => {
                    letters.next();
                    children.push(self.error());
                    continue;
                }
                Some('c') => letters.next().map(|_| Parameter::Count),
                Some('K') => letters
                    .next()
                    .map(|_| Parameter::Spine(self.hole(&mut letters, &mut types))),
                _ => Some(Parameter::Any(self.hole(&mut letters, &mut types))),
            };
            children.extend(parameter.map(|each| self.sharing(holes, |this| this.argument(&each))));
        }
        fill(plain, children)
    }

    fn hole(&mut self, letters: &mut std::str::Chars<'_>, types: &mut Vec<(char, Type)>) -> Type {
        let letter = letters.next().expect("a hole has a type");
        match letter {
            'i' => Type::Integer,
            'n' => Type::Number,
            'b' => Type::Truth,
            't' => Type::Text,
            'l' => Type::Letter,
            'r' => Type::Tree,
            'm' => Type::Mixed,
            's' => Type::Sentence,
            'L' => self.hole(letters, types).list(),
            'M' => self.hole(letters, types).maybe(),
            'S' => self.hole(letters, types).set(),
            'P' => self.hole(letters, types).and(&self.hole(letters, types)),
            'F' => self.hole(letters, types).to(&self.hole(letters, types)),
            _ => {
                if let Some((_, kind)) = types.iter().find(|(name, _)| *name == letter) {
                    return kind.clone();
                }
                let kind = match letter {
                    'p' => self.plain_type(),
                    'd' => self.data_type(),
                    _ => self.any_type(),
                };
                types.push((letter, kind.clone()));
                kind
            }
        }
    }
}

fn cost(template: &str) -> usize {
    let words = template.split([' ', '(', ')', '[', ']', ',']);
    let cost = |word: &str| match word {
        "if" | "then" | "else" | "let" | "and" | "fst" | "snd" | "not" | "abs" | "true"
        | "Just" => 0,
        "++" | ".." | "!!" => 2,
        "between" | "member" => 3,
        _ if word.starts_with("#S") => 3,
        _ if word.starts_with("sort") || word.starts_with("Map.") => SORTING,
        _ if word.len() > 2 && word.starts_with(char::is_alphabetic) => 2,
        _ => 0,
    };
    words.map(cost).sum()
}
