% Type inference for the lambda calculus with polymorphic let.
:- op(200, yfx, @).

type(_, N, int) :- integer(N), !.
type(Scope, X, Type) :- atom(X), !, memberchk(X-Scheme, Scope), instance(Scheme, Type).
type(Scope, fun(X, Body), A -> B) :- type([X-mono(A)|Scope], Body, B).
type(Scope, F @ X, B) :- type(Scope, F, Function), type(Scope, X, A), unify_with_occurs_check(Function, (A -> B)).
type(Scope, (X, Y), A * B) :- type(Scope, X, A), type(Scope, Y, B).
type(Scope, let(X, Value, Body), B) :- type(Scope, Value, A), term_variables(Scope, Fixed), type([X-poly(Fixed, A)|Scope], Body, B).

instance(mono(Type), Type).
instance(poly(Fixed, Scheme), Type) :- copy_term(Fixed-Scheme, Fixed-Type).

report(Term) :-
    (   type([plus-mono(int -> int -> int)], Term, Type)
    ->  \+ \+ ( numbervars(Type, 0, _), format("~p : ~p~n", [Term, Type]) )
    ;   format("~p has no type~n", [Term])
    ).

main :-
    maplist(report, [fun(x, x), fun(f, fun(g, fun(x, f @ (g @ x)))), fun(x, x @ x), plus @ 1, plus @ fun(x, x),
                     let(id, fun(x, x), (id @ 1, id @ id)), fun(id, (id @ 1, id @ plus)), fun(x, fun(y, fun(z, x @ z @ (y @ z))))]),
    ( f(A, B, A) =@= f(B, A, B), f(A, A) \=@= f(A, B), subsumes_term(f(_, _), f(A, A)) -> writeln(variants) ; true ).
