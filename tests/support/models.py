"""Small components whose solutions are known in closed form."""

from fmus import (
    Component,
    Gain,
    Input,
    Loss,
    Output,
    Parameter,
    State,
    StoredEnergy,
    Unknown,
)


class Kettle(Component):
    """A heated mass that cools to a room at 290 K."""

    capacity = Parameter(4000, "J/K", "Heat capacity", min=1e-6, max=1e9)
    conductance = Parameter(2, "W/K", "To the room", min=0, max=1e6)
    elements = Parameter(1, int, "Heating elements", min=1, max=3)
    finish = Parameter("bare", ("bare", "lagged"), "Lagging halves the loss")

    power = Input(100, "W", "Of one element", min=0, max=5000)
    switched_on = Input(True, bool, "Switch")

    temperature = State("K", "Water", tolerance=1e-3)

    reading = Output("K", "Thermometer")
    is_hot = Output(bool, "Over 330 K")
    steps_taken = Output(int, "Steps so far")
    heating = Gain("Elements")
    cooling = Loss("Room")
    held = StoredEnergy()

    def equations(self):
        self.require(self.conductance < 100 * self.capacity * 1e6, "100% too leaky; lag it")
        heating = self.switched_on * self.elements * self.power
        share = self.finish.select({"bare": 1, "lagged": 0.5})
        cooling = share * self.conductance * (self.temperature - 290)
        self.integrate(self.temperature, rate=(heating - cooling) / self.capacity, start=290)
        count = self.memory(start=0)
        count.next = count.value + (self.step_size > 0)
        self.reading, self.is_hot = self.temperature, self.temperature > 330
        self.steps_taken = count.next
        self.heating, self.cooling = heating, cooling
        self.held = self.capacity * self.temperature


class Drain(Component):
    """Torricelli's tank, with the outflow as an implicit unknown: level = (√level₀ − t/2)²."""

    demand = Input(4, "1", "A number to take the root of")

    level = State("m", "Level", tolerance=1e-6)

    outflow = Output("m/s", "Root of the level")
    root = Output("1", "Root of the demand, or 1 if it has none")
    has_root = Output(bool, "Whether it has one")

    def equations(self):
        outflow = self.solve(lambda q: q**2 - self.level, Unknown("outflow", 1, 0.01, 100))
        self.integrate(self.level, rate=-outflow, start=100)
        self.outflow = outflow
        self.root, self.has_root = self.attempt(
            lambda x: x**2 - self.demand, Unknown("root", 1, 0, 10)
        )
