import Data.Array
import System.Environment (getArgs)

distance :: [Int] -> [Int] -> Int
distance xs ys = cells ! (rows, columns)
  where
    rows = length xs
    columns = length ys
    a = listArray (1, rows) xs
    b = listArray (1, columns) ys
    cells = listArray ((0, 0), (rows, columns)) [cell i j | i <- [0 .. rows], j <- [0 .. columns]]
    cell 0 j = j
    cell i 0 = i
    cell i j
      | a ! i == b ! j = cells ! (i - 1, j - 1)
      | otherwise = 1 + minimum [cells ! (i - 1, j), cells ! (i, j - 1), cells ! (i - 1, j - 1)]

bases :: Int -> Int -> [Int]
bases n seed = [x `div` 7 `mod` 4 | x <- take n (iterate (\x -> x * 48271 `mod` 2147483647) seed)]

main :: IO ()
main = do
  [n] <- getArgs
  print (sum [distance (bases 300 seed) (bases 320 (seed + 1000)) | seed <- [1 .. read n]])
