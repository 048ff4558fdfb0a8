factor(N, F) :- between(2, N, F), N mod F =:= 0, !.

kind(N, even) :- N mod 2 =:= 0, !.
kind(N, prime) :- factor(N, N), !.
kind(N, K) :- ( N mod 3 =:= 0 -> member(K, [three, odd]) ; \+ N mod 5 =:= 0, K = rough ).

% The cut comes only in some branches, and after answers have been given.
late(N, X) :- member(X, [1, 2, 3, 4]), ( X + N mod 4 >= 5 -> ! ; true ).
late(_, 9).

score(S) :- between(2, 700, N), kind(N, K), atom_length(K, L), late(N, X), S is N * L + X.
