% Queens, a cryptogram and the towers of Hanoi.
queens(N, Board) :- numlist(1, N, Rows), place(Rows, [], Board).
place([], Board, Board).
place(Rows, Placed, Board) :- select(Row, Rows, Others), \+ attacks(Row, Placed), place(Others, [Row|Placed], Board).
attacks(Row, Placed) :- nth1(Distance, Placed, Other), abs(Row - Other) =:= Distance.

draw(Board) :-
    length(Board, N),
    forall(member(Row, Board), ( forall(between(1, N, I), ( I =:= Row -> write('Q') ; put_char('.') )), nl )).

digits([], _).
digits([D|Ds], Free) :- select(D, Free, Rest), digits(Ds, Rest).

two_and_two([T, W, O], [F, O, U, R]) :-
    numlist(0, 9, Free), F = 1, digits([F, O, R, W, U, T], Free),
    2 * (100 * T + 10 * W + O) =:= 1000 * F + 100 * O + 10 * U + R.

hanoi(0, _, _, _) --> !.
hanoi(N, From, To, Spare) --> { M is N - 1 }, hanoi(M, From, Spare, To), [From->To], hanoi(M, Spare, To, From).

:- initialization(main).
main :-
    once(queens(6, Board)), draw(Board),
    forall(between(4, 8, N), ( aggregate_all(count, queens(N, _), Count), format("~d queens: ~d~n", [N, Count]) )),
    setof(Two+Two=Four, two_and_two(Two, Four), Sums), forall(member(Sum, Sums), writeln(Sum)),
    phrase(hanoi(3, left, right, middle), Moves), print(Moves), nl.
