% Dijkstra's algorithm with a pairing heap and an association list, and Huffman codes.
edge(s, a, 7). edge(s, b, 9). edge(s, e, 14). edge(a, b, 10). edge(a, c, 15).
edge(b, c, 11). edge(b, e, 2). edge(c, d, 6). edge(e, d, 9).

meld(empty, Heap, Heap) :- !.
meld(Heap, empty, Heap) :- !.
meld(heap(X, Xs), heap(Y, Ys), Heap) :- ( X @=< Y -> Heap = heap(X, [heap(Y, Ys)|Xs]) ; Heap = heap(Y, [heap(X, Xs)|Ys]) ).
push(X, Heap, Larger) :- meld(heap(X, []), Heap, Larger).
pop(heap(X, Children), X, Rest) :- foldl(meld, Children, empty, Rest).

visit(Queue, Done, Result) :-
    (   pop(Queue, Cost-[Node|Route], Rest)
    ->  (   get_assoc(Node, Done, _) -> visit(Rest, Done, Result)
        ;   put_assoc(Node, Done, Cost-Route, More),
            findall(Total-[Next, Node|Route], ( edge(Node, Next, Step), Total is Cost + Step ), Steps),
            foldl(push, Steps, Rest, Longer), visit(Longer, More, Result)
        )
    ;   Result = Done
    ).

huffman([_-Tree], Tree) :- !.
huffman([A-Left, B-Right|Rest], Tree) :- Sum is A + B, keysort([Sum-node(Left, Right)|Rest], Sorted), huffman(Sorted, Tree).
code(leaf(Symbol), Symbol, []).
code(node(Left, Right), Symbol, [Bit|Bits]) :- nth0(Bit, [Left, Right], Branch), code(Branch, Symbol, Bits).

main :-
    list_to_assoc([], Empty), visit(heap(0-[s], []), Empty, Found),
    forall(gen_assoc(Node, Found, Cost-Route), format("~w ~d ~w~n", [Node, Cost, Route])),
    numlist(1, 200, Keys), foldl([K, T0, T]>>( S is K * 37 mod 211, put_assoc(S, T0, K, T) ), Keys, Empty, Tree),
    del_min_assoc(Tree, Least, _, Smaller), del_assoc(37, Smaller, One, Smallest), max_assoc(Smallest, Most, _),
    assoc_to_keys(Smallest, Left), sum_list(Left, Total), print([Least, One, Most, Total]), nl,
    findall(N-leaf(S), member(S-N, [f-5, e-9, c-12, b-13, d-16, a-45]), Leaves), huffman(Leaves, Codes),
    forall(code(Codes, Symbol, Bits), ( atomic_list_concat(Bits, Word), writeln(Symbol:Word) )).
