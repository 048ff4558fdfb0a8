% Pairs, ordered sets and association lists.

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).

pairs_keys([], []).
pairs_keys([Key-_|Pairs], [Key|Keys]) :- pairs_keys(Pairs, Keys).

pairs_values([], []).
pairs_values([_-Value|Pairs], [Value|Values]) :- pairs_values(Pairs, Values).

transpose_pairs(Pairs, Transposed) :-
    pairs_keys_values(Pairs, Keys, Values), pairs_keys_values(Flipped, Values, Keys), keysort(Flipped, Transposed).

map_list_to_pairs(Goal, Values, Pairs) :- maplist(Goal, Values, Keys), pairs_keys_values(Pairs, Keys, Values).

group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    '$same_key'(Pairs, Key, Values, Rest), group_pairs_by_key(Rest, Groups).

'$same_key'(Pairs, Key, Values, Rest) :-
    (   '$shape'(Pairs, [Pair|More]), '$shape'(Pair, Other-Value), Key == Other
    ->  Values = [Value|Later], '$same_key'(More, Key, Later, Rest)
    ;   Values = [], Rest = Pairs
    ).

% Ordered sets.

list_to_ord_set(List, Set) :- sort(List, Set).
is_ordset(Set) :- is_list(Set), sort(Set, Sorted), Set == Sorted.
ord_empty([]).

ord_memberchk(X, [Y|Ys]) :- ( X @> Y -> ord_memberchk(X, Ys) ; X == Y ).
ord_add_element(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_insert(Set, X, Larger) :- ord_union(Set, [X], Larger).
ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).
ord_selectchk(X, Set, Smaller) :- ord_memberchk(X, Set), ord_subtract(Set, [X], Smaller).
ord_subset(Part, Whole) :- ord_subtract(Part, Whole, []).
ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).
ord_intersect(Xs, Ys) :- \+ ord_disjoint(Xs, Ys).
ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).

ord_union(Xs, Ys, Set) :- '$combine'(Xs, Ys, keep, keep, keep, Set).
ord_intersection(Xs, Ys, Set) :- '$combine'(Xs, Ys, drop, keep, drop, Set).
ord_subtract(Xs, Ys, Set) :- '$combine'(Xs, Ys, keep, drop, drop, Set).
ord_symdiff(Xs, Ys, Set) :- '$combine'(Xs, Ys, keep, drop, keep, Set).

% Says what becomes of the elements of only the left set, of both, and of only the right one.
'$combine'([], Ys, _, _, Right, Set) :- ( Right == keep -> Set = Ys ; Set = [] ).
'$combine'([X|Xs], [], Left, _, _, Set) :- ( Left == keep -> Set = [X|Xs] ; Set = [] ).
'$combine'([X|Xs], [Y|Ys], Left, Both, Right, Set) :-
    (   X @< Y -> '$keep'(Left, X, Set, Rest), '$combine'(Xs, [Y|Ys], Left, Both, Right, Rest)
    ;   X == Y -> '$keep'(Both, X, Set, Rest), '$combine'(Xs, Ys, Left, Both, Right, Rest)
    ;   '$keep'(Right, Y, Set, Rest), '$combine'([X|Xs], Ys, Left, Both, Right, Rest)
    ).

'$keep'(Fate, X, Set, Rest) ==> ( Fate == keep -> Set = [X|Rest] ; Set = Rest ).

% Association lists are balanced trees: `t`, or `t(Key, Value, Height, Left, Right)`.

empty_assoc(t).

get_assoc(Key, Tree, Value) :-
    (   '$shape'(Tree, t(Here, Found, _, Left, Right))
    ->  ( Key == Here -> Value = Found ; Key @< Here -> get_assoc(Key, Left, Value) ; get_assoc(Key, Right, Value) )
    ;   Tree \== t, '$wrong'(assoc, Tree)
    ).

get_assoc(Key, Tree, Old, Changed, New) :- get_assoc(Key, Tree, Old), put_assoc(Key, Tree, New, Changed).

put_assoc(Key, Tree, Value, Larger) :-
    (   '$shape'(Tree, t(K, V, Height, Left, Right))
    ->  (   Key == K -> Larger = t(K, Value, Height, Left, Right)
        ;   Key @< K -> put_assoc(Key, Left, Value, New), '$balance'(K, V, New, Right, Larger)
        ;   put_assoc(Key, Right, Value, New), '$balance'(K, V, Left, New, Larger)
        )
    ;   Tree == t -> Larger = t(Key, Value, 1, t, t)
    ;   '$wrong'(assoc, Tree)
    ).

del_assoc(Key, t(K, V, _, Left, Right), Value, Smaller) :-
    (   Key @< K -> del_assoc(Key, Left, Value, New), '$balance'(K, V, New, Right, Smaller)
    ;   Key @> K -> del_assoc(Key, Right, Value, New), '$balance'(K, V, Left, New, Smaller)
    ;   Value = V,
        ( del_min_assoc(Right, Next, Moved, New) -> '$balance'(Next, Moved, Left, New, Smaller) ; Smaller = Left )
    ).

del_min_assoc(t(K, V, _, Left, Right), Key, Value, Smaller) :-
    (   Left == t -> Key = K, Value = V, Smaller = Right
    ;   del_min_assoc(Left, Key, Value, New), '$balance'(K, V, New, Right, Smaller)
    ).

del_max_assoc(Tree, Key, Value, Smaller) :- max_assoc(Tree, Key, _), del_assoc(Key, Tree, Value, Smaller).

'$balance'(K, V, Left, Right, Tree) :-
    '$height'(Left, L), '$height'(Right, R),
    (   L > R + 1 -> '$rotate_right'(Left, K, V, Right, Tree)
    ;   R > L + 1 -> '$rotate_left'(Right, K, V, Left, Tree)
    ;   Height is max(L, R) + 1, Tree = t(K, V, Height, Left, Right)
    ).

'$rotate_right'(t(K1, V1, _, Outer, Inner), K, V, Right, Tree) :-
    (   '$is_taller'(Inner, Outer)
    ->  Inner = t(K2, V2, _, A, B), '$node'(K1, V1, Outer, A, L), '$node'(K, V, B, Right, R), '$node'(K2, V2, L, R, Tree)
    ;   '$node'(K, V, Inner, Right, R), '$node'(K1, V1, Outer, R, Tree)
    ).

'$rotate_left'(t(K1, V1, _, Inner, Outer), K, V, Left, Tree) :-
    (   '$is_taller'(Inner, Outer)
    ->  Inner = t(K2, V2, _, A, B), '$node'(K, V, Left, A, L), '$node'(K1, V1, B, Outer, R), '$node'(K2, V2, L, R, Tree)
    ;   '$node'(K, V, Left, Inner, L), '$node'(K1, V1, L, Outer, Tree)
    ).

'$node'(K, V, Left, Right, Tree) :-
    '$height'(Left, L), '$height'(Right, R), Height is max(L, R) + 1, Tree = t(K, V, Height, Left, Right).

'$is_taller'(A, B) :- '$height'(A, HeightA), '$height'(B, HeightB), HeightA > HeightB.

'$height'(Tree, Height) ==> ( '$shape'(Tree, t(_, _, Known, _, _)) -> Height = Known ; Height = 0 ).

list_to_assoc(Pairs, Tree) :-
    sort(1, @<, Pairs, Sorted),
    ( same_length(Pairs, Sorted) -> ord_list_to_assoc(Sorted, Tree) ; domain_error(unique_key_pairs, Pairs) ).

ord_list_to_assoc(Pairs, Tree) :- length(Pairs, Length), '$grow'(Length, Pairs, [], Tree).

'$grow'(Size, Pairs, Rest, Tree) :-
    (   Size =:= 0 -> Rest = Pairs, Tree = t
    ;   Before is Size // 2, After is Size - Before - 1,
        '$grow'(Before, Pairs, Middle, Left), Middle = [K-V|Later], '$grow'(After, Later, Rest, Right),
        '$node'(K, V, Left, Right, Tree)
    ).

assoc_to_list(Tree, Pairs) :- '$in_order'(Tree, Pairs, []).
assoc_to_keys(Tree, Keys) :- assoc_to_list(Tree, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Tree, Values) :- assoc_to_list(Tree, Pairs), pairs_values(Pairs, Values).
gen_assoc(Key, Tree, Value) :- assoc_to_list(Tree, Pairs), member(Key-Value, Pairs).

'$in_order'(t, Rest, Rest).
'$in_order'(t(K, V, _, Left, Right), Pairs, Rest) :- '$in_order'(Left, Pairs, [K-V|More]), '$in_order'(Right, More, Rest).

min_assoc(t(K, V, _, Left, _), Key, Value) :- ( Left == t -> Key-Value = K-V ; min_assoc(Left, Key, Value) ).
max_assoc(t(K, V, _, _, Right), Key, Value) :- ( Right == t -> Key-Value = K-V ; max_assoc(Right, Key, Value) ).

map_assoc(Goal, Tree) :- assoc_to_values(Tree, Values), maplist(Goal, Values).

map_assoc(_, t, t).
map_assoc(Goal, t(K, V, Height, L, R), t(K, W, Height, Left, Right)) :-
    map_assoc(Goal, L, Left), call(Goal, V, W), map_assoc(Goal, R, Right).
