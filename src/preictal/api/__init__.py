"""The public functions, which join the layers. The command line calls the same ones."""
