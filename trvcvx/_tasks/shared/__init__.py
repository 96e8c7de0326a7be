"""Ways of stating and solving a problem that more than one task uses."""
