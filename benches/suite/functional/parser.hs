import Data.Char (ord)
import Data.List (foldl')
import System.Environment (getArgs)

data Result a = Ok a String | Failed
data Expr = Num Int | Neg Expr | Bin Char Expr Expr
type Parser a = String -> Result a

succeed :: a -> Parser a
succeed x = \s -> Ok x s

bind :: Parser a -> (a -> Parser b) -> Parser b
bind p f = \s -> case p s of
  Ok x rest -> f x rest
  Failed -> Failed

orElse :: Parser a -> Parser a -> Parser a
orElse p q = \s -> case p s of
  Failed -> q s
  done -> done

satisfy :: (Char -> Bool) -> Parser Char
satisfy test = \s -> case s of
  c : rest | test c -> Ok c rest
  _ -> Failed

mapped :: (a -> b) -> Parser a -> Parser b
mapped f p = p `bind` \x -> succeed (f x)

many, many1 :: Parser a -> Parser [a]
many p = many1 p `orElse` succeed []
many1 p = p `bind` \x -> mapped (x :) (many p)

token :: Parser a -> Parser a
token p = p `bind` \x -> mapped (const x) (many (satisfy (== ' ')))

symbol :: Char -> Parser Char
symbol c = token (satisfy (== c))

chain :: Parser Expr -> Parser Char -> Parser Expr
chain operand operator = operand `bind` more
  where more a = (operator `bind` \op -> operand `bind` \b -> more (Bin op a b)) `orElse` succeed a

number, expr, term, factor :: Parser Expr
number = token (mapped (Num . foldl' (\n c -> n * 10 + ord c - 48) 0) (many1 (satisfy (\c -> c >= '0' && c <= '9'))))
expr = chain term (symbol '+' `orElse` symbol '-')
term = chain factor (symbol '*')
factor = number `orElse` negated `orElse` bracketed
  where
    negated = symbol '-' `bind` \_ -> mapped Neg factor
    bracketed = symbol '(' `bind` \_ -> expr `bind` \e -> mapped (const e) (symbol ')')

eval :: Expr -> Int
eval (Num n) = n
eval (Neg e) = negate (eval e)
eval (Bin '+' a b) = eval a + eval b
eval (Bin '-' a b) = eval a - eval b
eval (Bin _ a b) = eval a * eval b `mod` 1000003

source :: Int -> Int -> String -> String
source 0 seed rest = show (seed `mod` 1000) ++ rest
source depth seed rest = case seed `mod` 5 of
  0 -> '-' : '(' : left (')' : rest)
  1 -> '(' : left (' ' : '+' : ' ' : right (')' : rest))
  2 -> left ('*' : right rest)
  3 -> left (' ' : '-' : ' ' : right rest)
  _ -> left ('+' : right rest)
  where
    left = source (depth - 1) (seed * 48271 `mod` 2147483647)
    right = source (depth - 1) (seed * 16807 `mod` 2147483647)

value :: Int -> Int
value seed = case expr (source 8 seed []) of
  Ok e [] -> eval e
  _ -> error "no parse"

main :: IO ()
main = do
  [n] <- getArgs
  print (sum [value seed | seed <- [1 .. read n]])
