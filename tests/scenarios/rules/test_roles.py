"""Who is who, and what is said of a scenario that probably means something else."""

import pytest

import epitwin
from scenarios.reading.cautions import cautions
from scenarios.reading.loading import builtin_names
from scenarios.rules.roles import roles
from tests.abm.support import ENGINES, flow, frame_of, scenario_of, stay
from tests.faults import FOLDER, model

RECOVERY = flow("I", "R", rate=0.2)


def town(*flows, **people):
    named = (name for each in flows for name in (each["from"], each["to"]))
    start = dict.fromkeys(named, 0) | {"S": "rest", "I": 10} | people
    return scenario_of(start, list(flows), 100, population=1000, parameters={"b": 0.5, "w": 0.3})


@pytest.mark.parametrize(
    ("name", "infected", "hosts", "vectors"),
    [
        ("latent", "E I", 1, False),
        ("imports", "I", 1, False),
        ("water", "I W", 1, False),
        ("hospital", "I", 1, False),
        ("island", "I1 I2", 2, False),
        ("ross", "IH IM", 2, True),
    ],
)
def test_who_is_infected(name, infected, hosts, vectors):
    who = roles(epitwin.load(model(name)))
    assert (" ".join(who.infected), len(who.hosts), who.vectors) == (infected, hosts, vectors)


def test_the_dead_in_a_denominator_pass_nothing_on():
    flows = [flow("S", "I", rate="b * N / (N - D)", contact="I"), flow("I", "D", rate=0.2)]
    assert roles(town(*flows, flow("S", "I", rate="w * I / (N - D)"))).infected == ("I",)


def test_those_who_pass_it_on_inside_a_rate_are_infected():
    flows = [flow("S", "I", rate="b", contact="I"), flow("I", "A", rate=0.2)]
    flows += [flow("A", "R", rate=0.1), flow("S", "I", rate="w * A / (S + R)")]
    assert roles(town(*flows)).infected == ("I", "A")


@pytest.mark.parametrize(
    ("rate", "line"),
    [
        ("b*I/N", 'rate = "b" with contact = "I"'),
        ("I*b/1000", 'rate = "b * N / 1000" with contact = "I"'),
        ("b*(I + w*A)/N", 'rate = "b" with contact = { I = "1", A = "w" }'),
        ("1 - exp(-b*I/N)", 'contact = "I"'),
    ],
)
def test_an_infection_with_no_contact_gets_the_line_to_write(rate, line):
    flows = [flow("S", "I", rate=rate), flow("I", "A", rate=0.2), flow("A", "R", rate=0.2)]
    with pytest.warns(epitwin.ResultWarning, match="transitions.0") as caught:
        epitwin.compare(town(*flows), 2, 1)
    assert line in str(caught[0].message)
    assert not cautions(town(flows[0] | {"infection": False}, *flows[1:]))


@pytest.mark.parametrize(
    ("rate", "warned"),
    [
        ("where(t == 50, 10, 0)", True),
        ("10 * (t >= 50.5 and t <= 50.5)", True),
        ("10 * (t - 7 * floor(t / 7) == 0)", True),
        ("10 * (floor(t) == 50)", False),
        ("10 * (50 <= t < 51)", False),
        ("10 * (t <= 50)", False),
        ("10 * exp(-(t - 50)^2)", False),
    ],
)
def test_a_rate_at_one_instant(rate, warned):
    found = cautions(town(flow("S", "I", per_day=rate), RECOVERY))
    assert ["[[events]]" in each for each in found] == [True] * warned


def test_no_built_in_is_cautioned():
    assert not [each for name in builtin_names() for each in cautions(epitwin.load(name))]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_stay_of_no_days_ends_at_once(engine):
    flows = [stay("I", "A", "fixed", days=5), stay("A", "R", "fixed", days=0)]
    frame = frame_of(town(*flows, A=3), engine).loc[0]
    assert frame["A"].tolist() == [3] + [0] * 100  # day 0 is the initial state
    assert frame["R"][4:6].tolist() == [3, 13]


@pytest.mark.parametrize("twin", ["classic", "structured"])
def test_a_stay_of_no_days_is_as_if_it_were_not_there(twin):
    changes = {"population": 1000, "I": 20, "beta": 0.5, "gamma": 0.1, "days": 10}
    direct = epitwin.solve("sir", overrides=changes).frame["I"]
    assert epitwin.solve(model("zero-stay"), twin).frame["I"].tolist() == pytest.approx(
        direct.tolist()
    )


def test_stays_of_no_days_in_a_circle_are_refused():
    with pytest.raises(epitwin.InputError, match="0 days leads only"):
        town(stay("I", "R", "fixed", days=0), stay("R", "I", "exponential", mean=0))


def test_the_already_immune_are_not_cases_in_a_fit():
    data = FOLDER / "fits" / "immune.csv"
    found = epitwin.fit("sir", data, free="beta,gamma", overrides={"R": "5%"}).summary
    assert found["parameters"]["gamma"]["value"] == pytest.approx(0.15, abs=0.003)


def test_a_fit_asks_whose_cases_they_are():
    scenario, data = (FOLDER / "fits" / f"vector.{ending}" for ending in ("toml", "csv"))
    with pytest.raises(epitwin.InputError, match=r"--match Ih\+Rh=cumulative"):
        epitwin.fit(scenario, data, free="b")
    found = epitwin.fit(scenario, data, free="b", match="Ih+Rh=cumulative").summary
    assert found["parameters"]["b"]["value"] == pytest.approx(0.2, abs=0.002)
