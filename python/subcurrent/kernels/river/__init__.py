"""The steady shallow-water equations of a reach: their mesh, their solver and their adjoint."""
