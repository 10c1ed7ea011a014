"""A user's own compiled function as a term."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numba.extending import is_jitted

from ..engine.formulas import Formula
from ..engine.model import TermSpec
from ..engine.numba_internals import NumbaError
from ..errors import InputError
from .context import Columns, Context
from .options import REQUIRED
from .score import Term


@dataclass(frozen=True, repr=False)
class DistrictFunction(Term):
    """The sum over districts of a `numba.njit` function, which runs inside the engine.

    Args:
        weight: What the quantity is multiplied by, 1 by default. A positive weight favours low
            values.
        function: A `numba.njit` function from a 1-d float array, the district's sum of each of
            `columns`, to a number. It must not change the array. It may return `math.inf` to rule a
            plan out. It is required.
        columns: The columns whose sums the function gets, in order. An entry that is itself a list
            of columns means their total. It is required.
    """

    function: Callable[[np.ndarray], float] = REQUIRED
    columns: tuple[Columns, ...] = REQUIRED

    def __post_init__(self) -> None:
        super().__post_init__()
        if not is_jitted(self.function):
            raise InputError(
                "DistrictFunction needs a function decorated with @numba.njit. An ordinary "
                "function of a Partition can be added to a score as it is."
            )

    def spec(self, context: Context) -> TermSpec:
        columns = np.column_stack([context.total(column) for column in self.columns])
        self._try(columns.sum(axis=0) / len(context.labels))
        return TermSpec(
            Formula.USER_FUNCTION, columns=columns, function=self.function, can_be_infinite=True
        )

    def _try(self, sums: np.ndarray) -> None:
        """Catch on an average district the mistakes that compiled code would not report."""
        given = sums.copy()
        try:
            result = self.function(given)
        except (NumbaError, TypeError) as error:
            raise InputError(
                f"Numba cannot compile {self.name} for one 1-d float array: {error}"
            ) from error
        except Exception:
            return  # The average district is not a real one, so this proves nothing.
        if not isinstance(result, int | float):
            raise InputError(f"{self.name} must return one number, not {type(result).__name__}.")
        if not np.array_equal(given, sums):
            raise InputError(f"{self.name} changes the array it is given. Work on a copy.")
        try:
            self.function.py_func(given)  # type: ignore[attr-defined]
        except IndexError as error:  # Numba does not check bounds
            raise InputError(
                f"{self.name} reads past the sums of its {len(sums)} column(s): {error}."
            ) from error
        except Exception:
            return  # Some functions run only when compiled.
