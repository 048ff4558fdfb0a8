//! Bracket abstraction: contractions 1 to 7 of the SUPER report, after Turner (1979).
//!
//! `[x](product x x)` is `W ([x](product x))` by contraction 2, and so `W product` by 1.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Combinator {
    S,
    K,
    I,
    B,
    C,
    W,
    Y,
    SPrime,
    BPrime,
    CPrime,
}

impl Combinator {
    pub fn name(self) -> &'static str {
        ["S", "K", "I", "B", "C", "W", "Y", "S'", "B'", "C'"][self as usize]
    }

    pub fn arity(self) -> usize {
        [3, 2, 1, 3, 3, 2, 1, 4, 4, 4][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TermId(pub u32);

#[derive(Clone, Debug)]
pub enum Term<Atom> {
    Atom(Atom),
    Combinator(Combinator),
    /// Numbered by the depth of its binder, from 1.
    Variable(u32),
    Apply(TermId, TermId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Contractions 1 to 7 and nothing else.
    Report,
    /// Makes contractions 9, 12 and 15 at once, which keeps the code small. Contraction 1 is kept
    /// to terms that are sure to be functions, because SUPER can tell `\x -> f x` from other `f`.
    Compact,
}

/// An arena of terms.
pub struct Terms<Atom> {
    entries: Vec<Entry<Atom>>,
    style: Style,
}

struct Entry<Atom> {
    term: Term<Atom>,
    /// The deepest variable in the term, or 0. Variables are abstracted deepest first, so this
    /// says at once whether the one being abstracted is free.
    deepest: u32,
    /// How many more arguments the term is sure to take.
    missing: u32,
}

enum Work {
    Abstract(TermId),
    /// Finishes this contraction of `function argument`, whose parts have been abstracted.
    Finish(u8, TermId, TermId),
}

impl<Atom> Terms<Atom> {
    pub fn new(style: Style) -> Self {
        Terms {
            entries: Vec::new(),
            style,
        }
    }

    /// `[variable]body`, where no deeper variable is free. `fired` hears of each contraction.
    pub fn abstract_variable(
        &mut self,
        variable: u32,
        body: TermId,
        mut fired: impl FnMut(u8),
    ) -> TermId {
        let mut work = vec![Work::Abstract(body)];
        let mut done = Vec::new();
        while let Some(item) = work.pop() {
            let result = match item {
                Work::Finish(rule, function, argument) => {
                    self.finish(rule, function, argument, &mut done)
                }
                Work::Abstract(term) => {
                    let rule = self.rule_for(variable, term);
                    fired(rule);
                    match (rule, self.term(term)) {
                        (4, _) => self.combine(Combinator::K, &[term]),
                        (1, &Term::Apply(function, _)) => function,
                        (_, &Term::Apply(function, argument)) => {
                            work.push(Work::Finish(rule, function, argument));
                            if matches!(rule, 5 | 7) {
                                work.push(Work::Abstract(argument));
                            }
                            if rule != 7 {
                                work.push(Work::Abstract(function));
                            }
                            continue;
                        }
                        _ => self.combinator(Combinator::I),
                    }
                }
            };
            done.push(result);
        }
        done[0]
    }

    fn rule_for(&self, variable: u32, term: TermId) -> u8 {
        let free_in = |term| self.entry(term).deepest == variable;
        if !free_in(term) {
            return 4;
        }
        let &Term::Apply(function, argument) = self.term(term) else {
            return 3;
        };
        let is_variable = matches!(self.term(argument), Term::Variable(_));
        let may_shorten = self.style == Style::Report || self.entry(function).missing > 0;
        match (free_in(function), free_in(argument)) {
            (false, _) if is_variable && may_shorten => 1,
            (true, true) if is_variable => 2,
            (true, true) => 5,
            (true, false) => 6,
            (false, _) => 7,
        }
    }

    fn finish(
        &mut self,
        rule: u8,
        function: TermId,
        argument: TermId,
        done: &mut Vec<TermId>,
    ) -> TermId {
        use Combinator::{B, BPrime, C, CPrime, S, SPrime, W};
        let mut abstracted = || done.pop().expect("each part is abstracted first");
        let right = if matches!(rule, 5 | 7) {
            abstracted()
        } else {
            argument
        };
        let left = if rule == 7 { function } else { abstracted() };
        match (rule, self.composition(left), self.composition(right)) {
            (2, ..) => self.combine(W, &[left]),
            (5, Some((f, g)), _) => self.combine(SPrime, &[f, g, right]),
            (5, ..) => self.combine(S, &[left, right]),
            (6, Some((f, g)), _) => self.combine(CPrime, &[f, g, right]),
            (6, ..) => self.combine(C, &[left, right]),
            (_, _, Some((g, x))) => self.combine(BPrime, &[left, g, x]),
            _ => self.combine(B, &[left, right]),
        }
    }

    /// The parts of `B f g`, in the style that looks for them.
    fn composition(&self, term: TermId) -> Option<(TermId, TermId)> {
        if self.style == Style::Compact
            && let &Term::Apply(partial, g) = self.term(term)
            && let &Term::Apply(head, f) = self.term(partial)
            && let Term::Combinator(Combinator::B) = self.term(head)
        {
            return Some((f, g));
        }
        None
    }

    pub fn term(&self, id: TermId) -> &Term<Atom> {
        &self.entry(id).term
    }

    /// `arity` is how many arguments the atom is sure to take.
    pub fn atom(&mut self, atom: Atom, arity: usize) -> TermId {
        self.add(Term::Atom(atom), 0, arity as u32)
    }

    pub fn variable(&mut self, depth: u32) -> TermId {
        self.add(Term::Variable(depth), depth, 0)
    }

    /// The same term, known to be a function of this many arguments.
    pub fn with_arity(&mut self, id: TermId, arity: usize) -> TermId {
        self.entries[id.0 as usize].missing = arity as u32;
        id
    }

    /// How many more arguments the term is sure to take.
    pub fn arity(&self, id: TermId) -> usize {
        self.entry(id).missing as usize
    }

    pub fn combinator(&mut self, combinator: Combinator) -> TermId {
        self.add(Term::Combinator(combinator), 0, combinator.arity() as u32)
    }

    pub fn combine(&mut self, combinator: Combinator, arguments: &[TermId]) -> TermId {
        let head = self.combinator(combinator);
        self.apply(head, arguments)
    }

    pub fn apply(&mut self, function: TermId, arguments: &[TermId]) -> TermId {
        arguments.iter().fold(function, |function, &argument| {
            let (left, right) = (self.entry(function), self.entry(argument));
            let deepest = left.deepest.max(right.deepest);
            let missing = left.missing.saturating_sub(1);
            self.add(Term::Apply(function, argument), deepest, missing)
        })
    }

    fn entry(&self, id: TermId) -> &Entry<Atom> {
        &self.entries[id.0 as usize]
    }

    fn add(&mut self, term: Term<Atom>, deepest: u32, missing: u32) -> TermId {
        self.entries.push(Entry {
            term,
            deepest,
            missing,
        });
        TermId(self.entries.len() as u32 - 1)
    }
}
