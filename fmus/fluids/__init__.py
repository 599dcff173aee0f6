"""Fluid properties, fitted at build time so that an FMU needs no property library."""

from fmus.fluids.heat_transfer import HeatTransferFluid, heat_transfer_fluid
from fmus.fluids.working import WorkingFluid
from fmus.fluids.working_fit import working_fluid

__all__ = ["HeatTransferFluid", "WorkingFluid", "heat_transfer_fluid", "working_fluid"]
