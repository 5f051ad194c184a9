"""What follows from a hull's mesh: its hydrostatics, its wave forces and its roll damping."""
