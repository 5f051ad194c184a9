"""One study: a sampler driven against a solver, in a folder from which it can be resumed."""
