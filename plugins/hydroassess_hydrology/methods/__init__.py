"""The commands: each a declaration of inputs, and a function from them to a Result."""
