"""What all spellers share: the matrix, the language's prior and the transcript."""
