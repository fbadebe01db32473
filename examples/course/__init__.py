"""The lessons, with their solutions and output. `hdeed course` writes copies of them."""
