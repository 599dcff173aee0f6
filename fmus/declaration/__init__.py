"""How a component is declared, and how its equations are traced."""
