import Data.List (foldl')
import System.Environment (getArgs)

data Colour = Red | Black
data Tree = Empty | Node Colour Tree Int Tree

add :: Int -> Tree -> Tree
add x tree = blacken (go tree)
  where
    go Empty = Node Red Empty x Empty
    go t@(Node colour l y r)
      | x < y = let l' = go l in l' `seq` balance colour l' y r
      | x > y = let r' = go r in r' `seq` balance colour l y r'
      | otherwise = t
    blacken (Node _ l y r) = Node Black l y r

balance :: Colour -> Tree -> Int -> Tree -> Tree
balance Black (Node Red (Node Red a x b) y c) z d = Node Red (Node Black a x b) y (Node Black c z d)
balance Black (Node Red a x (Node Red b y c)) z d = Node Red (Node Black a x b) y (Node Black c z d)
balance Black a x (Node Red (Node Red b y c) z d) = Node Red (Node Black a x b) y (Node Black c z d)
balance Black a x (Node Red b y (Node Red c z d)) = Node Red (Node Black a x b) y (Node Black c z d)
balance colour l x r = Node colour l x r

contains :: Int -> Tree -> Bool
contains _ Empty = False
contains x (Node _ l y r)
  | x < y = contains x l
  | x > y = contains x r
  | otherwise = True

height :: Tree -> Int
height Empty = 0
height (Node _ l _ r) = 1 + max (height l) (height r)

keys :: Int -> Int -> [Int]
keys n seed = [x `mod` n | x <- take n (iterate (\x -> x * 48271 `mod` 2147483647) seed)]

main :: IO ()
main = do
  [arg] <- getArgs
  let n = read arg
      tree = foldl' (flip add) Empty (keys n 42)
  print (height tree)
  print (length (filter (`contains` tree) (keys n 2024)))
