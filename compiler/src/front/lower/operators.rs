//! Operators. However long a chain is, the Core that it gives is shallow.

use super_runtime::contract::reserved;

use super::Lowerer;
use super::calls::Bindings;
use super::expressions::Wildcards;
use crate::core::{Expression, Goal, Literal, NameId, Primitive};
use crate::front::operator::{Associativity, Level, Operator};
use crate::front::syntax::{self, Chain, Infix, Span};

/// How deep a [`Spine`] grows before its inner part gets a name.
pub const DEEPEST_SPINE: usize = 64;

/// An expression that is built by wrapping it again and again, under no new binder.
pub struct Spine {
    expression: Expression,
    depth: usize,
    bindings: Bindings,
}

impl Spine {
    pub fn new(expression: Expression) -> Self {
        Spine {
            expression,
            depth: 0,
            bindings: Vec::new(),
        }
    }

    pub(super) fn grow<'a>(
        &mut self,
        lowerer: &mut Lowerer<'a>,
        wrap: impl FnOnce(&mut Lowerer<'a>, Expression) -> Expression,
    ) {
        let mut inner = std::mem::replace(&mut self.expression, Expression::unit());
        self.depth += 1;
        if self.depth.is_multiple_of(DEEPEST_SPINE) {
            let local = lowerer.fresh("part");
            self.bindings.push((
                local,
                std::mem::replace(&mut inner, Expression::Local(local)),
            ));
        }
        self.expression = wrap(lowerer, inner);
    }

    pub fn finish(self) -> Expression {
        Expression::let_in(self.bindings, self.expression)
    }
}

impl Lowerer<'_> {
    pub(super) fn chain(&mut self, chain: &Chain, wildcards: &mut Wildcards) -> Expression {
        let operands = &chain.operands;
        let span = operands[0].outer.to(operands[operands.len() - 1].outer);
        match (chain.level, &chain.operators[..]) {
            (_, [Infix::Named(function)]) => self.call(
                function,
                operands.iter().collect(),
                Vec::new(),
                span,
                wildcards,
            ),
            (Level::And, _) => {
                Goal::all(operands.iter().map(|operand| self.goal(operand)).collect())
                    .into_sentence()
            }
            (Level::Or, _) => {
                Goal::Any(operands.iter().map(|operand| self.goal(operand)).collect())
                    .into_sentence()
            }
            (Level::Equation, _) => {
                let mut own = Some(Vec::new());
                let (left, right) = (
                    self.term(&operands[0], &mut own),
                    self.term(&operands[1], &mut own),
                );
                let equation = self.binary(Operator::Equate, left, right, span);
                self.quantify(own.unwrap_or_default(), equation, span)
            }
            (Level::Compose, _) => {
                let functions = self.terms(operands, &mut None);
                self.compose(functions, span)
            }
            (Level::List, _) => self.list_chain(chain, wildcards),
            (level, _) if level.associativity() == Associativity::Right => {
                self.right_chain(operands, &chain.operators)
            }
            _ => self.left_chain(chain),
        }
    }

    fn left_chain(&mut self, chain: &Chain) -> Expression {
        let first = &chain.operands[0];
        let mut spine = Spine::new(self.expression(first));
        for (operator, operand) in chain.operators.iter().zip(&chain.operands[1..]) {
            let right = self.expression(operand);
            spine.grow(self, |this, left| {
                this.infix(operator, left, right, first.outer.to(operand.outer))
            });
        }
        spine.finish()
    }

    fn right_chain(&mut self, operands: &[syntax::Expression], operators: &[Infix]) -> Expression {
        let last = &operands[operators.len()];
        let mut spine = Spine::new(self.expression(last));
        for (operator, operand) in operators.iter().zip(operands).rev() {
            let span = operand.outer.to(last.outer);
            spine.grow(self, |this, right| match operator {
                Infix::Symbol(Operator::Apply, _) => {
                    this.call(operand, Vec::new(), vec![right], span, &mut None)
                }
                Infix::Symbol(logic @ (Operator::AndAlso | Operator::OrElse), _) => {
                    let left = this.expression(operand);
                    this.binary(*logic, left, right, operand.span)
                }
                _ => {
                    let left = this.expression(operand);
                    this.infix(operator, left, right, span)
                }
            });
        }
        spine.finish()
    }

    /// The cells at the front are one flat list, and may hold `_`.
    fn list_chain(&mut self, chain: &Chain, wildcards: &mut Wildcards) -> Expression {
        let cells = chain
            .operators
            .iter()
            .take_while(|infix| infix.is(Operator::Cons))
            .count();
        let elements = self.terms(&chain.operands[..cells], wildcards);
        let tail = match &chain.operands[cells..] {
            [tail] => self.term(tail, wildcards),
            rest => self.right_chain(rest, &chain.operators[cells..]),
        };
        Expression::list(elements, tail)
    }

    pub(super) fn infix(
        &mut self,
        infix: &Infix,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Expression {
        match infix {
            Infix::Symbol(operator, _) => self.binary(*operator, left, right, span),
            Infix::Named(function) => {
                self.call(function, Vec::new(), vec![left, right], span, &mut None)
            }
        }
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: Expression,
        right: Expression,
        span: Span,
    ) -> Expression {
        let site = self.site(span);
        let primitive = match operator {
            Operator::Apply => return left.applied_to(vec![right], site),
            Operator::Compose => return self.compose(vec![left, right], span),
            Operator::Bind => {
                return Expression::action(NameId(reserved::BIND), site, vec![left, right]);
            }
            Operator::Then => {
                return Expression::action(NameId(reserved::THEN), site, vec![left, right]);
            }
            Operator::Or => {
                return Goal::Any(vec![self.as_goal(left, span), self.as_goal(right, span)])
                    .into_sentence();
            }
            Operator::And => {
                return Goal::all(vec![self.as_goal(left, span), self.as_goal(right, span)])
                    .into_sentence();
            }
            Operator::Equate => return Goal::Equate(left, right, site).into_sentence(),
            Operator::OrElse => return self.branch(left, Expression::truth(true), right, site),
            Operator::AndAlso => return self.branch(left, right, Expression::truth(false), site),
            Operator::Cons => return Expression::list(vec![left], right),
            Operator::Index => return self.call_library("elementAt", vec![left, right], site),
            Operator::Append if is_string(&left) || is_string(&right) => Primitive::StringAppend,
            Operator::Append => return self.call_library("joined", vec![left, right], site),
            Operator::Equal => Primitive::Equal,
            Operator::NotEqual => Primitive::NotEqual,
            Operator::Less => Primitive::Less,
            Operator::LessOrEqual => Primitive::LessOrEqual,
            Operator::Greater => Primitive::Greater,
            Operator::GreaterOrEqual => Primitive::GreaterOrEqual,
            Operator::Add => Primitive::Add,
            Operator::Subtract => Primitive::Subtract,
            Operator::Multiply => Primitive::Multiply,
            Operator::Divide => Primitive::Divide,
            Operator::Power => Primitive::Power,
        };
        Expression::Primitive(primitive, vec![left, right], site)
    }

    fn compose(&mut self, functions: Vec<Expression>, span: Span) -> Expression {
        let parameter = self.fresh("x");
        let mut bindings = Vec::new();
        let mut spine = Spine::new(Expression::Local(parameter));
        for function in functions.into_iter().rev() {
            let function = self.share(function, &mut bindings);
            spine.grow(self, |this, argument| {
                this.apply(function, vec![argument], span)
            });
        }
        Expression::let_in(
            bindings,
            Expression::Lambda(vec![parameter], Box::new(spine.finish())),
        )
    }

    /// `(f . g) x` is `f (g x)`.
    pub(super) fn call_composition(
        &mut self,
        functions: &[syntax::Expression],
        mut arguments: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let mut spine = Spine::new(arguments.remove(0));
        for function in functions.iter().rev() {
            spine.grow(self, |this, argument| {
                this.call(
                    function,
                    Vec::new(),
                    vec![argument],
                    function.span,
                    &mut None,
                )
            });
        }
        self.apply(spine.finish(), arguments, span)
    }
}

/// Whether this can only give a string, so that `++` beside it cannot mean lists.
fn is_string(expression: &Expression) -> bool {
    use Primitive::*;
    matches!(
        expression,
        Expression::Literal(Literal::String(_))
            | Expression::Primitive(
                StringAppend | Show | Join | Trim | ToUpper | ToLower | Chr,
                ..
            )
    )
}
