% Interpreters of Prolog in Prolog: with proof trees, with a depth bound, and with cut.
:- op(700, xfx, because).
:- dynamic edge/2, path/3, plus_one/2, larger/3.

edge(a, b).
edge(b, c).
edge(c, a).
edge(c, d).

path(X, X, [X]).
path(X, Z, [X|Rest]) :- edge(X, Y), path(Y, Z, Rest).

plus_one(X, Y) :- Y is X + 1.

larger(X, Y, X) :- X >= Y, !.
larger(_, Y, Y).

prove(true, _, true) :- !.
prove((A, B), Depth, (P, Q)) :- !, prove(A, Depth, P), prove(B, Depth, Q).
prove(Goal, _, built_in(Goal)) :- predicate_property(Goal, built_in), !, call(Goal).
prove(Goal, Depth, Goal because Proof) :-
    Depth > 0, Less is Depth - 1, clause(Goal, Body), prove(Body, Less, Proof).

solve(Goal) :- catch(solve_body(Goal), cut, fail).
solve_body(true) :- !.
solve_body((A, B)) :- !, solve_body(A), solve_body(B).
solve_body(!) :- !, ( true ; throw(cut) ).
solve_body(Goal) :- predicate_property(Goal, built_in), !, Goal.
solve_body(Goal) :- catch(( clause(Goal, Body), solve_body(Body) ), cut, fail).

show(true, _) :- !.
show((P, Q), Indent) :- !, show(P, Indent), show(Q, Indent).
show(built_in(Goal), Indent) :- tab(Indent), print(Goal), nl.
show(Goal because Proof, Indent) :- tab(Indent), print(Goal), nl, More is Indent + 2, show(Proof, More).

main :-
    between(1, inf, Depth), prove(path(a, d, Route), Depth, Proof), !,
    format("depth ~d: ~w~n", [Depth, Route]), show(Proof, 0),
    prove(plus_one(41, _), 5, Sum), show(Sum, 0),
    findall(Z, solve(larger(5, 3, Z)), Zs), print(Zs), nl,
    forall(clause(path(A, B, C), Body), portray_clause((path(A, B, C) :- Body))).
