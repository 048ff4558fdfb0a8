//! Comprehensions, sets and queries.

use rustc_hash::FxHashSet;
use super_runtime::contract::reserved;

use super::Lowerer;
use super::locals::Origin;
use super::names::Query;
use crate::core::{Expression, Goal, LocalId, NameId, Primitive, SiteId};
use crate::front::diagnostics::Diagnostic;
use crate::front::syntax::{self, ExpressionKind, Name, Span};

/// The left side of a set, taken apart into what is equated before the goals and after them.
struct Skeleton {
    /// The unknowns that the goals introduce.
    own: FxHashSet<LocalId>,
    /// The unknowns that the part before the goals names.
    early: Vec<LocalId>,
    computed: Vec<Goal>,
    site: SiteId,
}

impl Lowerer<'_> {
    pub(super) fn list_comprehension(
        &mut self,
        result: &syntax::Expression,
        goals: &[syntax::Goal],
        span: Span,
    ) -> Expression {
        self.in_search(|this| {
            if !goals
                .iter()
                .any(|goal| matches!(goal, syntax::Goal::Some(_)))
            {
                return this.loops(result, goals);
            }
            let mut goals = this.goal_list(goals);
            let answer = this.fresh("answer");
            goals.push(Goal::Equate(
                Expression::Local(answer),
                this.expression(result),
                this.site(result.span),
            ));
            Expression::Primitive(
                Primitive::SearchAll,
                vec![predicate(answer, goals)],
                this.site(span),
            )
        })
    }

    /// An ordinary comprehension, in which each generator is a call of `forEach`.
    fn loops(&mut self, result: &syntax::Expression, goals: &[syntax::Goal]) -> Expression {
        let Some((goal, rest)) = goals.split_first() else {
            return Expression::list(vec![self.expression(result)], Expression::nil());
        };
        match goal {
            syntax::Goal::Holds(test) => {
                let site = self.site(test.span);
                let (test, rest) = (self.expression(test), self.loops(result, rest));
                self.branch(test, rest, Expression::nil(), site)
            }
            syntax::Goal::Let(bindings) => {
                let bindings = self.bindings(bindings);
                Expression::let_in(bindings, self.loops(result, rest))
            }
            syntax::Goal::Generator(pattern, source) => {
                let site = self.site(pattern.span.to(source.outer));
                let source = self.expression(source);
                let element = self.local_for(pattern);
                let body = self.match_one(element, pattern, Expression::nil(), |this| {
                    this.loops(result, rest)
                });
                self.call_library(
                    "forEach",
                    vec![source, Expression::Lambda(vec![element], Box::new(body))],
                    site,
                )
            }
            syntax::Goal::Some(_) => unreachable!("a comprehension with `some` is a search"),
        }
    }

    pub(super) fn set_comprehension(
        &mut self,
        result: &syntax::Expression,
        goals: &[syntax::Goal],
        span: Span,
    ) -> Expression {
        let member = self.fresh("member");
        let goals = self.in_search(|this| match declared_names(result) {
            Some(names) => this.declaring_goals(member, &names, result, goals),
            None => this.computing_goals(member, result, goals),
        });
        let site = self.site(span);
        self.set(predicate(member, goals), site)
    }

    pub(super) fn set_of_list(&mut self, list: Expression, site: SiteId) -> Expression {
        let (members, member, element) = (
            self.fresh("members"),
            self.fresh("member"),
            self.fresh("element"),
        );
        let goals = vec![
            Goal::Each(element, Expression::Local(members), site),
            Goal::Equate(Expression::Local(member), Expression::Local(element), site),
        ];
        Expression::let_in(
            vec![(members, list)],
            self.set(predicate(member, goals), site),
        )
    }

    fn set(&mut self, predicate: Expression, site: SiteId) -> Expression {
        let name = self.fresh("predicate");
        let members = Expression::Primitive(
            Primitive::SearchDistinct,
            vec![Expression::Local(name)],
            site,
        );
        let set = Expression::Construct(
            NameId(reserved::SET),
            vec![members, Expression::Local(name)],
        );
        Expression::let_in(vec![(name, predicate)], set)
    }

    /// The goals of `{x | …}` or `{(x, y) | …}`.
    fn declaring_goals(
        &mut self,
        member: LocalId,
        names: &[Name],
        result: &syntax::Expression,
        goals: &[syntax::Goal],
    ) -> Vec<Goal> {
        let mark = self.locals.mark();
        let origin = self.place.search.map_or(Origin::Plain, Origin::Declared);
        let unknowns: Vec<LocalId> = names.iter().map(|name| self.fresh_for(name)).collect();
        for (name, &unknown) in names.iter().zip(&unknowns) {
            self.locals.bind(name, unknown, origin);
        }
        let left = match (&result.kind, &unknowns[..]) {
            (ExpressionKind::Variable(_), &[unknown]) => Expression::Local(unknown),
            _ => Expression::Construct(
                NameId(reserved::TUPLE),
                unknowns.iter().copied().map(Expression::Local).collect(),
            ),
        };
        let mut lowered = vec![
            Goal::Fresh(unknowns),
            Goal::Equate(left, Expression::Local(member), self.site(result.span)),
        ];
        lowered.extend(self.goal_list(goals));
        for (offset, name) in names.iter().enumerate() {
            if !self.locals.at(mark + offset).mentioned {
                let error = Diagnostic::error(name.span, format!("no goal mentions the unknown `{}`", name.text)).help(
                    "a variable on the left of `|` is a new unknown, even if the name is in scope outside;\n\
                     to use an outer value, name the unknown differently and equate the two",
                );
                self.report(error);
            }
        }
        lowered
    }

    /// The goals of any other set: its left side's constructors and unknowns are equated before
    /// the goals, and its computed parts after.
    fn computing_goals(
        &mut self,
        member: LocalId,
        result: &syntax::Expression,
        goals: &[syntax::Goal],
    ) -> Vec<Goal> {
        let mut goals = self.goal_list(goals);
        let left = self.expression(result);
        let site = self.site(result.span);
        let own = goals.iter().flat_map(|goal| match goal {
            Goal::Fresh(unknowns) => &unknowns[..],
            _ => &[],
        });
        let mut skeleton = Skeleton {
            own: own.copied().collect(),
            early: Vec::new(),
            computed: Vec::new(),
            site,
        };
        if !skeleton.keeps(&left) {
            goals.push(Goal::Equate(Expression::Local(member), left, site));
            return goals;
        }
        let left = self.skeleton(left, &mut skeleton);
        let early: FxHashSet<LocalId> = skeleton.early.iter().copied().collect();
        for goal in &mut goals {
            if let Goal::Fresh(unknowns) = goal {
                unknowns.retain(|unknown| !early.contains(unknown));
            }
        }
        let before = [
            Goal::Fresh(skeleton.early),
            Goal::Equate(left, Expression::Local(member), site),
        ];
        let all = before.into_iter().chain(goals).chain(skeleton.computed);
        all.filter(|goal| !matches!(goal, Goal::Fresh(unknowns) if unknowns.is_empty()))
            .collect()
    }

    fn skeleton(&mut self, part: Expression, skeleton: &mut Skeleton) -> Expression {
        if !skeleton.keeps(&part) {
            let hole = self.fresh("part");
            skeleton.early.push(hole);
            skeleton
                .computed
                .push(Goal::Equate(Expression::Local(hole), part, skeleton.site));
            return Expression::Local(hole);
        }
        let mut each = |parts: Vec<Expression>| {
            parts
                .into_iter()
                .map(|part| self.skeleton(part, skeleton))
                .collect()
        };
        match part {
            Expression::Construct(name, fields) => Expression::Construct(name, each(fields)),
            Expression::List(elements, tail) => {
                Expression::List(each(elements), Box::new(self.skeleton(*tail, skeleton)))
            }
            Expression::Local(unknown) if !skeleton.early.contains(&unknown) => {
                skeleton.early.push(unknown);
                part
            }
            _ => part,
        }
    }

    /// The list of a query's distinct answers. Also gives the names of its unknowns.
    pub(super) fn query(
        &mut self,
        goals: &[syntax::Goal],
        span: Span,
        names: &mut Vec<String>,
    ) -> Expression {
        let mut goals = self.in_search(|this| {
            this.query = this.place.search.map(|search| Query {
                search,
                unknowns: Default::default(),
            });
            this.goal_list(goals)
        });
        let mut found: Vec<_> = self
            .query
            .take()
            .into_iter()
            .flat_map(|query| query.unknowns)
            .collect();
        found.sort_by_key(|(_, (first, _))| *first);
        names.extend(found.iter().map(|(name, _)| name.to_string()));
        let unknowns: Vec<LocalId> = found.iter().map(|(_, (_, unknown))| *unknown).collect();
        let values = Expression::list(
            unknowns.iter().copied().map(Expression::Local).collect(),
            Expression::nil(),
        );
        let (answer, site) = (self.fresh("answer"), self.site(span));
        goals.push(Goal::Equate(Expression::Local(answer), values, site));
        if !unknowns.is_empty() {
            goals.insert(0, Goal::Fresh(unknowns));
        }
        Expression::Primitive(
            Primitive::SearchDistinct,
            vec![predicate(answer, goals)],
            site,
        )
    }
}

impl Skeleton {
    /// Whether the outermost form of this is known before the goals run.
    fn keeps(&self, part: &Expression) -> bool {
        match part {
            Expression::Construct(name, _) => {
                name.0 <= reserved::TUPLE || reserved::is_ordinary(name.0)
            }
            Expression::Local(local) => self.own.contains(local),
            Expression::List(..) | Expression::Literal(_) => true,
            _ => false,
        }
    }
}

fn predicate(parameter: LocalId, goals: Vec<Goal>) -> Expression {
    Expression::Lambda(vec![parameter], Box::new(Goal::all(goals).into_sentence()))
}

/// The variables of a left side that is one variable, or a tuple of distinct ones.
fn declared_names(result: &syntax::Expression) -> Option<Vec<Name>> {
    let parts = match &result.kind {
        ExpressionKind::Tuple(fields) if !fields.is_empty() => &fields[..],
        _ => std::slice::from_ref(result),
    };
    let mut seen = FxHashSet::default();
    let name = |part: &syntax::Expression| match &part.kind {
        ExpressionKind::Variable(text) if !text.contains('.') && seen.insert(text.clone()) => {
            Some(Name {
                text: text.clone(),
                span: part.span,
            })
        }
        _ => None,
    };
    parts.iter().map(name).collect()
}
