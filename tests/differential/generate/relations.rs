//! Definitions of relations, each made where it is first called.

use super::{Binding, Flavour, Generator, Parameter};
use crate::tree::{Tree, Type, fill, series, text};

/// A call binds its output in full, once its inputs are bound.
#[derive(Clone)]
pub(super) struct Relation {
    name: String,
    /// Nothing stands for the output.
    parameters: Vec<Option<Parameter>>,
    output: Type,
    /// Whether it binds its inputs too.
    is_reversible: bool,
}

/// The recursive clause of a tabled relation `r` over the facts `e`.
const CLOSURES: &[&str] = &[
    "rel r a c :- some b. r a b, e b c",
    "rel r a c :- some b. e a b, r b c",
    "rel r a c :- some b. r a b, r b c",
    "rel r a c :- some b d. e b a, r b d, e d c",
    "rel r a c :- r c a",
    "rel r a c :- some b. r a b, e b c, not (e c a)",
    "rel r a c :- some b. r a b, c = (b + 1) `mod` 4",
];

impl Generator {
    pub(super) fn relation_call(&mut self, output: &str, kind: &Type) -> Option<Tree> {
        let known = self
            .relations
            .iter()
            .filter(|relation| relation.output == *kind);
        let known: Vec<Relation> = known.cloned().collect();
        let relation = match (kind, self.below(10)) {
            (_, 0..=5) if !known.is_empty() => self.pick(&known),
            (Type::List(element), 0..=2) if self.spend(2) => {
                let calls = ["(append #Ka #La @)", "(append @ _ #Ka)", "(select _ #Ka @)"];
                let template = self.pick(&calls).replace('@', output);
                return Some(self.template(&template, &[element]));
            }
            _ if self.relations.len() >= 3 || !self.spend(1) => return None,
            (Type::Integer, 0) if self.spend(2) => self.closure(),
            (_, 0..=3) => self.facts(kind),
            _ if !self.spend(1) => return None,
            _ => {
                self.depth += 2;
                let relation = self.seeing(Vec::new(), |this| this.rules(kind));
                self.depth -= 2;
                relation
            }
        };
        if known.iter().all(|other| other.name != relation.name) {
            self.relations.push(relation.clone());
        }
        let input = Some(Parameter::Any(kind.clone()));
        let linked = relation.parameters.iter().position(|each| *each == input);
        let Some(linked) = linked.filter(|_| relation.is_reversible && self.one_in(2)) else {
            return Some(self.call_of(&relation, None, output));
        };
        // A run of goals over facts, which an engine may solve in another order.
        let link = self.name("j");
        let mut goals = vec![
            self.call_of(&relation, None, &link),
            self.call_of(&relation, Some((linked, &link)), output),
        ];
        if self.one_in(2) {
            goals.push(self.call_of(&relation, Some((linked, output)), "_"));
        }
        self.random.shuffle(&mut goals);
        Some(fill(format!("(some {link}. #)"), [series(" and ", goals)]))
    }

    /// `given` is one input, with its position.
    fn call_of(&mut self, relation: &Relation, given: Option<(usize, &str)>, output: &str) -> Tree {
        let parameters = relation.parameters.iter().enumerate();
        let arguments = parameters.map(|(index, parameter)| match (parameter, given) {
            (None, _) => text(output),
            (_, Some((position, input))) if position == index => text(input),
            _ if relation.is_reversible && self.one_in(2) => text("_"),
            (Some(parameter), _) => self.sharing(2, |this| this.argument(parameter)),
        });
        let arguments: Vec<Tree> = arguments.collect();
        fill(
            format!("({}{})", relation.name, " #".repeat(arguments.len())),
            arguments,
        )
    }

    fn signature(&mut self, mut parameters: Vec<Option<Parameter>>, output: &Type) -> Relation {
        parameters.push(None);
        self.random.shuffle(&mut parameters);
        Relation {
            name: self.name("r"),
            parameters,
            output: output.clone(),
            is_reversible: false,
        }
    }

    fn facts(&mut self, output: &Type) -> Relation {
        let inputs = (0..self.below(3)).map(|_| Some(Parameter::Any(self.plain_type())));
        let inputs = inputs.collect();
        let relation = self.signature(inputs, output);
        self.write_facts(relation)
    }

    fn write_facts(&mut self, relation: Relation) -> Relation {
        let count = self.pick(&[2, 3, 3, 4, 5, 6, 9, 18]);
        let facts = (0..count).map(|_| {
            let cells = relation.parameters.iter().map(|parameter| match parameter {
                Some(Parameter::Any(kind)) => self.ground(kind),
                _ => self.ground(&relation.output),
            });
            text(format!(
                "rel {} {}",
                relation.name,
                cells.collect::<Vec<_>>().join(" ")
            ))
        });
        let facts = series("\n", facts.collect());
        self.declarations.push(facts);
        Relation {
            is_reversible: true,
            ..relation
        }
    }

    fn ground(&mut self, kind: &Type) -> String {
        self.shape(kind, &mut |this, part| match this.one_in(2) {
            true => this.ground(part),
            false => this.literal(part),
        })
    }

    fn closure(&mut self) -> Relation {
        let input = || vec![Some(Parameter::Any(Type::Integer))];
        let edges = self.signature(input(), &Type::Integer);
        let edges = self.write_facts(edges);
        let relation = self.signature(input(), &Type::Integer);
        let mut clauses = vec!["rel r a b :- e a b", self.pick(CLOSURES)];
        if self.one_in(3) {
            clauses.push(self.pick(CLOSURES));
        }
        self.random.shuffle(&mut clauses);
        let rename = |clause: &str| {
            let clause = clause.replace(" r ", &format!(" {} ", relation.name));
            let clause = clause.replace(" e ", &format!(" {} ", edges.name));
            text(clause.replace("(e ", &format!("({} ", edges.name)))
        };
        let clauses = series("\n", clauses.into_iter().map(rename).collect());
        self.declarations
            .push(fill(format!("table {}\n#", relation.name), [clauses]));
        Relation {
            is_reversible: true,
            ..relation
        }
    }

    fn rules(&mut self, output: &Type) -> Relation {
        let descent = match self.below(4) {
            0 => Some(Parameter::Count),
            1 => Some(Parameter::Spine(self.plain_type())),
            _ => None,
        };
        let inputs = (0..self.below(3)).map(|_| match self.one_in(2) {
            true => output.clone(),
            false => self.plain_type(),
        });
        let inputs = inputs.map(Parameter::Any).chain(descent.clone());
        let inputs = inputs.map(Some).collect();
        let relation = self.signature(inputs, output);
        let count = 2 + usize::from(self.one_in(2) && self.spend(1));
        let recursive = descent.map(|_| self.below(count));
        let clauses = (0..count).map(|index| {
            let recurses = recursive == Some(index);
            let clause = |this: &mut Self| this.scoped(|this| this.clause(&relation, recurses));
            self.sharing(count - index, clause)
        });
        let clauses = series("\n", clauses.collect());
        // A tabled call is solved alone, so it would be stuck if it waited for an input.
        let table = match !self.waits() && self.one_in(5) {
            true => format!("table {}\n#", relation.name),
            false => "#".into(),
        };
        self.declarations.push(fill(table, [clauses]));
        relation
    }

    fn clause(&mut self, relation: &Relation, recurses: bool) -> Tree {
        let (mut goals, mut smaller) = (Vec::new(), None);
        let parameters = relation.parameters.iter().enumerate();
        let head = parameters.map(|(index, parameter)| match parameter {
            None => "@".into(),
            Some(Parameter::Count) if recurses => {
                let count = self.variable(&Type::Integer);
                goals.push(text(format!("{count} > 0")));
                smaller = Some((index, format!("({count} - 1)")));
                count
            }
            Some(Parameter::Count) => self.pick(&["0", "0", "1", "_"]).into(),
            Some(Parameter::Spine(element)) if recurses => {
                let (head, tail) = (self.head_term(element, 1), self.variable(&element.list()));
                smaller = Some((index, tail.clone()));
                format!("({head} : {tail})")
            }
            Some(Parameter::Spine(_)) if self.one_in(2) => "[]".into(),
            Some(Parameter::Spine(element)) => self.head_term(&element.list(), 1),
            Some(Parameter::Any(kind)) => self.head_term(kind, 2),
        });
        let head = head.collect::<Vec<String>>().join(" ");
        if self.one_in(2) {
            goals.extend(self.leading_test());
        }
        if let Some((index, smaller)) = smaller {
            let result = self.unknown(&relation.output);
            let call = self.call_of(relation, Some((index, &smaller)), &result.text);
            goals.push(fill(format!("some {}. #", result.text), [call]));
            if self.flavour == Flavour::NarrowWaits {
                self.scope.clear();
            }
            self.scope.push(result);
        }
        let (output, unknowns) = self.output_term(&relation.output);
        if !unknowns.is_empty() || self.one_in(4) {
            goals.push(self.goal_list(unknowns));
        }
        let head = format!("rel {} {}", relation.name, head.replace('@', &output));
        match goals.is_empty() {
            true => text(head),
            false => fill(
                format!("{head} :- {}", vec!["#"; goals.len()].join(", ")),
                goals,
            ),
        }
    }

    /// A comparison of the kind that tells clauses apart before any is tried.
    fn leading_test(&mut self) -> Option<Tree> {
        let integers = self
            .scope
            .iter()
            .filter(|binding| binding.result == Type::Integer);
        let mut operands = integers.map(|binding| binding.text.clone());
        let (left, right) = (operands.next()?, operands.next());
        let right = right.unwrap_or_else(|| self.pick(&["1", "1", "2", "1.0"]).into());
        let operator = self.pick(&["<", "<=", "==", "/=", ">", ">="]);
        Some(text(match self.one_in(4) {
            true => format!("{right} {operator} {left}"),
            false => format!("{left} {operator} {right}"),
        }))
    }

    fn head_term(&mut self, kind: &Type, depth: usize) -> String {
        match self.below(10) {
            0 => "_".into(),
            1 | 2 => self
                .head_variable(kind)
                .unwrap_or_else(|| self.variable(kind)),
            3..=5 if depth > 0 => {
                self.shape(kind, &mut |this, part| this.head_term(part, depth - 1))
            }
            _ => self.variable(kind),
        }
    }

    /// One that the head already has.
    fn head_variable(&mut self, kind: &Type) -> Option<String> {
        let fitting = self.scope.iter().filter(|binding| binding.result == *kind);
        let names: Vec<&String> = fitting
            .map(|binding| &binding.text)
            .filter(|name| name.starts_with('x'))
            .collect();
        self.random.choice(names).cloned()
    }

    /// The output in a head, and the unknowns in it that the goals must bind.
    fn output_term(&mut self, kind: &Type) -> (String, Vec<Binding>) {
        let mut unknowns = Vec::new();
        let mut part = |this: &mut Self, kind: &Type| {
            let again = this.head_variable(kind).filter(|_| this.one_in(2));
            again.unwrap_or_else(|| {
                unknowns.push(this.unknown(kind));
                unknowns[unknowns.len() - 1].text.clone()
            })
        };
        let term = match self.one_in(3) {
            true => self.shape(kind, &mut part),
            false => part(self, kind),
        };
        (term, unknowns)
    }
}
