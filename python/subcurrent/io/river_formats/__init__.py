"""One reader for each format of river data. `io.river` chooses among them."""
