"""Random payments: reading their law, draws and paths."""
