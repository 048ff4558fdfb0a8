% The search tree of costas.pl with no waiting: each test is placed by hand where its columns are
% known. It shows what waiting costs, and is no twin, since the algorithm differs.

absent([], _).
absent([Y|Ys], X) :- X =\= Y, absent(Ys, X).

% For each distance back, the new difference is not among those seen at that distance.
differences([], _, [], [[]]).
differences([Y|Ys], X, [Seen|Rows], [[D|Seen]|Rows1]) :-
    D is X - Y, absent(Seen, D), differences(Ys, X, Rows, Rows1).

place(0, _, _, _, []) :- !.
place(K, N, Placed, Rows, [X|Xs]) :-
    between(1, N, X), absent(Placed, X), differences(Placed, X, Rows, Rows1),
    J is K - 1, place(J, N, [X|Placed], Rows1, Xs).

main :-
    current_prolog_flag(argv, Argv), last(Argv, Arg),
    atom_codes(Arg, Codes), number_codes(N, Codes),
    findall(Xs, place(N, N, [], [], Xs), Arrays), length(Arrays, Count),
    write(Count), nl,
    halt.

:- initialization(main).
