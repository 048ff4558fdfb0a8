//! Searches, sentences and lists of goals.

use super::{Binding, Flavour, Generator};
use crate::tree::{Tree, Type, fill, series, text};

/// `@` is the unknown, and `a` its type. Each binds it in full.
const BINDERS: &[&str] = &[
    "(@ = #a)",
    "(@ = #a)",
    "(#a = @)",
    "(@ = #a or @ = #a)",
    "(@ = #a or @ = #a)",
    "(@ = #a or #b and @ = #a or @ = #a)",
    "(if #b then @ = #a else (@ = #a or @ = #a))",
    "((@, _) = #Pap)",
    "(Just @ = Just #a)",
    "([#a, @] = [_, #a])",
    "(member @ #Ka)",
    "(#Sa @)",
    "(#b && (@ = #a))",
    "((\\v -> v = #a or v = #a) @)",
    "(fst (@, #!) = #a)",
    "(some v. v = (#a, #!) and @ = fst v)",
];

/// Only a list of goals may have these.
const GENERATORS: &[&str] = &[
    "@ <- [#a, #a]",
    "@ <- [#a, #a, #a]",
    "@ <- #La",
    "@ <- #La",
    "@ <- #Sa",
    "(@, _) <- #LPap",
    "Just @ <- #LMa",
];

const INTEGER_GENERATORS: &[&str] = &[
    "@ <- [0 .. #c]",
    "@ <- [1 .. 3]",
    "(between 0 #c @)",
    "(between #c 4 @)",
    "@ <- [1 .. 12]",
];

const TESTS: &[&str] = &[
    "#b",
    "#b",
    "#b",
    "(#i /= #i)",
    "(not #s)",
    "(not (#p = #p))",
    "(#s or #s)",
    "(#s or true)",
    "(#b or #i /= 1)",
    "(#b || #s)",
    "#s",
];

impl Generator {
    pub(super) fn set_search(&mut self, element: &Type) -> Tree {
        let search = match (element, self.one_in(2)) {
            (Type::Pair(first, second), true) => self.scoped(|this| {
                let (a, b) = (this.unknown(first), this.unknown(second));
                let left = format!("{{({}, {}) | #}}", a.text, b.text);
                fill(left, [this.goal_list(vec![a, b])])
            }),
            (_, true) => self.scoped(|this| {
                let unknown = this.unknown(element);
                fill(
                    format!("{{{} | #}}", unknown.text),
                    [this.goal_list(vec![unknown])],
                )
            }),
            _ => self.computed_answers(element, "{# | #}"),
        };
        search.of_type(&element.set())
    }

    pub(super) fn list_search(&mut self, element: &Type) -> Tree {
        let template = match self.flavour {
            Flavour::FreeWaits => "(sort [# | #])",
            _ => "[# | #]",
        };
        self.computed_answers(element, template)
            .of_type(&element.list())
    }

    fn computed_answers(&mut self, element: &Type, template: &str) -> Tree {
        self.scoped(|this| {
            let kept = this.budget / 4;
            this.budget -= kept;
            let goals = this.goal_list(Vec::new());
            this.budget += kept;
            let answer = this.expression(element);
            // On the left of a set, a variable or a tuple of them would declare new unknowns.
            let is_name = |letter: char| letter.is_alphanumeric() || "(, )".contains(letter);
            match template.starts_with('{') && answer.to_string().chars().all(is_name) {
                true => fill(template, [fill("id #", [answer]), goals]),
                false => fill(template, [answer, goals]),
            }
        })
    }

    /// A search whose answers show every unknown, and have some that are not bound.
    pub(super) fn open_answers(&mut self) -> Tree {
        let goals = self.goal_list(Vec::new());
        let shown = self
            .scope
            .iter()
            .filter(|binding| binding.result.is_plain());
        let shown = series(" ", shown.map(|binding| text(&binding.text)).collect());
        let joined = self.pick(&["v = w", "w = P _ v", "v = _ : w", "v = w or w = A"]);
        let search = fill(
            format!("[R v # w | some v w. ({joined}), #]"),
            [shown, goals],
        );
        match self.flavour {
            Flavour::FreeWaits => fill("sort #", [search]),
            _ => search,
        }
    }

    pub(super) fn sentence(&mut self) -> Tree {
        match self.below(8) {
            0 | 1 => self.template("(#p = #p)", &[]),
            2 => self.template("(#s and #s)", &[]),
            3 => self.template("(#s or #s)", &[]),
            4 => self.template("#b", &[]),
            5 => {
                let kind = self.plain_type();
                let value = self.sharing(3, |this| this.expression(&kind));
                fill(
                    "(some v. v = # and #)",
                    [value, self.binder("v", &kind, false)],
                )
            }
            _ => self.scoped(|this| {
                let kind = this.plain_type();
                let unknown = this.unknown(&kind);
                let binder = this.sharing(2, |this| this.binder(&unknown.text, &kind, false));
                let left = format!("(some {}. #)", unknown.text);
                this.scope = this.visible(this.scope.clone(), &[unknown]);
                let mut goals = vec![binder, this.test()];
                if this.waits() && this.one_in(2) {
                    goals.reverse();
                }
                fill(left, [series(" and ", goals)])
            }),
        }
    }

    /// It is not in scope until it has a goal that binds it.
    pub(super) fn unknown(&mut self, kind: &Type) -> Binding {
        Binding::variable(&self.name("u"), kind)
    }

    /// Goals that bind these unknowns and some of their own. All are left in scope.
    pub(super) fn goal_list(&mut self, mut unknowns: Vec<Binding>) -> Tree {
        let mut own = Vec::new();
        while unknowns.is_empty() || (own.len() < 3 && self.one_in(2) && self.spend(2)) {
            let kind = self.plain_type();
            let unknown = self.unknown(&kind);
            own.push(unknown.text.clone());
            unknowns.insert(self.below(unknowns.len() + 1), unknown);
        }
        let mut list = GoalList {
            outer: self.scope.clone(),
            locals: Vec::new(),
            goals: Vec::new(),
            scoped_from: 0,
        };
        while let Some(unknown) = unknowns.pop() {
            let ways = 2 * unknowns.len() + 2;
            self.sharing(ways, |this| this.bind(&mut list, unknown, &mut own));
            for _ in 0..self.pick(&[0, 0, 1, 1, 2]) {
                if self.spend(1) {
                    self.sharing(ways - 1, |this| this.add_other_goal(&mut list));
                }
            }
        }
        self.scope.extend(list.locals);
        match own.is_empty() {
            true => series(", ", list.goals),
            false => fill(
                format!("some {}. #", own.join(" ")),
                [series(", ", list.goals)],
            ),
        }
    }

    /// Sometimes binds the unknown to a structure of new ones, and those afterwards.
    fn bind(&mut self, list: &mut GoalList, unknown: Binding, own: &mut Vec<String>) {
        let (name, kind) = (&unknown.text, &unknown.result);
        let has_parts = matches!(
            kind,
            Type::List(_) | Type::Pair(..) | Type::Maybe(_) | Type::Tree
        );
        if has_parts && self.flavour != Flavour::NarrowWaits && self.one_in(3) && self.spend(2) {
            let mut parts = Vec::new();
            let structure = self.shape(kind, &mut |this, part| {
                parts.push(this.unknown(part));
                parts[parts.len() - 1].text.clone()
            });
            self.place(list, text(format!("{name} = {structure}")));
            for part in parts {
                own.push(part.text.clone());
                self.bind(list, part, own);
            }
        } else {
            let scope = self.visible(list.outer.clone(), &list.locals);
            let goal = self.seeing(scope, |this| this.binder(name, kind, true));
            self.place(list, goal);
        }
        list.locals.push(unknown);
    }

    fn add_other_goal(&mut self, list: &mut GoalList) {
        let scope = self.visible(list.outer.clone(), &list.locals);
        let (known, choice) = (scope.len(), self.below(10));
        let again = self.pick(&list.locals);
        let (goal, new) = self.seeing(scope, |this| {
            let goal = match choice {
                0..=2 => this.let_goal(),
                3 => this.generator(),
                4 if again.result.is_plain() => this.binder(&again.text, &again.result, false),
                5 | 6 if this.flavour == Flavour::FaultyGoals => {
                    this.template("(#b || error \"g\")", &[])
                }
                _ => this.test(),
            };
            (goal, this.scope.split_off(known))
        });
        // A value that is defined before its unknowns are bound is shared by all their bindings.
        let position = match choice {
            0..=2 => {
                list.goals.insert(list.scoped_from, goal);
                list.scoped_from
            }
            _ => self.place(list, goal),
        };
        if !new.is_empty() {
            list.scoped_from = position + 1;
            list.locals.extend(new);
        }
    }

    fn place(&mut self, list: &mut GoalList, goal: Tree) -> usize {
        let position = match self.waits() && self.one_in(2) {
            true => self.random.usize(list.scoped_from..=list.goals.len()),
            false => list.goals.len(),
        };
        list.goals.insert(position, goal);
        position
    }

    /// What a goal may use. With narrow waits, that is one local or else the outer scope.
    fn visible(&mut self, mut outer: Vec<Binding>, locals: &[Binding]) -> Vec<Binding> {
        if self.flavour != Flavour::NarrowWaits {
            outer.extend_from_slice(locals);
        } else if !locals.is_empty() && !self.one_in(4) {
            return vec![self.pick(locals)];
        }
        outer
    }

    fn test(&mut self) -> Tree {
        let template = self.afford(TESTS).unwrap_or("#b");
        self.template(template, &[]).of_type(&Type::Sentence)
    }

    /// A goal that binds this unknown.
    pub(super) fn binder(&mut self, name: &str, kind: &Type, in_list: bool) -> Tree {
        let may_call = self.flavour != Flavour::FaultyValues && self.depth < 6 && self.budget > 0;
        if may_call
            && self.one_in(3)
            && let Some(call) = self.relation_call(name, kind)
        {
            return call;
        }
        let table = match self.below(6) {
            0 | 1 if in_list && *kind == Type::Integer => INTEGER_GENERATORS,
            0..=2 if in_list => GENERATORS,
            _ => BINDERS,
        };
        // A template's own variable must not hide the unknown.
        let template = self.afford(table).unwrap_or("(@ = #a or @ = #a)");
        let template = template.replace('v', "w").replace('@', name);
        self.template(&template, &[kind])
    }
}

struct GoalList {
    outer: Vec<Binding>,
    /// The unknowns that have a binder, and the variables of generators and of `let`.
    locals: Vec<Binding>,
    goals: Vec<Tree>,
    /// The first position at which all the locals are in scope.
    scoped_from: usize,
}
