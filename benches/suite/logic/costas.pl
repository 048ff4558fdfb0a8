% GNU Prolog has no freeze/2, so an unknown is u(Value, Goals), with the goals that wait for it.

watch(Unknown, Goal) :- arg(2, Unknown, Goals), setarg(2, Unknown, [Goal|Goals]).

bind(u(Value, Goals), Value) :- wake(Goals).

wake([]).
wake([Goal|Goals]) :- wake(Goals), try(Goal).

try(differ(X, Y)) :-
    X = u(A, _), Y = u(B, _),
    ( var(A) -> watch(X, differ(X, Y)) ; var(B) -> watch(Y, differ(X, Y)) ; A =\= B ).
try(minus(Y, X, D)) :-
    Y = u(B, _), X = u(A, _),
    ( var(B) -> watch(Y, minus(Y, X, D)) ; var(A) -> watch(X, minus(Y, X, D)) ; C is B - A, bind(D, C) ).

unknowns(0, []) :- !.
unknowns(N, [u(_, [])|Xs]) :- M is N - 1, unknowns(M, Xs).

distinct([]).
distinct([X|Xs]) :- apart(Xs, X), distinct(Xs).

apart([], _).
apart([Y|Ys], X) :- try(differ(X, Y)), apart(Ys, X).

differences([], _, []).
differences([Y|Ys], [X|Xs], [D|Ds]) :- D = u(_, []), try(minus(Y, X, D)), differences(Ys, Xs, Ds).

costas([], _).
costas([Y|Ys], Xs) :- differences([Y|Ys], Xs, Ds), distinct(Ds), costas(Ys, Xs).

label([], _, []).
label([X|Xs], N, [V|Vs]) :- between(1, N, V), bind(X, V), label(Xs, N, Vs).

array(N, Vs) :- unknowns(N, Xs), distinct(Xs), Xs = [_|Later], costas(Later, Xs), label(Xs, N, Vs).

main :-
    current_prolog_flag(argv, Argv), last(Argv, Arg),
    atom_codes(Arg, Codes), number_codes(N, Codes),
    findall(Vs, array(N, Vs), Arrays), length(Arrays, Count),
    write(Count), nl,
    halt.

:- initialization(main).
