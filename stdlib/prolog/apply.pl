% Predicates that take predicates.

maplist(_, []).
maplist(Goal, [A|As]) :- call(Goal, A), maplist(Goal, As).

maplist(_, [], []).
maplist(Goal, [A|As], [B|Bs]) :- call(Goal, A, B), maplist(Goal, As, Bs).

maplist(_, [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs]) :- call(Goal, A, B, C), maplist(Goal, As, Bs, Cs).

maplist(_, [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds]) :- call(Goal, A, B, C, D), maplist(Goal, As, Bs, Cs, Ds).

foldl(_, [], Result, Result).
foldl(Goal, [A|As], Sofar, Result) :- call(Goal, A, Sofar, Next), foldl(Goal, As, Next, Result).

foldl(_, [], [], Result, Result).
foldl(Goal, [A|As], [B|Bs], Sofar, Result) :- call(Goal, A, B, Sofar, Next), foldl(Goal, As, Bs, Next, Result).

foldl(_, [], [], [], Result, Result).
foldl(Goal, [A|As], [B|Bs], [C|Cs], Sofar, Result) :-
    call(Goal, A, B, C, Sofar, Next), foldl(Goal, As, Bs, Cs, Next, Result).

scanl(_, [], Sofar, [Sofar]).
scanl(Goal, [A|As], Sofar, [Sofar|Rest]) :- call(Goal, A, Sofar, Next), scanl(Goal, As, Next, Rest).

include(Test, List, Kept) :- partition(Test, List, Kept, _).
exclude(Test, List, Kept) :- partition(Test, List, _, Kept).

partition(_, [], [], []).
partition(Test, [X|Xs], Passed, Failed) :-
    (   call(Test, X) -> Passed = [X|Rest], partition(Test, Xs, Rest, Failed)
    ;   Failed = [X|Rest], partition(Test, Xs, Passed, Rest)
    ).

partition(_, [], [], [], []).
partition(Compare, [X|Xs], Less, Equal, Greater) :-
    call(Compare, X, Order),
    (   Order == (<) -> Less = [X|Rest], partition(Compare, Xs, Rest, Equal, Greater)
    ;   Order == (=) -> Equal = [X|Rest], partition(Compare, Xs, Less, Rest, Greater)
    ;   Order == (>) -> Greater = [X|Rest], partition(Compare, Xs, Less, Equal, Rest)
    ;   must_be(oneof([<, =, >]), Order)
    ).

convlist(_, [], []).
convlist(Goal, [A|As], Converted) :- ( call(Goal, A, B) -> Converted = [B|Bs] ; Converted = Bs ), convlist(Goal, As, Bs).

max_member(AtMost, Most, [X|Xs]) :- '$extreme'(Xs, max, AtMost, X, Most).
min_member(AtMost, Least, [X|Xs]) :- '$extreme'(Xs, min, AtMost, X, Least).

'$extreme'([], _, _, Best, Best).
'$extreme'([X|Xs], Which, AtMost, Sofar, Best) :-
    (   ( Which == max -> call(AtMost, X, Sofar) ; call(AtMost, Sofar, X) ) -> Next = Sofar ; Next = X ),
    '$extreme'(Xs, Which, AtMost, Next, Best).

% A merge sort that drops the later of two equal elements.
predsort(Compare, List, Sorted) :- length(List, Length), '$merge_sort'(Length, Compare, List, _, Result), !, Sorted = Result.

'$merge_sort'(Length, Compare, List, Rest, Sorted) :-
    (   Length =:= 0 -> Rest = List, Sorted = []
    ;   Length =:= 1 -> List = [X|Rest], Sorted = [X]
    ;   Half is Length // 2, Other is Length - Half,
        '$merge_sort'(Half, Compare, List, Middle, Xs), '$merge_sort'(Other, Compare, Middle, Rest, Ys),
        '$merge'(Xs, Ys, Compare, Sorted)
    ).

'$merge'([], Ys, _, Ys).
'$merge'([X|Xs], [], _, [X|Xs]).
'$merge'([X|Xs], [Y|Ys], Compare, Merged) :-
    call(Compare, Order, X, Y),
    (   Order == (<) -> !, Merged = [X|Rest], '$merge'(Xs, [Y|Ys], Compare, Rest)
    ;   Order == (>) -> !, Merged = [Y|Rest], '$merge'([X|Xs], Ys, Compare, Rest)
    ;   Order == (=) -> !, '$merge'([X|Xs], Ys, Compare, Merged)
    ).

% `Free/[X, Y]>>Goal` is copied before each call, but for the variables of `Free`.
'>>'(Ps, Goal) :- '$lambda'(Ps, Goal, []).
'>>'(Ps, Goal, A) :- '$lambda'(Ps, Goal, [A]).
'>>'(Ps, Goal, A, B) :- '$lambda'(Ps, Goal, [A, B]).
'>>'(Ps, Goal, A, B, C) :- '$lambda'(Ps, Goal, [A, B, C]).
'>>'(Ps, Goal, A, B, C, D) :- '$lambda'(Ps, Goal, [A, B, C, D]).
'>>'(Ps, Goal, A, B, C, D, E) :- '$lambda'(Ps, Goal, [A, B, C, D, E]).

'$lambda'(Parameters, Goal, Arguments) :-
    (   '$shape'(Parameters, Free/_) -> copy_term(Parameters-Goal, (Free/Own)-Copy)
    ;   copy_term(Parameters-Goal, Own-Copy)
    ),
    '$pass'(Own, Arguments, Copy).

'$pass'([], [], Goal) :- call(Goal).
'$pass'([], [A|More], Goal) :-
    ( More == [] -> call(Goal, A) ; More = [B] -> call(Goal, A, B) ; apply(Goal, [A|More]) ).
'$pass'([Parameter|Parameters], Arguments, Goal) :-
    (   Arguments = [Argument|More] -> Parameter = Argument, '$pass'(Parameters, More, Goal)
    ;   domain_error(lambda_parameters, [Parameter|Parameters]>>Goal)
    ).
