"""The text that Octave's `save` writes by default, whatever the file's extension."""

import re

import numpy as np

from ...errors import InputError

MARK = b"# Created by Octave"
_NUMBERS = re.compile(r"(global )?((float|bool|u?int\d+) )?(matrix|scalar)|bool")


def read_variables(text: str, name: str) -> dict[str, np.ndarray]:
    variables = {}
    for block in re.split(r"^# name: ", text, flags=re.M)[1:]:
        key, *lines = block.splitlines()
        fields = dict(re.findall(r"^# (\w+): (.*?)\s*$", block, flags=re.M))
        if not _NUMBERS.fullmatch(fields["type"]):
            raise InputError(
                f"{name} is in Octave's text format, and {key} is of the type {fields['type']}, which is "
                "read only from MATLAB's.\nSave it again in Octave with `save -v7`."
            )
        words = " ".join(line for line in lines if not line.startswith("#")).replace("NA", "NaN").split()
        values = np.array(words, float)
        if n_axes := int(fields.get("ndims", 0)):  # The shape, and then the values by columns.
            values = values[n_axes:].reshape(values[:n_axes].astype(int), order="F")
        elif "rows" in fields:
            values = values.reshape(int(fields["rows"]), int(fields["columns"]))
        variables[key.strip()] = values.squeeze()
    return variables
