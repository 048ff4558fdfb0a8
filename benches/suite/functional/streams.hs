import Data.List (foldl')
import System.Environment (getArgs)

smooth :: [Int]
smooth = foldr (\p others -> multiples p others) [] [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]
  where multiples p others = let xs = merge (map (* p) (1 : xs)) others in xs

merge :: [Int] -> [Int] -> [Int]
merge xs [] = xs
merge xs@(x : xs') ys@(y : ys')
  | x < y = x : merge xs' ys
  | otherwise = y : merge xs ys'

kolakoski :: [Int]
kolakoski = 1 : 2 : rest
  where rest = 2 : concat (zipWith replicate rest (cycle [1, 2]))

lagged :: [Int]
lagged = [1 .. 17] ++ zipWith (\a b -> (a + b) `mod` 1000003) lagged (drop 12 lagged)

checksum :: [Int] -> Int
checksum = foldl' (\h x -> (h * 31 + x) `mod` 1000000007) 0

main :: IO ()
main = do
  [arg] <- getArgs
  let n = read arg
  print (checksum (take n smooth))
  print (checksum (take n (scanl (+) 0 kolakoski)))
  print (checksum (take n (filter even lagged)))
