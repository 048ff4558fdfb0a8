//! Expressions of a given type.

use super::{Binding, Flavour, Generator, Parameter};
use crate::tree::{Tree, Type, fill, series, text};

const DEEPEST: usize = 14;

/// Where small integers, machine words and exact floats end, and where their products do.
const EDGES: [i128; 8] = [
    1 << 31,
    1 << 32,
    3_037_000_500,
    1 << 53,
    1 << 61,
    1 << 62,
    1 << 63,
    1 << 64,
];

const FLOATS: &[&str] = &[
    "0.0",
    "(-0.0)",
    "1.0",
    "2.0",
    "0.5",
    "(-1.5)",
    "0.1",
    "1e308",
    "5e-324",
    "9007199254740992.0",
    "4611686018427387904.0",
    "(-9223372036854775808.0)",
    "(1e308 * 10)",
];

/// Some fit in a word and some do not.
pub(super) const TEXTS: &[&str] = &[
    "\"\"",
    "\"a\"",
    "\"é\"",
    "\"seven 7\"",
    "\"eight  8\"",
    "\"a longer text\"",
];

const ERRORS: &[&str] = &[
    "(error \"e\")",
    "(error \"e\")",
    "(1 `div` 0)",
    "(head [])",
    "(A + 1)",
    "(let v = v + 1 in v)",
];

impl Generator {
    pub(super) fn expression(&mut self, kind: &Type) -> Tree {
        self.depth += 1;
        let tree =
            if self.budget == 0 || self.depth > DEEPEST || (self.budget < 4 && self.one_in(4)) {
                self.leaf(kind)
            } else {
                self.budget -= 1;
                self.compound(kind)
            };
        self.depth -= 1;
        tree.of_type(kind)
    }

    /// An expression in a place that may never be evaluated.
    pub(super) fn lazy(&mut self, kind: &Type) -> Tree {
        match self.flavour == Flavour::FaultyValues && self.one_in(7) {
            true => self.error().of_type(kind),
            false => self.expression(kind),
        }
    }

    pub(super) fn error(&mut self) -> Tree {
        text(self.pick(ERRORS))
    }

    fn compound(&mut self, kind: &Type) -> Tree {
        let special = match (kind, self.below(24)) {
            (Type::Sentence, 0..=19) => Some(self.sentence()),
            (Type::Set(element), 0..=11) if self.spend(2) => Some(self.set_search(element)),
            (Type::Function(from, to), 0..=11) => Some(self.lambda(from, to)),
            (Type::List(element), 0..=2) if self.spend(2) => Some(self.comprehension(element)),
            (Type::List(element), 3) if element.is_plain() && self.spend(3) => {
                Some(self.list_search(element))
            }
            _ => None,
        };
        let general = |this: &mut Self| match this.below(24) {
            0..=4 => this.use_binding(kind),
            5 | 6 => Some(this.case(kind)),
            7 | 8 => Some(this.let_value(kind)),
            9 if this.budget > 2 => Some(this.local_function(kind)),
            10 if this.budget > 2 => Some(this.new_global(kind)),
            11 if this.flavour == Flavour::FaultyValues && this.one_in(2) => {
                let wrong = this.data_type();
                Some(this.expression(&wrong))
            }
            _ => None,
        };
        special
            .or_else(|| general(self))
            .unwrap_or_else(|| self.by_template(kind))
    }

    pub(super) fn leaf(&mut self, kind: &Type) -> Tree {
        let fits =
            |binding: &&Binding| binding.parameters.is_empty() && fits(&binding.result, kind);
        let variables = self.globals.iter().chain(&self.scope).filter(fits);
        let variables: Vec<String> = variables.map(|binding| binding.text.clone()).collect();
        if !variables.is_empty() && !self.one_in(5) {
            let index = self.below(variables.len()).max(self.below(variables.len()));
            return text(&variables[index]);
        }
        match kind {
            // The optimiser cannot know this one.
            Type::Integer | Type::Number if self.one_in(5) => {
                let literal = self
                    .literal(kind)
                    .replace(['(', ')'], "")
                    .replace(" * 10", "0");
                text(format!("(readNumber \"{literal}\")"))
            }
            Type::List(element) => {
                let length = self.pick(&[0, 1, 2, 2, 3, 3]);
                let elements = (0..length).map(|_| self.leaf(element).of_type(element));
                fill("[#]", [series(", ", elements.collect())])
            }
            Type::Maybe(element) if !self.one_in(3) => self.template("(Just #a)", &[element]),
            Type::Tree if self.one_in(2) => self.template("(Node #r #i Leaf)", &[]),
            Type::Set(element) => self.template("{#a, #a}", &[element]),
            Type::Pair(first, second) => self.template("(#a, #z)", &[first, second]),
            Type::Function(from, to) => self.lambda(from, to),
            Type::Sentence => self.template("(#i = #i)", &[]),
            Type::Truth if self.one_in(2) => self.template("(#i <= #i)", &[]),
            _ => text(self.literal(kind)),
        }
    }

    /// Also a pattern, but for one float.
    pub(super) fn literal(&mut self, kind: &Type) -> String {
        match kind {
            Type::Number if !self.one_in(3) => self.pick(FLOATS).into(),
            Type::Integer | Type::Number => {
                let integer = match self.below(10) {
                    0 => (self.pick(&EDGES) + self.random.i128(-2..=1)) * self.pick(&[1, -1]),
                    1 => self.random.i128(-3..=9),
                    _ => self.random.i128(0..=3),
                };
                if integer < 0 {
                    format!("({integer})")
                } else {
                    integer.to_string()
                }
            }
            Type::Truth => self.pick(&["true", "true", "false"]).into(),
            Type::Text => self.pick(TEXTS).into(),
            Type::Letter => self.pick(&["A", "B", "C"]).into(),
            Type::Mixed => {
                let kind = self.data_type();
                self.literal(&kind)
            }
            _ => kind.simplest(),
        }
    }

    pub(super) fn argument(&mut self, parameter: &Parameter) -> Tree {
        match parameter {
            Parameter::Any(kind) => self.expression(kind),
            Parameter::Count => match self.below(4) {
                0 => self.template("(#i `mod` 5)", &[]),
                1 => text(format!("(readNumber \"{}\")", self.below(5))),
                _ => text(self.below(5).to_string()),
            }
            .of_type(&Type::Integer),
            Parameter::Spine(element) => match self.below(5) {
                0 => self.seeing(Vec::new(), |this| this.expression(&element.list())),
                1 | 2 if self.spend(2) => self.template("(take 4 #La)", &[element]),
                3 => self.template("[#a, #a]", &[element]),
                _ => self.template("[#a, #a, #a]", &[element]),
            },
        }
    }

    /// A variable or a call, with as many arguments as it takes to get this type.
    fn use_binding(&mut self, kind: &Type) -> Option<Tree> {
        let bindings = self.globals.iter().chain(&self.scope);
        let uses =
            bindings.filter_map(|binding| Some((binding.text.clone(), needs(binding, kind)?)));
        let mut uses: Vec<_> = uses.collect();
        if uses.iter().any(|(_, parameters)| !parameters.is_empty()) {
            uses.retain(|(_, parameters)| !parameters.is_empty());
        }
        let (function, parameters) = self.random.choice(uses)?;
        Some(self.call(&function, &parameters))
    }

    pub(super) fn call(&mut self, function: &str, parameters: &[Parameter]) -> Tree {
        if parameters.is_empty() {
            return text(function);
        }
        let arguments = parameters.iter().enumerate().map(|(index, parameter)| {
            self.sharing(parameters.len() - index, |this| match parameter {
                Parameter::Any(kind) => this.lazy(kind),
                _ => this.argument(parameter),
            })
        });
        let arguments: Vec<Tree> = arguments.collect();
        fill(
            format!("({function}{})", " #".repeat(arguments.len())),
            arguments,
        )
    }

    fn lambda(&mut self, from: &Type, to: &Type) -> Tree {
        let integers = Type::Integer.to(&Type::Integer);
        let sections: &[&str] = match (from, to) {
            (Type::Integer, Type::Integer) => &["(+ #i)", "(#i -)", "(* #i)", "negate", "(max #i)"],
            (Type::Integer, Type::Truth) => &["even", "(< #i)", "(#i /=)"],
            (Type::Integer, _) if *to == integers => &["(+)", "(-)", "(*)", "min", "const"],
            (_, Type::Maybe(element)) if **element == *from => &["Just"],
            (Type::Tree, _) if *to == Type::Integer.to(&Type::Tree.to(&Type::Tree)) => &["Node"],
            _ => &[],
        };
        if !sections.is_empty() && self.one_in(3) {
            let section = self.pick(sections);
            return self.template(section, &[]);
        }
        self.scoped(|this| {
            let pattern = this.total_pattern(from);
            fill(format!("(\\{pattern} -> #)"), [this.expression(to)])
        })
    }

    fn let_value(&mut self, kind: &Type) -> Tree {
        let bound = self.any_type();
        let value = self.sharing(2, |this| this.lazy(&bound));
        self.scoped(|this| {
            let pattern = this.total_pattern(&bound);
            fill(
                format!("(let {pattern} = # in #)"),
                [value, this.expression(kind)],
            )
        })
    }

    fn case(&mut self, kind: &Type) -> Tree {
        let subject = self.any_type();
        let value = self.sharing(3, |this| this.expression(&subject));
        let alternatives = self.alternatives(&[subject], "", "->", kind);
        fill("(case # of #)", [value, series("; ", alternatives)])
    }

    /// One with no `some`, which loops and decides its tests.
    fn comprehension(&mut self, element: &Type) -> Tree {
        self.scoped(|this| {
            let count = 1 + this.below(3);
            let qualifiers = (0..count).map(|index| {
                this.sharing(count + 1 - index, |this| match this.below(5) {
                    0 | 1 if index > 0 => this.expression(&Type::Truth),
                    2 if index > 0 => this.let_goal(),
                    _ => this.generator(),
                })
            });
            let qualifiers = series(", ", qualifiers.collect());
            fill("[# | #]", [this.lazy(element), qualifiers])
        })
    }

    /// A generator whose variables are not unknowns.
    pub(super) fn generator(&mut self) -> Tree {
        let element = self.data_type();
        let list = self.expression(&element.list());
        let pattern = match self.one_in(4) {
            true => self.pattern(&element, 2),
            false => self.total_pattern(&element),
        };
        fill(format!("{pattern} <- #"), [list])
    }

    pub(super) fn let_goal(&mut self) -> Tree {
        let kind = self.any_type();
        let value = self.lazy(&kind);
        fill(format!("let {} = #", self.total_pattern(&kind)), [value])
    }
}

fn fits(given: &Type, wanted: &Type) -> bool {
    given == wanted
        || matches!(
            (given, wanted),
            (Type::Integer, Type::Number | Type::Mixed) | (Type::Number, Type::Mixed)
        )
}

/// The arguments after which a binding has this type, if there are such.
fn needs(binding: &Binding, kind: &Type) -> Option<Vec<Parameter>> {
    let (mut parameters, mut result) = (binding.parameters.clone(), binding.result.clone());
    while let Type::Function(from, to) = result.clone() {
        parameters.push(Parameter::Any((*from).clone()));
        result = (*to).clone();
    }
    while !fits(&result, kind) {
        let Some(Parameter::Any(last)) = parameters.pop() else {
            return None;
        };
        result = last.to(&result);
    }
    Some(parameters)
}
