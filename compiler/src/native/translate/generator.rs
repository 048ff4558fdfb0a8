//! The goal `x <- source`: a loop that passes each element to its continuation.

use super_runtime::contract::reserved;

use super::Translator;
use super::goal::{equation, resolve, succeed, tick};
use crate::core::{Literal, Primitive, SiteId};
use crate::native::tree::{
    Arm, Atom, Block, CONS, CodeKind, End, FunctionId, Object, Operation, Shape, Statement, Step,
};

impl Translator<'_> {
    /// Each generator has code of its own, so that its errors have its site.
    pub fn generator(&mut self, source: Atom, next: Atom, site: SiteId) -> End {
        let parameters = self.unit.supply.variables(2);
        let (list, consumer) = (parameters[0].into(), parameters[1].into());
        let code = self.add_goal(".each", parameters, Block::default());

        let fields = self.unit.supply.variables(2);
        let mut push = Vec::new();
        let further = each(code, fields[1].into(), consumer).into();
        self.allocate(
            Object::code(CodeKind::Choice, Vec::new(), further),
            &mut push,
        );
        let element = Block::new(push, pass(consumer, fields[0].into()));

        let mut statements = Vec::new();
        let members = self.members(list, site);
        let members = self.allocate(members, &mut statements);
        let other = Block::new(statements, each(code, members, consumer));

        let arms = vec![
            Arm::new(CONS, fields, element),
            Arm::new(Shape::of(reserved::NIL, 0), Vec::new(), End::fail()),
            Arm::new(
                Shape::Cell,
                Vec::new(),
                self.wait(code, list, consumer, site),
            ),
        ];
        let before = vec![tick(), resolve(list, site)];
        self.unit.function_mut(code).body = Block::new(before, End::switch(list, arms, other));
        each(code, source, next)
    }

    /// A thunk for the list of members of a value that is not a list.
    fn members(&mut self, source: Atom, site: SiteId) -> Object {
        let step =
            |primitive, arguments| Step::new(Operation::Primitive(primitive), arguments, site);
        let mut text = |text: &str| self.unit.constants.literal(&Literal::String(text.into()));
        let cause = text("a generator takes a list or a set, but this is {}");
        let complain = End::Tail(step(Primitive::Complain, vec![cause, text(""), source]));

        let mut search = Vec::new();
        let answers = self.compute(step(Primitive::SearchDistinct, vec![source]), &mut search);
        let mut other = Vec::new();
        let is_function = self.compute(step(Primitive::IsFunction, vec![source]), &mut other);
        let test = Step::new(Operation::Truth, vec![is_function], site);
        let search = Block::new(search, End::Return(answers));
        let other = Block::new(other, End::branch(test, search, complain));

        let fields = self.unit.supply.variables(2);
        let listed = End::Tail(Step::evaluate(fields[0], site));
        let set = Arm::new(Shape::Construct(reserved::SET, 2), fields, listed);
        Object::thunk(End::switch(source, vec![set], other).into())
    }

    /// Puts the rest of the generator aside, and goes on with an element that waits for it.
    ///
    /// An unknown is later bound to a tuple that holds the element, which so stays unevaluated.
    fn wait(&mut self, code: FunctionId, list: Atom, consumer: Atom, site: SiteId) -> Block {
        let mut out = Vec::new();
        let holder = self.allocate(Object::Unknown, &mut out);

        let (element, later) = (self.variable(), self.variable());
        let mut deliver = Vec::new();
        let held = self.construct(reserved::TUPLE, vec![element.into()], &mut deliver);
        self.require(equation(holder, held, true, site), &mut deliver);
        let deliver = Block::new(deliver, succeed(later.into()));
        let mut resume = Vec::new();
        let deliver = Object::code(CodeKind::Continuation, vec![element], deliver);
        let deliver = self.allocate(deliver, &mut resume);
        let resume = Block::new(resume, each(code, list, deliver));

        let mut when_ready = vec![Statement::Run(Step::evaluate(list, site))];
        let resume = Object::code(CodeKind::Sentence, vec![later], resume);
        let end = End::Return(self.allocate(resume, &mut when_ready));
        let when_ready = self.allocate(Object::thunk(Block::new(when_ready, end)), &mut out);
        self.require(
            Step::new(Operation::ProveHere, vec![when_ready], site),
            &mut out,
        );

        let field = self.variable();
        let take = End::Tail(Step::evaluate(field, site));
        let arm = Arm::new(Shape::Construct(reserved::TUPLE, 1), vec![field], take);
        let mismatch = End::Tail(Step::new(Operation::NoMatch, vec![holder], site));
        let open = vec![Statement::Run(Step::evaluate(holder, site))];
        let open = Block::new(open, End::switch(holder, vec![arm], mismatch));
        let element = self.allocate(Object::thunk(open), &mut out);
        Block::new(out, pass(consumer, element))
    }
}

fn each(code: FunctionId, list: Atom, consumer: Atom) -> End {
    End::Tail(Step::plain(Operation::Call(code), vec![list, consumer]))
}

fn pass(consumer: Atom, element: Atom) -> End {
    End::Tail(Step::plain(Operation::Succeed, vec![consumer, element]))
}
