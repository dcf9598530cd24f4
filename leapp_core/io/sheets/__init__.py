"""What is known of the samples, and how its names are matched to the matrix's."""
