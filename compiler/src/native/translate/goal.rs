//! Goals, in continuation-passing style: goal code succeeds by jumping to its continuation and
//! fails by jumping to the newest choice.
//!
//! It evaluates nothing itself. An expression becomes a thunk, which the runtime evaluates or puts
//! aside; the optimiser later computes it in place where its operands are ordinary numbers.

use rustc_hash::FxHashMap;

use super::{Meaning, Translator, variable_of};
use crate::core::{Expression, GlobalId, Goal, LocalId, SiteId, Term};
use crate::native::tree::{Atom, Block, Code, CodeKind, End, Object, Operation, Statement, Step};

/// The unknowns that have been introduced but not yet used. One whose first use is a side of an
/// equation never gets a cell; any other gets it just before the goal that first uses it.
#[derive(Default)]
pub struct Unborn {
    /// How many branches and sentences lie around the goal being translated.
    level: usize,
    levels: FxHashMap<LocalId, usize>,
    due: Vec<(LocalId, usize)>,
}

impl Unborn {
    pub fn note_use(&mut self, local: LocalId) {
        if let Some(level) = self.levels.remove(&local) {
            self.due.push((local, level));
        }
    }

    fn is_here(&self, local: LocalId) -> bool {
        self.levels.get(&local) == Some(&self.level)
    }

    fn give_birth(&mut self, out: &mut Vec<Statement>) {
        let born = self.due.extract_if(.., |(_, level)| *level == self.level);
        out.extend(born.map(|(local, _)| Statement::Allocate(variable_of(local), Object::Unknown)));
    }
}

impl<'a> Translator<'a> {
    pub fn sentence(&mut self, goal: &'a Goal) -> Object {
        self.unit.has_unknowns = true;
        let next = self.variable();
        let body = self.branch(goal, next.into()).after(vec![tick()]);
        Object::code(CodeKind::Sentence, vec![next], body)
    }

    /// A goal that may run any number of times, or not at all.
    pub fn branch(&mut self, goal: &'a Goal, next: Atom) -> Block {
        self.unborn.level += 1;
        let block = self.conjunction(vec![goal], next);
        self.unborn.level -= 1;
        block
    }

    /// `pending` holds the goals last first.
    fn conjunction(&mut self, mut pending: Vec<&'a Goal>, next: Atom) -> Block {
        let mut out = Vec::new();
        while let Some(goal) = pending.pop() {
            if let Goal::All(goals) = goal {
                pending.extend(goals.iter().rev());
                continue;
            }
            let element = match goal {
                Goal::Each(local, ..) => Some(variable_of(*local)),
                _ => None,
            };
            let run = self.take_join(goal, &mut pending);
            let rest = (element.is_some() || !pending.is_empty()).then(|| self.variable());
            let mut own = Vec::new();
            let after = rest.map_or(next, Atom::from);
            let transfer = match run {
                Some(run) => Some(self.join(&run, after, &mut own)),
                None => self.goal(goal, after, rest.is_none(), &mut own),
            };
            self.unborn.give_birth(&mut out);
            let Some(end) = transfer else {
                out.append(&mut own);
                continue;
            };
            if let Some(rest) = rest {
                let body = self.conjunction(pending, next);
                let parameters = element.into_iter().collect();
                let continuation = Object::code(CodeKind::Continuation, parameters, body);
                out.push(Statement::Allocate(rest, continuation));
            }
            return Block::new(own, end).after(out);
        }
        Block::new(out, succeed(next))
    }

    /// Gives the goal's jump to `next`, or nothing if it runs straight on to the following goal.
    pub fn goal(
        &mut self,
        goal: &'a Goal,
        next: Atom,
        last: bool,
        out: &mut Vec<Statement>,
    ) -> Option<End> {
        let inline = |block: Block, out: &mut Vec<Statement>| {
            out.extend(block.statements);
            Some(block.end)
        };
        match goal {
            Goal::All(_) => return inline(self.branch(goal, next), out),
            Goal::Any(ways) => return inline(self.disjunction(ways, next), out),
            Goal::Call(relation, arguments, site) => {
                self.site = *site;
                let arguments = self.all_lazy(arguments, out);
                return Some(self.call_relation(*relation, arguments, next, *site, out));
            }
            Goal::Each(_, source, site) => {
                self.site = *site;
                let source = self.lazy(source, out);
                return Some(self.generator(source, next, *site));
            }
            Goal::Control(control) => return self.control(control, next, out),
            Goal::Holds(claim, site) => {
                self.site = *site;
                let word = self.lazy(claim, out);
                if last && !matches!(claim, Expression::Primitive(..)) {
                    let prove = Step::new(Operation::Prove, vec![word, next], *site);
                    return Some(End::Tail(prove));
                }
                self.require(Step::new(Operation::ProveHere, vec![word], *site), out);
            }
            Goal::Equate(left, right, site) => self.equate(left, right, *site, out),
            Goal::Match(term, value, site) => self.match_term(term, value, *site, out),
            Goal::Fresh(locals) => {
                let level = self.unborn.level;
                (self.unborn.levels).extend(locals.iter().map(|&local| (local, level)));
            }
            Goal::Let(bindings) => self.bindings(bindings, out),
        }
        None
    }

    fn disjunction(&mut self, ways: &'a [Goal], next: Atom) -> Block {
        let mut later: Option<Block> = None;
        for way in ways.iter().rev() {
            let mut push = Vec::new();
            if let Some(later) = later {
                let choice = Code {
                    kind: CodeKind::Choice,
                    fenced: super::control::cuts(way),
                    parameters: Vec::new(),
                    body: later,
                };
                self.allocate(Object::Code(Box::new(choice)), &mut push);
            }
            later = Some(self.branch(way, next).after(push));
        }
        later.unwrap_or_default()
    }

    pub fn call_relation(
        &mut self,
        relation: GlobalId,
        mut arguments: Vec<Atom>,
        next: Atom,
        site: SiteId,
        out: &mut Vec<Statement>,
    ) -> End {
        let Meaning::Relation(code, _) = self.meaning(relation) else {
            unreachable!("Core calls only relations as goals")
        };
        if self.program.global(relation).library && !self.program.global(self.current).library {
            let note = Step::new(Operation::NoteSite, Vec::new(), site);
            out.push(Statement::Run(note));
        }
        arguments.extend([Atom::integer(0), next]);
        End::Tail(Step::new(Operation::Call(code), arguments, site))
    }

    fn equate(
        &mut self,
        left: &'a Expression,
        right: &'a Expression,
        site: SiteId,
        out: &mut Vec<Statement>,
    ) {
        self.site = site;
        let (left, right) = match self.unborn_here(right) {
            Some(_) => (right, left),
            None => (left, right),
        };
        let value = self.lazy(right, out);
        match self.unborn_here(left) {
            Some(local) => self.define(local, value, site, out),
            None => {
                let left = self.lazy(left, out);
                self.require(equation(left, value, true, site), out);
            }
        }
    }

    fn match_term(
        &mut self,
        term: &'a Term,
        value: &'a Expression,
        site: SiteId,
        out: &mut Vec<Statement>,
    ) {
        self.site = site;
        if let (Some(local), Term::Construct(..)) = (self.unborn_here(value), term) {
            let built = self.build(term, out);
            if self.unborn.levels.remove(&local).is_some() {
                return self.alias(local, built);
            }
            let unknown = self.local(local);
            return self.require(equation(unknown, built, true, site), out);
        }
        let subject = self.lazy(value, out);
        self.match_lazy(term, subject, site, out);
    }

    fn unborn_here(&self, expression: &Expression) -> Option<LocalId> {
        match expression {
            Expression::Local(local) if self.unborn.is_here(*local) => Some(*local),
            _ => None,
        }
    }

    /// Equates an unborn unknown with a word, making a cell only if the word must wait.
    fn define(&mut self, local: LocalId, value: Atom, site: SiteId, out: &mut Vec<Statement>) {
        self.unborn.levels.remove(&local);
        let (defined, blocked) = (self.unit.supply.label(), self.unit.supply.label());
        let attempt = Step::new(Operation::Resolve, vec![value], site).or_exit(blocked);
        let attempt = Block::new(
            vec![Statement::Run(attempt)],
            End::Jump(defined, vec![value]),
        );
        let mut slow = vec![Statement::labelled(blocked, Vec::new(), attempt)];
        let unknown = self.allocate(Object::Unknown, &mut slow);
        self.require(equation(unknown, value, true, site), &mut slow);
        let slow = Block::new(slow, End::Jump(defined, vec![unknown]));
        out.push(Statement::labelled(defined, vec![variable_of(local)], slow));
    }

    /// Goes on if the test passes, and fails otherwise.
    pub fn require(&mut self, test: Step, out: &mut Vec<Statement>) {
        let passed = self.unit.supply.label();
        let choose = End::branch(test, End::goto(passed), End::fail());
        out.push(Statement::labelled(passed, Vec::new(), choose.into()));
    }
}

pub fn equation(left: Atom, right: Atom, wakes: bool, site: SiteId) -> Step {
    Step::new(Operation::Equate { wakes }, vec![left, right], site)
}

pub fn resolve(word: Atom, site: SiteId) -> Statement {
    Statement::Run(Step::new(Operation::Resolve, vec![word], site))
}

pub fn succeed(next: Atom) -> End {
    End::Tail(Step::plain(Operation::Succeed, vec![next]))
}

pub fn tick() -> Statement {
    Statement::Run(Step::plain(Operation::Tick, Vec::new()))
}
