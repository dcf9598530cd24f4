"""What is done with a result: sample checks, comparisons, gene sets and experiments."""
