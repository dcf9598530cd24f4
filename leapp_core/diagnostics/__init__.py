"""What a result concluded, what was guessed on the way, and the reasons to doubt it, in plain words."""
