% Two theorem provers: a sequent calculus for propositions, and tableaux for first-order logic.
:- op(200, fy, ~).
:- op(400, xfy, &).
:- op(500, xfy, v).
:- op(650, xfy, ==>).
:- op(660, xfy, <=>).

valid(Formula) :- sequent([], [Formula]).

sequent(Left, Right) :- member(X, Left), memberchk(X, Right), !.
sequent(Left, Right) :- select(F, Left, Rest), left(F, Goals), !, all_hold(Goals, Rest, Right).
sequent(Left, Right) :- select(F, Right, Rest), right(F, Goals), !, all_hold(Goals, Left, Rest).

all_hold(Goals, Left, Right) :-
    forall(member(L-R, Goals), ( append(L, Left, Ls), append(R, Right, Rs), sequent(Ls, Rs) )).

left(~A, [[]-[A]]).
left(A & B, [[A, B]-[]]).
left(A v B, [[A]-[], [B]-[]]).
left(A ==> B, [[]-[A], [B]-[]]).
left(A <=> B, [[A, B]-[], []-[A, B]]).
right(~A, [[A]-[]]).
right(A & B, [[]-[A], []-[B]]).
right(A v B, [[]-[A, B]]).
right(A ==> B, [[A]-[B]]).
right(A <=> B, [[A]-[B], [B]-[A]]).

refute(A & B, Later, Literals, Free, Limit) :- !, refute(A, [B|Later], Literals, Free, Limit).
refute(A v B, Later, Literals, Free, Limit) :- !,
    refute(A, Later, Literals, Free, Limit), refute(B, Later, Literals, Free, Limit).
refute(all(X, F), Later, Literals, Free, Limit) :- !,
    \+ length(Free, Limit), copy_term(X-F-Free, Y-G-Free),
    append(Later, [all(X, F)], Queue), refute(G, Queue, Literals, [Y|Free], Limit).
refute(Literal, _, Literals, _, _) :-
    ( Literal = ~Opposite -> true ; Opposite = ~Literal ),
    member(Other, Literals), unify_with_occurs_check(Opposite, Other).
refute(Literal, [Next|Later], Literals, Free, Limit) :- refute(Next, Later, [Literal|Literals], Free, Limit).

main :-
    forall(member(F, [((p ==> q) ==> p) ==> p, ~(p & q) <=> ~p v ~q, p v q ==> p, ~ ~p <=> p, (p <=> q) <=> (q <=> p)]),
           ( ( valid(F) -> Verdict = valid ; Verdict = invalid ), format("~q~t~30|~a~n", [F, Verdict]) )),
    forall(member(F, [all(X, ~p(X) v p(s(X))) & p(0) & ~p(s(s(0))), all(Y, q(Y, Y)) & all(Z, ~q(Z, f(Z)))]),
           (   between(1, 4, Limit), refute(F, [], [], [], Limit)
           ->  format("refuted with ~d variables~n", [Limit])
           ;   format("no refutation~n")
           )).
