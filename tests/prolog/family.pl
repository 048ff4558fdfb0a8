% A family database, and every way to collect its answers.
:- discontiguous parent/2, born/2.
parent(ida, ben).  born(ida, 1931).
parent(ida, cleo). born(ben, 1955).
parent(otto, ben). born(otto, 1929).
parent(ben, dora). born(cleo, 1958).
parent(ben, emil). born(dora, 1980).
parent(cleo, finn). born(emil, 1984).
born(finn, 1984).

sibling(A, B) :- parent(P, A), parent(P, B), A \= B.
cousin(A, B) :- parent(P, A), sibling(P, Q), parent(Q, B).
ancestor(A, D) :- parent(A, D) ; parent(A, C), ancestor(C, D).

show(Format, Arguments, Goal) :- forall(Goal, ( format(Format, Arguments), nl )).

main :-
    show("~w has ~w", [P, Cs], bagof(C, parent(P, C), Cs)),
    show("~w", [Ps], setof(P, C^parent(P, C), Ps)),
    show("~w", [Years], setof(Y-Ns, setof(N, born(N, Y), Ns), Years)),
    show("~w", [Pairs], findall(A/B, cousin(A, B), Pairs)),
    show("~w has ~d below", [A, K], aggregate(count, D^ancestor(A, D), K)),
    show("~w", [Oldest], aggregate_all(min(Y, N), born(N, Y), Oldest)),
    show("~w", [Total], aggregate_all(r(count, sum(Y), max(Y)), born(_, Y), Total)),
    show("~w", [Set], aggregate_all(set(Y), born(_, Y), Set)),
    show("~w is childless", [N], ( born(N, _), \+ parent(N, _) )),
    show("~w", [Two], findall(D, limit(2, ancestor(ida, D)), Two, [etc])),
    ( bagof(C, parent(finn, C), _) -> true ; writeln('bagof fails with no answer') ),
    findall(X-Y-X, member(Y, [1, 2]), Open), numbervars(Open, 0, End), print(End-Open), nl.
