"""CT series and NRRD volumes in, and dose volumes out."""
