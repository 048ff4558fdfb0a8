% How operators, atoms and strings are written.
:- op(700, xfx, likes).
:- op(300, fy, very).
:- op(200, yf, squared).
:- op(400, xfy, ++).

main :-
    forall(member(Term, [
        1 + 2 * 3, (1 + 2) * 3, 1 - (2 - 3), 1 - 2 - 3, 2 ** -1, 2 ^ 3 ^ 4, (2 ^ 3) ^ 4, - 1, -(1), -(-(1)), -(-1), -a, - - a, -(a + b), -(2) ^ 2, -2 ^ 2,
        1 - -1, a * -b, \+ a, \+ (a, b), -(-), [-], f(+, -), (=) = (=), (a :- b, c ; d -> e), f((a, b)), f((a :- b)), [(a ; b)], [a = b, c : d],
        a likes b, (a, b) likes (c, d), f(x) likes [y], very very a, very (a + b), very -1, a squared, (a + b) squared, a ++ b ++ c, (a ++ b) ++ c,
        a mod b, a mod (b + c), 1 is 2, {a, b}, '{}'(a, b), [a, b|c], '$VAR'(1), '$VAR'(27), 'hello world', 'don''t', 'a\nb\t', '', [], {}, ',', '|', ;,
        'X', aB_1, '1a', +->, '/*', '.', "a \"string\"", 'caf\u00e9', 1.0, -0.0, 1.0e100, 12345678901234567890, f(- 1), (:- a), (dynamic a), (a | b)
    ]), ( writeq(Term), write('   '), write(Term), write('   '), write_canonical(Term), nl )),
    write_canonical(f(X, _, X)), nl,
    write_term([1 + 2, 'A', '$VAR'(0)], [quoted(true), ignore_ops(true), spacing(next_argument)]), nl,
    op(700, xfx, later), writeq(later(a, b)), nl, current_op(Priority, Kind, likes), print(Priority-Kind), nl.
