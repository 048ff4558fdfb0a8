% Symbolic differentiation, and a rewriter that simplifies innermost first.
d(X, X, 1) :- !.
d(C, _, 0) :- atomic(C).
d(-U, X, -A) :- d(U, X, A).
d(U + V, X, A + B) :- d(U, X, A), d(V, X, B).
d(U - V, X, A - B) :- d(U, X, A), d(V, X, B).
d(U * V, X, A * V + U * B) :- d(U, X, A), d(V, X, B).
d(U / V, X, (A * V - U * B) / V ^ 2) :- d(U, X, A), d(V, X, B).
d(U ^ N, X, N * U ^ M * A) :- integer(N), M is N - 1, d(U, X, A).
d(sin(U), X, cos(U) * A) :- d(U, X, A).
d(cos(U), X, -sin(U) * A) :- d(U, X, A).
d(log(U), X, A / U) :- d(U, X, A).

rule(0 + X, X).
rule(X + 0, X).
rule(X - 0, X).
rule(0 - X, -X).
rule(0 * _, 0).
rule(_ * 0, 0).
rule(1 * X, X).
rule(X * 1, X).
rule(X ^ 1, X).
rule(_ ^ 0, 1).
rule(-(-X), X).
rule(X + X, 2 * X).
rule(A * (B * X), C * X) :- number(A), number(B), C is A * B.
rule(Term, Value) :- Term =.. [Op, A, B], Op \== (/), number(A), number(B), Value is Term.

normal(Term, Normal) :-
    Term =.. [Name|Arguments], maplist(normal, Arguments, Simpler), Next =.. [Name|Simpler],
    ( rule(Next, Rewritten) -> normal(Rewritten, Normal) ; Normal = Next ).

substitute(Old, New, Old, New) :- !.
substitute(Old, New, Term, Result) :-
    functor(Term, Name, Arity), functor(Result, Name, Arity), substitute_each(Arity, Old, New, Term, Result).

substitute_each(0, _, _, _, _) :- !.
substitute_each(N, Old, New, Term, Result) :-
    arg(N, Term, A), arg(N, Result, B), substitute(Old, New, A, B), M is N - 1, substitute_each(M, Old, New, Term, Result).

main :-
    member(F, [x ^ 3 - 2 * x + 7, sin(x) * cos(x), (x + 1) / (x - 1), log(x ^ 2 + 1), -(x * x), 3 * x ^ -2]),
    d(F, x, Raw), normal(Raw, Derivative), substitute(x, 2.0, Derivative, Closed), Value is Closed,
    format("~w  =>  ~w  =  ~4f~n", [F, Derivative, Value]),
    fail.
main.
