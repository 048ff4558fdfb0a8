//! Short ways to make and to recognise common forms of Core.

use super_runtime::contract::reserved;

use super::{
    Case, Expression, Goal, Literal, LocalId, NameId, Pattern, Primitive, Program, SiteId,
};

impl Expression {
    pub fn unit() -> Self {
        Expression::Construct(NameId(reserved::TUPLE), Vec::new())
    }

    pub fn nil() -> Self {
        Expression::Construct(NameId(reserved::NIL), Vec::new())
    }

    pub fn truth(value: bool) -> Self {
        let name = if value {
            reserved::TRUE
        } else {
            reserved::FALSE
        };
        Expression::Construct(NameId(name), Vec::new())
    }

    pub fn integer(value: i64) -> Self {
        Expression::Literal(Literal::Integer(value.into()))
    }

    /// One cell is a `Construct`, and more are a `List`.
    pub fn list(mut elements: Vec<Expression>, tail: Expression) -> Self {
        match elements.len() {
            0 => tail,
            1 => {
                elements.push(tail);
                Expression::Construct(NameId(reserved::CONS), elements)
            }
            _ => Expression::List(elements, Box::new(tail)),
        }
    }

    /// An action, whose first field is the index of the site that made it.
    pub fn action(name: NameId, site: SiteId, mut fields: Vec<Expression>) -> Self {
        fields.insert(0, Expression::integer(site.0.into()));
        Expression::Construct(name, fields)
    }

    pub fn let_in(bindings: Vec<(LocalId, Expression)>, body: Expression) -> Self {
        if bindings.is_empty() {
            body
        } else {
            Expression::Let(bindings, Box::new(body))
        }
    }

    /// Evaluates `value`, which `body` knows as `binder`.
    pub fn evaluate(value: Expression, binder: LocalId, body: Expression, site: SiteId) -> Self {
        Expression::Case(Box::new(Case {
            scrutinee: value,
            binder,
            alternatives: Vec::new(),
            default: body,
            site,
        }))
    }

    /// An application, reduced where that copies nothing.
    pub fn applied_to(self, mut arguments: Vec<Expression>, site: SiteId) -> Self {
        match self {
            function if arguments.is_empty() => function,
            Expression::Apply(function, mut earlier, _) => {
                earlier.extend(arguments);
                Expression::Apply(function, earlier, site)
            }
            Expression::Lambda(parameters, body) if parameters.len() <= arguments.len() => {
                let further = arguments.split_off(parameters.len());
                let bindings = parameters.into_iter().zip(arguments).collect();
                Expression::let_in(bindings, body.applied_to(further, site))
            }
            Expression::Let(bindings, body) => {
                Expression::let_in(bindings, body.applied_to(arguments, site))
            }
            function => Expression::Apply(Box::new(function), arguments, site),
        }
    }

    pub fn as_truth(&self) -> Option<bool> {
        match self {
            Expression::Construct(NameId(reserved::TRUE), _) => Some(true),
            Expression::Construct(NameId(reserved::FALSE), _) => Some(false),
            _ => None,
        }
    }

    /// The function and the arguments, of which there are none if this is no application.
    pub fn as_call(&self) -> (&Expression, &[Expression]) {
        match self {
            Expression::Apply(function, arguments, _) => (function, arguments),
            other => (other, &[]),
        }
    }

    /// Whether copying this repeats no work and binds no local.
    pub fn is_atom(&self) -> bool {
        match self {
            Expression::Local(_) | Expression::Global(..) | Expression::Literal(_) => true,
            Expression::Construct(_, fields) => fields.is_empty(),
            _ => false,
        }
    }
}

impl Case {
    pub fn branches(&self) -> impl Iterator<Item = &Expression> {
        let bodies = self.alternatives.iter().map(|(_, body)| body);
        bodies.chain([&self.default])
    }

    pub fn branches_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        let bodies = self.alternatives.iter_mut().map(|(_, body)| body);
        bodies.chain([&mut self.default])
    }
}

impl Pattern {
    pub fn fields(&self) -> &[LocalId] {
        match self {
            Pattern::Construct(_, fields) => fields,
            Pattern::Literal(_) => &[],
        }
    }
}

impl Goal {
    /// A flat conjunction. Every local is distinct, so a wider scope captures nothing.
    pub fn all(goals: Vec<Goal>) -> Goal {
        let mut flat = Vec::with_capacity(goals.len());
        for goal in goals {
            match goal {
                Goal::All(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        match flat[..] {
            [Goal::Any(_) | Goal::Holds(..) | Goal::Equate(..) | Goal::Call(..)] => flat.remove(0),
            _ => Goal::All(flat),
        }
    }

    pub fn into_sentence(self) -> Expression {
        Expression::Sentence(Box::new(self))
    }
}

impl Program {
    /// `if test then yes else no`.
    pub fn branch(
        &mut self,
        test: Expression,
        yes: Expression,
        no: Expression,
        site: SiteId,
    ) -> Expression {
        Expression::Case(Box::new(Case {
            scrutinee: Expression::Primitive(Primitive::Condition, vec![test], site),
            binder: self.fresh_local("_"),
            alternatives: vec![(Pattern::Construct(NameId(reserved::TRUE), Vec::new()), yes)],
            default: no,
            site,
        }))
    }
}
