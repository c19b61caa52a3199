"""From the algebra to a plan that is not bound yet. Start at `lowering`."""
