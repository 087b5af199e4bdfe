"""Day-ahead bids and backtests for district heating plants."""
