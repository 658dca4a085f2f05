"""Getting a board going and keeping it so: finding what is wrong, and installing firmware."""
