% Tables and numbers with format/2.
item(bolt, 1200, 0.035).
item('hex nut', 45, 1.5).
item(washer, 1234567, 0.004).

main :-
    format("~w~t~12|~t~w~12+~t~w~12+~n~`-t~36|~n", [item, count, cost]),
    forall(item(Name, Count, Each), ( Cost is Count * Each, format("~a~t~12|~t~D~12+~t~2f~12+~n", [Name, Count, Cost]) )),
    format("~t~w~t~20||~n~`*t~w~`*t~21|~n", [centre, ab]),
    format("~`0t~d~6| ~8|~16r ~16R ~2r ~2d ~2D~n", [42, 255, 255, 5, -5, 123456789]),
    format("~e ~3e ~g ~0f ~1f ~3f ~20f~n", [1234.5, 0.00012, 0.5, 2.5, 0.25, 7, 0.1]),
    format("~c~c ~3c ~*c ~s ~i~w ~~ ~q ~p ~a~n", [104, 105, 0'!, 2, 0'?, "text", skipped, shown, 'A b', "s", 'A b']),
    write(partial), format("~Nfresh~N~Nonce~2n"),
    write(ab), format("~t~w~8|~n", [right]),
    format("a very long cell~t~4|x~t~4+y~n"),
    format("~w and ~w~n", [[1, 2], f(x)]), format("~w~n", alone), format('~w~n', [[list]]),
    format(atom(Atom), "~d%", [50]), format(codes(Codes), "~w", [ab]), print(Atom-Codes), nl,
    forall(member(Format-Arguments, ["~w"-[], "~w"-[a, b], "~d"-[1.5]]),
           ( catch(format(atom(_), Format, Arguments), error(Error, _), true), print(Error), nl )).
