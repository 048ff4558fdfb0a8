% Text: counting words, a cipher, and taking atoms apart.
text("It was the best of times, it was the worst of times; it was the age of Wisdom.").

frequencies(Top) :-
    text(Text), string_lower(Text, Lower), split_string(Lower, " ", ",;. ", Parts),
    maplist([S, A]>>atom_string(A, S), Parts, Words), msort(Words, Sorted), clumped(Sorted, Counts),
    sort(2, @>=, Counts, ByCount), length(Top, 4), append(Top, _, ByCount).

shift(K, Char, Shifted) :-
    char_code(Char, Code),
    (   char_type(Char, lower) -> New is 0'a + (Code - 0'a + K) mod 26
    ;   char_type(Char, upper) -> New is 0'A + (Code - 0'A + K) mod 26
    ;   New = Code
    ),
    char_code(Shifted, New).

capitalised(Word, Result) :- sub_atom(Word, 0, 1, _, First), sub_atom(Word, 1, _, 0, Rest), upcase_atom(First, Big), atom_concat(Big, Rest, Result).

show(Goal) :- ( Goal -> writeq(Goal) ; write(no) ), nl.

main :-
    frequencies(Top), print(Top), nl,
    atom_chars('Hello, World', Chars), maplist(shift(13), Chars, Secret), atom_chars(Coded, Secret), writeq(Coded), nl,
    findall(B, sub_atom(mississippi, B, _, _, ssi), Places), print(Places), nl,
    findall(X+Y, atom_concat(X, Y, abc), Splits), writeq(Splits), nl,
    maplist(show, [capitalised(prolog, _), atom_length('', _), atom_number('3.5e2', _), atom_number(x1, _), number_codes(_, "42"),
                   atom_chars(_, ['4', '2']), name(_, "42"), atomic_list_concat([a, 1, "b", 2.5], -, _), atomic_list_concat(_, ', ', 'x, y, z'),
                   string_concat("ab", _, "abcd"), sub_string("hello world", 6, _, 0, _), string_chars(_, [o, k]), string_code(2, "abc", _),
                   term_to_atom(f('A', [1]), _), term_to_atom(_, 'g(1+2, "s")'), number_string(_, " 17 "), char_type('7', digit(_)),
                   normalize_space(atom(_), "  a  b "), with_output_to(string(_), ( write(a), tab(2), print('B') )), atom_string(42, _)]).
