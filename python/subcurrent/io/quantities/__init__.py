"""What is read, whatever file it comes in.

- `quantity`: `Quantity`, the one description of each. The catalogue has a module for each family, such as `forcing`.
  Its `INPUTS` maps a title to the quantities of one input, and `scripts/write_references.py` makes the manual's table.
- `providers`: what is known of one publisher's files.
- `input`: `Input`, which brings a reader what the user set and takes back assumptions and warnings.
- `fields`: the choice among a file's columns or variables, and their units.
- `quality`: flags and ranges.

`read_table` does all of it for a table. A reader of another container lists its `Field`s, and then calls `choose`,
`settle_unit`, `flags_of` with `flag_fails`, and `check_range`.
"""
