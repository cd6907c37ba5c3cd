"""Files to `Patient`: one reader per layout, montages, download and simulation."""
