"""The names and defaults of the families of tables. Nothing heavy is imported here."""

from ..registry import Registered

TABLE_FAMILIES = {
    "gaussian": Registered("families.gaussian.GaussianFamily", "Gaussian"),
    "laplace": Registered("families.laplace.LaplaceFamily", "Laplace"),
}
TABLE_FAMILY = "gaussian"
LAPLACE_SCALE = 1.0
