"""Size components at a design point. The cycles use CoolProp itself, and not its fits."""
