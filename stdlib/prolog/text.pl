% Atoms, strings and characters.

atom_length(Text, Length) :- '$integer_or_var'(Length), '$text_length'(Text, Length).
string_length(Text, Length) :- '$text_length'(Text, Length).

atom_codes(Atom, Codes) :- '$spelling'(atom, Atom, codes, Codes).
atom_chars(Atom, Chars) :- '$spelling'(atom, Atom, chars, Chars).
atom_string(Atom, String) :- '$spelling'(atom, Atom, string, String).
string_codes(String, Codes) :- '$spelling'(string, String, codes, Codes).
string_chars(String, Chars) :- '$spelling'(string, String, chars, Chars).
string_to_list(String, Codes) :- string_codes(String, Codes).
string_to_atom(String, Atom) :- '$spelling'(string, String, atom, Atom).
text_to_string(Text, String) :- '$list_text'(Text, String).

% Either side may be given as any kind of text.
'$spelling'(Kind, Value, OtherKind, Other) :-
    (   var(Value) -> '$list_text'(Other, Text), '$convert'(Kind, Text, Value)
    ;   ground(Other) -> '$list_text'(Other, Text), '$convert'(string, Value, Text)
    ;   '$convert'(OtherKind, Value, Other)
    ).

number_codes(Number, Codes) :- '$numeral'(Number, codes, Codes).
number_chars(Number, Chars) :- '$numeral'(Number, chars, Chars).

'$numeral'(Number, Kind, List) :-
    (   ground(List)
    ->  ( '$convert'(number, List, Read) -> Number = Read ; throw(error(syntax_error(illegal_number), _)) )
    ;   number(Number) -> '$convert'(Kind, Number, List)
    ;   '$wrong'(number, Number)
    ).

atom_number(Atom, Number) :-
    (   var(Atom) -> ( number(Number) -> '$convert'(atom, Number, Atom) ; '$wrong'(number, Number) )
    ;   ( atom(Atom) ; string(Atom) ) -> \+ sub_atom(Atom, 0, 1, _, ' '), '$convert'(number, Atom, Number)
    ;   type_error(atom, Atom)
    ).

number_string(Number, String) :-
    (   var(String) -> '$convert'(string, Number, String)
    ;   '$convert'(number, String, Number)
    ).

name(Value, Codes) :-
    (   nonvar(Value) -> '$convert'(codes, Value, Codes)
    ;   '$list_text'(Codes, Text), ( '$convert'(number, Text, Number) -> Value = Number ; '$convert'(atom, Text, Value) )
    ).

char_code(Char, Code) :-
    (   var(Char) -> '$integer'(Code), '$convert'(atom, [Code], Char)
    ;   atom(Char), '$convert'(codes, Char, [Only]) -> Code = Only
    ;   type_error(character, Char)
    ).

string_code(Index, Text, Code) :-
    '$integer'(Index), Index > 0, Before is Index - 1, '$substring'(Text, Before, 1, Char), '$convert'(codes, Char, [Code]).

upcase_atom(Text, Upper) :- string_upper(Text, String), '$convert'(atom, String, Upper).
downcase_atom(Text, Lower) :- string_lower(Text, String), '$convert'(atom, String, Lower).

atom_concat(Front, Back, Whole) :- '$concat'(atom, Front, Back, Whole).
string_concat(Front, Back, Whole) :- '$concat'(string, Front, Back, Whole).

'$concat'(Kind, Front, Back, Whole) :-
    (   nonvar(Front), nonvar(Back) -> '$join'([Front, Back], '', Text), '$is_text'(Kind, Text, Whole)
    ;   nonvar(Back) -> '$sub_text'(Kind, Whole, Split, _, 0, Back), '$sub_text'(Kind, Whole, 0, Split, _, Front)
    ;   '$sub_text'(Kind, Whole, 0, Split, _, Front), '$sub_text'(Kind, Whole, Split, _, 0, Back)
    ).

% A result that is given may be any kind of text.
'$is_text'(Kind, String, Result) :-
    ( var(Result) -> '$convert'(Kind, String, Result) ; '$convert'(string, Result, String) ).

sub_atom(Whole, Before, Length, After, Part) :- '$sub_text'(atom, Whole, Before, Length, After, Part).
sub_string(Whole, Before, Length, After, Part) :- '$sub_text'(string, Whole, Before, Length, After, Part).

'$sub_text'(Kind, Whole, Before, Length, After, Part) :-
    '$integer_or_var'(Before), '$integer_or_var'(Length), '$integer_or_var'(After),
    '$text_length'(Whole, Size),
    ( nonvar(Part) -> '$text_length'(Part, Length) ; true ),
    (   nonvar(Before) -> true
    ;   nonvar(Length), nonvar(After) -> Before is Size - Length - After
    ;   nonvar(Part) -> '$occurrences'(Whole, Part, Offsets), member(Before, Offsets)
    ;   '$between'(0, Size, Before)
    ),
    Rest is Size - Before,
    (   nonvar(Length) -> true
    ;   nonvar(After) -> Length is Rest - After
    ;   '$between'(0, Rest, Length)
    ),
    After is Rest - Length, Before >= 0, Length >= 0, After >= 0,
    '$substring'(Whole, Before, Length, String), '$is_text'(Kind, String, Part).

atomic_list_concat(Parts, Atom) :- '$join'(Parts, '', Text), '$is_text'(atom, Text, Atom).
atomic_list_concat(Parts, Separator, Atom) :-
    (   ground(Parts) -> '$join'(Parts, Separator, Text), '$is_text'(atom, Text, Atom)
    ;   '$split_at'(Atom, Separator, Parts)
    ).
concat_atom(Parts, Atom) :- atomic_list_concat(Parts, Atom).
concat_atom(Parts, Separator, Atom) :- atomic_list_concat(Parts, Separator, Atom).
atomics_to_string(Parts, String) :- '$join'(Parts, '', String).
atomics_to_string(Parts, Separator, String) :- '$join'(Parts, Separator, String).

normalize_space(Sink, Text) :-
    split_string(Text, " \t\n\r", " \t\n\r", Words), '$join'(Words, ' ', Joined), format(Sink, "~w", [Joined]).

term_to_atom(Term, Atom) :- '$term_text'(Term, atom(Atom), Atom).
term_string(Term, String) :- '$term_text'(Term, string(String), String).
atom_to_term(Text, Term, Bindings) :- '$read'(Text, Term-Bindings).
read_term_from_atom(Text, Term, _) :- '$read'(Text, Term-_).

'$term_text'(Term, Sink, Text) :- ( var(Text) -> format(Sink, "~q", [Term]) ; '$read'(Text, Term-_) ).

char_type(Char, Type) :- '$typed'(char, Char, Type).
code_type(Code, Type) :- '$typed'(code, Code, Type).

% An unbound character is each one of Latin-1 in turn.
'$typed'(Kind, Character, Type) :-
    (   var(Type) -> '$unbound'
    ;   var(Character), '$recased'(Type, Case, Other), nonvar(Other) -> '$in_case'(Case, Kind, Other, Character)
    ;   ( var(Character) -> '$between'(0, 255, Code) ; true ),
        '$character'(Kind, Code, Character), '$has_type'(Type, Kind, Code)
    ).

'$recased'(to_lower(Other), lower, Other).
'$recased'(to_upper(Other), upper, Other).

'$character'(Kind, Code, Character) :-
    (   integer(Character) -> Code = Character
    ;   nonvar(Character) -> ( '$convert'(codes, Character, [Only]) -> Code = Only ; type_error(character, Character) )
    ;   Kind == code -> Character = Code
    ;   char_code(Character, Code)
    ).

'$has_type'(digit(Weight), _, Code) :- !, between(0'0, 0'9, Code), Weight is Code - 0'0.
'$has_type'(xdigit(Weight), _, Code) :- !, Code < 128, '$convert'(number, [0'0, 0'x, Code], Weight).
'$has_type'(upper(Lower), Kind, Code) :- !, '$is_of_class'(Code, upper), '$in_case'(lower, Kind, Code, Lower).
'$has_type'(lower(Upper), Kind, Code) :- !, '$is_of_class'(Code, lower), '$in_case'(upper, Kind, Code, Upper).
'$has_type'(Type, Kind, Code) :- '$recased'(Type, Case, Other), !,
    (   nonvar(Other) -> '$in_case'(Case, Kind, Other, Code)
    ;   Case == lower -> '$in_case'(upper, Kind, Code, Other)
    ;   '$in_case'(lower, Kind, Code, Other)
    ).
'$has_type'(Class, _, Code) :- '$is_of_class'(Code, Class).

'$in_case'(Case, Kind, Character, Changed) :-
    '$character'(Kind, Code, Character),
    ( Case == lower -> string_lower([Code], Text) ; string_upper([Code], Text) ),
    '$convert'(codes, Text, [New|_]), '$character'(Kind, New, Changed).
