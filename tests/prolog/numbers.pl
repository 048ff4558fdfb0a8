% Number theory, unbounded integers and floats.
factorial(0, 1) :- !.
factorial(N, F) :- M is N - 1, factorial(M, G), F is N * G.

factors(1, _, []) :- !.
factors(N, D, [N]) :- D * D > N, !.
factors(N, D, [D|Ds]) :- N mod D =:= 0, !, M is N // D, factors(M, D, Ds).
factors(N, D, Ds) :- E is D + 1, factors(N, E, Ds).

power(_, 0, _, 1) :- !.
power(B, E, M, R) :- H is E >> 1, power(B, H, M, S), ( E /\ 1 =:= 1 -> R is S * S * B mod M ; R is S * S mod M ).

newton(X, Guess, Root) :- Better is (Guess + X / Guess) / 2, ( abs(Better - Guess) < 1.0e-12 -> Root = Better ; newton(X, Better, Root) ).

roman(0) --> !.
roman(N) --> { member(V-S, [1000-"M", 900-"CM", 500-"D", 400-"CD", 100-"C", 90-"XC", 50-"L", 40-"XL", 10-"X", 9-"IX", 5-"V", 4-"IV", 1-"I"]),
               N >= V, !, M is N - V }, S, roman(M).

main :-
    factorial(25, F), format("~D~n", [F]), factors(600851475143, 2, Ds), print(Ds), nl,
    Prime is 2 ** 127 - 1, Less is Prime - 1, power(3, Less, Prime, One), print(Prime-One), nl,
    newton(2, 1, Root), print(Root), nl, phrase(roman(1987), Codes), format("~s~n", [Codes]),
    forall(member(E, [7 / 2, 8 / 2, -7 // 2, -7 div 2, -7 mod 2, -7 rem 2, 2 ** -1, 2 ^ 70, 2.0 ** 3, max(1, 1.5), min(2, 3.0), sign(-2.5),
                      gcd(12, -18), truncate(-3.7), round(2.5), ceiling(2.1), floor(-2.1), float(3), 1 << 64, -16 >> 2, 5 xor 3, \ 5, msb(1000),
                      4611686018427387903 + 1, -4611686018427387904 - 1, -(-4611686018427387904), abs(-4611686018427387904), 3037000500 * 3037000500,
                      10 ** 20 / 10 ** 18, 10 ** 20 // 7, pi, exp(1), atan2(1, 1), sqrt(16), 0.1 + 0.2, 1.0e15, 1.5e-7, 0'a, 0x1F, 0b101, "a" + 0]),
           ( V is E, format("~q = ~q~n", [E, V]) )),
    ( 1 =:= 1.0, 1 \== 1.0, \+ 1 = 1.0, 1.0 @< 1, 2 ** 64 > 1.0e19, 1 < inf -> writeln(ordered) ; true ).
