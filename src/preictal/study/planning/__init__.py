"""What a run will do: its setups, their folds and the controls."""
