"""A controller as another exporter makes it, in its own units and types."""

from pythonfmu3 import Boolean, Float64, Fmi3Causality, Fmi3Slave, Fmi3Variability, Int32, Unit


class Thermostat(Fmi3Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.time, self.reading, self.set_point, self.give_up_at = 0.0, 20.0, 40.0, 1e9
        self.power, self.heating, self.switches = 0.0, False, 0
        self.register_units(
            [Unit("degC", K=1, offset=273.15), Unit("kW", kg=1, m=2, s=-3, factor=1e3)]
        )
        fixed = {"causality": Fmi3Causality.parameter, "variability": Fmi3Variability.fixed}
        discrete = {"causality": Fmi3Causality.output, "variability": Fmi3Variability.discrete}
        continuous = {"variability": Fmi3Variability.continuous}
        for variable in (
            Float64("time", causality=Fmi3Causality.independent, **continuous),
            Float64("reading", causality=Fmi3Causality.input, unit="degC", **continuous),
            Float64("set_point", unit="degC", **fixed),
            Float64("give_up_at", **fixed),
            Float64("power", causality=Fmi3Causality.output, unit="kW", **continuous),
            Boolean("heating", **discrete),
            Int32("switches", **discrete),
        ):
            self.register_variable(variable)

    def do_step(self, current_time, step_size):
        if current_time >= self.give_up_at:
            raise ValueError("the relay has welded")
        self.switches += self.heating != (self.reading < self.set_point)
        self.heating, self.power = self.reading < self.set_point, 0.25
        return True
