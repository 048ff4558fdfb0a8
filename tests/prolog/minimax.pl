% Noughts and crosses by alpha-beta search, and a few generations of Life.
line(1, 2, 3). line(4, 5, 6). line(7, 8, 9). line(1, 4, 7). line(2, 5, 8). line(3, 6, 9). line(1, 5, 9). line(3, 5, 7).
other(x, o). other(o, x).

won(Board, Player) :- line(A, B, C), nth1(A, Board, Player), nth1(B, Board, Player), nth1(C, Board, Player), !.

value(Board, Player, _, _, -1, none) :- other(Player, Rival), won(Board, Rival), !.
value(Board, Player, Alpha, Beta, Value, Best) :-
    findall(Next, select(-, Board, Player, Next), Moves),
    ( Moves == [] -> Value = 0, Best = none ; best(Moves, Player, Alpha, Beta, none, Value, Best) ).

best([], _, Alpha, _, Best, Alpha, Best).
best([Move|Moves], Player, Alpha, Beta, Sofar, Value, Best) :-
    other(Player, Rival), Low is -Beta, High is -Alpha, value(Move, Rival, Low, High, Theirs, _), Ours is -Theirs,
    (   Ours >= Beta -> Value = Ours, Best = Move
    ;   Ours > Alpha -> best(Moves, Player, Ours, Beta, Move, Value, Best)
    ;   best(Moves, Player, Alpha, Beta, Sofar, Value, Best)
    ).

play(Board, Player) :-
    Low is -inf, value(Board, Player, Low, inf, Value, Next),
    ( Next == none -> true ; format("~w~w~w/~w~w~w/~w~w~w", Next), format(" ~w~n", [Value]), other(Player, Rival), play(Next, Rival) ).

neighbour(X/Y, A/B) :- between(-1, 1, I), between(-1, 1, J), I-J \== 0-0, A is X + I, B is Y + J.
generation(Cells, Next) :-
    findall(Near, ( member(Cell, Cells), neighbour(Cell, Near) ), All), msort(All, Sorted), clumped(Sorted, Counts),
    findall(Cell, ( member(Cell-N, Counts), ( N =:= 3 ; N =:= 2, memberchk(Cell, Cells) ) ), Next).

main :-
    play([x, o, -, -, -, -, -, -, -], x),
    length(Steps, 4), foldl([_, A, B]>>( generation(A, B), writeln(B) ), Steps, [1/0, 2/1, 0/2, 1/2, 2/2], _).
