% Lists.

length(List, Length) :-
    '$list_length'(List, Known), '$list_end'(List, End),
    (   var(Length), End == [] -> Length = Known
    ;   nonvar(End), End \== [] -> type_error(list, List)
    ;   var(Length) -> '$longer'(End, Known, Length)
    ;   '$natural'(Length), More is Length - Known, More >= 0, '$unknowns'(More, End)
    ).

'$longer'([], Length, Length).
'$longer'([_|Rest], Known, Length) :- Next is Known + 1, '$longer'(Rest, Next, Length).

'$unknowns'(Count, List) :- ( Count =:= 0 -> List = [] ; List = [_|Rest], Fewer is Count - 1, '$unknowns'(Fewer, Rest) ).

proper_length(List, Length) :- is_list(List), '$list_length'(List, Length).

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

append([], Ys, Ys).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

append(Lists, Whole) :- ( is_list(Lists) -> '$append_all'(Lists, Whole) ; must_be(list, Lists) ).

'$append_all'([], []).
'$append_all'([List|Lists], Whole) :- append(List, Rest, Whole), '$append_all'(Lists, Rest).

prefix(Front, Whole) :- append(Front, _, Whole).

% Looking one element ahead leaves no choice after the last.
member(X, [Y|Ys]) :- '$member'(Ys, X, Y).

'$member'(_, X, X).
'$member'([Y|Ys], X, _) :- '$member'(Ys, X, Y).

memberchk(X, List) :-
    (   '$shape'(List, [Y|Ys])
    ->  ( '$may_unify'(X, Y) -> ( X = Y -> true ; memberchk(X, Ys) ) ; memberchk(X, Ys) )
    ;   var(List) -> List = [X|_]
    ;   List \== [], type_error(list, List)
    ).

select(X, [Y|Ys], Rest) :- '$select'(Ys, Y, X, Rest).

'$select'(Ys, X, X, Ys).
'$select'([Z|Zs], Y, X, [Y|Rest]) :- '$select'(Zs, Z, X, Rest).

selectchk(X, List, Rest) :- select(X, List, Found), !, Rest = Found.

select(X, [X|Rest], Y, [Y|Rest]).
select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).

selectchk(X, Xs, Y, Ys) :- select(X, Xs, Y, Ys), !.

permutation(Xs, Ys) :- ( is_list(Ys) -> same_length(Ys, Xs) ; same_length(Xs, Ys) ), '$permutation'(Xs, Ys).

'$permutation'([], []).
'$permutation'([X|Xs], [Y|Ys]) :- '$select'(Xs, X, Y, Rest), '$permutation'(Rest, Ys).

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Zs]) :- nextto(X, Y, Zs).

last([X|Xs], Last) :- '$last'(Xs, X, Last).

'$last'([], Last, Last).
'$last'([X|Xs], _, Last) :- '$last'(Xs, X, Last).

reverse(Xs, Ys) :- ( is_list(Xs) -> true ; same_length(Xs, Ys) ), '$reverse'(Xs, [], Ys).

'$reverse'([], Ys, Ys).
'$reverse'([X|Xs], Done, Ys) :- '$reverse'(Xs, [X|Done], Ys).

nth0(Index, List, X) :- '$nth'(Index, 0, List, X).
nth1(Index, List, X) :- '$nth'(Index, 1, List, X).

'$nth'(Index, Base, List, X) :-
    (   var(Index) -> List = [Y|Ys], '$indexed'(Ys, Y, Base, Index, X)
    ;   '$integer'(Index), Skipped is Index - Base,
        ( Skipped >= 0 -> '$skip'(Skipped, List, X) ; Base =:= 0, type_error(nonneg, Index) )
    ).

'$skip'(Count, [Y|Ys], X) :- ( Count =:= 0 -> X = Y ; Fewer is Count - 1, '$skip'(Fewer, Ys, X) ).

'$indexed'(_, X, Index, Index, X).
'$indexed'([Y|Ys], _, Here, Index, X) :- Next is Here + 1, '$indexed'(Ys, Y, Next, Index, X).

nth0(Index, List, X, Rest) :- '$nth'(Index, 0, List, X, Rest).
nth1(Index, List, X, Rest) :- '$nth'(Index, 1, List, X, Rest).

'$nth'(Index, Here, List, X, Rest) :-
    (   var(Index) -> ( Index = Here, List = [X|Rest] ; '$nth_later'(Index, Here, List, X, Rest) )
    ;   Index =:= Here -> List = [X|Rest]
    ;   Index > Here, '$nth_later'(Index, Here, List, X, Rest)
    ).

'$nth_later'(Index, Here, [Y|Ys], X, [Y|Rest]) :- Next is Here + 1, '$nth'(Index, Next, Ys, X, Rest).

delete([], _, []).
delete([X|Xs], Unwanted, Kept) :- ( X \= Unwanted -> Kept = [X|Rest] ; Kept = Rest ), delete(Xs, Unwanted, Rest).

flatten(Nested, Flat) :- '$flatten'(Nested, Found, []), Flat = Found.

'$flatten'(Term, Flat, Rest) :-
    (   '$shape'(Term, [X|Xs]) -> '$flatten'(X, Flat, More), '$flatten'(Xs, More, Rest)
    ;   Term == [] -> Flat = Rest
    ;   Flat = [Term|Rest]
    ).

clumped([], []).
clumped([X|Xs], [X-Count|Pairs]) :- '$clump'(Xs, X, 1, Count, Rest), clumped(Rest, Pairs).

'$clump'(List, X, Sofar, Count, Rest) :-
    (   '$shape'(List, [Y|Ys]), X == Y -> More is Sofar + 1, '$clump'(Ys, X, More, Count, Rest)
    ;   Count = Sofar, Rest = List
    ).

% Numbers.

numlist(Low, High, List) :- '$integer'(Low), '$integer'(High), Low =< High, '$numlist'(Low, High, List).

'$numlist'(Low, High, [Low|Rest]) :- ( Low =:= High -> Rest = [] ; Next is Low + 1, '$numlist'(Next, High, Rest) ).

sum_list(Xs, Sum) :- '$sum'(Xs, 0, Sum).
sumlist(Xs, Sum) :- '$sum'(Xs, 0, Sum).

'$sum'([], Sum, Sum).
'$sum'([X|Xs], Sofar, Sum) :- More is Sofar + X, '$sum'(Xs, More, Sum).

max_list([X|Xs], Most) :- '$most'(Xs, X, Most).
min_list([X|Xs], Least) :- '$least'(Xs, X, Least).

'$most'([], Most, Most).
'$most'([X|Xs], Sofar, Most) :- Next is max(Sofar, X), '$most'(Xs, Next, Most).

'$least'([], Least, Least).
'$least'([X|Xs], Sofar, Least) :- Next is min(Sofar, X), '$least'(Xs, Next, Least).

% Order.

sort(List, Sorted) ==> sort(0, @<, List, Sorted).
msort(List, Sorted) ==> sort(0, @=<, List, Sorted).

keysort(Pairs, Sorted) :- '$list_length'(Pairs, Length), '$check_pairs'(Length, Pairs), sort(1, @=<, Pairs, Sorted).

'$check_pairs'(Length, Pairs) :-
    (   Length > 0, '$shape'(Pairs, [Pair|Rest])
    ->  ( '$shape'(Pair, _-_) -> Fewer is Length - 1, '$check_pairs'(Fewer, Rest) ; '$wrong'(pair, Pair) )
    ;   true
    ).

max_member(Most, List) :- sort(0, @>=, List, [Most|_]).
min_member(Least, List) :- sort(0, @=<, List, [Least|_]).

% Sets as lists in any order.

list_to_set(List, Set) :-
    length(List, Length), ( numlist(1, Length, Positions) -> true ; Positions = [] ),
    pairs_keys_values(Numbered, List, Positions),
    sort(1, @<, Numbered, Distinct), sort(2, @<, Distinct, Ordered), pairs_keys(Ordered, Set).

is_set(List) :- is_list(List), sort(List, Sorted), same_length(List, Sorted).

subset([], _).
subset([X|Xs], Set) :- memberchk(X, Set), subset(Xs, Set).

subtract([], _, []).
subtract([X|Xs], Set, Kept) :- ( memberchk(X, Set) -> Kept = Rest ; Kept = [X|Rest] ), subtract(Xs, Set, Rest).

intersection([], _, []).
intersection([X|Xs], Set, Both) :- ( memberchk(X, Set) -> Both = [X|Rest] ; Both = Rest ), intersection(Xs, Set, Rest).

union(Xs, Set, Either) :- subtract(Xs, Set, New), append(New, Set, Either).
