"""Who meets whom at large.

For a person of group a, the term for contacts at large is

    Σ_b contacts[a, b] · (Σ w·f over b) / N_b

with N_b the number in b now, and 0 for a b that is empty. With no matrix, everyone is one *block*
whose matrix is [[1]]. Either way, a pool's or a group's block is its number modulo the blocks.
"""

import numpy as np
from numpy.typing import NDArray

from scenarios.groups import Layer, Source
from scenarios.rules.bands import Matrix, bands_of
from scenarios.rules.parameters import Parameters
from scenarios.schema import Scenario
from scenarios.values import Rows

_ONE_BLOCK = np.ones((1, 1))


def contact_matrix(parameters: Parameters) -> NDArray[np.float64]:
    """The layers' weighted sum, in contacts a day. Merged bands count by their people."""
    groups = parameters.scenario.groups
    if groups is None or groups.contacts is None:
        return _ONE_BLOCK
    bands, sizes = bands_of(groups), parameters.band_sizes()
    contacts = np.sum([_layer(each, parameters) for each in bands.matrices], axis=0)
    if len(bands.names) < len(sizes):
        members = np.eye(len(bands.names))[bands.group_of]
        shares = members * np.where(sizes > 0, sizes, 1e-300)[:, None]
        contacts = (shares / shares.sum(axis=0)).T @ contacts @ members
    else:
        order = np.argsort(bands.group_of)
        contacts = contacts[np.ix_(order, order)]
    if groups.reciprocal:
        people = parameters.sizes[:, None]
        meetings = contacts * people
        np.divide(meetings + meetings.T, 2 * people, out=contacts, where=people > 0)
    return np.ascontiguousarray(contacts)


def all_at_large(scenario: Scenario) -> Scenario:
    """The same people and places, with anyone at all in place of each neighbour.

    Neighbours ignore a matrix, so their share becomes a layer that goes by the sizes of day 0.
    """
    near, groups = scenario.neighbourhood, scenario.groups
    if near is None or near.far_contacts == 1:
        return scenario
    if groups and groups.contacts:
        far, shares = near.far_contacts, Parameters(scenario).band_sizes() / scenario.size
        layers = {
            str(at): each.layer.model_copy(update={"weight": f"({each.layer.weight}) * ({far})"})
            for at, each in enumerate(bands_of(groups).matrices)
        }
        anyone = Layer(matrix=Rows([tuple(shares.tolist())] * len(shares)), weight=f"1 - ({far})")
        groups = groups.model_copy(update={"contacts": layers | {"neighbours": anyone}})
    near = near.model_copy(update={"far_contacts": 1})
    return scenario.model_copy(update={scenario.neighbourhood_key: near, "groups": groups})


def among_strangers(scenario: Scenario) -> Scenario:
    """The same people, hubs and degrees, with nobody met twice for being a neighbour."""
    network = scenario.network
    if network is None:
        return all_at_large(scenario)
    if network.annealed or network.far_contacts == 1:
        return scenario
    return scenario.model_copy(update={"network": network.model_copy(update={"annealed": True})})


def _layer(matrix: Matrix, parameters: Parameters) -> NDArray[np.float64]:
    key, given = matrix.key, matrix.layer.matrix
    if isinstance(given, Source):
        values = given.file.values
    else:
        values = np.array(
            [
                [
                    cell
                    if type(cell) is float and cell >= 0
                    else _cell(parameters, key, a, b, cell)
                    for b, cell in enumerate(row)
                ]
                for a, row in enumerate(given)
            ]
        )
    weight = parameters.number(f"{key.partition(':')[0]}.weight", matrix.layer.weight, 0)
    return np.asarray(weight * values[np.ix_(matrix.order, matrix.order)])


def _cell(parameters: Parameters, key: str, row: int, column: int, cell: float | str) -> float:
    return parameters.number(f"{key}.{row}.{column}", cell, 0)
