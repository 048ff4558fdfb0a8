% Searches that are long enough to be shared among workers, with cuts, nesting, effects and errors.
divisor(N, D) :- Top is truncate(sqrt(N)), between(2, Top, D), N mod D =:= 0.
prime(N) :- \+ divisor(N, _).
smallest(N, D) :- divisor(N, D), !.
smallest(N, N).
class(N, small) :- N < 10, !.
class(N, Class) :- ( divisor(N, D), D > 5 *-> Class = D ; Class = plain ).

check(Goal, X) :- findall(X, Goal, Xs), length(Xs, Count), foldl([Y, A, B]>>( B is (A * 31 + Y) mod 1000003 ), Xs, 0, Sum), writeln(Count-Sum).

main :-
    aggregate_all(count, ( between(2, 20000, N), prime(N) ), Primes), writeln(Primes),
    findall(D, ( between(2, 20000, N), smallest(N, D) ), Ds), check(member(X, Ds), X),
    findall(C, ( between(2, 5000, N), class(N, C), integer(C) ), Cs), check(member(X, Cs), X),
    findall(K, ( between(2, 5000, N), findall(D, divisor(N, D), All), length(All, K) ), Ks), check(member(X, Ks), X),
    findall(N, ( between(2, 50000, N), aggregate_all(count, divisor(N, _), K), K > 30, ! ), First), writeln(First),
    findall(R, ( between(1, 9000, N), catch(R is 100 // (N mod 7), _, R = 0), once(between(R, 200, _)) ), Rs), check(member(X, Rs), X),
    check(( between(2, 9000, X), prime(X) ), X),
    findall(N, ( between(2, 9000, N), prime(N), N > 8960, write(N), nl ), _),
    catch(findall(N, ( between(2, inf, N), prime(N), N > 9000, throw(found(N)) ), _), Ball, writeln(Ball)),
    findall(N-_, ( between(9000, 9020, N), prime(N) ), Open), numbervars(Open, 0, _), print(Open), nl.
