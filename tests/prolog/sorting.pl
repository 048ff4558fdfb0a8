% Sorting written by hand, the library's sorts, and the standard order.
quicksort(List, Sorted) :- quicksort(List, Sorted, []).
quicksort([], Rest, Rest).
quicksort([Pivot|Xs], Sorted, Rest) :-
    divide(Xs, Pivot, Low, High), quicksort(Low, Sorted, [Pivot|Middle]), quicksort(High, Middle, Rest).
divide([], _, [], []).
divide([X|Xs], Pivot, [X|Low], High) :- X =< Pivot, !, divide(Xs, Pivot, Low, High).
divide([X|Xs], Pivot, Low, [X|High]) :- divide(Xs, Pivot, Low, High).

bubble(List, Sorted) :- append(Front, [A, B|Back], List), A > B, !, append(Front, [B, A|Back], Better), bubble(Better, Sorted).
bubble(Sorted, Sorted).

insert(X, [Y|Ys], [Y|Zs]) :- X @> Y, !, insert(X, Ys, Zs).
insert(X, Ys, [X|Ys]).

largest(X, Y, X) :- X >= Y, !.
largest(_, Y, Y).

by_length(Order, A, B) :- atom_length(A, M), atom_length(B, N), compare(Order, M, N).

numbers(0, _, []) :- !.
numbers(N, Seed, [X|Xs]) :- Next is (Seed * 1103515245 + 12345) mod 2147483648, X is Next >> 24, M is N - 1, numbers(M, Next, Xs).

main :-
    numbers(14, 7, Xs), quicksort(Xs, A), bubble(Xs, A), foldl(insert, Xs, [], A), msort(Xs, A), print(A), nl,
    ( largest(3, 1, 1) -> writeln('the cut came too late') ; true ),
    ( divide([1], 5, [], High) -> print(High) ; write(none) ), nl,
    Mixed = [b, 2, "s", f(z), 1.0, 1, 'A', [x], g(a, b), -7, f(a), 2, [], 100000000000000000000, 0.5],
    sort(Mixed, Up), print(Up), nl, sort(0, @>=, Mixed, Down), print(Down), nl,
    predsort(by_length, [pear, fig, apple, plum, kiwi, banana], Lengths), print(Lengths), nl,
    keysort([b-1, a-2, b-0, a-1], Keys), print(Keys), nl, group_pairs_by_key(Keys, Groups), print(Groups), nl,
    sort(2, @<, [p(x, 3), p(y, 1), p(z, 3)], Second), print(Second), nl, transpose_pairs(Keys, Flipped), print(Flipped), nl.
