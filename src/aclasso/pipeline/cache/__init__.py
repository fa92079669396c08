"""The files in a results folder: what names them, how they are stored, and which are sound."""
