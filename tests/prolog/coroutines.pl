% Goals that wait: constraints before the search, and a lazy stream.
all_differ([]).
all_differ([X|Xs]) :- maplist(dif(X), Xs), all_differ(Xs).

columns([[], [], [], []], []) :- !.
columns(Rows, [Column|Columns]) :- maplist([[H|T], H, T]>>true, Rows, Column, Rests), columns(Rests, Columns).

sudoku(Rows) :-
    Rows = [[A, B, C, D], [E, F, G, H], [I, J, K, L], [M, N, O, P]],
    columns(Rows, Columns),
    append([Rows, Columns, [[A, B, E, F], [C, D, G, H], [I, J, M, N], [K, L, O, P]]], Groups),
    maplist(all_differ, Groups), append(Rows, Cells), maplist(between(1, 4), Cells).

naturals(N, Stream) :- freeze(Stream, ( Stream = [N|Rest] -> M is N + 1, naturals(M, Rest) ; true )).

first(0, _, []) :- !.
first(K, [X|Xs], [X|Ys]) :- J is K - 1, first(J, Xs, Ys).

sign(zero, X) :- X == 0, !.
sign(other, _).

answer(Goal) :- ( Goal -> writeln(yes) ; writeln(no) ).

main :-
    Rows = [[1, _, _, _], [_, _, 3, _], [_, 4, _, _], [_, _, _, 2]], forall(sudoku(Rows), writeln(Rows)),
    aggregate_all(count, sudoku(_), Count), writeln(Count),
    naturals(10, Stream), first(5, Stream, Five), writeln(Five),
    freeze(X, writeln(first(X))), freeze(X, writeln(second(X))), writeln(before), X = 1, writeln(after),
    when(ground(Y + Z), ( Sum is Y + Z, writeln(Sum) )), Y = 1, writeln(half), Z = 2,
    dif(S, zero), sign(S, 0), writeln(S),
    maplist(answer, [( dif(A, B), A = B ), ( dif(f(C, D), f(1, 2)), C = 1, D = 3 ), ( dif(f(E, F), f(1, 2)), E = 1, F = 2 ),
                     ( dif(G, a), G \= a ), ( dif(H, I), H = J, I = J ), dif(1, 1.0), ( dif(K, L), K = g(M), L = g(M) )]).
