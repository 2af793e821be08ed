"""Read users' files, however they were saved: encodings, separators, headers and arrays."""
