"""Other studies: choosing them, what they say of the factors, and the genes that hold in several."""
