"""Random data that doubles hold exactly, and the changes of it that have a known effect on the answer."""
