% Tabling: a left-recursive grammar, dynamic programming and a cyclic graph.
:- table expression//1, distance/3, connected/2, checked/1.

expression(V) --> expression(A), [-], number(B), { V is A - B }.
expression(V) --> number(V).
number(N) --> [N], { integer(N) }.

distance([], Ys, D) :- length(Ys, D).
distance([X|Xs], [], D) :- length([X|Xs], D).
distance([X|Xs], [Y|Ys], D) :-
    distance(Xs, [Y|Ys], A), distance([X|Xs], Ys, B), distance(Xs, Ys, C),
    ( X == Y -> Cost = 0 ; Cost = 1 ), D is min(min(A, B) + 1, C + Cost).

road(a, b). road(b, c). road(d, e). road(e, 1.5).
connected(X, Y) :- connected(Y, X).
connected(X, Z) :- connected(X, Y), connected(Y, Z).
connected(X, Y) :- road(X, Y).

checked(N) :- N < 0, throw(negative(N)).
checked(N) :- N > 0, M is N - 2, checked(M).
checked(0).

main :-
    phrase(expression(V), [10, -, 3, -, 2]), writeln(V),
    atom_chars(intention, From), atom_chars(execution, To), distance(From, To, D), writeln(D),
    forall(setof(Y, connected(X, Y), Ys), writeln(X-Ys)),
    forall(member(N, [4, 5, 6, 5]), catch(( checked(N), writeln(even) ), Ball, writeln(Ball))).
