"""Schema fields that hold a plug-in: a name, or a table with its options beside the name."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from femtonet.controllers import CONTROLLERS
from femtonet.controllers.interface import Controller
from femtonet.deployment.flow_lists import MobileTraffic, flow_names
from femtonet.deployment.mobility import MOBILITY, Mobility
from femtonet.deployment.traffic import TRAFFIC, Classed, Traffic
from femtonet.errors import InputError, blaming
from femtonet.files import limits
from femtonet.files.schema import fold, folder_of, validate
from femtonet.files.text import beside
from femtonet.plugins.family import Plugin
from femtonet.radio.path_loss import PATH_LOSS, PathLoss
from femtonet.radio.path_loss.gain_map import GainMapFile
from femtonet.schedulers.interface import Scheduler
from femtonet.schedulers.registry import SCHEDULERS


def _options_of(kind: str, value: Any) -> dict[str, Any] | None:
    """The options in a table of this kind. Such a model reads a file, which is done once, here."""
    options = {fold(key): entry for key, entry in value.items()} if isinstance(value, Mapping) else {"kind": value}
    return options if fold(options.pop("kind", "")) == kind else None


def _mobility(value: Any, info: ValidationInfo) -> Plugin[Mobility]:
    if (options := _options_of("trace", value)) is None:
        return MOBILITY.from_table(value, "kind", folder_of(info))
    from femtonet.scenario.readers.traces.replaying import replay_from_table  # slow to import

    return replay_from_table(options, info)


def _traffic(value: Any, info: ValidationInfo) -> MobileTraffic:
    if not isinstance(value, list | tuple):
        return _flow(value, info)
    if not 0 < len(value) <= limits.FLOWS:
        raise InputError(f"the list has {len(value)} flows; expected 1 to {limits.FLOWS}")
    plugins = []
    for number, entry in enumerate(value, 1):
        with blaming(f"flow {number}"):
            plugins.append(_flow(entry, info))
    flow_names(tuple(plugins))
    return tuple(plugins) if len(plugins) > 1 else plugins[0]


def _flow(value: Any, info: ValidationInfo) -> Plugin[Traffic]:
    if isinstance(value, Plugin):  # a generator's, already checked
        return value
    plugin = TRAFFIC.from_table(value, "kind", folder_of(info))
    model = plugin.build()
    for name in ("delay_budget_s", "max_queue_bits"):
        if not isinstance(amount := getattr(model, name, 1), int | float) or not amount > 0:
            raise InputError(f"{plugin.name}: {name} is {amount!r}; expected a number above 0")
    if (service := getattr(model, "service", "data")) not in ("data", "voice"):
        raise InputError(f"{plugin.name}: service is {service!r}; expected 'data' or 'voice'")
    if not isinstance(model, Classed):
        stated = {key: getattr(model, key, None) for key in ("priority", "reliability", "five_qi")}
        with blaming(plugin.name):
            validate(Classed, {key: entry for key, entry in stated.items() if isinstance(entry, int | float)})
    return plugin


def _path_loss(value: Any, info: ValidationInfo) -> Plugin[PathLoss]:
    if (options := _options_of("gain-map", value)) is None:
        return PATH_LOSS.from_table(value, "kind", folder_of(info))
    from femtonet.scenario.readers.gain_map_file import read_gain_map  # Polars is slow to import

    source = validate(GainMapFile, options)
    gain_map = read_gain_map(beside(folder_of(info), source.file), source)
    return Plugin("gain-map", gain_map, {**dict(source), "sha256": gain_map.digest})


def _scheduler(value: Any, info: ValidationInfo) -> Plugin[Scheduler]:
    return SCHEDULERS.from_table(value, "name", folder_of(info))


def _controllers(value: Any, info: ValidationInfo) -> tuple[Plugin[Controller], ...]:
    """A list, or a lone one, as is handy in `--set` and in a sweep."""
    if isinstance(value, str) and fold(value) == "none":
        return ()
    plugins = []
    for entry in value if isinstance(value, list | tuple) else [value]:
        plugin = CONTROLLERS.from_table(entry, "kind", folder_of(info))
        if not isinstance(every_s := getattr(plugin.build(), "every_s", 1), int | float) or not 0 < every_s < math.inf:
            raise InputError(f"{plugin.name}: every_s is {every_s!r}; expected a number of seconds above 0")
        plugins.append(plugin)
    return tuple(plugins)


def _traffic_record(traffic: MobileTraffic) -> Any:
    return [plugin.record("kind") for plugin in traffic] if isinstance(traffic, tuple) else traffic.record("kind")


_BY_KIND = PlainSerializer(lambda plugin: plugin.record("kind"))
_BY_NAME = PlainSerializer(lambda plugin: plugin.record("name"))

MobilityField = Annotated[Plugin[Mobility], PlainValidator(_mobility), _BY_KIND]
TrafficField = Annotated[MobileTraffic, PlainValidator(_traffic), PlainSerializer(_traffic_record)]
PathLossField = Annotated[Plugin[PathLoss], PlainValidator(_path_loss), _BY_KIND]
SchedulerField = Annotated[Plugin[Scheduler], PlainValidator(_scheduler), _BY_NAME]
ControllersField = Annotated[
    tuple[Plugin[Controller], ...],
    PlainValidator(_controllers),
    PlainSerializer(lambda plugins: [plugin.record("kind") for plugin in plugins]),
]
