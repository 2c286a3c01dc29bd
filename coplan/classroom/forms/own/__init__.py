"""A form for any contract's own decision, drawn from the fields of its problem and its answer."""
