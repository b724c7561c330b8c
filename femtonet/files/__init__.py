"""Reading files as people save them, and saying what is wrong with them."""
