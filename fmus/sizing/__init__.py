"""What parts share in sizing themselves. Cycles use CoolProp itself here, and not its fits."""
