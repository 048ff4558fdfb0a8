//! Clause indexing: a decision tree that rules clauses out before any choice is pushed.
//!
//! It looks at the outermost form of any argument, at fields that the first remaining clause is
//! about to evaluate anyway, and at leading comparisons. For
//!
//! ```text
//! rel part (x : xs) p (x : l) g :- x <= p, …
//! rel part (x : xs) p l (x : g) :- x > p, …
//! ```
//!
//! it takes the list apart, compares two small integers, and leaves one clause. Nothing that it
//! sees depends on which thunks happen to be evaluated, so a retry or a replay reaches the same leaf.

use rustc_hash::FxHashMap;
use super_runtime::contract::layout;
use super_runtime::contract::reserved;

use super::Translator;
use super::goal::resolve;
use crate::core::{
    Builtin, Clause, Computation, Control, Expression, Goal, LocalId, Primitive, SiteId, Term, Test,
};
use crate::native::tree::{Arm, Atom, Block, End, Operation, Shape, Statement, Step, atoms};

/// A set of the three ways in which two values can compare.
type Outcomes = u8;
const BELOW: Outcomes = 1;
const SAME: Outcomes = 2;
const ABOVE: Outcomes = 4;
const NOT_BELOW: Outcomes = SAME | ABOVE;
const NOT_ABOVE: Outcomes = BELOW | SAME;
const ANY: Outcomes = BELOW | SAME | ABOVE;

/// What is still unknown about whether one clause applies.
#[derive(Clone)]
pub struct Row<'a> {
    clause: usize,
    /// The equations of the head that are undecided, from left to right.
    equations: Vec<(Atom, &'a Term)>,
    bound: Vec<(LocalId, Atom)>,
    /// The leading comparisons of the body, last first.
    tests: Vec<(&'a Expression, Outcomes, &'a Expression)>,
    /// A cut follows those comparisons.
    commits: bool,
}

/// What the path to a node of the tree has found out.
#[derive(Clone)]
struct Known {
    resolved: Vec<Atom>,
    /// Found unbound, or of a form that the tree cannot tell apart.
    settled: Vec<Atom>,
    /// Found unbound, in a program where binding an unknown cannot fail.
    free: Vec<Atom>,
}

struct Tree<'b> {
    /// How many more rows the nodes may hold in all, which keeps the tree linear in the clauses.
    budget: usize,
    site: SiteId,
    leaf: &'b mut dyn FnMut(&mut Translator, Vec<usize>) -> End,
}

impl<'a> Row<'a> {
    /// A clause about which the tree can tell nothing.
    pub fn opaque(clause: usize) -> Row<'a> {
        Row {
            clause,
            equations: Vec::new(),
            bound: Vec::new(),
            tests: Vec::new(),
            commits: false,
        }
    }

    pub fn new(index: usize, clause: &'a Clause, arguments: &[Atom]) -> Row<'a> {
        let mut row = Row::opaque(index);
        row.insert(0, arguments, &clause.head);
        let after_tests = leading_tests(&clause.body, &mut row.tests);
        row.commits = matches!(after_tests, Some(Goal::Control(Control::Commit)));
        row.tests.reverse();
        row
    }

    fn insert(&mut self, position: usize, subjects: &[Atom], terms: &'a [Term]) {
        let mut undecided = Vec::new();
        for (&subject, term) in subjects.iter().zip(terms) {
            match term {
                Term::Wildcard => {}
                Term::First(local) => self.bound.push((*local, subject)),
                _ => undecided.push((subject, term)),
            }
        }
        self.equations.splice(position..position, undecided);
    }

    fn operand(&self, expression: &Expression) -> Option<Atom> {
        match expression {
            Expression::Local(local) => {
                let binding = self.bound.iter().find(|(bound, _)| bound == local);
                binding.map(|&(_, atom)| atom)
            }
            _ => word_of(expression).map(Atom::Word),
        }
    }

    /// The next comparison that must hold, and the repeated variable's equation if it is one.
    fn comparison(&self) -> Option<(Atom, Outcomes, Atom, Option<usize>)> {
        let mut equations = self.equations.iter().enumerate();
        let repeated = equations.find_map(|(position, (subject, term))| match term {
            Term::Value(local @ Expression::Local(_)) => {
                Some((*subject, SAME, self.operand(local)?, Some(position)))
            }
            _ => None,
        });
        let written = || {
            let &(left, outcomes, right) = self.tests.last()?;
            Some((self.operand(left)?, outcomes, self.operand(right)?, None))
        };
        // A repeated variable is often an output, which no comparison decides.
        written().or(repeated)
    }

    /// Whether the clause cannot fail or evaluate anything before it reaches this equation.
    fn reaches(&self, position: usize, known: &Known) -> bool {
        match &self.equations[..position] {
            [] => true,
            [(subject, Term::Construct(..))] => known.settled.contains(subject),
            _ => false,
        }
    }

    /// Whether the clause is sure to reach its cut, so that no later one can be tried.
    fn is_final(&self, known: &Known) -> bool {
        let can_fail = match &self.equations[..] {
            [] => false,
            [(subject, _)] => !known.free.contains(subject),
            _ => true,
        };
        self.commits && self.tests.is_empty() && !can_fail
    }

    /// The row that is left when two values are known to compare in one of these ways.
    fn given(mut self, left: Atom, outcomes: Outcomes, right: Atom) -> Option<Row<'a>> {
        let (wanted, position) = match self.comparison() {
            Some((a, wanted, b, position)) if (a, b) == (left, right) => (wanted, position),
            Some((a, wanted, b, position)) if (b, a) == (left, right) => (mirror(wanted), position),
            _ => return Some(self),
        };
        if outcomes & !wanted == 0 {
            match position {
                Some(position) => drop(self.equations.remove(position)),
                None => drop(self.tests.pop()),
            }
        }
        (outcomes & wanted != 0).then_some(self)
    }
}

impl<'a> Translator<'a> {
    /// `leaf` gives the code that tries these clauses in turn.
    pub fn index(
        &mut self,
        rows: Vec<Row<'a>>,
        arguments: &[Atom],
        leaf: &mut dyn FnMut(&mut Translator, Vec<usize>) -> End,
    ) -> Block {
        let mut tree = Tree {
            budget: 4 * rows.len() + 12,
            site: self.site,
            leaf,
        };
        let known = Known {
            resolved: arguments.to_vec(),
            settled: Vec::new(),
            free: Vec::new(),
        };
        self.node(rows, known, &mut tree)
    }

    fn node(&mut self, mut rows: Vec<Row<'a>>, mut known: Known, tree: &mut Tree) -> Block {
        if let Some(last) = rows.iter().position(|row| row.is_final(&known)) {
            rows.truncate(last + 1);
        }
        if rows.len() > 1 && rows.len() <= tree.budget {
            tree.budget -= rows.len();
            let resolving = |operands: &[Atom], known: &mut Known| {
                let mut statements = Vec::new();
                for &operand in operands {
                    if operand.variable().is_some() && !known.resolved.contains(&operand) {
                        known.resolved.push(operand);
                        statements.push(resolve(operand, tree.site));
                    }
                }
                statements
            };
            if let Some(subject) = subject_to_switch_on(&rows, &known) {
                let before = resolving(&[subject], &mut known);
                return self
                    .split_by_shape(subject, rows, known, tree)
                    .after(before);
            }
            if let Some((left, outcomes, right)) = comparison_to_make(&rows, &known) {
                let before = resolving(&[left, right], &mut known);
                let split = self.split_by_comparison((left, outcomes, right), rows, known, tree);
                return split.after(before);
            }
        }
        (tree.leaf)(self, rows.iter().map(|row| row.clause).collect()).into()
    }

    fn split_by_shape(
        &mut self,
        subject: Atom,
        rows: Vec<Row<'a>>,
        mut known: Known,
        tree: &mut Tree,
    ) -> Block {
        let mut groups: Vec<(Shape, Vec<usize>)> = Vec::new();
        let mut group_of = FxHashMap::default();
        let mut indifferent = Vec::new();
        let mut others = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            let shape = shaped(row, subject).map(|(_, shape)| shape);
            // A sentence equals the truth value that it is decided to be.
            if shape.is_none_or(is_truth) {
                others.push(row.clone());
            }
            match shape {
                Some(shape) => {
                    let group = *group_of.entry(shape).or_insert(groups.len());
                    groups.resize(groups.len().max(group + 1), (shape, Vec::new()));
                    groups[group].1.push(index);
                }
                None => indifferent.push(index),
            }
        }
        if groups.len() * indifferent.len() > 8 * rows.len() + 64 {
            known.settled.push(subject);
            return self.node(rows, known, tree);
        }

        let mut arms = Vec::new();
        for (shape, mut members) in groups {
            let fields = self.unit.supply.variables(shape.field_count());
            members.extend(&indifferent);
            members.sort_unstable();
            let members = members.into_iter();
            let remaining =
                members.map(|index| opened(&rows[index], subject, shape, &atoms(&fields)));
            let block = self.node(remaining.collect(), known.clone(), tree);
            arms.push(Arm::new(shape, fields, block));
        }
        known.settled.push(subject);
        let default = self.node(others, known.clone(), tree);
        known.free.extend((!self.has_coroutines).then_some(subject));
        arms.push(Arm::new(
            Shape::Cell,
            Vec::new(),
            self.node(rows, known, tree),
        ));
        End::switch(subject, arms, default).into()
    }

    fn split_by_comparison(
        &mut self,
        (left, outcomes, right): (Atom, Outcomes, Atom),
        rows: Vec<Row<'a>>,
        known: Known,
        tree: &mut Tree,
    ) -> Block {
        let (operation, outcomes) = match outcomes {
            BELOW | NOT_BELOW => (Operation::Primitive(Primitive::Less), BELOW),
            ABOVE | NOT_ABOVE => (Operation::Primitive(Primitive::Greater), ABOVE),
            _ => (Operation::SameAtom, SAME),
        };
        let [yes, no] = [outcomes, ANY & !outcomes].map(|outcomes| {
            let remaining = rows.iter().cloned();
            let remaining = remaining.filter_map(|row| row.given(left, outcomes, right));
            self.node(remaining.collect(), known.clone(), tree)
        });
        let undecided = self.unit.supply.label();
        let test = Step::plain(operation, vec![left, right]).or_exit(undecided);
        let attempt = Statement::labelled(undecided, Vec::new(), End::branch(test, yes, no).into());
        let all = (tree.leaf)(self, rows.iter().map(|row| row.clause).collect());
        Block::new(vec![attempt], all)
    }
}

fn subject_to_switch_on(rows: &[Row], known: &Known) -> Option<Atom> {
    let open = |(subject, term): &&(Atom, &Term)| {
        shape_of(term).is_some() && !known.settled.contains(subject)
    };
    let mut all = rows.iter().flat_map(|row| &row.equations).filter(open);
    let first = &rows[0];
    let nested = || {
        let position = first.equations.iter().position(|pair| open(&pair))?;
        first
            .reaches(position, known)
            .then(|| &first.equations[position])
    };
    let resolved = all.find(|(subject, _)| known.resolved.contains(subject));
    // The first clause's own order comes first, since its leftmost argument is most often bound.
    nested().or(resolved).map(|&(subject, _)| subject)
}

fn comparison_to_make(rows: &[Row], known: &Known) -> Option<(Atom, Outcomes, Atom)> {
    rows.iter().enumerate().find_map(|(index, row)| {
        let (left, outcomes, right, position) = row.comparison()?;
        let certain = index == 0 && row.reaches(position.unwrap_or(row.equations.len()), known);
        let available = |operand: Atom| {
            certain || operand.variable().is_none() || known.resolved.contains(&operand)
        };
        (available(left) && available(right)).then_some((left, outcomes, right))
    })
}

/// The row's equation that gives `subject` a shape.
fn shaped(row: &Row, subject: Atom) -> Option<(usize, Shape)> {
    let position = row.equations.iter().position(|pair| pair.0 == subject)?;
    Some((position, shape_of(row.equations[position].1)?))
}

/// The row that is left when `subject` has this shape and these fields.
fn opened<'a>(row: &Row<'a>, subject: Atom, shape: Shape, fields: &[Atom]) -> Row<'a> {
    let mut row = row.clone();
    if let Some((position, _)) = shaped(&row, subject)
        && let (_, Term::Construct(_, parts)) = row.equations.remove(position)
    {
        row.insert(position, fields, parts);
    }
    if let Shape::Word(word) = shape {
        let aliases = row.bound.iter_mut().filter(|(_, atom)| *atom == subject);
        aliases.for_each(|(_, atom)| *atom = Atom::Word(word));
    }
    row
}

fn shape_of(term: &Term) -> Option<Shape> {
    match term {
        Term::Construct(name, parts) => Some(Shape::of(name.0, parts.len())),
        Term::Value(value) => word_of(value).map(Shape::Word),
        Term::Wildcard | Term::First(_) => None,
    }
}

fn word_of(expression: &Expression) -> Option<layout::Word> {
    match expression {
        Expression::Literal(literal) => crate::native::tree::immediate(literal),
        Expression::Construct(name, fields) if fields.is_empty() => Some(layout::constant(name.0)),
        _ => None,
    }
}

fn is_truth(shape: Shape) -> bool {
    [reserved::FALSE, reserved::TRUE]
        .map(|name| Shape::of(name, 0))
        .contains(&shape)
}

fn mirror(outcomes: Outcomes) -> Outcomes {
    (outcomes & SAME) | (outcomes & BELOW) << 2 | (outcomes & ABOVE) >> 2
}

/// Gives the first goal that is no such test, or the one that is more than that.
fn leading_tests<'a>(
    goal: &'a Goal,
    tests: &mut Vec<(&'a Expression, Outcomes, &'a Expression)>,
) -> Option<&'a Goal> {
    match goal {
        Goal::All(goals) => return goals.iter().find_map(|goal| leading_tests(goal, tests)),
        Goal::Fresh(_) | Goal::Let(_) | Goal::Control(Control::Barrier(_)) => return None,
        Goal::Holds(Expression::Primitive(primitive, operands, _), _) => {
            if let Some(outcomes) = outcomes_of(*primitive) {
                tests.push((&operands[0], outcomes, &operands[1]));
                return None;
            }
        }
        Goal::Control(Control::If(conditions, then, otherwise)) => {
            if let [
                Test::Holds(Computation::Builtin(builtin, operands, _)),
                others @ ..,
            ] = &conditions[..]
                && let [Computation::Term(left), Computation::Term(right)] = &operands[..]
                && matches!(&**otherwise, Goal::Any(ways) if ways.is_empty())
                && let Some(outcomes) = outcomes_of_builtin(*builtin)
            {
                tests.push((left, outcomes, right));
                if others.is_empty() {
                    return leading_tests(then, tests);
                }
            }
        }
        _ => {}
    }
    Some(goal)
}

fn outcomes_of_builtin(builtin: Builtin) -> Option<Outcomes> {
    match builtin {
        Builtin::Identical => Some(SAME),
        Builtin::NotIdentical | Builtin::Differs => Some(BELOW | ABOVE),
        // Arithmetic on atoms is an error, which comparing words would hide.
        Builtin::Equal | Builtin::NotEqual => None,
        _ => super::control::on_integers(builtin).and_then(outcomes_of),
    }
}

fn outcomes_of(primitive: Primitive) -> Option<Outcomes> {
    Some(match primitive {
        Primitive::Equal => SAME,
        Primitive::NotEqual => BELOW | ABOVE,
        Primitive::Less => BELOW,
        Primitive::LessOrEqual => NOT_ABOVE,
        Primitive::Greater => ABOVE,
        Primitive::GreaterOrEqual => NOT_BELOW,
        _ => return None,
    })
}
