"""The compiled inner loops. They take arrays, release the GIL and allocate nothing."""
