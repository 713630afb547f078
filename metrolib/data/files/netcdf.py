"""netCDF 3 and 4 by the CF conventions, through xarray: each variable that runs along the time becomes a column."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from metrolib._core.errors import InputError
from metrolib.data.cells import size_limits
from metrolib.data.cells.network_flags import BAD, DOUBTFUL, ESTIMATED, OFFSET, FlagColumn, Marks, ready_marks
from metrolib.data.files.decoding import Content
from metrolib.data.files.layout import IRRADIANCE, Layout, named
from metrolib.data.files.parquet_and_frames import Typed
from metrolib.data.files.read_rows import Block
from metrolib.data.files.split_rows import CELLS, Grid
from metrolib.data.times.zones import SECOND

_LARGEST_OFFSET = 30.0  # W/m²; the thermal offset that ISO 9060 allows its lowest class
_DEFAULT_FILL = 9.9e36  # what netCDF leaves in a float that was never written
_SINCE = re.compile(r"(?i)\s*\w+ +since +")
_ZONE_AFTER_TIME = re.compile(r"(:\d\d?(?:\.\d*)?) +([-+]?)(\d\d?)(?::?(\d\d))?\s*$")
_PLACE = {"latitude": ("lat", "latitude"), "longitude": ("lon", "longitude"), "altitude": ("alt", "altitude")}
# The first that a flag's description matches says what the flag means. Any other flag makes a reading doubtful.
_MEANINGS = (
    (r"not.?(evaluated|tested|checked|performed|applied)|no.?qc|unknown", 0),
    (r"interpolat|estimat|fill|substitut|model", ESTIMATED),
    (r"suspect|question|doubt|probably.?bad|potentially|indeterminate", DOUBTFUL),
    (r"bad|fail|invalid|missing|not.?(good|valid|ok)|non.?functional|erroneous", BAD),
    (r"good|pass|^ok$|^valid|nominal|no.?error", 0),
)


def from_netcdf(content: Content) -> Typed:
    dataset = _open(content)
    clock = _clock(dataset)
    axis = dataset[clock].dims[0]
    size_limits.check_shape(dataset.sizes[axis], 1)
    variables = _variables(dataset, clock)
    names = list(variables)
    size_limits.check_shape(0, len(names))
    units = [_unit(str(each.attrs.get("units", ""))) for each in variables.values()]
    layout = named("netCDF", [*names, clock], 0, units)
    layout.time = {"timestamp": len(names)}
    layout.metadata = dict(_place(dataset))
    times = _times(dataset, clock, variables, layout)
    flags = {name: _flag_variables(name, variables) for name in names}
    layout.hidden = {names.index(flag) for own in flags.values() for flag in own}
    first_flag = len(names) + 1
    layout.flags = {index: FlagColumn(first_flag + index, ready_marks) for index in range(len(names))}

    def column(index: int) -> Any:
        if index == len(names):
            return pa.array(times, pa.timestamp("us", "UTC"), from_pandas=True)
        if index < len(names):
            return pa.array(_values(variables[names[index]]))
        name, unit = names[index - first_flag], units[index - first_flag]
        return pa.array(_marks(variables[name], [variables[flag] for flag in flags[name]], unit, dataset.attrs))

    def blocks(wanted: Sequence[int]) -> Iterator[Block]:
        size_limits.check_shape(len(times), len(wanted))
        try:
            with dataset:
                columns = {index: column(index) for index in wanted}
        except (OSError, RuntimeError, ValueError) as error:
            raise _damaged(error) from None
        yield Block(columns, np.arange(1, len(times) + 1, dtype=np.int32))

    # Every column is of numbers, which is all that a sample of the rows could show.
    return Typed(layout, Grid([["0"] * len(names)][: len(times)], [1], CELLS), blocks)


def _damaged(error: Exception) -> InputError:
    return InputError(f"this netCDF file is damaged or cut off ({error})", cure="Copy or export it again.")


def _open(content: Content) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "numpy.ndarray size changed")
            import netCDF4
            import xarray
    except ImportError:
        raise InputError(
            "this is a netCDF file, and the packages that read netCDF are not installed",
            cure='Run: pip install "metrolib[netcdf]"',
        ) from None
    # From memory, as the library pads a cut-off file on disk with zeros, and would keep the file locked.
    image = content.whole(size_limits.MAX_WORKBOOK_BYTES).getvalue()
    try:
        store = xarray.backends.NetCDF4DataStore(netCDF4.Dataset("in-memory.nc", memory=image))  # type: ignore[no-untyped-call]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xarray.SerializationWarning)
            return xarray.open_dataset(store, decode_times=False, decode_timedelta=False)
    except (OSError, RuntimeError, ValueError) as error:
        raise _damaged(error) from None


def _clock(dataset: Any) -> str:
    found = [
        str(name)
        for name, variable in dataset.variables.items()
        if variable.ndim == 1 and _SINCE.match(str(variable.attrs.get("units", "")))
    ]
    for chosen in (
        found,
        [name for name in found if name == "time"],
        [name for name in found if name in dataset.dims],
    ):
        if len(chosen) == 1:
            return chosen[0]
    if found:
        raise InputError(
            f"several variables hold times: {', '.join(found)}",
            cure="Export only the variables that share one time axis.",
        )
    raise InputError(
        "the top group of this netCDF or HDF5 file has no time variable that follows the CF (Climate and Forecast) "
        "conventions",
        cure="Give the time variable units such as 'seconds since 2024-01-01'. Or open the file in Python, and pass a "
        "DataFrame.",
    )


def _variables(dataset: Any, clock: str) -> dict[str, Any]:
    """The series of numbers by name. A variable with a further dimension gives one for each of its labels."""
    axis, found = dataset[clock].dims[0], {}
    for name in dataset.variables:
        variable = dataset[name]
        is_time = _SINCE.match(str(variable.attrs.get("units", ""))) or name == dataset[clock].attrs.get("bounds")
        if axis not in variable.dims or variable.dtype.kind not in "fiub" or is_time:
            continue
        variable = variable.squeeze([each for each in variable.dims if each != axis and variable.sizes[each] == 1])
        others = [each for each in variable.dims if each != axis]
        if not others:
            found[str(name)] = variable
        elif len(others) == 1 and variable.sizes[others[0]] <= 100:
            for place, label in enumerate(variable[others[0]].values.tolist()):
                text = label.decode(errors="replace") if isinstance(label, bytes) else label
                found[f"{name} {text}"] = variable.isel({others[0]: place})
    if not found:
        raise InputError(f"no variable is a series of numbers along '{axis}'", cure="Select one place from the grid.")
    return found


def _values(variable: Any) -> NDArray[Any]:
    values: NDArray[Any] = np.ascontiguousarray(variable.values, variable.dtype.newbyteorder("="))
    return np.where(np.abs(values) >= _DEFAULT_FILL, np.nan, values) if values.dtype.kind == "f" else values


def _decoded(values: NDArray[Any], attributes: dict[str, Any]) -> NDArray[np.datetime64]:
    """CF times in UTC, which is their zone unless the units name another."""
    import xarray

    # CF writes a zone as "-6:00" or "0:00", which xarray may take for the time of day.
    units = _ZONE_AFTER_TIME.sub(
        lambda zone: f"{zone[1]}{zone[2] or '+'}{int(zone[3]):02}:{zone[4] or '00'}", attributes["units"]
    )
    keys = {"units": units, "calendar": attributes.get("calendar", "standard")}
    try:
        coder = xarray.coders.CFDatetimeCoder(use_cftime=False)
        times = coder.decode(xarray.Variable("time", values.ravel().astype(float), keys)).values
    except (ValueError, OverflowError):
        raise InputError(
            f"the times, in '{attributes['units']}' by the calendar '{keys['calendar']}', cannot be converted to real "
            "dates and times",
            cure="Export them in seconds since a date, by the standard calendar.",
        ) from None
    # Fractions of a day or an hour are seldom exact.
    steps = np.abs(np.diff(times)) / np.timedelta64(1, "s")
    inexact = not units.lower().lstrip().startswith(("s", "mil", "mic", "ms", "n")) and not (steps[steps > 0] < 2).any()
    rounded = pd.DatetimeIndex(times).round("s" if inexact else "us").as_unit("us")
    return rounded.to_numpy().reshape(values.shape)


def _times(dataset: Any, clock: str, variables: dict[str, Any], layout: Layout) -> NDArray[np.datetime64]:
    """The rows' times. What they mark goes into the `layout`."""
    time = dataset[clock]
    times = _decoded(_values(time), time.attrs)
    methods = [re.search(r"\btime: *(\w+)", str(each.attrs.get("cell_methods", ""))) for each in variables.values()]
    bounds = dataset.variables.get(time.attrs.get("bounds"))
    if bounds is None or bounds.shape != (len(times), 2) or not len(times):
        means = any(method and method[1] != "point" for method in methods)
        layout.averaged = means or bool(re.search(r"\d", str(dataset.attrs.get("averaging_interval", ""))))
        return times
    starts, ends = np.sort(_decoded(_values(bounds), time.attrs), axis=1).T
    length = float(np.nanmedian((ends - starts) / np.timedelta64(1, "us"))) / SECOND
    if not length > 0:
        return times
    stamp = "start" if (times == starts).all() else "end"
    layout.interval = length
    layout.stamps = {i: "instant" if each and each[1] == "point" else stamp for i, each in enumerate(methods)}
    if stamp == "start" or (times == ends).all():
        return times
    layout.stamps = dict.fromkeys(layout.stamps, stamp)
    layout.notes.append(
        "The file's times lie within their intervals. Each row was given the time at the end of its interval."
    )
    return np.ascontiguousarray(ends)


def _unit(text: str) -> str:
    """A unit of UDUNITS as a logger would write it.

    >>> _unit("W m-2"), _unit("m s^-1"), _unit("degree_Celsius")
    ('W/m^2', 'm/s', 'degC')
    """
    if re.fullmatch(r"(?i)deg(ree)?s?_?c(elsius)?", text):
        return "degC"
    text = re.sub(r"[ .*]+([a-zA-Z]+)(?:\^|\*\*)?-(\d)", r"/\1^\2", text.strip())
    return re.sub(r"\^1\b", "", re.sub(r"/m2$", "/m^2", text))


def _place(dataset: Any) -> Iterator[tuple[str, float]]:
    for key, names in _PLACE.items():
        for name, variable in dataset.variables.items():
            meant = name in names or variable.attrs.get("standard_name") == key
            if meant and variable.size == 1 and variable.dtype.kind in "fi" and np.isfinite(variable.values).all():
                value = float(variable.values.item())
                if key != "altitude" or str(variable.attrs.get("units", "m")).startswith("m"):
                    yield key, round((value + 180) % 360 - 180 if key == "longitude" else value, 5)


def _flag_variables(name: str, variables: dict[str, Any]) -> list[str]:
    """CF names them as ancillary variables, and ARM as qc_NAME."""
    own = str(variables[name].name)
    label = name.removeprefix(own)
    listed = [f"qc_{own}", *str(variables[name].attrs.get("ancillary_variables", "")).split()]
    return [
        flag + label
        for flag in dict.fromkeys(listed)
        if flag + label in variables and (flag.startswith("qc_") or "flag_meanings" in variables[flag + label].attrs)
    ]


def _meaning(description: str) -> int:
    return next((mark for words, mark in _MEANINGS if re.search(words, description.lower())), DOUBTFUL)


def _flag_marks(flag: Any, of_file: dict[str, Any]) -> Marks:
    codes, attributes = np.nan_to_num(flag.values).astype(np.int64), flag.attrs
    marks = np.zeros(len(codes), np.uint8)
    if "flag_meanings" in attributes:
        meanings = _words(attributes.get("flag_assessments", attributes["flag_meanings"]))
        masks, values = (np.array(_words(attributes.get(key, "")), float) for key in ("flag_masks", "flag_values"))
        for place, meaning in enumerate(meanings[: max(len(masks), len(values))]):
            masked = codes & int(masks[place]) if place < len(masks) else codes
            marks[masked == values[place] if place < len(values) else masked != 0] |= _meaning(meaning)
        return marks
    for bit in range(int(codes.max(initial=0)).bit_length()):
        assessment = attributes.get(f"bit_{bit + 1}_assessment", of_file.get(f"qc_bit_{bit + 1}_assessment", ""))
        marks[codes & (1 << bit) != 0] |= _meaning(str(assessment))
    return marks


def _words(attribute: Any) -> list[str]:
    return attribute.replace(",", " ").split() if isinstance(attribute, str) else list(map(str, np.ravel(attribute)))


def _marks(variable: Any, flags: Sequence[Any], unit: str, of_file: dict[str, Any]) -> Marks:
    values, attributes = _values(variable), variable.attrs
    marks = np.zeros(len(values), np.uint8)
    for flag in flags:
        marks |= _flag_marks(flag, of_file)
    limits = attributes.get("valid_range", (attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)))
    if np.asarray(limits).dtype.kind in "fiu" and len(limits) == 2:
        # The limits of a packed variable are packed too.
        scale, shift = variable.encoding.get("scale_factor", 1), variable.encoding.get("add_offset", 0)
        low, high = sorted(limit * scale + shift for limit in limits)
        marks[(values < low) | (values > high)] |= BAD
    if unit == IRRADIANCE:  # leaving these out would bias the night, which is the measure of a sensor's offset
        marks[(marks & BAD > 0) & (values < 0) & (values > -_LARGEST_OFFSET)] = OFFSET
    return marks
