% Textbook exercises on lists, with their own append/3, member/2 and reverse/2.
append([], L, L).
append([H|T], L, [H|R]) :- append(T, L, R).
member(X, [X|_]).
member(X, [_|T]) :- member(X, T).
reverse([], []).
reverse([H|T], R) :- reverse(T, S), append(S, [H], R).

pack([], []).
pack([X|Xs], [[X|Same]|Groups]) :- take_same(X, Xs, Same, Rest), pack(Rest, Groups).
take_same(X, [X|Xs], [X|Same], Rest) :- !, take_same(X, Xs, Same, Rest).
take_same(_, Rest, [], Rest).

encode(List, Runs) :- pack(List, Groups), findall(N-X, ( member([X|Xs], Groups), length([X|Xs], N) ), Runs).
decode([], []).
decode([0-_|Runs], List) :- decode(Runs, List).
decode([N-X|Runs], [X|List]) :- N > 0, succ(M, N), decode([M-X|Runs], List).

rotate(List, N, Rotated) :- length(List, L), K is N mod L, length(Front, K), append(Front, Back, List), append(Back, Front, Rotated).
combination(0, _, []) :- !.
combination(K, List, [X|Xs]) :- append(_, [X|Rest], List), J is K - 1, combination(J, Rest, Xs).
palindrome(List) :- reverse(List, List).
transposed([[]|_], []) :- !.
transposed(Rows, [Column|Columns]) :- maplist(split, Rows, Column, Rests), transposed(Rests, Columns).
split([H|T], H, T).
gray(0, ['']).
gray(N, Codes) :- N > 0, M is N - 1, gray(M, Cs), reverse(Cs, Rs),
    maplist(atom_concat('0'), Cs, Low), maplist(atom_concat('1'), Rs, High), append(Low, High, Codes).

try(Goal) :- ( call(Goal) -> print(Goal) ; write(no) ), nl.

main :-
    try(encode([a, a, a, b, c, c], _)), try(decode([2-x, 1-y], _)), try(rotate([a, b, c, d, e], -2, _)),
    try(palindrome([r, a, d, a, r])), try(palindrome([a, b])), try(transposed([[1, 2, 3], [4, 5, 6]], _)), try(gray(3, _)),
    findall(C, combination(2, [a, b, c, d], C), Cs), print(Cs), nl,
    try(flatten([a, [b, [c, []], d]], _)), try(sumlist([1, 2.5], _)), try(nth0(2, [a, b, c], _)), try(nth1(_, [a, b], b, _)),
    try(subtract([a, b, c], [b], _)), try(list_to_set([c, a, c, b, a], _)), try(sum_list([], _)), try(max_member(_, [f(a), b, 3])),
    try(delete([1, 2, 1], 1, _)), try(exclude(<(2), [1, 2, 3, 4], _)), try(numlist(3, 6, _)), try(permutation([1, 2, 3], [3, _, 1])),
    try(foldl(plus, [1, 2, 3], 0, _)), try(partition(>(3), [4, 1, 5, 2], _, _)), try(union([a, b], [b, c], _)), try(last([1, 2], _)).
