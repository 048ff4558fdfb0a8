{-# LANGUAGE OverloadedStrings #-}

import Control.Monad (forM_)
import Data.Array
import Data.List (sortOn)
import qualified Data.Map.Strict as Map
import Data.Text (Text)
import qualified Data.Text as Text
import System.Environment (getArgs)

syllables :: Array Int Text
syllables = listArray (0, 11) (Text.words "ka lo mi Ne pu ras Ti von sha e quo lin")

word :: Int -> Text
word seed = Text.concat [syllables ! (seed `div` 12 ^ k `mod` 12) | k <- [1 .. 1 + seed `mod` 4]] <> mark
  where mark = if seed `mod` 11 == 0 then "," else ""

text :: Int -> Text
text n = Text.unlines [Text.unwords (map word (take 10 (tail (iterate next line)))) | line <- [1 .. n]]
  where next x = x * 48271 `mod` 2147483647

clean :: Text -> Text
clean = Text.filter (/= ',') . Text.toLower

wrap :: Int -> [Text] -> [Text]
wrap _ [] = []
wrap width (first : others) = go (Text.length first) [first] others
  where
    go used line (w : ws) | used + 1 + Text.length w <= width = go (used + 1 + Text.length w) (w : line) ws
    go _ line ws = Text.unwords (reverse line) : wrap width ws

main :: IO ()
main = do
  [n] <- getArgs
  let whole = text (read n)
      counts = Map.fromListWith (+) [(clean w, 1 :: Int) | line <- Text.lines whole, w <- Text.words line]
  print (Map.size counts)
  forM_ (take 3 (sortOn (\(w, count) -> (-count, w)) (Map.toList counts))) $ \(w, count) ->
    putStrLn (Text.unpack w ++ " " ++ show count)
  print (length (wrap 60 (concatMap Text.words (Text.lines whole))))
